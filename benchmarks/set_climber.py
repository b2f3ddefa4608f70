"""Table 4 of Basseur et al.: the four hgh searches, 100 points, hypervolume from the origin."""

import numpy as np
from common import DATA, matching, options, over_seeds, records, table

import sbls

KINDS = {"1,1": "1_1", "1,*": "1_star", "*,1": "star_1", "*,*": "star_star"}


def run(file, kind, seconds, seed):
    """The final value, the time to come within 0.1% of it, and the time to stop."""
    problem = sbls.read(DATA / "rmnk" / file)
    algorithm = sbls.create("set-climber", kind=kind, size=100)
    search = sbls.Search(problem, algorithm, time=seconds, seed=seed, reference=(0, 0))

    def converged(search):
        """Stop at a proved local optimum: the value could not change any more."""
        if search.seconds > checks[-1] * 1.5 and kind in ("1,1", "1,*", "*,1"):
            checks.append(search.seconds)
            solutions = search.result().solutions
            same = algorithm.replace(kind="1,1" if kind == "*,1" else kind)
            return sbls.is_local_optimum(problem, solutions, same, reference=(0, 0))
        return False

    checks = [0.2]
    result = search.run(converged)
    value = result.hypervolume((0, 0))
    times, _, values = result.history.T
    return value, times[np.argmax(values >= 0.999 * value)], search.seconds


if __name__ == "__main__":
    arguments = options(__doc__, seconds=20)
    known = matching(records(DATA / "rmnk/reference.csv"), arguments, lambda row: row["file"])
    cases = [(row["file"], kind, arguments.seconds) for row in known for kind in KINDS]
    runs = np.reshape(over_seeds(run, cases, arguments), (len(known), len(KINDS), -1, 3))
    means = runs[..., 0].mean(axis=2)
    slowest = np.median(runs, axis=2).max(axis=0)  # the slowest instance's median
    paper = np.array([[float(row[f"paper_{key}"]) for key in KINDS.values()] for row in known])
    table(
        ["instance", *(f"({kind}) / paper" for kind in KINDS)],
        [
            [row["file"].split("/")[-1], *map("{:.4f} / {:.4f}".format, ours, theirs)]
            for row, ours, theirs in zip(known, means, paper, strict=True)
        ],
    )
    table(
        ["", *KINDS, "target"],
        [
            ["largest gap to the paper", *np.abs(means - paper).max(axis=0), 0.015],
            ["seconds to within 0.1%, slowest instance", *slowest[:, 1], 10],
            ["seconds to stop, slowest instance", *slowest[:, 2], "2 for (*,*)"],
        ],
    )
