"""Arrays of polynomials over bits.

The order of their terms decides a landscape's fingerprint, and so must stay as it is.
"""

import functools
import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sbls._base.types import Array, Floats
from sbls._problems.landscape.parts import Products, offsets
from sbls._problems.model.operands import Shape, Unsuited
from sbls._problems.model.polynomials import algebra
from sbls._problems.model.polynomials.tables import TableStore
from sbls._problems.model.step import positions, rows

FEW = 16  # a single polynomial with up to so many terms is a Python list
# A product of more sums than this may double with each, so its size is held to these limits.
_FREE_FACTORS = 4
_TERMS_OF_LONG_PRODUCTS = 1 << 16
_TERMS_OF_EACH_LONG_PRODUCT = 256


class Polynomials:
    """An immutable array of polynomials, in whichever form is cheapest to make.

    The content is ``Products``; a list of a scalar's few terms; a pair that is yet to be summed,
    which keeps a long chain of additions linear; or None if every element is just a literal.

    Attributes:
        literals: Each element's literal, if all are literals.
        boolean: Whether it was made of literals by logic alone.
        count: How many terms it has, at most.
        factors: How many sums were multiplied to make it.
        reuses: How often, on the way to it, a sum was used more than once.
    """

    __slots__ = ("_first", "boolean", "content", "count", "factors", "literals", "reuses", "shape")

    def __init__(self, shape: Shape, content: Any, count: int, literals: Any = None) -> None:
        self.shape = shape
        self.content = content
        self.count = count
        self.literals: Array | None = literals
        self.boolean = literals is not None
        self._first: Array | None = None
        self.factors = 1
        self.reuses = 0

    @classmethod
    def of_literals(cls, literals: Any) -> "Polynomials":
        """An element for each literal."""
        if np.ndim(literals):
            return cls(literals.shape, None, literals.size, literals)
        return cls((), [(1.0, (int(literals),))], 1, literals)

    @classmethod
    def of_numbers(cls, values: Any) -> "Polynomials":
        """An element for each number."""
        if isinstance(values, np.ndarray):
            return cls(values.shape, algebra.from_constants(values), values.size)
        return cls((), [(float(values), ())] if values else [], 1)

    def like(self, shape: Shape, terms: Products) -> "Polynomials":
        """Other polynomials that were made from these."""
        made = Polynomials(shape, terms, len(terms.values))
        made.factors, made.reuses = self.factors, self.reuses
        return made

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def terms(self) -> Products:
        """All terms. Their targets are the elements."""
        if isinstance(self.content, Products):
            return self.content
        blocks, loose, pending = [], [], [self]
        while pending:
            content = (part := pending.pop()).content
            if type(content) is tuple:
                pending += content
            elif type(content) is list:
                loose += content
            elif content is not None:
                blocks.append(content)
            elif part.literals is not None:
                blocks.append(algebra.from_literals(np.reshape(part.literals, (-1, 1))))
        terms = Products.join([*blocks, algebra.from_terms(loose)] if loose else blocks)
        if not isinstance(self.content, list):
            self.content = terms
        return terms

    def plain_terms(self, tables: TableStore) -> Products:
        """All terms, with tables spelt out as products."""
        return tables.spell_out(self.terms())

    def merged(self, tables: TableStore) -> "Polynomials":
        """With like terms summed, if that leaves far fewer."""
        terms = algebra.tidy(self.plain_terms(tables), always=True)
        made = self.like(self.shape, terms) if 2 * len(terms.values) < self.count else self
        made.boolean, made.reuses = self.boolean, 0
        return made

    def index(self) -> Array:
        """Sort the terms by element, for good, and return where each element's begin."""
        if self._first is None:
            self.content = algebra.in_order(self.terms())
            self._first = offsets(np.bincount(self.content.targets, minlength=self.size))
        return self._first

    def combine(self, shape: Shape, new: Array, old: Array, weights: Floats) -> "Polynomials":
        """An array in which element ``new[i]`` gains ``weights[i]`` times element ``old[i]``."""
        first = self.index()
        return self.like(shape, algebra.combine(self.terms(), first, new, old, weights))

    def pick(self, places: Array) -> "Polynomials":
        """The elements at ``places``, in their shape."""
        if self.literals is not None:
            return self.of_literals(np.asarray(self.literals, np.int32).flat[places])
        old = places.ravel()
        picked = self.combine(places.shape, np.arange(len(old)), old, np.ones(len(old)))
        picked.boolean = self.boolean
        return picked

    def spread(self, shape: Shape) -> "Polynomials":
        """Broadcast to ``shape``."""
        if shape == self.shape:
            return self
        return self.pick(np.broadcast_to(positions(self.shape), shape))

    @classmethod
    def join(cls, parts: Sequence["Polynomials"]) -> "Polynomials":
        """The elements of all, as a vector."""
        literals = [part.literals for part in parts if part.literals is not None]
        if len(literals) == len(parts):
            return cls.of_literals(np.concatenate(literals, axis=None, dtype=np.int32))
        firsts = np.cumsum([0, *(part.size for part in parts)]).tolist()
        blocks = (part.terms() for part in parts)
        shifted = [replace(b, targets=b.targets + f) for b, f in zip(blocks, firsts, strict=False)]
        joined = parts[0].like((firsts[-1],), Products.join(shifted))
        joined.boolean = all(part.boolean for part in parts)
        joined.factors = max(part.factors for part in parts)
        joined.reuses = max(part.reuses for part in parts)
        return joined

    def plus(self, other: "Polynomials", shape: Shape) -> "Polynomials":
        """The sum, which has ``shape``."""
        left, right = self.content, other.content
        if type(left) is list and type(right) is list and len(left) + len(right) <= FEW:
            total = Polynomials((), left + right, len(left) + len(right))
        else:
            pair = (self.spread(shape), other.spread(shape)) if shape else (self, other)
            total = Polynomials(shape, pair, pair[0].count + pair[1].count)
            if total.count > algebra.MAX_TERMS:
                raise Unsuited
        total.factors = self.factors if self.factors > other.factors else other.factors
        total.reuses = self.reuses if self.reuses > other.reuses else other.reuses
        return total

    def scaled(
        self, factors: Any, shape: Shape, operation: Callable[[Any, Any], Any] = operator.mul
    ) -> "Polynomials":
        """Multiplied, or divided, by a number or an array. The result has ``shape``."""
        if type(self.content) is list and type(factors) is float:
            content = [(operation(value, factors), term) for value, term in self.content]
            return Polynomials((), content, self.count)
        terms = self.spread(shape).terms()
        values = operation(terms.values, np.broadcast_to(factors, shape).flat[terms.targets])
        return self.like(shape, replace(terms, values=values).where(values != 0))

    def small_product(self, other: "Polynomials") -> "Polynomials | None":
        """The product of two single polynomials, if it has few terms and they are short."""
        left, right = self.content, other.content
        if type(left) is not list or type(right) is not list or len(left) * len(right) > FEW:
            return None
        content = [(u * v, s + t) for u, s in left for v, t in right]
        if any(len(term) > FEW for _, term in content):
            return None
        product = Polynomials((), content, len(content))
        product.boolean = self.boolean and other.boolean
        return product

    def times(self, other: "Polynomials", shape: Shape, tables: TableStore) -> "Polynomials":
        """The product, which has ``shape``."""
        if small := self.small_product(other):
            return small
        size, factors, limit = math.prod(shape), self.factors + other.factors, algebra.MAX_TERMS
        if factors > _FREE_FACTORS:
            grown = max(_TERMS_OF_LONG_PRODUCTS, _TERMS_OF_EACH_LONG_PRODUCT * size)
            limit = min(limit, max(grown, self.count + other.count))
        a, b = (part.spread(shape).plain_terms(tables) for part in (self, other))
        product = self.like(shape, algebra.multiply(a, b, size, limit))
        single = any(part.count <= part.size for part in (self, other))
        product.factors = max(self.factors, other.factors) if single else factors
        product.boolean = self.boolean and other.boolean
        return product

    def sum(self, axes: tuple[int, ...], shape: Shape) -> "Polynomials":
        """The sum along ``axes``, which leaves ``shape``."""
        reduced = rows(positions(self.shape), axes)
        new = np.empty(self.size, np.int32)
        new[reduced] = np.arange(len(reduced))[:, None]
        terms = self.terms()
        return self.like(shape, replace(terms, targets=new[terms.targets]))

    def product(self, axes: tuple[int, ...], shape: Shape, tables: TableStore) -> "Polynomials":
        """The product along ``axes``, which leaves ``shape``. Of literals, it is a single term."""
        reduced = rows(positions(self.shape), axes)
        if self.literals is not None:
            product = self.like(
                shape, algebra.from_literals(np.asarray(self.literals, np.int32).flat[reduced])
            )
        else:
            factors = (self.pick(column.reshape(shape)) for column in reduced.T)
            one = self.of_numbers(np.ones(shape))
            product = functools.reduce(lambda a, b: a.times(b, shape, tables), factors, one)
        product.boolean = self.boolean
        return product

    def negated(self) -> "Polynomials":
        """1 minus each element."""
        if self.literals is not None:
            return self.of_literals(self.literals ^ 1)
        one = Polynomials((), [(1.0, ())], 1)
        opposite = self.scaled(-1.0, self.shape).plus(one, self.shape)
        opposite.boolean = self.boolean
        return opposite
