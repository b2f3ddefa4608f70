"""A study: what to run, and running what is not yet stored."""

import contextlib
import os
import re
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

import numpy as np

from sbls._base.arguments import as_path
from sbls._base.errors import InputError, unknown
from sbls._base.parameters import Count, Positive, Range, coerce
from sbls._io.text import Text
from sbls._io.toml import line_of, read_table
from sbls._triplet.problem import Problem
from sbls.study import _cargo, _entries, _identity
from sbls.study._dispatch import dispatch, local
from sbls.study._measures import DEFAULT_METRICS, METRICS
from sbls.study._results import Results, load
from sbls.study._runner import Task
from sbls.study._store import Store

_Seed = Annotated[int, Range(0, 2**63 - 1)]
_Processes = Annotated[int, Range(1, 4096)]


@dataclass(frozen=True)
class Plan:
    """What running a study would do.

    Attributes:
        runs: The number of runs in the study.
        pending: How many are still to be run.
        processes: How many would run at once.
        seconds: About how long they take. It is None if a run has no time budget, and no stored
            run of the same problem and algorithm to go by.
    """

    runs: int
    pending: int
    processes: int
    seconds: float | None

    def __str__(self) -> str:
        text = f"{self.runs:,} runs: {self.runs - self.pending:,} stored, {self.pending:,} to run"
        if not self.pending:
            return text
        if self.seconds is None:
            return f"{text}; under an evaluation budget the time is known once some have run"
        units = (("days", 86400), ("h", 3600), ("min", 60), ("s", 1))
        unit, size = next((pair for pair in units if self.seconds >= 2 * pair[1]), units[-1])
        where = "1 process" if self.processes == 1 else f"{self.processes} processes"
        return f"{text}; about {self.seconds / size:,.1f} {unit} on {where}"


