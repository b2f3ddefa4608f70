"""The choices of survivors in NSGA-II and IBEA."""

from typing import Annotated

import sbls
from sbls.plugin import Range, Run
from sbls_plugins.reducers._crowding import CrowdingKernel
from sbls_plugins.reducers.fitness import EpsilonReducerKernel


class Crowding(sbls.Reducer):
    """Removes the point of least crowding distance (as in NSGA-II), again and again."""

    name = "crowding"

    def start(self, run: Run) -> CrowdingKernel:
        return CrowdingKernel(run)

    def seconds(self, count: int, size: int, objectives: int) -> float:
        return 1.5e-7 * count * objectives**2


class EpsilonFitnessReducer(sbls.Reducer):
    """Removes the point that the others come closest to covering (as in IBEA), again and again.

    Attributes:
        kappa: The distance, as a share of the range, over which a point's pressure fades.
    """

    name = "epsilon-fitness"

    kappa: Annotated[float, Range(0.002)] = 0.05

    def start(self, run: Run) -> EpsilonReducerKernel:
        return EpsilonReducerKernel(run, self.kappa)

    def seconds(self, count: int, size: int, objectives: int) -> float:
        return 5e-9 * count**2 * objectives
