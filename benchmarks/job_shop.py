"""A job shop as a numba function of a permutation of operations, beside CP-SAT on one core.

The rival needs `pip install ortools`. The figure for two threads needs two idle cores.
"""

import time

import numba
import numpy as np
from common import DATA, matching, options, records, table
from families.models import shop_of
from specialists import cp_sat_starts

import sbls

INSTANCES = ["la29", "ta11js", "ta41js"]


def decoder(machine, duration):
    """Each item of the permutation stands for a job, and starts that job's next operation."""
    jobs, machines = machine.shape

    @numba.njit
    def makespan(order):
        done, job_free = np.zeros(jobs, np.int64), np.zeros(jobs, np.int64)
        machine_free = np.zeros(machines, np.int64)
        for item in order:
            job = item // machines
            step = done[job]
            done[job] += 1
            end = max(job_free[job], machine_free[machine[job, step]]) + duration[job, step]
            job_free[job] = machine_free[machine[job, step]] = end
        return job_free.max()

    return makespan


def alone(function, solution):
    """The seconds of one call from compiled code, on solutions as alike as a search's."""

    @numba.njit
    def repeat(order, count):
        total = 0
        for turn in range(count):
            first, second = turn % len(order), turn * 7919 % len(order)
            order[first], order[second] = order[second], order[first]
            total += function(order)
            order[first], order[second] = order[second], order[first]
        return total

    repeat(solution, 1)
    began = time.process_time()
    repeat(solution, 200_000)
    return (time.process_time() - began) / 200_000


def two_over_one(problem, seconds, seed):
    two, one = (sbls.solve(problem, time=seconds, seed=seed, workers=count) for count in (2, 1))
    return two.stats.evaluations / one.stats.evaluations


def compare(instance, arguments):
    machine, duration = shop_of(instance)
    function, seconds = decoder(machine, duration), arguments.seconds
    problem = sbls.BlackBox(function, sbls.Permutations(machine.size), maximize=False)
    sbls.solve(problem, evaluations=5000)  # the plugins load
    seeds, results, times = range(1, arguments.seeds + 1), [], []
    for seed in seeds:  # each beside the function alone, as the machine's speed drifts
        began = time.process_time()
        results.append(result := sbls.solve(problem, time=seconds, seed=seed))
        each = (time.process_time() - began) / result.stats.evaluations
        times.append((each, alone(function, result.solutions[0].copy())))
    each, bare = np.mean(times, axis=0)
    ours = np.median([result.objectives[0, 0] for result in results])
    threads = theirs = np.nan
    if arguments.rivals:
        threads = np.median([two_over_one(problem, seconds / 5, seed) for seed in seeds])
        schedules = (cp_sat_starts(machine, duration, seconds, seed) for seed in seeds)
        theirs = np.median([(starts + duration).max() for starts in schedules])
    known = {row["instance"]: row["value"] for row in records(DATA / "jobshop/optima.csv")}
    return [instance, 1e6 * bare, each / bare, threads, ours, theirs, known[instance]]


def main():
    arguments = options(__doc__.splitlines()[0], seconds=10, seeds=3, rivals=1)
    table(
        [
            "instance",
            "the function, us",
            "an evaluation over that (target: 1.5)",
            "two threads over one (target: 1.7)",
            "makespan, sbls (target: the lower)",
            "CP-SAT",
            "best known",
        ],
        [compare(instance, arguments) for instance in matching(INSTANCES, arguments)],
    )


if __name__ == "__main__":
    main()
