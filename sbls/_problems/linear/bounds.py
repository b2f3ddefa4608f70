"""Finite bounds for integers that were given none."""

import numpy as np

from sbls._base.types import Floats
from sbls._triplet.linear_view import LinearView

OPEN_RANGE = 1e6  # a variable that nothing bounds is searched at least this far
_ROUNDS = 50  # a chain of rows passes a bound on by one row in each round
_INT32 = 2.0**31 - 1


def tighten_open_bounds(view: LinearView) -> tuple[Floats, Floats]:
    """The columns' bounds, with infinite ones replaced by what the rows imply, where they do.

    This is activity-based bound propagation (Savelsbergh, ORSA Journal on Computing, 1994).
    """
    low, high = view.low.copy(), view.high.copy()
    open_low, open_high = np.isinf(low), np.isinf(high)
    row = np.repeat(np.arange(len(view.lower)), np.diff(view.start))
    column = view.indices
    for _ in range(_ROUNDS):
        still_open = np.isinf(low).sum() + np.isinf(high).sum()
        if not still_open:
            break
        for values, limit in ((view.values, view.upper), (-view.values, -view.lower)):
            least = values * np.where(values > 0, low[column], high[column])
            endless = np.isinf(least)
            least[endless] = 0
            others = np.bincount(row, least, len(limit))[row] - least
            others[np.bincount(row, endless, len(limit))[row] > endless] = -np.inf
            bound = (limit[row] - others) / values
            noise = 1e-9 * (1 + np.abs(bound))
            above, below = (values > 0) & open_high[column], (values < 0) & open_low[column]
            np.minimum.at(high, column[above], np.floor(bound[above] + noise[above]))
            np.maximum.at(low, column[below], np.ceil(bound[below] - noise[below]))
            # Crossed bounds mean that nothing is feasible, which is for the search to report.
            high[open_high] = np.maximum(high, low)[open_high]
            low[open_low] = np.minimum(high, low)[open_low]
        if np.isinf(low).sum() + np.isinf(high).sum() == still_open:
            break
    return low, high


def search_box(view: LinearView) -> tuple[Floats, Floats]:
    """The columns' bounds within int32. Open ends lie well beyond what any row asks of a column."""
    sides = np.abs(np.stack([view.lower, view.upper]))
    demand = np.repeat(np.where(np.isfinite(sides), sides, 0).max(axis=0), np.diff(view.start))
    reach = np.ceil(max(OPEN_RANGE, 10 * (demand / np.abs(view.values)).max(initial=0)))
    low = np.where(np.isinf(view.low), np.minimum(view.high, 0) - reach, view.low)
    high = np.where(np.isinf(view.high), np.maximum(view.low, 0) + reach, view.high)
    return np.maximum(low, -_INT32 - 1), np.minimum(high, _INT32)
