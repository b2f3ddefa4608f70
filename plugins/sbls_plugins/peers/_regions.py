"""Where a front's missing points can be: below one of its local upper bounds.

The update is that of Klamroth, Lacour and Vanderpooten, "On the representation of the search region
in multi-objective optimization" (2015). All objectives are minimised.
"""

import numpy as np

from sbls.plugin import Array, Floats

DONE = 2**30  # the stage of a region that is known to be empty
_OPEN_SIDE = 0.1  # of the front's range: what a side with no bound counts for in a region's size


class Regions:
    """The boxes that no known point dominates.

    Attributes:
        corners: Each region's upper corner, which is outside it.
        sides: How far each reaches below that corner, as far as the points round it tell.
        stages: How many searches each has had.
    """

    def __init__(self, objectives: int, stage: int) -> None:
        self._points = np.empty((0, objectives))
        self.corners = np.full((1, objectives), np.inf)
        self.sides = np.ones((1, objectives))
        self.stages = np.array([stage])

    def most_promising(self) -> int | None:
        """The largest of the regions that were searched least; None if all are empty."""
        if (least := self.stages.min()) >= DONE:
            return None
        return int(np.where(self.stages == least, self.sides.prod(axis=1), -1).argmax())

    def add(self, point: Floats, stage: int) -> None:
        """Split the regions that hold a point. The parts start at ``stage``."""
        holding = (point < self.corners).all(axis=1)
        if not holding.any():
            return
        self._points = np.vstack([self._points[(self._points < point).any(axis=1)], point])
        kept, parts = self.corners[~holding], []
        for objective, value in enumerate(point):
            own = self.corners[holding]
            own[:, objective] = value
            own = np.unique(own, axis=0)
            rivals = np.vstack([own, kept[kept[:, objective] == value]])
            parts.append(own[(own[:, None] <= rivals).all(axis=2).sum(axis=1) == 1])
        corners = np.vstack(parts)
        self.corners = np.vstack([kept, corners])
        self.sides = np.vstack([self.sides[~holding], self._sides(corners)])
        self.stages = np.append(self.stages[~holding], np.full(len(corners), stage))

    def _sides(self, corners: Floats) -> Floats:
        """To the mean of the points that touch a region: with two objectives, its neighbors."""
        points, span = self._points, np.ptp(self._points, axis=0)
        touching = (points <= corners[:, None]).all(axis=2, keepdims=True)
        below: Array = touching & (points < corners[:, None])
        means = (below * points).sum(axis=1) / np.maximum(below.sum(axis=1), 1)
        span = np.where(span > 0, span, 1.0)
        sides = np.where(np.isinf(corners), _OPEN_SIDE * span, corners - means)
        return np.where(below.any(axis=1), sides, _OPEN_SIDE**2 * span)