class Study:
    """Problems x algorithms x seeds. All of it is checked here, before anything runs.

    Args:
        problems: A list, or a dictionary by label. Each is a problem, a model, a path, or a table
            as in a study file.
        algorithms: The same for presets, their names, or tables.
        seeds: How many, counted from 1, or a list of them.
        time: The seconds of each run.
        evaluations: The evaluations of each run. With this budget alone a study is reproducible.
        size: The most solutions that a run returns; None or "all" for no limit.
        name: The report's title.
        metrics: The measures that the report compares. The first one is the main one.
        paired: Whether runs with the same seed are compared as pairs.
        alpha: The level of the tests.
        folder: What relative paths start from.
    """

    def __init__(
        self,
        problems: Any,
        algorithms: Any,
        *,
        seeds: int | Sequence[int] = 10,
        time: float | None = None,
        evaluations: int | None = None,
        size: int | Literal["all"] | None = 100,
        name: str = "Study",
        metrics: Sequence[str] = DEFAULT_METRICS,
        paired: bool = False,
        alpha: float = 0.05,
        folder: str | os.PathLike[str] = ".",
    ) -> None:
        self._seeds = _seeds(seeds)
        budget = {
            "time": coerce("time", time, Positive | None),
            "evaluations": coerce("evaluations", evaluations, Annotated[int, Range(1)] | None),
            "size": None if size == "all" else coerce("size", size, Count | None),
        }
        self._manifest: dict[str, Any] = {
            "name": coerce("name", name, str),
            "size": budget["size"],
            "metrics": _metrics(metrics),
            "paired": coerce("paired", paired, bool),
            "alpha": coerce("alpha", alpha, Annotated[float, Range(0, 0.5, above=True)]),
            "problems": [],
            "runs": [],
        }
        self._contestants = _entries.contestants(algorithms, budget)
        self._manifest["algorithms"] = [
            {"label": contestant.label} | vars(contestant.budget)
            for contestant in self._contestants
        ]
        self._sources: list[_entries.Source] = []
        self._tasks: list[Task] = []
        for source, problem in _entries.sources(problems, as_path(folder, "folder")):
            self._add(source, problem)

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> Self:
        """The study in a TOML file, whose keys are the arguments above."""
        text = Text(path)
        table = read_table(text, cls.__init__.__annotations__.keys() - {"folder", "return"})
        for key in ("problems", "algorithms"):
            if key not in table:
                raise text.error(None, f"it has no [[{key}]]")
        table.setdefault("name", text.name)
        try:
            return cls(**table, folder=text.path.parent)
        except _entries.EntryError as error:
            raise text.error(_heading(text, error.section, error.index), str(error)) from None
        except InputError as error:
            raise text.error(line_of(text, re.split(r"\W", str(error))[0]), str(error)) from None

    def plan(
        self, output: str | os.PathLike[str] | None = None, *, processes: int | None = None
    ) -> Plan:
        """What ``run`` would do. Nothing is run or written."""
        stored = {} if output is None else Store(output).finished(self._keys())
        pending = self._pending(stored)
        taken = {(t.problem, t.contestant): stored[t.key] for t in self._tasks if t.key in stored}
        times = [taken.get((t.problem, t.contestant), t.settings["time"]) for t in pending]
        count = max(1, min(self._processes(processes), len(pending)))
        seconds = None if None in times else max([sum(times) / count, *times])
        return Plan(len(self._keys()), len(pending), count, seconds)

    def run(
        self,
        output: str | os.PathLike[str],
        *,
        processes: int | None = None,
        scheduler: Any = None,
        progress: bool = False,
        report: bool = True,
    ) -> Results:
        """Run what is not yet in the folder ``output``, failed runs included, and analyse it all.

        Ctrl-C ends the workers and raises KeyboardInterrupt. Each finished run is stored by then.

        Args:
            output: The study's folder. It is made if it is missing.
            processes: How many local worker processes there are; by default one for each core.
            scheduler: A Dask client, or a scheduler's address, to use instead of them.
            progress: Whether to show a bar on a terminal, and otherwise a line for each tenth.
            report: Whether to write runs.csv, the tables, the figures and report.html.
        """
        if scheduler is None:
            workers = local(self._processes(processes))
        elif processes is None:
            from sbls.study._cluster import cluster

            workers = cluster(scheduler)
        else:
            raise InputError(
                "give processes or a scheduler, not both: a cluster has its own workers"
            )
        store = Store(output)
        with store.locked():
            pending = self._pending(store.finished(self._keys()))
            for index in {task.problem for task in pending}:
                self._cargo(index)  # what can't be sent is refused before anything runs
            with workers as pool:
                store.write_manifest(self._manifest)
                outcomes = dispatch(pending, self._cargo, store.write_run, pool)
                with contextlib.closing(outcomes), _bar(len(pending), progress) as advance:
                    for finished in outcomes:
                        advance(finished)
            results = load(output)
            if report:
                results.report()
        if errors := [record.error for record in results._records() if record.error]:
            message = f"{len(errors):,} of the runs failed; the first: {errors[0]}"
            warnings.warn(message, stacklevel=2)
        return results

    def _add(self, source: _entries.Source, problem: Problem) -> None:
        index, fingerprint = len(self._sources), problem.fingerprint()
        if (index + 1) * len(self._contestants) * len(self._seeds) > _entries.MAX_RUNS:
            raise InputError(f"the study has more than {_entries.MAX_RUNS:,} runs: split it")
        anchor = _anchor(problem, source.reference)
        shared = {"problem": fingerprint, "reference": source.reference and list(source.reference)}
        settings = []
        for contestant in self._contestants:
            try:
                settings.append(shared | _identity.settings(problem, contestant))
            except InputError as error:
                raise type(error)(f"{contestant.label} on {source.label}: {error}") from None
        for seed in self._seeds:
            for position, own in enumerate(settings):
                key = _identity.key(own := own | {"seed": seed})
                self._tasks.append(Task(key, own, index, position, anchor))
                self._manifest["runs"].append([index, position, seed, key])
        self._sources.append(source)
        self._manifest["problems"].append(
            {
                "label": source.label,
                "fingerprint": fingerprint,
                "domain": repr(problem.domain),
                "constrained": bool(problem.constrained),
                "maximize": problem.maximize,
                "objective_names": problem.objective_names,
                "reference": source.reference,
            }
        )

    def _keys(self) -> set[str]:
        return {task.key for task in self._tasks}

    def _pending(self, stored: Mapping[str, float]) -> list[Task]:
        return list({task.key: task for task in self._tasks if task.key not in stored}.values())

    def _cargo(self, index: int) -> bytes:
        fingerprint = self._manifest["problems"][index]["fingerprint"]
        return _cargo.pack(self._sources[index], fingerprint, self._contestants)

    def _processes(self, wanted: int | None) -> int:
        usable = getattr(os, "sched_getaffinity", None)
        cores = len(usable(0)) if usable else os.cpu_count() or 1
        threads = max(contestant.budget.workers for contestant in self._contestants)
        return coerce("processes", wanted, _Processes | None) or max(1, cores // threads)


def _seeds(seeds: object) -> Sequence[int]:
    chosen = coerce("seeds", seeds, Annotated[int, Range(1, _entries.MAX_RUNS)] | tuple[_Seed, ...])
    if isinstance(chosen, int):
        return range(1, chosen + 1)
    if not chosen or len(set(chosen)) < len(chosen):
        raise InputError("seeds must be a count, or a list of different numbers")
    return tuple(chosen)


def _metrics(metrics: object) -> list[str]:
    names = list(dict.fromkeys(coerce("metrics", metrics, tuple[str, ...])))
    for name in set(names) - METRICS.keys():
        raise InputError(f"metrics: {unknown('metric', name, METRICS)}")
    if not names:
        raise InputError("metrics is empty")
    return names


def _anchor(problem: Problem, reference: tuple[float, ...] | None) -> tuple[float, ...]:
    """A maximised point below all fronts, known before any run, to measure convergence from."""
    if reference is not None:
        point = problem.orient(reference)
    elif (extent := problem.extent()) is not None:
        point = problem.orient(extent[0]) - 0.1 * extent[1]
    else:
        sample = problem.domain.sample(8, np.random.default_rng(0))
        points = problem.orient(problem.compute(sample)[0])
        point = points.min(axis=0) - 20 * points.std(axis=0)
    return tuple(point.tolist())


def _heading(text: Text, section: str, index: int) -> int | None:
    """The line of an entry's [[heading]]. The headings of its own sub-tables don't count."""
    pattern = rf"\[\[ *{section} *\]\]"
    lines = [number for number, line in text.lines("#") if re.match(pattern, line)]
    return lines[index] if index < len(lines) else None


@contextlib.contextmanager
def _bar(total: int, wanted: bool) -> Iterator[Callable[[bool], None]]:
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True, highlight=False)
    live = wanted and (console.is_terminal or console.is_jupyter)
    columns = (*progress.Progress.get_default_columns(), progress.MofNCompleteColumn())
    done = failed = 0
    with progress.Progress(*columns, console=console, disable=not live, transient=True) as bar:
        task = bar.add_task("Runs", total=total)

        def advance(finished: bool) -> None:
            nonlocal done, failed
            done, failed = done + 1, failed + (not finished)
            note = f" ({failed:,} failed)" if failed else ""
            bar.update(task, completed=done, description=f"Runs{note}")
            if wanted and not live and 10 * done // total > 10 * (done - 1) // total:
                console.print(f"{done:,} of {total:,} runs{note}")

        yield advance
