"""A problem given as a Python function."""

import math
import weakref
from collections.abc import Callable, Sequence
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from sbls._base.arguments import check_function
from sbls._base.errors import InputError, warn
from sbls._base.parameters import Range, coerce
from sbls._base.types import Array, Floats
from sbls._problems.black_box.cache import Cache
from sbls._problems.black_box.columns import Columns
from sbls._problems.black_box.constraints import LARGEST_EXCESS, Constraints, parse
from sbls._problems.black_box.evaluator import CachedEvaluator
from sbls._problems.black_box.function import SKIP_HINT, Failure, Function
from sbls._problems.black_box.identity import identify
from sbls._problems.black_box.pool import Pool, check_executor, places
from sbls._problems.black_box.rounding import distinct
from sbls._problems.black_box.trials import ConcurrentTrials, Trials, populate
from sbls._triplet.domains import Domain, Mixed, Variables
from sbls._triplet.problem import MAX_OBJECTIVES, Problem
from sbls._triplet.run import Run

_CACHE_BYTES = 128_000_000
_COMPILED_CACHE_BYTES = 16_000_000  # a look into a larger cache costs more than a quick function
_CHECKS_PER_EVALUATION = 50  # more finds rarer feasible solutions; fewer spares a costly rule
_LEAST_CHECKS = 1000
_MOST_CONCURRENCY = 4096  # each call in progress has a thread


