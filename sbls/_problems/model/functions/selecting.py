"""Masks and slices that depend on the solution, and numpy's functions on what they select."""

import functools
import itertools
import operator
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple

from sbls._base.errors import InputError
from sbls._problems.model.expression import Expression, as_expression, call, constant, expressions
from sbls._problems.model.functions.indexing import first_axes, index
from sbls._problems.model.functions.logic import as_truth
from sbls._problems.model.lowering.values import range_of
from sbls._problems.model.operands import check_size
from sbls._problems.model.protocols import FUNCTIONS, has_expression, implements, register, store_of
from sbls._problems.model.selection import (
    ON_SELECTIONS,
    Selection,
    aligned,
    common_masks,
    each_element,
    refuse_varying,
)
from sbls._problems.model.step import REAL, TRUTH

_ALL = slice(None)


def _is_mask(entry: Any) -> bool:
    return isinstance(entry, Expression) and entry._kind == TRUTH and not entry._is_constant


@implements(np.nonzero)
def _nonzero(a: Expression) -> tuple[Selection, ...]:
    masks = {-1: as_truth(a).ravel()}
    return tuple(Selection(constant(a._store, k.ravel()), masks) for k in np.indices(a.shape))


@implements(np.unique)
def _unique(ar: Any, return_counts: bool = False) -> Any:
    values = ar.values if isinstance(ar, Selection) else ar
    low, high = range_of(values)
    if values._kind == REAL or not high - low < np.inf:
        raise InputError("np.unique takes bounded whole numbers: else use np.diff(np.sort(a)) > 0")
    check_size(high - low)
    size = int(high - low) + 1
    counts = np.bincount(np.ravel(ar) - int(low), minlength=size)[:size]
    masks = {-1: counts > 0}
    found = Selection(constant(ar._store, np.arange(size) + int(low)), masks)
    return (found, Selection(counts, masks)) if return_counts else found


def _joined(a: Any, entry: Any) -> Any:
    """An entry of a key, with a list of expressions made one."""
    listed = isinstance(entry, list | np.ndarray) and has_expression(entry)
    return as_expression(a._store, entry) if listed else entry


@implements(operator.getitem)
def _getitem(a: Any, key: Any) -> Any:
    key = [_joined(a, entry) for entry in (key if isinstance(key, tuple) else [key])]
    varying = any(
        _is_mask(e) or (isinstance(e, Selection | slice) and has_expression(e)) for e in key
    )
    if isinstance(a, Expression) and not varying:
        return index(a, key)
    if a.ndim == len(key) == 1 and not _is_mask(key[0]) and not isinstance(key[0], Selection):
        if isinstance(key[0], slice):
            return _stretch(a, key[0])
        if key[0] is not None and key[0] is not Ellipsis:
            return _elements(a.packed, key[0])
    if a.ndim == len(key) == 1 and isinstance(a, Selection) and isinstance(key[0], Selection):
        if key[0].values._kind != TRUTH:
            return each_element(functools.partial(_elements, a.packed), key[0])
        return Selection(a.values, {-1: common_masks(a._store, [a, *key])[-1] & key[0].values})
    return _masked(a, key)


def _elements(a: Selection, places: Any) -> Any:
    """Elements of a packed vector. A place beyond its length is out of range."""
    places = as_expression(a._store, places)
    places = np.where(places < 0, places + a.length, places)
    return a.values[np.where((places >= 0) & (places < a.length), places, len(a.values))]


def _stretch(a: Any, key: slice) -> Any:
    """A slice of a vector, where the vector's length or an end of the slice is an expression."""
    if key.start is None and key.stop is None and key.step in (None, 1, -1):
        return a if key.step != -1 else Selection(a.values[::-1], {-1: a.masks[-1][::-1]})
    if key.step is not None:
        refuse_varying("a slice with a step")
    values, length = (a.packed.values, a.packed.length) if isinstance(a, Selection) else (a, len(a))
    start, stop = key.start, key.stop
    if not has_expression(key) and (start or 0) >= 0 >= (stop or 0) and stop != 0:
        dropped = (start or 0) - (stop or 0)  # so that a[1:] and a[:-1] are alike in length
        return Selection.first(values[key], np.maximum(length - dropped, 0))

    def place(end: Any) -> Any:
        return np.clip(np.where(end < 0, end + length, end), 0, length)

    stop = length if stop is None else place(stop)
    if start is None:
        return Selection.first(values, stop)
    places = np.arange(len(values))
    return Selection(values, {-1: (place(start) <= places) & (places < stop)})


