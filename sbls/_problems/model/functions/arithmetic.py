"""Arithmetic, element by element."""

import functools
import math
import operator
from typing import Any

import numpy as np

from sbls._base.errors import InputError
from sbls._problems.model.expression import (
    Expression,
    call,
    constant,
    expressions,
    narrowest_kind,
)
from sbls._problems.model.operands import SCALARS, common_shape, numbers
from sbls._problems.model.protocols import FUNCTIONS, implements, register
from sbls._problems.model.step import BIT, REAL, TRUTH, WHOLE

_LONGEST_PRODUCT = 64  # a whole power up to this is a product, and so a polynomial


def elementwise(operation: str, kind: int, *operands: Expression, payload: Any = None) -> Any:
    """A step on each element of its operands and its payload, broadcast together."""
    shape = common_shape(np.shape(payload), *(operand.shape for operand in operands))
    return Expression(operands[0]._store, shape, kind, operation, operands, payload)


def _arithmetic(a: Expression, b: Expression) -> int:
    return max(a._kind, b._kind, WHOLE)


def _finite(a: Expression) -> Any:
    """A constant's numbers, as floats."""
    return numbers(a._payload).astype(np.float64) if a.shape else float(numbers(a._payload))


@implements(np.add)
def _add(a: Any, b: Any) -> Any:
    return a + b if isinstance(a, Expression) else b + a


@implements(np.positive, np.conjugate, np.real)
def _positive(a: Expression) -> Any:
    return a


@implements(np.negative)
def _negative(a: Expression) -> Any:
    return (a.astype(int) if a._kind == TRUTH else a) * -1


@implements(np.subtract)
def _subtract(left: Any, right: Any) -> Any:
    a, b = expressions(left, right, infinite=False)
    if b._kind <= BIT and isinstance(left, SCALARS) and left == 1:
        return elementwise("not", BIT, b)
    minus = constant(b._store, -1 * b._payload) if b._is_constant else -b
    return a + minus if isinstance(left, Expression) else minus + a


@implements(np.multiply)
def _multiply(left: Any, right: Any) -> Any:
    if isinstance(left, np.matrix) or isinstance(right, np.matrix):
        raise InputError("* of an np.matrix is ambiguous: write A @ x, or np.asarray(A) * x")
    a, b = expressions(left, right, infinite=False)
    if a._is_constant or not isinstance(left, Expression):
        a, b = (a, b) if b._is_constant else (b, a)
    if b._is_constant:
        kind = max(a._kind, narrowest_kind(b))
        return elementwise("scale", kind, a, payload=_finite(b))
    kind = max(a._kind, b._kind)
    return elementwise("and" if kind <= BIT else "multiply", kind, a, b)


def _operands_of_division(left: Any, right: Any) -> list[Expression]:
    a, b = expressions(left, right, infinite=False)
    if b._is_constant and not np.all(b._payload):
        raise InputError("an expression can be divided only by numbers other than zero")
    return [a, b]


@implements(np.divide)
def _divide(left: Any, right: Any) -> Any:
    a, b = _operands_of_division(left, right)
    if b._is_constant:
        return elementwise("shrink", REAL, a, payload=_finite(b))
    return elementwise("divide", REAL, a, b)


@implements(np.floor_divide)
def _floor_divide(left: Any, right: Any) -> Any:
    return elementwise("floor_divide", WHOLE, *_operands_of_division(left, right))


@implements(np.remainder)
def _remainder(left: Any, right: Any) -> Any:
    a, b = _operands_of_division(left, right)
    return elementwise("remainder", _arithmetic(a, b), a, b)


@implements(np.power, np.float_power)
def _power(base: Any, exponent: Any) -> Any:
    a, b = expressions(base, exponent, infinite=False)
    if b._is_constant and not b.shape:
        if b._payload == 0:
            return constant(a._store, np.ones(a.shape, int))
        if b._kind <= WHOLE and 0 < b._payload <= _LONGEST_PRODUCT:
            factor = a.astype(int) if a._kind == TRUTH else a
            return functools.reduce(operator.mul, [factor] * int(b._payload))
        if b._payload == 0.5:
            return np.sqrt(a)
    natural = np.all(b._payload >= 0) if b._is_constant else b._kind <= BIT
    return elementwise("power", _arithmetic(a, b) if natural else REAL, a, b)


@implements(np.absolute, np.fabs)
def _absolute(a: Expression) -> Any:
    return a if a._kind <= BIT else elementwise("absolute", a._kind, a)


def _rounding(operation: str, a: Expression) -> Any:
    return a if a._kind <= WHOLE else elementwise(operation, WHOLE, a)


