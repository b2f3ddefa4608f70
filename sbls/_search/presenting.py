"""From the members that a search has chosen to its result."""

from typing import Any

import numpy as np

from sbls._base.dominance import non_dominated
from sbls._base.types import Array, Floats
from sbls._results.layout import Layout
from sbls._results.packed import Packed, blocks
from sbls._results.select import below
from sbls._search.final_front import Front
from sbls._search.worker import Members
from sbls._triplet.problem import NO_VALUES, Problem
from sbls._triplet.run import Run


def fields_of(front: Front, run: Run) -> dict[str, Any]:
    """The fields of a result that follow from its front and its problem."""
    problem, members, closest = run.problem, front.members, None
    if not front.feasible:
        judged = members["packed"][members["violations"] < NO_VALUES]
        closest = next(iter(problem.domain.unpack(judged)), None)
        members = {key: rows[:0] for key, rows in members.items()}
    solutions, objectives = present(problem, members)
    return dict(
        solutions=solutions,
        objectives=objectives,
        feasible=front.feasible,
        least_violating=closest,
        broken={} if closest is None else problem.broken(problem.domain.widen(closest)),
        proved=front.proved,
        gap=front.gap,
        maximize=problem.maximize,
        objective_names=problem.objective_names,
        variable_names=problem.variable_names,
        reference=problem.orient(_reference(run, problem.orient(objectives))),
        name=problem.name,
        _layout=Layout.of(problem.domain, problem.variables),
    )


def present(problem: Problem, members: Members) -> tuple[Packed, Array]:
    """Feasible members as the user sees them: solutions and objectives, in ascending order."""
    points = members["points"]
    solutions = Packed(problem.domain, members["packed"], np.arange(len(points)))
    if problem.rounded and len(points):
        searched, points = points, _afresh(problem, solutions, points)
        kept = _still_non_dominated(searched, points)
        solutions, points = solutions.only(kept), points[kept]
    objectives = problem.orient(points).astype(np.int64 if problem.integral else np.float64)
    order = _ascending(objectives)
    return solutions.only(order), objectives[order]


def _reference(run: Run, points: Floats) -> Floats:
    """The run's reference point. One that was derived gives way where the front has passed it.

    That happens when the first solutions, such as infeasible ones, lay far from the front.
    """
    if run.reference_given or len(points) == 0:
        return run.reference
    passed = points.min(axis=0) <= run.reference
    return np.where(passed, below(points), run.reference) if passed.any() else run.reference


def _afresh(problem: Problem, solutions: Packed, points: Floats) -> Floats:
    """The points on unrounded data. Of too many, just the few whose values are nearest to 0."""
    rows = np.arange(len(points))
    if len(rows) > problem._fresh_rows:
        sizes = np.abs(points.T, order="C")
        shares = (sizes / np.maximum(sizes.max(axis=1, keepdims=True), 1e-300)).min(axis=0)
        few = problem._fresh_rows // 4
        rows = np.argpartition(shares, few)[:few]
    fresh = points.copy()
    if values := [problem._computed(block)[0] for block in blocks(solutions.only(rows))]:
        fresh[rows] = problem.orient(np.concatenate(values))
    return fresh


def _still_non_dominated(before: Floats, after: Floats) -> Array:
    """Of a front whose values have moved a little. Only points that nearly tied can dominate."""
    near = np.zeros(len(before), bool)
    for column, now in zip(before.T, after.T, strict=True):
        if moved := np.abs(now - column).max():
            order = np.argsort(column)
            near[order[_beside(np.diff(column[order]) <= 3 * moved)]] = True
    suspects = np.flatnonzero(near)
    near[suspects[non_dominated(after[suspects])]] = False
    return np.flatnonzero(~near)


def _ascending(objectives: Array) -> Array:
    """The lexicographic order, by one quick sort where that decides."""
    key = objectives[:, 0]
    if objectives.dtype.kind == "i" and len(key):
        key, room = np.zeros(len(key), np.int64), 2**62
        for column in objectives.T:
            span = int(np.ptp(column)) + 1
            if (room := room // span) == 0:
                break
            key = key * span + (column - column.min())
    order = np.argsort(key)
    tied = _beside(np.diff(key[order]) == 0)
    order[tied] = order[tied][np.lexsort(objectives[order[tied]].T[::-1])]
    return order


def _beside(gaps: Array) -> Array:
    """The places on either side of the marked gaps of a sequence."""
    return np.flatnonzero(np.append(gaps, False) | np.append(False, gaps))
