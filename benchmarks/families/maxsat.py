"""The mcnf, wcnf and opb files that state their front or optimum."""

import re

import numpy as np
import specialists
from common import DATA
from family import Family, Instance

FOLDER = DATA / "maxsat"
# As the files' publishers state them.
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
        for path in FOLDER.glob(pattern):
            yield path, optimum


def instances():
    for path, front in stated():
        label = f"{path.parent.name}/{path.stem[:30]}"
        yield Instance(label, path, front=front, group=path.parent.name)


FAMILIES = [
    Family(
        "maxsat",
        "MaxSAT and pseudo-Boolean files",
        about="""
        The files that state their front or their optimum, with one to seven objectives. The rivals
        are CP-SAT (`pip install ortools`) and HiGHS on those that are linear, and pymoo.
        """,
        instances=instances,
        measure="front_share",
        also=["seconds"],
        rivals=[specialists.CpSat.name, "highs", "pymoo-nsga2"],
        screen=True,
    )
]
