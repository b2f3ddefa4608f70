import numpy as np
import pytest

import sbls
from landscapes import front_of, nk


def test_offer_gives_back_what_it_evaluated():
    problem, seen = nk(), []

    class Sampling(sbls.SetNeighborhood):
        def propose(self, current):
            solutions = problem.domain.sample(7, self.run.random)
            seen.append((solutions, current.offer(solutions)))

    sbls.solve(problem, sbls.Algorithm(neighborhood=Sampling()), evaluations=18, seed=1)
    assert [len(offered.points) for _, offered in seen] == [7, 7, 3]
    assert 0 < sum(offered for _, offered in seen) < 17
    for solutions, offered in seen:
        expected = problem.orient(problem.evaluate(solutions))[: len(offered.points)]
        np.testing.assert_array_equal(offered.points, expected)
        assert not offered.violations.any()


@pytest.mark.parametrize("budget", [{"time": 600}, {"evaluations": 10}])
def test_a_component_that_brings_its_own_points_goes_on(budget):
    problem = nk()
    solution = np.zeros(problem.n, int)
    point = problem.orient(problem.evaluate(solution))

    class Bringing(sbls.SetNeighborhood):
        def propose(self, current):
            current.offer(solution, point)

    algorithm = sbls.Algorithm(neighborhood=Bringing(), accept="always")
    assert sbls.Search(problem, algorithm, seed=1, **budget).step(2500)


class Recording(sbls.Problem):
    def __init__(self):
        super().__init__(sbls.Bits(30), [True, True], constrained=True)
        self.inner, self.seen = nk(), []

    def compute(self, solutions):
        values, excess = self.inner.evaluate(solutions), np.maximum(solutions.sum(axis=1) - 14, 0)
        self.seen += values[excess == 0].tolist()
        return values, excess


class Forgetful(sbls.SetNeighborhood):
    def propose(self, current):
        current.offer(self.run.problem.domain.sample(5, self.run.random))
        current.remove(np.arange(1, len(current)))


@pytest.mark.parametrize(
    "algorithm",
    [
        {"name": "sms-emoa", "size": 3},
        {"name": "paes", "size": 2},
        {"name": "set-climber", "size": 2, "kind": "1,*"},
        sbls.Algorithm(neighborhood=Forgetful()),
    ],
    ids=["population", "archive", "rejections", "removals"],
)
def test_the_best_of_all_that_was_evaluated_is_returned(algorithm):
    problem = Recording()
    keeping = sbls.create("keep-all", algorithm=algorithm)
    result = sbls.solve(problem, keeping, evaluations=600, seed=1)
    assert {*map(tuple, result.objectives)} == front_of(np.array(problem.seen))
    assert len(result) > 3
