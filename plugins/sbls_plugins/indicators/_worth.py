"""What each ray of an outline is worth to an indicator."""

import numpy as np

import sbls
from sbls.plugin import Array, Floats, Run
from sbls_plugins.indicators._losses import ByLosses

_NUDGE = 0.02  # the share by which rays are lengthened, to see what that gains
_EVEN = 0.2  # the share of the worth that all rays have alike, since it is soon out of date
_TARGETS = 128
# Where only the worst target counts, others count by their loss to this power: they are the next.
_URGENCY = 4


class Appraiser:
    """Asks an indicator about the ends of the rays. ``stretches`` numbers groups of neighbors."""

    def __init__(self, run: Run, indicator: sbls.Indicator, stretches: Array) -> None:
        self._run, self._indicator, self._stretches = run, indicator, stretches
        self._value = run.start(indicator).of

    def __call__(self, origin: Floats, spans: Floats) -> Floats:
        """For rays that end at ``origin + spans``, shares that sum to 1."""
        ends, further = origin + spans, origin + (1 + _NUDGE) * spans
        if isinstance(self._indicator, ByLosses):
            gains = self._by_losses(self._indicator, ends, further)
        else:
            gains = self._by_values(ends, further)
        worth = np.full(len(ends), 1 / len(ends))
        if 0 < gains.sum() < np.inf:
            gains = gains[self._stretches] / np.bincount(self._stretches)[self._stretches]
            worth = _EVEN * worth + (1 - _EVEN) * gains / gains.sum()
        return worth

    def _by_losses(self, indicator: ByLosses, ends: Floats, further: Floats) -> Floats:
        """A target's gain goes to the stretch that serves it."""
        losses = indicator.losses(self._run.problem, np.vstack([ends, further]), _TARGETS)
        self._run.work += 100_000 + 3 * losses.size * len(ends.T)
        now, then = np.split(losses, 2)
        least = now.min(axis=0)
        gains = least - then.min(axis=0)
        if indicator.worst_counts:
            gains = np.maximum(least - min(least.min(), 0), 0) ** _URGENCY
        servers = self._stretches[now.argmin(axis=0)]
        return np.bincount(servers, gains, self._stretches.max() + 1).astype(np.float64)

    def _by_values(self, ends: Floats, further: Floats) -> Floats:
        """What is gained if one stretch moves out, plus what is lost if it alone stays behind."""
        gains = np.zeros(self._stretches.max() + 1)
        now, then = self._value(ends), self._value(further)
        for stretch in np.unique(self._stretches):
            if self._run.should_stop():
                break
            own = self._stretches[:, None] == stretch
            gains[stretch] = max(self._value(np.where(own, further, ends)) - now, 0)
            gains[stretch] += max(then - self._value(np.where(own, ends, further)), 0)
            self._run.work += 50_000 + int(2e9 * self._indicator.seconds(*ends.shape))
        return gains
