"""Indicators that measure how far a set is from a reference set or an ideal point."""

import sbls
from sbls_plugins.indicators._distances import AdditiveEpsilon, IGDPlus, MultiplicativeEpsilon
from sbls_plugins.indicators._r2 import R2

__all__ = ["R2", "AdditiveEpsilon", "IGDPlus", "MultiplicativeEpsilon"]


@sbls.hookimpl
def sbls_indicators() -> list[type[sbls.Indicator]]:
    return [AdditiveEpsilon, IGDPlus, MultiplicativeEpsilon, R2]
