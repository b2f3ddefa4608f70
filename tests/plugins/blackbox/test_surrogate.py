import time

import numpy as np
import pytest

import sbls
from sbls_plugins.blackbox._distances import Distances
from sbls_plugins.blackbox._regression import Features
from walking import resumed

RANDOM = np.random.default_rng(0)
MIXED = sbls.Mixed(
    use=sbls.Bits(10),
    level=sbls.Integers(0, 100, 2),
    kind=sbls.Choices(["a", "b", "c", "d"], 3),
    order=sbls.Permutations(5),
)


def test_it_learns_a_linear_function_of_60_bits_in_few_evaluations():
    # A search that has no model needs 60 evaluations to try each bit once, from 30 wrong ones.
    weights = RANDOM.integers(1, 10, 60) * RANDOM.choice([-1, 1], 60)
    problem = sbls.BlackBox(lambda x: x @ weights, sbls.Bits(60), maximize=True)
    best = weights.clip(0).sum()
    assert sbls.solve(problem, evaluations=90, seed=1, target=best).objectives[0, 0] >= 0.95 * best


def test_it_finds_a_planted_solution_of_a_mixed_domain_past_failures():
    def function(x):
        if x["level"][0] > 80:
            return None
        wrong = (x["use"] != np.arange(10) % 2).sum() + (x["kind"] != ["d", "a", "c"]).sum()
        return (
            wrong
            + np.abs(x["order"] - [3, 0, 4, 1, 2]).sum()
            + (((x["level"] - 33) / 20) ** 2).sum()
        )

    problem = sbls.BlackBox(function, MIXED, maximize=False, on_error="skip")
    with pytest.warns(UserWarning, match="failed"):
        result = sbls.solve(problem, evaluations=160, seed=1, target=0.2)
    assert result.stop_reason == "target"
    assert result.stats.failed < 16


def test_it_follows_a_constraint_that_the_function_returns():
    def function(x):
        return x.sum(), ((x - 500) ** 2).sum() ** 0.5

    problem = sbls.BlackBox(
        function, sbls.Integers(0, 1000, 4), maximize=True, constraints=[("<=", 100)]
    )  # one random solution in 2,000 is feasible, and the best has the sum 2,200
    assert sbls.solve(problem, evaluations=120, seed=1).objectives[0, 0] > 2170


def test_a_batch_function_gets_batches():
    sizes = []

    def function(x):
        sizes.append(len(x))
        return np.column_stack([x.sum(axis=1), x @ np.arange(30)])

    problem = sbls.BlackBox(function, sbls.Bits(30), maximize=(True, False), batch=True)
    sbls.solve(problem, evaluations=58, seed=1)
    assert sizes == [8, 10, 10, 10, 10, 10]


def test_a_resumed_search_equals_an_unbroken_one(tmp_path):
    def problem():
        rule = (lambda x: x["use"].sum(), "<=", 4)
        return sbls.BlackBox(
            lambda x: (x["use"] @ np.arange(10), x["level"] @ x["order"][:2]),
            MIXED,
            maximize=(True, True),
            constraints=[rule],
        )

    whole, parts = resumed(problem, "auto", tmp_path / "checkpoint", 50)
    assert np.array_equal(whole.solutions, parts.solutions)
    assert whole.stats.rejected == parts.stats.rejected > 0


@pytest.mark.parametrize(("seconds", "chosen"), [(0, "quick"), (0.03, "slow")])
def test_by_cost_chooses_by_the_time_that_the_function_takes(seconds, chosen):
    ran = []

    class Noted(sbls.SetNeighborhood):
        tag: str

        def propose(self, current):
            ran.append(self.tag)
            return False

    either = sbls.create("by-cost", slow=Noted(tag="slow"), quick=Noted(tag="quick"), seconds=0.029)
    problem = sbls.BlackBox(lambda x: time.sleep(seconds) or x.sum(), sbls.Bits(9), maximize=True)
    if not seconds:
        either = either.replace(seconds=60)
    sbls.solve(problem, sbls.Algorithm(neighborhood=either), time=60)
    assert ran == [chosen]


def test_distances_are_those_of_the_definition():
    features = Features(sbls.BlackBox(len, MIXED, maximize=True))
    rows = features(MIXED.pack(MIXED.sample(12, RANDOM)))
    rows[9] = rows[8]
    rows[9, 0] = 1 - rows[9, 0]
    weights, factors = RANDOM.random(rows.shape[1]), RANDOM.random((12, 12))
    one, other, twin = rows[:, None], rows[None], rows[None][..., features.twins]
    apart = np.where(features.twins < 0, (one - other) ** 2, (one != other) & (one != twin))
    distances, expected = Distances(rows, features.twins), apart @ weights
    lower = np.tril(expected)
    assert distances.among(weights) == pytest.approx(lower + lower.T)
    sums, nearest = distances.sums(rows, weights, factors[0])
    assert sums == pytest.approx(1 / (1 + expected) @ factors[0])
    assert nearest == pytest.approx(np.zeros(12))
    factors += factors.T
    gradient = 2 * np.einsum("ij,ijf->f", np.tril(factors), apart)
    assert distances.gradient(factors) == pytest.approx(gradient)


def test_a_tour_has_the_same_neighbors_from_any_start_and_in_either_direction():
    domain = sbls.Permutations(6)
    features = Features(sbls.BlackBox(len, domain, maximize=True))
    rows = features(
        domain.pack(np.array([[0, 1, 2, 3, 4, 5], [2, 1, 0, 5, 4, 3], [0, 1, 4, 3, 2, 5]]))
    )
    distances = Distances(rows, features.twins).among(1.0 * (features.groups == 2))
    assert distances[0].tolist() == [0, 0, 4]  # two edges differ, each seen from both ends