class BlackBox(Problem):
    """A problem whose objectives are a Python function of a solution.

    A search gives the function exactly as many solutions as it counts evaluations, and does not
    give it one again while that is in the cache. The function must be deterministic. If numba
    compiles it, it is called natively.

    Args:
        function: Takes a solution, as an int64 array that it may edit, and returns its objectives.
            With a mixed domain it takes a dictionary of the parts. It may return one by the
            objectives' names.
        domain: ``sbls.Bits``, ``Integers``, ``Choices``, ``Permutations`` or ``Mixed``.
        maximize: Whether to maximise: for all objectives, or for each.
        objectives: Their number, or their names. By default, as many as ``maximize`` gives.
        batch: Whether every function takes a matrix of solutions, and returns a row for each.
        constraints: A list, or a dictionary by name, of tuples such as ``(weight, "<=", 50)``. The
            comparison is "<=", ">=", "==", or "in" with a pair of bounds. A function may return
            several values, and a bound may be a list. A search tries these functions first, and
            does not give ``function`` what they reject. A tuple without a function, ``("<=", 50)``,
            is about a value that ``function`` returns after the objectives.
        tolerance: By how much a constraint may be missed.
        checks: The most solutions that a search gives to the constraints' functions. By default 50
            for each evaluation of its budget, and at least 1,000.
        on_error: With "skip", an exception, NaN or None marks a solution as failed, and the search
            goes on.
        executor: A ``concurrent.futures`` executor or a Dask client, to call ``function`` on.
        concurrency: How many calls run at once; by default as many as the executor has room for.
            Without an executor, they run on threads.
        reproducible: Whether concurrent calls' results are used in the order in which they were
            asked for, so that a seed gives one result. A slow call can then hold up the others.
        cache: How many solutions each worker remembers; by default as many as fit in 128 MB.
        identity: Stands for the functions in checkpoints and studies. By default, a digest of their
            code and of the data that they refer to when the problem is made.
        variable_names: A name for each variable.
        name: A name for reports.
    """

    def __init__(
        self,
        function: Callable[[Any], Any],
        domain: Domain,
        *,
        maximize: bool | Sequence[bool],
        objectives: int | Sequence[str] | None = None,
        batch: bool = False,
        constraints: Constraints = (),
        tolerance: float = 0.0,
        checks: int | None = None,
        on_error: Literal["raise", "skip"] = "raise",
        executor: Any = None,
        concurrency: int | None = None,
        reproducible: bool = False,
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
        self.on_error: str = coerce("on_error", on_error, Literal["raise", "skip"])
        self.reproducible: bool = coerce("reproducible", reproducible, bool)
        check_executor(executor)
        self.executor = executor
        self.concurrency: int = coerce(
            "concurrency", concurrency, Annotated[int, Range(1, _MOST_CONCURRENCY)] | None
        ) or (1 if executor is None else min(places(executor), _MOST_CONCURRENCY))
        self._checks = coerce("checks", checks, Annotated[int, Range(1, 2**62)] | None)
        self._cache = coerce("cache", cache, Annotated[int, Range(1, 2**30)] | None)
        identity = coerce("identity", identity, str | None)
        functions = [function, *(constraint.function for constraint in self._constraints)]
        self._identity = identify(*functions) if identity is None else identify(identity)
        self._caches: list[weakref.ref[Cache]] = []

        self._lows = np.array([constraint.low for constraint in self._constraints])
        self._highs = np.array([constraint.high for constraint in self._constraints])
        columns = list(enumerate(self._constraints, self.n_objectives))
        returned = [(column, rule) for column, rule in columns if rule.function is None]
        self._objective = Function(function, domain, self.batch, self.objective_names, returned)
        self._checkers = [
            Function(rule.function, domain, self.batch, (), [(column, rule)])
            for column, rule in columns
            if rule.function is not None
        ]
        for each in self._checkers if self.concurrent else (self._objective, *self._checkers):
            each.entry_point()  # numba compiles now, and not within a search's time

    @property
    def concurrent(self) -> bool:
        """Whether calls of the function run beside the search."""
        return self.executor is not None or self.concurrency > 1

    @property
    def compiled(self) -> bool:
        """Whether a search calls the function natively, as numba has compiled it."""
        return not self.concurrent and self._objective.entry_point() is not None

    def compute(self, solutions: Array) -> tuple[Floats, Floats]:
        values, violations = self._values(solutions, True)
        return values[:, : self.n_objectives].copy(), violations

    def violation(self, solutions: ArrayLike) -> Floats:
        rows = self.domain.check(solutions)
        excess = self._values(rows, bool(self._objective.constraints))[1]
        return excess[0] if np.ndim(solutions) == 1 and len(excess) else excess

    def broken(self, solution: ArrayLike) -> dict[str, float]:
        rows = self.domain.check(solution, "solution")
        if len(rows) != 1:
            raise InputError(f"broken takes one solution, not {len(rows)}")
        # A search asks this for its result, and must not pay again.
        packed, caches = self.domain.pack(rows), [cache() for cache in self._caches]
        known = (row for cache in caches if cache and (row := cache.get(packed)) is not None)
        values = next(known, None)
        if values is None:
            values = self._values(rows, bool(self._objective.constraints))[0][0]
        excess = self._excess(values).tolist()
        return {rule.name: by for rule, by in zip(self._constraints, excess, strict=True) if by}

    def evaluator(self, run: Run) -> CachedEvaluator:
        workers, pool = run.budget.workers, None
        if self.concurrent:
            share = (self.concurrency + workers - 1 - run.worker) // workers
            pool = Pool(run, self._objective, self.executor, max(share, 1))
        entry = 8 * (self.domain.width + self.n_objectives + len(self._constraints)) + 24
        fitting = max((_COMPILED_CACHE_BYTES if self.compiled else _CACHE_BYTES) // entry, 16)
        checks = max(_CHECKS_PER_EVALUATION * run.evaluation_limit, _LEAST_CHECKS // workers)
        if self._checks is not None:
            checks = max(self._checks // workers, 1)
        kernel = CachedEvaluator(
            run, pool, self._cache or fitting, self._cache is None, min(checks, 2**62)
        )
        alive = [cache for cache in self._caches if cache() is not None]
        caches = kernel.request.closest, kernel.cache, kernel.checker.cache
        self._caches = [*map(weakref.ref, caches), *alive]
        return kernel

    def trials(self, run: Run) -> Trials:
        """What a set neighborhood that learns from the function's values works with in a run."""
        return ConcurrentTrials(run, self.reproducible) if self.concurrent else Trials(run)

    def fingerprint(self) -> str:
        return self._fingerprint(self.variables)

    def _fingerprint(self, variables: Sequence[Variables]) -> str:
        returned = [*range(self.n_objectives), *(i for i, _ in self._objective.constraints)]
        lists = [np.array([c.lows, c.highs]) for c in self._constraints if len(c.lows) > 1]
        mixed = isinstance(self.domain, Mixed)
        parts = identify([vars(part) for part in variables]) if mixed else ""
        identity = np.frombuffer((self._identity + parts).encode(), np.uint8)
        return self.digest(identity, self._lows, self._highs, np.array(returned), *lists)

    def __getstate__(self) -> dict[str, Any]:
        """An executor stays behind, and a copy makes its calls one by one."""
        alone = {} if self.executor is None else {"executor": None, "concurrency": 1}
        return vars(self) | {"_caches": []} | alone

    def _populate(self, run: Run, count: int, asynchronous: bool) -> bool:
        populate(run, count, asynchronous and self.concurrent)
        return True

    def _distinct(self, points: Floats) -> Array:
        return distinct(points)

    def _tally(self, runs: Sequence[Run], final: bool) -> dict[str, int]:
        kernels: list[Any] = [run.evaluator for run in runs]
        _, rejected, failed = map(sum, zip(*(kernel.tally for kernel in kernels), strict=True))
        if final and failed:
            causes = (kernel.request.first_failure for kernel in kernels)
            first = next((f"; first, {cause}" for cause in causes if cause), "")
            count = "1 solution" if failed == 1 else f"{failed:,} solutions"
            warn(f"{count} failed and had to be skipped{first}")
        return {"rejected": rejected, "failed": failed}

    def _size(self) -> float:
        """How many solutions there are; infinite if there are too many ever to meet."""
        choices = self.domain.high.astype(np.float64) - self.domain.low + 1
        for start, size in self.domain.permutations:
            choices[start : start + size] = np.arange(1, size + 1)
        return float(choices.prod()) if np.log2(choices).sum() < 50 else math.inf

    def _values(self, solutions: Array, paid: bool) -> tuple[Floats, Floats]:
        """Rows of values and violations, from the constraints' functions and, if paid, the other.

        What fails has NaN for its values and, if nothing shows it to be infeasible, the violation
        inf.
        """
        values = np.full((len(solutions), self.n_objectives + len(self._constraints)), np.nan)
        complete = np.ones(len(values), bool)
        for function in (*self._checkers, *([self._objective] if paid else [])):
            columns, step = Columns(function), max(len(values), 1) if self.batch else 1
            for first in range(0, len(values), step):
                rows, part = solutions[first : first + step], values[first : first + step]
                answer = function(rows.astype(np.int64))
                if not isinstance(answer, Failure):
                    columns.write(part, np.ascontiguousarray(answer))
                elif not answer.skippable or not (
                    self.on_error == "skip" or self._excess(part).any(axis=1).all()
                ):
                    raise function.error(answer, rows)
            complete &= np.isfinite(values[:, : function.objectives]).all(axis=1)
            complete &= ~np.isnan(values[:, [i for i, _ in function.constraints]]).any(axis=1)
        violations = self._excess(values).sum(axis=1)
        failed = np.flatnonzero(~complete & (violations == 0))
        if len(failed) and self.on_error != "skip":
            raise self._refusal(self._fault(solutions[failed[:1]], values[failed[0]], paid))
        violations[failed] = np.inf
        return values, violations

    def _fault(self, rows: Array, values: Floats, paid: bool) -> str:
        """Which of a solution's values is no number. Unless it was ``paid`` for, it lacks some."""
        functions = (*self._checkers, *([self._objective] if paid else []))
        rules = [pair for function in functions for pair in function.constraints]
        bad = [(f"constraint {rule.name!r}", values[i]) for i, rule in rules if np.isnan(values[i])]
        pairs = zip(self.objective_names, values, strict=False)
        bad += [(f"objective {name!r}", value) for name, value in pairs if not np.isfinite(value)]
        return f"the {bad[0][0]} is {bad[0][1]} for {self._objective.naming(rows)}"

    @staticmethod
    def _refusal(fault: str) -> InputError:
        return InputError(f"{fault}; {SKIP_HINT}")

    def _excess(self, values: Floats) -> Floats:
        """By how much each constraint is missed; 0 where its value is unknown."""
        sides = values[..., self.n_objectives :]
        with np.errstate(invalid="ignore"):  # inf - inf, on the side that has no bound
            excess = np.fmax(np.fmax(self._lows - sides, sides - self._highs), 0)
        return np.asarray(np.minimum(excess, LARGEST_EXCESS))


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
