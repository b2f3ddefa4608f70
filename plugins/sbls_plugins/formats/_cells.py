"""Numbers as spreadsheets spell them: decimal commas, thousands, currencies and percentages."""

import re
import unicodedata
from typing import NamedTuple

_SPELLING = re.compile(
    r"(?P<sign>[-+]?)(?P<digits>\d[\d.,' ]*+|[.,]\d++)(?P<exponent>[eE][-+]?\d{1,3})? ?"
    r"(?P<percent>%?)(?P<minus>-?)",
    re.ASCII,
)
_CURRENCY = re.compile(r"\b(USD|EUR|GBP|CHF|JPY|CAD|AUD|SEK|NOK|DKK|PLN|kr\.?|zł)(?![A-Za-z])")


def _pattern(point: str, group: str) -> re.Pattern[str]:
    whole = rf"\d*|[1-9]\d{{0,2}}(?:[{group}' ]\d{{2,3}})*[{group}' ]\d{{3}}"
    return re.compile(rf"({whole})(?:[{point}](\d*))?")


_CONVENTIONS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


class Cell(NamedTuple):
    """A number's value with each decimal mark, or None where it can't be read with that mark."""

    with_point: float | None
    with_comma: float | None

    def value(self, mark: str) -> float | None:
        """The value if the decimal mark is ``mark``."""
        return self.with_point if mark == "." else self.with_comma


def parse(cell: str) -> Cell:
    """Both readings of a cell."""
    if cell.isascii() and cell.isdigit():
        return Cell(float(cell), float(cell))
    text = "".join(c for c in unicodedata.normalize("NFKC", cell[:80]) if not _is_currency(c))
    text = _CURRENCY.sub("", text).replace("\u2019", "'").replace("\u2013", "-").strip(" '")
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    match = _SPELLING.fullmatch(re.sub(r"^([-+]) +", r"\1", text))
    if match is None or len(cell) > 80 or (match["sign"] and match["minus"]):
        return Cell(None, None)
    exponent = int((match["exponent"] or "e0")[1:]) - 2 * len(match["percent"])
    values = []
    for pattern in _CONVENTIONS.values():
        value = None
        if parts := pattern.fullmatch(match["digits"].strip()):
            whole = re.sub(r"\D", "", parts[1])
            value = float(f"{match['sign'] or match['minus']}0{whole}.{parts[2] or 0}e{exponent}")
        values.append(value)
    return Cell(*values)


def _is_currency(character: str) -> bool:
    return unicodedata.category(character) == "Sc"
