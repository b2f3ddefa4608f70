"""Telling the rows of totals in a table from its items."""

import math
import re
from collections.abc import Sequence

import numpy as np

from sbls.plugin import Floats
from sbls_plugins.formats._sheet import Sheet

ROUNDING = 1e-3  # how far a total may be off the sum of cells that were rounded for display

_TOTALS = "(?:sub-?)?totals?|sum|(?:zwischen|gesamt)?summe|gesamt|suma|somme|totale|totaal"
_WORDS = rf"(?:{_TOTALS}|average|mean)"
_MENTIONED = re.compile(rf"(?i)\b{_WORDS}\b")
_PLAIN = re.compile(rf"(?i)(?:grand )?{_WORDS}:?")


def drop_totals(sheet: Sheet, naming: int, used: Sequence[int], decimal: str | None) -> None:
    """Take out, with a warning, the rows that are named as totals and hold those of the items.

    A last row without a name may be one too, and incomplete rows below the last total are notes.
    """
    labels = sheet.column(naming)
    for column in sorted(set(range(naming)) - set(used)) if not all(labels) else ():
        labels = [own or left for own, left in zip(labels, sheet.column(column), strict=True)]
    rows = [row for row, label in enumerate(labels) if _MENTIONED.search(label)]
    rows += [len(labels) - 1] * (not labels[-1] and len(labels) > 2)
    if not rows or not used:
        return
    values = np.column_stack([*sheet.numbers(used, decimal, strict=False).values()])
    known = np.nan_to_num(values)
    running, dropped = np.cumsum(known, axis=0), list[int]()
    taken = np.zeros(len(used))  # the sum of the rows that are dropped
    for row in rows:
        above, count = running[row] - known[row] - taken, row - len(dropped)
        group = running[row] - known[row] - running[dropped[-1]] if dropped else above
        sums = [above, group, above / count] if count else [running[-1] - known[row]]
        if _sums_up(values[row], sums, labels[row], count or len(labels) - 1):
            dropped.append(row)
            taken += known[row]
            sheet.warn(sheet.lines[row], "the totals are no item")
        elif _PLAIN.fullmatch(labels[row]):
            message = f"{labels[row]!r} does not hold the totals of the items, so it is one of them"
            sheet.warn(sheet.lines[row], message)
    if dropped and dropped[-1] and not labels[dropped[-1]].lower().startswith(("sub", "zwischen")):
        for row in range(dropped[-1] + 1, len(labels)):
            complete = not np.isnan(values[row]).any()
            verdict = "is taken for an item" if complete else "is no item"
            sheet.warn(sheet.lines[row], f"{labels[row]!r} is below the totals, and {verdict}")
            dropped += [row] * (not complete)
    sheet.drop(dropped)


def _sums_up(cells: Floats, sums: list[Floats], label: str, items: int) -> bool:
    """Whether a row holds sums: in one column if it is plainly named so, or else in all."""
    fits = [
        any(math.isclose(cell, own[column], rel_tol=ROUNDING) for own in sums)
        for column, cell in enumerate(cells)
        if not math.isnan(cell)
    ]
    if _PLAIN.fullmatch(label):
        return any(fits) or not fits
    return bool(fits) and all(fits) and items > 1
