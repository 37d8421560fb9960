"""Pauli sums and states as programs print them: Qiskit, OpenFermion, PennyLane, Cirq, and Python's own `print`."""

import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from bbqram.errors import InvalidInput
from bbqram.options.reading import DECIMALS, ReadOptions
from bbqram.readers.decoding import Line, filled_lines
from bbqram.readers.labelled import FACTOR, FACTORS, kind_of_label, read_labelled
from bbqram.readers.limits import ReadLimits
from bbqram.readers.messages import counted, quote
from bbqram.readers.reading import Reading
from bbqram.readers.tables.body import Body
from bbqram.readers.tables.cells import tidy
from bbqram.readers.tables.notation import Notation
from bbqram.readers.tables.splitting import without_comments

_REAL = r"(?:\d[\d.,]*+|\.\d++)(?:[eE][-+]?\d++)?"
_NUMBER = rf"\([-+\d.eEij ]{{1,200}}\)|[-+]?{_REAL}(?:[-+]{_REAL}[ij]|[ij])?"
_OPERATOR = rf"\[ *+(?:{FACTORS})? *+\]|\( *+(?:{FACTORS})? *+\)|{FACTORS}|[IXYZ]++(?:\(\))?|\|[01]++[>⟩〉]"
_TERM = re.compile(
    rf"(?P<sign>[-+ \t]*+)(?:(?P<number>{_NUMBER})\s*+(?P<times>[*·×])?\s*+)?(?P<operator>{_OPERATOR})\s*+"
)
_WRAPPER = re.compile(r"^<SparseObservable with [^:]*+:|(?<=\))>$|^QubitOperator:|^\($|^\)$|^[A-W]\w{0,20} ?=")
_FERMIONS = re.compile(rf"(?:{_NUMBER}) ?\[\d+\^|FermionOperator:")
_LINE_OF_TERMS = re.compile(rf"(?:{_TERM.pattern})++[-+ ]*+")
_MOST_TITLES = 10
_LOOKED_AT = 2**16

_LABEL = r"(?:np\.str_\()?'([^'\n]*+)'\)?"
_LITERAL_START = re.compile(rf"\s*+(?:\w++\()?(?:\{{|\[\s*+\()\s*+{_LABEL}\s*+[:,]")
_PAIR = re.compile(rf"[\s,(]*+{_LABEL}\s*+[:,]\s*+(?:np\.\w++)?\(?([^(),{{}}\[\]']++)[\s)]*+")
_PAULI_OP = re.compile(r"\s*+SparsePauliOp\(\[([^\]]*+)\],\s*+coeffs=\[([^\]]*+)\]\)\s*+")


class _Term(NamedTuple):
    line: int
    label: str
    number: str
    sign: int = 1


def read(text: str, options: ReadOptions, limits: ReadLimits) -> Reading | None:
    """None for any other text."""
    if options.table not in (None, "bit_strings", "paulis"):
        return None
    notes: list[str] = []
    found = _of_pauli_op(text, notes) or _of_literal(text) or _of_sum(text, options, notes)
    if found is None:
        return None
    terms = limits.listed(found)
    notation = Notation(DECIMALS[options.decimal] if options.decimal else None, may_group=False)
    body = Body(range(1), range(1), notation, lambda line, column: f"a coefficient on line {line}")
    values = body.read(((term.line, [_bare(term.number)]) for term in terms), lambda height: None)[:, 0]
    if any(term.sign < 0 for term in terms):
        values = values * np.array([term.sign for term in terms], float)
    kind = options.table or (kind_of_label(terms[0].label) if terms else None) or "paulis"
    labels = [term.label for term in terms]
    reading = read_labelled(kind, labels, values, lambda at: f"line {terms[at].line}", limits)
    return Reading(reading.matrix, notes + reading.notes + notation.notes())


def _bare(number: str) -> str:
    return "".join(number.strip("()").split())


def _of_pauli_op(text: str, notes: list[str]) -> Iterator[_Term] | None:
    if not re.match(r"\s*+SparsePauliOp\(", text):
        return None
    parts = _PAULI_OP.fullmatch(text)
    if not parts or "..." in text or parts[1].count(",") != parts[2].count(","):
        raise InvalidInput(
            "damaged_file", "This SparsePauliOp is printed only in part. Give the object, or print its to_list()."
        )
    notes.append("A printed SparsePauliOp has its coefficients rounded; the object and its to_list() keep them whole.")
    pairs = zip(parts[1].split(","), parts[2].split(","), strict=True)
    return (_Term(1, label.strip().strip("'"), number) for label, number in pairs)


