"""The native evaluator gives the values of the numpy reference."""

from hypothesis import given, settings
from hypothesis import strategies as st

from graphs import check_annealing, check_walk, random_problem


@settings(max_examples=80, deadline=None, derandomize=True)
@given(st.integers(0, 2**32), st.booleans())
def test_numbered_moves_on_generated_graphs(seed, real):
    check_walk(random_problem(seed, real))


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(0, 2**32), st.booleans())
def test_aimed_moves_on_generated_graphs(seed, real):
    check_annealing(random_problem(seed, real))
