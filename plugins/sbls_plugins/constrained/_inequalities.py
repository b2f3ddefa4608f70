"""All objectives and constraints of a landscape in one form, for propagation."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sbls.plugin import Floats, Terms

_Whole = NDArray[np.int64]


@dataclass(frozen=True)
class Inequalities:
    """Rows as in ``Terms``: first its columns, and then its rows. An objective has no bounds."""

    lower: Floats
    upper: Floats
    constant: Floats
    row_start: _Whole  # a row's terms come in order of falling size
    values: Floats
    term_row: _Whole
    term_start: _Whole
    literals: _Whole
    use_start: _Whole  # by literal: the terms that hold it
    uses: _Whole


def inequalities(terms: Terms) -> Inequalities:
    """The rows of a landscape that has no tables."""
    first = np.repeat(np.arange(terms.n), np.diff(terms.pair_start))
    once = first < terms.pair_other
    pairs = 2 * np.column_stack([first, terms.pair_other])[once].ravel()
    # Each part: the lengths of its products, their literals, and their values by column.
    parts = [
        (np.ones(terms.n, np.int64), 2 * np.arange(terms.n), terms.linear),
        (np.full(once.sum(), 2), pairs, terms.pair_values[once]),
        (np.diff(terms.product_start), terms.product_literals, terms.product_values),
    ]
    lengths, literals, by_column = (np.concatenate(part) for part in zip(*parts, strict=True))
    product, row = np.nonzero(by_column)
    sparse = np.repeat(np.arange(len(terms.row_lower)), np.diff(terms.row_start))

    values = np.append(by_column[product, row], terms.term_values)
    row = np.append(row, terms.columns + sparse)
    begin = np.append(_starts(lengths)[product], len(literals) + terms.term_start[:-1])
    lengths = np.append(lengths[product], np.diff(terms.term_start))
    order = np.lexsort((-np.abs(values), row))
    term_start, term = _starts(lengths[order]), np.repeat(np.arange(len(order)), lengths[order])
    places = begin[order][term] + np.arange(len(term)) - term_start[term]
    literals = np.append(literals, terms.term_literals)[places]

    free = np.full(terms.objectives, np.inf)
    lower = np.concatenate([-free, terms.lower, terms.row_lower])
    return Inequalities(
        lower=lower,
        upper=np.concatenate([free, terms.upper, terms.row_upper]),
        constant=np.append(terms.constant, np.zeros(len(terms.row_lower))),
        row_start=_starts(np.bincount(row, minlength=len(lower))),
        values=values[order],
        term_row=row[order],
        term_start=term_start,
        literals=literals,
        use_start=_starts(np.bincount(literals, minlength=2 * terms.n)),
        uses=term[np.argsort(literals, kind="stable")],
    )


def _starts(lengths: _Whole) -> _Whole:
    return np.append(0, np.cumsum(lengths))
