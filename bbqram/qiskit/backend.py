"""The sparse simulator as a Qiskit backend."""

import cmath
import uuid
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from numbers import Integral
from typing import Any

import numpy as np
from qiskit import circuit as qk
from qiskit.circuit import QuantumCircuit, Qubit
from qiskit.circuit.library import MCPhaseGate, MCXGate
from qiskit.providers import BackendV2, JobStatus, JobV1, Options
from qiskit.result import Result
from qiskit.transpiler import Target

from bbqram.errors import InvalidInput
from bbqram.options.matrix import MAX_LABEL_QUBITS
from bbqram.qiskit.block_gate import COMPACT_NAMES, NAMES, OurGate
from bbqram.qiskit.cohort import Cohort
from bbqram.qiskit.execution import Execution
from bbqram.qiskit.from_qiskit import translate
from bbqram.qiskit.noise_model import Errors
from bbqram.qiskit.readout import READ_BITS
from bbqram.qiskit.steps import Measure, Program
from bbqram.qiskit.writer import STANDARD
from bbqram.simulation.state import State

MOST_SHOTS = 10**8
"""Sampling takes about 40 bytes a shot."""

_FLOW = {
    "if_else": qk.IfElseOp,
    "switch_case": qk.SwitchCaseOp,
    "while_loop": qk.WhileLoopOp,
    "for_loop": qk.ForLoopOp,
    "break_loop": qk.BreakLoopOp,
    "continue_loop": qk.ContinueLoopOp,
    "box": qk.BoxOp,
}
# These stay whole through `transpile`: they run faster so, and no small angle is rounded away.
_WHOLE = {"mcx": MCXGate, "mcphase": MCPhaseGate, "annotated": qk.AnnotatedOperation}


class SparseBackend(BackendV2):
    """Any number of qubits, as long as the state has at most `max_branches` non-zero amplitudes."""

    def __init__(self, **options: Any) -> None:
        super().__init__(name="bbqram_sparse", description="bbqram's bit-sliced sparse simulator", **options)
        Settings(self)

    @classmethod
    def _default_options(cls) -> Options:
        return Options(shots=1024, memory=False, seed_simulator=None, max_branches=1 << 24, noise_model=None)

    @property
    def target(self) -> Target:
        """With errors on gates it has the noise model's gates alone, as Aer's does, and our compact gates."""
        model = self.options.noise_model
        has_gate_errors = model is not None and set(model.noise_instructions) - {"measure", "reset", "delay"}
        return _target(frozenset(model.basis_gates) if has_gate_errors else None)

    @property
    def max_circuits(self) -> None:
        return None

    def run(self, run_input: QuantumCircuit | Iterable[QuantumCircuit], **options: Any) -> JobV1:
        """The work is done, and any refusal raised, before this returns."""
        settings, job_id = Settings(self, **options), str(uuid.uuid4())
        circuits = run_input if isinstance(run_input, Iterable) else [run_input]
        results = [_experiment(circuit, settings) for circuit in circuits]
        about = {"backend_name": self.name, "backend_version": self.backend_version, "job_id": job_id}
        return _EndedJob(self, Result.from_dict({**about, "success": True, "status": "COMPLETED", "results": results}))

    def state_of(
        self, circuit: QuantumCircuit, qubits: Iterable[int | Qubit] | None = None, **options: Any
    ) -> tuple[State, float]:
        """The amplitudes of `qubits` with every other qubit 0, and the probability of the rest.

        The first of `qubits` is the least significant; the default is all. Final measurements are left out. Where
        other measurements, resets or noise leave the state to chance, it is that of one shot.
        """
        chosen = range(circuit.num_qubits) if qubits is None else qubits
        wires = [circuit.qubits.index(qubit) if isinstance(qubit, Qubit) else qubit for qubit in chosen]
        if len(wires) > MAX_LABEL_QUBITS or len({wire for wire in wires if 0 <= wire < circuit.num_qubits}) < len(
            wires
        ):
            most = f"at most {MAX_LABEL_QUBITS:,} of the circuit's {circuit.num_qubits}"
            raise InvalidInput("bad_option", f"qubits must name {most}, each once.")
        settings = Settings(self, **options)
        (end,) = settings.execution(translate(circuit, settings.errors), shots=1).ends()
        state, leakage = end.simulator.state_of(_unpermuted(circuit, wires))
        return replace(state, amplitudes=state.amplitudes * cmath.exp(1j * end.phase)), leakage


