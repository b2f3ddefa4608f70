import csv
import html.parser
import itertools
import json
import re
import shutil
import subprocess
import sys
import xml.dom.minidom
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sbls
from sbls.study import _plots
from sbls.study._friedman import friedman
from sbls.study._latex import latex
from sbls.study._measures import METRICS, Reference
from sbls.study._tables import Table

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


def test_indicators_of_a_worked_example():
    good, poor = np.array([[0.0, 100], [10, 0], [5, 50]]), np.array([[2.0, 10]])
    reference = Reference([good, poor, np.empty((0, 2))], None, None, 2)
    assert reference.point.tolist() == [-1, -10]
    names = ["hypervolume", "hypervolume_ratio", "front_share", "epsilon", "igd_plus"]
    for front, values in [
        (good, [460, 1, 1, 0, 0]),
        (poor, [60, 60 / 460, 0, 0.9, (0.9 + 0.8 + 0.5) / 3]),
        (np.empty((0, 2)), [0, 0, 0, np.inf, np.inf]),
    ]:
        assert reference.measure(front) == pytest.approx(dict(zip(names, values, strict=True)))
    single = Reference([np.array([[3.0]]), np.array([[7.0]])], np.array([1.0]), None, 1)
    assert [single.measure(np.array([[3.0]]))[name] for name in names] == [2, 1 / 3, 0, 1, 1]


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
    edit(next(folder.glob(pattern)), lambda content: content.update(version=3))
    with pytest.raises(sbls.InputError, match=r"version 3.*upgrade sbls"):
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
    assert len(figures) == 11
    for figure in figures:
        xml.dom.minidom.parse(str(figure))
        assert "_名 &amp; \\input{x} #" in figure.read_text()
    with (folder / "runs.csv").open(newline="") as file:
        assert {row["algorithm"] for row in csv.DictReader(file)} == {"'=1+1", names[3]}
    assert "<script" not in results._repr_html_()
    assert html.escape(names[0]) in results._repr_html_()
    text = re.sub(r"\\(allowbreak|penalty500)\{\}", "", results.table(format="latex"))
    assert r"\_\sblschar{名}{540D} \& \textbackslash{}input\{x\} \#" in text
    assert r"[x] 50\% \textbar{} \$\textbackslash{}frac\$ \{\{7\}\}" in text
    rows = results.table().splitlines()[:5]
    assert [row.replace("\\|", "").count("|") for row in rows] == [4] * 5


def test_a_note_names_its_runs(folder):
    view = sbls.study.load(folder)._repr_html_()
    assert "1 of 12 runs are failed, and are left out: pygmo-nsga2 on order, seed 2." in view
    assert "1 of 12 runs are missing, and are left out: pygmo-nsga2 on order, seed 3." in view
    assert "Ranked last" not in view
    assert "At least 4 are needed." in view
    key = sbls.study.load(folder).runs["key"][9]
    (folder / "runs" / f"{key}.json").unlink()
    view = sbls.study.load(folder)._repr_html_()
    assert "Ranked last on order, for want of a finished run: pygmo-nsga2." in view


def test_a_caption_says_what_the_table_alone_does_not():
    table = sbls.study.load(STORED).table("evaluations_to_target")
    assert "a hypervolume ratio of 0.99" in table
    assert "There are too few seeds to tell." in table


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="it needs pdflatex")
@pytest.mark.parametrize(("problems", "algorithms"), [(3, 1), (5, 5), (40, 12)])
def test_the_latex_table_fits_the_page(problems, algorithms, tmp_path):
    names = [
        "pygmo-moead decomposition=tchebycheff",
        "[\u03c1] Gr\u00f6\u00dfe_50%",
        "*" + "W" * 30,
        'MOEAD_WWW <b>nsga2</b> "a"--b',
        "背包 Δ≤1 «Wałęsa» ς Ж 🙂 e\u0301",
    ]
    rows = [
        (f"{names[p % 5]} {p}", f"{names[a % 5]} {a}", median, median, 2 * median, True, a + 1)
        for p, a in itertools.product(range(problems), range(algorithms))
        for median in [[1.692e7 + 9 * a, -123456.7 - a / 10, 1e-9 * a, np.inf][p % 4]]
    ]
    columns = ["problem", "algorithm", "median", "q1", "q3", "unbeaten", "rank"]
    summary = pd.DataFrame(rows, columns=columns)
    text = latex(Table.of(summary, METRICS["hypervolume"], friedman(summary, 0.05), "Bold. " * 20))
    assert r"\times 10^{7}" in text
    assert "e+" not in text
    assert r"\textbf{infeasible}" not in text
    page = (
        rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{text}\end{{document}}"
    )
    (tmp_path / "page.tex").write_text(page)
    command = ["pdflatex", "-halt-on-error", "-draftmode", "page.tex"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=60)
    assert not re.findall("Overfull.*|Float too large.*", (tmp_path / "page.log").read_text())


@pytest.mark.parametrize(("first", "last"), [(0.0015, 0.035), (2e5, 9e6), (2e5, 3e5), (1, 1e7)])
def test_a_curves_axis_has_labels_that_do_not_overlap(first, last):
    figure = pytest.importorskip("matplotlib.figure").Figure((5.4, 3.9))
    ax = figure.subplots()
    _plots.mean_curves(ax, {"a": [np.array([[first, 0, 0], [last, 0, 1]])]}, "seconds", "")
    figure.draw_without_rendering()
    low, high = ax.get_xlim()
    labels = [text for text in ax.get_xticklabels(which="both") if text.get_text()]
    boxes = [text.get_window_extent() for text in labels if low <= text.get_position()[0] <= high]
    assert len(boxes) > 1
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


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
    assert not list(tmp_path.glob("figures/*none*"))
    assert list(results.ranks("deviation")) == sorted(results.summary("deviation")["rank"][:2])
    from matplotlib.figure import Figure

    ax = results.plot_convergence("five", "evaluations", ax=Figure().subplots())
    curve = ax.lines[0]
    assert ax.get_xscale() == "log"
    assert curve.get_xdata()[-1] == pytest.approx(300)
    assert curve.get_ydata()[-1] > curve.get_ydata()[0] > 0
