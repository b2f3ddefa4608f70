"""sbls in a moment against the general methods of pygmo and pymoo in ten seconds."""

from common import DATA
from family import Family, Instance

FILES = [
    "rmnk/regenerated/rmnk_0_2_256_4_0.dat",
    "rmnk/rmnk_0_3_100_4_0.dat",
    "rmnk/rmnk_0_5_100_2_0.dat",
    "mubqp/example_mubqp_m2_n200.dat",
    "mubqp/example_mubqp_m3_n100.dat",
    "knapsack/zitzler/knapsack.500.2",
    "knapsack/zitzler/knapsack.250.3",
    "mqap/Gar60-2fl-1uni.dat",
    "mqap/KC30-3fl-1rl.dat",
]
RIVALS = ["pygmo-nsga2", "pygmo-moead", "pygmo-maco", "pygmo-nspso", "pygmo-ihs", "pymoo-nsga2"]


def instances():
    for file in FILES:
        yield Instance(file.rpartition("/")[2].removesuffix(".dat"), DATA / file)


FAMILIES = [
    Family(
        "general-methods",
        "Against pygmo and pymoo",
        about="""
        Landscapes, QUBOs, knapsacks and quadratic assignments, with two to five objectives. These
        rivals are general methods: they evaluate whole solutions and see no structure, while sbls
        uses it. For sbls without that advantage, see the black boxes. The first load of the
        plugins is not in its time.

        On each instance, a short run of each of [six contestants](pygmo.md#contestants) picks one.
        That and pymoo's NSGA-II run in full, and the better is the rival.
        Both sides return at most 100 points, and a rival is credited with the best of all
        that it evaluated. The hypervolume is a share of that of all runs together.
        """,
        instances=instances,
        rivals=RIVALS,
        screen=True,
        unscreened=["pymoo-nsga2"],
        seconds=0.1,
        rival_seconds=10,
        size=100,
    )
]
