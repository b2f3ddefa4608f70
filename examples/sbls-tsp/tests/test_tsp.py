import itertools
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import sbls
from sbls import testing
from sbls_tsp import RandomTsp, TravellingSalesman

SAMPLE = """NAME: kite
TYPE : TSP
DIMENSION: 5
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 3 0
3 3 4
5 -1 1.5
4 0 4
EOF
"""


class OnTours:
    def problems(self):
        tours = [
            sbls.create("random-tsp", n=n, objectives=m) for n, m in ((13, 2), (4, 1), (10, 3))
        ]
        return [*tours, testing.small_problems()["qap"]]


class TestTwoOpt(OnTours, testing.ElementNeighborhoodSuite):
    component = "two-opt"


class TestAutoTsp(OnTours, testing.PresetSuite):
    component = "auto-tsp"


class TestRandomTsp(testing.GeneratorSuite):
    component = RandomTsp(n=9)


class TestTsplib(testing.ReaderSuite):
    component = "tsplib"
    sample = SAMPLE


@pytest.fixture
def cities(tmp_path):
    (tmp_path / "a.tsp").write_text(SAMPLE)
    (tmp_path / "b.tsp").write_text(SAMPLE.replace("1 0 0", "1 9 9"))
    return tmp_path


@pytest.fixture
def public():
    default = Path(__file__).parents[4] / "shared" / "data"
    folder = Path(os.environ.get("SBLS_DATA", default)) / "motsp"
    if not folder.is_dir():
        pytest.skip("no benchmark instances: set SBLS_DATA")
    return folder


def test_each_edge_is_rounded(cities):
    problem = sbls.read(cities / "a.tsp", others="b.tsp")
    assert problem.evaluate(range(5)).tolist() == [3 + 4 + 3 + 3 + 2, 11 + 4 + 3 + 3 + 13]


@pytest.mark.parametrize(("name", "length"), [("kroA100", 21282), ("kroC100", 20749)])
def test_published_tours_have_their_lengths(public, name, length):
    words = (public / f"{name}.opt.tour").read_text().partition("TOUR_SECTION")[2].split()
    tour = [int(word) - 1 for word in words[:100]]
    assert sbls.read(public / f"{name}.tsp").evaluate(tour).tolist() == [length]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("DIMENSION: 5", "DIMENSION: 6", "line 11"),
        ("DIMENSION: 5", "DIMENSION: 4", "line 10: the file goes on"),
        ("DIMENSION: 5", "DIMENSION: 1000000000000", "line 3: the dimension"),
        ("EUC_2D", "EXPLICIT", "line 4: the weight type"),
        ("5 -1", "4 -1", "numbered from 1 to 5"),
    ],
)
def test_a_wrong_file_is_refused(tmp_path, old, new, message):
    (tmp_path / "a.tsp").write_text(SAMPLE.replace(old, new))
    with pytest.raises(sbls.InputError, match=message):
        sbls.read(tmp_path / "a.tsp")


def test_asymmetric_distances_are_refused():
    with pytest.raises(sbls.InputError, match="symmetric"):
        TravellingSalesman(np.arange(16).reshape(1, 4, 4))


def test_auto_finds_the_exact_front():
    problem = sbls.create("random-tsp", n=8, seed=3)
    tours = [(0, *rest) for rest in itertools.permutations(range(1, 8))]
    points = np.unique(problem.evaluate(tours), axis=0)
    front = [point for point in points if (points <= point).all(axis=1).sum() == 1]
    result = sbls.solve(problem, evaluations=100_000, seed=1)
    assert "two-opt" in str(result.algorithm)
    assert np.array_equal(result.objectives, front)


@pytest.mark.parametrize("preset", ["pls", "semo", "paes", "set-climber", "multistart-climber"])
def test_the_bundled_presets_take_the_native_moves(preset, monkeypatch):
    started, start = [], type(sbls.create("two-opt")).start
    monkeypatch.setattr("sbls_tsp.TwoOpt.start", lambda *args: started.append(1) or start(*args))
    result = sbls.solve(sbls.create("random-tsp", n=20), preset, evaluations=5000, size=5, seed=1)
    assert started and len(result)


def command(*words, cwd):
    subprocess.run([sys.executable, "-m", "sbls", *words], cwd=cwd, check=True)


def test_it_works_from_flags_and_from_a_configuration(cities):
    (cities / "search.toml").write_text('algorithm = "pls"\noptions = { others = ["b.tsp"] }\n')
    for flags in (["--option", "others=b.tsp"], ["--config", "search.toml"]):
        command("solve", "a.tsp", *flags, "--evaluations", "500", "-o", "front.json", cwd=cities)
        assert sbls.load(cities / "front.json").objectives[0].tolist() == [15, 34]


def test_it_works_in_a_study(cities):
    problems = [{"file": cities / "a.tsp", "others": ["b.tsp"]}, {"name": "random-tsp", "n": 12}]
    study = sbls.Study(
        problems, ["auto", {"name": "pls", "element": "two-opt"}], seeds=1, evaluations=900
    )
    runs = study.run(cities / "study", processes=1, report=False).runs
    assert len(runs) == 4 and runs["error"].isna().all()
