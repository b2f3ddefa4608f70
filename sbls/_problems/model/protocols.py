"""How numpy, scipy, pandas and Python's built-in functions meet an expression."""

import functools
from collections.abc import Callable
from typing import Any, NoReturn, TypeVar

import numpy as np

from sbls._base.errors import InputError
from sbls._base.types import Array

Function = TypeVar("Function", bound=Callable[..., Any])

# What stands for each function on expressions. A ufunc's method is keyed as (ufunc, "reduce").
FUNCTIONS: dict[Any, Callable[..., Any]] = {}
ADVICE: dict[Any, str] = {
    (np.add, "at"): "for loads by group write np.bincount(keys, weights=w, minlength=k)",
    (np.maximum, "at"): "write np.where(keys == np.arange(k)[:, None], values, 0).max(axis=1)",
    np.histogram: "write np.bincount(np.digitize(values, edges))",
    np.lexsort: "write np.argsort of one key that joins the others",
    **dict.fromkeys(
        (np.put, np.putmask, np.place, np.copyto, np.fill_diagonal, np.put_along_axis),
        "an expression can't be changed: write np.where(mask, new, old)",
    ),
}
NOT_AN_INDEX = (
    "only an expression can be indexed by an expression: write model.constant(array)[index]. "
    "For a list of expressions write np.stack(items)[index], and for the inverse of a permutation "
    "np.argsort(p)"
)


def implements(*functions: Any) -> Callable[[Function], Function]:
    """Have what is decorated stand for ``functions`` on expressions."""

    def register(implementation: Function) -> Function:
        FUNCTIONS.update(dict.fromkeys(functions, implementation))
        return implementation

    return register


def refuse(function: Any) -> NoReturn:
    """Say that a function has no meaning on expressions, and what to write."""
    name = f"{function[0].__name__}.{function[1]}" if isinstance(function, tuple) else None
    advice = ADVICE.get(
        function,
        "write it with arithmetic, comparisons, np.where, indexing and reductions; look its values "
        "up with model.constant(values)[index]; or state the problem as an sbls.BlackBox",
    )
    raise InputError(f"np.{name or function.__name__} does not take expressions: {advice}")


def method(function: Callable[..., Any], summary: str) -> Callable[..., Any]:
    """A method that is numpy's ``function`` of its object."""

    @functools.wraps(function, assigned=["__name__"], updated=[])
    def call(self: Any, *arguments: Any, **options: Any) -> Any:
        return function(self, *arguments, **options)

    call.__doc__ = summary
    return call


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


class Symbolic:
    """What has no value until a solution is given. Each conversion says what to write instead."""

    __slots__ = ("_elements", "_refusal")
    __array_priority__ = 5000
    __pandas_priority__ = 5000
    __hash__ = None  # type: ignore[assignment]

    def _objects(self) -> Array:
        """Its elements, each an expression, in an array of objects."""
        raise NotImplementedError

    def __index__(self) -> NoReturn:
        self._refusal: InputError | None = InputError(NOT_AN_INDEX)
        raise self._refusal

    def __array__(self, dtype: Any = None, copy: Any = None) -> Array:
        # For array[index], numpy tries __index__, drops its error, and then comes here. An error
        # that reached any Python code has a longer traceback.
        refusal, self._refusal = getattr(self, "_refusal", None), None
        dropped = refusal and refusal.__traceback__ and not refusal.__traceback__.tb_next
        kind = "O" if dtype is None else np.dtype(dtype).kind
        if dropped or kind == "i":  # np.take asks for whole numbers
            raise InputError(NOT_AN_INDEX)
        if kind != "O":
            self.__float__()
        if not hasattr(self, "_elements"):
            self._elements: _Elements = self._objects().view(_Elements)
            self._elements.claim = True
            self._elements.flags.writeable = False
        return np.array(self._elements) if copy else self._elements

    def __bool__(self) -> NoReturn:
        raise InputError(
            "an expression has no truth value. Write\n"
            "  &, |, ~ and np.where              for and, or, not and if\n"
            "  np.maximum(a, b), e.max()         for max(a, b), max(e); so for min, any, all\n"
            "  np.stack(items).max()             for np.max(items), on a list of expressions\n"
            "  e.between(a, b)                   for a <= e <= b\n"
            "  A @ x <= b, frame.to_numpy() @ x  for A.dot(x) <= b, frame @ x"
        )

    def __float__(self) -> NoReturn:
        raise InputError(
            "an expression is not a number until a solution is given. Write\n"
            "  np.sqrt(e), e.astype(int)  for math.sqrt(e), int(e)\n"
            "  np.stack(items)            to make an array of expressions\n"
            "  model.constant(array)      for an array that an expression rearranges\n"
            "  e.value(solution)          for its value"
        )

    __int__ = __float__

    def __setitem__(self, key: Any, value: Any) -> NoReturn:
        raise InputError(
            "an expression can't be changed: write np.where(mask, new, old), or collect its parts "
            "in a list and write np.stack(items)"
        )
