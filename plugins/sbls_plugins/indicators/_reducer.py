"""Any indicator as a reducer."""

import heapq
import time
from typing import Any, cast

import numpy as np

import sbls
from sbls.plugin import Array, Floats, Run
from sbls_plugins.hypervolume import Adaptive, Hypervolume
from sbls_plugins.indicators._losses import ByLosses, spaced
from sbls_plugins.indicators._ranges import Ranges

_CANDIDATES = 1000  # more make the choice finer and slower
_TARGETS = 1000
_SHORTLIST = 4  # an indicator that has only values chooses from this many times the size
_LEVELS = 14  # halvings in the search for the least level that can be covered
_ROUNDS = 5  # of moving each chosen point to the middle of what it serves


class ByIndicator(sbls.Reducer):
    """The subset that is best by an indicator, and never worse by it than that of ``adaptive``.

    Attributes:
        indicator: By default the algorithm's.
    """

    name = "by-indicator"

    indicator: sbls.Indicator | str | None = None

    def start(self, run: Run) -> Any:
        indicator = cast(sbls.Indicator, self.indicator or run.indicator)
        return run.start(Adaptive()) if isinstance(indicator, Hypervolume) else super().start(run)

    def setup(self) -> None:
        self._indicator = cast(sbls.Indicator, self.indicator or self.run.indicator)
        self._value = self.run.start(self._indicator).of
        self._choose = self.run.start(Adaptive()).choose

    def select(self, points: Floats, size: int, reference: Floats) -> Array:
        indicator = self._indicator
        if isinstance(indicator, Ranges):
            return self._within(points, size, reference, *self.run.tables(indicator))
        plain: Array = self._choose(points, size, reference)
        if self._late():
            return plain
        if isinstance(indicator, ByLosses):
            listed = np.union1d(plain, spaced(points, max(_CANDIDATES, 2 * size)))
            losses = indicator.losses(self.run.problem, points[listed], _TARGETS)
            chosen = self._cover(losses, size) if indicator.worst_counts else []
            chosen = self._add(losses, chosen, size)
            if not indicator.worst_counts:
                chosen = self._centre(losses, chosen)
        else:
            listed = np.union1d(plain, spaced(points, _SHORTLIST * size + 50))
            chosen = self._remove(points[listed], size, np.isin(listed, plain))
        if len(chosen) != size or self._value(points[listed[chosen]]) < self._value(points[plain]):
            return plain
        return listed[chosen]

    def seconds(self, count: int, size: int, objectives: int) -> float:
        own = 0.0
        if not isinstance(self.indicator, Hypervolume | Ranges):
            own = min(count, _CANDIDATES) * _TARGETS * (8e-8 + 5e-9 * objectives)
        return own + Adaptive().seconds(count, size, objectives)

    def _late(self) -> bool:
        run = self.run
        run.should_stop()  # it lets signals in
        return run.stop_reason == "interrupted" or time.monotonic() > run.final_deadline

    def _within(
        self, points: Floats, size: int, reference: Floats, worst: Floats, enough: Floats
    ) -> Array:
        """The most hypervolume within the ranges; with room left, the closest of the others."""
        inside = np.flatnonzero((points >= worst).all(axis=1))
        if len(inside) <= size:
            shortfall = ((worst - points) / self.run.spread).max(axis=1)
            return np.argsort(shortfall, kind="stable")[:size]
        capped = np.minimum(points[inside], enough)
        corner = np.minimum(
            np.maximum(worst, reference), capped.min(axis=0) - 1e-6 * self.run.spread
        )
        return cast(Array, inside[self._choose(capped, size, corner)])

    def _cover(self, losses: Floats, size: int) -> list[int]:
        """At most ``size`` points that keep every target's loss under a level, found by halving.

        For the first target left, it takes the point that serves it and most of the others. In two
        objectives, where targets are in order, that is optimal.
        """
        low, high = losses.min(axis=0).max(), losses.max(axis=1).min()
        best: list[int] = []
        for _ in range(_LEVELS):
            if self._late():
                break
            level = low + (high - low) / 4  # the answer is mostly near the low end
            serves, left = losses <= level, np.ones(losses.shape[1], bool)
            chosen: list[int] = []
            while left.any() and len(chosen) < size:
                able = np.flatnonzero(serves[:, left.argmax()])
                chosen.append(int(able[np.count_nonzero(serves[able] & left, axis=1).argmax()]))
                left &= ~serves[chosen[-1]]
            if left.any():
                low = level
            else:
                best, high = chosen, losses[chosen].min(axis=0).max()
        return best

    def _add(self, losses: Floats, chosen: list[int], size: int) -> list[int]:
        """Add the point that lowers the total loss most, again and again."""
        least = losses[chosen].min(axis=0) if chosen else losses.max(axis=0)
        gains = np.maximum(least - losses, 0).sum(axis=1)
        while len(chosen) < size and not self._late():
            gains[chosen] = -np.inf
            chosen.append(int(gains.argmax()))
            served = np.flatnonzero(losses[chosen[-1]] < least)
            before, after = least[served], losses[chosen[-1], served]
            gains -= (before - np.clip(losses[:, served], after, before)).sum(axis=1)
            least[served] = after
        return chosen

    def _centre(self, losses: Floats, chosen: list[int]) -> list[int]:
        """Replace each point by the best one for the targets that it serves, as k-medoids does."""
        for _ in range(_ROUNDS):
            if self._late():
                break
            servers = losses[chosen].argmin(axis=0)
            for place in np.unique(servers):
                best = int(losses[:, servers == place].sum(axis=1).argmin())
                chosen[place] = chosen[place] if best in chosen else best
        return chosen

    def _remove(self, points: Floats, size: int, favored: Array) -> list[int]:
        """Remove the point whose loss is least, again and again; of equal ones, the unfavored.

        A point's loss mostly grows as others go, so it is renewed only when it seems the least.
        """
        kept = np.ones(len(points), bool)
        value, queue = self._value(points), [(-np.inf, favored[i], i) for i in range(len(points))]
        heapq.heapify(queue)
        while len(queue) > size and not self._late():
            _, favor, index = heapq.heappop(queue)
            kept[index] = False
            without = self._value(points[kept])
            if (entry := (value - without, favor, index)) > queue[0]:
                kept[index] = True
                heapq.heappush(queue, entry)
            else:
                value = without
        return np.flatnonzero(kept).tolist()
