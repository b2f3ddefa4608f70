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

_SYMBOLS = dict(  # of mathematics, which LaTeX does not take as text
    zip(
        "αβγδεϵζηθικλμνξπρστυφϕχψωΓΔΘΛΞΠΣΦΨΩ≤≥≠≈∞∈−",  # noqa: RUF001
        """alpha beta gamma delta varepsilon epsilon zeta eta theta iota kappa lambda mu nu xi pi
        rho sigma tau upsilon varphi phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi
        Omega leq geq neq approx infty in mathord{-}""".split(),  # noqa: SIM905
        strict=True,
    )
)
_NEED_T1 = "«»ÐÞðþĄąĐđĘęĮįŊŋŲųǪǫ˛‚„‹›"  # noqa: RUF001 (article's own font encoding lacks them)
_ESCAPES = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{character: f"$\\{name}$" for character, name in _SYMBOLS.items()},
    **{character: rf"{{\fontencoding{{T1}}\selectfont {character}}}" for character in _NEED_T1},
}
_MOST_COLUMNS, _MOST_LINES = 5, 37  # of one table, beside its caption
_NAME_SHARE, _COLUMN_SHARE = 0.27, 0.125  # of the line, for a problem and for each algorithm
_LINE_WIDTH = 80  # in digits, at the table's size of type
_MOST_DIGITS = 9  # the characters of a bold number that fit a column
_FILLED = 0.7  # the share of its lines that a wrapped name surely fills
_PART = re.compile(r"[(=]*[^-_,/(=]+?(?:[-_,/]+|(?<=[a-z])(?=[A-Z][a-z])|(?=[(=])|$)|.")
# For a character that LaTeX may not know: itself if the document can set it, and else its number.
_CHARACTER = (
    r"\DeclareRobustCommand{\sblschar}[2]{\ifdefined\Umathcode#1\else"
    r"\ifcsname u8:\detokenize{#1}\endcsname#1\else{\tiny[#2]}\fi\fi}"
)


def latex(table: Table) -> str:
    """One or more floating tables."""
    wide = any(
        len(cell.median) > _MOST_DIGITS and not cell.median.isalpha()
        for row in table.rows
        for cell in row.cells
    )
    columns = _parts(len(table.algorithms), _MOST_COLUMNS - wide)
    heading = max(_height(name, _COLUMN_SHARE) for name in table.algorithms)
    tallest = max(2, *(_height(row.problem + row.factor, _NAME_SHARE) for row in table.rows))
    rows = _parts(len(table.rows), max(1, (_MOST_LINES - heading) // tallest))
    lines = []
    for index, part in enumerate(itertools.product(columns, rows)):
        caption = f"{table.metric.title}, continued." if index else table.caption
        lines += [
            r"\begin{table}",
            r"  \centering",
            rf"  \caption{{{_escaped(caption)}}}",
            r"  \medskip\footnotesize\setlength{\tabcolsep}{3pt}",
            *(f"  {line}" for line in _tabular(table, *part)),
            r"\end{table}",
        ]
    needed = [_CHARACTER] * any(r"\sblschar" in line for line in lines)
    return "\n".join([r"% \usepackage{booktabs}", *needed, *lines, ""])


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


def _width(text: str) -> float:
    """At most about how many digits wide a text is."""
    wide = {r"[A-Z]": 0.6, r"[mwMW]": 0.6, r"[<>+=&%#@]": 0.7, r"[^\0-\u024f]": 4}
    return len(text) + sum(extra * len(re.findall(kind, text)) for kind, extra in wide.items())


def _height(name: str, share: float) -> int:
    return math.ceil(_width(name) / (_FILLED * share * _LINE_WIDTH))


def _name(text: str) -> str:
    """A label that can wrap between its words, and at need inside one."""
    return " ".join(map(_word, unicodedata.normalize("NFC", text).split()))


def _word(word: str) -> str:
    if _width(word) <= _COLUMN_SHARE * _LINE_WIDTH:
        return _escaped(word)
    if len(parts := _PART.findall(word)) > 1:
        return r"\allowbreak{}".join(map(_word, parts))
    return r"\penalty500{}".join(map(_escaped, re.findall(r"[ -~]{1,3}|.", word)))


def _escaped(text: str) -> str:
    text = "".join(map(_character, filter(str.isprintable, re.sub(r"\s+", " ", text))))
    return re.sub(r"(?<=-)(?=-)|(?<=')(?=')", "{}", text)  # no ligatures


def _character(character: str) -> str:
    if character in _ESCAPES or character.isascii() or "\xa0" < character <= "\xff":
        return _ESCAPES.get(character, character)
    return rf"\sblschar{{{character}}}{{{ord(character):04X}}}"
