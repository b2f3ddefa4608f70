"""The knapsacks whose fronts are known."""

import functools

import numpy as np
from common import DATA
from family import Family, Instance

FOLDER = DATA / "knapsack"


def mobkp_front(path):
    """The points that follow the items in the file."""
    numbers = np.array(path.read_text().split(), np.int64)
    items, objectives = numbers[:2]
    return numbers[4 + (objectives + 1) * items :].reshape(-1, objectives)


def instances():
    for path in sorted(FOLDER.glob("mobkp/*/2D/*.in")):
        label = f"mobkp {path.parents[1].name} {path.name.partition('_')[0]}"
        yield Instance(label, path, front=functools.partial(mobkp_front, path), group="mobkp")
    path = FOLDER / "mobkp/random/3D/100_1.in"
    front = functools.partial(mobkp_front, path)
    yield Instance("mobkp 100, three objectives, 2 s", path, front=front, seconds=2, group="mobkp")
    for path in sorted(FOLDER.glob("voptlib/*.dat")):
        yield Instance(path.stem, path, front=path.with_suffix(".min"), group="vOptLib")
    for items in (100, 250, 500, 750):
        path = FOLDER / f"zitzler/knapsack.{items}.2"
        front = f"nondominated/{items}_2.txt" if items > 100 else f"{path.name}.pareto"
        yield Instance(path.name, path, front=path.parent / front, group="Zitzler")


FAMILIES = [
    Family(
        "knapsack",
        "Knapsacks",
        about="Against the exact front. Zitzler's have two capacities, and the others one.",
        instances=instances,
        decimals=5,
        also=["front_share", "seconds"],
        rivals=["highs"],
    )
]
