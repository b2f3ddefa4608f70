"""TSPLIB files with coordinates in the plane."""

import re
from pathlib import Path

import numpy as np

import sbls
from sbls.plugin import Floats, Text
from sbls_tsp._problem import MAX_CITIES, TravellingSalesman

_METRICS = {
    "EUC_2D": lambda x, y: np.floor(np.hypot(x, y) + 0.5),
    "CEIL_2D": lambda x, y: np.ceil(np.hypot(x, y)),
    "MAN_2D": lambda x, y: np.floor(x + y + 0.5),
    "MAX_2D": lambda x, y: np.floor(np.maximum(x, y) + 0.5),
    "ATT": lambda x, y: np.ceil(np.sqrt((x * x + y * y) / 10)),
}


class Tsplib(sbls.Reader):
    """A symmetric TSPLIB instance with coordinates. Each further file adds an objective.

    Attributes:
        others: More files with the same number of cities. They are looked for beside the first
            file, and then from the working folder.
    """

    name = "tsplib"

    others: tuple[str, ...] | str = ()

    @classmethod
    def recognize(cls, text: Text) -> float:
        return float(bool(re.search(r"(?im)^\s*EDGE_WEIGHT_TYPE\s*:", text.head)))

    def read(self, text: Text) -> TravellingSalesman:
        names = self.others.split(",") if isinstance(self.others, str) else self.others
        paths = [text.path.parent / name for name in names]
        texts = [text] + [
            Text(path if path.exists() else Path(name).expanduser())
            for path, name in zip(paths, names, strict=True)
        ]
        matrices = [_distances(each) for each in texts]
        for each, matrix in zip(texts, matrices, strict=True):
            if len(matrix) != len(matrices[0]):
                raise each.error(None, f"it has {len(matrix)} cities, not {len(matrices[0])}")
        return TravellingSalesman(matrices, "+".join(each.name for each in texts))


def _distances(text: Text) -> Floats:
    header = {}
    for line, content in text.lines():
        key, _, value = (part.strip() for part in content.upper().partition(":"))
        if key == "TYPE" and value != "TSP":
            raise text.error(line, f"the type must be TSP, not {value!r}")
        if key == "EDGE_WEIGHT_TYPE" and value not in _METRICS:
            raise text.error(line, f"the weight type must be one of {', '.join(_METRICS)}")
        if key == "DIMENSION" and not (
            re.fullmatch("[0-9]{1,9}", value) and 4 <= int(value) <= MAX_CITIES
        ):
            raise text.error(line, f"the dimension must be from 4 to {MAX_CITIES:,}")
        header[key] = value
        if key == "NODE_COORD_SECTION":
            break
    for key in ("DIMENSION", "EDGE_WEIGHT_TYPE", "NODE_COORD_SECTION"):
        if key not in header:
            raise text.error(None, f"it has no {key}")

    n, numbers = int(header["DIMENSION"]), text.numbers(words=["EOF"], after=line)
    cities = numbers.rows(n, 3, "the cities")
    if numbers.left and not numbers.kinds[numbers.position]:
        numbers.finish(f"{n} cities")
    order = np.argsort(cities[:, 0])
    if (cities[order, 0] != np.arange(1, n + 1)).any():
        raise text.error(line, f"the cities must be numbered from 1 to {n}")
    x, y = cities[order, 1:].T
    return _METRICS[header["EDGE_WEIGHT_TYPE"]](abs(x[:, None] - x), abs(y[:, None] - y))
