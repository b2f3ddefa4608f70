"""The default algorithm for linear problems."""

import math
from typing import NamedTuple

import numpy as np

import sbls
from sbls import create
from sbls.plugin import LinearView
from sbls_plugins.constrained import CoreEnumeration
from sbls_plugins.linear._highs import EVALUATION_WORK

_ENUMERABLE = 20  # bits: so few are quicker to list than to relax
# A search doesn't pay for HiGHS unless it has so many seconds or evaluations, and so many seconds
# more for each coefficient.
_HIGHS_SECONDS, _HIGHS_EVALUATIONS, _ENTRY_SECONDS = 0.25, 100_000, 2e-6
_PAIRS_A_SECOND = 2e6  # of columns in one row: with more, a walk of flips holds up the other parts
_FIRST_DIRECTIONS = 12  # for each objective but one, whose prices all other parts wait for
# The search opens with a look for something feasible, and with those directions. Each gets at most
# a share of the budget, and at most some seconds.
_FIRST_LOOK = 0.02, 0.05
_OPENING = 0.15, 5.0
_LAST_OPENING = 0.6  # of the budget: a relaxation that takes longer comes too late
_ADAPT = 0.7  # of the work follows the parts' gains

# The shares that the rest of the work follows, for three kinds of program: several objectives; one,
# and rows that only count columns, where the relaxation is weak; and one otherwise.
_FRONT, _COUNTING, _SINGLE = range(3)
_Shares = list[tuple[object, tuple[float, float, float]]]
_LOCAL_SHARES: _Shares = [
    ("row-weighting", (1.2, 6, 1)),
    ("chain-exploration", (2, 0.4, 0.4)),
    ("iterated-chains", (0.4, 0.6, 1)),
]
_HIGHS_SHARES: _Shares = [
    ("relaxation-sweep", (0.7, 0, 0)),
    ("diving", (0.4, 0.1, 0.2)),
    ({"name": "subproblems", "free": "core"}, (0.8, 0.4, 1.2)),
    ({"name": "subproblems", "free": "release"}, (0.2, 0.4, 0.8)),
    ({"name": "subproblems", "free": "region"}, (0.1, 0.4, 0.6)),
    ("zone-proofs", (5, 1, 5)),
]

# Beside those, the share of "auto-constrained" on a program over bits, by how well it suits it.
_NEARLY_ALL, _GOOD_PART, _LITTLE = 60.0, 3.0, 0.6


class _Part(NamedTuple):
    neighborhood: object
    share: float
    opens: bool = False
    until: float = 1.0


class AutoLinear(sbls.Preset):
    """Local search that keeps the rows' structure, joined with HiGHS.

    It opens with the relaxation along the front, whose prices guide all that follows. The parts
    then share the work by what they gain. A short search does without HiGHS. Knapsacks and clauses
    go mostly to "auto-constrained".
    """

    name = "auto-linear"

    def suits(self, problem: sbls.Problem) -> float:
        bits = isinstance(problem, sbls.Landscape)
        if bits and (problem.n <= _ENUMERABLE or not problem.constrained):
            return 0
        return 70 if problem.linear() else 0

    def compose(self, problem: sbls.Problem, budget: sbls.Budget) -> sbls.Algorithm:
        view = problem.linear()
        if view is None:
            raise self.refuse(f"{problem!r} has no linear view; use 'auto'")
        entries = len(view.values) + problem.n
        highs = (
            (budget.time or math.inf) >= _HIGHS_SECONDS
            and (budget.evaluations or math.inf) >= _HIGHS_EVALUATIONS
            and _seconds(budget) >= _ENTRY_SECONDS * entries
        )
        if not CoreEnumeration.takes(problem) or ((view.lower == 1) & (view.upper == 1)).any():
            parts, adapt = _parts(problem, view, budget, highs), _ADAPT
        elif highs:
            parts, adapt = _knapsack_parts(problem, budget), 0
        else:
            return _on_bits(problem, budget)
        neighborhoods, shares, opens, until = zip(*parts, strict=True)
        portfolio = create(
            "portfolio",
            parts=neighborhoods,
            shares=shares,
            after=[0 if early or not highs else _share(budget, *_OPENING) for early in opens],
            until=until,
            adapt=adapt,
            timed=True,
        )
        return sbls.Algorithm(neighborhood=portfolio, accept="always")


def _knapsack_parts(problem: sbls.Problem, budget: sbls.Budget) -> list[_Part]:
    """Enough of HiGHS for a gap, and for a proof that comes easily."""
    return [
        _Part(_on_bits(problem, budget).neighborhood, 1, True),
        _Part(_first_sweep(problem), 0.05),
        _Part("zone-proofs", 0.15 if problem.n_objectives > 1 else 0.5),
    ]


def _parts(
    problem: sbls.Problem, view: LinearView, budget: sbls.Budget, highs: bool
) -> list[_Part]:
    counting = bool((np.abs(view.values) == 1).all() and not (view.lower == view.upper).any())
    kind = _FRONT if problem.n_objectives > 1 else _COUNTING if counting else _SINGLE
    parts = [_Part("row-weighting", 1, True, _share(budget, *_FIRST_LOOK))]
    if highs:
        parts.append(
            _Part(_first_sweep(problem), 1 if kind == _COUNTING else 5, True, _LAST_OPENING)
        )
    table = _LOCAL_SHARES + _HIGHS_SHARES * highs
    parts += [_Part(neighborhood, shares[kind]) for neighborhood, shares in table if shares[kind]]
    if not isinstance(problem, sbls.Landscape):
        return parts

    # The searches on the Hamming ball propagate clauses, and exchange items under a capacity.
    logical = (view.objectives == 0).all(axis=0).mean() > 0.5
    lengths = np.diff(view.start)
    capacities = (8 * lengths >= problem.n) & (view.lower != view.upper)
    pairs = lengths[~capacities] @ lengths[~capacities]
    if logical and counting:
        share = _NEARLY_ALL
    elif logical or (0 < capacities.sum() <= 4 and not (view.lower == view.upper).any()):
        share = _GOOD_PART if highs else _NEARLY_ALL
    elif highs and pairs <= _PAIRS_A_SECOND * _seconds(budget) and (counting or kind != _FRONT):
        share = _LITTLE
    else:
        return parts
    return [*parts, _Part(_on_bits(problem, budget).neighborhood, share, logical and counting)]


def _on_bits(problem: sbls.Problem, budget: sbls.Budget) -> sbls.Algorithm:
    algorithm: sbls.Algorithm = create("auto-constrained").compose(problem, budget)
    return algorithm


def _first_sweep(problem: sbls.Problem) -> object:
    return create("relaxation-sweep", directions=1 + _FIRST_DIRECTIONS * (problem.n_objectives - 1))


def _seconds(budget: sbls.Budget) -> float:
    """Roughly how long the search will take."""
    return min(budget.time or math.inf, 1e-9 * EVALUATION_WORK * (budget.evaluations or math.inf))


def _share(budget: sbls.Budget, most: float, seconds: float) -> float:
    return min(most, seconds / _seconds(budget))
