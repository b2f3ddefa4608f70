import contextlib
import json
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import psutil
import pytest

import sbls
from sbls._triplet.registry import registry
from sbls.study._store import Store

CLIMBER = "multistart-climber"


class Faulty(sbls.SetNeighborhood):
    """Random search that misbehaves while the file ``trigger`` exists."""

    name = "faulty"
    fault: str
    trigger: str

    def setup(self):
        if not os.path.exists(self.trigger):
            return
        if self.fault == "raise":
            raise RuntimeError("on\npurpose")
        if self.fault == "kill-host":
            host = int(Path(self.trigger).read_text())
            if host == os.getppid():
                os.kill(host, signal.SIGKILL)
                time.sleep(30)
            return
        os.kill(os.getpid(), {"crash": signal.SIGKILL, "terminate": signal.SIGTERM}[self.fault])

    def propose(self, current):
        current.offer(self.run.problem.domain.sample(50, self.run.random))


class Arriving(sbls.Problem):
    """Notes in a file each process that it arrives in."""

    def __init__(self, log):
        super().__init__(sbls.Permutations(8), [True, False])
        self.log = log

    def compute(self, solutions):
        values = np.column_stack([solutions @ np.arange(8), solutions @ (np.arange(8) % 3)])
        return values, np.zeros(len(solutions))

    def __setstate__(self, state):
        vars(self).update(state)
        with open(self.log, "a") as log:
            print(os.getpid(), file=log)


@pytest.fixture(autouse=True)
def registered():
    sbls.register(Faulty)
    yield
    del registry().entries["faulty"]


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, processes=True, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


def faulty(fault, trigger):
    neighborhood = {"name": "faulty", "fault": fault, "trigger": str(trigger)}
    return {"label": fault, "name": "triplet", "neighborhood": neighborhood}


def small(algorithms, seeds=2):
    return sbls.Study({"name": "mnk", "n": 24}, algorithms, seeds=seeds, evaluations=500, size=5)


def fronts(results):
    runs = results.runs[["problem", "algorithm", "seed"]].itertuples(index=False)
    found = {tuple(run): results.result(*run) for run in runs}
    return {run: (r.solutions.tolist(), r.objectives.tolist()) for run, r in found.items()}


def stored(folder):
    return {path.name: path.stat().st_ino for path in folder.glob("runs/*.json")}


def test_serial_parallel_and_dask_agree_with_solve(tmp_path, client):
    pytest.importorskip("pygmo")
    problems = {"mnk": sbls.create("mnk", n=24, q=9, low=-4, constraints=1), "own": Arriving("")}
    algorithms = ["auto", "pygmo-nsga2", faulty("raise", tmp_path / "absent")]
    places = {
        "serial": {"processes": 1},
        "parallel": {"processes": 2},
        "client": {"scheduler": client},
        "address": {"scheduler": client.scheduler.address},
    }
    outcomes = []
    for name, place in places.items():
        log = problems["own"].log = tmp_path / f"{name}.log"
        study = sbls.Study(problems, algorithms, seeds=3, evaluations=400, size=5)
        outcomes.append(fronts(study.run(tmp_path / name, report=False, **place)))
        arrivals = log.read_text().split()
        assert len(arrivals) == len(set(arrivals)) <= 2, "it is sent once to each worker"
        assert not any(map(psutil.pid_exists, map(int, arrivals)))
    assert all(outcome == outcomes[0] for outcome in outcomes)
    assert len(outcomes[0]) == 18
    for label, problem in problems.items():
        direct = sbls.solve(problem, evaluations=400, size=5, seed=2)
        assert outcomes[0][label, "auto", 2] == (
            direct.solutions.tolist(),
            direct.objectives.tolist(),
        )


def test_only_what_is_new_or_damaged_is_run(tmp_path):
    first = fronts(small([CLIMBER]).run(tmp_path, processes=1, report=False))
    before = stored(tmp_path)
    damaged = tmp_path / "runs" / min(before)
    record = json.loads(damaged.read_text())
    assert (record["version"], record["settings"]["evaluations"]) == (2, 500)
    environment = sbls.study.load(tmp_path).environment
    assert environment["sbls"] == [sbls.__version__]
    assert f"{os.cpu_count()} cores" in environment["machine"][0]
    damaged.write_text(damaged.read_text()[:200])
    larger = small([CLIMBER, "auto"])
    with pytest.warns(UserWarning, match=rf"{CLIMBER} on mnk n=24, seed \d: .* is damaged"):
        assert larger.plan(tmp_path).pending == 3
        results = larger.run(tmp_path, processes=1, report=False)
    assert first.items() < fronts(results).items()
    assert stored(tmp_path).items() & before.items() == {(max(before), before[max(before)])}
    assert small([CLIMBER], seeds=3).plan(tmp_path).seconds > 0


