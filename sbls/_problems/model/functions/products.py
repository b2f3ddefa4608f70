"""Products of vectors, matrices and tensors."""

import functools
import math
import string
from typing import Any

import numpy as np

from sbls._base.arguments import real_array
from sbls._base.errors import InputError
from sbls._base.types import Array
from sbls._problems.model.expression import Expression, call, expressions
from sbls._problems.model.operands import Shape, check_size, is_sparse, numbers
from sbls._problems.model.protocols import has_expression, implements, register
from sbls._problems.model.step import REAL, TRUTH, WHOLE

_ONLY_TRUTHS = (
    "numpy's product of arrays of truth values tells only whether they overlap: write "
    "a.astype(int) @ b to count"
)


def _mismatch(left: Shape, right: Shape) -> InputError:
    return InputError(f"the shapes {left} and {right} do not match for @")


def _entries(matrix: Any) -> tuple[Array, Array, Array]:
    """The rows, columns and values of a dense or sparse matrix's entries. A vector is one row."""
    if is_sparse(matrix):
        listed = matrix.tocoo()
        places, values = listed.coords, listed.data
    else:
        places = np.nonzero(matrix)
        values = matrix[places]
    rows = places[0] if len(places) == 2 else np.zeros_like(places[0])
    return rows.astype(np.int64), places[-1].astype(np.int64), numbers(values)


def _with_numbers(a: Expression, matrix: Any, on_left: bool) -> Any:
    """The product of ``a`` with a vector or a matrix of numbers, as one sparse linear map."""
    left, right = (matrix.shape, a.shape) if on_left else (a.shape, matrix.shape)
    if not left or not right or left[-1] != right[0]:
        raise _mismatch(left, right)
    outer, inner, values = _entries(matrix)
    if not on_left and matrix.ndim == 2:
        outer, inner = inner, outer
    others = np.arange(math.prod(right[1:] if on_left else left[:-1]))
    check_size(len(values) * len(others))
    if on_left:
        new, old = (index[:, None] * len(others) + others for index in (outer, inner))
    else:
        new = outer[:, None] + others * math.prod(right[1:])
        old = inner[:, None] + others * left[-1]
    whole = a._kind <= WHOLE and (values.dtype.kind != "f" or (values == np.rint(values)).all())
    terms = new.ravel(), old.ravel(), np.repeat(values.astype(np.float64), len(others))
    return a._step(left[:-1] + right[1:], WHOLE if whole else REAL, "linear", a, payload=terms)


def _as_numbers(value: Any) -> Any:
    """``value`` as a dense or sparse array, or None if it has variables."""
    if isinstance(value, Expression):
        return real_array(value._payload, "coefficients") if value._is_constant else None
    if is_sparse(value):
        return value
    return None if has_expression(value) else real_array(value, "coefficients")


@implements(np.matmul)
def _matmul(left: Any, right: Any) -> Any:
    sides = _as_numbers(left), _as_numbers(right)
    if all(
        side.dtype == bool if side is not None else expressions(each)[0]._kind == TRUTH
        for side, each in zip(sides, (left, right), strict=True)
    ):
        raise InputError(_ONLY_TRUTHS)
    if sides[1] is not None and sides[1].ndim <= 2:
        return _with_numbers(expressions(left)[0], sides[1], on_left=False)
    if sides[0] is not None and (sides[0].ndim <= 2 and np.ndim(right) <= 2):
        return _with_numbers(expressions(right)[0], sides[0], on_left=True)
    a, b = expressions(left, right)
    if not a.shape or not b.shape or a.shape[-1] != b.shape[-min(b.ndim, 2)]:
        raise _mismatch(a.shape, b.shape)
    if b.ndim == 1:
        return (a * b).sum(-1)
    return (a[..., None] * (b[..., None, :, :] if b.ndim > 2 and a.ndim > 1 else b)).sum(-2)


@implements(np.tensordot)
def _tensordot(a: Any, b: Any, axes: Any = 2) -> Any:
    a, b = expressions(a, b)
    mine, yours = (range(-axes, 0), range(axes)) if np.ndim(axes) == 0 else map(np.ravel, axes)
    count = len(mine)
    a, b = np.moveaxis(a, mine, range(-count, 0)), np.moveaxis(b, yours, range(count))
    kept = a.shape[: a.ndim - count]
    if a.shape[len(kept) :] != b.shape[:count]:
        raise _mismatch(a.shape, b.shape)
    shared = math.prod(b.shape[:count])
    product = a.reshape(math.prod(kept), shared) @ b.reshape(shared, math.prod(b.shape[count:]))
    return product.reshape(kept + b.shape[count:])


@implements(np.dot)
def _dot(a: Any, b: Any) -> Any:
    if is_sparse(a) or is_sparse(b) or (np.ndim(a) and np.ndim(b) in (1, 2)):
        return call(np.matmul, a, b)
    return np.tensordot(a, b, (-1, -2)) if np.ndim(a) and np.ndim(b) else call(np.multiply, a, b)


