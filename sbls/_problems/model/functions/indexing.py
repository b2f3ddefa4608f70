"""Indexing by expressions."""

from typing import Any

import numpy as np

from sbls._base.errors import InputError
from sbls._base.types import Array
from sbls._problems.model.expression import Expression, as_expression, constant, expressions
from sbls._problems.model.operands import Shape, check_size, common_shape
from sbls._problems.model.protocols import has_expression, implements, store_of
from sbls._problems.model.step import REAL, TRUTH, positions


def _entry(a: Expression, entry: Any) -> Any:
    """One entry of a key: an expression with variables, or what numpy takes."""
    if not has_expression(entry):
        return entry
    found = as_expression(a._store, entry)
    if found._kind == REAL:
        raise InputError("an index must be a whole number: write // for /, or use .astype(int)")
    if found._is_constant:
        return np.asarray(found._payload, bool if found._kind == TRUTH else int)
    return found


def first_axes(key: list[Any], ndim: int) -> list[int]:
    """The first axis to which each entry of a key applies."""

    def width(entry: Any) -> int:
        if entry is None or entry is Ellipsis:
            return 0
        if isinstance(entry, Expression):
            return entry.ndim if entry._kind == TRUTH else 1
        return np.ndim(entry) if np.asarray(entry).dtype == bool else 1

    widths = [width(entry) for entry in key]
    if sum(widths) > ndim:
        raise IndexError(f"too many indices: the array has {ndim} axes, not {sum(widths)}")
    spare = ndim - sum(widths)
    widths = [spare if entry is Ellipsis else each for entry, each in zip(key, widths, strict=True)]
    return [sum(widths[:place]) for place in range(len(key))]


def _thinned(array: Array) -> Array:
    """With length 1 on each axis along which it does not change."""
    for axis in range(array.ndim):
        first = array[(*[slice(None)] * axis, slice(1))]
        if (array == first).all():
            array = first
    return array


def _indices(a: Expression, key: list[Any]) -> tuple[Shape, list[Expression]]:
    """The shape of ``a[key]``, and for each axis of ``a`` its index at each element of that."""
    if len(key) == a.ndim and all(
        not entry.shape if isinstance(entry, Expression) else type(entry) is int and 0 <= entry < n
        for entry, n in zip(key, a.shape, strict=True)
    ):
        return (), [as_expression(a._store, entry) for entry in key]
    varying = {
        axis: entry
        for axis, entry in zip(first_axes(key, a.ndim), key, strict=True)
        if isinstance(entry, Expression)
    }
    check_size(np.prod(common_shape(*(each.shape for each in varying.values())), dtype=float))
    indices = []
    for axis in range(a.ndim):
        # numpy places the axes: it indexes a probe that holds each element's place on this axis.
        own = varying.get(axis)
        lengths = [1 if k in varying else length for k, length in enumerate(a.shape)]
        lengths[axis] = a.shape[axis] if own is None else own.size
        places = np.arange(lengths[axis]).reshape(-1, *[1] * (a.ndim - 1 - axis))
        stand_ins = [np.zeros(e.shape, int) if isinstance(e, Expression) else e for e in key]
        if own is not None:
            entries = [k for k, entry in enumerate(key) if isinstance(entry, Expression)]
            stand_ins[entries[list(varying).index(axis)]] = own._positions()
        found = np.asarray(np.broadcast_to(places, lengths)[tuple(stand_ins)])
        thin = _thinned(found)
        indices.append(constant(a._store, thin) if own is None else own._pick(thin))
    return found.shape, indices


