"""A study's figures. Each draws on the axes that it is given."""

import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import moocore
import numpy as np
from matplotlib.ticker import AutoLocator, EngFormatter, LogLocator, MaxNLocator, NullFormatter

from sbls._base.types import Floats
from sbls._io.escaping import no_mathematics
from sbls.study._friedman import Ranking
from sbls.study._measures import Metric
from sbls.study._stored_study import AXES

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLORS = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00"),
    *("#56b4e9", "#333333", "#7f3c8d", "#8c6d31", "#999999"),
)
_DASHES = ("-", "--", ":", "-.")
_INTERVALS = 5  # along the x axis: with more, labels of six digits overlap
_GRID = 200  # points of a curve


def _style(index: int) -> dict[str, Any]:
    turn, color = divmod(index, len(_COLORS))
    return {"color": _COLORS[color], "linestyle": _DASHES[turn % len(_DASHES)]}


def _text(name: str, width: int = 34) -> str:
    """A name as it is, with no mathematics read into it."""
    printable = "".join(filter(str.isprintable, " ".join(name.split())))
    return no_mathematics(textwrap.fill(printable, width, max_lines=3))


def _finish(ax: "Axes", x: str, y: str, lines: Mapping[str, Any]) -> None:
    ax.set(xlabel=_text(x, 70), ylabel=_text(y, 50))
    if isinstance(locator := ax.xaxis.get_major_locator(), AutoLocator):
        locator.set_params(nbins=_INTERVALS, min_n_ticks=3)
    elif ax.get_xscale() == "log" and (span := np.ptp(np.log10(ax.get_xlim()))) < 2:
        # matplotlib would label the minor ticks, each as a product, and they would overlap.
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)) if span > 0.7 else MaxNLocator(3))
        ax.xaxis.set_major_formatter(EngFormatter(sep="") if ax.get_xlim()[0] > 1 else "{x:g}")
        ax.xaxis.set_minor_formatter(NullFormatter())
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(alpha=0.2)
    if lines:
        # The texts are set afterwards, as a label that starts with an underscore would be hidden.
        legend = ax.legend(
            list(lines.values()),
            ["x"] * len(lines),
            loc="upper center",
            bbox_to_anchor=(0.5, -0.17),
            ncols=2 if max(map(len, lines)) > 16 else 3,
            frameon=False,
            fontsize="small",
        )
        for text, name in zip(legend.get_texts(), lines, strict=True):
            text.set_text(_text(name))


