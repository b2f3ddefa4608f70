"""One run of the loop, from its first set to its stored state."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from sbls._base.types import Array, Floats, Words
from sbls._triplet.algorithm import Algorithm
from sbls._triplet.registry import resolve
from sbls._triplet.roles import Indicator, SetNeighborhood
from sbls._triplet.run import Run, SetupAbandonedError
from sbls._triplet.scales import FIRST_VALUES, scale_by_extent, scale_by_sample
from sbls._triplet.state import EVALUATOR, section
from sbls.native.loop import Loop
from sbls.native.roles import IndicatorKernel, SetNeighborhoodKernel
from sbls.native.sets import SolutionSet
from sbls.native.views import evaluate

Members = dict[str, Array]
NEVER = 2**63 - 1

_BATCH_VALUES = 100_000  # of first solutions, between two looks at the clock
_DRAWS = 20  # for each member that is wanted: a small domain may have too few for the space
_EXPLORED = 1  # as in native/sets.pxd
_RUN_FIELDS = ("evaluations", "moves", "work", "generator_state")
_LOOP_FIELDS = ("value", "best_value", "best_violation", "steps", "idle", "target")


class Worker:
    """An algorithm's kernels in one run."""

    def __init__(self, run: Run, algorithm: Algorithm, target: float) -> None:
        self.run = run
        run.indicator = resolve(algorithm.indicator, Indicator)
        self.indicator: IndicatorKernel = run.start(run.indicator)
        self.current = run.current = SolutionSet(run, run.start(algorithm.space))
        self.kept = self.current  # what the result is taken from, unless the loop has a better set
        if algorithm.keep == "all":
            self.kept = self.current.record = SolutionSet(run, run.start("non-dominated"))
        acceptance = run.start(algorithm.accept)
        self.loop = Loop(run, self.current, self.indicator, acceptance, target)
        _ = run.evaluator  # made now, so that a checkpoint always has its state
        self.neighborhood: SetNeighborhoodKernel | None = None
        self._asynchronous = resolve(algorithm.neighborhood, SetNeighborhood).asynchronous
        self._shared = 0
        self.keeps_all = self.current.space.monotone  # short of its memory limit
        self._lost_before = False  # in an earlier part of a resumed search

    @property
    def stuck(self) -> bool:
        """Whether the run has ended between two steps, for want of a better neighbor."""
        return self.run.stop_reason in ("local_optimum", "exhausted")

    @property
    def lossless(self) -> bool:
        """Whether every feasible point that was offered to the best set is still covered by it."""
        return self.kept.space.monotone and self.loop.best is None and not self._lost_before

    def populate(self, initial: Words | None) -> Members:
        """Make the first set from given or random solutions, and return the given ones' values."""
        run, space = self.run, self.current.space
        extent = run.problem.extent()
        given = evaluate(run, np.empty((0, run.width), np.uint64) if initial is None else initial)
        self.current.adopt(*given)
        seen = [given[1]]
        wanted = max(
            space.initial if initial is None else space.least, 0 if extent else FIRST_VALUES
        )
        drawn = len(given[1])
        members = dict(zip(("packed", "points", "violations"), given, strict=True))
        if not extent and run.problem._populate(run, wanted - drawn, self._asynchronous):
            return members
        while (drawn < wanted or self.current.size < space.least) and drawn < _DRAWS * wanted:
            if self.current.size and run.should_stop():
                break
            count = min(max(wanted - drawn, 1), 1 + _BATCH_VALUES // run.n) if extent else 1
            if not extent and drawn:
                count = max(wanted - drawn, 1)
            sample = run.problem.domain.sample(count, run.random)
            batch = evaluate(run, run.problem.domain.pack(sample))
            self.current.adopt(*batch)
            seen.append(batch[1])
            drawn += count
        if extent:
            scale_by_extent(run, *extent)
        else:
            scale_by_sample(run, np.concatenate(seen))
        return members

    def prepare(self, algorithm: Algorithm) -> None:
        """Build the neighborhood's tables, unless the time runs out first."""
        try:
            self.neighborhood = self.run.start(algorithm.neighborhood)
        except SetupAbandonedError:
            self.neighborhood = None

    def advance(
        self,
        steps: int = NEVER,
        evaluations: int = NEVER,
        until: float = math.inf,
        members: int = NEVER,
    ) -> None:
        """Take steps until one of the marks is passed, or the run stops."""
        if self.neighborhood is not None:
            try:
                self.loop.advance(self.neighborhood, steps, evaluations, until, members)
            except BaseException:
                self.run.stop("interrupted")
                self.loop.salvage()
                raise

    def best_values(self) -> tuple[Floats, Floats]:
        """The points and violations of the best set seen."""
        best = self.loop.best
        return self.kept.values() if best is None else (best["points"], best["violations"])

    def copy_best(self, positions: Array, out: Words) -> None:
        """Write some members of the best set seen to the rows of ``out``."""
        if self.loop.best is None:
            self.kept.copy_solutions(positions, out)
        else:
            out[:] = self.loop.best["packed"][positions]

    def news(self) -> Members:
        """The members that this run has found since it was last asked."""
        members = self.current.export(since=self._shared)
        self._shared = self.current.serial
        return members

    def receive(self, members: Members) -> None:
        """Take in another run's news, straight after giving its own. Their finder explores them."""
        arrays = members["packed"], members["points"], members["violations"]
        if self.current.adopt(*arrays, marks=_EXPLORED):
            self.loop.take_offers()
        self._shared = self.current.serial

    def save(self) -> tuple[dict[str, Any], dict[str, Array]]:
        """The whole state between two steps: plain data, and arrays."""
        run = self.run
        plain = {key: getattr(run, key) for key in _RUN_FIELDS}
        plain |= {key: getattr(self.loop, key) for key in _LOOP_FIELDS}
        plain |= {"serial": self.current.serial, "shared": self._shared}
        plain["stuck"] = run.stop_reason if self.stuck else None
        plain |= {"lossless": self.lossless, "proofs": [run.proved, run.proved_share]}
        plain["random"] = run.random.bit_generator.state
        arrays = {"reference": run.reference, "spread": run.spread}
        parts = {"set": self.current.export(), "best": self.loop.best or {}}
        parts["state"] = run._state.save()
        parts["record"] = {} if self.kept is self.current else self.kept.export()
        for name, part in parts.items():
            arrays |= {f"{name}/{key}": value for key, value in part.items()}
        return plain, arrays

    def load_set(self, plain: Mapping[str, Any], arrays: Mapping[str, Array]) -> None:
        """In place of ``populate``: take back the sets that ``save`` returned."""
        self.run.reference, self.run.spread = arrays["reference"], arrays["spread"]
        if record := section(arrays, "record/"):
            self.kept.adopt(record["packed"], record["points"], record["violations"])
        members = section(arrays, "set/")
        self.current.adopt(
            members["packed"],
            members["points"],
            members["violations"],
            members["tags"],
            serial=plain["serial"],
        )
        self.loop.take_offers(keep_value=True)
        self.loop.best = section(arrays, "best/") or None
        self._shared = plain["shared"]
        self._lost_before = not plain.get("lossless")

    def load_state(self, plain: Mapping[str, Any], arrays: Mapping[str, Array]) -> None:
        """After ``prepare``: take back the rest."""
        self._load_run(plain)
        for key in _LOOP_FIELDS:
            setattr(self.loop, key, plain[key])
        self.run.proved, self.run.proved_share = plain.get("proofs", (False, False))
        if reason := plain.get("stuck"):
            self.run.stop(reason)
        if self.neighborhood is not None:
            self.run._state.load(section(arrays, "state/"))

    def inherit(self, plain: Mapping[str, Any], arrays: Mapping[str, Array]) -> None:
        """In place of both loads, after another algorithm: take its sets, costs and cache."""
        run = self.run
        run.reference, run.spread = arrays["reference"], arrays["spread"]
        for name in ("record/", "best/", "set/"):
            if members := section(arrays, name):
                self.current.adopt(members["packed"], members["points"], members["violations"])
        self.loop.take_offers()
        self._lost_before = True
        self.loop.steps = plain["steps"]
        self._load_run(plain)
        run._state.load(section(arrays, "state/"), within=EVALUATOR)

    def _load_run(self, plain: Mapping[str, Any]) -> None:
        for key in _RUN_FIELDS:
            setattr(self.run, key, plain[key])
        self.run.random.bit_generator.state = plain["random"]
