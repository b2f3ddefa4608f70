import bz2
import gzip
import lzma
import os
import re
import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sbls
from format_samples import SAMPLES
from fuzz_readers import attempt
from sbls._io import decoding
from sbls.plugin import Text

SAVED = {
    "plain": str.encode,
    "gzip": lambda text: gzip.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "bz2 of utf-16": lambda text: bz2.compress(text.encode("utf-16")),
    "utf-8 mark": lambda text: text.encode("utf-8-sig"),
    "utf-16-be mark": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "utf-16-le": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "cp1252": lambda text: text.encode("cp1252"),
    "crlf and ctrl-z": lambda text: text.replace("\n", "\r\n").encode() + b"\x1a",
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", " \n\t\n  ")).encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "pasted": lambda text: re.sub(r"(?<!e)-", "\u2212", text).replace(" ", "\u00a0").encode(),
    "upper case": lambda text: text.upper().encode(),
}


@pytest.fixture
def file(tmp_path):
    def write(content):
        path = tmp_path / "sample"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.mark.filterwarnings("ignore:.*was read as cp1252")
@pytest.mark.parametrize("format", SAMPLES)
def test_each_format_is_recognised_however_it_is_saved(file, format):
    sample = SAMPLES[format]
    for way, save in SAVED.items():
        problem = sbls.read(file(save(sample.text)), **sample.options or {})
        assert problem.evaluate(sample.solution).tolist() == sample.objectives, way
        assert problem.violation(sample.solution) == sample.violation, way


@pytest.mark.parametrize("format", sorted(SAMPLES.keys() - {"items"}))
def test_a_cut_file_gives_its_last_line(file, format):
    lines = SAMPLES[format].text.removesuffix("%\n0\n").splitlines()
    path = file("\n".join([*lines[:-1], lines[-1].rpartition(" ")[0]]))
    with pytest.raises(sbls.InputError, match=r"sample, line (\d+): ") as caught:
        sbls.read(path, format)
    assert int(re.search(r"line (\d+)", str(caught.value))[1]) >= len(lines) - 2


HUGE = 10**12


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"p cnf {HUGE} 1\n1 0\n", "line 1: the number of variables .* to 10,000,000"),
        (f"p rMNK 0 2 {HUGE} 1\n", "line 1: the number of variables"),
        ("p rMNK 0 64 10000000 15\np links\n0\n", "line 3: the file ends after 1 of"),
        ("p MUBQP 0 2 10000000 1\np matrices\n1 2\n", "line 3: the file ends"),
        (f"{HUGE} 1\n1 2 1\n", "line 1: the number of variables"),
        (f"* #variable= {HUGE}\nmin: 1 x1;\n", "line 1: .* limit"),
        (f"h 1 {HUGE} 0\n", "line 1: a variable"),
        (f"knapsack problem specification (2 knapsacks, {HUGE} items)\n", "line 1: the limits"),
        ("facilities: 9999 objectives: 64\n1\n", "line 2: the file ends"),
        ("p cnf 2 1\n1 0\n2 0\n", "line 3: the header declares 1 clauses, and the file has 2"),
        ("p cnf 2 3\n1 0\n2 0\n\n", "line 3: the header declares 3"),
        ("p cnf 2 1\n\n1 3 0\n", "line 3: a variable must be .* to 2, not 3"),
        ("p cnf 2 1\r\n1 2,5 0\r\n", "line 2: '2,5' is not a finite number"),
        ("h 1 2 0\n3 1\n4 2 0\n", "line 2: the clause does not end in 0"),
        ("h 1 0\n-3 1 0\n", "line 2: .* not negative"),
        (f"h 1 0\n{2**53 + 1} 1 0\n", "line 2: .* too large to hold exactly"),
        ("3 3\n1 2 1\n2 3\n1 3 1\n", "line 3: a line of the edges has 3 numbers, not 2"),
        ("3 1\n1 2 1\n2 3 1\n", "line 3: the file goes on after its 1 edges"),
        ("3 2\n1 2 1\n0 3 1\n", "line 3: an index"),
        ("3 2\n1 2 1\n2 3 nan\n", "line 3: 'nan' is not a finite number"),
        ("3 2\n1 2 1\n3 3 1\n", "could be bqp or gset"),
        ("1\n2 2\n1 2 5\n2 1 5\n", "line 4: the pair 2, 1 is listed again"),
        ("1 2\n9\n1 2 3\n0 5 6\n", "line 4: the file goes on after its 1 items"),
        ("min: 1 x1\n1 x2 >= 1;\n", "line 1: .* semicolon"),
        ("min: 1 x1;\n1 x2 >= 1\n1 x1 >= 1;\n", "line 2: expected a semicolon"),
        ("min: 1 x1;\n1 x2 ? 1;\n", "line 2: '[?]' is not"),
        ("min: 1 x1;\n0.5 x2 > 1;\n", "line 2: .* need whole coefficients"),
        ("* #variable= 0 #constraint= 0\nmin: ;\n", "line 1: there are no variables"),
        ("soft: 3;\n[2 1 x1 >= 1;\n", "line 2: a soft constraint starts with its cost"),
        (f"p wcnf 1 2 {2**53 + 1}\n{2**53 + 1} 1 0\n{2**53} -1 0\n", "line 3: .* too large"),
        ("h 1 0\no h 1 0\no 1 2 1 0\n", "line 2: the number of an objective"),
        ("* #variable= 1 #constraint= 2\n1 x1 >= 1;\n", "line 1: the header declares 2"),
        ("Dear reader\n", "not recognised; name it as one of bqp, cnf, .*gset"),
        (" \n", "empty"),
        (b"PK\x03\x04...", "a zip archive"),
        (b"1 2\n3\x00\x00 4 5 6 7 8 9 10 11\n", "line 2: .* not a text file"),
        (gzip.compress(b"p cnf 1 1\n1 0\n", mtime=0)[:-9], "damaged or cut"),
        (lzma.compress(b"p cnf 1 1\n1 0\n")[:30] + b"?" * 40, "damaged or cut"),
    ],
)
def test_faults_are_named(file, content, message):
    with pytest.raises(sbls.InputError, match=f"sample.*{message}"):
        sbls.read(file(content))


