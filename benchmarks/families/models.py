"""Tours, schedules, colourings, medians and portfolios, stated with ``Model``."""

import functools
import gzip
import importlib
import re

import numpy as np
import specialists
import statements
from common import DATA, records
from family import Family, Instance
from specialists import with_given

import sbls
from sbls.plugin import Text
from sbls_plugins.formats._tsplib import _distances

MOST_CITIES = 1002
LOTS, ASSETS = 100, 10
SHOPS = ("ft10", "la29", "abz7", "swv01", "ta11js", "ta41js")
UNFUSED = {"no fused nodes": {"name": "auto-graph", "fused": False}}


def text_of(folder, name):
    path = next((DATA / folder).glob(f"{name}*"))
    return (gzip.decompress if path.suffix == ".gz" else bytes)(path.read_bytes()).decode()


def numbers_of(folder, name, kind=int):
    return np.array(text_of(folder, name).split(), kind)


def optima(folder):
    return [(row["instance"], int(row["value"])) for row in records(DATA / folder / "optima.csv")]


def euclidean(name):
    text = text_of("motsp" if re.search("[AB]100", name) else "motsp/larger", f"{name}.tsp")
    rows = np.array(text.partition("SECTION")[2].replace("EOF", "").split(), float).reshape(-1, 3)
    x, y = rows[:, 1:].T
    return np.floor(np.hypot(x[:, None] - x, y[:, None] - y) + 0.5).astype(int)


def tour_pair(pair, cities):
    tables = [euclidean(f"euclid{letter}{cities}") for letter in pair]
    return with_given(statements.tour(*tables), *tables)


def tour_pairs():
    for pair, cities in (("AB", 100), ("CD", 100), ("AB", 300), ("CD", 300), ("AB", 500)):
        name = f"euclid{pair}{cities}"
        place = (
            ("motsp", f"best.{name}")
            if name == "euclidAB100"
            else ("motsp/larger", f"{name}.front")
        )
        yield Instance(
            name,
            functools.partial(tour_pair, pair, cities),
            front=lambda place=place: numbers_of(*place, float).reshape(-1, 2),
            group=f"{cities} cities",
            quick=name == "euclidCD100",
        )


def tour(path, optimum):
    return with_given(sbls.read(path), _distances(Text(path)), optimum)


def tsplib():
    for row in records(DATA / "tsplib/optima.csv"):
        if int(row["cities"]) <= MOST_CITIES:
            paths = (DATA / "tsplib").glob(f"{row['instance']}.*tsp*")
            quick = row["instance"] in ("pcb442", "ftv170")
            value, group = int(row["value"]), row["type"]
            problem = functools.partial(tour, next(paths), value)
            yield Instance(row["instance"], problem, front=value, group=group, quick=quick)


def flow_shop(name):
    numbers = numbers_of("flowshop", name)
    return statements.flow_shop(numbers[5:].reshape(numbers[1], numbers[0]))


def flow_shops():
    for row in records(DATA / "flowshop/optima.csv"):
        if row["machines"] == "20" and int(row["jobs"]) <= 200:
            name, group = row["instance"], f"{row['jobs']} x 20"
            problem = functools.partial(flow_shop, name)
            yield Instance(
                name, problem, front=int(row["value"]), group=group, quick=name == "Ta051"
            )


def shop_of(name):
    """The machine and the duration of each job's operations."""
    numbers = numbers_of("jobshop", f"{name}.txt")
    return numbers[2:].reshape(*numbers[:2], 2).transpose(2, 0, 1).copy()


def job_shop(name, linear):
    shop = shop_of(name)
    return with_given(statements.job_shop(*shop, linear), *shop)


def job_shops():
    for form in ("logic", "linear"):
        for name, value in optima("jobshop"):
            if name in SHOPS:
                problem, quick = functools.partial(job_shop, name, form == "linear"), name == "ft10"
                yield Instance(f"{name}, {form}", problem, front=value, group=form, quick=quick)


