"""Finding plugins, and making their components by name."""

import functools
import os
import re
import threading
import typing
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import pluggy

from sbls._base.errors import IncompatibleError, InputError, unknown
from sbls._triplet import hookspecs
from sbls._triplet.component import Component
from sbls._triplet.problem import Problem
from sbls._triplet.roles import Generator

C = TypeVar("C", bound=Component)

BUNDLED, SCRIPT = "sbls", "script"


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
        packages = functools.cache(lambda dist: (dist and dist.name) or "unknown")
        points = [(packages(point.dist), point) for point in entry_points(group="sbls")]
        # Bundled plugins come first, so that others can use their components as they are imported.
        points.sort(key=lambda pair: (pair[0] != BUNDLED, pair[0], pair[1].value))
        for package, point in points:
            if allowed and not allowed & {point.name, package}:
                continue
            try:
                self.load(point.load(), package)
            except (Exception, SystemExit) as error:
                self.failures[f"{point.name} (package {package})"] = _cause(error)

    def load(self, plugin: object, origin: str) -> None:
        """Add all components of one plugin, or none of them."""
        built_for = getattr(plugin, "SBLS_INTERFACE", hookspecs.INTERFACE)
        if built_for not in range(1, hookspecs.INTERFACE + 1):
            raise InputError(_other_interface(repr(built_for)))
        found: dict[str, type[Component]] = {}
        for component in _offered(plugin):
            own = [e.component for e in self.entries.get(component.name, []) if e.origin == origin]
            for other in (*own, found.setdefault(component.name, component)):
                if other is not component:
                    raise InputError(
                        f"{other.__name__} and {component.__name__} "
                        f"are both named {component.name!r}"
                    )
            if origin != BUNDLED:  # this is slow, and the tests of sbls do it for its own
                component.parameters()
        if not found and origin != BUNDLED and not _hook_names(plugin):
            raise InputError("it implements no hook, such as sbls_indicators")
        for component in found.values():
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
        # Defaults name bundled components, so installing a package never changes what those mean.
        fitting = [entry for entry in fitting if entry.origin == BUNDLED] or fitting
        if len(fitting) > 1:
            raise InputError(_clash(bare, fitting))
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

    def clashes(self) -> list[str]:
        """A message for each name that several packages use."""
        return [_clash(name, same) for name, same in sorted(self.entries.items()) if len(same) > 1]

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
    if not isinstance(component.name, str) or not component.name or ":" in component.name:
        raise InputError(f"{component.__name__} needs a name, without a colon")
    return component


def _hook_names(plugin: object) -> list[str]:
    return [
        name for name in dir(plugin) if name.startswith("sbls_") and callable(getattr(plugin, name))
    ]


def _offered(plugin: object) -> list[type[Component]]:
    """The classes that a plugin's hooks return."""
    manager = pluggy.PluginManager("sbls")
    manager.add_hookspecs(hookspecs)
    manager.register(plugin)
    hooks = {name: hook for name, hook in vars(manager.hook).items() if hook.get_hookimpls()}
    for name in hooks.keys() - _roles().keys():
        raise InputError(unknown("hook", name, _roles()))
    for name in _hook_names(plugin):
        if manager.parse_hookimpl_opts(plugin, name) is None:
            if name not in _roles():
                raise InputError(unknown("hook", name, _roles()))
            raise InputError(
                f"the hook {name} lacks the decorator @sbls.hookimpl, or is not in a .py file"
            )
    found = []
    for name, hook in hooks.items():
        for classes in hook() or [None]:  # pluggy leaves out results that are None
            if not isinstance(classes, Iterable) or isinstance(classes, str):
                raise InputError(f"the hook {name} must return a list of classes, not {classes!r}")
            found += [_checked(component, _roles()[name]) for component in classes]
    return found


def _other_interface(version: str) -> str:
    return (
        f"it was built for interface version {version}, and this sbls has version "
        f"{hookspecs.INTERFACE}: upgrade it, or build it again"
    )


def _cause(error: BaseException) -> str:
    """Why a plugin did not load, in one line."""
    text = " ".join(str(error).split())
    if stamp := re.search(r"expected C variable interface_(\d+)", text):  # see native/interface.pxd
        return _other_interface(stamp[1])
    if re.search(r"sbls\.native.*(binary incompatibility|expected C|wrong signature)", text):
        return f"it was built for another interface version of sbls: build it again ({text})"
    return text if isinstance(error, InputError) else f"{type(error).__name__}: {text}"


def _clash(name: str, entries: list[Entry]) -> str:
    origins = [entry.origin for entry in entries]
    choices = " or ".join(repr(f"{origin}:{name}") for origin in origins)
    alone = f"; alone it means that of {BUNDLED}" if BUNDLED in origins else ""
    return f"the name {name!r} is taken by {' and '.join(origins)}: write {choices}{alone}"


_registry: Registry | None = None
_loading = threading.RLock()


def registry() -> Registry:
    """The process's registry, filled on first use. A plugin may use it while it is imported."""
    global _registry
    with _loading:
        if _registry is not None:
            return _registry
        from sbls._triplet.algorithm import Algorithm

        found = _registry = Registry()
        found.add(Algorithm, BUNDLED)
        try:
            found.discover()
        except BaseException:  # after Ctrl-C in a notebook, the next use starts again
            _registry = None
            raise
    for plugin, cause in found.failures.items():
        warnings.warn(f"the sbls plugin {plugin} was not loaded: {cause}", stacklevel=2)
    for clash in found.clashes():
        warnings.warn(clash, stacklevel=2)
    return found


def register(component: type[C]) -> type[C]:
    """Register a component class from a script or notebook. It works as a decorator too.

    It replaces a class that was registered in this way under the same name.
    """
    name = _checked(component, Component).name
    taken = [entry for entry in registry().entries.get(name, []) if entry.origin != SCRIPT]
    if not taken:
        registry().add(component, SCRIPT)
    elif all(entry.component is not component for entry in taken):
        raise InputError(
            f"the name {name!r} is taken by the package {taken[0].origin}: "
            f"give {component.__name__}, in the script, a name of its own"
        )
    return component


def get_include() -> str:
    """The folder from which Cython finds the .pxd files of sbls, and the C compiler its headers."""
    return str(Path(os.path.abspath(__file__)).parents[2])


def create(name: str, /, **parameters: Any) -> Any:
    """Make the registered component called ``name``. A generator gives its problem."""
    if not isinstance(name, str):
        raise InputError(f"a component's name must be text, not {name!r}")
    component = registry().find(name, Component)(**parameters)
    if not isinstance(component, Generator):
        return component
    if not isinstance(problem := component.generate(), Problem):
        raise InputError(
            f"{type(component).__name__}.generate must return a Problem, not {problem!r}"
        )
    return problem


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
    """The registered component of ``role``, with its defaults, that suits ``problem`` best.

    A component of another package that fails to answer is passed over with a warning.
    """
    best, highest = None, 0.0
    for entry in registry().playing(role):
        if entry.component.suits is Component.suits:
            continue
        try:
            candidate = typing.cast(C, entry.component())
            fit = float(candidate.suits(problem))
        except Exception as error:
            if entry.origin == BUNDLED:
                raise
            warnings.warn(
                f"{entry.component.name!r} of {entry.origin} is passed over, because it could not "
                f"say whether it suits the problem: {_cause(error)}",
                stacklevel=2,
            )
            continue
        if fit > highest:
            best, highest = candidate, fit
    if best is None:
        raise IncompatibleError(f"no registered {role.role} suits {problem!r}: name one yourself")
    return best
