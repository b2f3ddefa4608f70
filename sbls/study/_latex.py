"""A comparison table in LaTeX, which fits the page of ``article`` and needs only booktabs.

Names wrap in boxes whose widths are shares of the line, and each spread stands below its median.
A table too wide or too long for a page is split into several.
"""

import itertools
import math
import re
import unicodedata
from collections.abc import Iterator

from sbls.study._tables import NO_VALUE, Cell, Row, Table

_MOST_COLUMNS, _MOST_LINES = 5, 34  # of one table, beside its caption and heading
_NAME_SHARE, _COLUMN_SHARE = 0.27, 0.125  # of the line, for a problem and for each algorithm
_NAME_WIDTH, _COLUMN_WIDTH = 16, 9  # the characters that surely fit those
_ESCAPES = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
} | {character: f"\\{character}" for character in "&%$#_{}"}
_GREEK = re.compile(r"GREEK SMALL LETTER (?!OMICRON)([A-Z]+)")


def latex(table: Table) -> str:
    """One or more floating tables."""
    widest = max(len(cell.median) for row in table.rows for cell in row.cells)
    tallest = max(math.ceil(len(row.problem + row.factor) / _NAME_WIDTH) for row in table.rows)
    columns = _parts(len(table.algorithms), _MOST_COLUMNS - (widest > _COLUMN_WIDTH))
    rows = _parts(len(table.rows), max(1, _MOST_LINES // max(2, tallest)))
    lines = [r"% \usepackage{booktabs}"]
    for index, part in enumerate(itertools.product(columns, rows)):
        caption = f"{table.metric.title}, continued." if index else table.caption
        lines += [
            r"\begin{table}",
            r"  \centering",
            rf"  \caption{{{_escaped(caption)}}}",
            r"  \smallskip\footnotesize\setlength{\tabcolsep}{3pt}",
            *(f"  {line}" for line in _tabular(table, *part)),
            r"\end{table}",
        ]
    return "\n".join(lines) + "\n"


def _parts(count: int, most: int) -> list[slice]:
    size = math.ceil(count / math.ceil(count / most))
    return [slice(start, start + size) for start in range(0, count, size)]


def _tabular(table: Table, columns: slice, rows: slice) -> Iterator[str]:
    names = table.algorithms[columns]
    share = min(1.5, _MOST_COLUMNS / len(names)) * _COLUMN_SHARE
    yield rf"\begin{{tabular}}{{@{{}}l{'r' * len(names)}@{{}}}}"
    yield r"  \toprule"
    yield _line("problem", *(_box("b", share, r"\raggedleft", _name(name)) for name in names))
    yield r"  \midrule"
    for index, row in enumerate(table.rows[rows]):
        if index:
            yield r"  \addlinespace[2pt]"
        yield _line(_problem(row), *map(_cell, row.cells[columns]))
    if rows.stop >= len(table.rows):
        yield r"  \midrule"
        yield _line("mean rank", *table.ranks[columns])
    yield r"  \bottomrule"
    yield r"\end{tabular}"


def _line(*cells: str) -> str:
    return "  " + " & ".join(cells) + r" \\"


def _box(align: str, share: float, ragged: str, text: str) -> str:
    return rf"\parbox[{align}]{{{share:.3f}\linewidth}}{{{ragged}\strut {text}\strut}}"


def _problem(row: Row) -> str:
    factor = rf" \mbox{{($\times 10^{{{row.power}}}$)}}" if row.power else ""
    return _box("t", _NAME_SHARE, r"\raggedright", _name(row.problem) + factor)


def _cell(cell: Cell) -> str:
    median = "--" if cell.median == NO_VALUE else cell.median.replace("-", "$-$")
    median = rf"\textbf{{{median}}}" if cell.unbeaten else median
    if cell.spread is None:
        return median
    return (
        rf"\begin{{tabular}}[t]{{@{{}}r@{{}}}}{median}\\\scriptsize({cell.spread})\end{{tabular}}"
    )


def _name(text: str) -> str:
    """A label that can wrap after its punctuation, and at need inside a long word."""
    pieces = []
    for word in re.findall(r"[^-_=,/( ]+[-_=,/( ]*|.", " ".join(text.split())):
        pieces.append(r"\penalty500{}".join(map(_escaped, _chunks(word))))
    return "".join(piece if piece.endswith(" ") else rf"{piece}\allowbreak{{}}" for piece in pieces)


def _chunks(word: str) -> list[str]:
    return [word] if len(word.strip()) <= _COLUMN_WIDTH + 1 else re.findall(".{1,4}", word)


def _escaped(text: str) -> str:
    return "".join(map(_character, filter(str.isprintable, re.sub(r"\s+", " ", text))))


def _character(character: str) -> str:
    if greek := _GREEK.fullmatch(unicodedata.name(character, "")):
        return f"$\\{greek[1].lower().replace('lamda', 'lambda')}$"
    return _ESCAPES.get(character, character)
