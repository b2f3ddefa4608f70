"""Plots of a result. They need the extra ``sbls[plot]``."""

from typing import TYPE_CHECKING, Any

import numpy as np

from sbls._base.errors import InputError, require
from sbls._io.escaping import no_mathematics
from sbls._results.result import Result
from sbls._results.wording import guarantee, several

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["convergence", "front"]


def front(result: Result, ax: "Axes | None" = None, *, label: str | None = None) -> "Axes":
    """Draw the objectives, on ``ax`` or in a new figure, and return the axes.

    One or two objectives are points in a plane, and three are points in space. More are parallel
    coordinates, as are three on flat axes. ``label`` names the result in a legend.
    """
    count = len(_checked(result).maximize)
    new = ax is None
    axes = _new_axes(count) if ax is None else ax
    if axes.name == "3d" and count != 3:
        raise InputError(f"3-D axes need three objectives, and the result has {count}")
    label = None if label is None else no_mathematics(label)
    if count == 1:
        _single(result, axes, label)
    elif count == 2:
        _plane(result, axes, label)
    elif axes.name == "3d":
        _space(result, axes, label)
    else:
        _parallel(result, axes, label)
    if new or not result.feasible:
        axes.set_title(_headline(result), pad=16)
    if label and len(result):
        _legend(axes, label)
    return axes


def convergence(
    result: Result, ax: "Axes | None" = None, *, x: str = "seconds", label: str | None = None
) -> "Axes":
    """Draw the indicator against ``x``, "seconds" or "evaluations", and return the axes."""
    if x not in ("seconds", "evaluations"):
        raise InputError(f"x must be 'seconds' or 'evaluations', not {x!r}")
    history = _checked(result).history
    axes = _new_axes(2) if ax is None else ax
    spent = history[:, int(x == "evaluations")]
    label = None if label is None else no_mathematics(label)
    axes.plot(spent, history[:, 2], ".-", drawstyle="steps-post", markersize=4, label=label)
    if len(spent) and 0 < 30 * spent.min() < spent.max():
        axes.set_xscale("log")
    _spread_ticks(axes)
    if len(spent) == 0:
        axes.set_title("No value of the indicator was recorded")
    indicator = result.algorithm.get("indicator", "indicator")
    axes.set_xlabel(x)
    axes.set_ylabel(no_mathematics(indicator["name"] if isinstance(indicator, dict) else indicator))
    axes.grid(alpha=0.3)
    if label:
        _legend(axes, label)
    return axes


def _checked(result: object) -> Result:
    if not isinstance(result, Result):
        raise InputError(f"result must be an sbls.Result, not a {type(result).__name__}")
    return result


def _headline(result: Result) -> str:
    if not result.feasible:
        return guarantee(result).capitalize()
    found = several(len(result), "non-dominated solution")
    return ", ".join(filter(None, [found, guarantee(result)]))


def _legend(axes: "Axes", label: str) -> None:
    """With the labels that start with an underscore too, which matplotlib would leave out."""
    earlier = axes.get_legend()
    wanted = {label, *(text.get_text() for text in (earlier.get_texts() if earlier else ()))}
    handles = axes.get_legend_handles_labels()[0]
    handles += [a for a in axes.get_children() if a.get_label() in wanted and a not in handles]
    axes.legend(handles, [str(artist.get_label()) for artist in handles])


def _new_axes(count: int) -> "Axes":
    size = (min(max(6.4, 1.1 * count), 40), 5.6 if count == 3 else 4.8)
    figure = require("matplotlib.pyplot", "plot").figure(figsize=size, layout="constrained")
    axes: Axes = figure.add_subplot(projection="3d" if count == 3 else None)
    return axes


def _titles(result: Result, gap: str = " ") -> list[str]:
    return [
        f"{no_mathematics(name)}{gap}({'max' if maximize else 'min'})"
        for name, maximize in zip(result.objective_names, result.maximize, strict=True)
    ]


