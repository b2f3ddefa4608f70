"""Damage sample files at random: each must be read, or refused in one line that names the file.

Run it as ``python tests/fuzz_readers.py --seconds 60``.
"""

import argparse
import functools
import gzip
import importlib.util
import io
import itertools
import lzma
import random
import re
import sys
import tempfile
import time
import traceback
import warnings
import zipfile
from pathlib import Path

import numpy as np

import sbls
from format_samples import SAMPLES

PIECES = [
    *b"0 00 1 -1 2 3 16 65 -0 0.5 1e3 1e-320 1e308 1e999 nan inf . - + e 2147483648".split(),
    *b"1000000000000 9007199254740993 x0 x1 ~x2 o0 o1 o65 h p c % * # ; = >= <= min: max:".split(),
    *b"cnf wcnf links tables matrices item : , \" ' ( ) $ 1,5 1.234,5 Total Cost".split(),
    *b"soft: [ ] != < > o ROWS RHS RANGES BOUNDS SOS N E UP MI FX 'MARKER' 1D3 -1e30 -inf".split(),
    *b"End st free bin int Weight=-1 __dummy Rg1 \\ /* */ // -> ^".split(),
    *b"EOF GEO EXPLICIT UPPER_COL EUC_3D DIMENSION: edge".split(),
    *(
        b"9" * 500,
        b"",
        b" ",
        b"\t",
        b"\n",
        b"\r",
        b"\0",
        b"\xff\xfe",
        b"\xc2\xa0",
        b"\xe9",
        b"\x1c",
    ),
    *(b"\np wcnf 3 5 20\n", b"\nc sbls 1 factors 2 -1\n", "\u0663\u00b2".encode()),
]


def damage(data, generator):
    """One change to the tokens, the lines or the bytes."""
    pattern = generator.choice([rb"\s+|[,;]|[^\s,;]+"] * 3 + [rb".*\n?", rb"(?s)."])
    parts = re.findall(pattern, data) or [b""]
    i, j = (generator.randrange(len(parts)) for _ in range(2))
    piece = generator.choice(PIECES)
    match generator.randrange(8):
        case 0:
            del parts[i]
        case 1:
            del parts[i:]
        case 2:
            del parts[:i]
        case 3:
            parts.insert(i, parts[j])
        case 4:
            parts[i], parts[j] = parts[j], parts[i]
        case 5:
            parts.insert(i, piece + b" ")
        case _:
            parts[i] = piece
    return b"".join(parts)


@functools.cache
def workbook():
    """The parts of the sample table as an .xlsx file; none without the extra for workbooks."""
    if not all(map(importlib.util.find_spec, ("xlsxwriter", "python_calamine"))):
        return {}
    import xlsxwriter

    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for row, line in enumerate(SAMPLES["items"].text.split()):
            sheet.write_row(row, 0, [float(c) if c[0].isdigit() else c for c in line.split(",")])
    with zipfile.ZipFile(file) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def damaged_workbook(generator):
    """The workbook with a change in one of its parts, or in the archive."""
    target = generator.choice([None, *(name for name in workbook() if name.startswith("xl/"))])
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in workbook().items():
            archive.writestr(name, damage(data, generator) if name == target else data)
    return file.getvalue() if target else damage(file.getvalue(), generator)


def damaged_text(name, generator):
    data = SAMPLES[name].text.encode(generator.choice(["utf-8"] * 20 + ["utf-16", "cp1252"]))
    if generator.random() < 0.03:
        data = generator.choice([gzip, lzma]).compress(data)
    for _ in range(generator.choice([1, 1, 1, 2, 3, 6])):
        data = damage(data, generator)
    return data


def attempt(seed, path, formats=()):
    """Try one damaged file, and return whether it was read. Any other outcome raises."""
    generator = random.Random(seed)
    name = generator.choice(formats or sorted(SAMPLES))
    packed = name == "items" and generator.random() < 0.5 and workbook()
    path.write_bytes(damaged_workbook(generator) if packed else damaged_text(name, generator))
    format = generator.choice([None, None, name, name, name, generator.choice(sorted(SAMPLES))])
    options = (format and SAMPLES[format].options) or {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        warnings.simplefilter("error", RuntimeWarning)
        warnings.filterwarnings("error", "the reader")
        try:
            problem = sbls.read(path, format, **options)
        except sbls.InputError as error:
            if not str(error).startswith(str(path)) or "\n" in str(error):
                raise
            return False
        solutions = problem.domain.sample(2, np.random.default_rng(0))
        assert np.isfinite(problem.evaluate(solutions)).all()
        assert (problem.violation(solutions) >= 0).all()
    return True


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seed", type=int, default=0, help="of the first file")
    parser.add_argument("--formats", nargs="*", choices=SAMPLES, help="default: all")
    arguments = parser.parse_args()
    deadline, read, faults = time.monotonic() + arguments.seconds, 0, set()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "damaged")
        for seed in itertools.count(arguments.seed):
            try:
                read += attempt(seed, path, arguments.formats)
            except Exception as error:
                place = traceback.extract_tb(error.__traceback__)[-1][:2]
                if place not in faults:
                    print(f"seed {seed}: {path.read_bytes()!r}\n{traceback.format_exc(-2)}")
                faults.add(place)
            if time.monotonic() > deadline:
                break
    print(f"{seed - arguments.seed + 1} files, {read} read, {len(faults)} kinds of fault")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
