"""TSPLIB's travelling salesman problems (Reinelt, ORSA Journal on Computing, 1991)."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import sbls
from sbls.plugin import Array, Floats, Numbers, Text
from sbls_plugins.formats._common import MAX_OBJECTIVES, check_exact

MAX_CITIES = 10_000  # the distances are held as a matrix
_BLOCK = 2**18  # distances computed at a time

_SECTIONS = ("node_coord_section", "edge_weight_section", "display_data_section", "eof")
_ENTRY = re.compile(r"(\w+)\s*:?\s*(.*)")


def _geographic(here: Floats, there: Floats) -> Any:
    """Kilometres between latitudes and longitudes in degrees.minutes, with TSPLIB's constants."""
    a, b = (3.141592 * (np.trunc(x) + 5 * (x - np.trunc(x)) / 3) / 180 for x in (here, there))
    across, apart, joint = np.cos(a[1] - b[1]), np.cos(a[0] - b[0]), np.cos(a[0] + b[0])
    cosine = 0.5 * ((1 + across) * apart - (1 - across) * joint)
    return np.floor(6378.388 * np.arccos(np.clip(cosine, -1, 1)) + 1)


def _squared(here: Floats, there: Floats) -> Any:
    return ((here - there) ** 2).sum(axis=0)


# The first axis of the arguments runs over the coordinates.
_METRICS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "EUC": lambda a, b: np.floor(np.sqrt(_squared(a, b)) + 0.5),
    "CEIL": lambda a, b: np.ceil(np.sqrt(_squared(a, b))),
    "MAN": lambda a, b: np.floor(np.abs(a - b).sum(axis=0) + 0.5),
    "MAX": lambda a, b: np.floor(np.abs(a - b).max(axis=0) + 0.5),
    "ATT": lambda a, b: np.ceil(np.sqrt(_squared(a, b) / 10)),
    "GEO": _geographic,
}
_WEIGHT_TYPES = (
    *("EXPLICIT", "EUC_2D", "EUC_3D", "CEIL_2D", "ATT", "GEO"),
    *("MAN_2D", "MAN_3D", "MAX_2D", "MAX_3D"),
)
_LAYOUTS = (
    *("FULL_MATRIX", "UPPER_ROW", "LOWER_ROW", "UPPER_DIAG_ROW", "LOWER_DIAG_ROW"),
    *("UPPER_COL", "LOWER_COL", "UPPER_DIAG_COL", "LOWER_DIAG_COL"),
)


class TSP(sbls.Reader):
    """A TSPLIB file, symmetric or not. A solution is a tour, whose length is minimised.

    Attributes:
        others: More files over the same cities, each for one more objective. They are looked for
            beside the first file, and then from the working folder.
    """

    name = "tsp"
    others: tuple[str, ...] | str = ()

    @classmethod
    def recognize(cls, text: Text) -> float:
        # Below 1, so that a package with a problem class of its own for tours comes first.
        return 0.9 * bool(re.search(r"(?im)^[ \t]*+EDGE_WEIGHT_(TYPE|SECTION)\b", text.head))

    def read(self, text: Text) -> sbls.Problem:
        names = self.others.split(",") if isinstance(self.others, str) else self.others
        if len(names) >= MAX_OBJECTIVES:
            raise text.error(None, f"there are more than {MAX_OBJECTIVES} files")
        texts = [text, *(Text(_beside(text.path, name.strip())) for name in names)]
        matrices = [_distances(each) for each in texts]
        for each, matrix in zip(texts, matrices, strict=True):
            if len(matrix) != len(matrices[0]):
                message = f"it has {len(matrix):,} cities, and {text.path} {len(matrices[0]):,}"
                raise each.error(None, message)
        titles = [each.name for each in texts]
        distinct = len(set(titles)) == len(titles) > 1
        model = sbls.Model("+".join(titles))
        tour = model.permutation(len(matrices[0]), "tour")
        for title, matrix in zip(titles, matrices, strict=True):
            length = model.constant(matrix)[tour, np.roll(tour, -1)].sum()
            model.minimize(length, title if distinct else None if names else "length")
        return model.build()


def _beside(first: Path, name: str) -> Path:
    path = first.parent / name
    return path if path.exists() else Path(name).expanduser()


