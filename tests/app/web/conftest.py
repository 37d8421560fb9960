import pytest
from playwright.sync_api import expect

from tests.support.browser import chromium

PATIENCE = 90_000

expect.set_options(timeout=PATIENCE)


def is_complaint(message):
    """A refused request is logged as an error too, and is none."""
    return message.type == "error" and "Failed to load resource" not in message.text


@pytest.fixture(scope="module")
def tab():
    """One for all tests of a file, since each new one costs a process."""
    with chromium() as browser:
        page, requests, complaints = browser.new_page(), [], []
        page.set_default_timeout(PATIENCE)
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on("console", lambda message: is_complaint(message) and complaints.append(message.text))
        yield page, requests, complaints


@pytest.fixture
def visit(tab):
    """Opens a service's page. No test may send a request elsewhere, break the page's policy or raise in a script."""
    (page, requests, complaints), origins = tab, []
    page.set_viewport_size({"width": 1400, "height": 900})
    requests.clear()
    complaints.clear()

    def open_page(url):
        origins.append(f"{url}/")
        page.goto(url)
        return page

    yield open_page
    page.goto("about:blank")
    assert requests
    assert [url for url in requests if not url.removeprefix("blob:").startswith(tuple(origins))] == []
    assert complaints == []


@pytest.fixture
def page(visit, server):
    return visit(server.url)
