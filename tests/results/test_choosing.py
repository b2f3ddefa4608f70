import numpy as np
import pytest

import sbls

# Value is maximised, and cost, on another scale, is minimised.
OFFERS = [[0, 1000], [7, 2000], [9, 6000], [10, 11000]]


@pytest.fixture
def offers(make):
    return make(OFFERS, maximize=(True, False), reference=np.array([-1.0, 12000]))


def test_weights_respect_directions_and_scales(offers):
    assert [offers.by_weights(w) for w in ([1, 0], [0, 1], [1, 1], [3, 1])] == [3, 0, 1, 2]
    assert offers.by_weights([1, 1], normalize=False) == 0


@pytest.mark.parametrize("weights", [[1], [0, 0], [-1, 2], [1, np.nan], "ab"])
def test_bad_weights_are_refused(offers, weights):
    with pytest.raises(sbls.InputError, match="weights must"):
        offers.by_weights(weights)


def test_the_knee(offers, make):
    assert offers.knee() == 1
    assert make([[0, 10], [1, 6], [3, 3], [6, 1], [10, 0]]).knee() == 2
    assert make([[0, 4], [1, 3], [2, 2], [4, 0]]).knee() == 2
    assert make([[0, 0, 9], [0, 9, 0], [5, 5, 5], [9, 0, 0]]).knee() == 2
    assert make([[3]]).knee() == 0


def test_the_best_few_keep_their_solutions(offers):
    best = offers.best(2, reference=offers.reference)
    assert best.objectives.tolist() == OFFERS[1:3]
    assert (best.solutions == offers.solutions[1:3]).all()
    assert len(offers.best(9)) == 4


def test_hypervolume(offers, make):
    assert offers.hypervolume() == 11000 + 7 * 10000 + 2 * 6000 + 1000
    assert offers.hypervolume([8, 7000]) == 1000
    assert make([[3]], maximize=(False,)).hypervolume(5) == 2
    with pytest.warns(UserWarning, match="no point beats"):
        assert offers.hypervolume([0, 0]) == 0


def test_an_empty_result(make):
    result = make(np.empty((0, 2)))
    assert result.hypervolume() == len(result.best(3)) == len(result.to_frame()) == 0
    assert "no feasible solution" in repr(result)
    with pytest.raises(sbls.InputError, match="no feasible solution"):
        result.knee()


def test_the_frame_names_its_columns_and_items(make):
    result = make(OFFERS, objective_names=("value", "a"), variable_names=("a", "b", "c", "d"))
    frame = result.to_frame()
    assert list(frame) == ["value", "a", "chosen", "a_2", "b", "c", "d"]
    assert frame["chosen"].tolist() == [[], ["a"], ["b"], ["a", "b"]]
    assert frame["value"].dtype == np.int64
    frame.loc[0, "b"] = 1
    assert result.chosen(0) == []


def test_repr_is_short(offers):
    assert repr(offers) == "<Result: 4 solutions, 2 objectives, stop_reason='time', seed=7>"


@pytest.mark.parametrize("count", [31, 32, 64])
def test_the_hypervolume_of_many_objectives(make, count):
    # A unit cube, with a slab of thickness 1 on three of its faces.
    assert make(1 + np.eye(count)[:3]).hypervolume() == pytest.approx(4)


def test_a_hypervolume_that_would_take_for_ever_is_refused(make, monkeypatch):
    monkeypatch.setattr("sbls._results.volume._PATIENCE_SECONDS", 0)
    with pytest.raises(sbls.InputError, match="300 points in 40 objectives"):
        make(np.random.default_rng(0).random((300, 40))).hypervolume()
