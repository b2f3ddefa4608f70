"""Tours, flow shops and colourings, against published answers and naive computations."""

import csv
import gzip
import itertools
import re

import numpy as np
import pytest

import sbls
from format_samples import SAMPLES


@pytest.fixture
def read(tmp_path):
    def read(content, format=None, **options):
        (tmp_path / "sample").write_text(content)
        return sbls.read(tmp_path / "sample", format, **options)

    return read


def records(folder):
    return csv.DictReader((folder / "optima.csv").read_text().splitlines())


def find(folder, name):
    return next(path for path in folder.glob(f"{name}.*") if "tour" not in path.name)


def sample(problem):
    return problem.domain.sample(3, np.random.default_rng(0))


def test_published_tours_have_their_lengths(data):
    checked = set()
    for row in records(folder := data / "tsplib"):
        if int(row["cities"]) > 700:
            continue
        problem = sbls.read(find(folder, row["instance"]), "tsp")
        assert (problem.n, problem.integral) == (int(row["cities"]), True)
        if row["check"]:
            words = (folder / f"{row['instance']}.opt.tour").read_text().split("TOUR_SECTION")[1]
            tour = np.array(words.split()[: problem.n], int) - 1
            assert problem.evaluate(tour) == int(row["value"]), row
            checked.add(row["edge_weight_type"])
    assert checked == {"EUC_2D", "GEO", "ATT", "EXPLICIT"}


def tsplib(weights, body, more=""):
    return f"NAME : a\nDIMENSION : 4\nEDGE_WEIGHT_TYPE: {weights}\n{more}{body}\nEOF\n"


@pytest.mark.parametrize(
    "layout", ["_".join(p) for p in itertools.product(["UPPER", "LOWER"], ["ROW", "COL"])]
)
@pytest.mark.parametrize("diagonal", [False, True])
def test_triangles(read, layout, diagonal):
    pairs = [(i, j) if "ROW" in layout else (j, i) for i in range(4) for j in range(4)]
    pairs = [(i, j) for i, j in pairs if (diagonal if i == j else (i < j) == ("UPPER" in layout))]
    weights = " ".join(str(2 ** (4 * min(pair) + max(pair))) for pair in pairs)
    format = f"EDGE_WEIGHT_FORMAT: {layout.replace('_', '_DIAG_' if diagonal else '_')}\n"
    problem = read(tsplib("EXPLICIT", f"EDGE_WEIGHT_SECTION\n{weights}", format), "tsp")
    assert problem.evaluate([0, 1, 3, 2]) == 2**1 + 2**7 + 2**11 + 2**2


@pytest.mark.parametrize(
    ("weights", "length"),
    [
        *[("EUC_2D", 2 + 5 + 0 + 7), ("CEIL_2D", 2 + 5 + 0 + 7), ("MAN_2D", 2 + 7 + 0 + 9)],
        *[("MAX_2D", 1 + 4 + 0 + 5), ("ATT", 1 + 2 + 0 + 3)],
        *[("EUC_3D", 2 + 5 + 12 + 14), ("MAN_3D", 2 + 7 + 12 + 21), ("MAX_3D", 1 + 4 + 12 + 12)],
    ],
)
def test_metrics(read, weights, length):
    cities = [(2, 1.2, 1.2, 0), (1, 0, 0, 0), (3, 4.2, 5.2, 0), (4, 4.2, 5.2, 12)]
    lines = "\n".join(" ".join(map(str, city[: 4 if "3D" in weights else 3])) for city in cities)
    problem = read(tsplib(weights, f"NODE_COORD_SECTION\n{lines}"), "tsp")
    assert problem.evaluate([0, 1, 2, 3]) == length


def test_each_file_is_an_objective(tmp_path, monkeypatch):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "time.atsp").write_text(text := SAMPLES["tsp"].text)
    (tmp_path / "in" / "toll.atsp").write_text(text.replace("400", "900"))
    monkeypatch.chdir(tmp_path)
    for problem in (
        sbls.read(["in/time.atsp", "in/toll.atsp"], "tsp"),
        sbls.read("in/time.atsp", "tsp", others="toll.atsp"),
    ):
        assert problem.objective_names == ("time", "toll")
        assert problem.evaluate([0, 1, 2]).tolist() == [421, 921]
    (tmp_path / "four").write_text(tsplib("ATT", "NODE_COORD_SECTION 1 0 0 2 0 1 3 1 0 4 1 1"))
    with pytest.raises(sbls.InputError, match="four: it has 4 cities"):
        sbls.read(["in/time.atsp", "four"], "tsp")
    (tmp_path / "graph").write_text(SAMPLES["gset"].text)
    with pytest.raises(sbls.InputError, match="'gset' takes no list of files"):
        sbls.read(["graph", "graph"])


