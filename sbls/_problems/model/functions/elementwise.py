"""Arithmetic, logic and comparisons, element by element."""

import functools
import math
import operator
from typing import Any

import numpy as np

from sbls._base.errors import InputError
from sbls._problems.model.expression import (
    Constraint,
    Expression,
    call,
    constant,
    expressions,
    has_expression,
    narrowest_kind,
)
from sbls._problems.model.operands import SCALARS, common_shape, numbers
from sbls._problems.model.protocols import FUNCTIONS, implements
from sbls._problems.model.step import BIT, COMPARISONS, REAL, TRUTH, WHOLE

_LONGEST_PRODUCT = 64  # a whole power up to this is a product, and so a polynomial
_MIRRORED = {
    "less": "greater",
    "greater": "less",
    "less_equal": "greater_equal",
    "greater_equal": "less_equal",
}


def _each(operation: str, kind: int, *operands: Expression, payload: Any = None) -> Any:
    shape = common_shape(np.shape(payload), *(operand.shape for operand in operands))
    return Expression(operands[0]._store, shape, kind, operation, operands, payload)


def _arithmetic(a: Expression, b: Expression) -> int:
    return max(a._kind, b._kind, WHOLE)


def _is_constant(a: Expression) -> bool:
    return a._operation == "constant"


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
        return _each("not", BIT, b)
    minus = constant(b._store, -1 * b._payload) if _is_constant(b) else -b
    return a + minus if isinstance(left, Expression) else minus + a


@implements(np.multiply)
def _multiply(left: Any, right: Any) -> Any:
    if isinstance(left, np.matrix) or isinstance(right, np.matrix):
        raise InputError("* of an np.matrix is ambiguous: write A @ x, or np.asarray(A) * x")
    a, b = expressions(left, right, infinite=False)
    if _is_constant(a) or not isinstance(left, Expression):
        a, b = (a, b) if _is_constant(b) else (b, a)
    if _is_constant(b):
        kind = max(a._kind, narrowest_kind(b))
        return _each("scale", kind, a, payload=_finite(b))
    kind = max(a._kind, b._kind)
    return _each("and" if kind <= BIT else "multiply", kind, a, b)


def _operands_of_division(left: Any, right: Any) -> list[Expression]:
    a, b = expressions(left, right, infinite=False)
    if _is_constant(b) and not np.all(b._payload):
        raise InputError("an expression can be divided only by numbers other than zero")
    return [a, b]


@implements(np.divide)
def _divide(left: Any, right: Any) -> Any:
    a, b = _operands_of_division(left, right)
    if _is_constant(b):
        return _each("shrink", REAL, a, payload=_finite(b))
    return _each("divide", REAL, a, b)


@implements(np.floor_divide)
def _floor_divide(left: Any, right: Any) -> Any:
    return _each("floor_divide", WHOLE, *_operands_of_division(left, right))


@implements(np.remainder)
def _remainder(left: Any, right: Any) -> Any:
    a, b = _operands_of_division(left, right)
    return _each("remainder", _arithmetic(a, b), a, b)


@implements(np.power, np.float_power)
def _power(base: Any, exponent: Any) -> Any:
    a, b = expressions(base, exponent, infinite=False)
    if _is_constant(b) and not b.shape:
        if b._payload == 0:
            return constant(a._store, np.ones(a.shape, int))
        if b._kind <= WHOLE and 0 < b._payload <= _LONGEST_PRODUCT:
            return functools.reduce(
                operator.mul, [a.astype(int) if a._kind == TRUTH else a] * int(b._payload)
            )
        if b._payload == 0.5:
            return np.sqrt(a)
    natural = np.all(b._payload >= 0) if _is_constant(b) else b._kind <= BIT
    return _each("power", _arithmetic(a, b) if natural else REAL, a, b)


@implements(np.absolute, np.fabs)
def _absolute(a: Expression) -> Any:
    return a if a._kind <= BIT else _each("absolute", a._kind, a)


def _rounding(operation: str, a: Expression) -> Any:
    return a if a._kind <= WHOLE else _each(operation, WHOLE, a)


def _extreme(operation: str, logic: str, left: Any, right: Any) -> Any:
    a, b = expressions(left, right)
    kind = max(a._kind, b._kind)
    return _each(logic if kind <= BIT else operation, kind, a, b)


def as_truth(a: Expression) -> Expression:
    """Whether each element is other than 0."""
    return a if a._kind <= BIT else a != 0


def _logic(operation: str, *values: Any) -> Any:
    operands = expressions(*values)
    kind = max(map(narrowest_kind, operands))
    if kind > BIT:
        raise InputError(
            "~, &, | and ^ take bits and comparisons, and what they make of them. They bind more "
            "tightly than comparisons: write (a <= b) & (c <= d)"
        )
    return _each(operation, kind, *operands)


def _logic_of_numbers(operation: str, *values: Any) -> Any:
    return _logic(operation, *map(as_truth, expressions(*values)))


def _bound(a: Expression, value: Any) -> Any:
    return (
        value
        if has_expression(value)
        else constant(a._store, numbers(value, "bounds", infinite=True))
    )


