import itertools

import moocore
import numpy as np
import pytest

import sbls
from landscapes import nk
from sbls import create

PROBLEM = nk(400, 3, model="random")
EVALUATIONS = 2_000_000


@pytest.fixture(scope="module")
def front():
    points = sbls.solve(PROBLEM, evaluations=EVALUATIONS, seed=1).objectives
    return points[np.argsort(points[:, 0])].astype(float)


def aimed_weights(objectives, indicator="hypervolume", **arguments):
    """The weights of steered restarts, on a front that is the unit sphere."""
    points = np.abs(np.random.default_rng(0).normal(size=(2000, objectives)))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    weights = []

    class Sphere(sbls.Problem):
        def compute(self, solutions):
            return points[solutions[:, 0]]

        def extent(self):
            return np.zeros(objectives), np.ones(objectives)

    class Asking(sbls.SetNeighborhood):
        def setup(self):
            self.scheduler = self.run.start(create("steered", least_focus=1))

        def propose(self, current):
            weights.extend(self.scheduler.at(index)[1] for index in range(300))
            return False

    problem = Sphere(sbls.Integers(0, 1999, 1), [True] * objectives)
    algorithm = sbls.Algorithm(neighborhood=Asking(), indicator=indicator, accept="always")
    sbls.solve(problem, algorithm, initial=np.arange(2000)[:, None], seed=1, **arguments)
    return np.array(weights) / np.linalg.norm(weights, axis=1, keepdims=True)


@pytest.mark.parametrize("reference", [(0.8, 0.3), (0.1, 0.9), (0.7, 0.2, 0.2)])
def test_weights_aim_at_what_beats_the_reference(reference):
    # On a sphere, the best point for some weights is their own direction.
    aims = aimed_weights(len(reference), reference=reference)
    assert (aims > np.array(reference) - 0.06).all(axis=1).mean() > 0.95
    assert np.ptp(aims, axis=0).max() > 0.2


@pytest.mark.filterwarnings("ignore:no solution beats")
def test_weights_aim_at_a_reference_that_is_out_of_reach():
    assert np.median(aimed_weights(2, reference=(1.1, 0.2))[:, 0]) > 0.8


def test_weights_aim_within_ranges():
    aims = aimed_weights(2, create("ranges", ranges=[(0.3, 0.5), None]))
    assert ((aims[:, 0] > 0.27) & (aims[:, 0] < 0.53)).mean() > 0.95


class FirstObjective(sbls.Indicator):
    def value(self, points):
        return points[:, 0].max()


@pytest.mark.parametrize(
    "indicator",
    [FirstObjective(), create("additive-epsilon", reference_set=[[1.1, 0.2], [0.2, 0.9]])],
)
def test_weights_aim_where_any_indicator_has_most_to_gain(indicator):
    assert (aimed_weights(2, indicator)[:, 0] > 0.9).mean() > 0.8
    assert (aimed_weights(2)[:, 0] > 0.9).mean() < 0.4


def test_with_a_size_weights_aim_at_that_many_places():
    assert len(np.unique(aimed_weights(2, size=5).round(1), axis=0)) <= 7
    assert len(np.unique(aimed_weights(2).round(1), axis=0)) > 12


