"""The hypervolume indicator, and the reducers that maximise it."""

import math
from typing import Annotated, Any

import sbls
from sbls.plugin import Range, Run
from sbls_plugins.hypervolume._adaptive import AdaptiveKernel, full_effort, gain_cost, removal_cost
from sbls_plugins.hypervolume._addition import AdditionKernel
from sbls_plugins.hypervolume._exact import ExactKernel
from sbls_plugins.hypervolume._indicator import HypervolumeKernel
from sbls_plugins.hypervolume._rays import RayKernel
from sbls_plugins.hypervolume._removal import RemovalKernel


class Hypervolume(sbls.Indicator):
    """The volume between the set and the reference point, updated from each step's changes.

    Attributes:
        reference: The reference point in the user's signs. By default it is the run's.
    """

    name = "hypervolume"
    reference: tuple[float, ...] | None = None

    def start(self, run: Run) -> Any:
        if self.reference is not None:
            run.give_reference(self.reference)
        return HypervolumeKernel(run)

    def seconds(self, count: int, objectives: int) -> float:
        if objectives <= 3:
            return 2e-8 * count * objectives * math.log10(count + 10)
        front = min(count, int(10 * count ** (1 - 1 / (objectives - 1))))
        return 1e-9 * count * gain_cost(front, objectives - 1)


class HGH(sbls.Reducer):
    """Removes the least hypervolume contributor of the worst layer, again and again."""

    name = "hgh"

    def start(self, run: Run) -> Any:
        return RemovalKernel(run)

    def seconds(self, count: int, size: int, objectives: int) -> float:
        return 1e-9 * removal_cost(count, size, objectives)


class ExactSubset(sbls.Reducer):
    """The subset of greatest hypervolume, for one or two objectives."""

    name = "exact-subset"

    def bind(self, problem: sbls.Problem) -> None:
        if problem.n_objectives > 2:
            raise self.refuse(
                f"it takes at most two objectives, not {problem.n_objectives}; "
                "'adaptive', 'greedy-addition' and 'hgh' take any number"
            )

    def start(self, run: Run) -> Any:
        return ExactKernel(run)

    def seconds(self, count: int, size: int, objectives: int) -> float:
        return 1e-7 * count + 2e-8 * size * (count - size)


class GreedyAddition(sbls.Reducer):
    """Adds the point that gains most hypervolume, again and again."""

    name = "greedy-addition"

    def start(self, run: Run) -> Any:
        return AdditionKernel(run)

    def seconds(self, count: int, size: int, objectives: int) -> float:
        return 1.2e-8 * count * gain_cost(size, objectives)


class ApproximateAddition(sbls.Reducer):
    """Greedy addition for many objectives, with gains estimated along rays from the reference.

    Attributes:
        rays: How many directions. The time grows in proportion, and the error falls.
    """

    name = "approximate-addition"
    rays: Annotated[int, Range(1, 1_000_000)] = 4096

    def start(self, run: Run) -> Any:
        return RayKernel(run, self.rays)

    def seconds(self, count: int, size: int, objectives: int) -> float:
        return count * (1.5e-6 + 2e-10 * self.rays * (objectives + 2))


class Adaptive(sbls.Reducer):
    """The subset of most hypervolume that the dimension, the count and the time left allow."""

    name = "adaptive"

    def start(self, run: Run) -> Any:
        return AdaptiveKernel(run)

    def seconds(self, count: int, size: int, objectives: int) -> float:
        # Past this, the time does more good in the search.
        worthwhile = {2: 5e-5, 3: 2.5e-4, 4: 6e-4}.get(objectives, 1e-3) * math.sqrt(count)
        worthwhile += 2e-8 * count * objectives + 2e-5 * size
        return min(worthwhile, 1e-9 * full_effort(count, size, objectives))