def _number(value: float) -> str:
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e10 else f"{value:.5g}"


def _marker_area(result: Result) -> float:
    return float(np.clip(2500 / max(len(result), 1), 2, 25))


def _spread_ticks(axes: "Axes") -> None:
    """matplotlib leaves room along the x axis for labels of about four digits. Leave twice that."""
    locator = axes.xaxis.get_major_locator()
    if isinstance(locator, require("matplotlib.ticker", "plot").AutoLocator):
        locator.set_params(nbins=int(np.clip(axes.xaxis.get_tick_space() // 2, 2, 9)))


def _single(result: Result, axes: "Axes", label: str | None) -> None:
    values = result.objectives[:, 0]
    axes.scatter(values, np.zeros(len(values)), s=60, label=label, zorder=2)
    for value in values.tolist():
        axes.annotate(
            f"{value:,.12g}", (value, 0), (0, 10), textcoords="offset points", ha="center"
        )
    axes.set_xlabel(_titles(result)[0])
    axes.set_yticks([])
    _spread_ticks(axes)
    axes.grid(alpha=0.3)


def _plane(result: Result, axes: "Axes", label: str | None) -> None:
    x, y = result.objectives[np.argsort(result.objectives[:, 0])].T
    # The steps are the edge of the dominated region.
    (edge,) = axes.step(x, y, where="pre" if result.maximize[0] else "post", lw=0.8, alpha=0.5)
    axes.scatter(x, y, s=_marker_area(result), color=edge.get_color(), label=label, zorder=2)
    axes.set(**dict(zip(("xlabel", "ylabel"), _titles(result), strict=True)))
    _spread_ticks(axes)
    axes.grid(alpha=0.3)


def _space(result: Result, axes: Any, label: str | None) -> None:
    shade = {} if label else {"c": result.objectives[:, 2]}
    axes.scatter(*result.objectives.T, s=_marker_area(result), label=label, **shade)
    axes.set(**dict(zip(("xlabel", "ylabel", "zlabel"), _titles(result), strict=True)))
    # Seen from the side of the ideal point, and a little askew.
    x, y, z = np.where(result.maximize, 1, -1)
    axes.view_init(elev=25 * z, azim=np.degrees(np.arctan2(y, x)) - 8)
    axes.locator_params(nbins=5)
    axes.xaxis.labelpad = axes.yaxis.labelpad = axes.zaxis.labelpad = 10
    axes.set_box_aspect(None, zoom=0.88)


def _parallel(result: Result, axes: "Axes", label: str | None) -> None:
    """Each objective runs from its worst on this front, at the bottom, to its best."""
    places = np.arange(len(result.maximize))
    axes.vlines(places, 0, 1, color="0.3", linewidth=0.8, zorder=3)
    axes.set_xticks(places, _titles(result, "\n"))
    axes.set_yticks([0, 1], ["worst", "best"])
    axes.set(xlim=(-0.35, places[-1] + 0.35), ylim=(-0.08, 1.08), frame_on=False)
    axes.tick_params(length=0)
    if len(result) == 0:
        return
    shares = result._shares()
    ends = (shares.argmin(axis=0), 0, -4, "top"), (shares.argmax(axis=0), 1, 4, "bottom")
    for rows, height, offset, side in ends:
        for place, value in enumerate(result.objectives[rows, places].tolist()):
            axes.annotate(
                _number(value),
                (place, height),
                (0, offset),
                textcoords="offset points",
                ha="center",
                va=side,
                fontsize="small",
            )
    shares[:, ~shares.any(axis=0)] = 0.5
    lines = require("matplotlib.collections", "plot").LineCollection(
        np.stack(np.broadcast_arrays(places, shares), axis=-1),
        array=shares[:, 0],
        linewidth=1,
        alpha=float(np.clip(6 / np.sqrt(len(result)), 0.03, 0.9)),
        label=label,
    )
    axes.add_collection(lines, autolim=False)
