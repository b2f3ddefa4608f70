"""What ``sbls solve`` says at the end."""

from collections.abc import Sequence
from pathlib import Path

from sbls._cli.printing import columns, one_line
from sbls._results.result import Result
from sbls._results.wording import facts, glimpse, methods, several
from sbls._triplet.problem import Problem
from sbls._triplet.roles import Preset


def summary(problem: Problem, preset: Preset, result: Result, files: Sequence[Path]) -> list[str]:
    """The problem, what ran, why it ended, and a glimpse of the front."""
    objectives = several(problem.n_objectives, "objective")
    constraints = ", constrained" if problem.constrained else ""
    ran = methods(result)
    rows = [
        ("Problem", f"{problem.name or 'unnamed'}: {problem.domain}, {objectives}{constraints}"),
        ("Algorithm", f"{preset.label()}: {several(len(ran), 'method')}"),
        *[("", f"- {method}") for method in ran],
        *facts(result),
        *[("Wrote", str(path)) for path in files],
    ]
    return columns(rows) + (["", *_table(result)] if len(result) else [])


def _table(result: Result) -> list[str]:
    """The glimpse, with its numbers aligned on the right."""
    header, rows, told = glimpse(result)
    rows = [list(map(one_line, header)), *rows]
    for column in range(len(header) - told):
        width = max(len(row[column]) for row in rows)
        for row in rows:
            row[column] = row[column].rjust(width)
    return columns(rows, indent="  ")
