""" "auto" on the twelve large rMNK instances: hypervolume of 100 points, from the origin."""

import numpy as np
from common import DATA, matching, options, over_seeds, records, table

import sbls


def run(file, seconds, seed):
    problem = sbls.read(DATA / "rmnk" / file)
    return sbls.solve(problem, time=seconds, size=100, seed=seed).hypervolume((0, 0))


if __name__ == "__main__":
    arguments = options(__doc__, seconds=10)
    known = matching(records(DATA / "rmnk/reference.csv"), arguments, lambda row: row["file"])
    short, long = (
        np.median(over_seeds(run, [(row["file"], seconds) for row in known], arguments), axis=1)
        for seconds in (0.1, arguments.seconds)
    )
    paper, annealing = (
        np.array([float(row[key]) for row in known])
        for key in ("paper_star_star", "annealing_pls_10s")
    )
    columns = np.column_stack([short, paper, long, annealing, long / annealing])
    names = [row["file"].split("/")[-1] for row in known]
    table(
        [
            "instance",
            "0.1 s",
            "paper (*,*)",
            f"{arguments.seconds:g} s",
            "annealing + PLS",
            "ratio",
        ],
        [
            *([name, *row] for name, row in zip(names, columns, strict=True)),
            ["mean", *columns.mean(0)],
        ],
    )
    print(f"above the paper in 0.1 s: {(short > paper).sum()} of {len(known)} (target: all)")
    print(f"least ratio: {(long / annealing).min():.4f} (target: 0.998, and a mean no lower)")
