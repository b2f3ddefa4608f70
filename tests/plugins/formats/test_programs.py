"""MPS and LP files, against HiGHS's reading of them and against values worked out by hand."""

import csv
import gzip
import itertools
import warnings

import highspy
import moocore
import numpy as np
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import milp

import sbls
from sbls.plugin import linear_program

INF = np.inf


@pytest.fixture
def read(tmp_path):
    def read(content, name="plan", **options):
        (tmp_path / name).write_text(content)
        return sbls.read(tmp_path / name, **options)

    return read


def stated(problem):
    """Each row's sides and each variable's bounds, by name."""
    view = problem.linear()
    rows = zip(problem.row_names(), view.lower, view.upper, strict=True)
    columns = zip(problem.variable_names, view.low, view.high, strict=True)
    return {name: (low, high) for name, low, high in (*rows, *columns)}


def highs_reading(path):
    solver = highspy.Highs()
    solver.silent()
    assert solver.readModel(str(path)) != highspy.HighsStatus.kError, path
    return solver.getLp()


def check_against_highs(problem, lp):
    """The first objective and the total violation agree on random points in the bounds."""
    view, count = problem.linear(), problem.n
    position = {name: column for column, name in enumerate(lp.col_names_)}
    order = [position[name] for name in problem.variable_names]
    low, high = np.array(lp.col_lower_), np.array(lp.col_upper_)
    assert problem.maximize[0] == (lp.sense_ == highspy.ObjSense.kMaximize)
    for ours, theirs in ((view.low, np.ceil(low[order])), (view.high, np.floor(high[order]))):
        if not isinstance(problem, sbls.Landscape):  # where a fixed bit is a constraint instead
            np.testing.assert_array_equal(ours[np.isfinite(theirs)], theirs[np.isfinite(theirs)])
    least = np.maximum(problem.domain.low, np.clip(low[order], -9, None))
    most = np.minimum(np.minimum(problem.domain.high, high[order]), least + 9)
    solutions = np.random.default_rng(0).integers(least, most, (4, count), endpoint=True)
    x = np.tile(np.nan_to_num(low, neginf=0), (4, 1))
    x[:, order] = solutions
    entries = lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_
    sums = x @ scipy.sparse.csc_array(entries, (lp.num_row_, lp.num_col_)).T
    excess = np.maximum(0, np.maximum(lp.row_lower_ - sums, sums - lp.row_upper_)).sum(axis=1)
    np.testing.assert_allclose(problem.evaluate(solutions)[:, 0], x @ lp.col_cost_ + lp.offset_)
    np.testing.assert_allclose(problem.violation(solutions), excess, 1e-9, 1e-5)


def test_the_solvers_test_files(data):
    folder, accepted = data / "lp_mps_tests", 0
    # HiGHS drops a constant on the left side. The others state bounds that allow no value.
    differing = ("1451.lp", "limbo.lp")
    for row in csv.DictReader((folder / "optima.csv").read_text().splitlines()):
        path = folder / row["file"]
        if path.name in differing:
            continue
        with warnings.catch_warnings(action="ignore"):
            if (row["other"] == "0" and "semi" not in path.name) or path.name == "sudoku.lp":
                check_against_highs(sbls.read(path), highs_reading(path))
                accepted += 1
                continue
            with pytest.raises(sbls.InputError) as caught:
                sbls.read(path)
        if row["highs_read"] == "Ok" and path.name != "silly-names.mps":
            assert caught.match("continuous|quadratic"), path
    assert accepted > 25


def test_miplib(data, tmp_path):
    for row in csv.DictReader((data / "miplib" / "optima.csv").read_text().splitlines()):
        path = data / "miplib" / f"{row['instance']}.mps.gz"
        if int(row["nonzeros"]) > 20_000:
            continue
        if row["kind"] == "mixed" and row["instance"] != "10teams":  # whose others are fixed
            with pytest.raises(sbls.InputError, match=r"line \d+: the variables? '.* continuous"):
                sbls.read(path)
            continue
        (tmp_path / "plain.mps").write_bytes(gzip.decompress(path.read_bytes()))
        check_against_highs(sbls.read(path), highs_reading(tmp_path / "plain.mps"))