def boxes(ax: "Axes", samples: Mapping[str, Floats], metric: Metric) -> None:
    """A box for each algorithm, over its runs as dots. Infinite values are counted, not drawn."""
    labels = []
    for index, (name, values) in enumerate(samples.items()):
        color, finite = _style(index)["color"], values[np.isfinite(values)]
        infinite = int(np.isinf(values).sum())
        labels.append(_text(name, 26) + (f"\n({infinite} {metric.infinite})" if infinite else ""))
        if len(finite):
            ax.boxplot(
                finite,
                positions=[index],
                widths=0.6,
                orientation="horizontal",
                showfliers=False,
                patch_artist=True,
                boxprops={"facecolor": (color, 0.25), "edgecolor": color},
                medianprops={"color": color, "linewidth": 2},
                whiskerprops={"color": color},
                capprops={"color": color},
            )
            dots = np.sort(finite)[:: 1 + len(finite) // 200]
            ax.plot(dots, index + 0.15 * np.sin(2.4 * np.arange(len(dots))), ".", color=color, ms=3)
    ax.set_yticks(range(len(samples)), labels, fontsize="small")
    ax.set_ylim(len(samples) - 0.5, -0.5)
    _finish(ax, metric.title, "", {})


def convergence(ax: "Axes", curves: Mapping[str, Sequence[Floats]], axis: str, title: str) -> None:
    """The median and quartiles of each algorithm's curves."""
    lines = {}
    for name, style, grid, values in _sampled(curves, axis):
        low, median, high = np.quantile(values, [0.25, 0.5, 0.75], axis=0)
        lines[name] = _curve(ax, grid, median, style)
        ax.fill_between(grid, low, high, step="post", color=style["color"], alpha=0.15, lw=0)
    _finish(ax, axis, title, lines)


def mean_curves(ax: "Axes", curves: Mapping[str, Sequence[Floats]], axis: str, title: str) -> None:
    """The mean of each algorithm's curves, whose values are shares."""
    lines = {
        name: _curve(ax, grid, values.mean(axis=0), style)
        for name, style, grid, values in _sampled(curves, axis)
    }
    ax.set_ylim(-0.03, max(1.03, ax.get_ylim()[1]))
    _finish(ax, axis, title, lines)


def _sampled(
    curves: Mapping[str, Sequence[Floats]], axis: str
) -> Iterator[tuple[str, dict[str, Any], Floats, Floats]]:
    """Each algorithm's name and style, a logarithmic grid, and each of its curves on that grid.

    A curve is 0 before its first row, and stays at its last.
    """
    column = AXES.index(axis)
    for index, (name, own) in enumerate(curves.items()):
        if own := [curve for curve in own if len(curve)]:
            spent = np.concatenate([curve[:, column] for curve in own])
            first = spent[spent > 0].min(initial=max(spent.max(), 1e-6))
            grid = np.geomspace(first, max(first, spent.max()), _GRID)
            values = [
                np.append(0, curve[:, 2])[np.searchsorted(curve[:, column], grid, "right")]
                for curve in own
            ]
            yield name, _style(index), grid, np.array(values)


def _curve(ax: "Axes", grid: Floats, values: Floats, style: dict[str, Any]) -> Any:
    (line,) = ax.step(grid, values, where="post", **style)
    ax.plot(grid[-1], values[-1], "o", color=style["color"], ms=4)
    ax.set_xscale("log")
    return line


def critical_difference(ax: "Axes", ranking: Ranking, algorithms: Sequence[str]) -> None:
    """Each algorithm at its mean rank, below a bar for each group that can't be told apart."""
    ranks, count = ranking.ranks, len(ranking.ranks)
    groups, critical = alike(ranking), ranking.critical_difference
    for level, (first, last) in enumerate(groups):
        ends = ranks.iloc[first] - 0.03, ranks.iloc[last] + 0.03
        ax.plot(ends, [-1 - level / 3] * 2, color="k", lw=3.5, solid_capstyle="butt")
    top = -1.4 - max(len(groups) - 1, 0) / 3
    for row, (name, rank) in enumerate(ranks.items()):
        color = _style(algorithms.index(name))["color"]
        ax.plot([0, rank, rank], [row, row, top], color=color, lw=1)
        ax.plot(rank, row, "o", color=color)
    if math.isfinite(critical):
        ax.plot([1, 1 + critical], [top - 0.5] * 2, "|-", color="k", lw=1)
        ax.text(1, top - 0.7, f"critical difference {critical:.2f}", fontsize="small")
    labels = [f"{_text(str(name), 26)} ({rank:.2f})" for name, rank in ranks.items()]
    ax.set_yticks(range(count), labels, fontsize="small")
    ax.set(xlim=(0.8, count + 0.2), ylim=(count - 0.5, top - 1.2))
    ax.set_xticks(range(1, count + 1, 1 + count // 15))
    _finish(ax, "mean rank (lower is better)", "", {})
    ax.grid(False, axis="y")


def alike(ranking: Ranking) -> list[tuple[int, int]]:
    """The first and last place of each longest stretch of the ranking with no winner inside."""
    places = {name: place for place, name in enumerate(ranking.ranks.index)}
    reach = list(places.values())
    for first, second in ranking.pairs.loc[
        ranking.pairs["winner"].isna(), ["first", "second"]
    ].values:
        reach[places[first]] = max(reach[places[first]], places[second])
    return [
        (first, last)
        for first, last in enumerate(reach)
        if last > first and last > max(reach[:first], default=-1)
    ]


def surface(fronts: Sequence[Floats]) -> Floats:
    """The corners of the region that at least half of the minimised fronts attain."""
    found = [front for front in fronts if len(front)]
    needed = (len(fronts) + 1) // 2
    if not found or needed > len(found):
        return np.empty((0, 2))
    # moocore sees only the runs that found something, and rounds a share of them up.
    stacked, share = _stacked(found), 100 * (needed - 0.5) / len(found)
    corners = moocore.eaf(stacked[:, :2], stacked[:, 2], percentiles=[share])[:, :2]
    return np.asarray(corners[np.argsort(corners[:, 0])])


def attainment(
    ax: "Axes",
    fronts: Mapping[str, Sequence[Floats]],
    known: Floats,
    signs: Floats,
    names: Sequence[str],
) -> None:
    """Each algorithm's 50% attainment surface, and the known front. ``signs`` turns them back."""
    surfaces, known = {name: surface(runs) for name, runs in fronts.items()}, surface([known])
    lines = {}
    if len(points := np.concatenate([known, *surfaces.values()])):
        edge = _box(points)[1]
        if len(known):
            style = {"color": "k", "lw": 0.8, "linestyle": ":", "zorder": 3}
            (lines["known front"],) = _staircase(ax, known, edge, signs, style)
        for index, (name, corners) in enumerate(surfaces.items()):
            if len(corners):
                (lines[name],) = _staircase(ax, corners, edge, signs, _style(index))
    _finish(ax, names[0], names[1], lines)


def difference(
    ax: "Axes",
    fronts: Mapping[str, Sequence[Floats]],
    pair: tuple[str, str],
    signs: Floats,
    names: Sequence[str],
) -> None:
    """Where one algorithm attains the objective space more often than the other."""
    from matplotlib.collections import PolyCollection
    from matplotlib.colors import LinearSegmentedColormap, Normalize

    styles = [_style(list(fronts).index(name)) for name in pair]
    if not any(len(front) for name in pair for front in fronts[name]):
        return _finish(ax, names[0], names[1], {})
    low, high = _box(np.concatenate([front for name in pair for front in fronts[name]]))
    boxes, shares = differences(fronts[pair[0]], fronts[pair[1]], high)
    corners = np.clip(boxes[:, [[0, 1], [2, 1], [2, 3], [0, 3]]], low, high) * signs
    colors = LinearSegmentedColormap.from_list("", [styles[1]["color"], "w", styles[0]["color"]])
    shading = PolyCollection(
        list(corners), cmap=colors, norm=Normalize(-1, 1), lw=0, antialiased=False, rasterized=True
    )
    shading.set_array(shares)
    ax.add_collection(shading)
    bar = ax.figure.colorbar(shading, ax=ax, ticks=[-1, -0.5, 0, 0.5, 1], format="{x:.0%}")
    bar.set_label("difference in the share of runs")
    lines = {}
    for name, style in zip(pair, styles, strict=True):
        lines[name] = ax.fill([], [], color=style["color"])[0]
        if len(median := surface(fronts[name])):
            dashes = "-" if name == pair[0] else "--"
            _staircase(ax, median, high, signs, {"color": "k", "lw": 0.6, "linestyle": dashes})
    xs, ys = np.sort(np.array([low, high]) * signs, axis=0).T
    ax.set(xlim=xs, ylim=ys)
    return _finish(ax, names[0], names[1], lines)


def differences(
    first: Sequence[Floats], second: Sequence[Floats], beyond: Floats
) -> tuple[Floats, Floats]:
    """Rectangles, each with the first's share of runs that attain it less the second's."""
    count = min(len(first), len(second))
    if not count:
        return np.empty((0, 4)), np.empty(0)
    # moocore wants as many runs on both sides, none empty, and some difference between the sides.
    # Points beyond the picture stand for empty runs, and make one more run on each side.
    sides = []
    for distance, side in enumerate((first, second)):
        far = beyond[None] + distance * (1 + np.abs(beyond))
        sides.append(_stacked([*(front if len(front) else far for front in side[:count]), far]))
    found = moocore.eafdiff(*sides, rectangles=True).reshape(-1, 5)
    found = found[found[:, 4] != 0]
    return found[:, :4], found[:, 4] / count


def _stacked(fronts: Sequence[Floats]) -> Floats:
    runs = np.repeat(np.arange(1, len(fronts) + 1), [len(front) for front in fronts])
    return np.column_stack([np.concatenate(fronts), runs])


def _box(points: Floats) -> tuple[Floats, Floats]:
    extent = np.ptp(points, axis=0)
    margin = 0.04 * np.where(extent > 0, extent, np.maximum(np.abs(points[0]), 1))
    return points.min(axis=0) - margin, points.max(axis=0) + margin


def _staircase(ax: "Axes", corners: Floats, edge: Floats, signs: Floats, style: Any) -> Any:
    path = np.vstack([[corners[0, 0], edge[1]], corners, [edge[0], corners[-1, 1]]]) * signs
    return ax.step(*path.T, where="post", **style)
