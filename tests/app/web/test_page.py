"""The web page, in a real browser against the real service."""

import io
import re

import numpy as np
import pytest
import scipy.sparse
from playwright.sync_api import expect

import bbqram
from tests.support.browser import (
    button,
    choose,
    fill,
    finish,
    job_path,
    number,
    prepare,
    press,
    run_example,
    saved,
    table,
    tile,
)
from tests.support.calls import PAPER, gaussian, npy, ok, target
from tests.support.processes import Server, eventually

MARKUP = "<img src=x onerror=alert(1)>"


def readouts(page):
    """The marked place, and the matrix's entry, its amplitude and the error there."""
    places, values = zip(*(text.split(": ") for text in page.locator(".readout").all_text_contents()), strict=True)
    return places[0], *map(number, values)


def lit(page, kind, attribute):
    script = f"elements => elements.map(element => Number(element.dataset.{attribute}))"
    return page.locator(f"#tree .{kind}.lit").evaluate_all(script)


def tab_to(page, element_id):
    for _ in range(40):
        page.keyboard.press("Tab")
        if page.evaluate("document.activeElement.name || document.activeElement.id") == element_id:
            return
    raise AssertionError(f"The Tab key does not reach {element_id}.")


def test_the_page_has_a_strict_policy_and_is_not_in_the_spec(api):
    for path in ("/", "/web/index.html"):
        policy = api.get(path).headers["content-security-policy"]
        assert "default-src 'none'" in policy
        assert not re.search(r"unsafe|\*|http", policy)
    assert api.get("/web/main.js").headers["content-type"].startswith("text/javascript")
    assert api.get("/web/missing.js").status_code == 404
    assert not [path for path in ok(api.get("/openapi.json"))["paths"] if path == "/" or path.startswith("/web")]


def test_the_example_by_keyboard_alone(page, api):
    tab_to(page, "example")
    page.keyboard.press("Enter")
    finish(page)
    expect(page.get_by_label("API key")).to_be_hidden()
    np.testing.assert_array_equal(table(page, "Matrix"), np.ravel(PAPER))
    np.testing.assert_allclose(table(page, "Prepared amplitudes"), target(PAPER), atol=1e-4)
    state = ok(api.get(f"{job_path(page)}/statevector"))["real"]
    np.testing.assert_allclose(table(page, "Error"), abs(state - target(PAPER)), rtol=0.06)
    resources = ok(api.get(f"{job_path(page)}/resources"))
    expect(tile(page, "depth")).to_have_text(f"{resources['depth']:,}")
    expect(page.locator("#cost")).to_contain_text(f"Toffolis{resources['toffoli']:,}")

    tab_to(page, "format")
    page.keyboard.press("ArrowDown")
    tab_to(page, "download")
    assert page.evaluate("getComputedStyle(document.activeElement).outlineStyle") == "solid"
    circuit = saved(page, lambda: page.keyboard.press("Enter"))
    assert circuit == api.get(f"{job_path(page)}/circuit", params={"format": "qasm2"}).content
    tab_to(page, "step")
    page.keyboard.press("End")
    expect(page.locator("#step-text")).to_contain_text("Step 15 of 15")
    unlabelled = "fields => fields.filter(field => !field.labels.length && !field.ariaLabel).length"
    assert page.locator("input, select, textarea, progress").evaluate_all(unlabelled) == 0


