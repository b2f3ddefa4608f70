"""A stranger's Cython module: it builds against get_include(), and is refused if it is stale."""

import hashlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import sbls
import sbls_plugins
from sbls.hookspecs import INTERFACE

NATIVE = Path(sbls.get_include(), "sbls", "native")
# The digest of the declarations that compiled plugins build in, for each interface version.
LAYOUTS = {1: "32682f0cdd7a7c87", 2: "a7c0702296769b01"}

SOURCE = """
from sbls.native.walks cimport WalkKernel
from sbls_plugins.hamming.ball cimport BallWalk
from libc.stdint cimport int64_t
import sbls

cdef class Flips(WalkKernel):
    def __cinit__(self, run):
        self.size = self.run.n

    cdef int write(self, int64_t move) except -1 nogil:
        self.current.flip(move)
        return True

class Right(sbls.ElementNeighborhood):
    name = "right"
    def start(self, run):
        return Flips(run)

cdef class Stale(Flips):
    cdef int apply(self, int64_t move) except -1 nogil:
        self.run.moves += 1
        return self.write(move)

class Wrong(sbls.ElementNeighborhood):
    def start(self, run):
        return Stale(run)

def stored_score(BallWalk ball, int variable):
    ball.ready()
    return ball.scores.get(ball.tables.flip_of(variable), 0) / ball.tables.scales[0]
"""
HOOKS = """
import sbls
from stranger import Right

@sbls.hookimpl
def sbls_element_neighborhoods():
    return [Right]
"""
SETUP = """
from Cython.Build import cythonize
from setuptools import Extension, setup
flags = ["-O0", "-g0"]
module = Extension("stranger", ["stranger.pyx"], include_dirs={0!r}, extra_compile_args=flags)
setup(ext_modules=cythonize(module, include_path={0!r}), py_modules=[])
"""
CHECK = """
import sbls, stranger
from sbls import testing
from sbls.native.views import WalkView

class Suite(testing.ElementNeighborhoodSuite):
    component = "right"
    def problems(self):
        return [testing.small_problems()["integer"]]

Suite().test_incremental_values_equal_full_evaluation()
Suite.component = stranger.Wrong()
try:
    Suite().test_incremental_values_equal_full_evaluation()
except AssertionError as error:
    print(error)

class Looks(sbls.SetNeighborhood):
    def propose(self, current):
        ball, problem = self.run.start("hamming-ball"), self.run.problem
        zeros, flipped = problem.evaluate([[0] * 9, [0] * 8 + [1]])
        WalkView(ball).go([0] * 9)
        print("the ball agrees:", stranger.stored_score(ball, 8) == flipped[0] - zeros[0])
        return False

sbls.solve(sbls.create("mnk", n=9, q=100), sbls.Algorithm(neighborhood=Looks()))
"""


def python(folder, *words, **options):
    command = [sys.executable, *words]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done


def build(folder, include):
    pytest.importorskip("Cython")
    folder.mkdir()
    (folder / "stranger.pyx").write_text(SOURCE)
    (folder / "hooks.py").write_text(HOOKS)
    (folder / "setup.py").write_text(SETUP.format([str(include), sbls_plugins.get_include()]))
    python(folder, "setup.py", "build_ext", "--inplace", env=os.environ | {"LD_PRELOAD": ""})
    (info := folder / "stranger-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: stranger\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[sbls]\nmain = hooks\n")
    return folder


def test_it_builds_and_the_suite_tells_a_wrong_kernel_from_a_right_one(tmp_path):
    folder = build(tmp_path / "plugin", sbls.get_include())
    printed = python(folder, "-c", CHECK).stdout
    assert "evaluation gives" in printed
    assert "the ball agrees: True" in printed


def test_one_built_against_another_layout_is_refused(tmp_path):
    other = tmp_path / "include" / "sbls" / "native"
    shutil.copytree(NATIVE, other, ignore=shutil.ignore_patterns("*.so", "*.pyx"))
    (other.parent / "__init__.pxd").touch()
    for path in other.glob("*.pxd"):
        text = path.read_text().replace(f"interface_{INTERFACE}", "interface_999")
        # One more method shifts the others, and leaves the size of an object as it was.
        path.write_text(
            text.replace("    cdef int write(", "    cdef int extra(self)\n    cdef int write(")
        )
    folder = build(tmp_path / "plugin", tmp_path / "include")
    done = python(folder, "-c", "import sbls; sbls.solve(sbls.create('mnk', n=30), evaluations=99)")
    assert "package stranger) was not loaded: it was built for interface version 999" in done.stderr


def test_the_version_is_raised_with_the_layouts():
    assert f"cdef int interface_{INTERFACE}\n" in (NATIVE / "interface.pxd").read_text()
    published = Path(sbls_plugins.get_include()).glob("sbls_plugins/*/[!_]*.pxd")
    text = "".join(path.read_text() for path in (*sorted(NATIVE.glob("*.pxd")), *sorted(published)))
    code = re.sub(r'(?s:""".*?""")|#.*', "", text)
    digest = hashlib.sha256(" ".join(code.split()).encode()).hexdigest()[:16]
    assert LAYOUTS.get(INTERFACE) == digest, (
        f"the .pxd files have changed. If version {INTERFACE} has been released, raise it in "
        f"hookspecs.py and interface.pxd. Then record {digest!r} in LAYOUTS"
    )
