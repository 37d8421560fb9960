"""What a circuit costs, in the form that the service reports."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, get_args

from bbqram.circuits.blocks import DECODE, REFLECT, U2CR, Block, Circuit, Node, Query, Register, Role, walk
from bbqram.circuits.counting import Meter, toffolis
from bbqram.circuits.gates import Gate
from bbqram.circuits.registers import SHRINK

# Ross and Selinger, arXiv:1403.2975: about 3·log2(1/ε) T gates, here for ε = 1e-10.
T_PER_ROTATION = 100

# With no measurement, as in the Clifford+T view. A controlled Ry is two rotations, and a controlled phase three.
T_PER_GATE = {
    Gate.T: 1,
    Gate.TDG: 1,
    Gate.CH: 2,
    Gate.CCX: 7,
    Gate.CSWAP: 7,
    Gate.RY: T_PER_ROTATION,
    Gate.P: T_PER_ROTATION,
    Gate.CRY: 2 * T_PER_ROTATION,
    Gate.CP: 3 * T_PER_ROTATION,
}

# The two-qubit gates that each is in that view, which keeps a swap whole.
CX_PER_GATE = {Gate.CX: 1, Gate.CZ: 1, Gate.SWAP: 1, Gate.CH: 1, Gate.CRY: 2, Gate.CP: 2, Gate.CCX: 6, Gate.CSWAP: 8}


def two_qubit_gates(gates: Counter[Gate]) -> int:
    return sum(CX_PER_GATE.get(gate, 0) * count for gate, count in gates.items())


def resources(circuit: Circuit) -> dict[str, Any]:
    return report(Meter(circuit), circuit.registers, exact=True)


def report(meter: Meter, registers: Sequence[Register], exact: bool) -> dict[str, Any]:
    root = meter.circuit.root
    whole, nodes = meter.cost(root), list(walk(root))
    queries = [node for node in nodes if isinstance(node, Query)]
    calls = [node for node in nodes if isinstance(node, Block) and node.name == U2CR]
    decodings: list[Node] = [node for node in nodes if isinstance(node, Block) and node.name == DECODE]
    rounds = sum(isinstance(node, Block) and node.name == REFLECT for node in root.parts)
    qubits = {role: sum(register.size for register in registers if register.role == role) for role in get_args(Role)}
    total = sum(qubits.values())
    return {
        "exact": exact,
        "qubits": {"total": total, **qubits},
        "gates": {gate.label: count for gate, count in whole.gates.most_common()},
        "depth": whole.depth,
        "toffoli": whole.toffoli,
        "cx": two_qubit_gates(whole.gates),
        "rotations": sum(count for gate, count in whole.gates.items() if gate.has_angle),
        "t_count": sum(T_PER_GATE.get(gate, 0) * count for gate, count in whole.gates.items()),
        "queries": len(queries),
        **({"rounds": rounds} if meter.circuit.qubits_of(SHRINK) else {}),
        "u2cr": _costliest(meter, calls, exact),
        "query": _costliest(meter, queries, exact),
        "qpu": {
            "qubits": total - qubits["qram"],
            "toffoli": whole.toffoli - toffolis(meter.gates(Block("qram", (*queries, *decodings)))),
        },
    }


def _costliest(meter: Meter, nodes: Sequence[Node], exact: bool) -> dict[str, int] | None:
    """The one with the most Toffolis. Which that is can depend on the data, so a bound must cover them all."""
    if not nodes:
        return None
    if exact:
        gates = {node: meter.gates(node) for node in dict.fromkeys(nodes)}
        nodes = [max(gates, key=lambda node: (toffolis(gates[node]), gates[node].total()))]
    costs = [meter.cost(node) for node in dict.fromkeys(nodes)]
    return {"depth": max(cost.depth for cost in costs), "toffoli": max(cost.toffoli for cost in costs)}