def _compare(operation: str, left: Any, right: Any) -> Constraint:
    if not isinstance(left, Expression) or _is_constant(left):
        left, right, operation = right, left, _MIRRORED.get(operation, operation)
    (a,) = expressions(left)
    if (
        np.asarray(
            right if isinstance(right, str | list) and not has_expression(right) else 0
        ).dtype.kind
        == "U"
    ):
        right = _options(a, right)
    a, b = expressions(a, _bound(a, right))
    return Constraint(a._store, common_shape(a.shape, b.shape), TRUTH, operation, (a, b))


def _options(a: Expression, labels: Any) -> Any:
    """The indices for which ``labels`` stand, among the options of the choices ``a``."""
    blocks = (
        map(a._store.block_of, np.ravel(a._payload).tolist()) if a._operation == "variables" else []
    )
    kinds = {block.options for block in set(blocks)}
    if len(kinds) != 1 or not (options := kinds.pop()):
        raise InputError("only choices with the same labels can be compared with text")
    for label in set(np.ravel(labels).tolist()) - set(options):
        raise InputError(f"{label!r} is none of the options {list(options)!r:.200}")
    return np.vectorize(options.index)(labels)


@implements("between")
def _between(a: Expression, lower: Any, upper: Any) -> Any:
    a, low, high = expressions(a, _bound(a, lower), _bound(a, upper))
    if not (_is_constant(low) and _is_constant(high)):
        return (a >= low) & (a <= high)
    shape = common_shape(a.shape, low.shape, high.shape)
    return Constraint(a._store, shape, TRUTH, "between", (a, low, high))


@implements(np.where)
def _where(condition: Any, *branches: Any) -> Any:
    if not branches:
        return np.nonzero(condition)
    test, a, b = expressions(condition, *branches)
    kind = max(narrowest_kind(a), narrowest_kind(b))
    if not _is_constant(test):
        return _each("where", kind, as_truth(test), a, b)
    shape = common_shape(test.shape, a.shape, b.shape)
    chosen = np.where(test._payload, a._positions(), b._positions() + a.size)
    return np.concatenate([a, b], axis=None)._pick(np.broadcast_to(chosen, shape))


@implements("with options")
def _with_options(
    ufunc: np.ufunc, *operands: Any, out: Any = None, where: Any = True, dtype: Any = None
) -> Any:
    if out is not None and where is True:
        raise InputError("an array can't hold an expression: for a += e write a = a + e")
    if out is None and where is not True:
        raise InputError("where= needs out= for the other elements: or write np.where(mask, a, b)")
    result = call(
        ufunc,
        *(
            each if dtype is None else np.astype(each, dtype)
            for each in expressions(*operands, where)[:-1]
        ),
    )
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


@implements(np.isin)
def _isin(
    element: Any, test_elements: Any, assume_unique: bool = False, invert: bool = False
) -> Any:
    if has_expression(test_elements):
        a, tests = expressions(element, test_elements)
        found = (a[..., None] == tests.ravel()).any(axis=-1)
    else:  # at most one of them is equal, so a sum will do, and is linear in a choice
        found = (expressions(element)[0][..., None] == np.unique(test_elements)).sum(axis=-1)
        found = found._pick(found._positions(), TRUTH)
    return ~found if invert else found


@implements(np.isclose)
def _isclose(a: Any, b: Any, rtol: float = 1e-5, atol: float = 1e-8) -> Any:
    return abs(np.subtract(a, b)) <= atol + rtol * np.abs(b)


@implements(np.select)
def _select(condlist: Any, choicelist: Any, default: Any = 0) -> Any:
    for condition, choice in reversed(list(zip(condlist, choicelist, strict=True))):
        default = np.where(condition, choice, default)
    return default


def _filled_like(a: Expression, fill_value: Any, dtype: Any = None, shape: Any = None) -> Any:
    _, fill = expressions(a, fill_value)
    fill = fill if dtype is None else fill.astype(dtype)
    return np.broadcast_to(fill, a.shape if shape is None else shape)


for _name in COMPARISONS:
    FUNCTIONS[getattr(np, _name)] = functools.partial(_compare, _name)
for _name in ("sqrt", "exp", "log", "tanh", "sin", "cos"):
    FUNCTIONS[getattr(np, _name)] = functools.partial(_each, _name, REAL)
for _name in ("not", "and", "or", "xor"):
    FUNCTIONS[getattr(np, f"bitwise_{_name}")] = functools.partial(_logic, _name)
    FUNCTIONS[getattr(np, f"logical_{_name}")] = functools.partial(_logic_of_numbers, _name)
FUNCTIONS |= {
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
    np.isinf: lambda a: abs(a) == np.inf,
    np.isfinite: lambda a: abs(a) < np.inf,
    np.array_equal: lambda a, b: np.shape(a) == np.shape(b) and np.all(np.equal(a, b)),
    np.full_like: _filled_like,
    np.zeros_like: lambda a, *others, **options: _filled_like(a, 0, *others, **options),
    np.ones_like: lambda a, *others, **options: _filled_like(a, 1, *others, **options),
    **dict.fromkeys((np.maximum, np.fmax), functools.partial(_extreme, "maximum", "or")),
    **dict.fromkeys((np.minimum, np.fmin), functools.partial(_extreme, "minimum", "and")),
}
