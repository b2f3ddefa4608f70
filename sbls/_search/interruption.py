"""Running a search to its end, so that neither a signal nor an error loses its front."""

import contextlib
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any, Self

from sbls._results.result import Result
from sbls._search.search import Search


class Signals:
    """The first SIGINT or SIGTERM stops the search. A second breaks into whatever is running.

    A handler of the application's own stays in charge.
    """

    def __init__(self, search: Search) -> None:
        self.received = 0
        self._search = search
        self._previous: dict[int, Any] = {}

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                if signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler):
                    self._previous[number] = signal.signal(number, self._handle)
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, handler)

    def _handle(self, number: int, frame: object) -> None:
        if self.received:
            raise KeyboardInterrupt
        self.received = number
        self._search.stop()


def run(search: Search, callback: Callable[[Search], object] | None, progress: bool) -> Result:
    """The result. An exception has the front so far as its attribute ``result``."""
    seen = progress and ("ipykernel" in sys.modules or (sys.stderr and sys.stderr.isatty()))
    with _bar(search) if seen else contextlib.nullcontext():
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
def _bar(search: Search) -> Iterator[None]:
    from rich import progress
    from rich.console import Console

    with progress.Progress(
        progress.TextColumn("Searching"),
        progress.BarColumn(bar_width=30),
        progress.TaskProgressColumn(),
        progress.TextColumn("{task.description}", markup=False),
        console=Console(stderr=True, markup=False, emoji=False, highlight=False),
        transient=True,
    ) as bar:
        task = bar.add_task("", total=1)

        def update() -> None:
            spent = f"{search.seconds:,.1f} s, {search.evaluations:,} evaluations"
            bar.update(task, completed=search.progress, description=spent)

        search._watch(update)
        yield
