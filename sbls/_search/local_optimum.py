"""Whether a set is a set-domain local optimum."""

import sys
from typing import Any

from numpy.typing import ArrayLike

from sbls._base.errors import IncompatibleError, InputError
from sbls._search.worker import Worker
from sbls._triplet.algorithm import triplet_of
from sbls._triplet.arguments import as_problem
from sbls._triplet.roles import Budget, Preset
from sbls._triplet.run import Run
from sbls.native.roles import EnumerableKernel

_MOST_NEIGHBORS = 2_000_000


def is_local_optimum(
    problem: Any,
    solutions: ArrayLike,
    algorithm: Preset | str | dict[str, Any] = "set-climber",
    *,
    reference: ArrayLike | None = None,
) -> bool:
    """Whether no neighboring set has a better indicator value, by trying them all.

    The space, neighborhood and indicator are those of ``algorithm``. If two million neighbors
    hold no better one and there are more, as is usual with (*,1), InputError is raised.
    """
    problem = as_problem(problem)
    rows = problem.domain.check(solutions)
    if len(rows) == 0:
        raise InputError("solutions is empty")
    triplet = triplet_of(algorithm, problem, Budget())
    run = Run(problem)
    if reference is not None:
        run.give_reference(reference)
    worker = Worker(run, triplet, sys.float_info.max)  # a target makes the loop keep score
    worker.populate(problem.domain.pack(rows))
    worker.loop.take_offers()
    worker.prepare(triplet)
    if not isinstance(worker.neighborhood, EnumerableKernel):
        raise IncompatibleError(
            "this set neighborhood can't list its neighbors; the four kinds of 'neighbors' can"
        )
    better = worker.loop.has_better_neighbor(worker.neighborhood, _MOST_NEIGHBORS)
    if better is None:
        raise InputError(f"the set has more than {_MOST_NEIGHBORS:,} neighbors: too many to check")
    return not better
