"""What a worker is sent once for each problem. It is pickled for the journey, never for storage."""

import contextlib
import inspect
import pickle
import sys
import typing
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import cloudpickle

from sbls._base.errors import InputError
from sbls._base.types import Floats
from sbls._triplet.problem import Problem
from sbls._triplet.registry import SCRIPT, register, registry
from sbls.study._entries import Contestant, Instance
from sbls.study._identity import scripted


@dataclass(frozen=True)
class Workload:
    """A problem, as built on a worker, with its known front if any, and the contestants."""

    problem: Problem
    front: Floats | None
    contestants: Sequence[Contestant]


def pack(instance: Instance, fingerprint: str, contestants: Sequence[Contestant]) -> bytes:
    """The workload, with the components that were registered from a script."""
    classes = [entry.component for entry in registry().playing() if entry.origin == SCRIPT]
    presets = [type(contestant.preset) for contestant in contestants]
    # A worker may have no way to import the script's modules.
    modules = {base.__module__ for cls in classes + presets for base in scripted(cls)}
    modules -= cloudpickle.list_registry_pickle_by_value()
    own = [sys.modules[name] for name in modules if _is_local(sys.modules.get(name))]
    for module in own:
        cloudpickle.register_pickle_by_value(module)
    try:
        scripts = []
        for cls in classes:
            with contextlib.suppress(Exception):  # the study may well not use it
                scripts.append(cloudpickle.dumps((cls, _annotations(cls))))
        return pickle.dumps((scripts, fingerprint, cloudpickle.dumps((instance, contestants))))
    except Exception as error:
        raise InputError(
            f"the problem {instance.label!r} and the algorithms can't be sent to a worker: {error}"
        ) from None
    finally:
        for module in own:
            cloudpickle.unregister_pickle_by_value(module)


def unpack(packed: bytes) -> Workload:
    """Register the script's components, and build the problem if it came as a generator."""
    scripts, fingerprint, body = pickle.loads(packed)
    annotations = {}
    for script in scripts:
        with contextlib.suppress(Exception):  # as above; if it is used, its name is then unknown
            cls, hints = pickle.loads(script)
            annotations.update(hints)
            register(cls)
    instance, contestants = pickle.loads(body)
    for cls, hints in annotations.items():
        cls.__annotations__ = hints
    problem = instance.build()
    if problem is not instance.origin and problem.fingerprint() != fingerprint:
        raise InputError(
            f"{instance.origin.label()} made another problem on the worker: fix its seed"
        )
    return Workload(problem, instance.front, contestants)


def _is_local(module: Any) -> bool:
    path = getattr(module, "__file__", None) or ""
    return path.endswith(".py") and "-packages" not in path


def _annotations(cls: type) -> dict[type, dict[str, Any]]:
    """Annotations written as text name the script's globals, which a worker does not have."""
    hints = typing.get_type_hints(cls, include_extras=True)
    return {
        base: {name: hints[name] for name in inspect.get_annotations(base)}
        for base in scripted(cls)
    }
