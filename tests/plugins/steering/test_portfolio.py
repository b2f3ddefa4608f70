import numpy as np
import pytest

import sbls
from landscapes import nk


class Plane(sbls.Problem):
    """Its points are never computed: the parts bring their own."""

    def __init__(self, objectives):
        super().__init__(sbls.Integers(0, 10**9, 1), [True] * objectives, constrained=True)

    def compute(self, solutions):
        return np.zeros((len(solutions), self.n_objectives)), np.full(len(solutions), 1e6)


def turns(gains, objectives=2, feasible=True, works=(1, 1), steps=1000, **settings):
    """The part and the progress of each step. ``gains[part](progress)`` is how far it gets."""
    calls, level = [], [1.0]

    class Part(sbls.SetNeighborhood):
        number: int

        def propose(self, current):
            run = self.run
            calls.append((self.number, run.progress))
            run.count_evaluations(works[self.number])
            run.work += 10**6 * works[self.number]
            level[0] += gains[self.number](run.progress)
            current.offer([len(calls)], [level[0]] * objectives, 0 if feasible else 1 / level[0])

    parts = [Part(number=number) for number in range(len(gains))]
    portfolio = sbls.create("portfolio", parts=parts, **settings)
    algorithm = sbls.Algorithm(neighborhood=portfolio, accept="always")
    sbls.solve(Plane(objectives), algorithm, evaluations=steps, seed=1)
    return np.array(calls).T


def steady(gain):
    return lambda progress: gain


@pytest.mark.parametrize(("objectives", "feasible"), [(1, True), (2, True), (5, True), (2, False)])
def test_work_follows_the_gain(objectives, feasible):
    parts, _ = turns([steady(1), steady(3)], objectives, feasible, adapt=1)
    assert parts.mean() == pytest.approx(0.75, abs=0.05)


def test_the_gain_counts_for_each_unit_of_work():
    parts, _ = turns([steady(1), steady(25)], works=(1, 100), steps=10_000, adapt=1)
    assert 100 * parts.sum() / 10_000 == pytest.approx(0.2, abs=0.05)


def test_work_moves_over_when_the_gains_do():
    parts, at = turns([lambda at: float(at < 0.3), lambda at: float(at > 0.3)], adapt=0.8)
    assert parts[at < 0.3].mean() == pytest.approx(0.1, abs=0.04)
    assert parts[at > 0.6].mean() == pytest.approx(0.9, abs=0.04)


def test_the_given_shares_return_when_nothing_gains():
    parts, at = turns([lambda at: float(at < 0.02), steady(0)], adapt=0.9, shares=(1, 3))
    assert parts[at > 0.5].mean() == pytest.approx(0.75, abs=0.02)


def test_fixed_shares_ignore_the_gains():
    assert turns([steady(1), steady(0)])[0].mean() == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize("adapt", [0, 0.5])
def test_phases_follow_one_another(adapt):
    ends = {"after": (0, 0.2, 0.7), "until": (0.2, 0.7, 1)}
    parts, at = turns([steady(1)] * 3, works=(1, 1, 1), steps=200, adapt=adapt, **ends)
    np.testing.assert_array_equal(parts, np.searchsorted([0.2, 0.7], at, "right"))


def test_the_next_phase_begins_when_one_has_nothing_left():
    parts = [sbls.create("restarts", count=count) for count in (3, 4)]
    algorithm = sbls.Algorithm(neighborhood=sbls.create("portfolio", parts=parts, after=(0, 1)))
    result = sbls.solve(nk(), algorithm, evaluations=10**6, seed=1)
    assert (result.stop_reason, result.stats.steps) == ("local_optimum", 8)


def test_a_phase_that_ends_before_it_begins_is_refused():
    with pytest.raises(sbls.InputError, match="until must be above after"):
        sbls.create("portfolio", parts=["restarts"], after=[0.5], until=[0.5])
