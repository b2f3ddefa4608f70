import dataclasses
import itertools
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sbls
from sbls._problems.landscape.evaluation import Evaluation
from sbls._triplet.run import Run
from sbls.native.views import evaluate
from sbls.plugin import LandscapeBuilder

BITS = np.array(list(itertools.product((0, 1), repeat=6)))
KINDS = {
    "integer": lambda random, size=None: random.integers(-20, 20, size),
    "decimal": lambda random, size=None: random.integers(-2000, 2000, size) / 100,
    "real": lambda random, size=None: random.normal(0, 10, size),
}


def random_problem(seed, kind, constraints):
    """A landscape with terms of every sort, and each function's value on BITS, done naively."""
    random, draw = np.random.default_rng(seed), KINDS[kind]
    builder = LandscapeBuilder(6)
    lower = draw(random, constraints) - 10
    upper = lower + 15
    targets = [*builder.constraints(lower, upper), *builder.objectives([True, False])]
    values = np.zeros((64, len(targets)))
    for target in targets:
        for _ in range(6):
            literals, value = random.integers(0, 12, random.integers(0, 5)), draw(random)
            builder.products(target, [0, len(literals)], literals, value)
            values[:, target] += value * (BITS[:, literals // 2] != literals % 2).all(axis=1)
        (i, j), value = random.integers(0, 6, 2), draw(random)
        builder.pairs(target, i, j, value)
        builder.linear(target, j, 3)
        builder.constant(target, 2)
        values[:, target] += value * BITS[:, i] * BITS[:, j] + 3 * BITS[:, j] + 2
    for k in (1, 2, 3, 3):
        chosen = random.permutation(targets)[: random.integers(1, len(targets) + 1)]
        scopes, tables = random.integers(0, 4, (4, k)), draw(random, (4, 2**k, len(chosen)))
        builder.tables(chosen, scopes, tables)
        for scope, table in zip(scopes, tables, strict=True):
            values[:, chosen] += table[BITS[:, scope] @ 2 ** np.arange(k)]
    sums = values[:, :constraints]
    return builder.build(), values[:, constraints:], abs(sums - sums.clip(lower, upper))


@given(st.integers(0, 10**6), st.sampled_from(list(KINDS)), st.sampled_from([0, 2, 40]))
def test_values_equal_a_naive_sum(seed, kind, constraints):
    problem, objectives, excesses = random_problem(seed, kind, constraints)
    problem = pickle.loads(pickle.dumps(problem))
    assert (problem.integral, problem.rounded) == (kind == "integer", kind == "real")
    np.testing.assert_allclose(problem.evaluate(BITS), objectives, atol=1e-11)
    np.testing.assert_allclose(problem.violation(BITS), excesses.sum(axis=1), atol=1e-7)
    scores, violations = problem.score(problem.domain.pack(BITS))
    np.testing.assert_allclose(scores, objectives * [1, -1], atol=1e-9)
    np.testing.assert_array_equal(violations, problem.violation(BITS))
    broken = {f"constraint {i + 1}": e for i, e in enumerate(excesses[5]) if e > 1e-9}
    assert problem.broken(BITS[5]) == pytest.approx(broken, abs=1e-8)
    assert (problem.orient(problem.extent()[0]) <= scores.min(axis=0) + 1e-9).all()


@given(st.integers(0, 10**6), st.sampled_from(list(KINDS)))
def test_terms_keep_their_invariants(seed, kind):
    terms = random_problem(seed, kind, 40)[0].terms
    arrays = {k: a for k, a in vars(terms).items() if isinstance(a, np.ndarray)}
    for key, array in arrays.items():
        assert array.flags.c_contiguous
        assert not array.flags.writeable
        assert "scales" in key or (array == np.rint(array)).all()
    assert terms.columns == 34

    def lists(start, items):
        return [items[a:b].tolist() for a, b in itertools.pairwise(start)]

    scopes = lists(terms.table_start, terms.table_variables)
    assert len({frozenset(scope) for scope in scopes}) == len(scopes)
    products = lists(terms.product_start, terms.product_literals // 2)
    assert all(len(product) > 2 for product in products)
    row_terms = lists(terms.term_start, terms.term_literals // 2)
    assert all(0 < len(term) == len(set(term)) for term in scopes + products + row_terms)
    matrix = np.zeros((6, 6, terms.columns))
    matrix[np.repeat(np.arange(6), np.diff(terms.pair_start)), terms.pair_other] = terms.pair_values
    np.testing.assert_array_equal(matrix, matrix.transpose(1, 0, 2))
    for i, row in enumerate(lists(terms.pair_start, terms.pair_other)):
        assert row == sorted(set(row) - {i})


def knapsack(weights, lower=-np.inf, upper=np.inf):
    builder = LandscapeBuilder(len(weights))
    targets = np.r_[builder.objectives([True]), builder.constraints(lower, upper, ["load"])]
    builder.linear(targets[:, None], np.arange(len(weights)), weights)
    return builder.build()


@given(st.lists(st.integers(-999, 999), min_size=6, max_size=6), st.integers(0, 8))
def test_decimals_are_summed_exactly(numerators, places):
    weights = [Fraction(numerator, 10**places) for numerator in numerators]
    bound = sum(weights[:3])
    problem = knapsack([float(w) for w in weights], float(bound), float(bound))
    sums = [sum(itertools.compress(weights, bits)) for bits in BITS]
    assert problem.evaluate(BITS)[:, 0].tolist() == [float(total) for total in sums]
    assert problem.violation(BITS).tolist() == [float(abs(total - bound)) for total in sums]


@pytest.mark.parametrize("unit", [1e-30, 1, 1e9])
def test_a_real_equality_holds_despite_rounding(unit):
    weights = np.random.default_rng(1).random(6) * unit
    for bits in BITS:
        feasible = knapsack(weights, weights @ bits, weights @ bits).violation(BITS) == 0
        assert BITS[feasible].tolist() == [bits.tolist()]


@pytest.mark.parametrize("capacity", [6.5, 20 / 3, 6.999999999])
def test_violation_is_in_the_users_units(capacity):
    problem = knapsack([3, 4], upper=capacity)
    assert problem.violation([[1, 1], [0, 1]]) == pytest.approx([7 - capacity, 0], abs=1e-8)
    assert problem.violation([1, 1]) > 0
    assert problem.integral


def test_large_integers_are_exact_or_refused():
    assert knapsack([2**51 + 1, 2**50], upper=1e30).evaluate([1, 1]) == 2**51 + 2**50 + 1
    for weights in ([2**51, 2**51], [2**53 + 1, 1], [10**30, 0.5], [1e308, 1e308]):
        with pytest.raises(sbls.InputError, match="'f1' is too large to hold exactly"):
            knapsack(weights)


def test_extent_is_exact_for_a_quadratic_and_tight_for_a_cut():
    builder = LandscapeBuilder(6)
    quadratic, cut = builder.objectives([False, True])
    i, j = np.triu_indices(6)
    builder.pairs(quadratic, i, j, np.random.default_rng(0).integers(-9, 9, len(i)))
    builder.linear(cut, [i, j], 1)
    builder.pairs(cut, i, j, -2)
    problem = builder.build()
    worst, spread = problem.extent()
    np.testing.assert_allclose(spread, problem.evaluate(BITS).std(axis=0))
    assert worst[1] == 0


def test_fingerprints_tell_problems_apart():
    problems = [knapsack([1, 2]), knapsack([1, 3]), knapsack([1, 2], upper=2), knapsack([1, 2])]
    assert len({problem.fingerprint() for problem in problems}) == 3


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda b: b.linear(0, 6, 1), "variables must be integers from 0 to 5"),
        (lambda b: b.linear(0, 0.5, 1), "variables"),
        (lambda b: b.linear(1, 0, 1), "targets"),
        (lambda b: b.linear(0, [0, 1], [1, 2, 3]), "shapes"),
        (lambda b: b.pairs(0, 0, 1, math.nan), "finite"),
        (lambda b: b.products(0, [0, 2, 1, 2], [0, 2], 1), "start"),
        (lambda b: b.products(0, [0, 1], [12], 1), "literals"),
        (lambda b: b.products(0, [0, 1], [1], [1, 2]), "one for each"),
        (lambda b: b.tables(0, [[0, 1]], np.ones((1, 3, 1))), "shape"),
        (lambda b: b.tables(0, np.zeros((1, 17), int), 0), "1 to 16"),
        (lambda b: (b.constraints(2, 1, ["c"]), b.build()), "'c' has its lower bound"),
        (lambda b: LandscapeBuilder(2).build(), "no objective"),
        (lambda b: LandscapeBuilder(10**12), "at most"),
    ],
)
def test_bad_arrays_are_refused(call, message):
    builder = LandscapeBuilder(6)
    builder.objectives([True])
    with pytest.raises(sbls.InputError, match=message):
        call(builder)


def test_native_code_checks_what_it_is_given():
    problem = random_problem(0, "integer", 40)[0]
    with pytest.raises(ValueError, match="words"):
        problem.score(np.zeros((1, 2), np.uint64))
    for key in ("pair_other", "table_variables", "product_literals", "term_literals", "row_start"):
        with pytest.raises(sbls.InputError, match="do not fit"):
            Evaluation(
                dataclasses.replace(problem.terms, **{key: getattr(problem.terms, key) + 12})
            )


def test_the_native_evaluator_agrees_and_keeps_the_budget():
    problem, objectives, excesses = random_problem(1, "decimal", 40)
    run = Run(problem, sbls.Budget(evaluations=50))
    run.evaluation_limit = 50
    _, points, violations = evaluate(run, problem.domain.pack(BITS))
    np.testing.assert_allclose(points, objectives[:50] * [1, -1], atol=1e-11)
    np.testing.assert_allclose(violations, excesses[:50].sum(axis=1))
    assert run.evaluations == 50


def test_many_solutions_on_many_tables():
    random, builder = np.random.default_rng(1), LandscapeBuilder(700)
    variables = (np.arange(700)[:, None] + [0, 5, 2]) % 700
    tables = random.integers(-50, 50, (700, 8, 3))
    builder.tables([*builder.objectives([True, False]), *builder.constraints(0)], variables, tables)
    problem = builder.build()
    rows = problem.domain.sample(75, random)
    sums = tables[np.arange(700), rows[:, variables] @ [1, 2, 4]].sum(axis=1)
    np.testing.assert_array_equal(problem.evaluate(rows), sums[:, :2])
    np.testing.assert_array_equal(problem.violation(rows), np.maximum(-sums[:, 2], 0))


def test_broken_constraints_that_share_a_name_add_up():
    builder = LandscapeBuilder(40)
    builder.objectives([True])
    builder.linear(builder.constraints([1, 0, 2], names=["a", "b", "a"]), [0, 1, 2], 1)
    builder.linear(builder.constraints([0, 5], names="dense")[:, None], np.arange(40), 1)
    assert list(builder.build().broken(np.zeros(40)).items()) == [("a", 3), ("dense 2", 5)]
