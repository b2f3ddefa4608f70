"""Results speak the user's terms."""

import csv
import dataclasses
import enum
import json

import numpy as np
import pytest

import sbls
from sbls._results.layout import Layout
from sbls._results.wording import glimpse
from sbls.plugin import Variables

SHIFTS = ("=early", "späť, late", ("off", 1))
DOMAIN = sbls.Mixed(
    use=sbls.Bits(2),
    shift=sbls.Choices(SHIFTS, 4),
    size=sbls.Choices([0.5, 2.5]),
    order=sbls.Permutations(3),
)
ARRAYS = [
    dataclasses.replace(array, shape=(2, 2)) if array.name == "shift" else array
    for array in DOMAIN.variables
]
ROWS = np.array([[0, 1, 0, 1, 2, 0, 1, 2, 0, 1], [1, 1, 2, 2, 1, 1, 0, 1, 2, 0]], np.int32)


@pytest.fixture(params=["fresh", "loaded", "copied"])
def roster(request, make, tmp_path):
    result = make([[1, 2], [2, 1]], solutions=ROWS, _layout=Layout.of(DOMAIN, ARRAYS))
    if request.param == "loaded":
        result.save(tmp_path / "first.json")
        return sbls.load(tmp_path / "first.json")
    return dataclasses.replace(result).best(2) if request.param == "copied" else result


def test_a_solution_has_names_shapes_and_labels(roster):
    solution = roster.solution(0)
    assert list(solution) == ["use", "shift", "size", "order"]
    assert solution["shift"].tolist() == [[SHIFTS[0], SHIFTS[1]], [SHIFTS[2], SHIFTS[0]]]
    assert type(solution["size"]) is float and solution["size"] == 2.5
    assert solution["order"].tolist() == [2, 0, 1] and solution["order"].dtype == np.int64
    assert roster.chosen(0) == ["use[1]"]
    assert roster.variables == tuple(ARRAYS)


def test_an_array_has_a_first_axis_of_solutions(roster):
    assert roster.values("shift", labels=False).tolist() == [[[0, 1], [2, 0]], [[2, 2], [1, 1]]]
    assert roster.values("shift[1,0]").tolist() == [SHIFTS[2], SHIFTS[1]]
    assert roster.values("size").tolist() == [2.5, 0.5]
    assert roster.values("use").dtype == np.int64
    with pytest.raises(sbls.InputError, match="did you mean 'shift'"):
        roster.values("shifts")


def test_frames_and_files_have_labels(roster, tmp_path):
    frame = roster.to_frame()
    assert list(frame)[2:7] == ["chosen", "use[0]", "use[1]", "shift[0,0]", "shift[0,1]"]
    assert frame["shift[0,1]"].tolist() == [SHIFTS[1], SHIFTS[2]]
    assert frame["order[2]"].tolist() == [1, 0] and frame["size"].dtype == float
    nested = roster.to_frame(arrays=True)
    assert list(nested)[3:] == ["use", "shift", "size", "order"]
    assert nested["shift"][1].shape == (2, 2)

    roster.save(tmp_path / "front.csv")
    with (tmp_path / "front.csv").open(encoding="utf-8-sig", newline="") as file:
        header, first, _ = csv.reader(file)
    assert header == list(frame)
    assert first[5:] == ["'=early", SHIFTS[1], "('off', 1)", "'=early", "2.5", "2", "0", "1"]

    roster.save(tmp_path / "front.json")
    assert json.loads((tmp_path / "front.json").read_text())["values"][1] == {
        "use": [1, 1],
        "shift": [[["off", 1]] * 2, [SHIFTS[1]] * 2],
        "size": 0.5,
        "order": [1, 2, 0],
    }
    assert glimpse(roster)[1][0][-1].endswith("size = 2.5; order = 2, 0, 1")


def test_a_label_that_json_lacks_is_saved_as_text(make, tmp_path):
    labels = (enum.Enum("Colour", "RED").RED, np.int64(4), float("inf"), None)
    layout = Layout("integers", (Variables("c", 0, (4,), labels),), ("integers",))
    make([[1]], solutions=np.arange(4)[None], _layout=layout).save(tmp_path / "a.json")
    loaded = sbls.load(tmp_path / "a.json")
    assert loaded.solution(0)["c"].tolist() == ["Colour.RED", 4, "inf", None]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [('"start": 7', '"start": 8', "outside"), ("[0.5, 2.5]", "[0.5]", "no label")],
)
def test_a_damaged_layout_is_named(roster, tmp_path, old, new, message):
    roster.save(path := tmp_path / "front.json")
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(sbls.InputError, match=message):
        sbls.load(path)


def test_a_repeated_name_gains_a_number(make):
    layout = Layout.of(sbls.Bits(4), [Variables("x", 0, (1,)), Variables("x", 1, (3,))])
    assert list(make([[1]], _layout=layout).solution(0)) == ["x", "x_2"]
    assert list(make([[1]], variable_names=tuple("abab")).solution(0)) == ["a", "b", "a_2", "b_2"]


def test_variables_with_names_of_their_own_go_by_those(make):
    layout = Layout.of(sbls.Bits(4), [Variables("x1", 0, (2,)), Variables("use", 2, (2,))])
    result = make([[1], [2]], _layout=layout, variable_names=("tent", "stove", "use[0]", "use[1]"))
    assert list(result.solution(1)) == ["tent", "stove", "use"]
    assert result.values("tent").tolist() == result.values("x1")[:, 0].tolist() == [0, 1]


def test_without_arrays_there_are_names_or_x(make):
    assert make([[1], [2]], variable_names=tuple("abcd")).solution(1) == dict(a=1, b=0, c=0, d=0)
    assert make([[1], [2]]).solution(1)["x"].tolist() == [1, 0, 0, 0]
    assert make(np.empty((0, 2))).values("x").shape == (0, 4)


def test_a_search_hands_its_problems_terms_to_the_result():
    class Sizes(sbls.Problem):
        def compute(self, solutions):
            return solutions @ [1, -1]

    result = sbls.solve(Sizes(sbls.Choices(["S", "M", "L"], 2), [True]), evaluations=200, seed=1)
    assert result.solution(0)["x"].tolist() == ["L", "S"]


def test_solutions_are_int64_unless_they_are_too_many(make, tmp_path, monkeypatch):
    result = sbls.solve(sbls.create("mnk", n=30, seed=1), evaluations=2000, seed=1)
    result.save(tmp_path / "front.json")
    for each in (result.best(2), sbls.load(tmp_path / "front.json"), result):
        assert each.solutions.dtype == each.to_frame()["x0"].dtype == np.int64
    closest = make(np.empty((0, 2)), least_violating=np.ones(4, np.int8)).least_violating
    assert closest.dtype == np.int64
    monkeypatch.setattr("sbls._triplet.domains.MAX_WIDE_VALUES", 30)
    assert sbls.load(tmp_path / "front.json").solutions.dtype == np.int8
