"""The constrained explorer against Algorithms 1 to 3, written naively from the paper."""

# ruff: noqa: B023 (each function is called before the generator goes on)

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import sbls
from landscapes import all_solutions, dominates
from sbls.plugin import LandscapeBuilder
from sbls_plugins.constrained import ConstrainedExplorer
from walking import on_walk

N = 9


def instance(seed, objectives, constraints):
    """A landscape with constraints g(x) >= 0, and the tables f and g over all solutions."""
    random = np.random.default_rng(seed)
    scopes = (np.arange(N)[:, None] + np.arange(3)) % N
    values = random.integers(-50, 45, (N, 8, objectives + constraints))
    builder = LandscapeBuilder(N)
    targets = [*builder.objectives([True] * objectives), *builder.constraints([0] * constraints)]
    builder.tables(targets, scopes, values)
    table = values[np.arange(N), all_solutions(N)[:, scopes] @ [1, 2, 4]].sum(axis=1)
    return builder.build(), table[:, :objectives], table[:, objectives:]


def paper(f, g, moves, w, x):
    """Yields the moves allowed at each step, given w*; is sent the one taken, with its w*."""

    def where(test):
        return {v for v in moves if test(x ^ v)}

    def feasible(z):
        return (g[z] >= 0).all()

    def infeasible_region(y):
        nonlocal x
        while not (back := where(lambda z: feasible(z) and (y is None or w @ (f[z] - f[y]) > 0))):
            x ^= yield (
                lambda star: (
                    where(lambda z: dominates(g[z], g[x]))
                    or where(lambda z: star @ (g[z] - g[x]) > 0)
                )
            )
        strong = {v for v in back if y is not None and dominates(f[x ^ v], f[y])}
        x ^= yield lambda star: strong or back

    if not feasible(x):
        yield from infeasible_region(None)
    while True:
        while better := where(lambda z: feasible(z) and w @ (f[z] - f[x]) > 0):
            x ^= yield lambda star: {v for v in better if dominates(f[x ^ v], f[x])} or better

        def leaving(star):
            if not where(lambda z: w @ (f[z] - f[x]) > 0) or not where(lambda z: star @ g[z] >= 0):
                return set()
            return where(lambda z: star @ g[z] >= 0 and not feasible(z)) or where(
                lambda z: not feasible(z)
            )

        y = x
        x ^= yield leaving
        yield from infeasible_region(y)


@given(st.integers(0, 10**6), st.integers(1, 3), st.integers(1, 3), st.integers(1, 2))
def test_every_step_is_one_that_the_paper_allows(seed, objectives, constraints, radius):
    problem, f, g = instance(seed, objectives, constraints)
    element = sbls.create("hamming-ball", radius=radius, exchange=False)
    powers = 1 << np.arange(N)

    def masks(walk):
        walk.go(np.zeros(N))
        return [int(walk.neighbor(move) @ powers) for move in range(walk.moves)]

    moves, taken, kernels = on_walk(problem, element, masks), [], []
    random = np.random.default_rng(seed)

    class Observed(ConstrainedExplorer):
        def start_on(self, run, walk):
            kernels.append(super().start_on(run, walk))
            kernels[-1].observer = lambda move, star: taken.append((moves[move], np.array(star)))
            return kernels[-1]

    class Given(sbls.Start):
        def choose(self, current, weights):
            return all_solutions(N)[start]

    weights = random.dirichlet(np.ones(objectives)) + 0.01
    restarts = sbls.create(
        "restarts",
        scheduler=sbls.create("no-restart", weights=weights),
        explorer=Observed(),
        element=element,
        origin=Given(),
    )
    search = sbls.Search(problem, sbls.Algorithm(neighborhood=restarts), evaluations=10**6, seed=1)
    for start in random.integers(2**N, size=8).tolist():
        taken.clear()
        assert search.step()  # it ended by itself, within the budget
        steps = paper(f, g, moves, weights / problem.extent()[1], start)
        allowed = next(steps)
        for move, star in taken:
            assert move in allowed(star)
            allowed = steps.send(move)
        assert not allowed(np.array(kernels[0].constraint_weights))
