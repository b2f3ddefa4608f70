"""A table as saved from a spreadsheet: its delimiter, its header, and its columns."""

import csv
import io
import itertools
import math
import unicodedata
import warnings
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from sbls.plugin import Floats, Text
from sbls_plugins.formats._cells import NO_NUMBER, Cell, parse

DELIMITERS = "\t;,|"
HEADER_ROWS = 50

_Row = tuple[int, list[str]]  # its line, and its cells


def key(header: str) -> str:
    """What is left of a header without its letter case and spacing."""
    return " ".join(unicodedata.normalize("NFKC", header).casefold().replace("_", " ").split())


class Sheet:
    """A table, whose header is the early row that has the most of the ``wanted`` columns.

    Attributes:
        header: The header's cells.
        header_line: Its line.
        keys: The ``key`` of each column.
        lines: The line of each row, after ``load``.
    """

    def __init__(self, text: Text, wanted: Iterable[str]) -> None:
        self._text = text
        self._delimiter, (self.header_line, self.header) = _find_header(text, wanted)
        self.keys = [key(cell) for cell in self.header]
        self.lines: list[int] = []
        self._odd_quotes = text.data.count(b'"') % 2
        self._cells: list[str] = []  # row after row, each as long as the header

    def load(self, used: Sequence[int]) -> None:
        """Take in the rows below the header. ``used`` are the columns of numbers."""
        width = len(self.header)
        probe = used[0] if used else 0
        for line, cells in _rows(self._text, self._text.content, self._delimiter):
            if line <= self.header_line:
                continue
            ordinary = len(cells) == width and "\n" not in cells[-1]
            if not (ordinary and cells[probe].strip() not in ("", self.header[probe])):
                cells = [cell.strip() for cell in cells]
                if not self._is_row(line, cells, used):
                    continue
                cells = cells[:width] + [""] * (width - len(cells))
            self._cells += cells
            self.lines.append(line)
        if not self.lines:
            raise self._text.error(self.header_line, "there are no items below the header")

    def _is_row(self, line: int, cells: list[str], used: Sequence[int]) -> bool:
        """False for an empty row, the header again, or a note."""
        text, width, filled = self._text, len(self.header), list(filter(None, cells))
        if not filled or cells == self.header:
            return False
        if any(cells[width:]):
            raise text.error(
                line,
                f"the row has {len(cells)} cells and the header {width}: "
                f"a cell that holds {self._delimiter!r} needs quotation marks",
            )
        runs_on = "\n" in cells[-1] and self._delimiter in cells[-1]
        if runs_on and (len(cells) < width or self._odd_quotes):
            raise text.error(line, "a quotation mark is not closed")
        if used and len(filled) == 1 and cells.index(filled[0]) not in used:
            warnings.warn(f"{text.path}, line {line}: {filled[0]!r} is no item", stacklevel=5)
            return False
        return True

    def cell(self, row: int, column: int) -> str:
        """One cell. A negative row counts from the end."""
        return self._cells[row * len(self.header) + column].strip()

    def column(self, column: int) -> list[str]:
        """The cells of a column."""
        return list(map(str.strip, self._cells[column :: len(self.header)]))

    def drop_last(self) -> int:
        """Remove the last row, and return its line."""
        del self._cells[-len(self.header) :]
        return self.lines.pop()

    def numbers(self, used: Sequence[int], decimal: str | None) -> dict[int, Floats]:
        """The values of some columns. Each goes by its own decimal mark, or else the others'."""
        columns = {column: self.column(column) for column in used}
        readings = {c: {cell: parse(cell) for cell in dict.fromkeys(columns[c])} for c in used}
        marks = {column: decimal or _mark(readings[column].values()) for column in used}
        common = next(filter(None, marks.values()), None)
        values = {}
        for column, cells in columns.items():
            mark, known = marks[column] or common, {}
            for cell, reading in readings[column].items():
                known[cell] = reading[mark == ","]
                if fault := self._fault(cell, reading, mark):
                    message = f"in the column {self.header[column]!r}, {fault}"
                    raise self._text.error(self.lines[cells.index(cell)], message)
            values[column] = np.fromiter(map(known.__getitem__, cells), np.float64, len(cells))
        return values

    def _fault(self, cell: str, reading: Cell, mark: str | None) -> str:
        value = reading[mark == ","]
        if value is None or not math.isfinite(value):
            fault = f"{cell[:40]!r} is not a number" if cell else "the cell is empty"
            return fault + (
                f" with the decimal mark {mark!r}" if mark and reading != NO_NUMBER else ""
            )
        if not mark and value != reading[1] and (self._delimiter != "," or "," in cell):
            return (
                f"{cell!r} could be {value:g} or {reading[1]:g}: "
                "give the option decimal as '.' or ','"
            )
        return ""


def _mark(readings: Iterable[Cell]) -> str | None:
    """The decimal mark of the first cell that can be read in only one way."""
    for point, comma in readings:
        if (point is None) != (comma is None):
            return "." if comma is None else ","
    return None


def _rows(text: Text, content: str, delimiter: str) -> Iterator[_Row]:
    reader = csv.reader(io.StringIO(content), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise text.error(line, f"a quotation mark is not closed ({error})") from None


def _find_header(text: Text, wanted: Iterable[str]) -> tuple[str, _Row]:
    """The delimiter and the early row with the most of the wanted columns, and then of words."""
    sought = {key(column) for column in wanted} - {""}

    def merit(candidate: tuple[str, _Row]) -> tuple[int, int]:
        keys = {key(cell) for cell in candidate[1][1]} - {""}
        return len(sought & keys), sum(parse(word) == NO_NUMBER for word in keys)

    candidates = []
    for delimiter in DELIMITERS:
        rows = ((n, list(map(str.strip, cells))) for n, cells in _rows(text, text.head, delimiter))
        filled = (row for row in rows if any(row[1]))
        candidates += [(delimiter, row) for row in itertools.islice(filled, HEADER_ROWS)]
    if not candidates:
        raise text.error(None, "there is no header row in the first 64 KiB")
    return max(candidates, key=merit)
