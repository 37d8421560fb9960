"""Refusing at once what `qram: none` cannot build, reach or run. Nothing here fits a circuit."""

from bbqram.errors import InvalidInput
from bbqram.memory.image import Image
from bbqram.options.job import JobOptions
from bbqram.synthesis.choosing import check_size, may_take_at_most
from bbqram.synthesis.coupling import coupling_of
from bbqram.synthesis.stored_state import state_and_loss

# Two-qubit gates times amplitudes. The simulator takes a multiplexed rotation in one pass, unless routing breaks it up.
_MOST_SIMULATED = 1 << 37


def check_ancilla_free(image: Image, options: JobOptions) -> None:
    """For a job that is known to fit in memory, since it may read all the cells."""
    qubits, entries = image.spec.address_qubits, image.nnz or image.cell_count
    check_size(qubits, entries)
    coupling = coupling_of(options.coupling, qubits)
    is_large = options.simulate and not coupling.is_complete and 8 * entries**2 > _MOST_SIMULATED
    if options.fidelity is None and not is_large:
        return
    state, loss = state_and_loss(image, options.fidelity)
    most_cx = _MOST_SIMULATED // len(state.values)
    if is_large and not may_take_at_most(most_cx, state, loss, coupling, options.fidelity is not None):
        ask = "give a fidelity" if options.fidelity is None else "lower the fidelity"
        raise InvalidInput(
            "too_large_to_simulate",
            f"On this coupling, these {len(state.values):,} amplitudes take over {most_cx:,} two-qubit gates, which "
            f'are too many to simulate. Set simulate to false, use coupling "all", or {ask}.',
        )
