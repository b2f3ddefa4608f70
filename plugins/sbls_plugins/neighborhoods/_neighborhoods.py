"""Set neighborhoods built on an element neighborhood, and their union."""

from typing import Annotated, Literal

import sbls
from sbls.plugin import Fraction, Positive, Range, Run
from sbls_plugins.neighborhoods._classes import NeighborsKernel
from sbls_plugins.neighborhoods._pareto import ParetoKernel
from sbls_plugins.neighborhoods._portfolio import PortfolioKernel


class Neighbors(sbls.SetNeighborhood):
    """Add element neighbors to the set, which the space then reduces (section 4.2, Basseur et al.).

    Attributes:
        kind: "members,neighbors": one random member or all (``*``), and for each of them one random
            neighbor or all.
        element: The element neighborhood; by default the best suited.
        follow: With one member: stay with the last one to join, as PAES does, for as long as it is
            in the set and has not failed as often as it has moves.
    """

    name = "neighbors"

    kind: Literal["1,1", "1,*", "*,1", "*,*"] = "*,*"
    element: sbls.ElementNeighborhood | str | None = None
    follow: bool = False

    def start(self, run: Run) -> NeighborsKernel:
        members, moves = (part == "*" for part in self.kind.split(","))
        return NeighborsKernel(run, run.start_element(self.element), members, moves, self.follow)


class ParetoExploration(sbls.SetNeighborhood):
    """Try every small change to the solutions on the front.

    A step adds all neighbors of one member that is not explored yet. With none left, it is done.

    Attributes:
        element: The element neighborhood; by default the best suited.
        choice: Which member: a "random" one, or ("anytime") one beside the front's widest gap.
        level: Explorations in one portfolio need different levels, to keep their marks apart.
        steered: Whether a reference point, an indicator other than the hypervolume, or ``size``
            overrules ``choice``: the members that count most by them then come first, and while all
            count alike, those beside the widest gaps.
    """

    name = "pareto-exploration"

    element: sbls.ElementNeighborhood | str | None = None
    choice: Literal["random", "anytime"] = "random"
    level: Annotated[int, Range(0, 15)] = 0
    steered: bool = False

    def start(self, run: Run) -> ParetoKernel:
        walk = run.start_element(self.element)
        return ParetoKernel(run, walk, self.choice == "anytime", self.level, self.steered)


class Portfolio(sbls.SetNeighborhood):
    """Several set neighborhoods in turns. One with nothing left rests until the set changes.

    Attributes:
        parts: The set neighborhoods. The first has the first turn.
        shares: Their relative shares of the work; by default equal.
        after: For each, the used share of the budget at which it joins in; by default 0.
        until: For each, the used share of the budget at which it ends; by default 1.
        adapt: The most of the work that goes by each part's recent gain in the indicator for each
            unit of work. The rest goes by ``shares``, as all does while no part gains.
        timed: Whether a part is charged the time that it takes, where that is more than the work it
            reports. Under a budget of evaluations it never is, so that the run is reproducible.
    """

    name = "portfolio"

    parts: tuple[sbls.SetNeighborhood | str, ...]
    shares: tuple[Positive, ...] | None = None
    after: tuple[Fraction, ...] | None = None
    until: tuple[Fraction, ...] | None = None
    adapt: Fraction = 0.0
    timed: bool = False

    def validate(self) -> None:
        if not self.parts:
            raise sbls.InputError(f"{self.name}: parts is empty")
        for label in ("shares", "after", "until"):
            if (values := getattr(self, label)) is not None and len(values) != len(self.parts):
                raise sbls.InputError(f"{self.name}: {label} needs one value for each part")
        for after, until in zip(
            self.after or [0] * len(self.parts), self.until or (), strict=False
        ):
            if until <= after:
                raise sbls.InputError(f"{self.name}: until must be above after, for each part")

    def start(self, run: Run) -> PortfolioKernel:
        count = len(self.parts)
        parts = [run.start(part) for part in self.parts]
        shares, after = self.shares or [1] * count, self.after or [0] * count
        until = self.until or [1] * count
        return PortfolioKernel(run, parts, shares, after, until, self.adapt, self.timed)
