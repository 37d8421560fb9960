"""The operators of Qiskit and OpenFermion, as JSON bodies. None is expanded here: its matrix may have 4^100 entries."""

import sys
from typing import Any

from bbqram.errors import InvalidInput
from bbqram.options.limits import limits_in_force
from bbqram.readers.json_labelled import OPERATOR_FIELD
from bbqram.readers.limits import ReadLimits


def body_of_operator(source: Any) -> dict[str, Any] | None:
    """None for any other source."""
    if type(source).__name__ == "QubitOperator":
        labels = (" ".join(f"{letter}{qubit}" for qubit, letter in term) for term in source.terms)
        return {"paulis": [[f"[{label}]", value] for label, value in zip(labels, source.terms.values(), strict=True)]}
    if not (info := sys.modules.get("qiskit.quantum_info")):
        return None
    if isinstance(source, info.SparseObservable):
        # Each projector would double the terms.
        if any(letters.strip("XYZ") for letters, _, _ in source.to_sparse_list()):
            detail = "This SparseObservable has projectors. Give SparsePauliOp.from_sparse_observable(source)."
            raise InvalidInput("bad_label", detail)
        return {"paulis": info.SparsePauliOp.from_sparse_observable(source).to_list()}
    if isinstance(source, info.SparsePauliOp | info.Pauli):
        return {OPERATOR_FIELD: info.SparsePauliOp(source).to_list()}
    if isinstance(source, info.Clifford | info.PauliList | info.ScalarOp):
        ReadLimits.of(limits_in_force()).check_operator(source.num_qubits or 0, "Give an operator on fewer qubits.")
    return None
