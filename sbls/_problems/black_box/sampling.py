"""Random solutions that the constraints' functions accept.

Each is drawn uniformly, and then repaired by a (1 + lambda) descent on its violation. A mutation
moves a block of variables towards their lower bounds, their upper bounds or random values. The
block's size and the step are drawn on a log scale, so a rule such as "3 to 5 of 10,000" takes few
checks, and so does an exact sum.
"""

import numpy as np

from sbls._base.types import Array, Words
from sbls._problems.black_box.evaluator import CachedEvaluator
from sbls._triplet.domains import Domain
from sbls._triplet.run import Run

_MUTANTS = 4  # in one step: more suit a batch function, and fewer take fewer checks
_MOST_STEPS = 1000  # of one descent; a harder problem is left to the search
_SHARE = 0.25  # of the checks that are left, which one sample may take


def sample(run: Run, evaluator: CachedEvaluator, count: int) -> Words:
    """``count`` solutions. If a repair fails there are fewer, of which the last is infeasible."""
    domain = run.problem.domain
    rows = domain.sample(count, run.random)
    if evaluator.checker.count:
        checks, limit = evaluator.tally[0], evaluator.checker.limit
        until = checks + _SHARE * (limit - checks)
        for index, row in enumerate(rows):
            # Until one is feasible, it is worth all the checks that a sample may take.
            if not _repair(run, evaluator, row, until if index else limit / 2):
                return domain.pack(rows[: index + 1])
    return domain.pack(rows)


def _repair(run: Run, evaluator: CachedEvaluator, row: Array, until: float) -> bool:
    """Lower a solution's violation in place. Returns whether it has become feasible."""
    domain = run.problem.domain
    violation = evaluator.screen(domain.pack(row[None]))[0]
    for _ in range(_MOST_STEPS):
        if violation == 0 or evaluator.tally[0] >= until or run.should_stop():
            break
        mutants = np.array([_mutant(domain, row, run.random) for _ in range(_MUTANTS)])
        violations = evaluator.screen(domain.pack(mutants))
        if violations.min() <= violation:
            row[:], violation = mutants[violations.argmin()], violations.min()
    return bool(violation == 0)


def _mutant(domain: Domain, row: Array, random: np.random.Generator) -> Array:
    size, reach = random.random(2)
    goal = (domain.low, domain.high, None)[random.integers(3)]
    goal = domain.sample(1, random)[0] if goal is None else goal
    places = random.permutation(np.flatnonzero(goal != row))[: round(domain.n ** (size * size))]
    distances = goal[places].astype(np.int64) - row[places]
    mutant = row.copy()
    mutant[places] += np.sign(distances) * np.round(np.abs(distances) ** reach).astype(np.int64)
    for start, length in domain.permutations:
        order = row[start : start + length].tolist()
        for old in (places[(start <= places) & (places < start + length)] - start).tolist():
            order.insert(random.integers(length), order.pop(old))
        mutant[start : start + length] = order
    return mutant
