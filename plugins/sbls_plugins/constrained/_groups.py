"""The groups of bits of which only one may be set, and the other rows, for ``_one_hot.pyx``."""

import numpy as np

from sbls.plugin import Terms

_FEWEST_OPTIONAL = 3  # bits of a group that may stay empty; two are just a conflict
_LEAST_GROUPED = 0.5  # the share of the bits; with fewer, flips are the better moves


class _Constraints:
    """The dense constraints and then the rows: their linear parts, by entries in order."""

    def __init__(self, terms: Terms) -> None:
        linear = terms.linear[:, terms.objectives :].T
        self.dense, self.count = len(linear), len(linear) + len(terms.row_lower)
        owners, bits = np.nonzero(linear)
        rows = np.repeat(np.arange(self.dense, self.count), np.diff(terms.row_start))
        negated = terms.term_literals & 1
        self.owners, self.bits = np.append(owners, rows), np.append(bits, terms.term_literals >> 1)
        self.values = np.append(linear[owners, bits], terms.term_values * (1 - 2 * negated))
        self.start = np.searchsorted(self.owners, np.arange(self.count + 1))
        fixed = np.bincount(rows, terms.term_values * negated, self.count)
        self.lower = np.append(terms.lower, terms.row_lower) - fixed
        self.upper = np.append(terms.upper, terms.row_upper) - fixed
        self.constants = np.append(
            terms.constant[terms.objectives :], np.zeros_like(terms.row_scales)
        )
        self.optional = self.lower <= self.constants  # whether it holds with no bit set
        self._terms = terms

    def one_hot(self) -> list[int]:
        """Some that allow just one bit each, and have none in common."""
        terms, lengths = self._terms, np.diff(self.start)
        unit = np.append(self.values, 0)[self.start[:-1]]
        fits = np.bincount(self.owners, self.values != unit[self.owners], self.count) == 0
        fits[: self.dense] &= ~terms.pair_values[:, terms.objectives :].any(axis=0)
        lower, upper = self.lower - self.constants, self.upper - self.constants
        fits &= (lower <= unit) & (unit <= upper) & (upper < 2 * unit)
        candidates = np.flatnonzero(
            fits & (lengths >= np.where(self.optional, _FEWEST_OPTIONAL, 2))
        )
        taken, found = np.zeros(terms.n, bool), []
        for each in candidates[np.argsort(self.optional[candidates], kind="stable")].tolist():
            bits = self.bits[self.start[each] : self.start[each + 1]]
            if not taken[bits].any() and len(set(bits)) == len(bits):  # x and ~x may both be here
                taken[bits] = True
                found.append(each)
        return found if taken.mean() >= _LEAST_GROUPED else []


def has_groups(terms: Terms) -> bool:
    """Whether a landscape is quadratic, its rows are linear, and most of its bits are in groups."""
    if terms.table_variables.size or terms.product_literals.size or not terms.pair_other.size:
        return False
    return bool((np.diff(terms.term_start) == 1).all() and _Constraints(terms).one_hot())


class Groups:
    """Each bit is an option of one group. One that may stay empty has the spare bit ``n`` too.

    Attributes:
        start: Each group's range of ``options``.
        options: The bits.
        entry_start: Each bit's range of ``entry_row`` and ``entry_value``, in the other rows.
        lower: The least value of each dense constraint, and then of each row; likewise ``upper``.
        weights: For each of those, one over a typical coefficient.
    """

    def __init__(self, terms: Terms) -> None:
        constraints, n, self.terms = _Constraints(terms), terms.n, terms
        owners, bits, count = constraints.owners, constraints.bits, constraints.count
        groups = np.array(constraints.one_hot())
        grouped = np.isin(owners, groups)
        free = np.setdiff1d(np.arange(n), bits[grouped])
        singles = count + np.arange(len(free))
        optional = np.append(groups[constraints.optional[groups]], singles)
        group = np.concatenate([owners[grouped], singles, optional])
        options = np.concatenate([bits[grouped], free, np.full(len(optional), n)])
        order = np.lexsort((options, group))
        self.options = options[order].astype(np.int32)
        self.start = np.append(np.unique_all(group[order]).indices, len(order))

        entries = np.flatnonzero(~grouped & (owners >= constraints.dense))
        entries = entries[np.argsort(bits[entries], kind="stable")]
        self.entry_start = np.searchsorted(bits[entries], np.arange(n + 1))
        self.entry_row = owners[entries].astype(np.int32)
        self.entry_value = constraints.values[entries]
        self.lower, self.upper = constraints.lower, constraints.upper
        self.lower[groups], self.upper[groups] = -np.inf, np.inf  # the moves see to these
        sizes = np.bincount(owners, np.abs(constraints.values), count)
        lengths, pairs = np.diff(constraints.start), terms.pair_values[:, terms.objectives :]
        sizes[: constraints.dense] += np.abs(pairs).sum(axis=0)
        lengths[: constraints.dense] += np.count_nonzero(pairs, axis=0)
        self.weights = np.maximum(lengths, 1) / np.maximum(sizes, 1)
