"""Sums, extremes and other reductions, running or whole."""

import functools
import itertools
import math
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple

from sbls._base.errors import InputError
from sbls._problems.model.expression import Expression, as_expression, constant, expressions
from sbls._problems.model.functions.logic import as_truth
from sbls._problems.model.protocols import FUNCTIONS, has_expression, implements, register, store_of
from sbls._problems.model.step import BIT, TRUTH, WHOLE, rows

_LOGICAL = {"multiply": "logical_and", "minimum": "logical_and", "maximum": "logical_or"}


def _axes(a: Expression, axis: Any) -> tuple[int, ...]:
    return tuple(range(a.ndim)) if axis is None else normalize_axis_tuple(axis, a.ndim)


def _count(a: Expression, axis: Any, where: Any, keepdims: bool) -> Any:
    """How many elements each result is of."""
    if where is True:
        return math.prod(a.shape[each] for each in _axes(a, axis))
    return np.sum(np.broadcast_to(where, a.shape), axis, keepdims=keepdims)


def _reduce(
    name: str,
    a: Any,
    axis: Any = None,
    dtype: Any = None,
    *,
    keepdims: bool = False,
    initial: Any = None,
    where: Any = True,
) -> Any:
    ufunc = getattr(np, name)
    a = as_expression(store_of(a, where, initial), a)
    a = a if dtype is None else a.astype(dtype)
    a = as_truth(a) if name.startswith("logical") else a
    identity = {"maximum": -np.inf, "minimum": np.inf}.get(name, ufunc.identity)
    if where is not True:
        a = np.where(
            where, a, identity if initial is None or ufunc.identity is not None else initial
        )
    axes = _axes(a, axis)
    shape = tuple(length for each, length in enumerate(a.shape) if each not in axes)
    if _count(a, axes, True, False) or name == "add":
        step = _LOGICAL.get(name, name) if a._kind <= BIT else name
        a._store.operations.add(step)
        kind = max(a._kind, {"add": WHOLE, "multiply": BIT}.get(name, TRUTH))
        result = a._step(shape, kind, "reduce", a, payload=(step, axes))
    elif ufunc.identity is None and initial is None:
        raise InputError(f"the {name} of no elements has no value: give initial=")
    else:
        result = constant(a._store, np.full(shape, identity))
    result = result if initial is None else ufunc(result, initial)
    return np.expand_dims(result, axes) if keepdims else result


@implements(np.mean)
def _mean(
    a: Any, axis: Any = None, dtype: Any = None, *, keepdims: bool = False, where: Any = True
) -> Any:
    return np.sum(a, axis, keepdims=keepdims, where=where) / _count(a, axis, where, keepdims)


@implements(np.average)
def _average(a: Any, axis: Any = None, weights: Any = None, *, keepdims: bool = False) -> Any:
    if weights is None:
        return np.mean(a, axis, keepdims=keepdims)
    a, weights = expressions(a, weights)
    if weights.shape != a.shape:
        if axis is None or weights.shape != (a.shape[axis],):
            raise InputError(
                f"weights of shape {weights.shape} do not fit {a.shape} on axis {axis}"
            )
        weights = np.expand_dims(weights, tuple(set(range(a.ndim)) - set(_axes(a, axis))))
    return np.sum(a * weights, axis, keepdims=keepdims) / np.sum(weights, axis, keepdims=keepdims)


@implements(np.var)
def _variance(
    a: Any, axis: Any = None, *, ddof: int = 0, keepdims: bool = False, where: Any = True
) -> Any:
    count = _count(a, axis, where, keepdims)
    if a._kind > WHOLE:
        deviations = a - np.mean(a, axis, keepdims=True, where=where)
        return np.sum(deviations**2, axis, keepdims=keepdims, where=where) / (count - ddof)
    # On whole numbers this is exact, and a change of one element touches no other.
    squares, total = (np.sum(e, axis, keepdims=keepdims, where=where) for e in (a**2, a))
    return (count * squares - total**2) / (count * (count - ddof))


@implements(np.std)
def _deviation(a: Any, axis: Any = None, **options: Any) -> Any:
    return np.sqrt(np.maximum(np.var(a, axis, **options), 0))


