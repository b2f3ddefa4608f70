import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import sbls
from landscapes import found_front, random_landscape


def children(first, second, scopes):
    parts = [{variable} for variable in np.flatnonzero(first != second)]
    for scope in scopes:
        joined = [part for part in parts if part & scope]
        parts = [part for part in parts if not part & scope] + [set().union(*joined)] * bool(joined)
    for choice in itertools.product([False, True], repeat=len(parts)):
        taken = [variable for part in itertools.compress(parts, choice) for variable in part]
        yield np.where(np.isin(np.arange(len(first)), taken), second, first)


def cross(problem, first, second):
    class Goes(sbls.SetNeighborhood):
        def setup(self):
            self.walk = self.run.walk()

        def propose(self, current):
            self.walk.go(first)
            self.walk.report()

    neighborhood = sbls.create("partition-crossover", source=Goes())
    algorithm = sbls.Algorithm(neighborhood=neighborhood, accept="always")
    search = sbls.Search(problem, algorithm, evaluations=10**4, seed=1, initial=[second])
    search.step()
    return search.result()


@given(st.integers(0, 10**6), st.integers(1, 2))
def test_the_best_of_all_children_is_found_for_every_weight(seed, objectives):
    problem, scopes = random_landscape(seed, 18, objectives, values="large", terms=3)
    first, second = problem.domain.sample(2, np.random.default_rng(seed))
    everyone = problem.orient(problem.evaluate(list(children(first, second, scopes))))
    found = np.array([*found_front(problem, cross(problem, first, second))])
    assert {*map(tuple, found)} <= {*map(tuple, everyone)}
    for weights in np.random.default_rng(0).dirichlet(np.ones(objectives), 50):
        assert (
            found[(found @ weights).argmax()].tolist()
            == everyone[(everyone @ weights).argmax()].tolist()
        )


@given(st.integers(0, 10**6), st.integers(2, 4))
def test_children_are_feasible_and_truly_valued(seed, objectives):
    problem, _ = random_landscape(seed, 18, objectives, constraints=1, clauses=5, terms=2)
    parts = ["crossover", "partition-crossover"]
    algorithm = sbls.Algorithm(neighborhood=sbls.create("portfolio", parts=parts), accept="always")
    result = sbls.solve(problem, algorithm, evaluations=5000, seed=seed)
    assert len(found_front(problem, result)) == len(result)
