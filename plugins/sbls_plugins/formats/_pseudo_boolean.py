"""Pseudo-Boolean constraints, and the further bits that stand for != and for a soft constraint."""

from typing import NamedTuple

import numpy as np

import sbls
from sbls.plugin import Array, Floats, LandscapeBuilder

_COST = -1  # the owner of the first objective's terms


class Products(NamedTuple):
    """Terms, as for ``LandscapeBuilder.products``."""

    owners: Array
    start: Array
    literals: Array
    values: Floats

    def chosen(self, mask: Array) -> "Products":
        """Some of the terms."""
        lengths = np.diff(self.start)
        start = np.append(0, np.cumsum(lengths[mask]))
        literals = self.literals[np.repeat(mask, lengths)]
        return Products(self.owners[mask], start, literals, self.values[mask])

    def joined(self, other: "Products") -> "Products":
        """These terms and others."""
        other = other._replace(start=other.start[1:] + self.start[-1])
        return Products(*(np.concatenate(pair) for pair in zip(self, other, strict=True)))


class Formula:
    """Sums of terms. The owners from 0 are constraints, and -1, -2, ... are the objectives."""

    def __init__(self, n: int, terms: Products, lower: Floats, upper: Floats) -> None:
        self.n, self.terms, self.lower, self.upper = n, terms, lower, upper
        self._added: list[str] = []  # the names of the further bits
        self._names: list[str] | None = None  # of the constraints, if they are not just numbered

    def exclude(self, unequal: Array) -> None:
        """Turn these constraints from = into !=. A bit says whether the sum lies above or below.

        Where it is 1, it takes so much off the sum that one range of values fits both cases.
        """
        rows = np.flatnonzero(unequal)
        if len(rows):
            least, most = (ends[rows] for ends in self._reach())
            value = np.clip(self.lower[rows], least - 1, most + 1)
            shift = np.maximum(value - least, most - value) + 1
            self._add_bits(rows, self._bits("above", rows), -shift)
            self.lower[rows], self.upper[rows] = value + 1 - shift, value - 1

    def soften(self, costs: Floats, top: float) -> None:
        """Let each constraint with a cost that is not NaN be broken, for less than ``top`` in all.

        A clause becomes a term of the objective. Any other gets a bit that pays for lifting it.
        """
        least, most = self._reach()
        soft, names = ~np.isnan(costs), [f"constraint {row + 1}" for row in range(len(costs))]
        from_below, from_above = soft & (self.lower > least), soft & (self.upper < most)
        shortfall = np.where(from_below, self.lower - least, most - self.upper)
        clause = (from_below != from_above) & self._any_term_covers(shortfall)
        self._charge_clauses(clause, from_below, costs)

        lifted = np.flatnonzero((from_below | from_above) & ~clause)
        bits = np.zeros(len(costs), np.int64)
        bits[lifted] = self._bits("broken", lifted)
        self._add_bits(np.full(len(lifted), _COST), bits[lifted], costs[lifted])
        # Each side that can be broken becomes a constraint of its own, in place of the soft one.
        stated, lower, upper = self.terms, [self.lower], [self.upper]
        for side, bound, end in ((from_below, self.lower, least), (from_above, self.upper, most)):
            rows = np.flatnonzero(side & ~clause)
            copy = stated.chosen(np.isin(stated.owners, rows))
            owners = len(names) + np.searchsorted(rows, copy.owners)
            self.terms = self.terms.joined(copy._replace(owners=owners))
            self._add_bits(len(names) + np.arange(len(rows)), bits[rows], (bound - end)[rows])
            lower.append(bound[rows] if side is from_below else np.full(len(rows), -np.inf))
            upper.append(bound[rows] if side is from_above else np.full(len(rows), np.inf))
            names += [names[row] for row in rows]
        if top <= np.nansum(costs):
            total = self.terms.chosen(self.terms.owners == _COST)
            self.terms = self.terms.joined(total._replace(owners=total.owners + 1 + len(names)))
            whole = (costs[soft] == np.rint(costs[soft])).all()
            lower.append(np.array([-np.inf]))
            upper.append(np.array([np.ceil(top) - 1 if whole else top]))
            names.append("top cost")
        self.lower, self.upper, self._names = np.concatenate(lower), np.concatenate(upper), names
        self._drop(np.flatnonzero(soft))

    def build(self, maximize: list[bool], names: list[str] | None, name: str) -> sbls.Landscape:
        """The problem, whose further bits follow those of the file."""
        builder = LandscapeBuilder(self.n + len(self._added))
        objectives = builder.objectives(maximize, names)
        constraints = builder.constraints(self.lower, self.upper, self._names or "constraint")
        builder.products(
            np.append(constraints, objectives[::-1])[self.terms.owners], *self.terms[1:]
        )
        if not self._added:
            return builder.build(name)
        return builder.build(name, [*(f"x{v + 1}" for v in range(self.n)), *self._added])

    def _reach(self) -> tuple[Array, Array]:
        """Bounds on the sum of each constraint."""
        owners, _, _, values = self.terms
        rows, values, count = owners[owners >= 0], values[owners >= 0], len(self.lower)
        least = np.bincount(rows, np.minimum(values, 0), count)
        return least, np.bincount(rows, np.maximum(values, 0), count)

    def _any_term_covers(self, shortfall: Floats) -> Array:
        """Whether each constraint has only single literals, each worth its ``shortfall``."""
        owners, start, _, values = self.terms
        weak = (np.diff(start) > 1) | (np.abs(values) < shortfall[owners])
        return np.isin(np.arange(len(shortfall)), owners[weak], invert=True)

    def _charge_clauses(self, clause: Array, from_below: Array, costs: Floats) -> None:
        """A clause is broken when each of its literals has the value that does not help."""
        terms = self.terms.chosen(clause[self.terms.owners])
        order = np.argsort(terms.owners, kind="stable")
        harmful = terms.literals ^ ((terms.values > 0) == from_below[terms.owners])
        start = np.append(0, np.cumsum(np.bincount(terms.owners, minlength=len(costs))[clause]))
        charges = Products(np.full(len(start) - 1, _COST), start, harmful[order], costs[clause])
        self.terms = self.terms.joined(charges)

    def _bits(self, meaning: str, rows: Array) -> Array:
        """A new variable for each of these constraints."""
        first = self.n + len(self._added)
        self._added += [f"constraint {row + 1} {meaning}" for row in rows.tolist()]
        return first + np.arange(len(rows))

    def _add_bits(self, owners: Array, variables: Array, values: Floats) -> None:
        start = np.arange(len(owners) + 1)
        self.terms = self.terms.joined(Products(owners, start, 2 * variables, values))

    def _drop(self, rows: Array) -> None:
        terms = self.terms.chosen(~np.isin(self.terms.owners, rows))
        self.terms = terms._replace(owners=terms.owners - np.searchsorted(rows, terms.owners))
        self.lower, self.upper = np.delete(self.lower, rows), np.delete(self.upper, rows)
        self._names = np.delete(np.array(self._names, object), rows).tolist()
