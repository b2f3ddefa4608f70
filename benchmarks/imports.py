"""What importing sbls adds to importing numpy, each time in a fresh interpreter."""

import argparse
import os
import statistics
import subprocess
import sys

from common import table

TARGET = 0.15
PROGRAM = """
import time, numpy
start = time.perf_counter()
import sbls
imported = time.perf_counter()
sbls.solve, sbls.read, sbls.Model, sbls.create("hgh")
print(imported - start, time.perf_counter() - imported)
"""


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=15)
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    command = [sys.executable, "-c", PROGRAM]
    subprocess.check_output(command)  # writes the bytecode, and warms the disk's cache
    runs = [subprocess.check_output(command).split() for _ in range(parser.parse_args().repeats)]
    core, plugins = (statistics.median(map(float, column)) for column in zip(*runs, strict=True))
    table(
        ["step", "median seconds", "target"],
        [
            ["import sbls, after numpy", core, f"under {TARGET}"],
            ["the rest and all plugins, on first use", plugins, "none"],
        ],
    )


if __name__ == "__main__":
    main()
