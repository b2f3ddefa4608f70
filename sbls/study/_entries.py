"""A study's problems and algorithms, from the tables and objects that name them."""

import contextlib
import copy
import dataclasses
import glob
import itertools
import math
import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from sbls._base.errors import InputError, unknown
from sbls._base.parameters import coerce
from sbls._base.types import Floats
from sbls._problems.files import read
from sbls._triplet.arguments import as_budget, as_problem
from sbls._triplet.component import Component
from sbls._triplet.problem import Problem
from sbls._triplet.registry import resolve
from sbls._triplet.roles import Budget, Generator, Preset
from sbls.study._fronts import known_front

MAX_RUNS = 1_000_000
_VARIABLE = re.compile(r"\$\{(\w+)(?::-([^}]*))?\}")


class EntryError(InputError):
    """An error in one of the problems or algorithms, with its place for a file's reader."""

    section = ""
    index = 0


@dataclasses.dataclass(frozen=True)
class Contestant:
    """An algorithm with its budget."""

    label: str
    preset: Preset
    budget: Budget


@dataclasses.dataclass(frozen=True)
class Instance:
    """A problem, or the generator that workers build it from, and what is known of its front."""

    label: str
    origin: Problem | Generator
    reference: tuple[float, ...] | None
    front: Floats | None = None

    def build(self) -> Problem:
        """The problem."""
        return self.origin.generate() if isinstance(self.origin, Generator) else self.origin


def contestants(entries: object, budget: Mapping[str, Any]) -> list[Contestant]:
    """One contestant for each point of each entry's grid."""
    found: list[Contestant] = []
    labels = _Labels()
    for index, label, entry in _listed("algorithms", entries):
        with _located("algorithms", index):
            table = dict(entry) if isinstance(entry, Mapping) else {"name": entry}
            label = coerce("label", table.pop("label", label), str | None)
            limits = _limits(budget, table.pop("budget", {}))
            for point, choice in _grid(table):
                name = choice.get("name")
                preset = resolve(name if isinstance(name, Preset) else _named(choice), Preset)
                text = _joined(label or _summary(preset, point), point)
                found.append(Contestant(labels.claim(text, label is not None), preset, limits))
    return found


def instances(entries: object, folder: Path) -> Iterator[tuple[Instance, Problem]]:
    """Each instance with its problem, built one after another. Paths are relative to ``folder``."""
    labels = _Labels()
    for index, label, entry in _listed("problems", entries):
        with _located("problems", index):
            key = "file" if isinstance(entry, str | os.PathLike) else "problem"
            table = dict(entry) if isinstance(entry, Mapping) else {key: entry}
            label = coerce("label", table.pop("label", label), str | None)
            given = coerce("reference", table.pop("reference", None), tuple[float, ...] | None)
            front = table.pop("front", None)
            for point, choice in _grid(table):
                for text, origin, names in _origins(choice, folder, label, point):
                    instance = Instance(labels.claim(text, label is not None), origin, given)
                    problem = instance.build()
                    if given is not None and len(given) != problem.n_objectives:
                        raise InputError(f"reference must be {problem.n_objectives} numbers")
                    if front is not None:
                        known = known_front(_front_source(front, folder, names), problem)
                        instance = dataclasses.replace(instance, front=known)
                    yield instance, problem


def _front_source(front: object, folder: Path, names: Mapping[str, Any]) -> object:
    """The front as it was given, or its file, in whose path each {name} is filled in."""
    if not isinstance(front, str | os.PathLike):
        return front
    text = re.sub(r"\{(\w+)\}", lambda m: str(names.get(m[1], m[0])), _expanded(front, "front"))
    return folder / text


