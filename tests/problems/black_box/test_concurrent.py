"""Calls on threads, on process pools and on a local Dask cluster."""

import functools
import os
import threading
import time
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import sbls
from walking import front, resumed

VALUES = np.random.default_rng(1).integers(1, 100, (30, 2))


def box(function=lambda x: x @ VALUES, **options):
    return sbls.BlackBox(function, sbls.Bits(30), maximize=(True, False), identity="", **options)


def uneven(x):
    time.sleep(0.01 * np.random.default_rng().random())
    return x @ VALUES


@pytest.fixture(scope="module")
def processes():
    with ProcessPoolExecutor(2) as pool:
        yield pool


@pytest.mark.parametrize("algorithm", ["auto", "pls"])
def test_so_many_calls_run_at_once_and_each_is_counted(algorithm):
    running, peaks, given, full = [], [], [], threading.Event()

    def function(x):
        running.append(1)
        peaks.append(len(running))
        given.append(x.tolist())
        if len(running) == 3:
            full.set()
        assert full.wait(60)
        running.pop()
        return x @ VALUES

    with ThreadPoolExecutor(10) as pool:
        problem = box(function, executor=pool, concurrency=3)
        result = sbls.solve(problem, algorithm, evaluations=41, seed=1)
    assert max(peaks) == 3
    assert len(given) == len(set(map(tuple, given))) == result.stats.evaluations == 41
    assert np.array_equal(result.objectives, front(box(), given))


def test_the_search_does_not_wait_for_the_slowest_call():
    calls, others_done = iter(range(100)), threading.Event()

    def function(x):
        if (number := next(calls)) == 29:
            others_done.set()
        assert number > 0 or others_done.wait(60)
        return x @ VALUES

    assert sbls.solve(box(function, concurrency=3), evaluations=30).stats.evaluations == 30


def test_a_time_limit_leaves_running_calls_behind():
    over = threading.Event()
    try:
        result = sbls.solve(box(lambda x: over.wait(60), concurrency=2), time=0.2)
    finally:
        over.set()
    assert (result.stop_reason, result.stats.evaluations, result.least_violating) == (
        "time",
        0,
        None,
    )


def test_in_order_a_seed_gives_one_result_on_any_executor_and_after_a_break(tmp_path, processes):
    problem = functools.partial(box, uneven, concurrency=2, reproducible=True)
    whole, parts = resumed(problem, "auto", tmp_path / "checkpoint", 30)
    remote = sbls.solve(problem(executor=processes), evaluations=30, seed=whole.seed)
    assert np.array_equal(whole.solutions, parts.solutions)
    assert np.array_equal(whole.objectives, front(box(), remote.solutions))


class Fussy(Exception):
    def __init__(self, what, why):
        super().__init__(f"{what}: {why}")


def test_a_process_pool_takes_a_lambda_and_reports_its_failures(processes):
    def function(x):
        if x[0]:
            raise Fussy("mesh", "too coarse")
        return x @ VALUES

    with pytest.warns(UserWarning, match="mesh: too coarse"):
        result = sbls.solve(
            box(function, executor=processes, on_error="skip"), evaluations=25, seed=1
        )
    assert result.stats.evaluations == 25 > result.stats.failed > 0
    assert not result.solutions[:, 0].any()
    with pytest.raises(RuntimeError, match=r"(?s)too coarse.*in function.*on_error") as caught:
        sbls.solve(box(function, executor=processes), evaluations=25, seed=1)
    assert isinstance(caught.value.result, sbls.Result)


def test_a_broken_pool_ends_the_search_even_if_failures_are_skipped():
    with ProcessPoolExecutor(1) as pool, pytest.raises(BrokenExecutor):
        sbls.solve(box(lambda x: os._exit(1), executor=pool, on_error="skip"), evaluations=20)


def test_a_lost_dask_worker_loses_no_result(tmp_path):
    distributed = pytest.importorskip("distributed")
    log, values = tmp_path / "calls", VALUES
    log.touch()

    def function(x):
        if len(log.read_text().splitlines()) >= 6 and not log.with_name("lost").exists():
            log.with_name("lost").touch()
            os._exit(1)
        with log.open("a") as file:
            file.write(" ".join(map(str, x)) + "\n")
        return x @ values

    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with distributed.Client(n_workers=2, threads_per_worker=1, **options) as client:
        problem = box(function, executor=client)
        result = sbls.solve(problem, evaluations=20, seed=1)
    given = np.unique(np.loadtxt(log, int), axis=0)
    assert (tmp_path / "lost").exists()
    assert (problem.concurrency, result.stats.evaluations, len(given)) == (2, 20, 20)
    assert np.array_equal(result.objectives, front(box(), given))


@pytest.mark.parametrize("threads", [2, 5])
def test_a_dask_cluster_runs_no_more_calls_than_it_is_told_to(threads, tmp_path):
    distributed = pytest.importorskip("distributed")
    log, values = tmp_path / "calls", VALUES

    def function(x):
        with log.open("a", buffering=1) as file:
            file.write("1\n")
            time.sleep(0.05)
            file.write("-1\n")
        return x @ values

    options = {"host": "127.0.0.1", "dashboard_address": None}
    with distributed.Client(n_workers=1, threads_per_worker=threads, **options) as client:
        sbls.solve(box(function, executor=client, concurrency=2), evaluations=16, seed=1)
    running = np.loadtxt(log).cumsum()
    assert (running.max(), len(running)) == (2, 32)


@pytest.mark.parametrize(
    "options", [{"executor": 4}, {"executor": ThreadPoolExecutor}, {"concurrency": 0}]
)
def test_bad_arguments_are_refused(options):
    with pytest.raises(sbls.InputError, match=next(iter(options))):
        box(**options)


def test_the_function_is_not_blamed_for_its_executor():
    with ThreadPoolExecutor(2) as pool:
        problem = box(executor=pool, on_error="skip")
    with pytest.raises(RuntimeError, match="the executor raised this"):
        sbls.solve(problem, evaluations=9)


def test_an_error_keeps_the_results_that_were_waiting_for_their_turn():
    failing = sbls.solve(box(concurrency=2, reproducible=True), evaluations=1, seed=1).solutions[0]
    others, third = [], threading.Event()

    def function(x):
        if (x == failing).all():
            third.wait(30)
            raise KeyError("lost")
        others.append(x)
        if len(others) == 3:
            third.set()
        return x @ VALUES

    with pytest.raises(KeyError) as caught:
        sbls.solve(box(function, concurrency=2, reproducible=True), evaluations=20, seed=1)
    assert caught.value.result.stats.evaluations >= 3
    assert len(caught.value.result)
