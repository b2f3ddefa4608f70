"""A result as a table: a data frame, or CSV."""

import json
from typing import TYPE_CHECKING, BinaryIO

import numpy as np

from sbls._base.types import Array
from sbls._io.escaping import no_formula
from sbls._results.packed import blocks
from sbls._results.result import Result

if TYPE_CHECKING:
    import pandas as pd


def digits(rows: Array) -> list[bytes]:
    """Each row of whole numbers, with commas between them."""
    if rows.size and rows.min() >= 0 and rows.max() <= 9:
        text = np.full((len(rows), 2 * rows.shape[1] - 1), ord(","), np.uint8)
        text[:, ::2] = rows + ord("0")
        return [line.tobytes() for line in text]
    return [",".join(map(str, row)).encode() for row in rows.tolist()]


def to_frame(result: Result) -> "pd.DataFrame":
    """The table as a data frame, with lists of names in the column ``chosen``."""
    import pandas as pd

    parts = [pd.DataFrame(result.objectives, copy=True), pd.DataFrame(result.solutions, copy=True)]
    if result._has_items():
        names = pd.Series([result.chosen(row) for row in range(len(result))], dtype=object)
        parts.insert(1, names.to_frame())
    return pd.concat(parts, axis=1, ignore_index=True).set_axis(_columns(result), axis=1)


def write_csv(result: Result, file: BinaryIO) -> None:
    """Write the table. A spreadsheet takes none of its text for a formula."""
    header = ",".join(map(_cell, _columns(result)))
    # Without a byte order mark, some spreadsheets read UTF-8 as a local code page.
    file.write(header.encode("ascii" if header.isascii() else "utf-8-sig", "backslashreplace"))
    solutions = (line for block in blocks(result._rows) for line in digits(block))
    for row, (values, line) in enumerate(zip(result.objectives.tolist(), solutions, strict=True)):
        cells = list(map(repr, values))
        if result._has_items():
            cells.append(_cell("; ".join(map(_listed, result.chosen(row)))))
        file.write(f"\n{','.join(cells)},".encode(errors="backslashreplace"))
        file.write(line)
    file.write(b"\n")


def _columns(result: Result) -> list[str]:
    """The names of the columns. A repeated one gains a number."""
    variables = result.variable_names or (f"x{i}" for i in range(result._rows.shape[1]))
    names = [*result.objective_names, *["chosen"] * result._has_items(), *variables]
    columns: dict[str, None] = {}
    repeats: dict[str, int] = {}
    for name in map(str, names):
        column = name
        while column in columns:
            repeats[name] = repeats.get(name, 1) + 1
            column = f"{name}_{repeats[name]}"
        columns[column] = None
    return list(columns)


def _listed(name: str) -> str:
    """A name within a list, quoted if it could be taken for several."""
    text = str(name)
    return json.dumps(text, ensure_ascii=False) if ";" in text or '"' in text else text


def _cell(text: str) -> str:
    text = no_formula(text)
    return text if text.isidentifier() else '"' + text.replace('"', '""') + '"'
