"""``sbls plugins``."""

import inspect
import sys
import warnings
from typing import Annotated

import typer

from sbls import roles
from sbls._base.errors import InputError, unknown
from sbls._base.parameters import wording
from sbls._cli.printing import columns, one_line, show
from sbls._results.wording import first_sentence
from sbls._triplet.component import Component
from sbls._triplet.registry import Entry, registry


def plugins(
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="[NAME]", help="A component to describe, or a role or package to list."
        ),
    ] = None,
) -> None:
    """List the components, with their roles, their packages and what they do."""
    with warnings.catch_warnings(action="ignore"):  # failures and clashes are listed below
        known = registry()
    order = [
        cls.role
        for cls in vars(roles).values()
        if isinstance(cls, type) and issubclass(cls, Component)
    ]
    entries = sorted(
        known.playing(),
        key=lambda e: order.index(e.component.role) if e.component.role in order else 0,
    )
    named = [e for e in entries if name in (e.component.name, f"{e.origin}:{e.component.name}")]
    chosen = [e for e in entries if name in (None, e.component.role, e.origin)]
    if named:
        show("\n\n".join(map(_detail, named)).split("\n"))
    elif chosen:
        show(_listing(chosen))
    else:
        failed = "".join(f" (plugin {key} failed: {why})" for key, why in known.failures.items())
        choices = {word for e in entries for word in (e.component.name, e.component.role, e.origin)}
        raise InputError(unknown("component, role or package", name, choices) + failed)
    faults = [f"Failed: {plugin}: {cause}" for plugin, cause in known.failures.items()]
    faults += [f"Clash: {clash}" for clash in known.clashes()]
    if faults:
        show(["", *map(one_line, faults)])


def _listing(entries: list[Entry]) -> list[str]:
    """In a pipe each component is one line. A terminal has room only for what it does."""
    rows = [("NAME", "ROLE", "ORIGIN", "PARAMETERS", "DESCRIPTION")]
    for entry in entries:
        cls = entry.component
        rows.append((cls.name, cls.role, entry.origin, signature(cls), first_sentence(cls)))
    if sys.stdout.isatty():
        lines = columns((*row[:3], row[4]) for row in rows)
        return [*lines, "", "'sbls plugins NAME' gives a component's parameters."]
    return columns((*row[:3], f"{row[3]}  # {row[4]}".strip().rstrip("#")) for row in rows)


def signature(component: type[Component]) -> str:
    """The parameters, each with its default if it has one."""
    return " ".join(
        key if parameter.default is parameter.empty else f"{key}={_shown(parameter.default)}"
        for key, parameter in component.parameters().items()
    )


def _shown(value: object) -> str:
    """A value as --set takes it."""
    if isinstance(value, Component):
        return value.label()
    if isinstance(value, tuple):
        return ",".join(map(_shown, value)) or "[]"
    return str(value).lower() if isinstance(value, bool | None) else str(value)


def _detail(entry: Entry) -> str:
    component = entry.component
    rows = [
        (
            key,
            "required" if p.default is p.empty else f"= {_shown(p.default)}",
            wording(p.annotation),
        )
        for key, p in component.parameters().items()
    ]
    place = f"{component.__module__.partition('._')[0]}.{component.__name__}"
    parts = [
        f"{component.name}: {component.role}, from {entry.origin} ({place})",
        inspect.cleandoc(component.__doc__ or "").replace("``", ""),
        "\n".join(["Parameters:", *columns(rows, "    ")]) if rows else "It has no parameters.",
    ]
    return "\n\n".join(filter(None, parts))
