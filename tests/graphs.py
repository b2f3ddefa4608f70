"""Random graphs of every kind of node, and a check of a walk against the numpy reference."""

import functools

import numpy as np

import sbls
from sbls._problems.graph import nodes
from sbls._problems.graph.program import Graph, Program
from sbls.plugin import GraphProblem, Variables
from walking import on_walk

# A rounding error would change these by a whole step, so they are given only whole numbers.
JUMPY = {"equal": 2, "not_equal": 2, "less": 2, "less_equal": 2, "where": 3}
JUMPY |= {"floor_divide": 2, "remainder": 2, "floor": 1, "rint": 1}
SMOOTH = {"multiply": 2, "minimum": 2, "maximum": 2, "absolute": 1, "tanh": 1, "sin": 1, "cos": 1}
STEEP = {"divide": 2, "power": 2, "sqrt": 1, "exp": 1, "log": 1}


@functools.cache
def small_models():
    """A graph of each kind for the conformance suites: mixed, tours, a flow shop, a colouring."""
    random, models = np.random.default_rng(0), [sbls.Model() for _ in range(3)]
    p = models[0].permutation(14)
    for lengths in random.integers(1, 99, (2, 14, 14)):
        models[0].minimize(models[0].constant(lengths)[p, np.roll(p, 1)].sum())
    times = models[1].constant(random.integers(1, 99, (5, 14)))[:, models[1].permutation(14)]
    finish = np.cumsum(times[0])
    for time in times[1:]:
        finish = np.cumsum(time) + np.maximum.accumulate(finish - np.cumsum(time) + time)
    models[1].minimize(finish[-1])
    c, (u, v) = models[2].choice(30, 3), random.integers(0, 30, (2, 200))
    models[2].minimize((c[u] == c[v]).sum())
    return [random_problem(3, False), random_problem(4, True), *(each.build() for each in models)]


def tiny_model():
    """One of every kind of variable, with 138,240 solutions."""
    model, random = sbls.Model(), np.random.default_rng(0)
    x, n, c, p = model.binary(3), model.integer(2, -1, 2), model.choice(2, 3), model.permutation(5)
    model.add(x.sum() + abs(n).sum() + p[0] <= 5)
    costs = model.constant(random.integers(1, 30, (5, 5)))
    model.minimize(costs[p[:-1], p[1:]].sum() * (2 + n[0]) - costs[c, p[:2]].sum() * x.sum())
    model.maximize(np.cumsum(costs[0][p] * (n[1] - c[0]))[2] + 9 * n[0])
    return model.build()


