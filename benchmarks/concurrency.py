"""How busy eight concurrent calls of uneven length are kept, from the start of solve to its end.

A call sleeps for a log-normal time that depends on its solution: one in ten takes over 2.8 times
the median, and one in ten under 0.36 times.
"""

import contextlib
import functools
import tempfile
import time
import zlib
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
from common import matching, options, table

import sbls

CALLS = 8
WEIGHTS = np.random.default_rng(1).integers(1, 100, (40, 2))


def simulate(median, log, solution):
    seconds = median * np.random.default_rng(zlib.crc32(solution.tobytes())).lognormal(0, 0.8)
    time.sleep(seconds)
    with open(log, "a") as file:
        print(seconds, file=file)
    return solution @ WEIGHTS


@contextlib.contextmanager
def dask():
    from distributed import Client

    with Client(n_workers=2, threads_per_worker=4, host="127.0.0.1", dashboard_address=None) as c:
        yield c


EXECUTORS = {
    "threads": functools.partial(ThreadPoolExecutor, CALLS),
    "processes": functools.partial(ProcessPoolExecutor, CALLS),
    "Dask": dask,
}


def busy(executor, reproducible, arguments):
    with tempfile.NamedTemporaryFile() as log:
        problem = sbls.BlackBox(
            functools.partial(simulate, arguments.seconds, log.name),
            sbls.Bits(len(WEIGHTS)),
            maximize=(True, False),
            executor=executor,
            reproducible=reproducible,
        )
        sbls.solve(problem, evaluations=2 * CALLS)  # the workers start, and import
        began = time.perf_counter()
        sbls.solve(problem, evaluations=arguments.evaluations, seed=1)
        elapsed = time.perf_counter() - began
        return np.loadtxt(log.name)[2 * CALLS :].sum() / CALLS / elapsed


def main():
    arguments, rows = options(__doc__.splitlines()[0], seconds=0.2, evaluations=400), []
    for name in matching(EXECUTORS, arguments):
        with EXECUTORS[name]() as executor:
            rows.append([name, *(busy(executor, ordered, arguments) for ordered in (False, True))])
    table(["executor", "busy share (target: 0.9)", "with reproducible=True"], rows)


if __name__ == "__main__":
    main()
