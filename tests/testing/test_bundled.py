"""Every bundled component passes the suite of its role. A new one is found by the registry."""

import numpy as np
import pytest

import sbls
from format_samples import SAMPLES
from graphs import small_models, tiny_model
from programs import small_programs
from sbls import testing
from sbls._triplet.registry import BUNDLED, registry

SUITES = {
    suite.role.role: suite
    for suite in map(vars(testing).get, testing.__all__)
    if isinstance(suite, type) and suite.role.role
}
MATRIX = ((0, 1, 2), (3, 0, 4), (5, 6, 0))
REQUIRED = {
    "mnk": {"n": 20},
    "qap": {"flows": MATRIX, "distances": MATRIX},
    "portfolio": {"parts": ["restarts", "pareto-exploration"]},
    "partition-crossover": {"source": "restarts"},  # alone, it has only one parent to begin with
    "ranges": {"ranges": ()},
    "triplet": {"neighborhood": "restarts"},
}
# What differs from the suite's defaults, and is documented so.
TRAITS = {"annealing": {"moves_per_step": None}, "lagrangian-annealing": {"moves_per_step": None}}


def beyond(problem, count):
    """Points that are somewhat better than random solutions, and above 0."""
    values = problem.evaluate(problem.domain.sample(count, np.random.default_rng(0)))
    return (np.abs(values) + 1) * np.where(problem.maximize, 1.5, 0.5)


def mixed_box():
    domain = sbls.Mixed(
        use=sbls.Bits(9),
        level=sbls.Integers(-5, 40, 4),
        kind=sbls.Choices(20, 3),
        order=sbls.Permutations(6),
    )

    def function(x):
        shared = x["order"] @ x["use"][:6] + x["kind"] @ x["kind"] % 7
        return 900 + shared + x["level"].sum(), 900 + shared - x["level"][::2].sum()

    rule = (lambda x: x["use"].sum(), ">=", 3)
    return sbls.BlackBox(function, domain, maximize=(False, False), constraints=[rule])


def schedule(linear):
    """Three jobs of three steps each, on two machines."""
    model, (a, b) = sbls.Model(), np.nonzero(np.triu(np.arange(9) % 2 == np.c_[0:9] % 2, 1))
    start = model.integer(9, 0, 60)
    end = start + np.random.default_rng(1).integers(1, 9, 9)
    model.add(end.reshape(3, 3)[:, :-1] <= start.reshape(3, 3)[:, 1:])
    if linear:
        first = model.binary(len(a))
        model.add([end[a] <= start[b] + 99 * (1 - first), end[b] <= start[a] + 99 * first])
    else:
        model.add((end[a] <= start[b]) | (end[b] <= start[a]))
    model.minimize([end[2] + 3 * end[5], end[8]])
    return model.build()


def clustering():
    model, costs = sbls.Model(), np.random.default_rng(1).integers(1, 9, (2, 12, 12))
    x = model.binary((12, 3))
    model.add([x.sum(axis=1) == 1, x.sum(axis=0) <= 5])
    model.minimize([(each * (x @ x.T)).sum() for each in costs])
    return model.build()


def configure(self, problem):
    component = self.subject()
    if "reference_set" in component.parameters():
        return component.replace(reference_set=beyond(problem, 4))
    if "ranges" in component.parameters() and isinstance(component, sbls.Indicator):
        return component.replace(ranges=[None] * problem.n_objectives)
    if "ideal" in component.parameters():
        return component.replace(ideal=beyond(problem, 1)[0])
    return component


def suite_of(component):
    name = component.name
    members = {"component": {"name": name} | REQUIRED.get(name, {}), "configure": configure}
    if issubclass(component, sbls.Reader):
        members["sample"] = SAMPLES[name].text
        members["component"] |= SAMPLES[name].options or {}
    if component.__module__.startswith("sbls_plugins.graph"):
        members |= {"problems": lambda self: small_models(), "moves_per_step": None}
    if component.__module__.startswith("sbls_plugins.sequencing"):
        members["problems"] = lambda self: [schedule(linear) for linear in (False, True)]
        members["moves_per_step"] = None
    if name == "one-hot-annealing":
        members |= {"problems": lambda self: [clustering()], "moves_per_step": None}
    if name == "exhaustive":
        members["problems"] = lambda self: [tiny_model()]
    if component.__module__.startswith("sbls_plugins.blackbox"):
        members["problems"] = lambda self: [*testing.small_problems().values(), mixed_box()]
    if name in ("auto", "auto-black-box", "surrogate"):  # a model takes its time on each value
        members["evaluations"] = 40 if name == "surrogate" else 2100
    if name in ("auto-black-box", "surrogate", "by-cost"):
        members["problems"] = lambda self: [testing.small_problems()["qap"], mixed_box()]
    if component.__module__.startswith("sbls_plugins.linear"):
        members["problems"] = lambda self: small_programs()
        if not component.__module__.endswith("_local"):  # a call of HiGHS counts as thousands
            members["evaluations"] = 60_000
    if component.__module__.startswith("sbls_plugins.peers"):
        members |= {"checkpoints": False, "evaluations": 300, "_kinds": ("real", "permutations")}
        if name.startswith("highs"):
            members["_kinds"] = ("knapsack",)
        try:
            sbls.create(name)
        except sbls.MissingExtraError as error:
            members["pytestmark"] = pytest.mark.skip(reason=str(error))
    return type(f"Test_{name}", (SUITES[component.role],), members | TRAITS.get(name, {}))


for entry in registry().playing():
    if entry.origin == BUNDLED:
        globals()[f"Test_{entry.component.name.replace('-', '_')}"] = suite_of(entry.component)


def test_every_role_has_a_suite():
    roles = {role.role for role in vars(sbls.roles).values() if hasattr(role, "role")}
    assert SUITES.keys() == roles - {""}


def test_every_bundled_plugin_loads():
    assert not [plugin for plugin in registry().failures if "(package sbls)" in plugin]
