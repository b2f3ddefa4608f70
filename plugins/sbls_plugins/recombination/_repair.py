"""The greedy repair of Zitzler and Thiele (1999), for any linear capacities."""

import numpy as np
from numpy.typing import ArrayLike

import sbls
from sbls.plugin import Array, Floats, Terms
from sbls_plugins.recombination._operators import Capacities

_MAX_ENTRIES = 10**6  # capacities times variables: beyond it a repair costs more than it gains


class Repair:
    """Drops chosen items, the least profitable for their weight first, until the rest fit.

    ``Repair.of(problem)`` makes it, and calling it repairs rows of bits.
    """

    def __init__(self, profits: Floats, weights: Floats, capacities: Floats) -> None:
        burden = (weights / np.maximum(capacities, 1)[:, None]).sum(axis=0)
        (limited,) = np.nonzero(burden)
        shares = profits / np.maximum(np.abs(profits).sum(axis=0), 1)
        ratios = shares[limited].max(axis=1) / burden[limited]
        order = limited[np.lexsort((burden[limited], -ratios))]
        self.capacities = Capacities(weights, capacities, order)
        self._domain = sbls.Bits(len(profits))

    @classmethod
    def of(cls, problem: sbls.Problem) -> "Repair | None":
        """The repair for the capacities among the constraints of ``problem``, if it has any."""
        if not (isinstance(problem, sbls.Landscape) and problem.constrained):
            return None
        terms = problem.terms
        if (len(terms.lower) + len(terms.row_lower)) * terms.n > _MAX_ENTRIES:
            return None
        weights, lower, upper = map(np.concatenate, zip(_columns(terms), _rows(terms), strict=True))
        weights, limits = np.vstack([weights, -weights]), np.concatenate([upper, -lower])
        packing = (weights >= 0).all(axis=1) & (limits >= 0) & (limits < weights.sum(axis=1))
        if not packing.any():
            return None
        return cls(terms.linear[:, : terms.objectives], weights[packing], limits[packing])

    def __call__(self, solutions: ArrayLike) -> Array:
        packed = self._domain.pack(self._domain.check(solutions))
        self.capacities.repair(packed)
        return self._domain.unpack(packed).astype(np.int64)


def _columns(terms: Terms) -> tuple[Floats, Floats, Floats]:
    """The weights and bounds of the linear ones among the dense constraints."""
    dense = slice(terms.objectives, None)
    parts = (terms.pair_values, terms.table_values, terms.product_values)
    linear = ~np.any([part[:, dense].any(axis=0) for part in parts], axis=0)
    lower, upper = terms.lower - terms.constant[dense], terms.upper - terms.constant[dense]
    return terms.linear[:, dense].T[linear], lower[linear], upper[linear]


def _rows(terms: Terms) -> tuple[Floats, Floats, Floats]:
    """The same for the sparse constraints."""
    count = len(terms.row_lower)
    rows = np.repeat(np.arange(count), np.diff(terms.row_start))
    linear = np.bincount(rows[np.diff(terms.term_start) > 1], minlength=count) == 0
    variables, negated = np.divmod(terms.term_literals[terms.term_start[:-1]], 2)
    weights = np.zeros((count, terms.n))
    np.add.at(weights, (rows, variables), terms.term_values * (1 - 2 * negated))
    constant = np.bincount(rows, terms.term_values * negated, count)
    lower, upper = terms.row_lower - constant, terms.row_upper - constant
    return weights[linear], lower[linear], upper[linear]
