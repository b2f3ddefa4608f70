"""How an array of polynomials is stored, and rearranged."""

import math
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from sbls._base.types import Array, Floats
from sbls._problems.landscape.parts import Products, offsets
from sbls._problems.model import algebra
from sbls._problems.model.interop import Shape

if TYPE_CHECKING:
    from sbls._problems.model.model import Model

FEW = 16


class Polynomials:
    """An immutable array of polynomials, in whichever form is cheapest to make.

    The content is ``Products``; a list of a scalar's few terms; a pair that is yet to be summed,
    which keeps a long chain of additions linear; or None if every element is just a literal.
    """

    __slots__ = (
        "_boolean",
        "_content",
        "_count",
        "_first",
        "_index",
        "_literals",
        "_model",
        "shape",
    )

    def __init__(
        self,
        model: "Model",
        shape: Shape,
        content: "Products | list[algebra.Term] | tuple[Polynomials, Polynomials] | None",
        literals: Any = None,
    ) -> None:
        self.shape = shape
        self._model = model
        self._content = content
        self._literals: Array | None = literals
        self._boolean = literals is not None  # whether every value is 0 or 1
        self._first: Array | None = None
        self._index: Array | None = None
        self._count: int
        if isinstance(content, tuple):
            self._count = content[0]._count + content[1]._count
            algebra.check_count(self._count)
        elif isinstance(content, list):
            self._count = len(content) or 1
        else:
            self._count = (literals.size if content is None else len(content.values)) or 1

    @classmethod
    def _of_literals(cls, model: "Model", literals: Any) -> Self:
        if literals.shape:
            return cls(model, literals.shape, None, literals)
        return cls(model, (), [(1.0, (int(literals),))], literals)

    @property
    def size(self) -> int:
        """The number of elements."""
        return math.prod(self.shape)

    @property
    def ndim(self) -> int:
        """The number of axes."""
        return len(self.shape)

    def _terms(self) -> Products:
        if isinstance(self._content, Products):
            return self._content
        blocks, loose = [], []
        pending: list[Polynomials] = [self]
        while pending:
            part = pending.pop()
            if isinstance(part._content, tuple):
                pending += part._content
            elif isinstance(part._content, list):
                loose += part._content
            elif part._content is not None:
                blocks.append(part._content)
            elif part._literals is not None:
                blocks.append(algebra.from_literals(part._literals.reshape(-1, 1)))
        terms = Products.join([*blocks, algebra.from_terms(loose)] if loose else blocks)
        if not isinstance(self._content, list):
            self._content = terms
        return terms

    def _plain_terms(self) -> Products:
        return self._model._tables.spell_out(self._terms())

    def _positions(self) -> Array:
        """The number of each element, in this shape."""
        if self._index is None:
            self._index = np.arange(self.size).reshape(self.shape)
        return self._index

    def _combine(self, shape: Shape, new: Array, old: Array, weights: Floats) -> Self:
        """An array in which element ``new[i]`` gains ``weights[i]`` times element ``old[i]``."""
        if self._first is None:
            self._content = algebra.in_order(self._terms())
            self._first = offsets(np.bincount(self._content.targets, minlength=self.size))
        terms = algebra.combine(self._terms(), self._first, new, old, weights)
        return type(self)(self._model, shape, terms)

    def _pick(self, positions: Array) -> Self:
        """The elements at ``positions``, in their shape."""
        algebra.check_count(positions.size)
        if self._literals is not None:
            return self._of_literals(self._model, self._literals.flat[positions])
        old = positions.ravel()
        picked = self._combine(positions.shape, np.arange(len(old)), old, np.ones(len(old)))
        picked._boolean = self._boolean
        return picked

    def _spread(self, shape: Shape) -> Self:
        if shape == self.shape:
            return self
        return self._pick(np.broadcast_to(self._positions(), shape))

    def _along(self, axis: int | tuple[int, ...] | None) -> tuple[Shape, Array]:
        """The shape left by reducing ``axis``, and a row of positions for each of its elements."""
        axes = tuple(range(self.ndim)) if axis is None else np.atleast_1d(axis).tolist()
        kept = self.ndim - len(axes)
        moved = np.moveaxis(self._positions(), axes, range(kept, self.ndim))
        shape = moved.shape[:kept]
        return shape, moved.reshape(math.prod(shape), math.prod(moved.shape[kept:]))
