"""The linear relaxation, kept warm from one direction to the next.

Where there are many columns, HiGHS holds a working set of them, and the others join when their
reduced cost calls for it: sifting (Bixby, Gregory, Lustig, Marsten and Shanno, Operations Research,
1992). Bounds are worked out here from the prices, by Lagrangian duality, so they hold whatever
tolerances HiGHS has used.
"""

import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sbls.plugin import Array, Floats, Run
from sbls_plugins.linear import _highs
from sbls_plugins.linear._core import Prices
from sbls_plugins.linear._front import BOTTOM, Cuts
from sbls_plugins.linear._program import Program

_WORKING_PER_ROW = 4  # columns; fewer make iterations cheaper, and need more rounds of pricing
_LEAST_WORKING = 600
_CALL_WORK = 800_000  # nanoseconds round each call
_LEAST_ITERATIONS = 100  # of a call, however little is left of an evaluation budget
_NO_BASIS: dict[str, Array] = {"columns": np.empty(0, np.int8), "rows": np.empty(0, np.int8)}
_ZERO = 1e-7  # HiGHS's tolerance, for costs that are about 1
_ROUNDING = 1e-10  # a bound is raised by this share of its terms, for the errors of summing them
_WATCHED_ENTRIES = 100_000  # a larger solve is told when the search ends; a smaller one ends soon


@dataclass(frozen=True)
class Vertex:
    """An optimum of the relaxation.

    Attributes:
        x: The columns.
        direction: The weights, plus the prices of the floors on objectives.
        prices: Those of the rows.
        reduced: Each column's gain in that direction, less the price of its rows.
        bound: No solution has a greater weighted sum in that direction.
    """

    x: Floats
    direction: Floats
    prices: Floats
    reduced: Floats
    bound: float


