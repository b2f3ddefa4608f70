"""Indicators besides the plain hypervolume, and what lets any indicator steer and choose."""

import sbls
from sbls_plugins.indicators._distances import AdditiveEpsilon, IGDPlus, MultiplicativeEpsilon
from sbls_plugins.indicators._r2 import R2
from sbls_plugins.indicators._ranges import Ranges
from sbls_plugins.indicators._reducer import ByIndicator
from sbls_plugins.indicators._weights import even_weights

__all__ = [
    "R2",
    "AdditiveEpsilon",
    "ByIndicator",
    "IGDPlus",
    "MultiplicativeEpsilon",
    "Ranges",
    "even_weights",
]


@sbls.hookimpl
def sbls_indicators() -> list[type[sbls.Indicator]]:
    return [AdditiveEpsilon, IGDPlus, MultiplicativeEpsilon, R2, Ranges]


@sbls.hookimpl
def sbls_reducers() -> list[type[sbls.Reducer]]:
    return [ByIndicator]
