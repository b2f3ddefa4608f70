"""A family's runs as its section of docs/benchmarks.md, and as its row of the opening table.

Figures are rounded first. Who is ahead, and each ratio, then follow from the printed figures.
"""

import functools
import math
import re
import textwrap
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from family import Family, Instance

PAGE = Path(__file__).parents[1] / "docs/benchmarks.md"
OURS = "sbls"
LISTED = 30  # instances; of a larger family, only those that sbls does not solve are listed
NAMED = 3  # lost instances in the opening table


class Measure(NamedTuple):
    title: str
    decimals: int
    sign: int  # 1 if higher is better
    perfect: float | None = None  # the figure of a run that has the known answer
    worst: float = math.inf  # a higher figure, or no solution, counts as this in a mean


MEASURES = {
    "hypervolume": Measure("hypervolume", 4, 1),
    "hypervolume_ratio": Measure("hypervolume ratio", 4, 1, 1),
    "front_share": Measure("share of the front's points", 3, 1, 1),
    "deviation": Measure("% off the best known", 3, -1, 0, 100),
    "epsilon": Measure("additive epsilon", 3, -1, 0),
    "igd_plus": Measure("IGD+", 4, -1, 0),
    "seconds": Measure("seconds", 2, -1),
    "seconds_to_target": Measure("seconds to target", 2, -1),
    "best": Measure("value", 0, 1),
    "clashes": Measure("clashes", 1, -1, 0),
}
VALUES = ("best", "clashes")  # these are the objective itself, and no metric of a study


@dataclass
class Outcome:
    """A family's runs, on ``instances`` out of ``declared``, with each study's budgets by label."""

    family: Family
    instances: list[Instance]
    declared: int
    runs: pd.DataFrame
    budgets: list[dict[str, dict]]
    machines: list[str]

    @functools.cached_property
    def measure(self) -> Measure:
        usual = MEASURES[self.family.measure]
        return usual._replace(decimals=self.family.decimals or usual.decimals)

    @functools.cached_property
    def table(self) -> pd.DataFrame:
        """Rounded medians by instance: of each algorithm, of the strongest rival, and published."""
        family, labels = self.family, [each.label for each in self.instances]
        table = self.medians(family.measure).loc[labels].round(self.measure.decimals)
        if family.rivals:
            theirs = self.measure.sign * table[table.columns.intersection(family.rivals)]
            table["rival"] = self.measure.sign * theirs.max(axis=1)
            table["name"] = theirs.apply(best, axis=1)
        for metric in family.also:
            table[metric] = self.medians(metric)[OURS]
        return table.join(pd.DataFrame([dict(each.published) for each in self.instances], labels))

    def medians(self, metric: str) -> pd.DataFrame:
        column = "best" if metric in VALUES else metric
        return self.runs.groupby(["problem", "algorithm"])[column].median().unstack()

    @property
    def lost(self) -> pd.Series:
        rival = self.table.get("rival", math.nan)
        return self.measure.sign * self.table[OURS] < self.measure.sign * rival

    @property
    def missed(self) -> pd.Series:
        """Where there is a known answer, and the median run falls short of it."""
        known = np.array([each.front is not None for each in self.instances])
        exact = self.medians(self.family.measure)[OURS].loc[self.table.index]
        perfect = math.nan if self.measure.perfect is None else self.measure.perfect
        return (self.measure.sign * (exact - perfect) < -1e-9) & known


def best(figures: pd.Series) -> str:
    """The name of the highest figure; empty if there is none."""
    return figures.dropna().idxmax() if figures.notna().any() else ""


def figure(values, measure: Measure) -> str:
    """The mean of some figures. An infinite one stands for no feasible solution."""
    values = np.asarray(values, float)
    none = np.isinf(values).sum()
    values = np.minimum(values, measure.worst) if len(values) > 1 else values
    if not len(finite := values[np.isfinite(values)]):
        return "none" if none else ""
    return f"{finite.mean():z,.{measure.decimals}f}" + (f" (none on {none})" if none else "")


def quotient(ours: str, theirs: str) -> str:
    above, below = (float(text.replace(",", "") or 0) for text in (ours, theirs))
    return f"{above / below:.3f}" if below else ""


def cells(outcome: Outcome, rows: pd.DataFrame) -> dict[str, str]:
    """The figures of one instance, or the means of several, by the title of their column."""
    family, measure = outcome.family, outcome.measure
    found = {label: figure(rows[label], measure) for label in (OURS, *family.others)}
    if family.rivals:
        single = len(family.rivals) == 1
        theirs = found[family.rivals[0] if single else "Rival"] = figure(rows["rival"], measure)
        if not single:
            found["Which"] = ", ".join(rows["name"].value_counts().index)
        if measure.sign > 0:
            found["Ratio"] = quotient(found[OURS], theirs)
    for title in dict.fromkeys(title for each in outcome.instances for title in each.published):
        found[title] = figure(rows[title], measure) if rows[title].notna().all() else ""
    for metric in family.also:
        about = MEASURES[metric]
        shown = metric != "best" or len(rows) == 1
        found[f"{OURS}: {about.title}"] = figure(rows[metric], about) if shown else ""
    return found


