"""Qiskit's high-level synthesis plugin `bbqram`: its `StatePreparation` as our circuit with no ancilla.

Qiskit imports this module in every `transpile`, so all else is imported only when the plugin is used.
"""

import pickle
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from qiskit.circuit import Operation, QuantumCircuit
from qiskit.circuit.library import StatePreparation
from qiskit.transpiler import CouplingMap, Target
from qiskit.transpiler.passes.synthesis.plugin import HighLevelSynthesisPlugin

_NAME = "bbqram"
_OPTIONS = ("fidelity", "coupling", "precision")
# The cells' rounding is then far below that of Qiskit's own synthesis.
_PRECISION = 48


class StatePreparationSynthesis(HighLevelSynthesisPlugin):
    """Its options are `fidelity`, `coupling` and `precision`, as for `state_preparation_gate`."""

    def run(
        self,
        high_level_object: Operation,
        coupling_map: CouplingMap | None = None,
        target: Target | None = None,
        qubits: Sequence[int] | None = None,
        **options: Any,
    ) -> QuantumCircuit | None:
        amplitudes = getattr(high_level_object, "params", ())
        # One made from a label or an integer has no two-qubit gate as it is.
        if not isinstance(high_level_object, StatePreparation) or len(amplitudes) != 1 << high_level_object.num_qubits:
            return None
        chosen = {"coupling": _coupling(coupling_map, qubits), "precision": _PRECISION}
        chosen |= {name: options[name] for name in _OPTIONS if name in options}
        circuit = _synthesised(pickle.dumps((amplitudes, chosen)))
        return circuit.inverse() if high_level_object.name.endswith("_dg") else circuit.copy()


class MatchingInverse(StatePreparationSynthesis):
    """The default for the inverse of a `StatePreparation`: ours where the preparation is ours, and else Qiskit's.

    Two syntheses of one state differ on all inputs but |0⟩, so neither undoes the other, as Grover's operator needs.
    """

    def run(self, high_level_object: Operation, *arguments: Any, **options: Any) -> QuantumCircuit | None:
        config = getattr(options.get("hls_data"), "hls_config", None)
        for method in config.methods.get("state_preparation", ()) if config else ():
            plugin, given = method if isinstance(method, tuple) else (method, {})
            if plugin == _NAME or isinstance(plugin, StatePreparationSynthesis):
                return super().run(high_level_object, *arguments, **given | options)
        return None


@lru_cache(maxsize=4)
def _synthesised(call: bytes) -> QuantumCircuit:
    """A fit takes seconds, and an algorithm holds one preparation many times. The pickle makes the call hashable."""
    from bbqram.qiskit.gate import state_preparation_gate

    amplitudes, options = pickle.loads(call)
    return state_preparation_gate(amplitudes, qram="none", method="angles", **options).definition


def _coupling(device: CouplingMap | None, qubits: Sequence[int] | None) -> Any:
    """Before the layout is chosen, a line: nearly every device has one for the layout to find."""
    if device is None or len({frozenset(pair) for pair in device}) == device.size() * (device.size() - 1) // 2:
        return "all"
    if qubits is None:
        return "line"
    among = device.reduce(list(qubits), check_if_connected=False)
    return [list(pair) for pair in among] if among.size() > 1 and among.is_connected() else "line"