def _spelt_out(values: Expression, key: list[Any]) -> list[Any]:
    """A key with an entry for each axis, and selections of indices for masks and varying slices."""
    key = key if any(entry is Ellipsis for entry in key) else [*key, Ellipsis]
    if any(isinstance(entry, Selection) and entry.values._kind == TRUTH for entry in key):
        refuse_varying("a mask")
    axes = first_axes([e.values if isinstance(e, Selection) else e for e in key], values.ndim)
    entries: list[Any] = []
    for entry, (axis, end) in zip(key, itertools.pairwise([*axes, values.ndim]), strict=True):
        shape = values.shape[axis:end]
        if entry is Ellipsis:
            entries += [_ALL] * len(shape)
        elif _is_mask(entry):
            if entry.shape != shape:
                raise IndexError(f"a mask of shape {entry.shape} does not fit {shape}")
            entries += np.nonzero(entry)
        elif isinstance(entry, slice) and has_expression(entry):
            entries.append(_stretch(constant(values._store, np.arange(shape[0])), entry))
        else:
            entries.append(entry)
    return aligned(entries)


def _masked(a: Any, key: list[Any]) -> Any:
    """``a[key]``, where masks are in the key or on axes of ``a`` that the key leaves whole."""
    values, own = (a.values, a.masks) if isinstance(a, Selection) else (a, {})
    entries = _spelt_out(values, key)
    plain = [e.values if isinstance(e, Selection) else e for e in entries]
    result = index(values, plain)

    # numpy puts the axes of all index arrays where the first stood if they adjoin, else first.
    arrays = [k for k, e in enumerate(entries) if e is not None and not isinstance(e, slice)]
    whole = [k for k in range(len(entries)) if k not in arrays]
    before = arrays[0] if arrays and arrays[-1] - arrays[0] < len(arrays) else 0
    after = len(whole) - before
    found = common_masks(a._store, [entries[k] for k in arrays])
    masks = {axis - after: mask for axis, mask in found.items()}
    for k, axis in enumerate(first_axes(plain, a.ndim)):
        if entries[k] is not None and axis - a.ndim in own:
            if k in arrays or entries[k] != _ALL:
                refuse_varying("this index")
            rank = whole.index(k)
            masks[rank - (result.ndim if rank < before else len(whole))] = own[axis - a.ndim]
    lengths = [e.length for e in entries if isinstance(e, Selection)]
    return Selection(result, masks, lengths[0] if lengths and result.ndim == 1 else None)


def _reduced(function: Any, a: Selection, axis: Any = None, **options: Any) -> Any:
    if options.get("keepdims") or "where" in options:
        refuse_varying("keepdims= or where=")
    axes = range(a.ndim) if axis is None else normalize_axis_tuple(axis, a.ndim)
    gone = [each - a.ndim for each in axes]
    masks = [a.masks[k].reshape(-1, *[1] * (-1 - k)) for k in gone if k in a.masks]
    where = functools.reduce(operator.and_, masks) if masks else True
    result = FUNCTIONS[function](a.values, axis, where=where, **options)
    left = {k + sum(g > k for g in gone): mask for k, mask in a.masks.items() if k not in gone}
    return Selection(result, left) if left else result


def _running(function: Any, neutral: float, a: Selection) -> Any:
    if a.ndim != 1:
        refuse_varying("a running result of a matrix")
    return Selection(function(np.where(a.masks[-1], a.values, neutral)), a.masks, a.length)


