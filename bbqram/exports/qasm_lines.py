"""Gates as lines of OpenQASM. There may be a billion, so a kernel writes them."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.expansion import GateChunk
from bbqram.circuits.gates import Gate
from bbqram.circuits.layers import UNUSED
from bbqram.kernels.compiling import inlined, kernel

QUBITS = "{qubits}"

_ZERO, _COMMA, _OPEN, _CLOSE = b"0,[]"
_MOST_DIGITS = 19


class LineWriter:
    """`forms` has each instruction's line, such as "cx {qubits}".

    `prefixes` maps the first qubit of each register to what comes before an index, such as "addr[" or "q".
    """

    def __init__(self, forms: Sequence[str], prefixes: Mapping[int, str]) -> None:
        heads, tails = zip(*(form.split(QUBITS) for form in forms), strict=True)
        self._names = [head.rstrip() for head in heads]
        self._heads, self._tails = _table(heads), _table([f"{tail};\n" for tail in tails])
        self._has_angle = np.isin(np.arange(len(forms)), [gate for gate in Gate if gate.has_angle])
        self._prefixes = _table(list(prefixes.values()))
        self._starts = np.array(list(prefixes), np.int64)
        self._longest = self._heads.shape[1] + self._tails.shape[1] + 3 * (self._prefixes.shape[1] + _MOST_DIGITS + 2)

    def __call__(self, chunk: GateChunk) -> bytes:
        text = np.empty(len(chunk.ops) * self._longest, np.uint8)
        ends = np.zeros(len(chunk.ops) + 1, np.int64)
        _write(chunk.ops, self._heads, self._tails, self._prefixes, self._starts, text, ends[1:])
        # Rotations are few, and Python prints the shortest digits that read back as the same float.
        pieces, done = [], 0
        for row in np.flatnonzero(self._has_angle[chunk.ops[:, 0]]):
            after_name = ends[row] + len(self._names[chunk.ops[row, 0]])
            pieces += [text[done:after_name].tobytes(), f"({real_literal(chunk.angles[row])})".encode()]
            done = after_name
        return b"".join([*pieces, text[done : ends[-1]].tobytes()])


def real_literal(value: float) -> str:
    """OpenQASM 2 wants a point in every real, so 1e-05 will not do."""
    digits = repr(float(value))
    return digits if "." in digits else digits.replace("e", ".0e")


def _table(words: Sequence[str]) -> NDArray[np.uint8]:
    """A row for each word: its length, then its letters."""
    table = np.zeros((len(words), 1 + max(map(len, words), default=0)), np.uint8)
    for row, word in zip(table, words, strict=True):
        row[: 1 + len(word)] = [len(word), *word.encode()]
    return table


@inlined
def _put(text: NDArray, used: int, letter: int) -> int:
    text[np.uint64(used)] = letter
    return used + 1


@inlined
def _put_word(text: NDArray, used: int, table: NDArray, row: int) -> int:
    for column in range(table[np.uint64(row), 0]):
        used = _put(text, used, table[np.uint64(row), np.uint64(1 + column)])
    return used


@inlined
def _put_number(text: NDArray, used: int, number: int) -> int:
    end, bound = used + 1, 10
    while bound <= number:
        end, bound = end + 1, bound * 10
    rest = np.uint64(number)
    for place in range(end - 1, used - 1, -1):
        text[np.uint64(place)] = np.uint64(_ZERO) + rest % np.uint64(10)
        rest //= np.uint64(10)
    return end


@kernel
def _write(
    ops: NDArray, heads: NDArray, tails: NDArray, prefixes: NDArray, starts: NDArray, text: NDArray, ends: NDArray
) -> None:
    """Every line but for its angle, and where each ends."""
    used = 0
    for row in range(len(ops)):
        used = _put_word(text, used, heads, ops[row, 0])
        for column in range(1, 4):
            qubit = ops[row, column]
            if qubit == UNUSED:
                break
            if column > 1:
                used = _put(text, used, _COMMA)
            register = len(starts) - 1
            while starts[register] > qubit:
                register -= 1
            used = _put_word(text, used, prefixes, register)
            indexed = text[used - 1] == _OPEN
            used = _put_number(text, used, qubit - starts[register])
            if indexed:
                used = _put(text, used, _CLOSE)
        used = _put_word(text, used, tails, ops[row, 0])
        ends[row] = used
