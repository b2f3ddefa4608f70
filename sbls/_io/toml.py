"""TOML files, however they were saved, and the lines that their keys stand on."""

import re
import tomllib
import warnings
from collections.abc import Collection
from typing import Any

from sbls._base.errors import InputError, unknown
from sbls._io.text import Text

# What word processors and other languages make of a line, and how TOML wants it.
_HINTS = {
    "[\u2018\u2019\u201c\u201d\u201e]": "write straight quotation marks",
    r'"[^"]*\\': "a backslash needs single quotation marks, as in 'a\\b'",
    r"=\s*(True|False|TRUE|FALSE)\b": "write true and false in lower case",
    r"=\s*-?\d+,\d+\s*(#|$)": "write a decimal point, or brackets round a list",
    r"=\s*(?!true|false)[^\W\d]": "text needs quotation marks",
    r"^[\w-]+\s*:": "write = between a key and its value",
    r"^```": "remove the code fence",
}


def read_table(text: Text, keys: Collection[str]) -> dict[str, Any]:
    """The file's table, which may have only ``keys`` at its top."""
    try:
        table = tomllib.loads(text.content)
    except tomllib.TOMLDecodeError as error:
        raise _explained(text, str(error)) from None
    except RecursionError:
        raise text.error(None, "its tables or lists are nested too deeply") from None
    for key in table:
        if key not in keys:
            raise text.error(line_of(text, key), unknown("key", key, keys))
    if text.guessed_encoding and not repr(table).isascii():
        warnings.warn(
            f"{text.path} is not Unicode, and was read as {text.guessed_encoding}: "
            "if its text looks wrong, save it as UTF-8",
            stacklevel=3,
        )
    return table


def _explained(text: Text, fault: str) -> InputError:
    place = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)$", fault)
    number = int(place[1]) if place and place[1] else text.last_line
    line = next((line for at, line in text.lines() if at == number), "")[:1000]
    hint = next((f"; {hint}" for sign, hint in _HINTS.items() if re.search(sign, line)), "")
    return text.error(number, f"it is not valid TOML: {fault[: place and place.start()]}{hint}")


def line_of(text: Text, key: str, index: int = 0) -> int | None:
    """The line on which a key, or the table of that name, stands for the ``index``-th time."""
    pattern = re.compile(rf"[ \t\[\"']*{re.escape(key)}[\"' \t]*[=.\]]")
    lines = [number for number, line in text.lines("#") if pattern.match(line)]
    return lines[index] if index < len(lines) else None
