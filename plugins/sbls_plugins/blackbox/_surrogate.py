"""A search that thinks before each evaluation, for functions that allow few."""

import math

import numpy as np

import sbls
from sbls.native.roles import SetNeighborhoodKernel
from sbls.native.views import SetView
from sbls.plugin import Array, Positive, Run, Words
from sbls_plugins.blackbox._batched import Batched
from sbls_plugins.blackbox._guide import Guide, Promise
from sbls_plugins.blackbox._variation import EitherKernel

_FIRST = 10  # random solutions, before the models have a say
_FIRST_KNOWN = 4  # of which so many must have their values, where calls run beside the search
_GROWTH = 30  # evaluations for each further solution of a step: fewer think less, and learn later
_LARGEST_STEP = 32
_BATCH_STEP = 10  # the smallest step for a batch function
_UNMODELLED = 0.1  # the share of plain neighbors, which show the models what they have wrong
_GENERATIONS = 5  # of the search on the models: more trust them further from what is known
_CHILDREN = 96  # in a generation, and so many more for each solution of the step:
_MORE_CHILDREN = 8
_FEWEST_SURVIVORS = 3
_CHECKS = 3  # for each survivor that is wanted, in a generation
_FINALISTS = 6  # for each survivor, from which those that add most together are chosen
_FADE = 0.98  # of the operators' record, in each generation
_MOST_DRAWS = 14  # rounds of ever more random solutions, before the domain counts as exhausted
_MOST_ENTRIES = 1 << 22  # in one such round


