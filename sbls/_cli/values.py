"""Turning the words of a command line into the values that parameters ask for."""

import contextlib
import tomllib
from collections.abc import Iterable, Mapping
from typing import Any

import typer

from sbls._base.errors import InputError, unknown
from sbls._base.parameters import coerce
from sbls._triplet.component import Component
from sbls._triplet.registry import registry


def flag(metavar: str, text: str, *names: str) -> Any:
    """An option whose help does not show its default."""
    return typer.Option(*names, metavar=metavar, help=text, show_default=False)


def pairs(name: str, words: Iterable[str] | None) -> list[tuple[str, str]]:
    """The key and the text of each KEY=VALUE."""
    found = []
    for word in words or ():
        key, equals, text = word.partition("=")
        if not (equals and key.strip()):
            raise InputError(f"{name} takes KEY=VALUE, not {word!r}")
        found.append((key.strip().replace("-", "_"), text.strip()))
    return found


def parse(text: str, annotations: Iterable[Any] = ()) -> Any:
    """The first reading that an annotation takes: as TOML, text, a list with commas, or None.

    If none is taken it is the likeliest one, which the component then refuses in its own words.
    """
    items = [_literal(item.strip()) for item in text.split(",")]
    readings = [_literal(text), text, items]
    if text.lower() == "none":
        readings.append(None)
    for annotation in annotations:
        for reading in readings:
            with contextlib.suppress(InputError):
                coerce("", reading, annotation)
                return reading
    listed = len(items) > 1 and all(isinstance(item, int | float) for item in items)
    return items if listed else readings[0]


def assign(table: Mapping[str, Any], role: type[Component], path: str, text: str) -> dict[str, Any]:
    """A component's table with one parameter set. Dots in ``path`` lead into its components."""
    component = registry().find(str(table.get("name")), role)
    key, _, rest = path.partition(".")
    declared = component.parameters()
    if key not in declared:
        raise InputError(f"{component.label()}: {unknown('parameter', key, declared)}")
    if not rest:
        return {**table, key: parse(text, [declared[key].annotation])}
    inner = table.get(key, declared[key].default)
    if isinstance(inner, Component):
        inner = inner.describe()
    if not isinstance(inner, str | Mapping):
        raise InputError(f"{component.label()}: set {key} to a component's name before {path}")
    inner = {"name": inner} if isinstance(inner, str) else inner
    return {**table, key: assign(inner, Component, rest, text)}


def _literal(text: str) -> Any:
    with contextlib.suppress(ValueError, RecursionError):
        table = tomllib.loads(f"value = {text}")
        if len(table) == 1 and "#" not in text.partition('"')[0]:
            return table["value"]
    with contextlib.suppress(ValueError):
        return float(text)  # .5 and 007, which TOML does not take
    return {"true": True, "false": False}.get(text.lower(), text)
