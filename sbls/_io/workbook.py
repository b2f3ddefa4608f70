"""What a reader is given in place of text: a workbook, or a data frame."""

import os
import sys
from typing import Any

from sbls._base.arguments import as_path
from sbls._io.decoding import load
from sbls._io.text import Text

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class Workbook(Text):
    """Cells in place of text, which is empty. Only a reader that recognises it is given it.

    Attributes:
        source: The bytes of an .xlsx, .xlsb, .xls or .ods file, or a pandas data frame.
    """

    def __init__(self, path: str | os.PathLike[str], source: Any) -> None:
        super().__init__(path, _loaded=b"")
        self.source = source


def open_source(source: Any, encoding: str | None) -> Text:
    """The text or the cells of a file, or the cells of a data frame."""
    pandas = sys.modules.get("pandas")
    if pandas is not None and isinstance(source, pandas.DataFrame):
        return Workbook("data frame", source)
    data = load(path := as_path(source))
    packed = data.startswith(_ZIP) and (b"xl/workbook." in data or b"content.xml" in data)
    if packed or data.startswith(_COMPOUND_FILE):
        return Workbook(path, data)
    text = Text(path, encoding, _loaded=data)
    if not text.data or text.data.isspace():
        raise text.error(None, "the file is empty")
    return text
