"""Schedules that are stated with an integer for each start."""

import itertools

import moocore
import numpy as np
import pytest

import sbls
from walking import resumed


def shop(machine, duration, linear=False):
    """A row for each job. Returns the model, without objectives, and the jobs' ends."""
    model, horizon = sbls.Model(), int(duration.sum())
    start = model.integer(duration.shape, 0, horizon)
    end = start + duration
    same = machine.ravel()[:, None] == machine.ravel()
    (a, b), s, e = np.nonzero(np.triu(same, 1)), start.ravel(), end.ravel()
    model.add(end[:, :-1] <= start[:, 1:])
    if linear:
        first = model.binary(len(a))
        model.add([e[a] <= s[b] + 2 * horizon * (1 - first), e[b] <= s[a] + 2 * horizon * first])
    else:
        model.add((e[a] <= s[b]) | (e[b] <= s[a]))
    return model, end[:, -1]


def planted(jobs, machines, seed):
    """In each round every machine has another job, all equally long: none need ever be idle."""
    random = np.random.default_rng(seed)
    rounds, seats = random.integers(5, 50, machines), random.permutation(jobs)
    machine = (seats[:, None] + np.arange(machines)) % machines
    return machine, np.tile(rounds, (jobs, 1)), rounds.sum()


@pytest.mark.parametrize("form", ["logic", "linear"])
def test_a_schedule_without_idle_time_is_found(form):
    machine, duration, shortest = planted(8, 8, 1)
    model, ends = shop(machine, duration, form == "linear")
    if form == "linear":
        last = model.integer((), 0, 10_000)
        model.add(ends <= last)
    model.minimize(last if form == "linear" else ends.max())
    problem = model.build()
    result = sbls.solve(problem, evaluations=90_000, seed=1, target=shortest)
    assert "critical-path-annealing" in str(result.algorithm)
    assert problem.violation(result.solutions[0]) == 0
    assert result.objectives[0, 0] == shortest


def all_ends(machine, duration):
    """The jobs' ends under each order of the jobs on each machine that is no deadlock."""
    jobs, machines = machine.shape
    for orders in itertools.product(itertools.permutations(range(jobs)), repeat=machines):
        queues, done = [list(order) for order in orders], [0] * jobs
        ends, free = [0] * jobs, [0] * machines
        while ready := [m for m, q in enumerate(queues) if q and machine[q[0], done[q[0]]] == m]:
            job = queues[at := ready[0]].pop(0)
            ends[job] = free[at] = max(ends[job], free[at]) + duration[job, done[job]]
            done[job] += 1
        if not any(queues):
            yield ends


@pytest.mark.parametrize("seed", range(3))
def test_the_front_under_a_deadline_is_that_of_brute_force(seed):
    random = np.random.default_rng(seed)
    machine = random.permuted(np.tile(np.arange(3), (4, 1)), axis=1)
    duration, weight = random.integers(1, 30, (4, 3)), random.integers(1, 9, 4)
    deadline = duration[3].sum() + 25

    def objectives(ends):
        return [ends @ weight, np.maximum(ends - 40, 0) @ (9 - weight), ends.max(axis=-1)]

    model, ends = shop(machine, duration)
    model.add(ends[3] <= deadline)
    model.minimize(objectives(ends))
    every = np.array([each for each in all_ends(machine, duration) if each[3] <= deadline])
    exact = moocore.filter_dominated(np.column_stack(objectives(every)))
    result = sbls.solve(model, evaluations=60_000, seed=1)
    assert sorted(result.objectives.tolist()) == sorted(exact.tolist())


def test_times_that_should_not_be_the_earliest_are_moved_on():
    duration = np.random.default_rng(1).integers(2, 9, (12, 1))
    wanted = np.random.default_rng(2).permutation(12) * 10 + 9
    model = sbls.Model()
    start = model.integer(12, 0, 200)
    end, (a, b) = start + duration[:, 0], np.triu_indices(12, 1)
    model.add((end[a] <= start[b]) | (end[b] <= start[a]))
    model.minimize(abs(end - wanted).sum())
    assert sbls.solve(model, evaluations=300_000, seed=1, target=0).objectives[0, 0] == 0


def test_a_resumed_search_equals_an_unbroken_one(tmp_path):
    random = np.random.default_rng(1)
    machine = random.permuted(np.tile(np.arange(5), (8, 1)), axis=1)
    model, ends = shop(machine, random.integers(1, 99, machine.shape))
    model.minimize([ends.max(), ends.sum()])
    whole, again = resumed(model.build, "auto", tmp_path / "search", 30_000)
    assert np.array_equal(whole.solutions, again.solutions)


def test_another_problem_is_refused():
    with pytest.raises(sbls.InputError, match="must not overlap"):
        sbls.solve(sbls.create("mnk", n=30), "auto-sequencing", evaluations=10)
