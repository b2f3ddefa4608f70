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
        failed: Solutions on which a black box's function failed, under ``on_error="skip"``.
        rejected: Solutions that a black box's constraint functions turned away, at no evaluation.
    """

    moves: int = 0
    evaluations: int = 0
    steps: int = 0
    setup_seconds: float = 0.0
    search_seconds: float = 0.0
    failed: int = 0
    rejected: int = 0