def test_the_trace_lights_the_routers_and_cells_of_each_query(page):
    run_example(page)
    # The routers are numbered in heap order, so that 4 to 7 stand above the pairs of cells.
    levels = [([], [1]), ([5], [2, 3]), ([3, 6, 7], [4, 5, 6, 7]), (list(range(1, 8)), list(range(8)))]
    steps = [step for routers, cells in levels for step in ((routers, cells), ([], cells), (routers, cells), ([], []))][
        :-1
    ]
    for index, wanted in enumerate(steps):
        expect(page.locator("#step-text")).to_contain_text(f"Step {index + 1} of 15")
        assert (lit(page, "router", "node"), lit(page, "cell", "address")) == wanted
        button(page, "Next").press("Enter")
    expect(page.locator("#step-text")).to_contain_text("Step 15 of 15")
    page.get_by_role("slider").fill("4")
    # The paper's sums at level 2, and the roots of 24.89 / 32.48 and 7.59 / 32.48.
    rows = page.locator("#registers tbody tr")
    expect(rows).to_have_text(
        [re.compile(r"^0\.8754010 = 2.*14\.45.*10\.44"), re.compile(r"^0\.4834011 = 3.*1\.09.*6\.5")]
    )


def test_a_path_with_no_amplitude_stays_dark(page):
    prepare(page, b"[0, 0, 0, 0, 0, 0, 3, 4]")
    page.get_by_role("slider").fill("8")
    assert (lit(page, "router", "node"), lit(page, "cell", "address")) == ([3, 7], [7])


def test_a_click_on_the_plan_runs_its_item(page, api):
    values = gaussian((16, 16))
    items = bbqram.plan(values, tolerance=1e-2).items
    choose(page, npy(values))
    fill(page, tolerance=0.01)
    press(page, "Compare circuits")
    expect(page.locator("#plan-rows tr")).to_have_count(len(items))
    heights = [point.bounding_box()["y"] for point in page.locator("#plan-plot .point").all()[::-1]]
    assert np.argsort(heights).tolist() == np.argsort([-item.t_count for item in items]).tolist()
    for index, item in enumerate(items):
        if item.best_for:
            page.locator(f'#plan-plot [data-item="{index}"]').dispatch_event("click")
            finish(page)
            assert ok(api.get(job_path(page)))["options"].items() >= item.job.items()
            view = bbqram.prepare(values, **item.matrix, **item.job).fault_tolerant(item.epsilon)
            expect(tile(page, "t_count")).to_contain_text(f"{view.t_count:,}")


def test_noise_shows_its_fidelity_and_budget(page, api):
    fill(page, method="angles", channel="bit_flip", precision=8, gate="1e-4", idle="1e-5", trajectories=200)
    run_example(page)
    job = ok(api.get(job_path(page)))
    assert job["options"]["noise"].items() >= {"gate": 1e-4, "idle": 1e-5, "channel": "bit_flip"}.items()
    noise = job["result"]["noise"]
    kept, error = map(number, page.locator("#noise-figures dd").first.text_content().split(" ± "))
    assert kept == pytest.approx(noise["post_selected"]["fidelity"], abs=1e-3)
    assert error == pytest.approx(noise["post_selected"]["stderr"], rel=0.06)
    shown = page.locator("#accuracy dd").first.text_content()
    assert float(shown.partition(" ±")[0]) == pytest.approx(noise["fidelity"], abs=1e-3)
    bars = page.locator("#budget .share").evaluate_all("bars => bars.map(bar => bar.width.baseVal.value)")
    losses = [loss["infidelity"] for loss in noise["budget"] if loss["part"] != "arithmetic"]
    np.testing.assert_allclose(np.sort(bars) / max(bars), np.sort(losses) / max(losses), atol=0.01)


def test_a_fault_on_a_router_spoils_only_the_entries_below_it(page):
    fill(page, qram="tapped_brigade", method="angles")
    run_example(page)
    page.get_by_role("slider").fill("7")
    page.locator('#tree .router[data-node="3"]').click()
    finish(page)
    expect(page.locator("#fault-text")).to_contain_text("Spoiled entries: 4, 5, 6, 7.")
    expect(page.locator("#tree .struck")).to_have_attribute("data-node", "3")
    expect(page.locator("#tree .spoiled")).to_have_count(0)
    button(page, "Next").click()
    # Cells 6 and 7 hold the angles between those entries.
    assert page.locator("#tree .spoiled").evaluate_all("cells => cells.map(cell => +cell.dataset.address)") == [6, 7]
    expect(page.locator("#registers .spoiled")).to_have_count(2)
    button(page, "Remove the faults").click()
    expect(page.locator("#tree :is(.struck, .spoiled)")).to_have_count(0)


