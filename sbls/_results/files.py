"""Saving a result in the format that a path's suffix names."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from sbls._base.arguments import as_path
from sbls._base.errors import InputError, require
from sbls._io.storage import check_writable, replacing
from sbls._results.json_format import write_json
from sbls._results.page import write_html
from sbls._results.table import write_csv
from sbls._results.workbook import write_xlsx

if TYPE_CHECKING:
    from sbls._results.result import Result

_WRITERS = {".json": write_json, ".csv": write_csv, ".xlsx": write_xlsx, ".html": write_html}
_NEEDS = {".xlsx": ("xlsxwriter", "workbook"), ".html": ("plotly", "plot")}  # a module, its extra


def check_destination(path: str | os.PathLike[str]) -> Path:
    """Raise now if ``save`` would refuse the path later."""
    target = as_path(path)
    suffix = target.suffix.lower()
    if suffix not in _WRITERS:
        raise InputError(f"{target}: a result is saved as .json or .csv, or as .xlsx or .html")
    check_writable(target)
    if suffix in _NEEDS:
        require(*_NEEDS[suffix])
    return target


def save(result: "Result", path: str | os.PathLike[str]) -> None:
    """Write the file, whole or not at all."""
    target = check_destination(path)
    try:
        with replacing(target) as file:
            _WRITERS[target.suffix.lower()](result, file)
    except OSError as error:
        raise InputError(f"{target}: can't be written: {error.strerror}") from None