def finishing_times(times, order):
    machines, finishes = [0] * len(times), []
    for job in order:
        ready = 0
        for machine, own in enumerate(times):
            ready = machines[machine] = max(ready, machines[machine]) + own[job]
        finishes.append(ready)
    return np.array(finishes)


def test_flow_shops(data):
    for path in sorted(data.glob("flowshop/Ta0[0-5]1.txt")):
        problem, times = sbls.read(path), np.loadtxt(path, skiprows=1)
        for order in sample(problem):
            assert problem.evaluate(order) == finishing_times(times, order)[-1]
    for path in sorted(data.glob("flowshop/due_dates/0*")):
        problem = sbls.read(path)
        rows = np.array(path.read_text().split()[3:], int).reshape(problem.n, -1)
        assert problem.objective_names == ("makespan", "tardiness") and problem.integral
        for order in sample(problem):
            finish = finishing_times(rows[:, 2:].T, order)
            late = np.maximum(finish - rows[order, 1], 0).sum()
            assert problem.evaluate(order).tolist() == [finish[-1], late]


def test_the_layouts_of_a_flow_shop(read):
    title = "number of jobs, number of machines, initial seed, upper bound and lower bound :\n"
    titled = f"{title} 3 2 7 9 9\nprocessing times :\n"
    for content, options in [
        ("3 2 7 9 9\n1 20 5\n4 2 30\n", {}),
        (f"{titled}1 1 1\n1 1 1\n{titled}1 20 5\n4 2 30\n", {"index": 1}),
        ("3 2\n0 1 1 4\n0 20 1 2\n0 5 1 30\n", {}),
        ("3 2\n1 20 5\n4 2 30\n", {"format": "flowshop"}),
        ("3 2\n1 4\n20 2\n5 30\n", {"format": "flowshop"}),
    ]:
        assert read(content, **options).evaluate([[0, 1, 2], [2, 0, 1]]).tolist() == [[56], [41]]


def test_colourings(data):
    for row in records(data / "colouring"):
        if int(row["edge_lines"]) > 20_000:
            continue
        path = find(data / "colouring", row["instance"])
        text = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
        edges = {frozenset(map(int, pair)) for pair in re.findall(rb"(?m)^e (\d+) (\d+)", text)}
        problem = sbls.read(path, colors=3)
        assert problem.evaluate(np.zeros(problem.n)) == int(row["distinct_edges"])
        colors = sample(problem)[0]
        assert problem.evaluate(colors) == sum(colors[u - 1] == colors[v - 1] for u, v in edges)


def test_loops_are_left_out_aloud(read):
    with pytest.warns(UserWarning, match="line 3: edges from a vertex to itself"):
        assert read("p edge 2 2\ne 1 2\ne 2 2\n", colors=2).evaluate([0, 1]) == 0
    assert read("p col 2 0\n", colors=1).evaluate([0, 0]) == 0


CITIES = "NODE_COORD_SECTION\n1 0 0\n2 0 1\n3 1 1\n4 1 0"


@pytest.mark.parametrize(
    ("format", "content", "message"),
    [
        ("tsp", tsplib("XRAY1", CITIES), "line 3: EDGE_WEIGHT_TYPE is 'XRAY1'"),
        ("tsp", tsplib("GEO", CITIES, "TYPE: CVRP\n"), "line 4: TYPE is 'CVRP'"),
        ("tsp", tsplib("GEO", CITIES, "FIXED_EDGES_SECTION\n1 2\n-1\n"), "line 4: .*FIXED_EDGES"),
        ("tsp", tsplib("GEO", CITIES.replace("3 1", "2 1")), "line 7: city 2 is listed again"),
        ("tsp", tsplib("GEO", CITIES + "\n5 2 2"), "line 9: the file goes on after its 4"),
        ("tsp", tsplib("GEO", CITIES).replace(": 4", ": 10001"), "line 2: DIMENSION"),
        ("flowshop", "2 2\n0 1 1 4\n1 2 0 2\n", "line 3: .* a job shop"),
        ("flowshop", "2 2 1 1 1\n1 2\n3 -4\n", "line 3: a time must not be negative"),
        ("col", "p edge 2 1\ne 1 2\n", "give the number of colours as the option colors"),
        ("col", "p edge 3 3\ne 1 2\n", "line 2: the header declares 3 edges"),
        ("col", "p edge 3 2\ne 1\ne 2 3\n", "line 2: expected a line 'e"),
        ("col", "p edge 3 1\ne 1 4\n", "line 2: a vertex"),
    ],
)
def test_faults_are_named(read, format, content, message):
    with pytest.raises(sbls.InputError, match=f"sample.*{message}"):
        read(content, format)
