"""Studies of a problem whose front is known, and the measures over time."""

import itertools

import moocore
import numpy as np
import pandas as pd
import pytest

import sbls
from sbls._triplet.registry import registry
from sbls.study._measures import Reference

PROBLEM = sbls.create("mnk", n=13, k=2, q=50, rho=-0.5, maximize=[True, False], seed=3)
DIRECTIONS = {"maximise": [True, False]}
POINTS = PROBLEM.evaluate(list(itertools.product((0, 1), repeat=13)))
FRONT = np.array(sorted(moocore.filter_dominated(POINTS, **DIRECTIONS).tolist()))
ALGORITHMS = {"short": {"name": "semo", "budget": {"evaluations": 40}}, "long": "semo"}


def study(front=FRONT, **settings):
    problems = {"p": {"problem": PROBLEM} | ({} if front is None else {"front": front})}
    return sbls.Study(problems, ALGORITHMS, **{"seeds": 3, "evaluations": 3000} | settings)


def stated(front, **settings):
    return study(front, **settings)._manifest["problems"][0]["front"]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    return study(target=0.8).run(folder, processes=1, report=False)


def fronts(results):
    return [results.result(*run).objectives for run in results.runs.values[:, :3]]


def test_runs_are_measured_against_the_known_front(results):
    span = np.ptp(FRONT, axis=0)
    corner = [FRONT[:, 0].min() - span[0] / 10, FRONT[:, 1].max() + span[1] / 10]
    assert results.reference("p") == pytest.approx(corner)
    whole = moocore.hypervolume(FRONT, corner, **DIRECTIONS)
    for points, run in zip(fronts(results), results.runs.itertuples(), strict=True):
        volume = moocore.hypervolume(points, corner, **DIRECTIONS)
        assert (run.hypervolume, run.hypervolume_ratio) == pytest.approx((volume, volume / whole))
        assert run.front_share == np.mean([point in points.tolist() for point in FRONT.tolist()])
        scaled = points / span, FRONT / span
        assert run.igd_plus == pytest.approx(moocore.igd_plus(*scaled, **DIRECTIONS))
    assert 0 < results.runs["front_share"].mean() < 1
    assert list(results._study.metrics)[3:] == ["hypervolume_ratio", "front_share"]


def test_naming_a_front_reruns_nothing_unless_runs_stop_at_it(results, tmp_path):
    assert study(None).plan(results.folder).pending == 0
    assert study(stop_at_front=True).plan(results.folder).pending == 6
    part = results.result("p", "long", 1).objectives[:2]
    stopping = study(part, stop_at_front=True, seeds=1).run(tmp_path, processes=1, report=False)
    run = stopping.runs.iloc[1]
    assert (run["stop_reason"], run["front_share"]) == ("target", 1)
    assert "points beyond the known front" in stopping._repr_html_()


def test_a_rounded_front_is_found_and_a_whole_one_must_be_met_exactly():
    def share(known, found):
        known, found = np.array(known, float), np.array(found, float)
        return Reference([found], None, known, known.shape[1]).measure(found)["front_share"]

    assert share([[0.6666667, 1], [2, 0]], [[2 / 3, 1]]) == 0.5
    assert share([[10**9, 1, 1], [1, 5, 1]], [[10**9 - 1, 1, 1], [1, 5, 2]]) == 0.5


def test_one_objective_is_a_deviation_from_the_best_known_value():
    reference = Reference([np.array([[-210.0]])], None, np.array([[-200.0]]), 1)
    assert reference.measure(np.array([[-210.0]]))["deviation"] == 5
    assert reference.measure(np.empty((0, 1)))["deviation"] == np.inf
    with pytest.raises(sbls.InputError, match="'deviation' is for problems with one objective"):
        study(metrics=["deviation"])


