"""Write docs/api.md and docs/components.md from the code: `make docs`."""

import importlib
import inspect
import re
import textwrap
import warnings
from pathlib import Path

import sbls
from sbls import testing
from sbls._cli.plugins import signature
from sbls._triplet.registry import BUNDLED, registry
from sbls.plugin import Component

NOTICE = "<!-- Written by docs/make_reference.py from the docstrings. Run `make docs`. -->"
MODULES = ("sbls", "sbls.plot", "sbls.study", "sbls.pygmo", "sbls.plugin", "sbls.testing")
SUITES = {
    suite.role: suite
    for suite in map(vars(testing).get, testing.__all__)
    if isinstance(suite, type) and issubclass(suite, testing.SearchSuite) and suite.role.role
}
# Users are handed these, and their constructors are private.
GIVEN = {"Constraint", "Landscape", "Numbers", "Plan", "Result", "Results", "Run", "Terms"}
KINDS = {
    "integer": "landscape",
    "single": "1 objective",
    "real": "3 objectives",
    "constrained": "constrained",
    "knapsack": "knapsack",
    "qap": "QAP",
    "bits": "black box: bits",
    "permutations": "permutations",
    "integers": "integers",
}


def prose(thing):
    """A docstring as Markdown."""
    text = inspect.cleandoc(thing.__doc__ or "").replace("``", "`")
    text = re.sub(
        r"::\n\n((?:    .*\n?|\n)+)",
        lambda match: f":\n\n```text\n{textwrap.dedent(match[1]).strip()}\n```\n\n",
        text,
    )
    head, *sections = re.split(r"(?m)^(?=(?:Args|Attributes|Raises|Returns):$)", text)
    for section in sections:
        section = re.sub(r"\n {8}", " ", section)
        head += re.sub(r"(?m)^    (\*{0,2}\w+):", r"- `\1`:", section).replace(":\n", ":\n\n", 1)
    return head.strip()


def call(name, function):
    """The signature without annotations, whose text differs between versions of Python."""
    shape = inspect.signature(function)
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for key, parameter in shape.parameters.items()
        if key not in ("self", "cls")
    ]
    return f"{name}{inspect.Signature(parameters)}"


def members(cls, public):
    """The methods and properties of a class, and of those of its bases that have no entry."""
    found = {}
    for base in cls.__mro__:
        if base is not cls and base in public:
            break
        if base.__module__.startswith("sbls"):
            found |= {key: item for key, item in vars(base).items() if key not in found}
    for key, item in found.items():
        target = getattr(cls, key, None)
        if key.startswith("_") or target is None:  # a field without a default has no value here
            continue
        if not (callable(target) or hasattr(item, "__get__")):
            continue
        if key.startswith("test_"):
            yield f"- checks that {key[5:].replace('_', ' ')}"
        elif target.__doc__ and not (inspect.isclass(target) or inspect.ismemberdescriptor(item)):
            title = call(key, target) if callable(target) else key
            yield f"- `{title}`: " + textwrap.indent(prose(target), "  ").strip()


def api():
    modules = [importlib.import_module(name) for name in MODULES]
    views = importlib.import_module("sbls.native.views")
    listed = [(module, sorted(module.__all__)) for module in modules]
    listed.append((views, ["SetView", "WalkView"]))
    public = [getattr(module, name) for module, names in listed for name in names]
    parts, seen = ["# API reference", NOTICE], []
    for module, names in listed:
        parts += [f"## {module.__name__}", prose(module)]
        others = []
        for name in names:
            thing = getattr(module, name)
            if thing in seen or not (inspect.isclass(thing) or inspect.isroutine(thing)):
                others.append(f"`{name}`")
                continue
            seen.append(thing)
            parts.append(f"### {module.__name__}.{name}")
            function = vars(thing).get("__init__") if inspect.isclass(thing) else thing
            if name not in GIVEN and (inspect.isfunction(function) or inspect.ismethod(function)):
                parts.append(f"`{call(name, function)}`")
            parts.append(prose(thing))
            if inspect.isclass(thing):
                parts.append("\n".join(members(thing, public)))
        if others:
            parts += [f"### Other names in {module.__name__}", ", ".join(others)]
    return "\n\n".join(filter(None, parts)) + "\n"


def example(component, problem):
    """The component with its defaults, and with plausible values where it has none."""
    point = problem.evaluate(problem.domain.sample(1, sbls.plugin.Run(problem).random))
    needed = {
        "parts": ["restarts"],
        "neighborhood": "restarts",
        "reference_set": abs(point) + 1,
        "ideal": point[0],
    }
    declared = component.parameters()
    return component(
        **{
            key: value
            for key, value in needed.items()
            if key in declared and declared[key].default in (None, inspect.Parameter.empty)
        }
    )


def takes(component, role, problem):
    try:
        algorithm = SUITES[role]().algorithm(example(component, problem))
        with warnings.catch_warnings(action="ignore"):
            sbls.solve(problem, algorithm, evaluations=30, size=6, seed=1)
    except sbls.IncompatibleError:
        return False
    return True


def components():
    """It needs the extras pygmo and pymoo."""
    problems = testing.small_problems()
    roles = [role for role in vars(sbls.roles).values() if inspect.isclass(role)]
    roles = sorted(
        (role for role in roles if issubclass(role, Component) and role.role),
        key=lambda role: role is not sbls.Preset,
    )
    rows, everywhere, parts = [], [], []
    for role in roles:
        parts += [f"## Role: {role.role}", prose(role)]
        for entry in registry().playing(role):
            if entry.origin != BUNDLED:
                continue
            component = entry.component
            parts += [f"### {component.name}", prose(component)]
            package = component.__module__.partition("._")[0]
            parameters = ", ".join(f"`{word}`" for word in signature(component).split()) or "none"
            parts.append(f"Parameters: {parameters}. Class: `{package}.{component.__name__}`.")
            if role in SUITES:
                link = f"[{component.name}](#{component.name})"
                marks = [takes(component, role, problems[kind]) for kind in KINDS]
                if all(marks):
                    everywhere.append(link)
                else:
                    rows.append([link, role.role, *("yes" if mark else "" for mark in marks)])
    header = ["component", "role", *KINDS.values()]
    head = [
        "# Components",
        NOTICE,
        "`sbls.create(name, **parameters)` makes a component. `sbls plugins` lists them, with "
        "those of other packages.",
        "## Which component takes which problem",
        "Each cell comes from running the component, with its defaults, on a small problem of "
        "that kind. The first five are landscapes over bits, and the last three are black boxes. "
        "Problems have two objectives unless the heading says otherwise. An empty cell is a "
        "refusal, whose message says what would work.",
        "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows)),
        f"These take every kind: {', '.join(everywhere)}.",
    ]
    return "\n\n".join(filter(None, head + parts)) + "\n"


PAGES = {"api.md": api, "components.md": components}

if __name__ == "__main__":
    for page, make in PAGES.items():
        Path(__file__).with_name(page).write_text(make(), encoding="utf-8")
