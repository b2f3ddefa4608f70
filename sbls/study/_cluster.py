"""Dask as a way to reach worker processes: each Dask thread relays to a process of its own."""

import contextlib
import secrets
import threading
import warnings
from collections.abc import Iterator
from typing import Any

from sbls._base.errors import InputError, require
from sbls.study._dispatch import Pool, Worker
from sbls.study._process import Process, WorkerLostError

_IDLE_SECONDS = 120  # after which a process whose study was killed is ended


@contextlib.contextmanager
def cluster(scheduler: Any) -> Iterator[Pool]:
    """The workers of a Dask client, or of the scheduler at an address."""
    distributed = require("distributed", "dask")
    with contextlib.ExitStack() as stack:
        client = scheduler
        if not isinstance(scheduler, distributed.Client):
            if not (isinstance(scheduler, str) and scheduler):
                raise InputError(
                    f"scheduler must be an address or a Dask client, not {scheduler!r}"
                )
            try:
                client = distributed.Client(scheduler, set_as_default=False)
            except (OSError, ValueError) as error:
                raise InputError(f"no Dask scheduler answers at {scheduler}: {error}") from None
            stack.callback(client.close)
        # A problem goes to each worker once, in a task of its own, however large it is.
        quiet = {"distributed.admin.large-graph-warning-threshold": "1 PB"}
        stack.enter_context(require("dask.config", "dask").set(quiet))
        pool = _Cluster(client)
        if not pool.threads():
            warnings.warn("the Dask cluster has no workers yet: waiting for one", stacklevel=4)
        stack.callback(pool.release)
        yield pool


class _Cluster:
    """A relay for each thread of each worker. Workers may come and go."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._study = secrets.token_hex(8)
        self._relays: dict[str, list[_Relay]] = {}

    def threads(self) -> dict[str, int]:
        try:
            return dict(self._client.nthreads())
        except Exception as error:
            raise _broken(error) from error

    def __call__(self) -> list[Worker]:
        threads = self.threads()
        for address in self._relays.keys() - threads.keys():
            for relay in self._relays.pop(address):
                relay.retired = True
        fresh: list[Worker] = []
        for address in threads.keys() - self._relays.keys():
            self._relays[address] = [
                _Relay(self._client, address, self._study) for _ in range(threads[address])
            ]
            fresh += self._relays[address]
        return fresh

    def release(self) -> None:
        with contextlib.suppress(Exception):  # the cluster is gone, and its processes with it
            self._client.run(_release, self._study, on_error="ignore")


class _Relay:
    def __init__(self, client: Any, address: str, study: str) -> None:
        self._client, self._address = client, address
        self._name = f"{study}-{secrets.token_hex(4)}"
        self._future: Any = None
        self.retired = False

    def call(self, request: bytes) -> bytes:
        from distributed import KilledWorker

        try:
            # If the Dask worker dies, the scheduler hands the task to another.
            self._future = self._client.submit(
                _relay,
                self._name,
                request,
                key=f"sbls-run-{secrets.token_hex(8)}",
                workers=[self._address],
                allow_other_workers=True,
            )
            answer = self._future.result()
        except KilledWorker:
            raise WorkerLostError("each Dask worker that was given it died") from None
        except Exception as error:
            raise _broken(error) from error
        if isinstance(answer, str):
            raise WorkerLostError(answer)
        return bytes(answer)

    def close(self) -> None:
        self.retired = True
        if self._future is not None and not self._future.done():
            with contextlib.suppress(Exception):
                self._future.cancel()


def _broken(error: Exception) -> InputError:
    cause = " ".join(f"{type(error).__name__}: {error}".split())
    return InputError(f"the Dask cluster failed ({cause}); run the study again to resume")


# On a Dask worker: the process of each relay, and the timer that ends it if it is left idle.
_processes: dict[str, tuple[Process, threading.Timer]] = {}
_lock = threading.Lock()


def _relay(name: str, request: bytes) -> bytes | str:
    timer = threading.Timer(_IDLE_SECONDS, _release, [name])
    timer.daemon = True
    with _lock:
        process, previous = _processes.get(name) or (Process(), timer)
        if previous is not timer:
            previous.cancel()
        _processes[name] = process, timer
    try:
        return process.call(request)
    except WorkerLostError as error:
        return str(error)
    finally:
        timer.start()


def _release(prefix: str) -> None:
    with _lock:
        ended = [_processes.pop(name) for name in list(_processes) if name.startswith(prefix)]
    for process, timer in ended:
        timer.cancel()
        process.close()
