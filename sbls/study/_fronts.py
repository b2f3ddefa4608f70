"""A problem's known front, from a file, a result or an array."""

import csv
import json
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sbls._base.arguments import real_array
from sbls._base.dominance import non_dominated
from sbls._base.errors import InputError
from sbls._base.types import Floats
from sbls._io.text import Text
from sbls._results.result import Result
from sbls._triplet.problem import Problem


def known_front(given: Any, problem: Problem) -> Floats:
    """The non-dominated ones among the given points, sorted, in the user's signs."""
    if isinstance(given, str | os.PathLike):
        given = _read(Path(given), problem)
    if columns := _named_columns(list(map(str, getattr(given, "columns", ()))), problem):
        given = np.asarray(given)[:, columns].tolist()
    if isinstance(given, Result):
        if tuple(given.maximize) != problem.maximize:
            raise InputError("front: that result has other objectives than the problem")
        given = given.objectives
    points, count = real_array(given, "front"), problem.n_objectives
    if points.ndim < 2 and (count == 1 or points.size == count):
        points = points.reshape(-1, count)
    if points.ndim != 2 or points.shape[1] != count or not len(points):
        raise InputError(
            f"front must be one or more points of {count} objectives, a row for each, and its "
            f"shape is {points.shape}"
        )
    points = points[non_dominated(problem.orient(points))]
    return np.asarray(points[np.lexsort(points.T[::-1])], np.float64)


def _read(path: Path, problem: Problem) -> object:
    suffix = path.suffix.lower()
    try:
        if suffix == ".npy":
            return np.load(path, allow_pickle=False)
        text = Text(path)
        if suffix != ".json":
            return _read_points(text, problem)
        return json.loads(text.data) if text.data.lstrip().startswith(b"[") else Result.load(path)
    except InputError:
        raise
    except (OSError, EOFError, ValueError, RecursionError, csv.Error) as error:
        raise InputError(f"{path}: the front can't be read: {error}") from None


def _read_points(text: Text, problem: Problem) -> Floats:
    """One point a line. Text above the first is a heading, whose names may pick the columns."""
    count, width = problem.n_objectives, 0
    columns: list[int] = []
    points: list[list[float]] = []
    for number, line in text.lines():
        if not points:
            heading = _cells(line.lstrip("#% "))
            if named := _named_columns(heading, problem):
                columns, width = named, len(heading)
                continue
        cells = _cells(re.sub(r'^[#%].*|\s#[^"]*$', "", line))
        if not any(cells):
            continue
        unnamed = len(columns) > 0 and len(cells) == width + 1  # the index, of pandas or R
        values = list(map(_number, cells[unnamed:]))
        wanted = [values[k] for k in columns if k < len(values)] if columns else values
        if not points and (wanted or values)[0] is None:
            continue
        point = [value for value in wanted if value is not None and np.isfinite(value)]
        if not len(point) == len(wanted) == count:
            raise text.error(number, f"a point of the front is {count} finite numbers on a line")
        points.append(point)
    if not points:
        raise text.error(None, "there is no point in it: a front has one point on each line")
    return np.array(points)


def _named_columns(heading: Sequence[str], problem: Problem) -> list[int]:
    """The column of each objective, if the heading names them all, in any case of letters."""
    for spell in (str, str.casefold):
        cells, names = list(map(spell, heading)), list(map(spell, problem.objective_names))
        if len(set(names) & set(cells)) == len(names):
            return [cells.index(name) for name in names]
    return []


def _cells(line: str) -> list[str]:
    """Where semicolons or tabs part the cells, a comma is a decimal mark."""
    line = line.lstrip("([ ").rstrip(";, ")
    line = re.sub(r"(?<=[\d.])[ )\]]+$|^[)\]]+$", "", line)
    unquoted = re.sub(r'"[^"]*"', "", line)
    separator = next((mark for mark in ";\t," if mark in unquoted), " ")
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _number(cell: str) -> float | None:
    try:
        return float(cell.replace(",", ".").replace("\u2212", "-"))
    except ValueError:
        return None
