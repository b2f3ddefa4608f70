import dataclasses
import pickle

import moocore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sbls
from landscapes import nk
from sbls._search.presenting import present


class Listed(sbls.Problem):
    """Solution i has the i-th row of values."""

    def __init__(self, values, **options):
        domain = sbls.Integers(0, len(values) - 1, 1)
        super().__init__(domain, (True,) * values.shape[1], **options)
        self.values = values

    def compute(self, solutions):
        return self.values[solutions[:, 0]], np.zeros(len(solutions))

    def presented(self, searched):
        packed = self.domain.pack(np.arange(len(searched))[:, None])
        solutions, objectives = present(self, {"packed": packed, "points": searched})
        np.testing.assert_array_equal(self.evaluate(solutions[:]), objectives)
        return objectives.tolist()


@given(st.integers(0, 10**6), st.integers(1, 6), st.sampled_from([3, 10**5, 2**52]), st.booleans())
def test_rows_come_in_lexicographic_order(seed, objectives, span, integral):
    random = np.random.default_rng(seed)
    values = random.choice(random.integers(-span, span, 4), (60, objectives)).astype(float)
    assert Listed(values, integral=integral).presented(values) == sorted(values.tolist())


@given(st.integers(0, 10**6), st.integers(2, 4))
def test_points_that_rounding_kept_apart_are_filtered(seed, objectives):
    random = np.random.default_rng(seed)
    searched = random.multinomial(400, random.dirichlet(np.ones(objectives), 80)).astype(float)
    searched = np.unique(searched, axis=0)
    true = searched + random.integers(-2, 3, searched.shape)
    expected = true[moocore.is_nondominated(true, maximise=True)]
    assert Listed(true, rounded=True).presented(searched) == sorted(expected.tolist())


@pytest.mark.parametrize("size", [50, None])
def test_a_large_front_on_real_data_is_not_all_evaluated_again(size, monkeypatch):
    matrices, model = np.random.default_rng(1).normal(size=(3, 300, 300)), sbls.Model()
    x = model.binary(300)
    model.maximize([x @ matrix @ x for matrix in matrices])
    problem, counts = model.build(), []
    compute = problem.compute
    monkeypatch.setattr(problem, "compute", lambda rows: counts.append(len(rows)) or compute(rows))
    result = sbls.solve(problem, "pls", evaluations=300_000, seed=1, size=size)
    assert sum(counts) == 50 if size else 20 < sum(counts) < len(result) / 3
    rows = result.solutions.astype(float)
    true = np.stack([((rows @ matrix) * rows).sum(axis=1) for matrix in matrices], axis=1)
    np.testing.assert_allclose(result.objectives, true, rtol=0, atol=1e-11 if size else 1e-7)


def test_solutions_are_unpacked_only_when_asked_for(tmp_path, monkeypatch):
    monkeypatch.setattr("sbls._results.packed._BLOCK", 200)
    problem = nk(70)
    result = sbls.solve(problem, evaluations=10**5, seed=1)
    for name in ("packed.json", "packed.csv"):
        result.save(tmp_path / name)
    copy, few = pickle.loads(pickle.dumps(result)), result.best(3)
    assert len(result) > 10 and not isinstance(result._rows, np.ndarray)

    assert result.solutions is result.solutions
    for other in (copy, few, sbls.load(tmp_path / "packed.json"), dataclasses.replace(result)):
        np.testing.assert_array_equal(problem.evaluate(other.solutions), other.objectives)
    for suffix in (".json", ".csv"):
        result.save(path := tmp_path / f"unpacked{suffix}")
        assert path.read_bytes() == (tmp_path / f"packed{suffix}").read_bytes()


@pytest.mark.filterwarnings("error")
def test_a_derived_reference_point_gives_way_to_a_distant_front():
    class Few(sbls.Problem):
        def compute(self, solutions):
            count = solutions.sum(axis=1)
            return np.c_[1000 * count, count], np.maximum(count - 5, 0)

    problem = Few(sbls.Bits(1500), (True, False), constrained=True)
    result = sbls.solve(problem, "semo", evaluations=15_000, seed=1)
    assert result.feasible and result.hypervolume() > 0
    assert (result.objectives[:, 0] > result.reference[0]).all()
