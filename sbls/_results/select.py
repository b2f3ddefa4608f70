"""Choosing a subset of plain points with any reducer."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sbls._base.arguments import real_array
from sbls._base.dominance import non_dominated
from sbls._base.errors import InputError
from sbls._base.parameters import Count, coerce
from sbls._base.types import Array, Floats
from sbls._triplet.domains import Bits
from sbls._triplet.problem import Problem
from sbls._triplet.registry import resolve
from sbls._triplet.roles import Reducer
from sbls._triplet.run import Run

_MARGIN = 0.1  # of a front's range; a wider one gives its extremes more weight


class Directions(Problem):
    """Objectives with no solutions behind them: all that a reducer needs of a problem."""

    def compute(self, solutions: Array) -> tuple[Floats, Floats]:
        raise InputError("sbls.select has only points, so its method can't evaluate solutions")


def warn_unless_beaten(points: Floats, corner: Floats, shown: Floats) -> None:
    """Warn if no maximised point beats ``corner``, which the user knows as ``shown``."""
    if len(points) and not (points > corner).all(axis=1).any():
        warnings.warn(
            f"no point beats the reference point {shown} in every objective, so the hypervolume "
            "is 0: give a worse reference point, or check which objectives are maximised",
            stacklevel=3,
        )


def select(
    points: ArrayLike,
    size: int,
    reference: ArrayLike | None = None,
    maximize: bool | Sequence[bool] = True,
    method: Reducer | str | dict[str, Any] = "hgh",
) -> Array:
    """The ascending indices of ``size`` rows of ``points``; of all, if there are no more.

    Args:
        points: A row for each point, and a column for each objective.
        size: How many to choose. Dominated and repeated points only make up the number.
        reference: The reference point, in the signs of ``points``. By default it is the worst value
            of each objective among the non-dominated points, moved out by a tenth of their range.
        maximize: Whether the objectives are maximised: one answer for all, or one for each.
        method: A reducer, or its name.
    """
    rows, size = real_array(points, "points"), coerce("size", size, Count)
    reducer = resolve(method, Reducer)
    if rows.shape == (0,):
        return np.arange(0)
    if rows.ndim != 2:
        raise InputError(f"points must have a row for each point, not the shape {rows.shape}")
    count = rows.shape[1]
    directions = coerce("maximize", maximize, bool | tuple[bool, ...])
    if isinstance(directions, bool):
        directions = (directions,) * count
    if len(directions) != count:
        raise InputError(f"maximize must be one answer or {count}, not {len(directions)}")
    problem = Directions(Bits(1), directions)
    rows, run = problem.orient(rows), Run(problem)
    if reference is not None:
        run.give_reference(reference)
        warn_unless_beaten(rows, run.reference, problem.orient(run.reference))
    elif len(rows) > size:
        run.reference = below(rows[non_dominated(rows)])
    if len(rows):
        run.spread = np.where((spread := np.ptp(rows, axis=0)) > 0, spread, 1)
    chosen: Array = run.start(reducer).choose(rows, min(size, len(rows)), run.reference)
    return chosen


def below(front: Floats) -> Floats:
    """A reference point for a maximised front: its worst values, moved out a little."""
    worst, margin = front.min(axis=0), _MARGIN * np.ptp(front, axis=0)
    corner: Floats = worst - np.where(margin > 0, margin, np.maximum(_MARGIN * np.abs(worst), 1))
    return corner
