"""A table of a text file, a workbook or a data frame: its header, and its columns."""

import csv
import io
import math
import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

import sbls
from sbls.plugin import Floats, Text, Workbook
from sbls_plugins.formats._cells import NO_NUMBER, Cell, parse
from sbls_plugins.formats._common import warn
from sbls_plugins.formats._header import find_header, key
from sbls_plugins.formats._workbook import Pages, Row, is_frame

DELIMITERS = "\t;,|"

_NO_NAME = re.compile(r"(?i)-*|units?:?|\[.*\]|\(.*\)")  # how a row of units starts


def find_sheet(text: Text, wanted: Iterable[str], name: str | None) -> "Sheet":
    """The table whose header, an early row, has the most of the ``wanted`` columns."""
    sought = {key(column) for column in wanted} - {""}
    if name is not None and (is_frame(text) or not isinstance(text, Workbook)):
        raise text.error(None, "only a workbook has sheets to choose from")
    if isinstance(text, Workbook):
        return _worksheet(text, sought, name)
    headers = [(find_header(_csv_rows(text, text.head, mark), sought), mark) for mark in DELIMITERS]
    (_, header), delimiter = max(headers, key=lambda pair: pair[0][0])
    if header is None:
        raise text.error(None, "there is no header row in the first 64 KiB")
    return _Delimited(text, header, delimiter)


def _worksheet(workbook: Workbook, sought: set[str], name: str | None) -> "Sheet":
    pages = Pages(workbook)
    names = pages.visible
    if name is not None:
        names = [name] if name in pages.names else [n for n in pages.names if key(n) == key(name)]
        if not names:
            listed = ", ".join(map(repr, pages.names))
            raise workbook.error(None, f"there is no sheet {name!r}, only {listed}")
    found = []
    for title in names:
        rows = pages.rows(title)
        (matches, _), header = find_header(rows, sought)
        if header is not None:
            found.append((matches, Sheet(workbook, header, rows, title)))
    if not found:
        raise workbook.error(None, "there are no cells with a value")
    most = max(matches for matches, _ in found)
    best, *rivals = (sheet for matches, sheet in found if matches == most)
    if rivals and most:
        listed = ", ".join(repr(sheet.title) for sheet in rivals)
        best.warn(None, f"this sheet is read, but {listed} would fit too: give the option sheet")
    best.filtered = pages.hides_rows
    if best.filtered:
        best.warn(None, "the workbook has hidden rows; any in this table are items like the others")
    return best


