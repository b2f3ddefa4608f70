"""A run's spreads and its reference point: from a problem's bounds, or from its first values."""

import numpy as np

from sbls._base.types import Array, Floats
from sbls._triplet.run import Run

FIRST_VALUES = 8  # random solutions that show the objectives' extent, where the problem can't tell
# How far a derived reference point lies beyond the worst values, in spreads. A wide margin lets
# more points count, and gives the extremes of the front more weight.
_MARGIN_BEYOND_BOUND, _MARGIN_BEYOND_SAMPLE = 0.1, 20
_LEAST_SPREAD = 1e-3  # as a share of its value, for an objective that the sample does not vary
_PENALTY_RATIO = 1e4  # a penalty is so many times the size of all better values,
_LEAST_PENALTY = 1e6  # and at least this large


def penalised(points: Floats) -> Array:
    """Which maximised points have a value, such as -1e30, that only says "this one failed"."""
    marked = np.zeros(len(points), bool)
    for column in points.T:
        ordered = np.sort(column)[::-1]
        sizes = np.maximum.accumulate(np.abs(ordered))[:-1]
        losses = -ordered[1:]
        jumps = (losses / _PENALTY_RATIO >= sizes) & (losses >= _LEAST_PENALTY) & (sizes > 0)
        for first in np.flatnonzero(jumps) + 1:
            if 2 * first >= len(ordered) or ordered[first] == ordered[-1]:
                marked |= column <= ordered[first]
                break
    return marked


def scale_by_extent(run: Run, worst: Floats, spread: Floats) -> None:
    """From what ``Problem.extent`` has returned."""
    _scale(run, run.problem.orient(worst), np.asarray(spread, np.float64), _MARGIN_BEYOND_BOUND)


def scale_by_sample(run: Run, points: Floats, again: bool = False) -> None:
    """From some maximised points. When it is done ``again``, the reference point only recedes."""
    if not (marked := penalised(points)).all():
        points = points[~marked]
    before = run.reference
    unit = np.ldexp(1.0, np.frexp(np.abs(points).max(axis=0))[1] - 1)  # or squares would overflow
    _scale(run, points.min(axis=0), (points / unit).std(axis=0) * unit, _MARGIN_BEYOND_SAMPLE)
    if again and not penalised(np.vstack([points, before]))[-1]:
        run.reference = np.minimum(before, run.reference)


def _scale(run: Run, worst: Floats, spread: Floats, margin: float) -> None:
    run.spread = np.where(spread > 0, spread, np.maximum(_LEAST_SPREAD * np.abs(worst), 1))
    if not run.reference_given:
        with np.errstate(over="ignore"):
            run.reference = np.nan_to_num(worst - margin * run.spread)
