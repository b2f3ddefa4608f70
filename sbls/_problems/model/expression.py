"""Expressions over binary variables."""

import functools
import math
import operator
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from sbls._base.errors import InputError
from sbls._base.types import Array
from sbls._problems.landscape.parts import Products
from sbls._problems.model import algebra
from sbls._problems.model.base import FEW, Polynomials
from sbls._problems.model.constraint import Constraint
from sbls._problems.model.interop import common_shape, constants, entries
from sbls._triplet.domains import Bits

if TYPE_CHECKING:
    from sbls._problems.model.model import Model

Axis = int | tuple[int, ...] | None
_SCALARS = (int, float, np.integer, np.floating)


class Expression(Polynomials):
    """An array of functions of a model's variables, which is used as a numpy array is.

    It has indexing and broadcasting; ``+ - * / ** @``; ``~ & | ^`` where all values are 0 or 1;
    and ``<= >= ==``, which give constraints. ``Model.binary`` makes the first ones.
    """

    __slots__ = ()
    __array_ufunc__ = None
    __pandas_priority__ = 5000
    __hash__ = None  # type: ignore[assignment]

    def __array__(self, dtype: Any = None, copy: Any = None) -> Array:
        # scipy leaves A @ x to __rmatmul__ if x converts to one opaque object. pandas never does,
        # and multiplies element by element. Only the caller tells which is wanted.
        caller = sys._getframe(1).f_globals.get("__name__")
        if caller == "pandas.core.frame":
            raise InputError("a data frame can't stand left of @: write frame.to_numpy() @ x")
        if caller == "pandas.core.series" and self.ndim == 1:
            return np.fromiter(self, object, self.size)
        if caller == "pandas.core.series":
            raise InputError("a Series left of @ needs a vector: write series.to_numpy() @ x")
        boxed = np.empty((), object)
        boxed[()] = self
        return boxed

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        if function in (np.sum, np.mean, np.prod, np.any, np.all, np.ravel, np.reshape):
            return getattr(args[0], function.__name__)(*args[1:], **options)
        if function is np.dot:
            return args[0] @ args[1] if args[0] is self else self.__rmatmul__(args[0])
        if function in (np.concatenate, np.stack, np.hstack, np.vstack):
            return _join(self._model, args[0], lambda parts: function(parts, *args[1:], **options))
        if function in (np.transpose, np.roll, np.flip, np.repeat, np.tile, np.diagonal):
            return self._pick(function(self._positions(), *args[1:], **options))
        return NotImplemented

    def __len__(self) -> int:
        if not self.shape:
            raise TypeError("a single expression has no length")
        return self.shape[0]

    def __iter__(self) -> Iterator["Expression"]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, key: Any) -> "Expression":
        if self._literals is not None:
            return self._of_literals(self._model, self._literals[key])
        return self._pick(self._positions()[key])

    def reshape(self, *shape: Any) -> "Expression":
        """The same elements in another shape."""
        return self._pick(self._positions().reshape(*shape))

    def ravel(self) -> "Expression":
        """The elements as a vector."""
        return self.reshape(-1)

    @property
    def T(self) -> "Expression":
        """With the axes reversed."""
        return self._pick(self._positions().T)

    def __add__(self, other: Any) -> "Expression":
        other = as_expression(self._model, other)
        shape = self.shape if self.shape == other.shape else common_shape(self.shape, other.shape)
        left, right = self._content, other._content
        if isinstance(left, list) and isinstance(right, list) and len(left) + len(right) <= FEW:
            return Expression(self._model, (), left + right)
        return Expression(self._model, shape, (self._spread(shape), other._spread(shape)))

    __radd__ = __add__

    def __pos__(self) -> "Expression":
        return self

    def __neg__(self) -> "Expression":
        return self._scale(operator.mul, -1)

    def __sub__(self, other: Any) -> "Expression":
        return self + -as_expression(self._model, other)

    def __rsub__(self, other: Any) -> "Expression":
        if self._boolean and isinstance(other, _SCALARS) and other == 1:
            return ~self
        return (-self).__add__(other)

    def _scale(self, operation: Any, other: Any) -> "Expression":
        if isinstance(self._content, list) and isinstance(other, _SCALARS):
            factor = _scalar(other)
            return Expression(
                self._model, (), [(operation(v, factor), t) for v, t in self._content]
            )
        factors = constants(other)
        shape = common_shape(self.shape, factors.shape)
        terms = self._spread(shape)._terms()
        values = operation(terms.values, np.broadcast_to(factors, shape).flat[terms.targets])
        return Expression(self._model, shape, replace(terms, values=values).where(values != 0))

    def __mul__(self, other: Any) -> "Expression":
        if not _has_expression(other):
            return self._scale(operator.mul, other)
        other = as_expression(self._model, other)
        left, right = self._content, other._content
        content: Any = None
        shape = self.shape if self.shape == other.shape else common_shape(self.shape, other.shape)
        if isinstance(left, list) and isinstance(right, list) and len(left) * len(right) <= FEW:
            content = [(u * v, s + t) for u, s in left for v, t in right]
        if content is None or any(len(t) > FEW for _, t in content):
            operands = (part._spread(shape)._plain_terms() for part in (self, other))
            content = algebra.multiply(next(operands), next(operands), math.prod(shape))
        product = Expression(self._model, shape, content)
        product._boolean = self._boolean and other._boolean
        return product

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> "Expression":
        if _has_expression(other) or not constants(other).all():
            raise InputError("an expression can be divided only by numbers other than zero")
        return self._scale(operator.truediv, other)

    def __pow__(self, exponent: int) -> "Expression":
        if not isinstance(exponent, _SCALARS) or not (0 <= exponent <= 64 and exponent % 1 == 0):
            raise InputError(f"a power must be a whole number from 0 to 64, not {exponent!r}")
        if exponent == 0:
            return as_expression(self._model, np.ones(self.shape))
        return functools.reduce(operator.mul, [self] * int(exponent))

    def __matmul__(self, other: Any) -> "Expression":
        if not _has_expression(other):
            return self._matrix_product(other, on_left=False)
        other = as_expression(self._model, other)
        if {self.ndim, other.ndim} - {1, 2} or self.shape[-1] != other.shape[0]:
            raise InputError(f"the shapes {self.shape} and {other.shape} do not match for @")
        products: Expression = (self if other.ndim == 1 else self[..., None]) * other
        return products.sum(-other.ndim)

    def __rmatmul__(self, other: Any) -> "Expression":
        if _has_expression(other):
            return as_expression(self._model, other).__matmul__(self)
        return self._matrix_product(other, on_left=True)

    def _matrix_product(self, matrix: Any, on_left: bool) -> "Expression":
        shape, outer, inner, values = entries(matrix)
        left, right = (shape, self.shape) if on_left else (self.shape, shape)
        if self.ndim not in (1, 2) or left[-1] != right[0]:
            raise InputError(f"the shapes {left} and {right} do not match for @")
        if not on_left and len(shape) == 2:
            outer, inner = inner, outer
        result = left[:-1] + right[1:]
        others = np.arange(math.prod(right[1:] if on_left else left[:-1]))
        algebra.check_count(len(values) * len(others))
        if on_left:
            new, old = (index[:, None] * len(others) + others for index in (outer, inner))
        else:
            new = outer[:, None] + others * math.prod(right[1:])
            old = inner[:, None] + others * left[-1]
        return self._combine(result, new.ravel(), old.ravel(), np.repeat(values, len(others)))

    def sum(self, axis: Axis = None) -> "Expression":
        """The sum along ``axis``, or of everything."""
        shape, positions = self._along(axis)
        new = np.empty(self.size, np.int32)
        new[positions] = np.arange(len(positions))[:, None]
        terms = self._terms()
        return Expression(self._model, shape, replace(terms, targets=new[terms.targets]))

    def mean(self, axis: Axis = None) -> "Expression":
        """The mean along ``axis``, or of everything."""
        count: int = self._along(axis)[1].shape[1]
        return self.sum(axis) / count

    def prod(self, axis: Axis = None) -> "Expression":
        """The product along ``axis``, or of everything. Of variables, it is a single term."""
        shape, positions = self._along(axis)
        if self._literals is not None:
            terms = algebra.from_literals(self._literals.flat[positions])
            product = Expression(self._model, shape, terms)
        else:
            factors = (self._pick(column.reshape(shape)) for column in positions.T)
            one = as_expression(self._model, np.ones(shape))
            product = functools.reduce(operator.mul, factors, one)
        product._boolean = self._boolean
        return product

    def _logical(self) -> "Expression":
        if not self._boolean:
            raise InputError("~, &, |, ^, any and all take variables, and what they make of them")
        return self

    def __invert__(self) -> "Expression":
        if self._literals is not None:
            return self._of_literals(self._model, self._literals ^ 1)
        opposite = -self._logical() + 1
        opposite._boolean = True
        return opposite

    def __and__(self, other: Any) -> "Expression":
        return self._logical() * as_expression(self._model, other)._logical()

    def __or__(self, other: Any) -> "Expression":
        return ~(~self & ~as_expression(self._model, other))

    def __xor__(self, other: Any) -> "Expression":
        either: Expression = self + other - 2 * (self & other)
        either._boolean = True
        return either

    def all(self, axis: Axis = None) -> "Expression":
        """1 where all along ``axis`` are 1, else 0."""
        return self._logical().prod(axis)

    def any(self, axis: Axis = None) -> "Expression":
        """1 where any along ``axis`` is 1, else 0: a clause, of any length."""
        return ~(~self).all(axis)

    def between(self, lower: ArrayLike, upper: ArrayLike) -> Constraint:
        """The constraint ``lower <= self <= upper``, for numbers or arrays as bounds."""
        if _has_expression(lower) or _has_expression(upper):
            raise InputError("the bounds of between are numbers: compare expressions with <=")
        low, high = (constants(bound, "bounds", infinite=True) for bound in (lower, upper))
        return Constraint(self._spread(common_shape(self.shape, low.shape, high.shape)), low, high)

    def __le__(self, other: Any) -> Constraint:
        return self - other <= 0 if _has_expression(other) else self.between(-np.inf, other)

    def __ge__(self, other: Any) -> Constraint:
        return self - other >= 0 if _has_expression(other) else self.between(other, np.inf)

    def __eq__(self, other: Any) -> Constraint:  # type: ignore[override]
        return self - other == 0 if _has_expression(other) else self.between(other, other)

    def __lt__(self, other: Any) -> NoReturn:
        raise InputError("<, > and != are not constraints: for e < 5 on integers write e <= 4")

    __gt__ = __ne__ = __lt__

    def __bool__(self) -> NoReturn:
        raise InputError(
            "an expression has no truth value: for and, or, not, any() and all() write "
            "&, |, ~, .any() and .all()"
        )

    def value(self, solutions: ArrayLike) -> Array:
        """Its value in one solution, or in each row of ``solutions`` along a new first axis."""
        rows = Bits(self._model.n).check(solutions)
        if self._literals is not None:
            values = (rows[:, self._literals >> 1] ^ (self._literals & 1)).astype(np.int8)
        else:
            terms = self._plain_terms()
            values = np.array([algebra.evaluate(terms, self.size, row) for row in rows])
        values = values.reshape(len(rows), *self.shape)
        return values[0] if np.ndim(solutions) == 1 and len(rows) else values  # type: ignore[no-any-return]

    def __repr__(self) -> str:
        return f"<Expression of shape {self.shape}>"


