"""Stating a landscape with arrays."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from sbls._base.arguments import real_array
from sbls._base.errors import InputError
from sbls._base.parameters import Range, coerce
from sbls._base.types import Array
from sbls._problems.landscape.checks import MAX_TABLE_VARIABLES
from sbls._problems.landscape.lists import simplify
from sbls._problems.landscape.lowering import lower
from sbls._problems.landscape.parts import Functions, Names, Products, Tables
from sbls._problems.landscape.problem import Landscape
from sbls._problems.landscape.scaling import widened
from sbls._triplet.domains import Bits
from sbls._triplet.problem import MAX_OBJECTIVES


def _indices(values: ArrayLike, limit: int, label: str, dtype: type = np.int32) -> Array:
    array = real_array(values, label)
    if array.size and (array.dtype.kind not in "iu" or array.min() < 0 or array.max() >= limit):
        raise InputError(f"{label} must be integers from 0 to {limit - 1}")
    return array.astype(dtype)


def _broadcast(*arrays: Array) -> list[Array]:
    try:
        return [array.ravel() for array in np.broadcast_arrays(*arrays)]
    except ValueError:
        shapes = ", ".join(str(array.shape) for array in arrays)
        raise InputError(f"the arrays must have matching shapes, not {shapes}") from None


class LandscapeBuilder:
    """Collects the terms of a ``Landscape`` over ``n`` bits, an array of them at a time.

    ``objectives`` and ``constraints`` declare functions and return their numbers. The other
    methods add terms to the functions ``targets``; their arguments broadcast as in numpy.
    Variables count from 0. A literal is ``2 * variable`` for x and ``2 * variable + 1`` for 1 - x.
    Terms may repeat, and may hold a variable twice.
    """

    def __init__(self, n: int) -> None:
        self.n = Bits(n).n
        self._declared: list[Array] = []  # rows as the fields of Functions
        self._names = Names()
        self._objectives: list[tuple[bool, str]] = []
        self._products: list[Products] = []
        self._tables: list[Tables] = []

    def _declare(self, count: int, names: str | tuple[str, ...], *fields: ArrayLike) -> Array:
        if not isinstance(names, str) and len(names) != count:
            raise InputError(f"names must be {count} names, not {len(names)}")
        self._declared.append(np.array([np.broadcast_to(f, count) for f in fields], np.float64))
        self._names.add(count, names)
        return np.arange(len(self._names) - count, len(self._names))

    def objectives(
        self, maximize: Sequence[bool], names: Sequence[str] | None = None, *, divisor: int = 1
    ) -> Array:
        """Declare an objective for each direction: the sum of its terms, over ``divisor``."""
        maximize = coerce("maximize", maximize, tuple[bool, ...])
        divisor = coerce("divisor", divisor, Annotated[int, Range(1, 2**53)])
        before, count = len(self._objectives), len(maximize)
        if before + count > MAX_OBJECTIVES:
            raise InputError(f"a problem has at most {MAX_OBJECTIVES} objectives")
        if names is None:
            names = [f"f{before + k + 1}" for k in range(count)]
        labels = coerce("names", names, tuple[str, ...])
        signs = np.where(maximize, 1, -1)
        numbers = self._declare(count, labels, signs, divisor, -np.inf, np.inf, False)
        self._objectives += zip(maximize, labels, strict=True)
        return numbers

    def constraints(
        self,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        names: str | Sequence[str] = "constraint",
    ) -> Array:
        """Declare a constraint ``lower <= sum of terms <= upper`` for each pair of bounds.

        ``names`` has a name for each, or is a stem that is numbered from 1.
        """
        low, high = _broadcast(
            *(widened(real_array(bound, "bounds", infinite=True)) for bound in (lower, upper))
        )
        labels = names if isinstance(names, str) else tuple(map(str, names))
        return self._declare(len(low), labels, 0, 1, low, high, False)

    def constant(self, targets: ArrayLike, values: ArrayLike) -> None:
        """Add ``values``."""
        self._add_monomials(targets, values)

    def linear(self, targets: ArrayLike, variables: ArrayLike, values: ArrayLike) -> None:
        """Add ``values * x[variables]``."""
        self._add_monomials(targets, values, variables)

    def pairs(
        self, targets: ArrayLike, first: ArrayLike, second: ArrayLike, values: ArrayLike
    ) -> None:
        """Add ``values * x[first] * x[second]``."""
        self._add_monomials(targets, values, first, second)

    def _add_monomials(self, targets: ArrayLike, values: ArrayLike, *factors: ArrayLike) -> None:
        owners, weights, *variables = _broadcast(
            _indices(targets, len(self._names), "targets"),
            widened(real_array(values, "coefficients")),
            *(_indices(factor, self.n, "variables") for factor in factors),
        )
        literals = np.empty((len(owners), len(factors)), np.int32)
        for position, indices in enumerate(variables):
            np.multiply(indices, 2, out=literals[:, position])
        start = np.arange(len(owners) + 1)
        start *= len(factors)
        self._add(owners, start, literals.ravel(), weights)

    def products(
        self, targets: ArrayLike, start: ArrayLike, literals: ArrayLike, values: ArrayLike
    ) -> None:
        """Add ``values[i]`` times the product of ``literals[start[i]:start[i + 1]]``.

        The cost of a soft clause is the product of its negated literals, ``literals ^ 1``.
        """
        offsets, items = self._lists(start, literals)
        owners, weights, _ = _broadcast(
            _indices(targets, len(self._names), "targets"),
            widened(real_array(values, "coefficients")),
            offsets[1:],
        )
        if len(owners) != len(offsets) - 1:
            raise InputError("targets and values must have one entry, or one for each product")
        self._add(owners, offsets, items, weights)

    def clauses(
        self, start: ArrayLike, literals: ArrayLike, names: str | Sequence[str] = "clause"
    ) -> None:
        """Require, for each i, that one of ``literals[start[i]:start[i + 1]]`` is 1."""
        offsets, items = self._lists(start, literals)
        labels = names if isinstance(names, str) else tuple(map(str, names))
        numbers = self._declare(len(offsets) - 1, labels, 0, 1, 1, np.inf, True)
        owners = np.repeat(numbers.astype(np.int32), np.diff(offsets))
        self._add(owners, np.arange(len(items) + 1), items, np.ones(len(items)))

    def _lists(self, start: ArrayLike, literals: ArrayLike) -> tuple[Array, Array]:
        items = _indices(literals, 2 * self.n, "literals").ravel()
        offsets = _indices(start, len(items) + 1, "start", np.int64).ravel()
        rising = len(offsets) and (np.diff(offsets) >= 0).all()
        if not rising or offsets[0] or offsets[-1] < len(items):
            raise InputError("start must rise from 0 to the number of literals")
        return offsets, items

    def _add(self, targets: Array, start: Array, literals: Array, values: Array) -> None:
        reals = np.ascontiguousarray(values, np.float64)
        self._products.append(Products(*simplify(targets, start, literals, reals)))

    def tables(self, targets: ArrayLike, variables: ArrayLike, values: ArrayLike) -> None:
        """Add truth tables of k variables, from 1 to 16, with a column for each of ``targets``.

        ``variables`` has the shape (tables, k) and ``values`` (tables, 2**k, targets). The first
        variable is the least significant bit. ``values`` is not copied: keep it until ``build``.
        """
        owners = _indices(targets, len(self._names), "targets").ravel()
        scopes = _indices(variables, self.n, "variables")
        entries = widened(real_array(values, "tables"))
        if scopes.ndim != 2 or not 1 <= scopes.shape[1] <= MAX_TABLE_VARIABLES:
            raise InputError(f"a table needs a row of 1 to {MAX_TABLE_VARIABLES} variables")
        shape = (len(scopes), 1 << scopes.shape[1], len(owners))
        if entries.shape != shape or len(set(owners.tolist())) < len(owners):
            raise InputError(f"tables need distinct targets and shape {shape}, not {entries.shape}")
        repeats = (np.diff(np.sort(scopes)) == 0).any(axis=1)
        for table in np.flatnonzero(repeats):
            distinct, bits = np.unique(scopes[table], return_inverse=True)
            states = np.arange(1 << len(distinct))[:, None] >> bits & 1
            reachable = entries[table, states @ (1 << np.arange(len(bits)))]
            self._tables.append(Tables(owners, distinct[None], reachable[None]))
        if repeats.any():
            scopes, entries = scopes[~repeats], entries[~repeats]
        if entries.size:
            self._tables.append(Tables(owners, scopes, entries))

    def build(self, name: str = "", variable_names: Sequence[str] | None = None) -> Landscape:
        """The problem. It is refused if its coefficients are too large to sum exactly."""
        if not self._objectives:
            raise InputError("the problem has no objective")
        signs, divisors, low, high, sparse = np.concatenate(self._declared, axis=1)
        names = Names(self._names.starts.copy(), self._names.blocks.copy())
        functions = Functions(signs, divisors, low, high, sparse.astype(bool), names)
        for index in np.flatnonzero(low > high):
            raise InputError(
                f"{functions.describe(index)} has its lower bound {low[index]:g} above its "
                f"upper bound {high[index]:g}"
            )
        maximize, objective_names = zip(*self._objectives, strict=True)
        return Landscape(
            lower(self.n, functions, self._products, self._tables),
            maximize,
            names,
            objective_names=objective_names,
            variable_names=variable_names,
            name=name,
        )