def _outer(ufunc: np.ufunc, left: Any, right: Any) -> Any:
    a, b = expressions(left, right)
    return ufunc(a.reshape(a.shape + (1,) * b.ndim), b)


@implements(np.kron)
def _kron(left: Any, right: Any) -> Any:
    a, b = expressions(left, right)
    check_size(a.size * b.size)
    ones = [np.ones(each.shape, int) for each in (a, b)]
    return a._pick(np.kron(a._positions(), ones[1])) * b._pick(np.kron(ones[0], b._positions()))


@implements(np.correlate)
def _correlate(left: Any, right: Any, mode: Any = "valid") -> Any:
    a, v = expressions(left, right)
    if a.size < v.size:
        return np.correlate(v, a, mode)[::-1]
    last = v.size - 1
    padding = {"valid": (0, 0), "same": (v.size // 2, last // 2), "full": (last, last)}[mode]
    return np.lib.stride_tricks.sliding_window_view(np.pad(a, padding), v.size) @ v


@implements(np.convolve)
def _convolve(left: Any, right: Any, mode: Any = "full") -> Any:
    a, v = sorted(expressions(left, right), key=lambda each: -each.size)
    return np.correlate(a, v[::-1], mode)


@implements(np.einsum)
def _einsum(subscripts: Any, *operands: Any, optimize: Any = False) -> Any:
    if not isinstance(subscripts, str):
        raise InputError("np.einsum of expressions takes its subscripts as text")
    arrays = expressions(*operands)
    if all(array._kind == TRUTH for array in arrays):
        raise InputError(_ONLY_TRUTHS)
    inputs, output = _subscripts(subscripts.replace(" ", ""), [array.ndim for array in arrays])
    np.einsum(subscripts, *(np.zeros((1,) * array.ndim) for array in arrays))  # checks the text
    factors = []
    for letters, array in zip(inputs, arrays, strict=True):
        distinct = "".join(dict.fromkeys(letters))
        factors.append(
            (distinct, array._pick(np.einsum(f"{letters}->{distinct}", array._positions())))
        )
    while True:
        # The pair with the smallest product goes first; a lone factor is only summed.
        lengths = {
            k: n for letters, e in factors for k, n in zip(letters, e.shape, strict=True) if n > 1
        }
        factors[1:] = sorted(
            factors[1:], key=lambda f: math.prod(lengths.get(k, 1) for k in {*factors[0][0], *f[0]})
        )
        pair, factors = factors[:2], factors[2:]
        letters = "".join(dict.fromkeys("".join(each for each, _ in pair)))
        product = functools.reduce(np.multiply, (_aligned(*factor, letters) for factor in pair))
        needed = output + "".join(each for each, _ in factors)
        summed = tuple(axis for axis, letter in enumerate(letters) if letter not in needed)
        kept = "".join(letter for letter in letters if letter in needed)
        factors.insert(0, (kept, product.sum(summed) if summed else product))
        if len(factors) == 1:
            return _aligned(*factors[0], output)


def _subscripts(text: str, ranks: list[int]) -> tuple[list[str], str]:
    """The letters of each operand and of the result, with letters for the axes of an ellipsis."""
    left, arrow, output = text.partition("->")
    inputs = left.split(",")
    if len(inputs) != len(ranks):
        raise InputError(f"the subscripts {text!r} are not for {len(ranks)} operands")
    hidden = [
        rank - len(each) + 3 if "..." in each else 0
        for each, rank in zip(inputs, ranks, strict=True)
    ]
    spare = "".join(letter for letter in string.ascii_letters if letter not in text)[: max(hidden)]
    if not arrow:
        output = "..." + "".join(sorted(k for k in left if k.isalpha() and left.count(k) == 1))
    inputs = [
        each.replace("...", spare[len(spare) - count :])
        for each, count in zip(inputs, hidden, strict=True)
    ]
    return inputs, output.replace("...", spare)


def _aligned(letters: str, array: Expression, wanted: str) -> Any:
    """With an axis for each of ``wanted``, in that order."""
    present = [letters.index(letter) for letter in wanted if letter in letters]
    shape = [array.shape[letters.index(letter)] if letter in letters else 1 for letter in wanted]
    return array._pick(array._positions().transpose(present).reshape(shape))


register(
    {
        np.inner: lambda a, b: np.tensordot(a, b, (-1, -1) if np.ndim(a) and np.ndim(b) else 0),
        np.vdot: lambda a, b: np.ravel(a) @ np.ravel(b),
        np.vecdot: lambda a, b: np.multiply(a, b).sum(-1),
        np.outer: lambda a, b: _outer(np.multiply, *map(np.ravel, expressions(a, b))),
        np.trace: lambda a, offset=0, axis1=0, axis2=1: np.diagonal(a, offset, axis1, axis2).sum(
            -1
        ),
        np.linalg.multi_dot: lambda arrays: functools.reduce(np.matmul, arrays),
        **{
            (ufunc, "outer"): functools.partial(_outer, ufunc)
            for ufunc in vars(np).values()
            if isinstance(ufunc, np.ufunc) and ufunc.nin == 2
        },
    }
)
