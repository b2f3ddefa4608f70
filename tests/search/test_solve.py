import gc
import pickle
import signal
import subprocess
import sys

import numpy as np
import pytest

import sbls
from landscapes import found_front, nk
from plain_components import BestSums, Ideal

ALGORITHMS = ["auto", "multistart-climber", "set-climber", "semo", "pls", "paes", "sms-emoa"]


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("constraints", [0, 1])
@pytest.mark.parametrize("name", ALGORITHMS)
def test_a_seed_and_an_evaluation_budget_give_one_result(name, constraints, workers):
    problem = nk(150, 3, constraints=constraints, low=-49)
    first, same, other = (
        sbls.solve(problem, name, evaluations=30_001, seed=seed, workers=workers, size=20, **more)
        for seed, more in ((1, {}), (1, {"time": 1000, "callback": lambda search: None}), (2, {}))
    )
    assert first.stop_reason == "evaluations"
    # A worker of "pls" may reach a local optimum, and leave the rest of its share unused.
    assert (15_000 if name == "pls" else 30_001) <= first.stats.evaluations <= 30_001
    assert 0 < len(found_front(problem, first)) <= 20
    np.testing.assert_array_equal(first.solutions, same.solutions)
    assert not np.array_equal(first.solutions, other.solutions)


@pytest.mark.parametrize("evaluations", [1, 2, 3, 50, 101])
@pytest.mark.parametrize("name", ALGORITHMS)
def test_tiny_budgets_are_kept(name, evaluations):
    problem = nk(40)
    result = sbls.solve(problem, name, evaluations=evaluations, seed=1)
    assert result.stats.evaluations == evaluations
    assert found_front(problem, result)


@pytest.mark.parametrize("name", ALGORITHMS)
def test_one_variable_and_a_constant_objective(name):
    model = sbls.Model()
    x = model.binary(1)
    model.minimize(-3 * x.sum())
    model.maximize(0 * x.sum() + 2)
    assert sbls.solve(model, name, evaluations=3000, seed=1).objectives.tolist() == [[-3, 2]]


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("seconds", [1e-6, 0.05])
def test_a_time_limit_gives_a_front_even_within_the_set_up(seconds, workers):
    problem, algorithm = nk(20_000, 3), sbls.create("multistart-climber", radius=3)
    result = sbls.solve(problem, algorithm, time=seconds, workers=workers)
    assert result.stop_reason == "time"
    assert found_front(problem, result)


def test_a_drawn_seed_is_reported():
    first = sbls.solve(nk(), evaluations=5000)
    again = sbls.solve(nk(), evaluations=5000, seed=first.seed)
    np.testing.assert_array_equal(first.solutions, again.solutions)


@pytest.mark.parametrize("workers", [1, 2])
def test_targets(workers):
    problem = nk(60)
    known = sbls.solve(problem, evaluations=10**5, seed=1, size=5)
    run = dict(evaluations=10**10, seed=2, workers=workers)
    result = sbls.solve(problem, target=known.objectives, **run)
    assert result.stop_reason == "target"
    assert (result.objectives[:, None] >= known.objectives).all(axis=2).any(axis=0).all()
    level = 0.999 * known.hypervolume((0, 0))
    result = sbls.solve(problem, target=level, reference=(0, 0), size=5, **run)
    assert result.stop_reason == "target"
    assert result.hypervolume() >= level
    result = sbls.solve(nk(60, 2, 1, maximize=False), target=2000, **run)
    assert result.stop_reason == "target"
    assert result.objectives[0, 0] <= 2000


def test_stepping_equals_solving():
    search = sbls.Search(nk(), "semo", evaluations=3000, seed=1)
    while search.step(7):
        assert search.result().stop_reason == "running"
    solved = sbls.solve(nk(), "semo", evaluations=3000, seed=1)
    np.testing.assert_array_equal(search.result().solutions, solved.solutions)


def test_asking_for_results_does_not_change_a_search_with_python_components():
    parts = sbls.create("portfolio", parts=["restarts", "neighbors", "crossover"])
    algorithm = sbls.Algorithm(neighborhood=parts, indicator=Ideal(), reducer=BestSums())
    options = {"evaluations": 20_000, "size": 3, "seed": 1}
    search = sbls.Search(nk(300), algorithm, **options)
    while search.step(20):
        search.result()
    solved = sbls.solve(nk(300), algorithm, **options)
    assert (search.result().stats.steps, search.result().stats.moves) == (
        solved.stats.steps,
        solved.stats.moves,
    )
    np.testing.assert_array_equal(search.result().solutions, solved.solutions)


