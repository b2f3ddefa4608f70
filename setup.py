"""The compiled extensions. Everything else is in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# SBLS_CHECKED=1 builds with bounds checks and assertions.
CHECKED = os.environ.get("SBLS_CHECKED") == "1"
# Contraction is off so that a seed gives one result, with or without fused multiply-add.
FLAGS = ["-O1", "-g"] if CHECKED else ["-O3", "-g0", "-fno-wrapv", "-DCYTHON_WITHOUT_ASSERTIONS"]
FLAGS += ["-ffp-contract=off", "-fno-math-errno"]


def extension(source: Path, root: str) -> Extension:
    return Extension(
        ".".join(source.relative_to(root).with_suffix("").parts),
        [str(source)],
        include_dirs=[".", "plugins"],
        depends=[str(header) for header in (*Path("sbls").rglob("*.h"), *source.parent.glob("*.h"))],
        extra_compile_args=FLAGS,
    )


if __name__ == "__main__":
    setup(
        ext_modules=cythonize(
            [extension(source, ".") for source in sorted(Path("sbls").rglob("*.pyx"))]
            + [extension(source, "plugins") for source in sorted(Path("plugins").rglob("*.pyx"))],
            build_dir="build/checked" if CHECKED else "build/cython",
            include_path=[".", "plugins"],
            nthreads=os.cpu_count() or 1,
            compiler_directives={
                "language_level": 3,
                "boundscheck": CHECKED,
                "initializedcheck": CHECKED,
                "wraparound": False,
                "cdivision": True,
                "auto_pickle": False,
            },
        ),
        options={"build_ext": {"parallel": os.cpu_count()}},
    )
