"""The public integer programs, each as a file and as the model that a user would write.

``instances("moap")`` lists a family. ``python benchmarks/integer_instances.py`` checks that the
file and the model of each instance are the same program.
"""

import argparse
import gzip
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy.optimize
import scipy.sparse
from common import DATA, records

import sbls


class Instance(NamedTuple):
    """One program. The three functions take no arguments, and can be pickled.

    Attributes:
        read: Gives the problem from its MPS file; None where the folder has no such file.
        model: Gives the problem as stated with ``sbls.Model``.
        front: Gives the exact front in the problem's own signs, a row for each point. With one
            objective it is the best known value, and for nrp the supported corners only.
        proved: Whether that is known to be optimal.
    """

    name: str
    read: Callable[[], sbls.Problem] | None
    model: Callable[[], sbls.Problem]
    front: Callable[[], np.ndarray]
    proved: bool = True


class Stream:
    """The numbers of a file, taken in order."""

    def __init__(self, path):
        data = path.read_bytes()
        text = (gzip.decompress(data) if path.suffix == ".gz" else data).decode()
        self.values, self.at = np.array(re.findall(r"-?\d[\d.]*", text), float), 0

    def take(self, *shape):
        start, self.at = self.at, self.at + int(np.prod(shape))
        return self.values[start : self.at].reshape(shape)

    def count(self):
        return int(self.take())

    def members(self):
        """A count and that many indices from 1, as indices from 0."""
        return self.take(self.count()).astype(int) - 1


def incidence(lists, width):
    """A sparse matrix with a row of ones for each list of columns."""
    starts = np.cumsum([0, *map(len, lists)])
    ones = np.ones(starts[-1])
    return scipy.sparse.csr_array((ones, np.concatenate(lists), starts), (len(lists), width))


def assignment(path):
    file = Stream(path)
    objectives, n = file.count() if ".dat" in path.name else 2, file.count()
    model = sbls.Model()
    x = model.binary((n, n))
    for costs in file.take(objectives, n, n):
        model.minimize((costs * x).sum())
    model.add(x.sum(axis=1) == 1)
    model.add(x.sum(axis=0) == 1)
    return model.build()


def covering(path, objectives=2):
    file = Stream(path)
    m, n = file.count(), file.count()
    model = sbls.Model()
    x = model.binary(n)
    for costs in file.take(objectives, n):
        model.minimize(costs @ x)
    model.add(incidence([file.members() for _ in range(m)], n) @ x >= 1)
    return model.build()


def packing(path):
    file = Stream(path)
    m, n = file.count(), file.count()
    model = sbls.Model()
    x = model.binary(n)
    for profits in file.take(2, n):
        model.maximize(profits @ x)
    model.add(incidence([file.members() for _ in range(m)], n) @ x <= 1)
    return model.build()


def partitioning(path):
    file = Stream(path)
    m, n = file.count(), file.count()
    costs, flights = zip(*[(file.take(2), file.members()) for _ in range(n)], strict=True)
    model = sbls.Model()
    x = model.binary(n)
    for cost in np.transpose(costs):
        model.minimize(cost @ x)
    model.add(incidence(flights, m).T @ x == 1)
    return model.build()


def dense_program(path):
    """The costs, matrix, right-hand sides and upper bounds in one of Forget's files."""
    file = Stream(path)
    n, m, objectives = file.count(), file.count(), file.count()
    costs, matrix, sides = file.take(objectives, n), file.take(m, n), file.take(m, 2)[:, 1]
    return costs, matrix, sides, file.take(2, n)[1].astype(int)


def location(path):
    costs, *_ = dense_program(path)
    n = int(costs.shape[1] ** 0.5)
    model = sbls.Model()
    serves, opened = model.binary((n, n)), model.binary(n)  # a row for each customer
    for cost in costs:
        model.minimize((cost[:-n].reshape(n, n) * serves).sum() + cost[-n:] @ opened)
    model.add(serves.sum(axis=1) == 1)
    model.add(serves <= opened)
    return model.build()


def general_integers(path):
    profits, matrix, sides, high = dense_program(path)
    model = sbls.Model()
    x = model.integer(len(high), 0, high)
    for profit in profits:
        model.maximize(profit @ x)
    model.add(matrix @ x <= sides)
    return model.build()


def lot_sizing(path):
    costs, _, sides, high = dense_program(path)
    periods, most = len(high) // 3, high[0]
    demand = sides[:periods]
    model = sbls.Model()
    made, stock = model.integer(periods, 0, most), model.integer(periods, 0, most)
    set_up = model.binary(periods)
    for making, holding, setting_up in costs.reshape(-1, 3, periods):
        model.minimize(making @ made + holding @ stock + setting_up @ set_up)
    model.add(made[0] - stock[0] == demand[0])
    model.add(stock[:-1] + made[1:] - stock[1:] == demand[1:])
    model.add(made <= most * set_up)
    return model.build()


def next_release(path):
    file = Stream(path)
    costs = np.concatenate([file.take(file.count()) for _ in range(file.count())])
    first, then = np.unique(file.take(file.count(), 2), axis=0).astype(int).T - 1
    profits, wishes = zip(
        *[(file.take(), file.members()) for _ in range(file.count())], strict=True
    )
    customer, wish = incidence(wishes, len(costs)).nonzero()
    model = sbls.Model()
    built, pleased = model.binary(len(costs)), model.binary(len(profits))
    model.minimize(costs @ built)
    model.minimize(-np.array(profits) @ pleased)  # as in the MPS files
    if len(first):
        model.add(built[then] <= built[first])
    model.add(pleased[customer] <= built[wish])
    return model.build()