def _scalar(value: Any) -> float:
    return float(value) if -1e308 < value < 1e308 else float(constants(value))


def _has_expression(value: Any) -> bool:
    if isinstance(value, np.ndarray) and value.dtype == object:
        return any(isinstance(item, Expression) for item in value.flat)
    if isinstance(value, list | tuple):
        return any(map(_has_expression, value))
    return isinstance(value, Expression)


def as_expression(model: "Model", value: Any) -> Expression:
    """An expression of ``model`` from one, from numbers, or from a nested list of either."""
    if isinstance(value, Expression):
        if value._model is not model:
            raise InputError("the variables belong to another model")
        return value
    if isinstance(value, _SCALARS):
        return Expression(model, (), [(_scalar(value), ())] if value else [])
    if isinstance(value, Constraint):
        raise InputError("a constraint is not an expression: give it to model.add")
    if _has_expression(value):
        items = value.tolist() if isinstance(value, np.ndarray) else value
        if isinstance(items, list | tuple):
            return _join(model, items, np.stack)
        return as_expression(model, items)
    array = constants(value)
    return Expression(model, array.shape, algebra.from_constants(array))


def _join(model: "Model", items: Sequence[Any], arrange: Any) -> Expression:
    """The elements of several arrays, placed as ``arrange`` places those of numpy arrays."""
    parts = [as_expression(model, item) for item in items]
    firsts = np.cumsum([0, *(part.size for part in parts)]).tolist()
    try:
        positions = arrange([p._positions() + f for p, f in zip(parts, firsts, strict=False)])
    except ValueError as error:
        raise InputError(f"the expressions can't be joined: {error}") from None
    literals = [part._literals for part in parts if part._literals is not None]
    if len(literals) == len(parts):
        return Expression._of_literals(model, np.concatenate(literals, axis=None)[positions])
    blocks = (part._terms() for part in parts)
    shifted = [replace(b, targets=b.targets + f) for b, f in zip(blocks, firsts, strict=False)]
    flat = Expression(model, (firsts[-1],), Products.join(shifted))
    flat._boolean = all(part._boolean for part in parts)
    return flat._pick(positions)
