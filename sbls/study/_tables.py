"""The comparison table and the runs' table as text. Users' names stay text in each format."""

import math
import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

from sbls._io.escaping import no_formula
from sbls.study._measures import Metric

if TYPE_CHECKING:
    import pandas as pd

_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after the end of a row, these two would be read as its options
    "*": "{*}",
} | {character: f"\\{character}" for character in "&%$#_{}"}


@dataclass(frozen=True)
class Cell:
    """A median as text, its interquartile range, and whether no other algorithm beats it."""

    median: str
    spread: str
    unbeaten: bool


@dataclass(frozen=True)
class Table:
    """Problems by algorithms, with a last row of mean ranks."""

    metric: Metric
    caption: str
    algorithms: list[str]
    rows: dict[str, list[Cell]]
    ranks: list[str]

    @classmethod
    def of(cls, summary: "pd.DataFrame", metric: Metric, paired: bool, alpha: float) -> "Table":
        """The table of a summary."""
        rows = {}
        for problem, group in summary.groupby("problem", sort=False):
            digits = _digits(list(group["median"]))
            rows[str(problem)] = [
                Cell(number(median, digits), number(high - low, 2), bool(unbeaten))
                for median, low, high, unbeaten in group[["median", "q1", "q3", "unbeaten"]].values
            ]
        ranks = summary.groupby("algorithm", sort=False)["rank"].mean()
        caption = (
            f"{metric.title}, {metric.note}; {'higher' if metric.maximize else 'lower'} is better. "
            "Median, and interquartile range in parentheses. Bold: no other algorithm beats it "
            f"({'Wilcoxon signed-rank' if paired else 'Mann-Whitney U'} test with Holm's "
            f"correction, level {alpha:g})."
        )
        return cls(metric, caption, list(ranks.index), rows, [f"{rank:.2f}" for rank in ranks])

    def markdown(self) -> str:
        """A pipe table, and its caption below."""
        lines = [
            ["problem", *map(_markdown, self.algorithms)],
            ["---", *["---:"] * len(self.algorithms)],
            *(
                [_markdown(problem), *(_cell(cell, "**%s**") for cell in cells)]
                for problem, cells in self.rows.items()
            ),
            ["mean rank", *self.ranks],
        ]
        return "".join(f"| {' | '.join(line)} |\n" for line in lines) + f"\n{self.caption}\n"

    def latex(self) -> str:
        """A floating table, for the booktabs package."""

        def row(*cells: str) -> str:
            return "    " + " & ".join(cells) + r" \\"

        body = [
            row(_latex(problem), *(_cell(cell, r"\textbf{%s}") for cell in cells))
            for problem, cells in self.rows.items()
        ]
        lines = [
            r"% \usepackage{booktabs}",
            r"\begin{table}",
            r"  \centering",
            rf"  \caption{{{_latex(self.caption)}}}",
            rf"  \begin{{tabular}}{{l{'r' * len(self.algorithms)}}}",
            r"    \toprule",
            row("problem", *map(_latex, self.algorithms)),
            r"    \midrule",
            *body,
            r"    \midrule",
            row("mean rank", *self.ranks),
            r"    \bottomrule",
            r"  \end{tabular}",
            r"\end{table}",
        ]
        return "\n".join(lines) + "\n"


def csv(runs: "pd.DataFrame") -> str:
    """A table of runs or tests. Text that a spreadsheet would run gets a leading apostrophe."""
    safe = runs.copy()
    for column in {"problem", "algorithm", "error", "first", "second", "winner"} & set(safe):
        safe[column] = safe[column].map(no_formula, na_action="ignore")
    return safe.to_csv(index=False, lineterminator="\r\n")


def number(value: float, digits: int) -> str:
    """A value to that many significant digits; a dash for none."""
    if math.isnan(value):
        return "-"
    if 10**digits <= abs(value) < 10 ** (digits + 2):
        return f"{value:.0f}"
    return f"{value:#.{digits}g}".replace(".e", "e").rstrip(".") if value else "0"


def _digits(values: list[float]) -> int:
    """Enough digits to tell the medians apart, within reason."""
    distinct = {value for value in values if math.isfinite(value)}
    fitting = (d for d in range(4, 7) if len({number(v, d) for v in distinct}) == len(distinct))
    return next(fitting, 7)


def _cell(cell: Cell, bold: str) -> str:
    median = bold % cell.median if cell.unbeaten else cell.median
    return median if cell.spread == "-" else f"{median} ({cell.spread})"


def _markdown(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&$~])", r"\\\1", " ".join(text.split()))


def _latex(text: str) -> str:
    printable = "".join(filter(str.isprintable, " ".join(text.split())))
    return "".join(_LATEX.get(character, character) for character in printable)
