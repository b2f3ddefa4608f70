"""What a search returns."""

import functools
import itertools
import os
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from sbls._base.arguments import per_objective
from sbls._base.errors import InputError, unknown
from sbls._base.parameters import Count, coerce
from sbls._base.types import Array, Floats
from sbls._results import files, json_format, notebook, table
from sbls._results.gap import gap_between
from sbls._results.layout import UNKNOWN, Layout, distinct, stretch
from sbls._results.packed import Packed, Unpacking, blocks
from sbls._results.select import select, warn_unless_beaten
from sbls._results.stats import Stats
from sbls._results.volume import volume
from sbls._results.wording import several
from sbls._triplet.domains import Bits, Domain, Variables, labels_for
from sbls._triplet.roles import Reducer

if TYPE_CHECKING:
    import pandas as pd

_SUGGESTED = 200  # the most names that are searched for the one that was meant


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """Feasible, mutually non-dominated solutions, in ascending order of their objectives.

    Attributes:
        solutions: A row of int64 for each solution. Past 100 million values they stay int8, for
            bits, or int32.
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
        name: The problem's name, or empty.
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
    name: str = ""
    _layout: Layout = UNKNOWN

    if TYPE_CHECKING:
        _rows: Array | Packed = field(init=False)

    def __post_init__(self) -> None:
        if self._layout == UNKNOWN:
            kind = "bits" if getattr(self._rows, "dtype", None) == Bits.dtype else "integers"
            vars(self)["_layout"] = Layout(kind)
        if self.least_violating is not None:
            vars(self)["least_violating"] = Domain.widen(np.asarray(self.least_violating))

    @property
    def variables(self) -> tuple[Variables, ...]:
        """The problem's named arrays of variables, each with its shape and labels."""
        return self._layout.arrays

    def __len__(self) -> int:
        return len(self.objectives)

    def __repr__(self) -> str:
        found = several(len(self), "solution") if self.feasible else "no feasible solution"
        return (
            f"<Result: {found}, {several(len(self.maximize), 'objective')}, "
            f"stop_reason={self.stop_reason!r}{', proved' * self.proved}, seed={self.seed}>"
        )

    def _repr_html_(self) -> str:
        return notebook.as_html(self)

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

    def solution(self, row: int) -> dict[str, Any]:
        """One solution in the problem's terms: each array of variables by name, in its shape.

        Choices are given by their labels, and a single variable as a plain value.
        """
        values = self._row(row)
        named = {array.name: labels_for(array, array.of(values)) for array in self._arrays}
        return {name: value if value.ndim else value.item() for name, value in named.items()}

    def values(self, name: str, labels: bool = True) -> Array:
        """The values of a named array, or of one named variable, with a first axis of solutions.

        Choices are given by their labels, or with ``labels=False`` by their indices.
        """
        array = self._array(coerce("name", name, str))
        parts = [array.of(block) for block in blocks(self._rows)]
        values = Domain.widen(np.concatenate([np.empty((0, *array.shape), np.int8), *parts]))
        return labels_for(array, values) if coerce("labels", labels, bool) else values

    def chosen(self, row: int) -> list[str]:
        """The names of the bits that are 1 in a row."""
        if not self._has_items():
            raise InputError("chosen needs a problem over bits that has variable_names")
        names, ones = self._names or (), self._bits & (self._row(row) != 0)
        return [names[index] for index in np.flatnonzero(ones).tolist()]

    def hypervolume(self, reference: ArrayLike | None = None) -> float:
        """The hypervolume from ``reference``, in the user's signs; by default, the run's."""
        given = self.reference if reference is None else reference
        shown = per_objective("reference", given, len(self.maximize))
        points, corner = self._orient(self.objectives), self._orient(shown)
        warn_unless_beaten(points, corner, shown)
        return volume(points, corner)

    def to_frame(self, arrays: bool = False) -> "pd.DataFrame":
        """A row for each solution: its objectives, any chosen items' names, and its variables.

        Each variable has a column. With ``arrays``, each array has one, whose cells are arrays.
        """
        return table.to_frame(self, coerce("arrays", arrays, bool))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the file that the suffix names, whole or not at all.

        ``load`` reads .json back. .csv and .xlsx are tables. .html is a page in which to explore
        the front and choose from it.
        """
        files.save(self, path)

    @staticmethod
    def load(path: str | os.PathLike[str]) -> "Result":
        """The result in a JSON file that ``save`` or the command wrote."""
        return Result(**json_format.read(path))

    @functools.cached_property
    def _names(self) -> tuple[str, ...] | None:
        return self.variable_names or self._layout.names(self._rows.shape[1])

    @functools.cached_property
    def _bits(self) -> Array:
        return self._layout.bits(self._rows.shape[1])

    @functools.cached_property
    def _arrays(self) -> tuple[Variables, ...]:
        """A solution's parts: arrays, and the variables that have names of their own."""
        parts: list[Variables] = []
        for array in self.variables or [Variables("x", 0, self._rows.shape[1:])]:
            if self._named_singly(array):
                names = enumerate((self._names or ())[stretch(array)], array.start)
                parts += [Variables(name, index, (), array.labels) for index, name in names]
            else:
                parts.append(array)
        unique = zip(parts, distinct(part.name for part in parts), strict=True)
        return tuple(
            part if part.name == name else replace(part, name=name) for part, name in unique
        )

    def _named_singly(self, array: Variables) -> bool:
        """Whether its variables have names such as "tent", rather than ``item[0]``."""
        first = (self._names or ())[stretch(array)][:1]
        indexed = f"[{','.join('0' * len(array.shape))}]"
        return bool(array.shape and first) and not (self.variables and first[0].endswith(indexed))

    def _array(self, name: str) -> Variables:
        arrays = {array.name: array for array in (*self._arrays, *self.variables)}
        if name in arrays:
            return arrays[name]
        if name not in (names := self._names or ()):
            raise InputError(unknown("variable", name, itertools.islice(arrays, _SUGGESTED)))
        index = names.index(name)
        around = (a for a in self._layout.labelled if a.start <= index < stretch(a).stop)
        return Variables(name, index, (), next((array.labels for array in around), None))

    def _row(self, row: int) -> Array:
        row = coerce("row", row, int)
        if not -len(self) <= row < len(self):
            raise InputError(f"there is no row {row} among {several(len(self), 'solution')}")
        return Domain.widen(self._rows[np.array([row])][0])

    def _has_items(self) -> bool:
        """Whether there are bits that have names."""
        return "bits" in (self._layout.kind, *self._layout.kinds) and self._names is not None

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


def from_dict(data: object) -> Result:
    """The result from ``json_format.head_of`` and its solutions, or an InputError."""
    return Result(**json_format.fields_of(data))