def _concatenate(arrays: Any, axis: Any = 0) -> Any:
    store = store_of(arrays)
    parts = [
        e if isinstance(e, Selection) else np.atleast_1d(as_expression(store, e)) for e in arrays
    ]
    if any(part.ndim != 1 for part in parts):
        refuse_varying("joining matrices")
    masks = [e.masks[-1] if isinstance(e, Selection) else np.ones(e.size, bool) for e in parts]
    values = [e.values if isinstance(e, Selection) else e for e in parts]
    return Selection(np.concatenate(values), {-1: np.concatenate(masks)})


def _roll(a: Selection, shift: Any) -> Any:
    values, length = a.packed.values, a.packed.length
    rolled = values[(np.arange(len(values)) - shift) % np.maximum(length, 1)]
    return Selection(rolled, a.packed.masks, length)


def _sort(a: Selection) -> Any:
    length = a.packed.length
    return Selection.first(np.sort(np.where(a.masks[-1], a.values, range_of(a.values)[1])), length)


def _bincount(x: Selection, weights: Any = 1, minlength: int = 0) -> Any:
    x, weights = aligned([x, weights])
    mask = common_masks(x._store, [x, weights])[-1]
    loads = np.where(mask, weights.values if isinstance(weights, Selection) else weights, 0)
    return np.bincount(x.values, loads, minlength)


def _matmul(a: Any, b: Any) -> Any:
    dimensions = [e.ndim if isinstance(e, Selection) else np.ndim(e) for e in (a, b)]
    if dimensions[1] == 1:
        return call(np.multiply, a, b).sum(-1)
    if dimensions != [1, 2]:
        refuse_varying("a product of matrices")
    return call(np.multiply, (a if has_expression(a) else np.asarray(a))[:, None], b).sum(0)


def _split(function: Any, ary: Any, indices_or_sections: Any, axis: int = 0) -> Any:
    ary = as_expression(store_of(ary, indices_or_sections), ary)
    if not has_expression(indices_or_sections):
        return [*map(ary._pick, function(ary._positions(), indices_or_sections, axis))]
    ends = itertools.pairwise([None, *indices_or_sections, None])
    return [ary[(*[_ALL] * range(ary.ndim)[axis], slice(*pair))] for pair in ends]


register(
    {
        np.flatnonzero: lambda a: np.nonzero(a.ravel())[0],
        np.extract: lambda condition, arr: expressions(arr, condition)[0].ravel()[
            np.ravel(condition) != 0
        ],
        np.split: functools.partial(_split, np.split),
        np.array_split: functools.partial(_split, np.array_split),
    }
)
_REDUCTIONS: list[Any] = [np.sum, np.prod, np.min, np.max, np.any, np.all, np.mean, np.var, np.std]
_ELEMENTWISE: list[Any] = [np.where, np.clip, np.round]
ON_SELECTIONS.update({each: functools.partial(_reduced, each) for each in _REDUCTIONS})
ON_SELECTIONS.update({each: functools.partial(each_element, each) for each in _ELEMENTWISE})
_OTHERS: dict[Any, Any] = {
    np.count_nonzero: lambda a, axis=None: (a != 0).sum(axis),
    np.ptp: lambda a, axis=None: a.max(axis) - a.min(axis),
    np.cumsum: functools.partial(_running, np.cumsum, 0),
    (np.maximum, "accumulate"): functools.partial(_running, np.maximum.accumulate, -np.inf),
    (np.minimum, "accumulate"): functools.partial(_running, np.minimum.accumulate, np.inf),
    np.diff: lambda a: a.packed[1:] - a.packed[:-1],
    np.append: lambda arr, values: _concatenate([arr, values]),
    np.concatenate: _concatenate,
    np.hstack: _concatenate,
    np.roll: _roll,
    np.sort: _sort,
    np.bincount: _bincount,
    np.unique: _unique,
    np.matmul: _matmul,
    np.dot: _matmul,
    np.ix_: FUNCTIONS[np.ix_],
    np.size: lambda a: a.size,
    np.ravel: lambda a: a if a.ndim == 1 else refuse_varying("np.ravel"),
    np.take: lambda a, indices: (a if isinstance(a, Selection) else a.ravel())[indices],
    np.ndim: lambda a: a.ndim,
}
ON_SELECTIONS.update(_OTHERS)
