"""A small search for each family of kernels. It uses only what the first release has."""

import numpy as np

import sbls

EVALUATIONS = 6000
SEED = 3


def numbers(salt, *shape):
    """Scattered numbers from 1 to 97 that depend on no library's generator."""
    index = np.arange(np.prod(shape)).reshape(shape) + 31 * salt
    return 1 + (index * index * 7919 + index * 104729) % 1009 % 97


def landscape(**options):
    return sbls.create("mnk", **{"n": 40, "k": 2, "objectives": 2, "q": 100, "seed": 1} | options)


def knapsack():
    model = sbls.Model()
    x = model.binary(40)
    model.maximize(numbers(1, 2, 40) @ x)
    model.add(numbers(2, 40) @ x <= 900)
    return model.build()


def conflicts():
    """Real and quadratic objectives, an equality and many sparse rows."""
    model = sbls.Model()
    x = model.binary(40)
    model.maximize(numbers(3, 40) / 10 @ x)
    model.minimize((numbers(4, 38) * x[:-2] * x[2:]).sum())
    model.add(x[:-1] + x[1:] <= 1)
    model.add(x.sum() == 14)
    return model.build()


def assignment():
    return sbls.create("qap", distances=numbers(6, 12, 12), flows=numbers(7, 2, 12, 12))


def black_box(domain, calls=None):
    """``calls`` is a list that gets each solution that the function is asked about."""
    weights = numbers(5, 2, domain.n)

    def function(x):
        if calls is not None:
            calls.append(tuple(x.tolist()))
        return weights[0] @ x, weights[1, 1:] @ abs(np.diff(x))

    return sbls.BlackBox(function, domain, maximize=[True, True], identity="stored")


DOMAINS = {
    "bits": sbls.Bits(30),
    "permutations": sbls.Permutations(10),
    "integers": sbls.Integers([-3] * 10, [4] * 10),
}


class Sweep(sbls.SetNeighborhood):
    """A user's component, whose state is kept for it."""

    def setup(self):
        self.position, self.solution = 0, np.zeros(self.run.n, np.int64)
        self.steps = self.run.remember(np.zeros(1, np.int64))

    def propose(self, current):
        self.steps += 1
        self.position = (self.position + int(self.steps[0]) % 7) % self.run.n
        self.solution[self.position] ^= 1
        current.offer(self.solution)


def restarts(explorer, **more):
    neighborhood = {"name": "restarts", "explorer": explorer} | more
    return {"name": "triplet", "neighborhood": neighborhood, "accept": "always"}


def set_climber(**more):
    return {"name": "set-climber", "size": 5} | more


# name: (what makes the problem, the algorithm, further arguments of solve)
SEARCHES = {
    "auto-landscape": (landscape, "auto", {}),
    "auto-knapsack": (knapsack, "auto", {}),
    "auto-conflicts": (conflicts, "auto", {}),
    "auto-qap": (assignment, "auto", {"evaluations": 200_000}),
    "auto-threads": (lambda: landscape(objectives=3), "auto", {"workers": 2}),
    "enumeration": (lambda: landscape(n=15), "auto", {"evaluations": 40_000}),
    "climber": (landscape, {"name": "multistart-climber", "radius": 2}, {}),
    "constrained-explorer": (knapsack, restarts("constrained-explorer"), {}),
    "lagrangian-annealing": (knapsack, restarts("lagrangian-annealing"), {}),
    "core-enumeration": (knapsack, restarts("core-enumeration"), {}),
    "constraint-weighting": (conflicts, restarts("constraint-weighting"), {}),
    "backtracking": (conflicts, restarts("backtracking", origin="random-member"), {}),
    "tabu": (knapsack, restarts("tabu", scalarizer="chebyshev"), {"evaluations": 200_000}),
    "pls": (lambda: landscape(n=80), "pls", {}),
    "paes": (landscape, "paes", {}),
    "sms-emoa": (landscape, {"name": "sms-emoa", "size": 10}, {}),
    "iterated": (landscape, set_climber(accept="iterated"), {}),
    "set-tabu": (landscape, set_climber(kind="*,1", accept="set-tabu"), {}),
    "set-annealing": (landscape, set_climber(kind="1,1", accept="set-annealing"), {}),
    "python": (landscape, sbls.Algorithm(neighborhood=Sweep()), {"evaluations": 1000}),
} | {
    f"black-box-{kind}": (lambda domain=domain: black_box(domain), "auto", {"evaluations": 400})
    for kind, domain in DOMAINS.items()
}


def arguments(name):
    """Those of ``sbls.solve``."""
    problem, algorithm, more = SEARCHES[name]
    usual = {"evaluations": EVALUATIONS, "seed": SEED, "size": 20}
    return {"problem": problem(), "algorithm": algorithm} | usual | more


def studies():
    """Each has its own problems, since no algorithm but "auto" takes them all."""
    budget = {"seeds": 1, "evaluations": 300, "size": 5}
    problems = {"knapsack": knapsack(), "conflicts": conflicts(), "qap": assignment()}
    problems |= {kind: black_box(domain) for kind, domain in DOMAINS.items()}
    algorithms = ["auto", "multistart-climber", "pls", "semo", "paes", "sms-emoa", "set-climber"]
    algorithms += [restarts("annealing") | {"label": "annealing"}]
    return {
        "problems": sbls.Study(problems=problems, algorithms=["auto"], **budget),
        "algorithms": sbls.Study(problems={"nk": landscape()}, algorithms=algorithms, **budget),
    }
