"""Restarts: schedulers, scalarisers, starts, and the set neighborhood that uses them."""

import sbls
from sbls_plugins.restarts._restarts import (
    BestMember,
    Chebyshev,
    ExtremeStart,
    PerturbedMember,
    RandomMember,
    RandomStart,
    Restarts,
    WeightedSum,
)
from sbls_plugins.restarts._schedulers import (
    Constant,
    Doubling,
    Luby,
    LubyNet,
    LubyRandom,
    NoRestart,
    Steered,
)

__all__ = [
    "BestMember",
    "Chebyshev",
    "Constant",
    "Doubling",
    "ExtremeStart",
    "Luby",
    "LubyNet",
    "LubyRandom",
    "NoRestart",
    "PerturbedMember",
    "RandomMember",
    "RandomStart",
    "Restarts",
    "Steered",
    "WeightedSum",
]


@sbls.hookimpl
def sbls_set_neighborhoods() -> list[type[sbls.SetNeighborhood]]:
    return [Restarts]


@sbls.hookimpl
def sbls_schedulers() -> list[type[sbls.Scheduler]]:
    return [Constant, NoRestart, Luby, LubyRandom, LubyNet, Doubling, Steered]


@sbls.hookimpl
def sbls_scalarizers() -> list[type[sbls.Scalarizer]]:
    return [WeightedSum, Chebyshev]


@sbls.hookimpl
def sbls_starts() -> list[type[sbls.Start]]:
    return [RandomStart, ExtremeStart, BestMember, RandomMember, PerturbedMember]
