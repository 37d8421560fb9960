"""A layout: which cell belongs to which index."""

from abc import abstractmethod

from bbqram.circuits.blocks import Node
from bbqram.circuits.layers import IndexTable
from bbqram.memory.image import Image, Placement
from bbqram.memory.spec import ImageSpec
from bbqram.methods.algorithm import Algorithm
from bbqram.methods.interface import Method
from bbqram.options.circuit import CircuitOptions
from bbqram.qrams.interface import Memory


class Layout(Placement):
    def check(self, spec: ImageSpec, options: CircuitOptions) -> None:
        """Refuse what it cannot do."""

    def registers(self, spec: ImageSpec) -> dict[str, int]:
        """The sizes of its own, which an input other than 0 can leave set."""
        return {}

    def branches(self, image: Image) -> int:
        """The most basis states that a simulation holds at once, if the method adds none."""
        return image.nnz or image.cell_count

    @abstractmethod
    def memory(self, image: Image, indices: IndexTable) -> Memory: ...

    @abstractmethod
    def outline(self, spec: ImageSpec, nnz: int | None) -> Memory:
        """For estimates: the fullest memory of this spec, with so many entries if its tree has gaps."""

    def state(self, algorithm: Algorithm, method: Method) -> list[Node]:
        """|0⟩ → Σ a_z|z⟩ / ‖A‖."""
        addr = algorithm.registers.addr
        return [*method.prepare(algorithm, addr), *algorithm.qram.undecode(addr[::-1])]

    def block_encoding(self, algorithm: Algorithm) -> list[Node]:
        """⟨i|U|j⟩ = A_ij / normalization, with every qubit but those of `addr` 0."""
        return algorithm.block_encoding()

    def normalization(self, image: Image) -> float | None:
        """None when it is past the largest float."""
        return image.frobenius_norm
