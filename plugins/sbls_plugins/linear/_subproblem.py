"""A program with some columns fixed, solved by HiGHS's branch and bound."""

import time
import weakref

import numpy as np

from sbls.native.views import SetView
from sbls.plugin import Array, Floats, Run
from sbls_plugins.linear import _highs
from sbls_plugins.linear._front import BOTTOM
from sbls_plugins.linear._program import Program

_START_WORK = 10_000_000  # nanoseconds of a call, and for each entry of its matrix:
_ENTRY_WORK = 1500
_CHECK_ITERATIONS = 100  # HiGHS's work between two interrupt callbacks, in simplex iterations
_LEAST_CHECKS = 10
_HEURISTIC_EFFORT = 0.3  # above HiGHS's own 0.05: better solutions matter more here than proofs
_LIGHT_PRESOLVE_ENTRIES = 50_000  # on more, the full presolve can take seconds
_LEAST_PRESOLVE_PAIRS = 2e7  # and so can the light one, with more pairs of columns in a row
# For a program that is one of many: what HiGHS does to prepare for a long search doesn't pay.
_QUICK = {
    "presolve_mode": 1,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_find_analytic_centre": False,
    "mip_pscost_minreliable": 1,
}
# These heuristics solve programs of their own, which make no callbacks.
_NO_SUBPROGRAMS = {
    f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost")
}
_BOUND_TOLERANCE = 1e-6  # within which HiGHS takes a solution as optimal
_SLACK = 1e-6  # by which a row must be missed before a column is fixed for it


def offer(run: Run, program: Program, current: SetView, columns: Floats) -> None:
    """Offer what HiGHS has found. The problem evaluates it, in its own arithmetic."""
    columns = np.rint(columns)
    if ((columns >= program.low) & (columns <= program.high)).all():
        solution = program.view.solutions(columns)
        if (solution <= run.problem.domain.high).all():
            current.offer(solution)


def tighten(program: Program, low: Floats, high: Floats) -> Array | None:
    """Narrow bounds in place, and return the rows that can still be violated; None if one must.

    A column is fixed if one step would violate a row. One that is in no such row, and on which the
    objectives agree, goes to its best bound.
    """
    view = program.view
    free = np.flatnonzero(low < high)
    lengths, rows, values = program.entries_of(free)
    owner = np.repeat(np.arange(len(free)), lengths)
    base = program.matrix.activities(low)
    slack = _SLACK + program.tolerances
    for last in (False, True):
        reach = values * (high - low)[free][owner]
        least = base + np.bincount(rows, np.minimum(reach, 0), program.rows)
        most = base + np.bincount(rows, np.maximum(reach, 0), program.rows)
        above, below = view.upper - least + slack, most - view.lower + slack
        if min(above.min(initial=0), below.min(initial=0)) < 0:
            return None
        if last:
            break
        rising, sizes = values > 0, np.abs(values)
        stays_low = free[owner[sizes > np.where(rising, above[rows], below[rows])]]
        stays_high = free[owner[sizes > np.where(rising, below[rows], above[rows])]]
        high[stays_low] = low[stays_low]
        low[stays_high] = high[stays_high]
        base = program.matrix.activities(low)
    binding = (least < view.lower - program.tolerances) | (most > view.upper + program.tolerances)
    loose = free[np.bincount(owner, binding[rows], len(free)) == 0]
    worse, better = (program.gains[loose] <= 0).all(axis=1), (program.gains[loose] >= 0).all(axis=1)
    high[loose[worse]] = low[loose[worse]]
    low[loose[better]] = high[loose[better]]
    return np.flatnonzero(binding)