@pytest.mark.filterwarnings("ignore:.*(priorities|moip_aira)")
def test_the_multi_objective_samples_have_their_fronts(data):
    fronts = sorted((data / "mo_lp_samples").glob("*/*.front"))
    # That file is binary, but was given the front of its twin with general integers.
    fronts.remove(data / "mo_lp_samples" / "polyscip" / "mobp_2_30_1_knapsack.front")
    assert len(fronts) > 9
    for front in fronts:
        problem = sbls.read(next(p for p in front.parent.glob(f"{front.stem}.*p")))
        view, points = problem.linear(), np.loadtxt(front)
        for index, sign in enumerate(np.where(problem.maximize, -1, 1)):
            best = milp(
                sign * view.objectives[index],
                constraints=(view.matrix, view.lower, view.upper),
                integrality=1,
                bounds=(view.low, view.high),
            )
            assert round(best.fun) == (sign * points[:, index]).min(), front
        if problem.n == 20:
            values, violations = problem.score(np.arange(2**20, dtype=np.uint64)[:, None])
            found = moocore.filter_dominated(values[violations == 0], maximise=True)
            assert sorted(found.tolist()) == sorted(points.tolist())


def mps(rows=" N cost\n G need\n", columns=" x cost 1 need 1\n", rest="", head="NAME\n"):
    marked = f" m 'MARKER' 'INTORG'\n{columns} m 'MARKER' 'INTEND'\n"
    return f"{head}ROWS\n{rows}COLUMNS\n{marked}{rest}ENDATA\n"


def test_ranges(read):
    rows = {"a": ("G", -4), "b": ("L", 4), "c": ("E", 4), "d": ("E", -4)}
    problem = read(
        mps(
            "".join(f" {kind} {name}\n" for name, (kind, _) in rows.items()),
            "".join(f" x {name} 1\n" for name in rows),
            "RHS\n a 10 b 10\n set c 10 d 10\nRANGES\n"
            + "".join(f" set {name} {size}\n" for name, (_, size) in rows.items()),
        )
    )
    assert stated(problem) == {
        "a": (10, 14),
        "b": (6, 10),
        "c": (10, 14),
        "d": (6, 10),
        "x": (0, 1),
    }


@pytest.mark.parametrize(
    ("bounds", "expected"),
    [
        ("", (0, 1)),
        (" LO set x 2", (2, INF)),
        (" UP x 7.5", (0, 7)),
        (" UP set x 1D1 $ a comment", (0, 10)),
        (" MI set x\n UP set x -2", (-INF, -2)),
        (" FR set x 0", (-INF, INF)),
        (" PL x", (0, INF)),
        (" FX set x 3", (3, 3)),
        (" LI set x -10E20\n UI set x +Infinity", (-INF, INF)),
        (" UP set x 9\n BV x 1", (0, 1)),
    ],
)
def test_mps_bounds(read, bounds, expected):
    assert stated(read(mps(" N cost\n", " x cost 1\n", f"BOUNDS\n{bounds}\n")))["x"] == expected


def test_a_negative_upper_bound_opens_the_lower_one(read):
    with pytest.warns(UserWarning, match="line 9: 'x' has a negative upper bound") as seen:
        problem = read(mps(" N cost\n", " x cost 1\n", "BOUNDS\n UP set x -2\n"))
    assert stated(problem)["x"] == (-INF, -2) and seen[0].filename == __file__


def test_fixed_names_may_hold_spaces(read):
    problem = read(
        "NAME          my plan\nROWS\n N  the cost\n L  room 1\nCOLUMNS\n"
        "    crate 1   the cost            2.   room 1              3.\n"
        "    crate 2   room 1              4.\n"
        "RHS\n              room 1              5.\n"
        "BOUNDS\n BV my set    crate 1\n UI           crate 2             6.\nENDATA\n"
    )
    assert problem.objective_names == ("the cost",)
    assert stated(problem) == {"room 1": (-INF, 5), "crate 1": (0, 1), "crate 2": (0, 6)}


def test_names_may_be_keywords_or_numbers(read):
    problem = read(mps(" N 1\n G RHS\n", " RHS 1 2 RHS 3\n 7 1 5\n", "RHS\n RHS RHS 1\n"))
    assert problem.variable_names == ("RHS", "7") and problem.evaluate([1, 1]) == 7
    problem = read(
        "min\n 2 bin + end - max\nst\n end: bin - max >= 0\nbinary\nbin\nend\nmax\nEnd\n"
    )
    assert problem.variable_names == ("bin", "end", "max") and problem.n == 3


