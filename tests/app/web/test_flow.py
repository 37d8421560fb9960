"""The way from data to a plan, a run and a download, as a new user takes it."""

import io

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect
from sklearn.datasets import load_sample_image

from tests.support.browser import button, choose, fill, iris, job_path, paste, press, rows, saved, table
from tests.support.calls import gaussian, npy, ok
from tests.support.processes import Server, eventually

# Those that are wholly in the window, with nothing over their middle.
IN_VIEW = """elements => elements.filter(element => {
    const { top, bottom, left, right } = element.getBoundingClientRect();
    const above = document.elementFromPoint((left + right) / 2, (top + bottom) / 2);
    return top >= 0 && bottom <= innerHeight && left >= 0 && right <= innerWidth && element.contains(above);
}).length"""
PIXELS = "canvas => [...canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data]"


def is_in_view(locator):
    return 0 < locator.count() == locator.evaluate_all(IN_VIEW)


def photograph(size):
    """A JPEG file of scikit-learn's pagoda."""
    file = io.BytesIO()
    Image.fromarray(load_sample_image("china.jpg")).resize(size).save(file, "JPEG", quality=95)
    return file.getvalue()


def test_every_option_stands_once_under_its_name_in_http(page, api):
    spec = ok(api.get("/openapi.json"))
    routes = [("/matrices", "post"), ("/jobs/{job_id}/circuit", "get"), ("/jobs/{job_id}/resources", "get")]
    parameters = [each for path, method in routes for each in spec["paths"][path][method]["parameters"]]
    wanted = {each["name"] for each in parameters if each["in"] == "query"}
    for body in ("Prepare", "Noise", "Planning", "Estimate"):
        wanted |= spec["components"]["schemas"][body]["properties"].keys()
    page.get_by_label("tolerance").wait_for()
    labels = page.locator("[name]:is(input, select)").evaluate_all("all => all.map(each => each.labels[0].textContent)")
    assert sorted(labels) == sorted(wanted - {"matrix_id", "trace", "noise"})
    assert is_in_view(page.locator("#form :is(button, summary, .field input, .field select):visible"))


def test_both_buttons_obey_the_tolerance_and_the_limit_on_qubits(page, api):
    def stored():
        job = ok(api.get(job_path(page)))
        matrix = ok(api.get(job["links"]["matrix"]))
        return matrix["tolerance"], matrix["precision"], job["options"]["max_qubits"]

    choose(page, npy(gaussian(4)))
    fill(page, precision=20, tolerance=0.02, max_qubits=60, method="angles", qram="select_swap")
    press(page)
    assert stored()[::2] == (0.02, 60)
    expect(page.locator("#accuracy dt").first).to_have_text("L2 error")
    with page.expect_request("**/plan") as asked:
        press(page, "Compare circuits")
    assert asked.value.post_data_json.items() >= {"tolerance": 0.02, "max_qubits": 60}.items()
    expect(page.locator("#plan-stale")).to_be_hidden()

    # What a row chose must not outlive a new wish.
    press(page, "Run circuit 1")
    fill(page, tolerance="1e-5", max_qubits="")
    expect(page.locator("#plan-stale")).to_be_visible()
    press(page)
    assert stored()[::2] == (1e-5, None)
    fill(page, precision=9)
    expect(page.get_by_label("tolerance")).to_have_value("")
    press(page)
    assert stored() == (None, 9, None)


