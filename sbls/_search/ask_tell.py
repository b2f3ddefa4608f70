"""A search whose evaluations happen outside Python.

It is a ``Search`` with the set neighborhood "surrogate", which takes a step for each ``ask``. Its
file is a checkpoint, whose header also has ``ask_tell``: a ``version``, and what the search was
made from.
"""

import contextlib
import math
import os
import threading
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from sbls._base.arguments import as_path
from sbls._base.errors import InputError, warn
from sbls._base.parameters import Range, coerce
from sbls._base.types import Array
from sbls._io.storage import check_writable
from sbls._problems.black_box.constraints import Constraints
from sbls._problems.black_box.outside import OutsideBox, ToldTrials
from sbls._results.layout import hashable_label, plain_label
from sbls._results.result import Result
from sbls._search.checkpoint_file import Checkpoint
from sbls._search.checkpointer import snapshot
from sbls._search.search import Search
from sbls._search.worker import Worker
from sbls._triplet.algorithm import Algorithm
from sbls._triplet.domains import Bits, Choices, Domain, Integers, Mixed, Permutations

VERSION = 1
_ENDLESS = 2**40  # evaluations, for a search that is given no budget
_ENDLESS_CHECKS = 10_000  # after which one ask of such a search gives up on the constraints


class AskTell:
    """A search that hands out solutions, and is told their objectives later.

    Several threads may share it.

    Args:
        domain: ``sbls.Bits``, ``Integers``, ``Choices``, ``Permutations`` or ``Mixed``.
        maximize: Whether to maximise: for all objectives, or for each.
        objectives: Their number, or their names. By default, as many as ``maximize`` gives.
        constraints: As for ``BlackBox``. ``ask`` hands out only what their functions accept. The
            values of those without a function are told after the objectives.
        tolerance: By how much a constraint may be missed.
        evaluations: The most solutions to hand out. By default there is no limit.
        size: The most solutions in the result.
        seed: With the same seed, the same calls give the same rows.
        reference: The hypervolume's reference point, in your signs. By default it is derived.
        variable_names: A name for each variable.
        name: A name for reports.

    Attributes:
        domain: The domain. With a mixed one, ``domain.named(row)`` gives a row's parts by name.
    """

    def __init__(
        self,
        domain: Domain,
        *,
        maximize: bool | Sequence[bool],
        objectives: int | Sequence[str] | None = None,
        constraints: Constraints = (),
        tolerance: float = 0.0,
        evaluations: int | None = None,
        size: int | None = None,
        seed: int | None = None,
        reference: ArrayLike | None = None,
        variable_names: Sequence[str] | None = None,
        name: str = "",
    ) -> None:
        self.domain, self._constraints = domain, constraints
        self._lock = threading.RLock()
        self._box = box = OutsideBox(
            domain,
            maximize=maximize,
            objectives=objectives,
            constraints=constraints,
            tolerance=tolerance,
            variable_names=variable_names,
            name=coerce("name", name, str),
        )
        self._search = search = _Steps(
            box,
            Algorithm(neighborhood="surrogate", accept="always"),
            evaluations=_ENDLESS if evaluations is None else evaluations,
            size=size,
            seed=seed,
            reference=reference,
        )
        self._settings: dict[str, Any] = {
            "maximize": box.maximize,
            "objectives": box.objective_names,
            "tolerance": float(tolerance),
            "evaluations": search._budget.evaluations,
            "size": search._budget.size,
            "seed": search.seed,
            "reference": None if reference is None else np.asarray(reference, float).tolist(),
            "variable_names": box.variable_names,
            "name": name,
        }

    @property
    def pending(self) -> Array:
        """The rows that were handed out and have not been told, the oldest first."""
        with self._trials() as trials:
            return self.domain.unpack(trials.pending).astype(np.int64)

    @property
    def done(self) -> bool:
        """Whether nothing is left to ask for, and all has been told."""
        with self._trials() as trials:
            return not len(trials.pending) and self._search.done

    def ask(self, count: int = 1) -> Array:
        """Up to ``count`` new solutions, a row each; none once the budget is handed out."""
        count = coerce("count", count, Annotated[int, Range(0, 2**31 - 1)])
        with self._trials() as trials:
            before = len(trials.pending)
            try:
                self._hand_out(trials, count)
            except KeyboardInterrupt:  # it ends the run, and must not end the experiment
                copy = self._restored(self._snapshot(), self.domain, self._constraints, None)
                self._box, self._search = copy._box, copy._search
                raise
            return self.pending[before:]

    def tell(self, rows: Any, objectives: Any) -> None:
        """Give the objectives of one row that was asked for, or of several: in any order.

        A row of a mixed domain, and its objectives, may each be a dictionary by name.
        None or NaN marks a solution as failed. If any row is refused, none is taken.
        """
        self._record(rows, objectives, True)

    def add(self, rows: Any, objectives: Any) -> None:
        """As ``tell``, for results from elsewhere, such as earlier trials. They cost no budget."""
        self._record(rows, objectives, False)

    def result(self) -> Result:
        """The best front so far."""
        with self._lock:
            return self._search.result()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the whole search to a file, whole or not at all. It holds no code."""
        file = as_path(path, "path")
        check_writable(file)
        self._snapshot().write(file)

    @classmethod
    def load(
        cls,
        path: str | os.PathLike[str],
        *,
        constraints: Constraints | None = None,
        evaluations: int | None = None,
    ) -> Self:
        """Take up a saved search.

        Args:
            path: The file.
            constraints: The same again, if any of them is a function.
            evaluations: A new budget, which counts what was handed out before.
        """
        file = as_path(path, "path")
        if not file.is_file():
            raise InputError(f"{file}: there is no such file")
        stored = Checkpoint.read(file)
        try:
            saved = stored.header.get("ask_tell")
            if saved is None:
                raise InputError("it is a checkpoint of sbls.solve, not a saved AskTell")
            if saved["version"] != VERSION:
                raise InputError(
                    f"it has format version {saved['version']}, and this sbls reads version "
                    f"{VERSION}: upgrade sbls"
                )
            if constraints is None and (constraints := saved["constraints"]) is None:
                raise InputError("its constraints have functions: give constraints= again")
            return cls._restored(stored, _domain(saved["domain"]), constraints, evaluations)
        except InputError as error:
            raise InputError(f"{file}: {error}") from None

    def __reduce__(self) -> tuple[Any, ...]:
        stored = self._snapshot()
        return self._unpickled, (stored.header, stored.arrays, self.domain, self._constraints)

    def __repr__(self) -> str:
        return (
            f"<AskTell: {self.domain}, {self._search.evaluations:,} told, "
            f"{len(self.pending):,} pending>"
        )

    @contextlib.contextmanager
    def _trials(self) -> Iterator[ToldTrials]:
        """The search's trials, for one thread at a time."""
        with self._lock:
            self._search._set_up()
            yield self._box.told

    def _hand_out(self, trials: ToldTrials, count: int) -> None:
        trials.wanted, checks = count, trials.checks
        until = checks + _ENDLESS_CHECKS if self._settings["evaluations"] == _ENDLESS else math.inf
        self._search.worker.loop.idle = 0  # asking without telling is no sign of a dead end
        with trials.reporting():
            # With nothing pending, no rows would say that all is over: so it tries until it is.
            while trials.vacancies(count) > 0 and self._search.step():
                if len(trials.pending) or trials.checks >= until:
                    break
        if trials.checks > checks and not (len(trials.pending) or trials.complete):
            warn(f"the constraints accept none of {trials.checks - checks:,} new solutions")

    def _record(self, rows: Any, objectives: Any, asked: bool) -> None:
        checked = self._box.rows(rows)
        values = self._box.read(objectives, len(checked))
        with self._trials() as trials:
            trials.tell(self.domain.pack(checked), values, asked)
            self._search.take_offers(trials)

    def _fingerprint(self) -> str:
        """That of the problem, with its labels as a file gives them back."""
        return self._box._fingerprint(_domain(_described(self.domain)).variables)

    def _snapshot(self) -> Checkpoint:
        saved = {
            "version": VERSION,
            "domain": _described(self.domain),
            "constraints": None if self._box._checkers else _plain(self._constraints),
            "settings": self._settings,
        }
        with self._trials():
            return self._search.snapshot(problem=self._fingerprint(), ask_tell=saved)

    @classmethod
    def _restored(
        cls, stored: Checkpoint, domain: Domain, constraints: Constraints, evaluations: int | None
    ) -> Self:
        settings = stored.header["ask_tell"]["settings"]
        budget = {} if evaluations is None else {"evaluations": evaluations}
        search = cls(domain, constraints=constraints, **settings | budget)
        if search._fingerprint() != stored.header["problem"]:
            raise InputError("it was saved with other constraints")
        search._search.resume(stored)
        handed_out = len(search.pending) + search._search.evaluations
        if handed_out > search._settings["evaluations"]:
            raise InputError(f"evaluations is too low: {handed_out:,} have been handed out")
        return search

    @classmethod
    def _unpickled(
        cls, header: dict[str, Any], arrays: dict[str, Array], domain: Domain, constraints: Any
    ) -> Self:
        return cls._restored(Checkpoint(header, arrays), domain, constraints, None)


