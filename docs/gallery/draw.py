"""Draw the gallery's pictures by running its pages: `make gallery`, or name some pages."""

import contextlib
import re
import sys
from pathlib import Path

import matplotlib
from PIL import Image

GALLERY = Path(__file__).resolve().parent
COLOURS = 128  # fewer make smaller files and rougher edges


def draw(page: Path) -> None:
    code = "\n".join(re.findall(r"(?ms)^```python\n(.*?)^```", page.read_text(encoding="utf-8")))
    with contextlib.chdir(GALLERY):
        exec(compile(code, page, "exec"), {})
    picture = page.with_suffix(".png")
    with Image.open(picture) as image:
        small = image.convert("RGB").quantize(COLOURS, Image.Quantize.MAXCOVERAGE)
    small.save(picture, optimize=True)


if __name__ == "__main__":
    matplotlib.use("agg")
    names = sys.argv[1:] or [page.stem for page in GALLERY.glob("*.md") if page.stem != "README"]
    for name in sorted(names):
        draw(GALLERY / f"{name}.md")
