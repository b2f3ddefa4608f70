"""The base of all problems."""

import contextlib
import ctypes
import hashlib
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from sbls._base.errors import InputError
from sbls._base.parameters import coerce
from sbls._base.types import Array, Floats, Words
from sbls._triplet.domains import Domain, Variables
from sbls._triplet.linear_view import LinearView

if TYPE_CHECKING:
    from sbls._triplet.run import Run

MAX_OBJECTIVES = 64
NO_VALUES = 1e200  # the violation of a solution whose evaluation has failed, or has not ended
_BATCH_VALUES = 1 << 24  # the most that one call of compute is given: 134 MB as int64
# How Cython, numba and ctypes refuse an array of another type than they were declared for.
_WRONG_TYPE = "Buffer dtype mismatch", "No matching definition", "array must have data type"


class Problem(ABC):
    """Objectives, and perhaps constraints, over a domain. A subclass implements ``compute``.

    Attributes:
        domain: What a solution is.
        n: The number of variables.
        maximize: For each objective, whether it is maximised.
        objective_names: A name for each objective.
        variable_names: A name for each variable, or None.
        variables: The named arrays of variables, each with its shape; there may be none.
        constrained: Whether a solution can be infeasible.
        integral: Whether all objective values are whole numbers; they are then returned as int64.
        rounded: Whether ``score`` is slightly off ``compute``. Results are then evaluated afresh.
    """

    _fresh_rows = 2**62  # how many rows of a result are evaluated afresh, if it is rounded
    _compact = False  # whether compute needs no int64, which saves copying large batches

    def __init__(
        self,
        domain: Domain,
        maximize: Sequence[bool],
        *,
        objective_names: Sequence[str] | None = None,
        variable_names: Sequence[str] | None = None,
        constrained: bool = False,
        integral: bool = False,
        rounded: bool = False,
        name: str = "",
    ) -> None:
        self.domain: Domain = coerce("domain", domain, Domain)
        self.n = domain.n
        self.maximize: tuple[bool, ...] = coerce("maximize", maximize, tuple[bool, ...])
        count = len(self.maximize)
        if not 1 <= count <= MAX_OBJECTIVES:
            raise InputError(f"a problem needs 1 to {MAX_OBJECTIVES} objectives, not {count}")
        if objective_names is None:
            objective_names = [f"f{k + 1}" for k in range(count)]
        self.objective_names = _names("objective_names", objective_names, count)
        if len(set(self.objective_names)) != count:
            raise InputError(f"objective_names must be {count} different names")
        self.variable_names: tuple[str, ...] | None = None
        if variable_names is not None:
            self.variable_names = _names("variable_names", variable_names, self.n)
        self.variables: tuple[Variables, ...] = domain.variables
        self.constrained = constrained
        self.integral = integral
        self.rounded = rounded
        self.name = name
        self._signs = np.where(self.maximize, 1.0, -1.0)

    @property
    def n_objectives(self) -> int:
        """The number of objectives."""
        return len(self.maximize)

    def evaluate(self, solutions: ArrayLike) -> Array:
        """One row of objectives for each row of ``solutions``; a vector for a single vector."""
        values = self._computed(self.domain.check(solutions))[0]
        values = np.asarray(values, np.int64 if self.integral else np.float64)
        return values[0] if np.ndim(solutions) == 1 and len(values) else values

    def violation(self, solutions: ArrayLike) -> Floats:
        """By how much each solution misses its constraints in total: 0 where it is feasible."""
        rows = self.domain.check(solutions)
        excess = self._computed(rows)[1] if self.constrained else np.zeros(len(rows))
        return excess[0] if np.ndim(solutions) == 1 and len(excess) else excess

    def broken(self, solution: ArrayLike) -> dict[str, float]:
        """The constraints that one solution breaks, by name, each with its excess."""
        excess = float(np.sum(self.violation(solution)))
        return {"constraints": excess} if excess else {}

    @abstractmethod
    def compute(self, solutions: Array) -> tuple[Floats, Floats]:
        """Objectives (in the user's signs) and total violation for each of some rows of int64.

        A problem that is not ``constrained`` may return the objectives alone. Compiled code that
        refuses int64 gets the domain's own ``dtype``.
        """

    def _computed(self, rows: Array) -> tuple[Array, Floats]:
        """``compute`` as sbls calls it: with the rows widened, and its answer checked."""
        step = 1 + _BATCH_VALUES // self.n
        if len(rows) > step:
            parts = [self._computed(rows[at : at + step]) for at in range(0, len(rows), step)]
            values, violations = (np.concatenate(part) for part in zip(*parts, strict=True))
            return values, violations
        answer: Any = self.compute(rows) if self._compact else self._compute_widened(rows)
        shapes = (len(rows), self.n_objectives), (len(rows),)
        readings = [answer] if isinstance(answer, tuple | list) else []
        if not (self.constrained or isinstance(answer, tuple)):
            readings.append((answer, 0))
        for reading in readings:
            with contextlib.suppress(TypeError, ValueError):
                return _shaped(reading, *shapes)
        raise InputError(
            f"{type(self).__name__}.compute must return shapes {shapes[0]} and {shapes[1]}, the "
            f"objectives and the violations, not {_shapes_of(answer)}"
        )

    def _compute_widened(self, rows: Array) -> Any:
        try:
            return self.compute(rows.astype(np.int64))
        except (TypeError, ValueError, ctypes.ArgumentError) as error:
            if not any(sign in str(error) for sign in _WRONG_TYPE):
                raise
        answer, self._compact = self.compute(rows), True
        return answer

    def orient(self, values: ArrayLike) -> Floats:
        """Turn the user's signs into the search's, where all is maximised; or turn them back."""
        return np.asarray(values, np.float64) * self._signs + 0.0

    def score(self, packed: Words) -> tuple[Floats, Floats]:
        """``compute`` as the search sees it: packed solutions in, maximised values out."""
        rows = self.domain.unpack(packed)
        values, violations = (np.asarray(part, np.float64) for part in self._computed(rows))
        valid = np.isfinite(values).all(axis=1) & np.isfinite(violations) & (violations >= 0)
        for row in np.flatnonzero(~valid):
            raise InputError(
                f"the solution {rows[row]} has objectives {values[row]} and violation "
                f"{violations[row]}: all must be finite, and a violation at least 0"
            )
        return self.orient(values), violations

    def evaluator(self, run: "Run") -> Any:
        """A native EvaluatorKernel for ``run``, or None to have ``score`` called."""
        return None

    def extent(self) -> tuple[Floats, Floats] | None:
        """For each objective, a bound on its worst value and its spread among random solutions.

        The bound is in the user's signs. With None, a run estimates both from its first solutions.
        """
        return None

    def linear(self) -> LinearView | None:
        """The problem as an integer linear program, or None if it is not one."""
        return None

    def row_names(self) -> list[str]:
        """A name for each row of the linear view."""
        view = self.linear()
        return [f"constraint {row + 1}" for row in range(0 if view is None else len(view.lower))]

    def fingerprint(self) -> str:
        """A digest that tells this problem from others, for checkpoints and studies.

        The default hashes the values of a few fixed solutions. Hash the data where there is any.
        """
        values, violations = self._computed(self.domain.sample(8, np.random.default_rng(0)))
        return self.digest(np.asarray(values, np.float64), np.asarray(violations, np.float64))

    def digest(self, *arrays: Array) -> str:
        """A hash of the domain, the directions and ``arrays``, for ``fingerprint``."""
        hasher = hashlib.sha256(repr((self.domain.kind, self.n, self.maximize)).encode())
        for array in (self.domain.low, self.domain.high, *arrays):
            hasher.update(repr(array.shape).encode())
            hasher.update(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data)
        return hasher.hexdigest()

    def _populate(self, run: "Run", count: int, asynchronous: bool) -> bool:
        """Add ``count`` solutions to a run's first set and fix its scales, or return False.

        An ``asynchronous`` set neighborhood can do without them.
        """
        return False

    def _distinct(self, points: Floats) -> Array:
        """Which of some non-dominated points differ from the others by more than rounding."""
        return np.arange(len(points))

    def _tally(self, runs: Sequence["Run"], final: bool) -> dict[str, int]:
        """Further fields of ``Stats``. The ``final`` call may warn of what it finds."""
        return {}

    def __repr__(self) -> str:
        name = f" {self.name!r}" if self.name else ""
        constraints = ", constrained" if self.constrained else ""
        return (
            f"<{type(self).__name__}{name}: {self.domain}, "
            f"{self.n_objectives} objectives{constraints}>"
        )


def _shaped(pair: Any, matrix: tuple[int, int], vector: tuple[int]) -> tuple[Array, Floats]:
    """Objectives and violations in these shapes, or a ValueError. Whole numbers stay exact."""
    values, violations = pair
    values, violations = np.asarray(values), np.asarray(violations, np.float64)
    if values.shape == vector and matrix[1] == 1:
        values = values[:, None]
    if violations.shape == () and violations == 0:
        violations = np.zeros(vector)
    if (values.shape, violations.shape) != (matrix, vector):
        raise ValueError
    return values if values.dtype.kind in "iu" else np.asarray(values, np.float64), violations


def _shapes_of(answer: object) -> str:
    if isinstance(answer, tuple):
        return " and ".join(map(_shapes_of, answer[:3]))
    return str(answer.shape) if hasattr(answer, "shape") else f"a {type(answer).__name__}"


def _names(label: str, names: object, count: int) -> tuple[str, ...]:
    listed = tuple(map(str, names)) if isinstance(names, Iterable) else ()
    if len(listed) != count or isinstance(names, str):
        raise InputError(f"{label} must be a list of {count} names")
    return listed
