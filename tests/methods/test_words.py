"""Lookups: |z⟩|y⟩ → |z⟩|y ⊕ a_z⟩."""

import numpy as np
import pytest
from scipy import sparse

import bbqram
from bbqram.errors import InvalidInput
from tests.support.superposed import QUERYING, VARIANTS, VIEWS, distance_from, named


def look_up(table, **options):
    return bbqram.prepare(table, **{"method": "words", "operation": "lookup"} | options)


@pytest.mark.parametrize("layout", ["dense", "sparse"])
@pytest.mark.parametrize("hardware", QUERYING, ids=named)
def test_every_address_gets_its_word(hardware, layout):
    table = np.random.default_rng(0).integers(-500, 500, (5, 13)) * (np.arange(13) % 3 > 0)
    run = look_up(table, layout=layout, **hardware)
    assert run.words == dict(enumerate(np.pad(table, [(0, 3), (0, 3)]).ravel().tolist()))
    assert (run.result.fidelity, run.result.leakage, run.resources.queries) == (pytest.approx(1), 0, 1)


@pytest.mark.parametrize("view", VIEWS, ids=named)
@pytest.mark.parametrize("layout", ["dense", "sparse"])
@pytest.mark.parametrize("hardware", QUERYING, ids=named)
def test_an_export_adds_the_word_to_any_bus(hardware, layout, view):
    table = [3, 0, 0, 0, 1, 2, 0, 3, 0, 0, 0, 0, 2, 2, 1, 0]
    run, operator = look_up(table, layout=layout, **hardware), np.zeros((64, 64))
    for index in range(64):
        operator[index ^ table[index % 16] << 4, index] = 1
    assert [(each.name, each.size) for each in run.to_qiskit(**view).qregs[:2]] == [("addr", 4), ("bus", 2)]
    for variant in VARIANTS:
        assert distance_from(run, operator, **view, **variant) < 1e-9, variant


@pytest.mark.parametrize(
    ("table", "bits"),
    [
        ([0, 0], 1),
        ([True, False], 1),
        ([255.0, 0], 8),
        ([256, 0], 9),
        ([-1, 0], 1),
        ([-128, 127], 8),
        ([-1, 128], 9),
        ([-129, 0], 9),
        ([2**53 + 1, 2**60 + 1], 61),
        ([-(2**63), 2**63 - 1], 64),
        ([2**64 - 1, 1], 64),
    ],
)
def test_a_word_has_the_fewest_bits_that_hold_all(table, bits):
    run = look_up(table)
    assert (run.matrix.precision, run.words) == (bits, dict(enumerate(table)))
    assert run.matrix.frobenius_norm == pytest.approx(np.hypot(*map(float, table)))


def test_the_addresses_are_no_part_of_the_circuit():
    table = np.arange(300) ** 2
    some, every = look_up(table, addresses=[299, 7, 500]), look_up(table)
    assert some.words == {7: 49, 299: 299**2, 500: 0}
    assert some.resources == every.resources


def test_a_sparse_table_has_40_address_bits():
    table = sparse.coo_array(([5, -7], ([0, 0], [3, 2**40 - 1])), shape=(1, 2**40))
    assert look_up(table, addresses=[2, 3, 2**40 - 1]).words == {2: 0, 3: 5, 2**40 - 1: -7}
    with pytest.raises(InvalidInput, match="addresses"):
        look_up(table)


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        ([[1, 2], [3, 4.5]], {}, "row 1, column 1 is 4.5"),
        ([1, 2j], {}, "row 0, column 1 is 2j"),
        ([1, 16], {"precision": 4}, "0 to 15, but row 0, column 1 is 16"),
        ([-9, 1], {"precision": 4}, "-8 to 7, but row 0, column 0 is -9"),
        ([1.0, 2.0**53], {}, "row 0, column 1 is 9.0072e"),
        ([1, 2**64], {}, "up to 64 bits.*column 1"),
        ([-1, 2**63], {}, "all fit int64"),
        ([1, 2], {"precision": 65}, "1 to 64"),
        ([1, 2], {"tolerance": 0.1}, "tolerance has no meaning"),
        ([1, 2], {"scaling": "global"}, "has no meaning"),
        ([1, 2], {"layout": "hashed"}, 'layout "dense"'),
        ([1, 2], {"operation": "state"}, 'operation "lookup"'),
        ([1, 2], {"method": "angles"}, 'method "words"'),
        ([1, 2], {"method": "amplification"}, 'method "words"'),
        ([1, 2], {"qram": "rotating_tree"}, "bucket_brigade"),
        ([1, 2], {"qram": "none"}, "select_swap"),
        ([1, 2], {"backend": "aer"}, 'backend "sparse"'),
        ([1, 2], {"addresses": [2]}, "0 to 1, but one is 2"),
        ([1, 2], {"addresses": [1, 1]}, "1 twice"),
        ([1, 2], {"addresses": [-1]}, "addresses"),
        ([1, 2], {"addresses": [1], "method": "angles", "operation": "state"}, "addresses goes with"),
    ],
)
def test_refusals(table, options, words):
    with pytest.raises(InvalidInput, match=words):
        look_up(table, **options)


@pytest.mark.parametrize("hardware", QUERYING, ids=named)
def test_an_estimate_bounds_the_job(hardware):
    run = look_up(np.random.default_rng(0).integers(0, 512, 100), simulate=False, **hardware)
    asked = {"method": "words", "operation": "lookup", "precision": 9, **hardware}
    most, view = bbqram.estimate((1, 100), **asked), bbqram.estimate((1, 100), view="fault_tolerant", **asked)
    assert (most.qubits, most.toffoli) == (run.resources.qubits, run.resources.toffoli)
    assert run.fault_tolerant().t_count <= view.t_count
