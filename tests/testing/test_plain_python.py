"""A plain Python class works in each role, and a wrong return value gets a clear error."""

import numpy as np
import pytest

import plain_components as plain
import sbls
from sbls import testing


class Few:
    evaluations = 200

    def problems(self):
        return [testing.small_problems()[kind] for kind in ("real", "constrained", "permutations")]


class TestSpace(Few, testing.SpaceSuite):
    component = plain.Leading()


class TestSetNeighborhood(Few, testing.SetNeighborhoodSuite):
    component = plain.Shuffle()


class TestIndicator(Few, testing.IndicatorSuite):
    component = plain.Ideal()


class TestAcceptance(Few, testing.AcceptanceSuite):
    component = plain.EveryThird()


class TestReducer(Few, testing.ReducerSuite):
    component = plain.BestSums()


class TestArchive(Few, testing.ArchiveSuite):
    component = plain.Dictionary()


class TestElementNeighborhood(Few, testing.ElementNeighborhoodSuite):
    component = plain.Exchange()


class TestExplorer(Few, testing.ExplorerSuite):
    component = plain.Steepest()


class TestScheduler(Few, testing.SchedulerSuite):
    component = plain.Growing()


class TestScalarizer(Few, testing.ScalarizerSuite):
    component = plain.Sum()


class TestStart(Few, testing.StartSuite):
    component = plain.AnyMember()


class TestPreset(Few, testing.PresetSuite):
    component = plain.Restarting()


class TestGenerator(testing.GeneratorSuite):
    component = plain.RandomSums()


class TestReader(testing.ReaderSuite):
    component = plain.Weights()
    sample = "weights\n3\n1.5 2 4\n"


WRONG = [
    (TestSpace, "keep", [None, [], [999], [0.5], "all", 3]),
    (TestIndicator, "value", [None, "high", np.nan, [1, 2], 1j]),
    (TestReducer, "select", [None, [0], [0] * 6, [-1, 0, 1, 2, 3, 4], 6]),
    (TestArchive, "insert", [[12345], 7]),
    (TestElementNeighborhood, "neighbor", [[0, 1], "x", np.full(26, 2), np.zeros((2, 26))]),
    (TestElementNeighborhood, "moves", [None, "many", 2.5]),
    (TestScheduler, "restart", [None, 5, (0, [1, 1, 1]), (5, [1]), (5, [0, 0, 0]), (5, "abc")]),
    (TestScalarizer, "score", [None, np.nan, [1, 2]]),
    (TestStart, "choose", [None, [0, 1]]),
    (TestAcceptance, "accept", [None]),
    (TestPreset, "compose", [None, "restarts"]),
]


@pytest.mark.parametrize(
    ("suite", "method", "value"),
    [(suite, method, value) for suite, method, values in WRONG for value in values],
)
def test_a_wrong_return_value_names_its_method(suite, method, value):
    wrong = type("Wrong", (type(suite.component),), {method: lambda *_: value})()
    with pytest.raises(sbls.InputError, match=rf"Wrong\.{method}"):
        sbls.solve(
            suite().problems()[0], suite().algorithm(wrong), evaluations=2000, size=6, seed=1
        )


def test_a_generator_must_return_a_problem(own_registry):
    sbls.register(type("Wrong", (plain.RandomSums,), {"generate": lambda _: None}))
    with pytest.raises(sbls.InputError, match=r"Wrong\.generate"):
        sbls.create("plain-generator")


def test_a_missing_method_is_named():
    with pytest.raises(NotImplementedError, match=r"Empty does not implement value\(\)"):
        algorithm = TestIndicator().algorithm(type("Empty", (sbls.Indicator,), {})())
        sbls.solve(Few().problems()[0], algorithm, evaluations=100, size=5)
