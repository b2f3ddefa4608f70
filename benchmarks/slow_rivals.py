"""Optuna's samplers and pymoo's NSGA-II as contestants on black boxes of any domain.

They evaluate through the same cache as sbls, so they are credited with all that they evaluate, and
pay for no repeat.
"""

import importlib
import warnings

import numpy as np

import sbls

MOST_REPEATS = 3  # trials for each evaluation of the budget, after which a sampler is stuck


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
    """One trial of a study. A permutation is the order of a random key for each item.

    A sampler learns nothing from a failed trial. So a failure is told as a broken constraint, with
    the worst objectives so far.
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
        self.trials, self.known = self.run.problem.trials(self.run), {}
        self.study = optuna.create_study(
            directions=["maximize"] * self.run.objectives,
            sampler=getattr(optuna.samplers, self.sampler)(**options),
        )

    def propose(self, current):
        trial = self.study.ask()
        solution = [
            value
            for part, at in parts(self.run.problem.domain)
            for value in suggest(trial, part, at)
        ]
        before = self.run.evaluations
        current.offer([solution])
        if self.run.evaluations > before:
            self.known[tuple(solution)] = self.trials.evaluated(1)[1][0]
        self.tell(trial, self.known.get(tuple(solution), np.nan))
        return trial.number < MOST_REPEATS * self.run.budget.evaluations

    def tell(self, trial, values):
        from optuna.trial import TrialState

        if failed := np.isnan(values).any():
            values = np.fmin.reduce(list(self.known.values()))
        if np.isnan(values).any():
            self.study.tell(trial, state=TrialState.FAIL)
            return
        point, sides = np.split(values, [self.run.objectives])
        excesses = np.maximum(self.trials.lows - sides, sides - self.trials.highs)
        for index, excess in enumerate(excesses):
            trial.set_constraint(str(index), excess)
        if self.run.problem.on_error == "skip":
            trial.set_constraint("fails", failed - 0.5)
        self.study.tell(trial, point.tolist())


def suggest(trial, part, place):
    names = [f"x{index}" for index in range(place.start, place.stop)]
    if part.kind == "permutations":
        return np.argsort([trial.suggest_float(name, 0, 1) for name in names])
    bounds = zip(names, part.low.tolist(), part.high.tolist(), strict=True)
    if isinstance(part, sbls.Bits | sbls.Choices):
        return [trial.suggest_categorical(name, range(high + 1)) for name, _, high in bounds]
    return [trial.suggest_int(*each) for each in bounds]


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
                    redrawn = random_state.random(rows[:, at].shape) < rate
                    rows[:, at] = np.where(
                        redrawn, part.sample(len(rows), random_state), rows[:, at]
                    )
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
