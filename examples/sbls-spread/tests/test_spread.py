import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import sbls
import sbls.plugin
from sbls import testing
from sbls_spread import Golden, even_weights


class TestExpectedUtility(testing.IndicatorSuite):
    component = "expected-utility"


class TestGolden(testing.SchedulerSuite):
    component = Golden(steps=5)


def command(*words, cwd):
    subprocess.run([sys.executable, "-m", "sbls", *map(str, words)], cwd=cwd, check=True)


def test_the_weights_leave_no_wide_gap():
    firsts = np.sort(even_weights(np.arange(100), 2)[:, 0])
    assert np.diff(firsts).max() < 0.02  # random weights leave about 0.05
    assert even_weights(np.arange(20_000), 4).mean(axis=0) == pytest.approx([0.25] * 4, abs=0.002)


def test_the_utility_of_the_two_corners():
    run = sbls.plugin.Run(sbls.create("mnk", n=8))
    indicator = run.start(sbls.create("expected-utility", directions=1000))
    assert indicator.of([[1, 0], [0, 1]]) == pytest.approx(
        0.75, abs=0.002
    )  # the mean of max(w, 1-w)


def test_they_work_by_name_in_a_configuration(tmp_path):
    config = Path(__file__).parents[1] / "search.toml"
    command("generate", "--n", 40, "--output", "landscape.dat", cwd=tmp_path)
    command("solve", "landscape.dat", "--config", config, "--output", "front.json", cwd=tmp_path)
    algorithm = json.loads((tmp_path / "front.json").read_text())["algorithm"]
    assert algorithm["indicator"]["name"] == "expected-utility"
    assert algorithm["neighborhood"]["scheduler"]["name"] == "golden"


def test_they_work_by_name_in_a_study(tmp_path):
    neighborhood = {"name": "restarts", "scheduler": "golden"}
    algorithm = {"name": "triplet", "neighborhood": neighborhood, "indicator": "expected-utility"}
    study = sbls.Study([{"name": "mnk", "n": 30}], [algorithm], seeds=2, evaluations=2000)
    runs = study.run(tmp_path, processes=1, report=False).runs
    assert len(runs) == 2 and runs["error"].isna().all()
