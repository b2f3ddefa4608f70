"""Numbers, arrays and sparse matrices as operands, and the limits on their shapes."""

import math
import sys
from typing import Any

import numpy as np

from sbls._base.arguments import real_array
from sbls._base.errors import InputError
from sbls._base.types import Array
from sbls._problems.landscape.scaling import widened

MAX_ELEMENTS = 100_000_000
SCALARS = (int, float, np.integer, np.floating)

Shape = tuple[int, ...]


class Unsuited(Exception):
    """The model does not have the form that was tried, or would be too large in it."""


def is_sparse(value: object) -> bool:
    """Whether it is a scipy sparse matrix, without importing scipy."""
    module = sys.modules.get("scipy.sparse")
    return module is not None and bool(module.issparse(value))


def numbers(value: Any, label: str = "coefficients", *, infinite: bool = False) -> Array:
    """A copy of ``value`` as an array of bool, int64 or float64."""
    if is_sparse(value):
        raise InputError("a sparse matrix meets an expression only through @")
    array = real_array(value, label, infinite=infinite)
    if array.dtype.kind == "b" or (array.dtype.kind in "iu" and array.dtype != np.uint64):
        return array.astype(bool if array.dtype.kind == "b" else np.int64)
    return np.array(widened(array), np.float64)


def number(value: Any, label: str = "coefficients", *, infinite: bool = False) -> float:
    """One of ``SCALARS`` as a float."""
    if type(value) not in (np.float32, np.float16) and -1e308 < value < 1e308:
        return float(value)
    return float(numbers(value, label, infinite=infinite))


def check_size(count: float) -> None:
    """Refuse an array that would exhaust memory."""
    if count > MAX_ELEMENTS:
        raise InputError(
            f"the expression would have {count:,.0f} elements, and the limit is {MAX_ELEMENTS:,}"
        )


def common_shape(*shapes: Shape) -> Shape:
    """The shape to which all broadcast."""
    if shapes.count(shapes[0]) == len(shapes):
        return shapes[0]
    try:
        shape = np.broadcast_shapes(*shapes)
    except ValueError:
        raise InputError(f"the shapes {' and '.join(map(str, shapes))} do not match") from None
    check_size(math.prod(shape))
    return shape
