"""The default algorithm."""

import sbls
from sbls.plugin import best_suited


class Auto(sbls.Preset):
    """The registered algorithm that suits the problem best. ``result.algorithm`` says what ran."""

    name = "auto"

    def compose(self, problem: sbls.Problem, budget: sbls.Budget) -> sbls.Algorithm:
        return best_suited(sbls.Preset, problem).compose(problem, budget)