@pytest.mark.parametrize(
    "text",
    [
        "1 2.5\n3 4\n0 9\n",
        "# exact\r\nLength of the list = 2\r\n 3\t4\r\n\r\n1\t2,5\r\n",
        "\ufeffgain;cost\n1;2,5\n3;4;\n",
        'id,f2,f1\na,2.5,1\nb,"4",3\n',
        "\tf2\tf1\n0\t2.5\t1\n1\t4\t3\n",
        '"x[0,1]",f1,f2\n"a;b",1,2.5\n"c,d,e",3,4\n',
        "(1, 25e-1)\n(3, 4)",
        "[[1, 2.5],\n [3, 4],\n]",
        "# F2 F1\n2.5 1  # the first\n% f1 f2\n4 3\n",
    ],
)
def test_a_front_is_read_however_it_was_written(text, tmp_path):
    (tmp_path / "front.txt").write_text(text)
    assert stated("front.txt", folder=tmp_path) == [[1, 2.5], [3, 4]]


def test_arrays_and_tables_are_fronts(tmp_path):
    np.save(tmp_path / "front.npy", FRONT)
    (tmp_path / "front.json").write_text(str(FRONT.tolist()))
    table = pd.DataFrame({"by": "me", "f2": FRONT[:, 1], "f1": FRONT[:, 0]})
    for front in (tmp_path / "front.npy", tmp_path / "front.json", table):
        assert stated(front) == FRONT.tolist()
    for name in ("front.npy", "front.json"):
        (tmp_path / name).write_text("[[1, 2")
        with pytest.raises(sbls.InputError, match=f"{name}: the front can't be read"):
            stated(tmp_path / name)
    with pytest.raises(sbls.InputError, match=r"a row for each, and its shape is \(2, 3\)"):
        stated(FRONT[:3].T)


def test_the_same_sum_in_another_order_is_a_tie(tmp_path):
    lengths = np.random.default_rng(3).random(40)
    problem = sbls.BlackBox(lambda p: sum(lengths[p]), sbls.Permutations(40), maximize=False)
    orders = sbls.Study(problem, "semo", seeds=6, evaluations=3)
    results = orders.run(tmp_path, processes=1, report=False)
    assert 0 < np.ptp(results.runs["best"]) < 1e-13
    assert results.runs["hypervolume_ratio"].eq(1).all()
    assert results.runs[["epsilon", "deviation"]].eq(0).all(axis=None)
    assert "deviation" in results._study.metrics


def test_a_result_is_a_front_too(results, tmp_path):
    result = results.result("p", "long", 1)
    for name in ("saved.json", "saved.csv"):
        result.save(tmp_path / name)
        assert stated(tmp_path / name) == stated(result) == result.objectives.tolist()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 2\n3\n", "line 2"),
        ("1 2 3\n", "line 1"),
        ("1 2O\n3 4", "line 1"),
        ("1 2\nnan 1", "line 2"),
        ("a b", "no point"),
    ],
)
def test_a_bad_front_is_refused_with_its_line(text, message, tmp_path):
    (tmp_path / "front.txt").write_text(text)
    with pytest.raises(sbls.InputError, match=rf"problem 1: .*front.txt.*{message}"):
        stated(tmp_path / "front.txt")


def test_each_file_of_a_pattern_has_its_own_front(tmp_path):
    for seed in (1, 2):
        sbls.write(sbls.create("mnk", n=8, seed=seed), tmp_path / f"a0.{seed}.dat.gz")
        (tmp_path / f"a0.{seed}.front").write_text(f"{seed} 0")
    entry = {"file": "*.gz", "front": "{stem}.front"}
    problems = sbls.Study(entry, "auto", time=1, folder=tmp_path)._manifest["problems"]
    assert [problem["front"] for problem in problems] == [[[1, 0]], [[2, 0]]]


