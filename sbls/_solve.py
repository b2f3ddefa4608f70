"""``solve``: a search from start to end, with signals and a progress bar."""

import contextlib
import os
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any

from numpy.typing import ArrayLike

from sbls._errors import InputError
from sbls._result import Result
from sbls._search import Search
from sbls.roles import Preset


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

    Ctrl-C and SIGTERM end the search, and the front so far is returned. If a function of yours
    raises, the exception has the front so far as its attribute ``result``.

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
        progress: Whether to show a bar, if standard error is a terminal.
        checkpoint: A file that the search saves itself to, and resumes from if it exists. Budgets
            count the earlier parts too.
    """
    if callback is not None and not callable(callback):
        raise InputError(f"callback must be a function, not {callback!r}")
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
    with contextlib.closing(search), _signals_stop(search), _bar(search, progress):
        try:
            return search.run(callback)
        except KeyboardInterrupt:
            search.stop()
            return search.result()
        except Exception as error:
            search.stop()
            with contextlib.suppress(Exception):  # the first error is the one to report
                error.result = search.result()  # type: ignore[attr-defined]
            raise


@contextlib.contextmanager
def _signals_stop(search: Search) -> Iterator[None]:
    """The first signal asks the search to stop. A second one breaks into whatever is running."""
    asked = False

    def handle(number: int, frame: object) -> None:
        nonlocal asked
        if asked:
            raise KeyboardInterrupt
        asked = True
        search.stop()

    previous = {}
    if threading.current_thread() is threading.main_thread():
        for number in (signal.SIGINT, signal.SIGTERM):
            # A handler of the application's own stays in charge.
            if signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler):
                previous[number] = signal.signal(number, handle)
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


@contextlib.contextmanager
def _bar(search: Search, wanted: bool) -> Iterator[None]:
    if not wanted:
        yield
        return
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    shown = console.is_terminal or console.is_jupyter
    with Progress(console=console, transient=True, disable=not shown) as bar:
        task = bar.add_task("Searching", total=1)
        search.watch(lambda: bar.update(task, completed=search.progress))
        yield
