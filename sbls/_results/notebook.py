"""How a result shows itself in a notebook: plain HTML, with no script and no plotting library."""

from collections.abc import Iterable
from html import escape
from typing import TYPE_CHECKING

import numpy as np

from sbls._results import wording

if TYPE_CHECKING:
    from sbls._results.result import Result

_WIDTH, _HEIGHT, _MARGIN = 380, 220, 36  # of the sketch, in pixels
_MOST_DOTS, _MOST_LINES = 600, 100  # the sketch is stored in the notebook
_MOST_AXES = 8
_COLOUR = "#1f9aa8"  # it shows on light and dark themes
_LEFT = 'style="text-align:left"'


def as_html(result: "Result") -> str:
    """The facts of the search, a few rows of the front, and a sketch of it."""
    facts = [("Problem", result.name)] * bool(result.name) + wording.facts(result)
    rows = (f"<tr><th>{name}</th><td {_LEFT}>{escape(line)}</td></tr>" for name, line in facts)
    parts = [f"<table>{''.join(rows)}</table>"]
    if len(result):
        header, lines, told = wording.glimpse(result)
        body = "".join(_line("td", line, told) for line in lines)
        shown = f"<table><thead>{_line('th', header, told)}</thead><tbody>{body}</tbody></table>"
        sketch = _sketch(result) if len(result) > 1 else ""
        parts.append(f'<div style="display:flex;flex-wrap:wrap;gap:1em">{sketch}{shown}</div>')
    # The classes keep MathJax from reading what stands between two dollar signs.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _line(tag: str, cells: list[str], told: bool) -> str:
    styles = [""] * (len(cells) - told) + [f" {_LEFT}"] * told
    inside = (f"<{tag}{at}>{escape(cell)}</{tag}>" for cell, at in zip(cells, styles, strict=True))
    return f"<tr>{''.join(inside)}</tr>"


def _sketch(result: "Result") -> str:
    """Two objectives in a plane. More are parallel coordinates, with the best values on top."""
    shares, count = result._shares(), min(len(result.maximize), _MOST_AXES)
    most = min(len(shares), _MOST_DOTS if count == 2 else _MOST_LINES)
    shares = shares[np.linspace(0, len(shares) - 1, most).astype(int), :count]
    left, right, top, bottom = _MARGIN, _WIDTH - _MARGIN, 12, _HEIGHT - _MARGIN
    if count == 2:
        x, y = np.where(result.maximize, shares, 1 - shares).T
        dots = zip(
            left + 8 + x * (right - left - 8), bottom - 8 - y * (bottom - top - 8), strict=True
        )
        marks = _path("".join(f"M{a:.1f},{b:.1f}h0" for a, b in dots), _COLOUR, 5, 1)
        axes = f"M{left},{top}V{bottom}H{right}"
        across, up = wording.titles(result)
        turned = f'transform="rotate(-90 {left - 12} {(top + bottom) / 2})"'
        labels = [
            _label(across, (left + right) / 2, bottom + 20, 40),
            _label(up, left - 12, (top + bottom) / 2, 26, turned),
        ]
    else:
        places = np.linspace(left, right, count)
        lines = (zip(places, bottom - row * (bottom - top), strict=True) for row in shares)
        marks = "".join(_path(_through(line), _COLOUR, 1, 0.5) for line in lines)
        axes = "".join(f"M{place:.0f},{top}V{bottom}" for place in places)
        names = zip(result.objective_names, places, strict=False)
        labels = [_label(name, at, bottom + 20, min(11, 50 // count)) for name, at in names]
    return (
        f'<svg width="{_WIDTH}" height="{_HEIGHT}" role="img" aria-label="The front">'
        f"{marks}{_path(axes, 'currentColor', 1, 0.5)}{''.join(labels)}</svg>"
    )


def _through(points: Iterable[tuple[float, float]]) -> str:
    return "M" + "L".join(f"{x:.0f},{y:.1f}" for x, y in points)


def _path(course: str, colour: str, width: float, opacity: float) -> str:
    look = f'stroke="{colour}" stroke-width="{width}" opacity="{opacity}" stroke-linecap="round"'
    return f'<path d="{course}" fill="none" {look}/>'


def _label(text: str, x: float, y: float, room: int, more: str = "") -> str:
    short = text if len(text) <= room else text[: room - 1] + "\u2026"
    look = 'font-size="12" text-anchor="middle" fill="currentColor"'
    return f'<text x="{x:.0f}" y="{y:.0f}" {look} {more}>{escape(short)}</text>'