def _composed(a: Expression, indices: list[Expression]) -> list[Expression] | None:
    """The indices into the table of the lookup ``a``, so that ``d[p][:, q]`` is one lookup.

    It is None unless each index with variables falls on an axis that ``a`` took whole.
    """
    composed = []
    for inner, length in zip(a._operands, a._payload.shape, strict=True):
        inner = inner.reshape((1,) * (a.ndim - inner.ndim) + inner.shape)
        axes = [axis for axis, each in enumerate(inner.shape) if each > 1]
        whole = inner._is_constant and len(axes) == 1
        if whole and np.array_equal(inner._payload.ravel(), np.arange(length)):
            composed.append(indices[axes[0]])
        elif all(indices[axis]._operation == "constant" for axis in axes):
            composed.append(inner[tuple(e if k in axes else 0 for k, e in enumerate(indices))])
        else:
            return None
    varying = (each for each in indices if not each._is_constant)
    return composed if all(any(a is b for b in composed) for a in varying) else None


def index(a: Expression, key: list[Any]) -> Any:
    """``a[key]``, for a key with indices that are expressions, and with no such masks."""
    entries = [_entry(a, entry) for entry in key]
    if not any(isinstance(entry, Expression) for entry in entries):
        return a[tuple(entries)]
    if not a.size:
        raise IndexError(f"an array of shape {a.shape} has no element to take")
    shape, indices = _indices(a, entries)
    if a._is_constant:
        return a._step(shape, a._kind, "lookup", *indices, payload=a._payload)
    if a._operation == "lookup" and (inner := _composed(a, indices)):
        return a._step(shape, a._kind, "lookup", *inner, payload=a._payload)
    return a._step(shape, a._kind, "select", a, *indices)


@implements(np.take)
def _take(a: Any, indices: Any, axis: int | None = None, mode: str = "raise") -> Any:
    a, indices = expressions(a, indices)
    a, axis = (a.ravel(), 0) if axis is None else (a, range(a.ndim)[axis])
    if mode != "raise":
        indices = indices % a.shape[axis] if mode == "wrap" else indices.clip(0, a.shape[axis] - 1)
    return a[(*[slice(None)] * axis, indices.astype(int))]


@implements(np.take_along_axis)
def _take_along_axis(arr: Any, indices: Any, axis: int | None = -1) -> Any:
    a, indices = expressions(arr, indices)
    a, axis = (a.ravel(), 0) if axis is None else (a, axis)
    key: list[Any] = list(np.indices(a.shape, sparse=True))
    key[axis] = indices
    return a[tuple(key)]


@implements(np.choose)
def _choose(a: Any, choices: Any) -> Any:
    which, *options = np.broadcast_arrays(*expressions(a, *choices))
    return np.take_along_axis(np.stack(options), which.astype(int)[None], 0)[0]


@implements(np.ravel_multi_index)
def _ravel_multi_index(multi_index: Any, dims: Shape) -> Any:
    return constant(store_of(multi_index), positions(dims))[tuple(multi_index)]


@implements(np.unravel_index)
def _unravel_index(indices: Expression, shape: Shape) -> Any:
    return tuple(constant(indices._store, each.ravel())[indices] for each in np.indices(shape))


@implements(np.searchsorted)
def _searchsorted(a: Any, v: Any, side: str = "left") -> Any:
    a, v = expressions(a, v)
    return (v[..., None] > a if side == "left" else v[..., None] >= a).sum(axis=-1)


@implements(np.digitize)
def _digitize(x: Any, bins: Any, right: bool = False) -> Any:
    if has_expression(bins) or (np.diff(bins) < 0).any():
        raise InputError("the bins of np.digitize must be rising numbers")
    return np.searchsorted(bins, x, side="left" if right else "right")


@implements(np.interp)
def _interp(x: Any, xp: Any, fp: Any) -> Any:
    if has_expression((xp, fp)) or (np.diff(xp) <= 0).any():
        raise InputError("np.interp takes an expression, rising numbers, and a number for each")
    xp, fp = np.asarray(xp, float), np.asarray(fp, float)
    return fp[0] + (np.clip(x[..., None], xp[:-1], xp[1:]) - xp[:-1]) @ (np.diff(fp) / np.diff(xp))
