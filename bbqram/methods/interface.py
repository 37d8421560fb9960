"""A method: how cells become amplitudes."""

from abc import abstractmethod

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

    @abstractmethod
    def rotation(self, spec: ImageSpec, registers: Registers, width: int) -> Node:
        """From a cell's words, in l and r, to the amplitudes of v."""

    def prepare(self, algorithm: Algorithm, a: Qubits) -> list[Node]:
        """|0⟩ → Σ a_z|z⟩ / ‖A‖ on `a`, over the cells' own addresses. The QRAM is left with `a` decoded."""
        return [*algorithm.descend(a), *algorithm.phases(a)]

    @abstractmethod
    def angles_of_words(self, spec: ImageSpec, words: dict, width: int) -> NDArray[np.float64]:
        """The angle that `rotation` applies for each cell's words."""

    def angles(self, spec: ImageSpec, source: Source, nodes: NDArray[np.int64], width: int) -> NDArray[np.float64]:
        """The same for each node, before there are cells. Only the choice of widths for a tolerance uses it."""
        return self.angles_of_words(spec, self.words(spec, source, nodes, width), width)

    def toffolis(self, width: int) -> int:
        """Of one `rotation`."""
        return 0
