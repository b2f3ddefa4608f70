"""Reducers that need no hypervolume."""

from typing import Any

import sbls
from sbls.plugin import Run
from sbls_plugins.reducers._crowding import CrowdingKernel

__all__ = ["Crowding"]


class Crowding(sbls.Reducer):
    """Removes the point of least crowding distance (as in NSGA-II), again and again."""

    name = "crowding"

    def start(self, run: Run) -> Any:
        return CrowdingKernel(run)

    def seconds(self, count: int, size: int, objectives: int) -> float:
        return 1.5e-7 * count * objectives**2


@sbls.hookimpl
def sbls_reducers() -> list[type[sbls.Reducer]]:
    return [Crowding]
