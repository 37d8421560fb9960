"""A real browser, and a user's moves on the page. `python -m tests.support.browser` remakes the docs' pictures."""

import shutil
import tempfile
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from PIL import Image
from playwright.sync_api import expect, sync_playwright
from sklearn.datasets import load_iris

from tests.support.processes import Server

PICTURE, STEPS = (Path(__file__).parents[2] / "docs" / "images" / name for name in ("page.png", "steps.png"))


@contextmanager
def chromium():
    """The one on PATH, or else Playwright's own."""
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=[*quiet, "--disable-gpu"])
        try:
            yield browser
        finally:
            browser.close()


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def choose(page, content, name="matrix"):
    page.locator("#file").set_input_files({"name": name, "mimeType": "application/octet-stream", "buffer": content})


def paste(page, text):
    page.locator("#paste").evaluate("fold => fold.open = true")
    page.get_by_label("Text to read").fill(text)
    button(page, "Read the text").click()


def fill(page, **options):
    """By their names in HTTP, opening the folds that they are in."""
    for name, value in options.items():
        control = page.get_by_label(name, exact=True)
        if control.evaluate("control => (control.closest('details')?.setAttribute('open', ''), !!control.options)"):
            control.select_option(str(value))
        else:
            control.fill(str(value))
            control.blur()


def finish(page):
    expect(page.locator("#progress")).to_be_hidden()
    assert page.get_by_role("alert").text_content() == ""
    expect(page.locator("#status")).to_contain_text("Done")


def press(page, name="Run with these options"):
    button(page, name).click()
    finish(page)


def prepare(page, content, name="matrix"):
    choose(page, content, name)
    press(page)


def run_example(page):
    press(page, "Run the paper's example")


def tile(page, figure):
    return page.locator(f'#accuracy [data-figure="{figure}"]')


def rows(page, name):
    """The texts of a table's cells."""
    found = page.get_by_role("table", name=name, exact=True)
    found.wait_for()
    return found.evaluate("table => [...table.tBodies[0].rows].map(row => [...row.cells].map(td => td.textContent))")


def number(text):
    return complex(text.replace("−", "-").replace("i", "j"))


def table(page, name):
    cells = page.get_by_role("table", name=name, exact=True).locator("tbody td")
    return np.array([number(text) for text in cells.all_text_contents()])


def job_path(page):
    return f"/jobs/{page.locator('#ids').text_content().split()[1]}"


def saved(page, act):
    with page.expect_download() as download:
        act()
    return download.value.path().read_bytes()


def iris():
    """As a CSV file, with its header and its column of species."""
    data = load_iris()
    lines = [[*row, data.target_names[kind]] for row, kind in zip(data.data, data.target, strict=True)]
    return "\n".join(",".join(map(str, line)) for line in [[*data.feature_names, "species"], *lines]).encode()


def remake_pictures():
    with tempfile.TemporaryDirectory() as folder, Server(folder) as server, chromium() as browser:
        expect.set_options(timeout=90_000)
        page = browser.new_page(viewport={"width": 1400, "height": 2000})
        page.goto(server.url)
        choose(page, iris(), "iris.csv")
        press(page, "Compare circuits")
        press(page, "Run circuit 1")
        expect(page.locator("#accuracy")).not_to_contain_text("…")
        page.mouse.move(0, 0)
        page.evaluate("scrollTo(0, 0)")
        last = page.locator("#summary").bounding_box()
        page.screenshot(path=PICTURE, clip={"x": 0, "y": 0, "width": 1400, "height": last["y"] + last["height"] + 8})
        page.reload()
        run_example(page)
        page.get_by_role("slider").fill("8")
        page.get_by_role("slider").blur()
        page.locator("#steps").screenshot(path=STEPS)
    for path in (PICTURE, STEPS):
        Image.open(path).save(path, optimize=True)


if __name__ == "__main__":
    remake_pictures()
