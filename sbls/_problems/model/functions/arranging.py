"""Rearranging and joining: numpy's own function is applied to the elements' positions."""

import functools
from typing import Any

import numpy as np

from sbls._base.errors import InputError
from sbls._problems.model.expression import Expression, expressions, join
from sbls._problems.model.operands import common_shape
from sbls._problems.model.protocols import FUNCTIONS, has_expression, implements, store_of
from sbls._problems.model.step import TRUTH

_REARRANGING = (
    *(np.reshape, np.ravel, np.squeeze, np.expand_dims, np.atleast_1d, np.atleast_2d, np.copy),
    *(np.transpose, np.matrix_transpose, np.swapaxes, np.moveaxis, np.rot90, np.broadcast_to),
    *(np.flip, np.fliplr, np.flipud, np.repeat, np.tile, np.resize, np.delete, np.diagonal),
    *(np.hsplit, np.vsplit, np.lib.stride_tricks.sliding_window_view),
)
_FILLING_WITH_ZEROS = (np.diag, np.diagflat, np.tril, np.triu)
_JOINING = (np.concatenate, np.stack, np.hstack, np.vstack, np.dstack, np.column_stack)


def _check_fixed(function: Any, *arguments: Any) -> None:
    if has_expression(arguments):
        raise InputError(
            f"only the first argument of np.{function.__name__} can be an expression: to rearrange "
            "by variables, index with them"
        )


def _rearrange(function: Any, a: Any, *arguments: Any, **options: Any) -> Any:
    _check_fixed(function, arguments, options)
    (a,) = expressions(a)
    arranged = function(a._positions(), *arguments, **options)
    return list(map(a._pick, arranged)) if isinstance(arranged, list) else a._pick(arranged)


def _fill_with_zeros(function: Any, a: Expression, *arguments: Any, **options: Any) -> Any:
    zero = False if a._kind == TRUTH else 0
    return np.concatenate([[zero], a], axis=None)._pick(
        function(a._positions() + 1, *arguments, **options)
    )


def _join(function: Any, arrays: Any, *arguments: Any, **options: Any) -> Any:
    _check_fixed(function, arguments, options)
    if function is np.stack and not arguments and not options:
        return join(store_of(arrays), arrays, np.stack)
    return join(store_of(arrays), arrays, lambda parts: function(parts, *arguments, **options))


@implements(np.roll)
def _roll(a: Any, shift: Any, axis: Any = None) -> Any:
    if not has_expression(shift):
        return _rearrange(np.roll, a, shift, axis)
    a, shift = expressions(a, shift)
    length = a.size if axis is None else a.shape[axis]
    return np.take(a, (np.arange(length) - shift) % length, axis).reshape(a.shape)


@implements(np.append)
def _append(arr: Any, values: Any, axis: int | None = None) -> Any:
    return join(store_of(arr, values), [arr, values], lambda parts: np.append(*parts, axis))


@implements(np.insert)
def _insert(arr: Any, obj: Any, values: Any, axis: int | None = None) -> Any:
    _check_fixed(np.insert, obj)
    return join(store_of(arr, values), [arr, values], lambda p: np.insert(p[0], obj, p[1], axis))


@implements(np.pad)
def _pad(array: Any, pad_width: Any, mode: Any = "constant", constant_values: Any = 0) -> Any:
    if mode in ("edge", "wrap", "reflect", "symmetric"):
        return _rearrange(np.pad, array, pad_width, mode)
    if mode != "constant":
        raise InputError("np.pad of an expression is constant, edge, wrap, reflect or symmetric")
    return join(
        store_of(array),
        [array, constant_values],
        lambda parts: np.pad(parts[0], pad_width, constant_values=parts[1]),
    )


@implements(np.broadcast_arrays)
def _broadcast_arrays(*arrays: Any) -> Any:
    parts = expressions(*arrays)
    shape = common_shape(*(part.shape for part in parts))
    return tuple(part._spread(shape) for part in parts)


@implements(np.ix_)
def _mesh(*vectors: Any) -> Any:
    def indices(vector: Any) -> Any:
        if not has_expression(vector):
            return np.ix_(vector)[0]
        is_mask = isinstance(vector, Expression) and vector._kind == TRUTH
        return np.flatnonzero(vector) if is_mask else vector

    return tuple(
        indices(each)[(*[None] * axis, slice(None), *[None] * (len(vectors) - 1 - axis))]
        for axis, each in enumerate(vectors)
    )


@implements(np.meshgrid)
def _meshgrid(*vectors: Any, **options: Any) -> Any:
    parts = expressions(*vectors)
    grids = np.meshgrid(*(part._positions() for part in parts), **options)
    return tuple(part._pick(grid) for part, grid in zip(parts, grids, strict=True))


FUNCTIONS |= {
    np.shape: lambda a: a.shape,
    np.ndim: lambda a: a.ndim,
    np.size: lambda a, axis=None: a.size if axis is None else a.shape[axis],
    **{each: functools.partial(_rearrange, each) for each in _REARRANGING},
    **{each: functools.partial(_fill_with_zeros, each) for each in _FILLING_WITH_ZEROS},
    **{each: functools.partial(_join, each) for each in _JOINING},
}