def colouring(name, colours):
    edges = np.array(
        re.findall(r"^e\s+(\d+)\s+(\d+)", text_of("colouring", f"{name}.col"), re.M), int
    )
    u, v = np.unique(np.sort(edges - 1), axis=0).T
    return with_given(statements.colouring(u, v, v.max() + 1, colours), u, v, colours)


def colourings():
    for name, colours in optima("colouring"):
        problem = functools.partial(colouring, name, colours + 1)
        yield Instance(name, problem, front=0, quick=name in ("DSJC250.5", "le450_15c"))


def p_median(name):
    from scipy.sparse.csgraph import shortest_path

    numbers = numbers_of("pmedian", f"{name}.txt")
    lengths = np.zeros((numbers[0], numbers[0]))
    for a, b, length in numbers[3:].reshape(-1, 3):
        lengths[a - 1, b - 1] = lengths[b - 1, a - 1] = length
    given = shortest_path(lengths).astype(int), int(numbers[2])
    return with_given(statements.p_median(*given), *given)


def p_medians():
    for name, value in optima("pmedian"):
        yield Instance(name, functools.partial(p_median, name), front=value, quick=name == "pmed20")


def assignment(statement, name):
    numbers = numbers_of("gap", name)
    agents, jobs = numbers[:2]
    return statement(*numbers[2:-agents].reshape(2, agents, jobs), numbers[-agents:])


def assignments():
    forms = {"choices": statements.assignment_by_choices, "bits": statements.assignment_by_bits}
    for form, statement in forms.items():
        for name, value in optima("gap"):
            if name[1:] in ("10200", "20400") and name[0] in "cde":
                problem, quick = functools.partial(assignment, statement, name), name == "d10200"
                yield Instance(f"{name}, {form}", problem, front=value, group=form, quick=quick)


def assets_of(name):
    """The means and the covariances."""
    numbers = numbers_of("portfolio", f"{name}.txt", float)
    n = int(numbers[0])
    means, deviations = numbers[1 : 1 + 2 * n].reshape(n, 2).T
    i, j, correlations = numbers[1 + 2 * n :].reshape(-1, 3).T
    matrix = np.zeros((n, n))
    matrix[i.astype(int) - 1, j.astype(int) - 1] = correlations
    return means, (matrix + np.triu(matrix, 1).T) * np.outer(deviations, deviations)


def portfolio(name):
    assets = assets_of(name)
    return with_given(statements.portfolio(*assets, LOTS, ASSETS), *assets)


def portfolios():
    for name in (f"port{number}" for number in range(1, 6)):
        front = functools.partial(np.loadtxt, DATA / f"portfolio/{name}.front")
        yield Instance(name, functools.partial(portfolio, name), front=front, quick=name == "port2")


def whole_lots(weights):
    """Keep each row's largest weights, and share the lots out by the largest remainders."""
    ranks = (-weights).argsort(axis=1).argsort(axis=1)
    kept = np.where(ranks < ASSETS, weights + 1e-9, 0)
    exact = LOTS * kept / kept.sum(axis=1, keepdims=True)
    lots = np.floor(exact + 1e-9)
    return lots + (
        (lots - exact).argsort(axis=1).argsort(axis=1) < LOTS - lots.sum(axis=1)[:, None]
    )


class RepairedNsga2(sbls.SetNeighborhood):
    """pymoo's NSGA-II on real weights, repaired to whole lots in a few assets."""

    name = "repaired-nsga2"

    def setup(self):
        from pymoo.algorithms.moo.nsga2 import NSGA2
        from pymoo.core.problem import Problem
        from pymoo.core.repair import Repair

        class InLots(Repair):
            def _do(self, problem, weights, **options):
                return whole_lots(weights) / LOTS

        self.peer = NSGA2(pop_size=100, repair=InLots())
        box = Problem(n_var=self.run.n, n_obj=2, xl=0.0, xu=1.0)
        self.peer.setup(
            box, termination=("n_gen", 10**9), seed=int(self.run.random.integers(2**31))
        )

    def propose(self, current):
        (means, covariance), children = self.run.problem.given, self.peer.ask()
        shares = children.get("X")
        points = np.column_stack([shares @ means, -((shares @ covariance) * shares).sum(axis=1)])
        self.peer.tell(infills=children.set("F", -points))
        self.run.count_evaluations(len(points))
        current.offer(np.rint(LOTS * shares).astype(int), points)