class _Header:
    """The lines ``KEY: value`` above the first section."""

    def __init__(self, text: Text) -> None:
        self._text, self._entries, self.end = text, {}, text.last_line
        for line, content in text.lines():
            if not (entry := _ENTRY.match(content.upper())):
                raise text.error(line, f"a line 'KEY: value' is expected, not {content[:40]!r}")
            if entry[1].endswith("_SECTION") or entry[1] == "EOF":
                self.end = line - 1
                break
            self._entries[entry[1]] = line, (entry[2].split() or [""])[0]

    def choice(self, key: str, allowed: tuple[str, ...], default: str | None = None) -> str:
        line, value = self._entries.get(key, (None, default))
        if value not in allowed:
            found = "is missing" if value is None else f"is {value[:40]!r}"
            raise self._text.error(line, f"{key} {found}; sbls reads {', '.join(allowed)}")
        return value

    def cities(self) -> int:
        line, value = self._entries.get("DIMENSION", (None, ""))
        if not (re.fullmatch("[0-9]{1,9}", value) and 2 <= int(value) <= MAX_CITIES):
            raise self._text.error(line, f"DIMENSION must be a number from 2 to {MAX_CITIES:,}")
        return int(value)


def _distances(text: Text) -> Array:
    header = _Header(text)
    header.choice("TYPE", ("TSP", "ATSP"), "TSP")
    n, weights = header.cities(), header.choice("EDGE_WEIGHT_TYPE", _WEIGHT_TYPES)
    if fixed := re.search(r"(?im)^[ \t]*FIXED_EDGES_SECTION", text.head):
        line = text.head.count("\n", 0, fixed.start()) + 1
        raise text.error(line, "sbls does not read FIXED_EDGES_SECTION")
    numbers = text.numbers(words=(*_SECTIONS, ":"), after=header.end)
    wanted = "edge_weight_section" if weights == "EXPLICIT" else "node_coord_section"
    starts = np.flatnonzero(numbers.kinds == _SECTIONS.index(wanted) + 1)
    if len(starts) != 1:
        raise numbers.error(len(numbers.values), f"there must be one {wanted.upper()}")
    numbers.position = int(starts[0]) + 1
    numbers.position += numbers.kinds[numbers.position :][:1].tolist() == [len(_SECTIONS) + 1]
    if weights == "EXPLICIT":
        matrix = _explicit(numbers, n, header.choice("EDGE_WEIGHT_FORMAT", _LAYOUTS))
    else:
        matrix = _measured(numbers, n, weights)
    if numbers.left and not numbers.kinds[numbers.position]:
        numbers.finish(f"its {n:,} cities")
    return matrix


def _explicit(numbers: Numbers, n: int, layout: str) -> Array:
    first, diagonal = numbers.position, "DIAG" in layout
    count = n * n if layout == "FULL_MATRIX" else n * (n - 1) // 2 + n * diagonal
    values = numbers.take(count, f"the weights of {n:,} cities")
    if layout == "FULL_MATRIX":
        matrix = values.reshape(n, n).copy()
    else:  # the columns of one triangle are the rows of the other
        triangle = np.tri(n, k=diagonal - 1, dtype=bool)
        matrix = np.zeros((n, n))
        matrix[triangle if ("LOWER" in layout) == ("ROW" in layout) else triangle.T] = values
        matrix += matrix.T
    np.fill_diagonal(matrix, 0)  # where asymmetric files have a large dummy
    if np.abs(matrix).max() >= 2.0**52:
        check_exact(numbers, values, first)
    return matrix.astype(np.int64) if (matrix == np.rint(matrix)).all() else matrix


def _measured(numbers: Numbers, n: int, weights: str) -> Array:
    first, width = numbers.position, 4 if weights.endswith("3D") else 3
    rows = numbers.rows(n, width, "the cities")
    check_exact(numbers, rows, first)
    where = first + width * np.arange(n)
    base = int(rows[:, 0].min() != 0)  # some files count from 0
    cities = numbers.whole(rows[:, 0], where, "the number of a city", base, n - 1 + base) - base
    order = np.argsort(cities, kind="stable")
    for again in order[1:][np.diff(cities[order]) == 0][:1]:
        raise numbers.error(where[again], f"city {cities[again] + base} is listed again")
    points = np.ascontiguousarray(rows[order, 1:].T)
    metric, matrix = _METRICS[weights.partition("_")[0]], np.empty((n, n), np.int64)
    for start in range(0, n, step := _BLOCK // n):
        matrix[start : start + step] = metric(
            points[:, start : start + step, None], points[:, None]
        )
    np.fill_diagonal(matrix, 0)
    return matrix
