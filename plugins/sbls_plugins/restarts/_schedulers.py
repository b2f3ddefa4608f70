"""Restart strategies from Legriel, Cotton and Maler, "On universal search strategies"."""

import itertools
import math
from typing import Annotated

import numpy as np

import sbls
from sbls.plugin import Count, Floats, Fraction, Range, Run
from sbls_plugins.restarts._kernels import GrowingKernel, ScheduleKernel
from sbls_plugins.restarts._steering import SteeredKernel

_MOST_WEIGHTS = 200_000


class _Directed(sbls.Scheduler):
    weights: tuple[Annotated[float, Range(0)], ...] | None = None

    def bind(self, problem: sbls.Problem) -> Floats | None:
        if self.weights is None:
            return None
        if len(self.weights) != problem.n_objectives or not any(self.weights):
            raise self.refuse(f"weights must be {problem.n_objectives} numbers, not all 0")
        return np.array([[weight / sum(self.weights) for weight in self.weights]])


class Constant(_Directed):
    """Restart every ``steps`` steps, with the given ``weights`` or else random ones."""

    name = "constant"

    steps: Count = 1000

    def start(self, run: Run) -> ScheduleKernel:
        return ScheduleKernel(run, self.steps, False, run.tables(self))


class NoRestart(_Directed):
    """Never cut the explorer short. One that ends by itself, as a climber does, starts anew."""

    name = "no-restart"

    def start(self, run: Run) -> ScheduleKernel:
        return ScheduleKernel(run, None, False, run.tables(self))


class Luby(_Directed):
    """Lengths ``unit`` times 1, 1, 2, 1, 1, 2, 4, ..., with fixed ``weights``, by default equal."""

    name = "luby"

    unit: Count = 1

    def start(self, run: Run) -> ScheduleKernel:
        equal = np.full(run.objectives, 1 / run.objectives)
        return ScheduleKernel(run, self.unit, True, run.tables(self) if self.weights else equal)


class LubyRandom(sbls.Scheduler):
    """L^r: Luby's lengths times ``unit``, each with weights drawn uniformly from the simplex."""

    name = "luby-random"

    unit: Count = 1

    def start(self, run: Run) -> ScheduleKernel:
        return ScheduleKernel(run, self.unit, True)


class Doubling(sbls.Scheduler):
    """Lengths that double every ``period`` restarts, with weights that cover the simplex evenly.

    It suits an explorer that gains from every longer run, as annealing does.

    Attributes:
        unit: The first length.
        period: The restarts in which the length doubles.
        edges: How much more often the weights lie on the simplex's boundary. With two objectives
            it is the share of restarts that go to one objective alone.
    """

    name = "doubling"

    unit: Count = 1
    period: Count = 16
    edges: Annotated[float, Range(0, 0.9)] = 0.0

    def start(self, run: Run) -> GrowingKernel:
        return GrowingKernel(run, self.unit, self.period, self.edges)


class LubyNet(sbls.Scheduler):
    """L_D: each of Luby's lengths, times ``unit``, once for every weight vector of a net.

    Every weight vector is nearer than ``epsilon``, in each component, to one of the net.
    """

    name = "luby-net"

    unit: Count = 1
    epsilon: Annotated[float, Range(1e-9, 1)] = 0.1

    def bind(self, problem: sbls.Problem) -> Floats:
        # The lattice of step 1/h on the simplex has covering radius (1 - 1/d)/h in the max norm.
        objectives = problem.n_objectives
        divisions = math.floor((1 - 1 / objectives) / self.epsilon + 1e-9) + 1
        slots = divisions + objectives - 1
        count = math.comb(slots, objectives - 1)
        if count > _MOST_WEIGHTS:
            raise self.refuse(
                f"epsilon={self.epsilon} needs over {_MOST_WEIGHTS:,} weight vectors for "
                f"{objectives} objectives; raise it, or use 'luby-random'"
            )
        bars = np.array(list(itertools.combinations(range(slots), objectives - 1)), np.float64)
        parts = np.diff(bars.reshape(count, -1), prepend=-1, append=slots) - 1
        return parts / divisions

    def start(self, run: Run) -> ScheduleKernel:
        return ScheduleKernel(run, self.unit, True, run.tables(self))


class Steered(sbls.Scheduler):
    """Another scheduler's lengths, with weights aimed where the indicator has most to gain.

    That is the stretch of the front that beats a given reference point, or that counts most for the
    indicator. With ``size``, it aims at about that many places.

    Attributes:
        scheduler: Gives the lengths, and the weights of the other restarts.
        focus: The share of the restarts that are aimed, where one of those singles a part out.
        least_focus: That share while the whole front counts. Even weights then do about as well.
    """

    name = "steered"

    scheduler: sbls.Scheduler | str = "luby-random"
    focus: Fraction = 0.9
    least_focus: Fraction = 0.2

    def start(self, run: Run) -> SteeredKernel:
        return SteeredKernel(run, run.start(self.scheduler), self.focus, self.least_focus)
