"""What the benchmarks share: where the instances are, a process pool, and a table printer."""

import argparse
import contextlib
import csv
import ctypes
import os
import re
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

DATA = Path(os.environ.get("SBLS_DATA", Path(__file__).parents[2] / "shared" / "data"))


@contextlib.contextmanager
def one_core():
    """Keep this thread, and those that it starts, on the core that it is on."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {ctypes.CDLL(None).sched_getcpu()})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def parallel(function, tasks, processes):
    """``function(*task)`` for each task, in order, on that many single-threaded processes."""
    if processes == 1:
        return [function(*task) for task in tasks]
    with ProcessPoolExecutor(processes) as pool:
        return list(pool.map(function, *zip(*tasks, strict=True)))


def table(header, rows):
    """Print a Markdown table."""
    print()
    for row in (header, ["---"] * len(header), *rows):
        cells = (f"{cell:.5g}" if isinstance(cell, float) else str(cell) for cell in row)
        print("| " + " | ".join(cells) + " |")
    print(flush=True)


def options(description, seconds, seeds=5, **more):
    """Parse the usual options; ``more`` adds others, by name and default."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--only", default="", help="a regular expression that instances must match")
    for name, default in (dict(seconds=float(seconds), seeds=seeds, processes=1) | more).items():
        parser.add_argument(f"--{name}", type=type(default), default=default)
    return parser.parse_args()


def over_seeds(function, cases, arguments):
    """For each case, the list of ``function(*case, seed)`` for seeds 1, 2, ..."""
    count = arguments.seeds
    tasks = [(*case, seed + 1) for case in cases for seed in range(count)]
    values = parallel(function, tasks, arguments.processes)
    return [values[start : start + count] for start in range(0, len(values), count)]


def matching(items, arguments, name=str):
    """The items whose names match ``--only``."""
    return [item for item in items if re.search(arguments.only, name(item))]


def records(path):
    """The rows of a CSV file, as dictionaries."""
    with path.open() as file:
        return list(csv.DictReader(file))
