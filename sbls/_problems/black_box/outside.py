"""A black box whose function is evaluated outside Python, for ``AskTell``."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sbls._base.errors import InputError
from sbls._base.types import Array, Floats, Words
from sbls._problems.black_box.function import Failure
from sbls._problems.black_box.problem import BlackBox
from sbls._problems.black_box.trials import Trials
from sbls._triplet.domains import Domain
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
        self._evaluator.screen(packed)
        for key, row in zip(keys, values, strict=True):
            self._record(key, row[None])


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

    def read(self, answers: Any, count: int) -> Floats:
        """The user's values for ``count`` solutions, as a matrix."""
        if answers is None or not hasattr(answers, "__len__"):
            raise InputError(f"objectives must have an entry for each of the {count} rows")
        answers = answers if isinstance(answers, list | tuple) else np.asarray(answers)
        if len(answers) != count:
            raise InputError(f"objectives has {len(answers)} entries, for {count} rows")
        values = np.full((count, self._objective.width or 1), np.nan)
        for index, answer in enumerate(answers):
            row = self._objective.read(answer, 1)
            if not isinstance(row, Failure):
                values[index] = row[0]
            elif not row.skippable:
                raise InputError(
                    f"objectives: row {index} must be {values.shape[1]} numbers, or None for a "
                    f"failure, not {answer!r:.200}"
                )
        return values

    def _tally(self, runs: Sequence[Run], final: bool) -> dict[str, int]:
        return super()._tally(runs, False)  # whoever told of a failure needs no warning


def _outside(solution: Array) -> None:
    """Only what is told has values."""