class _Steps(Search):
    """A search of one worker, which can start from a checkpoint that is no file of its own."""

    @property
    def worker(self) -> Worker:
        return self._workers[0]

    def take_offers(self, trials: ToldTrials) -> None:
        """Accept what has been told since the last step."""
        self.worker.loop.take_offers()
        self.worker.run.should_stop()
        if trials.complete:
            trials.give_up()
        self._ended = None
        self._observe(None)

    def snapshot(self, **header: Any) -> Checkpoint:
        return snapshot(
            self._workers,
            None,
            algorithm=self.algorithm.describe(),
            triplet=self.algorithm.describe(),
            workers=1,
            seed=self.seed,
            seconds=self.seconds,
            history=list(self._history.rows),
            **header,
        )

    def resume(self, stored: Checkpoint) -> None:
        self._started -= stored.header["seconds"]
        self._setup_seconds = 0.0
        self._resume(stored)
        self.worker.run.should_stop()


def _described(domain: Domain) -> dict[str, Any]:
    """A domain as plain data. A label that JSON can't hold becomes its text."""
    if isinstance(domain, Mixed):
        return {"kind": "mixed", "parts": {k: _described(v) for k, v in domain.parts.items()}}
    if not isinstance(domain, Integers):
        return {"kind": domain.kind, "n": domain.n}
    n = None if domain.single else domain.n
    if isinstance(domain, Choices):
        options = plain_label(domain.labels) if domain.labels else int(domain.high[0]) + 1
        return {"kind": "choices", "options": options, "n": n}
    low, high = (end.tolist() if n else end.item() for end in (domain.low, domain.high))
    return {"kind": "integers", "low": low, "high": high}


def _domain(data: Mapping[str, Any]) -> Domain:
    if data["kind"] == "mixed":
        return Mixed({name: _domain(part) for name, part in data["parts"].items()})
    if data["kind"] == "choices":
        return Choices(hashable_label(data["options"]), data["n"])
    if data["kind"] == "integers":
        return Integers(data["low"], data["high"])
    return Bits(data["n"]) if data["kind"] == "bits" else Permutations(data["n"])


def _plain(value: Any) -> Any:
    """Constraints without functions, as plain data."""
    if isinstance(value, Mapping):
        return {str(name): _plain(item) for name, item in value.items()}
    if isinstance(value, str):
        return value
    return list(map(_plain, value)) if hasattr(value, "__len__") else float(value)
