"""A Qiskit circuit as a program for the simulator."""

import warnings
from collections.abc import Sequence
from contextlib import nullcontext
from functools import reduce

import numpy as np
from qiskit import circuit as qk
from qiskit.circuit.classical import expr

from bbqram.qiskit.conditions import condition_of, equals
from bbqram.qiskit.noise_model import Errors, unsupported
from bbqram.qiskit.refusal import refusal
from bbqram.qiskit.steps import Jump, Measure, Program, Reset
from bbqram.qiskit.unitaries import Context, Unitaries, Wires, definition_of, modified
from bbqram.qiskit.writer import Qubits, Writer


def translate(circuit: qk.QuantumCircuit, errors: Errors | None = None) -> Program:
    if not isinstance(circuit, qk.QuantumCircuit):
        raise refusal(f"a {type(circuit).__name__}: it takes a QuantumCircuit")
    writer = Writer(circuit.num_qubits)
    _Translation(writer).add(circuit, np.arange(circuit.num_qubits), range(circuit.num_clbits), Context(errors))
    if errors is not None and errors.strikes_gates and writer.noiseless:
        spared = ", ".join(f"{count:,} {name}" for name, count in writer.noiseless.most_common())
        warnings.warn(
            f"Within composite gates, the noise model has no error for {spared}, so these run without noise. "
            "Give them errors, or transpile the circuit for this backend, which rewrites them in the model's gates. "
            "A compact gate stays whole even so: to have it rewritten, leave out compact().",
            stacklevel=3,
        )
    return writer.program()


class _Translation:
    def __init__(self, writer: Writer) -> None:
        self._writer, self._unitaries = writer, Unitaries(writer)
        # For each open loop, the jumps that wait for their targets.
        self._loops: list[dict[type, list[Jump]]] = []

    def add(self, circuit: qk.QuantumCircuit, qubits: Qubits, clbits: Sequence[int], context: Context) -> None:
        self._unitaries.add_phase(circuit.global_phase, context)
        wires = Wires(circuit, qubits, clbits)
        for step in circuit.data:
            operation = step.operation
            if isinstance(operation, qk.Barrier):
                continue
            on, bits = wires.of(step.qubits), [wires.clbits[bit] for bit in step.clbits]
            if isinstance(operation, qk.ControlFlowOp):
                self._add_flow(operation, on, bits, wires, context)
            elif isinstance(operation, qk.BreakLoopOp | qk.ContinueLoopOp):
                if not self._loops:
                    raise refusal(f'"{operation.name}" outside a loop')
                self._loops[-1][operation.base_class].append(self._jump())
            elif isinstance(operation, qk.Store):
                raise refusal('"store", or classical variables: conditions may read clbits and registers')
            else:
                self._add_with_error(operation, on, bits, context)

    def _add_with_error(self, operation: qk.Operation, qubits: Qubits, clbits: list[int], context: Context) -> None:
        errors, writer = context.errors, self._writer
        if errors is None or context.control is not None:
            self._add(operation, qubits, clbits, context)
            return
        name, wires = getattr(operation, "label", None) or operation.name, np.asarray(qubits).tolist()
        own, is_measurement = errors.of(name, wires), isinstance(operation, qk.Measure)
        if isinstance(operation, qk.Delay) and errors.relaxes_delays:
            raise unsupported("relaxation on delays")
        if is_measurement:
            if own:
                writer.errors(own, wires)
            writer.add(Measure(wires[0], clbits[0], errors.readout(wires[0])))
        elif name in errors.by_name or operation.name in errors.whole or isinstance(operation, qk.Reset | qk.Delay):
            self._add(operation, qubits, clbits, Context(None))
            if own:
                writer.errors(own, wires)
            elif context.is_inside and name not in errors.by_name:
                writer.noiseless[name] += 1
        else:
            self._add(operation, qubits, clbits, context._replace(is_inside=True))

    def _add(self, operation: qk.Operation, qubits: Qubits, clbits: list[int], context: Context) -> None:
        if self._unitaries.add_known(operation, qubits, context) or isinstance(operation, qk.Delay):
            return
        if isinstance(operation, qk.Measure | qk.Reset) and context.control is not None:
            raise refusal(f"a {operation.name} under a control qubit")
        if isinstance(operation, qk.Measure):
            self._writer.add(Measure(qubits[0], clbits[0], None))
        elif isinstance(operation, qk.Reset):
            self._writer.use(qubits)
            self._writer.add(Reset(qubits[0]))
        elif (parts := modified(operation)) is not None:
            base, times, count, state = parts
            with self._unitaries.under(qubits[:count], state, context) if count else nullcontext(context) as inner:
                rest = np.asarray(qubits[count:]).tolist()
                for _ in range(times):
                    self._add_with_error(base, rest, clbits, inner)
        else:
            self.add(definition_of(operation), qubits, clbits, context)

    def _add_flow(
        self, flow: qk.ControlFlowOp, qubits: Qubits, clbits: list[int], wires: Wires, context: Context
    ) -> None:
        def unless(test: expr.Expr | tuple) -> Jump:
            return self._jump(Jump(condition_of(test, wires.clbits)))

        if isinstance(flow, qk.IfElseOp | qk.SwitchCaseOp):
            ends = []
            for number, (test, block) in enumerate(cases := _cases(flow), 1):
                skip = [] if test is None else [unless(test)]
                self.add(block, qubits, clbits, context)
                ends += [self._jump()] if number < len(cases) else []
                self._land(skip)
            self._land(ends)
        elif isinstance(flow, qk.WhileLoopOp | qk.ForLoopOp):
            loop: dict[type, list[Jump]] = {qk.BreakLoopOp: [], qk.ContinueLoopOp: []}
            self._loops.append(loop)
            start, repeats = self._writer.mark(), isinstance(flow, qk.WhileLoopOp)
            loop[qk.BreakLoopOp] += [unless(flow.condition)] if repeats else []
            for block in flow.blocks if repeats else _passes(flow):
                self.add(block, qubits, clbits, context)
                self._land(loop[qk.ContinueLoopOp])
            if repeats:
                self._jump(Jump(None, start))
            self._land(self._loops.pop()[qk.BreakLoopOp])
        elif isinstance(flow, qk.BoxOp):
            self.add(flow.body, qubits, clbits, context)
        else:
            raise refusal(f'"{flow.name}"')

    def _jump(self, jump: Jump | None = None) -> Jump:
        self._writer.add(jump := jump or Jump(None))
        return jump

    def _land(self, jumps: list[Jump]) -> None:
        while jumps:
            jumps.pop().target = self._writer.mark()


def _cases(flow: qk.IfElseOp | qk.SwitchCaseOp) -> list[tuple[expr.Expr | tuple | None, qk.QuantumCircuit]]:
    """The first block whose test holds is run. None always holds."""
    if isinstance(flow, qk.IfElseOp):
        return list(zip((flow.condition, None), flow.blocks, strict=False))
    return [
        (None if qk.CASE_DEFAULT in values else reduce(expr.logic_or, [equals(flow.target, v) for v in values]), block)
        for values, block in flow.cases_specifier()
        if values
    ]


def _passes(loop: qk.ForLoopOp) -> list[qk.QuantumCircuit]:
    values, parameter, body = loop.params
    if not isinstance(parameter, qk.Parameter | None):
        raise refusal("a for_loop over a classical variable")
    return [body.assign_parameters({parameter: value}) if parameter in body.parameters else body for value in values]