def _origins(
    table: dict[str, Any], folder: Path, label: str | None, point: Mapping[str, Any]
) -> Iterator[tuple[str, Problem | Generator, Mapping[str, Any]]]:
    """The label and origin of each problem of an entry, and the names that its front may use."""
    if "file" in table:
        paths = _paths(table.pop("file"), folder)
        point = {key: value for key, value in point.items() if key != "file"}
        for path in paths:
            name = re.sub(r"(\.(dat|txt|csv))?(\.(gz|xz|bz2))?$", "", path.name, count=1)
            text = name if label is None else label if len(paths) == 1 else f"{label} {name}"
            stem = re.sub(r"(\.[A-Za-z]+)?(\.(gz|xz|bz2))?$", "", path.name, count=1)
            yield (
                _joined(text, point),
                read(path, **_with_parameters(table)),
                point | {"stem": stem},
            )
    elif "problem" in table:
        problem = as_problem(table.pop("problem"))
        for key in table:
            raise InputError(unknown("key", key, ["label", "reference", "front"]))
        yield label or problem.name or type(problem).__name__, problem, point
    elif "name" in table:
        generator = resolve(_named(table), Generator)
        yield _joined(label or _summary(generator, point), point), generator, point
    else:
        raise InputError(f"it needs a 'file', or a generator's 'name', and has only {list(table)}")


def _expanded(pattern: object, key: str) -> str:
    """A path with the environment's variables and the home folder put in."""
    if not isinstance(pattern, str | os.PathLike):
        raise InputError(f"{key} must be a path, not {pattern!r}")

    def substitute(match: re.Match[str]) -> str:
        if value := os.environ.get(match[1]):
            # A path in the environment is relative to where the user stands, not to the file.
            return os.path.abspath(os.path.expanduser(value)) if match.start() == 0 else value
        if match[2] is None:
            raise InputError(f"{key}: the environment variable {match[1]} is not set")
        return match[2]

    return os.path.expanduser(_VARIABLE.sub(substitute, os.fspath(pattern)))


def _paths(pattern: object, folder: Path) -> list[Path]:
    text = _expanded(pattern, "file")
    if os.path.exists(folder / text) or not re.search(r"[*?[]", text):
        return [folder / text]
    paths = [folder / name for name in sorted(glob.glob(text, root_dir=folder))]
    if not paths:
        raise InputError(f"no file matches {folder / text}")
    return paths


def _listed(section: str, entries: object) -> list[tuple[int, object, object]]:
    """The index, label and value of each entry of a list, or of a mapping from labels."""
    if isinstance(entries, Mapping) and not entries.keys() & {"name", "file", "problem"}:
        pairs = list(entries.items())
    elif isinstance(entries, list | tuple):
        pairs = [(None, entry) for entry in entries]
    else:
        pairs = [(None, entries)]
    if not pairs:
        raise InputError(f"{section} is empty")
    return [(index, *pair) for index, pair in enumerate(pairs)]


@contextlib.contextmanager
def _located(section: str, index: int) -> Iterator[None]:
    try:
        yield
    except InputError as cause:
        error = EntryError(f"{section[:-1]} {index + 1}: {cause}")
        error.section, error.index = section, index
        raise error from None


def _limits(shared: Mapping[str, Any], own: object) -> Budget:
    """An algorithm's own time or evaluations take the place of both of the study's."""
    if not isinstance(own, Mapping):
        raise InputError(f"budget must be a table such as {{ time = 1 }}, not {own!r}")
    for key in own.keys() - (keys := {"time", "evaluations", "workers"}):
        raise InputError(f"budget: {unknown('key', key, keys)}")
    limits = own if own.keys() & {"time", "evaluations"} else shared
    if limits.get("time") is None and limits.get("evaluations") is None:
        raise InputError(
            "it has no budget: give the study a time or evaluations (in a file, above all tables)"
        )
    return as_budget(
        limits.get("time"), limits.get("evaluations"), shared["size"], own.get("workers", 1)
    )


def _named(table: dict[str, Any]) -> dict[str, Any]:
    if "name" not in table:
        raise InputError(f"it needs a 'name', and has only {list(table)}")
    if not isinstance(table["name"], str):
        raise InputError(f"expected a name or a table with a name, not {table['name']!r}")
    return _with_parameters(table)


