"""The files that people read: runs.csv, tests.csv, tables/, figures/ and report.html."""

import base64
import collections
import functools
import io
import json
import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import jinja2
import pandas as pd

from sbls._base.errors import MissingExtraError, require
from sbls.study._latex import latex
from sbls.study._measures import METRICS
from sbls.study._notes import budget_text, notes, seeds_text
from sbls.study._stored_study import StoredStudy
from sbls.study._tables import Table, csv, probability, verdict

if TYPE_CHECKING:
    from sbls.study._results import Results

_FIGURE = re.compile(r"\d+-.*-(boxes|convergence|attainment|difference|ranks|anytime|target)\.svg")
_LISTED = 50  # failures and warnings shown in the page; the runs' files have them all


class _Figure(NamedTuple):
    kind: str
    plot: Callable[..., object]
    caption: str


def write(results: "Results", study: StoredStudy, tables: Mapping[str, Table]) -> Path:
    """Write them all, and return the path of the page."""
    store = study.store
    tests = pd.concat({metric: results.compare(metric) for metric in tables}, names=["metric", ""])
    store.write("runs.csv", csv(results.runs))
    store.write("tests.csv", csv(tests.reset_index("metric")))
    for metric in METRICS:
        for suffix in (".md", ".tex"):
            (store.folder / f"tables/{metric}{suffix}").unlink(missing_ok=True)
    for metric, table in tables.items():
        store.write(f"tables/{_slug(metric)}.md", table.markdown())
        store.write(f"tables/{_slug(metric)}.tex", latex(table))
    for stale in store.folder.glob("figures/*.svg"):
        if _FIGURE.fullmatch(stale.name):
            stale.unlink()
    common = _overview(results, study)
    try:
        require("matplotlib.figure", "plot")
        overall = _draw(study, "00-all", _overall_figures(results, study))
        figures = {
            label: _draw(study, f"{index:02}-{_slug(label)}", _figures(results, study, label))
            for index, label in enumerate(results.problems, 1)
        }
    except MissingExtraError as error:
        overall, figures = [], {}
        common["notes"].append(f"There are no figures: {error}, and run the study again.")
    page = _template("report").render(
        **common,
        tables=list(tables.values()),
        ranking=results.friedman(),
        ranked=results.summary().dropna(subset="rank")["problem"].nunique(),
        unbeaten=results.summary().groupby("algorithm")["unbeaten"].sum(),
        references={problem: results.reference(problem) for problem in results.problems},
        tests=results.compare().fillna({"winner": ""}).to_dict("records"),
        overall=overall,
        figures=figures,
        environment=results.environment,
        **_provenance(study),
    )
    return store.write("report.html", page)


def notebook_view(results: "Results", study: StoredStudy, table: Table) -> str:
    """The notes and one table, as a piece of a page."""
    return _template("notebook").render(**_overview(results, study), table=table)


def _template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "budget": budget_text,
        "plain": "{:.10g}".format,
        "probability": probability,
        "seeds": seeds_text,
        "verdict": verdict,
    }
    return environment.get_template(f"{name}.html.jinja")


def _overview(results: "Results", study: StoredStudy) -> dict[str, Any]:
    return {
        "study": study.manifest,
        "seeds": len(study.seeds),
        "finished": int((results.runs["status"] == "finished").sum()),
        "notes": notes(study, results.runs),
    }


def _provenance(study: StoredStudy) -> dict[str, Any]:
    settings, troubles = {}, collections.defaultdict(list)
    for problem, algorithm, seed, record in study.runs:
        if record.settings and algorithm not in settings:
            settings[algorithm] = json.dumps(record.settings["algorithm"], ensure_ascii=False)
        if record.error:
            troubles["failed", problem, algorithm, record.error].append(seed)
        for text in record.warnings:
            troubles["warning", problem, algorithm, text].append(seed)
    return {
        "settings": settings,
        "troubles": sorted(troubles.items())[:_LISTED],
        "unlisted": max(0, len(troubles) - _LISTED),
    }


def _overall_figures(results: "Results", study: StoredStudy) -> Iterator[_Figure]:
    if len(results.problems) > 1 and len(results.algorithms) > 1:
        caption = "Mean ranks. A bar joins algorithms that the test can't tell apart."
        yield _Figure("ranks", results.plot_ranks, caption)
    if any(study.ratio_curves().values()):
        caption = "Anytime quality: the mean over all problems and seeds."
        yield _Figure("anytime", results.plot_anytime, caption)
        caption = "Time to target: the share of all runs that have reached it."
        yield _Figure("target", results.plot_time_to_target, caption)


def _figures(results: "Results", study: StoredStudy, problem: str) -> Iterator[_Figure]:
    if not any(len(study.front(run)) for run in study.finished_runs(problem)):
        return
    objectives = len(study.signs(problem))
    plane = ", in the first two objectives" if objectives > 2 else ""
    yield _Figure("boxes", functools.partial(results.plot_boxes, problem), "Each dot is a run.")
    if study.has_volumes(problem):
        caption = "Convergence: the median and quartiles over the seeds."
        yield _Figure("convergence", functools.partial(results.plot_convergence, problem), caption)
    if objectives == 1:
        return
    caption = f"50% attainment surfaces{plane}: what half of the runs reach."
    yield _Figure("attainment", functools.partial(results.plot_attainment, problem), caption)
    summary = results.summary()
    summary = summary[(summary["problem"] == problem) & (summary["runs"] > 0)]
    if len(summary) > 1:
        first, second = summary.sort_values("rank", kind="stable")["algorithm"].iloc[:2]
        yield _Figure(
            "difference",
            functools.partial(results.plot_difference, problem, first, second),
            f"Where each of the two best attains more often{plane}. The 50% surface of {first} "
            f"is solid, and that of {second} dashed.",
        )


def _draw(study: StoredStudy, prefix: str, figures: Iterator[_Figure]) -> list[tuple[str, str]]:
    """Each figure as a data address, with its caption. It is written out too."""
    drawn, height = [], 3.9 + 0.13 * max(0, len(study.algorithms) - 4)
    for kind, plot, caption in figures:
        picture = _svg(plot, height)
        study.store.write(f"figures/{prefix}-{kind}.svg", picture)
        address = "data:image/svg+xml;base64," + base64.b64encode(picture.encode()).decode()
        drawn.append((address, caption))
    return drawn


def _slug(label: str) -> str:
    return re.sub(r"[^A-Za-z0-9.]+", "_", label)[:60]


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
