"""The kinds of section that a circuit is cut into."""

from typing import NamedTuple

from bbqram.circuits.blocks import Gates, Grid, Leaf
from bbqram.circuits.gates import CCX
from bbqram.exports.fault_tolerant.cascades import Cascade
from bbqram.exports.fault_tolerant.measured_uncomputation import Bus
from bbqram.exports.fault_tolerant.operations import Written
from bbqram.exports.fault_tolerant.pairing import Pairs, find_pairs
from bbqram.exports.fault_tolerant.sweeps import Sweep


class Stretch(NamedTuple):
    """Gates that are rewritten one by one."""

    leaf: Leaf
    toffoli: int = CCX
    """The rule for its Toffolis."""
    bus: Bus = ()
    """Already measured."""
    has_clean_flags: bool = False
    """For a `Scan`."""
    is_phase_stage: bool = False

    @property
    def pairs(self) -> Pairs | None:
        is_plain = self.toffoli == CCX and not self.bus
        return find_pairs(self.leaf.ops) if is_plain and isinstance(self.leaf, Gates) else None


class ColumnSelection(NamedTuple):
    """A PICK whose bus is 0 before."""

    bus: Bus
    stretches: tuple[Stretch, ...]


class Lending(NamedTuple):
    """Clears the address bits that a grid's rows tell, or restores them."""

    grid: Grid


Section = Stretch | ColumnSelection | Sweep | Lending | Written
Found = Section | Cascade
"""A cascade is written once all are known, as they share their phase registers."""
