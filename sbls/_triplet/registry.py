"""Components by name.

A component's parameters may name other components, so the registry lies below them all. It is
filled on first use, by ``discovery``.
"""

import json
import threading
import typing
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

from sbls._base.errors import IncompatibleError, InputError, unknown
from sbls._triplet.problem import Problem

if TYPE_CHECKING:
    from sbls._triplet.component import Component

C = TypeVar("C", bound="Component")

BUNDLED, SCRIPT = "sbls", "script"


@dataclass(frozen=True)
class Entry:
    """A registered component class, and the package that it came from."""

    component: type["Component"]
    origin: str

    def plays(self, role: type["Component"] | None) -> bool:
        return role is None or issubclass(self.component, role)


class Registry:
    """Components by name. A plugin that fails is recorded in ``failures``; the rest still load."""

    def __init__(self) -> None:
        self.entries: dict[str, list[Entry]] = {}
        self.failures: dict[str, str] = {}

    def add(self, component: type["Component"], origin: str) -> None:
        """Add a class. One of the same name and origin is replaced, as when a cell is run again."""
        others = [entry for entry in self.entries.get(component.name, []) if entry.origin != origin]
        self.entries[component.name] = [*others, Entry(component, origin)]

    def find(self, name: str, role: type[C] | None = None) -> type[C]:
        """The class called ``name``, or ``package:name``, which must play ``role``, if given."""
        origin, _, bare = name.rpartition(":")
        entries = [entry for entry in self.entries.get(bare, []) if origin in ("", entry.origin)]
        fitting = [entry for entry in entries if entry.plays(role)]
        # Defaults name bundled components, so installing a package never changes what those mean.
        fitting = [entry for entry in fitting if entry.origin == BUNDLED] or fitting
        if len(fitting) > 1:
            raise InputError(_clash(bare, fitting))
        if fitting:
            return typing.cast(type[C], fitting[0].component)
        names = [entry.component.name for entry in self.playing(role)]
        if entries and role:
            raise InputError(
                f"{name!r} has the role {entries[0].component.role!r}, not {role.role!r}; "
                f"choose from {', '.join(sorted(names))}"
            )
        failed = "".join(f" (plugin {key} failed: {why})" for key, why in self.failures.items())
        raise InputError(unknown((role and role.role) or "component", name, names) + failed)

    def clashes(self) -> list[str]:
        """A message for each name that several packages use."""
        return [_clash(name, same) for name, same in sorted(self.entries.items()) if len(same) > 1]

    def playing(self, role: type["Component"] | None = None) -> Iterable[Entry]:
        """The entries of one role, or all, in order of name."""
        for _, entries in sorted(self.entries.items()):
            yield from (entry for entry in entries if entry.plays(role))


def checked(component: Any, role: type["Component"] | None = None) -> Any:
    """The class itself, if it is fit to be registered."""
    plays = isinstance(component, type) and issubclass(component, role or object)
    if not (plays and hasattr(component, "parameters") and getattr(component, "role", None)):
        kind = f"sbls.{role.__name__}" if role and role.role else "a role such as sbls.Indicator"
        raise InputError(f"{component!r} is not a subclass of {kind}")
    if not isinstance(component.name, str) or not component.name or ":" in component.name:
        raise InputError(f"{component.__name__} needs a name, without a colon")
    return component


def in_one_line(error: BaseException) -> str:
    """What went wrong in a plugin."""
    text = " ".join(str(error).split())
    return text if isinstance(error, InputError) else f"{type(error).__name__}: {text}"


def _clash(name: str, entries: list[Entry]) -> str:
    origins = [entry.origin for entry in entries]
    choices = " or ".join(repr(f"{origin}:{name}") for origin in origins)
    alone = f"; alone it means that of {BUNDLED}" if BUNDLED in origins else ""
    return f"the name {name!r} is taken by {' and '.join(origins)}: write {choices}{alone}"


_registry: Registry | None = None
_loading = threading.RLock()
_sources: list[Callable[[Registry], None]] = []


def fills_registry(source: Callable[[Registry], None]) -> Callable[[Registry], None]:
    """Decorates a function that adds components to the registry as it is first used."""
    _sources.append(source)
    return source


def registry() -> Registry:
    """The process's registry, filled on first use. A plugin may use it while it is imported."""
    global _registry
    with _loading:
        if _registry is not None:
            return _registry
        found = _registry = Registry()
        try:
            for source in _sources:
                source(found)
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
    name = checked(component).name
    taken = [entry for entry in registry().entries.get(name, []) if entry.origin != SCRIPT]
    if not taken:
        registry().add(component, SCRIPT)
    elif all(entry.component is not component for entry in taken):
        raise InputError(
            f"the name {name!r} is taken by the package {taken[0].origin}: "
            f"give {component.__name__}, in the script, a name of its own"
        )
    return component


def create(name: str, /, **parameters: Any) -> Any:
    """Make the registered component called ``name``. A generator gives its problem."""
    if not isinstance(name, str):
        raise InputError(f"a component's name must be text, not {name!r}")
    kind: Any = registry().find(name)
    component = kind(**parameters)
    if component.role != "generator":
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


def same_choice(stored: Any, current: Any) -> bool:
    """Whether two descriptions, as JSON holds them, say the same.

    ``stored`` may be from an earlier release. A parameter that it lacks has been added since, and
    must have its default in ``current``.
    """
    if isinstance(stored, list) and isinstance(current, list):
        return len(stored) == len(current) and all(map(same_choice, stored, current))
    if not (isinstance(stored, dict) and isinstance(current, dict)):
        return bool(stored == current)
    if not all(key in current and same_choice(stored[key], current[key]) for key in stored):
        return False
    added = {key: current[key] for key in current.keys() - stored.keys()}
    return not added or any(
        added.items() <= json.loads(json.dumps(entry.component._defaults(), default=repr)).items()
        for entry in registry().entries.get(str(current.get("name")), [])
    )


def best_suited(role: type[C], problem: Problem) -> C:
    """The registered component of ``role``, with its defaults, that suits ``problem`` best.

    A component of another package that fails to answer is passed over with a warning.
    """
    best, highest = None, 0.0
    for entry in registry().playing(role):
        if entry.component.suits is role.suits:
            continue
        try:
            candidate = typing.cast(C, entry.component())
            fit = float(candidate.suits(problem))
        except Exception as error:
            if entry.origin == BUNDLED:
                raise
            warnings.warn(
                f"{entry.component.name!r} of {entry.origin} is passed over, because it could not "
                f"say whether it suits the problem: {in_one_line(error)}",
                stacklevel=2,
            )
            continue
        if fit > highest:
            best, highest = candidate, fit
    if best is None:
        raise IncompatibleError(f"no registered {role.role} suits {problem!r}: name one yourself")
    return best
