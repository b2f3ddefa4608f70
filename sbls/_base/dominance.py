"""Filtering points by Pareto dominance."""

import numpy as np

from sbls._base.types import Array, Floats


def non_dominated(points: Floats) -> Array:
    """The indices of the maximised points that no other dominates, one for each value."""
    if len(points) < 2 or points.shape[1] == 1:
        return np.argsort(-points[:, 0], kind="stable")[:1]
    if points.shape[1] == 2:
        order = np.lexsort((-points[:, 1], -points[:, 0]))
        highest = np.maximum.accumulate(points[order, 1])
        return np.sort(order[np.append(True, highest[1:] > highest[:-1])])
    import moocore

    return np.flatnonzero(moocore.is_nondominated(points, maximise=True))
