"""The hypervolume indicator, and the reducers that maximise it."""

import sbls
from sbls_plugins.hypervolume._components import (
    HGH,
    Adaptive,
    ApproximateAddition,
    ExactSubset,
    GreedyAddition,
    Hypervolume,
)

__all__ = ["HGH", "Adaptive", "ApproximateAddition", "ExactSubset", "GreedyAddition", "Hypervolume"]


@sbls.hookimpl
def sbls_indicators() -> list[type[sbls.Indicator]]:
    return [Hypervolume]


@sbls.hookimpl
def sbls_reducers() -> list[type[sbls.Reducer]]:
    return [Adaptive, ApproximateAddition, ExactSubset, GreedyAddition, HGH]
