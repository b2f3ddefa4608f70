"""A result as a table: a data frame, or CSV."""

import json
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

from sbls._base.types import Array
from sbls._io.escaping import no_formula
from sbls._results.layout import distinct, plain_label, stretch
from sbls._results.packed import blocks
from sbls._triplet.domains import labels_for

if TYPE_CHECKING:
    import pandas as pd

    from sbls._results.result import Result

_ESCAPED = "backslashreplace"  # for lone surrogates, which UTF-8 refuses


def digits(rows: Array) -> list[bytes]:
    """Each row of whole numbers, with commas between them."""
    if rows.size and rows.min() >= 0 and rows.max() <= 9:
        text = np.full((len(rows), 2 * rows.shape[1] - 1), ord(","), np.uint8)
        text[:, ::2] = rows + ord("0")
        return [line.tobytes() for line in text]
    return [",".join(map(str, row)).encode() for row in rows.tolist()]


def to_frame(result: "Result", arrays: bool) -> "pd.DataFrame":
    """The table as a data frame, with lists of names in the column ``chosen``."""
    import pandas as pd

    parts: list[Any] = [pd.DataFrame(result.objectives, copy=True)]
    if result._has_items():
        parts.append(pd.Series([result.chosen(row) for row in range(len(result))], dtype=object))
    if arrays:
        names = [array.name for array in result._arrays]
        for array in result._arrays:
            values = labels_for(array, array.of(result.solutions).copy())
            parts.append(
                pd.Series(list(values), dtype=object) if array.shape else pd.Series(values)
            )
    else:
        names, done = variable_columns(result), 0
        for array in sorted(result._layout.labelled, key=lambda array: array.start):
            where = stretch(array)
            parts.append(pd.DataFrame(result.solutions[:, done : where.start], copy=True))
            parts.append(pd.DataFrame(labels_for(array, result.solutions[:, where])))
            done = where.stop
        parts.append(pd.DataFrame(result.solutions[:, done:], copy=True))
    frame: pd.DataFrame = pd.concat(parts, axis=1, ignore_index=True)
    return frame.set_axis(columns(result, names), axis=1)


def write_csv(result: "Result", file: BinaryIO) -> None:
    """Write the table. A spreadsheet takes none of its text for a formula."""
    header = ",".join(map(_cell, columns(result, variable_columns(result))))
    labels = "".join(
        str(label) for array in result._layout.labelled for label in array.labels or ()
    )
    # Without a byte order mark, some spreadsheets read UTF-8 as a local code page.
    file.write(header.encode("ascii" if (header + labels).isascii() else "utf-8-sig", _ESCAPED))
    if result._layout.labelled:
        lines = (",".join(map(_cell, row)).encode(errors=_ESCAPED) for row in cells(result))
    else:
        lines = (line for block in blocks(result._rows) for line in digits(block))
    for row, (values, line) in enumerate(zip(result.objectives.tolist(), lines, strict=True)):
        first = list(map(repr, values))
        if result._has_items():
            first.append(_cell(chosen_text(result, row)))
        file.write(f"\n{','.join(first)},".encode(errors=_ESCAPED))
        file.write(line)
    file.write(b"\n")


def cells(result: "Result") -> Iterator[list[str | float]]:
    """Each solution's values, with labels in place of the choices: numbers, or else text."""
    tables = [
        (stretch(array), np.array([cell_value(label) for label in array.labels or ()], object))
        for array in result._layout.labelled
    ]
    for block in blocks(result._rows):
        shown = block.astype(object)
        for where, table in tables:
            shown[:, where] = table[block[:, where]]
        yield from shown.tolist()


def chosen_text(result: "Result", row: int) -> str:
    """The chosen names in one cell. One that could be taken for several is quoted."""
    names = map(str, result.chosen(row))
    return "; ".join(
        json.dumps(name, ensure_ascii=False) if ";" in name or '"' in name else name
        for name in names
    )


def variable_columns(result: "Result") -> list[str]:
    """A name for each variable."""
    return list(result._names or (f"x{index}" for index in range(result._rows.shape[1])))


def columns(result: "Result", variables: Iterable[str]) -> list[str]:
    """The names of all columns."""
    return distinct([*result.objective_names, *["chosen"] * result._has_items(), *variables])


def cell_value(label: Any) -> str | float:
    """A label as a number, if it is one, or else as text."""
    plain = plain_label(label)
    return plain if type(plain) in (int, float) else str(label)


def _cell(value: str | float) -> str:
    if not isinstance(value, str):
        return repr(value)
    text = no_formula(value)
    return text if text.isidentifier() else '"' + text.replace('"', '""') + '"'
