"""The twelve large rMNK landscapes of the set-based paper."""

from pathlib import Path

from common import DATA, records
from family import Family, Instance

PUBLISHED = {"Paper": "paper_star_star", "Annealing": "annealing_pls_10s"}


def instances():
    for row in records(DATA / "rmnk/reference.csv"):
        published = {title: float(row[column]) for title, column in PUBLISHED.items()}
        path = DATA / "rmnk" / row["file"]
        yield Instance(Path(row["file"]).stem, path, reference=(0, 0), published=published)


FAMILIES = [
    Family(
        "rmnk",
        "rMNK landscapes",
        about=r"""
        The hypervolume of 100 points from the origin, with two objectives. A name gives the
        correlation, the objectives, N and K. "Paper" is the (\*,\*) search of Basseur et al., on
        their own instances of the same kinds. "Annealing" is a C++ annealing on weighted sums with
        Pareto local search, run once for 10 s on another machine.
        """,
        instances=instances,
        measure="hypervolume",
        others={
            f"sbls in {time} s": {"name": "auto", "budget": {"time": time}} for time in (0.1, 1)
        },
        rivals=["pygmo-nsga2"],
        size=100,
    )
]
