""" "auto" on the mcnf, wcnf and opb files that state their front or optimum."""

import re

import numpy as np
from common import DATA, matching, options, over_seeds, table

import sbls

FOLDER = DATA / "maxsat"
# As the folder's SOURCE.md gives them. None: the file is infeasible.
OPTIMA = {
    "wcnf/MML10*": 5,
    "wcnf/partial-maxsat*": 0,
    "wcnf/weighted-partial-maxsat*": 0,
    "wcnf/weighted-maxsat*": 0,
    "wcnf/new-format*": 0,
    "wcnf/small*": 5,
    "wcnf/auctions*": 61169,
    "opb/tiny-multiopt*": (1, -1),
    "opb/tiny-single-opt*": 1,
    "opb/small-max*": 1,
    "opb/small-min*": 1,
    "opb/factor-mod*": 3,
    "opb/normalized-bsg_10_4_5*": -4,
    "opb/normalized-mds_10_4_3*": 2,
    "opb/normalized-mds_50_25_5*": 3,
    "opb/example-nlc-2*": 5,
}


def stated():
    for path in [*sorted(FOLDER.glob("mcnf/*")), *sorted(FOLDER.glob("opb/dal*"))]:
        points = re.findall(r"^[c*] nd \((.*?)\)", path.read_text(), re.MULTILINE)
        yield path, np.array([point.split(",") for point in points], np.int64)
    for pattern, optimum in OPTIMA.items():
        yield next(FOLDER.glob(pattern)), np.array(optimum, ndmin=2)


def run(path, front, seconds, seed):
    result = sbls.solve(sbls.read(path), time=seconds, seed=seed, target=front)
    found = {*map(tuple, result.objectives)} & {*map(tuple, front)}
    return result.feasible, len(found), result.stats.setup_seconds + result.stats.search_seconds


if __name__ == "__main__":
    arguments = options(__doc__, seconds=10)
    cases = matching(stated(), arguments, lambda case: str(case[0]))
    runs = np.array(over_seeds(run, [(*case, arguments.seconds) for case in cases], arguments))
    table(
        ["file", "feasible runs", "stated points", "median found", "median seconds"],
        [
            [
                str(path.relative_to(FOLDER))[:40],
                seeds[:, 0].sum(),
                len(front),
                *np.median(seeds, 0)[1:],
            ]
            for (path, front), seeds in zip(cases, runs, strict=True)
        ],
    )
    print("targets: mcnf feasible on all, and the whole front on 9 of 12; every other optimum")