def _csv_rows(text: Text, content: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(content), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise text.error(line, f"a quotation mark is not closed ({error})") from None


class Sheet:
    """The rows below a header. A line is a row's number, as its user sees it.

    Attributes:
        title: The name of a workbook's sheet.
        header: The header's cells.
        header_line: Its line.
        keys: The ``key`` of each column.
        lines: The line of each row, after ``load``.
        filtered: Whether rows may be hidden, so that a total may leave them out.
    """

    unit = "row"
    filtered = False
    _empty = "the cell is empty or merged, or holds an error or a formula that was never calculated"
    _point_is_sure = False  # whether 1.234 has a decimal point when no other cell tells

    def __init__(self, text: Text, header: Row, rows: Iterable[Row], title: str = "") -> None:
        self._text, self._rows, self.title = text, rows, title
        self.header_line, self.header = header
        self.keys = [key(cell) for cell in self.header]
        self.lines: list[int] = []
        self._cells: list[str] = []  # row after row, each as long as the header

    def _place(self, line: int | None) -> str:
        parts = [f"sheet {self.title!r}"] * bool(self.title)
        parts += [f"{self.unit} {line}"] * (line is not None and line >= 0)
        return "".join(f", {part}" for part in parts)

    def error(self, line: int | None, message: str) -> sbls.InputError:
        """The error to raise about a row, or with None about the whole table."""
        return sbls.InputError(f"{self._text.path}{self._place(line)}: {message}")

    def warn(self, line: int | None, message: str) -> None:
        """Warn about a row, or with None about the whole table."""
        warn(self, line, message)

    def load(self, used: Sequence[int]) -> None:
        """Take in the rows below the header. ``used`` are the columns of numbers."""
        width = len(self.header)
        probe = used[0] if used else 0
        for line, cells in self._rows:
            if line <= self.header_line:
                continue
            ordinary = self.lines and len(cells) == width and "\n" not in cells[-1]
            if not (ordinary and cells[probe].strip() not in ("", self.header[probe])):
                cells = [cell.strip() for cell in cells]
                if not self._is_row(line, cells, used):
                    continue
                cells = cells[:width] + [""] * (width - len(cells))
            self._cells += cells
            self.lines.append(line)
        self.drop(())

    def _is_row(self, line: int, cells: list[str], used: Sequence[int]) -> bool:
        """False for an empty row, the header again, a note, or units below the header."""
        filled = list(filter(None, cells))
        if not filled or cells == self.header:
            return False
        if used and len(filled) == 1 and cells.index(filled[0]) not in used:
            self.warn(line, f"{filled[0]!r} has no numbers, so it is no item")
            return False
        if not any(cell and own for cell, own in zip(cells, self.keys, strict=False)):
            self.warn(line, f"{filled[0]!r} is beside the table, and is no item")
            return False
        worded = not self.lines and used and all(parse(cell) == NO_NUMBER for cell in filled)
        first = next((cell for cell, own in zip(cells, self.keys, strict=False) if own), "")
        if worded and _NO_NAME.fullmatch(first):
            self.warn(line, "the units are no item, and change no number")
            return False
        if not (self.lines or first):
            self._refuse_groups(cells, used)
        return True

    def _refuse_groups(self, cells: list[str], used: Sequence[int]) -> None:
        """A header that spans several columns, each with a heading below it, names none of them."""
        for column in used:
            below = cells[column : column + 2]
            if self.keys[column + 1 : column + 2] == [""] and len(below) == 2 and all(below):
                group = self.header[column]
                message = f"{group!r} heads several columns: name one, such as '{group} {below[0]}'"
                raise self.error(self.header_line, message)

    def cell(self, row: int, column: int) -> str:
        """One cell."""
        return self._cells[row * len(self.header) + column].strip()

    def column(self, column: int) -> list[str]:
        """The cells of a column."""
        return [cell.strip() for cell in self._cells[column :: len(self.header)]]

    def drop(self, rows: Sequence[int]) -> None:
        """Remove some rows, and refuse a table that has none left."""
        width = len(self.header)
        for row in sorted(rows, reverse=True):
            del self._cells[row * width : (row + 1) * width], self.lines[row]
        if not self.lines:
            raise self.error(self.header_line, "there are no items below the header")

    def numbers(
        self, used: Sequence[int], decimal: str | None, strict: bool = True
    ) -> dict[int, Floats]:
        """The values of some columns. Each goes by its own decimal mark, or else the others'.

        A cell that is no number is an error, or without ``strict`` NaN.
        """
        columns = {column: self.column(column) for column in used}
        readings = {c: {cell: parse(cell) for cell in dict.fromkeys(columns[c])} for c in used}
        marks = {column: decimal or _mark(readings[column].values()) for column in used}
        common = next(filter(None, marks.values()), None)
        values = {}
        for column, cells in columns.items():
            mark, known = marks[column] or common, {}
            for cell, reading in readings[column].items():
                fault = self._fault(cell, reading, mark)
                if fault and strict:
                    message = f"in the column {self.header[column]!r}, {fault}"
                    raise self.error(self.lines[cells.index(cell)], message)
                known[cell] = math.nan if fault else reading[mark == ","]
            values[column] = np.fromiter(map(known.__getitem__, cells), np.float64, len(cells))
        return values

    def _fault(self, cell: str, reading: Cell, mark: str | None) -> str:
        value = reading[mark == ","]
        if value is None or not math.isfinite(value):
            fault = f"{cell[:40]!r} is not a number" if cell else self._empty
            return fault + (
                f" with the decimal mark {mark!r}" if mark and reading != NO_NUMBER else ""
            )
        if not mark and value != reading[1] and ("," in cell or not self._point_is_sure):
            return (
                f"{cell!r} could be {value:g} or {reading[1]:g}: "
                "give the option decimal as '.' or ','"
            )
        return ""


class _Delimited(Sheet):
    """A table in a text file, where a missing quotation mark can shift or join cells."""

    unit = "line"
    _empty = "the cell is empty"

    def __init__(self, text: Text, header: Row, delimiter: str) -> None:
        super().__init__(text, header, _csv_rows(text, text.content, delimiter))
        self._delimiter, self._point_is_sure = delimiter, delimiter == ","
        self._odd_quotes = text.data.count(b'"') % 2

    def _is_row(self, line: int, cells: list[str], used: Sequence[int]) -> bool:
        width = len(self.header)
        if any(cells[width:]):
            raise self.error(
                line,
                f"the row has {len(cells)} cells and the header {width}: "
                f"a cell that holds {self._delimiter!r} needs quotation marks",
            )
        runs_on = any(cells) and "\n" in cells[-1] and self._delimiter in cells[-1]
        if runs_on and (len(cells) < width or self._odd_quotes):
            raise self.error(line, "a quotation mark is not closed")
        return super()._is_row(line, cells, used)


def _mark(readings: Iterable[Cell]) -> str | None:
    """The decimal mark of the first cell that can be read in only one way."""
    for point, comma in readings:
        if (point is None) != (comma is None):
            return "." if comma is None else ","
    return None
