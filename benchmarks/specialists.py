"""Libraries that are made for one kind of problem, as contestants under a time budget.

A specialist takes its input from ``problem.given``, which the family sets, and sbls evaluates what
it returns. Some can't be stopped inside a call, so they end late, and keep what that call found.
"""

import heapq
import importlib
import random
import time
from collections.abc import Callable

import numpy as np
from common import one_core
from statements import rivals_in

import sbls
from sbls.plugin import Run

LKH_TRIALS = 20  # for each weighted sum: more give better tours, and fewer of them
LKH_PERIOD = 30  # of its subgradient ascent, which otherwise takes most of a short run
WEIGHT_SUM = 1000  # LKH takes whole distances
PILOT_ITERATIONS = 200  # that measure the speed of GCol, which has no time limit
CP_SAT_WORKERS = 8  # its portfolio of searches needs so many, even on one core


def with_given(problem, *given):
    problem.given = given
    return problem


def seconds_left(run: Run) -> float:
    return max(run.deadline - time.monotonic(), 0.001)


def seed_from(run: Run) -> int:
    return int(run.random.integers(1, 2**31))


class Yielded(sbls.SetNeighborhood):
    """Adds each solution that a generator yields."""

    name = "yielded"
    search: Callable

    def setup(self):
        self.solutions = self.search(self.run)

    def propose(self, current):
        if (solution := next(self.solutions, None)) is None:
            return self.run.stop("exhausted")
        problem, rows = self.run.problem, [solution]
        self.run.count_evaluations(1)
        current.offer(rows, problem.orient(problem.evaluate(rows)), problem.violation(rows))


class Specialist(sbls.Preset):
    """A subclass names its ``library``, and has a static generator ``search(run)``."""

    def validate(self):
        importlib.import_module(self.library)

    def compose(self, problem, budget):
        return sbls.Algorithm(neighborhood=Yielded(search=self.search), accept="always")


def lkh_tour(run, lengths, **settings):
    from elkai import _elkai  # its public functions take no time limit

    kind = "TSP" if (lengths == lengths.T).all() else "ATSP"
    settings |= {"seed": seed_from(run), "total_time_limit": seconds_left(run)}
    if lengths.max() * len(lengths) > 2**31 // 100:
        settings["precision"] = 1  # the usual 100 would overflow
    parameters = "".join(f"{key.upper()} = {value}\n" for key, value in settings.items())
    text = (
        f"TYPE : {kind}\nDIMENSION : {len(lengths)}\nEDGE_WEIGHT_TYPE : EXPLICIT\n"
        "EDGE_WEIGHT_FORMAT : FULL_MATRIX\nEDGE_WEIGHT_SECTION\n"
        f"{' '.join(map(str, lengths.ravel().tolist()))}\n"
    )
    return np.array(_elkai.solve_problem(f"{parameters}PROBLEM_FILE = :stdin:\n", text)) - 1


@sbls.register
class Lkh(Specialist):
    """Helsgaun's LKH with its defaults. Like sbls, it stops at the optimum."""

    name, library = "lkh", "elkai"

    @staticmethod
    def search(run):
        lengths, optimum = run.problem.given
        while True:
            yield lkh_tour(run, lengths, runs=10_000, optimum=optimum, stop_at_optimum="YES")


