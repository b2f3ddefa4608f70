"""Moves and searches that need nothing of a problem but the values of whole solutions."""

import sbls
from sbls_plugins.blackbox._batched import AdaptiveVariation, AnnealedChains
from sbls_plugins.blackbox._moves import Exchange, Flip, Insert, Reassign, Reverse, Swap
from sbls_plugins.blackbox._preset import AutoBlackBox

__all__ = [
    "AdaptiveVariation",
    "AnnealedChains",
    "AutoBlackBox",
    "Exchange",
    "Flip",
    "Insert",
    "Reassign",
    "Reverse",
    "Swap",
]


@sbls.hookimpl
def sbls_element_neighborhoods() -> list[type[sbls.ElementNeighborhood]]:
    return [Flip, Exchange, Reassign, Swap, Insert, Reverse]


@sbls.hookimpl
def sbls_set_neighborhoods() -> list[type[sbls.SetNeighborhood]]:
    return [AnnealedChains, AdaptiveVariation]


@sbls.hookimpl
def sbls_algorithms() -> list[type[sbls.Preset]]:
    return [AutoBlackBox]
