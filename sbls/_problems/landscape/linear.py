"""The linear view of a landscape whose terms are all of one variable."""

import numpy as np

from sbls._base.types import Floats
from sbls._problems.landscape.parts import offsets
from sbls._problems.landscape.terms import Terms
from sbls._triplet.linear_view import LinearView


def linear_view(terms: Terms, true: Terms, signs: Floats) -> LinearView | None:
    """Dense constraints come first, and then the rows. ``true`` has the unrounded objectives."""
    products = len(terms.pair_other) + len(terms.table_variables) + len(terms.product_literals)
    if products or len(terms.term_literals) > len(terms.term_values):
        return None
    count, n, rows = terms.objectives, terms.n, len(terms.row_lower)
    dense = terms.linear[:, count:].T
    dense_row, dense_column = np.nonzero(dense)

    # A negated literal is 1 - x: its coefficient changes sign, and moves the bounds.
    row = np.repeat(np.arange(rows), np.diff(terms.row_start))
    column, negated = terms.term_literals >> 1, terms.term_literals & 1
    values = terms.term_values * (1 - 2 * negated)
    constant = np.bincount(row, terms.term_values * negated, rows)
    if negated.any():  # a row may hold both x and 1 - x
        keys, same = np.unique(row * n + column, return_inverse=True)
        (row, column), values = np.divmod(keys, n), np.bincount(same, values)

    row = np.concatenate([dense_row, row + len(dense)])
    column = np.concatenate([dense_column, column], dtype=np.int32)
    values = np.concatenate([dense[dense_row, dense_column], values])
    constant = np.concatenate([terms.constant[count:], constant])
    scales = np.concatenate([terms.scales[count:], terms.row_scales])
    kept = values != 0
    factors = signs * true.scales[:count]
    return LinearView(
        objectives=np.ascontiguousarray((true.linear[:, :count] / factors).T) + 0.0,
        offsets=true.constant[:count] / factors + 0.0,
        start=offsets(np.bincount(row[kept], minlength=len(scales))),
        indices=column[kept],
        values=values[kept] / scales[row[kept]],
        lower=(np.concatenate([terms.lower, terms.row_lower]) - constant) / scales,
        upper=(np.concatenate([terms.upper, terms.row_upper]) - constant) / scales,
        low=np.zeros(n),
        high=np.ones(n),
        variable=np.arange(n, dtype=np.int32),
        option=np.full(n, -1, np.int32),
    )