def random_problem(seed, real):
    """Every node has a part in an objective, but not every cell."""
    random = np.random.default_rng(seed)
    sizes = random.integers(4, 40, 4).tolist()
    sizes[0] = 24
    domain = sbls.Mixed(
        x=sbls.Bits(24),
        n=sbls.Integers(-2, 5, sizes[1]),
        c=sbls.Choices(4, sizes[2]),
        p=sbls.Permutations(sizes[3]),
    )
    shapes = [(2, 3, 4), *((size,) for size in sizes[1:])]
    variables = [
        Variables(v.name, v.start, s) for v, s in zip(domain.variables, shapes, strict=True)
    ]
    made = [
        nodes.Variable(kind, part.low.astype(float), part.high.astype(float))
        for kind, part in zip(
            ("bit", "integer", "choice", "permutation"), domain.parts.values(), strict=True
        )
    ]
    made.append(nodes.Constant(np.arange(-2.0, 5)))
    for _ in range(random.integers(3, 14)):
        made.append(_random_node(random, Graph(made), real))
    graph = Graph(made)
    terms = np.flatnonzero((random.random(graph.start[-1]) < 0.5) & (graph.bounds.reach < 1e6))
    weights = random.integers(-3, 4, len(terms)) * (random.random(len(terms)) if real else 1.0)
    start = np.array([0, len(terms) // 3, len(terms)])
    made.append(nodes.Linear(random.permutation(terms), start, weights, np.zeros(2)))
    made.append(nodes.Reduce(random.choice(terms, (1, random.choice([9, 600]))), "maximum"))
    graph, constraints = Graph(made), random.choice(terms, random.integers(0, 12))
    middle = graph.evaluate(domain.sample(1, random), constraints)[0]
    program = Program(
        graph=graph,
        domain=domain,
        variables=tuple(variables),
        variable_names=None,
        objectives=graph.start[-1] - np.array([3, 2, 1]),
        maximize=(True, False, False),
        objective_names=("a", "b", "c"),
        constraints=constraints,
        lower=middle - 1.5,
        upper=middle + 2.5,
        constraint_names=["row"] * len(constraints),
        name="",
    )
    return GraphProblem(program)


def _random_node(random, graph, real):
    bounds = graph.bounds

    def cells(*shape, whole=False, reach=1e4):
        """From one or two nodes, so that some changes are dense and some are sparse."""
        fit = np.flatnonzero((bounds.reach < reach) & (bounds.whole | (not whole)))
        owners = graph.owners(fit)
        return random.choice(fit[np.isin(owners, random.choice(np.unique(owners), 2))], shape)

    def numbers(*shape):
        return random.normal(size=shape) if real else random.integers(-3, 4, shape).astype(float)

    size, length = random.choice([1, 3, 30]), random.choice([1, 2, 5, 60])
    shape = random.integers(1, 6, random.integers(1, 4))
    match random.integers(9):
        case 0 | 1:
            arities = JUMPY | SMOOTH | STEEP
            names = [*arities] if real else [*JUMPY, *list(SMOOTH)[:4]]
            name = str(random.choice(names))
            reach = 6 if name in STEEP else 1e4
            return nodes.Map(
                cells(arities[name], size, whole=name not in SMOOTH, reach=reach), name
            )
        case 2:
            start = np.append(0, np.cumsum(random.integers(0, length + 1, size)))
            return nodes.Linear(cells(start[-1]), start, numbers(start[-1]), numbers(size))
        case 3:
            name = str(random.choice(["maximum", "minimum", "multiply"]))
            return nodes.Reduce(cells(size, 3 if name == "multiply" else length), name)
        case 4:
            name = str(random.choice(["add", "maximum", "minimum", "multiply"]))
            return nodes.Scan(cells(min(size, 3), 3 if name == "multiply" else length), name)
        case 5:
            return nodes.Lookup(cells(len(shape), size, whole=True), numbers(*shape))
        case 6:
            return nodes.Select(cells(len(shape), size, whole=True), cells(*shape))
        case 7:
            return nodes.Group(np.array([cells(length, whole=True), cells(length)]), int(size))
    return nodes.Order(cells(min(size, 2), length, whole=True))


def check_walk(problem, steps=60, fused=True):
    """Peeks and moves agree with numpy: exactly, if the objectives are whole numbers."""
    solutions, seen = [], []

    def walking(walk):
        random = np.random.default_rng(0)
        walk.go(problem.domain.sample(1, random)[0], np.ones(problem.n_objectives))
        for _ in range(steps):
            move = walk.random_move()
            if (peeked := walk.peek(move)) is not None:
                solutions.append(walk.neighbor(move))
                seen.append(peeked)
                if random.random() < 0.5:
                    walk.apply(move)
            solutions.append(walk.solution)
            seen.append((walk.point, walk.violation))

    on_walk(problem, {"name": "graph-moves", "fused": fused}, walking)
    assert len(solutions) > steps
    check_values(problem, solutions, *zip(*seen, strict=True))


def check_annealing(problem, evaluations=1500, fused=True):
    """So do the solutions that annealing offers, with all its kinds of move."""
    sets = []

    class Seen(sbls.SetNeighborhood):
        def setup(self):
            sets.append(self.run.current)

        def propose(self, current):
            return False

    restarts = {
        "name": "restarts",
        "scheduler": {"name": "constant", "steps": max(200 // problem.n, 1)},
        "explorer": {"name": "weighted-annealing", "hot": 0.5, "cold": 0.1},
        "element": {"name": "graph-moves", "fused": fused},
    }
    both = sbls.create("portfolio", parts=[restarts, Seen()])
    sbls.solve(
        problem, sbls.Algorithm(neighborhood=both, accept="always"), evaluations=evaluations, seed=1
    )
    members = sets[0].export()
    assert sets[0].serial > 3
    solutions = problem.domain.unpack(members["packed"])
    check_values(problem, solutions, members["points"], members["violations"])


def check_values(problem, solutions, points, violations):
    tolerance = 0 if problem.integral else 1e-9
    expected = problem.orient(problem.evaluate(solutions))
    np.testing.assert_allclose(points, expected, rtol=tolerance, atol=tolerance)
    np.testing.assert_allclose(violations, problem.violation(solutions), rtol=1e-9, atol=1e-9)
