"""A result as one HTML file, in which to choose from the front. It needs no network."""

import base64
import warnings
import zlib
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

from sbls._base.errors import require
from sbls._results import table, wording
from sbls._results.packed import blocks

if TYPE_CHECKING:
    from sbls._results.result import Result

# Beyond either, a browser struggles, and the page shows the solutions that best stand for all.
_MOST_POINTS = 50_000
_MOST_BYTES = 100_000_000

_FOLDER = Path(__file__).parent
_SCRIPTS = ("front.js", "plot.js", "ranges.js", "solution.js", "rows.js", "main.js")


def write_html(result: "Result", file: BinaryIO) -> None:
    """Write the page, with plotly's script inside it."""
    import jinja2

    shown, n = result, result._rows.shape[1]
    each = n / 8 if result._layout.kind == "bits" else 4 * n
    if len(result) > (room := max(min(_MOST_POINTS, int(_MOST_BYTES / each)), 1)):
        shown = result.best(room)
        warnings.warn(
            f"the page shows {room:,} of the {len(result):,} solutions; .json and .csv hold all",
            stacklevel=4,
        )
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_FOLDER),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("page.html.jinja").render(
        title=result.name or "Solutions",
        count=len(shown),
        found=len(result),
        guarantee=wording.guarantee(shown),
        proved=shown.proved,
        gap=shown.gap,
        facts=wording.facts(result),
        methods=wording.methods(result),
        data=_data(shown),
        style=(_FOLDER / "page.css").read_text("utf-8"),
        script="\n".join((_FOLDER / name).read_text("utf-8") for name in _SCRIPTS),
        plotly=require("plotly.offline", "plot").get_plotlyjs() if len(shown) > 1 else "",
    )
    file.write(page.encode(errors="backslashreplace"))


def _data(result: "Result") -> dict[str, Any]:
    """What front.js reads."""
    names, layout = table.variable_columns(result), result._layout.plain()
    for entry, array in zip(layout["arrays"], result.variables, strict=True):
        entry["name"] = "" if result._named_singly(array) else array.name
        entry["labels"] = array.labels and [str(table.cell_value(label)) for label in array.labels]
        entry["numeric"] = [not isinstance(table.cell_value(x), str) for x in array.labels or ()]
    return layout | {
        "objectives": [
            {"name": str(name), "maximize": bool(maximize), "values": values.tolist()}
            for name, maximize, values in zip(
                result.objective_names, result.maximize, result.objectives.T, strict=True
            )
        ],
        "knee": result.knee() if len(result) else None,
        "names": list(map(str, names)),
        "chosen": result._has_items(),
        "columns": table.columns(result, names),
        "solutions": _compressed(result),
    }


def _compressed(result: "Result") -> str:
    """The rows, as bits that fill whole bytes or as int32: deflated, in base 64."""
    deflater, bits = zlib.compressobj(1), result._layout.kind == "bits"
    parts = [
        deflater.compress(
            (np.packbits(block, 1, "little") if bits else block.astype("<i4")).tobytes()
        )
        for block in blocks(result._rows)
    ]
    return base64.b64encode(b"".join(parts) + deflater.flush()).decode()
