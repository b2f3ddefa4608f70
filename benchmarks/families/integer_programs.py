"""The public integer programs."""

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
# The instances that the search was tuned on. The others were held out.
TUNING = """
Tuyttens00_AP_n10 Tuyttens00_AP_n50 Tuyttens00_AP_n100 boland_AP_1_n200 boland_AP_11_n300
AP_p-3_n-30_ins-1 AP_p-3_n-40_ins-1 AP_p-3_n-50_ins-1 2scp11A 2scp82C 2scp201A 2mis200_1000A
2spp200_600C 2spp202_1000A biosppaa03 biosppnw09 biosppnw13 biosppnw18 biosppnw41
Forget21-UFLP_9_3_3 Forget21-UFLP_7_4_7 Kirlik14-ILP_p-3_n-40_m-20_ins-1
Kirlik14-ILP_p-4_n-30_m-15_ins-5 Kirlik14-ILP_p-5_n-20_m-10_ins-2 Forget21-PPP_21_3_1
Forget21-PPP_19_4_1 Forget21-PPP_12_5_2 nrp4 nrp5 nrp-e1 nrp-g1 d10200 d20200 e10200 diaz_p34
holmberg_p56 yang_p1 yang_p6 scpnrh1 scpcyc08 p0033 p0548 lseu mod008 stein27 stein45 enigma harp2
air04 p0201 air03 air05 cap6000 mitre fast0507 cod105 glass-sc iis-hc-cov ex1010-pi ramos3
v150d30-2hopcds 2club200v15p5scn sorrell8 mine-90-10 opm2-z6-s1 eil33-2 f2gap40400 f2gap201600 qap10
toll-like cvs16r128-89 acc-tight2 bnatt400 neos18 supportcase14 academictimetablesmall sp97ic gt2
gen-ip002 gen-ip054 enlight_hard neos-3381206-awhea rococoB10-011000 30n20b8 sp98ir
""".split()  # noqa: SIM905


def instances(*folders, stated=False):
    for folder in folders:
        for instance in listed(folder):
            label = instance.name.partition("_1-")[0] + instance.name[-2:] * (
                "_1-" in instance.name
            )
            use = "tuning" if label in TUNING else "held out"
            yield Instance(
                label,
                instance.model if stated or not instance.read else instance.read,
                front=instance.front,
                group=f"{FRONTS.get(folder, folder)}, {use}",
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
        about="Two to five objectives, read from MPS files, against the exact front. "
        '"Held out" means that an instance was not run while the search was tuned.',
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
        "The instances without continuous variables, with one objective. HiGHS has its default "
        "settings.",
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
