"""Draws docs/fronts.png: the front of sbls after a moment, and of NSGA-II after ten seconds."""

from pathlib import Path

from common import DATA
from matplotlib.figure import Figure

import sbls

FILE = DATA / "rmnk/regenerated/rmnk_0_2_256_4_0.dat"
SIDES = [("auto", 'sbls "auto"', 0.1, "#0072b2"), ("pygmo-nsga2", "pygmo-nsga2", 10, "#d55e00")]

if __name__ == "__main__":
    problem, figure = sbls.read(FILE), Figure((6.4, 4), layout="constrained")
    ax = figure.subplots()
    for algorithm, name, seconds, color in SIDES:
        front = sbls.solve(problem, algorithm, time=seconds, size=100, seed=1).objectives
        ax.plot(*front.T, "o", ms=4, color=color, label=f"{name}, {seconds:g} s")
    ax.set(xlabel="objective 1 (maximised)", ylabel="objective 2 (maximised)", title=FILE.name)
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False)
    figure.savefig(Path(__file__).parents[1] / "docs/fronts.png", dpi=130)
