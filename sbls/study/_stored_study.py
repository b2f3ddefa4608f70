"""A stored study in memory: its runs by problem and algorithm, and their measures."""

import collections
import functools
import math
import os
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from sbls._base.errors import InputError, unknown
from sbls._base.types import Array, Floats
from sbls.study._measures import MOST_OBJECTIVES, Metric, Reference, metric_of, without_noise
from sbls.study._store import Record, Store, run_name

AXES = ("seconds", "evaluations")  # the first two columns of a curve; the third is the hypervolume


class StoredRun(NamedTuple):
    """A run, with its place in the study."""

    problem: str
    algorithm: str
    seed: int
    record: Record

    def __str__(self) -> str:
        return run_name(self.problem, self.algorithm, self.seed)


class StoredStudy:
    """What ``Results`` and the report are made from.

    Attributes:
        problems: The manifest's entry for each problem, by label.
        algorithms: The same for algorithms.
        runs: All runs, problem by problem and then algorithm by algorithm.
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.store = Store(folder)
        self.manifest = manifest = self.store.manifest()
        self.problems = {problem["label"]: problem for problem in manifest["problems"]}
        self.algorithms = {algorithm["label"]: algorithm for algorithm in manifest["algorithms"]}
        self.runs: list[StoredRun] = []
        self._cells: dict[tuple[str, str], list[StoredRun]] = collections.defaultdict(list)
        problems, algorithms = list(self.problems), list(self.algorithms)
        for problem, algorithm, seed, key in sorted(manifest["runs"], key=lambda run: run[:2]):
            place = problems[problem], algorithms[algorithm], seed
            self.runs.append(run := StoredRun(*place, self.store.record(key, run_name(*place))))
            self._cells[run[:2]].append(run)
        self.seeds = {run.seed for run in self.runs}
        self._references: dict[str, Reference] = {}
        self._fronts: dict[tuple[str, str], Floats] = {}
        self._curves: dict[tuple[str, str], Floats] = {}

    @functools.cached_property
    def metrics(self) -> dict[str, Metric]:
        """The study's metrics, the main one first; but for indicators that are not installed."""
        found: dict[str, Metric] = {}
        for choice in self.manifest["metrics"]:
            try:
                found.update([metric_of(choice)])
            except InputError as error:
                warnings.warn(f"a metric of the study is left out: {error}", stacklevel=4)
        return found or dict([metric_of("epsilon")])

    @property
    def axis(self) -> str:
        """What the study's budgets count: "evaluations" if all do, and otherwise "seconds"."""
        return AXES[all(algorithm["evaluations"] for algorithm in self.algorithms.values())]

    def metric(self, name: str | None) -> tuple[str, Metric]:
        """A metric of the study, by default the main one; or any other by its name."""
        name = next(iter(self.metrics)) if name is None else name
        if isinstance(name, str) and name in self.metrics:
            return name, self.metrics[name]
        return metric_of(name)

    def environment(self) -> dict[str, list[str]]:
        """The machines and the versions of all runs."""
        found: dict[str, set[str]] = collections.defaultdict(set, machine=set())
        for *_, record in self.runs:
            for name, value in ({"machine": record.machine} | record.versions).items():
                found[name] |= {value} if value else set()
        return {name: sorted(values) for name, values in found.items()}

    def signs(self, problem: str) -> Floats:
        """1 for each maximised objective, and -1 for each other."""
        if problem not in self.problems:
            raise InputError(unknown("problem", problem, self.problems))
        return np.where(self.problems[problem]["maximize"], 1.0, -1.0)

    def cell(self, problem: str, algorithm: str) -> list[StoredRun]:
        """The runs of one algorithm on one problem."""
        self.signs(problem)
        if algorithm not in self.algorithms:
            raise InputError(unknown("algorithm", algorithm, self.algorithms))
        return self._cells[problem, algorithm]

    def finished(self, problem: str) -> dict[str, list[StoredRun]]:
        """Each algorithm's finished runs on a problem."""
        return {
            name: [run for run in self.cell(problem, name) if run.record.status == "finished"]
            for name in self.algorithms
        }

    def finished_runs(self, problem: str) -> list[StoredRun]:
        """Those of all algorithms together."""
        return [run for runs in self.finished(problem).values() for run in runs]

    def front(self, run: StoredRun) -> Floats:
        """A finished run's points, maximised."""
        self.reference(run.problem)
        return self._fronts[run.problem, run.record.key]

    def reference(self, problem: str) -> Reference:
        """What the problem's fronts are measured against."""
        if problem not in self._references:
            signs, runs = self.signs(problem), self.finished_runs(problem)
            point, known = (self.problems[problem][key] for key in ("reference", "front"))
            found = [
                np.reshape(known or [], (-1, len(signs))),
                *(r.record.objectives for r in runs),
            ]
            known, *fronts = without_noise([points * signs for points in found])
            self._fronts.update(zip(((problem, r.record.key) for r in runs), fronts, strict=True))
            self._references[problem] = Reference(
                fronts, point and point * signs, known if len(known) else None, len(signs)
            )
        return self._references[problem]

    def rows(self) -> Iterator[dict[str, Any]]:
        """For each run, its place, its status and the measures that are quick to take."""
        for run in self.runs:
            record, stats, objectives = run.record, run.record.stats, run.record.objectives
            row = {"problem": run.problem, "algorithm": run.algorithm, "seed": run.seed}
            row |= {"key": record.key, "status": record.status, "error": record.error}
            if record.status == "finished":
                per_move = 1e6 * stats.search_seconds / stats.moves if stats.moves else None
                row |= self.reference(run.problem).measure(self.front(run)) | {
                    "feasible": len(objectives) > 0,
                    "size": len(objectives),
                    "best": objectives.item() if objectives.shape == (1, 1) else None,
                    "seconds": record.seconds,
                    "setup_seconds": stats.setup_seconds,
                    "evaluations": stats.evaluations,
                    "moves": stats.moves,
                    "microseconds_per_move": per_move,
                    "stop_reason": record.stop_reason,
                }
            yield row

    def column(self, name: str, metric: Metric) -> list[float]:
        """For each run, an indicator's value or the budget spent to reach the target."""
        values: dict[tuple[str, str], float] = {}
        for problem in self.problems:
            runs = self.finished_runs(problem)
            if metric.indicator is None:
                if name == "deviation":
                    raise InputError("the metric 'deviation' is for problems with one objective")
                found = [self._to_target(run, name.removesuffix("_to_target")) for run in runs]
            else:
                fronts, signs = list(map(self.front, runs)), self.signs(problem)
                try:
                    found = self.reference(problem).score(metric.indicator, fronts, signs)
                except InputError as error:
                    warnings.warn(f"no {name} on {problem}: {error}", stacklevel=4)
                    continue
            values.update(zip(((problem, run.record.key) for run in runs), found, strict=True))
        return [values.get((run.problem, run.record.key), math.nan) for run in self.runs]

    def curve(self, run: StoredRun) -> Floats:
        """Rows of seconds, evaluations and hypervolume. The last is the row of the result."""
        record, place = run.record, (run.problem, run.record.key)
        if place not in self._curves:
            reference, signs = self.reference(run.problem), self.signs(run.problem)
            final, rough = (reference.volume(self.front(run), estimate=e) for e in (False, True))
            # An estimate's error is much the same along a run, so the last one's corrects them all.
            scale = final / rough if rough else 1
            rows = [
                [*when, scale * reference.volume(points * signs, estimate=True)]
                for *when, points in self.store.snapshots(record.key)
            ]
            if self.problems[run.problem]["reference"] is not None:
                rows += record.trace[:-1].tolist()  # from version 1, and from that same point
            rows.append([record.seconds, record.stats.evaluations, final])
            self._curves[place] = np.array(rows)
        return self._curves[place]

    def has_volumes(self, problem: str) -> bool:
        """Whether the problem has few enough objectives for a hypervolume."""
        return len(self.signs(problem)) <= MOST_OBJECTIVES

    def only_traces(self, problem: str) -> bool:
        """Whether all runs are of version 1, whose traces are not from the derived point."""
        derived = self.problems[problem]["reference"] is None
        return derived and all(len(run.record.trace) for run in self.finished_runs(problem))

    def ratio_curves(self) -> dict[str, list[Floats]]:
        """Each algorithm's curves on all problems, with hypervolume ratios as their values."""
        found: dict[str, list[Floats]] = {name: [] for name in self.algorithms}
        for run in self.runs:
            if run.record.status == "finished" and self.has_volumes(run.problem):
                found[run.algorithm].append(self._ratio_curve(run))
        return found

    def target_curves(self) -> dict[str, list[Floats]]:
        """The same, with values that turn from 0 to 1 where the run reaches the target."""
        return {
            name: [np.column_stack([curve[:, :2], self._at_target(curve)]) for curve in curves]
            for name, curves in self.ratio_curves().items()
        }

    def _ratio_curve(self, run: StoredRun) -> Floats:
        curve = self.curve(run)
        return np.column_stack([curve[:, :2], self.reference(run.problem).ratio(curve[:, 2])])

    def _at_target(self, ratio_curve: Floats) -> Array:
        return np.logical_or.accumulate(ratio_curve[:, 2] >= self.manifest["target"] - 1e-12)

    def _to_target(self, run: StoredRun, axis: str) -> float:
        curve = self._ratio_curve(run)
        return float(curve[self._at_target(curve), AXES.index(axis)].min(initial=math.inf))
