"""A problem as an integer linear program."""

import functools
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from sbls._base.types import Array, Floats

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True, eq=False, kw_only=True)
class LinearView:
    """Objectives ``objectives @ x + offsets``, with ``lower <= matrix @ x <= upper``.

    ``x`` has a whole number from ``low`` to ``high`` for each column. A bit or an integer is one
    column. A choice is a column of 0 or 1 for each option, and a last row for each choice says that
    they sum to 1. Nothing here may be changed.

    Attributes:
        objectives: A row for each objective, in the user's signs.
        offsets: Each objective's constant.
        start: Where each row of the matrix starts in ``indices``, and where the last ends.
        indices: The columns of each row, without repeats.
        values: Their coefficients, which are not 0.
        lower: Each row's least value, or -inf.
        upper: Each row's greatest value, or inf.
        low: Each column's least value, or -inf where only the problem's domain limits it.
        high: Each column's greatest value, or inf.
        variable: For each column, the position of its variable in a solution. It never falls.
        option: For each column of a choice, which option it is; otherwise -1.
    """

    objectives: Floats
    offsets: Floats
    start: Array
    indices: Array
    values: Floats
    lower: Floats
    upper: Floats
    low: Floats
    high: Floats
    variable: Array
    option: Array

    @functools.cached_property
    def matrix(self) -> "csr_array[np.float64]":
        """A row for each constraint, as a scipy sparse array."""
        from scipy.sparse import csr_array

        shape = len(self.lower), len(self.low)
        return csr_array((self.values, self.indices, self.start), shape, copy=True)

    def columns(self, solutions: Array) -> Array:
        """The ``x`` of a solution, or of each row of several."""
        values = np.asarray(solutions)[..., self.variable].astype(np.int64)
        return np.where(self.option < 0, values, values == self.option)

    def solutions(self, columns: Array) -> Array:
        """The solution of an ``x``, or of each row of several. Values are rounded."""
        values = np.rint(columns).astype(np.int64) * np.where(self.option < 0, 1, self.option)
        firsts = np.flatnonzero(self.option <= 0)
        return np.add.reduceat(values, firsts, axis=-1)
