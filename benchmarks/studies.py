"""What a study costs: the speed-up of two workers, the time per tiny run, and loading."""

import argparse
import tempfile
import time

from common import table

import sbls
import sbls.study

CLIMBER = "multistart-climber"


def timed(function, *arguments, **options):
    started = time.perf_counter()
    value = function(*arguments, **options)
    return time.perf_counter() - started, value


def seconds_to_run(study, folder, processes):
    seconds, results = timed(study.run, folder, processes=processes, report=False)
    assert (results.runs["status"] == "finished").all()
    return seconds


def speed_up(runs, seconds):
    """Under an evaluation budget, so that one worker and two do the same work."""
    problem = sbls.create("mnk", n=2000, k=3, q=100, seed=1)
    evaluations = sbls.solve(problem, CLIMBER, time=seconds, seed=0).stats.evaluations
    study = sbls.Study(problem, CLIMBER, seeds=runs, evaluations=evaluations)
    times = []
    for processes in (2, 1):
        with tempfile.TemporaryDirectory() as folder:
            times.append(seconds_to_run(study, folder, processes))
    return [
        (f"{runs} runs on one worker, s", times[1], ""),
        (f"{runs} runs on two workers, s", times[0], ""),
        ("speed-up", times[1] / times[0], "at least 1.8"),
    ]


def tiny(runs):
    problems = [{"name": "mnk", "n": 16, "grid": {"seed": [1, 2, 3, 4, 5]}}]
    algorithms = [{"name": CLIMBER, "grid": {"radius": [1, 2]}}]
    study = sbls.Study(problems, algorithms, seeds=max(1, runs // 10), evaluations=100)
    runs = study.plan().runs
    with tempfile.TemporaryDirectory() as folder:
        running = seconds_to_run(study, folder, 1)
        resuming = seconds_to_run(study, folder, 1)
        loading, _ = timed(lambda: sbls.study.load(folder).runs)
        reporting, _ = timed(lambda: sbls.study.load(folder).report())
    return [
        (f"ms a run, of {runs:,} tiny runs on one worker", 1000 * running / runs, "under 10"),
        ("resuming with nothing to run, s", resuming, ""),
        ("loading, with all indicators, s", loading, "seconds"),
        ("loading and writing the report, s", reporting, ""),
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=20, help="runs for the speed-up")
    parser.add_argument("--seconds", type=float, default=1.5, help="about how long each takes")
    parser.add_argument("--tiny", type=int, default=10_000, help="the number of tiny runs")
    options = parser.parse_args()
    rows = speed_up(options.runs, options.seconds) + tiny(options.tiny)
    table(["measure", "figure", "target"], rows)


if __name__ == "__main__":
    main()
