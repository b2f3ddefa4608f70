"""Recognises a model whose constraints all say that two of its variables differ."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sbls._problems.graph.draft import Draft
from sbls._problems.graph.forms import Forms
from sbls._problems.graph.fusion import find_clashes
from sbls._problems.graph.plan import Plan
from sbls._problems.graph.program import Program
from sbls._problems.graph.structure import only_clashes

_PROBES = 3  # random solutions for each number of colours


class Colouring(NamedTuple):
    """Constraints that are a colouring.

    Attributes:
        plan: Of just the fused count of the constraints that are broken.
        counts_colours: Whether the objectives seem to ask for nothing, or only for few colours.
    """

    plan: Plan
    counts_colours: bool


def colouring_of(program: Program, forms: Forms) -> Colouring | None:
    """The constraints as a colouring, if that is all they are."""
    cells, none = program.constraints, slice(0)
    low, high, whole = program.graph.bounds.at(cells)
    true, false = program.lower > 0, program.upper < 1
    if not len(cells) or not (whole & (low >= 0) & (high <= 1) & (true != false)).all():
        return None
    bare = replace(
        program, constraints=cells[none], lower=program.lower[none], upper=program.upper[none]
    )
    draft, variables = Draft(bare), range(program.graph.n)
    if draft.variables("choice", "integer") != [variables] or forms.first[cells].min() < 0:
        return None
    found = find_clashes(forms, variables, cells, np.where(true, -1.0, 1.0))
    if found is None or not found[1].all() or not only_clashes(draft, 1, found[0]):
        return None
    draft.objectives[:] = draft.add(found[0], whole=True)
    return Colouring(Plan(draft), _counts_colours(program))


def _counts_colours(program: Program) -> bool:
    """Trials tell, whatever the formula. A wrong guess only makes for a poorer search."""
    n, random = program.graph.n, np.random.default_rng(0)
    most = min(int(program.domain.high.max()) + 1, n)
    trials = random.integers(0, most, (_PROBES, n))
    trials[:, :most] = np.arange(most)
    trials = random.permuted(trials, axis=1)
    losses = np.where(program.maximize, -1, 1) * np.array(
        [program.graph.evaluate(trials % k, program.objectives) for k in (most // 2 + 1, most)]
    )
    return bool(not np.ptp(losses, axis=1).any() and (losses[0] <= losses[1]).all())
