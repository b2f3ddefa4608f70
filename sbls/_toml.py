"""TOML files, however they were saved, and the lines that their keys stand on."""

import re
import tomllib
from collections.abc import Collection
from typing import Any

from sbls._errors import unknown
from sbls._text import Text


def read_table(text: Text, keys: Collection[str]) -> dict[str, Any]:
    """The file's table, which may have only ``keys`` at its top."""
    try:
        table = tomllib.loads(text.content)
    except tomllib.TOMLDecodeError as error:
        raise text.error(None, f"it is not valid TOML: {error}") from None
    except RecursionError:
        raise text.error(None, "its tables or lists are nested too deeply") from None
    for key in table:
        if key not in keys:
            raise text.error(line_of(text, key), unknown("key", key, keys))
    return table


def line_of(text: Text, key: str, index: int = 0) -> int | None:
    """The line on which a key, or the table of that name, stands for the ``index``-th time."""
    pattern = re.compile(rf"[ \t\[\"']*{re.escape(key)}[\"' \t]*[=.\]]")
    lines = [number for number, line in text.lines("#") if pattern.match(line)]
    return lines[index] if index < len(lines) else None
