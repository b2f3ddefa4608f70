import csv
import itertools
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sbls
from sbls_plugins.qap import QuadraticAssignment
from walking import front, resumed


def instance(n, objectives, seed=0):
    random = np.random.default_rng(seed)
    return QuadraticAssignment(
        random.integers(-9, 50, (objectives, n, n)), random.integers(-9, 50, (n, n))
    )


@given(st.integers(1, 6), st.integers(1, 3), st.integers(0, 999))
def test_costs_follow_the_definition_and_stay_within_the_extent(n, objectives, seed):
    problem = instance(n, objectives, seed)
    everything = np.array(list(itertools.permutations(range(n))))
    expected = [(problem.flows * problem.distances[p][:, p]).sum(axis=(1, 2)) for p in everything]
    values = problem.evaluate(everything)
    assert values.dtype == np.int64
    assert np.array_equal(values, expected)
    assert (values <= problem.extent()[0]).all()


def test_costs_are_exact_up_to_the_limit_and_refused_beyond():
    flows, distances = [[0, 2**26 - 1], [1, 0]], [[0, 2**27 - 1], [2**27, 0]]
    cost = QuadraticAssignment(flows, distances).evaluate([0, 1])[0]
    assert cost == (2**26 - 1) * (2**27 - 1) + 2**27
    with pytest.raises(sbls.InputError, match=r"2\*\*53"):
        QuadraticAssignment([[0, 2**26], [1, 0]], distances)


@pytest.mark.parametrize("scale", [1e-120, 1e-3, 1e7])
@pytest.mark.parametrize("whole", ["neither", "flows", "distances"])
def test_real_data_gives_the_exact_front_with_fresh_values(scale, whole):
    random = np.random.default_rng(2)
    data = {"flows": random.normal(size=(2, 6, 6)) * scale, "distances": random.random((6, 6))}
    if whole in data:
        data[whole] = random.integers(0, 99, data[whole].shape)
    problem = sbls.create("qap", **data)
    result = sbls.solve(problem, "auto-qap", evaluations=50_000, seed=1)
    assert np.array_equal(result.objectives, front(problem, itertools.permutations(range(6))))
    assert np.array_equal(result.objectives, problem.evaluate(result.solutions))


def test_rounding_makes_no_improvement_where_all_costs_are_equal():
    flows = np.random.default_rng(0).random((12, 12))
    problem = QuadraticAssignment(flows, np.full((12, 12), 0.1))
    algorithm = sbls.Algorithm(neighborhood="restarts", accept="always")
    assert sbls.solve(problem, algorithm, evaluations=10_000, seed=1).stats.moves == 0


@pytest.mark.parametrize(
    ("flows", "distances", "message"),
    [
        ([[0, 1], [1, 0]], [[0]], "flows must be 1 by 1"),
        ([[0, 1]], [[0]], "flows must be n by n"),
        ([[0]], [[[0]]], "distances must be n by n"),
        ([], [], "n by n"),
        ([[0, 1], [1]], [[0]], "one length"),
        ([["a"]], [[0]], "numbers"),
        ([[0, 1], [np.nan, 0]], np.eye(2), r"flows\[1, 0\] is nan"),
        ([[1.5e200, 0.5], [0, 0]], np.eye(2) * 1e200, "1e300"),
        (np.broadcast_to(0, (9000, 9000)), [[0]], "limit"),
    ],
)
def test_bad_matrices_are_refused(flows, distances, message):
    with pytest.raises(sbls.InputError, match=message):
        QuadraticAssignment(flows, distances)


def test_it_owns_its_data_and_survives_pickling():
    flows = np.arange(9.0).reshape(3, 3)
    problem = QuadraticAssignment(flows, flows)
    before = problem.fingerprint()
    flows[0, 1] += 1
    assert pickle.loads(pickle.dumps(problem)).fingerprint() == before
    assert QuadraticAssignment(flows, flows).fingerprint() != before


def test_compute_refuses_what_would_read_out_of_bounds():
    for rows in ([[0, 1, 3]], [[0, 1, -1]], [[0, 1]]):
        with pytest.raises(ValueError, match="must"):
            instance(3, 1).compute(np.array(rows))


@pytest.mark.parametrize(("n", "objectives"), [(1, 1), (1, 2), (2, 1), (3, 2), (7, 1), (7, 3)])
def test_the_preset_finds_exact_fronts(n, objectives):
    problem = instance(n, objectives)
    result = sbls.solve(problem, "auto-qap", evaluations=300_000, seed=1)
    assert np.array_equal(result.objectives, front(problem, itertools.permutations(range(n))))
    assert result.stop_reason == ("evaluations" if n > 2 else "local_optimum")


@pytest.mark.parametrize(
    ("objectives", "evaluations"), [(1, 3_000_000), (2, 3_000_000), (2, 90_000)]
)
def test_a_resumed_search_equals_an_unbroken_one(tmp_path, objectives, evaluations):
    whole, parts = resumed(
        lambda: instance(25, objectives), "auto-qap", tmp_path / "c", evaluations
    )
    assert np.array_equal(whole.solutions, parts.solutions)
    assert whole.stats.moves == parts.stats.moves


def test_the_preset_finds_the_published_kc10_fronts(data):
    for path in sorted((data / "mqap").glob("KC10*.PO")):
        expected = np.unique(np.loadtxt(path, ndmin=2)[:, 10:], axis=0)
        problem = sbls.read(path.with_suffix(".dat"))
        result = sbls.solve(problem, "auto-qap", evaluations=10**8, target=expected, seed=1)
        assert np.array_equal(result.objectives, expected)


@pytest.mark.parametrize("name", ["bur26a", "chr15a", "esc32e", "lipa30a", "nug30", "tai25b"])
def test_the_preset_reaches_qaplib_optima(data, name):
    with (data / "qaplib" / "best_known.csv").open() as file:
        best = next(int(row["value"]) for row in csv.DictReader(file) if row["name"] == name)
    problem = sbls.read(data / "qaplib" / f"{name}.dat")
    result = sbls.solve(problem, "auto-qap", evaluations=10**9, target=best, seed=1)
    assert result.objectives.tolist() == [[best]] == problem.evaluate(result.solutions).tolist()
