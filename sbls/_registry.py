"""Finding plugins, and making their components by name."""

import functools
import os
import typing
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import pluggy

from sbls import hookspecs
from sbls._component import Component
from sbls._errors import IncompatibleError, InputError, unknown
from sbls._problem import Problem
from sbls.roles import Generator

C = TypeVar("C", bound=Component)


@dataclass(frozen=True)
class Entry:
    """A registered component class, and the package that it came from."""

    component: type[Component]
    origin: str


class Registry:
    """Components by name. A plugin that fails is recorded in ``failures``; the rest still load."""

    def __init__(self) -> None:
        self.entries: dict[str, list[Entry]] = {}
        self.failures: dict[str, str] = {}

    def discover(self) -> None:
        """Load the entry points; only those that SBLS_PLUGINS lists, by name or package, if set."""
        from importlib.metadata import entry_points

        allowed = {name.strip() for name in os.environ.get("SBLS_PLUGINS", "").split(",")} - {""}
        packages = functools.cache(lambda dist: dist.name if dist else "unknown")
        for point in sorted(entry_points(group="sbls"), key=lambda point: point.value):
            package = packages(point.dist)
            if allowed and not allowed & {point.name, package}:
                continue
            try:
                self.load(point.load(), package)
            except (Exception, SystemExit) as error:
                cause = f"{type(error).__name__}: {error}"
                if "binary incompatibility" in cause:
                    cause += " (it was built for another version of sbls: build it again)"
                self.failures[f"{point.name} (package {package})"] = cause

    def load(self, plugin: object, origin: str) -> None:
        """Add all components of one plugin, or none of them."""
        built_for = getattr(plugin, "SBLS_INTERFACE", hookspecs.INTERFACE)
        if built_for != hookspecs.INTERFACE:
            raise InputError(
                f"it was built for interface version {built_for}, "
                f"and this sbls has version {hookspecs.INTERFACE}"
            )
        manager = pluggy.PluginManager("sbls")
        manager.add_hookspecs(hookspecs)
        manager.register(plugin)
        found = []
        for name, hook in vars(manager.hook).items():
            if not hook.has_spec():
                raise InputError(unknown("hook", name, _roles()))
            for classes in hook():
                found += [_checked(component, _roles()[name]) for component in classes]
        for component in found:
            self.add(component, origin)

    def add(self, component: type[Component], origin: str) -> None:
        """Add a class. One of the same name and origin is replaced, as when a cell is run again."""
        others = [entry for entry in self.entries.get(component.name, []) if entry.origin != origin]
        self.entries[component.name] = [*others, Entry(component, origin)]

    def find(self, name: str, role: type[C]) -> type[C]:
        """The class called ``name``, or ``package:name``, which must play ``role``."""
        origin, _, bare = name.rpartition(":")
        entries = [entry for entry in self.entries.get(bare, []) if origin in ("", entry.origin)]
        fitting = [entry for entry in entries if issubclass(entry.component, role)]
        if len(fitting) > 1:
            raise InputError(
                f"the name {bare!r} is taken by {' and '.join(e.origin for e in fitting)}: "
                f"write {' or '.join(repr(f'{e.origin}:{bare}') for e in fitting)}"
            )
        if fitting:
            return typing.cast(type[C], fitting[0].component)
        names = [entry.component.name for entry in self.playing(role)]
        if entries:
            raise InputError(
                f"{name!r} has the role {entries[0].component.role!r}, not {role.role!r}; "
                f"choose from {', '.join(sorted(names))}"
            )
        failed = "".join(f" (plugin {key} failed: {why})" for key, why in self.failures.items())
        raise InputError(unknown(role.role or "component", name, names) + failed)

    def playing(self, role: type[Component] = Component) -> Iterable[Entry]:
        """The entries of one role, in order of name."""
        for _, entries in sorted(self.entries.items()):
            yield from (entry for entry in entries if issubclass(entry.component, role))


@functools.cache
def _roles() -> dict[str, type[Component]]:
    """The role that each hook's annotation asks for."""
    return {
        name: typing.get_args(typing.get_args(hook.__annotations__["return"])[0])[0]
        for name, hook in vars(hookspecs).items()
        if name.startswith("sbls_")
    }


def _checked(component: Any, role: type[Component]) -> Any:
    if not (isinstance(component, type) and issubclass(component, role) and component.role):
        kind = f"sbls.{role.__name__}" if role.role else "a role such as sbls.Indicator"
        raise InputError(f"{component!r} is not a subclass of {kind}")
    if not component.name or ":" in component.name:
        raise InputError(f"{component.__name__} needs a name, without a colon")
    return component


@functools.cache
def registry() -> Registry:
    """The process's registry, filled on first use."""
    from sbls._algorithm import Algorithm

    found = Registry()
    found.add(Algorithm, "sbls")
    found.discover()
    for plugin, cause in found.failures.items():
        warnings.warn(f"the sbls plugin {plugin} was not loaded: {cause}", stacklevel=2)
    return found


SCRIPT = "script"


def register(component: type[C]) -> type[C]:
    """Register a component class from a script or notebook. It works as a decorator too."""
    registry().add(_checked(component, Component), SCRIPT)
    return component


def create(name: str, /, **parameters: Any) -> Any:
    """Make the registered component called ``name``. A generator gives its problem."""
    if not isinstance(name, str):
        raise InputError(f"a component's name must be text, not {name!r}")
    component = registry().find(name, Component)(**parameters)
    return component.generate() if isinstance(component, Generator) else component


def resolve(choice: object, role: type[C]) -> C:
    """A component of ``role`` from itself, its name, or a mapping with its name and parameters."""
    if isinstance(choice, role):
        return choice
    if isinstance(choice, str):
        return registry().find(choice, role)()
    if isinstance(choice, Mapping) and isinstance(choice.get("name"), str):
        parameters = dict(choice)
        return registry().find(parameters.pop("name"), role)(**parameters)
    raise InputError(
        f"expected a component in the role {role.role!r}, its name, "
        f"or a table with its name; not {choice!r}"
    )


def best_suited(role: type[C], problem: Problem) -> C:
    """The registered component of ``role``, with its defaults, that suits ``problem`` best."""
    candidates = [
        typing.cast(C, entry.component())
        for entry in registry().playing(role)
        if entry.component.suits is not Component.suits
    ]
    best = max(candidates, key=lambda candidate: candidate.suits(problem), default=None)
    if best is None or best.suits(problem) <= 0:
        raise IncompatibleError(f"no registered {role.role} suits {problem!r}: name one yourself")
    return best
