"""The explorer for schedules, and the algorithm that joins it to the usual search."""

from typing import Annotated

import numpy as np

import sbls
from sbls import create
from sbls.native.walks import WalkKernel
from sbls.plugin import Component, Positive, Precedences, Range, Run, find_precedences
from sbls_plugins.sequencing._annealing import SequencingKernel
from sbls_plugins.sequencing._network import Network
from sbls_plugins.sequencing._schedule import Schedule

_FEWEST_SOLUTIONS = 30  # as a power of 2; with fewer, the usual search can try them all
_SWEEPS = 10  # moves for each time in the first, shortest run
_DIRECTIONS = 4  # for each objective, before the runs double in length
_RUN_SHARE = 0.03  # the most of the budget for one direction
_TURN_SHARE = 0.15  # likewise with one objective, where the usual search must have its turns
_ADAPT = 0.5  # the share of the work that goes by recent gain
_TRIALS = 8  # random solutions that show whether a delay can ever help
# The share of the ordering, where that of the usual search is 1. That may still prove a linear
# program, and it is needed for other variables, and for times that should not be the earliest.
_ALONE, _BESIDE_PROOFS, _PARTLY = 30, 4, 1


def _precedences(component: Component, problem: sbls.Problem) -> Precedences:
    if (found := find_precedences(problem)) is None:
        raise component.refuse(
            f"it needs integer times of which some must not overlap, and {problem!r} has none; "
            "'auto' chooses what suits any problem"
        )
    return found


class CriticalPathAnnealing(sbls.Explorer):
    """Annealing on the order of times that must not overlap; each is as early as it can be.

    It has moves of its own, and takes only its start from the element neighborhood. A step tries as
    many moves as there are times. Temperatures are multiples of a move's mean effect.

    Attributes:
        hot: The first temperature.
        cold: The last temperature.
        share: The most of the budget that one run takes: it cools faster to end by then.
    """

    name = "critical-path-annealing"

    hot: Positive = 0.4
    cold: Positive = 0.07
    share: Annotated[float, Range(0, 1, above=True)] = 1.0

    def bind(self, problem: sbls.Problem) -> Network:
        return Network(_precedences(self, problem))

    def start_on(self, run: Run, walk: WalkKernel) -> SequencingKernel:
        network: Network = run.tables(self)
        rest = network.rest.evaluator(run) or run.evaluator
        schedule = Schedule(run, network)
        return SequencingKernel(run, walk, schedule, rest, self.hot, self.cold, self.share)


class AutoSequencing(sbls.Preset):
    """Annealing on the order of a schedule's times, beside the usual search of such a model."""

    name = "auto-sequencing"

    def suits(self, problem: sbls.Problem) -> float:
        found = find_precedences(problem)
        if found is None or not (len(found.arcs) or found.options[:, 2].max() > 1):
            return 0  # with only lags of 1, it is a colouring
        counts = problem.domain.high.astype(np.float64) - problem.domain.low + 1
        return 75 if np.log2(counts).sum() > _FEWEST_SOLUTIONS else 0

    def compose(self, problem: sbls.Problem, budget: sbls.Budget) -> sbls.Algorithm:
        found, linear = _precedences(self, problem), problem.linear() is not None
        usual = create("auto-linear" if linear else "auto-graph").compose(problem, budget)
        several = problem.n_objectives > 1
        period = _DIRECTIONS * problem.n_objectives if several else 1
        share = _PARTLY if not _order_decides(found) else _BESIDE_PROOFS if linear else _ALONE
        longest = _RUN_SHARE if several else _TURN_SHARE if share == _PARTLY else 1
        ordering = create(
            "restarts",
            explorer=CriticalPathAnnealing(share=longest),
            scheduler=create("steered", scheduler=create("doubling", unit=_SWEEPS, period=period)),
            origin="best-member",
        )
        portfolio = create(
            "portfolio",
            parts=[ordering, usual.neighborhood],
            shares=[share, 1],
            adapt=_ADAPT * (share == _PARTLY),
            timed=True,
        )
        return sbls.Algorithm(neighborhood=portfolio, accept="always")


def _order_decides(found: Precedences) -> bool:
    """Whether times come in chains, there are only they and switches, and no delay seems to help.

    Without chains, the usual search moves single times well enough.
    """
    problem, random = found.rest, np.random.default_rng(0)
    times = np.union1d(found.arcs[:, :2], found.options[:, 0])
    varying = np.flatnonzero(problem.domain.low < problem.domain.high)
    if not len(found.arcs) or not np.isin(varying, np.append(times, found.switches[:, 2])).all():
        return False
    late = problem.domain.sample(_TRIALS, random)
    early, shares = late.copy(), 0.5 ** np.arange(_TRIALS + 1)[:, None]
    spans = late[:, times] - found.low[times]
    late[:, times] = found.low[times] + spans.clip(0) * shares[:-1]
    early[:, times] = found.low[times] + spans.clip(0) * shares[1:]
    gains = problem.orient(problem.evaluate(late) - problem.evaluate(early))
    return bool((gains <= 0).all())
