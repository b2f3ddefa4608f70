"""Element neighborhoods in Python and numba that give the change of a move."""

import numpy as np
import pytest

import sbls
from sbls import testing

N, COLOURS = 60, 4
RANDOM = np.random.default_rng(0)
PLANTED = np.arange(N) % COLOURS
EDGES = np.triu((RANDOM.random((N, N)) < 0.3) & (PLANTED[:, None] != PLANTED), 1).astype(int)
EDGES += EDGES.T
PLACES = RANDOM.random((2, 12, 1)) + 1j * RANDOM.random((2, 12, 1))
LENGTHS = np.abs(PLACES - PLACES.transpose(0, 2, 1))


def colouring(calls=None):
    def clashes(x):
        if calls is not None:
            calls.append(x)
        return (EDGES * (x[:, None] == x)).sum() // 2

    return sbls.BlackBox(clashes, sbls.Choices(COLOURS, N), maximize=False, identity="")


def tours():
    def lengths(tour):
        return LENGTHS[:, tour, np.roll(tour, 1)].sum(axis=1)

    return sbls.BlackBox(lengths, sbls.Permutations(12), maximize=(False, False))


def peek(state, x, move):
    vertex, colour = divmod(move, COLOURS)
    return None if colour == x[vertex] else state[0][vertex, colour] - state[0][vertex, x[vertex]]


def write(state, x, move):
    vertex, colour = divmod(move, COLOURS)
    return None if colour == x[vertex] else (vertex, colour)


def apply(state, x, move):
    counts, edges = state
    vertex, colour = divmod(move, COLOURS)
    for other in range(N):
        counts[other, x[vertex]] -= edges[vertex, other]
        counts[other, colour] += edges[vertex, other]


class Recolour(sbls.ElementNeighborhood):
    """Give a vertex another colour."""

    name = "recolour"
    peek, write, apply = map(staticmethod, (peek, write, apply))

    def moves(self):
        return N * COLOURS

    def make_state(self, x):
        return EDGES @ np.eye(COLOURS, dtype=int)[x], EDGES


class TwoOpt(sbls.ElementNeighborhood):
    """Reverse a stretch. It has no state, real changes, and the whole neighbor."""

    name = "two-opt-in-python"

    def moves(self):
        return 11 * 11

    def neighbor(self, tour, move):
        first, last = divmod(move, 11)
        tour[first : last + 1] = tour[first : last + 1][::-1]
        return tour if first < last else None

    def peek(self, tour, move):
        first, last = divmod(move, 11)
        a, b, c, d = tour[[first - 1, first, last, last + 1]]
        change = LENGTHS[:, a, c] + LENGTHS[:, b, d] - LENGTHS[:, a, b] - LENGTHS[:, c, d]
        return change if first < last else None


@pytest.fixture(scope="module")
def compiled():
    numba = pytest.importorskip("numba")
    methods = {each.__name__: staticmethod(numba.njit(each)) for each in (peek, write, apply)}
    return type("Compiled", (Recolour,), methods)


def search(element, explorer="tabu"):
    restarts = sbls.create("restarts", element=element, explorer=explorer, scheduler="no-restart")
    return sbls.Algorithm(neighborhood=restarts, accept="always")


class TestRecolour(testing.ElementNeighborhoodSuite):
    component = Recolour()

    def problems(self):
        return [colouring()]


class TestTwoOpt(testing.ElementNeighborhoodSuite):
    component = TwoOpt()

    def problems(self):
        return [tours()]


def test_numba_takes_the_same_course_as_python_and_finds_a_planted_colouring(compiled):
    calls = []
    native, plain = (
        sbls.solve(colouring(calls), search(kind()), evaluations=10**5, seed=1, target=0)
        for kind in (compiled, Recolour)
    )
    assert native.objectives.tolist() == [[0]] == colouring().evaluate(native.solutions).tolist()
    assert np.array_equal(native.solutions, plain.solutions)
    assert len(calls) < 50 < native.stats.evaluations == plain.stats.evaluations
    assert not any(getattr(compiled, name).signatures[1:] for name in ("peek", "write", "apply"))


@pytest.mark.parametrize("explorer", ["annealing", "auto"])
def test_other_searches_run_on_it(compiled, explorer):
    algorithm = sbls.create("auto-black-box", element=compiled())
    if explorer != "auto":
        algorithm = search(compiled(), explorer)
    result = sbls.solve(colouring(), algorithm, evaluations=10**6, seed=1, target=0)
    assert colouring().evaluate(result.solutions).tolist() == [[0]]


def test_sums_of_real_changes_never_reach_the_result():
    exploration = sbls.create("pareto-exploration", element=TwoOpt())
    result = sbls.solve(tours(), sbls.Algorithm(neighborhood=exploration), evaluations=4000, seed=1)
    assert len(result) > 10
    assert np.array_equal(result.objectives, tours().evaluate(result.solutions))


def test_a_walk_from_a_rejected_start_finds_its_footing():
    values = np.random.default_rng(2).integers(-50, 50, 40)

    class Flip(sbls.ElementNeighborhood):
        def moves(self):
            return 40

        def write(self, x, move):
            return move, 1 - x[move]

        def peek(self, x, move):
            step, ones = 1 - 2 * x[move], x.sum()
            return step * values[move], max(ones + step - 5, 0) - max(ones - 5, 0)

    rule = (np.sum, "<=", 5)
    problem = sbls.BlackBox(lambda x: x @ values, sbls.Bits(40), maximize=True, constraints=[rule])
    result = sbls.solve(problem, search(Flip()), evaluations=10_000, seed=1)
    assert result.objectives.tolist() == [[np.sort(values)[-5:].sum()]]