def test_a_table_from_its_preview_to_a_download(page, api):
    choose(page, iris(), "iris.csv")
    assert rows(page, "The first entries")[0] == ["0", "5.1", "3.5", "1.4", "0.2"]
    expect(page.locator("#notes")).to_contain_text("species")
    fill(page, tolerance=0.01)
    with page.expect_response("**/plan") as answer:
        press(page, "Compare circuits")
    first = answer.value.json()["items"][0]
    shown = rows(page, "3 Run one of these circuits")[0]
    assert shown[1:6] == [f"{first[name]:,}" for name in ("t_count", "qubits", "depth", "cx", "physical_qubits")]
    assert shown[6] == f"{1000 * first['seconds']:.3g} ms"
    assert is_in_view(page.locator("#plan-rows button"))

    press(page, "Run circuit 1")
    assert is_in_view(page.locator("#accuracy div, #download"))
    names = page.locator(".tiles dt").all_text_contents()
    assert len(set(names)) == len(names)
    view = {"view": "fault_tolerant", "epsilon": first["epsilon"]}
    assert saved(page, page.locator("#download").click) == api.get(f"{job_path(page)}/circuit", params=view).content

    previewed = answer.value.request.post_data_json["matrix_id"]
    paste(page, "1 2")
    assert rows(page, "The first entries") == [["0", "1", "2"]]
    assert not page.locator("#plan, #results, #costs, #tradeoff, #notes li").locator("visible=true").count()
    expect(page.get_by_label("precision")).to_have_value("")
    eventually(lambda: api.get(f"/matrices/{previewed}").status_code == 404, what="the old preview to be removed")


def test_a_photograph_on_a_phone(page):
    page.set_viewport_size({"width": 390, "height": 844})
    file = photograph((48, 32))
    choose(page, file, "pagoda.jpg")
    page.locator("#sample canvas").wait_for()
    assert is_in_view(page.locator("#sample canvas, #notes"))
    press(page, "Compare circuits")
    assert is_in_view(page.locator("#plan-rows tr").first)
    circuits = page.locator("#plan-rows tr").evaluate_all(
        "rows => rows.map(row => row.dataset.qram + row.querySelector('.differs').textContent)"
    )
    assert len(set(circuits)) == len(circuits) > len({text.split("angles")[0] for text in circuits})
    press(page, "Run circuit 1")
    assert is_in_view(page.locator("#accuracy div, #download"))
    assert page.evaluate("document.documentElement.scrollWidth") <= 390

    grey = np.asarray(Image.open(io.BytesIO(file)).convert("L"), float).ravel()
    for index in range(3):  # The preview, the matrix and the amplitudes.
        pixels = page.locator("canvas").nth(index).evaluate(PIXELS)
        for channel in range(3):
            np.testing.assert_allclose(pixels[channel::4], 255 * grey / grey.max(), atol=2)


def test_a_note_names_the_option_that_reads_it_otherwise(page):
    with page.expect_request("**/matrices") as upload:
        paste(page, "real,imag\n3,0\n0,4")
    assert upload.value.headers["content-type"] == "application/octet-stream"
    expect(page.locator("#notes")).to_contain_text("table")
    fill(page, table="complex")
    expect(page.locator("#preview-about")).to_contain_text("complex")
    press(page)
    assert table(page, "Prepared amplitudes") == pytest.approx([0.6, 0.8j], abs=1e-4)

    choose(page, b"9 16", "counts.txt")
    expect(page.get_by_label("table", exact=True)).to_have_value("")
    fill(page, probabilities="true")
    press(page)
    assert table(page, "Prepared amplitudes") == pytest.approx([0.6, 0.8], abs=1e-4)


def test_whoever_waits_is_told_why(visit, tmp_path):
    with Server(tmp_path, workers=0) as lonely, lonely.client() as api:
        page = visit(lonely.url)
        expect(page.locator("#warnings")).to_contain_text("No worker is ready")
        button(page, "Run the paper's example").click()
        expect(page.locator("#status")).to_have_text("Waiting for a worker…")
        assert is_in_view(page.locator("#status, #warnings, #cancel"))
        # New data ends the wait, and the job with it.
        paste(page, "1 2")
        assert rows(page, "The first entries") == [["0", "1", "2"]]
        assert [job["status"] for job in ok(api.get("/jobs"))["items"]] == ["cancelled"]