@sbls.register
class LkhSums(Specialist):
    """Short runs of LKH on weighted sums of two lengths, the widest gap of the front first."""

    name, library = "lkh-sums", "elkai"

    @staticmethod
    def search(run):
        def solve(weight):
            first, second = run.problem.given
            lengths = weight * first + (WEIGHT_SUM - weight) * second
            tour = lkh_tour(run, lengths, runs=1, max_trials=LKH_TRIALS, initial_period=LKH_PERIOD)
            points[weight] = run.problem.evaluate([tour])[0]
            return tour

        def gap(low, high):
            return -np.abs(points[low] - points[high]).prod(), low, high

        points = {}
        yield from map(solve, (1, WEIGHT_SUM - 1))
        gaps = [gap(1, WEIGHT_SUM - 1)]
        while gaps:
            _, low, high = heapq.heappop(gaps)
            if low < (middle := (low + high) // 2):
                yield solve(middle)
                heapq.heappush(gaps, gap(low, middle))
                heapq.heappush(gaps, gap(middle, high))


@sbls.register
class FasterPam(Specialist):
    """The swap search of Schubert and Rousseeuw, from one random start after another."""

    name, library = "fasterpam", "kmedoids"

    @staticmethod
    def search(run):
        import kmedoids

        distances, p = run.problem.given
        distances, least = distances.astype(np.float32), np.inf
        while not run.should_stop():
            found = kmedoids.fasterpam(distances, p, random_state=seed_from(run), n_cpu=1)
            if found.loss < least:
                least = found.loss
                yield np.bincount(found.medoids.astype(int), minlength=run.n)


@sbls.register
class GCol(Specialist):
    """The tabu search TabuCol of Lewis's GCol, from a DSatur colouring."""

    name, library = "gcol", "gcol"

    @staticmethod
    def search(run):
        import gcol
        import networkx

        *ends, colours = run.problem.given
        graph = networkx.empty_graph(run.n)
        graph.add_edges_from(np.transpose(ends).tolist())
        random.seed(seed_from(run))  # it has no generator of its own
        iterations, seconds = [0, PILOT_ITERATIONS], []
        for count in iterations:
            began = time.monotonic()
            found = gcol.min_cost_k_coloring(graph, colours, weights_at="edges", it_limit=count)
            seconds.append(time.monotonic() - began)
            yield [found[vertex] for vertex in range(run.n)]
            if count:
                each = max(seconds[-1] - seconds[0], seconds[-1] / 4) / count
                iterations.append(max(int(seconds_left(run) / each), 1))


@sbls.register
class Faq(Specialist):
    """scipy's FAQ, of Vogelstein et al., from one random start after another."""

    name, library = "scipy-faq", "scipy"

    @staticmethod
    def search(run):
        from scipy.optimize import quadratic_assignment

        options = {"P0": "randomized", "rng": np.random.default_rng(seed_from(run))}
        matrices = run.problem.flows[0].astype(float), run.problem.distances.astype(float)
        while True:
            yield quadratic_assignment(*matrices, options=options).col_ind


def cp_sat(model, seconds, seed):
    """The solver once it has run, if it has found a solution."""
    from ortools.sat.python import cp_model

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.random_seed = seconds, seed
    solver.parameters.num_workers = CP_SAT_WORKERS
    with one_core():
        return solver if solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE) else None


def cp_sat_starts(machine, duration, seconds, seed):
    """A job shop's starts, by a model with intervals; infinite if it finds none."""
    from ortools.sat.python import cp_model

    model, horizon = cp_model.CpModel(), int(duration.sum())
    makespan, intervals, starts = model.new_int_var(0, horizon, ""), [[] for _ in machine[0]], []
    for machines, durations in zip(machine.tolist(), duration.tolist(), strict=True):
        end = 0
        for place, length in zip(machines, durations, strict=True):
            starts.append(start := model.new_int_var(0, horizon, ""))
            intervals[place].append(model.new_fixed_size_interval_var(start, length, ""))
            model.add(start >= end)
            end = start + length
        model.add(makespan >= end)
    for each in intervals:
        model.add_no_overlap(each)
    model.minimize(makespan)
    solver = cp_sat(model, seconds, seed)
    return np.reshape([solver.value(each) if solver else np.inf for each in starts], machine.shape)


@sbls.register
class CpSatShop(Specialist):
    """CP-SAT on a job shop, with its own constraint against overlaps."""

    name, library = "cp-sat-intervals", "ortools"

    @staticmethod
    def search(run):
        machine, duration = run.problem.given
        starts = cp_sat_starts(machine, duration, seconds_left(run), seed_from(run))
        if np.isfinite(starts).all():
            times, (a, b) = starts.ravel(), rivals_in(machine)
            yield np.r_[times, (starts + duration).max(), times[a] < times[b]][: run.n]


@sbls.register
class CpSat(Specialist):
    """CP-SAT on a linear problem in whole numbers.

    It minimises the sum of the objectives among what no known point dominates, until nothing is
    left (Sylva and Crema, 2004).
    """

    name, library = "cp-sat", "ortools"

    def compose(self, problem, budget):
        if problem.linear() is None:
            raise self.refuse("it needs a linear problem")
        return super().compose(problem, budget)

    @staticmethod
    def search(run):
        from ortools.sat.python import cp_model

        view, model = run.problem.linear(), cp_model.CpModel()
        bounds = zip(view.low.astype(int), view.high.astype(int), strict=True)
        x = np.array([model.new_int_var(low, high, "") for low, high in bounds])

        def dot(columns, values):
            return cp_model.LinearExpr.weighted_sum(list(x[columns]), values.astype(int).tolist())

        for row, sides in enumerate(np.clip([view.lower, view.upper], -(2**60), 2**60).T):
            at = slice(*view.start[row : row + 2])
            model.add_linear_constraint(dot(view.indices[at], view.values[at]), *map(int, sides))
        costs = [dot(slice(None), row) for row in -run.problem.orient(view.objectives.T).T]
        model.minimize(sum(costs))
        while not run.should_stop() and (
            solver := cp_sat(model, seconds_left(run), seed_from(run))
        ):
            yield view.solutions([solver.value(each) for each in x])
            better = [model.new_bool_var("") for _ in costs]
            for cost, flag in zip(costs, better, strict=True):
                model.add(cost < solver.value(cost)).only_enforce_if(flag)
            model.add_bool_or(better)
