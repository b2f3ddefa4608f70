"""A stored study's analysis. pandas, scipy and matplotlib are imported on first use."""

import dataclasses
import functools
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from sbls._base.errors import InputError, require
from sbls._base.parameters import coerce
from sbls._base.types import Floats
from sbls._results.result import Result
from sbls.study._friedman import Ranking, friedman, mean_ranks
from sbls.study._latex import latex
from sbls.study._measures import COLUMNS, METRICS, Metric
from sbls.study._notes import bold_rule
from sbls.study._stored_study import StoredStudy
from sbls.study._tables import Table

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_By = Literal["time", "evaluations"] | None


def load(folder: str | os.PathLike[str]) -> "Results":
    """The study stored in ``folder``, finished or not. Its problems and plugins are not needed."""
    return Results(folder)


class Results:
    """The runs of the study that was last run in a folder.

    Problems and algorithms are named by their labels. ``metric`` is by default the main one, and
    can be any built-in metric or registered indicator. ``by`` is by default what the budget counts.

    Attributes:
        folder: Where it is stored.
        name: The study's name.
        problems: The problems' labels.
        algorithms: The algorithms' labels.
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self._study = study = StoredStudy(folder)
        self.folder: Path = study.store.folder
        self.name: str = study.manifest["name"]
        self.problems: tuple[str, ...] = tuple(study.problems)
        self.algorithms: tuple[str, ...] = tuple(study.algorithms)
        self._analyses: dict[str, tuple[pd.DataFrame, pd.DataFrame]] = {}

    @functools.cached_property
    def runs(self) -> "pd.DataFrame":
        """A row for each run. Its status is "finished", "failed" or "missing"."""
        import pandas as pd

        study, columns = self._study, [*COLUMNS]
        if all(len(problem["maximize"]) > 1 for problem in study.problems.values()):
            columns = [name for name in columns if name not in ("best", "deviation")]
        kinds = dict.fromkeys(("size", "evaluations", "moves"), "Int64") | {"feasible": "boolean"}
        kinds |= dict.fromkeys(METRICS.keys() & columns, "float64")
        runs = pd.DataFrame(study.rows(), columns=columns).astype(kinds)
        for name, metric in study.metrics.items():
            if name not in runs:
                runs[name] = study.column(name, metric)
        return runs

    @property
    def environment(self) -> dict[str, list[str]]:
        """The kinds of machine that made the runs, and the versions of Python and each package."""
        return self._study.environment()

    def result(self, problem: str, algorithm: str, seed: int) -> Result:
        """One run's result, with its solutions."""
        run = next((run for run in self._study.cell(problem, algorithm) if run.seed == seed), None)
        if run is None:
            raise InputError(f"the study has no seed {seed!r}")
        if (record := run.record).status != "finished":
            cause = record.error or "run the study again"
            raise InputError(f"{run}: that run is {record.status}: {cause}")
        return self._study.store.result(record.key)

    def reference(self, problem: str) -> Floats | None:
        """The problem's reference point, in your signs. None if none is given or can be derived."""
        point = self._study.reference(problem).point
        return None if point is None else point * self._study.signs(problem) + 0.0

    def front(self, problem: str) -> Floats:
        """The points of all runs, and of the known front, that no other dominates."""
        points = self._study.signs(problem) * self._study.reference(problem).best + 0.0
        return np.asarray(points[np.lexsort(points.T[::-1])])

    def compare(self, metric: str | None = None) -> "pd.DataFrame":
        """A row for each problem and pair of algorithms: p, p_holm, effect and winner.

        An effect above 0.5 favours ``first``. ``winner`` is missing unless the test decides.
        """
        return self._analysis(metric)[0].copy()

    def summary(self, metric: str | None = None) -> "pd.DataFrame":
        """A row for each problem and algorithm: median, quartiles, mean, unbeaten and rank."""
        return self._analysis(metric)[1].copy()

    def ranks(self, metric: str | None = None) -> "pd.Series[float]":
        """Each algorithm's rank by its median, averaged over the problems; best first."""
        return mean_ranks(self.summary(metric))

    def friedman(self, metric: str | None = None) -> Ranking:
        """Friedman's test of the ranks across the problems, and Nemenyi's of each pair."""
        return friedman(self.summary(metric), self._study.manifest["alpha"])

    def table(
        self, metric: str | None = None, format: Literal["markdown", "latex"] = "markdown"
    ) -> str:
        """The medians, with those in bold that no other algorithm beats."""
        format = coerce("format", format, Literal["markdown", "latex"])
        table = self._table(metric)
        return table.markdown() if format == "markdown" else latex(table)

    def plot_boxes(
        self, problem: str, metric: str | None = None, ax: "Axes | None" = None
    ) -> "Axes":
        """Box plots of a metric."""
        (runs, name, about), cells = self._measured(metric), self._study.finished(problem)
        runs = runs[runs["problem"] == problem]
        samples = {label: runs[name][runs["algorithm"] == label].to_numpy() for label in cells}
        plots, ax = _canvas(ax)
        plots.boxes(ax, samples, about)
        return ax

    def plot_convergence(self, problem: str, by: _By = None, ax: "Axes | None" = None) -> "Axes":
        """The hypervolume as the budget is spent. Each curve ends at the median of the table."""
        study, axis = self._study, self._axis(by)
        cells, old = study.finished(problem), study.only_traces(problem)
        curves = {
            name: [run.record.trace if old else study.curve(run) for run in runs]
            for name, runs in cells.items()
        }
        plots, ax = _canvas(ax)
        title = "hypervolume, from a point fixed before the runs" if old else "hypervolume"
        plots.convergence(ax, curves, axis, title)
        return ax

    def plot_anytime(self, by: _By = None, ax: "Axes | None" = None) -> "Axes":
        """The hypervolume ratio as the budget is spent, as a mean over all problems and seeds."""
        axis = self._axis(by)
        plots, ax = _canvas(ax)
        plots.mean_curves(ax, self._study.ratio_curves(), axis, "mean hypervolume ratio")
        return ax

    def plot_time_to_target(self, by: _By = None, ax: "Axes | None" = None) -> "Axes":
        """The share of all runs that have reached the target, as the budget is spent."""
        axis, target = self._axis(by), self._study.manifest["target"]
        plots, ax = _canvas(ax)
        title = f"share of runs at a hypervolume ratio of {target:g}"
        plots.mean_curves(ax, self._study.target_curves(), axis, title)
        return ax

    def plot_ranks(self, metric: str | None = None, ax: "Axes | None" = None) -> "Axes":
        """The critical-difference plot: a bar joins algorithms that the test can't tell apart."""
        ranking = self.friedman(metric)
        plots, ax = _canvas(ax)
        plots.critical_difference(ax, ranking, self.algorithms)
        return ax

    def plot_attainment(
        self, problem: str, objectives: Sequence[int] = (0, 1), ax: "Axes | None" = None
    ) -> "Axes":
        """The 50% attainment surfaces in two of the objectives."""
        fronts, signs, names = self._project(problem, objectives)
        known = self._study.problems[problem]["front"]
        known = np.empty((0, 2)) if known is None else np.array(known)[:, list(objectives)] * signs
        plots, ax = _canvas(ax)
        plots.attainment(ax, fronts, known, signs, names)
        return ax

    def plot_difference(
        self,
        problem: str,
        first: str,
        second: str,
        objectives: Sequence[int] = (0, 1),
        ax: "Axes | None" = None,
    ) -> "Axes":
        """The difference between two algorithms' attainment functions."""
        self._study.cell(problem, first), self._study.cell(problem, second)
        fronts, signs, names = self._project(problem, objectives)
        plots, ax = _canvas(ax)
        plots.difference(ax, fronts, (first, second), signs, names)
        return ax

    def report(self) -> Path:
        """Write runs.csv, tests.csv, tables/, figures/ and report.html, whose path is returned."""
        from sbls.study._report import write

        return write(self, self._study, {name: self._table(name) for name in self._study.metrics})

    def __repr__(self) -> str:
        runs = self._study.runs
        finished = sum(run.record.status == "finished" for run in runs)
        return f"<Results {self.name!r} in {self.folder}: {finished:,} of {len(runs):,} runs>"

    def _repr_html_(self) -> str:
        from sbls.study._report import notebook_view

        return notebook_view(self, self._study, self._table(None))

    def _measured(self, choice: str | None) -> tuple["pd.DataFrame", str, Metric]:
        """The runs with a column for a metric, that column's name, and the metric itself."""
        name, metric = self._study.metric(choice)
        if name not in self.runs:
            self.runs[name] = self._study.column(name, metric)
        return self.runs, name, metric

    def _analysis(self, metric: str | None) -> tuple["pd.DataFrame", "pd.DataFrame"]:
        """A metric's tests and its summary."""
        from sbls.study._statistics import compare, summarize

        (runs, name, about), manifest = self._measured(metric), self._study.manifest
        if name not in self._analyses:
            tests = compare(runs, name, about.maximize, manifest["paired"], manifest["alpha"])
            self._analyses[name] = tests, summarize(runs, name, about.maximize, tests)
        return self._analyses[name]

    def _table(self, metric: str | None) -> Table:
        about = self._study.metric(metric)[1]
        about = dataclasses.replace(about, note=about.note.format(**self._study.manifest))
        return Table.of(self.summary(metric), about, self.friedman(metric), bold_rule(self._study))

    def _axis(self, by: _By) -> str:
        by = coerce("by", by, _By)
        return "seconds" if by == "time" else by or self._study.axis

    def _project(
        self, problem: str, objectives: Sequence[int]
    ) -> tuple[dict[str, list[Floats]], Floats, list[str]]:
        """Minimised fronts in two objectives, the signs that turn them back, and their names."""
        study, pair = self._study, list(coerce("objectives", objectives, tuple[int, ...]))
        signs = -study.signs(problem)
        if len(pair) != 2 or len(set(pair) & set(range(len(signs)))) != 2:
            raise InputError(f"objectives must be two different indices below {len(signs)}")
        fronts = {
            name: [-study.front(run)[:, pair] for run in runs]
            for name, runs in study.finished(problem).items()
        }
        names = study.problems[problem]["objective_names"]
        texts = [f"{names[k]} ({'maximised' if signs[k] < 0 else 'minimised'})" for k in pair]
        return fronts, signs[pair], texts


def _canvas(ax: "Axes | None") -> tuple[Any, "Axes"]:
    if ax is None:
        ax = require("matplotlib.pyplot", "plot").subplots(layout="constrained")[1]
    import sbls.study._plots as plots

    return plots, ax
