"""Bit strings and Pauli sums, in every spelling."""

import json
from collections import Counter

import numpy as np
import pandas as pd
import polars as pl
import pytest
from qiskit.quantum_info import Pauli, SparseObservable, SparsePauliOp, Statevector
from qiskit.result import Counts, QuasiDistribution

from bbqram.readers import ReadLimits
from tests.readers.files import assert_reads, assert_refused, read, workbook, written

STATE = {"0011": 0.99, "1100": -0.14}
FRAME = pd.DataFrame({"state": list(STATE), "value": list(STATE.values())})
TERMS = {"ZZI": 1.0, "IXY": -0.5, "III": 0.25}
OPERATOR = SparsePauliOp.from_list(list(TERMS.items()))


def by_label(source, kind, **options):
    matrix = read(source, **options).matrix
    assert matrix.label_kind == kind
    return dict(zip(matrix.labels(), matrix.exact_values.tolist(), strict=True))


def short(source):
    return type(source).__name__ if not isinstance(source, str) else source[:40]


@pytest.mark.parametrize(
    "source",
    [
        "state,value\n0011,0.99\n1100,-0.14\n",
        'state,value\n"0011",0.99\n"1100",-0.14\n',
        '"state","value"\n"0011","0.99"\n"1100","-0.14"\n',
        "0011 0.99\n1100 -0.14",
        "Ground state\n\nvalue;state\n0,99;0011\n−0,14;1100\n",
        "|0011>,0.99\n|1100⟩,-0.14\n",
        "0b0011\t0.99\n0b1100\t-0.14\n",
        "| state | value |\n|---|---|\n| 0011 | 0.99 |\n| 1100 | -0.14 |\n",
        "name,state,value\nHF,0011,0.99\ndouble,1100,-0.14\n",
        "0.99|0011> - 0.14|1100>",
        FRAME.to_csv(),
        FRAME.to_string(),
        FRAME.set_axis([7, 3]).to_csv(),
        pd.Series(STATE).to_csv(),
        pd.DataFrame(STATE.items()).to_csv(index=False),
        written(FRAME.to_excel, index=False),
        *(FRAME.to_json(orient=orient) for orient in ("records", "split", "columns", "values")),
        FRAME.to_json(orient="records", lines=True),
        FRAME.set_index("state").to_json(),
        json.dumps(STATE),
        json.dumps({"amplitudes": STATE}),
        json.dumps({"bits": list(STATE), "real": list(STATE.values()), "imag": [0, 0]}),
        str(STATE),
        str({np.str_(label).item(): np.float64(value) for label, value in STATE.items()}),
        STATE,
        {"amplitudes": STATE},
        {"00 11": 0.99, "11 00": np.float64(-0.14)},
        {3: 0.99, 12: -0.14},
        {"0x3": 0.99, "0xc": -0.14},
        list(STATE.items()),
        pd.Series(STATE),
        FRAME,
        FRAME.set_index("state"),
        pl.from_pandas(FRAME),
    ],
    ids=short,
)
def test_a_state(source):
    matrix = read(source).matrix
    assert (matrix.shape, matrix.positions.tolist(), matrix.values.tolist()) == ((1, 16), [3, 12], [0.99, -0.14])
    assert matrix.label_kind == "bit_strings"


@pytest.mark.parametrize(
    "source",
    [
        "state,re,im\n01,0.6,0\n10,0,-0.8\n",
        "im,re,state\n0,0.6,01\n-0.8,0,10\n",
        "01 0.6 0\n10 0 -0.8\n",
        "01,0.6\n10,-0.8j\n",
        '{"amplitudes": {"01": 0.6, "10": [0, -0.8]}}',
        Statevector([0, 0.6, -0.8j, 0]).to_dict(),
        str(Statevector([0, 0.6, -0.8j, 0]).to_dict()),
        pd.Series({"01": 0.6, "10": -0.8j}),
    ],
    ids=short,
)
def test_a_complex_state(source):
    assert by_label(source, "bit_strings") == {"01": 0.6, "10": -0.8j}


