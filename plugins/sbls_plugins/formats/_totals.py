"""Telling a table's items from its totals, its unused rows and the notes below it."""

import math
import re
from collections.abc import Sequence

import numpy as np

from sbls.plugin import Floats
from sbls_plugins.formats._cells import NO_NUMBER, parse
from sbls_plugins.formats._sheet import Sheet

ROUNDING = 1e-3  # how far a total may be off the sum of cells that were rounded for display
TELLING = 3  # items from which their sum in a further row is unlikely to be chance

_TOTALS = (
    "(?:sub-?)?totals?|sum|(?:zwischen|gesamt)?summe|(?:ins)?gesamt|suma|somme|total[et]|totaal"
    "|razem|celkem|yhteensä|toplam|итого|合计|合計"
)
_WORDS = rf"(?:{_TOTALS}|average|mean)"
_MENTIONED = re.compile(rf"(?i)\b(?:{_WORDS}|all|overall|altogether)\b")
_PLAIN = re.compile(rf"(?i)(?:grand )?{_WORDS}:?")


def keep_items(sheet: Sheet, naming: int, used: Sequence[int], decimal: str | None) -> None:
    """Take out the rows that are no items, each with a warning. ``naming`` has the names."""
    if used:
        _drop_notes(sheet, used)
        _drop_unused(sheet, naming, used)
        _drop_totals(sheet, naming, used, decimal)


def warn_of_total(sheet: Sheet, values: Sequence[Floats], name: str) -> None:
    """The last item may be a total under a name that doesn't say so."""
    sums = [math.isclose(column[-1], column[:-1].sum()) for column in values if column.any()]
    if len(sheet.lines) > TELLING and sums and all(sums):
        message = f"{name!r} holds the sums of the rows above, but is taken for an item"
        sheet.warn(sheet.lines[-1], f"{message}: if it is none, name it 'Total'")


def _labels(sheet: Sheet, naming: int, used: Sequence[int]) -> list[str]:
    """Each row's name, or else text to the left of that."""
    labels = sheet.column(naming)
    for column in sorted(set(range(naming)) - set(used)) if not all(labels) else ():
        labels = [own or left for own, left in zip(labels, sheet.column(column), strict=True)]
    return labels


def _drop_notes(sheet: Sheet, used: Sequence[int]) -> None:
    """The table ends at an empty row if no row below that has all its numbers."""
    end = len(sheet.lines)
    for row in range(end - 1, 0, -1):
        if all(parse(sheet.cell(row, column)) != NO_NUMBER for column in used):
            break
        if sheet.lines[row] > sheet.lines[row - 1] + 1:
            end = row
    notes = range(end, len(sheet.lines))
    for row in notes:
        sheet.warn(sheet.lines[row], "this is below the table and lacks a number, so it is no item")
    sheet.drop(notes)


def _drop_unused(sheet: Sheet, naming: int, used: Sequence[int]) -> None:
    """Formulas that were filled down past the last item leave rows of zeros without a name."""
    names = sheet.column(naming)
    unnamed = [row for row, name in enumerate(names) if not name]
    zeros = [row for row in unnamed if all(parse(sheet.cell(row, c))[0] == 0 for c in used)]
    if zeros and len(unnamed) - len(zeros) < len(names) - len(unnamed):
        sheet.warn(sheet.lines[zeros[0]], "a row of zeros without a name is no item")
        sheet.drop(zeros)


def _drop_totals(sheet: Sheet, naming: int, used: Sequence[int], decimal: str | None) -> None:
    """Totals are named as such, or have no name where most rows have one, and hold the figures.

    Incomplete rows below the last total are notes.
    """
    labels = _labels(sheet, naming, used)
    last, named = len(labels) - 1, 2 * labels.count("") < len(labels)
    rows = [
        row
        for row, label in enumerate(labels)
        if (_MENTIONED.search(label) if label else row > 1 and (named or row == last))
    ]
    if not rows:
        return
    values = np.column_stack([*sheet.numbers(used, decimal, strict=False).values()])
    known = np.nan_to_num(values)
    running, dropped = np.cumsum(known, axis=0), list[int]()
    taken = np.zeros(len(used))  # the sum of the rows that are dropped
    for row in rows:
        above, count = running[row] - known[row] - taken, row - len(dropped)
        group = running[row] - known[row] - running[dropped[-1]] if dropped else above
        sums = [above, group] if count else [running[-1] - known[row]]
        sums += [above / count] if count and (labels[row] or row == last) else []
        plain = _PLAIN.fullmatch(labels[row])
        if (plain and sheet.filtered) or _sums_up(values[row], sums, labels[row], count or last):
            dropped.append(row)
            taken += known[row]
            sheet.warn(sheet.lines[row], "the totals are no item")
        elif plain:
            message = f"{labels[row]!r} does not hold the totals of the items, so it is one of them"
            sheet.warn(sheet.lines[row], message)
    final = labels[dropped[-1]].lower() if dropped and dropped[-1] else ""
    if final and not final.startswith(("sub", "zwischen")):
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
