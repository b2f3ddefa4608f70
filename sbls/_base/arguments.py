"""Checks of the arguments that several public functions take."""

import os
import sys
from pathlib import Path
from typing import Any

import numpy as np

from sbls._base.errors import InputError
from sbls._base.types import Array, Floats


def as_path(path: object, label: str = "path") -> Path:
    """The name of a file or folder, in which ~ stands for the home folder."""
    name = os.fspath(path) if isinstance(path, str | os.PathLike) else None
    if not isinstance(name, str) or "\0" in name:
        raise InputError(f"{label} must be the name of a file or folder, not {path!r:.200}")
    return Path(os.path.expanduser(name))


def check_function(label: str, function: object) -> None:
    """Raise InputError unless it can be called."""
    if not callable(function):
        raise InputError(f"{label} must be a function, not {function!r:.200}")


def real_array(values: Any, label: str, *, infinite: bool = False) -> Array:
    """``values`` as an array of finite numbers, without a copy if it is one."""
    masking = sys.modules.get("numpy.ma")  # without it, there are no masked arrays
    if masking and isinstance(values, masking.MaskedArray) and values.mask.any():
        raise InputError(f"{label} must have no masked entries: write, say, array.filled(0)")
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
