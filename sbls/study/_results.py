"""A stored study, and its analysis. pandas, scipy and matplotlib are imported on first use."""

import collections
import functools
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from sbls._base.errors import InputError, require, unknown
from sbls._base.parameters import coerce
from sbls._base.types import Floats
from sbls._results.result import Result
from sbls.study._measures import METRICS, Yardstick
from sbls.study._store import Record, Store
from sbls.study._tables import Table

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_COLUMNS = (
    *("problem", "algorithm", "seed", "status", "feasible", "size", "best"),
    *("hypervolume", "epsilon", "igd_plus", "seconds", "setup_seconds", "evaluations", "moves"),
    *("microseconds_per_move", "stop_reason", "error", "key"),
)


def load(folder: str | os.PathLike[str]) -> "Results":
    """The study stored in ``folder``, finished or not. Its problems and plugins are not needed."""
    return Results(folder)


class Results:
    """The runs of the study that was last run in a folder.

    Problems and algorithms are named by their labels. ``metric`` is by default the main one.

    Attributes:
        folder: Where it is stored.
        name: The study's name.
        problems: The problems' labels.
        algorithms: The algorithms' labels.
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self._store = Store(folder)
        self._manifest = manifest = self._store.manifest()
        self.folder: Path = self._store.folder
        self.name: str = manifest["name"]
        self._problems = {problem["label"]: problem for problem in manifest["problems"]}
        self.problems: tuple[str, ...] = tuple(self._problems)
        self.algorithms: tuple[str, ...] = tuple(item["label"] for item in manifest["algorithms"])
        self._cells: dict[tuple[str, str], dict[int, Record]] = collections.defaultdict(dict)
        for problem, algorithm, seed, key in sorted(manifest["runs"], key=lambda run: run[:2]):
            cell = self.problems[problem], self.algorithms[algorithm]
            self._cells[cell][seed] = self._store.record(key)
        self._tests: dict[str, pd.DataFrame] = {}

    @functools.cached_property
    def runs(self) -> "pd.DataFrame":
        """A row for each run. Its status is "finished", "failed" or "missing"."""
        import pandas as pd

        rows = []
        for (problem, algorithm), records in self._cells.items():
            for seed, record in records.items():
                row = {"problem": problem, "algorithm": algorithm, "seed": seed, "key": record.key}
                row |= {"status": record.status, "error": record.error}
                rows.append(row | self._measures(problem, record))
        columns = [*_COLUMNS]
        if all(len(problem["maximize"]) > 1 for problem in self._problems.values()):
            columns.remove("best")
        kinds = dict.fromkeys(("size", "evaluations", "moves"), "Int64") | {"feasible": "boolean"}
        return pd.DataFrame(rows, columns=columns).astype(kinds | dict.fromkeys(METRICS, "float64"))

    def result(self, problem: str, algorithm: str, seed: int) -> Result:
        """One run's result, with its solutions."""
        records = self._cell(problem, algorithm)
        if seed not in records:
            raise InputError(f"the study has no seed {seed!r}")
        if (record := records[seed]).status != "finished":
            raise InputError(
                f"that run is {record.status}: {record.error or 'run the study again'}"
            )
        return self._store.result(record.key)

    def reference(self, problem: str) -> Floats | None:
        """The problem's reference point, in your signs. None if none is given or can be derived."""
        signs = self._signs(problem)
        point = self._yardsticks[problem].reference
        return None if point is None else point * signs + 0.0

    def front(self, problem: str) -> Floats:
        """The best known front: the points of all runs that no other dominates."""
        points = self._signs(problem) * self._yardsticks[problem].best + 0.0
        return np.asarray(points[np.lexsort(points.T[::-1])])

    def compare(self, metric: str | None = None) -> "pd.DataFrame":
        """A row for each problem and pair of algorithms: p, p_holm, effect and winner.

        An effect above 0.5 favours ``first``. ``winner`` is missing unless the test decides.
        """
        from sbls.study._statistics import compare

        metric = self._metric(metric)
        if metric not in self._tests:
            settings = self._manifest["paired"], self._manifest["alpha"]
            self._tests[metric] = compare(self.runs, metric, *settings)
        return self._tests[metric].copy()

    def summary(self, metric: str | None = None) -> "pd.DataFrame":
        """A row for each problem and algorithm: median, quartiles, mean, unbeaten and rank."""
        from sbls.study._statistics import summarize

        return summarize(self.runs, self._metric(metric), self.compare(metric))

    def ranks(self, metric: str | None = None) -> "pd.Series[float]":
        """Each algorithm's rank by its median, averaged over the problems; best first."""
        from sbls.study._statistics import mean_ranks

        return mean_ranks(self.summary(metric))

    def table(
        self, metric: str | None = None, format: Literal["markdown", "latex"] = "markdown"
    ) -> str:
        """The medians, with those in bold that no other algorithm beats."""
        format = coerce("format", format, Literal["markdown", "latex"])
        table = self._table(self._metric(metric))
        return table.markdown() if format == "markdown" else table.latex()

    def plot_boxes(
        self, problem: str, metric: str | None = None, ax: "Axes | None" = None
    ) -> "Axes":
        """Box plots of a metric."""
        metric, cells = self._metric(metric), self._row(problem)
        runs = self.runs[self.runs["problem"] == problem]
        samples = {name: runs[metric][runs["algorithm"] == name].to_numpy() for name in cells}
        plots, ax = _canvas(ax)
        plots.boxes(ax, samples, METRICS[metric].title)
        return ax

    def plot_convergence(
        self, problem: str, by: Literal["time", "evaluations"] = "time", ax: "Axes | None" = None
    ) -> "Axes":
        """The hypervolume of the set that each algorithm holds, on a logarithmic axis."""
        by = coerce("by", by, Literal["time", "evaluations"])
        traces = {name: [run.trace for run in runs] for name, runs in self._row(problem).items()}
        plots, ax = _canvas(ax)
        plots.convergence(ax, traces, int(by == "evaluations"))
        return ax

    def plot_attainment(
        self, problem: str, objectives: Sequence[int] = (0, 1), ax: "Axes | None" = None
    ) -> "Axes":
        """The 50% attainment surfaces in two of the objectives."""
        projected = self._project(problem, objectives)
        plots, ax = _canvas(ax)
        plots.attainment(ax, *projected)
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
        self._cell(problem, first), self._cell(problem, second)
        fronts, signs, names = self._project(problem, objectives)
        plots, ax = _canvas(ax)
        plots.difference(ax, fronts, (first, second), signs, names)
        return ax

    def report(self) -> Path:
        """Write runs.csv, tests.csv, tables/, figures/ and report.html, whose path is returned."""
        from sbls.study._report import write

        return write(self)

    def __repr__(self) -> str:
        runs = self._records()
        finished = sum(record.status == "finished" for record in runs)
        return f"<Results {self.name!r} in {self.folder}: {finished:,} of {len(runs):,} runs>"

    @functools.cached_property
    def _yardsticks(self) -> dict[str, Yardstick]:
        found = {}
        for label, problem in self._problems.items():
            signs, given = self._signs(label), problem["reference"]
            fronts = [run.objectives * signs for runs in self._row(label).values() for run in runs]
            found[label] = Yardstick(fronts, len(signs), None if given is None else given * signs)
        return found

    def _records(self) -> list[Record]:
        return [record for records in self._cells.values() for record in records.values()]

    def _measures(self, problem: str, record: Record) -> dict[str, Any]:
        if record.status != "finished":
            return {}
        stats, objectives = record.stats, record.objectives
        per_move = 1e6 * stats.search_seconds / stats.moves if stats.moves else None
        return self._yardsticks[problem].measure(objectives * self._signs(problem)) | {
            "feasible": len(objectives) > 0,
            "size": len(objectives),
            "best": objectives.item() if objectives.shape == (1, 1) else None,
            "seconds": stats.setup_seconds + stats.search_seconds,
            "setup_seconds": stats.setup_seconds,
            "evaluations": stats.evaluations,
            "moves": stats.moves,
            "microseconds_per_move": per_move,
            "stop_reason": record.stop_reason,
        }

    def _table(self, metric: str) -> Table:
        settings = self._manifest["paired"], self._manifest["alpha"]
        return Table.of(self.summary(metric), METRICS[metric], *settings)

    def _metric(self, metric: str | None) -> str:
        if metric is not None and metric not in METRICS:
            raise InputError(unknown("metric", metric, METRICS))
        return metric or self._manifest["metrics"][0]

    def _signs(self, problem: str) -> Floats:
        if problem not in self._problems:
            raise InputError(unknown("problem", problem, self.problems))
        return np.where(self._problems[problem]["maximize"], 1.0, -1.0)

    def _cell(self, problem: str, algorithm: str) -> dict[int, Record]:
        self._signs(problem)
        if algorithm not in self.algorithms:
            raise InputError(unknown("algorithm", algorithm, self.algorithms))
        return self._cells[problem, algorithm]

    def _row(self, problem: str) -> dict[str, list[Record]]:
        """Each algorithm's finished runs."""
        return {
            name: [run for run in self._cell(problem, name).values() if run.status == "finished"]
            for name in self.algorithms
        }

    def _project(
        self, problem: str, objectives: Sequence[int]
    ) -> tuple[dict[str, list[Floats]], Floats, list[str]]:
        """Minimised fronts in two objectives, the signs that turn them back, and their names."""
        signs, pair = -self._signs(problem), list(coerce("objectives", objectives, tuple[int, ...]))
        if len(pair) != 2 or len(set(pair) & set(range(len(signs)))) != 2:
            raise InputError(f"objectives must be two different indices below {len(signs)}")
        fronts = {
            name: [(run.objectives * signs)[:, pair] for run in runs]
            for name, runs in self._row(problem).items()
        }
        names = self._problems[problem]["objective_names"]
        texts = [f"{names[k]} ({'maximised' if signs[k] < 0 else 'minimised'})" for k in pair]
        return fronts, signs[pair], texts


def _canvas(ax: "Axes | None") -> tuple[Any, "Axes"]:
    if ax is None:
        ax = require("matplotlib.pyplot", "plot").subplots(layout="constrained")[1]
    from sbls.study import _plots

    return _plots, ax
