"""Tells type checkers which record an estimate returns."""

from collections.abc import Callable, Sequence
from typing import Any, Concatenate, Literal, ParamSpec, Protocol, cast, overload

from bbqram.records import FaultTolerantResources, Resources
from bbqram.records.physical import PhysicalResources

P = ParamSpec("P")

Costs = Resources | FaultTolerantResources | PhysicalResources


class Estimate(Protocol[P]):
    @overload
    def __call__(  # type: ignore[overload-overlap]
        self, shape: Sequence[int], *, view: Literal["fault_tolerant"], **options: Any
    ) -> FaultTolerantResources: ...
    @overload
    def __call__(  # type: ignore[overload-overlap]
        self, shape: Sequence[int], *, view: Literal["physical"], **options: Any
    ) -> PhysicalResources: ...
    @overload
    def __call__(self, *arguments: P.args, **options: P.kwargs) -> Resources: ...


def by_view(function: Callable[P, object]) -> Estimate[P]:
    return cast(Estimate[P], function)


def method_by_view(method: Callable[Concatenate[Any, P], object]) -> Estimate[P]:
    return cast(Estimate[P], method)
