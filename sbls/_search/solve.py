"""``solve``: a search from start to end, with signals and a progress bar."""

import contextlib
import os
from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from sbls._base.arguments import check_function
from sbls._results.result import Result
from sbls._search.running import run
from sbls._search.search import Search
from sbls._search.signals import Signals
from sbls._triplet.roles import Preset


def solve(
    problem: Any,
    algorithm: Preset | str | dict[str, Any] = "auto",
    *,
    time: float | None = None,
    evaluations: int | None = None,
    size: int | None = None,
    seed: int | None = None,
    target: ArrayLike | None = None,
    reference: ArrayLike | None = None,
    initial: ArrayLike | Result | None = None,
    workers: int = 1,
    callback: Callable[[Search], object] | None = None,
    progress: bool = False,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Result:
    """Search for a front.

    Ctrl-C and SIGTERM end the search, and the front so far is returned. After SIGTERM, the next
    search ends the process. If a function of yours raises, the exception has the front so far as
    its attribute ``result``.

    Args:
        problem: A ``Problem`` or a ``Model``.
        algorithm: An ``Algorithm``, a preset, or a preset's name.
        time: Seconds of wall time, set-up included. With no other budget it is 10.
        evaluations: The most evaluations. With this budget, a seed gives one result.
        size: The most solutions to return. By default, all non-dominated ones that were kept.
        seed: A non-negative whole number. By default one is drawn; the result has it.
        target: Stop early. A point, or several: once each is equalled or beaten. A number: once the
            indicator reaches it, or with one objective, the objective.
        reference: The hypervolume's reference point, in your signs. By default it is derived.
        initial: Solutions, or a result, to start from. The result is no worse by the indicator.
        workers: The number of threads, which share what they find.
        callback: Called with the ``Search`` between steps. Returning True stops the search.
        progress: Whether to show a bar, on a terminal or in a notebook.
        checkpoint: A file that the search saves itself to, and resumes from if it exists. Budgets
            count the earlier parts too.
    """
    if callback is not None:
        check_function("callback", callback)
    search = Search(
        problem,
        algorithm,
        time=time,
        evaluations=evaluations,
        size=size,
        seed=seed,
        target=target,
        reference=reference,
        initial=initial,
        workers=workers,
        checkpoint=checkpoint,
    )
    with contextlib.closing(search), Signals(search.stop) as signals:
        result = run(search, signals, callback, progress)
    signals.defer_termination()
    return result
