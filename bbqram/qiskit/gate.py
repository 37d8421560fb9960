"""From a source to a Qiskit gate, with no server."""

from typing import Any

from pydantic import Field

from bbqram.encoding.loading import load
from bbqram.estimates.qubit_limit import build_within_limit
from bbqram.options.circuit import CircuitOptions, OperationOptions
from bbqram.options.keywords import function_taking
from bbqram.options.limits import limits_in_force
from bbqram.options.matrix import EncodingOptions, MatrixOptions
from bbqram.options.plan import BestOptions, plan_for_best, unplanned
from bbqram.options.reading import ReadOptions
from bbqram.options.upload import UploadOptions
from bbqram.planning.plan import make_plan
from bbqram.qiskit.block_gate import BlockGate
from bbqram.readers.packing import Source


class _Options(BestOptions, OperationOptions, ReadOptions, EncodingOptions):
    pass


class _Call(_Options):
    array: Source = Field(kw_only=False)


@function_taking(_Call)
def state_preparation_gate(array: Source, **options: Any) -> BlockGate:
    """The circuit that `prepare` would run for this source and these options, as a Qiskit gate.

    Its first `addr_size` qubits are `addr`. The rest are ancillas, which must start in |0⟩.
    """
    given = _Options.from_keywords(options)
    if given.best is None:
        loaded, wanted = load(array, UploadOptions.among(given)), CircuitOptions.among(given)
    else:
        request = plan_for_best(options)
        loaded = load(array, UploadOptions.among(_Options.from_keywords(unplanned(options))))
        item = make_plan(loaded.matrix, request, limits_in_force()).best(given.best)
        loaded, wanted = loaded._replace(options=MatrixOptions(**item.matrix)), CircuitOptions(**item.job)
    return BlockGate.of(build_within_limit(loaded.build_image(), wanted), loaded.notes)
