"""Moves and searches that need nothing of a problem but the values of whole solutions."""

import sbls
from sbls_plugins.blackbox._batched import AdaptiveVariation, AnnealedChains
from sbls_plugins.blackbox._moves import (
    AnyMove,
    Exchange,
    Flip,
    Insert,
    Reassign,
    Reverse,
    Swap,
    Transfer,
)
from sbls_plugins.blackbox._preset import AutoBlackBox
from sbls_plugins.blackbox._surrogate import ByCost, Surrogate

__all__ = [
    "AdaptiveVariation",
    "AnnealedChains",
    "AnyMove",
    "AutoBlackBox",
    "ByCost",
    "Exchange",
    "Flip",
    "Insert",
    "Reassign",
    "Reverse",
    "Surrogate",
    "Swap",
    "Transfer",
]


@sbls.hookimpl
def sbls_element_neighborhoods() -> list[type[sbls.ElementNeighborhood]]:
    return [Flip, Exchange, Transfer, Reassign, Swap, Insert, Reverse, AnyMove]


@sbls.hookimpl
def sbls_set_neighborhoods() -> list[type[sbls.SetNeighborhood]]:
    return [AnnealedChains, AdaptiveVariation, Surrogate, ByCost]


@sbls.hookimpl
def sbls_algorithms() -> list[type[sbls.Preset]]:
    return [AutoBlackBox]
