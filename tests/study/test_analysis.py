import csv
import html.parser
import itertools
import json
import shutil
import sys
import xml.dom.minidom
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sbls
from sbls.study import _plots, _statistics
from sbls.study._measures import Yardstick

STORED = Path(__file__).parent / "version_1"
FRONT = st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5)), max_size=4).map(
    lambda points: np.array(points, float).reshape(-1, 2)
)


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(STORED, tmp_path / "study")


def edit(path, change):
    content = json.loads(path.read_text())
    change(content)
    path.write_text(json.dumps(content))


def frame(**samples):
    rows = [
        ("p", name, seed, value, value)
        for name, values in samples.items()
        for seed, value in enumerate(values)
    ]
    return pd.DataFrame(rows, columns=["problem", "algorithm", "seed", "hypervolume", "epsilon"])


def test_indicators_of_a_worked_example():
    good, poor = np.array([[0.0, 100], [10, 0], [5, 50]]), np.array([[2.0, 10]])
    yardstick = Yardstick([good, poor, np.empty((0, 2))], 2, None)
    assert yardstick.reference.tolist() == [-1, -10]
    assert yardstick.measure(good) == {"hypervolume": 460, "epsilon": 0, "igd_plus": 0}
    assert yardstick.measure(poor) == pytest.approx(
        {"hypervolume": 60, "epsilon": 0.9, "igd_plus": (0.9 + 0.8 + 0.5) / 3}
    )
    assert list(yardstick.measure(np.empty((0, 2))).values()) == [0, np.inf, np.inf]
    single = Yardstick([np.array([[3.0]]), np.array([[7.0]])], 1, np.array([1.0]))
    assert single.measure(np.array([[3.0]])) == {"hypervolume": 2, "epsilon": 1, "igd_plus": 1}


def test_holm_of_a_worked_example():
    adjusted = _statistics.holm([0.01, 0.04, 0.03, 0.005, 0.6])
    assert adjusted == pytest.approx([0.04, 0.09, 0.09, 0.025, 0.6])


def test_mann_whitney_equals_counting_all_splits():
    a, b = [1.1, 4.2, 5.3, 7.4, 9.5], [0.5, 0.7, 2.0, 4.5]

    def wins(first):
        return sum(x > y for x in first for y in {*a, *b} - set(first))

    extreme = [abs(wins(c) - 10) >= abs(wins(a) - 10) for c in itertools.combinations(a + b, 5)]
    test = _statistics.compare(frame(a=a, b=b), "hypervolume", False, 0.05).iloc[0]
    assert (test["p"], test["effect"]) == pytest.approx((np.mean(extreme), wins(a) / 20))


def test_pairing_sees_a_small_steady_lead():
    base = np.arange(7) * 100.0
    runs = frame(a=base + np.arange(1, 8), b=base)
    paired = _statistics.compare(runs, "hypervolume", True, 0.05).iloc[0]
    assert (paired["p"], paired["effect"], paired["winner"]) == (2 / 2**7, 1, "a")
    assert _statistics.compare(runs, "hypervolume", False, 0.05)["winner"].isna().all()


@pytest.mark.parametrize("paired", [False, True])
def test_who_is_unbeaten(paired):
    low = np.arange(10.0)
    runs = frame(a=low, twin=low, high=low + 20, infeasible=[np.inf] * 10, failed=[np.nan] * 10)
    summary = _statistics.summarize(
        runs, "epsilon", _statistics.compare(runs, "epsilon", paired, 0.05)
    )
    assert list(summary["unbeaten"]) == [True, True, False, False, False]
    assert list(summary["rank"]) == [1.5, 1.5, 3, 4, 5]
    assert list(summary["runs"]) == [10, 10, 10, 10, 0]


def attaining(fronts, point):
    return sum((front <= point).all(axis=1).any() for front in fronts)


@given(st.lists(FRONT, min_size=1, max_size=7))
def test_the_surface_bounds_what_half_of_the_runs_attain(fronts):
    corners = _plots.surface(fronts)
    for point in itertools.product(range(6), repeat=2):
        assert attaining([corners], point) == (2 * attaining(fronts, point) >= len(fronts))


@given(st.lists(FRONT, min_size=1, max_size=5), st.lists(FRONT, min_size=1, max_size=5))
def test_differences_equal_counting(first, second):
    boxes, shares = _plots.differences(first, second, np.array([9.0, 9.0]))
    count = min(len(first), len(second))
    for point in itertools.product(np.arange(6) + 0.5, repeat=2):
        inside = ((boxes[:, :2] < point) & (point < boxes[:, 2:])).all(axis=1)
        expected = attaining(first[:count], point) - attaining(second[:count], point)
        assert shares[inside].sum() == pytest.approx(expected / count)


