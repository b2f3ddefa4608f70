"""Store what this version of sbls shows and writes, for all later ones to be tested against.

Run it once for each release, with that release installed, and never edit what it writes:

    PYTHONPATH=tests python -m released.record
"""

import json
import tempfile
import zipfile
from importlib.metadata import entry_points
from pathlib import Path

import sbls
from released import searches
from released.surface import surface


def components():
    """The classes that the hooks of the bundled plugins return."""
    found = [sbls.Algorithm]
    for point in entry_points(group="sbls"):
        if point.value.startswith("sbls_plugins."):
            hooks = [hook for name, hook in vars(point.load()).items() if name.startswith("sbls_")]
            found += [component for hook in hooks for component in hook()]
    return found


def store(folder):
    for name in searches.SEARCHES:
        arguments = searches.arguments(name)
        # NAME.json is the result half way, and NAME.end.json that of the unbroken search.
        checkpoint = folder / f"{name}.checkpoint"
        half = sbls.solve(**arguments, checkpoint=checkpoint, callback=lambda s: s.progress > 0.3)
        assert half.stop_reason == "callback", name
        half.save(folder / f"{name}.json")
        sbls.solve(**arguments).save(folder / f"{name}.end.json")
    for name, study in searches.studies().items():
        assert set(study.run(folder / name, processes=1).runs["status"]) == {"finished"}


def main():
    home = Path(__file__).with_name(sbls.__version__)
    home.mkdir()
    lines = [json.dumps({key: call})[1:-1] for key, call in sorted(surface(components()).items())]
    (home / "surface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    with (
        tempfile.TemporaryDirectory() as folder,
        zipfile.ZipFile(home / "stored.zip", "w", zipfile.ZIP_DEFLATED) as archive,
    ):
        store(Path(folder))
        for path in sorted(Path(folder).rglob("*")):
            if path.suffix in (".json", ".checkpoint"):
                archive.write(path, path.relative_to(folder))


if __name__ == "__main__":
    main()
