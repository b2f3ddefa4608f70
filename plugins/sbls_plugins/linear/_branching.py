"""Set neighborhoods on HiGHS's branch and bound: small subproblems, and whole search zones."""

import time
from typing import Literal

import numpy as np

import sbls
from sbls.native.views import SetView
from sbls.plugin import Array, Floats
from sbls_plugins.linear import _highs
from sbls_plugins.linear._front import BOTTOM, Cuts, Front, Zone, nadirs_of
from sbls_plugins.linear._program import ForPrograms, program_of
from sbls_plugins.linear._regions import region
from sbls_plugins.linear._relaxation import Relaxation, dual_bound
from sbls_plugins.linear._subproblem import Subproblem, tighten

_FIRST_SIZE = {"core": 150.0, "release": 20.0, "region": 100.0}  # columns
_GROWTH, _SHRINKAGE = 1.2, 0.7  # of the size, after a subproblem that was solved, or was not
_PATIENCE = 1.15  # by this the time for a subproblem grows after one that brought nothing
_CORE_PER_ROW = 4  # columns that "release" and "region" may use, where there are prices
_LEAST_CORE = 1500
# HiGHS can't be paused in its presolve, so a zone waits until the search has done so many times the
# work of starting on it: with one objective, and with several, where it is one zone of many.
_CAUTION = (3, 40)
_RESTRAINT = 5  # turns given up for each one taken, while the proof of a front is out of reach
_WAITING = 0.4  # of the budget, at most, for the first relaxation
_ZONE_WORK = 3_000_000  # comparisons for finding the zones
_MOST_STALLS = 3  # solved zones in a row that stay open, which HiGHS's tolerances can cause
_OVERHEAD_WORK = 1_000_000


class Subproblems(ForPrograms, sbls.SetNeighborhood):
    """Let HiGHS solve for a few variables, round a member or in a gap of the front.

    This is large neighborhood search. The number of free variables adapts, so that most
    subproblems are solved.

    Attributes:
        free: Which variables are free. "core": those of least reduced cost, and those on which the
            member and the relaxation disagree (Danna, Rothberg and Le Pape, Mathematical
            Programming, 2005). "release": a few related ones that are in use, and all that could
            take their place. "region": some that are close to each other in the rows.
    """

    name = "subproblems"

    free: Literal["core", "release", "region"] = "core"

    def setup(self) -> None:
        self._program = program_of(self.run)
        self._relaxation = self._program.shared(self.run, Relaxation)
        self.size, self.work = _FIRST_SIZE[self.free], _highs.turn_work(self.run)

    def propose(self, current: SetView) -> bool:
        run, program, relaxation, began = (
            self.run,
            self._program,
            self._relaxation,
            time.perf_counter(),
        )
        if self.free == "core" and relaxation.pending:
            return relaxation.wait()
        front = Front(run, program, current)
        zone = front.promising(relaxation.cuts)
        if zone is None or not (self.free == "core" or len(front.points)):
            return False
        if run.objectives > 1 and run.random.random() < 0.5:
            member = int(np.argmax(front.points @ zone.direction)) if len(front.points) else None
            zone = Zone(np.full(run.objectives, BOTTOM), zone.direction)
        else:
            member = front.nearest(zone) if len(front.points) else None
        start = None if member is None else front.columns(member)
        _highs.charge(run, _OVERHEAD_WORK, began)
        if self.free == "core":
            chosen = self._core(zone, front, start)
        else:
            assert member is not None and start is not None
            chosen = start, self._around(front.points[member], start)
        if chosen is None:
            return True

        began, (rest, free) = time.perf_counter(), chosen
        low, high = rest.copy(), rest.copy()
        low[free], high[free] = program.low[free], program.high[free]
        rows, solved, before = tighten(program, low, high), True, front.points
        work = run.work
        if rows is not None:
            subproblem = Subproblem(run, program, (low, high), zone.direction, zone.floor, rows)
            if start is not None:
                subproblem.suggest(start)
        _highs.charge(run, _OVERHEAD_WORK + 20 * program.matrix.entries, began)
        if rows is not None:
            subproblem.solve(current, min(self.work, _highs.work_left(run)), thorough=False)
            solved = subproblem.solved
        after = Front(run, program, current).points
        if np.array_equal(before, after):
            self.work *= _PATIENCE if not solved or run.objectives == 1 else 1
            growth = _GROWTH**3 if run.work - work < self.work / 3 else _GROWTH
            self.size *= growth if solved else _SHRINKAGE if len(after) else 1
        elif not solved:
            self.size *= _SHRINKAGE**0.5
        self.size = min(max(self.size, 4), program.columns)
        return True

    def _core(self, zone: Zone, front: Front, start: Floats | None) -> tuple[Floats, Array] | None:
        """The values of the columns that are fixed, and which ones are free."""
        run, relaxation = self.run, self._relaxation
        relaxation.begin()
        work = max(self.work, 4 * relaxation.typical_work)
        vertex = relaxation.solve(zone.direction, zone.floor, front.ranges, work)
        if vertex is None:
            return None
        rest = np.rint(vertex.x)
        disputed = np.abs(vertex.x - (rest if start is None else start)) > 1e-6
        # Without the member's own columns, a subproblem can stay small when the member is poor.
        if start is not None and disputed.sum() > self.size and run.random.random() < 0.5:
            disputed = np.abs(vertex.x - rest) > 1e-6
        costs = np.abs(vertex.reduced)
        costs = (costs + 1e-3 * np.median(costs) + 1e-300) * run.random.uniform(0.3, 1, len(costs))
        costs[disputed] = 0
        return rest, _least(costs, int(disputed.sum() + self.size))

    def _around(self, point: Floats, start: Floats) -> Array:
        """The free columns round a member."""
        run, program = self.run, self._program
        used, usable = start != program.low, program.low < program.high
        if priced := self._relaxation.prices.near(point):
            costs = program.matrix.charges(priced[1]) - program.gains @ priced[0]
            count = max(_CORE_PER_ROW * program.rows, _LEAST_CORE) * run.random.uniform(1, 3)
            usable = used.copy()
            usable[_least(costs, int(count))] = True
        if self.free == "region":
            return region(run, program.matrix, usable, usable, int(self.size))
        self.size = min(self.size, max(used.sum(), 4))
        released = region(run, program.matrix, used, usable, int(self.size))
        return np.append(released, np.flatnonzero(usable & ~used))


