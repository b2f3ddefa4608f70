"""The problem and the budget, from the arguments of a public function."""

import os
from typing import Annotated, Any

from sbls._base.errors import InputError
from sbls._base.parameters import Count, Positive, Range, coerce
from sbls._triplet.problem import Problem
from sbls._triplet.roles import Budget

_DEFAULT_SECONDS = 10.0


def as_problem(problem: Any) -> Problem:
    """A problem, or that of a model."""
    built = problem.build() if hasattr(problem, "build") else problem
    if not isinstance(built, Problem):
        hint = "; sbls.read(path) reads a file" if isinstance(built, str | os.PathLike) else ""
        raise InputError(f"problem must be an sbls.Problem or Model, not {built!r:.200}{hint}")
    return built


def as_budget(time: object, evaluations: object, size: object, workers: object) -> Budget:
    """A budget that ends, and that has an evaluation for each worker."""
    count = coerce("evaluations", evaluations, Annotated[int, Range(1, 2**63 - 2)] | None)
    seconds = coerce("time", time, Positive | None)
    threads = coerce("workers", workers, Annotated[int, Range(1, 256)])
    return Budget(
        _DEFAULT_SECONDS if seconds is None and count is None else seconds,
        count,
        coerce("size", size, Count | None),
        min(threads, count or threads),
    )
