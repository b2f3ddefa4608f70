import numpy as np
import pytest
from scipy import stats

import sbls
from landscapes import exact_front, found_front, nk


def schedule(scheduler, count, objectives=2):
    """The steps and weights that an explorer is given, restart by restart."""
    problem, steps_given, weights_given = nk(6, 1, objectives), [], []

    class Notes(sbls.Explorer):
        def explore(self, walk, steps):
            steps_given.append(steps)

    class Start(sbls.Start):
        def choose(self, current, weights):
            weights_given.append(weights * self.run.spread)
            return current.solution(0)

    restarts = sbls.create("restarts", scheduler=scheduler, explorer=Notes(), origin=Start())
    sbls.Search(problem, sbls.Algorithm(neighborhood=restarts), evaluations=10**9, seed=1).step(
        count
    )
    return np.array(steps_given), np.array(weights_given)


def luby(exponent):
    return [1] if exponent == 0 else 2 * luby(exponent - 1) + [2**exponent]


@pytest.mark.parametrize("name", ["luby", "luby-random"])
def test_lubys_sequence_gives_each_length_equal_time(name):
    steps, _ = schedule(sbls.create(name, unit=3), 255)
    assert steps.tolist() == [3 * length for length in luby(7)]
    assert {steps[steps == length].sum() for length in set(steps)} == {3 * 128}


@pytest.mark.parametrize("name", ["luby-random", "constant", "doubling"])
@pytest.mark.parametrize("objectives", [2, 3, 5])
def test_weights_are_uniform_on_the_simplex(name, objectives):
    _, weights = schedule(name, 2000, objectives)
    np.testing.assert_allclose(weights.sum(axis=1), 1, atol=1e-5)
    for column in weights.T:
        assert stats.kstest(column, stats.beta(1, objectives - 1).cdf).pvalue > 0.001


@pytest.mark.parametrize(("objectives", "epsilon"), [(1, 0.5), (2, 0.01), (3, 0.1), (5, 0.25)])
def test_the_net_covers_the_simplex_at_every_length(objectives, epsilon):
    steps, weights = schedule(sbls.create("luby-net", epsilon=epsilon), 600, objectives)
    size = len(np.unique(weights, axis=0))
    assert steps[: 7 * size].tolist() == np.repeat(luby(2), size).tolist()
    np.testing.assert_array_equal(weights[size:], weights[:-size])
    probes = np.random.default_rng(0).dirichlet(np.ones(objectives), 3000)
    assert np.abs(probes[:, None] - weights[:size]).max(axis=2).min(axis=1).max() < epsilon


def test_fixed_weights_and_lengths():
    steps, weights = schedule(sbls.create("constant", steps=7, weights=[1, 3]), 5)
    assert (steps == 7).all()
    np.testing.assert_allclose(weights, [[0.25, 0.75]] * 5)
    assert (schedule("no-restart", 2)[0] > 10**18).all()
    assert schedule(sbls.create("doubling", unit=5, period=2), 5)[0][::2].tolist() == [5, 10, 20]


def test_wrong_weights_and_too_fine_a_net_are_refused():
    with pytest.raises(sbls.IncompatibleError, match="weights must be 2 numbers"):
        schedule(sbls.create("luby", weights=[1, 2, 3]), 1)
    with pytest.raises(sbls.IncompatibleError, match=r"epsilon=0\.001.*luby-random"):
        schedule(sbls.create("luby-net", epsilon=0.001), 1, 6)


@pytest.mark.parametrize("scalarizer", ["weighted-sum", "chebyshev"])
@pytest.mark.parametrize("origin", ["random-start", "best-member", "perturbed-member"])
def test_objectives_of_very_different_scales_are_both_searched(scalarizer, origin):
    gains = np.random.default_rng(1).integers(-50, 50, (2, 14)) * np.array([[1], [10**9]])
    model = sbls.Model()
    x = model.binary(14)
    model.maximize(gains[0] @ x)
    model.minimize(gains[1] @ x)
    problem = model.build()
    restarts = sbls.create("restarts", scalarizer=scalarizer, origin=origin)
    algorithm = sbls.Algorithm(neighborhood=restarts, accept="always")
    found = found_front(problem, sbls.solve(problem, algorithm, evaluations=100_000, seed=1))
    exact = exact_front(problem)
    assert {min(exact), max(exact)} <= found


def test_the_best_member_is_the_start():
    problem, starts = nk(), []
    front = sbls.solve(problem, evaluations=10**5, seed=1)

    class Notes(sbls.Explorer):
        def explore(self, walk, steps):
            starts.append(walk.point)

    scheduler = sbls.create("constant", weights=[1, 2])
    restarts = sbls.create("restarts", scheduler=scheduler, explorer=Notes(), origin="best-member")
    sbls.Search(problem, sbls.Algorithm(neighborhood=restarts), initial=front).step()
    best = (front.objectives @ ([1, 2] / problem.extent()[1])).argmax()
    np.testing.assert_array_equal(starts, [front.objectives[best]])
