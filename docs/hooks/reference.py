"""MkDocs hooks that fill in docs/api.md and docs/components.md from the code."""

import importlib
import inspect
import itertools
import re
import textwrap
import warnings

import sbls
from sbls import testing
from sbls._cli.plugins import signature
from sbls._triplet.registry import BUNDLED, registry
from sbls.plugin import Component

ROLES = sorted(
    (role for role in map(vars(sbls).get, sbls.roles.__all__) if issubclass(role, Component)),
    key=lambda role: role is not sbls.Preset,
)
SUITES = {
    suite.role: suite
    for suite in map(vars(testing).get, testing.__all__)
    if isinstance(suite, type) and issubclass(suite, testing.SearchSuite) and suite.role.role
}
# Users are handed these, and their constructors are private.
GIVEN = {
    "Constraint",
    "Expression",
    "GraphProblem",
    "Landscape",
    "Plan",
    "Result",
    "Results",
    "Run",
}
GIVEN |= {"Numbers", "SetView", "Terms", "Trials", "WalkView"}
KINDS = {
    "integer": "landscapes",
    "single": "one objective",
    "real": "three objectives",
    "constrained": "constrained landscapes",
    "knapsack": "knapsacks",
    "program": "integer programs",
    "graph": "graph models",
    "qap": "quadratic assignments",
    "bits": "black boxes over bits",
    "permutations": "black boxes over permutations",
    "integers": "black boxes over integers",
}


def inherited(thing: object) -> list[str]:
    """The documented members that a class has from bases without an entry of their own."""
    bases = itertools.takewhile(
        lambda base: base.__module__.startswith(("sbls._", "sbls.native", "sbls.testing._")),
        thing.__mro__[1:] if inspect.isclass(thing) else [],
    )
    documented = {key for base in bases for key, member in vars(base).items() if member.__doc__}
    return sorted(key for key in documented if not key.startswith("_"))


def names(module: str, *chosen: str) -> str:
    """An instruction to mkdocstrings for each chosen name, or else for each public one."""
    home, entries = importlib.import_module(module), []
    for name in chosen or sorted(home.__all__):
        options = f"merge_init_into_class: {name not in GIVEN}"
        options += f", inherited_members: {inherited(getattr(home, name))}"
        if name.endswith("Suite"):  # the names of its tests say what they check
            options += ", show_if_no_docstring: true"
        entries.append(f"::: {module}.{name}\n    options: {{{options}}}")
    return "\n\n".join(entries)


def prose(thing: type) -> str:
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


def problems() -> dict[str, sbls.Problem]:
    """A small problem of each kind."""
    program, graph = sbls.Model(), sbls.Model()
    amounts = program.integer(8, 0, 9)
    program.maximize([amounts @ range(8), amounts @ range(8, 0, -1)])
    program.add(amounts.sum() <= 30)
    order = graph.permutation(9)
    graph.minimize([abs(order[1:] - order[:-1]).sum(), order.cumsum().sum()])
    return testing.small_problems() | {"program": program.build(), "graph": graph.build()}


def example(component: type[Component], problem: sbls.Problem) -> Component:
    """The component with its defaults, and with plausible values where it has none."""
    point = problem.evaluate(problem.domain.sample(1, sbls.plugin.Run(problem).random))
    needed = {
        "parts": ["restarts"],
        "neighborhood": "restarts",
        "reference_set": abs(point) + 1,
        "ideal": point[0],
        "ranges": [None] * problem.n_objectives,
    }
    declared = component.parameters()
    return component(
        **{
            key: value
            for key, value in needed.items()
            if key in declared and declared[key].default in (None, inspect.Parameter.empty)
        }
    )


def takes(component: type[Component], role: type[Component], problem: sbls.Problem) -> bool:
    try:
        algorithm = SUITES[role]().algorithm(example(component, problem))
        with warnings.catch_warnings(action="ignore"):
            sbls.solve(problem, algorithm, evaluations=30, size=6, seed=1)
    except sbls.IncompatibleError:
        return False
    return True


def taken(
    component: type[Component], role: type[Component], samples: dict[str, sbls.Problem]
) -> str:
    """The kinds of problem that a component takes, in as few words as will do."""
    try:
        kinds = [KINDS[kind] for kind in KINDS if takes(component, role, samples[kind])]
    except (sbls.InputError, sbls.MissingExtraError):
        return "Unknown: it needs a parameter or an extra"
    refused = [kind for kind in KINDS.values() if kind not in kinds]
    if not kinds:
        return "Only problems of a special structure: see its description"
    if len(kinds) <= len(refused):
        return f"Only {', '.join(kinds)}"
    return f"All but {', '.join(refused)}" if refused else "All"


def bundled(role: type[Component]) -> list[type[Component]]:
    return [entry.component for entry in registry().playing(role) if entry.origin == BUNDLED]


def compatibility() -> str:
    """The table of which component takes which problem, found by running each."""
    samples = problems()
    groups: dict[str, list[str]] = {}
    for role in filter(SUITES.__contains__, ROLES):
        for component in bundled(role):
            link = f"[{component.name}](#{component.name})"
            groups.setdefault(taken(component, role, samples), []).append(link)
    rows = [f"| {kinds} | {', '.join(links)} |" for kinds, links in sorted(groups.items())]
    return "\n".join(["| Problems | Components |", "|---|---|", *rows])


def components() -> str:
    """Each role, and under it each component with its parameters."""
    parts = []
    for role in ROLES:
        parts += [f"## Role: {role.role}", prose(role)]
        for component in bundled(role):
            package = component.__module__.partition("._")[0]
            parameters = ", ".join(f"`{word}`" for word in signature(component).split()) or "none"
            parts += [f"### {component.name}", prose(component)]
            parts.append(f"Parameters: {parameters}. Class: `{package}.{component.__name__}`.")
    return "\n\n".join(parts)


def on_page_markdown(markdown: str, **_: object) -> str:
    """Replace each line ``<!-- generate: function arguments -->`` by what that function gives."""
    makers = {maker.__name__: maker for maker in (names, compatibility, components)}
    return re.sub(
        r"(?m)^<!-- generate: (\w+)(.*) -->$",
        lambda match: makers[match[1]](*match[2].split()),
        markdown,
    )


def on_page_content(html: str, **_: object) -> str:
    """Docstrings announce an example with two colons, of which the reader should see one."""
    return html.replace("::</p>", ":</p>")
