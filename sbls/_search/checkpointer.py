"""When a search saves itself, what it saves, and how it goes on from there."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from sbls._base.errors import InputError
from sbls._io.storage import check_writable
from sbls._search.checkpoint_file import Checkpoint, as_stored
from sbls._search.warning import warn_without_raising
from sbls._search.worker import Members, Worker
from sbls._triplet.algorithm import Algorithm, triplet_of
from sbls._triplet.problem import Problem
from sbls._triplet.registry import same_choice
from sbls._triplet.roles import Budget, Preset
from sbls._triplet.run import clock
from sbls._triplet.state import section

_SECONDS_PER_BYTE = 7e-9  # to copy, sum and write it, and to wait for the disk
# Saving often loses less work in a crash, and takes more of the search's time.
_AT_RISK, _MOST_SECONDS_AT_RISK = 0.1, 10  # the share of the time so far that may be unsaved
_SAVING_SHARE = 0.05  # the most of the time that saving may take


class Checkpointer:
    """A search's checkpoint file.

    Attributes:
        stored: What the file holds from between two steps, or None.
    """

    def __init__(
        self, path: Path, problem: Problem, preset: Preset, budget: Budget, seed: int | None
    ) -> None:
        check_writable(path)
        self._path, self._problem, self._budget = path, problem, budget
        self._identity: dict[str, Any] = {
            "problem": problem.fingerprint(),
            "algorithm": preset.describe(),
            "workers": budget.workers,
        }
        self._next_save = 0.0
        self._failing = False  # whether the last write failed, and was reported
        self.stored: Checkpoint | None = None
        if path.exists() and path.stat().st_size:
            self.stored = Checkpoint.read(path)
            self.stored.verify(path, seed=seed, **self._identity)

    def triplet(self, composed: Algorithm) -> Algorithm:
        """The stored triplet: a preset may choose otherwise for this budget, or in this version.

        If its components are no longer to be had, the search goes on with the ``composed`` one.
        """
        if self.stored is None or _written_by(self.stored, composed):
            return composed
        try:
            return triplet_of(self.stored.header["triplet"], self._problem, self._budget)
        except InputError:
            return composed

    def due(self, workers: Sequence[Worker], stopping: bool) -> bool:
        """Whether to save now. A run that was stopped may be within a step, and can't be saved."""
        if any(worker.neighborhood is None for worker in workers):
            return False
        going = [not worker.run.stop_reason for worker in workers if not worker.stuck]
        running = bool(going) and all(going)
        timely = self._next_save < clock() < workers[0].run.deadline - self.seconds(workers)
        return self.stored is None or (running and (stopping or timely))

    def seconds(self, workers: Sequence[Worker]) -> float:
        """Roughly how long it would take to write the stored state and the workers' sets."""
        run = workers[0].run
        size = 8 * (run.width + run.objectives) * sum(worker.current.size for worker in workers)
        size += sum(array.nbytes for array in self.stored.arrays.values()) if self.stored else 0
        return _SECONDS_PER_BYTE * size

    def save(self, workers: Sequence[Worker], given: Members | None, **header: Any) -> None:
        """Write the state between two steps. ``header`` has seed, triplet, seconds and history."""
        began = clock()
        self.stored = snapshot(workers, given, **self._identity | header)
        self._write(self.stored)
        pause = min(_AT_RISK * header["seconds"], _MOST_SECONDS_AT_RISK)
        self._next_save = clock() + max(pause, (clock() - began) / _SAVING_SHARE)

    def save_end(self, workers: Sequence[Worker], front: Members, **end: Any) -> None:
        """Add what the search ended with. ``end`` has seconds, reason and history."""
        if self.stored:
            end["counts"] = [[w.run.evaluations, w.run.moves, w.loop.steps] for w in workers]
            arrays = self.stored.arrays | {f"end/{key}": rows for key, rows in front.items()}
            self._write(Checkpoint(self.stored.header | {"end": end}, arrays))

    def _write(self, checkpoint: Checkpoint) -> None:
        """A failure costs neither the search nor the file's earlier content."""
        try:
            checkpoint.write(self._path)
            self._failing = False
        except OSError as error:
            if not self._failing:
                warn_without_raising(
                    f"{self._path}: the checkpoint can't be written: {error.strerror or error}; "
                    "the search goes on, and keeps trying"
                )
            self._failing = True


def snapshot(workers: Sequence[Worker], given: Members | None, /, **header: Any) -> Checkpoint:
    """The workers' state between two steps."""
    header["runs"] = []
    arrays = {f"given/{key}": rows for key, rows in (given or {}).items()}
    for index, worker in enumerate(workers):
        plain, state = worker.save()
        header["runs"].append(plain)
        arrays |= {f"run{index}/{key}": value for key, value in state.items()}
    return Checkpoint(header, arrays)


def restore(stored: Checkpoint, workers: Sequence[Worker], algorithm: Algorithm) -> None:
    """Put new workers where the stored ones were between two steps."""
    for index, worker in enumerate(workers):
        state = stored.header["runs"][index], section(stored.arrays, f"run{index}/")
        if _written_by(stored, algorithm):
            worker.load_set(*state)
            worker.prepare(algorithm)
            worker.load_state(*state)
        else:
            worker.inherit(*state)
            worker.prepare(algorithm)


def restore_end(stored: Checkpoint, workers: Sequence[Worker]) -> None:
    """Give restored workers what the last, unfinished steps spent and found."""
    front = section(stored.arrays, "end/")
    for worker, counts in zip(workers, stored.header["end"]["counts"], strict=True):
        worker.run.evaluations, worker.run.moves, worker.loop.steps = counts
        worker.current.adopt(front["packed"], front["points"], front["violations"])
        worker.loop.take_offers()


def _written_by(stored: Checkpoint, algorithm: Algorithm) -> bool:
    return same_choice(stored.header["triplet"], as_stored(algorithm.describe()))
