"""Seeds, checkpoints, threads and stops hold with HiGHS in the search."""

import gc
import subprocess
import sys
import threading

import numpy as np
import pytest

import sbls
from programs import assignment
from sbls.plugin import linear_program


def packing(objectives):
    random = np.random.default_rng(1)
    matrix = random.integers(0, 30, (20, 60))
    gains = random.integers(1, 99, (objectives, 60))
    return linear_program(gains, [True] * objectives, matrix, -np.inf, 400, 0, 9)


def python(code):
    return subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, timeout=120, check=True
    ).stdout


@pytest.mark.parametrize(("objectives", "workers"), [(1, 1), (2, 1), (3, 2)])
def test_a_resumed_search_equals_an_unbroken_one(objectives, workers, tmp_path):
    problem, options = (
        packing(objectives),
        {"evaluations": 3 * 10**6, "seed": 3, "workers": workers},
    )
    whole = sbls.solve(problem, **options)
    path = tmp_path / "search.checkpoint"
    first = sbls.solve(problem, **options, checkpoint=path, callback=lambda s: s.progress > 0.4)
    resumed = sbls.solve(problem, **options, checkpoint=path)
    assert first.stop_reason == "callback"
    assert resumed.solutions.tolist() == whole.solutions.tolist()
    assert (resumed.stats.moves, resumed.gap) == (whole.stats.moves, whole.gap)


@pytest.mark.parametrize("ending", ["stopped", "dropped"])
def test_no_thread_outlives_a_search_that_ends_while_highs_is_paused(ending):
    random = np.random.default_rng(2)
    matrix = random.integers(0, 100, (5, 50))  # a market split, which branch and bound can't end
    half = matrix.sum(axis=1) // 2
    problem = linear_program(np.ones(50), [True], matrix, half, half, 0, 1)
    algorithm = sbls.Algorithm(neighborhood="zone-proofs", accept="always")

    def busy():
        return any(thread.name == "sbls HiGHS" for thread in threading.enumerate())

    search = sbls.Search(problem, algorithm, time=600)
    assert search.step(3)
    assert busy()
    if ending == "stopped":
        search.stop()
    else:
        del search
        gc.collect()
    for thread in threading.enumerate():
        if thread.name == "sbls HiGHS":
            thread.join(60)
    assert not busy()


def test_highs_is_imported_only_for_a_long_search_and_the_users_threads_do_not_matter():
    assert python("""
import sys, numpy as np, sbls
from sbls.plugin import linear_program
problem = linear_program([3, 5], [True], [[2, 3]], -np.inf, 100, 0, 40)
sbls.solve(problem, time=0.05)
print("highspy" in sys.modules, "scipy" in sys.modules)
import highspy
mine = highspy.Highs()
mine.silent(); mine.setOptionValue("threads", 2); mine.addVariable(0, 1); mine.run()
result = sbls.solve(problem, time=60)
print(result.proved, result.objectives[0, 0])
""").split() == ["False", "False", "True", "166"]


def test_a_small_budget_finds_a_large_assignment():
    costs = np.random.default_rng(1).integers(1, 100, (2, 100, 100))
    assert sbls.solve(assignment(costs), evaluations=50_000, seed=1).feasible