class Settings:
    """A backend's options under those of one call, checked."""

    def __init__(self, backend: BackendV2, **options: Any) -> None:
        if unknown := options.keys() - backend.options.keys():
            raise InvalidInput("bad_option", f"The options are {', '.join(backend.options)}, not {min(unknown)!r}.")
        options = {**backend.options, **options}
        for name in ("shots", "max_branches"):
            if not isinstance(options[name], Integral) or options[name] < 1:
                raise InvalidInput("bad_option", f"{name} must be a whole number above 0, not {options[name]!r}.")
        if options["shots"] > MOST_SHOTS:
            raise InvalidInput("bad_option", f"shots must be at most {MOST_SHOTS:,}, not {options['shots']:,}.")
        self.shots, self.max_branches = int(options["shots"]), int(options["max_branches"])
        self.memory, self.random = bool(options["memory"]), np.random.default_rng(options["seed_simulator"])
        self.errors = None if options["noise_model"] is None else Errors(options["noise_model"])

    def execution(self, program: Program, shots: int | None) -> Execution:
        return Execution(program, shots, self.random, self.max_branches)


@cache
def _target(basis: frozenset[str] | None) -> Target:
    # Time means nothing here, but without a tick Qiskit refuses delays in mixed units.
    target = Target(num_qubits=None, dt=1e-9)
    for name, gate in STANDARD.items():
        if basis is None or name in basis or name in ("measure", "reset", "delay", "global_phase"):
            target.add_instruction(gate)
    whole = _WHOLE | dict.fromkeys(NAMES, OurGate)
    kept = {name: kind for name, kind in whole.items() if basis is None or name in basis or name in COMPACT_NAMES}
    for name, kind in (_FLOW | kept).items():
        target.add_instruction(kind, name=name)
    return target


class _EndedJob(JobV1):
    _async = False

    def __init__(self, backend: BackendV2, result: Result) -> None:
        super().__init__(backend, result.job_id)
        self._result = result

    def submit(self) -> None:
        """It has run already."""

    def result(self, timeout: float | None = None) -> Result:
        return self._result

    def status(self) -> JobStatus:
        return JobStatus.DONE


def _unpermuted(circuit: QuantumCircuit, wires: list[int]) -> list[int]:
    """`transpile` may drop swaps, and only note where each qubit ends up."""
    if circuit.layout is None:
        return wires
    ends = circuit.layout.final_index_layout(filter_ancillas=False)
    return [ends[wire] for wire in wires]


def _experiment(circuit: QuantumCircuit, settings: Settings) -> dict[str, Any]:
    program, counts = translate(circuit, settings.errors), Counter[str]()
    for cohort in settings.execution(program, settings.shots).ends(wanted=-1):
        counts.update(_outcomes(cohort, program.final, circuit.num_clbits, settings.random))
    data: dict[str, Any] = {}
    if program.final or any(isinstance(step, Measure) for step in program.steps):
        data["counts"] = dict(counts)
        if settings.memory:
            data["memory"] = settings.random.permutation(np.array(list(counts.elements()), object)).tolist()
    header = {
        "name": circuit.name,
        "metadata": circuit.metadata,
        "memory_slots": circuit.num_clbits,
        "creg_sizes": [[register.name, register.size] for register in circuit.cregs],
    }
    return {"shots": settings.shots, "success": True, "status": "DONE", "data": data, "header": header}


def _outcomes(cohort: Cohort, final: list[Measure], width: int, random: np.random.Generator) -> dict[str, int]:
    """Make the final measurements, and count the classical bits in Qiskit's hexadecimal."""
    chances, size = np.abs(cohort.simulator.amplitudes) ** 2, 8 * (width // 64 + 1)
    branches = random.choice(len(chances), int(cohort.weight), p=chances / chances.sum())
    rows = b"".join(record.to_bytes(size, "little") for record in cohort.records)
    packed = np.repeat(np.frombuffer(rows, np.uint8).reshape(-1, size), cohort.weights, axis=0)
    for start in range(0, len(final), READ_BITS):
        group = final[start : start + READ_BITS]
        values = cohort.simulator.read([step.qubit for step in group])[branches]
        for place, (_, clbit, readout) in enumerate(group):
            bits = values >> place & 1
            if readout is not None:
                bits = random.random(len(bits)) < readout[bits]
            byte, shift = divmod(clbit, 8)
            packed[:, byte] = packed[:, byte] & (0xFF ^ 1 << shift) | bits.astype(np.uint8) << shift
    seen, counts = np.unique(packed.view("u8" if size == 8 else f"V{size}"), return_counts=True)
    found = zip(seen.view(f"V{size}").tolist(), counts.tolist(), strict=True)
    return {hex(int.from_bytes(row, "little")): count for row, count in found}
