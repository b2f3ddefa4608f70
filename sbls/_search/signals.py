"""Ctrl-C and SIGTERM, which end a search without losing its front."""

import contextlib
import os
import signal
import sys
import threading
from collections.abc import Callable
from typing import Any, Self

from sbls._search.warning import warn_without_raising

_terminated: set[int] = set()  # this process's id, once a search has held back a SIGTERM


class Signals:
    """The first SIGINT or SIGTERM calls ``stop``. A second breaks into whatever is running.

    A handler of the application's own stays in charge.
    """

    def __init__(self, stop: Callable[[], None]) -> None:
        self.received = 0
        self._stop = stop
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

    def defer_termination(self) -> None:
        """After SIGTERM, let the caller save its front, but not start another search."""
        if self.received == signal.SIGTERM:
            _terminated.add(os.getpid())
            warn_without_raising(
                "SIGTERM ended the search, and its front so far is returned; "
                "the next search will end the process"
            )

    def _handle(self, number: int, frame: object) -> None:
        if self.received:
            raise KeyboardInterrupt
        self.received = number
        self._stop()


def exit_if_terminated() -> None:
    """Deliver the SIGTERM that an earlier search held back, if there was one."""
    if os.getpid() in _terminated:
        _terminated.clear()
        for stream in (sys.stdout, sys.stderr):
            with contextlib.suppress(AttributeError, OSError, ValueError):  # absent or closed
                stream.flush()
        signal.raise_signal(signal.SIGTERM)
