"""A problem's known front, from a file, a result or an array."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sbls._base.arguments import real_array
from sbls._base.dominance import non_dominated
from sbls._base.errors import InputError
from sbls._base.types import Floats
from sbls._io.text import Text
from sbls._results.result import Result
from sbls._triplet.problem import Problem


def known_front(given: object, problem: Problem) -> Floats:
    """The non-dominated ones among the given points, sorted, in the user's signs."""
    if isinstance(given, str | os.PathLike):
        path = Path(given)
        given = (
            Result.load(path)
            if path.suffix.lower() == ".json"
            else _read_points(Text(path), problem)
        )
    if isinstance(given, Result):
        if tuple(given.maximize) != problem.maximize:
            raise InputError("front: that result has other objectives than the problem")
        given = given.objectives
    points, count = real_array(given, "front"), problem.n_objectives
    if points.ndim < 2 and (count == 1 or points.size == count):
        points = points.reshape(-1, count)
    if points.ndim != 2 or points.shape[1] != count or not len(points):
        raise InputError(f"front must be one or more points of {count} objectives")
    points = points[non_dominated(problem.orient(points))]
    return np.asarray(points[np.lexsort(points.T[::-1])], np.float64)


def _read_points(text: Text, problem: Problem) -> Floats:
    """One point a line. Text above the first is a heading, whose names may pick the columns."""
    count, names = problem.n_objectives, problem.objective_names
    columns: Sequence[int] = range(count)
    width: int | None = count
    points: list[list[float]] = []
    for number, line in text.lines("#%"):
        cells = _cells(line)
        if not any(cells):
            continue
        if not points and set(names) <= set(cells):
            columns, width = [cells.index(name) for name in names], None
            continue
        try:
            point = [float(cells[k].replace(",", ".").replace("\u2212", "-")) for k in columns]
        except (ValueError, IndexError):
            point = []
        if not points and not re.fullmatch(r"[-+.,\deE\u2212]+", "".join(cells)) and not point:
            continue
        if not point or width not in (None, len(cells)) or not np.isfinite(point).all():
            raise text.error(number, f"a point of the front is {count} finite numbers on a line")
        points.append(point)
    if not points:
        raise text.error(None, "there is no point in it: a front has one point on each line")
    return np.array(points)


def _cells(line: str) -> list[str]:
    """Where semicolons or tabs part the cells, a comma is a decimal mark."""
    separator = next((mark for mark in ";\t," if mark in line), None)
    return [cell.strip(' "') for cell in line.strip("()[]").rstrip(";,").split(separator)]
