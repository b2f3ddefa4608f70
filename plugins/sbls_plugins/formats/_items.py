"""A table of items to choose from, as saved from a spreadsheet."""

import collections
import csv
import io
import itertools
import math
import re
import unicodedata
import warnings
from collections.abc import Iterator, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np

import sbls
from sbls.plugin import Floats, LandscapeBuilder, Text
from sbls_plugins.formats._cells import parse

_DELIMITERS = "\t;,|"
_COUNT = "count"
_NAME_HEADERS = ("name", "item", "project", "title", "label")
_TOTAL = re.compile(r"(?i)((grand )?totals?|sum|summe|gesamt|suma|somme|totale|totaal)?:?")
_HEADER_ROWS = 50


class _Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


class _Limit(NamedTuple):
    column: str
    lower: float
    upper: float


def _key(header: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", header).casefold().replace("_", " ").split())


def _rows(text: Text, content: str, delimiter: str) -> Iterator[_Row]:
    """The rows that are not empty, with their cells stripped."""
    reader = csv.reader(io.StringIO(content), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            stripped = [cell.strip() for cell in cells]
            if any(stripped):
                yield _Row(line, stripped)
            line = reader.line_num + 1
    except csv.Error as error:
        raise text.error(line, f"a quotation mark is not closed ({error})") from None


def _limit(statement: str) -> _Limit:
    """A limit from ``cost <= 100``, ``count == 3`` or ``3 <= count <= 5``."""
    plain = statement.replace("\u2264", "<=").replace("\u2265", ">=")
    parts = [part.strip() for part in re.split(r"(<=|>=|==?)", plain)]
    try:
        if len(parts) == 3 and parts[0]:
            bound = float(parts[2])
            lower = -math.inf if parts[1] == "<=" else bound
            return _Limit(parts[0], lower, math.inf if parts[1] == ">=" else bound)
        if len(parts) == 5 and parts[1] == parts[3] == "<=":
            return _Limit(parts[2], float(parts[0]), float(parts[4]))
    except ValueError:
        pass
    raise sbls.InputError(
        f"items: a limit is written as 'cost <= 1000.5', 'staff >= 2', 'count == 3' or "
        f"'3 <= count <= 5', not {statement!r}"
    )


class Items(sbls.Reader):
    """A CSV table with a row for each item. Objectives and limits are sums over chosen items.

    Columns are named by their headers, in any letter case. "count" is the number of chosen
    items, unless the table has such a column.

    Attributes:
        maximize: The column, or columns, to maximise.
        minimize: Those to minimise.
        limit: Statements such as "cost <= 100" and "3 <= count <= 5", or a mapping from a column
            to its upper bound or to both bounds.
        names: The column that names the items. By default, one headed "name" or the like, or
            else the first with text.
        decimal: The decimal mark, for a table whose numbers don't tell.
    """

    name = "items"
    maximize: str | tuple[str, ...] = ()
    minimize: str | tuple[str, ...] = ()
    limit: str | tuple[str, ...] | Mapping[str, Any] = ()
    names: str | None = None
    decimal: Literal[".", ","] | None = None

    def validate(self) -> None:
        self._limits()

    @classmethod
    def recognize(cls, text: Text) -> float:
        if re.search(r"(?i)\.[ct]sv(\.\w+)?$", text.path.name):
            return 0.5
        lines = [line for line in text.head.split("\n")[:_HEADER_ROWS] if line.strip()]
        for delimiter in _DELIMITERS:
            table = [line for line in lines if delimiter in line]
            if len(table) > max(1, len(lines) // 2) and re.search(r"[^\W\d]{2}", "".join(table)):
                return 0.4
        return 0

    def _limits(self) -> list[_Limit]:
        if isinstance(self.limit, str):
            statements = re.split(r"(?<=\d)\s*[,;](?=[^,;]*=)", self.limit)
            return [_limit(statement) for statement in statements]
        if not isinstance(self.limit, Mapping):
            return [_limit(statement) for statement in self.limit]
        limits = []
        for column, bounds in self.limit.items():
            try:
                low, high = bounds if isinstance(bounds, list | tuple) else (None, bounds)
                lower = -math.inf if low is None else float(low)
                limits.append(_Limit(str(column), lower, math.inf if high is None else float(high)))
            except (TypeError, ValueError):
                raise sbls.InputError(
                    f"items: the limit of {column!r} must be a number or two, not {bounds!r}"
                ) from None
        return limits

    def read(self, text: Text) -> sbls.Landscape:
        limits = self._limits()
        delimiter, header = self._header(text, limits)
        keys = [_key(cell) for cell in header.cells]
        headers = ", ".join(repr(cell) for cell in header.cells[:40] if cell)

        def find(column: str, counts: bool = True) -> int:
            """The index of a column; -1 for the count."""
            found = [index for index, key in enumerate(keys) if key and key == _key(column)]
            if len(found) > 1:
                raise text.error(header.line, f"{len(found)} columns are headed {column!r}")
            if not found and not (counts and _key(column) == _COUNT):
                raise text.error(header.line, f"there is no column {column!r}, only {headers}")
            return found[0] if found else -1

        up, down = (
            [find(column) for column in _listed(choice, keys)]
            for choice in (self.maximize, self.minimize)
        )
        if not up + down:
            raise text.error(
                None, f"name the columns to maximize or minimize, and to limit, among {headers}"
            )
        limited = [find(limit.column) for limit in limits]
        used = sorted({*up, *down, *limited} - {-1})
        rows = self._items(text, delimiter, header, used)
        values = {
            column: self._column(text, header, rows, column, used, delimiter) for column in used
        }
        naming = _naming(keys, rows, used) if self.names is None else find(self.names, False)
        if _is_total(rows, naming, values):
            warnings.warn(
                f"{text.path}, line {rows.pop().line}: the totals are no item", stacklevel=3
            )
        values[-1] = np.ones(len(rows))
        titles = [*(" ".join(cell.split()) for cell in header.cells), _COUNT]

        builder = LandscapeBuilder(len(rows))
        if len({*up, *down}) < len(up + down):
            raise text.error(None, "a column is named as an objective twice")
        objectives = builder.objectives(
            [c in up for c in up + down], [titles[c] for c in up + down]
        )
        constraints = builder.constraints(
            [limit.lower for limit in limits],
            [limit.upper for limit in limits],
            [titles[column] for column in limited],
        )
        for target, column in zip([*objectives, *constraints], up + down + limited, strict=True):
            builder.linear(target, np.arange(len(rows)), values[column][: len(rows)])
        names = _names(rows, naming)
        if text.guessed_encoding and not "".join(names).isascii():
            warnings.warn(
                f"{text.path} is not Unicode, and was read as {text.guessed_encoding}: "
                "if the names look wrong, give the encoding",
                stacklevel=3,
            )
        return builder.build(text.name, names)

    def _header(self, text: Text, limits: list[_Limit]) -> tuple[str, _Row]:
        """The delimiter and the early row that has the most of the named columns, then cells."""
        named = [limit.column for limit in limits]
        for choice in (self.maximize, self.minimize):
            named += [choice, *choice.split(",")] if isinstance(choice, str) else choice
        wanted = {_key(column) for column in named} - {""}

        def merit(candidate: tuple[str, _Row]) -> tuple[int, int]:
            keys = {_key(cell) for cell in candidate[1].cells} - {""}
            return len(wanted & keys), sum(parse(key) == (None, None) for key in keys)

        candidates = [
            (delimiter, row)
            for delimiter in _DELIMITERS
            for row in itertools.islice(_rows(text, text.head, delimiter), _HEADER_ROWS)
        ]
        if not candidates:
            raise text.error(None, "there is no header row in the first 64 KiB")
        return max(candidates, key=merit)

    @staticmethod
    def _items(text: Text, delimiter: str, header: _Row, used: list[int]) -> list[_Row]:
        rows = []
        for row in _rows(text, text.content, delimiter):
            if row.line <= header.line or row.cells == header.cells:
                continue
            if any(row.cells[len(header.cells) :]):
                raise text.error(
                    row.line,
                    f"the row has {len(row.cells)} cells and the header {len(header.cells)}: "
                    f"a cell that holds {delimiter!r} needs quotation marks",
                )
            if any("\n" in cell and delimiter in cell for cell in row.cells[-1:]) and (
                len(row.cells) < len(header.cells) or text.content.count('"') % 2
            ):
                raise text.error(row.line, "a quotation mark is not closed")
            if used and sum(map(bool, row.cells)) == 1 and not any(map(row.cell, used)):
                note = next(filter(None, row.cells))
                warnings.warn(f"{text.path}, line {row.line}: {note!r} is no item", stacklevel=4)
                continue
            rows.append(row)
        if not rows:
            raise text.error(header.line, "there are no items below the header")
        return rows

    def _column(
        self,
        text: Text,
        header: _Row,
        rows: list[_Row],
        column: int,
        used: list[int],
        delimiter: str,
    ) -> Floats:
        cells = [parse(row.cell(column)) for row in rows]
        mark = self.decimal or _mark(rows, [column]) or _mark(rows, used)
        values = np.empty(len(rows))
        for index, (row, cell) in enumerate(zip(rows, cells, strict=True)):
            spelt, value = row.cell(column), cell.value(mark or ".")
            fault = ""
            if value is None or not math.isfinite(value):
                fault = f"{spelt[:40]!r} is not a number" if spelt else "the cell is empty"
                if mark and cell != (None, None):
                    fault += f" with the decimal mark {mark!r}"
            elif not mark and value != cell.with_comma and (delimiter != "," or "," in spelt):
                fault = (
                    f"{spelt!r} could be {value:g} or {cell.with_comma:g}: "
                    "give the option decimal as '.' or ','"
                )
            if fault:
                raise text.error(row.line, f"in the column {header.cells[column]!r}, {fault}")
            values[index] = value
        return values


def _listed(choice: str | tuple[str, ...], keys: list[str]) -> tuple[str, ...]:
    if not isinstance(choice, str):
        return choice
    return (choice,) if _key(choice) in keys else tuple(choice.split(","))


def _mark(rows: list[_Row], columns: list[int]) -> str | None:
    """The decimal mark of the first cell that can be read in only one way."""
    for row, column in itertools.product(rows, columns):
        point, comma = parse(row.cell(column))
        if (point is None) != (comma is None):
            return "." if comma is None else ","
    return None


def _naming(keys: list[str], rows: list[_Row], used: list[int]) -> int | None:
    free = [column for column in range(len(keys)) if column not in used]
    headed = (column for name in _NAME_HEADERS for column in free if keys[column] == name)
    worded = (c for c in free if rows[0].cell(c) and parse(rows[0].cell(c)) == (None, None))
    numbered = (column for column in free if keys[column] == "id")
    return next(itertools.chain(headed, worded, numbered), None)


def _is_total(rows: list[_Row], naming: int | None, values: dict[int, Floats]) -> bool:
    """Whether the last row is unnamed or named as a total, and holds the sums of the others."""
    if len(rows) < 3 or not values or naming is None:
        return False
    sums = all(math.isclose(v[:-1].sum(), v[-1], rel_tol=1e-3) for v in values.values())
    return sums and _TOTAL.fullmatch(rows[-1].cell(naming)) is not None


def _names(rows: list[_Row], naming: int | None) -> list[str]:
    """A different name for each item."""
    names = [
        (naming is not None and row.cell(naming)) or f"item {index + 1}"
        for index, row in enumerate(rows)
    ]
    counts = collections.Counter(names)
    return [
        f"{name} (line {row.line})" if counts[name] > 1 else name
        for name, row in zip(names, rows, strict=True)
    ]