def _extreme(operation: str, logic: str, left: Any, right: Any) -> Any:
    a, b = expressions(left, right)
    kind = max(a._kind, b._kind)
    return elementwise(logic if kind <= BIT else operation, kind, a, b)


@implements("with options")
def _with_options(
    ufunc: np.ufunc, *operands: Any, out: Any = None, where: Any = True, dtype: Any = None
) -> Any:
    if out is not None and where is True:
        raise InputError("an array can't hold an expression: for a += e write a = a + e")
    if out is None and where is not True:
        raise InputError("where= needs out= for the other elements: or write np.where(mask, a, b)")
    operands = (*expressions(*operands, where)[:-1],)
    result = call(ufunc, *(each if dtype is None else each.astype(dtype) for each in operands))
    return result if out is None else np.where(where, result, out[0])


@implements(np.astype)
def _astype(a: Expression, dtype: Any, copy: bool = True) -> Any:
    kind = np.dtype(dtype).kind
    if kind not in "biuf":
        raise InputError(f"an expression holds real numbers, not {np.dtype(dtype)}")
    if kind == "b":
        return a._pick(a._positions(), TRUTH) if a._kind <= BIT else a != 0
    if a._kind == TRUTH:
        return a._pick(a._positions(), BIT)
    return a if kind == "f" else np.trunc(a)


@implements(np.clip)
def _clip(a: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None) -> Any:
    for function, bounds in ((np.maximum, (a_min, min)), (np.minimum, (a_max, max))):
        for bound in bounds:
            a = a if bound is None else function(a, bound)
    return a


@implements(np.round, np.around)
def _round(a: Expression, decimals: int = 0) -> Any:
    if decimals < 0:
        return np.rint(a / 10**-decimals) * 10**-decimals
    return np.rint(a * 10**decimals) / 10**decimals if decimals and a._kind == REAL else np.rint(a)


def _filled_like(a: Expression, fill_value: Any, dtype: Any = None, shape: Any = None) -> Any:
    _, fill = expressions(a, fill_value)
    fill = fill if dtype is None else fill.astype(dtype)
    return np.broadcast_to(fill, a.shape if shape is None else shape)


for _name in ("sqrt", "exp", "log", "tanh", "sin", "cos"):
    FUNCTIONS[getattr(np, _name)] = functools.partial(elementwise, _name, REAL)
register(
    {
        np.floor: functools.partial(_rounding, "floor"),
        np.rint: functools.partial(_rounding, "rint"),
        np.ceil: lambda a: a if a._kind <= WHOLE else -np.floor(-a),
        np.trunc: lambda a: a if a._kind <= WHOLE else np.where(a < 0, np.ceil(a), np.floor(a)),
        np.sign: lambda a: (a > 0) - (a < 0),
        np.heaviside: lambda a, middle: np.where(a == 0, middle, a > 0),
        np.square: lambda a: a**2,
        np.reciprocal: lambda a: 1 / a,
        np.cbrt: lambda a: np.sign(a) * abs(a) ** (1 / 3),
        np.hypot: lambda a, b: np.sqrt(np.square(a) + np.square(b)),
        np.divmod: lambda a, b: (np.floor_divide(a, b), np.remainder(a, b)),
        np.fmod: lambda a, b: np.sign(a) * (np.abs(a) % np.abs(b)),
        np.left_shift: lambda a, b: np.rint(a * np.power(2, b)),
        np.right_shift: lambda a, b: np.floor_divide(a, np.power(2, b)),
        np.exp2: lambda a: 2**a,
        np.expm1: lambda a: np.exp(a) - 1,
        np.log2: lambda a: np.log(a) / math.log(2),
        np.log10: lambda a: np.log(a) / math.log(10),
        np.log1p: lambda a: np.log(1 + a),
        np.tan: lambda a: np.sin(a) / np.cos(a),
        np.radians: lambda a: a * (math.pi / 180),
        np.deg2rad: lambda a: a * (math.pi / 180),
        np.polyval: lambda p, x: functools.reduce(lambda total, c: total * x + c, p, 0),
        np.full_like: _filled_like,
        np.zeros_like: lambda a, *others, **options: _filled_like(a, 0, *others, **options),
        np.ones_like: lambda a, *others, **options: _filled_like(a, 1, *others, **options),
        **dict.fromkeys((np.maximum, np.fmax), functools.partial(_extreme, "maximum", "or")),
        **dict.fromkeys((np.minimum, np.fmin), functools.partial(_extreme, "minimum", "and")),
    }
)
