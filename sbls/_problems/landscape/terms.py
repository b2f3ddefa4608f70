"""The arrays in which a vector Mk landscape reaches the search kernels."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sbls._base.types import Floats

Offsets = NDArray[np.int64]
Indices = NDArray[np.int32]


@dataclass(frozen=True, kw_only=True)
class Terms:
    """A pseudo-Boolean problem as read-only, C-contiguous arrays.

    A *column* is an objective, turned so that it is maximised, or one of a few dense constraints;
    objectives come first. Other constraints are sparse *rows*, which cost no column.

    Every coefficient is a whole number held in a float64, and the absolute values that can meet in
    a column or row sum to less than 2**53. Sums are therefore exact in any order, and incremental
    updates never drift. The true value is the sum divided by the column's or row's scale.

    A literal is ``2 * variable`` for x and ``2 * variable + 1`` for 1 - x. No term holds a
    variable twice. The violation of a solution is the sum, over constraint columns and then rows,
    of the distance to ``[lower, upper]`` divided by the scale.
    """

    n: int
    objectives: int
    scales: Floats  # [columns]
    constant: Floats  # [columns]
    linear: Floats  # [n, columns]
    lower: Floats  # [columns - objectives], scaled, -inf if absent
    upper: Floats  # [columns - objectives], scaled, +inf if absent

    # x[i] * x[j], i != j: symmetric CSR with sorted rows. Both directions hold the whole value.
    pair_start: Offsets  # [n + 1]
    pair_other: Indices
    pair_values: Floats  # [len(pair_other), columns]

    # Truth tables of 1 to 16 variables, the first the least significant bit. No two tables have
    # the same set of variables.
    table_start: Offsets  # [tables + 1], into table_variables
    table_variables: Indices
    table_offset: Offsets  # [tables + 1], into the rows of table_values
    table_values: Floats  # [table_offset[-1], columns]

    # Products of three or more literals. A clause is 1 minus a product.
    product_start: Offsets  # [products + 1], into product_literals
    product_literals: Indices
    product_values: Floats  # [products, columns]

    # Rows: sums of terms, each a coefficient times a product of one or more literals.
    # A hard clause is the row "the sum of its literals is at least 1".
    row_start: Offsets  # [rows + 1], into the terms
    row_lower: Floats
    row_upper: Floats
    row_scales: Floats
    term_start: Offsets  # [terms + 1], into term_literals
    term_literals: Indices
    term_values: Floats  # [terms]

    @property
    def columns(self) -> int:
        """The number of objectives and dense constraints."""
        return len(self.scales)
