"""The search of schedules that are stated with an integer for each time."""

import sbls
from sbls_plugins.sequencing._components import AutoSequencing, CriticalPathAnnealing

__all__ = ["AutoSequencing", "CriticalPathAnnealing"]


@sbls.hookimpl
def sbls_explorers() -> list[type[sbls.Explorer]]:
    return [CriticalPathAnnealing]


@sbls.hookimpl
def sbls_algorithms() -> list[type[sbls.Preset]]:
    return [AutoSequencing]
