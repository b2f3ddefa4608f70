"""What epsilon, IGD+ and R2 share: each of some targets is served by the best point for it."""

from typing import ClassVar

import numpy as np

import sbls
from sbls.plugin import Array, Floats


class ByLosses(sbls.Indicator):
    """The mean or the worst, over some targets, of the least loss that a point has for each."""

    maximize = False
    worst_counts: ClassVar[bool] = False

    def losses(self, problem: sbls.Problem, points: Floats, most: int) -> Floats:
        """The loss of each point (a row) for each of at most ``most`` targets, in their order."""
        raise NotImplementedError


def spaced(points: Floats, count: int) -> Array:
    """At most ``count`` indices, evenly spaced in the order of the first objective."""
    order = np.argsort(points[:, 0], kind="stable")
    return order[np.linspace(0, len(order) - 1, min(count, len(order))).round().astype(np.int64)]
