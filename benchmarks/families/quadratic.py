"""Max-cut and QUBO, against the annealing and the tabu search of dwave-samplers."""

import functools
import importlib

import numpy as np
from common import DATA, records
from family import Family, Instance

import sbls

DENSE_LIMIT = 5000  # variables; the tabu search holds a dense matrix
PILOT_SHARE = 0.125  # of the time, on top of it, to measure the speed of the annealing


class DwaveSample(sbls.SetNeighborhood):
    """One call of a sampler that fills the whole time. Its set-up is free, so it ends late."""

    name = "dwave-sample"
    reads: int  # of the annealing; 0 for the tabu search

    def propose(self, current):
        from dwave.samplers import TabuSampler

        problem, seconds = self.run.problem, self.run.budget.time
        model, seed = spin_model(problem.terms), int(self.run.random.integers(2**31))
        if self.reads:
            sample, sweeps = annealer(model, seconds)
            each = max(int(sweeps / self.reads), 1)
            samples = sample(num_sweeps=each, num_reads=self.reads, seed=seed)
        elif problem.n <= DENSE_LIMIT:
            samples = TabuSampler().sample(model, timeout=int(1000 * seconds), seed=seed)
        else:
            return False
        best = samples.first.sample
        solution = [int(best[variable] > 0) for variable in range(problem.n)]
        current.offer([solution], problem.orient(problem.evaluate([solution])))
        self.run.stop("time")


def spin_model(terms):
    import dimod

    first = np.repeat(np.arange(terms.n), np.diff(terms.pair_start))
    upper = first < terms.pair_other
    pairs = first[upper], terms.pair_other[upper], -terms.pair_values[upper, 0]
    model = dimod.BQM.from_numpy_vectors(-terms.linear[:, 0], pairs, 0, "BINARY")
    return model.change_vartype("SPIN", inplace=False)


def annealer(model, seconds):
    """The sampler with its default temperatures worked out, and the sweeps that fill the time."""
    from dwave.samplers import SimulatedAnnealingSampler

    sample = functools.partial(SimulatedAnnealingSampler().sample, model)
    sample = functools.partial(sample, beta_range=sample(num_sweeps=1).info["beta_range"])
    sweeps, spent = 25, 0
    while spent < PILOT_SHARE * seconds:
        sweeps *= 2
        spent = 1e-9 * sample(num_sweeps=sweeps).info["timing"]["sampling_ns"]
    return sample, sweeps * seconds / spent


@sbls.register
class DwaveAnnealing(sbls.Preset):
    name = "dwave-annealing"
    reads: int = 1

    def validate(self):
        importlib.import_module("dwave.samplers")

    def compose(self, problem, budget):
        return sbls.Algorithm(neighborhood=DwaveSample(reads=self.reads), accept="always")


@sbls.register
class DwaveRestarts(DwaveAnnealing):
    name = "dwave-annealing-10"
    reads: int = 10


@sbls.register
class DwaveTabu(DwaveAnnealing):
    name = "dwave-tabu"
    reads: int = 0


def gset():
    for row in records(DATA / "maxcut/best_known.csv"):
        yield Instance(row["name"], DATA / f"maxcut/{row['name']}.txt", front=int(row["value"]))


def bqp():
    for row in records(DATA / "qubo/best_known.csv"):
        name, number = row["name"].split("-")
        for path in DATA.glob(f"qubo/{name}.*"):
            problem = {"file": path, "index": int(number) - 1}
            yield Instance(row["name"], problem, front=int(row["value"]), group=name)


ABOUT = """
    The rivals are dwave-samplers' annealing, in one read and in ten, and its tabu search (`pip
    install dwave-samplers`). Their set-up is free; that of sbls is not.
    """
SHARED = {
    "measure": "deviation",
    "rivals": [each.name for each in (DwaveAnnealing, DwaveRestarts, DwaveTabu)],
}
FAMILIES = [
    Family("maxcut", "Max-cut", about=f"Gset. {ABOUT}", instances=gset, seconds=1, **SHARED),
    Family(
        "qubo", "QUBO", about=f"OR-Library's bqp. {ABOUT}", instances=bqp, seconds=0.1, **SHARED
    ),
]
