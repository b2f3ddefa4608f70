"""The files that ``sbls solve`` writes. They are checked before the search."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from sbls._base.errors import InputError, require
from sbls._io.storage import check_writable, replacing
from sbls._results.files import check_destination
from sbls._results.result import Result

_PICTURES = (".png", ".svg", ".pdf", ".jpg", ".jpeg", ".eps", ".webp")


class Outputs:
    """The result's files and the plot. ``written`` lists those that are on disk."""

    def __init__(self, settings: Mapping[str, Any], inputs: Iterable[Path | None]) -> None:
        self.written: list[Path] = []
        self._outputs: list[Path] = list(dict.fromkeys(settings.get("output", ())))
        self._plot: Path | None = settings.get("plot")
        taken = {path.resolve(): "an input" for path in inputs if path}
        others = [(key, settings.get(key)) for key in ("plot", "checkpoint")]
        for key, path in [*(("output", path) for path in self._outputs), *others]:
            if path:
                if path.resolve() in taken:
                    raise InputError(f"{path}: the {key} would overwrite {taken[path.resolve()]}")
                taken[path.resolve()] = f"the {key}"
        for path in self._outputs:
            check_destination(path)
        if self._plot:
            if self._plot.suffix.lower() not in _PICTURES:
                raise InputError(f"{self._plot}: a plot is saved as {', '.join(_PICTURES)}")
            check_writable(self._plot)
            require("matplotlib", "plot").use("agg")

    def write(self, result: Result) -> None:
        """JSON comes first, so that another file that fails can't cost the result."""
        for path in sorted(self._outputs, key=lambda path: path.suffix.lower() != ".json"):
            result.save(path)
            self.written.append(path)
        if self._plot:
            from sbls.plot import front

            figure: Any = front(result).figure
            with replacing(self._plot) as file:
                figure.savefig(file, format=self._plot.suffix[1:].lower(), dpi=150)
            require("matplotlib.pyplot", "plot").close(figure)
            self.written.append(self._plot)
