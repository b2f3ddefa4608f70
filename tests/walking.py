"""Ways for a test to get inside a search."""

import numpy as np

import sbls


def on_walk(problem, element, action):
    """What ``action(walk)`` returns for a walk on ``element``."""
    answers = []

    class Once(sbls.SetNeighborhood):
        def setup(self):
            self.walk = self.run.walk(element)

        def propose(self, current):
            answers.append(action(self.walk))
            return False

    sbls.solve(problem, sbls.Algorithm(neighborhood=Once()), evaluations=10**9, seed=1)
    return answers[0]


def offered(problem, neighborhood, start):
    """The points, in the user's signs, of ``start`` and of all that one step offers, in order."""
    seen = []

    class Everything(sbls.Space):
        def keep(self, points):
            seen[:] = problem.orient(points)
            return np.arange(len(points))

    algorithm = sbls.Algorithm(space=Everything(), neighborhood=neighborhood, accept="always")
    sbls.Search(problem, algorithm, initial=[start], evaluations=10**9, seed=1).step()
    return np.array(seen)


def front(problem, solutions):
    """The sorted, feasible, non-dominated points among those of ``solutions``."""
    solutions = np.array(list(solutions))
    values = np.unique(problem.evaluate(solutions[problem.violation(solutions) == 0]), axis=0)
    points = problem.orient(values)
    return values[[(points >= point).all(axis=1).sum() == 1 for point in points]]


def resumed(make_problem, algorithm, path, evaluations):
    """The results of an unbroken search, and of one that is stopped halfway and resumed."""
    settings = {"evaluations": evaluations, "seed": 3}
    whole = sbls.solve(make_problem(), algorithm, **settings)
    first = sbls.solve(
        make_problem(),
        algorithm,
        checkpoint=path,
        callback=lambda search: search.evaluations > evaluations // 3,
        **settings,
    )
    assert first.stop_reason == "callback"
    return whole, sbls.solve(make_problem(), algorithm, checkpoint=path, **settings)
