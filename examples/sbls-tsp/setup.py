from Cython.Build import cythonize
from setuptools import Extension, setup

try:
    from sbls import get_include
except ImportError:
    raise SystemExit(
        "sbls-tsp is compiled against sbls. Install sbls, setuptools and Cython, and then run: "
        "pip install --no-build-isolation ."
    ) from None

setup(
    ext_modules=cythonize(
        Extension("sbls_tsp._kernels", ["src/sbls_tsp/_kernels.pyx"], include_dirs=[get_include()]),
        include_path=[get_include()],
        build_dir="build",
        force=True,  # the installed sbls may be another one than at the last build
    )
)
