"""Comparisons, logic and choosing by a condition, element by element."""

import functools
from typing import Any

import numpy as np

from sbls._base.errors import InputError
from sbls._problems.model.expression import (
    Constraint,
    Expression,
    call,
    constant,
    expressions,
    narrowest_kind,
)
from sbls._problems.model.functions.arithmetic import elementwise
from sbls._problems.model.operands import common_shape, numbers
from sbls._problems.model.protocols import FUNCTIONS, has_expression, implements, register
from sbls._problems.model.step import BIT, COMPARISONS, TRUTH

_MIRRORED = {
    "less": "greater",
    "greater": "less",
    "less_equal": "greater_equal",
    "greater_equal": "less_equal",
}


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
    return elementwise(operation, kind, *operands)


def _logic_of_numbers(operation: str, *values: Any) -> Any:
    return _logic(operation, *map(as_truth, expressions(*values)))


def _bound(a: Expression, value: Any) -> Any:
    """What ``a`` is compared with. Text stands for the index of that option of a choice."""
    if has_expression(value):
        return value
    if isinstance(value, str | list | tuple | np.ndarray) and np.asarray(value).dtype.kind == "U":
        value = _options(a, value)
    return constant(a._store, numbers(value, "bounds", infinite=True))


def _options(a: Expression, labels: Any) -> Any:
    places = np.ravel(a._payload).tolist() if a._operation == "variables" else []
    kinds = {block.options for block in set(map(a._store.block_of, places))}
    if len(kinds) != 1 or not (options := kinds.pop()):
        raise InputError("only choices with the same labels can be compared with text")
    for label in sorted(set(np.ravel(labels).tolist()) - set(options)):
        raise InputError(f"{label!r} is none of the options {list(options)!r:.200}")
    return np.vectorize(options.index)(labels)


def _compare(operation: str, left: Any, right: Any) -> Constraint:
    if not isinstance(left, Expression) or left._is_constant:
        left, right, operation = right, left, _MIRRORED.get(operation, operation)
    (a,) = expressions(left)
    a, b = expressions(a, _bound(a, right))
    return Constraint(a._store, common_shape(a.shape, b.shape), TRUTH, operation, (a, b))


@implements("between")
def _between(a: Expression, lower: Any, upper: Any) -> Any:
    a, low, high = expressions(a, _bound(a, lower), _bound(a, upper))
    if not (low._is_constant and high._is_constant):
        return (a >= low) & (a <= high)
    shape = common_shape(a.shape, low.shape, high.shape)
    return Constraint(a._store, shape, TRUTH, "between", (a, low, high))


@implements(np.where)
def _where(condition: Any, *branches: Any) -> Any:
    if not branches:
        return np.nonzero(condition)
    test, a, b = expressions(condition, *branches)
    kind = max(narrowest_kind(a), narrowest_kind(b))
    if not test._is_constant:
        return elementwise("where", kind, as_truth(test), a, b)
    shape = common_shape(test.shape, a.shape, b.shape)
    chosen = np.where(test._payload, a._positions(), b._positions() + a.size)
    return call(np.concatenate, [a, b], axis=None)._pick(np.broadcast_to(chosen, shape))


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


for _name in COMPARISONS:
    FUNCTIONS[getattr(np, _name)] = functools.partial(_compare, _name)
for _name in ("not", "and", "or", "xor"):
    FUNCTIONS[getattr(np, f"bitwise_{_name}")] = functools.partial(_logic, _name)
    FUNCTIONS[getattr(np, f"logical_{_name}")] = functools.partial(_logic_of_numbers, _name)
register(
    {
        np.isinf: lambda a: abs(a) == np.inf,
        np.isfinite: lambda a: abs(a) < np.inf,
        np.array_equal: lambda a, b: np.shape(a) == np.shape(b) and np.all(np.equal(a, b)),
        np.allclose: lambda *arguments, **options: np.isclose(*arguments, **options).all(),
    }
)
