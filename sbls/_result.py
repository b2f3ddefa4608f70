"""What a search returns."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sbls._types import Array, Floats


@dataclass(frozen=True)
class Stats:
    """What a search did.

    Attributes:
        moves: Moves applied to a solution.
        evaluations: Objective vectors of candidates, computed or read from stored scores.
        steps: Neighboring sets proposed.
        setup_seconds: Time before the first step.
        search_seconds: Time after it, the last reduction included.
    """

    moves: int = 0
    evaluations: int = 0
    steps: int = 0
    setup_seconds: float = 0.0
    search_seconds: float = 0.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """Feasible, mutually non-dominated solutions, in ascending order of their objectives.

    Attributes:
        solutions: A row for each solution.
        objectives: A row for each solution, in the user's signs.
        feasible: Whether a feasible solution was found. If not, both arrays are empty.
        least_violating: If none was found, the solution that came closest; otherwise None.
        broken: The constraints that it breaks, by name, each with its excess.
        stop_reason: "time", "evaluations", "target", "local_optimum", "exhausted", "callback" or
            "interrupted"; "running" for a search that goes on.
        seed: The seed, drawn at random if none was given.
        stats: Counts and times.
        algorithm: The description of the triplet that ran.
        maximize: For each objective, whether it is maximised.
        objective_names: A name for each objective.
        variable_names: A name for each variable, or None.
        reference: The run's reference point, in the user's signs.
        history: Rows of (seconds, evaluations, indicator of the best set before it is cut to size).
    """

    solutions: Array
    objectives: Array
    feasible: bool
    least_violating: Array | None = None
    broken: dict[str, float] = field(default_factory=dict)
    stop_reason: str
    seed: int
    stats: Stats
    algorithm: dict[str, Any]
    maximize: tuple[bool, ...]
    objective_names: tuple[str, ...]
    variable_names: tuple[str, ...] | None = None
    reference: Floats
    history: Floats = field(default_factory=lambda: np.empty((0, 3)))

    def __len__(self) -> int:
        return len(self.solutions)
