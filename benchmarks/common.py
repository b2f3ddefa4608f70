"""What the benchmarks share: where the instances are, a process pool, and a table printer."""

import os
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

DATA = Path(os.environ.get("SBLS_DATA", Path(__file__).parents[2] / "shared" / "data"))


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
