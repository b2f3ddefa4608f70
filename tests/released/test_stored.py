"""Results, checkpoints and studies that a release has stored open whole, and go on."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

import sbls
from landscapes import found_front
from released import searches

ARCHIVES = sorted(Path(__file__).parent.glob("*/stored.zip"))
# Their kernels and state are as they were released. One that changes may leave this list.
UNCHANGED = [
    "climber",
    "pls",
    "paes",
    "sms-emoa",
    "iterated",
    "set-tabu",
    "set-annealing",
    "python",
]


@pytest.fixture(params=ARCHIVES, ids=lambda path: path.parent.name)
def folder(request, tmp_path):
    with zipfile.ZipFile(request.param) as archive:
        archive.extractall(tmp_path)
    return tmp_path


@pytest.mark.parametrize("name", searches.SEARCHES)
def test_a_result_opens_whole(folder, name):
    stored = json.loads((folder / f"{name}.json").read_text())
    result = sbls.load(folder / f"{name}.json")
    assert len(found_front(searches.arguments(name)["problem"], result)) == len(result) > 0
    assert result.objectives.tolist() == stored["objectives"]
    assert result.history.tolist() == stored["history"]
    assert result.reference.tolist() == stored["reference"]
    assert (result.seed, result.stop_reason) == (searches.SEED, "callback")
    assert result.algorithm == stored["algorithm"]
    assert {key: getattr(result.stats, key) for key in stored["stats"]} == stored["stats"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", searches.SEARCHES)
def test_a_checkpoint_keeps_its_set_and_spent_budget_and_goes_on(folder, name):
    half, arguments = sbls.load(folder / f"{name}.json"), searches.arguments(name)
    problem = arguments["problem"]
    search = sbls.Search(**arguments, checkpoint=folder / f"{name}.checkpoint")
    resumed = search.result()
    assert resumed.stats.evaluations == half.stats.evaluations
    assert found_front(problem, resumed) == found_front(problem, half)
    final, unbroken = search.run(), sbls.load(folder / f"{name}.end.json")
    assert found_front(problem, final)
    assert final.stats.evaluations == arguments["evaluations"] or final.stop_reason == "exhausted"
    assert final.history[-1, 2] >= half.history[-1, 2]
    if name in UNCHANGED:
        np.testing.assert_array_equal(final.solutions, unbroken.solutions)


@pytest.mark.parametrize("kind", searches.DOMAINS)
def test_a_black_box_is_not_asked_again_what_a_checkpoint_knows(folder, kind):
    path, calls = folder / f"black-box-{kind}.checkpoint", []
    with np.load(path) as file:
        packed = max((file[key] for key in file if key.endswith("/keys")), key=len)
    domain = searches.DOMAINS[kind]
    known = {*map(tuple, domain.unpack(packed).tolist())}
    sbls.solve(searches.black_box(domain, calls), evaluations=400, checkpoint=path)
    assert len(known) > 100 and len(calls) > 100
    assert not known & set(calls)


@pytest.mark.parametrize("name", ["problems", "algorithms"])
def test_a_study_opens_and_reruns_nothing(folder, name):
    study, runs = searches.studies()[name], folder / name / "runs"
    before = {path: path.read_bytes() for path in runs.glob("*.json")}
    opened = sbls.study.load(folder / name).runs
    assert list(opened["status"]) == ["finished"] * len(before)
    assert study.plan(folder / name).pending == 0
    again = study.run(folder / name, processes=1).runs
    assert {path: path.read_bytes() for path in runs.glob("*.json")} == before
    assert list(again["hypervolume"]) == list(opened["hypervolume"])
