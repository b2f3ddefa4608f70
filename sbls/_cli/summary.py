"""What ``sbls solve`` says at the end."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sbls._base.types import Array
from sbls._cli.printing import columns, one_line
from sbls._results.result import Result, several
from sbls._triplet.problem import Problem
from sbls._triplet.roles import Preset

_ROWS = 7
_NAMES = 8
_REASONS = {
    "time": "the time was up",
    "evaluations": "the evaluations were spent",
    "target": "the target was reached",
    "local_optimum": "the set is a local optimum",
    "exhausted": "no neighbor was left",
}


def summary(problem: Problem, preset: Preset, result: Result, files: Sequence[Path]) -> list[str]:
    """The problem, what ran, why it ended, and a glimpse of the front."""
    stats = result.stats
    parts = ", ".join(dict.fromkeys(_parts(result.algorithm["neighborhood"])))
    objectives = several(problem.n_objectives, "objective")
    constraints = ", constrained" if problem.constrained else ""
    seconds = stats.setup_seconds + stats.search_seconds
    reason = _REASONS.get(result.stop_reason, result.stop_reason)
    reason = "nothing was left to find" if result.proved else reason
    rows = [
        ("Problem", f"{problem.name or 'unnamed'}: {problem.domain}, {objectives}{constraints}"),
        ("Algorithm", f"{preset.label()}: {parts}"),
        (
            "Search",
            f"{seconds:,.2f} s, {stats.evaluations:,} evaluations, seed {result.seed}; {reason}",
        ),
    ]
    if result.feasible:
        rows.append(("Front", several(len(result), "solution") + _hypervolume(result)))
        rows += [("Quality", guarantee)] if (guarantee := result._guarantee()) else []
    else:
        broken = [f"{name} (by {_number(excess)})" for name, excess in result.broken.items()]
        rows.append(("Front", f"empty: {result._guarantee() or 'no feasible solution was found'}"))
        rows += [("Broken", f"the closest solution breaks {_some(broken)}")] if broken else []
    rows += [("Wrote", str(path)) for path in files]
    return columns(rows) + (["", *_glimpse(result)] if len(result) else [])


def _parts(description: Any) -> Iterator[str]:
    """The names of the components within a description."""
    if isinstance(description, Mapping):
        if description.get("name"):
            yield str(description["name"])
        description = list(description.values())
    if isinstance(description, list):
        for item in description:
            yield from _parts(item)


def _hypervolume(result: Result) -> str:
    """It is left out where computing it would be felt."""
    objectives = len(result.maximize)
    if objectives == 1 or (objectives > 3 and len(result) ** (objectives / 2) > 1e6):
        return ""
    beyond = (result.objectives - result.reference) * np.where(result.maximize, 1, -1)
    value = result.hypervolume() if (beyond > 0).all(axis=1).any() else 0
    return f"; hypervolume {value:.6g} from ({', '.join(map(_number, result.reference))})"


def _glimpse(result: Result) -> list[str]:
    """Evenly spaced rows of the front, with the chosen items if they have names."""
    header = ["row"] + [
        f"{one_line(name)} ({'max' if maximize else 'min'})"
        for name, maximize in zip(result.objective_names, result.maximize, strict=True)
    ]
    shown: Array = np.unique(np.linspace(0, len(result) - 1, _ROWS).round().astype(int))
    rows = [header] + [[str(row), *map(_number, result.objectives[row])] for row in shown]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows = [[cell.rjust(width) for cell, width in zip(row, widths, strict=True)] for row in rows]
    if result._has_items():
        chosen = ["chosen"] + [_some(result.chosen(row)) or "nothing" for row in shown]
        rows = [[*row, names] for row, names in zip(rows, chosen, strict=True)]
    return columns(rows, indent="  ")


def _number(value: float) -> str:
    return f"{value:.0f}" if 1e5 <= abs(value) < 1e18 and value % 1 == 0 else f"{value:.7g}"


def _some(names: Sequence[str]) -> str:
    more = f" and {len(names) - _NAMES:,} more" if len(names) > _NAMES else ""
    return ", ".join(names[:_NAMES]) + more
