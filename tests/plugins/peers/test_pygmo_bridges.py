import itertools
import pickle

import moocore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sbls
from sbls.pygmo import Solver, decode, encode, from_pygmo, to_pygmo

pygmo = pytest.importorskip("pygmo")


class Mix:
    """Two objectives, x0 + x1 = 3 and x2 <= x3, over four small integers."""

    def fitness(self, x):
        objectives = (x[0] - 2) ** 2 + x[2] - x[3] / 2, (x[1] - 3) ** 2 - x[2] + x[3]
        return [*objectives, x[0] + x[1] - 3, x[2] - x[3]]

    def get_bounds(self):
        return [-1, 0, 0, 0], [4, 4, 3, 3]

    def get_nobj(self):
        return 2

    def get_nec(self):
        return 1

    def get_nic(self):
        return 1

    def get_nix(self):
        return 4


def exact_front_of_mix():
    points = itertools.product(range(-1, 5), range(5), range(4), range(4))
    rows = np.array([Mix().fitness(x) for x in points])
    return sorted(
        moocore.filter_dominated(rows[(rows[:, 2] == 0) & (rows[:, 3] <= 0), :2]).tolist()
    )


def tour():
    return sbls.BlackBox(
        lambda p: (np.abs(np.diff(p)).sum(), p[0]), sbls.Permutations(7), maximize=[False, True]
    )


@given(st.permutations(range(7)))
def test_random_keys_give_the_permutation_back(order):
    problem = tour()
    assert decode(problem, encode(problem, order)).tolist() == [order]


def test_fractions_are_rounded_into_the_domain():
    problem = sbls.BlackBox(sum, sbls.Integers(-2, 3, 4), maximize=True)
    assert decode(problem, [-9.0, -0.6, 1.4, 3.5]).tolist() == [[-2, -1, 1, 3]]
    for bad in ([1, 2], [np.nan] * 4, "text"):
        with pytest.raises(sbls.InputError, match="rows of 4 numbers"):
            decode(problem, bad)


def test_an_exported_problem_minimises_and_states_its_constraint():
    problem = sbls.create("mnk", n=12, q=10, low=-5, constraints=2, maximize=[True, False], seed=1)
    theirs = to_pygmo(problem)
    assert (theirs.get_nobj(), theirs.get_nix(), theirs.get_nic(), theirs.get_nec()) == (
        2,
        12,
        1,
        0,
    )
    rows = problem.domain.sample(30, np.random.default_rng(0))
    expected = np.column_stack([problem.evaluate(rows) * [-1, 1], problem.violation(rows)])
    assert (theirs.batch_fitness(rows.ravel().astype(float)).reshape(30, 3) == expected).all()
    assert [theirs.feasibility_x(row.astype(float)) for row in rows] == list(expected[:, 2] == 0)
    assert from_pygmo(theirs) is problem
    assert (pickle.loads(pickle.dumps(theirs)).fitness(rows[0].astype(float)) == expected[0]).all()


@pytest.mark.parametrize("problem", [sbls.create("mnk", n=20), tour()], ids=["bits", "permutation"])
@pytest.mark.parametrize("method", ["nsga2", "moead"])
def test_pygmo_solves_an_exported_problem(problem, method):
    algorithm = pygmo.algorithm(getattr(pygmo, method)(gen=3, seed=1))
    population = algorithm.evolve(pygmo.population(to_pygmo(problem), 24, seed=1))
    values = problem.evaluate(decode(problem, population.get_x()))
    assert (-problem.orient(values) == population.get_f()).all()


def test_an_imported_problem_is_solved_exactly():
    result = sbls.solve(from_pygmo(Mix()), evaluations=2500, seed=1)
    assert result.objectives.tolist() == exact_front_of_mix()


@pytest.mark.parametrize("method", ["death penalty", "kuri", "ignore_c", "weighted"])
def test_an_unconstrain_keeps_its_meaning(method):
    theirs = pygmo.problem(pygmo.unconstrain(Mix(), method, [0.1, 0.1] * (method == "weighted")))
    points = itertools.product(range(-1, 5), range(5), range(4), range(4))
    front = moocore.filter_dominated(np.array([theirs.fitness(x) for x in points]))
    front = sorted(front.tolist())
    assert (front == exact_front_of_mix()) == from_pygmo(theirs).constrained
    assert sbls.solve(from_pygmo(theirs), evaluations=2500, seed=1).objectives.tolist() == front
    solver = pygmo.algorithm(Solver(evaluations=2500, seed=1))
    evolved = solver.evolve(pygmo.population(theirs, 60, seed=1))
    assert sorted(moocore.filter_dominated(evolved.get_f()).tolist()) == front


