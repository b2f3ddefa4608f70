"""Plugins found through real entry points, in packages made for each test."""

import sys
import textwrap
import warnings

import pytest

import sbls
from sbls._cli import main
from sbls._triplet import registry as _registry
from sbls.plugin import best_suited

GOOD = '''
import sbls

class Widest(sbls.Indicator):
    """The range of the first objective."""
    name = "widest"
    power: int = 1

    def value(self, points):
        return float(points[:, 0].max() - points[:, 0].min()) ** self.power

@sbls.hookimpl
def sbls_indicators():
    return [Widest]
'''


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Lays a package out as an installer does. The registry is filled afresh."""
    modules = []

    def install(package, source):
        modules.append(module := package.replace("-", "_"))
        (tmp_path / f"{module}.py").write_text(textwrap.dedent(source))
        (info := tmp_path / f"{module}-1.0.dist-info").mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {package}\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text(f"[sbls]\nmain = {module}\n")
        monkeypatch.syspath_prepend(tmp_path)

    monkeypatch.setattr(_registry, "_registry", None)
    yield install
    for module in modules:
        sys.modules.pop(module, None)


def test_a_package_adds_its_component(install):
    install("pack-good", GOOD)
    assert sbls.create("widest", power=2).power == 2
    assert sbls.create("pack-good:widest") == sbls.create("widest")
    with pytest.raises(sbls.InputError, match="did you mean 'widest'"):
        sbls.create("widset")


OTHER = GOOD.replace('"widest"', '"other"')
TWIN = "class Twin(Widest): pass\n"


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("import not_installed_anywhere", "ModuleNotFoundError.*not_installed_anywhere"),
        ("def f(:", "SyntaxError"),
        ("raise SystemExit('no\\nlicence')", "SystemExit: no licence"),
        ("x = 1", "implements no hook"),
        (OTHER.replace("sbls_indicators", "sbls_indicator"), "did you mean 'sbls_indicators'"),
        (OTHER.replace("sbls_indicators", "indicators"), "did you mean 'sbls_indicators'"),
        (OTHER.replace("@sbls.hookimpl", ""), "lacks the decorator"),
        (OTHER.replace("sbls_indicators()", "sbls_indicators(config)"), "config"),
        (OTHER.replace("sbls_indicators", "sbls_spaces"), "not a subclass of sbls.Space"),
        (OTHER.replace("[Widest]", "Widest"), "must return a list of classes"),
        (OTHER.replace("return [Widest]", "pass"), "must return a list of classes"),
        (OTHER.replace("[Widest]", "[Widest, Widest()]"), "not a subclass"),
        (OTHER.replace("[Widest]", "1 / 0"), "ZeroDivisionError"),
        (OTHER.replace("[Widest]", "[Widest, Twin]") + TWIN, "both named 'other'"),
        (OTHER.replace('name = "other"', ""), "needs a name"),
        (OTHER.replace("power: int", "power: 'Missing'"), "NameError"),
        (OTHER + "SBLS_INTERFACE = 99", "interface version 99, and this sbls has version"),
    ],
    ids=range(17),
)
def test_a_faulty_plugin_is_named_and_the_others_load(install, source, cause, capsys):
    install("pack-bad", source)
    install("pack-good", GOOD)
    with pytest.warns(UserWarning, match=f"package pack-bad.*{cause}"):
        assert sbls.create("widest").power == 1
    with pytest.raises(sbls.InputError, match=f"unknown component 'other'.*pack-bad.*{cause}"):
        sbls.create("other")
    with pytest.raises(SystemExit, match="0"):
        main(["plugins"])
    assert "Failed: main (package pack-bad)" in capsys.readouterr().out


def test_a_clash_names_both_packages(install):
    install("pack-one", GOOD)
    install("pack-two", GOOD)
    with pytest.warns(UserWarning, match="pack-one and pack-two"):
        assert type(sbls.create("pack-two:widest")).__module__ == "pack_two"
    with pytest.raises(sbls.InputError, match="pack-one and pack-two"):
        sbls.create("widest")


def test_a_clash_with_a_bundled_name_leaves_the_defaults_alone(install):
    install("pack-one", GOOD.replace('"widest"', '"hypervolume"'))
    with pytest.warns(UserWarning, match="taken by sbls and pack-one"):
        result = sbls.solve(sbls.create("mnk", n=30), evaluations=500)
    assert "power" not in result.algorithm["indicator"]
    assert sbls.create("pack-one:hypervolume").power == 1


def test_a_plugin_may_use_the_registry_as_it_is_imported(install):
    install("aaa-early", GOOD + "REDUCER = sbls.create('hgh')")
    with warnings.catch_warnings(action="error"):
        assert sbls.create("widest").power == 1


def test_the_variable_limits_what_loads(install, monkeypatch):
    install("pack-good", GOOD)
    install("pack-bad", "raise RuntimeError")
    monkeypatch.setenv("SBLS_PLUGINS", "pack-good, hypervolume")
    with warnings.catch_warnings(action="error"):
        assert sbls.create("widest").name == "widest"
    assert "hgh" in _registry.registry().entries
    assert "mnk" not in _registry.registry().entries


@pytest.mark.parametrize(
    "body",
    [
        "def suits(self, problem): return problem.cities",
        "def suits(self, problem): return None",
        "needed: int\n    def suits(self, problem): return 1000",
    ],
)
def test_a_faulty_suits_is_passed_over(install, body):
    hook = "@sbls.hookimpl\ndef sbls_algorithms(): return [Eager]"
    install(
        "pack-bad",
        f"import sbls\nclass Eager(sbls.Preset):\n    name = 'eager'\n    {body}\n{hook}",
    )
    with pytest.warns(UserWarning, match="'eager' of pack-bad is passed over"):
        assert len(sbls.solve(sbls.create("mnk", n=30), evaluations=500))


def test_a_script_registers_and_registers_again(install):
    for fit in (500, 600):

        @sbls.register
        class Mine(sbls.Preset):
            name = "mine"

            def suits(self, problem, fit=fit):
                return fit

        assert type(sbls.create("mine")) is Mine
        assert type(best_suited(sbls.Preset, sbls.create("mnk", n=9))) is Mine


def test_a_script_cannot_take_the_name_of_a_package(install):
    with pytest.raises(sbls.InputError, match=r"package sbls.*script"):
        sbls.register(type("Mine", (sbls.Reducer,), {"name": "hgh"}))
    with pytest.raises(sbls.InputError, match="not a subclass of a role"):
        sbls.register(dict)