def _of_literal(text: str) -> Iterator[_Term] | None:
    """A dict, or a list of pairs."""
    start = _LITERAL_START.match(text)
    return _pairs(text, start.start(1) - 1) if start and kind_of_label(start[1]) else None


def _pairs(text: str, position: int) -> Iterator[_Term]:
    line, counted_to = 1, 0
    while True:
        pair = _PAIR.match(text, position)
        start = pair.start(1) if pair else position
        line, counted_to = line + text.count("\n", counted_to, start), start
        if not pair:
            break
        yield _Term(line, pair[1], pair[2])
        position = pair.end()
    if not re.fullmatch(r"[\s,]*+[\]}]\)?\s*+", text[position:]):
        raise _bad_term(line, text[position:] or "cut off", "'ZZ': 0.5")


def _of_sum(text: str, options: ReadOptions, notes: list[str]) -> Iterator[_Term] | None:
    """Terms with the coefficient first. Those that are spelled like a table's rows are left to its reader."""
    if not re.search(r"[IXYZ|\[]", text[:_LOOKED_AT]):
        return None
    lines: Iterator[Line] = islice(without_comments(filled_lines(text), []), options.header_rows or 0, None)
    lines = ((number, _WRAPPER.sub("", tidy(line)).strip()) for number, line in lines)
    start = list(islice(lines, 2 * _MOST_TITLES))
    if any(_FERMIONS.match(line) for _, line in start[:_MOST_TITLES]):
        raise InvalidInput(
            "bad_label", "These are fermionic operators, not Paulis. Map them to qubits first, as jordan_wigner does."
        )
    titles = next((at for at, (_, line) in enumerate(start[:_MOST_TITLES]) if _looks_like_terms(line)), None)
    body = [line for _, line in start[titles:] if line]
    terms = [line for line in body if _LINE_OF_TERMS.fullmatch(line)]
    # A table may have a title such as X-Y.
    is_table = 2 * len(terms) < len(body) or not all(re.search(r"[A-Z|\[]", line) for line in body[:2])
    if titles is None or is_table or not any(_is_telling(line, options) for line in terms):
        return None
    if skipped := [line for _, line in start[:titles] if line]:
        notes.append(f"Skipped {counted(len(skipped), 'row')} of title, up to {quote(skipped[-1])}.")
    rest = chain(start[titles:], lines)
    return _terms(iter(list(rest)[: -options.footer_rows]) if options.footer_rows else rest)


def _looks_like_terms(line: str) -> bool:
    """A faulty first term must not pass for a title."""
    return bool(re.match(r"[-+( ]*+[\d.]|.{0,60}?(\[|\* ?[IXYZ])", line) or _LINE_OF_TERMS.fullmatch(line))


def _is_telling(line: str, options: ReadOptions) -> bool:
    """Whether a line of terms is unlike a row of a table, such as 0.5 ZZ or 0.5 X1."""
    term = _TERM.match(line)
    assert term is not None
    operator, goes_on = term["operator"], line[term.end() :]
    factors = len(re.findall(FACTOR, operator))
    is_marked = term["times"] or operator[0] in "[(|" or factors > (options.table is None)
    # In "X -1.5 Y" the minus belongs to a cell.
    is_sum = goes_on and "\t" not in line and not re.match(r" [-+]\d", line[term.end() - 1 :])
    return bool(is_sum or (term["number"] and is_marked))


def _terms(lines: Iterator[Line]) -> Iterator[_Term]:
    signs = ""
    for number, line in lines:
        position = 0
        while term := _TERM.match(line, position):
            if position and not term["sign"].strip():
                break
            operator = term["operator"]
            label = (operator[1:-1].strip() or "[]") if operator[0] == "(" else operator.removesuffix("()")
            yield _Term(number, label, term["number"] or "1", (-1) ** (signs + term["sign"]).count("-"))
            position, signs = term.end(), ""
        if line[position:].strip("+- \t"):
            raise _bad_term(number, line[position:], "0.5 [X0 Z1] or 0.5 * ZX")
        signs += line[position:]
    if signs.strip():
        raise InvalidInput("damaged_file", f"The sum is cut off: line {number} ends with a sign. Send all its terms.")


def _bad_term(line: int, text: str, form: str) -> InvalidInput:
    return InvalidInput(
        "bad_label", f"A term looks like {form}, but line {line} has {quote(text.strip())}. Correct it."
    )
