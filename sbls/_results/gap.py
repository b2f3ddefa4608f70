"""How far a part of a front falls short of the whole, in the terms of ``Result.gap``."""

import numpy as np

from sbls._base.types import Floats

_MOST_COMPARISONS = 20_000_000  # some hundredths of a second; beyond, no gap is stated


def gap_between(kept: Floats, bounds: Floats) -> float | None:
    """The least share of its ranges by which ``kept`` must improve to cover all of ``bounds``.

    Both are maximised points. It is the additive epsilon indicator on scaled objectives. None
    means that no share is enough, as where a range is 0, or that there are too many points.
    """
    if kept.size * len(bounds) > _MOST_COMPARISONS:
        return None
    columns, ranges = np.ascontiguousarray(bounds.T), np.ptp(kept, axis=0)[:, None]
    least = np.full(len(bounds), np.inf)
    with np.errstate(divide="ignore", invalid="ignore"):
        for point in kept:
            # fmax skips 0 / 0: an objective with no range, in which nothing is lacking.
            needed = np.fmax.reduce((columns - point[:, None]) / ranges, axis=0, initial=0)
            np.minimum(least, needed, out=least)
    gap = float(least.max(initial=0))
    return gap if gap < np.inf else None
