"""What "auto" runs on a landscape. Every choice follows from its structure and the budget."""

import math
from typing import Any, NamedTuple

import sbls
from sbls import create
from sbls_plugins.constrained import Backtracking, CoreEnumeration, OneHotAnnealing
from sbls_plugins.explorers import DynamicProgramming

_ADAPT = 0.5  # of a portfolio; the gains are short-sighted, so the recipes' shares keep a say
_DEFAULT_SECONDS = 10  # without a time limit: what a user can be expected to wait
_TRIES_A_SECOND = 6e7  # flips that annealing looks at
_FEW_SWEEPS = 40  # in a budget of fewer, annealing has no time to cool
_FEW_COUNTED_SWEEPS = 400  # the same for evaluations, of which a climber counts one for each move
_MOST_RUNS, _RUN_SWEEPS = 400, 30  # for each further objective; and the least length of one
_SPARSE = 60  # the most work of a flip at which two solutions often differ in separate parts
_LEAST_PASSES = 8  # of dynamic programming, for each further objective; crossover fills the gaps
_PASS_NANOSECONDS = 500  # for each variable, at a small width and with the crossover that follows
_WIDEST = 10
_SINGLE_RUN_SHARE = 0.25  # the most for one run of annealing on choices, with one objective
_SMALL = 64  # the most variables at which the last points of a front are within reach


class _Part(NamedTuple):
    """A set neighborhood, its share of the work, and the progress at which it joins in."""

    neighborhood: Any
    share: float = 1.0
    after: float = 0.0


class _ForLandscapes(sbls.Preset):
    def compose(self, problem: sbls.Problem, budget: sbls.Budget) -> sbls.Algorithm:
        if not isinstance(problem, sbls.Landscape):
            raise self.refuse(f"it needs a Landscape, and this is {problem!r}; use 'auto'")
        neighborhood = _portfolio([_Part("enumeration")], 0)
        if not _enumerable(problem, budget):
            neighborhood = self._neighborhood(problem, budget)
        return sbls.Algorithm(space="non-dominated", neighborhood=neighborhood, accept="always")

    def _neighborhood(self, problem: sbls.Landscape, budget: sbls.Budget) -> Any:
        raise NotImplementedError