def test_any_registered_indicator_is_a_metric(results):
    class Spread(sbls.Indicator):
        name = "spread-of-first"

        def value(self, points):
            return float(np.ptp(points[:, 0]))

    with pytest.raises(sbls.InputError, match="metrics: unknown indicator 'spread-of-first'"):
        study(metrics=[Spread()])
    own = {"name": "additive-epsilon", "reference_set": [[0, 0]]}
    measured = study(metrics=["igd-plus", own], target=0.8).run(results.folder, report=False)
    for points, run in zip(fronts(measured), measured.runs.to_dict("records"), strict=True):
        assert run["igd-plus"] == pytest.approx(moocore.igd_plus(points, FRONT, **DIRECTIONS))
        assert run["additive-epsilon"] == np.maximum(-points[:, 0], points[:, 1]).min()
    assert list(measured.ranks().index) == list(measured.ranks("r2").index) == ["long", "short"]


def test_a_scripts_indicator_keeps_clear_of_the_other_columns(results, monkeypatch):
    monkeypatch.setattr(registry(), "entries", dict(registry().entries))

    @sbls.register
    class Size(sbls.Indicator):
        name = "size"

        def value(self, points):
            return 10.0 * len(points)

    measured = study(metrics=["size"], target=0.8).run(results.folder, report=False)
    assert list(measured.runs["size_indicator"]) == list(10 * measured.runs["size"])
    del registry().entries["size"]
    with pytest.warns(UserWarning, match="a metric of the study is left out.*'size'"):
        assert "size_indicator" not in sbls.study.load(results.folder).runs


def test_the_time_to_target_is_when_a_shorter_run_has_reached_it(results):
    results.summary("evaluations_to_target")
    runs, corner = results.runs, results.reference("p")
    reached = np.isfinite(runs["evaluations_to_target"])
    assert list(reached) == list(runs["hypervolume_ratio"] >= 0.8)
    assert 0 < reached.sum() < 6
    level = 0.8 * moocore.hypervolume(FRONT, corner, **DIRECTIONS)
    for seed, spent in runs[["seed", "evaluations_to_target"]].values[reached].astype(int):
        before, then = (
            sbls.solve(PROBLEM, "semo", evaluations=count, seed=seed).hypervolume(corner)
            for count in (int(spent / 1.6), spent)
        )
        assert before < level <= then


@pytest.mark.parametrize("objectives", [2, 4])
def test_curves_end_at_the_values_of_the_table(objectives, tmp_path):
    figure = pytest.importorskip("matplotlib.figure").Figure()
    problems = [{"name": "mnk", "n": 30, "objectives": objectives, "grid": {"seed": [1, 2]}}]
    small = sbls.Study(problems, "semo", seeds=3, evaluations=2000, size=5, target=0.7)
    results = small.run(tmp_path, processes=1, report=False)
    ratios = results.runs["hypervolume_ratio"]
    for ax, value in [
        (results.plot_convergence(results.problems[0], ax=figure.add_subplot()), None),
        (results.plot_anytime(ax=figure.add_subplot()), ratios.mean()),
    ]:
        spent, values = ax.lines[0].get_data()
        assert (ax.get_xlabel(), spent[-1]) == ("evaluations", 2000)
        assert values[-1] == pytest.approx(value or results.summary()["median"][0])
        assert values[0] < values[len(values) * 3 // 4] < values[-1]
    results.summary("seconds_to_target")
    ax = results.plot_time_to_target("time", ax=figure.add_subplot())
    assert ax.lines[0].get_ydata()[-1] == np.isfinite(results.runs["seconds_to_target"]).mean()


def test_beyond_the_objectives_of_a_hypervolume_other_metrics_remain(tmp_path):
    problem = sbls.create("mnk", n=20, k=1, objectives=32)
    with pytest.raises(sbls.InputError, match="32 objectives, and the hypervolume takes 31"):
        sbls.Study(problem, "semo", evaluations=50)
    many = sbls.Study(problem, "semo", seeds=1, evaluations=50, size=3, metrics=["epsilon"])
    run = many.run(tmp_path, processes=1).runs.iloc[0]
    assert run["epsilon"] == 0
    assert np.isnan(run["hypervolume"])