def test_stored_runs_outlive_a_new_parameter_a_new_recipe_and_another_key(tmp_path):
    study = small([CLIMBER, "auto"])
    first = fronts(study.run(tmp_path, processes=1, report=False))
    for path in list(tmp_path.glob("runs/*.json")):
        record = json.loads(path.read_text())
        record["settings"]["algorithm"].pop("radius", None)
        record["settings"]["triplet"]["neighborhood"] = {"name": "long-gone"}
        path.with_stem(path.stem[::-1]).write_text(json.dumps(record))
        path.unlink()
    before = stored(tmp_path)
    assert fronts(study.run(tmp_path, processes=1, report=False)) == first
    assert stored(tmp_path) == before
    assert small([{"name": CLIMBER, "radius": 3}]).plan(tmp_path).pending == 2


def test_a_warning_names_its_run(tmp_path):
    problem = {"name": "mnk", "n": 9, "reference": [2, 2], "label": "high"}
    study = sbls.Study(problem, CLIMBER, seeds=[7], evaluations=50)
    with pytest.warns(UserWarning, match=f"{CLIMBER} on high, seed 7: no solution beats"):
        study.run(tmp_path, processes=1, report=False)


@pytest.mark.parametrize("where", ["local", "dask"])
def test_failures_are_recorded_and_run_again(tmp_path, where, request):
    place = (
        {"processes": 2} if where == "local" else {"scheduler": request.getfixturevalue("client")}
    )
    trigger = tmp_path / "trigger"
    study = small(
        [*(faulty(f, trigger) for f in ("crash", "raise", "terminate")), CLIMBER], seeds=1
    )
    trigger.touch()
    with pytest.warns(UserWarning, match="3 of the runs failed; the first is crash on .*seed 1"):
        runs = study.run(tmp_path / "broken", report=False, **place).runs
    assert list(runs["status"]) == ["failed", "failed", "failed", "finished"]
    for error, cause in zip(
        runs["error"], ["signal 9", "Error: on purpose", "signal 15"], strict=False
    ):
        assert cause in error
    trigger.unlink()
    assert study.plan(tmp_path / "broken").pending == 3
    resumed, unbroken = (
        study.run(tmp_path / n, report=False, **place) for n in ("broken", "whole")
    )
    assert fronts(resumed) == fronts(unbroken)


def test_a_killed_dask_worker_loses_nothing(tmp_path, client):
    trigger = tmp_path / "trigger"
    study = small([faulty("kill-host", trigger)], seeds=6)
    victim = min(client.run(os.getpid).values())
    trigger.write_text(str(victim))
    survived = fronts(study.run(tmp_path / "hit", scheduler=client, report=False))
    assert not psutil.pid_exists(victim)
    trigger.unlink()
    assert survived == fronts(study.run(tmp_path / "calm", processes=1, report=False))
    client.wait_for_workers(2, timeout=60)


SCRIPT = """\
from __future__ import annotations
import os, sys, time
import sbls
from sbls.plugin import Count

@sbls.register
class Sampling(sbls.SetNeighborhood):
    name = "sampling"
    draws: Count = 20

    def propose(self, current):
        draws = self.run.problem.domain.sample(self.draws, self.run.random)
        while os.environ.get("STALL") and len(os.listdir(os.environ["STALL"])) > 3:
            time.sleep(0.01)
        current.offer(draws)

@sbls.register
class Mine(sbls.Preset):
    name = "mine"

    def compose(self, problem, budget):
        return sbls.Algorithm(neighborhood={"name": "sampling", "draws": 30})

study = sbls.Study(sbls.create("mnk", n=20), "mine", seeds=12, evaluations=3000)
try:
    study.run(sys.argv[1], processes=2, report=False)
except KeyboardInterrupt:
    sys.exit(130)
"""