@pytest.mark.parametrize("bits", [61, 130, 1024])
def test_no_bit_of_a_wide_state_is_lost(bits):
    state = {"1" * bits: 0.5, "1" * (bits - 1) + "0": -0.25, "1" + "0" * (bits - 2) + "1": 2.0}
    lines = ["\n".join(f"{label}{mark}{value}" for label, value in state.items()) for mark in ", \t;"]
    for source in (state, pd.Series(state), json.dumps({"amplitudes": state}), *lines):
        assert by_label(source, "bit_strings") == state
    assert by_label({int(label, 2): value for label, value in state.items()}, "bit_strings") == state


@pytest.mark.parametrize(
    "source",
    [
        Counts({"00": 9, "11": 16}),
        Counts({"0x0": 9, "0x3": 16}, memory_slots=2, creg_sizes=[["a", 1], ["b", 1]]),
        Counter(["00"] * 9 + ["11"] * 16),
        ["00"] * 9 + ["11"] * 16,
        "00\n" * 9 + "11\n" * 16,
        "00,9\n11,16\n",
        QuasiDistribution({"00": 9, "11": 16}),
    ],
    ids=short,
)
def test_counts(source):
    assert by_label(source, "bit_strings", probabilities=True) == {"00": 3, "11": 4}
    assert "probabilities" in read(source).notes[-1]
    assert "probabilities" not in read(source, probabilities=False).notes[-1]


def test_probabilities_of_any_source():
    assert_reads("1,4\n9,0\n", [[1, 2], [3, 0]], probabilities=True)
    assert_reads('{"values": [0.25, 1], "probabilities": true}', [0.5, 1])
    assert_refused([[1, -4]], "not_a_probability", "row 0, column 1", probabilities=True)
    assert_refused({"01": 1, "10": 1j}, "not_a_probability", '"10"', probabilities=True)
    assert_refused(TERMS, "meaningless_options", probabilities=True)


@pytest.mark.parametrize(
    "source",
    [
        "ZZI 1.0\nIXY -0.5\nIII 0.25\n",
        "pauli,coefficient\nZZI,1\nIXY,-0.5\nIII,0.25\n",
        "label,real,imag\nZZI,1,0\n-IXY,0.5,0\niIII,0,-0.25\n",
        "1.0 ZZI\n-0.5 IXY\n0.25 III\n",
        "ZZI 0.75\nIXY -0.5\nIII 0.25\nZZI 0.25\n",
        "1.0 * ZZI\n- 0.5 * IXY\n+ 0.25 * III",
        "H = ZZI - 0.5 IXY + 2.5e-1*III",
        "1.0 [Z1 Z2] +\n-0.5 [Y0 X1] +\n0.25 []",
        "QubitOperator:\n(0.25+0j) [] +\n(-0.5+0j) [Y0 X1] +\n(1+0j) [Z1 Z2]",
        "A chain\n# of three\n(0.25) [I0]\n+ (-0.5) [Y0 X1]\n+ (1.0) [Z1 Z2]",
        "(\n    1.0 * (Z(1) @ Z(2))\n  + -0.5 * (Y(0) @ X(1))\n  + 0.25 * I(0)\n)",
        "1.000*Z(q(1))*Z(q(2))-0.500*Y(q(0))*X(q(1))+0.250*I",
        "0.25 I\n1.0 Z1 Z2\n-0.5 Y0 X1\n",
        "term,c\nZ1 Z2,1\nY0 X1,-0.5\nI,0.25\n",
        repr(OPERATOR),
        str(OPERATOR.to_list()),
        repr(SparseObservable(OPERATOR)),
        json.dumps({"paulis": TERMS}),
        json.dumps({"paulis": list(TERMS.items())}),
        TERMS,
        OPERATOR,
        OPERATOR + OPERATOR - OPERATOR,
        OPERATOR.to_list(),
        SparseObservable(OPERATOR),
        pd.Series(TERMS),
        pd.DataFrame(TERMS.items()),
    ],
    ids=short,
)
def test_a_pauli_sum(source):
    assert by_label(source, "paulis") == TERMS


