"""A black box whose function is evaluated outside Python, for ``AskTell``."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from sbls._base.errors import InputError, warn
from sbls._base.types import Array, Floats, Words
from sbls._problems.black_box.function import Failure
from sbls._problems.black_box.problem import BlackBox
from sbls._problems.black_box.trials import Trials
from sbls._triplet.domains import Domain, Mixed
from sbls._triplet.run import Run


class ToldTrials(Trials):
    """Trials that the user takes away, and whose values the user brings back.

    Attributes:
        wanted: How many more solutions the user is asking for.
    """

    wanted = 0

    def vacancies(self, usual: int) -> int:
        return super().vacancies(self.wanted)

    def submit(self, packed: Words) -> None:
        super().submit(packed)
        self.wanted -= len(packed)

    def collect(self) -> None:
        """Values come by ``tell``, between steps."""

    def tell(self, packed: Words, values: Floats, asked: bool) -> None:
        """Record values, all or none. Unless they were ``asked`` for, they cost no evaluations."""
        keys = [solution.tobytes() for solution in packed]
        told, seen = self._evaluator.cache.holds(packed), set()
        for index, key in enumerate(keys):
            if told[index] or key in seen:
                raise InputError(f"row {index} has been told already")
            if asked and key not in self._pending:
                raise InputError(
                    f"row {index} was not asked for; add() takes results from elsewhere"
                )
            seen.add(key)
        with self.reporting():
            self._evaluator.screen_freely(packed)
        for key, row in zip(keys, values, strict=True):
            self._record(key, row[None])

    @property
    def complete(self) -> bool:
        """Whether each solution of the domain has been told or rejected."""
        return not self._pending and self._evaluator.knows_all()

    @contextlib.contextmanager
    def reporting(self) -> Iterator[None]:
        """Warn if a constraint's function fails within. Unlike other failures, that is news."""
        request = self._evaluator.request
        request.first_failure = None
        yield
        if request.first_failure:
            warn(f"a solution was left out, as {request.first_failure}")


class OutsideBox(BlackBox):
    """It has no function to call. NaN marks a failure."""

    told: ToldTrials

    def __init__(self, domain: Domain, **options: Any) -> None:
        super().__init__(_outside, domain, on_error="skip", identity="outside", **options)

    @property
    def concurrent(self) -> bool:
        return True

    def trials(self, run: Run) -> Trials:
        self.told = ToldTrials(run)
        return self.told

    def rows(self, solutions: Any) -> Array:
        """The user's solutions as checked rows. Those of a mixed domain may come by name."""
        if isinstance(domain := self.domain, Mixed):
            if set(domain.parts) <= set(getattr(solutions, "columns", ())):
                solutions = solutions.to_dict("records")
            if isinstance(solutions, Mapping):
                solutions = [solutions]
            if isinstance(solutions, list | tuple):
                solutions = [domain.row(s) if isinstance(s, Mapping) else s for s in solutions]
        return domain.check(solutions, "rows")

    def read(self, answers: Any, count: int) -> Floats:
        """The user's values for ``count`` solutions, as a matrix."""
        entries = _entries(answers)
        if count == 1 and (entries is None or len(entries) != 1):
            entries = [entries if isinstance(answers, Iterator) else answers]
        if entries is None:
            raise InputError(f"objectives must have an entry for each of the {count} rows")
        if len(entries) != count:
            raise InputError(f"objectives has {len(entries)} entries, for {count} rows")
        values = np.full((count, self._objective.width or 1), np.nan)
        for index, answer in enumerate(entries):
            row = self._objective.read(answer, 1)
            if not isinstance(row, Failure):
                values[index] = row[0]
            elif not row.skippable:
                raise InputError(
                    f"objectives: row {index} must be {values.shape[1]} numbers, for "
                    f"{self._objective.names}, or None for a failure; not {answer!r:.200}"
                )
        return values

    def _tally(self, runs: Sequence[Run], final: bool) -> dict[str, int]:
        return super()._tally(runs, False)  # whoever told of a failure needs no warning


def _entries(answers: Any) -> list[Any] | None:
    """The items of a sequence or the rows of a table; None for anything else."""
    if hasattr(answers, "iterrows"):
        return [row for _, row in answers.iterrows()]
    if isinstance(answers, Mapping | str) or not np.iterable(answers):
        return None
    return list(np.asarray(answers) if hasattr(answers, "__array__") else answers)


def _outside(solution: Array) -> None:
    """Only what is told has values."""
