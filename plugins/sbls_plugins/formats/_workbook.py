"""The cells of a workbook or a data frame, as rows of text in which numbers stay numbers."""

import contextlib
import datetime
import io
import math
import numbers
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from sbls.plugin import Text, Workbook, require
from sbls_plugins.formats._cells import Number
from sbls_plugins.formats._common import warn

MAX_UNPACKED = 2**30  # bytes
SHOWN_DIGITS = 15  # a spreadsheet shows no more, so its 0.1 + 0.2 is 0.3

Row = tuple[int, list[str]]  # its number, and its cells

_ZERO_FORMULA = b"</f><v>0</v>"
_HIDDEN_ROW = re.compile(  # in .xlsx, and in .ods
    rb'<row [^<>]*hidden="(?:1|true)"|<table:table-row [^<>]*visibility="(?:collapse|filter)"'
)


def is_frame(text: Text) -> bool:
    """Whether a reader was given a data frame, and not a file."""
    return isinstance(text, Workbook) and not isinstance(text.source, bytes)


class Pages:
    """The sheets of a workbook. A data frame is one sheet without a name.

    Attributes:
        names: The names of all sheets.
        visible: Those that are not hidden.
        hides_rows: Whether a sheet of an .xlsx or .ods file has hidden rows.
    """

    def __init__(self, workbook: Workbook) -> None:
        self._workbook = workbook
        self.names, self.visible, self.hides_rows = [""], [""], False
        if not is_frame(workbook):
            calamine = require("python_calamine", "workbook")
            with self._reading():
                uncalculated, self.hides_rows = _inspect(workbook.source)
                self._book = calamine.load_workbook(io.BytesIO(workbook.source))
            sheets = [s for s in self._book.sheets_metadata if str(s.typ).endswith("WorkSheet")]
            self.names = [sheet.name for sheet in sheets]
            self.visible = [
                s.name for s in sheets if s.visible == calamine.SheetVisibleEnum.Visible
            ]
            if uncalculated:
                message = (
                    "its formulas were never calculated, and some hold the value 0: open it in a "
                    "spreadsheet program and save it"
                )
                warn(workbook, None, message)

    def rows(self, name: str) -> list[Row]:
        """The rows of a sheet that are not empty, without the empty columns at the sides."""
        if is_frame(self._workbook):
            return _frame_rows(self._workbook.source)
        with self._reading():
            sheet = self._book.get_sheet_by_name(name)
            values = sheet.to_python()
        first = sheet.start[0] + 1 if values else 1
        filled = ((n, row) for n, row in enumerate(values, first) if row.count("") < len(row))
        return [(number, [_cell(_as_shown(value)) for value in row]) for number, row in filled]

    @contextlib.contextmanager
    def _reading(self) -> Iterator[None]:
        calamine = require("python_calamine", "workbook")
        faults = (calamine.CalamineError, zipfile.BadZipFile, zlib.error, OSError, ValueError)
        try:
            yield
        except calamine.PasswordError:
            raise self._workbook.error(None, "the workbook is protected by a password") from None
        except BaseException as error:
            # A fault in the library's Rust code is no Exception, and has no class to import.
            if not isinstance(error, faults) and type(error).__name__ != "PanicException":
                raise
            cause = " ".join(str(error).split())
            raise self._workbook.error(None, f"the workbook can't be read: {cause}") from None


def _inspect(data: bytes) -> tuple[bool, bool]:
    """Check a packed workbook's size. Did a library leave 0 for formulas? Are rows hidden?"""
    zeros = hidden = False
    if not data.startswith(b"PK"):
        return zeros, hidden
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED:
                raise ValueError(f"unpacked, it is over the limit of {MAX_UNPACKED:,} bytes")
            names = archive.namelist()
            settings = archive.read("xl/workbook.xml") if "xl/workbook.xml" in names else b""
            for name in names:
                if name.startswith(("xl/worksheets/", "content.xml")):
                    cells = archive.read(name)
                    zeros |= b'fullCalcOnLoad="1"' in settings and _ZERO_FORMULA in cells
                    hidden |= bool(_HIDDEN_ROW.search(cells))
            return zeros, hidden
    except (RuntimeError, EOFError) as error:  # an entry is encrypted, cut or packed in another way
        raise ValueError(error) from None


def _as_shown(value: object) -> object:
    if isinstance(value, float) and not value.is_integer():
        return float(f"{value:.{SHOWN_DIGITS}g}")
    return value


def _cell(value: object) -> str:
    if isinstance(value, str):
        return unicodedata.normalize("NFC", value).replace("\u2212", "-").strip()
    if isinstance(value, numbers.Integral | np.bool_):
        return Number(int(value))
    if isinstance(value, float | np.floating) and math.isfinite(value):
        return Number(str(value).removesuffix(".0"))  # the shortest, so a float32 0.1 is 0.1
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return str(value)
    with contextlib.suppress(TypeError, ValueError, OverflowError):
        if math.isfinite(number := float(value)):  # type: ignore[arg-type]
            return Number(number)
    return str(value)


def _frame_rows(frame: Any) -> list[Row]:
    """The header as row -1, and the others by position. An index with names is a column too."""
    columns = list(frame.items())
    index = frame.index
    if index.name is not None or index.dtype.kind not in "iu":
        columns.insert(0, ("" if index.name is None else index.name, index.to_flat_index()))
    header, cells = [], []
    for title, column in columns:
        header.append(_title(title))
        values = column.to_numpy() if column.dtype.kind in "fiub" else column.to_numpy(object)
        pairs = zip(values, column.isna().tolist(), strict=True)
        cells.append(["" if missing else _title(value) for value, missing in pairs])
    return [(-1, header), *enumerate(map(list, zip(*cells, strict=True)))]


def _title(value: object) -> str:
    """A cell; or the levels of a label, joined."""
    return " ".join(map(_cell, value)).strip() if isinstance(value, tuple) else _cell(value)
