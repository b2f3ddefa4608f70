"""pygmo's multi-objective algorithms, set up for discrete problems."""

import math
from collections.abc import Callable, Iterator
from typing import Annotated, Any, ClassVar, Literal

import numpy as np

from sbls.plugin import Array, Floats, Fraction, Positive, Range, require
from sbls_plugins.peers._genes import Genes
from sbls_plugins.peers._peer import Evaluator, Peer
from sbls_plugins.peers._variables import Layout

# In spreads of an objective: far behind any feasible solution, yet small enough for maco, which
# adds a fraction to the worst value for its reference point.
_PENALTY = 1e9
_WIDE, _NARROW = 1, 10  # indices of polynomial mutation: for keys and choices, and for quantities


class _Fitness:
    """The problem as pygmo's algorithms want it: unconstrained, with two objectives or more."""

    def __init__(self, evaluator: Evaluator, genes: Genes) -> None:
        self.evaluator, self.genes, self.problem = evaluator, genes, evaluator.run.problem
        self.mutation_index = _NARROW if genes.stepped else _WIDE

    def __deepcopy__(self, memo: object) -> "_Fitness":
        return self

    def batch_fitness(self, vectors: Floats) -> Floats:
        problem = self.problem
        costs, violations = self.evaluator.costs(self.genes.decode(vectors))
        if problem.constrained:
            excess = violations[:, None]
            costs = np.where(excess > 0, _PENALTY * (1 + np.log1p(excess)), costs)
        return costs.ravel() if problem.n_objectives > 1 else costs.repeat(2)

    fitness = batch_fitness

    def get_bounds(self) -> tuple[Floats, Floats]:
        return self.genes.bounds

    def get_nobj(self) -> int:
        return max(2, self.problem.n_objectives)

    def get_nix(self) -> int:
        return self.genes.whole


class _Pygmo(Peer):
    integers: ClassVar[bool] = True  # whether pygmo keeps integers whole; if not, they are rounded

    def validate(self) -> None:
        require("pygmo", "pygmo")

    def individuals(self, objectives: int) -> int:
        """The size nearest to ``population`` that the algorithm takes."""
        return self.population

    def make(self, pygmo: Any, fitness: _Fitness, seed: int) -> Any:
        """The algorithm. One call of its ``evolve`` is a step."""
        raise NotImplementedError

    def generations(
        self, evaluator: Evaluator, variables: Layout, first: Callable[[int], Array]
    ) -> Iterator[None]:
        pygmo, run = require("pygmo", "pygmo"), evaluator.run
        fitness = _Fitness(evaluator, Genes(run.problem, variables, self.integers))
        method = self.make(pygmo, fitness, evaluator.seed())
        if hasattr(method, "set_bfe"):
            method.set_bfe(pygmo.bfe(pygmo.member_bfe()))
        algorithm = pygmo.algorithm(method)
        population = pygmo.population(fitness, seed=evaluator.seed())
        vectors = fitness.genes.encode(first(self.individuals(fitness.get_nobj())), run.random)
        values = fitness.batch_fitness(vectors).reshape(len(vectors), -1)
        for vector, value in zip(vectors, values, strict=True):
            population.push_back(vector, value)
        while True:
            yield
            population = algorithm.evolve(population)


class PygmoNSGA2(_Pygmo):
    """pygmo's NSGA-II.

    Attributes:
        crossover: The probability of crossover.
        mutations: How many variables of a child are changed, on average.
    """

    name = "pygmo-nsga2"
    crossover: Annotated[float, Range(0, 0.999)] = 0.9
    mutations: Positive = 1.0

    def individuals(self, objectives: int) -> int:
        return max(8, 4 * round(self.population / 4))

    def make(self, pygmo: Any, fitness: _Fitness, seed: int) -> Any:
        rate = min(1.0, self.mutations / fitness.genes.changing())
        return pygmo.nsga2(1, self.crossover, 10, rate, fitness.mutation_index, seed)


class PygmoMOEAD(_Pygmo):
    """pygmo's MOEA/D with differential evolution.

    Attributes:
        decomposition: How the objectives are combined.
        crossover: The share of variables that differential evolution changes (CR).
        step: The scale of its differences (F).
        batch: Whether a generation is evaluated at once, by pygmo's ``moead_gen``.
    """

    name = "pygmo-moead"
    integers = False
    decomposition: Literal["tchebycheff", "weighted", "bi"] = "weighted"
    crossover: Fraction = 0.2
    step: Fraction = 1.0
    batch: bool = True

    def individuals(self, objectives: int) -> int:
        return _grid(self.population, objectives) or max(self.population, objectives + 1)

    def make(self, pygmo: Any, fitness: _Fitness, seed: int) -> Any:
        objectives = fitness.get_nobj()
        return (pygmo.moead_gen if self.batch else pygmo.moead)(
            gen=10,
            weight_generation="grid" if _grid(self.population, objectives) else "low discrepancy",
            decomposition=self.decomposition,
            neighbours=min(20, self.individuals(objectives) - 1),
            CR=self.crossover,
            F=self.step,
            eta_m=fitness.mutation_index,
            seed=seed,
        )


def _grid(population: int, objectives: int) -> int | None:
    """The size of the grid of weights that is nearest to ``population``, if any is near."""
    sizes = [objectives]
    while sizes[-1] < population:
        sizes.append(math.comb(len(sizes) + objectives, objectives - 1))
    size = min(sizes, key=lambda size: abs(size - population))
    return size if size >= 4 and abs(size - population) <= 0.3 * population else None


class PygmoMACO(_Pygmo):
    """pygmo's hypervolume-based ant colony.

    Attributes:
        kernel: How many solutions guide the ants, at most the population (ker).
        focus: Higher values narrow the search.
    """

    name = "pygmo-maco"
    integers = False
    kernel: Annotated[int, Range(2)] = 63
    focus: Annotated[float, Range(0)] = 0.0

    def make(self, pygmo: Any, fitness: _Fitness, seed: int) -> Any:
        kernel = min(self.kernel, self.population)
        return pygmo.maco(
            gen=1, ker=kernel, evalstop=2**32 - 1, focus=self.focus, memory=True, seed=seed
        )


class PygmoNSPSO(_Pygmo):
    """pygmo's non-dominated sorting particle swarm.

    Attributes:
        inertia: The weight of a particle's velocity (omega).
        attraction: The pull of its own best position and of its leader's (c1 and c2).
        leaders: The best percentage of the swarm, from which leaders are drawn.
    """

    name = "pygmo-nspso"
    integers = False
    inertia: Annotated[float, Range(0, 1, above=True)] = 0.6
    attraction: Positive = 1.0
    leaders: Annotated[int, Range(1, 100)] = 60

    def make(self, pygmo: Any, fitness: _Fitness, seed: int) -> Any:
        return pygmo.nspso(
            gen=1,
            omega=self.inertia,
            c1=self.attraction,
            c2=self.attraction,
            chi=1.0,
            leader_selection_range=self.leaders,
            memory=True,
            seed=seed,
        )


class PygmoIHS(_Pygmo):
    """pygmo's improved harmony search.

    Attributes:
        mutations: About how many variables of a new harmony are not copied from the memory.
    """

    name = "pygmo-ihs"
    mutations: Positive = 1.0

    def make(self, pygmo: Any, fitness: _Fitness, seed: int) -> Any:
        rate = min(0.5, self.mutations / fitness.problem.n)
        return pygmo.ihs(100, 1 - rate, rate, rate, 0.01, 0.5, seed)
