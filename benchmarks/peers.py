"""The hypervolume of "auto" in a moment against the best of pygmo and pymoo in ten seconds."""

import argparse
import tempfile
from pathlib import Path

from common import DATA, table

import sbls

INSTANCES = {
    "rMNK, 2 objectives": "rmnk/regenerated/rmnk_0_2_256_4_0.dat",
    "rMNK, 3 objectives": "rmnk/rmnk_0_3_100_4_0.dat",
    "rMNK, 5 objectives": "rmnk/rmnk_0_5_100_2_0.dat",
    "mUBQP, 2 objectives": "mubqp/example_mubqp_m2_n200.dat",
    "mUBQP, 3 objectives": "mubqp/example_mubqp_m3_n100.dat",
    "knapsack, 2 objectives": "knapsack/zitzler/knapsack.500.2",
    "knapsack, 3 objectives": "knapsack/zitzler/knapsack.250.3",
    "mQAP, 2 objectives": "mqap/Gar60-2fl-1uni.dat",
    "mQAP, 3 objectives": "mqap/KC30-3fl-1rl.dat",
}
PEERS = ["pygmo-nsga2", "pygmo-moead", "pygmo-maco", "pygmo-nspso", "pygmo-ihs", "pymoo-nsga2"]


def contest(label, folder, options):
    """Screen the contestants on one instance; return the best, and its study against "auto"."""
    problems = {label: DATA / INSTANCES[label]}
    entrants = PEERS
    if options.screen:
        screening = sbls.Study(problems, PEERS, seeds=[0], time=options.screen, size=100)
        ranks = screening.run(
            folder / "screening", processes=options.processes, report=False
        ).ranks()
        entrants = list(ranks.index[: options.finalists])
    ours = {"name": "auto", "budget": {"time": options.ours}}
    final = sbls.Study(
        problems, [ours, *entrants], seeds=options.seeds, time=options.theirs, size=100, name=label
    )
    results = final.run(folder / "final", processes=options.processes, report=options.report)
    return results.ranks().drop("auto").index[0], results


def picture(results, best, options):
    """The fronts of each side's median run."""
    from matplotlib.figure import Figure

    (problem,) = results.problems
    figure = Figure((6.4, 4), layout="constrained")
    ax = figure.subplots()
    sides = [
        ("auto", 'sbls "auto"', options.ours, "#0072b2"),
        (best, best, options.theirs, "#d55e00"),
    ]
    for algorithm, name, seconds, color in sides:
        runs = results.runs[results.runs["algorithm"] == algorithm].sort_values("hypervolume")
        result = results.result(problem, algorithm, runs["seed"].iloc[len(runs) // 2])
        ax.plot(*result.objectives.T[:2], "o", ms=4, color=color, label=f"{name}, {seconds:g} s")
    first, second = (
        f"objective {k + 1} ({'maximised' if result.maximize[k] else 'minimised'})" for k in (0, 1)
    )
    ax.set(xlabel=first, ylabel=second, title=Path(INSTANCES[problem]).name)
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False)
    figure.savefig(options.picture, dpi=130)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--only", default="", help="the instances whose label holds this text")
    add("--seeds", type=int, default=5)
    add("--ours", type=float, default=0.1, help='the seconds of "auto"')
    add("--theirs", type=float, default=10, help="the seconds of a contestant")
    add("--screen", type=float, default=2, help="the seconds of screening; 0 runs all in full")
    add("--finalists", type=int, default=1, help="how many contestants pass the screening")
    add("--processes", type=int, default=2)
    add("--output", type=Path, help="keeps the runs, so that the benchmark can resume")
    add("--report", action="store_true", help="write each instance's report under the output")
    add("--picture", type=Path, help="draw the fronts of the first instance to this file")
    options = parser.parse_args()
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        for label in (label for label in INSTANCES if options.only in label):
            name = Path(INSTANCES[label]).name
            best, results = contest(label, (options.output or Path(scratch)) / name, options)
            medians = results.summary().set_index("algorithm")["median"]
            ours, theirs = medians["auto"], medians[best]
            seconds = results.runs.groupby("algorithm")["seconds"].median()["auto"]
            rows.append((label, name, ours, seconds, best, theirs, ours / theirs, "above 1"))
            if options.picture and len(rows) == 1:
                picture(results, best, options)
    ours, theirs = f"auto, {options.ours:g} s", f"its hypervolume, {options.theirs:g} s"
    table(["problem", "file", ours, "seconds taken", "best peer", theirs, "ratio", "target"], rows)
    screening = (
        f"Each had one screening run of {options.screen:g} s, and the best {options.finalists} "
        "went on to the full runs. "
        if options.screen
        else ""
    )
    print(
        f"The contestants are {', '.join(PEERS)}. {screening}Figures are medians of "
        f"{options.seeds} seeds, for at most 100 points. A contestant is credited with the best "
        "of all that it evaluated. Each problem has one reference point: the worst value that any "
        "full run returned, moved out by a tenth of the range."
    )


if __name__ == "__main__":
    main()
