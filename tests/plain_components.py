"""A correct component in plain Python for each role."""

import numpy as np

import sbls
from sbls.plugin import Count


class Leading(sbls.Space):
    """The ``size`` members that are best in the first objective."""

    name = "plain-space"
    size: Count = 5

    def keep(self, points):
        return np.argsort(-points[:, 0], kind="stable")[: self.size]


class Shuffle(sbls.SetNeighborhood):
    """A random solution joins."""

    name = "plain-set-neighborhood"

    def propose(self, current):
        current.offer(self.run.problem.domain.sample(20, self.run.random))


class Ideal(sbls.Indicator):
    """The sum of each objective's best value."""

    name = "plain-indicator"

    def value(self, points):
        return points.max(axis=0).sum()


class EveryThird(sbls.Acceptance):
    """Gains, and every third proposal."""

    name = "plain-acceptance"

    def setup(self):
        self.seen = 0

    def accept(self, gain):
        self.seen += 1
        return gain > 0 or self.seen % 3 == 0


class BestSums(sbls.Reducer):
    """The points with the highest sums."""

    name = "plain-reducer"

    def select(self, points, size, reference):
        return np.argsort(-points.sum(axis=1), kind="stable")[:size]


class Dictionary(sbls.Archive):
    """A scan of all points."""

    name = "plain-archive"

    def setup(self):
        self.points = {}

    def covers(self, point):
        return bool(self.points) and (np.array([*self.points.values()]) >= point).all(axis=1).any()

    def insert(self, key, point):
        gone = [other for other, stored in self.points.items() if (point >= stored).all()]
        self.points = {k: p for k, p in self.points.items() if k not in gone} | {key: point}
        return gone

    def remove(self, key, point):
        del self.points[key]


class Exchange(sbls.ElementNeighborhood):
    """Exchange two adjacent values."""

    name = "plain-element"

    def moves(self):
        return self.run.n - 1

    def neighbor(self, solution, move):
        if solution[move] == solution[move + 1]:
            return None
        solution[[move, move + 1]] = solution[[move + 1, move]]
        return solution


class Steepest(sbls.Explorer):
    """The best move, each time."""

    name = "plain-explorer"

    def explore(self, walk, steps):
        for _ in range(steps):
            if (move := walk.best_move()) is not None:
                walk.apply(move)
        walk.report()


class Growing(sbls.Scheduler):
    """Ever longer restarts in random directions."""

    name = "plain-scheduler"

    def restart(self, index):
        return index + 1, self.run.random.dirichlet(np.ones(self.run.objectives))


class Sum(sbls.Scalarizer):
    """The weighted sum."""

    name = "plain-scalarizer"

    def score(self, point, weights):
        return point @ weights


class AnyMember(sbls.Start):
    """A random member."""

    name = "plain-start"

    def choose(self, current, weights):
        return current.solution(self.run.random.integers(len(current)))


class Restarting(sbls.Preset):
    """Restarts alone."""

    name = "plain-preset"

    def compose(self, problem, budget):
        return sbls.Algorithm(neighborhood="restarts")


class Sums(sbls.Problem):
    def __init__(self, weights):
        self.weights = np.array(weights, float)
        super().__init__(sbls.Bits(len(weights)), [True, False])

    def compute(self, solutions):
        values = np.stack([solutions @ self.weights, solutions.sum(axis=1)], axis=1)
        return values, np.zeros(len(solutions))


class RandomSums(sbls.Generator):
    """Random weights."""

    name = "plain-generator"
    seed: int = 0

    def generate(self):
        return Sums(np.random.default_rng(self.seed).random(9))


class Weights(sbls.Reader):
    """The word "weights", their count, and the weights."""

    name = "plain-reader"

    @classmethod
    def recognize(cls, text):
        return float(text.head.startswith("weights"))

    def read(self, text):
        numbers = text.numbers(after=1)
        return Sums(numbers.take(numbers.integer("the count", 1, 1000), "the weights"))

    def write(self, problem, path):
        path.write_text(f"weights\n{problem.n}\n{' '.join(map(str, problem.weights))}\n")
