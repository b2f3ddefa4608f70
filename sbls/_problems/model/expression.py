"""Expressions: arrays of functions of a model's variables."""

import operator
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from sbls._base.errors import InputError
from sbls._base.types import Array
from sbls._problems.graph.program import EXACT
from sbls._problems.model.operands import (
    SCALARS,
    Shape,
    check_size,
    common_shape,
    number,
    numbers,
)
from sbls._problems.model.polynomials.arrays import Polynomials
from sbls._problems.model.protocols import (
    FUNCTIONS,
    Symbolic,
    apply,
    axis_method,
    has_expression,
    method,
    store_of,
    symbols,
)
from sbls._problems.model.step import BIT, REAL, TRUTH, WHOLE, Step

if TYPE_CHECKING:
    from sbls._problems.model.variables import VariableStore

_PLAIN = frozenset([int, float, np.int64, np.float64])  # factors that need no conversion


def _operator(function: Any, reflected: bool = False) -> Callable[..., Any]:
    if reflected:
        return lambda self, other: call(function, other, self)
    return lambda self, other: call(function, self, other)


def _unary(function: Any) -> Callable[..., Any]:
    return lambda self: call(function, self)


class Expression(Step):
    """An array of functions of a model's variables, which is used as a numpy array is.

    It has numpy's indexing, broadcasting and operators, and most of numpy's functions take it.
    ``~ & | ^`` are logic, on bits and comparisons. A ``Model`` makes the first ones.
    """

    __slots__ = ()

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        if not all(issubclass(each, Expression | np.ndarray) for each in types):
            return NotImplemented
        return call(function, *arguments, **options)

    def __array_ufunc__(self, ufunc: np.ufunc, way: str, *operands: Any, **options: Any) -> Any:
        if ufunc is np.multiply and way == "__call__" and not options:  # as in cost[i] * x[i]
            return self * operands[operands[0] is self]
        if options and way == "__call__":
            return FUNCTIONS["with options"](ufunc, *operands, **options)
        return call(ufunc if way == "__call__" else (ufunc, way), *operands, **options)

    def _known(self) -> Array | None:
        return np.asarray(self._payload) if self._operation == "constant" else None

    def _objects(self) -> Array:
        elements = self.ravel() if self.shape else [self]
        return np.fromiter(elements, object, self.size).reshape(self.shape)

    def _step(
        self, shape: Shape, kind: int, operation: str, *operands: Any, payload: Any = None
    ) -> Any:
        """A new expression of the same model."""
        return Expression(self._store, shape, kind, operation, operands, payload)

    def __len__(self) -> int:
        if not self.shape:
            raise TypeError("a single expression has no length")
        return self.shape[0]

    def __iter__(self) -> Iterator["Expression"]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, key: Any) -> "Expression":
        if type(key) is not int and has_expression(key):
            return FUNCTIONS[operator.getitem](self, key)  # type: ignore[no-any-return]
        if self._operation == "variables":
            payload = self._payload[key]
            return Expression(self._store, payload.shape, self._kind, "variables", (), payload)
        if self._operation == "constant":
            return constant(self._store, np.asarray(self._payload)[key])
        return self._pick(self._positions()[key])

    def _pick(self, positions: Array, kind: int | None = None) -> "Expression":
        """The elements at ``positions``, in their shape."""
        check_size(positions.size)
        kind, store = self._kind if kind is None else kind, self._store
        if self._operation in ("variables", "constant"):
            payload = np.asarray(self._payload).flat[positions]
            return Expression(store, positions.shape, kind, self._operation, (), payload)
        return Expression(store, positions.shape, kind, "pick", (self,), positions)

    def _spread(self, shape: Shape) -> "Expression":
        if shape == self.shape:
            return self
        return self._pick(np.broadcast_to(self._positions(), shape))

    def _polynomial(self) -> Polynomials | None:
        """A single polynomial of bits, where that is known already.

        Python's loops make these by the million, so they are summed and multiplied at once.
        """
        if self._operation == "terms":
            return self._payload  # type: ignore[no-any-return]
        if self._operation == "constant":
            plain = type(self._payload) in (int, float) and abs(self._payload) < np.inf
            return Polynomials.of_numbers(self._payload) if plain else None
        bit = self._operands[0] if self._operation == "not" else self
        if self.shape or bit._operation != "variables" or bit._kind != BIT:
            return None
        literal = 2 * int(bit._payload) + (bit is not self)
        return Polynomials((), [(1.0, (literal,))], 1, literal)

    def __add__(self, other: Any) -> "Expression":
        store = self._store
        if type(other) is not Expression or other._store is not store:
            if isinstance(other, Symbolic) and not isinstance(other, Expression):
                return NotImplemented
            other = as_expression(store, other, infinite=False)
        if self._operation == "constant" == other._operation:
            return constant(store, self._payload + other._payload)
        if self._kind == TRUTH == other._kind:
            raise InputError(
                "numpy adds two comparisons as 'or': write a | b. To count, write "
                "a.astype(int) + b, or np.stack(items).sum(axis=0)"
            )
        kind = REAL if self._kind == REAL or other._kind == REAL else WHOLE
        left = self._polynomial()
        right = left and other._polynomial()
        if left and right and (type(right.content) is list or type(left.content) is list):
            return Expression(store, (), kind, "terms", (), left.plus(right, ()))
        return Expression(store, common_shape(self.shape, other.shape), kind, "add", (self, other))

    __radd__ = __add__

    def __mul__(self, other: Any) -> "Expression":
        store = self._store
        left = None if self._operation == "constant" else self._polynomial()
        if type(other) in _PLAIN and self._kind != TRUTH and self._operation != "constant":
            factor = number(other)
            kind = WHOLE if self._kind <= WHOLE and factor.is_integer() else REAL
            if left and type(left.content) is list:
                return Expression(store, (), kind, "terms", (), left.scaled(factor, ()))
            return Expression(store, self.shape, kind, "scale", (self,), factor)
        if left and type(other) is Expression and other._store is store:
            right = other._polynomial()
            if right and (product := left.small_product(right)):
                return Expression(store, (), max(self._kind, other._kind), "terms", (), product)
        return call(np.multiply, self, other)  # type: ignore[no-any-return]

    __rmul__ = __mul__

    __pos__, __neg__ = _unary(np.positive), _unary(np.negative)
    __abs__, __invert__ = _unary(np.absolute), _unary(np.invert)
    __sub__, __rsub__ = _operator(np.subtract), _operator(np.subtract, True)
    __truediv__, __rtruediv__ = _operator(np.divide), _operator(np.divide, True)
    __floordiv__, __rfloordiv__ = _operator(np.floor_divide), _operator(np.floor_divide, True)
    __mod__, __rmod__ = _operator(np.remainder), _operator(np.remainder, True)
    __divmod__, __rdivmod__ = _operator(np.divmod), _operator(np.divmod, True)
    __matmul__, __rmatmul__ = _operator(np.matmul), _operator(np.matmul, True)
    __and__, __rand__ = _operator(np.bitwise_and), _operator(np.bitwise_and, True)
    __or__, __ror__ = _operator(np.bitwise_or), _operator(np.bitwise_or, True)
    __xor__, __rxor__ = _operator(np.bitwise_xor), _operator(np.bitwise_xor, True)
    __lshift__, __rlshift__ = _operator(np.left_shift), _operator(np.left_shift, True)
    __rshift__, __rrshift__ = _operator(np.right_shift), _operator(np.right_shift, True)
    __le__, __lt__ = _operator(np.less_equal), _operator(np.less)
    __ge__, __gt__ = _operator(np.greater_equal), _operator(np.greater)
    __eq__, __ne__ = _operator(np.equal), _operator(np.not_equal)
    __hash__ = Symbolic.__hash__
    __floor__, __ceil__ = _unary(np.floor), _unary(np.ceil)
    __rpow__ = _operator(np.power, True)

    def __pow__(self, exponent: Any) -> Any:
        return call(np.power, self, exponent)

    sum = axis_method(np.sum, "The sum along ``axis``, or of everything.")
    mean = axis_method(np.mean, "The mean.")
    std = axis_method(np.std, "The standard deviation.")
    var = axis_method(np.var, "The variance.")
    prod = axis_method(np.prod, "The product. Of bits, it is a single term.")
    max = axis_method(np.max, "The greatest element.")
    min = axis_method(np.min, "The least element.")
    argmax = axis_method(np.argmax, "The position of the first greatest element.")
    argmin = axis_method(np.argmin, "The position of the first least element.")
    all = axis_method(np.all, "Whether all elements are other than 0.")
    any = axis_method(np.any, "Whether any element is other than 0. Of bits, it is a clause.")
    cumsum = axis_method(np.cumsum, "The running sums.")
    cumprod = axis_method(np.cumprod, "The running products.")
    argsort = method(np.argsort, "The positions that would sort it. Ties keep their order.")
    clip = method(np.clip, "Limited to a range.")
    round = __round__ = method(np.round, "Rounded, halves to even.")
    dot = method(np.dot, "The dot product.")
    trace = method(np.trace, "The sum of the diagonal.")
    diagonal = method(np.diagonal, "The diagonal.")
    take = method(np.take, "The elements at some indices.")
    repeat = method(np.repeat, "With each element repeated.")
    squeeze = method(np.squeeze, "Without the axes of length 1.")
    swapaxes = method(np.swapaxes, "With two axes exchanged.")
    nonzero = method(np.nonzero, "The positions of the elements other than 0.")
    conjugate = method(np.conjugate, "Itself. numpy calls it on a list of expressions.")
    sqrt = method(np.sqrt, "The square root. numpy calls it on a list of expressions.")
    ravel = flatten = method(np.ravel, "The elements as a vector.")

    def reshape(self, *shape: Any, **options: Any) -> "Expression":
        """The same elements in another shape."""
        return self._pick(self._positions().reshape(*shape, **options))

    def transpose(self, *axes: Any) -> "Expression":
        """With the axes in another order."""
        return self._pick(self._positions().transpose(*axes))

    @property
    def T(self) -> "Expression":
        """With the axes reversed."""
        return self.transpose()

    def copy(self) -> "Expression":
        """The expression itself, since it never changes."""
        return self

    def tolist(self) -> Any:
        """Nested lists of single expressions."""
        return np.asarray(self).tolist()

    def astype(self, dtype: Any) -> "Expression":
        """As truth values, as whole numbers (rounded toward 0), or as reals."""
        return call(np.astype, self, dtype)  # type: ignore[no-any-return]

    def between(self, lower: Any, upper: Any) -> "Constraint":
        """Whether ``lower <= self <= upper``."""
        return FUNCTIONS["between"](self, lower, upper)  # type: ignore[no-any-return]

    def all_different(self, axis: int | None = None) -> "Expression":
        """Whether no two elements are equal: along ``axis``, or among all."""
        return FUNCTIONS["all_different"](self, axis)  # type: ignore[no-any-return]

    def value(self, solutions: ArrayLike) -> Array:
        """Its value in one solution, or in each row of ``solutions`` along a new first axis.

        It is NaN where it divides by zero or has an index out of range.
        """
        return FUNCTIONS["value"](self, solutions)  # type: ignore[no-any-return]

    def __repr__(self) -> str:
        values = ("truth values", "bits", "whole numbers", "reals")[self._kind]
        return f"<{type(self).__name__} of shape {self.shape}: {values}>"


