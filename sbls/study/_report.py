"""The files that people read: runs.csv, tests.csv, tables/, figures/ and report.html."""

import base64
import collections
import functools
import io
import json
import math
import re
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jinja2

from sbls._base.errors import MissingExtraError, require
from sbls.study import _statistics, _tables
from sbls.study._measures import METRICS

if TYPE_CHECKING:
    from sbls.study._results import Results

_FIGURE = re.compile(r"\d+-.*-(boxes|convergence|attainment|difference)\.svg")
_LISTED = 50  # failures and warnings shown in the page; runs.csv has every run


def write(results: "Results") -> Path:
    """Write them all, and return the path of the page."""
    import pandas as pd

    store, manifest = results._store, results._manifest
    tables = {metric: results._table(metric) for metric in manifest["metrics"]}
    tests = pd.concat({metric: results.compare(metric) for metric in tables}, names=["metric", ""])
    store.write("runs.csv", _tables.csv(results.runs))
    store.write("tests.csv", _tables.csv(tests.reset_index("metric")))
    for metric in METRICS:
        for suffix, render in ((".md", _tables.Table.markdown), (".tex", _tables.Table.latex)):
            if metric in tables:
                store.write(f"tables/{metric}{suffix}", render(tables[metric]))
            else:
                (store.folder / f"tables/{metric}{suffix}").unlink(missing_ok=True)
    for stale in store.folder.glob("figures/*.svg"):
        if _FIGURE.fullmatch(stale.name):
            stale.unlink()
    notes = _notes(results)
    try:
        require("matplotlib.figure", "plot")
        figures = {problem: list(_figures(results, problem)) for problem in results.problems}
    except MissingExtraError as error:
        figures = {}
        notes.append(f"There are no figures: {error}, and run the study again.")
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"number": _tables.number, "plain": "{:.8g}".format, "budget": _budget}
    page = environment.get_template("report.html.jinja").render(
        study=manifest,
        seeds=len(set(results.runs["seed"])),
        finished=int((results.runs["status"] == "finished").sum()),
        notes=notes,
        tables=list(tables.values()),
        ranks=results.ranks(),
        unbeaten=results.summary().groupby("algorithm")["unbeaten"].sum(),
        references={problem: results.reference(problem) for problem in results.problems},
        tests=results.compare().fillna({"winner": ""}).to_dict("records"),
        figures=figures,
        **_provenance(results),
    )
    return store.write("report.html", page)


def _notes(results: "Results") -> list[str]:
    """What a reader should know before trusting the tables."""
    runs, manifest, notes = results.runs, results._manifest, []
    for status in ("failed", "missing"):
        if count := int((runs["status"] == status).sum()):
            notes.append(f"{count:,} of {len(runs):,} runs are {status}, and are left out.")
    if count := int(runs["feasible"].eq(False).sum()):
        notes.append(
            f"In {count:,} of the runs no feasible solution was found. They count, with a "
            "hypervolume of 0 and infinite distances."
        )
    if count := int((runs["feasible"].fillna(False) & (runs["hypervolume"] == 0)).sum()):
        notes.append(
            f"In {count:,} of the runs no point beats the given reference point, so their "
            "hypervolume is 0."
        )
    seeds, pairs = len(set(runs["seed"])), math.comb(len(results.algorithms), 2)
    if pairs and _statistics.least_p(seeds, manifest["paired"]) * pairs >= manifest["alpha"]:
        notes.append(
            f"There are too few seeds ({seeds}) for the tests to tell {len(results.algorithms)} "
            "algorithms apart, so bold type says little. Add seeds."
        )
    if len({_budget(algorithm) for algorithm in manifest["algorithms"]}) > 1:
        notes.append("The algorithms have different budgets: see the set-up below.")
    return notes


def _provenance(results: "Results") -> dict[str, Any]:
    versions, settings = collections.defaultdict(set), {}
    troubles: collections.Counter[tuple[str, str, str, str]] = collections.Counter()
    for (problem, algorithm), records in results._cells.items():
        for record in records.values():
            for name, version in record.versions.items():
                versions[name].add(version)
            if record.settings and algorithm not in settings:
                settings[algorithm] = json.dumps(record.settings["algorithm"], ensure_ascii=False)
            if record.error:
                troubles["failed", problem, algorithm, record.error] += 1
            troubles.update(("warning", problem, algorithm, text) for text in record.warnings)
    return {
        "versions": {name: sorted(found) for name, found in sorted(versions.items())},
        "settings": settings,
        "troubles": sorted(troubles.items())[:_LISTED],
        "unlisted": max(0, len(troubles) - _LISTED),
    }


def _budget(algorithm: dict[str, Any]) -> str:
    parts = [f"{algorithm['time']:g} s"] if algorithm["time"] else []
    parts += [f"{algorithm['evaluations']:,} evaluations"] if algorithm["evaluations"] else []
    threads = f", {algorithm['workers']} threads" if algorithm["workers"] > 1 else ""
    return " or ".join(parts) + threads


def _figures(results: "Results", problem: str) -> Iterator[tuple[str, str]]:
    """Each figure of a problem as a data address, with its caption. It is written out too."""
    summary = results.summary()
    summary = summary[(summary["problem"] == problem) & (summary["runs"] > 0)]
    if summary.empty:
        return
    objectives = len(results._problems[problem]["maximize"])
    plane = ", in the first two objectives" if objectives > 2 else ""
    anchor = "" if results._problems[problem]["reference"] else ", from a point fixed in advance"
    wanted: dict[str, tuple[Callable[..., object], str]] = {
        "boxes": (results.plot_boxes, "Each dot is a run."),
        "convergence": (
            results.plot_convergence,
            f"Convergence: median and quartiles, before a set is cut to size{anchor}.",
        ),
    }
    if objectives > 1:
        caption = f"50% attainment surfaces{plane}: what half of the runs reach."
        wanted["attainment"] = results.plot_attainment, caption
    if objectives > 1 and len(summary) > 1:
        first, second = summary.sort_values("rank", kind="stable")["algorithm"].iloc[:2]
        wanted["difference"] = (
            functools.partial(results.plot_difference, first=first, second=second),
            f"Where each of the two best attains more often{plane}. The 50% surface of {first} "
            f"is solid, and that of {second} dashed.",
        )
    slug = re.sub(r"[^A-Za-z0-9.]+", "_", problem)[:60]
    for kind, (plot, caption) in wanted.items():
        height = 3.9 + 0.13 * max(0, len(results.algorithms) - 4)
        picture = _svg(functools.partial(plot, problem), height)
        name = f"figures/{results.problems.index(problem) + 1:02}-{slug}-{kind}.svg"
        results._store.write(name, picture)
        yield "data:image/svg+xml;base64," + base64.b64encode(picture.encode()).decode(), caption


def _svg(plot: Callable[..., object], height: float) -> str:
    import matplotlib
    from matplotlib.figure import Figure

    # Text stays text, so the viewer's fonts draw any script that matplotlib's lack.
    style: Any = {"svg.fonttype": "none", "svg.hashsalt": "sbls", "font.size": 9}
    with matplotlib.rc_context(style | {"text.usetex": False}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
        figure, text = Figure((5.4, height), layout="constrained"), io.StringIO()
        plot(ax=figure.subplots())
        figure.savefig(text, format="svg", dpi=200, metadata={"Date": None})
    return text.getvalue()
