import itertools
import random
import subprocess
import sys

import moocore
import numpy as np
import pytest

import sbls

pytest.importorskip("pygmo")
pytest.importorskip("pymoo")

PEERS = ["pygmo-nsga2", "pygmo-moead", "pygmo-maco", "pygmo-nspso", "pygmo-ihs", "pymoo-nsga2"]
DOMAINS = {
    "bits": sbls.Bits(14),
    "integers": sbls.Integers([-3, 0, 5, -9, 0, 2], [3, 9, 7, -1, 1, 30]),
    "fixed variable": sbls.Integers([-3, 4, 0, 0], [30, 4, 9, 50]),
    "permutations": sbls.Permutations(9),
    "choices": sbls.Choices(12, 5),
    "mixed": sbls.Mixed(a=sbls.Permutations(4), b=sbls.Bits(3), c=sbls.Integers(2, 40, 2)),
}


class Recording(sbls.Problem):
    """Linear objectives of mixed directions. It checks and keeps each solution that it is given."""

    def __init__(self, domain, objectives=2, constrained=False):
        super().__init__(domain, [k % 2 == 0 for k in range(objectives)], constrained=constrained)
        self.weights = np.random.default_rng(1).integers(1, 50, (domain.n, objectives + 1))
        sample = domain.sample(500, np.random.default_rng(2))
        self.limit = np.quantile(sample @ self.weights[:, -1], 0.2) if constrained else np.inf
        self.seen = []

    def compute(self, solutions):
        self.seen += self.domain.check(solutions).tolist()
        sums = solutions @ self.weights
        return sums[:, :-1], np.maximum(sums[:, -1] - self.limit, 0)


