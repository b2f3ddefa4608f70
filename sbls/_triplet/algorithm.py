"""An algorithm: the triplet, how sets are accepted, and how the result is cut to size."""

from typing import TYPE_CHECKING, Any, Literal

from sbls._base.errors import InputError
from sbls._triplet.problem import Problem
from sbls._triplet.registry import resolve
from sbls._triplet.roles import (
    Acceptance,
    Budget,
    Indicator,
    Preset,
    Reducer,
    SetNeighborhood,
    Space,
)

if TYPE_CHECKING:
    Named = str | dict[str, Any]
else:
    Named = str


class Algorithm(Preset):
    """A set-based local search, composed from components or their names.

    Attributes:
        space: Which sets the search may hold.
        neighborhood: How a set turns into a neighboring set.
        indicator: The quality of a set.
        accept: Whether a neighboring set replaces the current one.
        reducer: Chooses the result when the best set has more than ``size`` members.
        keep: What the result is taken from: the "best-set" that the search has held, or "all"
            solutions that were ever offered to it.
    """

    name = "triplet"

    space: Space | Named = "non-dominated"
    neighborhood: SetNeighborhood | Named
    indicator: Indicator | Named = "hypervolume"
    accept: Acceptance | Named = "improving"
    reducer: Reducer | Named = "adaptive"
    keep: Literal["best-set", "all"] = "best-set"

    def compose(self, problem: Problem, budget: Budget) -> "Algorithm":
        return self


def triplet_of(choice: object, problem: Problem, budget: Budget) -> Algorithm:
    """What a preset, or its name or description, runs on a problem."""
    preset = resolve(choice, Preset)
    if not isinstance(triplet := preset.compose(problem, budget), Algorithm):
        raise InputError(
            f"{type(preset).__name__}.compose must return an sbls.Algorithm, not {triplet!r}"
        )
    return triplet
