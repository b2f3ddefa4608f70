"""How numpy, scipy, pandas and Python's built-in functions meet an expression."""

import inspect
import operator
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar

import numpy as np

from sbls._base.errors import InputError
from sbls._base.types import Array
from sbls._problems.model.operands import SCALARS

if TYPE_CHECKING:
    from sbls._problems.model.variables import VariableStore

Function = TypeVar("Function", bound=Callable[..., Any])

# What stands for each function on expressions. A ufunc's method is keyed as (ufunc, "reduce"),
# and a method that numpy lacks by its name.
FUNCTIONS: dict[Any, Callable[..., Any]] = {}
_CHANGING: list[Any] = [np.put, np.putmask, np.place, np.copyto, np.fill_diagonal]
_ADVICE: dict[Any, str] = {
    (np.add, "at"): "for loads by group write np.bincount(keys, weights=w, minlength=k)",
    (np.maximum, "at"): "write np.where(keys == np.arange(k)[:, None], values, 0).max(axis=1)",
    np.histogram: "write np.bincount(np.digitize(values, edges))",
    np.lexsort: "write np.argsort of one key that joins the others",
    **dict.fromkeys(_CHANGING, "an expression can't be changed: write np.where(mask, new, old)"),
}
_GENERAL_ADVICE = (
    "write it with arithmetic, comparisons, np.where, indexing and reductions; look its values up "
    "with model.constant(values)[index]; or state the problem as an sbls.BlackBox"
)
_NOT_AN_INDEX = (
    "only an expression can be indexed by an expression: write model.constant(array)[index]. "
    "For a list of expressions write np.stack(items)[index], and for the inverse of a permutation "
    "np.argsort(p)"
)


def implements(*functions: Any) -> Callable[[Function], Function]:
    """Have what is decorated stand for ``functions`` on expressions."""

    def decorate(implementation: Function) -> Function:
        register(dict.fromkeys(functions, implementation))
        return implementation

    return decorate


def register(implementations: dict[Any, Callable[..., Any]]) -> None:
    """Have each of ``implementations`` stand for its key on expressions."""
    FUNCTIONS.update(implementations)


def name_of(function: Any) -> str:
    """How a user writes one of numpy's functions."""
    if isinstance(function, tuple):
        return f"np.{function[0].__name__}.{function[1]}"
    return f"np.{function.__name__}"


def apply(table: dict[Any, Any], function: Any, arguments: Any, options: dict[str, Any]) -> Any:
    """Call what stands for ``function`` in ``table``, or say what to write instead."""
    if function not in table:
        advice = _ADVICE.get(function, _GENERAL_ADVICE)
        raise InputError(f"{name_of(function)} does not take expressions: {advice}")
    try:
        return table[function](*arguments, **options)
    except TypeError:
        try:
            inspect.signature(table[function]).bind(*arguments, **options)
        except TypeError as error:
            raise InputError(
                f"{name_of(function)} takes fewer options with expressions ({error}): leave it out"
            ) from None
        raise


def method(function: Any, summary: str) -> Callable[..., Any]:
    """A method that is numpy's ``function`` of its object."""

    def plain(self: Any, *arguments: Any, **options: Any) -> Any:
        return function(self, *arguments, **options)

    plain.__name__, plain.__doc__ = function.__name__, summary
    return plain


def axis_method(function: Any, summary: str) -> Callable[..., Any]:
    """The same for a function along an axis, or of all elements."""

    def along(self: Any, axis: Any = None, **options: Any) -> Any:
        return function(self, axis, **options)

    along.__name__, along.__doc__ = function.__name__, summary
    return along


class _Elements(np.ndarray[Any, Any]):
    """An expression's elements as objects, which claim to be one object.

    numpy and pandas compute with the elements. scipy's sparse matrices can't, and leave ``A @ x``
    to the expression only if its array says that it has no axes.
    """

    __array_priority__ = -1.0  # what is made of it is a plain array
    claim = False

    @property
    def ndim(self) -> int:
        return 0 if self.claim else len(self.shape)

    def reshape(self, *shape: Any, **options: Any) -> Any:
        if self.claim:  # scipy has taken it for one object
            raise InputError("a sparse matrix meets an expression only through @")
        return super().reshape(*shape, **options)


