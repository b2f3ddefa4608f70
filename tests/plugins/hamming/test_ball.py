import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sbls
from landscapes import KINDS, all_solutions, dominates, nk, random_landscape
from walking import on_walk

seeds = st.integers(0, 10**6)
radii = st.integers(1, 3)
values = st.sampled_from(["small", "large", "decimal", "real"])
kinds = st.lists(st.sampled_from(KINDS), min_size=1, unique=True)


def ball(radius=1, **more):
    return sbls.create("hamming-ball", radius=radius, **more)


def assert_scores_are_true(problem, walk):
    moves = [move for move in range(walk.moves) if walk.neighbor(move) is not None]
    solutions = np.array([walk.solution, *map(walk.neighbor, moves)])
    points, violations = zip((walk.point, walk.violation), *map(walk.peek, moves), strict=True)
    true_points, true_violations = problem.score(problem.domain.pack(solutions))
    np.testing.assert_array_equal(points, true_points)
    np.testing.assert_array_equal(np.array(violations) == 0, true_violations == 0)
    np.testing.assert_allclose(violations, true_violations, atol=1e-6)


@given(seeds, radii, st.integers(1, 5), kinds, values, st.integers(0, 2), st.integers(0, 4))
def test_scores_equal_recomputation_after_any_moves(
    seed, radius, objectives, kinds, values, constraints, clauses
):
    problem, _ = random_landscape(seed, 9, objectives, kinds, values, constraints, clauses)
    random = np.random.default_rng(seed)

    def script(walk):
        for solution in problem.domain.sample(2, random):
            walk.go(solution)
            for _ in range(12):
                walk.apply(walk.random_move())
            assert_scores_are_true(problem, walk)

    on_walk(problem, ball(radius, exchange=True), script)


@pytest.mark.parametrize("portable", [False, True])
@pytest.mark.parametrize("values", ["small", "large"])
def test_dense_quadratic_updates(monkeypatch, portable, values):
    if portable:
        monkeypatch.setenv("SBLS_PORTABLE", "1")
    problem, _ = random_landscape(1, 45, 3, KINDS[:2], values, terms=900)

    def script(walk):
        walk.go(np.zeros(45))
        for _ in range(100):
            walk.apply(walk.improving_move() or walk.random_move())
        assert_scores_are_true(problem, walk)

    on_walk(problem, ball(exchange=True), script)


def connected(variables, scopes):
    reached = {variables[0]}
    for _ in variables:
        reached |= {v for scope in scopes if scope & reached for v in scope if v in variables}
    return len(reached) == len(variables)


@given(seeds, st.integers(1, 5), kinds)
def test_the_stored_moves_are_exactly_the_connected_ones(seed, radius, kinds):
    problem, scopes = random_landscape(seed, 10, kinds=kinds, values="large")

    def script(walk):
        walk.go(np.zeros(10))
        return [tuple(np.flatnonzero(walk.neighbor(move))) for move in range(walk.moves)]

    subsets = (s for size in range(radius) for s in itertools.combinations(range(10), size + 1))
    expected = [subset for subset in subsets if connected(subset, scopes)]
    assert sorted(on_walk(problem, ball(radius), script)) == sorted(expected)


@pytest.mark.parametrize("radius", [1, 2, 3, 4])
def test_adjacent_landscapes_store_the_papers_number_of_scores(radius):
    moves = on_walk(nk(60, 3, model="adjacent"), ball(radius), lambda walk: walk.moves)
    assert moves == 60 * (3**radius - 1) // 2


@given(seeds, radii, st.integers(1, 3), kinds, values)
def test_nothing_in_the_ball_dominates_where_the_climber_stops(
    seed, radius, objectives, kinds, values
):
    problem, _ = random_landscape(seed, 10, objectives, kinds, values)
    climber = sbls.create("multistart-climber", radius=radius).compose(problem, sbls.Budget())
    everything = all_solutions(10)
    points = problem.evaluate(everything)
    ends = []

    class Watching(sbls.Acceptance):
        def setup(self):
            self.walk = self.run.walk()

        def accept(self, gain):
            ends.append(self.walk.solution)
            return True

    algorithm = climber.replace(accept=Watching())
    sbls.Search(problem, algorithm, evaluations=10**6, seed=seed).step(5)
    assert len(ends) == 5
    for end in ends:
        near = problem.orient(points[(everything != end).sum(axis=1) <= radius])
        assert not dominates(near, problem.orient(problem.evaluate(end))).any()


@given(seeds, radii)
def test_strong_moves_of_least_radius_come_first_under_changing_weights(seed, radius):
    problem, _ = random_landscape(seed, 10)
    random = np.random.default_rng(seed)
    spread = problem.extent()[1]

    def script(walk):
        walk.go(random.integers(0, 2, 10))
        for step in range(15):
            if step % 5 == 0:
                weights = random.random(2) + 0.01
                walk.aim(weights)
            ranks = {}
            for move in range(walk.moves):
                score = walk.peek(move)[0] - walk.point
                if score @ (weights / spread) > 0:
                    ranks[move] = (score < 0).any(), (walk.neighbor(move) != walk.solution).sum()
            move = walk.improving_move()
            assert ranks.get(move) == min(ranks.values(), default=None)
            walk.apply(walk.random_move() if move is None else move)

    on_walk(problem, ball(radius), script)


def test_the_move_among_equals_is_uniformly_random():
    model = sbls.Model()
    model.maximize(np.arange(1, 9) @ model.binary(8))

    def script(walk):
        walk.go(np.zeros(8))
        return [walk.improving_move() for _ in range(4000)]

    assert np.abs(np.bincount(on_walk(model.build(), None, script)) - 500).max() < 90


@given(seeds, kinds, values)
def test_one_neighbor_of_a_member_is_right_without_stored_scores(seed, kinds, values):
    problem, _ = random_landscape(seed, 14, 3, kinds, values)
    search = sbls.Search(problem, "semo", evaluations=500, seed=seed)
    search.step(400)
    members = search._workers[0].current.export()
    np.testing.assert_array_equal(members["points"], problem.score(members["packed"])[0])


@pytest.mark.parametrize(
    ("problem", "radius"),
    [
        (lambda: nk(5000, 6, model="random"), 8),
        (lambda: random_landscape(1, 200, kinds=["pairs"], terms=3000)[0], 5),
    ],
)
def test_a_radius_that_would_exhaust_memory_is_refused(problem, radius):
    with pytest.raises(sbls.IncompatibleError, match=f"radius {radius}.*memory"):
        sbls.solve(problem(), sbls.create("multistart-climber", radius=radius), evaluations=10)


def test_it_is_refused_on_a_problem_that_is_no_landscape():
    problem = sbls.create("qap", flows=np.ones((4, 4)), distances=np.ones((4, 4)))
    with pytest.raises(sbls.IncompatibleError, match=r"hamming-ball.*Landscape.*swap"):
        sbls.solve(problem, sbls.create("pls", element=ball(exchange=False)), evaluations=10)