def test_directions(read):
    assert read(mps()).maximize == (False,)
    assert read(mps(), maximize=True).maximize == (True,)
    for head in ("*SENSE:Maximize\n", "OBJSENSE MAXIMIZE\n", "OBJSENSE\n MAX\nNAME a b\n"):
        assert read(mps(head=head)).maximize == (True,)
    with pytest.raises(sbls.InputError, match="line 1: the file contradicts maximize=False"):
        read(mps(head="OBJSENSE MAX\n"), maximize=False)


def test_lazy_rows_are_constraints(read):
    problem = read(mps(" N cost\nLAZYCONS 2\n L need\n"))
    assert problem.broken([1]) == {"need": 1}


def test_objname_leaves_one_objective(read):
    problem = read(mps(" N a\n N b\n", " x a 2 b 3\n", head="OBJNAME b\n"))
    assert problem.objective_names == ("b",) and not problem.constrained


def test_priorities_are_ignored_aloud_and_a_negative_weight_reverses(read):
    for content in (
        mps(" N a 2 1 0 0\n N b 1 -1 0 0\n", " x a 2 b 3\n"),
        "Minimize multi-objectives\n a: Priority=2\n 2 x\n b: Weight=-1\n 3 x\nBinary\n x\nEnd",
    ):
        with pytest.warns(UserWarning, match="priorities, weights and tolerances are ignored"):
            problem = read(content)
        assert problem.maximize == (False, True) and problem.evaluate([1]).tolist() == [2, 3]


def test_lp_spellings(read):
    problem = read(
        "\\* a title *\\\nMAXIMISE 2x1+.5e1 x[a-b,2] - -3 * y(-1) + 4 - x1\nsuch that\n"
        "cap-1: x1 + x1 + 1 =< 8 r2: y(-1)\n > -2\n 1 <= x1 + y(-1) + 1 <= 5\n c: 9 >= x1\n"
        "empty: >= -1\nlazy constraints 2\n z: x1 - y(-1) == 0\n"
        "bounds\n 6 >= x1\n -Inf <= y(-1) <= 3 x[a-b,2] = 2\ngeneral x1 y(-1)\nsemi\nend"
    )
    assert problem.evaluate([1, 2, 3]) == 1 + 10 + 9 + 4
    assert stated(problem) == {
        **{"cap-1": (-INF, 7), "r2": (-2, INF), "line_6": (0, 4), "c": (-INF, 9)},
        **{"empty": (-1, INF), "z": (0, 0), "x1": (0, 6), "x[a-b,2]": (2, 2), "y(-1)": (0, 3)},
    }


def test_the_variables_that_writers_add_are_absorbed(read):
    problem = read(
        "Minimize\n x + 5 ONE_VAR_CONSTANT + 2 Constant\nSubject To\n _dummy: __dummy = 0\n"
        " a: x + __dummy + Constant <= 4\n b: 2 x - Rgb = 1\n"
        "Bounds\n 1 <= ONE_VAR_CONSTANT <= 1\n Constant = 1\n Rgb <= 3.5\n x <= 9\nGeneral\n x\nEnd"
    )
    assert problem.evaluate([2]) == 9
    assert stated(problem) == {"a": (-INF, 3), "b": (1, 4.5), "x": (0, 9)}


def test_objectives_among_the_constraints(read):
    content = "Maximize 0\ns.t.\n x + y <= 1\n 2 x + y > 1\n x + 3 y > 2\nbinary x y\nend"
    with pytest.warns(UserWarning, match="last 2 constraints are taken for objectives"):
        assert read(content).evaluate([0, 1]).tolist() == [1, 3]
    assert read(content, objective_rows=2).maximize == (True, True)
    assert read(content, objective_rows=0).violation([0, 0]) == 3


def test_lp_solve(read):
    problem = read(
        "min: 2x1 3 x2 -1;\nr: 3 x1 >= 2 x2 + 1;\nr: <= 8;\n2 >= x1 - x2 >= -2;\n-2 x1 >= -10;\n"
        "x2 >= -3; x2 <= 1e30;\ns: x2 <= 4;\nint x1 x2;"
    )
    assert problem.evaluate([1, 2]) == 7
    expected = {"r": (1, 8), "line_4": (-2, 2), "s": (-INF, 4), "x1": (0, 5), "x2": (-3, 4)}
    assert stated(problem) == expected


