import csv

import numpy as np
import pytest

import sbls
from known_fronts import blocks, share_found
from landscapes import exact_front, found_front, nk, random_landscape


def assert_finds(path, front, tolerance):
    found = sbls.solve(sbls.read(path), evaluations=5_000_000, seed=1).objectives
    assert len(found) == len(front)
    assert np.abs(found[:, None] - front).max(axis=2).min(axis=0).max() < tolerance


@pytest.mark.parametrize("name", ["rmnk_0_2_10_1_0", "rmnk_0_2_20_1_0"])
def test_the_enumerated_fronts_are_found(data, name):
    path = data / f"rmnk/known_answers/{name}.front.csv"
    front = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(1, 2))
    assert_finds(data / f"rmnk/{name}.dat", front, 1e-12)


@pytest.mark.parametrize("k", [1, 4])
@pytest.mark.parametrize("kind", ["-0.4_2", "0.0_2", "0.4_2", "0.0_3"])
def test_the_published_fronts_are_found(data, kind, k):
    name = f"rmnk_{kind}_16_{k}_0"
    front = np.loadtxt(data / f"rmnk/fronts_n16/{name}_ref.txt")
    assert_finds(data / f"rmnk/regenerated/{name}.dat", front, 1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_most_of_a_front_is_found_in_a_space_that_is_far_too_large_to_sample(seed):
    assert share_found(blocks(seed), "auto", 2_000_000) > 0.6


def test_none_of_it_is_found_by_chance():
    walks = sbls.create("restarts", explorer={"name": "noisy-greedy", "noise": 1.0})
    assert share_found(blocks(0), sbls.Algorithm(neighborhood=walks), 2_000_000) == 0


def test_a_short_run_beats_the_set_based_paper(data):
    with (data / "rmnk/reference.csv").open() as file:
        for row in csv.DictReader(file):
            problem = sbls.read(data / "rmnk" / row["file"])
            result = sbls.solve(problem, evaluations=2_000_000, size=100, seed=1)
            assert len(result) <= 100
            assert result.hypervolume((0, 0)) > float(row["paper_star_star"])


@pytest.mark.parametrize("values", ["small", "large", "decimal", "real"])
@pytest.mark.parametrize("workers", [1, 3])
def test_a_small_landscape_is_solved_exactly_and_at_once(values, workers):
    problem, _ = random_landscape(1, 13, 3, values=values)
    result = sbls.solve(problem, workers=workers)
    assert result.stop_reason == "exhausted"
    assert found_front(problem, result) == exact_front(problem)


def test_the_result_says_what_ran_and_that_runs_again():
    problem = nk(80)
    first = sbls.solve(problem, evaluations=10**5, seed=1)
    assert "annealing" in str(first.algorithm)
    again = sbls.solve(problem, first.algorithm, evaluations=10**5, seed=1)
    np.testing.assert_array_equal(first.solutions, again.solutions)