def _with_parameters(table: Mapping[str, Any]) -> dict[str, Any]:
    """The table with its ``parameters`` merged in. Those may have any name."""
    merged = dict(table)
    extra = merged.pop("parameters", {})
    if not isinstance(extra, Mapping):
        raise InputError(f"parameters must be a table, not {extra!r}")
    return merged | dict(extra)


def _grid(table: dict[str, Any]) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    """Each point of the table's grid, and the table with that point's values put in."""
    axes = dict(_axes(table.pop("grid", {}), ""))
    if isinstance(preset := table.get("name"), Preset) and (axes or len(table) > 1):
        raise InputError(f"give {preset.label()} by its name to set its parameters in a table")
    if math.prod(map(len, axes.values())) > MAX_RUNS:
        raise InputError(f"the grid has more than {MAX_RUNS:,} points")
    for values in itertools.product(*axes.values()):
        point, choice = dict(zip(axes, values, strict=True)), dict(table)
        for path, value in point.items():
            _assign(choice, path.split("."), value, path)
        yield point, choice


def _axes(grid: object, prefix: str) -> Iterator[tuple[str, list[Any]]]:
    if not isinstance(grid, Mapping):
        raise InputError(f"grid must be a table of lists, such as {{ radius = [1, 2] }}: {grid!r}")
    for key, values in grid.items():
        if isinstance(values, Mapping):
            yield from _axes(values, f"{prefix}{key}.")
        elif isinstance(values, list | tuple | range) and 0 < len(values) <= MAX_RUNS:
            yield f"{prefix}{key}", list(values)
        else:
            raise InputError(f"grid: {prefix}{key} must be a list of values, not {values!r}")


def _assign(table: dict[str, Any], keys: list[str], value: object, path: str) -> None:
    key = keys[0]
    if len(keys) == 1:
        if key in table:
            raise InputError(f"{path} is given both in the grid and outside it")
        table[key] = value
        return
    inner = table.get(key)
    if not isinstance(inner, str | Mapping):
        raise InputError(f"grid: {path} needs {key} to be given, as a name or a table")
    table[key] = {"name": inner} if isinstance(inner, str) else copy.copy(dict(inner))
    _assign(table[key], keys[1:], value, path)


def _summary(component: Component, point: Mapping[str, Any]) -> str:
    """The component's name and the parameters that are neither defaults nor in the grid."""
    varied = {path.partition(".")[0] for path in point}
    changed = {key: value for key, value in _changed(component).items() if key not in varied}
    return _joined("" if "name" in point else component.label(), changed)


def _changed(component: Component) -> dict[str, Any]:
    changed = {}
    for key, parameter in component.parameters().items():
        value = getattr(component, key)
        default = parameter.default
        if default is parameter.empty or _shown(value) != _shown(default):
            changed[key] = value
    return changed


def _shown(value: Any) -> str:
    if isinstance(value, Component):
        value = {"name": value.label()} | _changed(value)
    if isinstance(value, Mapping):
        inside = ", ".join(f"{key}={_shown(item)}" for key, item in value.items() if key != "name")
        return f"{value.get('name', '')}({inside})" if inside else str(value.get("name", ""))
    if isinstance(value, float):
        return f"{value:.12g}"
    return str(value) if isinstance(value, str) else " ".join(str(value).split())[:40]


def _joined(text: str, values: Mapping[str, Any]) -> str:
    parts = [
        _shown(value) if key == "name" else f"{key.rpartition('.')[2]}={_shown(value)}"
        for key, value in values.items()
    ]
    return " ".join([text, *parts] if text else parts)


class _Labels:
    """Keeps labels distinct: derived ones are numbered, and given ones must differ."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def claim(self, text: str, given: bool) -> str:
        if not text.strip() or (given and text in self._taken):
            raise InputError(f"the label {text!r} is {'used twice' if text.strip() else 'blank'}")
        candidates = itertools.chain([text], (f"{text} ({k})" for k in itertools.count(2)))
        label = next(label for label in candidates if label not in self._taken)
        self._taken.add(label)
        return label
