"""The counts and times of a search."""

from dataclasses import dataclass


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
