"""Explorers: ways to walk any element neighborhood."""

import sbls
from sbls_plugins.explorers._annealing import Annealing
from sbls_plugins.explorers._climber import Climber
from sbls_plugins.explorers._dynamic_programming import DynamicProgramming
from sbls_plugins.explorers._greedy import Greedy
from sbls_plugins.explorers._noisy_greedy import NoisyGreedy
from sbls_plugins.explorers._tabu import TabuSearch

__all__ = ["Annealing", "Climber", "DynamicProgramming", "Greedy", "NoisyGreedy", "TabuSearch"]


@sbls.hookimpl
def sbls_explorers() -> list[type[sbls.Explorer]]:
    return [Climber, Annealing, Greedy, NoisyGreedy, TabuSearch, DynamicProgramming]
