"""A method: how cells become amplitudes."""

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.blocks import Node
from bbqram.circuits.registers import Registers
from bbqram.memory.cells import Encoding, Source
from bbqram.memory.spec import ImageSpec
from bbqram.methods.algorithm import Algorithm
from bbqram.options.circuit import CircuitOptions
from bbqram.options.refusals import meaningless
from bbqram.qrams.interface import Qubits


class Method(Encoding):
    unclean: tuple[str, ...] = ()
    """The common registers that an input other than 0 can leave set."""

    def check(self, spec: ImageSpec, options: CircuitOptions) -> None:
        """Refuse what it cannot do."""
        if options.operation == "lookup":
            raise meaningless(f'operation "lookup" reads whole numbers. Use method "words", not "{spec.method}".')

    def check_work(self, spec: ImageSpec, simulated: bool) -> None:
        """Refuse a job whose data would make it too long."""

    def branches(self, spec: ImageSpec, entries: int) -> int:
        """The most basis states that a simulation holds at once."""
        return entries

    def costliest(self, spec: ImageSpec, rounds: int | None) -> ImageSpec:
        """For an estimate: as `adapted` to the data that costs most, or that takes so many rounds."""
        if rounds is not None:
            raise meaningless(f'rounds goes with method "amplification": "{spec.method}" has none. Leave it out.')
        return spec

    def rounds(self, spec: ImageSpec) -> int:
        return 0

    def registers(self, spec: ImageSpec) -> dict[str, int]:
        """The sizes of its own, which an input other than 0 can leave set."""
        return {}

    def scratch_size(self, spec: ImageSpec) -> int:
        return 0

    def rotation(self, spec: ImageSpec, registers: Registers, width: int) -> Node:
        """From a cell's words, in l and r, to the amplitudes of v."""
        raise NotImplementedError

    def prepare(self, algorithm: Algorithm, a: Qubits) -> list[Node]:
        """|0⟩ → Σ a_z|z⟩ / ‖A‖ on `a`, over the cells' own addresses. The QRAM is left with `a` decoded."""
        return [*algorithm.descend(a), *algorithm.phases(a)]

    def angles_of_words(self, spec: ImageSpec, words: dict, width: int) -> NDArray[np.float64]:
        """The angle that `rotation` applies for each cell's words."""
        raise NotImplementedError

    def angles(self, spec: ImageSpec, source: Source, nodes: NDArray[np.int64], width: int) -> NDArray[np.float64]:
        """The same for each node, before there are cells. Only the choice of widths for a tolerance uses it."""
        return self.angles_of_words(spec, self.words(spec, source, nodes, width), width)

    def toffolis(self, width: int) -> int:
        """Of one `rotation`."""
        return 0