class Subproblem:
    """The best weighted sum among the solutions within some bounds that reach ``floor``.

    Attributes:
        size: The number of free columns.
        bound: No such solution has a greater weighted sum.
        solved: Whether HiGHS has ended with the optimum, or shown that there is no solution.
        ended: Whether HiGHS has stopped for good.
    """

    def __init__(
        self,
        run: Run,
        program: Program,
        bounds: tuple[Floats, Floats],
        weights: Floats,
        floor: Floats,
        rows: Array,
    ) -> None:
        self._run, self._program = run, program
        low, high = bounds
        self._free = free = np.flatnonzero(low < high)
        self._rest = np.where(low < high, 0, low)
        self.size, self.bound, self.solved, self.ended = len(free), np.inf, False, False
        self._better: Floats | None = None
        self._job: _highs.Branching | None = None

        floored = np.flatnonzero(floor > BOTTOM / 2) if len(floor) > 1 else np.empty(0, np.int64)
        lengths, entry_rows, values = program.entries_of(free, floored)
        number = np.full(program.rows + len(floored), -1)
        kept = np.append(rows, program.rows + np.arange(len(floored)))
        number[kept] = np.arange(len(kept))
        inside = number[entry_rows] >= 0
        taken, point = program.matrix.activities(self._rest)[rows], self._rest @ program.gains
        point += program.constants
        # Whole costs let HiGHS round its bounds; otherwise they should be near 1 or above.
        gains = program.gains[free] @ weights
        self._scale = 10 * (int(np.count_nonzero(gains)) or 1) / (float(np.abs(gains).sum()) or 1)
        if len(weights) == 1 and program.resolution[0]:
            self._scale = 1 / (weights[0] * program.resolution[0])
        floor = floor - program.rises / 2  # half way to the next value that there can be
        self._offset, self._least = float(point @ weights), -np.inf
        if (floor > BOTTOM / 2)[weights > 0].all():
            self._least = float(floor @ weights)
        self._model = _highs.Model(
            gains * self._scale,
            low[free],
            high[free],
            np.append(program.view.lower[rows] - taken, (floor - point)[floored]),
            np.append(program.view.upper[rows] - taken, np.full(len(floored), np.inf)),
            np.bincount(np.repeat(np.arange(len(free)), lengths)[inside], minlength=len(free)),
            number[entry_rows[inside]],
            values[inside],
        )
        self._check_work = _CHECK_ITERATIONS * self._model.iteration_work

    def suggest(self, columns: Floats) -> None:
        """Pass a known solution on to HiGHS, if it lies within the bounds."""
        own, others = columns[self._free], np.ones(len(columns), bool)
        others[self._free] = False
        inside = ((own >= self._model.low) & (own <= self._model.high)).all()
        if inside and (columns[others] == self._rest[others]).all():
            self._better = own

    def solve(
        self, current: SetView, work: float, *, thorough: bool, pausing: bool = False
    ) -> None:
        """Let HiGHS work, and offer what it finds. If ``pausing``, a later call goes on.

        ``thorough`` is for a program that may get much of the budget.
        """
        run, began = self._run, time.perf_counter()
        if not self.size:
            offer(run, self._program, current, self._rest)
            self.bound, self.solved, self.ended = self._offset, True, True
            return
        pausing = pausing and not _highs.is_reproducible(run)
        job = self._job or self._start(_highs.work_left(run) if pausing else work, thorough)
        job.better, self._better = self._better, None
        self.ended = job.advance(run, work if pausing else np.inf)
        self.solved = self.ended and job.conclude()
        self.bound = self._offset + (job.bound + _BOUND_TOLERANCE) / self._scale
        estimate = 1e9 * (time.perf_counter() - began)
        if _highs.is_reproducible(run):
            estimate = _START_WORK + self.presolve_work + job.checks * self._check_work
        while job.found:
            columns = self._rest.copy()
            columns[self._free] = job.found.pop()
            offer(run, self._program, current, columns)
        _highs.charge_call(run, estimate, began)

    @property
    def presolve_work(self) -> float:
        """Roughly the nanoseconds that HiGHS needs to take the matrix in."""
        return _ENTRY_WORK * len(self._model.values)

    def _start(self, work: float, thorough: bool) -> _highs.Branching:
        run, most_checks = self._run, np.inf
        highs = _highs.load(self._model, True)
        options: dict[str, object] = {
            "random_seed": int(run.random.integers(2**31 - 1)),
            "mip_rel_gap": 0.0,
            "mip_heuristic_run_feasibility_jump": thorough and self._least == -np.inf,
            "mip_heuristic_effort": _HEURISTIC_EFFORT,
        }
        if self._least > -np.inf:
            options["objective_bound"] = (self._offset - self._least) * self._scale
        if not thorough:
            options |= _QUICK | _NO_SUBPROGRAMS
        elif (np.bincount(self._model.rows) ** 2).sum() > _LEAST_PRESOLVE_PAIRS:
            options["presolve_mode"] = 1
        elif len(self._model.values) > _LIGHT_PRESOLVE_ENTRIES:
            options["presolve_mode"] = 2
        if _highs.is_reproducible(run):
            most_checks = _LEAST_CHECKS + work / self._check_work
            options |= _NO_SUBPROGRAMS | {"mip_max_nodes": int(min(most_checks, 2**31 - 1))}
        else:
            options["time_limit"] = 1e-9 * work
        for name, value in options.items():
            highs.setOptionValue(name, value)
        if self._better is not None:
            highs.setSolution(self.size, np.arange(self.size, dtype=np.int32), self._better)
            self._better = None
        self._job = _highs.Branching(run, highs, most_checks)
        weakref.finalize(self, self._job.cancel)
        return self._job
