""" "auto" against dwave-samplers' annealing and tabu search on Gset and bqp, at equal time.

The peers (pip install dwave-samplers) get the model ready-made. Their annealing is timed on a pilot
and then run twice, as one long read and as ten shorter ones; each of those, and their tabu search,
has the whole time, and its set-up is free. The best median of the three is the peers' value.
"""

import functools

import numpy as np
from common import DATA, matching, options, over_seeds, records, table

import sbls

SETTINGS = ("one read", "ten reads", "tabu")
TABU_LIMIT = 5000  # its matrix is dense


def instances():
    for row in records(DATA / "maxcut/best_known.csv"):
        yield row["name"], DATA / f"maxcut/{row['name']}.txt", None, int(row["value"])
    for row in records(DATA / "qubo/best_known.csv"):
        family, number = row["name"].split("-")
        path = next(path for path in DATA.glob(f"qubo/{family}.*"))
        yield row["name"], path, int(number) - 1, int(row["value"])


@functools.lru_cache(1)
def load(path, index):
    import dimod

    problem = sbls.read(path) if index is None else sbls.read(path, index=index)
    terms = problem.terms
    first = np.repeat(np.arange(terms.n), np.diff(terms.pair_start))
    upper = first < terms.pair_other
    pairs = first[upper], terms.pair_other[upper], -terms.pair_values[upper, 0]
    model = dimod.BQM.from_numpy_vectors(-terms.linear[:, 0], pairs, 0, "BINARY")
    return problem, model.change_vartype("SPIN", inplace=False)


@functools.lru_cache(1)
def annealer(path, index, seconds):
    """The sampler with its default temperatures worked out, and the sweeps that fill the time."""
    from dwave.samplers import SimulatedAnnealingSampler

    sample = functools.partial(SimulatedAnnealingSampler().sample, load(path, index)[1])
    sample = functools.partial(sample, beta_range=sample(num_sweeps=1).info["beta_range"])
    sweeps, spent = 25, 0
    while spent < seconds / 4:
        sweeps *= 2
        spent = 1e-9 * sample(num_sweeps=sweeps).info["timing"]["sampling_ns"]
    return sample, sweeps * seconds / spent


def peer(path, index, setting, seconds, seed):
    from dwave.samplers import TabuSampler

    problem, model = load(path, index)
    if setting == "tabu":
        if problem.n > TABU_LIMIT:
            return 0
        samples = TabuSampler().sample(model, timeout=int(1000 * seconds), seed=seed)
    else:
        sample, sweeps = annealer(path, index, seconds)
        reads = 1 if setting == "one read" else 10
        samples = sample(num_sweeps=max(int(sweeps / reads), 1), num_reads=reads, seed=seed)
    best = samples.first.sample
    return problem.evaluate([best[variable] > 0 for variable in range(problem.n)])[0]


def run(path, index, seconds, seed):
    ours = sbls.solve(load(path, index)[0], time=seconds, seed=seed).objectives[0, 0]
    return ours, *(peer(path, index, setting, seconds, seed) for setting in SETTINGS)


if __name__ == "__main__":
    arguments = options(__doc__, seconds=1, bqp_seconds=0.1)
    cases = matching(instances(), arguments, lambda case: case[0])
    tasks = [
        (path, index, arguments.seconds if index is None else arguments.bqp_seconds)
        for _, path, index, _ in cases
    ]
    medians = np.median(over_seeds(run, tasks, arguments), axis=1).astype(int)
    table(
        ["instance", "seconds", "auto", *SETTINGS, "best known"],
        [
            [case[0], task[2], *row, case[3]]
            for case, task, row in zip(cases, tasks, medians, strict=True)
        ],
    )
    held = medians[:, 0] >= medians[:, 1:].max(axis=1)
    print(f"at least the peers' value on {held.sum()} of {len(held)} (target: 90%)")
