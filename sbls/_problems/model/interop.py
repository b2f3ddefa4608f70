"""Operands of other types: numbers, arrays, sparse matrices, and lists of expressions."""

import sys
from typing import Any

import numpy as np

from sbls._base.arguments import real_array
from sbls._base.errors import InputError
from sbls._base.types import Array, Floats

Shape = tuple[int, ...]


def is_sparse(value: object) -> bool:
    """Whether it is a scipy sparse matrix, without importing scipy."""
    module = sys.modules.get("scipy.sparse")
    return module is not None and bool(module.issparse(value))


def constants(value: Any, label: str = "coefficients", *, infinite: bool = False) -> Floats:
    """A copy of ``value`` as an array of real numbers."""
    if is_sparse(value):
        raise InputError("a sparse matrix meets an expression only through @")
    return real_array(value, label, infinite=infinite).astype(np.float64)


def entries(matrix: Any) -> tuple[Shape, Array, Array, Floats]:
    """The shape of a dense or sparse matrix, and the rows, columns and values of its entries.

    A vector counts as one row.
    """
    if is_sparse(matrix):
        listed = matrix.tocoo()
        shape, places, values = listed.shape, listed.coords, constants(listed.data)
    else:
        dense = real_array(matrix, "coefficients")
        places = np.nonzero(np.atleast_1d(dense))
        shape, values = dense.shape, np.atleast_1d(dense)[places].astype(np.float64)
    if len(shape) not in (1, 2):
        raise InputError(f"@ needs a vector or a matrix, not shape {shape}")
    rows = places[0] if len(shape) == 2 else np.zeros_like(places[0])
    return shape, rows.astype(np.int64), places[-1].astype(np.int64), values


def common_shape(*shapes: Shape) -> Shape:
    """The shape to which all broadcast."""
    try:
        return np.broadcast_shapes(*shapes)
    except ValueError:
        raise InputError(f"the shapes {' and '.join(map(str, shapes))} do not match") from None
