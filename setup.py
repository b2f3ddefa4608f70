"""The compiled extensions. Everything else is in pyproject.toml.

SBLS_BUILD chooses how they are compiled:

    release   optimised (the default)
    quick     not optimised, for trying an installation
    checked   with bounds checks and assertions
    sanitize  checked, and with AddressSanitizer
    none      not at all; `python setup.py build_ext --inplace` then builds only what has changed
"""

import os
import re
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

FLAGS = {
    "release": ["-O3", "-g0", "-fno-wrapv", "-DCYTHON_WITHOUT_ASSERTIONS"],
    "quick": ["-O0", "-g0", "-DCYTHON_WITHOUT_ASSERTIONS"],
    "checked": ["-O1", "-g"],
    "sanitize": ["-O1", "-g", "-fsanitize=address", "-fno-omit-frame-pointer"],
    "none": [],
}
# Contraction is off so that a seed gives one result, with or without fused multiply-add.
ARITHMETIC = ["-ffp-contract=off", "-fno-math-errno"]
MODE = os.environ.get("SBLS_BUILD") or "release"
CHECKED = MODE in ("checked", "sanitize")
# Cython's own support code, compiled once and not into each extension: it halves the build.
UTILITY = "sbls.native._utility"
ROOTS = {"sbls": ".", "plugins": "plugins"}
CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1

# Most of the C that Cython writes is glue, which parses arguments, converts values and makes types,
# and it is written again for each module. Optimising it would take half the time of the build.
# Cython marks a little of it CYTHON_SMALL_CODE, and `mark_glue` marks the rest.
UNOPTIMISED_GLUE = [
    # Were the glue to keep its frame pointer, gcc would deny that register to the kernels too.
    '-DCYTHON_SMALL_CODE=__attribute__((unused, noinline, optimize("O0", "omit-frame-pointer")))',
    "-Wno-attributes",  # clang has no such attribute, and optimises as usual
]
# Shortcuts through the interpreter's internals, which make the glue longer to save nanoseconds.
SHORTCUTS = ("USE_PYLONG_INTERNALS", "USE_DICT_VERSIONS", "UNPACK_METHODS", "FAST_THREAD_STATE")
SHORT_GLUE = [f"-DCYTHON_{shortcut}=0" for shortcut in SHORTCUTS]
# These stand between the loop and Python components, so their glue runs at every step.
HOT_GLUE = ("sbls.native.adapters", "sbls.native.views")
GLUE = re.compile(
    r"""^\ *static\ (?!.*CYTHON_SMALL_CODE)(?:CYTHON_INLINE\ )?(?=[^(\n]*\b(?:
        __Pyx\w+\(.*(?:PyObject|memviewslice)         # a helper for Python objects
      | __pyx_(?:pw|tp|getprop|setprop)_\w+\(         # a wrapper or a slot that Python calls
      | __pyx_pf_\w+\(.*\{\n(?:(?!\}|.*\b(?:for|while)\ \().*\n)*\}  # a def without a loop
    ))""",
    re.MULTILINE | re.VERBOSE,
)


def mark_glue(source: Path) -> None:
    """No ``cdef`` function is glue. Should Cython's names change, the build is only slower."""
    mark = "static inline CYTHON_SMALL_CODE "  # without "inline", gcc would keep what is unused
    code, marked = GLUE.subn(mark, source.read_text(encoding="utf-8"))
    if marked:
        source.write_text(code, encoding="utf-8")


class BuildExtensions(build_ext):
    """Runs Cython only when something is compiled, and not for metadata or an sdist."""

    def run(self) -> None:
        from Cython.Build import cythonize

        translated = cythonize(
            self.extensions,
            build_dir="build/cython-checked" if CHECKED else "build/cython",
            include_path=list(ROOTS.values()),
            nthreads=CORES,
            shared_utility_qualified_name=UTILITY,
            compiler_directives={
                "language_level": 3,
                "boundscheck": CHECKED,
                "initializedcheck": CHECKED,
                "wraparound": False,
                "cdivision": True,
                "auto_pickle": False,
                "emit_code_comments": CHECKED,
            },
        )
        by_name = {made.name: made for made in translated}
        for module in self.extensions:
            module.sources = by_name[module.name].sources
            module.depends = by_name[module.name].depends
            if module.name not in (UTILITY, *HOT_GLUE):
                mark_glue(Path(module.sources[0]))
        super().run()


def extension(source: Path, root: str) -> Extension:
    return Extension(
        ".".join(source.relative_to(root).with_suffix("").parts),
        [str(source)],
        include_dirs=[*ROOTS.values(), str(source.parent)],
        depends=sorted({str(h) for h in (*Path("sbls").rglob("*.h"), *source.parent.glob("*.h"))}),
        extra_compile_args=FLAGS[MODE] + ARITHMETIC + UNOPTIMISED_GLUE + SHORT_GLUE,
        extra_link_args=["-fsanitize=address"] if MODE == "sanitize" else [],
        libraries=["m"],
    )


def extensions() -> list[Extension]:
    flags = [flag.replace("-O3", "-O1") for flag in FLAGS[MODE]]  # no kernel is in there
    utility = Extension(UTILITY, ["_utility.c"], extra_compile_args=flags + SHORT_GLUE)
    sources = [(path, root) for top, root in ROOTS.items() for path in Path(top).rglob("*.pyx")]
    return [utility, *(extension(*source) for source in sorted(sources))]


if __name__ == "__main__":
    if MODE not in FLAGS:
        raise SystemExit(f"SBLS_BUILD must be one of {', '.join(FLAGS)}, not {MODE!r}")
    setup(
        ext_modules=[] if MODE == "none" else extensions(),
        cmdclass={"build_ext": BuildExtensions},
        options={"build": {"build_base": f"build/{MODE}"}, "build_ext": {"parallel": CORES}},
    )
