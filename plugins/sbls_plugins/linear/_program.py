"""What is worked out once from a problem's linear view, for all parts of the search."""

from typing import Any, TypeVar

import numpy as np

import sbls
from sbls.plugin import Array, Component, Floats, LinearView, Run, check_setup
from sbls_plugins.linear._matrix import Matrix

T = TypeVar("T")

_EXACT = 2.0**52  # sums of whole numbers below this are exact in a float64
_MOST_PLACES = 9  # objectives with no more decimals than this are summed as whole numbers
_TOLERANCE = 1e-9  # of a row with real numbers, relative to its bound
# HiGHS works within about 1e-7. Where a row's coefficients, or an objective's in units of its least
# step, span more than this, what it says of optimality is not passed on as a proof or a bound.
_TRUSTED_SPAN = 1e7
# Otherwise a gain counts from this share of the greatest coefficient, with one objective and with
# several: those are rows to HiGHS, whose tolerance is wider.
_LEAST_RISE = (1e-7, 1e-5)


class Program:
    """A problem's linear view by rows and by columns, with every objective maximised.

    Attributes:
        view: The view.
        gains: For each column, what a unit of it adds to each objective.
        constants: The objectives where all columns are 0.
        steps: The least amount by which two values of each objective can differ; 0 if unknown.
        resolution: The same where HiGHS can tell values that far apart, and otherwise 0.
        rises: The resolution, or else the least gain that is sought.
        typical: The mean size of each objective's coefficients.
        low: Each column's least value in the problem's domain.
        high: Each column's greatest.
        exact: Whether sums of rows and of scaled objectives are exact.
        trusted: Whether the numbers are mild enough for HiGHS's proofs to hold.
        one_of_many: The rows that make exactly one of some bits 1, those of choices first.
        matrix: The same for the kernels.
    """

    def __init__(self, problem: sbls.Problem, view: LinearView) -> None:
        self.view = view
        self.columns, self.rows = len(view.low), len(view.lower)
        self.gains = np.ascontiguousarray(problem.orient(view.objectives.T))
        self.constants = problem.orient(view.offsets)
        plain, domain = view.option < 0, problem.domain
        self.low: Floats = np.where(plain, domain.low[view.variable], 0.0)
        self.high: Floats = np.where(plain, domain.high[view.variable], 1.0)
        lengths = np.diff(view.start)
        self.entry_rows = np.repeat(np.arange(self.rows, dtype=np.int32), lengths)
        order = np.argsort(view.indices, kind="stable")
        check_setup()
        self.column_start = np.append(0, np.bincount(view.indices, None, self.columns).cumsum())
        self.column_rows, self.column_values = self.entry_rows[order], view.values[order]
        check_setup()

        sizes, extent = np.abs(view.values), np.maximum(-self.low, self.high)
        self.units = np.maximum(lengths, 1) / np.maximum(self._by_row(np.add, sizes), 1e-300)
        sides = np.nan_to_num([view.lower, view.upper], posinf=0, neginf=0)
        real = self._by_row(np.add, view.values != np.rint(view.values)) > 0
        real |= (sides != np.rint(sides)).any(axis=0)
        real |= self._by_row(np.add, sizes * extent[view.indices]) >= _EXACT
        self.tolerances = real * _TOLERANCE * (1 + np.abs(sides).max(axis=0, initial=0))
        check_setup()
        self._scale_objectives(extent)
        self.exact = bool(self.steps.all() and not real.any())
        greatest = np.abs(self.gains).max(axis=0)
        typical = np.abs(self.gains).sum(axis=0) / np.maximum((self.gains != 0).sum(axis=0), 1)
        self.typical: Floats = np.where(typical > 0, typical, 1)
        self.resolution: Floats = self.steps * (greatest <= _TRUSTED_SPAN * self.steps)
        least_rise = _LEAST_RISE[len(greatest) > 1] * np.where(greatest > 0, greatest, 1)
        self.rises: Floats = np.where(self.resolution > 0, self.resolution, least_rise)
        largest, least = self._by_row(np.maximum, sizes), self._by_row(np.minimum, sizes)
        self.trusted = bool((largest <= _TRUSTED_SPAN * least).all())

        bits = (self.low == 0) & (self.high == 1)
        odd = (view.values != view.upper[self.entry_rows]) | ~bits[view.indices]
        rows = np.flatnonzero((view.lower == view.upper) & (self._by_row(np.add, odd) == 0))
        choices = int((view.option == 0).sum())
        self.one_of_many = np.roll(rows[lengths[rows] > 0], choices)
        check_setup()
        self.matrix = Matrix(self)
        self._shared: dict[tuple[int, Any], Any] = {}

    def _by_row(self, operation: np.ufunc, entries: Array) -> Floats:
        """A reduction of each row's entries; 0 for an empty row."""
        result, filled = np.zeros(self.rows), np.flatnonzero(np.diff(self.view.start))
        result[filled] = operation.reduceat(entries.astype(np.float64), self.view.start[filled])
        return result

    def _scale_objectives(self, extent: Floats) -> None:
        """Make each objective's coefficients whole, where a power of ten does."""
        self.scaled_gains = np.vstack([self.gains, self.constants])
        self.scales, self.steps = np.ones(len(self.constants)), np.zeros(len(self.constants))
        for k, column in enumerate(self.scaled_gains.T):
            for scale in 10.0 ** np.arange(_MOST_PLACES + 1):
                whole = np.rint(column * scale)
                if np.abs(whole) @ np.append(extent, 1) >= _EXACT:
                    break
                if (whole / scale == column).all():
                    column[:], self.scales[k] = whole, scale
                    self.steps[k] = max(np.gcd.reduce(whole[:-1].astype(np.int64)), 1) / scale
                    break

    def entries_of(
        self, columns: Array, objectives: Array | None = None
    ) -> tuple[Array, Array, Floats]:
        """Some columns: the number of entries of each, and the entries' rows and values.

        Each of ``objectives`` is one more row, after the last.
        """
        first = self.column_start[columns]
        lengths = self.column_start[columns + 1] - first
        entries = np.repeat(first - lengths.cumsum() + lengths, lengths) + np.arange(lengths.sum())
        rows, values = self.column_rows[entries], self.column_values[entries]
        if objectives is None or not len(objectives):
            return lengths, rows, values
        gains = self.gains[columns][:, objectives]
        column, extra = np.nonzero(gains)
        ends = lengths.cumsum()[column]
        return (
            lengths + np.bincount(column, minlength=len(columns)),
            np.insert(rows, ends, self.rows + extra),
            np.insert(values, ends, gains[column, extra]),
        )

    def shared(self, run: Run, kind: type[T]) -> T:
        """The one ``kind(run, program)`` that all parts of a run use."""
        key = run.worker, kind
        if key not in self._shared:
            self._shared[key] = kind(run, self)  # type: ignore[call-arg]
        made: T = self._shared[key]
        return made


class _Tables(Component):
    """Has the program built once for all parts and workers."""

    def bind(self, problem: sbls.Problem) -> Program:
        view = problem.linear()
        assert view is not None
        return Program(problem, view)


class ForPrograms(Component):
    """A component that needs a linear view."""

    def bind(self, problem: sbls.Problem) -> None:
        if problem.linear() is None:
            raise self.refuse(
                f"it needs linear objectives and constraints, and {problem!r} has no linear view; "
                "use 'auto'"
            )


def program_of(run: Run) -> Program:
    """The program of a run whose problem has a linear view."""
    program: Program = run.tables(_Tables())
    return program
