"""The newer forms of OPB, WBO and MCNF, mknap2, and the direction of a lone matrix."""

import itertools
import operator
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sbls

COMPARISONS = {
    **{">=": operator.ge, "<=": operator.le, "=": operator.eq, ">": operator.gt},
    **{"<": operator.lt, "!=": operator.ne, "≥": operator.ge, "≤": operator.le, "≠": operator.ne},
}
LITERALS = st.sampled_from(["x1", "x2", "x3", "~x1", "~x2", "~x3"])
TERMS = st.tuples(st.integers(-3, 3), st.lists(LITERALS, min_size=1, max_size=2))
CLAUSES = st.lists(st.tuples(st.sampled_from([-1, 1]), st.lists(LITERALS, min_size=1, max_size=1)))
CONSTRAINTS = st.tuples(
    st.none() | st.integers(0, 9),
    st.lists(TERMS, max_size=3) | CLAUSES,
    st.sampled_from(list(COMPARISONS)),
    st.integers(-2, 3) | st.just(0.5),
)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    def read(content, name="sample", **options):
        (path := tmp_path_factory.getbasetemp() / name).write_text(content, encoding="utf-8")
        return sbls.read(path, **options)

    return read


@given(st.lists(CONSTRAINTS, max_size=4), st.none() | st.integers(1, 12), st.booleans())
def test_the_further_bits_allow_each_solution_just_its_true_cost(read, constraints, top, wbo):
    content = "* #variable= 3\n" + f"soft: {top or ''};\n" * wbo
    for cost, terms, comparison, side in constraints:
        total = " ".join(f"{value:+} {' '.join(literals)}" for value, literals in terms)
        content += f"[{cost}] " * (wbo and cost is not None) + f"{total} {comparison} {side};\n"
    problem = read(content)
    solutions = np.array(list(itertools.product((0, 1), repeat=problem.n)))
    values = np.where(problem.violation(solutions), np.inf, problem.evaluate(solutions)[:, 0])
    for x, best in zip(itertools.product((0, 1), repeat=3), values.reshape(8, -1), strict=True):
        truth = {f"{sign}x{k + 1}": x[k] != bool(sign) for k in range(3) for sign in ("", "~")}
        expected = 0
        for cost, terms, comparison, side in constraints:
            total = sum(value * all(map(truth.get, literals)) for value, literals in terms)
            if not COMPARISONS[comparison](total, side):
                expected += cost if wbo and cost is not None else np.inf
        assert best.min() == (np.inf if wbo and top and expected >= top else expected), content


def test_soft_clauses_need_no_further_bits(read):
    problem = read("soft: ;\n[2] 1 x1 >= 1;\n[3] -1 x1 -1 x2 >= -1;\n[4] 2 x1 +3 ~x2 <= 4;\n")
    assert problem.evaluate([[0, 0], [1, 0], [1, 1]])[:, 0].tolist() == [2, 4, 3]


def test_an_objective_of_mcnf_may_stand_apart(read):
    problem = read("o 1 3 -1 0\nh 1 2 0\no2 4 -2 0\no 2 50 2 0\n")
    assert problem.evaluate([1, 0]).tolist() == [3, 50]


def test_huge_top_weights_stay_hard(read):
    top = 2**63 - 1
    problem = read(f"c {top - 1}\np wcnf 2 3 {top}\n{top} 1 0\n{top + 1} 2 0\n7 -1 0\n")
    assert problem.violation([0, 0]) == 2 and problem.evaluate([1, 1]) == 7


def test_mknap2(read):
    first, second = "2 3\n10 20 40\n9 8\n3 4 5\n6 2\n4\n\n60\n", "1 2\n5 6\n1\n1 1\n6\n"
    problem = read(first)
    assert (problem.evaluate([1, 0, 1]), problem.violation([1, 0, 1])) == (50, 2)
    titled = "Some words.\n problem A.DAT\n 2 3 // an example\n" + "".join(
        f" ++++\n\n problem {name}.DAT\n ++++\n{body}"
        for name, body in (("A", first), ("B", second))
    )
    assert read(titled).fingerprint() == problem.fingerprint()
    assert read(titled, index=1).evaluate([0, 1]) == 6


def test_a_guessed_direction_gets_a_warning(read):
    for content in ("2 2\n1 1 4\n1 2 -5\n", "# QUBO\n2 1\n1 2 -5\n"):
        with pytest.warns(UserWarning, match="does not state its direction"):
            assert read(content).evaluate([1, 1]) <= -6
        with warnings.catch_warnings(action="error"):
            assert read(content, maximize=True).maximize == (True,)
            assert read(content, "a.sparse").maximize == (False,)
