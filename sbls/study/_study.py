"""A study: what to run, and running what is not yet stored."""

import contextlib
import hashlib
import os
import re
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from sbls._base.arguments import as_path
from sbls._base.errors import InputError
from sbls._base.parameters import Count, Positive, Range, coerce
from sbls._io.text import Text
from sbls._io.toml import line_of, read_table
from sbls._triplet.problem import Problem
from sbls._triplet.registry import resolve
from sbls._triplet.roles import Indicator
from sbls.study._dispatch import dispatch, local
from sbls.study._entries import MAX_RUNS, EntryError, Instance, contestants, instances
from sbls.study._identity import essence, key, settings
from sbls.study._measures import DEFAULT_METRICS, MOST_OBJECTIVES, VOLUME_METRICS, metric_of
from sbls.study._notes import troubles
from sbls.study._results import Results, load
from sbls.study._runner import Task
from sbls.study._store import DEFAULT_TARGET, Record, Store, run_name
from sbls.study._workload import pack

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
        metrics: What the report compares: built-in metrics, or registered indicators. The first one
            is the main one. By default they are the hypervolume, epsilon and IGD+; with a known
            front also the hypervolume ratio and the share of its points, and with one objective
            the deviation.
        target: The share of the reference front's hypervolume that counts as reaching the target.
        stop_at_front: Whether a run ends once it has its problem's whole known front.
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
        metrics: Sequence[str | Mapping[str, Any] | Indicator] = DEFAULT_METRICS,
        target: float = DEFAULT_TARGET,
        stop_at_front: bool = False,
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
            "target": coerce("target", target, Annotated[float, Range(0, 1, above=True)]),
            "paired": coerce("paired", paired, bool),
            "alpha": coerce("alpha", alpha, Annotated[float, Range(0, 0.5, above=True)]),
            "problems": [],
            "runs": [],
        }
        self._contestants = contestants(algorithms, budget)
        self._manifest["algorithms"] = [
            {"label": contestant.label} | vars(contestant.budget)
            for contestant in self._contestants
        ]
        self._stop_at_front: bool = coerce("stop_at_front", stop_at_front, bool)
        self._instances: list[Instance] = []
        self._tasks: list[Task] = []
        for instance, problem in instances(problems, as_path(folder, "folder")):
            self._add(instance, problem)
        counts = {len(problem["maximize"]) for problem in self._manifest["problems"]}
        if "deviation" in self._manifest["metrics"] and 1 not in counts:
            raise InputError("metrics: 'deviation' is for problems with one objective")
        if metrics is DEFAULT_METRICS:
            known = any(instance.front is not None for instance in self._instances)
            self._manifest["metrics"] += ["hypervolume_ratio", "front_share"] * known
            self._manifest["metrics"] += ["deviation"] * (1 in counts)

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> Self:
        """The study in a TOML file, whose keys are the arguments above."""
        text = Text(path)
        table = read_table(text, cls.__init__.__annotations__.keys() - {"folder", "return"})
        for section in ("problems", "algorithms"):
            if section not in table:
                raise text.error(None, f"it has no [[{section}]]")
        table.setdefault("name", text.name)
        try:
            return cls(**table, folder=text.path.parent)
        except EntryError as error:
            raise text.error(_heading(text, error.section, error.index), str(error)) from None
        except InputError as error:
            raise text.error(line_of(text, re.split(r"\W", str(error))[0]), str(error)) from None

    def plan(
        self, output: str | os.PathLike[str] | None = None, *, processes: int | None = None
    ) -> Plan:
        """What ``run`` would do. Nothing is run or written."""
        stored = {} if output is None else self._stored(Store(output))
        pending = self._pending(stored)
        done = [task for task in self._tasks if task.key in stored]
        taken = {(task.problem, task.contestant): stored[task.key].seconds for task in done}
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
            stored = self._stored(store)
            pending = self._pending(stored)
            for index in {task.problem for task in pending}:
                self._workload(index)  # what can't be sent is refused before anything runs
            with workers as pool:
                runs = [
                    [*place, stored[name].key if name in stored else name]
                    for *place, name in self._manifest["runs"]
                ]
                store.write_manifest(self._manifest | {"runs": runs})
                outcomes = dispatch(pending, self._workload, store.write_run, pool)
                with contextlib.closing(outcomes), _bar(len(pending), progress) as advance:
                    for finished in outcomes:
                        advance(finished)
            results = load(output)
            if report:
                results.report()
        for message in troubles(results._study):
            warnings.warn(message, stacklevel=2)
        return results

    def _add(self, instance: Instance, problem: Problem) -> None:
        index, fingerprint, front = len(self._instances), problem.fingerprint(), instance.front
        if (index + 1) * len(self._contestants) * len(self._seeds) > MAX_RUNS:
            raise InputError(f"the study has more than {MAX_RUNS:,} runs: split it")
        needs_volume = any(str(metric) in VOLUME_METRICS for metric in self._manifest["metrics"])
        if needs_volume and problem.n_objectives > MOST_OBJECTIVES:
            raise InputError(
                f"metrics: {instance.label} has {problem.n_objectives} objectives, and the "
                f'hypervolume takes {MOST_OBJECTIVES}: choose others, such as ["epsilon"]'
            )
        reference = instance.reference and list(instance.reference)
        shared = {"problem": fingerprint, "reference": reference}
        if self._stop_at_front and front is not None:
            shared["stop_at"] = hashlib.sha256(front.astype("<f8").tobytes()).hexdigest()
        described = []
        for contestant in self._contestants:
            try:
                own = shared | settings(problem, contestant)
            except InputError as error:
                raise type(error)(f"{contestant.label} on {instance.label}: {error}") from None
            described.append((own, essence(own)))
        for seed in self._seeds:
            for position, (own, essential) in enumerate(described):
                name = key(essential | {"seed": seed})
                self._tasks.append(Task(name, own | {"seed": seed}, index, position))
                self._manifest["runs"].append([index, position, seed, name])
        self._instances.append(instance)
        self._manifest["problems"].append(
            {
                "label": instance.label,
                "fingerprint": fingerprint,
                "domain": repr(problem.domain),
                "constrained": bool(problem.constrained),
                "maximize": problem.maximize,
                "objective_names": problem.objective_names,
                "reference": reference,
                "front": None if front is None else front.tolist(),
            }
        )

    def _keys(self) -> set[str]:
        return {task.key for task in self._tasks}

    def _stored(self, store: Store) -> dict[str, Record]:
        """The finished run for each key that has one. An earlier release's is under another."""
        keys, found = self._keys(), {}
        for task in self._tasks:
            labels = self._instances[task.problem].label, self._contestants[task.contestant].label
            run = store.record(task.key, run_name(*labels, task.settings["seed"]))
            if run.status == "finished":
                found[task.key] = run
        for other in sorted(store.keys() - keys) if len(found) < len(keys) else ():
            run = store.record(other)
            if run.status == "finished" and (name := key(essence(run.settings))) in keys:
                found.setdefault(name, run)
        return found

    def _pending(self, stored: Mapping[str, Record]) -> list[Task]:
        return list({task.key: task for task in self._tasks if task.key not in stored}.values())

    def _workload(self, index: int) -> bytes:
        fingerprint = self._manifest["problems"][index]["fingerprint"]
        return pack(self._instances[index], fingerprint, self._contestants)

    def _processes(self, wanted: int | None) -> int:
        usable = getattr(os, "sched_getaffinity", None)
        cores = len(usable(0)) if usable else os.cpu_count() or 1
        threads = max(contestant.budget.workers for contestant in self._contestants)
        return coerce("processes", wanted, _Processes | None) or max(1, cores // threads)


def _seeds(seeds: object) -> Sequence[int]:
    chosen = coerce("seeds", seeds, Annotated[int, Range(1, MAX_RUNS)] | tuple[_Seed, ...])
    if isinstance(chosen, int):
        return range(1, chosen + 1)
    if not chosen or len(set(chosen)) < len(chosen):
        raise InputError("seeds must be a count, or a list of different numbers")
    return tuple(chosen)


def _metrics(choices: object) -> list[Any]:
    """Each metric as the manifest holds it: a built-in one's name, or an indicator's table."""
    found: dict[str, Any] = {}
    for choice in coerce("metrics", choices, tuple[Any, ...]):
        try:
            name, metric = metric_of(choice)
            # The analysis will have only the table, so the indicator must be known by its name.
            table = metric.indicator and resolve(metric.indicator.describe(), Indicator).describe()
            if found.setdefault(name, table or name) != (table or name):
                raise InputError(f"{name!r} is given twice, with different parameters")
        except InputError as error:
            raise InputError(f"metrics: {error}") from None
    if not found:
        raise InputError("metrics is empty")
    return list(found.values())


def _heading(text: Text, section: str, index: int) -> int | None:
    """The line of an entry's [[heading]]. The headings of its own sub-tables don't count."""
    pattern = rf"\[\[ *{section} *\]\]"
    lines = [number for number, line in text.lines("#") if re.match(pattern, line)]
    return lines[index] if index < len(lines) else None


@contextlib.contextmanager
def _bar(total: int, wanted: bool) -> Iterator[Callable[[bool], None]]:
    from rich import progress
    from rich.console import Console

    # In a notebook a live bar would need ipywidgets, so there it is a line for each tenth too.
    console = Console(stderr=True, highlight=False, force_jupyter=False)
    live = wanted and console.is_terminal and "ipykernel" not in sys.modules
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