def test_complex_coefficients_and_a_thousand_qubits():
    terms = {"X" + "I" * 1022 + "Y": 0.5 - 2j, "I" * 1023 + "Z": 1j}
    operator = SparsePauliOp.from_list(list(terms.items()))
    table = "\n".join(f"{label} {value}" for label, value in terms.items())
    for source in (terms, operator, repr(operator), table, "(0.5-2j) [Y0 X1023] +\n1j [Z0]"):
        assert by_label(source, "paulis") == terms
    assert by_label(Pauli("-iXY"), "paulis") == {"XY": -1j}


@pytest.mark.parametrize(
    ("text", "matrix", "kind", "labels"),
    [
        ("X,1.5\nY,2.5\nZ,3.5\n", [[1.5], [2.5], [3.5]], "paulis", {"X": 1.5, "Y": 2.5, "Z": 3.5}),
        ("1.5 X1\n2.5 X0\n", [[1.5], [2.5]], "paulis", {"XI": 1.5, "IX": 2.5}),
        ("XX,1,2\nZZ,3,4\n", [[1, 2], [3, 4]], "paulis", {"XX": 1 + 2j, "ZZ": 3 + 4j}),
        ("state,value\n10,0.5\n11,2.5\n", [[10, 0.5], [11, 2.5]], "bit_strings", {"10": 0.5, "11": 2.5}),
        ("11,0.5\n1100,2.5\n", [[11, 0.5], [1100, 2.5]], "bit_strings", {"0011": 0.5, "1100": 2.5}),
        ("10\n11\n", [[10], [11]], "bit_strings", {"10": 1, "11": 1}),
        ("month,t\n01,2.5\n01,3.5\n", [[1, 2.5], [1, 3.5]], "bit_strings", {"01": 6}),
    ],
)
def test_what_could_be_either_stays_a_matrix(text, matrix, kind, labels):
    assert f"table={kind}" in assert_reads(text, matrix)
    assert "table=" not in assert_reads(text, matrix, table="matrix")
    assert by_label(text, kind, table=kind) == labels


@pytest.mark.parametrize("title", ["X-Y", "X-Y plot", "I [A]", "X*Y"])
def test_a_title_is_no_pauli_sum(title):
    assert_reads(f"{title}\n1.5\n", [[1.5]])


def test_a_minus_in_a_cell_makes_no_sum():
    assert_reads("X -1.5 Y\nZ -2.5 X\n", [[-1.5], [-2.5]])


def test_bit_strings_alone_have_equal_amplitudes():
    labels = pd.Series(["0011", "0101", "1100"], name="determinant")
    for source in (
        labels,
        labels.to_frame(),
        labels.to_csv(),
        labels.to_csv(index=False),
        labels.to_json(orient="values"),
    ):
        for table in (None, "bit_strings"):
            assert by_label(source, "bit_strings", table=table) == dict.fromkeys(labels, 1)


def test_options_choose_the_values():
    text = "state,amplitude,weight\n0011,0.6,0.36\n1100,-0.8,0.64\n"
    assert_refused(text, "bad_table", "columns")
    assert by_label(text, "bit_strings", columns="state,amplitude") == {"0011": 0.6, "1100": -0.8}
    assert by_label(text, "bit_strings", columns="weight", table="bit_strings") == {"0011": 0.36, "1100": 0.64}
    assert "table=bit_strings" in assert_reads(text, [[0.6], [-0.8]], columns="amplitude")
    assert_reads(text, [[11, 0.6, 0.36], [1100, -0.8, 0.64]], table="matrix")
    assert "table=bit_strings" in assert_reads(FRAME.assign(a=1, b=2).set_index("state"), [[0.99, 1, 2], [-0.14, 1, 2]])


