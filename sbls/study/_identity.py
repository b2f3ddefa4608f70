"""What makes two runs the same run: their settings, and the code of a script's components."""

import hashlib
import json
import sys
from collections.abc import Iterator, Mapping
from typing import Any

from sbls._base.errors import InputError
from sbls._problems.black_box.identity import identify
from sbls._triplet.algorithm import triplet_of
from sbls._triplet.component import Component
from sbls._triplet.problem import Problem
from sbls._triplet.registry import SCRIPT, registry
from sbls.study._entries import Contestant

_LIBRARIES = sys.stdlib_module_names | {"sbls"}


def settings(problem: Problem, contestant: Contestant) -> dict[str, Any]:
    """The contestant's part of a run's settings, as plain data."""
    preset, budget = contestant.preset, contestant.budget
    triplet = triplet_of(preset, problem, budget)
    classes = {type(part) for root in (preset, triplet) for part in _parts(root)}
    described = {
        "algorithm": preset.describe(),
        "triplet": triplet.describe(),
        "code": {cls.label(): _digest(own) for cls in classes if (own := scripted(cls))},
        "time": budget.time,
        "evaluations": budget.evaluations,
        "size": budget.size,
        "workers": budget.workers,
    }
    return dict(_as_json(described))


def essence(run_settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings without what an upgrade may change, so that stored runs outlive it.

    Parameters at their defaults are left out, since a component may gain one. So is the triplet
    that an installed preset composes, which follows from the preset and its version.
    """
    kept = {name: value for name, value in run_settings.items() if name != "triplet"}
    kept["algorithm"] = _without_defaults(kept["algorithm"])
    if kept["code"]:
        kept["triplet"] = _without_defaults(run_settings["triplet"])
    return kept


def key(essential: Mapping[str, Any]) -> str:
    """The name under which a run is stored, from the ``essence`` of its settings."""
    return hashlib.sha256(json.dumps(essential, sort_keys=True).encode()).hexdigest()[:32]


def _without_defaults(value: Any) -> Any:
    """A description in which a component with only defaults is just its name."""
    if isinstance(value, list):
        return [_without_defaults(item) for item in value]
    if not isinstance(value, dict):
        return value
    short = {name: _without_defaults(item) for name, item in value.items()}
    try:
        parameters = registry().find(str(value.get("name")), Component).parameters()
    except InputError:
        return short
    for name, parameter in parameters.items():
        if name not in short or parameter.default is parameter.empty:
            continue
        if short[name] == _without_defaults(_as_json(parameter.default)):
            del short[name]
    return short if len(short) > 1 else value["name"]


def _as_json(value: object) -> Any:
    def plain(item: object) -> object:
        return item.describe() if isinstance(item, Component) else identify(item)

    return json.loads(json.dumps(value, default=plain, sort_keys=True))


def scripted(cls: type) -> list[type]:
    """The class and those of its bases that no installed plugin supplies."""
    installed = {
        base
        for entry in registry().playing()
        if entry.origin != SCRIPT
        for base in entry.component.__mro__
    }
    return [
        base
        for base in cls.__mro__
        if base not in installed and base.__module__.partition(".")[0] not in _LIBRARIES
    ]


def _parts(value: object) -> Iterator[Component]:
    if isinstance(value, Component):
        yield value
        value = [getattr(value, name) for name in value.parameters()]
    if isinstance(value, list | tuple):
        for item in value:
            yield from _parts(item)


def _digest(classes: list[type]) -> str:
    """Of the classes' code and attributes, and of the data that the code reads."""
    members = [
        (name, getattr(member, "fget", None) or getattr(member, "__func__", member))
        for cls in classes
        for name, member in vars(cls).items()
        if callable(member) or not name.startswith("__")
    ]
    return identify(*(part for member in members for part in member))
