import enum
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import sbls
from sbls._search.checkpoint_file import Checkpoint
from walking import front

VALUES = np.random.default_rng(1).integers(1, 100, (30, 2))
MIXED = sbls.Mixed(
    use=sbls.Bits(22),
    depth=sbls.Integers(1, 9),
    level=sbls.Integers(0, [4, 50]),
    kind=sbls.Choices(["oak", None, (1, 2.5)]),
    order=sbls.Permutations(4),
)


def start(domain=None, **options):
    settings = {"maximize": (True, False), "evaluations": 40, "seed": 1} | options
    return sbls.AskTell(domain or sbls.Bits(30), **settings)


def test_the_budget_is_handed_out_once_and_told_in_any_order():
    search, random, told = start(), np.random.default_rng(0), []
    waiting = list(search.ask(7))
    assert len(search.result()) == 0
    while waiting:
        count = int(random.integers(1, len(waiting) + 1))
        rows = np.array([waiting.pop(random.integers(len(waiting))) for _ in range(count)])
        search.tell(rows, rows @ VALUES)
        told += rows.tolist()
        assert search.result().stop_reason == ("running" if len(told) < 40 else "evaluations")
        waiting += list(search.ask(5))
        assert search.pending.tolist() == [row.tolist() for row in waiting]
    assert search.done
    assert search.ask(8).shape == (0, 30)
    assert len(set(map(tuple, told))) == search.result().stats.evaluations == 40
    problem = sbls.BlackBox(lambda x: x @ VALUES, search.domain, maximize=(True, False))
    assert np.array_equal(search.result().objectives, front(problem, told))


def test_it_learns_from_what_it_is_told():
    weights = VALUES[:, 0] - 50
    search = start(maximize=True, evaluations=64)
    while len(rows := search.ask(4)):
        search.tell(rows, rows @ weights)
    assert search.result().objectives[0, 0] > 0.98 * weights.clip(0).sum()


def test_a_small_domain_runs_out():
    search = start(sbls.Bits(3), evaluations=None)
    rows = search.ask(20)
    assert len(np.unique(rows, axis=0)) == len(rows) == 8
    assert len(search.ask(1)) == 0
    search.tell(rows, rows @ VALUES[:3])
    assert (search.done, search.result().proved) == (True, True)
    assert len(search.ask(1)) == 0


def test_constraints_and_failures():
    search = start(constraints={"few": (np.sum, "<=", 4), "hot": ("<=", 0)})
    rows = search.ask(4)
    assert rows.sum(axis=1).max() <= 4
    search.tell(rows[:3], [None, np.nan, (np.nan, np.nan, 2)])
    assert search.result().broken == {"hot": 2}
    search.tell(rows[3], (5, 6, 0))
    result = search.result()
    assert (result.objectives.tolist(), result.stats.failed) == ([[5, 6]], 2)


def test_a_wrong_telling_is_refused_whole():
    search = start()
    rows = search.ask(3)
    search.tell(rows[0], (1, 1))
    for given, values, message in [
        (rows[[1, 0]], [(1, 2)] * 2, "row 1 has been told already"),
        (rows[[1, 1]], [(1, 2)] * 2, "row 1 has been told already"),
        ([rows[1], 1 - rows[2]], [(1, 2)] * 2, "row 1 was not asked for"),
        (rows[1:], [(1, 2)], "1 entries, for 2 rows"),
        (rows[1:], [(1, 2), (1, 2, 3)], "row 1 must be 2 numbers"),
        (rows[1:], [(1, 2), "1 2"], "row 1 must be 2 numbers"),
        (rows[1:], 3, "an entry for each"),
    ]:
        with pytest.raises(sbls.InputError, match=message):
            search.tell(given, values)
    assert np.array_equal(search.pending, rows[1:])


def test_results_from_elsewhere_cost_no_budget():
    search = start(evaluations=2)
    search.add([1] * 30, (10**4, 0))
    rows = search.ask(5)
    search.tell(rows, rows @ VALUES)
    assert (len(rows), search.result().solutions.tolist()) == (2, [[1] * 30])


@pytest.mark.parametrize(
    "told",
    [
        (3, 40),
        [(3, 40)],
        {"cost": 40, "gain": 3},
        [{"cost": 40, "gain": 3, "note": "wet"}],
        pd.Series({"cost": 40, "gain": 3}),
        pd.DataFrame({"note": ["wet"], "cost": [40], "gain": [3]}),
        pd.DataFrame([(3, 40)]),
        iter([(3, 40)]),
    ],
)
def test_objectives_are_told_in_order_or_by_name(told):
    search = start(objectives=["gain", "cost"])
    search.tell(search.ask(), told)
    assert search.result().objectives.tolist() == [[3, 40]]


def test_rows_of_a_mixed_domain_are_told_by_name():
    search = start(MIXED, objectives=["gain", "cost"])
    rows = search.ask(5)
    named = [MIXED.named(row) | {"gain": i, "cost": i} for i, row in enumerate(rows)]
    search.tell(named[0], named[0])
    search.tell(named[1:3], named[1:3])
    search.tell(table := pd.DataFrame(named[3:]), table)
    assert np.array_equal(search.result().solutions, rows)
    for change, message in [
        ({"kind": "elm"}, "'kind' takes labels from"),
        ({"level": [1]}, "'level' must have 2 values"),
        ({"depth": "deep"}, "'depth' takes whole numbers"),
        ({"depth": 2.5}, "a whole number from 1 to 9"),
    ]:
        with pytest.raises(sbls.InputError, match=message):
            search.add(named[0] | change, (1, 1))
    with pytest.raises(sbls.InputError, match="lacks the part 'use'"):
        search.add({"depth": 1}, (1, 1))


