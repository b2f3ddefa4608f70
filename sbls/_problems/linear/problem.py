"""The linear problem over integers and choices."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from sbls._base.errors import InputError
from sbls._base.types import Array, Floats, Words
from sbls._problems.landscape.scaling import decimals
from sbls._problems.linear.evaluation import Evaluation, ProgramEvaluator
from sbls._triplet.domains import Integers
from sbls._triplet.linear_view import LinearView
from sbls._triplet.problem import Problem

if TYPE_CHECKING:
    from sbls._triplet.run import Run

_EXACT = 2.0**53  # whole numbers below this are exact in a float64
_MOST_PLACES = 9  # objectives with no more decimals than this are summed as whole numbers


class IntegerProgram(Problem):
    """Linear objectives and constraints over integers and choices.

    It comes from ``Model.build``, ``sbls.read`` or ``plugin.linear_program``. A row of whole
    numbers holds exactly. Any other holds within 1e-9, plus the rounding of its terms to floats.
    """

    _compact = True

    def __init__(
        self,
        view: LinearView,
        domain: Integers,
        maximize: Sequence[bool],
        *,
        objective_names: Sequence[str] | None = None,
        variable_names: Sequence[str] | None = None,
        row_names: Sequence[str] | None = None,
        name: str = "",
    ) -> None:
        self._rows = len(view.lower) - int((view.option == 0).sum())  # without those of choices
        self._view, self._row_names = view, None if row_names is None else tuple(row_names)
        self._box = [
            np.where(view.option < 0, bound[view.variable], end).astype(np.float64)
            for bound, end in ((domain.low, 0), (domain.high, 1))
        ]
        costs = np.column_stack([view.objectives, view.offsets])
        places = decimals(costs.ravel()).reshape(costs.shape).max(axis=1)
        reach = np.abs(costs) @ np.append(np.abs(self._box).max(axis=0), 1)
        self._scales = np.where(places <= _MOST_PLACES, 10.0**places, 0)
        super().__init__(
            domain,
            maximize,
            objective_names=objective_names,
            variable_names=variable_names,
            constrained=self._rows > 0,
            integral=bool((places == 0).all() and (reach < _EXACT).all()),
            name=name,
        )
        self._attach()

    def _attach(self) -> None:
        view = self._view
        for array in vars(view).values():
            if isinstance(array, np.ndarray):
                array.flags.writeable = False
        costs = np.column_stack([view.objectives, view.offsets]) * self._signs[:, None]
        exact = self._scales[:, None] > 0
        costs = np.where(exact, np.rint(costs * self._scales[:, None]), costs)
        self._evaluation = Evaluation(view, self._rows, costs.T, np.maximum(self._scales, 1))

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_evaluation": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._attach()

    def compute(self, solutions: Array) -> tuple[Floats, Floats]:
        values, violations = self.score(self.domain.pack(solutions))
        return self.orient(values), violations

    def score(self, packed: Words) -> tuple[Floats, Floats]:
        return self._evaluation.score(packed)

    def evaluator(self, run: "Run") -> ProgramEvaluator:
        return ProgramEvaluator(run, self._evaluation)

    def broken(self, solution: ArrayLike) -> dict[str, float]:
        rows = self.domain.check(solution, "solution")
        if len(rows) != 1:
            raise InputError(f"broken takes one solution, not {len(rows)}")
        excesses = self._evaluation.excesses(self.domain.pack(rows))
        found: dict[str, float] = {}
        for row in np.flatnonzero(excesses).tolist():
            name = self._row_name(row)
            found[name] = found.get(name, 0.0) + float(excesses[row])
        return found

    def extent(self) -> tuple[Floats, Floats]:
        view, (low, high) = self._view, self._box
        gains, plain = view.objectives * self._signs[:, None], view.option < 0
        firsts = np.flatnonzero(view.option <= 0)
        counts = np.diff(firsts, append=len(plain))
        least = np.where(plain, np.minimum(gains * low, gains * high), gains)
        worst = np.minimum.reduceat(least, firsts, axis=1).sum(axis=1)
        mean = np.add.reduceat(gains, firsts, axis=1) / counts
        among_options = np.add.reduceat(gains**2, firsts, axis=1) / counts - mean**2
        variance = among_options.sum(axis=1) + gains**2 @ (plain * ((high - low + 1) ** 2 - 1) / 12)
        return self.orient(worst) + view.offsets, np.sqrt(np.maximum(variance, 0))

    def linear(self) -> LinearView:
        return self._view

    def row_names(self) -> list[str]:
        choices = self._view.variable[self._view.option == 0].tolist()
        names = self.variable_names
        return [self._row_name(row) for row in range(self._rows)] + [
            f"one option of {names[choice] if names else f'variable {choice}'}"
            for choice in choices
        ]

    def _row_name(self, row: int) -> str:
        return self._row_names[row] if self._row_names else f"constraint {row + 1}"

    def fingerprint(self) -> str:
        view = self._view
        rows = view.start, view.indices, view.values, view.lower, view.upper
        return self.digest(view.objectives, view.offsets, *rows, view.option)