class Constraint(Expression):
    """A comparison. It must hold once given to ``Model.add``, and is 0 or 1 in an expression."""

    __slots__ = ()

    @property
    def expression(self) -> Expression:
        """What is bounded: the left side, less the right side if that has variables."""
        left: Expression = self._operands[0]
        right = self._operands[1]
        return (left if right._operation == "constant" else left - right)._spread(self.shape)

    @property
    def lower(self) -> Array:
        """The bound from below, or -inf."""
        return self._bound(1, ("greater", "greater_equal"), -np.inf)

    @property
    def upper(self) -> Array:
        """The bound from above, or inf."""
        return self._bound(-1, ("less", "less_equal"), np.inf)

    def _bound(self, place: int, operations: tuple[str, ...], otherwise: float) -> Array:
        if self._operation not in (*operations, "equal", "between"):
            return np.array(otherwise)
        bound = self._operands[place]
        return np.array(bound._payload if bound._operation == "constant" else 0, np.float64)


def call(function: Any, *arguments: Any, **options: Any) -> Any:
    """Apply one of numpy's functions to arguments among which there are expressions."""
    varying = False
    for argument in arguments:
        if isinstance(argument, Expression):
            varying |= argument._operation != "constant"
        elif isinstance(argument, Symbolic):
            return argument.__array_function__(function, (), arguments, options)
    if not varying and all(each._operation == "constant" for each in symbols((arguments, options))):
        return _fold(function, arguments, options)
    return apply(FUNCTIONS, function, arguments, options)


