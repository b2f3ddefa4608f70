"""A table of items to choose from."""

import collections
import math
import re
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

import numpy as np

import sbls
from sbls.plugin import LandscapeBuilder, Text, Workbook
from sbls_plugins.formats._cells import NO_NUMBER, parse
from sbls_plugins.formats._header import HEADER_ROWS, key, without_unit
from sbls_plugins.formats._sheet import DELIMITERS, Sheet, find_sheet
from sbls_plugins.formats._totals import keep_items, warn_of_total
from sbls_plugins.formats._workbook import is_frame

_COUNT = "count"
_NAME_HEADERS = ("name", "item", "project", "title", "label")
_NAMES_DIFFER = 0.8  # a column of names has this share of the different cells of the most varied


class _Limit(NamedTuple):
    column: str
    lower: float
    upper: float


def _limit(statement: str) -> _Limit:
    """A limit from ``cost <= 100``, ``count == 3`` or ``3 <= count <= 5``."""
    plain = statement.replace("\u2264", "<=").replace("\u2265", ">=")
    parts = [part.strip() for part in re.split(r"(<=|>=|==?)", plain)]
    try:
        if len(parts) == 3 and parts[0]:
            bound = _bound(parts[2])
            lower = -math.inf if parts[1] == "<=" else bound
            return _Limit(parts[0], lower, math.inf if parts[1] == ">=" else bound)
        if len(parts) == 5 and parts[1] == parts[3] == "<=":
            return _Limit(parts[2], _bound(parts[0]), _bound(parts[4]))
    except ValueError:
        pass
    raise sbls.InputError(
        f"items: a limit is written as 'cost <= 1000.5', 'staff >= 2', 'count == 3' or "
        f"'3 <= count <= 5', with no thousands separator, not {statement!r}"
    )


def _bound(text: str) -> float:
    """A number as Python writes it, or as a cell does if that leaves no doubt."""
    readings = {value for value in parse(text) if value is not None}
    return readings.pop() if len(readings) == 1 else float(text)


class Items(sbls.Reader):
    """A table with a row for each item: CSV, a workbook or a data frame.

    Objectives and limits are sums over the chosen items.
    Columns are named by their headers, in any letter case, with or without a unit in brackets.
    "count" is the number of chosen items, unless the table has such a column.

    Attributes:
        maximize: The column, or columns, to maximise.
        minimize: Those to minimise.
        limit: Statements such as "cost <= 100" and "3 <= count <= 5", or a mapping from a column
            to its upper bound or to both bounds.
        names: The column that names the items. By default, one headed "name" or the like, or
            else the first with text that differs from row to row.
        decimal: The decimal mark, for a table whose numbers don't tell.
        sheet: The sheet of a workbook. By default, the first that has the columns.
    """

    name = "items"
    maximize: str | tuple[str, ...] = ()
    minimize: str | tuple[str, ...] = ()
    limit: str | tuple[str, ...] | Mapping[str, Any] = ()
    names: str | None = None
    decimal: Literal[".", ","] | None = None
    sheet: str | None = None

    def validate(self) -> None:
        self._limits()

    @classmethod
    def recognize(cls, text: Text) -> float:
        if isinstance(text, Workbook):
            return 1
        if re.search(r"(?i)\.[ct]sv(\.\w+)?$", text.path.name):
            return 0.5
        lines = [line for line in text.head.split("\n")[:HEADER_ROWS] if line.strip()]
        for delimiter in DELIMITERS:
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
        wanted = [limit.column for limit in limits]
        for choice in (self.maximize, self.minimize):
            wanted += [choice, *choice.split(",")] if isinstance(choice, str) else choice
        sheet = find_sheet(text, wanted, self.sheet)
        headers = ", ".join(repr(cell) for cell in sheet.header[:40] if cell)

        def find(column: str, counts: bool = True) -> int:
            """The index of a column; -1 for the count."""
            found = [index for index, own in enumerate(sheet.keys) if own and own == key(column)]
            if not found and key(column) not in ("", _COUNT):
                found = [i for i, own in enumerate(sheet.keys) if without_unit(own) == key(column)]
            if len(found) > 1:
                raise sheet.error(sheet.header_line, f"{len(found)} columns are headed {column!r}")
            if not found and not (counts and key(column) == _COUNT):
                message = f"there is no column {column!r}, only {headers}"
                raise sheet.error(sheet.header_line, message)
            return found[0] if found else -1

        up, down = (
            [find(column) for column in _listed(choice, sheet.keys)]
            for choice in (self.maximize, self.minimize)
        )
        if not up + down:
            raise sheet.error(
                None, f"name the columns to maximize or minimize, and to limit, among {headers}"
            )
        if len({*up, *down}) < len(up + down):
            raise sheet.error(None, "a column is named as an objective twice")
        limited = [find(limit.column) for limit in limits]
        used = sorted({*up, *down, *limited} - {-1})
        sheet.load(used)
        naming = _naming(sheet, used) if self.names is None else find(self.names, False)
        if naming is not None:
            keep_items(sheet, naming, used, self.decimal)
        values, names = sheet.numbers(used, self.decimal), _names(sheet, naming)
        warn_of_total(sheet, list(values.values()), names[-1])
        if text.guessed_encoding and not "".join(names).isascii():
            sheet.warn(
                None,
                f"the file is not Unicode, and was read as {text.guessed_encoding}: "
                "if the names look wrong, give the encoding",
            )

        values[-1], items = np.ones(len(names)), np.arange(len(names))
        titles = [*(" ".join(cell.split()) for cell in sheet.header), _COUNT]
        builder = LandscapeBuilder(len(items))
        objectives = builder.objectives(
            [c in up for c in up + down], [titles[c] for c in up + down]
        )
        constraints = builder.constraints(
            [limit.lower for limit in limits],
            [limit.upper for limit in limits],
            [titles[column] for column in limited],
        )
        for target, column in zip([*objectives, *constraints], up + down + limited, strict=True):
            builder.linear(target, items, values[column])
        return builder.build("" if is_frame(text) else text.name, names)


def _listed(choice: str | tuple[str, ...], keys: list[str]) -> tuple[str, ...]:
    if not isinstance(choice, str):
        return choice
    return (choice,) if key(choice) in keys else tuple(choice.split(","))


def _naming(sheet: Sheet, used: list[int]) -> int | None:
    """The column of names. One of groups, whose cells repeat or are merged, is passed over."""
    free = [column for column in range(len(sheet.keys)) if column not in used]
    if headed := [c for name in _NAME_HEADERS for c in free if sheet.keys[c] == name]:
        return headed[0]
    worded = [c for c in free if sheet.cell(0, c) and parse(sheet.cell(0, c)) == NO_NUMBER]
    variety = {column: len(set(sheet.column(column)) - {""}) for column in worded}
    varied = [c for c in worded if variety[c] >= _NAMES_DIFFER * max(variety.values())]
    return next(iter(varied or [column for column in free if sheet.keys[column] == "id"]), None)


def _names(sheet: Sheet, naming: int | None) -> list[str]:
    """A different name for each item."""
    cells = [""] * len(sheet.lines) if naming is None else sheet.column(naming)
    names = [str(cell) or f"item {number}" for number, cell in enumerate(cells, 1)]
    counts = collections.Counter(names)
    if len(counts) == len(names):
        return names
    return [
        f"{name} ({sheet.unit} {line})" if counts[name] > 1 else name
        for name, line in zip(names, sheet.lines, strict=True)
    ]