class Surrogate(Batched):
    """Evaluates only what models of the earlier evaluations find most promising.

    It fits a Gaussian process to each objective and constraint of a black box, and runs a short
    evolutionary search on those. That takes a few milliseconds for each evaluation. With an
    executor, it chooses the next solution as soon as a call ends.

    Attributes:
        elements: The element neighborhoods; by default all that need only the domain.
        batch: The fewest solutions in a step. It makes more as the evaluations add up.
    """

    name = "surrogate"
    asynchronous = True

    def bind(self, problem: sbls.Problem) -> None:
        if not isinstance(problem, sbls.BlackBox):
            raise self.refuse("it needs an sbls.BlackBox; 'adaptive-variation' takes any problem")

    def setup(self) -> None:
        run, problem = self.run, self.run.problem
        assert isinstance(problem, sbls.BlackBox)
        self._trials, self._breeder = problem.trials(run), self._offspring(run)
        self._guide = Guide(run, self._trials)
        self._screens = bool(self._trials.separate.any())
        self._least = max(self.batch, _BATCH_STEP if problem.batch else 1)
        self._survivals = np.ones(self._breeder.walk_count + 1)  # the last operator is crossover

    def propose(self, current: SetView) -> None:
        trials = self._trials
        usual = max(self._least, min(1 + self.run.evaluations // _GROWTH, _LARGEST_STEP))
        if trials.vacancies(usual) > 0:
            self._choose(len(trials.pending) + trials.vacancies(usual))
        trials.collect()

    def _choose(self, pending: int) -> None:
        """Submit new solutions until so many are pending, if that many can be found."""
        trials = self._trials

        def wanted() -> int:
            return 0 if self.run.should_stop() else pending - len(trials.pending)

        known = self._guide.update()
        unguided = _FIRST - known - len(trials.pending) if known >= _FIRST_KNOWN else wanted()
        if unguided > 0:
            self._submit_feasible(trials.sample(min(unguided, wanted())), wanted())
        if known and (blind := self.run.random.binomial(wanted(), _UNMODELLED)):
            leaders = self._guide.ranked[: self._guide.leaders]
            self._submit_feasible(self._neighbors(leaders, _FINALISTS * blind), blind)
        if known and wanted():
            trials.submit(self._search_models(wanted()))
        fresh = False
        for draw in range(_MOST_DRAWS):
            if not wanted():
                return
            fresh |= self._submit_feasible(self._far_solutions(wanted() << draw), wanted())
        if not (fresh or len(trials.pending)):
            trials.give_up()

    def _submit_feasible(self, packed: Words, count: int) -> bool:
        """Submit the first so many that are new and pass. Returns whether any was new."""
        packed = _unique(packed)
        packed = packed[self._trials.are_new(packed)][: _CHECKS * count]
        for solution in packed[:, None]:
            if count and self._passes(solution[0]):
                self._trials.submit(solution)
                count -= 1
        return len(packed) > 0

    def _far_solutions(self, count: int) -> Words:
        """Neighbors of any known solutions, in turn with random ones."""
        run, domain = self.run, self.run.problem.domain
        count = max(min(count, _MOST_ENTRIES // run.n), 1)
        packed = domain.pack(domain.sample(2 * count, run.random))
        known = np.vstack(
            [self._guide.ranked, self._trials.pending, run.current.export()["packed"]]
        )
        packed[::2] = self._neighbors(known, count)
        return packed

    def _neighbors(self, solutions: Words, count: int) -> Words:
        """Each is one random move from one of some solutions."""
        random = self.run.random
        children = solutions[random.integers(len(solutions), size=count)]
        self._breeder.vary(
            children, random.integers(self._breeder.walk_count, size=count), children
        )
        return children

    def _children(self, parents: Words, mates: Words) -> tuple[Words, Array]:
        """A child of each parent, and its operator: drawn by how its children have survived."""
        random, count = self.run.random, len(parents)
        shares = np.sqrt(self._survivals + self._survivals.mean() / 10)
        operators = random.choice(len(shares), count, p=shares / shares.sum())
        children = parents.copy()
        self._breeder.vary(children, operators, mates[random.integers(len(mates), size=count)])
        return children, operators

    def _search_models(self, count: int) -> Words:
        """The solutions that promise most together, by a short (mu + lambda) search."""
        guide, random = self._guide, self.run.random
        size = max(count, _FEWEST_SURVIVORS)
        ranks = random.geometric(1 / (guide.leaders + _FEWEST_SURVIVORS), 4 * size) - 1
        leading = random.integers(guide.leaders, size=4 * size)
        mates = guide.ranked[np.concatenate([ranks % len(guide.ranked), leading])]
        parents, survivors = mates, mates[:0]
        for generation in range(_GENERATIONS):
            born = (_CHILDREN + _MORE_CHILDREN * count) * (1 if generation else 2)
            drawn = np.sort(random.integers(len(parents), size=born))
            children, operators = self._children(parents[drawn], mates)
            candidates = np.vstack([survivors, children])
            operators = np.append(np.full(len(survivors), -1), operators)
            kept = _firsts(candidates)
            kept = kept[self._trials.are_new(candidates[kept])]
            chosen = kept[self._select(candidates[kept], guide.promise(candidates[kept]), size)]
            made = operators[chosen][operators[chosen] >= 0]
            self._survivals *= _FADE
            self._survivals += np.bincount(made, minlength=len(self._survivals))
            if len(chosen):
                parents = survivors = candidates[chosen]
            if (len(survivors) and not len(made)) or self.run.should_stop():
                break
        return np.asarray(survivors[:count])

    def _select(self, candidates: Words, promise: Promise, size: int) -> Array:
        """Greedily, the indices of those that add most and pass the constraints' functions."""
        guide, front = self._guide, self._guide.front.copy()
        scores = guide.scores(front, promise)
        finalists = np.argsort(-scores, kind="stable")[: _FINALISTS * size]
        promise, scores = promise.of(finalists), scores[finalists]
        chosen: list[int] = []
        closed = np.zeros(len(finalists), bool)
        for _ in range(min(_CHECKS * size, len(finalists))):
            index = int(np.where(closed, -np.inf, scores).argmax())
            if closed[index] or len(chosen) == size:
                break
            closed[index] = True
            if self._passes(candidates[finalists[index]]):
                chosen.append(index)
                if guide.expect(front, promise, index):
                    scores = guide.scores(front, promise)
        return finalists[chosen]

    def _passes(self, solution: Words) -> bool:
        return not self._screens or self._trials.check(solution[None])[0] == 0


class ByCost(sbls.SetNeighborhood):
    """One set neighborhood if a black box's function is slow, and another if it is quick.

    It decides once, by the time that the first evaluations took.

    Attributes:
        slow: For a function that takes at least ``seconds`` for a solution.
        quick: For any other.
        seconds: Where the one ends and the other begins.
    """

    name = "by-cost"

    slow: sbls.SetNeighborhood | str = "surrogate"
    quick: sbls.SetNeighborhood | str = "adaptive-variation"
    seconds: Positive = 0.005

    def bind(self, problem: sbls.Problem) -> None:
        if not isinstance(problem, sbls.BlackBox):
            raise self.refuse("it needs an sbls.BlackBox; use its part 'quick' alone")

    def start(self, run: Run) -> SetNeighborhoodKernel:
        assert isinstance(run.problem, sbls.BlackBox)
        trials = run.problem.trials(run)
        quick, slow = run.start(self.quick), run.start(self.slow)
        return EitherKernel(run, quick, slow, lambda: self.seconds <= trials.seconds < math.inf)


def _firsts(packed: Words) -> Array:
    """The index of the first copy of each solution, in order."""
    places = {row.tobytes(): index for index, row in reversed(list(enumerate(packed)))}
    return np.array(sorted(places.values()), np.intp)


def _unique(packed: Words) -> Words:
    return packed[_firsts(packed)]
