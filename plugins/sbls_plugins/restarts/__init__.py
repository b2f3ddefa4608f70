"""Restarts: schedulers, scalarisers, starts, and the set neighborhood that uses them."""

import sbls
from sbls_plugins.restarts._restarts import (
    BestMember,
    Chebyshev,
    PerturbedMember,
    RandomStart,
    Restarts,
    WeightedSum,
)
from sbls_plugins.restarts._schedulers import Constant, Luby, LubyNet, LubyRandom, NoRestart

__all__ = [
    "BestMember",
    "Chebyshev",
    "Constant",
    "Luby",
    "LubyNet",
    "LubyRandom",
    "NoRestart",
    "PerturbedMember",
    "RandomStart",
    "Restarts",
    "WeightedSum",
]


@sbls.hookimpl
def sbls_set_neighborhoods() -> list[type[sbls.SetNeighborhood]]:
    return [Restarts]


@sbls.hookimpl
def sbls_schedulers() -> list[type[sbls.Scheduler]]:
    return [Constant, NoRestart, Luby, LubyRandom, LubyNet]


@sbls.hookimpl
def sbls_scalarizers() -> list[type[sbls.Scalarizer]]:
    return [WeightedSum, Chebyshev]


@sbls.hookimpl
def sbls_starts() -> list[type[sbls.Start]]:
    return [RandomStart, BestMember, PerturbedMember]
