"""Each value of the option `method`."""

from bbqram.memory.spec import ImageSpec
from bbqram.methods.amplification import Amplification
from bbqram.methods.angles import Angles
from bbqram.methods.interface import Method
from bbqram.methods.u2cr import TwoSums
from bbqram.methods.words import Words

METHODS: dict[str, Method] = {"u2cr": TwoSums(), "angles": Angles(), "amplification": Amplification(), "words": Words()}


def method_of(spec: ImageSpec) -> Method:
    return METHODS[spec.method]
