"""What the page shows of circuits with no ancilla, bills, lookups, wide states, Pauli sums and doubtful noise."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect
from qiskit import qasm2

from tests.support.browser import button, choose, fill, job_path, number, paste, prepare, press, rows, saved, tile
from tests.support.calls import gaussian, npy, ok


def first_tile(page):
    return page.locator("#accuracy dt").first.text_content()


def test_a_fit_is_drawn_and_plotted(page, api):
    pairs = [[0, 2], [1, 2]]
    fill(page, fidelity=0.9999, coupling=pairs)
    prepare(page, npy(gaussian(8)))
    job = ok(api.get(job_path(page)))
    assert job["options"].items() >= {"qram": "none", "fidelity": 0.9999, "coupling": pairs}.items()
    assert first_tile(page) == "Fidelity"
    circuit = qasm2.loads(api.get(job["links"]["circuit"], params={"format": "qasm2"}).text)
    gates = [(each.name, ",".join(str(circuit.find_bit(qubit).index) for qubit in each.qubits)) for each in circuit]
    drawn = page.locator("#drawing .gate title").all_text_contents()
    assert [(re.match(r"\w+", title)[0], title.split()[-1]) for title in drawn] == gates
    assert rows(page, "Measured circuits")[0][1] == str(circuit.num_nonlocal_gates())

    press(page, "Fit at 0.9, 0.99, 0.999")
    fits = ok(api.get("/jobs", params={"limit": 4}))["items"]
    assert [(fit["options"]["fidelity"], fit["options"]["coupling"]) for fit in fits[:3]] == [
        (fidelity, pairs) for fidelity in (0.999, 0.99, 0.9)
    ]
    counts = sorted({ok(api.get(fit["links"]["resources"]))["cx"] for fit in fits})
    assert sorted({int(cx) for _, cx, _ in rows(page, "Measured circuits")}) == counts
    press(page, "Compare circuits")
    assert page.locator("#cx-plot .point").count() == page.locator("#plan-rows tr").count()
    # Marks are drawn from the last to the first, and fewer gates lie lower and to the left.
    most, *_, fewest = (mark.bounding_box() for mark in page.locator("#cx-plot .measured").all())
    assert fewest["x"] < most["x"]
    assert fewest["y"] > most["y"]


def test_a_fit_shows_its_progress_and_can_be_cancelled(page, api):
    choose(page, npy(gaussian(1024)))
    fill(page, fidelity=0.9)
    button(page, "Run with these options").click()
    expect(page.locator("#status")).to_have_text("Fitting the circuit…")
    expect(page.get_by_role("progressbar")).to_have_attribute("value", re.compile(r"^0\.\d"))
    button(page, "Cancel").click()
    expect(page.locator("#status")).to_have_text("Cancelled.")
    assert ok(api.get("/jobs", params={"limit": 1}))["items"][0]["status"] == "cancelled"


def test_the_bill_and_the_download_follow_their_options(page, api):
    fill(page, method="angles", precision=8)
    prepare(page, npy(gaussian(8)))
    path = job_path(page)
    cost = ok(api.get(f"{path}/resources", params={"view": "fault_tolerant"}))
    for term, name in {"Clifford gates": "cliffords", "T-depth": "t_depth", "Depth in all": "depth"}.items():
        expect(page.locator("#breakdown dl div", has_text=term)).to_contain_text(f"{cost[name]:,}")
    for machine in ({}, {"schedule": "parallel", "error_rate": 1e-4}, {"schedule": "serial", "memory": "separate"}):
        machine = {"error_rate": 1e-3} | machine
        fill(page, **machine)
        bill = ok(api.get(f"{path}/resources", params={"view": "physical", **machine}))
        device = f" + {bill['qram_qubits']} bare" if "memory" in machine else ""
        expect(tile(page, "physical_qubits")).to_have_text(f"{bill['physical_qubits']:,}{device}")
        expect(page.locator("#bill")).to_contain_text(f"Code distance{bill['distance']}")
    fill(page, error_rate=0.02)
    expect(page.locator("#bill .notice")).to_contain_text("threshold")
    expect(tile(page, "physical_qubits")).to_have_text("–")

    variant = {"inverse": "true", "controls": 2}
    fill(page, **variant)
    expect(tile(page, "cx")).to_have_text(f"{ok(api.get(f'{path}/resources', params=variant))['cx']:,}")
    assert saved(page, page.locator("#download").click) == api.get(f"{path}/circuit", params=variant).content


def test_an_estimate_needs_no_data(page, api):
    options = {"method": "angles", "memory": "separate"}
    fill(page, shape="2^30 × 2^30", **options)
    press(page, "Estimate")
    bill = ok(api.post("/estimate", json={"shape": [2**30, 2**30], "view": "physical", **options}))
    expect(tile(page, "physical_qubits")).to_have_text(f"{bill['physical_qubits']:,} + 3.46e18 bare")
    expect(tile(page, "t_count")).to_contain_text("≤")
    expect(page.locator("#download")).to_be_hidden()


def test_a_lookup_reads_words_of_64_bits(page):
    words = [7, 2**63 - 1, -(2**62) - 1, 0]
    choose(page, npy(np.array(words)))
    fill(page, operation="lookup")
    press(page, "Compare circuits")
    press(page, "Run circuit 1")
    assert rows(page, "Words read") == [[str(address), str(word)] for address, word in enumerate(words)]
    fill(page, addresses="2, 0")
    press(page)
    assert rows(page, "Words read") == [["0", "7"], ["2", str(words[2])]]


def test_a_table_of_zeros_is_read_for_a_lookup(page):
    paste(page, "0 0")
    expect(page.get_by_role("alert")).to_contain_text("zero")
    fill(page, method="words")
    assert rows(page, "The first entries") == [["0", "0", "0"]]


def test_a_state_of_1024_bits_keeps_each_bit(page):
    labels = ["1" * 1024, "1" * 1023 + "0"]
    page.set_viewport_size({"width": 390, "height": 844})
    paste(page, f"{labels[0]} -4\n{labels[1]} 3")
    fill(page, method="angles", shots=50)
    press(page)
    expect(page.locator("#preview-about")).to_contain_text("1 × 2^1024")
    assert [row[:3] for row in rows(page, "Largest amplitudes")] == [[labels[0], "−4", "−0.8"], [labels[1], "3", "0.6"]]
    assert {bits for bits, _ in rows(page, "Commonest samples")} == set(labels)
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_a_pauli_sum_on_a_wide_input(page):
    start = 2**69 + 1
    paste(page, f"{'I' * 69}Z 3\nX{'I' * 69} -1")
    expect(page.get_by_label("operation")).to_have_value("block_encoding")
    fill(page, method="angles", input=start)
    press(page)
    assert (first_tile(page), tile(page, "normalization").text_content()) == ("Normalization", "4")
    column = {int(bits, 2): number(value) for bits, value in rows(page, "Largest amplitudes")}
    assert column == pytest.approx({start: -0.75, 1: -0.25})
    paste(page, "1 2")
    expect(page.get_by_label("operation")).to_have_value("state")


def test_trajectories_that_cannot_tell_say_so(page, api):
    fill(page, method="angles", precision=8, gate=0.01, trajectories=2, seed=1, channel='{"x": 1, "z": 2}')
    prepare(page, npy(gaussian(8)))
    noise = ok(api.get(job_path(page)))["result"]["noise"]
    assert (noise["budget"], noise["post_selected"]["fidelity"]) == ([], None)
    assert first_tile(page) == "Fidelity with noise"
    expect(page.locator("#noise-figures dd").first).to_have_text("not known")
    expect(page.locator("#noise-doubt")).to_contain_text(f"where the loss is: about {noise['trajectories_needed']:,}")
    expect(page.locator("#budget")).to_be_hidden()

    fill(page, gate="", faults='[{"layer": 0, "qubit": 0, "pauli": "z"}]')
    press(page)
    expect(page.locator("#noise-about")).to_have_text("1 placed fault")
