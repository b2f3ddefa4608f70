"""What a search returns."""

import decimal
import os
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from sbls._base.arguments import per_objective
from sbls._base.errors import InputError
from sbls._base.parameters import Count, coerce
from sbls._base.types import Array, Floats
from sbls._results.gap import gap_between
from sbls._results.packed import Packed, Unpacking
from sbls._results.select import select, warn_unless_beaten
from sbls._triplet.domains import Bits
from sbls._triplet.roles import Reducer

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Stats:
    """What a search did.

    Attributes:
        moves: Moves applied to a solution.
        evaluations: Objective vectors of candidates, computed or read from stored scores.
        steps: Neighboring sets proposed.
        setup_seconds: Time before the first step.
        search_seconds: Time after it, the last reduction included.
    """

    moves: int = 0
    evaluations: int = 0
    steps: int = 0
    setup_seconds: float = 0.0
    search_seconds: float = 0.0


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """Feasible, mutually non-dominated solutions, in ascending order of their objectives.

    Attributes:
        solutions: A row for each solution.
        objectives: A row for each solution, in the user's signs.
        feasible: Whether a feasible solution was found. If not, both arrays are empty.
        least_violating: If none was found, the solution that came closest; otherwise None.
        broken: The constraints that it breaks, by name, each with its excess.
        stop_reason: "time", "evaluations", "target", "local_optimum", "exhausted", "callback" or
            "interrupted"; "running" for a search that goes on.
        proved: Whether the search showed that no point of the Pareto front was missing, before
            the cut to ``size``. With no feasible solution, it showed that there is none.
        gap: None, or a bound: improve each point by ``gap`` times this front's range in each
            objective, and no feasible solution escapes being dominated or equalled. With one
            objective it is relative to the value. A proved front that was not cut has 0.
        seed: The seed, drawn at random if none was given.
        stats: Counts and times.
        algorithm: The description of the triplet that ran.
        maximize: For each objective, whether it is maximised.
        objective_names: A name for each objective.
        variable_names: A name for each variable, or None.
        reference: The run's reference point, in the user's signs.
        history: Rows of (seconds, evaluations, indicator of the best set before it is cut to size).
    """

    solutions: Unpacking = Unpacking()  # noqa: RUF009 (it is a descriptor)
    objectives: Array
    feasible: bool
    least_violating: Array | None = None
    broken: dict[str, float] = field(default_factory=dict)
    stop_reason: str
    proved: bool = False
    gap: float | None = None
    seed: int
    stats: Stats
    algorithm: dict[str, Any]
    maximize: tuple[bool, ...]
    objective_names: tuple[str, ...]
    variable_names: tuple[str, ...] | None = None
    reference: Floats
    history: Floats = field(default_factory=lambda: np.empty((0, 3)))

    if TYPE_CHECKING:
        _rows: Array | Packed = field(init=False)

    def __len__(self) -> int:
        return len(self.objectives)

    def __repr__(self) -> str:
        found = several(len(self), "solution") if self.feasible else "no feasible solution"
        return (
            f"<Result: {found}, {several(len(self.maximize), 'objective')}, "
            f"stop_reason={self.stop_reason!r}{', proved' * self.proved}, seed={self.seed}>"
        )

    def by_weights(self, weights: ArrayLike, normalize: bool = True) -> int:
        """The row with the best weighted sum. Weights are at least 0, whatever the directions.

        With ``normalize``, each objective runs from 0 at its worst on this front to 1 at its best.
        Without it, the weights apply to the objectives' own units.
        """
        vector = per_objective("weights", weights, len(self.maximize))
        if vector.min() < 0 or vector.max() == 0:
            raise InputError(f"weights must be at least 0, and not all 0, not {weights!r}")
        shares = self._shares()
        points = shares if coerce("normalize", normalize, bool) else self._orient(self.objectives)
        return int(np.argmax(points @ (vector / vector.max())))

    def knee(self) -> int:
        """The row where the front bulges most: the greatest sum of normalised objectives.

        Where no row has a greater sum than each objective's best row, it is the row whose worst
        normalised objective is best.
        """
        shares = self._shares()
        sums = shares.sum(axis=1)
        bulges = sums.max() > sums[shares.argmax(axis=0)].max() + 1e-9
        return int(np.argmax(sums if bulges else shares.min(axis=1)))

    def best(
        self,
        count: int,
        reference: ArrayLike | None = None,
        method: Reducer | str | dict[str, Any] = "adaptive",
    ) -> "Result":
        """The result with only the ``count`` rows that stand best for it; see ``sbls.select``."""
        count = coerce("count", count, Count)
        rows = select(self.objectives, count, reference, self.maximize, method)
        gap, points = self.gap, self._orient(self.objectives)
        if gap is not None and len(rows) < len(self):
            gap = gap_between(points[rows], points + gap * np.ptp(points, axis=0))
        return replace(self, solutions=self._rows[rows], objectives=self.objectives[rows], gap=gap)

    def chosen(self, row: int) -> list[str]:
        """The names of the variables that are 1 in a row of bits."""
        if not self._has_items():
            raise InputError("chosen needs a problem over bits that has variable_names")
        row, names = coerce("row", row, int), self.variable_names or ()
        if not -len(self) <= row < len(self):
            raise InputError(f"there is no row {row} among {several(len(self), 'solution')}")
        return [names[index] for index in np.flatnonzero(self._rows[np.array([row])]).tolist()]

    def hypervolume(self, reference: ArrayLike | None = None) -> float:
        """The hypervolume from ``reference``, in the user's signs; by default, the run's."""
        import moocore

        given = self.reference if reference is None else reference
        shown = per_objective("reference", given, len(self.maximize))
        points, corner = self._orient(self.objectives), self._orient(shown)
        warn_unless_beaten(points, corner, shown)
        points = points[(points > corner).all(axis=1)]
        if len(points) == 0 or len(corner) == 1:
            return float(np.max(points - corner, initial=0))
        return float(moocore.hypervolume(points, ref=corner, maximise=True))

    def to_frame(self) -> "pd.DataFrame":
        """A row for each solution: its objectives, any chosen items' names, and its variables."""
        from sbls._results.table import to_frame

        return to_frame(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .json file, which ``load`` reads back, or a .csv table; whole or not at all."""
        from sbls._results.files import save

        save(self, path)

    @staticmethod
    def load(path: str | os.PathLike[str]) -> "Result":
        """The result in a JSON file that ``save`` or the command wrote."""
        from sbls._results.files import read

        return read(path)

    def _guarantee(self) -> str:
        """What ``proved`` and ``gap`` say, in a few words; empty if they say nothing."""
        if self.proved and not self.feasible:
            return "proved that nothing is feasible"
        if self.proved and self.gap == 0:
            return "proved optimal" if len(self.maximize) == 1 else "proved to be the whole front"
        parts = ["chosen from the proved front"] if self.proved else []
        if self.gap is not None:
            parts.append(f"gap at most {_rounded_up(100 * self.gap)}%")
        return ", ".join(parts)

    def _has_items(self) -> bool:
        return self.variable_names is not None and self._rows.dtype == Bits.dtype

    def _orient(self, values: Array) -> Floats:
        return np.asarray(values * np.where(self.maximize, 1.0, -1.0), np.float64)

    def _shares(self) -> Floats:
        if len(self) == 0:
            raise InputError("no feasible solution was found, so there is none to choose")
        points = self._orient(self.objectives)
        ranges = np.ptp(points, axis=0)
        shares: Floats = (points - points.min(axis=0)) / np.where(ranges > 0, ranges, 1)
        return shares


load = Result.load


def _rounded_up(bound: float) -> str:
    """To two digits, so that it is still a bound."""
    return f"{decimal.Context(2, decimal.ROUND_CEILING).create_decimal(f'{bound:.12g}'):f}"


def several(count: int, noun: str) -> str:
    """A count with its noun."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
