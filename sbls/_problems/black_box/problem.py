"""A problem given as a Python function."""

import math
import weakref
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from numpy.typing import ArrayLike

from sbls._base.arguments import check_function
from sbls._base.errors import InputError
from sbls._base.parameters import Range, coerce
from sbls._base.types import Array, Floats
from sbls._problems.black_box.cache import Cache
from sbls._problems.black_box.constraints import Constraints, parse
from sbls._problems.black_box.evaluator import CachedEvaluator
from sbls._problems.black_box.identity import identify
from sbls._triplet.domains import Domain
from sbls._triplet.problem import MAX_OBJECTIVES, Problem

if TYPE_CHECKING:
    from sbls._triplet.run import Run

_CACHE_BYTES = 128_000_000
_LARGEST_EXCESS = 1e100  # as in the evaluator
_SHOWN = 1000


class BlackBox(Problem):
    """A problem whose objectives are a Python function of a solution.

    A search gives the function exactly as many solutions as it counts evaluations, and does not
    give it one again while that is in the cache. The function must be deterministic.

    Args:
        function: Takes a solution, as an int64 array that it may edit, and returns its objectives.
        domain: ``sbls.Bits``, ``sbls.Integers`` or ``sbls.Permutations``.
        maximize: Whether to maximise: for all objectives, or for each.
        objectives: Their number, or their names. By default, as many as ``maximize`` gives.
        batch: Whether every function takes a matrix of solutions, and returns a row for each.
        constraints: A list, or a dictionary by name, of tuples such as ``(weight, "<=", 50)``. The
            comparison is "<=", ">=", "==", or "in" with a pair of bounds. A tuple without a
            function, ``("<=", 50)``, is about a value that ``function`` returns after the
            objectives.
        tolerance: By how much a constraint may be missed.
        cache: How many solutions each worker remembers; by default as many as fit in 128 MB.
        identity: Stands for the functions in checkpoints and studies. By default, a digest of their
            code and of the data that they refer to when the problem is made.
        variable_names: A name for each variable.
        name: A name for reports.
    """

    def __init__(
        self,
        function: Callable[[Array], Any],
        domain: Domain,
        *,
        maximize: bool | Sequence[bool],
        objectives: int | Sequence[str] | None = None,
        batch: bool = False,
        constraints: Constraints = (),
        tolerance: float = 0.0,
        cache: int | None = None,
        identity: str | None = None,
        variable_names: Sequence[str] | None = None,
        name: str = "",
    ) -> None:
        check_function("function", function)
        self.function = function
        self.batch: bool = coerce("batch", batch, bool)
        tolerance = coerce("tolerance", tolerance, Annotated[float, Range(0)])
        self._constraints = parse(constraints, tolerance)
        directions, names = _objectives(maximize, objectives)
        super().__init__(
            domain,
            directions,
            objective_names=names,
            variable_names=variable_names,
            constrained=bool(self._constraints),
            name=name,
        )
        self._lows = np.array([constraint.low for constraint in self._constraints])
        self._highs = np.array([constraint.high for constraint in self._constraints])
        self._columns = self.n_objectives + len(self._constraints)
        columns = list(enumerate(self._constraints, self.n_objectives))
        self._returned = [*range(self.n_objectives), *(i for i, c in columns if c.function is None)]
        self._separate = [
            (i, c.function, f"the constraint {c.name!r}")
            for i, c in columns
            if c.function is not None
        ]
        self._capacity: int = coerce("cache", cache, Annotated[int, Range(1, 2**30)] | None) or max(
            _CACHE_BYTES // (8 * (self.domain.width + self._columns) + 24), 16
        )
        identity = coerce("identity", identity, str | None)
        functions = [function, *(constraint.function for constraint in self._constraints)]
        self._identity = identify(*functions) if identity is None else identify(identity)
        self._caches: list[weakref.ref[Cache]] = []

    def compute(self, solutions: Array) -> tuple[Floats, Floats]:
        values = self._values(solutions)
        return values[:, : self.n_objectives].copy(), self._excess(values).sum(axis=1)

    def broken(self, solution: ArrayLike) -> dict[str, float]:
        rows = self.domain.check(solution, "solution")
        if len(rows) != 1:
            raise InputError(f"broken takes one solution, not {len(rows)}")
        if not self.constrained:
            return {}
        # A search asks this for its result, and must not pay again.
        packed, caches = self.domain.pack(rows), [cache() for cache in self._caches]
        known = [row for cache in caches if cache and (row := cache.get(packed)) is not None]
        excess = self._excess(known[0] if known else self._values(rows)[0]).tolist()
        return {c.name: by for c, by in zip(self._constraints, excess, strict=True) if by}

    def evaluator(self, run: "Run") -> CachedEvaluator:
        kernel = CachedEvaluator(
            run, self._measure, self.batch, self._lows, self._highs, self._capacity, self._size()
        )
        alive = [cache for cache in self._caches if cache() is not None]
        self._caches = [weakref.ref(kernel.closest), weakref.ref(kernel.cache), *alive]
        return kernel

    def fingerprint(self) -> str:
        identity = np.frombuffer(self._identity.encode(), np.uint8)
        return self.digest(identity, self._lows, self._highs, np.array(self._returned))

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_caches": []}

    def _size(self) -> float:
        """How many solutions there are; infinite if there are too many ever to meet."""
        if self.domain.kind == "permutations":
            return math.factorial(self.n) if self.n < 20 else math.inf
        choices = self.domain.high.astype(np.float64) - self.domain.low + 1
        return float(choices.prod()) if np.log2(choices).sum() < 50 else math.inf

    def _values(self, solutions: Array) -> Floats:
        """The checked objectives and constraint values of any number of solutions."""
        values = np.empty((len(solutions), self._columns))
        step = max(len(solutions), 1) if self.batch else 1
        for first in range(0, len(solutions), step):
            rows = solutions[first : first + step]
            values[first : first + step] = self._measure(partial(rows.astype, np.int64))
        self._check_values(solutions, values)
        return values

    def _measure(self, rows: Callable[[], Array]) -> Floats:
        """One call of each function: for a batch, or for one row. NaN is not looked for yet.

        ``rows`` gives a new array each time, as a function may edit its argument.
        """
        returned = self._call(self.function, "the function", rows, len(self._returned))
        if not self._separate:
            return returned
        values = np.empty((len(returned), self._columns))
        values[:, self._returned] = returned
        for column, function, label in self._separate:
            values[:, column : column + 1] = self._call(function, label, rows, 1)
        return values

    def _call(
        self, function: Callable[..., Any], label: str, rows: Callable[[], Array], width: int
    ) -> Floats:
        given = rows()
        shape = (len(given), width) if self.batch else (width,)
        try:
            answer = function(given if self.batch else given[0])
        except Exception as error:
            error.add_note(f"sbls: {label} raised this for {_naming(rows())}")
            raise
        try:
            values = np.asarray(answer)
            if values.dtype.kind == "O" and not any(v is None for v in values.flat):
                values = values.astype(np.float64)
        except (TypeError, ValueError, OverflowError):
            values = np.array(None)
        if values.dtype.kind not in "biuf":
            raise InputError(
                f"{label} must return numbers, not {answer!r:.200}, for {_naming(rows())}"
            )
        if values.shape != shape and not (width == 1 and values.shape == shape[:-1]):
            hint = f" (objectives={self.n_objectives})" if function is self.function else ""
            fault = f"must return shape {shape}{hint}, not {values.shape}"
            raise InputError(f"{label} {fault}, for {_naming(rows())}")
        return values.astype(np.float64).reshape(-1, width)

    def _check_values(self, rows: Array, values: Floats) -> None:
        bad = np.isnan(values)
        bad[:, : self.n_objectives] |= np.isinf(values[:, : self.n_objectives])
        for row, column in np.argwhere(bad)[:1]:
            labels = [f"objective {name!r}" for name in self.objective_names]
            labels += [f"constraint {constraint.name!r}" for constraint in self._constraints]
            raise InputError(
                f"the {labels[column]} is {values[row, column]} for {_naming(rows[row : row + 1])}"
            )

    def _excess(self, values: Floats) -> Floats:
        sides = values[..., self.n_objectives :]
        with np.errstate(invalid="ignore"):  # inf - inf, on the side that has no bound
            excess = np.fmax(np.fmax(self._lows - sides, sides - self._highs), 0)
        return np.asarray(np.minimum(excess, _LARGEST_EXCESS))


def _objectives(maximize: object, objectives: object) -> tuple[tuple[bool, ...], Any]:
    """The direction of each objective, and their names if they are given."""
    directions = coerce("maximize", maximize, bool | tuple[bool, ...])
    given = coerce(
        "objectives", objectives, Annotated[int, Range(1, MAX_OBJECTIVES)] | tuple[str, ...] | None
    )
    names = given if isinstance(given, tuple) else None
    count = given if names is None else len(names)
    if isinstance(directions, bool):
        return (directions,) * (1 if count is None else count), names
    if count not in (None, len(directions)):
        raise InputError(f"maximize has {len(directions)} entries, for {count} objectives")
    return directions, names


def _naming(rows: Array) -> str:
    first = str(rows[0, :_SHOWN].tolist())
    if rows.shape[1] > _SHOWN:
        first = first[:-1] + ", ...]"
    if len(rows) == 1:
        return f"the solution {first}"
    return f"a batch of {len(rows)} solutions, the first of which is {first}"
