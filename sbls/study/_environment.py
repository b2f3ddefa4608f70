"""Where a run was made: the machine, and the versions of the software."""

import contextlib
import functools
import importlib.metadata
import os
import platform
import re
import sys
from pathlib import Path

from sbls._triplet.registry import registry

_LIBRARIES = ("sbls", "numpy", "moocore", "highspy", "pygmo", "pymoo")


@functools.cache
def machine() -> str:
    """The processor, its cores, the memory and the system. It names no host and no user."""
    processor = platform.machine()
    with contextlib.suppress(OSError):
        if named := re.search(r"model name\s*:(.*)", Path("/proc/cpuinfo").read_text()):
            processor = " ".join(named[1].split())
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    return f"{processor}, {os.cpu_count()} cores, {memory:.0f} GB, {platform.system()}"


def versions() -> dict[str, str]:
    """Python, and the libraries and plugins in use."""
    return _versions(tuple(name for name in _LIBRARIES if name in sys.modules))


@functools.cache
def _versions(libraries: tuple[str, ...]) -> dict[str, str]:
    found = {"python": platform.python_version()}
    for name in sorted({*libraries, *(entry.origin for entry in registry().playing())}):
        with contextlib.suppress(importlib.metadata.PackageNotFoundError):
            found[name] = importlib.metadata.version(name)
    return found
