"""Graph colouring by one neighborhood written three ways: in Python, with numba and in Cython.

A move gives a vertex another colour, and the state counts each vertex's neighbors of each colour.
A figure is millions of evaluations a second, as a median of rounds in which the three take turns.
"""

import functools
import gzip
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numba
import numpy as np
from common import DATA, matching, options, table

import sbls

INSTANCES = {"DSJC250.5.col": 28, "le450_15c.col": 15, "DSJC1000.1.col.gz": 20}
SEARCHES = {
    "tabu": {"name": "restarts", "explorer": "tabu", "scheduler": "no-restart"},
    "annealing": {"name": "restarts", "explorer": "annealing", "scheduler": "no-restart"},
}


def peek(state, colours, move):
    counts = state[0]
    vertex, colour = divmod(move, counts.shape[1])
    if colour == colours[vertex]:
        return None
    return counts[vertex, colour] - counts[vertex, colours[vertex]]


def write(state, colours, move):
    return divmod(move, state[0].shape[1])


def apply(state, colours, move):
    counts, starts, adjacent = state
    vertex, colour = divmod(move, counts.shape[1])
    for other in adjacent[starts[vertex] : starts[vertex + 1]]:
        counts[other, colours[vertex]] -= 1
        counts[other, colour] += 1


class InPython(sbls.ElementNeighborhood):
    instance: str
    peek, write, apply = map(staticmethod, (peek, write, apply))

    def moves(self):
        return self.run.n * INSTANCES[self.instance]

    def make_state(self, colours):
        ends, starts = graph(self.instance)
        counts = np.zeros((len(colours), INSTANCES[self.instance]), np.int32)
        np.add.at(counts, (ends[0], colours[ends[1]]), 1)
        return counts, starts, ends[1]


class WithNumba(InPython):
    peek, write, apply = (staticmethod(numba.njit(each)) for each in (peek, write, apply))


class InCython(InPython):
    def start(self, run):
        ends, starts = graph(self.instance)
        return compiled().ColouringWalk(run, INSTANCES[self.instance], starts, ends[1])


@functools.cache
def compiled():
    source, folder = Path(__file__).with_name("colouring_walk.pyx"), tempfile.mkdtemp()
    script = (
        "import sbls, setuptools, Cython.Build as build; paths = [sbls.get_include()]\n"
        f"module = setuptools.Extension('colouring_walk', [{str(source)!r}], include_dirs=paths,"
        " extra_compile_args=['-O3'])\n"
        "setuptools.setup(ext_modules=build.cythonize(module, include_path=paths, build_dir='.'))"
    )
    command = [sys.executable, "-c", script, "-q", "build_ext", "--inplace"]
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    sys.path.append(folder)
    return __import__("colouring_walk")


@functools.cache
def graph(instance):
    """Each edge in both directions, in order, and where each vertex's edges start."""
    with (gzip.open if instance.endswith(".gz") else open)(
        DATA / "colouring" / instance, "rt"
    ) as f:
        edges = np.array([line.split()[1:3] for line in f if line.startswith("e")], int) - 1
    ends = np.unique(np.vstack([edges, edges[:, ::-1]]), axis=0).T.copy()
    return ends, np.searchsorted(ends[0], np.arange(ends.max() + 2))


def measure(instance, search, kind, seconds):
    """Millions of evaluations a second, and the clashes that are left."""
    ends, starts = graph(instance)
    problem = sbls.BlackBox(
        lambda colours: (colours[ends[0]] == colours[ends[1]]).sum() // 2,
        sbls.Choices(INSTANCES[instance], len(starts) - 1),
        maximize=False,
    )
    restarts = SEARCHES[search] | {"element": kind(instance=instance)}
    algorithm = sbls.Algorithm(neighborhood=restarts, accept="always")
    sbls.solve(problem, algorithm, evaluations=100)  # it compiles
    began = time.process_time()
    result = sbls.solve(problem, algorithm, time=seconds, seed=1)
    return result.stats.evaluations / (time.process_time() - began) / 1e6, result.objectives[0, 0]


def main():
    arguments, rows = options(__doc__.splitlines()[0], seconds=0.5, rounds=5), []
    for instance in matching(INSTANCES, arguments):
        for search in SEARCHES:
            kinds = InPython, WithNumba, InCython
            rounds = [
                [measure(instance, search, kind, arguments.seconds) for kind in kinds]
                for _ in range(arguments.rounds)
            ]
            (python, _), (jitted, clashes), (cython, _) = np.median(rounds, axis=0).tolist()
            rows.append([instance, search, python, jitted, cython, cython / jitted, clashes])
    ratio = "Cython over numba (target: under 2)"
    table(["instance", "search", "Python", "numba", "Cython", ratio, "clashes, numba"], rows)


if __name__ == "__main__":
    main()
