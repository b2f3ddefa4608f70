"""Running a search to its end, so that neither a signal nor an error loses its front."""

import contextlib
from collections.abc import Callable

from sbls._results.result import Result
from sbls._search.progress import progress_bar
from sbls._search.search import Search
from sbls._search.signals import Signals


def run(
    search: Search, signals: Signals, callback: Callable[[Search], object] | None, progress: bool
) -> Result:
    """The result. An exception has the front so far as its attribute ``result``."""
    with progress_bar(search) if progress else contextlib.nullcontext():
        try:
            return search.run(callback)
        except KeyboardInterrupt:
            search.stop()
            return search.result()
        except Exception as error:
            search.stop()
            with contextlib.suppress(Exception):  # the first error is the one to report
                result = error.result = search.result()  # type: ignore[attr-defined]
                if signals.received:  # it reaches a program that the user's function runs, too
                    return result
            raise
