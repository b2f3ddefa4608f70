"""How a module in families/ declares a benchmark: it lists some ``Family`` in ``FAMILIES``."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any


@dataclass(frozen=True)
class Instance:
    """One row of a family's table.

    ``problem``, ``front`` and ``reference`` are as in a study. Each may also be a function of no
    arguments that gives it, and is called only if the instance is run.

    Attributes:
        front: The exact or best-known front, or with one objective the best-known value.
        seconds: Its own time budget, in place of the family's.
        evaluations: Its own evaluation budget, in place of the family's time.
        group: The table gives a mean for each group.
        quick: Whether the quick mode runs it. If none says so, that mode takes a few evenly.
        published: Figures from elsewhere, in the family's measure, by the title of their column.
    """

    label: str
    problem: Any
    _: KW_ONLY
    front: Any = None
    reference: Any = None
    seconds: float | None = None
    evaluations: int | None = None
    group: str = ""
    quick: bool = False
    published: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Family:
    """A section of docs/benchmarks.md, and the studies behind it.

    Attributes:
        name: What the command calls it.
        about: The section's text: what the problems are, and how they are measured.
        measure: The study's metric that algorithms are compared by.
        also: More metrics, shown for sbls alone.
        decimals: Of the measure, if not the usual number. Wins and ratios go by what is printed.
        algorithm: What stands for sbls.
        others: More algorithms of sbls, by the title of their column, as entries of a study.
        rivals: The contestants. The table shows the strongest on each instance.
        rival_seconds: Their time, if it is not that of sbls.
        screen: Whether one short run of each rival picks the only one that runs in full.
        unscreened: Rivals that run in full all the same, as they are slow to start.
        stop_at_front: Whether a run ends once it has the known front.
        overview: Whether it has a row in the page's opening table.
        quick: Whether the quick mode runs it without being asked to by name.
    """

    name: str
    title: str
    _: KW_ONLY
    about: str
    instances: Callable[[], Iterable[Instance]]
    measure: str = "hypervolume_ratio"
    also: Sequence[str] = ()
    decimals: int | None = None
    algorithm: Any = "auto"
    others: Mapping[str, Any] = field(default_factory=dict)
    rivals: Sequence[str] = ()
    rival_seconds: float | None = None
    screen: bool = False
    unscreened: Sequence[str] = ()
    seconds: float = 10
    seeds: int = 5
    size: int | str = "all"
    stop_at_front: bool = True
    overview: bool = True
    quick: bool = True
