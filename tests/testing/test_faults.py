"""The suites fail on components that are wrong on purpose."""

import inspect
import itertools
import threading

import numpy as np
import pytest

import plain_components as plain
import sbls
from sbls import testing

COUNTER = itertools.count()
FAULTS = []


def fault(suite, check, message):
    def record(component):
        FAULTS.append(pytest.param(suite, check, message, component, id=component.__name__))
        return component

    return record


@fault(testing.IndicatorSuite, "it_is_immutable", "can be edited")
class ListParameter(plain.Ideal):
    weights: list = [1, 2]  # noqa: RUF012


@fault(testing.IndicatorSuite, "it_is_immutable", "can be assigned")
class Assignable(plain.Ideal):
    power: int = 1
    __setattr__ = object.__setattr__


@fault(testing.IndicatorSuite, "it_survives_pickling", "can't be pickled")
class HoldsLock(plain.Ideal):
    def validate(self):
        self.lock = threading.Lock()


@fault(testing.IndicatorSuite, "its_description_makes_it_again", "another component")
class Doubles(plain.Ideal):
    power: int = 1

    def validate(self):
        vars(self)["power"] *= 2


@fault(testing.IndicatorSuite, "it_refuses_an_unknown_parameter", "swallows")
class Swallows(plain.Ideal):
    def __init__(self, **_):
        super().__init__()


@fault(testing.IndicatorSuite, "a_value_depends_on_the_set_alone", "another value")
class FirstPoint(plain.Ideal):
    def value(self, points):
        return points[0].sum()


@fault(testing.IndicatorSuite, "better_points_get_no_worse_a_value", "check maximize")
class WrongDirection(plain.Ideal):
    maximize = False


@fault(testing.IndicatorSuite, "updates_equal_a_fresh_value", "afresh")
class Drifts(plain.Ideal):
    def value(self, points):
        return super().value(points) + next(COUNTER)


@fault(testing.SchedulerSuite, "a_seed_gives_one_result", "two results")
class OwnGenerator(plain.Growing):
    def restart(self, index):
        return 3, np.random.default_rng(next(COUNTER)).random(self.run.objectives)


@fault(testing.SchedulerSuite, "a_resumed_search_equals_an_unbroken_one", "another course")
class HiddenState(plain.Growing):
    def setup(self):
        self.hidden = np.random.default_rng(0)

    def restart(self, index):
        return 3, self.hidden.random(self.run.objectives)


@fault(testing.SchedulerSuite, "it_works_on_two_threads", "threads share state")
class SharedState(plain.Growing):
    def restart(self, index):
        return 3, np.random.default_rng(self.run.worker and next(COUNTER)).random(2)


@fault(testing.SetNeighborhoodSuite, "the_evaluation_budget_is_kept", "on a budget of")
class EvaluatesInSecret(plain.Shuffle):
    def propose(self, current):
        self.run.problem.evaluate(current.solutions)
        super().propose(current)


@fault(testing.SetNeighborhoodSuite, "results_are_true_fronts", "not those of its solutions")
class Flatters(plain.Shuffle):
    def propose(self, current):
        self.run.count_evaluations(50)
        current.offer(self.run.problem.domain.sample(1, self.run.random), current.points[0] + 1)


@fault(testing.SetNeighborhoodSuite, "it_finds_something_new", "never gets beyond")
class Idle(plain.Shuffle):
    def propose(self, current):
        return False


@fault(testing.AcceptanceSuite, "it_lets_the_search_advance", "never gets beyond")
class Never(plain.EveryThird):
    def accept(self, gain):
        return False


@fault(testing.SpaceSuite, "each_step_ends_in_the_space", "not in the space")
class Overfull(plain.Leading):
    def keep(self, points):
        return range(min(len(points), self.size + 1))


@fault(testing.ArchiveSuite, "it_agrees_with_brute_force", "not the non-dominated")
class StrictCover(plain.Dictionary):
    def covers(self, point):
        return any((stored > point).all() for stored in self.points.values())


