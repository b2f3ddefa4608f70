"""Arrays whose length depends on the solution, such as ``w[x == 1]`` and ``p[:k]``."""

import functools
import operator
from collections.abc import Iterable, Sequence
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from sbls._base.errors import InputError
from sbls._problems.model.expression import Expression, as_expression, call
from sbls._problems.model.operands import MAX_ELEMENTS
from sbls._problems.model.protocols import FUNCTIONS, Symbolic, apply, axis_method, method, name_of

Masks = dict[int, Any]  # by axis, counted from the end: which places are kept
# What stands for each of numpy's functions on selections.
ON_SELECTIONS: dict[Any, Any] = {}
_DEEPEST = 12  # how far two masks are compared before they count as different


def refuse_varying(what: str) -> NoReturn:
    """Say that something needs a fixed length."""
    raise InputError(
        f"{what} needs an array of a fixed length, and that of this one depends on the solution: "
        "reduce it with .sum(), .min(), .max(), .mean() or .size, or write np.where(mask, a, 0)"
    )


class Selection(NDArrayOperatorsMixin, Symbolic):
    """The places of ``values`` that ``masks`` keep. It becomes an expression once it is reduced.

    Attributes:
        length: For a vector of which the first so many are kept, how many; otherwise None.
    """

    def __init__(self, values: Any, masks: Masks, length: Any = None) -> None:
        self.values, self.masks, self.length = values, masks, length
        self.ndim, self._store = values.ndim, values._store

    @classmethod
    def first(cls, values: Any, length: Any) -> "Selection":
        """The first ``length`` elements of a vector."""
        return cls(values, {-1: length > np.arange(len(values))}, length)

    @functools.cached_property
    def packed(self) -> "Selection":
        """The same vector, with what is kept moved to the front."""
        if self.ndim != 1:
            refuse_varying("this operation")
        if self.length is not None:
            return self
        return self.first(self.values[np.argsort(~self.masks[-1])], self.size)

    @property
    def shape(self) -> tuple[Any, ...]:
        """A number or an expression for each axis."""
        if self.length is not None:
            return (self.length,)
        lengths = enumerate(self.values.shape, -self.ndim)
        return tuple(self.masks[k].sum() if k in self.masks else length for k, length in lengths)

    @property
    def size(self) -> Any:
        """The number of elements, as an expression."""
        return functools.reduce(operator.mul, self.shape)

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        if isinstance(function, np.ufunc) and not function.signature and not options:
            return each_element(functools.partial(call, function), *arguments)
        if function not in ON_SELECTIONS:
            refuse_varying(name_of(function))
        return apply(ON_SELECTIONS, function, arguments, options)

    def __array_ufunc__(self, ufunc: np.ufunc, way: str, *operands: Any, **options: Any) -> Any:
        if options.get("out", (None,))[0] is self:  # s += 1 makes a new one
            del options["out"]
        function = ufunc if way == "__call__" else (ufunc, way)
        return self.__array_function__(function, (), operands, options)

    def __getitem__(self, key: Any) -> Any:
        return FUNCTIONS[operator.getitem](self, key)

    def __len__(self) -> NoReturn:
        raise InputError("its length depends on the solution: write a.size for len(a)")

    __hash__ = Symbolic.__hash__

    def __iter__(self) -> NoReturn:
        refuse_varying("a loop")

    def _objects(self) -> NoReturn:
        refuse_varying("this operation")

    def astype(self, dtype: Any) -> Any:
        """As ``Expression.astype``."""
        return Selection(self.values.astype(dtype), self.masks, self.length)

    sum = axis_method(np.sum, "As ``Expression.sum``.")
    prod = axis_method(np.prod, "As ``Expression.prod``.")
    mean = axis_method(np.mean, "As ``Expression.mean``.")
    std = axis_method(np.std, "As ``Expression.std``.")
    var = axis_method(np.var, "As ``Expression.var``.")
    min = axis_method(np.min, "As ``Expression.min``.")
    max = axis_method(np.max, "As ``Expression.max``.")
    any = axis_method(np.any, "As ``Expression.any``.")
    all = axis_method(np.all, "As ``Expression.all``.")
    cumsum = method(np.cumsum, "As ``Expression.cumsum``.")
    clip = method(np.clip, "As ``Expression.clip``.")

    def __repr__(self) -> str:
        return f"<Selection from an expression of shape {self.values.shape}>"


def each_element(function: Any, *operands: Any) -> Any:
    """An element-wise function of selections of the same places, and of what broadcasts to them."""
    operands = tuple(aligned(operands))
    first = next(each for each in operands if isinstance(each, Selection))
    masks = common_masks(first._store, [each for each in operands if each is not None])
    values = function(*(each.values if isinstance(each, Selection) else each for each in operands))
    return Selection(values, masks, first.length if values.ndim == 1 else None)


def aligned(arrays: Sequence[Any]) -> list[Any]:
    """With selected vectors that keep different places packed, so that their elements pair up.

    In a solution that gives them different lengths, they have no value.
    """
    vectors = [each for each in arrays if isinstance(each, Selection)]
    if any(each.ndim > 1 for each in vectors) or _alike([each.masks[-1] for each in vectors]):
        return list(arrays)
    lengths = [each.packed.size for each in vectors]
    places, length = np.arange(min(len(each.values) for each in vectors)), lengths[0]
    if not _alike(lengths):
        length = np.stack(lengths).max()
        places = np.where(np.stack(lengths).min() == length, places, MAX_ELEMENTS)
    return [
        Selection.first(each.packed.values[places], length) if isinstance(each, Selection) else each
        for each in arrays
    ]


def _alike(expressions: list[Any]) -> bool:
    return all(_same(expressions[0], each, _DEEPEST) for each in expressions)


def common_masks(store: Any, arrays: Iterable[Any]) -> Masks:
    """The masks of the selections among some arrays that are broadcast together."""
    masks: Masks = {}
    fixed: set[int] = set()
    for array in arrays:
        own = array.masks if isinstance(array, Selection) else {}
        shape = (array.values if own else as_expression(store, array)).shape
        fixed |= {k for k, length in enumerate(shape, -len(shape)) if length != 1 and k not in own}
        fixed |= {k for k, mask in own.items() if not _alike([masks.setdefault(k, mask), mask])}
    if fixed & set(masks):
        raise InputError(
            "these arrays may differ in length: select from each with the same mask or the same "
            "slice, or compute first and select afterwards, as in (a * b)[mask]"
        )
    return masks


def _same(a: Expression, b: Expression, depth: int) -> bool:
    """Whether two expressions were written alike."""
    if a is b or not depth:
        return a is b
    payloads = [each if isinstance(each, tuple) else (each,) for each in (a._payload, b._payload)]
    return (
        (a._operation, a.shape, len(a._operands)) == (b._operation, b.shape, len(b._operands))
        and all(map(np.array_equal, *payloads))
        and all(_same(x, y, depth - 1) for x, y in zip(a._operands, b._operands, strict=True))
    )