@implements(np.linalg.norm)
def _norm(x: Expression, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    if ord is None or ord == "fro":
        return np.sqrt(np.sum(x**2, axis, keepdims=keepdims))
    if len(_axes(x, axis)) != 1:
        raise InputError("of the norms of a matrix, only the Frobenius norm takes expressions")
    if abs(ord) == np.inf:
        return (np.max if ord > 0 else np.min)(abs(x), axis, keepdims=keepdims)
    if ord == 0:
        return np.count_nonzero(x, axis, keepdims=keepdims)
    return np.sum(abs(x) ** ord, axis, keepdims=keepdims) ** (1 / ord)


def along_last_axis(function: Any, a: Any, axis: int | None) -> Any:
    """Apply a function of the last axis along ``axis``, or to all elements as a vector."""
    if axis is None or not a.shape:
        return function(a.ravel())
    return np.moveaxis(function(np.moveaxis(a, axis, -1)), -1, axis)


def as_rows(a: Expression, axis: Any) -> tuple[Expression, tuple[int, ...]]:
    """A matrix with a row for each element that reducing ``axis`` leaves, and their shape."""
    axes = _axes(a, axis)
    shape = tuple(length for each, length in enumerate(a.shape) if each not in axes)
    return a._pick(rows(a._positions(), axes)), shape


def _position(extreme: Any, a: Expression, axis: int | None = None, keepdims: bool = False) -> Any:
    matrix, shape = as_rows(a, axis)
    length = matrix.shape[1]
    places = np.where(matrix == extreme(matrix, 1, keepdims=True), np.arange(length), length - 1)
    first = places.min(axis=1).reshape(shape)
    return np.expand_dims(first, _axes(a, axis)) if keepdims else first


def _scan(name: str, a: Expression, axis: int | None = None, dtype: Any = None) -> Any:
    a = a if dtype is None else a.astype(dtype)
    a = as_truth(a) if name.startswith("logical") else a
    name = {"logical_and": "minimum", "logical_or": "maximum"}.get(name, name)
    kind = max(a._kind, {"add": WHOLE, "multiply": BIT}.get(name, TRUTH))
    return along_last_axis(lambda e: e._step(e.shape, kind, "scan", e, payload=name), a, axis)


@implements(np.diff)
def _diff(a: Any, n: int = 1, axis: int = -1, prepend: Any = None, append: Any = None) -> Any:
    def differences(e: Any) -> Any:
        for _ in range(n):
            e = e[..., 1:] ^ e[..., :-1] if e._kind == TRUTH else e[..., 1:] - e[..., :-1]
        return e

    if prepend is not None or append is not None:
        edge = list(np.shape(a))
        edge[axis] = 1
        parts = expressions(*(part for part in (prepend, a, append) if part is not None))
        a = np.concatenate([p if p.shape else np.broadcast_to(p, edge) for p in parts], axis)
    return along_last_axis(differences, a, axis)


@implements((np.add, "reduceat"))
def _sums_of_stretches(a: Expression, indices: Any, axis: int = 0) -> Any:
    if has_expression(indices):
        raise InputError("for sums of stretches that vary write np.bincount(np.cumsum(starts), a)")
    ends = [*np.asarray(indices).tolist(), a.shape[axis]]
    stretches = [slice(first, max(end, first + 1)) for first, end in itertools.pairwise(ends)]
    return along_last_axis(lambda e: np.stack([e[..., s].sum(-1) for s in stretches], -1), a, axis)


def _on_first_axis(function: Any, name: str, a: Any, axis: Any = 0, **options: Any) -> Any:
    return function(name, a, axis, **options)


for _name in ("add", "multiply", "maximum", "minimum", "logical_and", "logical_or"):
    FUNCTIONS[getattr(np, _name), "reduce"] = functools.partial(_on_first_axis, _reduce, _name)
    FUNCTIONS[getattr(np, _name), "accumulate"] = functools.partial(_on_first_axis, _scan, _name)
register(
    {
        np.sum: functools.partial(_reduce, "add"),
        np.prod: functools.partial(_reduce, "multiply"),
        np.all: functools.partial(_reduce, "logical_and"),
        np.any: functools.partial(_reduce, "logical_or"),
        np.max: functools.partial(_reduce, "maximum"),
        np.amax: functools.partial(_reduce, "maximum"),
        np.min: functools.partial(_reduce, "minimum"),
        np.amin: functools.partial(_reduce, "minimum"),
        np.ptp: lambda a, axis=None, **more: np.max(a, axis, **more) - np.min(a, axis, **more),
        np.count_nonzero: lambda a, axis=None, **more: np.sum(as_truth(a), axis, **more),
        np.argmax: functools.partial(_position, np.max),
        np.argmin: functools.partial(_position, np.min),
        np.cumsum: functools.partial(_scan, "add"),
        np.cumprod: functools.partial(_scan, "multiply"),
        np.ediff1d: lambda a: np.diff(a.ravel()),
    }
)