@fault(testing.ArchiveSuite, "it_agrees_with_brute_force", "not the non-dominated")
class NeverForgets(plain.Dictionary):
    def remove(self, key, point):
        self.points[-next(COUNTER) - 1] = self.points.pop(key)

    def insert(self, key, point):
        return [other for other in super().insert(key, point) if other >= 0]


@fault(testing.ReducerSuite, "it_keeps_a_point_that_dominates_all", "drops the one")
class Minimises(plain.BestSums):
    def select(self, points, size, reference):
        return super().select(-points, size, reference)


@fault(testing.ElementNeighborhoodSuite, "incremental_values_equal_full_evaluation", "move")
class RandomMoves(plain.Exchange):
    def neighbor(self, solution, move):
        return self.run.random.permutation(solution)


@fault(testing.ElementNeighborhoodSuite, "it_takes_the_problems_that_it_suits", "then refuses")
class Fickle(plain.Exchange):
    def suits(self, problem):
        return 1

    def bind(self, problem):
        if problem.constrained:
            raise self.refuse("no constraints")


@fault(testing.ElementNeighborhoodSuite, "results_are_true_fronts", "it refuses all")
class TakesNothing(plain.Exchange):
    def bind(self, problem):
        raise self.refuse("never")


@fault(testing.ExplorerSuite, "it_reports_true_values_within_its_steps", "moves in 3 steps")
class Overruns(plain.Steepest):
    def explore(self, walk, steps):
        super().explore(walk, steps + 1)


@fault(testing.ScalarizerSuite, "a_dominating_point_scores_no_lower", "scores lower")
class Upturned(plain.Sum):
    def score(self, point, weights):
        return -point @ weights


@fault(testing.StartSuite, "a_seed_gives_one_result", "two results")
class Unseeded(plain.AnyMember):
    def choose(self, current, weights):
        return self.run.problem.domain.sample(1, np.random.default_rng(next(COUNTER)))


@fault(testing.PresetSuite, "it_composes_one_algorithm_for_one_problem", "two algorithms")
class Moody(plain.Restarting):
    def compose(self, problem, budget):
        scheduler = {"name": "constant", "steps": next(COUNTER) + 1}
        return sbls.Algorithm(neighborhood={"name": "restarts", "scheduler": scheduler})


@fault(testing.GeneratorSuite, "the_same_parameters_give_the_same_problem", "give it a seed")
class Seedless(plain.RandomSums):
    def generate(self):
        return plain.Sums([1, 2, next(COUNTER)])


@fault(testing.GeneratorSuite, "its_problem_is_sound", "marked integral")
class FalselyIntegral(plain.RandomSums):
    def generate(self):
        problem = super().generate()
        problem.integral = True
        return problem


@fault(testing.ReaderSuite, "a_damaged_file_gets_an_input_error", "in place of an InputError")
class Trusting(plain.Weights):
    def read(self, text):
        return plain.Sums([float(word) for word in text.content.split()[2:]])


@fault(testing.ReaderSuite, "it_reads_the_file_however_it_was_saved", "UTF-16")
class OpensTheFile(plain.Weights):
    def read(self, text):
        return plain.Sums(text.path.read_text().split()[2:])


@fault(testing.ReaderSuite, "it_recognizes_its_own_format_and_no_other", "claims")
class Greedy(plain.Weights):
    @classmethod
    def recognize(cls, text):
        return 1


@fault(testing.ReaderSuite, "what_it_writes_it_reads", "another problem")
class Rounds(plain.Weights):
    def write(self, problem, path):
        super().write(plain.Sums(problem.weights.round()), path)


@pytest.mark.parametrize(("suite", "check", "message", "component"), FAULTS)
def test_the_fault_is_caught(suite, check, message, component, tmp_path):
    members = {"component": component(), "sample": "weights\n3\n1.5 2 4\n"}
    test = getattr(type("Suite", (suite,), members)(), f"test_{check}")
    with pytest.raises(AssertionError, match=message):
        test(*[tmp_path for _ in inspect.signature(test).parameters])
