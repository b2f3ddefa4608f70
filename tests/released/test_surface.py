"""Nothing that a release has made public may go, or change its meaning."""

import hashlib
import inspect
import json
import pickle
import re
import subprocess
import sys
from pathlib import Path

import pytest

from released.record import components
from released.surface import breaks, public, surface

HERE = Path(__file__).parent
SNAPSHOTS = sorted(HERE.glob("*/surface.json"))
TSP = HERE.parents[1] / "examples" / "sbls-tsp" / "src" / "sbls_tsp"
# The snapshot has these calls, though no user could make them: they take private objects.
INTERNAL = re.compile(r"sbls\.Expression|sbls_plugins\.peers\.\w+\.generations")
# Defaults that have become "decide from the other arguments". A released call still works.
HARMLESS = {
    "sbls.write: the default of format was 'rmnk', and is None",  # rmnk, but for .mps and .lp
    "sbls generate --format: the default of it was 'rmnk', and is None",  # likewise
    "sbls.study.Results.plot_convergence: the default of by was 'time', and is None",  # the budget
}


@pytest.mark.parametrize("snapshot", SNAPSHOTS, ids=lambda path: path.parent.name)
def test_every_released_name_and_parameter_is_still_there(snapshot):
    now, faults = surface(components()), []
    for name, parameters in json.loads(snapshot.read_text()).items():
        parameters = None if INTERNAL.fullmatch(name) else parameters
        reasons = breaks(parameters, now[name]) if name in now else ["it is gone"]
        faults += [f"{name}: {reason}" for reason in reasons]
    assert set(faults) <= HARMLESS


A, B = ["a", "POSITIONAL_OR_KEYWORD", "(required)"], ["b", "POSITIONAL_OR_KEYWORD", 1]


@pytest.mark.parametrize(
    ("new", "reason"),
    [
        ([A, B, ["c", "KEYWORD_ONLY", None]], None),
        ([[*A[:2], 0], B], None),
        ([A], "b is gone"),
        ([A, ["c", *B[1:]], B], "b has moved"),
        ([A, ["b", "KEYWORD_ONLY", 1]], "b has become KEYWORD_ONLY"),
        ([A, [*B[:2], 2]], "the default of b was 1, and is 2"),
        ([A, B, ["c", "KEYWORD_ONLY", "(required)"]], "c is now required"),
    ],
)
def test_the_comparison_tells_a_break_from_an_addition(new, reason):
    assert next(breaks([A, B], new), None) == reason


def test_public_classes_pickle_under_public_names():
    names = public()
    for name, thing in names.items():
        if inspect.isclass(thing):
            assert names.get(f"{thing.__module__}.{thing.__qualname__}") is thing, name
            assert pickle.loads(pickle.dumps(thing)) is thing


def test_so_do_objects_whose_classes_a_script_has_never_named():
    script = """
import pickle, sbls
problem = sbls.create("mnk", n=9)
assert b"_problems.landscape.problem" not in pickle.dumps(problem)
assert b"_results.result" not in pickle.dumps(sbls.solve(problem, evaluations=50))
assert b"_restarts" not in pickle.dumps(sbls.Algorithm(neighborhood="restarts"))
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_the_example_of_a_compiled_plugin_is_as_it_was_released():
    """``.ci/check-wheel`` builds and tests it, to show that released source still works."""
    source = b"".join(path.read_bytes() for path in sorted(TSP.glob("*.py*")))
    assert hashlib.sha256(source).hexdigest()[:16] == "8170f45191ef76e1"


def test_a_plugin_of_the_first_interface_loads(tmp_path):
    (tmp_path / "old.py").write_text(
        "import sbls\nSBLS_INTERFACE = 1\nclass Old(sbls.Indicator): name = 'old'\n"
        "@sbls.hookimpl\ndef sbls_indicators(): return [Old]\n"
    )
    (info := tmp_path / "old-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: old\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[sbls]\nmain = old\n")
    script = "import sbls; sbls.create('old')"
    subprocess.run([sys.executable, "-W", "error", "-c", script], check=True, cwd=tmp_path)