def generalised_assignment(path, choices=False):
    file = Stream(path)
    m, n = file.count(), file.count()
    costs, uses, capacities = file.take(m, n), file.take(m, n), file.take(m)
    model = sbls.Model()
    if choices:
        agent, jobs = model.choice(n, m), np.arange(n)
        model.minimize(model.constant(costs)[agent, jobs].sum())
        loads = np.bincount(agent, weights=model.constant(uses)[agent, jobs], minlength=m)
    else:
        x = model.binary((m, n))
        model.minimize((costs * x).sum())
        model.add(x.sum(axis=0) == 1)
        loads = (uses * x).sum(axis=1)
    model.add(loads <= capacities)
    return model.build()


def capacitated_location(path):
    file = Stream(path)
    m, n = file.count(), file.count()
    capacities, opening, demands, costs = file.take(m), file.take(m), file.take(n), file.take(n, m)
    model = sbls.Model()
    serves, opened = model.binary((n, m)), model.binary(m)  # a row for each customer
    model.minimize((costs * serves).sum() + opening @ opened)
    model.add(serves.sum(axis=1) == 1)
    model.add(demands @ serves <= capacities * opened)
    return model.build()


def from_arrays(path):
    """A file's program, as someone who holds its matrix would state it."""
    problem = sbls.read(path)
    view, model = problem.linear(), sbls.Model()
    bits = (view.low == 0).all() and (view.high == 1).all()
    x = model.binary(problem.n) if bits else model.integer(problem.n, view.low, view.high)
    state = model.maximize if problem.maximize[0] else model.minimize
    state(view.objectives[0] @ x + view.offsets[0])
    model.add((view.matrix @ x).between(view.lower, view.upper))
    return model.build()


def corners(model, stored):
    """The supported corners of a next release problem, by dichotomy. Its relaxation is whole."""
    if stored:
        return points(stored) * [1, -1]
    view = model().linear()

    def best(weights):
        rows = scipy.optimize.LinearConstraint(view.matrix, view.lower, view.upper)
        x = scipy.optimize.milp(weights @ view.objectives, bounds=(0, 1), constraints=rows).x
        return view.objectives @ np.rint(x)

    found = [best(np.array(weights)) for weights in ((1e6, 1), (1, 1e6))]
    gaps = [tuple(found)]
    while gaps:
        left, right = gaps.pop()
        weights = np.abs(left - right)[::-1]
        if weights @ (point := best(weights)) < weights @ left:
            found.append(point)
            gaps += [(left, point), (point, right)]
    return np.unique(found, axis=0)


def points(path):
    return np.loadtxt(path, ndmin=2)


# For each family: its folder, and the function that states one of its files.
FAMILIES = {
    "moap": ("moap", assignment),
    "moscp": ("moscp", covering),
    "mosetpack": ("mosetpack", packing),
    "mosetpart": ("mosetpart", partitioning),
    "mouflp": ("mouflp", location),
    "moilp": ("moilp", general_integers),
    "moppp": ("moppp", lot_sizing),
    "nrp": ("nrp", next_release),
    "gap": ("gap", generalised_assignment),
    "gap-choices": ("gap", partial(generalised_assignment, choices=True)),
    "sscflp": ("sscflp", capacitated_location),
    "setcover": ("setcover", partial(covering, objectives=1)),
    "miplib-binary": ("miplib", from_arrays),
    "miplib-integer": ("miplib", from_arrays),
}


def find(folder: Path, name: str, *suffixes: str) -> Path | None:
    paths = (folder / f"{name}{suffix}{packed}" for suffix in suffixes for packed in ("", ".gz"))
    return next((path for path in paths if path.exists()), None)


def listed(folder: Path) -> list[dict]:
    """A row for each instance: of the folder's table of values, or else with just its name."""
    if (folder / "optima.csv").exists():
        return records(folder / "optima.csv")
    paths = folder.glob("*.txt*" if folder.name == "nrp" else "*.front*")
    return [{"instance": name} for name in sorted(path.name.split(".")[0] for path in paths)]


def instances(family: str) -> list[Instance]:
    """The instances of a family. Nothing is read yet."""
    folder, state = DATA / FAMILIES[family][0], FAMILIES[family][1]
    found = []
    for row in listed(folder):
        if folder.name == "miplib" and family != f"miplib-{row['kind']}":
            continue
        name = row["instance"]
        file = find(folder / "mop", name, ".mop") or find(folder, name, ".mps")
        model = partial(state, find(folder, name, ".dat", ".raw", ".txt", ".fgt", ".mps"))
        if "value" in row:
            front = partial(np.array, [[float(row["value"])]])
        elif family == "nrp":
            front = partial(corners, model, find(folder, name, ".supported"))
        else:
            front = partial(points, find(folder, name, ".front"))
        proved = row.get("status", "optimal") == "optimal"
        found.append(Instance(name, file and partial(sbls.read, file), model, front, proved))
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*", default=list(FAMILIES))
    for family in parser.parse_args().families:
        for instance in instances(family):
            stated = instance.model()
            assert instance.front().shape[1] == stated.n_objectives, instance.name
            if instance.read:
                read = instance.read()
                rows = read.domain.sample(3, np.random.default_rng(1))
                assert read.maximize == stated.maximize, instance.name
                assert np.allclose(read.evaluate(rows), stated.evaluate(rows)), instance.name
                assert np.allclose(read.violation(rows), stated.violation(rows)), instance.name
        print(f"{family}: {len(instances(family))} instances", flush=True)


if __name__ == "__main__":
    main()
