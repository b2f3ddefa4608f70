"""What "auto" runs on a landscape. Every choice follows from its structure and the budget."""

import math
from typing import Any

import sbls
from sbls import create
from sbls_plugins.constrained import Backtracking, CoreEnumeration

# A set neighborhood, its share of the work, and the progress at which it joins in.
_Part = tuple[Any, float, float]


class _ForLandscapes(sbls.Preset):
    def compose(self, problem: sbls.Problem, budget: sbls.Budget) -> sbls.Algorithm:
        if not isinstance(problem, sbls.Landscape):
            raise self.refuse(f"it needs a Landscape, and this is {problem!r}; use 'auto'")
        parts = [(create("enumeration"), 1.0, 0.0)]
        if not _enumerable(problem, budget):
            parts = self._parts(problem, budget)
        neighborhoods, shares, after = zip(*parts, strict=True)
        return sbls.Algorithm(
            space="non-dominated",
            neighborhood=create("portfolio", parts=neighborhoods, shares=shares, after=after),
            accept="always",
        )

    def _parts(self, problem: sbls.Landscape, budget: sbls.Budget) -> list[_Part]:
        raise NotImplementedError


class AutoLandscape(_ForLandscapes):
    """Annealing on weighted sums, partition crossover with the front, then Pareto local search."""

    name = "auto-landscape"

    def suits(self, problem: sbls.Problem) -> float:
        return 50 if isinstance(problem, sbls.Landscape) else 0

    def _parts(self, problem: sbls.Landscape, budget: sbls.Budget) -> list[_Part]:
        runs = _runs(problem, budget)
        annealing = create(
            "restarts",
            scheduler=create("doubling", unit=16, period=max(1, runs // 10), edges=0.25),
            explorer=create("annealing", hot=0.5, coolest_start=0.33, cold=0.11, share=1 / runs),
            origin="best-member",
        )
        if _flip_work(problem) < 60:  # if denser, two solutions hardly differ in separate parts
            annealing = create("partition-crossover", source=annealing)
        parts = [(annealing, 1.0, 0.0), (create("pareto-exploration"), 0.3, 0.5)]
        if problem.n_objectives == 1 and 30 * _flip_work(problem) > problem.n:
            # A flip touches so much that tabu search's scan of all scores adds little to its cost.
            tabu = create(
                "restarts",
                scheduler=create("luby-random", unit=problem.n),
                explorer=create("tabu", tenure=(3 + problem.n // 150, 10 + problem.n // 30)),
                origin=create("perturbed-member", strength=1 + problem.n // 5),
            )
            parts.append((tabu, 3.0, 0.0))
        if problem.n <= 64 and problem.n_objectives > 1:
            # A small landscape's last points lie in hollows that no weighted sum leads to.
            wandering = create(
                "restarts",
                scheduler=create("constant", steps=4),
                explorer=create("annealing", hot=1.0, cold=0.5),
                origin="random-member",
            )
            parts.append((wandering, 0.3, 0.3))
        return parts


class AutoConstrained(_ForLandscapes):
    """The explorers that fit the constraints, and Pareto local search with exchanges."""

    name = "auto-constrained"

    def suits(self, problem: sbls.Problem) -> float:
        return 60 if isinstance(problem, sbls.Landscape) and problem.constrained else 0

    def _parts(self, problem: sbls.Landscape, budget: sbls.Budget) -> list[_Part]:
        runs = _runs(problem, budget)
        annealing = create(
            "restarts",
            scheduler=create("doubling", unit=16, period=max(1, runs // 4), edges=0.1),
            explorer=create("lagrangian-annealing", share=0.5 / runs),
            origin="best-member",
        )
        flips = 2000 + 2 * problem.n
        if budget.time and not len(problem.terms.row_lower):
            # A flip among dense constraints takes microseconds, and no walk may hog the time.
            flips = min(flips, math.ceil(500 * budget.time))
        weighting = create(
            "restarts",
            scheduler=create("luby-random", unit=flips),
            explorer="constraint-weighting",
            origin=create("random-member", fresh=0.2),
        )
        pls = create("pareto-exploration")
        if CoreEnumeration.takes(problem):
            core = create(
                "restarts",
                scheduler=create("doubling", unit=4, period=runs // 2 + 1, edges=0.05),
                explorer=create("core-enumeration", share=0.3 / runs),
                origin="random-member",
            )
            parts = [
                (core, 1.0, 0.0),
                (annealing, 0.1, 0.0),
                (weighting, 0.1, 0.0),
                (pls, 0.3, 0.5),
            ]
        elif len(problem.terms.row_lower):
            parts = [(weighting, 1.0, 0.0), (annealing, 0.15, 0.0), (pls, 0.05, 0.0)]
        else:
            parts = [(annealing, 1.0, 0.0), (weighting, 0.3, 0.0), (pls, 0.3, 0.5)]
        if _interlocked(problem):
            backtracking = create(
                "restarts",
                scheduler=create("luby-random", unit=200 + problem.n),
                explorer="backtracking",
                origin="random-member",
            )
            parts.append((backtracking, 0.25, 0.0))
        return parts


def _flip_work(problem: sbls.Landscape) -> float:
    """How many other variables' terms a flip touches, on average."""
    terms = problem.terms
    work = float(len(terms.pair_other) + len(terms.term_literals))
    for start in (terms.table_start, terms.product_start):
        work += float(start[-1]) ** 2 / max(len(start) - 1, 1)
    return work / problem.n


def _interlocked(problem: sbls.Landscape) -> bool:
    """Whether constraints may force many variables at once, at a size that propagation suits."""
    terms = problem.terms
    forcing = len(terms.row_lower) > 0 or bool((terms.lower == terms.upper).any())
    size = problem.n * (_flip_work(problem) + 1) * terms.columns
    return forcing and size < 1e6 and Backtracking.takes(problem)


def _seconds(budget: sbls.Budget) -> float:
    """The time to plan for. Without a limit, it is what a user can be expected to wait."""
    return budget.time or 10


def _enumerable(problem: sbls.Landscape, budget: sbls.Budget) -> bool:
    seconds = 1e-9 * (30 * problem.n_objectives + 5 * _flip_work(problem))
    affordable = min(
        _seconds(budget) / 5 / seconds, (budget.evaluations or math.inf) - 2 * budget.workers
    )
    return problem.n <= 24 and 1 << problem.n <= affordable


def _runs(problem: sbls.Landscape, budget: sbls.Budget) -> int:
    """Into how many runs, at least, the budget is cut: more where the front has more directions."""
    if problem.n_objectives == 1:
        return 12
    attempts = budget.evaluations or 2e8 * _seconds(budget)
    return int(max(4, min(400 * (problem.n_objectives - 1), attempts / problem.n / 100)))
