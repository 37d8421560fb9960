"""T gates of a lookup, a wide state and a Pauli sum, beside Qualtran's and PennyLane's cost models."""

from typing import Any

import numpy as np

import bbqram
from benchmarks.t_gates import EPSILON, ask_qualtran
from benchmarks.tables import Table

COUNT = 10_000


def _ours(source: Any, **options: Any) -> tuple[str, str]:
    view = bbqram.prepare(source, qram="select_swap", simulate=False, **options).fault_tolerant(EPSILON)
    return f"{'' if view.exact else '≤'}{view.t_count:,}", f"{view.qubits:,}"


def _pennylane() -> tuple[int, int]:
    """The lookup at its best depth of swaps within the qubits, and SELECT. A Toffoli counts as four T gates."""
    from pennylane import estimator

    def t_gates(found: Any) -> int:
        return int(4 * found.gate_counts["Toffoli"] + found.gate_counts.get("T", 0))

    lookups = (estimator.estimate(estimator.QROM(1 << 16, 22, select_swap_depth=1 << size)) for size in range(8))
    select = estimator.SelectPauli(estimator.PauliHamiltonian(40, {"XYZ" * 10: COUNT}))
    return min(t_gates(each) for each in lookups if each.total_wires <= 1500), t_gates(estimator.estimate(select))


def table() -> Table:
    random, (qrom, select) = np.random.default_rng(0), _pennylane()
    words = random.integers(1 << 22, size=1 << 16)
    determinants = {"".join(random.permutation([*"1" * 30, *"0" * 100])): random.normal() for _ in range(COUNT)}
    terms = {"".join(random.choice([*"IXYZ"], 40)): random.normal() for _ in range(COUNT)}
    rows = {
        "2^16 words of 22 bits, `max_qubits` 1,500": (
            _ours(words, method="words", precision=22, operation="lookup", max_qubits=1500),
            ask_qualtran("table", 16, 22, 1500),
            f"{qrom:,}",
        ),
        "10,000 determinants, 130 qubits, precision 22": (
            _ours(determinants, method="angles", precision=22),
            ask_qualtran("determinants", COUNT, 130, 22),
            "",
        ),
        "10,000 Pauli terms, 40 qubits, precision 20": (
            _ours({"paulis": terms}, method="angles", precision=20, operation="block_encoding"),
            ask_qualtran("paulis", COUNT, 40, 20),
            f"{select:,}",
        ),
    }
    result = Table("Work", "T gates", "Qubits", "Qualtran's parts", "Qualtran's own", "PennyLane")
    for work, (ours, qualtran, pennylane) in rows.items():
        result.add(work, *ours, f"{qualtran['parts']:,}", f"{qualtran['own']:,}", pennylane)
    return result
