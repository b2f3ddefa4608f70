"""Rearranging and joining: numpy's own function is applied to the elements' positions."""

import functools
import math
from typing import Any

import numpy as np

from sbls._base.errors import InputError
from sbls._problems.model.expression import Expression, expressions, join
from sbls._problems.model.operands import check_size, common_shape
from sbls._problems.model.protocols import has_expression, implements, register, store_of
from sbls._problems.model.step import TRUTH

_REARRANGING: tuple[Any, ...] = (
    *(np.reshape, np.ravel, np.squeeze, np.expand_dims, np.atleast_1d, np.atleast_2d, np.copy),
    *(np.transpose, np.matrix_transpose, np.swapaxes, np.moveaxis, np.rot90, np.broadcast_to),
    *(np.flip, np.fliplr, np.flipud, np.repeat, np.tile, np.resize, np.delete, np.diagonal),
    *(np.hsplit, np.vsplit, np.lib.stride_tricks.sliding_window_view),
)
_FILLING_WITH_ZEROS: tuple[Any, ...] = (np.diag, np.diagflat, np.tril, np.triu)
_JOINING: tuple[Any, ...] = (
    np.concatenate,
    np.stack,
    np.hstack,
    np.vstack,
    np.dstack,
    np.column_stack,
)
_GROWN_SIZE: dict[Any, Any] = {
    np.tile: lambda size, reps: size * np.prod(reps, dtype=float),
    np.repeat: lambda size, repeats, axis=None: size and size * np.mean(repeats),
    np.resize: lambda size, new_shape: np.prod(new_shape, dtype=float),
}


def _check_fixed(function: Any, *arguments: Any) -> None:
    if has_expression(arguments):
        raise InputError(
            f"only the first argument of np.{function.__name__} can be an expression: to rearrange "
            "by variables, index with them"
        )


def _rearrange(function: Any, a: Any, *arguments: Any, **options: Any) -> Any:
    _check_fixed(function, arguments, options)
    (a,) = expressions(a)
    if function in _GROWN_SIZE:  # numpy would run out of memory before the result can be checked
        check_size(_GROWN_SIZE[function](a.size, *arguments, **options))
    arranged = function(a._positions(), *arguments, **options)
    return list(map(a._pick, arranged)) if isinstance(arranged, list) else a._pick(arranged)


def _fill_with_zeros(function: Any, a: Expression, *arguments: Any, **options: Any) -> Any:
    zero = False if a._kind == TRUTH else 0
    if a.ndim == 1 or function is np.diagflat:
        check_size(a.size**2)
    elements = join(a._store, [zero, a], lambda parts: np.concatenate(parts, axis=None))
    return elements._pick(function(a._positions() + 1, *arguments, **options))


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
    return join(store_of(arr, values), [arr, values], lambda p: np.append(p[0], p[1], axis))


@implements(np.insert)
def _insert(arr: Any, obj: Any, values: Any, axis: int | None = None) -> Any:
    _check_fixed(np.insert, obj)
    return join(store_of(arr, values), [arr, values], lambda p: np.insert(p[0], obj, p[1], axis))


@implements(np.pad)
def _pad(array: Any, pad_width: Any, mode: Any = "constant", constant_values: Any = 0) -> Any:
    widths = np.broadcast_to(pad_width, (np.ndim(array), 2)).sum(axis=1)
    check_size(np.prod(widths + np.shape(array), dtype=float))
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
    check_size(math.prod(part.size for part in parts))
    grids = np.meshgrid(*(part._positions() for part in parts), **options)
    return tuple(part._pick(grid) for part, grid in zip(parts, grids, strict=True))


register(
    {
        np.shape: lambda a: a.shape,
        np.ndim: lambda a: a.ndim,
        np.size: lambda a, axis=None: a.size if axis is None else a.shape[axis],
        **{each: functools.partial(_rearrange, each) for each in _REARRANGING},
        **{each: functools.partial(_fill_with_zeros, each) for each in _FILLING_WITH_ZEROS},
        **{each: functools.partial(_join, each) for each in _JOINING},
    }
)
