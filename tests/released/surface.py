"""The public surface of the sbls that is imported, as plain data."""

import dataclasses
import importlib
import inspect
import json
from importlib.metadata import entry_points

import numpy as np
import typer

import sbls
from sbls._cli import app

MODULES = ("", ".plot", ".study", ".pygmo", ".plugin", ".testing")
# These have no __all__.
LISTED = {
    "sbls.native.views": lambda name: name in ("SetView", "WalkView"),
    "sbls.hookspecs": lambda name: name.startswith("sbls_") or name in ("INTERFACE", "hookimpl"),
    "sbls.roles": lambda name: name in sbls.__all__ and name != "Problem",
}
# Users are handed these, and their constructors are private.
GIVEN = {"Constraint", "Landscape", "Numbers", "Plan", "Result", "Results", "Run", "Terms"}
REQUIRED = "(required)"


def public():
    """Each public thing, by its dotted name."""
    families = [point.value for point in entry_points(group="sbls")]
    bundled = sorted({name for name in families if name.startswith("sbls_plugins.")})
    found = {}
    for path in (*(f"sbls{suffix}" for suffix in MODULES), *LISTED, *bundled):
        module = importlib.import_module(path)
        names = filter(LISTED[path], dir(module)) if path in LISTED else vars(module).get("__all__")
        found |= {f"{path}.{name}": getattr(module, name) for name in names or ()}
    return found


def surface(components):
    """For each name, its parameters if it is called, or else None. ``components`` are classes."""
    found, seen = {}, []
    for name, thing in public().items():
        found[name] = None
        if any(thing is other for other in seen):
            continue
        seen.append(thing)
        if inspect.isclass(thing):
            found |= {f"{name}.{key}": call for key, call in _members(thing).items()}
        if not inspect.isclass(thing) or thing.__name__ not in GIVEN:
            found[name] = _parameters(thing)
    for component in components:
        declared = component.parameters().values()
        found[f"{component.role} {component.name}"] = _listed(declared)
    for name, command in typer.main.get_command(app).commands.items():
        for option in command.params:
            flags = [f for f in option.opts + option.secondary_opts if f.startswith("-")]
            for flag in flags:
                found[f"sbls {name} {flag}"] = [["", "FLAG", _shown(option.default)]]
    return found


def _members(cls):
    """What the class has from sbls, short of what every component has."""
    bases = [base for base in cls.__mro__ if base.__module__.startswith("sbls")]
    names = {key for base in bases for key in vars(base) if _is_public(key)}
    if dataclasses.is_dataclass(cls):
        names |= {field.name for field in dataclasses.fields(cls) if field.name[0] != "_"}
    if issubclass(cls, sbls.plugin.Component) and cls.name:
        names -= {*dir(sbls.plugin.Component), *cls.parameters()}
    return {key: _parameters(getattr(cls, key, None)) for key in names}


def _is_public(name):
    operators = ("add", "sub", "mul", "matmul", "truediv", "pow", "and", "or", "xor")
    special = {"getitem", "len", "iter", "call", "neg", "invert", "le", "ge", "lt", "gt", "enter"}
    special |= {side + operator for side in ("", "r") for operator in operators}
    return not name.startswith("_") or (name.startswith("__") and name.strip("_") in special)


def _parameters(thing):
    if not (inspect.isclass(thing) or (inspect.isroutine(thing) and callable(thing))):
        return None
    if inspect.isclass(thing) and issubclass(thing, np.integer):  # an older numpy doesn't tell
        return [["value", "POSITIONAL_ONLY", 0]]
    try:
        return _listed(inspect.signature(thing).parameters.values())
    except ValueError:  # a compiled class, or an exception
        return None


def _listed(parameters):
    return [
        [p.name, p.kind.name, REQUIRED if p.default is p.empty else _shown(p.default)]
        for p in parameters
        if p.name != "self"
    ]


def _shown(value):
    return json.loads(json.dumps(value, default=lambda other: f"a {type(other).__name__}"))


def breaks(old, new):
    """Why a call that fits the parameters ``old`` might fail or mean otherwise with ``new``."""
    if old is None:
        return
    if new is None:
        yield "it can't be called"
        return
    by_name = {name: (kind, default) for name, kind, default in new}
    for place, (name, kind, default) in enumerate(old):
        if kind.startswith("VAR_"):
            if kind not in {other[1] for other in new}:
                yield f"it no longer takes any {name}"
        elif name not in by_name:
            yield f"{name} is gone"
        elif by_name[name][0] not in (kind, "POSITIONAL_OR_KEYWORD"):
            yield f"{name} has become {by_name[name][0]}"
        elif kind.startswith("POSITIONAL") and new[place][0] != name:
            yield f"{name} has moved"
        elif default not in (REQUIRED, by_name[name][1]):
            yield f"the default of {name or 'it'} was {default!r}, and is {by_name[name][1]!r}"
    optional = {name for name, _, default in old if default != REQUIRED}
    needed = {name for name, *_ in old} - optional
    for name, kind, default in new:
        if default == REQUIRED and name not in needed and not kind.startswith("VAR_"):
            yield f"{name} is now required"