def test_a_callback_watches_and_stops():
    seen = []

    def watch(search):
        seen.append((search.evaluations, len(search.objectives)))
        return search.progress > 0.5

    result = sbls.solve(nk(), "semo", evaluations=10**4, seed=1, callback=watch)
    assert result.stop_reason == "callback"
    assert len(seen) > 10
    assert seen[-1] == (result.stats.evaluations, len(result))
    assert (np.diff(result.history, axis=0) >= 0).all()


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("name", ALGORITHMS)
def test_a_warm_start_never_returns_a_worse_set(name, workers):
    problem = nk(80, 2, 3)
    good = sbls.solve(problem, evaluations=10**6, size=10, seed=1, reference=(0, 0, 0))
    result = sbls.solve(
        problem,
        name,
        evaluations=3000,
        size=10,
        initial=good,
        reference=(0, 0, 0),
        workers=workers,
        seed=1,
    )
    assert result.hypervolume() >= good.hypervolume()


def test_an_unbeaten_reference_point_is_warned_of():
    with pytest.warns(UserWarning, match="no solution beats the reference point"):
        sbls.solve(nk(), evaluations=1000, reference=(10**6, 0))


@pytest.mark.parametrize("workers", [1, 2])
def test_an_error_carries_the_front_so_far(workers):
    class Fails(sbls.SetNeighborhood):
        def propose(self, current):
            current.offer(self.run.problem.domain.sample(5, self.run.random))
            assert self.run.evaluations < 100, "enough"

    with pytest.raises(AssertionError, match="enough") as caught:
        sbls.solve(nk(), sbls.Algorithm(neighborhood=Fails()), workers=workers, seed=1)
    assert found_front(nk(), caught.value.result)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"time": 0}, "time must be above 0"),
        ({"time": float("nan")}, "time must be a finite number"),
        ({"evaluations": 1.5}, "evaluations must be a whole number"),
        ({"size": 0}, "size must be at least 1"),
        ({"seed": -1}, "seed must be at least 0"),
        ({"workers": 10**6}, "workers must be at most"),
        ({"target": [1, 2, 3]}, "target must be"),
        ({"reference": [0, float("nan")]}, "reference must be 2 finite"),
        ({"reference": "origin"}, "reference must be 2 finite"),
        ({"initial": [[0, 1]]}, "initial must be rows of 30"),
        ({"initial": np.full(30, 2)}, "initial: row 0 has 2"),
        ({"algorithm": "set-climer"}, "did you mean 'set-climber'"),
        ({"algorithm": {"name": "pls", "choise": 1}}, "did you mean 'choice'"),
        ({"algorithm": "hgh"}, "has the role 'reducer'"),
        ({"callback": 3}, "callback must be a function"),
        ({"checkpoint": 3}, "checkpoint must be the name of a file"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(sbls.InputError, match=message):
        sbls.solve(nk(), **arguments)


def test_a_closed_search_says_so():
    search = sbls.Search(nk(), evaluations=100)
    search.close()
    with pytest.raises(sbls.InputError, match="closed"):
        search.step()


def test_every_path_may_start_at_home(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    sbls.write(nk(), "~/problem.dat")
    result = sbls.solve(sbls.read("~/problem.dat"), evaluations=100, checkpoint="~/checkpoint")
    result.save("~/front.json")
    np.testing.assert_array_equal(sbls.load("~/front.json").solutions, result.solutions)
    assert {path.name for path in tmp_path.iterdir()} == {"problem.dat", "checkpoint", "front.json"}


@pytest.mark.parametrize("explorer", ["climber", "constrained-explorer"])
def test_climbs_from_a_local_optimum_use_up_the_evaluations(explorer):
    restarts = sbls.create(
        "restarts", scheduler="no-restart", explorer=explorer, origin="best-member"
    )
    result = sbls.solve(nk(30, 2, 1), sbls.Algorithm(neighborhood=restarts), evaluations=500)
    assert (result.stop_reason, result.stats.evaluations) == ("evaluations", 500)


def test_components_are_immutable_and_pickle():
    algorithm = sbls.create("auto").compose(nk(), sbls.Budget())
    assert pickle.loads(pickle.dumps(algorithm)) == algorithm
    with pytest.raises(AttributeError, match="immutable"):
        algorithm.accept = "improving"


def test_a_search_may_be_collected_unclosed():
    search = sbls.Search(nk(100, 2, 4), "pls", evaluations=10**5, seed=1)
    result = search.run()
    del search
    gc.collect()
    assert len(result) > 1000


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_a_native_loop_and_the_front_is_returned(number, workers):
    script = f"""
import os, threading, sbls
problem = sbls.create("mnk", n=2000, k=3, seed=1)
endless = sbls.create("restarts", scheduler="no-restart", explorer="annealing")
class Later(sbls.Start):
    def choose(self, current, weights):
        if self.run.worker == 0:
            threading.Timer(0.3, os.kill, (os.getpid(), {int(number)})).start()
        return current.solution(0)
algorithm = sbls.Algorithm(neighborhood=endless.replace(origin=Later()))
result = sbls.solve(problem, algorithm, time=10**6, workers={workers})
print(result.stop_reason, len(result) > 0)
"""
    output = subprocess.check_output([sys.executable, "-c", script], text=True, timeout=60)
    assert output.split() == ["interrupted", "True"]