@pytest.mark.parametrize("how", ["reference", "ranges"])
def test_auto_does_better_where_it_is_asked_to(front, how):
    corner = front[len(front) // 2, 0], front[3 * len(front) // 4, 1]
    ranges = create("auto", ranges=[(value, None) for value in corner])
    settings = {"reference": corner} if how == "reference" else {"algorithm": ranges}
    plain, asked = (
        [sbls.solve(PROBLEM, evaluations=EVALUATIONS // 4, seed=s, **more) for s in range(5)]
        for more in ({}, settings)
    )
    assert sum(r.hypervolume(corner) for r in asked) > 1.1 * sum(
        r.hypervolume(corner) for r in plain
    )


def test_steered_exploration_starts_beyond_the_reference(front):
    start = sbls.solve(PROBLEM, "multistart-climber", evaluations=20_000, seed=1)
    corner = np.quantile(start.objectives, 0.4, axis=0)

    def volume(steered):
        exploration = create("pareto-exploration", steered=steered)
        algorithm = sbls.Algorithm(neighborhood=exploration, accept="always")
        return sbls.solve(
            PROBLEM, algorithm, evaluations=30_000, initial=start, reference=corner, seed=1
        ).hypervolume()

    assert volume(True) > 1.05 * volume(False)


def indicators(targets):
    return [
        (create("additive-epsilon", reference_set=targets), moocore.epsilon_additive),
        (create("multiplicative-epsilon", reference_set=targets), moocore.epsilon_mult),
        (create("igd-plus", reference_set=targets), moocore.igd_plus),
        (
            create("r2", ideal=(ideal := targets.max(axis=0) + 1)),
            lambda points, *_, **__: moocore.r2_exact(ideal - points, [0, 0]),
        ),
    ]


@pytest.mark.parametrize("which", range(4))
def test_auto_returns_a_front_that_is_better_by_the_indicator(front, which):
    targets = front[::10]
    indicator, measure = indicators(targets)[which]

    def value(algorithm, seed):
        result = sbls.solve(PROBLEM, algorithm, evaluations=EVALUATIONS, size=8, seed=seed)
        assert len(result) == 8
        return measure(result.objectives, targets, maximise=True)

    asked = create("auto", indicator=indicator)
    assert sum(value(asked, seed) - value("auto", seed) for seed in (2, 3, 4)) < 0


@pytest.mark.parametrize("which", range(4))
@pytest.mark.parametrize("seed", range(3))
def test_an_indicator_as_a_reducer_is_close_to_the_best_subset(which, seed):
    angles = np.sort(np.random.default_rng(seed).random(14)) * np.pi / 2
    points = 1 + np.column_stack([np.cos(angles), np.sin(angles)]) * (10, 30)
    indicator, measure = indicators(points)[which]
    chosen = sbls.select(points, 4, method=create("by-indicator", indicator=indicator))
    values = [
        measure(points[list(rows)], points, maximise=True)
        for rows in (chosen, *itertools.combinations(range(14), 4))
    ]
    if which < 2:  # in two objectives the cover is optimal
        assert values[0] == pytest.approx(min(values), rel=0.02)
    assert np.mean(np.array(values) < values[0]) < 0.05


def test_an_indicator_with_only_values_is_a_reducer():
    class Near(sbls.Indicator):
        def value(self, points):
            return -sum(np.abs(points[:, 0] - wanted).min() for wanted in (3, 4, 17))

    points = np.column_stack([np.arange(40), -np.arange(40)])
    method = create("by-indicator", indicator=Near())
    assert sbls.select(points, 3, method=method).tolist() == [3, 4, 17]


def test_ranges_choose_what_is_returned_in_the_users_signs():
    model = sbls.Model()
    x = model.binary(8)
    model.maximize(2 ** np.arange(8) @ x)
    model.minimize(2 ** np.arange(8) @ x)

    def returned(ranges, size):
        result = sbls.solve(model, create("auto", ranges=ranges), size=size, seed=1)
        return sorted(result.objectives[:, 0])

    assert returned([(100, None), (None, 140)], 3) == [110, 120, 130]
    assert returned([(100, None), (None, 101)], 4) == [99, 100, 101, 102]
    assert returned([(0, 30), (None, 200)], 1) == [30]


@pytest.mark.parametrize(
    ("ranges", "message"),
    [([(1, 2)], "each of 2 objectives"), ([(2, 1), None], "f1 must have low")],
)
def test_wrong_ranges_are_refused(ranges, message):
    with pytest.raises(sbls.IncompatibleError, match=message):
        sbls.solve(PROBLEM, create("auto", ranges=ranges), evaluations=10)


@pytest.mark.parametrize(
    "algorithm",
    ["auto", "moead", "nsga2", {"name": "auto", "indicator": FirstObjective()}],
    ids=str,
)
def test_a_resumed_search_equals_an_unbroken_one(tmp_path, algorithm):
    evaluations = 4000 if algorithm in ("moead", "nsga2") else 400_000
    settings = {"evaluations": evaluations, "size": 10, "seed": 1}
    whole = sbls.solve(PROBLEM, algorithm, **settings)
    settings["checkpoint"] = tmp_path / "run"
    part = sbls.solve(PROBLEM, algorithm, callback=lambda s: s.progress > 0.6, **settings)
    assert part.stop_reason == "callback"
    resumed = sbls.solve(PROBLEM, algorithm, **settings)
    np.testing.assert_array_equal(resumed.solutions, whole.solutions)