def _least(costs: Floats, count: int) -> Array:
    return np.argpartition(costs, count)[:count] if count < len(costs) else np.arange(len(costs))


class ZoneProofs(ForPrograms, sbls.SetNeighborhood):
    """Let HiGHS search the widest gap of the front in full, until none is left.

    A gap is a search zone: all that lies above one local nadir. HiGHS finds a point there, or shows
    that there is none, after reduced costs have fixed what they can. That narrows ``result.gap``.
    Once all zones are empty, the front is proved and the search ends. While there are too many
    zones for that in the budget that is left, it uses only a sixth of its share of a portfolio.
    """

    name = "zone-proofs"

    def setup(self) -> None:
        self._program = program_of(self.run)
        self._relaxation = self._program.shared(self.run, Relaxation)
        self._cuts = self._program.shared(self.run, Cuts)
        self._paused: tuple[Zone, Subproblem] | None = None
        self.work, self.stalls = _highs.turn_work(self.run), 0
        self.spent = self.closed = 0  # the work so far, and the zones that were solved with it

    def propose(self, current: SetView) -> bool:
        run, program, began = self.run, self._program, time.perf_counter()
        if self._relaxation.pending and run.progress < _WAITING and self._relaxation.wait():
            return True  # HiGHS would begin by solving the same relaxation
        front, before = Front(run, program, current), run.work
        nadirs = nadirs_of(front.points, max(_ZONE_WORK, int(run.work) // 500))
        widest = self._cuts.widest(nadirs, front.ranges)
        _highs.charge(run, _OVERHEAD_WORK + 20 * nadirs.size * run.objectives, began)
        if widest < 0:
            if program.trusted and (program.resolution.all() or not len(front.points)):
                run.prove()
            else:
                run.stop("exhausted")  # nothing is left that HiGHS could tell from a member
            return True
        if self.stalls >= _MOST_STALLS:
            self.stalls = 0
            return False

        zone, subproblem = self._paused or self._begin(front.zone(nadirs[widest]), front)
        if subproblem is None:
            return True
        if not self._paused and subproblem.presolve_work * _CAUTION[run.objectives > 1] > run.work:
            run.work += int(self.work)  # the turn is given up
            return True
        if run.objectives == 1 and len(front.points):
            subproblem.suggest(front.columns(0))
        work = min(self.work, _highs.work_left(run))
        subproblem.solve(current, work, thorough=run.objectives == 1, pausing=True)
        self._paused = None if subproblem.ended else (zone, subproblem)
        if program.trusted:
            self._cuts.add(zone.direction, subproblem.bound, zone.floor)
        if subproblem.ended and not subproblem.solved:
            self.work *= 2
        same = np.array_equal(front.points, Front(run, program, current).points)
        still = subproblem.ended and same and self._cuts.widest(nadirs, front.ranges) == widest
        self.stalls = (self.stalls + 1) * still
        self.spent += run.work - before
        self.closed += subproblem.solved
        needed = max(len(nadirs) - self.closed / 2, 1) * self.spent / (self.closed + 0.5)
        if run.objectives > 1 and needed > _highs.work_left(run) / 2:
            run.work += _RESTRAINT * (run.work - before)
        return True

    def _begin(self, zone: Zone, front: Front) -> tuple[Zone, Subproblem | None]:
        """The subproblem of a zone, or None if that turns out to be empty."""
        run, program, relaxation = self.run, self._program, self._relaxation
        if (limited := zone.floor > BOTTOM / 2).any():  # a sum that is bounded below in the zone
            zone = Zone(zone.floor, zone.direction * limited)
        if relaxation.warm and run.objectives > 1:
            relaxation.begin()
            work = max(self.work, 4 * relaxation.typical_work)
            relaxation.solve(zone.direction, zone.floor, front.ranges, work)
        began, view = time.perf_counter(), program.view
        low, high = view.low.copy(), view.high.copy()
        if priced := relaxation.prices.near(zone.floor):
            direction, prices = priced
            reduced = program.gains @ direction - program.matrix.charges(prices)
            room = dual_bound(program, direction, prices, reduced) - direction @ zone.floor
            if np.isfinite(room):
                with np.errstate(divide="ignore", over="ignore"):
                    steps = np.floor(max(room, 1e-300) / np.abs(reduced))
                up, down = reduced < 0, reduced > 0
                high[up] = np.minimum(high[up], low[up] + steps[up])
                low[down] = np.maximum(low[down], high[down] - steps[down])
        rows: Array | None = np.arange(program.rows)
        if np.isfinite(high - low).all():
            rows = tighten(program, low, high)
        subproblem = None
        if rows is None:
            self._cuts.add(zone.direction, -np.inf, zone.floor)
        else:
            subproblem = Subproblem(run, program, (low, high), zone.direction, zone.floor, rows)
        _highs.charge(run, _OVERHEAD_WORK + 20 * program.matrix.entries, began)
        return zone, subproblem
