"""The public integer programs. The first, third and so on of each folder were open to tuning."""

from functools import partial

from family import Family, Instance
from integer_instances import instances as listed

FRONTS = {
    "moap": "assignment",
    "moscp": "covering",
    "mosetpack": "packing",
    "mosetpart": "partitioning",
    "mouflp": "location",
    "moilp": "general integers",
    "moppp": "lot sizing",
}
QUICK = {"Tuyttens00_AP_n50", "2scp41A", "biosppnw12", "nrp1", "p0282", "gt2", "c10100", "scp41"}


def instances(*folders, stated=False):
    for folder in folders:
        for number, instance in enumerate(listed(folder)):
            half = "held out" if number % 2 else "tuning"
            yield Instance(
                instance.name.partition("_1-")[0] + instance.name[-2:] * ("_1-" in instance.name),
                instance.model if stated or not instance.read else instance.read,
                front=instance.front,
                group=f"{FRONTS.get(folder, folder)}, {half}",
                quick=instance.name in QUICK,
            )


def single(name, title, about, *folders):
    return Family(
        name,
        title,
        about=about,
        instances=partial(instances, *folders),
        measure="deviation",
        rivals=["highs"],
        seeds=1,
    )


FAMILIES = [
    Family(
        "integer-programs",
        "Integer programs with exact fronts",
        about="Two to five objectives, read from MPS files, against the exact front.",
        instances=partial(instances, *FRONTS),
        also=["front_share", "seconds"],
        rivals=["highs"],
        seeds=1,
    ),
    Family(
        "next-release",
        "The next release problem",
        about="Stated with `Model`. The known front has only the supported corners, so a ratio can "
        "be above 1.",
        instances=partial(instances, "nrp", stated=True),
        rivals=["highs"],
        seeds=1,
        stop_at_front=False,
    ),
    single(
        "miplib",
        "MIPLIB",
        "The instances without continuous variables, with one objective.",
        "miplib-binary",
        "miplib-integer",
    ),
    single(
        "generalised-assignment", "Generalised assignment", "A bit for each job and agent.", "gap"
    ),
    single(
        "capacitated-location",
        "Capacitated facility location",
        "Each customer is served by one site, within its capacity.",
        "sscflp",
    ),
    single("set-covering", "Set covering", "OR-Library's, of up to 10,000 columns.", "setcover"),
]