class Relaxation:
    """One run's relaxation.

    Attributes:
        infeasible: Whether the last solve showed that nothing satisfies the rows.
        failed: Whether HiGHS gave up on the last solve.
        swept: Whether a sweep is among the run's parts.
        typical_work: What a solve has lately cost, in nanoseconds.
    """

    def __init__(self, run: Run, program: Program) -> None:
        self._run, self._program = run, program
        self.cuts, self.prices = program.shared(run, Cuts), program.shared(run, Prices)
        self._size = max(_WORKING_PER_ROW * program.rows, _LEAST_WORKING)
        self._working = np.empty(0, np.int64)
        self._floored = False  # whether HiGHS has a row for each objective
        self._highs: Any = None
        self._basis = _NO_BASIS  # to start from, while there is no instance
        self._job: _highs.Job | None = None
        self._iteration_work = 1
        self._diving = self.infeasible = self.failed = self.swept = False
        self.typical_work = 0.0
        run.remember(self, "relaxation")

    @property
    def warm(self) -> bool:
        """Whether it has been solved at least once."""
        return self.prices.count > 0

    @property
    def pending(self) -> bool:
        """Whether a sweep has yet to finish the first solve. Others leave that to it."""
        return self.swept and not self.warm

    def wait(self) -> bool:
        """Give up a turn, while it is pending. Returns whether that may end."""
        self._run.work += _CALL_WORK
        return not (self.failed or self.infeasible)

    def begin(self) -> None:
        """Call this first in a step. HiGHS keeps more than its basis, which no checkpoint holds."""
        if _highs.is_reproducible(self._run):
            self.load(self.save())

    def solve(
        self, weights: Floats, floor: Floats | None, ranges: Floats, work: float
    ) -> Vertex | None:
        """The optimum for some weights among what reaches ``floor``, if ``work`` is enough.

        Its bound becomes a cut, and its prices are kept for the local search. ``ranges``, the
        objectives' rough extents, make its distance from a point comparable with that of others.
        """
        program, began = self._program, self._run.work
        limited = floor is not None and len(weights) > 1 and bool((floor > BOTTOM / 2).any())
        if self._highs is None or (limited and not self._floored):
            self._open(weights, self._floored or limited)
        self.release_floors()
        if limited and floor is not None:
            for k in np.flatnonzero(floor > BOTTOM / 2).tolist():
                least = floor[k] - program.constants[k]
                self._highs.changeRowBounds(program.rows + k, least, np.inf)
        vertex = self._optimize(weights, work)
        self.typical_work += 0.3 * (self._run.work - began - self.typical_work)
        if vertex is not None:
            self.cuts.add(vertex.direction, vertex.bound)
            if vertex.bound < np.inf:
                scale = np.linalg.norm(vertex.direction * ranges)
                self.prices.record(
                    vertex.direction / scale, vertex.bound / scale, vertex.prices / scale
                )
        return vertex

    def release_floors(self) -> None:
        """Let the objectives take any values."""
        for k in range(self._run.objectives * self._floored):
            self._highs.changeRowBounds(self._program.rows + k, -np.inf, np.inf)

    def _optimize(self, weights: Floats, work: float) -> Vertex | None:
        """Go on from the last solve, with whatever bounds HiGHS has now."""
        from highspy import HighsModelStatus as Status

        program, until = self._program, self._run.work + work
        gains = program.gains @ weights
        scale = (int(np.count_nonzero(gains)) or 1) / (float(np.abs(gains).sum()) or 1)
        self.infeasible = self.failed = False
        while self._run.work < until and not self._run.should_stop():
            count = len(self._working)
            costs = -scale * gains[self._working]
            self._highs.changeColsCost(count, np.arange(count, dtype=np.int32), costs)
            status = self._call(until - self._run.work)
            if status == Status.kInfeasible:
                if not self._add_for_feasibility():
                    return None
                continue
            if status != Status.kOptimal:
                self.failed = status not in (Status.kTimeLimit, Status.kIterationLimit, None)
                return None
            solution = self._highs.getSolution()
            duals = np.array(solution.row_dual) / -scale
            direction = weights - np.minimum(duals[program.rows :], 0) if self._floored else weights
            prices = self._usable(duals[: program.rows])
            reduced = program.gains @ direction - program.matrix.charges(prices)
            if not self._add(reduced * scale):
                x = np.zeros(program.columns)
                x[self._working] = solution.col_value
                self._drop(reduced, x)
                endless = np.isinf(np.where(reduced > 0, program.view.high, program.view.low))
                reduced[endless & (np.abs(reduced) * scale < _ZERO)] = 0
                bound = dual_bound(program, direction, prices, reduced)
                return Vertex(x, direction, prices, reduced, bound)
        return None

    def _call(self, work: float) -> Any:
        run, highs, began = self._run, self._highs, time.perf_counter()
        if _highs.is_reproducible(run):
            iterations = min(work, _highs.work_left(run)) / self._iteration_work
            highs.setOptionValue(
                "simplex_iteration_limit", int(min(iterations + _LEAST_ITERATIONS, 2**31 - 1))
            )
        else:
            highs.setOptionValue("time_limit", highs.getRunTime() + 1e-9 * work)
        job = self._job = _highs.Job(run, highs)
        if not job.advance(run):
            self._highs, self._basis = None, _NO_BASIS  # it is left to end by itself
            return None
        iterations = max(highs.getInfoValue("simplex_iteration_count")[1], 0)
        estimate = _CALL_WORK + 3 * self._program.matrix.entries + iterations * self._iteration_work
        _highs.charge_call(run, estimate, began)
        return highs.getModelStatus()

    def _usable(self, prices: Floats) -> Floats:
        """Prices without the noise that would charge for a bound that a row doesn't have."""
        view = self._program.view
        return np.where(np.isfinite(np.where(prices > 0, view.upper, view.lower)), prices, 0.0)

    def _open(self, weights: Floats, floored: bool) -> None:
        """Give HiGHS the working set, which at first has each row's most gainful columns."""
        import highspy

        program = self._program
        if self._highs is not None:
            self._basis = self.save()
        if not len(self._working):
            self._working = self._first_columns(program.gains @ weights)
        added, self._floored = floored and not self._floored, floored
        model = self._model(self._working)
        self._highs, self._iteration_work = _highs.load(model, False), model.iteration_work
        self._highs.setOptionValue("presolve", "off")
        if program.matrix.entries > _WATCHED_ENTRIES:
            self._highs.cbSimplexInterrupt.subscribe(lambda event: self._job.check(event))  # type: ignore[union-attr]
        if len(self._basis["columns"]):
            statuses = [highspy.HighsBasisStatus(code) for code in range(5)]
            basis = highspy.HighsBasis()
            basis.col_status = [statuses[code] for code in self._basis["columns"].tolist()]
            basis.row_status = [statuses[code] for code in self._basis["rows"].tolist()] + [
                highspy.HighsBasisStatus.kBasic
            ] * (added * len(weights))
            basis.valid, basis.alien = True, False
            self._highs.setBasis(basis)

    def _first_columns(self, gains: Floats) -> Array:
        program = self._program
        if program.columns <= 3 * self._size:
            return np.arange(program.columns)
        view, chosen = program.view, program.low != 0
        merit = gains / np.maximum(np.diff(program.column_start), 1)
        order = np.argsort(-merit, kind="stable")
        rank, firsts = np.argsort(order), view.start[:-1][np.diff(view.start) > 0]
        for _ in range(_WORKING_PER_ROW - 1 if len(firsts) else 0):
            best = np.minimum.reduceat(np.where(chosen, len(rank) - 1, rank)[view.indices], firsts)
            chosen[order[best]] = True
        chosen[order[0]] = True
        return np.flatnonzero(chosen)

    def _model(self, columns: Array) -> _highs.Model:
        program, count = self._program, self._run.objectives * self._floored
        return _highs.Model(
            np.zeros(len(columns)),
            program.low[columns],
            program.high[columns],
            np.append(program.view.lower, np.full(count, -np.inf)),
            np.append(program.view.upper, np.full(count, np.inf)),
            *program.entries_of(columns, np.arange(count)),
        )

    def _add(self, merits: Floats) -> bool:
        """Add the columns of highest merit, if any outside the working set has some."""
        if len(self._working) == len(merits):
            return False
        merits = merits * (self._program.high > 0)
        merits[self._working] = 0
        columns, most = np.flatnonzero(merits > _ZERO), self._size // 4
        if len(columns) > most:
            columns = np.sort(columns[np.argpartition(-merits[columns], most)[:most]])
        if len(columns):
            model = self._model(columns)
            start = (model.lengths.cumsum() - model.lengths).astype(np.int32)
            entries = len(model.values), start, model.rows.astype(np.int32), model.values
            self._highs.addCols(len(columns), model.gains, model.low, model.high, *entries)
            self._working = np.append(self._working, columns)
        return len(columns) > 0

    def _add_for_feasibility(self) -> bool:
        """Add columns that defeat HiGHS's proof of infeasibility (Farkas pricing), if any do."""
        program = self._program
        if len(self._working) < program.columns:
            _, known, ray = self._highs.getDualRay()
            if not known:
                return False
            ray = ray / max(np.abs(ray).max(), 1e-300)
            merits = program.matrix.charges(ray[: program.rows])
            if self._floored:
                merits += program.gains @ ray[program.rows :]
            if self._add(merits):
                return True
        self.infeasible = True
        return False

    def _drop(self, reduced: Floats, x: Floats) -> None:
        """Cut a working set that has doubled back to its size."""
        if self._diving or not 2 * self._size < len(self._working) < self._program.columns:
            return
        own = self._working
        idle = np.flatnonzero((x[own] == 0) & (self._program.low[own] == 0) & (reduced[own] < 0))
        idle = np.sort(idle[np.argsort(reduced[own[idle]], kind="stable")[: len(own) - self._size]])
        self._highs.deleteCols(len(idle), idle.astype(np.int32))
        self._working = np.delete(own, idle)

    def _bound(self, columns: Array, low: Floats, high: Floats) -> None:
        """Give some columns of the working set other bounds."""
        order = np.argsort(self._working)
        places = order[np.searchsorted(self._working, columns, sorter=order)].astype(np.int32)
        self._highs.changeColsBounds(len(places), places, low, high)

    def dive(self, vertex: Vertex, weights: Floats, work: float) -> Floats | None:
        """Whole columns near a vertex, by rounding a few at a time and solving again."""
        program, until, random = self._program, self._run.work + work, self._run.random
        low, high, x = program.low.copy(), program.high.copy(), vertex.x
        basis, self._diving = self._highs.getBasis(), True
        size, found = len(self._working), None
        while self._highs is not None:
            parts = x - np.floor(x + 1e-6)
            open_ = np.flatnonzero(parts > 1e-6)
            if not len(open_):
                found = np.rint(x)
                break
            open_ = open_[np.argsort(-parts[open_] * random.uniform(0.8, 1, len(open_)))]
            batch = open_[: max(1, min((parts[open_] > 0.7).sum(), len(open_) // 8))]
            before, first = low[batch], batch[:1]
            low[batch] = np.ceil(x[batch])
            self._bound(batch, low[batch], high[batch])
            deeper = self._optimize(weights, until - self._run.work)
            if deeper is None and self.infeasible:
                low[batch], high[first] = before, np.floor(x[first])
                self._bound(batch, low[batch], high[batch])
                deeper = self._optimize(weights, until - self._run.work)
            if deeper is None:
                break
            x = deeper.x
        self._diving = self.infeasible = False
        if self._highs is not None:
            changed = np.flatnonzero((low != program.low) | (high != program.high))
            self._bound(changed, program.low[changed], program.high[changed])
            if len(self._working) > size:
                from highspy import HighsBasisStatus

                extra = [HighsBasisStatus.kLower] * (len(self._working) - size)
                basis.col_status = basis.col_status + extra
            self._highs.setBasis(basis)
        return found

    def save(self) -> dict[str, Array]:
        state = self._basis if self._highs is None else _NO_BASIS
        if self._highs is not None and (basis := self._highs.getBasis()).valid:
            state = {
                "columns": np.array([status.value for status in basis.col_status], np.int8),
                "rows": np.array([status.value for status in basis.row_status], np.int8),
            }
        return state | {
            "working": self._working.copy(),
            "floored": np.array(self._floored),
            "typical work": np.array(self.typical_work),
        }

    def load(self, state: Mapping[str, Array]) -> None:
        self._highs, self._basis = None, {name: state[name] for name in ("columns", "rows")}
        self._working, self._floored = state["working"], bool(state["floored"])
        self.typical_work = float(state["typical work"])


def dual_bound(program: Program, direction: Floats, prices: Floats, reduced: Floats) -> float:
    """The greatest possible weighted sum, given prices and the reduced gains that they lead to."""
    view, rows, columns = program.view, np.flatnonzero(prices), np.flatnonzero(reduced)
    sides = np.where(prices[rows] > 0, view.upper[rows], view.lower[rows])
    ends = np.where(reduced[columns] > 0, view.high[columns], view.low[columns])
    terms = np.concatenate(
        [prices[rows] * sides, reduced[columns] * ends, direction * program.constants]
    )
    margin = _ROUNDING * np.abs(terms).sum() + 1e-4 * direction @ program.rises
    return float(terms.sum() + np.abs(prices) @ program.tolerances + margin)