GAINS = np.random.default_rng(3).integers(1, 50, (2, 30))


class Silent(sbls.ElementNeighborhood):
    """Flip a bit. It knows nothing of constraints and failures."""

    def moves(self):
        return 30

    def write(self, x, move):
        return move, 1 - x[move]

    def peek(self, x, move):
        return GAINS[:, move] * (1 - 2 * x[move])


def gains(function=lambda x: GAINS @ x, **options):
    return sbls.BlackBox(function, sbls.Bits(30), maximize=(True, False), **options)


UNFORESEEN = {
    "failing": gains(lambda x: None if x[0] or x[1] else GAINS @ x, on_error="skip"),
    "rejecting": gains(constraints=[(np.sum, "<=", 8)]),
    "returning": gains(lambda x: (*GAINS @ x, x.sum()), constraints=[("<=", 5)]),
}


@pytest.mark.filterwarnings("ignore:.*failed and had to be skipped")
@pytest.mark.parametrize("name", UNFORESEEN)
def test_what_peek_does_not_foresee_stays_out_of_the_result(name):
    problem = UNFORESEEN[name]
    for algorithm in (search(Silent()), sbls.create("auto-black-box", element=Silent())):
        result = sbls.solve(problem, algorithm, evaluations=3000, seed=1, initial=[[1] * 30])
        values, violations = problem.compute(result.solutions)
        assert len(result)
        assert not violations.any()
        assert np.array_equal(values, result.objectives)


@pytest.mark.parametrize("name", UNFORESEEN)
def test_the_suite_accepts_a_peek_that_does_not_foresee(name):
    members = {"component": Silent(), "problems": lambda _: [UNFORESEEN[name]]}
    type("Suite", (TestRecolour,), members)().test_incremental_values_equal_full_evaluation()


def test_the_suite_catches_a_wrong_change_of_the_violation():
    class Hopeful(Silent):
        def peek(self, x, move):
            return *super().peek(x, move), 0

    members = {"component": Hopeful(), "problems": lambda _: [UNFORESEEN["rejecting"]]}
    with pytest.raises(AssertionError, match="wrongly taken as feasible"):
        type("Suite", (TestRecolour,), members)().test_incremental_values_equal_full_evaluation()


class WrongSign(Recolour):
    def peek(self, state, x, move):
        change = peek(state, x, move)
        return change and -change


class Stale(Recolour):
    apply = None


@pytest.mark.parametrize("kind", [WrongSign, Stale])
def test_a_wrong_change_is_caught_by_the_suite_and_by_a_search(kind):
    suite = type("Suite", (TestRecolour,), {"component": kind()})()
    with pytest.raises(AssertionError, match=r"neighbor by move \d+ has the point"):
        suite.test_incremental_values_equal_full_evaluation()
    with pytest.raises(sbls.InputError, match=rf"{kind.__name__}.peek gives a wrong change"):
        sbls.solve(colouring(), search(kind()), evaluations=10_000, seed=1)


@pytest.mark.parametrize(
    ("method", "answer"),
    [
        *[("write", a) for a in [(N, 0), (-1, 0), (0, COLOURS), (0, 0.5), (0, 1, 2), "x", None]],
        *[("peek", a) for a in [np.nan, (1, 2, 3), "x", ()]],
    ],
)
def test_an_unusable_answer_names_its_method(method, answer):
    kind = type("Faulty", (Recolour,), {method: lambda *_: answer})
    with pytest.raises(sbls.InputError, match=f"Faulty.{method} must return"):
        sbls.solve(colouring(), search(kind()), evaluations=1000, seed=1)


def test_a_write_that_breaks_a_permutation_is_refused():
    kind = type("Faulty", (TwoOpt,), {"write": lambda _, tour, move: (0, tour[1])})
    with pytest.raises(sbls.InputError, match=r"Faulty\.write must return"):
        sbls.solve(tours(), search(kind()), evaluations=1000, seed=1)


def test_an_exception_in_a_compiled_method_is_reported(compiled):
    @pytest.importorskip("numba").njit
    def failing(state, x, move):
        if move == 17:
            raise KeyError("no such move")
        return 0

    kind = type("Faulty", (compiled,), {"peek": staticmethod(failing)})
    with pytest.raises(KeyError, match="no such move"):
        sbls.solve(colouring(), search(kind()), evaluations=1000, seed=1)


def test_python_components_are_given_int64():
    seen = set()

    class Noting(sbls.ElementNeighborhood):
        def moves(self):
            return 3

        def neighbor(self, solution, move):
            seen.add(solution.dtype.name)
            solution[move] ^= 1
            return solution

    class Peeking(Noting):
        def peek(self, solution, move):
            seen.add(solution.dtype.name)
            return 1 - 2 * solution[move]

    for kind in (Noting, Peeking):
        problem = sbls.BlackBox(np.sum, sbls.Bits(30), maximize=True)
        sbls.solve(problem, search(kind()), evaluations=12, seed=1)
    assert seen == {"int64"}


def test_a_peek_of_another_kind_is_left_alone_with_a_warning():
    kind = type("Older", (TwoOpt,), {"peek": lambda self: 1})
    with pytest.warns(UserWarning, match=r"Older.peek is not used"):
        assert len(sbls.solve(tours(), search(kind()), evaluations=100, seed=1))