def test_many_results_from_elsewhere_are_all_checked_and_use_up_nothing():
    search = start(evaluations=2, constraints=[(np.sum, "<=", 14)])
    rows = search.domain.sample(1200, np.random.default_rng(0))
    search.add(rows, rows @ VALUES)
    assert search.result().solutions.sum(axis=1).max() <= 14
    assert len(search.ask(5)) == 2


def test_a_rejected_result_from_elsewhere_counts_once_towards_a_proof():
    search = start(sbls.Bits(1), constraints=[(np.sum, "<=", 0)])
    search.add([1], (1, 1))
    assert search.ask(2).tolist() == [[0]]


def test_without_a_budget_ask_still_gives_up_on_constraints(monkeypatch):
    monkeypatch.setattr("sbls._search.ask_tell._ENDLESS_CHECKS", 100)
    search = start(evaluations=None, constraints=[(np.sum, ">=", 31)])
    with pytest.warns(UserWarning, match="accept none of"):
        assert len(search.ask(1)) == 0


def test_a_constraint_that_raises_is_reported():
    search = start(constraints=[(lambda x: 1 // int(x[0]), "<=", 1)])
    with pytest.warns(UserWarning, match="'c1' raised ZeroDivisionError"):
        assert search.ask(8)[:, 0].all()


def test_another_process_goes_on_as_this_one_would(tmp_path):
    search, path = start(MIXED, constraints={"load": ("<=", [900, 800])}), tmp_path / "lab.sbls"
    for _ in range(3):
        rows = search.ask(6)
        search.tell(rows[1:], np.tile(rows[1:] @ VALUES, 2) / 2)
    search.save(path)
    script = (
        "import sbls, sys; search = sbls.AskTell.load(sys.argv[1])\n"
        "search.tell(search.pending[0], (1, 2, 3, 4)); search.ask(4); search.save(sys.argv[1])"
    )
    subprocess.run([sys.executable, "-c", script, path], check=True)
    copy = pickle.loads(pickle.dumps(search))
    for each in (search, copy):
        each.tell(each.pending[0], (1, 2, 3, 4))
        each.ask(4)
    loaded = sbls.AskTell.load(path)
    assert loaded.pending.tolist() == search.pending.tolist() == copy.pending.tolist()
    assert np.array_equal(loaded.result().objectives, search.result().objectives)
    assert loaded.domain.variables == MIXED.variables


@pytest.mark.parametrize(
    "labels",
    [
        np.arange(3),
        np.array([0.5, np.inf]),
        np.array(["a", "b"]),
        enum.Enum("E", "a b"),
        [min, max],
    ],
)
def test_a_search_is_taken_up_whatever_its_labels(tmp_path, labels):
    search = start(sbls.Mixed(kind=sbls.Choices(labels), use=sbls.Bits(9)))
    search.ask(2)
    search.save(tmp_path / "lab.sbls")
    loaded = sbls.AskTell.load(tmp_path / "lab.sbls")
    loaded.save(tmp_path / "lab.sbls")
    assert np.array_equal(sbls.AskTell.load(tmp_path / "lab.sbls").ask(3), search.ask(3))


def test_it_goes_on_after_ctrl_c():
    interruptions = []

    def rule(x):
        if interruptions:
            raise interruptions.pop()
        return x.sum()

    search = start(constraints=[(rule, "<=", 20)], evaluations=20)
    search.tell(first := search.ask(12), first @ VALUES)
    interruptions.append(KeyboardInterrupt)
    with pytest.raises(KeyboardInterrupt):
        search.ask(3)
    search.ask(20)
    search.tell(rest := search.pending, rest @ VALUES)
    problem = sbls.BlackBox(lambda x: x @ VALUES, search.domain, maximize=(True, False))
    assert (len(rest), search.done) == (8, True)
    assert np.array_equal(search.result().objectives, front(problem, [*first, *rest]))


def test_threads_may_share_it():
    search, told = start(), []

    def work(_):
        while len(rows := search.ask()):
            told.extend(map(tuple, rows))
            search.tell(rows, rows @ VALUES)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(4)))
    assert len(told) == len(set(told)) == search.result().stats.evaluations == 40


def test_a_finished_search_can_be_given_more(tmp_path):
    search, path = start(evaluations=3), tmp_path / "lab.sbls"
    search.tell(rows := search.ask(3), rows @ VALUES)
    search.save(path)
    assert sbls.AskTell.load(path).done
    assert len(sbls.AskTell.load(path, evaluations=5).ask(9)) == 2
    with pytest.raises(sbls.InputError, match="3 have been handed out"):
        sbls.AskTell.load(path, evaluations=2)


def test_loading_says_what_is_wrong(tmp_path):
    path, rule = tmp_path / "lab.sbls", [(np.sum, "<=", 4)]
    with pytest.raises(sbls.InputError, match="no such file"):
        sbls.AskTell.load(path)
    start(constraints=rule).save(path)
    assert sbls.AskTell.load(path, constraints=rule).ask(1).sum() <= 4
    with pytest.raises(sbls.InputError, match="give constraints= again"):
        sbls.AskTell.load(path)
    with pytest.raises(sbls.InputError, match="other constraints"):
        sbls.AskTell.load(path, constraints=[(np.sum, "<=", 5)])
    stored = Checkpoint.read(path)
    for saved, message in [({"version": 2}, "format version 2"), (None, "not a saved AskTell")]:
        replace(stored, header=stored.header | {"ask_tell": saved}).write(path)
        with pytest.raises(sbls.InputError, match=message):
            sbls.AskTell.load(path)


def test_a_file_of_format_1_opens(request):
    search = sbls.AskTell.load(request.path.with_name("ask_tell_1.sbls"))
    assert (len(search.pending), search.result().stats.evaluations) == (2, 4)
    assert len(search.ask(9)) == 4
