"""How an expression is held: as one step on earlier expressions, of which nothing is computed yet.

==================  ===================================  =======================================
operation           operands                             payload
==================  ===================================  =======================================
variables                                                their positions in a solution
constant                                                 the numbers
terms                                                    a single polynomial of bits
pick                an array                             the flat positions of what is taken
join                arrays, flattened one after another
add                 two arrays
scale, shrink       an array                             the factors, or the divisors
linear              an array                             new positions, old positions, weights
reduce              an array                             the name of a ufunc, and the axes
scan                an array, along its last axis        the name of a ufunc
order               an array, along its last axis
lookup              an index for each axis               the table
table               bits, along their last axis          a row of entries for all, or for each
select              an array, an index for each axis
group               keys, weights                        whether the keys are a permutation
not, and, or, xor   arrays of 0 and 1
between             an array, two constants
any other           those of numpy's function of that name
==================  ===================================  =======================================
"""

import math
from collections import Counter
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Self, TypeVar

import numpy as np

from sbls._base.types import Array
from sbls._problems.model.operands import Shape
from sbls._problems.model.protocols import Symbolic

if TYPE_CHECKING:
    from sbls._problems.model.variables import VariableStore

# What the values are. A bit is a number in arithmetic, and a truth value in logic.
TRUTH, BIT, WHOLE, REAL = range(4)
COMPARISONS = ("less", "less_equal", "greater", "greater_equal", "equal", "not_equal")
_LAZY = ("add", "between", *COMPARISONS)
_INDEXING = ("pick", "linear")
_BROADCASTING = ("add", "scale", "shrink", "multiply", "and", "or", "xor")


class Step(Symbolic):
    """An immutable array, as an operation on arrays that were made before it."""

    __slots__ = (
        "_index",
        "_indexed_at",
        "_kind",
        "_operands",
        "_operation",
        "_payload",
        "_read_at",
        "_serial",
        "_store",
        "shape",
    )

    def __init__(
        self,
        store: "VariableStore",
        shape: Shape,
        kind: int,
        operation: str,
        operands: tuple[Any, ...] = (),
        payload: Any = None,
    ) -> None:
        self.shape = shape
        self._store = store
        self._kind = kind
        self._operation = operation
        self._operands: tuple[Self, ...] = operands
        self._payload = payload
        self._index: Array | None = None
        self._serial: int = store.steps
        # The serials of the first steps that read this one, and that take elements from it. Both
        # settle the order of its terms, and so a fingerprint, even if those steps go unused.
        self._read_at = self._indexed_at = math.inf
        for each in operands if shape or operation != "add" else ():
            if operation in _INDEXING or (operation in _BROADCASTING and each.shape != shape):
                each._indexed_at = min(each._indexed_at, self._serial)
            elif operation not in _LAZY:
                each._read_at = min(each._read_at, self._serial)
        store.steps += 1
        store.operations.add(operation)

    @property
    def size(self) -> int:
        """The number of elements."""
        return math.prod(self.shape)

    @property
    def ndim(self) -> int:
        """The number of axes."""
        return len(self.shape)

    @property
    def _is_constant(self) -> bool:
        return self._operation == "constant"

    def _positions(self) -> Array:
        """The number of each element, in this shape."""
        if self._index is None:
            self._index = positions(self.shape)
        return self._index


AnyStep = TypeVar("AnyStep", bound=Step)


def trace(roots: Iterable[AnyStep]) -> tuple[list[AnyStep], Counter[int]]:
    """The steps that lead to ``roots``, in order; and by serial, how often each is used."""
    found: dict[int, AnyStep] = {}
    uses = list(roots)
    for step in uses:
        if step._serial not in found:
            found[step._serial] = step
            uses += step._operands
    return [found[serial] for serial in sorted(found)], Counter([step._serial for step in uses])


def tested_bit(step: Step) -> bool | None:
    """For a comparison such as ``x == 1`` or ``x < 0.5`` on bits, the value that it asks for."""
    if step._operation not in COMPARISONS:
        return None
    bits, number = step._operands
    if bits._kind > BIT or not number._is_constant or number.shape:
        return None
    if_zero, if_one = getattr(np, step._operation)([0, 1], number._payload)
    return None if if_zero == if_one else bool(if_one)


def positions(shape: Shape) -> Array:
    """The number of each element of an array."""
    return np.arange(math.prod(shape)).reshape(shape)


def rows(array: Array, axes: tuple[int, ...]) -> Array:
    """A row for each element that is left by reducing ``axes``, of what is reduced to it."""
    kept = array.ndim - len(axes)
    moved = np.moveaxis(array, axes, range(kept, array.ndim))
    return moved.reshape(math.prod(moved.shape[:kept]), math.prod(moved.shape[kept:]))
