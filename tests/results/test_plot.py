import itertools

import numpy as np
import pytest

import sbls
import sbls.plot
from point_sets import sphere

pytest.importorskip("matplotlib").use("Agg")
pyplot = pytest.importorskip("matplotlib.pyplot")


@pytest.fixture(autouse=True)
def closed():
    yield
    pyplot.close("all")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("objectives", [1, 2, 3, 5])
@pytest.mark.parametrize("rows", [0, 1, 9])
def test_every_shape_renders_with_names_that_are_bad_mathematics(make, objectives, rows):
    names = tuple(rf"$\oops^$ {k}" for k in range(objectives))
    axes = sbls.plot.front(make(sphere(rows, objectives), objective_names=names), label="$^$")
    axes.figure.canvas.draw()
    assert (axes.name == "3d") == (objectives == 3)
    assert axes.get_title().startswith(str(rows) if rows else "No feasible")


def test_two_objectives_are_drawn_as_they_are(make):
    _, given = pyplot.subplots()
    assert sbls.plot.front(make([[1, 5], [2, 7]], maximize=(True, False)), given) is given
    assert given.collections[0].get_offsets().tolist() == [[1, 5], [2, 7]]
    assert (given.get_xlabel(), given.get_ylabel()) == ("f1 (max)", "f2 (min)")


def test_parallel_coordinates_have_the_best_on_top(make):
    result = make([[1, 5, 3], [2, 7, 3]], maximize=(True, False, True))
    lines = sbls.plot.front(result, pyplot.subplots()[1]).collections[-1].get_segments()
    assert np.array(lines)[:, :, 1].tolist() == [[0, 1, 0.5], [1, 0, 0.5]]


def test_convergence_draws_the_history(make):
    axes = sbls.plot.convergence(make([[1, 2]]), x="evaluations")
    assert axes.lines[0].get_xydata().tolist() == [[1, 5], [900, 8]]
    assert axes.get_ylabel() == "hypervolume"
    assert "No value" in sbls.plot.convergence(make([[1]], history=np.empty((0, 3)))).get_title()
    with pytest.raises(sbls.InputError, match="x must be"):
        sbls.plot.convergence(make([[1, 2]]), x="steps")


@pytest.mark.parametrize("draw", [sbls.plot.front, sbls.plot.convergence])
def test_a_label_may_start_with_an_underscore(make, draw):
    axes = None
    for label in ("_a", "b", "_c"):
        axes = draw(make([[1, 2]]), axes, label=label)
    assert sorted(text.get_text() for text in axes.get_legend().get_texts()) == ["_a", "_c", "b"]


def test_the_title_tells_of_a_proof(make):
    assert sbls.plot.front(make([[1]], proved=True, gap=0)).get_title().endswith("proved optimal")
    empty = make(np.empty((0, 2)), proved=True)
    assert sbls.plot.front(empty).get_title() == "Proved that nothing is feasible"


@pytest.mark.parametrize("width", [3, 6.4, 12])
@pytest.mark.parametrize("span", [800, 17_000, 160_000])
def test_long_tick_labels_do_not_overlap(make, width, span):
    axes = pyplot.subplots(figsize=(width, 3))[1]
    sbls.plot.front(make(-700_000 + span * sphere(9, 2)), axes).figure.canvas.draw()
    boxes = [label.get_window_extent() for label in axes.get_xticklabels()]
    assert all(left.x1 < right.x0 for left, right in itertools.pairwise(boxes))
