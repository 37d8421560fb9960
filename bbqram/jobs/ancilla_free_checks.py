"""Refusing at once what `qram: none` cannot reach, build or run. Nothing here fits a circuit."""

from bbqram.errors import InvalidInput
from bbqram.memory.image import Image
from bbqram.options.job import JobOptions
from bbqram.synthesis.choosing import check_size, may_take_at_most
from bbqram.synthesis.coupling import coupling_of
from bbqram.synthesis.stored_state import state_and_loss

# Two-qubit gates times amplitudes.
_MOST_SIMULATED = 1 << 36


def check_ancilla_free(image: Image, options: JobOptions) -> None:
    """For a job that is known to fit in memory, since it may read all the cells."""
    qubits, entries = image.spec.address_qubits, image.nnz or image.cell_count
    check_size(qubits, entries)
    is_large = options.simulate and entries**2 > _MOST_SIMULATED
    if options.fidelity is None and not is_large:
        return
    state, loss = state_and_loss(image, options.fidelity)
    most_cx = _MOST_SIMULATED // len(state.values)
    if is_large and not may_take_at_most(most_cx, state, loss, coupling_of(options.coupling, qubits)):
        ask = "Give a fidelity" if options.fidelity is None else "Lower the fidelity"
        raise InvalidInput(
            "too_large_to_simulate",
            f'With qram "none", this state of {len(state.values):,} amplitudes takes over {most_cx:,} two-qubit gates, '
            f'which is too many to simulate. {ask}, set simulate to false, or use qram "select_swap".',
        )
