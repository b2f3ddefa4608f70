"""The exact hypervolume of plain points."""

import math

import numpy as np

from sbls._base.errors import InputError
from sbls._base.types import Floats
from sbls._results.select import Directions
from sbls._triplet.domains import Bits
from sbls._triplet.run import Run, clock

_MOOCORE_OBJECTIVES = 31  # the most that it takes
_PATIENCE_SECONDS = 10  # with more, the time can double with every point


def volume(points: Floats, corner: Floats) -> float:
    """The volume that maximised points dominate beyond ``corner``."""
    points, count = points[(points > corner).all(axis=1)], len(corner)
    if len(points) == 0 or count == 1:
        return float(np.max(points - corner, initial=0))
    if count <= _MOOCORE_OBJECTIVES:
        import moocore

        return float(moocore.hypervolume(points, ref=corner, maximise=True))
    run = Run(Directions(Bits(1), (True,) * count))
    run.give_reference(corner)
    run.deadline = run.final_deadline = clock() + _PATIENCE_SECONDS
    if math.isnan(value := run.start("hypervolume").of(points)):
        raise InputError(
            f"the hypervolume of {len(points):,} points in {count} objectives takes too long: "
            "take that of fewer points, as in result.best(10).hypervolume()"
        )
    return float(value)
