import codecs
import gzip
import re
from pathlib import Path

import pytest

import sbls

ROOT = Path(__file__).parents[2]
FILE = """\
name = "Größe"
seeds = 3
time = 2

[[problems]]
name = "mnk"
k = 1
grid = { n = [10, 12] }

[[algorithms]]
name = "auto"

[[algorithms]]
label = "climber"
name = "multistart-climber"
grid = { radius = [1, 2] }
"""


def read(folder, text=FILE):
    (folder / "study.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
    return sbls.Study.read(folder / "study.toml")


def labels(study, section):
    return [item["label"] for item in study._manifest[section]]


def test_a_file_gives_the_product_of_its_grids(tmp_path):
    study = read(tmp_path)
    assert labels(study, "problems") == ["mnk k=1 n=10", "mnk k=1 n=12"]
    assert labels(study, "algorithms") == ["auto", "climber radius=1", "climber radius=2"]
    plan = study.plan(tmp_path / "out", processes=4)
    assert (plan.runs, plan.pending, plan.seconds) == (18, 18, 9)
    assert str(plan) == "18 runs: 0 stored, 18 to run; about 9.0 s on 4 processes"
    assert not (tmp_path / "out").exists()


@pytest.mark.filterwarnings("ignore:.*was read as cp1252")
@pytest.mark.parametrize(
    "saved",
    [
        codecs.BOM_UTF8 + FILE.replace("\n", "\r\n").encode(),
        FILE.encode("utf-16"),
        FILE.replace("\n", "\r").encode("cp1252"),
        gzip.compress(FILE.encode(), mtime=0),
    ],
    ids=["bom", "utf-16", "legacy", "gzip"],
)
def test_it_is_read_however_it_was_saved(tmp_path, saved):
    assert read(tmp_path, saved)._manifest == read(tmp_path)._manifest


@pytest.mark.filterwarnings("error")
def test_a_guessed_code_page_is_warned_of_where_it_matters(tmp_path):
    with pytest.warns(UserWarning, match="read as cp1252.*save it as UTF-8"):
        read(tmp_path, FILE.encode("cp1252"))
    read(tmp_path, FILE.replace('name = "Größe"', "# Größe").encode("cp1252"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("seeds =", "seed =", "line 2: unknown key 'seed'; did you mean 'seeds'"),
        ("[[problems]]", "[[problem]]", "line 5: unknown key 'problem'"),
        ("seeds = 3", "seeds = [1, 1]", "line 2: seeds must be a count, or a list of different"),
        ("seeds = 3", "seeds = 999999", "more than 1,000,000 runs"),
        ("time = 2", 'time = "2s"', "line 3: time must be"),
        ("time = 2", "time = = 2", "line 3: it is not valid TOML"),
        ("time = 2", "", "line 10: algorithm 1: it has no budget"),
        ("time = 2", 'metrics = ["igd"]', "line 3: metrics: unknown metric 'igd'"),
        ("k = 1", "kk = 1", "line 5: problem 1: mnk: unknown parameter 'kk'"),
        ("k = 1", "k = 11", "line 5: problem 1: mnk: k must be below n"),
        ("k = 1", "n = 5", "n is given both in the grid and outside it"),
        ("k = 1", "reference = [0]", "reference must be 2 numbers"),
        ('name = "mnk"', 'nmae = "mnk"', "needs a 'file', or a generator's 'name'"),
        ('name = "mnk"', 'file = "none*.dat"', "no file matches"),
        ('name = "mnk"', 'file = "${NO_SUCH_VARIABLE}/a"', "NO_SUCH_VARIABLE is not set"),
        ('"auto"', '"atuo"', "line 10: algorithm 1: unknown algorithm 'atuo'; did you mean 'auto'"),
        ('"auto"', '"hgh"', "'hgh' has the role 'reducer'"),
        ('"auto"', "3", "expected a name"),
        ('"auto"', '"auto"\nbudget = { tmie = 1 }', "unknown key 'tmie'; did you mean 'time'"),
        ('"auto"', '"auto"\nlabel = "climber radius=2"', "line 14: .* is used twice"),
        ("radius =", "radios =", "line 13: algorithm 2: .*did you mean 'radius'"),
        ("[1, 2]", "2", "radius must be a list of values"),
        ("[1, 2]", "[]", "radius must be a list of values"),
        ("[1, 2]", "[1, 0]", "radius must be at least 1"),
    ],
)
def test_a_mistake_is_named_before_anything_runs(tmp_path, old, new, message):
    with pytest.raises(sbls.InputError, match=re.escape("study.toml") + f".*{message}") as caught:
        read(tmp_path, FILE.replace(old, new))
    assert "\n" not in str(caught.value)


def test_paths_start_at_the_file_and_variables_at_the_user(tmp_path, monkeypatch):
    for folder, names in (("study/data", ["b.dat", "a.dat.gz"]), ("other", ["c.dat"])):
        (tmp_path / folder).mkdir(parents=True)
        for seed, name in enumerate(names):
            sbls.write(sbls.create("mnk", n=8, seed=seed), tmp_path / folder / name)
    text = 'time = 1\nalgorithms = ["auto"]\nproblems = ["${INSTANCES:-data}/*.dat*"]'
    monkeypatch.chdir(tmp_path)
    assert labels(read(tmp_path / "study", text), "problems") == ["a", "b"]
    monkeypatch.setenv("INSTANCES", "other")
    assert labels(read(tmp_path / "study", text), "problems") == ["c"]


def test_a_grid_reaches_into_components():
    entry = {
        "name": "triplet",
        "neighborhood": "restarts",
        "grid": {"neighborhood": {"scheduler": ["luby-random", {"name": "constant", "steps": 7}]}},
    }
    study = sbls.Study(sbls.create("mnk", n=8), entry, seeds=1, time=1)
    assert labels(study, "algorithms") == [
        "triplet scheduler=luby-random",
        "triplet scheduler=constant(steps=7)",
    ]
    assert study._contestants[1].preset.neighborhood.scheduler.steps == 7
    assert entry["neighborhood"] == "restarts"


def test_python_objects_get_distinct_labels():
    problems = [sbls.create("mnk", n=8, rho=rho) for rho in (0, 0.5)]
    climber = sbls.create("multistart-climber", radius=3)
    study = sbls.Study(problems, {"mine": climber, "default": "auto"}, evaluations=10)
    assert labels(study, "problems") == [problems[0].name, f"{problems[0].name} (2)"]
    assert labels(study, "algorithms") == ["mine", "default"]
    assert study.plan().seconds is None


def test_every_setting_is_part_of_a_run_and_no_label_is():
    def keys(problem=None, algorithm=None, **settings):
        problem = {"name": "mnk", "n": 8} | (problem or {})
        algorithm = {"name": "multistart-climber"} | (algorithm or {})
        return frozenset(sbls.Study(problem, algorithm, **{"time": 1} | settings)._keys())

    changed = [
        keys(),
        keys({"seed": 1}),
        keys({"maximize": False}),
        keys({"reference": [0, 0]}),
        keys(algorithm={"radius": 3}),
        keys(algorithm={"budget": {"workers": 2}}),
        keys(time=2),
        keys(evaluations=100),
        keys(size=5),
        keys(seeds=range(11, 21)),
    ]
    assert len(frozenset.union(*changed)) == 10 * len(changed)
    assert keys() == keys({"label": "a"}, {"label": "b"}, name="c", paired=True, time=1.0)


def test_editing_a_registered_class_makes_new_runs():
    def keys(body, scale=1):
        namespace = {"sbls": sbls, "SCALE": scale, "__name__": "notebook"}
        source = f"class Sum(sbls.Indicator):\n name = 'sum'\n def value(self, p): return {body}"
        exec(source, namespace)
        algorithm = sbls.Algorithm(neighborhood="restarts", indicator=namespace["Sum"]())
        return sbls.Study({"name": "mnk", "n": 8}, algorithm, time=1)._keys()

    assert keys("SCALE * p.sum()") == keys("SCALE * p.sum()")
    assert not keys("SCALE * p.sum()") & (keys("SCALE * p.max()") | keys("SCALE * p.sum()", 2))


def test_the_example_is_valid_and_short():
    pytest.importorskip("pygmo")
    assert sbls.Study.read(ROOT / "examples/study_pygmo.toml").plan(processes=2).seconds < 20


@pytest.mark.parametrize(
    ("name", "problems", "algorithms"),
    [
        ("set_based", 12, 5),
        ("hamming_ball", 2, 3),
        ("constrained_climber", 14, 3),
        ("restarts", 2, 7),
    ],
)
def test_the_papers_studies_are_valid(name, problems, algorithms, data, tmp_path, monkeypatch):
    pytest.importorskip("pygmo")
    monkeypatch.setenv("SBLS_DATA", str(data))
    text = (ROOT / f"benchmarks/studies/{name}.toml").read_text()
    study = read(tmp_path, re.sub(r"\[10_000, 20_000.*\]", "[1000]", text))
    assert (len(labels(study, "problems")), len(study._contestants)) == (problems, algorithms)
