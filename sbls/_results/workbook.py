"""A result as an .xlsx workbook. Text is written as text, so none of it becomes a formula."""

import io
import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, BinaryIO

from sbls._base.errors import InputError, require
from sbls._results import table, wording

if TYPE_CHECKING:
    from sbls._results.result import Result

# What a sheet can hold.
_MOST_ROWS, _MOST_COLUMNS, _MOST_CHARACTERS = 1_048_575, 16_384, 32_767
_WIDTHS = 8, 50  # of a column, in characters
_CHOSEN_WIDTH = 40

Line = Sequence[str | float]


def write_xlsx(result: "Result", file: BinaryIO) -> None:
    """Write the sheets "Front" and "About"; and "Variables", if those are too many for a row."""
    if len(result) > _MOST_ROWS:
        raise InputError(f"a sheet can't hold {len(result):,} solutions: save them as .csv")
    content = io.BytesIO()  # so that a full disk is an OSError of ours, not one of xlsxwriter's
    book = require("xlsxwriter", "workbook").Workbook(content, {"constant_memory": True})
    book.use_zip64()
    names = table.variable_columns(result)
    header = table.columns(result, names)
    wide = len(header) <= _MOST_COLUMNS
    front = _sheet(book, "Front", header if wide else header[: -len(names)], _front(result, wide))
    front.freeze_panes(1, len(result.maximize) if len(result.maximize) <= 4 else 0)
    if result._has_items():
        front.set_column(len(result.maximize), len(result.maximize), _CHOSEN_WIDTH)
    if not wide:
        entries = _entries(result, names)
        for number, first in enumerate(entries, 1):
            lines = itertools.chain([first], itertools.islice(entries, _MOST_ROWS - 1))
            title = "Variables" if number == 1 else f"Variables {number}"
            _sheet(book, title, ("row in Front", "variable", "value, unless 0"), lines)
    _about(book, result)
    book.close()
    file.write(content.getbuffer())


def _front(result: "Result", wide: bool) -> Iterator[Line]:
    solutions = table.cells(result) if wide else itertools.repeat([])
    for row, (point, values) in enumerate(zip(result.objectives.tolist(), solutions, strict=False)):
        yield [*point, *([table.chosen_text(result, row)] if result._has_items() else []), *values]


def _entries(result: "Result", names: Sequence[str]) -> Iterator[Line]:
    for row, values in enumerate(table.cells(result), 2):  # as a spreadsheet numbers them
        yield from ((row, name, v) for name, v in zip(names, values, strict=True) if v != 0)


def _sheet(book: Any, title: str, header: Sequence[str], lines: Iterable[Line]) -> Any:
    sheet, row = book.add_worksheet(title), 0
    heading = book.add_format({"bold": True, "bottom": 1, "bg_color": "#E3F1F2"})
    for column, name in enumerate(header):
        sheet.set_column(column, column, min(max(len(name) + 4, _WIDTHS[0]), _WIDTHS[1]))
        sheet.write_string(0, column, _text(name), heading)
    for row, line in enumerate(lines, 1):
        for column, value in enumerate(line):
            if isinstance(value, str):
                sheet.write_string(row, column, _text(value))
            else:
                sheet.write_number(row, column, value)
    sheet.autofilter(0, 0, row, len(header) - 1)
    sheet.freeze_panes(1, 0)
    return sheet


def _about(book: Any, result: "Result") -> None:
    """The facts of the search, and with two objectives a chart of the front."""
    sheet, bold = book.add_worksheet("About"), book.add_format({"bold": True})
    titles = wording.titles(result)
    lines = [("Problem", result.name or "unnamed"), *(("Objective", title) for title in titles)]
    lines += [*wording.facts(result), *(("Method", line) for line in wording.methods(result))]
    sheet.set_column(0, 0, 12)
    for row, (heading, line) in enumerate(lines):
        sheet.write_string(row, 0, heading, bold)
        sheet.write_string(row, 1, _text(line))
    if len(titles) == 2 and len(result):
        chart = book.add_chart({"type": "scatter"})
        across, up = (["Front", 1, column, len(result), column] for column in (0, 1))
        chart.add_series({"categories": across, "values": up, "marker": {"type": "circle"}})
        chart.set_x_axis({"name": ["About", 1, 1]})
        chart.set_y_axis({"name": ["About", 2, 1]})
        chart.set_legend({"none": True})
        sheet.insert_chart(len(lines) + 1, 1, chart, {"x_scale": 1.4, "y_scale": 1.4})


def _text(text: str) -> str:
    text = text.encode(errors="backslashreplace").decode()
    # In its low-memory mode, xlsxwriter takes a cell of this form for ready-made XML.
    text += " " * (text.startswith("<r>") and text.endswith("</r>"))
    return text if len(text) <= _MOST_CHARACTERS else text[: _MOST_CHARACTERS - 3] + "..."