def test_lp_solve_is_not_taken_for_opb(read):
    plain = "max: 3 x1 +2 x2;\n1 x1 +1 x2 <= 4;\n"
    assert read(plain, "plan.opb").n == 2
    for content, name in ((plain, "plan.lp"), (plain + "c: x1 <= 3;", "a"), ("max: 3 x;", "a")):
        with pytest.raises(sbls.InputError, match=r"line 1: the variables? 'x.* continuous"):
            read(content, name)


LP = "Minimize\n x\nSubject To\n x + y >= 1\n{}Binary\n x y\n{}End\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (mps().replace("INTORG", "INTEND"), "line 7: the variable 'x' is continuous"),
        (mps(rest="SOS\n S1 set\n x 1\n"), r"line 9: the section 'SOS' has special ordered"),
        (mps(rest="QCMATRIX need\n x x 1\n"), "line 9: the section 'QCMATRIX' has quadratic"),
        (mps(rest="WISHES\n x need 1\n"), "line 9: the section 'WISHES' is not known"),
        (mps(head="NAME\nWISHES 1\n"), "line 2: the section 'WISHES' is not known"),
        (mps() + "QUADOBJ\n x x 1\n", "line 10: the section 'QUADOBJ'"),
        (mps(rest="BOUNDS\n SC set x 4\n"), "line 10: the variable 'x' is semi-continuous"),
        (mps(rest="BOUNDS\n UP set y 4\n"), "line 10: there is no column 'y'"),
        (mps(rest="BOUNDS\n UP set x 4,5\n"), "line 10: a number is expected, not '4,5'"),
        (mps(rest="BOUNDS\n LO x 0.2\n UP x 0.8\n"), "'x' has no whole number"),
        (mps(rest="RHS\n a need 1\n b need 2\n"), "line 11: the row 'need' has two values"),
        (mps(columns=" x want 1\n"), "line 7: there is no row 'want'"),
        (mps(columns=" x need 1e999\n"), "line 7: a coefficient must be below"),
        (mps(" N a\n L a\n"), "line 4: there is already a row 'a'"),
        (mps().replace("INTORG", "SOSORG"), "line 6: .*SOS"),
        (mps("".join(f" N r{k}\n" for k in range(65)), " x r0 1\n"), "line 67: .* 64 objectives"),
        (LP.format(" z >= 1\n", ""), "line 5: the variable 'z' is continuous"),
        (LP.format("", "SOS\n s: S1:: x:1 y:2\n"), "line 8: .* special ordered sets .* 's'"),
        (LP.format(" s: S1:: x:1 y:2\n", ""), "line 5: .* special ordered sets"),
        (LP.format("", "Semi-continuous\n y\n"), "line 8: .* semi-continuous .* 'y'"),
        (LP.format("", "General Constraints\n g: x = AND ( y )\n"), "general constraints"),
        (LP.format(" x = 1 -> y >= 1\n", ""), "line 5: .* indicator constraints"),
        (LP.format(" x + [ x * y ] <= 1\n", ""), "line 5: .* quadratic terms"),
        (LP.format("Wishes\n x >= 1\n", ""), "line 5: the section 'Wishes' is not known"),
        (LP.format("", "Wishes\n x\n"), "line 7: the section 'Wishes' is not known"),
        (LP.format(" x <= 2 y\n", ""), "line 5: only a number may follow the comparison"),
        (LP.format(" x y <= 2\n", ""), "line 5: a sign or a comparison is expected"),
        (LP.format("", "") + "x <= 0", "line 8: nothing may follow End"),
        ("max: x;\nc: x <= 4;\nint x;\nsec x;", "line 4: .* semi-continuous"),
        ("max: x;\nc: x <= 4\nd: x >= 1;\nint x;", "line 3: a semicolon is expected"),
    ],
)
def test_what_is_not_read_is_named(read, content, message):
    with pytest.raises(sbls.InputError, match=f"plan.*{message}"):
        read(content)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_what_pulp_writes(tmp_path, suffix):
    pulp = pytest.importorskip("pulp")
    plan = pulp.LpProblem("plan", pulp.LpMaximize)
    a, b = pulp.LpVariable("a", 0, None, "Integer"), pulp.LpVariable("bin", cat="Binary")
    plan += 3 * a + 2 * b
    plan += 2 * a + b <= 7, "room"
    plan += pulp.lpSum([]) <= 3
    getattr(plan, f"write{suffix.upper()}")(tmp_path / "plan")
    problem = sbls.read(tmp_path / "plan")
    assert (problem.variable_names, problem.maximize) == (("a", "bin"), (True,))
    assert (problem.evaluate([3, 1]), problem.violation([3, 1])) == (11, 0)


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_what_pyomo_writes(tmp_path, suffix):
    pyomo = pytest.importorskip("pyomo.environ")
    plan = pyomo.ConcreteModel()
    plan.a, plan.b = pyomo.Var(domain=pyomo.NonNegativeIntegers), pyomo.Var(domain=pyomo.Binary)
    plan.gain = pyomo.Objective(expr=3 * plan.a + 2 * plan.b + 5, sense=pyomo.maximize)
    plan.room = pyomo.Constraint(expr=(2, 2 * plan.a + plan.b, 7))
    plan.write(
        str(path := tmp_path / f"plan.{suffix}"), io_options={"symbolic_solver_labels": True}
    )
    problem = sbls.read(path)
    assert (problem.variable_names, problem.maximize) == (("a", "b"), (True,))
    assert problem.evaluate([3, 1]) == 16 and problem.violation([[3, 1], [0, 1]]).tolist() == [0, 1]


