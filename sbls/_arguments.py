"""Checks of the arguments that several public functions take."""

import os
from pathlib import Path
from typing import Annotated, Any

import numpy as np

from sbls._errors import InputError
from sbls._parameters import Count, Positive, Range, coerce
from sbls._problem import Problem
from sbls._types import Array, Floats
from sbls.roles import Budget

_DEFAULT_SECONDS = 10.0


def as_path(path: object, label: str = "path") -> Path:
    """The name of a file or folder, in which ~ stands for the home folder."""
    name = os.fspath(path) if isinstance(path, str | os.PathLike) else None
    if not isinstance(name, str) or "\0" in name:
        raise InputError(f"{label} must be the name of a file or folder, not {path!r:.200}")
    return Path(os.path.expanduser(name))


def as_problem(problem: Any) -> Problem:
    """A problem, or that of a model."""
    built = problem.build() if hasattr(problem, "build") else problem
    if not isinstance(built, Problem):
        hint = "; sbls.read(path) reads a file" if isinstance(built, str | os.PathLike) else ""
        raise InputError(f"problem must be an sbls.Problem or Model, not {built!r:.200}{hint}")
    return built


def as_budget(time: object, evaluations: object, size: object, workers: object) -> Budget:
    """A budget that ends, and that has an evaluation for each worker."""
    count = coerce("evaluations", evaluations, Annotated[int, Range(1, 2**63 - 2)] | None)
    seconds = coerce("time", time, Positive | None)
    threads = coerce("workers", workers, Annotated[int, Range(1, 256)])
    return Budget(
        _DEFAULT_SECONDS if seconds is None and count is None else seconds,
        count,
        coerce("size", size, Count | None),
        min(threads, count or threads),
    )


def check_function(label: str, function: object) -> None:
    """Raise InputError unless it can be called."""
    if not callable(function):
        raise InputError(f"{label} must be a function, not {function!r:.200}")


def real_array(values: Any, label: str, *, infinite: bool = False) -> Array:
    """``values`` as an array of finite numbers, without a copy if it is one."""
    try:
        array = np.asarray(values)
        if array.dtype.kind == "O":
            array = array.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{label} must be a number or a rectangular array of numbers") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"{label} must be real numbers, not {array.dtype}")
    if array.dtype.kind == "f":
        bad = np.isnan(array) if infinite else ~np.isfinite(array)
        if bad.any():
            where = f" at {np.argwhere(bad)[0].tolist()}" if array.ndim else ""
            raise InputError(f"{label} must be finite, but there is {array[bad][0]}{where}")
    return array


def per_objective(label: str, values: object, count: int) -> Floats:
    """One finite number for each objective."""
    try:
        vector = np.array(real_array(values, label), np.float64, ndmin=1)
    except InputError:
        vector = np.empty(0)
    if vector.shape != (count,):
        raise InputError(
            f"{label} must be {count} finite numbers, one for each objective, not {values!r:.200}"
        )
    return vector