def test_wrong_arguments(file, tmp_path):
    path = file(SAMPLES["bqp"].text)
    for arguments, options, message in [
        ((tmp_path / "absent",), {}, "No such file"),
        ((tmp_path,), {}, "directory"),
        ((3,), {}, "name of a file"),
        ((path, "bpq"), {}, "did you mean 'bqp'"),
        ((path,), {"indx": 1}, "did you mean 'index'"),
        ((path,), {"index": 1}, "from 0 to 0"),
        ((path,), {"encoding": "klingon"}, "unknown encoding"),
    ]:
        with pytest.raises(sbls.InputError, match=message):
            sbls.read(*arguments, **options)


def test_the_size_limit_holds_after_decompression(file, monkeypatch):
    monkeypatch.setattr(decoding, "MAX_BYTES", 1000)
    for content in (b"1 " * 501, gzip.compress(b"1 " * 10**5)):
        with pytest.raises(sbls.InputError, match="limit of 1,000 bytes"):
            sbls.read(file(content))


def test_a_pipe_is_read(tmp_path):
    os.mkfifo(path := tmp_path / "pipe")
    threading.Thread(target=path.write_text, args=[SAMPLES["gset"].text], daemon=True).start()
    assert sbls.read(path).n == 4


def test_special_clauses(file):
    problem = sbls.read(file("p wcnf 2 5 9\n3 0\n0 0\n4 1 -1 0\n5 2 2 0\n9 0\n"))
    assert (problem.evaluate([0, 0]), problem.broken([0, 0])) == (8, {"hard clause 1": 1})


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False) | st.floats(-99, 99), min_size=1))
def test_numbers_are_parsed_as_python_parses_them(tmp_path_factory, values):
    tokens = [style % value for value in values for style in ("%r", "%.7f", "%+.13f", "%.0f")]
    path = tmp_path_factory.getbasetemp() / "numbers"
    path.write_text("\n".join(tokens))
    numbers = Text(path).numbers()
    assert numbers.values.tolist() == [float(token) for token in tokens]
    np.testing.assert_array_equal(numbers.lines, np.arange(len(tokens)) + 1)


def test_damaged_files_are_read_or_refused(tmp_path):
    assert 50 < sum(attempt(seed, tmp_path / "damaged") for seed in range(1500)) < 750
