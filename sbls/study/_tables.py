"""The comparison table and the runs' table as text. Users' names stay text in each format."""

import math
import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

from sbls._io.escaping import no_formula
from sbls.study._friedman import Ranking
from sbls.study._measures import Metric

if TYPE_CHECKING:
    import pandas as pd

_DIGITS = range(4, 8)  # significant ones of a row's largest median; more only to tell medians apart
_PLAIN = range(-2, 6)  # the powers of ten of a largest median that is written out with no factor
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
NO_VALUE = "-"


@dataclass(frozen=True)
class Cell:
    """A median as text, its interquartile range if it has one, and whether it is unbeaten."""

    median: str
    spread: str | None
    unbeaten: bool


@dataclass(frozen=True)
class Row:
    """One problem's cells, whose numbers are in units of ten to the ``power``."""

    problem: str
    power: int
    cells: list[Cell]

    @property
    def factor(self) -> str:
        """What follows the problem's name, if there is a power."""
        exponent = str(self.power).translate(_RAISED)
        return f" (\N{MULTIPLICATION SIGN}10{exponent})" if self.power else ""


@dataclass(frozen=True)
class Table:
    """Problems by algorithms, with a last row of mean ranks."""

    metric: Metric
    caption: str
    algorithms: list[str]
    rows: list[Row]
    ranks: list[str]

    @classmethod
    def of(cls, summary: "pd.DataFrame", metric: Metric, ranking: Ranking, test: str) -> "Table":
        """The table of a summary. ``test`` says what decides bold type."""
        groups = summary.groupby("problem", sort=False)
        rows = [_row(str(problem), group, metric.infinite) for problem, group in groups]
        algorithms = list(summary["algorithm"].unique())
        caption = (
            f"{metric.title}, {metric.note}; {'higher' if metric.maximize else 'lower'} is better. "
            f"Median, and interquartile range in parentheses. {test}"
        )
        if len(rows) > 1 and len(algorithms) > 1:
            caption += f" Mean ranks: {verdict(ranking)}"
        ranks = [f"{ranking.ranks[name]:.2f}" for name in algorithms]
        return cls(metric, caption, algorithms, rows, ranks)

    def markdown(self) -> str:
        """A pipe table, and its caption below."""
        lines = [
            ["problem", *map(_markdown, self.algorithms)],
            ["---", *["---:"] * len(self.algorithms)],
            *([_markdown(row.problem) + row.factor, *map(_cell, row.cells)] for row in self.rows),
            ["mean rank", *self.ranks],
        ]
        return "".join(f"| {' | '.join(line)} |\n" for line in lines) + f"\n{self.caption}\n"


def verdict(ranking: Ranking) -> str:
    """Friedman's test and the critical difference, as a sentence."""
    p = "p is below 0.001" if ranking.p < 0.001 else f"p = {probability(ranking.p)}"
    test, critical = f"{p} in Friedman's test by permutation", ranking.critical_difference
    if math.isinf(critical):
        return f"{test}; there are too few problems to tell any pair apart."
    return f"{test}, and Nemenyi's critical difference is {critical:.2f}."


def probability(p: float) -> str:
    """A p-value to two significant digits."""
    return "<0.0001" if p < 0.0001 else f"{p:#.2g}"


def csv(runs: "pd.DataFrame") -> str:
    """A table of runs or tests. Text that a spreadsheet would run gets a leading apostrophe."""
    safe = runs.copy()
    for column in {"problem", "algorithm", "error", "first", "second", "winner"} & set(safe):
        safe[column] = safe[column].map(no_formula, na_action="ignore")
    return safe.to_csv(index=False, lineterminator="\r\n")


def _row(problem: str, group: "pd.DataFrame", infinite: str) -> Row:
    """All numbers of a row have the same power of ten and the same decimals, so they line up."""
    medians = {value for value in group["median"] if math.isfinite(value)}
    magnitude = math.floor(math.log10(max(map(abs, medians), default=0) or 1))
    power = 0 if magnitude in _PLAIN else magnitude

    def written(value: float, digits: int) -> str:
        if not math.isfinite(value):
            return NO_VALUE if math.isnan(value) else infinite
        decimals = max(0, digits - 1 - magnitude + power)
        return f"{value / 10.0**power:z,.{decimals}f}"

    apart = (d for d in _DIGITS if len({written(value, d) for value in medians}) == len(medians))
    digits = next(apart, _DIGITS[-1])
    cells = []
    for median, low, high, unbeaten in group[["median", "q1", "q3", "unbeaten"]].values:
        spread = written(high - low, digits) if math.isfinite(high - low) else None
        cells.append(Cell(written(median, digits), spread, unbeaten and math.isfinite(median)))
    return Row(problem, power, cells)


def _cell(cell: Cell) -> str:
    median = f"**{cell.median}**" if cell.unbeaten else cell.median
    return median if cell.spread is None else f"{median} ({cell.spread})"


def _markdown(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&$~])", r"\\\1", " ".join(text.split()))
