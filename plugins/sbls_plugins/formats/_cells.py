"""Numbers as spreadsheets spell them: decimal commas, thousands, currencies and percentages."""

import re
import unicodedata

_SPELLING = re.compile(
    r"(?P<sign>[-+]?)(?P<digits>\d[\d.,' ]*+|[.,]\d++)(?P<exponent>[eE][-+]?\d{1,3})? ?"
    r"(?P<percent>%?)(?P<minus>-?)",
    re.ASCII,
)
# Most cells: no group of three digits, which might be thousands, and nothing else to look at.
_PLAIN = re.compile(r"-?\d{1,40}+(?:([.,])(?:\d{4,38}+|\d{1,2}+))?", re.ASCII)
_CURRENCY = re.compile(r"\b(USD|EUR|GBP|CHF|JPY|CAD|AUD|SEK|NOK|DKK|PLN|kr\.?|zł)(?![A-Za-z])")


def _pattern(point: str, group: str) -> re.Pattern[str]:
    whole = rf"\d*|[1-9]\d{{0,2}}(?:[{group}' ]\d{{2,3}})*[{group}' ]\d{{3}}"
    return re.compile(rf"({whole})(?:[{point}](\d*))?")


_CONVENTIONS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


# A number's value with a decimal point and with a decimal comma; None where it can't be read so.
Cell = tuple[float | None, float | None]
NO_NUMBER: Cell = None, None


class Number(str):
    """The text of a cell that is stored as a number, so that its point is a decimal point."""

    def strip(self, chars: str | None = None, /) -> "Number":
        return self


def parse(cell: str) -> Cell:
    """Both readings of a cell."""
    if isinstance(cell, Number):
        return float(cell), float(cell)
    if plain := _PLAIN.fullmatch(cell):
        number = float(cell.replace(",", "."))
        return None if plain[1] == "," else number, None if plain[1] == "." else number
    text = "".join(c for c in unicodedata.normalize("NFKC", cell[:80]) if not _is_currency(c))
    text = _CURRENCY.sub("", text).replace("\u2019", "'").replace("\u2013", "-").strip(" '")
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    match = _SPELLING.fullmatch(re.sub(r"^([-+]) +", r"\1", text))
    if match is None or len(cell) > 80 or (match["sign"] and match["minus"]):
        return NO_NUMBER
    exponent = int((match["exponent"] or "e0")[1:]) - 2 * len(match["percent"])
    values = []
    for pattern in _CONVENTIONS.values():
        value = None
        if parts := pattern.fullmatch(match["digits"].strip()):
            whole = re.sub(r"\D", "", parts[1])
            value = float(f"{match['sign'] or match['minus']}0{whole}.{parts[2] or 0}e{exponent}")
        values.append(value)
    return values[0], values[1]


def _is_currency(character: str) -> bool:
    return unicodedata.category(character) == "Sc"
