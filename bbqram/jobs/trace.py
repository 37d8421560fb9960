"""The registers as the simulator holds them after each stage of the algorithm."""

from typing import Any, TypeGuard

import numpy as np

from bbqram.circuits.blocks import Block, Circuit, Node
from bbqram.circuits.counting import Meter
from bbqram.circuits.registers import ADDR, BUS, COLUMN, HASH, PAULI, SHRINK, TERM, L, R, S, V
from bbqram.memory.json_rows import as_dicts
from bbqram.memory.wide import for_json, is_wide
from bbqram.methods.algorithm import STAGES
from bbqram.simulation.simulator import Simulator

Step = dict[str, Any]

_REGISTERS = {"s": S, "l": L, "r": R, "v": V, "a": ADDR}
_IF_PRESENT = {"column": COLUMN, "hash": HASH, "shrink": SHRINK, "bus": BUS, "term": TERM, "pauli": PAULI}


def run_traced(simulator: Simulator, faultless: Circuit) -> list[Step]:
    """Layers are those of the circuit before any faults became gates of it, since faults are placed by them."""
    parts, steps = faultless.root.parts, []
    layers = (layer for part, layer in zip(parts, Meter(faultless).depths(parts), strict=True) if _is_stage(part))
    for part in simulator.circuit.root.parts:
        simulator.run(part)
        if _is_stage(part):
            branches = _branches(simulator, has_faults=simulator.circuit is not faultless)
            steps.append({"stage": part.name, "level": part.level, "layer": next(layers), "branches": branches})
    return steps


def _is_stage(part: Node) -> TypeGuard[Block]:
    return isinstance(part, Block) and part.name in STAGES


def _branches(simulator: Simulator, has_faults: bool) -> list[dict[str, float]]:
    circuit, amplitudes = simulator.circuit, simulator.amplitudes
    registers = _REGISTERS | {key: name for key, name in _IF_PRESENT.items() if circuit.qubits_of(name)}
    table: dict[str, np.ndarray] = {"real": amplitudes.real, "imag": amplitudes.imag}
    table |= {key: simulator.read(circuit.qubits_of(name)) for key, name in registers.items()}
    if has_faults:
        table["rest"] = simulator.groups([qubit for name in registers.values() for qubit in circuit.qubits_of(name)])
    order = np.lexsort([table["v"], table["a"]])
    for key, name in registers.items():
        # Up to the widest matrix, `addr` and `column` have always been numbers.
        if is_wide(width := len(circuit.qubits_of(name))) or name not in (ADDR, COLUMN):
            table[key] = for_json(table[key], width)
    return as_dicts({key: column[order] for key, column in table.items()})
