"""Sorting, and counting by group."""

from typing import Any

import numpy as np

from sbls._base.errors import InputError
from sbls._problems.model.expression import Expression, constant, expressions
from sbls._problems.model.functions.reductions import along_last_axis, as_rows
from sbls._problems.model.lowering.values import range_of
from sbls._problems.model.operands import check_size
from sbls._problems.model.protocols import has_expression, implements, register
from sbls._problems.model.step import REAL, TRUTH, WHOLE

_GROUPS_FOR_EACH = 64  # more possible values than this for each element are sorted, not counted


def _is_permutation(a: Expression) -> bool:
    if a._operation == "group":
        return bool(a._payload)
    if a._operation != "variables" or a.ndim != 1 or not a.size:
        return False
    block = a._store.block_of(int(a._payload[0]))
    own = block.start + np.arange(block.size)
    return block.kind == "permutation" and np.array_equal(np.sort(a._payload), own)


def _order(a: Expression) -> Any:
    if _is_permutation(a):
        places = constant(a._store, np.arange(a.size))
        return a._step(a.shape, WHOLE, "group", a, places, payload=True)
    return a._step(a.shape, WHOLE, "order", a)


@implements(np.argsort)
def _argsort(a: Expression, axis: int | None = -1, kind: Any = None, stable: Any = None) -> Any:
    return _order(a) if a.ndim == 1 and axis in (0, -1) else along_last_axis(_order, a, axis)


@implements(np.sort)
def _sort(a: Expression, axis: int | None = -1, kind: Any = None, stable: Any = None) -> Any:
    return np.take_along_axis(a, np.argsort(a, axis), axis) if a.size else a


@implements(np.quantile)
def _quantile(a: Expression, q: Any, axis: Any = None) -> Any:
    if has_expression(q) or not np.all((np.asarray(q) >= 0) & (np.asarray(q) <= 1)):
        raise InputError("a quantile must be a number from 0 to 1")
    matrix, shape = as_rows(a, axis)
    ordered, place = np.sort(matrix).T, np.asarray(q) * (matrix.shape[1] - 1)
    below, above = ordered[np.floor(place).astype(int)], ordered[np.ceil(place).astype(int)]
    return (below + (above - below) * (place % 1)[..., None]).reshape(place.shape + shape)


@implements(np.bincount)
def _bincount(x: Any, weights: Any = None, minlength: int = 0) -> Any:
    keys, loads = expressions(x, np.ones(np.shape(x), int) if weights is None else weights)
    if keys.ndim != 1 or keys.shape != loads.shape or keys._kind == REAL:
        raise InputError("np.bincount takes a vector of whole numbers, and a weight for each")
    kind = max(loads._kind, WHOLE)
    if keys._is_constant:
        groups = np.asarray(keys._payload, int)
        terms = groups, np.arange(keys.size), np.ones(keys.size)
        return keys._step(
            np.bincount(groups, None, minlength).shape, kind, "linear", loads, payload=terms
        )
    size: float = minlength
    if not minlength or keys._operation == "variables":
        size = max(size, range_of(keys)[1] + 1)
    if size == np.inf:
        raise InputError("np.bincount needs minlength here: its keys have no known bound")
    check_size(size)
    return keys._step((int(size),), kind, "group", keys, loads, payload=False)


@implements("all_different")
def _all_different(a: Expression, axis: Any) -> Any:
    matrix, shape = as_rows(a, axis)
    count, length = matrix.shape
    if length < 2 or not count:
        return constant(a._store, np.ones(shape, bool))
    low, high = range_of(a)
    if a._kind == REAL or not high - low < _GROUPS_FOR_EACH * length:
        ordered = np.sort(matrix)
        return (ordered[:, 1:] != ordered[:, :-1]).all(axis=1).reshape(shape)
    size = int(high - low) + 1
    keys = matrix.astype(int) - int(low) if low or a._kind == TRUTH else matrix
    ones = constant(a._store, np.ones(length, int))
    counts = np.stack([a._step((size,), WHOLE, "group", row, ones, payload=False) for row in keys])
    return (counts.reshape(*shape, size) <= 1).all(axis=-1)


register(
    {
        np.partition: lambda a, kth, axis=-1: np.sort(a, axis),
        np.argpartition: lambda a, kth, axis=-1: np.argsort(a, axis),
        np.median: lambda a, axis=None: np.quantile(a, 0.5, axis),
        np.percentile: lambda a, q, axis=None: np.quantile(a, np.divide(q, 100), axis),
    }
)
