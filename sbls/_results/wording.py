"""A result in words, for the terminal, a notebook, a workbook and the page."""

import decimal
import inspect
import itertools
import re
import textwrap
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from sbls._base.errors import InputError
from sbls._results.layout import stretch
from sbls._triplet.component import Component
from sbls._triplet.domains import labels_for
from sbls._triplet.registry import registry
from sbls._triplet.roles import Explorer, SetNeighborhood

if TYPE_CHECKING:
    from sbls._results.result import Result

_GLIMPSE_ROWS = 7
_LISTED = 8  # names or values in a line, before "and 5 more"
_LINE = 110  # characters for the arrays of a solution
_QUICK_VOLUME = 1e6  # points ** (objectives / 2), up to which a hypervolume is not felt
_REASONS = {
    "time": "the time was up",
    "evaluations": "the evaluations were spent",
    "target": "the target was reached",
    "local_optimum": "the set is a local optimum",
    "exhausted": "no neighbor was left",
    "callback": "the callback ended it",
    "running": "it goes on",
}


def several(count: int, noun: str) -> str:
    """A count with its noun."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def number(value: float) -> str:
    """A value to seven digits, or with all those before its point."""
    return f"{value:.0f}" if 1e6 <= abs(value) < 1e18 else f"{value:.7g}"


def titles(result: "Result") -> list[str]:
    """Each objective's name and direction."""
    return [
        f"{name} ({'max' if maximize else 'min'})"
        for name, maximize in zip(result.objective_names, result.maximize, strict=True)
    ]


def guarantee(result: "Result") -> str:
    """What ``proved`` and ``gap`` say, or that nothing feasible was found; otherwise empty."""
    if not result.feasible:
        return (
            "proved that nothing is feasible" if result.proved else "no feasible solution was found"
        )
    if result.proved and result.gap == 0:
        return "proved optimal" if len(result.maximize) == 1 else "proved to be the whole front"
    parts = ["chosen from the proved front"] if result.proved else []
    if result.gap is not None:
        upward = decimal.Context(2, decimal.ROUND_CEILING)  # so that it is still a bound
        parts.append(f"gap at most {upward.create_decimal(f'{100 * result.gap:.12g}'):f}%")
    return ", ".join(parts)


def facts(result: "Result") -> list[tuple[str, str]]:
    """Headings and lines: what the search spent, why it ended, and what it found."""
    stats = result.stats
    seconds = stats.setup_seconds + stats.search_seconds
    reason = _REASONS.get(result.stop_reason, result.stop_reason)
    reason = "nothing was left to find" if result.proved else reason
    spent = f"{seconds:,.2f} s, {several(stats.evaluations, 'evaluation')}"
    spent += f" ({stats.failed:,} failed)" if stats.failed else ""
    spent += f", {stats.rejected:,} more rejected by constraints" if stats.rejected else ""
    rows = [("Search", f"{spent}, seed {result.seed}; {reason}")]
    if result.feasible:
        rows.append(("Front", several(len(result), "solution") + _hypervolume(result)))
        return rows + ([("Quality", quality)] if (quality := guarantee(result)) else [])
    rows.append(("Front", f"empty: {guarantee(result)}"))
    broken = [f"{name} (by {number(excess)})" for name, excess in result.broken.items()]
    return rows + ([("Broken", f"the closest solution breaks {_some(broken)}")] if broken else [])


def methods(result: "Result") -> list[str]:
    """What ran: each method's name, with the first sentence of its docstring.

    The methods are the innermost explorers and set neighborhoods. Those around them, such as
    portfolios and restarts, only share out the work.
    """
    return list(dict.fromkeys(_methods(result.algorithm.get("neighborhood"))))


def first_sentence(component: type[Component]) -> str:
    """The line that describes a component: the start of its own docstring."""
    paragraph = " ".join(inspect.cleandoc(component.__doc__ or "").split("\n\n")[0].split())
    return re.split(r"(?<=\.)(?<!\bal\.)(?<!\.\w\.) (?=[A-Z`])", paragraph)[0].replace("``", "")


def glimpse(result: "Result") -> tuple[list[str], list[list[str]], bool]:
    """A header, evenly spaced rows of the front, and whether the last column tells solutions."""
    shown = np.unique(np.linspace(0, len(result) - 1, _GLIMPSE_ROWS).round().astype(int)).tolist()
    header = ["row", *titles(result)]
    rows = [[str(row), *map(number, result.objectives[row])] for row in shown]
    if result._names is None:
        return header, rows, False
    header.append("chosen" if result._layout.kind == "bits" else "solution")
    return (
        header,
        [[*cells, _told(result, row)] for cells, row in zip(rows, shown, strict=True)],
        True,
    )


def _told(result: "Result", row: int) -> str:
    """The start of a solution, in the user's names."""
    layout, values, names = result._layout, result._row(row), result._names or ()
    if layout.kind == "bits":
        return _some(result.chosen(row)) or "nothing"
    if not layout.arrays:
        nonzero = np.flatnonzero(values).tolist()
        return _some([f"{names[index]} = {values[index]}" for index in nonzero]) or "all 0"
    parts = []
    for array, kind in zip(layout.arrays, layout.kinds, strict=True):
        own, called = labels_for(array, values[stretch(array)]).tolist(), names[stretch(array)]
        if kind == "bits" and array.shape:
            parts.append(_some(list(itertools.compress(called, own))))
        elif not result._named_singly(array):
            parts.append(f"{array.name} = {_some(own)}")
        else:
            parts.append(_some([f"{name} = {v}" for name, v in zip(called, own, strict=True)]))
    return textwrap.shorten("; ".join(filter(None, parts)), _LINE, placeholder=" ...") or "nothing"


def _methods(description: Any) -> Iterator[str]:
    if isinstance(description, list):
        for item in description:
            yield from _methods(item)
    elif isinstance(description, Mapping) and "name" in description:
        name = str(description["name"])
        component = _component(name)
        if component is None or issubclass(component, SetNeighborhood | Explorer):
            inner = list(_methods(list(description.values())))
            words = name.replace("-", " "), first_sentence(component) if component else ""
            yield from inner or [": ".join(filter(None, words))]


def _component(name: str) -> type[Component] | None:
    """None for one that was never registered, or whose plugin is not installed here."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return registry().find(name, Component)
    except InputError:
        return None


def _hypervolume(result: "Result") -> str:
    """It is left out where computing it would be felt."""
    objectives = len(result.maximize)
    if objectives == 1 or (objectives > 3 and len(result) ** (objectives / 2) > _QUICK_VOLUME):
        return ""
    beyond = result._orient(result.objectives - result.reference)
    value = result.hypervolume() if (beyond > 0).all(axis=1).any() else 0
    return f"; hypervolume {value:.6g} from ({', '.join(map(number, result.reference))})"


def _some(items: Sequence[object]) -> str:
    more = f" and {len(items) - _LISTED:,} more" if len(items) > _LISTED else ""
    return ", ".join(map(str, items[:_LISTED])) + more