def test_a_study_of_version_1_still_opens():
    results = sbls.study.load(STORED)
    assert results.problems == ("bits", "order")
    assert list(results.runs["status"]) == ["finished"] * 10 + ["failed", "missing"]
    result = results.result("order", "semo", 1)
    assert result.objectives.tolist() == [[row @ np.arange(5), row[0]] for row in result.solutions]
    result = results.result("bits", "pygmo-nsga2", 2)
    assert result.objectives.tolist() == [
        [row.sum(), row @ np.arange(10)] for row in result.solutions
    ]
    assert results.reference("bits").tolist() == [-1, 46]
    assert results.front("bits").tolist() == [[k, k * (k - 1) // 2] for k in range(1, 11)]
    assert results.summary()["median"][0] == sum(46 - k * (k - 1) // 2 for k in range(11))
    with pytest.raises(sbls.InputError, match="that run is failed"):
        results.result("order", "pygmo-nsga2", 2)
    with pytest.raises(sbls.InputError, match="did you mean 'bits'"):
        results.front("bit")


@pytest.mark.parametrize("pattern", ["study.json", "runs/*.json"])
def test_a_later_version_is_refused(folder, pattern):
    edit(next(folder.glob(pattern)), lambda content: content.update(version=2))
    with pytest.raises(sbls.InputError, match=r"version 2.*upgrade sbls"):
        sbls.study.load(folder)


class Page(html.parser.HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.addresses, self.text = set(), [], ""
        self.feed(path.read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for key, value in attributes if key in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_names_stay_text_everywhere(folder):
    pytest.importorskip("matplotlib")
    names = ["../../<script>a</script>", "[x] 50% | $\\frac$ {{7}}", "=1+1", "_名 & \\input{x}\n#"]

    def rename(manifest):
        manifest["name"] = "</title><iframe>"
        for item, name in zip(manifest["problems"] + manifest["algorithms"], names, strict=True):
            item["label"] = name

    edit(folder / "study.json", rename)
    results = sbls.study.load(folder)
    page = Page(results.report())
    assert not page.tags & {"script", "iframe", "link"}
    assert all(name in page.text for name in [*names, "</title><iframe>", "runs are failed"])
    assert {address[:5] for address in page.addresses} == {"#prob", "data:"}
    assert [path.name for path in folder.parent.iterdir()] == ["study"]
    figures = sorted(folder.glob("figures/*.svg"))
    assert len(figures) == 8
    for figure in figures:
        xml.dom.minidom.parse(str(figure))
        assert "_名 &amp; \\input{x} #" in figure.read_text()
    with (folder / "runs.csv").open(newline="") as file:
        assert {row["algorithm"] for row in csv.DictReader(file)} == {"'=1+1", names[3]}
    latex = (folder / "tables/hypervolume.tex").read_text()
    assert r"\_名 \& \textbackslash{}input\{x\} \#" in latex
    assert r"{[}x] 50\% \textbar{} \$\textbackslash{}frac\$ \{\{7\}\}" in latex
    rows = results.table().splitlines()[:5]
    assert [row.replace("\\|", "").count("|") for row in rows] == [4] * 5


def test_without_matplotlib_the_report_names_the_extra(folder, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    results = sbls.study.load(folder)
    page = Page(results.report())
    assert "sbls[plot]" in page.text
    assert "table" in page.tags
    with pytest.raises(sbls.MissingExtraError):
        results.plot_boxes("bits")


def test_one_objective_many_objectives_and_nothing_feasible(tmp_path):
    pytest.importorskip("matplotlib")
    problems = {
        "one": sbls.create("mnk", n=10, objectives=1, maximize=False),
        "five": sbls.create("mnk", n=10, objectives=5),
        "none": sbls.create("mnk", n=10, q=5, low=-9, constraints=1),
    }
    algorithms = {"name": "multistart-climber", "grid": {"radius": [1, 2]}}
    study = sbls.Study(problems, algorithms, seeds=2, evaluations=300, size=4)
    results = study.run(tmp_path, processes=1)
    runs = results.runs.set_index("problem")
    assert runs.loc["one", "best"].min() == results.front("one").item()
    assert set(runs.loc["five", "size"]) == {4}
    assert not runs.loc["none", "feasible"].any()
    assert results.reference("none") is None
    assert "no feasible solution" in Page(tmp_path / "report.html").text
    from matplotlib.figure import Figure

    ax = results.plot_convergence("five", "evaluations", ax=Figure().subplots())
    curve = ax.lines[0]
    assert ax.get_xscale() == "log"
    assert curve.get_xdata()[-1] == pytest.approx(300)
    assert curve.get_ydata()[-1] > curve.get_ydata()[0] > 0
