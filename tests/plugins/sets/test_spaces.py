import moocore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sbls
from landscapes import current_set, found_front, front_of, nk, random_landscape

KINDS = ("1,1", "1,*", "*,1", "*,*")
SPACES = ("non-dominated", "bounded-non-dominated", "bounded", "fixed-size", "unrestricted")
SIZE = 6


def space(name):
    return sbls.create(name, **({"size": SIZE} if "bounded" in name or "fixed" in name else {}))


def keys(solutions):
    return {*map(tuple, solutions)}


@pytest.mark.parametrize("constraints", [0, 1])
@pytest.mark.parametrize("accept", ["improving", "always", "set-tabu", "iterated"])
@pytest.mark.parametrize("name", SPACES)
@pytest.mark.parametrize("kind", [*KINDS, "crossover"])
def test_the_invariant_holds_after_every_step(name, kind, accept, constraints):
    problem, _ = random_landscape(3, 9, 2 + (kind == "1,*"), constraints=constraints)
    neighborhood = sbls.create("neighbors", kind=kind) if kind in KINDS else kind
    if accept == "iterated":
        accept = sbls.create("iterated", patience=3)
    algorithm = sbls.Algorithm(space=space(name), neighborhood=neighborhood, accept=accept)
    search = sbls.Search(problem, algorithm, evaluations=20_000, seed=1)
    for _ in range(25):
        search.step()
        members = current_set(search)
        assert len(keys(members)) == len(members) > 0
        if problem.violation(members).any():
            assert len(members) == (SIZE if name == "fixed-size" else 1)
        if "bounded" in name:
            assert len(members) <= SIZE
        if name == "fixed-size":
            assert len(members) == SIZE
        if "non-dominated" in name:
            assert len(front_of(problem.orient(problem.evaluate(members)))) == len(members)
    assert found_front(problem, search.result())


def matched(new, old):
    """Whether each new solution is one flip from an old one of its own."""
    return not new or any(
        np.sum(np.array(new[0]) != parent) == 1 and matched(new[1:], old - {parent})
        for parent in old
    )


@given(st.integers(0, 1000), st.sampled_from(KINDS))
def test_each_neighborhood_obeys_its_class(seed, kind):
    neighborhood = sbls.create("neighbors", kind=kind)
    algorithm = sbls.Algorithm(space=space("bounded"), neighborhood=neighborhood, accept="always")
    search = sbls.Search(nk(12), algorithm, evaluations=10**6, seed=seed)
    search.step()
    for _ in range(10):
        old = current_set(search)
        search.step()
        new = sorted(keys(current_set(search)) - keys(old))
        adjacent = (np.reshape(new, (-1, 1, 12)) != old).sum(axis=2) == 1
        assert adjacent.any(axis=1).all()
        if kind[0] == "1":
            assert adjacent.all(axis=0).any()
        if kind[2] == "1":
            assert matched(new, keys(old))
        assert len(new) <= 1 or kind != "1,1"


@pytest.mark.parametrize(("kind", "count"), [("1,1", 1), ("1,*", 40), ("*,1", 5), ("*,*", 200)])
def test_each_neighborhood_adds_all_that_it_should(kind, count):
    problem = nk(40)
    start = problem.domain.sample(5, np.random.default_rng(0))
    algorithm = sbls.Algorithm(
        space="unrestricted", neighborhood=sbls.create("neighbors", kind=kind), accept="always"
    )
    search = sbls.Search(problem, algorithm, evaluations=1000, seed=1, initial=start)
    search.step()
    assert len(current_set(search)) == 5 + count


@pytest.mark.parametrize("radius", [1, 2])
def test_a_star_star_step_equals_the_papers_definition(radius):
    problem, _ = random_landscape(5, 12, values="large", terms=40)
    reference = problem.orient([-1e12, -1e12])
    start = problem.domain.sample(1, np.random.default_rng(0))
    element = sbls.create("hamming-ball", radius=radius)
    algorithm = sbls.create("set-climber", size=3, element=element)
    search = sbls.Search(problem, algorithm, evaluations=10**6, initial=start, reference=reference)
    search.step()
    flips = np.eye(12, dtype=np.int8)
    masks = flips if radius == 1 else (flips[:, None] | flips).reshape(-1, 12)
    points = np.array([*front_of(problem.orient(problem.evaluate([*start, *(start ^ masks)])))])
    while len(points) > 3:
        shares = moocore.hv_contributions(points, ref=[-1e12, -1e12], maximise=True)
        points = np.delete(points, shares.argmin(), axis=0)
    assert found_front(problem, search.result()) == keys(points)


@pytest.mark.parametrize("objectives", [1, 2, 3])
@given(st.lists(st.lists(st.integers(0, 6), min_size=3, max_size=3), min_size=1, max_size=60))
def test_archives_equal_brute_force_through_rollbacks(objectives, points):
    points = np.array(points, float)[:, :objectives]

    class Offers(sbls.SetNeighborhood):
        def setup(self):
            self.at = 0

        def propose(self, current):
            batch = points[self.at // 2 * 3 :][:3] + 1000 + self.at % 2 * 0.5
            current.offer(np.zeros((len(batch), 8)), batch)
            self.at += 1

    class EveryOther(sbls.Acceptance):
        def setup(self):
            self.count = 0

        def accept(self, gain):
            self.count += 1
            return self.count % 2

    for archive in ["list", "nd-tree", "sorted"][: 2 + (objectives < 3)]:
        algorithm = sbls.Algorithm(
            space=sbls.create("non-dominated", archive=archive),
            neighborhood=Offers(),
            accept=EveryOther(),
        )
        search = sbls.Search(nk(8, 1, objectives), algorithm, evaluations=10, seed=0)
        search.step(42)
        assert keys(search.objectives - 1000) == front_of(points)


def test_a_full_archive_is_thinned_to_its_memory():
    problem = nk(200, rho=-0.9)
    algorithm = sbls.Algorithm(
        space=sbls.create("non-dominated", memory=0.02),
        neighborhood="pareto-exploration",
        accept="always",
    )
    result = sbls.solve(problem, algorithm, evaluations=200_000, seed=1)
    assert 20 < len(found_front(problem, result)) <= 0.02e6 / 200


def test_deferred_solutions_survive_long_logs():
    problem = nk(3000, 3, model="adjacent")
    explorer = sbls.create("annealing", hot=0.2, cold=0.1)
    restarts = sbls.create("restarts", scheduler="no-restart", explorer=explorer)
    result = sbls.solve(problem, sbls.Algorithm(neighborhood=restarts), evaluations=10**6, seed=1)
    assert result.stats.moves > 5 * 6000
    assert len(found_front(problem, result)) > 3