def knapsack(n=40):
    rng = np.random.default_rng(0)
    profits, weights = rng.integers(10, 100, (2, n)), rng.integers(10, 100, (2, n))
    model = sbls.Model()
    x = model.binary(n)
    for row, load in zip(profits, weights, strict=True):
        model.maximize(row @ x)
        model.add(load @ x <= load.sum() // 10)
    return model.build()


@pytest.mark.parametrize("constrained", [False, True])
@pytest.mark.parametrize("domain", DOMAINS)
@pytest.mark.parametrize("name", PEERS)
def test_the_result_is_the_front_of_exactly_the_budget(name, domain, constrained):
    problem = Recording(DOMAINS[domain], constrained=constrained)
    result = sbls.solve(problem, {"name": name, "population": 24}, evaluations=333, seed=1)
    seen = np.array(problem.seen)
    assert len(seen) == result.stats.evaluations == 333
    assert result.stop_reason == "evaluations"
    feasible = problem.evaluate(seen[problem.violation(seen) == 0])
    front = moocore.filter_dominated(feasible, maximise=problem.maximize)
    assert sorted(front.tolist()) == result.objectives.tolist()
    assert (problem.evaluate(result.solutions) == result.objectives).all()
    assert not problem.violation(result.solutions).any()


@pytest.mark.parametrize("objectives", [1, 3, 5, 12])
@pytest.mark.parametrize("name", PEERS)
def test_any_number_of_objectives_and_an_awkward_population(name, objectives):
    problem = Recording(sbls.Bits(20), objectives)
    result = sbls.solve(problem, {"name": name, "population": 7}, evaluations=60, seed=1)
    assert result.stats.evaluations == 60
    assert result.objectives.shape[1] == objectives


@pytest.mark.parametrize("name", PEERS)
def test_a_seed_fixes_the_result_and_no_global_state_changes(name):
    problem = sbls.create("mnk", n=30, seed=1)
    before = random.getstate(), np.random.get_state()[1].tolist()  # noqa: NPY002
    runs = [sbls.solve(problem, name, evaluations=450, seed=seed) for seed in (1, 2, 1)]
    assert runs[0].solutions.tolist() == runs[2].solutions.tolist() != runs[1].solutions.tolist()
    assert before == (random.getstate(), np.random.get_state()[1].tolist())  # noqa: NPY002


@pytest.mark.parametrize("name", PEERS)
def test_it_beats_random_sampling_whatever_the_directions(name):
    problem = sbls.create("mnk", n=60, k=1, rho=-0.6, maximize=[True, False], seed=1)
    sample = problem.evaluate(problem.domain.sample(3000, np.random.default_rng(0)))
    result = sbls.solve(problem, {"name": name, "population": 40}, evaluations=3000, seed=1)
    assert result.hypervolume([0, 1]) > moocore.hypervolume(sample, [0, 1], maximise=[True, False])


@pytest.mark.parametrize("name", PEERS)
def test_a_time_budget_ends_it(name):
    result = sbls.solve(sbls.create("mnk", n=50), name, time=0.05, size=5, seed=1)
    assert result.stop_reason == "time"
    assert 1 <= len(result) <= 5


@pytest.mark.parametrize("name", PEERS)
def test_it_ends_on_a_tiny_black_box(name):
    problem = sbls.BlackBox(lambda x: (x.sum(), x[0]), sbls.Bits(3), maximize=[True, False])
    result = sbls.solve(problem, name, evaluations=10_000, seed=1)
    assert result.objectives.tolist() == [[2, 0], [3, 1]]


@pytest.mark.parametrize("name", ["pygmo-nsga2", "pygmo-ihs", "pymoo-nsga2"])
def test_an_error_in_the_problem_comes_through_with_the_front(name):
    calls = itertools.count()

    def fragile(x):
        return x[:9].sum(), 1 / (150 - next(calls))

    with pytest.raises(ZeroDivisionError) as caught:
        sbls.solve(sbls.BlackBox(fragile, sbls.Bits(30), maximize=[True, True]), name, seed=1)
    assert len(caught.value.result) > 0


def test_a_collapsed_population_restarts_rather_than_spins_on_the_cache():
    def distances(x):
        return ((x - 3) ** 2).sum(), ((x + 2) ** 2).sum()

    domain = sbls.Integers([-5, 0, -9, 2], [5, 7, -1, 30])
    problem = sbls.BlackBox(distances, domain, maximize=[False, False])
    search = sbls.Search(problem, "pygmo-nspso", evaluations=1500, seed=1)
    search.step(400)  # generations; 15 would do if none of their solutions was a repeat
    assert search.result().stop_reason == "evaluations"


def test_given_solutions_join_the_first_population():
    problem = Recording(sbls.Permutations(12))
    start = np.argsort(np.argsort(problem.weights[:, 0]))  # the best in the first objective
    choice = {"name": "pygmo-nsga2", "permutation": "assignment"}
    sbls.solve(problem, choice, evaluations=108, seed=1, initial=[start], reference=[0, 1e6])
    assert problem.seen.count(start.tolist()) == 2


def test_a_contestant_does_not_pay_for_scoring_its_archive():
    search = sbls.Search(sbls.create("mnk", n=20), "pygmo-nsga2", evaluations=300)
    assert not search._workers[0].loop.scored


def test_a_checkpoint_is_refused(tmp_path):
    with pytest.raises(sbls.IncompatibleError, match="can't be checkpointed"):
        sbls.solve(sbls.create("mnk", n=20), "pygmo-nsga2", time=1, checkpoint=tmp_path / "state")
    assert not list(tmp_path.iterdir())


def test_repair_finds_what_a_penalty_does_not():
    problem = knapsack(200)
    runs = [
        sbls.solve(problem, {"name": "pygmo-nsga2", "repair": repair}, evaluations=300, seed=1)
        for repair in (True, False)
    ]
    assert [run.feasible for run in runs] == [True, False]
    assert not problem.violation(runs[0].solutions).any()


def test_the_family_imports_neither_library_and_names_the_extra():
    script = (
        "import sys, sbls, sbls_plugins.peers\n"
        "assert not {'pygmo', 'pymoo', 'pandas', 'sbls.study'} & set(sys.modules)\n"
        "sys.modules['pygmo'] = None\n"
        "sbls.create('pygmo-nsga2')"
    )
    stderr = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    assert "MissingExtraError" in stderr
    assert "sbls[pygmo]" in stderr
