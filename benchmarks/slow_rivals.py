"""Optuna's samplers and pymoo's NSGA-II as contestants on black boxes of any domain.

They evaluate through the same cache as sbls, so they are credited with all that they evaluate, and
pay for no repeat.
"""

import importlib
import warnings

import numpy as np

import sbls


def parts(domain):
    """Each part of a domain, with its place in a solution."""
    start = 0
    for part in domain.parts.values() if isinstance(domain, sbls.Mixed) else [domain]:
        yield part, slice(start, start + part.n)
        start += part.n


def population(run):
    """The usual 100 would leave a small budget two generations."""
    return int(np.clip(run.budget.evaluations // 25, 16, 100))


class OptunaTrial(sbls.SetNeighborhood):
    """One trial of a study, which always evaluates a new solution.

    Late in a run, TPE proposes little but repeats. So variables of a repeat are redrawn until it is
    new. A sampler learns nothing from a failed trial, so a failure is told as a broken constraint,
    with the worst values so far.
    """

    name = "optuna-trial"
    sampler: str

    def setup(self):
        import optuna

        optuna.logging.set_verbosity(optuna.logging.ERROR)
        warnings.filterwarnings("ignore", category=optuna.exceptions.ExperimentalWarning)
        options = {"seed": int(self.run.random.integers(2**31))}
        if self.sampler == "NSGAIISampler":
            options["population_size"] = population(self.run)
        if self.sampler == "GPSampler":
            options["deterministic_objective"] = True
        self.study = optuna.create_study(
            directions=["maximize"] * self.run.objectives,
            sampler=getattr(optuna.samplers, self.sampler)(**options),
        )
        self.space = search_space(self.run.problem.domain, self.sampler == "GPSampler")
        self.trials, self.known = self.run.problem.trials(self.run), {}

    def propose(self, current):
        domain, random = self.run.problem.domain, self.run.random
        trial = self.study.ask(self.space)
        values = dict(trial.params)
        while decoded(domain, values) in self.known:
            name = list(self.space)[random.integers(domain.n)]
            values[name] = redrawn(self.space[name], random)
        if values != trial.params:
            self.fail(trial)
            self.study.enqueue_trial(values)
            trial = self.study.ask(self.space)
        solution = decoded(domain, values)
        current.offer([solution])
        self.known[solution] = self.trials.evaluated(1)[1][0]
        self.tell(trial, self.known[solution])

    def fail(self, trial):
        from optuna.trial import TrialState

        self.study.tell(trial, state=TrialState.FAIL)

    def tell(self, trial, values):
        if failed := np.isnan(values).any():
            values = np.fmin.reduce(list(self.known.values()))
        if np.isnan(values).any():
            return self.fail(trial)
        point, sides = np.split(values, [self.run.objectives])
        excesses = np.maximum(self.trials.lows - sides, sides - self.trials.highs)
        for index, excess in enumerate(excesses):
            trial.set_constraint(str(index), excess)
        if self.run.problem.on_error == "skip":
            trial.set_constraint("fails", failed - 0.5)
        self.study.tell(trial, point.tolist())


def search_space(domain, smooth):
    """A distribution for each variable. An item of a permutation has a random key.

    With ``smooth``, integers are reals to be rounded, so that a sampler can follow gradients.
    """
    from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution

    def distribution(part, low, high):
        if part.kind == "permutations":
            return FloatDistribution(0, 1)
        if isinstance(part, sbls.Bits | sbls.Choices):
            return CategoricalDistribution(range(high + 1))
        return FloatDistribution(low - 0.49, high + 0.49) if smooth else IntDistribution(low, high)

    return {
        f"x{at.start + index}": distribution(part, *bounds)
        for part, at in parts(domain)
        for index, bounds in enumerate(zip(part.low.tolist(), part.high.tolist(), strict=True))
    }


def redrawn(distribution, random):
    if hasattr(distribution, "choices"):
        return int(random.choice(distribution.choices))
    if distribution.step:
        return int(random.integers(distribution.low, distribution.high + 1))
    return random.uniform(distribution.low, distribution.high)


def decoded(domain, values):
    numbers = np.array([values[f"x{index}"] for index in range(domain.n)], float)
    for start, length in domain.permutations:
        numbers[start : start + length] = numbers[start : start + length].argsort()
    return tuple(numbers.round().astype(int).tolist())


class PymooGeneration(sbls.SetNeighborhood):
    """One generation of NSGA-II, with pymoo's usual operators for each part of the domain."""

    name = "pymoo-generation"

    def setup(self):
        from pymoo.algorithms.moo.nsga2 import NSGA2
        from pymoo.core.problem import Problem

        run, domain = self.run, self.run.problem.domain
        crossover, mutation = operators(domain)
        self.algorithm = NSGA2(
            population(run),
            sampling=domain.sample(population(run), run.random),
            crossover=crossover,
            mutation=mutation,
            n_offsprings=population(run) // 2,
        )
        problem = Problem(domain.n, run.objectives, 1, xl=domain.low, xu=domain.high, vtype=int)
        self.algorithm.setup(
            problem, seed=int(run.random.integers(2**31)), termination=("n_gen", 1e9)
        )

    def propose(self, current):
        children = self.algorithm.ask()
        if children is None:
            return False
        offered = current.offer(children.get("X"))
        if len(offered.points) == len(children):
            children.set(F=-offered.points, G=offered.violations[:, None])
            self.algorithm.tell(children)
        return True


def operators(domain):
    """Uniform crossover and redrawing for bits and choices, SBX and polynomial mutation for
    integers, and order crossover and inversion for permutations."""
    from pymoo.core.crossover import Crossover
    from pymoo.core.mutation import Mutation
    from pymoo.core.problem import Problem
    from pymoo.operators.crossover.ox import OrderCrossover
    from pymoo.operators.crossover.sbx import SBX
    from pymoo.operators.crossover.ux import UX
    from pymoo.operators.mutation.inversion import InversionMutation
    from pymoo.operators.mutation.pm import PM

    rate = 1 / max(domain.n / 2, 2)

    def alone(part):
        return Problem(part.n, xl=part.low - 0.49, xu=part.high + 0.49)

    def ordered(part):
        return part.kind == "integers" and not isinstance(part, sbls.Choices)

    class Cross(Crossover):
        def _do(self, problem, parents, *args, **options):
            children = parents.astype(float)
            for part, at in parts(domain):
                kind = (
                    OrderCrossover() if part.permutations else SBX(eta=3) if ordered(part) else UX()
                )
                given = parents[..., at].astype(float if ordered(part) else int)
                children[..., at] = kind._do(alone(part), given, **options)
            return children.round().astype(int)

    class Mutate(Mutation):
        def _do(self, problem, rows, *args, random_state, **options):
            rows = rows.astype(float)
            for part, at in parts(domain):
                if part.permutations or ordered(part):
                    kind = InversionMutation(0.5) if part.permutations else PM(eta=3, prob_var=rate)
                    rows[:, at] = kind._do(alone(part), rows[:, at], random_state=random_state)
                else:
                    drawn = random_state.random(rows[:, at].shape) < rate
                    rows[:, at] = np.where(drawn, part.sample(len(rows), random_state), rows[:, at])
            return rows.round().astype(int)

    return Cross(2, 2), Mutate()


@sbls.register
class PymooMixed(sbls.Preset):
    name = "pymoo-mixed"

    def validate(self):
        importlib.import_module("pymoo")

    def compose(self, problem, budget):
        return sbls.Algorithm(neighborhood=PymooGeneration(), accept="always")


@sbls.register
class OptunaTpe(sbls.Preset):
    name = "optuna-tpe"
    sampler: str = "TPESampler"

    def validate(self):
        importlib.import_module("optuna")

    def compose(self, problem, budget):
        return sbls.Algorithm(neighborhood=OptunaTrial(sampler=self.sampler), accept="always")


@sbls.register
class OptunaNsga2(OptunaTpe):
    name = "optuna-nsga2"
    sampler: str = "NSGAIISampler"


@sbls.register
class OptunaGp(OptunaTpe):
    name = "optuna-gp"
    sampler: str = "GPSampler"

    def validate(self):
        super().validate()
        importlib.import_module("torch")


RIVALS = [OptunaTpe, OptunaNsga2, PymooMixed]
