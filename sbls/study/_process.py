"""A worker process. A run that crashes takes down only this, on one machine and on a cluster.

It is a fresh interpreter that never imports the user's script, so scripts need no main guard.
"""

import contextlib
import json
import os
import signal
import subprocess
import sys
import threading
from multiprocessing.connection import Connection, Pipe

from sbls._triplet.registry import registry
from sbls.study._runner import Runner

_BOOT = (
    "import json, sys; sys.path[:] = json.loads(sys.argv[1]); "
    "from sbls.study._process import serve; serve(int(sys.argv[2]))"
)
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class WorkerLostError(Exception):
    """The process ended before it answered."""


class Process:
    """Answers one request at a time. It starts on first use, and again after a crash."""

    def __init__(self) -> None:
        self._child: tuple[subprocess.Popen[bytes], Connection] | None = None
        self._lock = threading.Lock()
        self.retired = False

    def call(self, request: bytes) -> bytes:
        """The runner's answer."""
        with self._lock:
            if self.retired:
                raise WorkerLostError("the study has ended")
            if self._child is None or self._child[0].poll() is not None:
                self._start()
            assert self._child is not None
            child, connection = self._child
        try:
            connection.send_bytes(request)
            return connection.recv_bytes()
        except (EOFError, OSError):
            with contextlib.suppress(subprocess.TimeoutExpired):
                child.wait(2)
            _end(child)
            raise WorkerLostError(f"its worker {_fate(child.returncode)}") from None

    def close(self) -> None:
        """End the process at once, with any run that it is in."""
        with self._lock:
            self.retired = True
            if self._child is not None:
                _end(self._child[0])

    def _start(self) -> None:
        if self._child is not None:
            _end(self._child[0])
        ours, theirs = Pipe()
        with theirs:
            paths = json.dumps([os.fspath(path) for path in sys.path])
            child = subprocess.Popen(
                [sys.executable, "-P", "-c", _BOOT, paths, str(theirs.fileno())],
                stdin=subprocess.PIPE,
                pass_fds=[theirs.fileno()],
                env=_ONE_THREAD | dict(os.environ),
                start_new_session=True,  # Ctrl-C is for the study, which then ends its workers
            )
        self._child = child, ours


def _end(child: "subprocess.Popen[bytes]") -> None:
    child.kill()
    child.wait()
    if child.stdin is not None:
        child.stdin.close()


def _fate(code: int) -> str:
    if code >= 0:
        return f"exited with status {code}"
    return f"was ended by signal {-code} ({signal.strsignal(-code)})"


def serve(descriptor: int) -> None:
    """The child's side. It ends when its parent does, however that comes about."""

    def follow_parent() -> None:
        os.read(0, 1)
        os._exit(0)

    threading.Thread(target=follow_parent, daemon=True).start()
    os.set_inheritable(descriptor, False)
    registry()
    connection, runner = Connection(descriptor), Runner()
    with contextlib.suppress(EOFError, ConnectionError):
        while True:
            answer = runner.answer(connection.recv_bytes())
            sys.stdout.flush()
            connection.send_bytes(answer)
