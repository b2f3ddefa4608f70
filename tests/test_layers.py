"""The rules of imports that import-linter can't hold, since it reads no Cython."""

import re
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]
PLUGINS = ROOT / "plugins" / "sbls_plugins"


def sources(folder, *suffixes):
    found = [path for suffix in suffixes for path in folder.rglob(f"*.{suffix}")]
    assert found
    return [(path.relative_to(folder), path.read_text()) for path in sorted(found)]


def imported(text):
    """The dotted names that it takes from sbls and its plugins."""
    for module, names in re.findall(r"(?m)^\s*from (sbls\S*) c?import (\([^)]*|.*)", text):
        names = re.sub(r"#.*| as \w+", "", names)
        yield from (f"{module}.{name}" for name in re.findall(r"\w+", names))
    yield from re.findall(r"(?m)^\s*c?import (sbls\S*)", text)


def test_compiled_modules_keep_to_the_layers():
    contracts = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]
    (layers,) = (c["layers"] for c in contracts["contracts"] if c["type"] == "layers")
    depth = {name: index for index, layer in enumerate(layers) for name in layer.split(" | ")}
    upwards = [
        (str(path), name)
        for path, text in sources(ROOT / "sbls", "pyx", "pxd")
        for name in imported(text)
        if depth.get(f"{name}.".split(".")[1], -1) < depth[path.parts[0]]
    ]
    assert not upwards


def test_a_plugin_imports_nothing_private_but_its_own():
    private = [
        (str(path), name)
        for path, text in sources(PLUGINS, "py", "pyx", "pxd")
        for name in imported(text)
        if "._" in name and not name.startswith(f"sbls_plugins.{path.parts[0]}.")
    ]
    assert not private


def test_a_plugin_touches_no_private_field_of_the_run_or_of_anothers_kernel():
    touched = [
        (str(path), field)
        for path, text in sources(PLUGINS, "py", "pyx", "pxd")
        for field in re.findall(r"\b(?:run|current|tree|scratch|ball)\._[a-z]\w*", text)
    ]
    assert not touched
