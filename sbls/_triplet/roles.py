"""The roles that a component can play, with the methods that a plain Python class implements.

In these methods every objective is maximised (``problem.orient`` converts), and ``self.run`` is
the run. A Cython component instead overrides ``start`` to return a kernel from ``sbls.native``.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from numpy.typing import ArrayLike

from sbls._base.types import Array, Floats
from sbls._triplet.component import Component
from sbls._triplet.problem import Problem

if TYPE_CHECKING:
    from sbls._io.text import Text
    from sbls._triplet.algorithm import Algorithm
    from sbls._triplet.run import Run
    from sbls.native.views import SetView, WalkView
    from sbls.native.walks import WalkKernel


def _missing(component: Component, method: str) -> NotImplementedError:
    return NotImplementedError(f"{component.label()} does not implement {method}()")


class Space(Component):
    """Which sets of solutions the search may hold (Sigma)."""

    role = "space"

    def keep(self, points: Floats) -> ArrayLike:
        """The indices of the points that stay, so that the set is in the space again."""
        raise _missing(self, "keep")


class SetNeighborhood(Component):
    """How a set turns into a neighboring set (N).

    An ``asynchronous`` one hands out a black box's evaluations through ``BlackBox.trials``. Where
    those run beside the search, it also draws the first solutions itself.
    """

    role = "set-neighborhood"
    asynchronous: ClassVar[bool] = False

    def propose(self, current: "SetView") -> bool | None:
        """Offer solutions to ``current``, or remove some. Return False if no neighbor is left."""
        raise _missing(self, "propose")


class Indicator(Component):
    """The quality of a set (I). ``maximize`` says whether larger is better."""

    role = "indicator"
    maximize: ClassVar[bool] = True

    def value(self, points: Floats) -> float:
        """The quality of a set with these points, of which there is at least one."""
        raise _missing(self, "value")

    def seconds(self, count: int, objectives: int) -> float:
        """A rough cost of one value. The history leaves out values that would slow the search."""
        return 1e-7 * count * objectives


class Acceptance(Component):
    """Whether a proposed set replaces the current one."""

    role = "acceptance"

    def accept(self, gain: float) -> bool:
        """Decide from the change of the indicator, which is positive for a better set."""
        raise _missing(self, "accept")


class Reducer(Component):
    """Chooses a given number of points from more."""

    role = "reducer"

    def select(self, points: Floats, size: int, reference: Floats) -> ArrayLike:
        """The indices of ``size`` of the points. There are more than ``size``."""
        raise _missing(self, "select")

    def seconds(self, count: int, size: int, objectives: int) -> float:
        """A rough cost of one selection. A search ends that much earlier to make its last one."""
        return 2e-7 * count * objectives


class Archive(Component):
    """An index of mutually non-dominated points, each under an integer key."""

    role = "archive"

    def covers(self, point: Floats) -> bool:
        """Whether a stored point is at least as good in every objective."""
        raise _missing(self, "covers")

    def insert(self, key: int, point: Floats) -> Iterable[int]:
        """Store a point that is not covered; drop those it dominates and return their keys."""
        raise _missing(self, "insert")

    def remove(self, key: int, point: Floats) -> None:
        """Drop a stored point."""
        raise _missing(self, "remove")


class ElementNeighborhood(Component):
    """How one solution turns into another: numbered moves.

    With ``moves`` and ``neighbor``, each neighbor is evaluated in full. To spare that, add
    ``peek(solution, move)``. It returns the change of each objective, in the user's signs, and then
    that of the violation if there is any; or None if the move does not apply. With ``peek``, these
    are used too:

    - ``write(solution, move)``, in place of ``neighbor``: the positions that change and their new
      values, or None.
    - ``make_state(solution)``: what the others are given first, before the solution.
    - ``apply(solution, move)``: updates the state, just before the move is taken.

    Those of ``peek``, ``write`` and ``apply`` that are static numba functions are called natively,
    if the state is made of arrays, numbers and tuples.
    """

    role = "element-neighborhood"

    def moves(self) -> int:
        """How many moves there are."""
        raise _missing(self, "moves")

    def neighbor(self, solution: Array, move: int) -> ArrayLike | None:
        """The solution after ``move``, or None if the move does not apply. It may edit its copy."""
        raise _missing(self, "neighbor")


class Explorer(Component):
    """Walks an element neighborhood in one direction, and reports what it meets.

    One that ``needs_weighted_sum`` is refused under any other scalarizer, before the first step.
    """

    role = "explorer"
    needs_weighted_sum: ClassVar[bool] = False

    def start_on(self, run: "Run", walk: "WalkKernel") -> Any:
        """As ``start``, for a native explorer, which is made for one walk."""
        return self.start(run)

    def explore(self, walk: "WalkView", steps: int) -> None:
        """Take up to ``steps`` steps from where ``walk`` stands, to raise ``walk.score``."""
        raise _missing(self, "explore")


class Scheduler(Component):
    """Gives each restart its length and its direction."""

    role = "scheduler"

    def restart(self, index: int) -> tuple[int, ArrayLike]:
        """The steps and the non-negative weights of restart ``index``, counted from 0."""
        raise _missing(self, "restart")


class Scalarizer(Component):
    """Turns a point into one number to maximise."""

    role = "scalarizer"

    def score(self, point: Floats, weights: Floats) -> float:
        """The value of ``point``. The weights are already divided by the objectives' spreads."""
        raise _missing(self, "score")


class Start(Component):
    """Chooses where a restart starts."""

    role = "start"

    def choose(self, current: "SetView", weights: Floats) -> ArrayLike:
        """The solution to start from. The weights are already divided by the spreads."""
        raise _missing(self, "choose")


@dataclass(frozen=True)
class Budget:
    """What a search was given: seconds, evaluations, the size of the result, and threads."""

    time: float | None = None
    evaluations: int | None = None
    size: int | None = None
    workers: int = 1


class Preset(Component):
    """A named algorithm: a recipe that composes a triplet for a problem."""

    role = "algorithm"

    def compose(self, problem: Problem, budget: Budget) -> "Algorithm":
        """The algorithm to run."""
        raise _missing(self, "compose")


class Generator(Component):
    """Makes problems. ``sbls.create`` returns the problem, not the generator."""

    role = "generator"

    def generate(self) -> Problem:
        """The problem that the parameters describe."""
        raise _missing(self, "generate")


class Reader(Component):
    """A file format. Its parameters are the options of ``sbls.read``.

    Attributes:
        suffixes: The endings of a name, such as ".lp", by which ``sbls.write`` picks this format.
    """

    role = "reader"
    suffixes: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def recognize(cls, text: "Text") -> float:
        """How sure it is, from 0 to 1, that the file is in this format."""
        return 0

    def read(self, text: "Text") -> Problem:
        """The problem in the file."""
        raise _missing(self, "read")

    def write(self, problem: Any, path: Path) -> None:
        """Write ``problem`` in this format, if the format has a writer."""
        raise self.refuse("this format can be read but not written")