def test_a_dropped_file_whose_text_stays_text(page):
    script = """([name, text]) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([text], name));
        document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    }"""
    page.evaluate(script, [f"{MARKUP}.csv", f"{MARKUP},b,c\n1,2,3\n4,-5,6\n"])
    fill(page, precision=12)
    page.get_by_label("precision").press("Enter")
    finish(page)
    expect(page.locator("#title")).to_have_text(f"{MARKUP}.csv")
    expect(page.locator("#notes")).to_contain_text(MARKUP)
    expect(page.locator("#about")).to_contain_text("precision 12")
    wanted = np.array([1, 2, 3, 4, -5, 6]) / 91**0.5
    np.testing.assert_allclose(table(page, "Prepared amplitudes"), wanted, atol=5e-3)

    choose(page, f"1,2\n3,4\n5,{MARKUP}\n".encode())
    button(page, "Run with these options").click()
    expect(page.get_by_role("alert")).to_contain_text(MARKUP)
    expect(page.locator("#results")).to_be_hidden()
    assert page.locator("main img").count() == 0


@pytest.mark.parametrize(
    ("values", "choices"),
    [
        (np.array([[1 + 2j, -1j], [0.5, -3 - 1j]]), {"method": "angles"}),
        (np.array([[1.5e308, -1.5e308, 1e308]]), {"qram": "multiplexer"}),
        (np.array([[0, 5e-324], [-1e-323, 0]]), {"layout": "sparse"}),
        (np.array([[0, 2, 0], [-1, 0, 3]]), {"layout": "hashed", "method": "amplification", "qram": "select_swap"}),
    ],
    ids=["complex", "huge", "tiny", "hashed"],
)
def test_small_matrices_of_other_kinds(page, values, choices):
    fill(page, **choices)
    prepare(page, npy(values))
    wanted = values.ravel() / abs(values).max()
    np.testing.assert_allclose(table(page, "Prepared amplitudes"), wanted / np.linalg.norm(wanted), atol=1e-3)
    assert abs(table(page, "Error")).max() < 1e-5
    assert (
        page.locator("#trace").is_visible()
        == (choices == {"method": "angles"})
        != page.locator("#no-trace").is_visible()
    )


def test_a_large_matrix_is_drawn_in_blocks_and_its_circuit_is_streamed(page, api):
    values = gaussian((100, 600)) * np.exp(1j * gaussian((100, 600), seed=1))
    prepare(page, npy(values))
    page.locator(".picture").first.focus()
    for key in ["Shift+ArrowDown"] * 11 + ["ArrowUp", "ArrowRight", "ArrowRight"]:
        page.keyboard.press(key)
    place, entry, amplitude, error = readouts(page)
    wanted = max(values[98, 6:9], key=abs)
    assert place == "row 98, columns 6–8"
    assert (entry, amplitude) == pytest.approx((wanted, wanted / np.linalg.norm(values)), rel=1e-2)
    assert 0 < error.real < 1e-6
    with page.expect_download() as download:
        button(page, "Download the circuit").click()
    assert download.value.url.endswith(f"{job_path(page)}/circuit")
    download.value.cancel()


def test_a_block_shows_the_amplitude_of_the_entry_that_it_shows(page):
    prepare(page, npy(np.sign(gaussian(3000))))
    pixels = "canvas => [...canvas.getContext('2d').getImageData(0, 0, canvas.width, 1).data]"
    entries, amplitudes = (page.locator("canvas").nth(index).evaluate(pixels) for index in (0, 1))
    assert len(set(entries[::4])) == 2
    np.testing.assert_allclose(amplitudes, entries, atol=1)


