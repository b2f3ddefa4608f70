"""A problem as an integer linear program."""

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
        matrix: A row for each constraint, as a scipy sparse array.
        lower: Each row's least value, or -inf.
        upper: Each row's greatest value, or inf.
        low: Each column's least value.
        high: Each column's greatest value.
        variable: For each column, the position of its variable in a solution. It never falls.
        option: For each column of a choice, which option it is; otherwise -1.
    """

    objectives: Floats
    offsets: Floats
    matrix: "csr_array[np.float64]"
    lower: Floats
    upper: Floats
    low: Array
    high: Array
    variable: Array
    option: Array

    def columns(self, solutions: Array) -> Array:
        """The ``x`` of a solution, or of each row of several."""
        values = np.asarray(solutions)[..., self.variable].astype(np.int64)
        return np.where(self.option < 0, values, values == self.option)

    def solutions(self, columns: Array) -> Array:
        """The solution of an ``x``, or of each row of several. Values are rounded."""
        values = np.rint(columns).astype(np.int64) * np.where(self.option < 0, 1, self.option)
        firsts = np.flatnonzero(self.option <= 0)
        return np.add.reduceat(values, firsts, axis=-1)
