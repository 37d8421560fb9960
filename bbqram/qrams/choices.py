"""Each value of the option `qram`."""

from bbqram.options.circuit import CircuitOptions, QramKind
from bbqram.qrams.bucket_brigade import BucketBrigade
from bbqram.qrams.interface import Qram
from bbqram.qrams.multiplexer import Multiplexer
from bbqram.qrams.no_qram import NoQram
from bbqram.qrams.rotating_tree import RotatingTree
from bbqram.qrams.select_swap import SelectSwap
from bbqram.qrams.tapped_brigade import TappedBrigade

QRAMS: dict[QramKind, type[Qram]] = {
    "bucket_brigade": BucketBrigade,
    "tapped_brigade": TappedBrigade,
    "multiplexer": Multiplexer,
    "select_swap": SelectSwap,
    "rotating_tree": RotatingTree,
    "none": NoQram,
}


def qram_of(options: CircuitOptions) -> type[Qram]:
    return QRAMS[options.qram]
