import csv
import dataclasses
import json
from pathlib import Path

import numpy as np
import pytest

import sbls

NAMES = ("=SUM(A1)", 'tent; "big"', "crème,\nbrûlée", "007")
CASES = {
    "bits": ([[0.1, 1 / 3], [1e300, -5e-324]], {}),
    "proved": ([[1, 2], [2, 1]], {"proved": True, "gap": 0.125}),
    "one row": ([[1]], {}),
    "one bit": ([[1, 2], [2, 1]], {"solutions": np.array([[0], [1]], np.int8)}),
    "names": ([[2**62 + 1, 0], [2**62 + 3, -1]], {"variable_names": NAMES, "seed": 2**70}),
    "digits": ([[1, 2]], {"solutions": np.array([[2, 0, 1]], np.int32)}),
    "integers": ([[1, 2], [2, 1]], {"solutions": np.array([[1, 2], [-30, 2**31 - 1]], np.int32)}),
    "one long": ([[1, 2]], {"solutions": np.array([[101, 2]], np.int32)}),
    "infeasible": (
        np.empty((0, 2), np.int64),
        {
            "least_violating": np.array([1, 0, 0, 1], np.int8),
            "broken": {"weight": 2.5, "volume": np.inf},
            "history": np.array([[0, 1, -np.inf]]),
        },
    ),
}


def assert_same(first, second):
    for field in dataclasses.fields(sbls.Result):
        a, b = getattr(first, field.name), getattr(second, field.name)
        if isinstance(a, np.ndarray):
            np.testing.assert_array_equal(a, b, strict=True)
        else:
            assert a == b


@pytest.mark.parametrize("case", CASES)
def test_json_is_strict_and_comes_back_exactly(make, tmp_path, case):
    result, path = make(CASES[case][0], **CASES[case][1]), tmp_path / "front.json"
    result.save(path)
    assert_same(sbls.load(path), result)
    data = json.loads(path.read_text(), parse_constant=pytest.fail)
    assert data["objectives"] == result.objectives.tolist()
    assert data["solutions"] == result.solutions.tolist()
    assert {"version", "objectives", "feasible", "stop_reason", "seed", "stats"} < data.keys()
    path.write_text(json.dumps(data, indent=1, sort_keys=True))
    assert_same(sbls.Result.load(path), result)


def test_a_search_result_comes_back_exactly(tmp_path):
    problem = sbls.create("mnk", n=70, k=2, objectives=3, seed=1)
    result = sbls.solve(problem, "semo", evaluations=2000, seed=1)
    result.save(tmp_path / "front.json")
    assert_same(sbls.load(tmp_path / "front.json"), result)


def test_version_1_opens_for_good():
    result = sbls.load(Path(__file__).with_name("version_1.json"))
    assert result.objectives.tolist() == [[3, 1], [8, 4]]
    assert result.maximize == (True, False)
    assert result.chosen(1) == ["tent", "stove"]
    assert result.stats.evaluations == 8


def test_csv_keeps_text_as_text(make, tmp_path):
    solutions = np.array([[1, 1, 0, 0], [0, 0, 1, 1]], np.int8)
    fields = {"variable_names": NAMES, "objective_names": ("@cost", " -x"), "solutions": solutions}
    make([[-0.1, 2], [1 / 3, 1]], **fields).save(tmp_path / "front.CSV")
    with (tmp_path / "front.CSV").open(encoding="utf-8-sig", newline="") as file:
        assert list(csv.reader(file)) == [
            ["'@cost", "' -x", "chosen", "'=SUM(A1)", *NAMES[1:]],
            ["-0.1", "2.0", '\'=SUM(A1); "tent; \\"big\\""', "1", "1", "0", "0"],
            [repr(1 / 3), "1.0", "crème,\nbrûlée; 007", "0", "0", "1", "1"],
        ]


def test_a_failed_save_leaves_the_old_file(make, tmp_path, monkeypatch):
    def full(row):
        raise OSError(28, "No space left on device")

    path = tmp_path / "front.json"
    path.write_text("old")
    monkeypatch.setattr("sbls._results.json_format.digits", full)
    with pytest.raises(sbls.InputError, match="No space left"):
        make([[1, 2]]).save(path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(("name", "message"), [("a.txt", "json or"), ("no/a.json", "be written")])
def test_a_bad_destination_is_refused(make, tmp_path, name, message):
    with pytest.raises(sbls.InputError, match=message):
        make([[1, 2]]).save(tmp_path / name)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "has version 2"),
        ('"sbls-result"', '"other"', "not a result"),
        ('"seed"', '"deed"', "'seed' is missing"),
        ("[1,0,0,0]", "[1,0,0]", "solutions must be rows of 4"),
        ("[1,0,0,0]", "[1,0,0,0.5]", "solutions must be rows of 4"),
        ("[1,0,0,0]", "[1,0,0,300]", "solutions must be rows of 4"),
        (",\n[1,0,0,0]", "", "1 solutions and 2 objective rows"),
        ("[1,0,0,0]", "[1,0,0,x]", r"line \d+"),
        ("\n]\n}\n", "", r"line \d+"),
    ],
)
def test_a_damaged_file_is_named(make, tmp_path, old, new, message):
    path = tmp_path / "front.json"
    make([[1, 2], [2, 1]]).save(path)
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(sbls.InputError, match=f"front.json: .*{message}"):
        sbls.load(path)
