"""One of the user's functions: what it is given, and what its answer must look like."""

import math
import pickle
import traceback
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sbls._base.compiled import bridge, fails_to_compile, is_compiled
from sbls._base.errors import InputError
from sbls._base.types import Array, Floats
from sbls._problems.black_box.constraints import Constraint
from sbls._triplet.domains import Domain, Mixed

SKIP_HINT = 'on_error="skip" lets the search go on past such a solution'
_SHOWN = 1000  # values of a solution in a message


@dataclass
class Failure:
    """A call that gave no numbers.

    Attributes:
        cause: The exception, or what is wrong with the answer.
        skippable: False for an answer of the wrong form, which is a mistake and not bad luck.
        source: What has raised the exception, unless the function has.
    """

    cause: BaseException | str
    skippable: bool = True
    source: str = ""

    def __getstate__(self) -> dict[str, Any]:
        """An exception leaves its process with its traceback as text, and must arrive whole."""
        cause = self.cause
        if isinstance(cause, BaseException):
            trace = "".join(traceback.format_tb(cause.__traceback__))
            try:
                cause = pickle.loads(pickle.dumps(cause))
            except Exception:
                cause = RuntimeError(repr(cause))
            cause.add_note(f"In the worker process:\n{trace.rstrip()}")
        return vars(self) | {"cause": cause}


