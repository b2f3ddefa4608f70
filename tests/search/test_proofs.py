import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sbls
from sbls._results.gap import gap_between
from sbls._results.wording import guarantee

ALL = np.array(list(itertools.product((0, 1), repeat=9)))
VALUES = 2 ** np.arange(9)


class Trade(sbls.Problem):
    """Every one of its 512 solutions is on the front, unless none is feasible."""

    def __init__(self, violation=0):
        super().__init__(sbls.Bits(9), (True, False), constrained=True, integral=True)
        self.least = violation

    def compute(self, solutions):
        total = solutions @ VALUES
        return np.c_[total, total**2], np.full(len(total), self.least)


class Lister(sbls.SetNeighborhood):
    """The last worker offers every solution, 64 at a step. The others repeat one for ever."""

    def setup(self):
        self.done = 0

    def propose(self, current):
        if self.run.worker < self.run.budget.workers - 1:
            current.offer(ALL[:1])
            return
        rows = ALL[self.done : self.done + 64]
        before = self.run.evaluations
        current.offer(rows)
        self.done += self.run.evaluations - before
        if self.done == len(ALL):
            self.run.prove()


class Bounder(sbls.SetNeighborhood):
    gaps: tuple[str, ...]

    def setup(self):
        self.run.gap = self.bound

    def bound(self, points):
        assert (points[:, 1] <= 0).all()  # maximised
        return float(self.gaps[self.run.worker])

    def propose(self, current):
        current.offer(ALL[self.run.random.integers(512, size=8)])


class Fussy(sbls.Acceptance):
    def accept(self, gain):
        return self.run.evaluations > 100


def listing(problem=None, space="non-dominated", accept="always", **options):
    algorithm = sbls.Algorithm(space=space, neighborhood=Lister(), accept=accept)
    return sbls.solve(problem or Trade(), algorithm, seed=1, **{"evaluations": 10**9} | options)


def covered(result, gap, points):
    signs = np.where(result.maximize, 1, -1)
    moved = result.objectives * signs + gap * np.ptp(result.objectives, axis=0)
    return (moved[:, None] >= points * signs).all(axis=2).any(axis=0).all()


@pytest.mark.parametrize("budget", [{}, {"evaluations": None, "time": 600}])
@pytest.mark.parametrize("workers", [1, 3])
def test_one_workers_proof_ends_all(workers, budget):
    result = listing(workers=workers, **budget)
    assert (len(result), result.proved, result.gap) == (512, True, 0)
    assert result.stop_reason == "exhausted"


def test_an_unfinished_search_proves_nothing():
    result = listing(evaluations=300)
    assert (result.proved, result.gap, result.stop_reason) == (False, None, "evaluations")


@pytest.mark.parametrize(
    "options",
    [
        {"space": {"name": "bounded-non-dominated", "size": 20}},
        {"space": {"name": "non-dominated", "memory": 0.02}},
        {"accept": Fussy()},
    ],
    ids=str,
)
def test_a_set_that_lost_points_proves_nothing(options):
    result = listing(**options)
    assert len(result) < 512
    assert (result.proved, result.gap) == (False, None)


def test_a_cut_front_is_proved_and_has_its_exact_gap():
    everything = Trade().evaluate(ALL)
    for result in listing(size=7), listing().best(7):
        assert result.proved and len(result) == 7
        assert covered(result, result.gap * 1.000001, everything)
        assert not covered(result, result.gap * 0.999, everything)
    fewer = listing(size=20).best(4)
    assert covered(fewer, fewer.gap * 1.000001, everything)
    assert listing(size=1).gap is None


def test_it_can_be_proved_that_nothing_is_feasible():
    result = listing(Trade(violation=1))
    assert (result.feasible, result.proved, result.gap) == (False, True, None)
    assert guarantee(result) == "proved that nothing is feasible"


@pytest.mark.parametrize(
    ("gaps", "least"), [(("0.5", "nan", "0.0123"), 0.0123), (("inf",), None), (("-1e-17",), 0)]
)
def test_the_least_valid_gap_counts(gaps, least):
    algorithm = sbls.Algorithm(neighborhood=Bounder(gaps=gaps), accept="always")
    result = sbls.solve(Trade(), algorithm, evaluations=99, workers=len(gaps), seed=1)
    assert (result.gap, result.proved) == (least, False)
    assert not least or guarantee(result) == "gap at most 1.3%"


@pytest.mark.parametrize("workers", [1, 2])
def test_a_proof_survives_a_checkpoint(tmp_path, workers):
    run = {"checkpoint": tmp_path / "run.ckpt", "workers": workers}
    assert not listing(callback=lambda search: search.evaluations > 100, **run).proved
    first = listing(size=5, **run)
    again = listing(size=5, **run)
    assert first.proved and again.proved and again.gap == first.gap > 0
    assert again.stats.evaluations == first.stats.evaluations
    for size, count in (None, 512), (None, 512), (9, 9):
        result = listing(size=size, **run)
        assert (len(result), result.proved, result.stop_reason) == (count, True, "exhausted")
        assert (result.gap == 0) == (size is None)


def test_a_loss_survives_a_checkpoint(tmp_path):
    run = {"checkpoint": tmp_path / "run.ckpt", "space": {"name": "non-dominated", "memory": 0.05}}
    assert (
        listing(callback=lambda search: search.evaluations > 300, **run).stop_reason == "callback"
    )
    result = listing(**run)
    assert len(result) < 512 and not result.proved


@given(st.lists(st.tuples(*[st.integers(0, 4)] * 3), min_size=2, max_size=8), st.integers(1, 4))
def test_the_gap_between_sets_is_the_least_that_covers(points, count):
    points = np.array(points, float)
    kept = points[:count]

    def covers(gap):
        moved = kept + gap * np.ptp(kept, axis=0)
        return (moved[:, None] >= points).all(axis=2).any(axis=0).all()

    gap = gap_between(kept, points)
    if gap is None:
        assert not covers(1e9)
    else:
        assert covers(gap + 1e-9) and (gap == 0 or not covers(gap - 1e-6))


@pytest.mark.parametrize("objectives", [2, 3])
@pytest.mark.parametrize("workers", [1, 3])
def test_workers_that_enumerate_in_shares_prove_the_front_together(workers, objectives):
    problem = sbls.create("mnk", n=9, k=2, objectives=objectives, q=50, seed=1)
    algorithm = sbls.Algorithm(neighborhood="enumeration", accept="always")
    result = sbls.solve(problem, algorithm, evaluations=10**4, workers=workers)
    assert (result.proved, result.gap) == (True, 0)
    assert covered(result, 0, problem.evaluate(ALL))
    assert not sbls.solve(problem, algorithm, evaluations=500, workers=workers).proved
