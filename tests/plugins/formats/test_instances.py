"""Published instances against their known answers, or against a naive reading of the file."""

import csv
import math
import re

import moocore
import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

import sbls


def files(data, *patterns):
    found = [path for pattern in patterns for path in sorted(data.glob(pattern))]
    assert found
    return found


def records(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def sample(problem, count=5):
    return problem.domain.sample(count, np.random.default_rng(0))


def front(problem):
    """The exact front, by enumeration."""
    values, violations = problem.score(np.arange(2**problem.n, dtype=np.uint64)[:, None])
    values = values[violations == 0]
    return ordered(problem.orient(values[moocore.is_nondominated(values, maximise=True)]))


def ordered(points):
    return np.array(sorted(np.asarray(points).tolist()))


def optimum(problem, objective):
    """The best value of one objective of a knapsack, from an exact solver."""
    terms = problem.terms
    load = LinearConstraint(terms.linear[:, terms.objectives :].T, terms.lower, terms.upper)
    gains = terms.linear[:, objective]
    best = milp(-gains, constraints=load, integrality=1, bounds=(0, 1), options={"mip_rel_gap": 0})
    assert problem.violation(best.x.round()) == 0
    return problem.evaluate(best.x.round())[objective]


def test_mocobench_known_answers(data):
    for path in files(data, "rmnk/known_answers/*.csv", "mubqp/known_answers/*.csv"):
        name = path.stem.removesuffix(".front")
        problem = sbls.read(path.parents[1] / f"{name}.dat")
        assert all(problem.maximize)
        rows = records(path)
        bits = [list(map(int, row.pop("bits"))) for row in rows]
        values = [list(map(float, row.values())) for row in rows]
        np.testing.assert_allclose(problem.evaluate(bits), values, rtol=1e-14)
        if name != path.stem:
            np.testing.assert_allclose(front(problem), ordered(values), rtol=1e-14)


def test_rmnk(data):
    for path in files(data, "rmnk/*.dat", "rmnk/regenerated/*.dat"):
        problem = sbls.read(path)
        m, n, k = map(int, path.stem.split("_")[2:5])
        links, tables = path.read_text().split("p links")[1].split("p tables")
        links = np.array(links.split(), int).reshape(n, k + 1, m)[:, :, 0]
        tables = np.array(tables.split(), float).reshape(n, -1, m)
        x = sample(problem)
        expected = tables[np.arange(n), x[:, links] @ 2 ** np.arange(k + 1)].mean(axis=1)
        np.testing.assert_allclose(problem.evaluate(x), expected, rtol=1e-14)
        assert not problem.rounded
        if n == 16:
            published = np.loadtxt(data / "rmnk" / "fronts_n16" / f"{path.stem}_ref.txt")
            np.testing.assert_allclose(front(problem), ordered(published), atol=1e-6)


def test_mubqp_without_a_header(data):
    for path in files(data, "mubqp/mubqp_-0.2*"):
        problem = sbls.read(path)
        matrices, x = np.loadtxt(path).reshape(problem.n, problem.n, 2), sample(problem)
        expected = np.einsum("si,sj,ijm->sm", x, x, matrices)
        np.testing.assert_array_equal(problem.evaluate(x), expected)


def test_zitzler(data):
    for path in files(data, "knapsack/zitzler/knapsack.*.[234]"):
        problem, text = sbls.read(path), path.read_text()
        capacity, weight, profit = (
            np.array(re.findall(rf"{key}: (\S+)", text), float).reshape(problem.n_objectives, -1)
            for key in ("capacity", "weight", "profit")
        )
        x = sample(problem, 20)
        np.testing.assert_array_equal(problem.evaluate(x), x @ profit.T)
        excess = np.maximum(0, x @ weight.T - capacity.T).sum(axis=1)
        np.testing.assert_array_equal(problem.violation(x), excess)
    path = data / "knapsack" / "zitzler" / "knapsack.100.2"
    assert optimum(sbls.read(path), 1) == np.loadtxt(f"{path}.pareto")[:, 1].max()


def test_mobkp(data):
    for path in files(data, "knapsack/mobkp/*/*/*.in"):
        problem = sbls.read(path)
        points = np.loadtxt(path, skiprows=problem.n + 3)
        assert optimum(problem, problem.n_objectives - 1) == points[:, -1].max()
        if problem.n == 20 and problem.n_objectives == 3:
            np.testing.assert_array_equal(front(problem), ordered(points))


def test_voptlib(data):
    for path in files(data, "knapsack/voptlib/*.dat"):
        problem = sbls.read(path)
        for line in path.with_suffix(".max").read_text().splitlines():
            *values, bits = line.split()
            x = np.array(list(bits), int)
            assert problem.evaluate(x).tolist() == list(map(int, values))
            assert problem.violation(x) == 0
            assert problem.violation(x | np.eye(problem.n, dtype=int)[x == 0]).all()


def test_mknap(data):
    folder = data / "knapsack" / "orlib"
    for row in records(folder / "best_known.csv"):
        if (path := folder / f"{row['file']}.txt").exists():
            problem = sbls.read(path, index=int(row["index"]))
            assert (problem.n, problem.terms.columns - 1) == (int(row["n"]), int(row["m"]))
            if row["file"] == "mknap1":
                assert optimum(problem, 0) == float(row["value"])


def test_gset(data):
    for row in records(data / "maxcut" / "best_known.csv"):
        problem = sbls.read(data / "maxcut" / f"{row['name']}.txt")
        sides = np.loadtxt(data / "maxcut" / f"{row['name']}_opt_cut.txt", delimiter=",")
        assert problem.evaluate(sides > 0) == int(row["cut_of_stored_partition"])
        assert problem.maximize == (True,)


def test_bqp(data):
    for row in records(data / "qubo" / "best_known.csv"):
        family, number = row["name"].split("-")
        if row["status"] != "confirmed" and number != "10":
            continue
        problem = sbls.read(files(data, f"qubo/{family}.*")[0], index=int(number) - 1)
        assert (problem.n, problem.maximize) == (int(row["n"]), (True,))
        if row["status"] == "confirmed":
            sides = np.loadtxt(data / f"qubo/solutions/{row['name']}_opt_cut.txt", delimiter=",")
            assert problem.evaluate(sides[1:] != sides[0]) == int(row["value"])
            if row["name"] == "bqp250-1":
                negated = sbls.read(data / "qubo" / "bqp250-1.sparse")
                assert negated.evaluate(sides[1:] != sides[0]) == -45607
                assert negated.maximize == (False,)


def naive_clauses(path, x, count):
    costs, violation, top = [0] * count, 0, math.inf
    for line in path.read_text().split("\n%")[0].splitlines():
        tokens = line.split()
        if not tokens or line[0] in "cp":
            top = int(tokens[4]) if line[:1] == "p" and len(tokens) == 5 else top
            continue
        objective = int(tokens.pop(0)[1:]) - 1 if line[0] == "o" else 0
        weight = "1" if path.suffix == ".cnf" else tokens.pop(0)
        if not any(x[abs(v) - 1] == (v > 0) for v in map(int, tokens[:-1])):
            if weight == "h" or int(weight) >= top:
                violation += 1
            else:
                costs[objective] += int(weight)
    return costs, violation


def test_clause_formats(data):
    optima = {"MML10": 5, "small": 5, "new-format": 0, "weighted-maxsat": 0, "uf20-01": 0}
    for path in files(data, "maxsat/*cnf/*"):
        problem = sbls.read(path)
        assert not any(problem.maximize)
        assert problem.terms.columns == problem.n_objectives
        for x in sample(problem, 2):
            found = problem.evaluate(x).tolist(), problem.violation(x)
            assert found == naive_clauses(path, x.tolist(), problem.n_objectives), path
        if path.suffix == ".mcnf" and problem.n <= 20:
            points = re.findall(r"c nd \((.*)\)", path.read_text())
            np.testing.assert_array_equal(
                front(problem), ordered(np.loadtxt(points, delimiter=","))
            )
        elif path.suffix != ".mcnf" and path.stem in optima:
            assert front(problem).tolist() == [[optima[path.stem]]]


def naive_opb(path, x):
    objectives, violation = [], 0
    for statement in re.sub(r"(?m)^\*.*", "", path.read_text()).split(";")[:-1]:
        total = 0
        for weight, product in re.findall(r"(?<![x\d])([-+]?\d+)((?:\s+~?x\d+)+)", statement):
            literals = re.findall(r"(~?)x(\d+)", product)
            total += int(weight) * all(x[int(i) - 1] != bool(tilde) for tilde, i in literals)
        if ":" in statement:
            objectives.append(total)
        else:
            gap = int(statement.split("=")[1]) - total
            violation += max(0, gap) if ">" in statement else abs(gap)
    return objectives or [0], violation


def test_opb(data):
    fronts = {
        "tiny-multiopt": [[1, -1]],
        "tiny-single-opt": [[1]],
        "small-max": [[1]],
        "normalized-bsg_10_4_5": [[-4]],
        "normalized-mds_10_4_3": [[2]],
        "example-nlc-2": [[5]],
    }
    for path in files(data, "maxsat/opb/*"):
        if path.stem in ("example-lin", "example-nlc-1"):
            with pytest.raises(sbls.InputError, match=r"line 8: .* too large to hold exactly"):
                sbls.read(path)
            continue
        problem = sbls.read(path)
        for x in sample(problem, 2):
            assert (problem.evaluate(x).tolist(), problem.violation(x)) == naive_opb(path, x), path
        if path.stem in fronts:
            assert front(problem).tolist() == fronts[path.stem]


def test_qaplib(data):
    folder = data / "qaplib"
    for row in records(folder / "solution_check.csv"):
        name = row["name"]
        problem = sbls.read(folder / f"{name}.dat")
        assert problem.n == int(row["n"])
        for path in [*folder.glob(f"{name}.sln"), *folder.glob(f"other_solutions/{name}.*")]:
            order = np.array(path.read_text().replace(",", " ").split()[2:], int)
            assert problem.evaluate(order - order.min()) == int(row["cost_direct"]), name


def test_mqap(data):
    for path in files(data, "mqap/*.dat"):
        problem = sbls.read(path)
        assert (problem.n, problem.n_objectives) == tuple(
            map(int, re.findall(r"\d+", path.stem)[:2])
        )
    for path in files(data, "mqap/*.PO", "mqap/*.KBP"):
        problem, rows = sbls.read(path.with_suffix(".dat")), np.loadtxt(path, int, ndmin=2)
        np.testing.assert_array_equal(problem.evaluate(rows[:, :-2] - 1), rows[:, -2:])


def test_solution_files_are_not_taken_for_problems(data):
    patterns = ("*/*.sln", "*/*.PO", "*/*_opt_*", "*/*/*.pareto", "*/*/*.m[ai][xn]", "*/fronts*/*")
    for path in files(data, *patterns):
        with pytest.raises(sbls.InputError):
            sbls.read(path)