def section(outcome: Outcome) -> str:
    family, table = outcome.family, outcome.table
    listed, left_out = table, ""
    if len(table) > LISTED:
        listed = table[outcome.lost | outcome.missed]
        left_out = " Only instances where sbls falls short are listed; the means cover all."
    rows = {label: cells(outcome, listed.loc[[label]]) for label in listed.index}
    groups = table.groupby([each.group for each in outcome.instances], sort=False)
    for group, own in groups if len(groups) > 1 else ():
        rows[f"**{group or 'others'}: mean of {len(own)}**"] = cells(outcome, own)
    rows[f"**Mean of {len(table)}**"] = means = cells(outcome, table)
    lines = [line(["Instance", *means]), line(["---", *["---:"] * len(means)])]
    lines += [line([label, *row.values()]) for label, row in rows.items()]
    parts = (f"### {family.title}", wrapped(family.about), "\n".join(lines))
    return "\n\n".join([*parts, wrapped(caption(outcome) + left_out)]) + "\n"


def caption(outcome: Outcome) -> str:
    """What was run, so that a table from a short or partial run can't pass for more."""
    family, measure, seeds = outcome.family, outcome.measure, outcome.runs["seed"].nunique()

    def budgets(labels) -> str:
        own = (batch[label] for batch in outcome.budgets for label in labels if label in batch)
        units = {"time": "{:g} s", "evaluations": "{:,} evaluations"}
        pairs = sorted({pair for each in own for pair in each.items()})
        return " or ".join(units[unit].format(amount) for unit, amount in pairs)

    ours, theirs = budgets([OURS]), budgets(family.rivals)
    count, solved = len(outcome.instances), ""
    if measure.perfect is not None and all(each.front is not None for each in outcome.instances):
        solved = f" sbls has the known answer on {count - outcome.missed.sum()} of {count}."
    return (
        f"`python benchmarks/quality.py {family.name}`: {measure.title}, "
        f"{'higher' if measure.sign > 0 else 'lower'} is better; "
        f"{f'the median of {seeds} seeds' if seeds > 1 else 'one seed'}; {ours}"
        f"{f', and {theirs} for a rival' if theirs not in ('', ours) else ''}"
        f"{f'; {count} of the {outcome.declared} instances' if count < outcome.declared else ''}."
        f"{solved} Machine: {'; '.join(outcome.machines)}."
    )


def overview_row(outcome: Outcome) -> str:
    family, table, measure = outcome.family, outcome.table, outcome.measure
    rival, lost = "none was run", list(table.index[outcome.lost])
    if family.rivals:
        names = " or ".join(table["name"].value_counts().index)
        rival = f"{figure(table['rival'], measure)}, {names}"
    losses = []
    if lost:
        named = " / ".join(lost[:NAMED] + ["..."] * (len(lost) > NAMED))
        losses.append(f"to the rival on {len(lost)} of {len(table)}: {named}")
    if missed := outcome.missed.sum():
        losses.append(f"short of the known answer on {missed} of {len(table)}")
    anchor = re.sub(r"[^\w-]", "", family.title.lower().replace(" ", "-"))
    name, ours = f"[{family.title}](#{anchor})", figure(table[OURS], measure)
    if len(table) < outcome.declared:
        name += f", {len(table)} of {outcome.declared} instances"
    where = "; ".join(losses) or ("nowhere" if family.rivals else "not known")
    return line([name, outcome.measure.title, ours, rival, where])


def write(outcome: Outcome) -> None:
    """Replace the family's section and its row, or add them. All else stays as it is."""
    text, name = PAGE.read_text(encoding="utf-8"), outcome.family.name
    opening, closing, last = f"<!-- {name} -->\n", f"<!-- /{name} -->\n", "<!-- new families -->"
    if opening not in text:
        text = text.replace(last, f"{opening}{closing}\n{last}")
    start, end = text.index(opening) + len(opening), text.index(closing)
    text = f"{text[:start]}\n{section(outcome)}\n{text[end:]}"
    if outcome.family.overview:
        text = with_row(text, overview_row(outcome))
    PAGE.write_text(text, encoding="utf-8")


def with_row(text: str, row: str) -> str:
    """The page with ``row`` in its opening table, in place of the one with the same link."""
    start, end = text.index("<!-- overview -->"), text.index("\n\n<!-- /overview -->")
    link = row[: row.index("](") + 2]
    rows = [row if old.startswith(link) else old for old in text[start:end].split("\n")]
    return text[:start] + "\n".join(rows if row in rows else [*rows, row]) + text[end:]


def line(cells) -> str:
    return "| " + " | ".join(str(cell).replace("|", r"\|") for cell in cells) + " |"


def wrapped(text: str) -> str:
    paragraphs = (" ".join(part.split()) for part in re.split(r"\n\s*\n", text.strip()))
    fill = functools.partial(textwrap.fill, break_long_words=False, break_on_hyphens=False)
    return "\n\n".join(fill(paragraph, 100) for paragraph in paragraphs)
