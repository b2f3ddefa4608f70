"""Finding the header of a table, and the columns that a user names."""

import itertools
import re
import unicodedata
from collections.abc import Iterable

from sbls_plugins.formats._cells import NO_NUMBER, parse
from sbls_plugins.formats._workbook import Row

HEADER_ROWS = 50

_UNIT = re.compile(r" ?(\([^()]*\)|\[[^][]*\])$")


def key(header: str) -> str:
    """What is left of a header without its letter case and spacing."""
    return " ".join(unicodedata.normalize("NFKC", header).casefold().replace("_", " ").split())


def without_unit(name: str) -> str:
    """A key without the brackets at its end: "cost" for "cost (eur)"."""
    return _UNIT.sub("", name)


def find_header(rows: Iterable[Row], sought: set[str]) -> tuple[tuple[int, int], Row | None]:
    """The early row with the most of the sought columns, and then of words; and those counts.

    Two rows together are the header if they have more of those columns than any one.
    """

    def merit(row: Row) -> tuple[int, int]:
        keys = {key(cell) for cell in row[1]} - {""}
        found = sought & {*keys, *map(without_unit, keys)}
        return len(found), sum(parse(word) == NO_NUMBER for word in keys)

    stripped = ((line, [cell.strip() for cell in cells]) for line, cells in rows)
    early = list(itertools.islice((row for row in stripped if any(row[1])), HEADER_ROWS))
    best = max(early, key=merit, default=None)
    if best is None:
        return (-1, -1), None
    if (most := merit(best)[0]) < len(sought):
        pairs = itertools.pairwise(early)
        stacks = ((line, _stacked(upper, lower, sought)) for (_, upper), (line, lower) in pairs)
        best = max((row for row in stacks if merit(row)[0] > most), key=merit, default=best)
    return merit(best), best


def _stacked(upper: list[str], lower: list[str], sought: set[str]) -> list[str]:
    """One header from two rows. An upper cell spans the empty ones after it, as if merged."""
    header, group = [], ""
    for above, below in itertools.zip_longest(upper, lower, fillvalue=""):
        group = above or (group if below else "")
        alone = not sought.isdisjoint({key(below), without_unit(key(below))})
        header.append(below if alone else f"{group} {below}".strip())
    return header