def test_a_spreadsheet_that_dropped_the_zeros():
    data = written(workbook([["state", "value"], [11, 0.99], [1100, -0.14]]).save)
    assert by_label(data, "bit_strings", table="bit_strings") == STATE
    assert by_label(FRAME.astype({"state": int}), "bit_strings", table="bit_strings") == STATE


@pytest.mark.parametrize(
    ("source", "options", "code", "words"),
    [
        ("0011,0.5\n110,0.5\n", {}, "bad_label", "line 2"),
        ("0021,0.5\n0110,0.5\n0111,1\n", {"table": "bit_strings"}, "bad_label", "line 1"),
        ("".join(f"{n:010b},1.5\n" for n in range(300)) + "12,1.5\n", {}, "bad_label", "line 301"),
        ("0011,0.5\n0110,\n", {}, "missing_value", "line 2"),
        ("state,value\n0011,\n0110,\n", {}, "missing_value", "line 2"),
        ("pauli,c\nZQ,1\nXX,2\nZZ,3\n", {}, "bad_label", "line 2"),
        ('// saved\n{"paulis": {"ZZ": 1}}', {}, "invalid_json", "comments"),
        ({"X": [1, 2], "Y": [3, 4]}, {}, "missing_field", "columns"),
        ("0011,5\n0110,6\nTotal,11\n", {}, "ambiguous_footer", "footer_rows"),
        ("ZZ 1.0\nXIZ 0.5\n", {}, "bad_label", "line 2"),
        ("0.5 [X0 Y0]", {}, "bad_label", "two on 0"),
        ("0.5 [X0 Q1] +\n0.5 [Z0]", {}, "bad_label", "line 1"),
        ("0.5 [X0] +\n0.5 [Z0] +\n", {}, "damaged_file", "cut off"),
        ("nan [X0] +\n0.5 [Z0]", {}, "bad_label", "line 1"),
        ("0.5 [X1024]", {}, "shape_too_large", "1,024"),
        ("0.5 [0^ 1] +\n0.5 [1^ 0]", {}, "bad_label", "jordan_wigner"),
        (repr(SparsePauliOp(["X"] * 2000, np.arange(2000))), {}, "damaged_file", "to_list"),
        ({"0" * 1025: 1}, {}, "shape_too_large", "1,024"),
        ({"01": 1, "10": float("nan")}, {}, "not_a_number", '"10"'),
        ({"01": 1, "1x": 2}, {}, "bad_label", '"1x"'),
        ({"amplitudes": [1, 2]}, {}, "bad_entries", '"values"'),
        ({"amplitudes": {}}, {}, "empty_matrix", "label"),
        ({"amplitudes": STATE, "paulis": TERMS}, {}, "conflicting_fields", "paulis"),
        ({(0, 1): 2.0}, {}, "bad_label", "(0, 1)"),
        (STATE, {"table": "paulis"}, "bad_table", "bit strings"),
        (STATE, {"columns": "1"}, "bad_columns", "no columns"),
        ("a,2.5\nb,3.5\n", {"table": "paulis"}, "bad_table", "labels"),
        (SparseObservable.from_label("0" * 50), {}, "bad_label", "projectors"),
    ],
    ids=short,
)
def test_refusals(source, options, code, words):
    assert_refused(source, code, words, **options)


@pytest.mark.parametrize(
    "source", [TERMS, pd.Series(TERMS), "ZZ 1\nXX 2\nYY 3", "1 [X0] +\n2 [Y0] +\n3 [Z0]"], ids=short
)
def test_the_limit_on_entries(source):
    assert len(by_label(source, "paulis", limits=ReadLimits(max_nonzeros=3))) == 3
    assert_refused(source, "too_many_nonzeros", limits=ReadLimits(max_nonzeros=2))
