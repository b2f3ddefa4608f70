"""Finding plugins through their entry points, and asking their hooks for components."""

import functools
import os
import re
import typing
from collections.abc import Iterable
from pathlib import Path

import pluggy

from sbls._base.errors import InputError, unknown
from sbls._base.exports import publish
from sbls._triplet import hookspecs
from sbls._triplet.algorithm import Algorithm
from sbls._triplet.component import Component
from sbls._triplet.registry import BUNDLED, Registry, checked, fills_registry, in_one_line


@fills_registry
def discover(found: Registry) -> None:
    """Load the entry points; only those that SBLS_PLUGINS lists, by name or package, if set."""
    from importlib.metadata import entry_points

    found.add(Algorithm, BUNDLED)
    allowed = {name.strip() for name in os.environ.get("SBLS_PLUGINS", "").split(",")} - {""}
    packages = functools.cache(lambda dist: (dist and dist.name) or "unknown")
    points = [(packages(point.dist), point) for point in entry_points(group="sbls")]
    # Bundled plugins come first, so that others can use their components as they are imported.
    points.sort(key=lambda pair: (pair[0] != BUNDLED, pair[0], pair[1].value))
    for package, point in points:
        if allowed and not allowed & {point.name, package}:
            continue
        try:
            _load(found, point.load(), package)
        except (Exception, SystemExit) as error:
            found.failures[f"{point.name} (package {package})"] = _cause(error)


def get_include() -> str:
    """The folder from which Cython finds the .pxd files of sbls, and the C compiler its headers."""
    return str(Path(os.path.abspath(__file__)).parents[2])


def _load(registry: Registry, plugin: object, origin: str) -> None:
    """Add all components of one plugin, or none of them."""
    built_for = getattr(plugin, "SBLS_INTERFACE", hookspecs.INTERFACE)
    if built_for not in range(1, hookspecs.INTERFACE + 1):
        raise InputError(_other_interface(repr(built_for)))
    found: dict[str, type[Component]] = {}
    for component in _offered(plugin):
        own = [e.component for e in registry.entries.get(component.name, []) if e.origin == origin]
        for other in (*own, found.setdefault(component.name, component)):
            if other is not component:
                raise InputError(
                    f"{other.__name__} and {component.__name__} are both named {component.name!r}"
                )
        if origin != BUNDLED:  # this is slow, and the tests of sbls do it for its own
            component.parameters()
    if not found and origin != BUNDLED and not _hook_names(plugin):
        raise InputError("it implements no hook, such as sbls_indicators")
    if origin == BUNDLED:
        names = vars(plugin)
        publish(names["__name__"], map(names.get, names.get("__all__", ())))
    for component in found.values():
        registry.add(component, origin)


@functools.cache
def _roles() -> dict[str, type[Component]]:
    """The role that each hook's annotation asks for."""
    return {
        name: typing.get_args(typing.get_args(hook.__annotations__["return"])[0])[0]
        for name, hook in vars(hookspecs).items()
        if name.startswith("sbls_")
    }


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
            found += [checked(component, _roles()[name]) for component in classes]
    return found


def _other_interface(version: str) -> str:
    return (
        f"it was built for interface version {version}, and this sbls has version "
        f"{hookspecs.INTERFACE}: upgrade it, or build it again"
    )


def _cause(error: BaseException) -> str:
    """Why a plugin did not load, in one line."""
    text = in_one_line(error)
    if stamp := re.search(r"expected C variable interface_(\d+)", text):  # see native/interface.pxd
        return _other_interface(stamp[1])
    if re.search(r"sbls\.native.*(binary incompatibility|expected C|wrong signature)", text):
        return f"it was built for another interface version of sbls: build it again ({text})"
    return text
