"""A checkpoint is resumed by a later release, whose components remember other things."""

import json

import numpy as np
import pytest

import sbls
from landscapes import found_front, nk
from released.searches import black_box
from sbls._triplet.registry import same_choice


class Bag:
    def __init__(self, key="items"):
        self.key, self.items = key, [-1]

    def save(self):
        return {self.key: np.array(self.items)}

    def load(self, state):
        self.items = []
        self.items = state[self.key].tolist()


def counter(pieces):
    """A set neighborhood that adds 1 to each of its ``pieces()`` in a step, and a list of them."""
    made = []

    class Counter(sbls.SetNeighborhood):
        def setup(self):
            self._pieces = {key: self.run.remember(piece, key) for key, piece in pieces().items()}
            made.append(self._pieces)

        def propose(self, current):
            for piece in self._pieces.values():
                piece.items.append(1) if isinstance(piece, Bag) else np.add(piece, 1, out=piece)
            current.offer(self.run.problem.domain.sample(1, self.run.random))

    return Counter(), made


def resumed(path, before, after):
    """The pieces ``after``, as they are resumed from a search that had the pieces ``before``."""
    run = dict(problem=nk(), evaluations=500, seed=1, checkpoint=path)
    algorithm = sbls.Algorithm(neighborhood=counter(before)[0], accept="always")
    first = sbls.solve(algorithm=algorithm, callback=lambda search: search.progress > 0.3, **run)
    neighborhood, made = counter(after)
    second = sbls.Search(algorithm=algorithm.replace(neighborhood=neighborhood), **run).result()
    assert found_front(nk(), second) == found_front(nk(), first)
    assert second.stats.evaluations == first.stats.evaluations
    return made[0], first.stats.steps


def test_pieces_are_found_whatever_is_added_dropped_or_reordered(tmp_path):
    pieces, steps = resumed(
        tmp_path / "c",
        lambda: {"dropped": np.zeros(1), "a": np.full(1, 1000.0), "b": np.zeros(1), "bag": Bag()},
        lambda: {"bag": Bag(), "b": np.zeros(1), "added": np.full(1, 7.0), "a": np.zeros(1)},
    )
    assert (pieces["a"], pieces["b"], pieces["added"]) == (1000 + steps, steps, 7)
    assert len(pieces["bag"].items) == 1 + steps


@pytest.mark.parametrize("changed", [np.zeros(2), np.zeros((1, 1)), np.zeros(1, np.int64), Bag()])
def test_a_component_starts_afresh_if_an_array_has_another_form(tmp_path, changed):
    pieces, _ = resumed(
        tmp_path / "c",
        lambda: {"same": np.zeros(1), "changed": np.zeros(1)},
        lambda: {"same": np.zeros(1), "changed": changed},
    )
    assert pieces["same"] == 0


def test_a_load_that_fails_is_undone(tmp_path):
    with pytest.warns(UserWarning, match="Counter can't use its state.*KeyError"):
        pieces, _ = resumed(
            tmp_path / "c",
            lambda: {"same": np.zeros(1), "bag": Bag("old")},
            lambda: {"same": np.zeros(1), "bag": Bag("new")},
        )
    assert (pieces["same"], pieces["bag"].items) == (0, [-1])


def test_a_larger_budget_may_change_a_kernels_arrays(tmp_path):
    """Annealing samples fewer moves under a small budget."""
    restarts = {"name": "restarts", "explorer": "annealing"}
    run = dict(problem=nk(100), algorithm=sbls.Algorithm(neighborhood=restarts), seed=1)
    sbls.solve(evaluations=2000, checkpoint=tmp_path / "c", **run)
    assert sbls.solve(evaluations=9000, checkpoint=tmp_path / "c", **run).stats.evaluations == 9000


def edit_header(path, change):
    with np.load(path) as file:
        arrays = dict(file)
    header = json.loads(arrays["header"].tobytes())
    change(header)
    with path.open("wb") as file:
        np.savez(file, **arrays | {"header": np.frombuffer(json.dumps(header).encode(), np.uint8)})


def test_if_the_triplet_is_gone_the_set_budget_and_cache_are_kept(tmp_path):
    calls = []
    problem = black_box(sbls.Permutations(9), calls)
    run = dict(problem=problem, evaluations=600, seed=1, checkpoint=tmp_path / "c")
    first = sbls.solve(callback=lambda search: search.progress > 0.3, **run)
    edit_header(tmp_path / "c", lambda header: header["triplet"].update(neighborhood="withdrawn"))
    known, search = set(calls), sbls.Search(**run)
    assert found_front(problem, search.result()) == found_front(problem, first)
    assert search.evaluations == first.stats.evaluations
    calls.clear()
    assert search.run().stats.evaluations == 600
    assert len(calls) > 100 and not known & set(calls)


def test_a_later_format_is_refused(tmp_path):
    run = dict(problem=nk(), evaluations=50, checkpoint=tmp_path / "c")
    sbls.solve(**run)
    edit_header(tmp_path / "c", lambda header: header.update(version=99))
    with pytest.raises(sbls.InputError, match=r"version 99.*upgrade sbls"):
        sbls.solve(**run)


def test_a_description_may_lack_parameters_that_have_their_defaults():
    old = {"name": "restarts", "explorer": {"name": "tabu"}}
    now = json.loads(json.dumps(sbls.create("restarts", explorer="tabu").describe()))
    assert same_choice(old, now)
    assert not same_choice(now, old)
    assert not same_choice({"name": "restarts"}, now)
    assert not same_choice(old, now | {"origin": {"name": "best-member", "fresh": 0.0}})
