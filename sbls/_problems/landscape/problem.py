"""The pseudo-Boolean problem."""

import functools
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from sbls._base.errors import InputError
from sbls._base.types import Array, Floats, Words
from sbls._problems.landscape.evaluation import Evaluation, LandscapeEvaluator
from sbls._problems.landscape.linear import linear_view
from sbls._problems.landscape.lowering import Lowered
from sbls._problems.landscape.parts import Names
from sbls._problems.landscape.terms import Terms
from sbls._triplet.domains import Bits
from sbls._triplet.linear_view import LinearView
from sbls._triplet.problem import Problem

if TYPE_CHECKING:
    from sbls._triplet.run import Run

_FRESH_NANOSECONDS = 50_000_000


def _arrays(terms: Terms | None) -> list[Array]:
    return [] if terms is None else [a for a in vars(terms).values() if isinstance(a, np.ndarray)]


class Landscape(Problem):
    """Objectives and constraints over bits, each a sum of small terms: a vector Mk landscape.

    It comes from ``Model.build``, ``sbls.read``, a generator or ``plugin.LandscapeBuilder``.

    Attributes:
        terms: The arrays that the search kernels read.
    """

    _compact = True

    def __init__(
        self,
        lowered: Lowered,
        maximize: Sequence[bool],
        names: Names,
        *,
        objective_names: Sequence[str] | None = None,
        variable_names: Sequence[str] | None = None,
        name: str = "",
    ) -> None:
        terms = lowered.terms
        super().__init__(
            Bits(terms.n),
            maximize,
            objective_names=objective_names,
            variable_names=variable_names,
            constrained=len(lowered.constraints) > 0,
            integral=bool((terms.scales[: terms.objectives] == 1).all()) and not lowered.unrounded,
            rounded=lowered.rounded,
            name=name,
        )
        self.terms = terms
        self._lowered = lowered
        self._names = names
        self._attach()
        self._extent = np.array([self._evaluation.extent(k) for k in range(terms.objectives)]).T
        # The search's values are within rounding of the true ones, so a large result keeps them.
        nanoseconds = (self._evaluation.cost + 2 * terms.linear.size) * (1 + self.constrained)
        self._fresh_rows = _FRESH_NANOSECONDS // nanoseconds if lowered.unrounded else 0

    def _attach(self) -> None:
        unrounded = self._lowered.unrounded
        for array in _arrays(self.terms) + _arrays(unrounded):
            array.flags.writeable = False
        self._evaluation = Evaluation(self.terms)
        self._unrounded = None if unrounded is None else Evaluation(unrounded)

    def __getstate__(self) -> dict[str, Any]:
        state = vars(self) | {"_evaluation": None, "_unrounded": None}
        state.pop("_linear", None)
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._attach()

    def compute(self, solutions: Array) -> tuple[Floats, Floats]:
        packed = self.domain.pack(solutions)
        values, violations = (self._unrounded or self._evaluation).score(packed)
        if self._unrounded and self.constrained:
            violations = self._evaluation.score(packed)[1]
        return self.orient(values), violations

    def score(self, packed: Words) -> tuple[Floats, Floats]:
        return self._evaluation.score(np.ascontiguousarray(packed))

    def evaluator(self, run: "Run") -> LandscapeEvaluator:
        return LandscapeEvaluator(run, self._evaluation)

    def broken(self, solution: ArrayLike) -> dict[str, float]:
        rows = self.domain.check(solution, "solution")
        if len(rows) != 1:
            raise InputError(f"broken takes one solution, not {len(rows)}")
        excesses = self._evaluation.excesses(self.domain.pack(rows)[0])
        positions = np.flatnonzero(excesses)
        positions = positions[np.argsort(self._lowered.constraints[positions], kind="stable")]
        names = self._names.of(self._lowered.constraints[positions])
        found = dict(zip(names, excesses[positions].tolist(), strict=True))
        if len(found) < len(names):  # constraints may share a name
            found = dict.fromkeys(names, 0.0)
            for name, excess in zip(names, excesses[positions].tolist(), strict=True):
                found[name] += excess
        return found

    def extent(self) -> tuple[Floats, Floats]:
        return self.orient(self._extent[0]), self._extent[1].copy()

    def linear(self) -> LinearView | None:
        return self._linear

    @functools.cached_property
    def _linear(self) -> LinearView | None:
        return linear_view(self.terms, self._lowered.unrounded or self.terms, self._signs)

    def row_names(self) -> list[str]:
        names = self._names.of(np.arange(len(self._names)))
        return [names[function] for function in self._lowered.constraints.tolist()]

    def fingerprint(self) -> str:
        return self._fingerprint

    @functools.cached_property
    def _fingerprint(self) -> str:
        return self.digest(*_arrays(self.terms), *_arrays(self._lowered.unrounded))
