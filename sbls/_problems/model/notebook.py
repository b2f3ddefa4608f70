"""How a model shows itself in a notebook: its variables, objectives and constraints."""

from collections.abc import Callable, Sequence
from html import escape
from typing import Any

import numpy as np

from sbls._problems.model.lowering.requirements import Requirement
from sbls._problems.model.names import Label
from sbls._problems.model.operands import Shape
from sbls._problems.model.step import BIT
from sbls._problems.model.variables import Block, VariableStore

_MOST_ROWS = 12
_MOST_LABELS = 6


def as_html(
    name: str,
    store: VariableStore,
    directions: Sequence[tuple[str, bool]],
    requirements: Sequence[Requirement],
) -> str:
    """A table each for the variables, the objectives' names and directions, and the constraints."""
    rows = sum(each.expression.size for each in requirements)
    tables = [
        _table(
            [f"Variables ({store.n:,})", "Shape", "Kind", "Values"],
            list(zip(store.arrays(), store.blocks, strict=True)),
            lambda array, block: [array.name, _shape(block.shape), block.kind, _values(block)],
        ),
        _table(
            [f"Objectives ({len(directions)})", "Direction"],
            directions,
            lambda label, maximize: [label, "maximise" if maximize else "minimise"],
        ),
        _table(
            [f"Constraints ({rows:,})", "Shape", "Bounds"],
            [(each,) for each in requirements],
            lambda each: [_label(each.label), _shape(each.shape), _bounds(each)],
        ),
    ]
    title = f"<b>{escape(f'Model: {name}' if name else 'Model')}</b>"
    # The classes keep MathJax from reading what stands between two dollar signs.
    return f'<div class="tex2jax_ignore mathjax_ignore">{title}{"".join(tables)}</div>'


def _table(header: list[str], items: Sequence[Any], cells: Callable[..., list[str]]) -> str:
    def line(tag: str, texts: list[str]) -> str:
        inside = (f'<{tag} style="text-align:left">{escape(text)}</{tag}>' for text in texts)
        return f"<tr>{''.join(inside)}</tr>"

    lines = [cells(*item) for item in items[:_MOST_ROWS]]
    if len(items) > _MOST_ROWS:
        lines.append([f"and {len(items) - _MOST_ROWS:,} more", *[""] * (len(header) - 1)])
    body = "".join(line("td", each) for each in lines)
    return f"<table><thead>{line('th', header)}</thead><tbody>{body}</tbody></table>"


def _shape(shape: Shape) -> str:
    return " \N{MULTIPLICATION SIGN} ".join(f"{length:,}" for length in shape) or "1"


def _label(label: Label) -> str:
    return label if isinstance(label, str) else _listed(label)


def _listed(labels: Sequence[Any]) -> str:
    return ", ".join([*map(str, labels[:_MOST_LABELS]), *["…"] * (len(labels) > _MOST_LABELS)])


def _span(values: Any) -> str:
    """One number, or the range of several."""
    least, most = (f"{end + 0.0:,.8g}" for end in (np.min(values), np.max(values)))
    return least if least == most else f"{least} … {most}"


def _values(block: Block) -> str:
    if block.options or not block.size:
        return _listed(block.options or ())
    return "0 or 1" if block.kind == "bit" else f"from {_span(block.low)} to {_span(block.high)}"


def _bounds(requirement: Requirement) -> str:
    lower, upper = requirement.bounds()
    if requirement.expression._kind <= BIT and (lower == 1).all() and (upper >= 1).all():
        return "true"
    if np.array_equal(lower, upper):
        return f"= {_span(lower)}" if len(lower) else ""
    sides = (("≥", lower), ("≤", upper))
    return " and ".join(
        f"{sign} {_span(bound)}" for sign, bound in sides if np.isfinite(bound).any()
    )
