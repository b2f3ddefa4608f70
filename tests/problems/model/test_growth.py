"""What a model becomes grows in proportion to what was written."""

import numpy as np
import pytest

import sbls
from sbls._problems.graph import nodes
from sbls._problems.model.lowering.to_graph import to_graph


def kinds(expression):
    graph, _ = to_graph([expression])
    return [(type(node), node.size) for node in graph.nodes if isinstance(node, nodes.Computed)]


@pytest.mark.parametrize("pairs", [30, 3000])
def test_long_disjunctions_of_conjunctions_are_not_multiplied_out(pairs):
    model = sbls.Model()
    a, b = model.binary(pairs), model.binary(pairs)
    model.minimize(a.sum())
    model.add((a & b).any())
    solutions = np.zeros((2, 2 * pairs), int)
    solutions[:, pairs - 1] = solutions[0, -1] = solutions[1, -2] = 1
    assert model.build().violation(solutions).tolist() == [0, 1]


def test_a_long_conjunction_of_disjunctions_is_a_set_of_clauses():
    model = sbls.Model()
    a, b = model.binary(40), model.binary(40)
    model.minimize(a.sum())
    model.add((a | ~b).all(), name="follows")
    problem = model.build()
    assert np.diff(problem.terms.row_start).tolist() == [2] * 40
    assert problem.broken([0] * 77 + [1] * 3) == {"follows": 3}


def test_a_square_with_too_many_terms_stays_a_square():
    model = sbls.Model()
    model.minimize((model.binary(20_000).sum() - 3) ** 2)
    assert model.build().evaluate(np.arange(20_000) < 10) == 49


def test_a_recurrence_that_uses_each_step_twice_stays_small():
    def smoothed(values):
        level = 0
        for value in values:
            level = level - 0.25 * level + value
        return level

    model = sbls.Model()
    model.minimize(smoothed(model.binary(60)))
    problem, bits = model.build(), np.arange(60) % 3 == 0
    assert problem.linear() is not None
    assert problem.evaluate(bits)[0] == pytest.approx(smoothed(bits))


def test_a_long_chain_needs_no_recursion():
    def finish(releases, maximum):
        clock = 0
        for release in releases:
            clock = maximum(clock, release) + 2
        return clock

    model = sbls.Model()
    p = model.permutation(1500)
    model.minimize(finish(3 * p, np.maximum))
    order = np.random.default_rng(0).permutation(1500)
    assert model.build().evaluate(order) == finish(3 * order, max)


def test_a_loop_gives_the_graph_of_the_array():
    model = sbls.Model()
    p, lengths = model.permutation(50), model.constant(np.arange(2500).reshape(50, 50))
    looped = sum(lengths[p[k - 1]][p[k]] for k in range(50))
    whole = lengths[p, np.roll(p, -1)].sum()
    assert kinds(looped) == kinds(whole) == [(nodes.Lookup, 50), (nodes.Linear, 1)]
    assert kinds(lengths[p][:, p].sum()) == [(nodes.Lookup, 2500), (nodes.Linear, 1)]


def test_equal_parts_are_shared_and_unused_ones_dropped():
    n = sbls.Model().integer(1000, 0, 9)
    total = abs(n - 4)[:10].sum() + 2 * abs(n - 4)[5:15].sum()
    assert kinds(total) == [(nodes.Linear, 15), (nodes.Map, 15), (nodes.Linear, 1)]