def test_a_mixed_problem_goes_to_pygmo_and_back():
    domain = sbls.Mixed(a=sbls.Bits(2), b=sbls.Permutations(5), c=sbls.Choices(7, 3))
    problem = sbls.BlackBox(lambda x: 0.0, domain, maximize=True)
    rows, theirs = domain.sample(20, np.random.default_rng(0)), to_pygmo(problem)
    assert decode(problem, encode(problem, rows)).tolist() == rows.tolist()
    assert (theirs.get_nix(), theirs.get_bounds()[1].tolist()) == (3, [1] * 7 + [6] * 3)
    domain.check(decode(problem, pygmo.population(theirs, 20, seed=1).get_x()))


def test_a_pygmo_that_gives_wrong_fronts_is_refused(monkeypatch):
    monkeypatch.setattr(pygmo, "__version__", "2.19.5")
    for use in (lambda: from_pygmo(Mix()), lambda: sbls.create("pygmo-nsga2")):
        with pytest.raises(sbls.MissingExtraError, match=r"pygmo 2.19.5 .* wrong.*2.19.8"):
            use()
    monkeypatch.setattr(pygmo, "__version__", "2.19.10")
    assert from_pygmo(Mix()).n == 4


def test_tolerances_are_honoured():
    theirs = pygmo.problem(Mix())
    assert from_pygmo(theirs).violation([[0, 2, 3, 1], [2, 2, 0, 0]]).tolist() == [3, 1]
    theirs.c_tol = [1, 0.5]
    assert from_pygmo(theirs).violation([[0, 2, 3, 1], [2, 2, 0, 0]]).tolist() == [1.5, 0]


@pytest.mark.parametrize("problem", [pygmo.zdt(1), pygmo.minlp_rastrigin(1, 3)])
def test_continuous_variables_are_refused(problem):
    with pytest.raises(sbls.IncompatibleError, match="continuous variables"):
        from_pygmo(problem)
    with pytest.raises(sbls.IncompatibleError, match="continuous variables"):
        pygmo.algorithm(Solver(evaluations=50)).evolve(pygmo.population(problem, 8, seed=1))


def test_the_solver_fills_a_population_with_the_front_and_counts_its_evaluations():
    algorithm = pygmo.algorithm(Solver(evaluations=2500, seed=1))
    population = algorithm.evolve(pygmo.population(Mix(), 20, seed=1))
    feasible = [f[:2] for f in population.get_f() if population.problem.feasibility_f(f)]
    assert sorted(moocore.filter_dominated(np.array(feasible)).tolist()) == exact_front_of_mix()
    assert len(population) == 20
    assert 40 < population.problem.get_fevals() <= 20 + 2500 + 20
    assert "sbls: auto" in repr(algorithm)


def test_the_solver_takes_pygmos_own_integer_problem():
    population = pygmo.population(pygmo.zdt(5, 3), 20, seed=1)
    evolved = pygmo.algorithm(Solver(evaluations=3000, seed=1)).evolve(population)
    volumes = [moocore.hypervolume(p.get_f(), [40, 20]) for p in (population, evolved)]
    assert volumes[1] > volumes[0]


@pytest.mark.parametrize("wrap", [False, True])
def test_the_solver_keeps_the_structure_of_an_exported_problem(wrap):
    theirs = to_pygmo(sbls.create("mnk", n=60, q=100, low=-45, constraints=1, seed=1))
    population = pygmo.population(pygmo.unconstrain(theirs) if wrap else theirs, 8, seed=1)

    def evolve(seed):
        algorithm = pygmo.algorithm(Solver("multistart-climber", evaluations=5000))
        algorithm.set_seed(seed)
        return algorithm.evolve(population)

    evolved = evolve(1)
    assert evolved.get_x().tolist() == evolve(1).get_x().tolist() != evolve(2).get_x().tolist()
    assert (evolved.get_f()[:, :2].min(axis=0) < population.get_f()[:, :2].min(axis=0)).all()
    assert evolved.problem.get_fevals() > 5000


def test_the_solver_works_in_an_archipelago():
    problem = sbls.create("mnk", n=40, seed=1)
    pygmo.mp_island.init_pool(2)
    try:
        islands = pygmo.archipelago(
            2,
            t=pygmo.ring(),
            algo=Solver("multistart-climber", evaluations=3000, seed=1),
            prob=to_pygmo(problem),
            pop_size=10,
            seed=1,
        )
        before = [island.get_population().get_f() for island in islands]
        islands.evolve(2)
        islands.wait_check()
    finally:
        pygmo.mp_island.shutdown_pool()
    for island, start in zip(islands, before, strict=True):
        population = island.get_population()
        assert (population.get_f() == -problem.evaluate(population.get_x())).all()
        assert moocore.hypervolume(population.get_f(), [0, 0]) > moocore.hypervolume(start, [0, 0])
