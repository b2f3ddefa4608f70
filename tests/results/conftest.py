import numpy as np
import pytest

import sbls
from sbls._results.stats import Stats


@pytest.fixture
def make():
    """Builds a result from its objectives, and any other fields."""

    def build(objectives, **fields):
        objectives = np.asarray(objectives)
        rows, count = objectives.shape
        defaults = {
            "solutions": (np.arange(rows)[:, None] >> np.arange(4) & 1).astype(np.int8),
            "feasible": rows > 0,
            "stop_reason": "time",
            "seed": 7,
            "stats": Stats(1, 2**60 + 1, 3, 0.1, 0.2),
            "algorithm": {"name": "triplet", "indicator": {"name": "hypervolume"}},
            "maximize": (True,) * count,
            "objective_names": tuple(f"f{k + 1}" for k in range(count)),
            "reference": np.zeros(count),
            "history": np.array([[0.001, 1, 5], [0.1, 900, 8]]),
        }
        return sbls.Result(objectives=objectives, **defaults | fields)

    return build
