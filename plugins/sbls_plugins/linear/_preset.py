"""The default algorithm for linear problems."""

import math
from typing import NamedTuple

import numpy as np

import sbls
from sbls import create
from sbls.plugin import LinearView
from sbls_plugins.constrained import CoreEnumeration

_ENUMERABLE = 20  # bits: so few are quicker to list than to relax
_HIGHS_SECONDS = 0.25  # a shorter search doesn't pay for importing HiGHS and starting it
_HIGHS_EVALUATIONS = 100_000
_ENTRY_SECONDS = 5e-6  # a knapsack is relaxed only if there is so much time for each coefficient
_PAIRS_A_SECOND = 2e6  # of columns in one row: with more, a walk of flips holds up the other parts
_FIRST_DIRECTIONS = 12  # for each objective but one, whose prices all other parts wait for
# The budget opens with a look for something feasible, and with those directions. Each gets at most
# a share of it, and at most some seconds.
_FIRST_LOOK = 0.02, 0.05
_OPENING = 0.15, 5.0
_EVALUATION_SECONDS = 2e-7
_ADAPT = 0.7  # of the work follows the parts' gains

# The shares that the rest follows: with several objectives; with one, and rows that only count
# columns; and with one otherwise.
_LOCAL_SHARES: list[tuple[object, tuple[float, float, float]]] = [
    ("row-weighting", (1.2, 6, 1)),
    ("chain-exploration", (2, 0.4, 0.4)),
    ("iterated-chains", (0.4, 0.6, 1)),
]
_HIGHS_SHARES: list[tuple[object, tuple[float, float, float]]] = [
    ("relaxation-sweep", (0.7, 0, 0)),
    ("diving", (0.4, 0.1, 0.2)),
    ({"name": "subproblems", "free": "core"}, (0.8, 0.4, 1.2)),
    ({"name": "subproblems", "free": "release"}, (0.2, 0.4, 0.8)),
    ({"name": "subproblems", "free": "region"}, (0.1, 0.4, 0.6)),
    ("zone-proofs", (5, 1, 5)),
]


class _Part(NamedTuple):
    neighborhood: object
    share: float
    opens: bool = False
    until: float = 1.0


class AutoLinear(sbls.Preset):
    """Local search that keeps the rows' structure, joined with HiGHS.

    It opens with the relaxation along the front, whose prices guide all that follows. The parts
    then share the work by what they gain. A short search does without HiGHS. A knapsack goes mostly
    to "auto-constrained".
    """

    name = "auto-linear"

    def suits(self, problem: sbls.Problem) -> float:
        if isinstance(problem, sbls.Landscape) and (
            problem.n <= _ENUMERABLE or not problem.constrained
        ):
            return 0
        return 70 if problem.linear() else 0

    def compose(self, problem: sbls.Problem, budget: sbls.Budget) -> sbls.Algorithm:
        view = problem.linear()
        if view is None:
            raise self.refuse(f"{problem!r} has no linear view; use 'auto'")
        seconds = budget.time or math.inf
        highs = seconds >= _HIGHS_SECONDS and (budget.evaluations or math.inf) >= _HIGHS_EVALUATIONS
        if _is_knapsack(problem, view):
            algorithm: sbls.Algorithm = create("auto-constrained").compose(problem, budget)
            if not highs or seconds < _ENTRY_SECONDS * (len(view.values) + problem.n):
                return algorithm
            parts = _beside_a_knapsack(problem, algorithm.neighborhood)
        else:
            parts = _parts(problem, view, budget, highs)
        neighborhoods, shares, opens, until = zip(*parts, strict=True)
        portfolio = create(
            "portfolio",
            parts=neighborhoods,
            shares=shares,
            after=[0 if early or not highs else _share(budget, *_OPENING) for early in opens],
            until=until,
            adapt=_ADAPT,
            timed=True,
        )
        return sbls.Algorithm(neighborhood=portfolio, accept="always")


def _share(budget: sbls.Budget, most: float, seconds: float) -> float:
    whole = min(budget.time or math.inf, (budget.evaluations or math.inf) * _EVALUATION_SECONDS)
    return min(most, seconds / whole)


def _is_knapsack(problem: sbls.Problem, view: LinearView) -> bool:
    return CoreEnumeration.takes(problem) and not (view.lower == view.upper).any()


def _first_sweep(problem: sbls.Problem) -> object:
    return create("relaxation-sweep", directions=1 + _FIRST_DIRECTIONS * (problem.n_objectives - 1))


def _beside_a_knapsack(problem: sbls.Problem, search: object) -> list[_Part]:
    """Enough of HiGHS for a gap, and for a proof where one comes easily."""
    proofs = 0.15 if problem.n_objectives > 1 else 0.5
    return [
        _Part(search, 1, True),
        _Part(_first_sweep(problem), 0.05),
        _Part("zone-proofs", proofs),
    ]


def _parts(
    problem: sbls.Problem, view: LinearView, budget: sbls.Budget, highs: bool
) -> list[_Part]:
    # Where rows only count columns, the relaxation is weak and row weighting is at its best.
    counting = (np.abs(view.values) == 1).all() and not (view.lower == view.upper).any()
    kind = 0 if problem.n_objectives > 1 else 1 if counting else 2
    parts = [_Part("row-weighting", 1, True, _share(budget, *_FIRST_LOOK))]
    if highs:
        parts.append(_Part(_first_sweep(problem), 1 if kind == 1 else 5, True, 0.6))
    for neighborhood, shares in _LOCAL_SHARES + _HIGHS_SHARES * highs:
        if shares[kind]:
            parts.append(_Part(neighborhood, shares[kind]))
    if isinstance(problem, sbls.Landscape):
        parts += _on_the_hamming_ball(problem, view, budget, counting)
    return parts


def _on_the_hamming_ball(
    problem: sbls.Problem, view: LinearView, budget: sbls.Budget, counting: bool
) -> list[_Part]:
    """Propagation and aimed flips, which suit logic: there most bits are in no objective."""
    logical = (view.objectives == 0).all(axis=0).mean() > 0.5
    lengths = np.diff(view.start)
    if not logical and (
        problem.n_objectives > 1 or lengths @ lengths > _PAIRS_A_SECOND * (budget.time or 10)
    ):
        return []
    search = create("auto-constrained").compose(problem, budget).neighborhood
    if logical and counting:
        return [_Part(search, 15, True)]  # clauses, of which the relaxation says little
    return [_Part(search, 2 if logical else 0.4)]
