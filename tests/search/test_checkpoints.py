import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import sbls
from landscapes import found_front, nk, random_landscape

PROBLEMS = {
    "plain": lambda: nk(120, 3),
    "many": lambda: nk(40, 2, 4),
    "rows": lambda: random_landscape(1, 60, constraints=1, clauses=100, values="decimal")[0],
    "knapsack": lambda: random_landscape(1, 60, kinds=["linear"], constraints=2)[0],
}
ALGORITHMS = [
    "auto",
    "paes",
    {"name": "sms-emoa", "size": 10},
    {"name": "multistart-climber", "radius": 2},
    {"name": "pls", "choice": "anytime"},
    {"name": "set-climber", "size": 5, "accept": "iterated"},
    {"name": "set-climber", "size": 5, "kind": "*,1", "accept": "set-tabu"},
]


def assert_same(first, second):
    np.testing.assert_array_equal(first.solutions, second.solutions)
    np.testing.assert_array_equal(first.objectives, second.objectives)
    assert (first.stop_reason, first.seed) == (second.stop_reason, second.seed)
    assert first.stats.evaluations == second.stats.evaluations
    assert first.stats.moves == second.stats.moves


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("algorithm", ALGORITHMS, ids=str)
@pytest.mark.parametrize("kind", PROBLEMS)
def test_a_resumed_run_equals_an_unbroken_one(tmp_path, kind, algorithm, workers):
    problem, path = PROBLEMS[kind](), tmp_path / "run.ckpt"
    budget = 400_000 if algorithm == "auto" else 5000
    run = dict(evaluations=budget, workers=workers, size=30)
    unbroken = sbls.solve(problem, algorithm, seed=5, **run)
    for share in (0.1, 0.6):
        part = sbls.solve(
            problem,
            algorithm,
            seed=5,
            checkpoint=path,
            callback=lambda s, at=share: s.progress > at,
            **run,
        )
        assert (
            part.stop_reason == "callback" or part.stats.evaluations == unbroken.stats.evaluations
        )
    assert_same(sbls.solve(problem, algorithm, checkpoint=path, **run), unbroken)
    assert_same(sbls.solve(problem, algorithm, checkpoint=path, **run), unbroken)


def test_a_finished_run_can_be_given_more(tmp_path):
    run = dict(problem=nk(100), algorithm="multistart-climber", seed=1)
    sbls.solve(evaluations=10_000, checkpoint=tmp_path / "c", **run)
    longer = sbls.solve(evaluations=30_000, checkpoint=tmp_path / "c", **run)
    assert_same(longer, sbls.solve(evaluations=30_000, **run))


def test_under_a_time_budget_nothing_found_is_lost(tmp_path):
    first = sbls.solve(nk(500), time=0.1, checkpoint=tmp_path / "c")
    for seconds in (0.01, 0.3):
        later = sbls.solve(nk(500), time=seconds, checkpoint=tmp_path / "c")
        assert (later.objectives[:, None] >= first.objectives).all(axis=2).any(axis=0).all()


def test_the_state_of_a_python_component_is_kept(tmp_path):
    class Counts(sbls.SetNeighborhood):
        def setup(self):
            self.position, self.solution = 0, np.zeros(30, np.int8)

        def propose(self, current):
            self.position = (self.position + self.run.random.integers(1, 4)) % 30
            self.solution[self.position] ^= 1
            current.offer(self.solution)

    run = dict(
        problem=nk(), algorithm=sbls.Algorithm(neighborhood=Counts()), evaluations=900, seed=1
    )
    sbls.solve(checkpoint=tmp_path / "c", callback=lambda search: search.progress > 0.2, **run)
    assert_same(sbls.solve(checkpoint=tmp_path / "c", **run), sbls.solve(**run))


def test_a_run_resumes_after_kill_9(tmp_path):
    script = """
import os, sys, sbls
problem = sbls.create("mnk", n=200, k=3, objectives=2, q=100, seed=1)
sbls.solve(problem, evaluations=3 * 10**7, seed=1, checkpoint=sys.argv[1],
           callback=lambda search: search.progress > 0.6 and os.kill(os.getpid(), 9))
"""
    assert subprocess.run([sys.executable, "-c", script, tmp_path / "c"]).returncode == -9
    run = dict(problem=nk(200, 3), evaluations=3 * 10**7, seed=1)
    search = sbls.Search(checkpoint=tmp_path / "c", **run)
    assert search.result().stats.evaluations > 1000
    assert_same(search.run(), sbls.solve(**run))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"problem": nk(seed=2)}, "another problem"),
        ({"algorithm": "semo"}, "another algorithm"),
        ({"seed": 2}, "another seed"),
        ({"workers": 2}, "another number of workers"),
    ],
)
def test_another_searchs_checkpoint_is_refused_and_left_alone(tmp_path, change, message):
    run = dict(problem=nk(), evaluations=500, seed=1, checkpoint=tmp_path / "c")
    sbls.solve(**run)
    before = (tmp_path / "c").read_bytes()
    with pytest.raises(sbls.InputError, match=message):
        sbls.solve(**run | change)
    assert (tmp_path / "c").read_bytes() == before


