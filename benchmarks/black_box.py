"""What an evaluation of a Python batch function costs outside the function."""

import time

import numpy as np
from common import DATA, matching, options, over_seeds, table
from families.black_boxes import FILES

import sbls


def overhead(instance, evaluations, seed):
    """In microseconds."""
    problem, inside = sbls.read(DATA / f"{instance}.dat"), 0.0

    def function(solutions):
        nonlocal inside
        began = time.perf_counter()
        values = problem.evaluate(solutions)
        inside += time.perf_counter() - began
        return values

    box = sbls.BlackBox(function, problem.domain, maximize=problem.maximize, batch=True)
    began = time.perf_counter()
    result = sbls.solve(box, evaluations=evaluations, seed=seed)
    return 1e6 * (time.perf_counter() - began - inside) / result.stats.evaluations


def main():
    arguments = options(__doc__, seconds=0, seeds=3, evaluations=100_000)
    names = matching(FILES, arguments)
    found = over_seeds(overhead, [(name, arguments.evaluations) for name in names], arguments)
    rows = [[name, np.median(each)] for name, each in zip(names, found, strict=True)]
    table(["instance", "overhead, us (target: under 5)"], rows)


if __name__ == "__main__":
    main()
