"""Refusing at once what `qram: none` cannot build or reach. Nothing here fits a circuit."""

from bbqram.memory.image import Image
from bbqram.options.job import JobOptions
from bbqram.synthesis.choosing import check_size
from bbqram.synthesis.stored_state import state_and_loss


def check_ancilla_free(image: Image, options: JobOptions) -> None:
    """For a job that is known to fit in memory, since it may read all the cells."""
    check_size(image.spec.address_qubits, image.nnz or image.cell_count)
    if options.fidelity is not None:
        state_and_loss(image, options.fidelity)