class Function:
    """The objectives' function or a constraint's. It can be sent to another process.

    Attributes:
        objectives: How many objectives it returns; 0 for a constraint's function.
        constraints: Those whose values follow, each with its column in a solution's row.
        names: Those of the objectives and of these constraints.
        width: How many values it returns for a solution; None if any number will do.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        domain: Domain,
        batch: bool,
        objectives: Sequence[str],
        constraints: Sequence[tuple[int, Constraint]],
    ) -> None:
        self.function, self.domain, self.batch = function, domain, batch
        self.objectives, self.constraints = len(objectives), constraints
        self.names = [*objectives, *(constraint.name for _, constraint in constraints)]
        self.label = "the function" if objectives else f"the constraint {constraints[0][1].name!r}"
        width = len(objectives) + sum(len(constraint.lows) for _, constraint in constraints)
        self.width = width if objectives or width > 1 else None

    def entry_point(self) -> Any:
        """The function as a C function, if numba compiles it and a row is all that it needs."""
        if (maker := bridge(self.function)) is None:
            return None
        fields, labels = [], []
        for part in self.domain.variables if isinstance(self.domain, Mixed) else ():
            dtype = np.dtype(np.int64)
            if part.labels is not None:
                if not all(isinstance(label, int | float | np.number) for label in part.labels):
                    return None
                table = np.array(part.labels)
                if (dtype := table.dtype) not in (np.int64, np.float64):
                    return None
                end = part.start + math.prod(part.shape)
                labels.append((part.start, end, tuple(table.view(np.int64).tolist())))
            fields.append((part.name, dtype, part.shape))
        record = np.dtype(fields) if fields else None
        return maker.on_solutions(self.function, self.domain.n, record, tuple(labels), self.batch)

    def __call__(self, rows: Array) -> Floats | Failure:
        """Its values, a row for each solution. Unless it takes batches, ``rows`` has one."""
        count = len(rows)
        try:
            answer = self.function(self._argument(rows))
        except Exception as error:
            return Failure(error, not fails_to_compile(self.function, error))
        return self.read(answer, count)

    def read(self, answer: Any, count: int) -> Floats | Failure:
        """An answer for ``count`` solutions as a matrix. None among its values becomes NaN."""
        if self.objectives and hasattr(answer, "keys"):  # a dictionary, or a table of pandas
            missing = [name for name in self.names if name not in answer]
            if missing and isinstance(answer, Mapping):
                return Failure(f"must return {missing[0]!r} too, not {answer!r:.200}", False)
            if not missing:
                return self._read_named([answer[name] for name in self.names], count)
        values = self._numbers(answer)
        if values is None or answer is None:
            return Failure(f"must return numbers, and returned {answer!r:.200}", answer is None)
        lead = (count,) if self.batch else ()
        if values.shape == (*lead, self.width) or (self.width == 1 and values.shape == lead):
            return values.reshape(count, -1)
        if self.width is None and values.size == 0 and values.shape[: len(lead)] == lead:
            rule = self.constraints[0][1]  # with no values, it is met
            return np.full((count, 1), rule.high if rule.high < math.inf else rule.low)
        fits = self.width is None or values.size == count * self.width
        if not self.objectives and values.shape[: len(lead)] == lead and values.size and fits:
            return values.reshape(count, -1)
        if values.ndim == 0 and np.isnan(values):
            return Failure("returned nan")
        if values.shape == lead and np.isnan(values).all():  # each row of a batch has failed
            return np.full((count, self.width or 1), np.nan)
        hint = f" (objectives={self.objectives})" if self.objectives else ""
        shape = (*lead, self.width or 1)
        turned = self.batch and values.shape == shape[::-1]
        advice = " (np.column_stack makes columns of them)" if turned else ""
        return Failure(f"must return shape {shape}{hint}, not {values.shape}{advice}", False)

    def error(self, failure: Failure, rows: Array) -> BaseException:
        """The exception to raise, which names the solutions."""
        hint = f"; {SKIP_HINT}" if failure.skippable else ""
        if isinstance(failure.cause, str):
            return InputError(f"{self.label} {failure.cause}, for {self.naming(rows)}{hint}")
        source = failure.source or self.label
        failure.cause.add_note(f"sbls: {source} raised this for {self.naming(rows)}{hint}")
        return failure.cause

    def describe(self, failure: Failure, rows: Array) -> str:
        """What happened, in one sentence."""
        cause = failure.cause if isinstance(failure.cause, str) else f"raised {failure.cause!r}"
        return f"{self.label} {cause:.300}, for {self.naming(rows):.300}"

    def naming(self, rows: Array) -> str:
        """Some solutions, as a message names them."""
        first = str(rows[0, :_SHOWN].tolist())
        if rows.shape[1] > _SHOWN:
            first = first[:-1] + ", ...]"
        elif isinstance(self.domain, Mixed):
            parts = self.domain.named(rows[0]).items()
            first = str({k: v.tolist() if isinstance(v, np.ndarray) else v for k, v in parts})
        if len(rows) == 1:
            return f"the solution {first}"
        return f"a batch of {len(rows)} solutions, the first of which is {first}"

    def _read_named(self, items: list[Any], count: int) -> Floats | Failure:
        """An answer from what was given for each name. In a batch, each item is a column."""
        if not self.batch:
            return self.read(items, count)
        if any(not np.iterable(item) or len(list(item)) != count for item in items):
            return Failure(f"must return {count} values for each of {self.names}", False)
        return self.read(list(zip(*items, strict=True)), count)

    def _argument(self, rows: Array) -> Any:
        if not isinstance(self.domain, Mixed):
            return rows if self.batch else rows[0]
        if not is_compiled(self.function):
            return self.domain.named(rows if self.batch else rows[0])
        # numba reads records, and neither such dictionaries nor arrays of objects.
        parts = [(name, np.array(part.tolist())) for name, part in self.domain.named(rows).items()]
        records = np.empty(len(rows), [(name, part.dtype, part.shape[1:]) for name, part in parts])
        for name, part in parts:
            records[name] = part
        return records if self.batch else records[0]

    def _numbers(self, answer: Any) -> Floats | None:
        try:
            try:
                values = np.asarray(answer)
            except ValueError:  # its items differ in length
                values = self._stacked(answer) if self.batch else self._joined(answer)
            return values.astype(np.float64) if values.dtype.kind in "biufO" else None
        except (TypeError, ValueError, OverflowError):
            return None

    def _stacked(self, rows: Any) -> Array:
        """The rows of a batch, where None or NaN may stand for a whole row."""
        blank = [np.nan] * (self.width or 1)
        failed = (row is None or (isinstance(row, float) and np.isnan(row)) for row in rows)
        return np.array(
            [blank if bad else self._joined(row) for row, bad in zip(rows, failed, strict=True)]
        )

    def _joined(self, items: Any) -> Array:
        """One solution's values, where those of a constraint may be nested."""
        if self.width == self.objectives:
            return np.asarray(items)
        return np.hstack([np.ravel(item) for item in items])