def test_a_sparse_matrix_past_the_integers_that_floats_hold(page):
    side, file = 1 << 30, io.BytesIO()
    scipy.sparse.save_npz(file, scipy.sparse.coo_array(([3, -4], ([0, side - 1], [1, side - 1])), shape=(side, side)))
    prepare(page, file.getvalue())
    picture = page.locator(".picture").first
    picture.hover(position={axis: picture.bounding_box()[size] - 4 for axis, size in (("x", "width"), ("y", "height"))})
    place, *values = readouts(page)
    assert place.endswith(f"–{side - 1}")
    assert values == pytest.approx([-4, -0.8, 0], abs=1e-5)
    pixel = "(canvas, at) => [...canvas.getContext('2d').getImageData(at, at, 1, 1).data]"
    positive, negative = (picture.locator("canvas").evaluate(pixel, at) for at in (0, 63))
    assert positive[2] > positive[0]
    assert negative[0] > negative[2]


def test_cancelling_from_the_page_and_from_elsewhere(page, api):
    def start_slow_job():
        button(page, "Run with these options").click()
        expect(page.locator("#status")).to_have_text("Running…")
        expect(page.get_by_role("progressbar")).to_be_visible()
        return f"/jobs/{ok(api.get('/jobs', params={'limit': 1}))['items'][0]['id']}"

    choose(page, npy(np.array(PAPER)))
    fill(page, gate="1e-3", trajectories=1_000_000)
    job = start_slow_job()
    button(page, "Cancel").press("Enter")
    expect(page.locator("#status")).to_have_text("Cancelled.")
    expect(button(page, "Run with these options")).to_be_focused()
    assert ok(api.get(job))["status"] == "cancelled"
    ok(api.post(f"{start_slow_job()}/cancel"))
    expect(page.get_by_role("alert")).to_have_text("The job was cancelled.")


def test_mistakes_are_explained(page, api):
    button(page, "Run with these options").click()
    expect(page.get_by_role("alert")).to_contain_text("Choose a file first")
    fill(page, precision="many")
    button(page, "Run the paper's example").click()
    expect(page.get_by_role("alert")).to_contain_text("precision")

    fill(page, precision="", backend="aer", coupling="[[0, 1]")
    button(page, "Run with these options").click()
    expect(page.get_by_role("alert")).to_contain_text("coupling is not valid JSON")

    fill(page, qram="bucket_brigade")
    choose(page, npy(gaussian((64, 64))), "too large for Aer")
    button(page, "Run with these options").click()
    expect(page.get_by_role("alert")).to_contain_text("sparse")
    eventually(lambda: "too large for Aer" not in api.get("/matrices").text, what="the unused matrix to be removed")


def test_keys_and_a_service_that_goes_away(visit, server, tmp_path):
    with Server(tmp_path, workers=0, redis_url=server.redis_url, api_keys="secret") as keyed:
        page = visit(keyed.url)
        key = page.get_by_label("API key")
        expect(key).to_be_visible()
        button(page, "Run the paper's example").click()
        expect(page.get_by_role("alert")).to_contain_text("needs an API key")
        expect(key).to_be_focused()
        key.fill("wrong")
        key.press("Enter")
        expect(page.get_by_role("alert")).to_contain_text("not one of this service's")
        key.fill("secret")
        key.press("Enter")
        finish(page)
        with keyed.client("secret") as api:
            assert (
                saved(page, button(page, "Download the circuit").click) == api.get(f"{job_path(page)}/circuit").content
            )
    button(page, "Download the circuit").click()
    expect(page.locator("#download-status")).to_contain_text("could not be reached")


def test_a_phone_needs_no_sideways_scrolling(page):
    page.set_viewport_size({"width": 360, "height": 740})
    prepare(page, npy(gaussian((4, 16))), "a" * 200)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