class AutoLandscape(_ForLandscapes):
    """Annealing on weighted sums, partition crossover with the front, then Pareto local search."""

    name = "auto-landscape"

    def suits(self, problem: sbls.Problem) -> float:
        return 50 if isinstance(problem, sbls.Landscape) else 0

    def _neighborhood(self, problem: sbls.Landscape, budget: sbls.Budget) -> Any:
        n, runs, several = problem.n, _runs(problem, budget), problem.n_objectives > 1
        # The directions of a front multiply with its objectives; each run needs a few sweeps.
        further, affordable = problem.n_objectives - 1, _sweeps(problem, budget) / _RUN_SWEEPS
        runs = max(runs, int(min(runs * further, _MOST_RUNS * further, affordable)))
        few = _FEW_COUNTED_SWEEPS if budget.evaluations else _FEW_SWEEPS
        if _sweeps(problem, budget) < few:
            lengths = create("doubling", unit=2 * n, edges=0.1)
            origin = create("perturbed-member", strength=1 + n // 16)
            walks = _restarts(lengths, "climber", origin)
        else:
            hot, cold = (0.4, 0.14) if further == 1 else (0.5, 0.11)
            annealing = create("annealing", hot=hot, coolest_start=0.33, cold=cold, share=1 / runs)
            lengths = create("doubling", unit=16, period=max(1, runs // 10), edges=0.25)
            walks = _restarts(lengths, annealing, "best-member")
        parts = [_Part(_crossed(problem, walks)), _Part(_exploration(), 0.3, 0.5)]
        if (
            not several
            and 30 * _flip_work(problem) > n
            and (budget.evaluations or math.inf) > n * n
        ):
            # A flip touches so much that tabu search's scan of all scores adds little to its cost.
            tabu = create("tabu", tenure=(3 + n // 150, 10 + n // 30))
            origin = create("perturbed-member", strength=1 + n // 5)
            parts.append(_Part(_restarts(create("luby-random", unit=n), tabu, origin), 3.0))
        if several and n <= _SMALL:
            # A small landscape's last points lie in hollows that no weighted sum leads to.
            wandering = create("annealing", hot=1.0, cold=0.5)
            parts.append(_Part(_restarts(create("constant", steps=4), wandering), 0.3, 0.3))
        if width := _chain_width(problem, budget):
            lengths = create("doubling", period=2**31 - 1, edges=0.05)
            passes = _restarts(lengths, DynamicProgramming(width=width), "best-member")
            passes = _crossed(problem, passes.replace(count=2 + 2 * runs * several))
            return _portfolio([_Part(passes), _Part(_portfolio(parts), after=0.9)], 0)
        return _portfolio(parts)


class AutoConstrained(_ForLandscapes):
    """Greedy construction, the explorers that fit the constraints, and Pareto local search."""

    name = "auto-constrained"

    def suits(self, problem: sbls.Problem) -> float:
        return 60 if isinstance(problem, sbls.Landscape) and problem.constrained else 0

    def _neighborhood(self, problem: sbls.Landscape, budget: sbls.Budget) -> Any:
        flips = create("hamming-ball", exchange=False)
        # All zeros and all ones come first, since a construction may not end within the budget.
        obvious = _restarts(create("constant", steps=1), "climber", "extreme-start")
        phases = [_Part(obvious.replace(element=flips, count=2))]
        # Among many sparse rows a greedy solution is a trap for longer searches, which start at it.
        if not len(problem.terms.row_lower) or _sweeps(problem, budget) < _FEW_COUNTED_SWEEPS:
            greedy = _restarts(create("doubling", unit=2**31 - 1), "greedy", "extreme-start")
            greedy = greedy.replace(element=flips, count=4 * problem.n_objectives - 2)
            phases.append(_Part(greedy, after=0.1))
        return _portfolio([*phases, _Part(self._search(problem, budget), after=0.2)], 0)

    def _search(self, problem: sbls.Landscape, budget: sbls.Budget) -> Any:
        runs = _runs(problem, budget)
        annealing = _restarts(
            create("doubling", unit=16, period=max(1, runs // 4), edges=0.1),
            create("lagrangian-annealing", share=0.5 / runs),
            "best-member",
        )
        flips = min(2000 + 2 * problem.n, 1 + (budget.evaluations or 2**62) // 10)
        if budget.time and not len(problem.terms.row_lower):
            # A flip among dense constraints takes microseconds, and no walk may hog the time.
            flips = min(flips, math.ceil(500 * budget.time))
        weighting = _restarts(
            create("luby-random", unit=flips),
            "constraint-weighting",
            create("random-member", fresh=0.2),
        )
        if CoreEnumeration.takes(problem):
            depths = create("doubling", unit=4, period=runs // 6 + 1, edges=0.05)
            core = _restarts(depths, create("core-enumeration", share=1 / runs))
            adapt = _ADAPT / 2  # its gains come late, from its deepest listings
            parts = [
                _Part(core),
                _Part(annealing, 0.1),
                _Part(weighting, 0.1),
                _Part(_exploration(), 0.2, 0.5),
            ]
        elif OneHotAnnealing.takes(problem):
            several = problem.n_objectives > 1
            lengths = create("doubling", unit=64, period=runs // 4 if several else 1, edges=0.1)
            choices = OneHotAnnealing(share=0.5 / runs if several else _SINGLE_RUN_SHARE)
            adapt = 0
            parts = [_Part(_restarts(lengths, choices, "best-member"), 6), _Part(weighting)]
        elif len(problem.terms.row_lower):
            adapt = 0  # the others' quick gains would starve the walks that find the rare points
            parts = [_Part(weighting), _Part(annealing, 0.15), _Part(_exploration(), 0.05)]
        else:
            adapt = _ADAPT
            parts = [_Part(annealing), _Part(weighting, 0.3), _Part(_exploration(), 0.3, 0.5)]
        if _interlocked(problem):
            lengths = create("luby-random", unit=200 + problem.n)
            parts.append(_Part(_restarts(lengths, "backtracking"), 0.25))
        return _portfolio(parts, adapt)


def _portfolio(parts: list[_Part], adapt: float = _ADAPT) -> Any:
    neighborhoods, shares, after = zip(*parts, strict=True)
    return create("portfolio", parts=neighborhoods, shares=shares, after=after, adapt=adapt)


def _restarts(scheduler: Any, explorer: Any, origin: Any = "random-member") -> Any:
    steered = create("steered", scheduler=scheduler)
    return create("restarts", scheduler=steered, explorer=explorer, origin=origin)


def _crossed(problem: sbls.Landscape, source: Any) -> Any:
    sparse = _flip_work(problem) < _SPARSE
    return create("partition-crossover", source=source) if sparse else source


def _exploration() -> Any:
    return create("pareto-exploration", steered=True)


def _flip_work(problem: sbls.Landscape) -> float:
    """How many other variables' terms a flip touches, on average."""
    terms = problem.terms
    work = float(len(terms.pair_other) + len(terms.term_literals))
    for start in (terms.table_start, terms.product_start):
        work += float(start[-1]) ** 2 / max(len(start) - 1, 1)
    return work / problem.n


def _chain_width(problem: sbls.Landscape, budget: sbls.Budget) -> int | None:
    """The width at which dynamic programming is nearly exact, if the budget allows its passes."""
    passes = 2 + _LEAST_PASSES * (problem.n_objectives - 1)
    nanoseconds = 1e9 * (budget.time or _DEFAULT_SECONDS) / passes / problem.n  # for each variable
    if problem.constrained or nanoseconds < _PASS_NANOSECONDS or _sweeps(problem, budget) < passes:
        return None
    most = min(int(math.log2(nanoseconds / 4)), _WIDEST)
    return DynamicProgramming.least_width(problem, most) if _flip_work(problem) < most**2 else None


def _interlocked(problem: sbls.Landscape) -> bool:
    """Whether constraints may force many variables at once, at a size that propagation suits."""
    terms = problem.terms
    forcing = len(terms.row_lower) > 0 or bool((terms.lower == terms.upper).any())
    size = problem.n * (_flip_work(problem) + 1) * terms.columns
    return forcing and size < 1e6 and Backtracking.takes(problem)


def _enumerable(problem: sbls.Landscape, budget: sbls.Budget) -> bool:
    """Whether all solutions can be listed within the evaluations, and in a fifth of the time."""
    seconds = 1e-9 * (30 * problem.n_objectives + 5 * _flip_work(problem))
    affordable = min(
        (budget.time or _DEFAULT_SECONDS) / 5 / seconds,
        (budget.evaluations or math.inf) - 2 * budget.workers,
    )
    return problem.n <= 24 and 1 << problem.n <= affordable


def _sweeps(problem: sbls.Landscape, budget: sbls.Budget) -> float:
    """About how often the budget allows a look at every flip."""
    tries = budget.evaluations or _TRIES_A_SECOND * (budget.time or _DEFAULT_SECONDS)
    return tries / problem.n


def _runs(problem: sbls.Landscape, budget: sbls.Budget) -> int:
    """Into how many runs, at least, the budget is cut.

    More runs cover more directions and longer ones get further, so both grow with the budget.
    """
    if problem.n_objectives == 1:
        return 12
    runs = min(1.6 * _sweeps(problem, budget) ** 0.4, _MOST_RUNS)
    return int(max(4, runs * (problem.n_objectives - 1)))