def _fold(function: Any, arguments: Any, options: dict[str, Any]) -> Any:
    """Have numpy itself compute a function of constants."""

    def plain(value: Any) -> Any:
        if isinstance(value, list | tuple):
            return type(value)(map(plain, value))
        return np.array(value._payload) if isinstance(value, Expression) else value

    def wrapped(value: Any) -> Any:
        if isinstance(value, list | tuple):
            return tuple(map(wrapped, value))
        return constant(store, value) if isinstance(value, np.ndarray | np.generic) else value

    store = store_of(arguments, options)
    function = getattr(*function) if isinstance(function, tuple) else function
    return wrapped(function(*plain(arguments), **{k: plain(v) for k, v in options.items()}))


def constant(store: "VariableStore", values: Any, *, infinite: bool = True) -> Expression:
    """An expression without variables."""
    if isinstance(values, SCALARS) and not isinstance(values, bool):
        value = number(values, infinite=infinite)
        if abs(value) == np.inf:
            store.operations.add("infinity")
        whole = value.is_integer() or abs(value) == np.inf
        payload = (
            int(value) if isinstance(values, int | np.integer) and abs(value) < EXACT else value
        )
        return Expression(store, (), WHOLE if whole else REAL, "constant", (), payload)
    array = numbers(values, infinite=infinite)
    if infinite and np.isinf(array).any():
        store.operations.add("infinity")
    whole = array.dtype.kind != "f" or (array == np.rint(array)).all()
    kind = TRUTH if array.dtype == bool else WHOLE if whole else REAL
    return Expression(store, array.shape, kind, "constant", (), array)


