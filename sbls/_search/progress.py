"""A progress bar, on a terminal or in a notebook."""

import contextlib
import importlib
import sys
from collections.abc import Iterator

from sbls._search.search import Search
from sbls._triplet.run import clock

_NOTEBOOK_SECONDS = 0.2  # between updates, each of which is a message to the browser


def progress_bar(search: Search) -> contextlib.AbstractContextManager[None]:
    """While it is entered, it shows how far the search is. In a pipe it shows nothing."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if getattr(shell, "kernel", None) is not None:
        return _in_notebook(search)
    return _on_terminal(search) if sys.stderr and sys.stderr.isatty() else contextlib.nullcontext()


def _spent(search: Search) -> str:
    return f"{search.seconds:,.1f} s, {search.evaluations:,} evaluations"


@contextlib.contextmanager
def _on_terminal(search: Search) -> Iterator[None]:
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
        search._watch(
            lambda: bar.update(task, completed=search.progress, description=_spent(search))
        )
        yield


@contextlib.contextmanager
def _in_notebook(search: Search) -> Iterator[None]:
    """The browser's own bar, in an output that is updated in place. It needs no widgets."""

    def output(verb: str, share: float) -> dict[str, str]:
        bar = f'<progress value="{share:.3f}"></progress>'
        return {
            "text/plain": f"{verb} {share:.0%} {_spent(search)}",
            "text/html": f"{verb} {bar} {_spent(search)}",
        }

    ipython = importlib.import_module("IPython.display")
    handle = ipython.display(output("Searching", 0), raw=True, display_id=True)
    due = 0.0

    def update() -> None:
        nonlocal due
        if clock() >= due:
            due = clock() + _NOTEBOOK_SECONDS
            handle.update(output("Searching", search.progress), raw=True)

    search._watch(update)
    try:
        yield
    finally:
        handle.update(output("Searched", search.progress), raw=True)