class Symbolic:
    """What has no value until a solution is given. Each conversion says what to write instead."""

    __slots__ = ("_elements", "_refusal")
    __array_priority__ = 5000
    __pandas_priority__ = 5000

    _store: "VariableStore"

    def _known(self) -> Array | None:
        """Its numbers, if it has no variables. It then converts as they do."""
        return None

    def _objects(self) -> Array:
        """Its elements, each an expression, in an array of objects."""
        raise NotImplementedError

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        raise NotImplementedError

    def __index__(self) -> int:
        if (known := self._known()) is not None:
            return operator.index(known)
        self._refusal: InputError | None = InputError(_NOT_AN_INDEX)
        raise self._refusal

    def __array__(self, dtype: Any = None, copy: Any = None) -> Array:
        if (known := self._known()) is not None:
            return np.array(known, dtype)
        # For array[index], numpy tries __index__, drops its error, and then comes here. An error
        # that reached any Python code has a longer traceback.
        refusal, self._refusal = getattr(self, "_refusal", None), None
        dropped = refusal and not getattr(refusal.__traceback__, "tb_next", None)
        kind = "O" if dtype is None else np.dtype(dtype).kind
        if dropped or kind == "i":  # np.take asks for whole numbers
            raise InputError(_NOT_AN_INDEX)
        if kind != "O":
            self.__float__()
        if not hasattr(self, "_elements"):
            self._elements: _Elements = self._objects().view(_Elements)
            self._elements.claim = True
            self._elements.flags.writeable = False
        return np.array(self._elements) if copy else self._elements

    def __bool__(self) -> bool:
        if (known := self._known()) is not None:
            return bool(known)
        raise InputError(
            "an expression has no truth value. Write\n"
            "  &, |, ~ and np.where              for and, or, not and if\n"
            "  np.maximum(a, b), e.max()         for max(a, b), max(e); so for min, any, all\n"
            "  np.stack(items).max()             for np.max(items), on a list of expressions\n"
            "  e.between(a, b)                   for a <= e <= b\n"
            "  A @ x <= b, frame.to_numpy() @ x  for A.dot(x) <= b, frame @ x"
        )

    def __float__(self) -> float:
        if (known := self._known()) is not None:
            return float(known)
        raise InputError(
            "an expression is not a number until a solution is given. Write\n"
            "  np.sqrt(e), e.astype(int)  for math.sqrt(e), int(e)\n"
            "  np.stack(items)            to make an array of expressions\n"
            "  model.constant(array)      for an array that an expression rearranges\n"
            "  e.value(solution)          for its value"
        )

    def __int__(self) -> int:
        return int(float(self))

    def __hash__(self) -> NoReturn:
        raise TypeError(
            "an expression can't be a key or a label: write model.constant(values)[index] for a "
            "lookup, and np.unique(e).size for len(set(e))"
        )

    def __setitem__(self, key: Any, value: Any) -> NoReturn:
        raise InputError(
            "an expression can't be changed: write np.where(mask, new, old), or collect its parts "
            "in a list and write np.stack(items)"
        )


def symbols(value: Any) -> Iterator[Any]:
    """The expressions and selections in ``value``, which may be nested."""
    if isinstance(value, Symbolic):
        yield value
    elif isinstance(value, list | tuple):
        for item in value:
            if not isinstance(item, SCALARS):
                yield from symbols(item)
    elif isinstance(value, dict):
        yield from symbols(list(value.values()))
    elif isinstance(value, slice):
        yield from symbols((value.start, value.stop, value.step))
    elif hasattr(value, "__array__") and not isinstance(value, type):
        array = np.asarray(value)
        yield from symbols(array.ravel().tolist()) if array.dtype == object else ()


def has_expression(value: Any) -> bool:
    """Whether it is an expression, or a nested list or an array with one in it."""
    return next(symbols(value), None) is not None


def store_of(*values: Any) -> "VariableStore":
    """The variables of the first expression among ``values``."""
    return next(symbols(values))._store  # type: ignore[no-any-return]