NAMES = st.sampled_from(["", "end", "1", "e1", "RHS", "x[1, 2]", "a b", "a_b", "*", "é:", "inf"])


@given(st.integers(0, 10**6), st.sampled_from(["a.lp", "a.mps", "a.MOP.gz"]), st.data())
def test_what_is_written_is_read_back_by_sbls_and_by_highs(tmp_path_factory, seed, name, data):
    random = np.random.default_rng(seed)
    n, m, count = random.integers((1, 0, 1), (12, 5, 4)).tolist()
    lower = random.choice([-INF, -2, 0.5], m)
    problem = linear_program(
        random.integers(-3, 4, (count, n)) / random.choice([1, 7]),
        (random.random(count) < 0.5).tolist(),
        random.integers(-2, 3, (m, n)),
        lower,
        random.choice([INF, 0.5, 3], m),
        random.choice([-INF, -3, 0, 0], n) if seed % 2 else 0,
        random.choice([INF, 1, 1, 5], n) if seed % 2 else 1,
        offsets=random.integers(-1, 2, count),
        variable_names=data.draw(st.lists(NAMES, min_size=n, max_size=n)),
        row_names=data.draw(st.lists(NAMES, min_size=m, max_size=m)),
    )
    sbls.write(problem, path := tmp_path_factory.getbasetemp() / name)
    with warnings.catch_warnings(action="error"):
        again = sbls.read(path)
    solutions = np.clip(random.integers(-9, 9, (9, n)), problem.domain.low, problem.domain.high)
    assert again.maximize == problem.maximize
    np.testing.assert_array_equal(again.evaluate(solutions), problem.evaluate(solutions))
    np.testing.assert_allclose(again.violation(solutions), problem.violation(solutions))
    if count == 1 and "gz" not in name:
        check_against_highs(again, highs_reading(path))


@pytest.mark.parametrize("name", ["a.lp", "a.mps"])
def test_a_choice_is_written_as_bits_that_sum_to_one(tmp_path, name):
    costs = [[5, 1, 2, 3]]
    problem = linear_program(costs, [True], [[1, 0, 1, 2]], -INF, 2, 0, 2, options=[0, 3])
    sbls.write(problem, tmp_path / name)
    again = sbls.read(tmp_path / name)
    assert again.variable_names == ("x1", "x2_0", "x2_1", "x2_2")
    for solution in itertools.product(range(3), repeat=2):
        x = problem.linear().columns(solution)
        assert again.evaluate(x) == problem.evaluate(solution)
        assert again.violation(x) == problem.violation(solution)
    assert again.violation([0, 0, 0, 0]) == 1


def test_only_linear_problems_are_written(tmp_path):
    with pytest.raises(sbls.IncompatibleError, match="only a problem with linear objectives"):
        sbls.write(sbls.create("mnk", n=9), tmp_path / "a.lp")
    assert not list(tmp_path.iterdir())