@sbls.register
class PymooPortfolio(sbls.Preset):
    name = "pymoo-portfolio"

    def validate(self):
        importlib.import_module("pymoo")

    def compose(self, problem, budget):
        return sbls.Algorithm(neighborhood=RepairedNsga2(), accept="always")


FAMILIES = [
    Family(
        "tours",
        "Bi-objective tours",
        about="""
            Two sets of random cities, and one tour through both. The fronts are the best known, not
            exact ones. The model is `tour` in benchmarks/statements.py. The rival is LKH on
            weighted sums (`pip install elkai`).
            """,
        instances=tour_pairs,
        others=UNFUSED,
        rivals=[specialists.LkhSums.name],
        seeds=3,
        stop_at_front=False,
    ),
    Family(
        "tsplib",
        "TSPLIB",
        about=f"""
            The symmetric and asymmetric instances of up to {MOST_CITIES:,} cities. The rival is
            LKH (`pip install elkai`), which is made for just this.
            """,
        instances=tsplib,
        rivals=[specialists.Lkh.name],
        measure="deviation",
        seeds=3,
    ),
    Family(
        "flow-shops",
        "Flow shops",
        about="""
            Taillard's instances with 20 machines. The makespan is written with `cumsum` and
            `maximum.accumulate`: see `flow_shop` in benchmarks/statements.py. The rival is a
            general method, with insertions and order crossover.
            """,
        instances=flow_shops,
        rivals=["pymoo-nsga2"],
        measure="deviation",
        seeds=3,
    ),
    Family(
        "job-shops",
        "Job shops",
        about="""
            An integer for each start. Two operations are kept apart by `|`, or as for a MILP
            solver: see `job_shop` in benchmarks/statements.py. The rival is CP-SAT on its own model
            with intervals, with eight workers on the one core (`pip install ortools`). The search
            was tuned on ft10, la29 and ta11.
            """,
        instances=job_shops,
        rivals=[specialists.CpSatShop.name],
        measure="deviation",
        seeds=3,
    ),
    Family(
        "colouring",
        "Graph colouring",
        about="""
            DIMACS graphs, with one colour more than the best known. The objective is the number of
            edges whose ends have the same colour, so 0 is a proper colouring. The rival is the tabu
            search of GCol (`pip install gcol`), which is written in Python.
            """,
        instances=colourings,
        rivals=[specialists.GCol.name],
        measure="clashes",
        seeds=3,
    ),
    Family(
        "p-medians",
        "p-medians",
        about="""
            OR-Library's instances, as a sum of minima over the open sites. The rival is FasterPAM
            from random starts (`pip install kmedoids`).
            """,
        instances=p_medians,
        rivals=[specialists.FasterPam.name],
        measure="deviation",
        seeds=3,
    ),
    Family(
        "assignment-by-choices",
        "Generalised assignment, with choices and with bits",
        about="""
            The same instances, stated with a choice of agent for each job, and with a bit for each
            agent and job. Both models are linear.
            """,
        instances=assignments,
        rivals=["highs"],
        measure="deviation",
        seeds=3,
    ),
    Family(
        "portfolios",
        "Portfolios in whole lots",
        about=f"""
            OR-Library's return and variance, with {LOTS} lots in at most {ASSETS} assets. The front
            is the continuous frontier with no limit on assets, which no such portfolio can pass.
            The rival is pymoo's NSGA-II on real weights, with a repair to whole lots and with numpy
            to evaluate; all that it meets counts for it.
            """,
        instances=portfolios,
        also=("igd_plus",),
        rivals=(PymooPortfolio.name,),
        seeds=3,
    ),
]