def test_damage_anywhere_is_refused_or_harmless(tmp_path):
    run = dict(problem=nk(), evaluations=500, seed=1, checkpoint=tmp_path / "c")
    expected = sbls.solve(**run)
    whole, refused = (tmp_path / "c").read_bytes(), 0
    for at in range(1, len(whole), 97):
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 0x55]) + whole[at + 1 :]):
            (tmp_path / "c").write_bytes(damaged)
            try:
                assert_same(sbls.solve(**run), expected)
            except sbls.InputError as error:
                assert "damaged" in str(error)
                refused += 1
    assert refused > 1.5 * len(whole) / 97


def test_an_unwritable_path_is_reported_before_the_search(tmp_path):
    with pytest.raises(sbls.InputError, match="can't be written"):
        sbls.solve(nk(), time=1000, checkpoint=tmp_path / "missing" / "c")


def test_a_version_1_checkpoint_still_resumes(tmp_path):
    """It was written by: solve(nk(40), evaluations=200_000, seed=1), stopped half way."""
    path = shutil.copy(Path(__file__).with_name("version_1.checkpoint"), tmp_path)
    search = sbls.Search(nk(40), evaluations=200_000, checkpoint=path)
    stored = search.result()
    assert (stored.seed, stored.stats.evaluations > 100_000) == (1, True)
    final = search.run()
    assert found_front(nk(40), final)
    assert (final.objectives[:, None] >= stored.objectives).all(axis=2).any(axis=0).all()


def test_rounds_that_end_on_much_news_are_reproducible_too(tmp_path, monkeypatch):
    run = dict(problem=nk(40, 2, 5), algorithm="semo", evaluations=20_000, workers=2, seed=1)
    usual = sbls.solve(**run)
    monkeypatch.setattr("sbls._search.team._MOST_NEWS", 50)
    unbroken = sbls.solve(**run)
    assert not np.array_equal(usual.objectives, unbroken.objectives)
    sbls.solve(checkpoint=tmp_path / "c", callback=lambda search: search.progress > 0.5, **run)
    assert_same(sbls.solve(checkpoint=tmp_path / "c", **run), unbroken)


def test_a_team_is_watched_and_saved_after_its_first_worker_is_stuck(tmp_path):
    class Uneven(sbls.SetNeighborhood):
        def propose(self, current):
            current.offer(self.run.problem.domain.sample(5, self.run.random))
            return self.run.worker > 0

    run = dict(problem=nk(), algorithm=sbls.Algorithm(neighborhood=Uneven()), workers=2, seed=1)
    timed = sbls.solve(time=600, callback=lambda search: search.evaluations > 5000, **run)
    assert timed.stop_reason == "callback"
    run |= dict(evaluations=4000, checkpoint=tmp_path / "c")
    assert sbls.solve(callback=lambda s: s.progress > 0.5, **run).stop_reason == "callback"
    assert sbls.Search(**run).result().stats.evaluations > 1000
    assert_same(sbls.solve(**run), sbls.solve(**run | {"checkpoint": None}))


def test_a_full_disk_costs_neither_the_search_nor_the_old_file(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    def fill(search):
        if not before:
            before.append(path.read_bytes())
            monkeypatch.setattr("os.fsync", full)

    path, before, run = tmp_path / "run.ckpt", [], dict(evaluations=20_000, seed=1)
    sbls.Search(nk(), "semo", checkpoint=path, **run).result()
    with pytest.warns(RuntimeWarning, match="run.ckpt: .* No space left") as caught:
        result = sbls.solve(nk(), "semo", checkpoint=path, callback=fill, **run)
    assert len(caught) == 1
    assert [file.read_bytes() for file in tmp_path.iterdir()] == before
    assert_same(result, sbls.solve(nk(), "semo", **run))
