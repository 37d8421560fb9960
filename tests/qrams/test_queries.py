"""Every query on every address and every bus value at once."""

import numpy as np
import pytest

from bbqram.assembly.building import build_circuit
from bbqram.circuits.blocks import WRITE_CELLS, Block, Query, walk
from bbqram.circuits.resources import resources
from bbqram.options.circuit import CircuitOptions
from bbqram.simulation.simulator import Simulator
from tests.support.library import image_of, spread


def answers(circuit, query):
    """For each address, what the query XORs onto the bus. Checks that it does so for any bus, and nothing else."""
    writes = [part for part in circuit.root.parts if isinstance(part, Block) and part.name == WRITE_CELLS][:1]
    wires = [*query.bus, *query.address[::-1]]
    simulator = Simulator(circuit)
    simulator.run(spread(wires))
    before, amplitudes = simulator.read(wires), simulator.amplitudes
    # A different amplitude for each branch tells them apart afterwards.
    amplitudes[:] = before + 1
    for part in (*writes, query, *writes):
        simulator.run(part)
    assert not simulator.any_set_outside(wires).any()
    before = simulator.amplitudes.real.astype(int) - 1
    flipped = (simulator.read(wires) ^ before)[np.argsort(before)].reshape(-1, 2 ** len(query.bus))
    assert (flipped == flipped[:, :1]).all()
    return flipped[:, 0].tolist()


@pytest.mark.parametrize("qram", ["bucket_brigade", "tapped_brigade", "multiplexer"])
@pytest.mark.parametrize("cells", ["classical", "quantum"])
@pytest.mark.parametrize(("layout", "density"), [("dense", 1), ("sparse", 0.5), ("sparse", 0.06)])
@pytest.mark.parametrize("bits", [1, 2, 3, 7])
def test_a_query_xors_the_cell_onto_any_bus(qram, cells, layout, density, bits):
    random = np.random.default_rng(bits)
    values = random.normal(size=2**bits) * (random.random(2**bits) < density)
    values[-1] = -1
    image = image_of(values, precision=4, layout=layout)
    stored = {cell["address"]: cell for cell in image.describe_cells(0, 2**bits)}
    words = [stored[z]["left"] + 16 * stored[z]["right"] if z in stored else 0 for z in range(2**bits)]
    circuit = build_circuit(image, CircuitOptions(qram=qram, cells=cells))
    *levels, signs = dict.fromkeys(node for node in walk(circuit.root) if isinstance(node, Query))
    assert [answers(circuit, query) for query in levels] == [words[2**h : 2 ** (h + 1)] for h in range(bits)]
    assert answers(circuit, signs) == (values < 0).tolist()


def test_the_costliest_query_of_2048_entries_at_8_bits():
    counted = resources(build_circuit(image_of(np.random.default_rng(0).normal(size=2**11), precision=8)))
    assert counted["query"]["toffoli"] <= 25_000
    assert counted["query"]["depth"] <= 175
    assert counted["queries"] == 2 * 11 + 2


def test_the_bucket_brigade_trades_qubits_for_depth():
    def query_and_qubits(bits, qram):
        image = image_of(np.random.default_rng(0).normal(size=2**bits), precision=8)
        counted = resources(build_circuit(image, CircuitOptions(qram=qram)))
        return counted["query"]["depth"], counted["qubits"]["qram"]

    (small, _), (large, qubits) = (query_and_qubits(bits, "bucket_brigade") for bits in (6, 12))
    assert large < 2 * small
    assert qubits == 3 * (2**12 - 1)
    (small, _), (large, qubits) = (query_and_qubits(bits, "multiplexer") for bits in (6, 12))
    assert large > 50 * small
    assert qubits == 12
