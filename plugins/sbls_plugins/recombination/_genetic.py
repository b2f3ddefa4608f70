"""The set neighborhoods of genetic algorithms."""

from typing import Annotated, Literal, cast

import numpy as np

import sbls
from sbls.plugin import Array, Count, Floats, Fraction, Range, Run, check_setup
from sbls_plugins.indicators import even_weights
from sbls_plugins.recombination._evolution import CrossoverKernel, DecompositionKernel
from sbls_plugins.recombination._operators import Breeder
from sbls_plugins.recombination._repair import Repair
from sbls_plugins.reducers import EpsilonFitnessReducer
from sbls_plugins.reducers.fitness import CrowdedFitness, EpsilonFitness, FitnessKernel

_LEAST_WEIGHT = 1e-3  # with none at all, a holder could stay though it is dominated


class Crossover(sbls.SetNeighborhood):
    """Children of members: crossover, then mutation. It works on every domain.

    Attributes:
        children: How many are made, and evaluated as one batch, in a step.
        rate: The probability that a child has two parents rather than one.
        mutations: The mean number of flips, redraws or moves in a child.
        selection: A parent is a "random" member, or the better of two: by layer and then crowding
            distance ("crowded", as in NSGA-II), or by "epsilon-fitness" (as in IBEA).
        operator: How bits, integers and choices are crossed. With "any", here and in the next two,
            one is drawn each time: that is safe where it is not known what suits the problem.
        permutation_operator: How a permutation is crossed. "cycle" keeps positions, "order" keeps
            the order of items, and "pmx" takes a stretch from the second parent by swaps.
        permutation_mutation: The move that mutates a permutation.
        distinct: Whether a child that equals a parent is mutated again.
        repair: Whether items are dropped greedily from a child that exceeds linear capacities.
    """

    name = "crossover"

    children: Annotated[int, Range(1, 100_000)] = 1
    rate: Fraction = 0.9
    mutations: Annotated[float, Range(0)] = 1.0
    selection: Literal["random", "crowded", "epsilon-fitness"] = "random"
    operator: Literal["uniform", "one-point", "two-point", "any"] = "uniform"
    permutation_operator: Literal["cycle", "order", "pmx", "any"] = "cycle"
    permutation_mutation: Literal["swap", "insert", "reverse", "any"] = "swap"
    distinct: bool = False
    repair: bool = False

    def bind(self, problem: sbls.Problem) -> Repair | None:
        return Repair.of(problem) if self.repair else None

    def start(self, run: Run) -> CrossoverKernel:
        fitness: FitnessKernel | None = None
        if self.selection == "crowded":
            fitness = CrowdedFitness(run)
        elif self.selection == "epsilon-fitness":
            fitness = EpsilonFitness(run, EpsilonFitnessReducer.kappa)
        return CrossoverKernel(run, _breeder(run, self), fitness)


class Decomposition(sbls.SetNeighborhood):
    """Children of the best solutions for nearby weights, as in MOEA/D. It keeps those itself.

    Attributes:
        weights: How many weight vectors are spread over the simplex.
        neighbors: How many of the nearest ones share their solutions (T).
        scalarizer: What the weights mean. Objectives are divided by their spreads.
        locality: The probability that parents come from the neighbors, rather than from all.
        replacements: For how many weight vectors one child may become the best.
        variation: A ``crossover``, which gives the operators and the children in a step. Its
            selection is not used.
    """

    name = "decomposition"

    weights: Annotated[int, Range(1, 10_000)] = 100
    neighbors: Count = 20
    scalarizer: Literal["weighted-sum", "chebyshev"] = "weighted-sum"
    locality: Fraction = 0.9
    replacements: Count = 2
    variation: sbls.SetNeighborhood | str = "crossover"

    def validate(self) -> None:
        if not isinstance(self.variation, Crossover):
            raise sbls.InputError(f"{self.name}: variation must be a 'crossover'")

    def bind(self, problem: sbls.Problem) -> tuple[Floats, Array]:
        weights = even_weights(problem.n_objectives, self.weights)
        nearest = np.empty((len(weights), min(self.neighbors, len(weights))), np.int64)
        for own, weight in enumerate(weights):
            distances = np.square(weights - weight).sum(axis=1)
            # Ties go round from its own place, so that with one objective the vectors form a ring.
            order = np.argsort(np.roll(distances, -own), kind="stable")[: nearest.shape[1]]
            nearest[own] = (order + own) % len(weights)
            check_setup()
        return np.maximum(weights, _LEAST_WEIGHT), nearest

    def start(self, run: Run) -> DecompositionKernel:
        breeder = _breeder(run, cast(Crossover, self.variation))
        chebyshev = self.scalarizer == "chebyshev"
        return DecompositionKernel(
            run, breeder, *run.tables(self), chebyshev, self.locality, self.replacements
        )


def _breeder(run: Run, crossover: Crossover) -> Breeder:
    repair = run.tables(crossover)
    return Breeder(run, crossover, crossover.children, repair and repair.capacities)
