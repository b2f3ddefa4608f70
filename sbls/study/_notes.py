"""What a reader should know before trusting a study's tables. A note about runs names them."""

import collections
import itertools
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from sbls.study._stored_study import StoredRun, StoredStudy

if TYPE_CHECKING:
    import pandas as pd

_NAMED = 3  # problems and algorithms in one note; runs.csv has every run


def troubles(study: StoredStudy) -> list[str]:
    """A message if runs failed, and one if runs gave warnings."""
    failed = [(run, run.record.error) for run in study.runs if run.record.error]
    warned = [(run, run.record.warnings[0]) for run in study.runs if run.record.warnings]
    return [
        f"{len(runs):,} of the runs {verb}; the first is {runs[0][0]}: {runs[0][1]}"
        for verb, runs in (("gave a warning", warned), ("failed", failed))
        if runs
    ]


def notes(study: StoredStudy, table: "pd.DataFrame") -> list[str]:
    """Sentences about the study, whose table of runs is ``table``."""
    feasible = table["feasible"]
    kinds = {
        "runs are failed, and are left out": table["status"] == "failed",
        "runs are missing, and are left out": table["status"] == "missing",
        "runs have no feasible solution, and count as worse than any other": feasible.eq(False),
        "runs have no point that beats the reference point, so their hypervolume is 0": (
            feasible & (table["hypervolume"] == 0)
        ),
    }
    found = []
    for text, chosen in kinds.items():
        if runs := [run for run, yes in zip(study.runs, chosen.fillna(False), strict=True) if yes]:
            found.append(f"{len(runs):,} of {len(table):,} {text}: {_named(runs)}.")
    for label, problem in study.problems.items():
        cells = study.finished(label)
        if any(cells.values()) and (absent := [name for name in cells if not cells[name]]):
            found.append(
                f"Ranked last on {label}, for want of a finished run: {', '.join(absent)}."
            )
        if problem["front"] is not None and (count := study.reference(label).surplus()):
            found.append(
                f"On {label}, the runs found {count:,} points beyond the known front. "
                "It is not exact, it has other signs, or it belongs to another problem."
            )
    if len(study.seeds) < (least := _least_seeds(study)):
        found.append(
            f"There are too few seeds ({len(study.seeds)}) for the tests to tell the algorithms "
            f"apart on a problem, so bold type says little. At least {least} are needed."
        )
    if len(set(map(budget_text, study.algorithms.values()))) > 1:
        found.append("The algorithms have different budgets.")
    if study.axis == "seconds" and len(study.environment()["machine"]) > 1:
        found.append("The runs were made on different kinds of machine, under a time budget.")
    return found


def bold_rule(study: StoredStudy) -> str:
    """What bold type means in a table."""
    test = "Wilcoxon signed-rank" if study.manifest["paired"] else "Mann-Whitney U"
    caveat = " There are too few seeds to tell." * (len(study.seeds) < _least_seeds(study))
    return (
        f"Bold: no other algorithm beats it ({test} test with Holm's correction, level "
        f"{study.manifest['alpha']:g}).{caveat}"
    )


def _least_seeds(study: StoredStudy) -> int:
    """With fewer, no test on a problem could decide, however the runs fell."""
    pairs = math.comb(len(study.algorithms), 2)

    def least_p(seeds: int) -> float:
        return 2 / (1 << seeds if study.manifest["paired"] else math.comb(2 * seeds, seeds))

    return next(n for n in itertools.count(1) if least_p(n) * pairs < study.manifest["alpha"])


def budget_text(algorithm: dict[str, Any]) -> str:
    """The budget of one of the manifest's algorithms."""
    parts = [f"{algorithm['time']:g} s"] if algorithm["time"] else []
    parts += [f"{algorithm['evaluations']:,} evaluations"] if algorithm["evaluations"] else []
    threads = f", {algorithm['workers']} threads" if algorithm["workers"] > 1 else ""
    return " or ".join(parts) + threads


def seeds_text(seeds: Sequence[int]) -> str:
    """Such as "seed 3", "seeds 1, 4" or "seeds 1 to 30"."""
    if len(seeds) > 2 and list(seeds) == list(range(seeds[0], seeds[0] + len(seeds))):
        return f"seeds {seeds[0]} to {seeds[-1]}"
    listed = ", ".join(map(str, seeds[:10])) + (", ..." if len(seeds) > 10 else "")
    return f"seed{'s' if len(seeds) > 1 else ''} {listed}"


def _named(runs: Sequence[StoredRun]) -> str:
    seeds = collections.defaultdict(list)
    for run in runs:
        seeds[f"{run.algorithm} on {run.problem}"].append(run.seed)
    names = [f"{cell}, {seeds_text(own)}" for cell, own in seeds.items()]
    return "; ".join(names[:_NAMED]) + ("; and others" if len(names) > _NAMED else "")