def as_expression(store: "VariableStore", value: Any, *, infinite: bool = True) -> Expression:
    """An expression from one, from numbers, or from a nested list or an array of either."""
    if isinstance(value, Expression):
        if value._store is not store:
            raise InputError("the variables belong to another model")
        return value
    if isinstance(value, Symbolic):
        value._objects()  # a selection refuses, in its own words
    if isinstance(value, SCALARS) or not has_expression(value):
        return constant(store, value, infinite=infinite)
    if hasattr(value, "filled") and np.ma.is_masked(value):
        raise InputError("an expression can't have masked entries: write, say, array.filled(0)")
    items = value if isinstance(value, list | tuple) else np.asarray(value).tolist()
    if isinstance(items, list | tuple):
        return join(store, items, np.stack)
    return as_expression(store, items)


def expressions(*values: Any, infinite: bool = True) -> list[Any]:
    """Each of ``values`` as an expression. At least one must be or hold one."""
    store = values[0]._store if isinstance(values[0], Expression) else store_of(*values)
    return [as_expression(store, value, infinite=infinite) for value in values]


def join(store: "VariableStore", items: Sequence[Any], arrange: Any) -> Expression:
    """The elements of several arrays, placed as ``arrange`` places those of numpy arrays."""
    parts = [as_expression(store, item) for item in items]
    firsts = np.cumsum([0, *(part.size for part in parts)]).tolist()
    check_size(firsts[-1])
    try:
        if arrange is np.stack and not any(part.shape for part in parts):
            positions = np.arange(len(parts))
        else:
            positions = arrange([p._positions() + f for p, f in zip(parts, firsts, strict=False)])
    except ValueError as error:
        raise InputError(f"the expressions can't be joined: {error}") from None
    kind = max(map(narrowest_kind, parts))
    if {part._operation for part in parts} in ({"variables"}, {"constant"}):
        payload = np.concatenate([part._payload for part in parts], axis=None)[positions]
        return Expression(store, positions.shape, kind, parts[0]._operation, (), payload)
    return Expression(store, (firsts[-1],), kind, "join", tuple(parts))._pick(positions)


def narrowest_kind(expression: Expression) -> int:
    """Its kind, where constants that are all 0 or 1 count as bits."""
    if expression._operation != "constant" or expression._kind != WHOLE:
        return expression._kind
    return BIT if np.all((expression._payload == 0) | (expression._payload == 1)) else WHOLE