def test_a_script_is_killed_interrupted_and_resumed(tmp_path):
    """The script has no main guard, and its components exist nowhere else."""
    (tmp_path / "script.py").write_text(SCRIPT)
    command = [sys.executable, tmp_path / "script.py"]
    subprocess.run([*command, tmp_path / "whole"], check=True, timeout=120)
    for number, status in ((signal.SIGKILL, -9), (signal.SIGINT, 130)):
        folder = tmp_path / number.name
        stalling = os.environ | {"STALL": str(folder / "runs")}
        with subprocess.Popen([*command, folder], env=stalling, stderr=subprocess.PIPE) as study:
            try:
                while len(stored(folder)) < 2 and study.poll() is None:
                    time.sleep(0.01)
                workers = psutil.Process(study.pid).children()
                before = stored(folder)
                study.send_signal(number)
                # The pipe closes only when the workers, which share it, have ended too.
                assert study.communicate(timeout=60)[1] == b""
            finally:
                study.kill()
        assert (study.returncode, len(workers)) == (status, 2)
        assert set(sbls.study.load(folder).runs["status"]) == {"finished", "missing"}
        subprocess.run([*command, folder], check=True, timeout=120)
        assert before.items() <= stored(folder).items()
        assert fronts(sbls.study.load(folder)) == fronts(sbls.study.load(tmp_path / "whole"))


def test_no_timed_run_pays_for_an_import(tmp_path):
    class Importing(sbls.SetNeighborhood):
        name = "importing"

        def propose(self, current):
            if "colorsys" not in sys.modules:
                __import__("colorsys")
                raise RuntimeError("the import was charged to this run")
            return False

    study = sbls.Study({"name": "mnk", "n": 8}, sbls.Algorithm(neighborhood=Importing()), time=30)
    assert set(study.run(tmp_path, processes=1, report=False).runs["status"]) == {"finished"}


def test_what_cannot_work_is_refused_before_any_run(tmp_path):
    study, lock = small([CLIMBER]), threading.Lock()
    (tmp_path / "file").touch()
    (tmp_path / "foreign").mkdir()
    (tmp_path / "foreign/study.json").write_text('{"mine": 1}')
    guarded = sbls.BlackBox(lambda x: lock.locked() + x.sum(), sbls.Bits(4), maximize=True)
    with contextlib.ExitStack() as stack:
        stack.enter_context(Store(tmp_path / "busy").locked())
        for attempt, message in [
            (lambda: study.run(tmp_path / "file"), "can't be written"),
            (lambda: study.run(tmp_path / "foreign"), "not a study's"),
            (lambda: study.run(tmp_path / "busy"), "another study is running"),
            (lambda: study.run(tmp_path / "out", processes=0), "processes must be at least 1"),
            (lambda: study.run(tmp_path / "out", processes=1, scheduler=object()), "not both"),
            (lambda: sbls.Study(guarded, "auto", time=1).run(tmp_path / "out"), "can't be sent"),
            (lambda: sbls.study.load(tmp_path), "no study is stored here"),
        ]:
            with pytest.raises(sbls.InputError, match=message):
                attempt()
    assert (tmp_path / "foreign/study.json").read_text() == '{"mine": 1}'
    assert not list(tmp_path.glob("*/runs/*.json"))


def test_losing_the_cluster_is_a_clear_error(tmp_path, client):
    gone = type(client)(client.scheduler.address, set_as_default=False)
    gone.close()
    with pytest.raises(sbls.InputError, match=r"the Dask cluster failed .* again to resume"):
        small([CLIMBER]).run(tmp_path, scheduler=gone)


def test_the_command(tmp_path):
    import typer
    from typer.testing import CliRunner

    from sbls._cli.study import study

    app, file = typer.Typer(), tmp_path / "study.toml"
    app.command()(study)
    file.write_text(
        f'seeds = 2\ntime = 0.02\nalgorithms = ["{CLIMBER}"]\nproblems = [{{name = "mnk", n = 9}}]'
    )
    arguments = [str(file), "--output", str(tmp_path / "out"), "--processes", "1"]
    assert "2 runs: 0 stored, 2 to run" in CliRunner().invoke(app, [*arguments, "--dry-run"]).output
    assert not (tmp_path / "out").exists()
    outcome = CliRunner().invoke(app, arguments)
    assert outcome.exit_code == 0
    assert "2 of 2 runs" in outcome.stderr
    assert f"| problem | {CLIMBER} |" in outcome.stdout
    assert (tmp_path / "out/report.html").exists()
    assert "2 stored, 0 to run" in CliRunner().invoke(app, [*arguments, "--dry-run"]).output
