"""One weighted sum of a linear problem, minimised with HiGHS under bounds on the objectives.

The relaxation is solved first, from the basis of the nearest weights. If it is not whole, branch
and bound runs on a core: the columns of least reduced cost, with the others held where the
relaxation has them (as in the kernel search of Angelelli, Mansini and Speranza, 2010).
"""

import concurrent.futures
import math
import threading
import time
from typing import Any, NamedTuple

import numpy as np

from sbls.plugin import Array, Floats, LinearView, Run

_CORE_PER_ROW, _LEAST_CORE = 3, 200  # columns of a first core: its quality against its time
_NODES = 300  # of a first try; most of its gain comes at the root
_SLICE = 0.1  # of the time budget, for a first try: more of them against better ones
_GROWTH = 3  # of the core, the nodes and the time, with each further try
_BASES = 200  # that are kept to start from: pivots against memory
_WIDE = 20  # columns for each row, from which the dual method's long rows make it the slower
_NEAR = 0.15  # between two directions; from a basis that is further off, a fresh start is quicker
_DUAL, _PRIMAL = 1, 4  # HiGHS's simplex strategies
_HEURISTICS = ("feasibility_jump", "rins", "rens", "root_reduced_cost")
_WHOLE = 1e-6
_POLL_SECONDS = 0.02


class Answer(NamedTuple):
    """Solutions, as rows of columns, the best first; whether no better one exists; the nodes."""

    found: Floats
    final: bool
    nodes: int = 0


class Solver:
    """HiGHS on one problem.

    HiGHS fixes its number of threads for each thread that calls it, and fails if asked for another.
    So it runs on a thread of its own here, and neither minds nor disturbs the user's other calls.

    Attributes:
        costs: A row for each objective, minimised and without its constant.
    """

    def __init__(self, run: Run, view: LinearView) -> None:
        from scipy import sparse

        self._run, self._view = run, view
        self.costs = -run.problem.orient(view.objectives.T).T
        greatest = np.abs(self.costs).max(axis=1)
        # HiGHS's tolerances are absolute, so a bound on small costs is stated in smaller units.
        self._units = np.where(greatest > 0, np.minimum(greatest, 1), 1)
        self._cost_rows = self.costs / self._units[:, None]
        self._matrix = sparse.vstack([view.matrix, sparse.csr_array(self._cost_rows)], format="csc")
        domain = run.problem.domain
        self._low = np.where(np.isinf(view.low), domain.low[view.variable], view.low)
        self._high = np.where(np.isinf(view.high), domain.high[view.variable], view.high)
        self._thread = concurrent.futures.ThreadPoolExecutor(1)
        self._cancelled = threading.Event()
        self._relaxation: Any = None
        self._bases: list[tuple[Floats, Any]] = []  # each with the direction that it is best in
        self._branched = False
        self._hard = True  # whether the last branch and bound was cut short

    def minimize(self, weights: Floats, limits: Floats | None, effort: int, gap: float) -> Answer:
        """Search where the costs are at most ``limits``, to within ``gap`` of the weighted sum.

        Each step of ``effort`` searches longer.
        """
        limits = None if limits is None else limits / self._units
        scale = 1 / (weights * self._units).min()  # so that no tolerance hides a cost
        objective, nothing = scale * weights @ self.costs, np.empty((0, len(self._low)))
        status = self._relax(weights, objective, limits)
        if status == "kInfeasible":
            return Answer(nothing, True)
        if status != "kOptimal":  # numerical trouble gets one more try, from scratch
            self._relaxation = None
            return Answer(nothing, effort > 0 and not self._run.should_stop())
        relaxed = self._relaxation.getSolution()
        values = np.array(relaxed.col_value)
        fractional = np.abs(values - np.rint(values)) > _WHOLE
        if not fractional.any():
            return Answer(values[None], True)
        held, self._branched = np.rint(values), True
        size = max(_CORE_PER_ROW * len(self._view.lower), _LEAST_CORE) * _GROWTH**effort
        size = len(held) if 2 * size > len(held) else max(size, fractional.sum())
        penalties = np.where(fractional, -1, np.abs(relaxed.col_dual))
        core = np.sort(np.argsort(penalties, kind="stable")[:size])
        held[core] = 0
        program = self._load(core, self._matrix @ held, limits, objective, integer=True)
        options = {
            "mip_rel_gap": 0.0,
            "mip_abs_gap": scale * gap,
            "mip_max_nodes": min(_NODES * _GROWTH**effort, 2**31 - 1),
            "mip_improving_solution_save": True,
            "mip_allow_restart": effort > 0,
        }
        # Where branching alone finishes, these heuristics would take most of the time.
        options |= {f"mip_heuristic_run_{name}": self._hard for name in _HEURISTICS}
        for name, value in options.items():
            program.setOptionValue(name, value)
        status = self._solve(program, _SLICE * _GROWTH**effort)
        rows = [program.getSolution().col_value] if program.getSolution().value_valid else []
        rows += [saved.col_value for saved in reversed(program.getSavedMipSolutions())]
        found = np.tile(held, (len(rows), 1))
        found[:, core] = np.reshape(rows, (len(rows), len(core)))
        self._hard = status not in ("kOptimal", "kInfeasible")
        nodes = max(1, program.getInfo().mip_node_count)
        return Answer(found, size == len(held) and not self._hard, nodes)

    def optimum(self) -> Answer:
        """With one objective: the whole program, as HiGHS solves it by default, to the end."""
        every = np.arange(len(self._low))
        program = self._load(every, 0.0, None, self.costs[0], integer=True)
        left = self._run.evaluation_limit - self._run.evaluations
        program.setOptionValue("mip_rel_gap", 0.0)
        program.setOptionValue("mip_max_nodes", min(left, 2**31 - 1))
        status = self._solve(program, math.inf)
        rows = [program.getSolution().col_value] if program.getSolution().value_valid else []
        final = status in ("kOptimal", "kInfeasible")
        return Answer(np.reshape(rows, (-1, len(every))), final, program.getInfo().mip_node_count)

    def _relax(self, weights: Floats, objective: Floats, limits: Floats | None) -> str:
        every, rows = np.arange(len(objective), dtype=np.int32), len(self._view.lower)
        if self._relaxation is None:
            self._relaxation = self._load(every, 0.0, None, objective, integer=False)
            self._relaxation.setOptionValue("presolve", "off")
        relaxation = self._relaxation
        if limits is not None and relaxation.getNumRow() == rows:
            for row in self._cost_rows:  # not before they are needed: dense rows slow each pivot
                relaxation.addRow(-math.inf, math.inf, len(every), every, row)
        for k in range(relaxation.getNumRow() - rows):
            most = math.inf if limits is None else limits[k]
            relaxation.changeRowBounds(rows + k, -math.inf, most)
        relaxation.changeColsCost(len(every), every, objective)
        relaxation.setOptionValue("simplex_strategy", _DUAL)
        if relaxation.getNumRow() > rows:
            return self._solve(relaxation, math.inf)
        direction = weights * self._run.spread / (weights @ self._run.spread)
        if self._bases:
            distances = np.abs([known for known, _ in self._bases] - direction).sum(axis=1)
            relaxation.setBasis(self._bases[distances.argmin()][1])
            if len(every) > _WIDE * rows:
                # New costs leave that basis feasible, which suits the primal method if it is near.
                # Its prices also give better cores than those of a fresh start.
                if distances.min() < _NEAR or self._branched:
                    relaxation.setOptionValue("simplex_strategy", _PRIMAL)
                else:
                    relaxation.clearSolver()
        status = self._solve(relaxation, math.inf)
        if status == "kOptimal" and len(self._bases) < _BASES:
            self._bases.append((direction, relaxation.getBasis()))
        return status

    def _load(
        self, columns: Array, used: Any, limits: Floats | None, objective: Floats, integer: bool
    ) -> Any:
        """The program on some columns, where the others have ``used`` so much of each row."""
        import highspy

        view, free = self._view, np.full(len(self.costs), math.inf)
        height = len(view.lower) + (0 if limits is None else len(free))
        matrix, program = self._matrix[:, columns][:height], highspy.HighsLp()
        program.num_row_, program.num_col_ = matrix.shape
        program.col_cost_ = objective[columns]
        program.col_lower_, program.col_upper_ = self._low[columns], self._high[columns]
        program.row_lower_ = (np.append(view.lower, -free) - used)[:height]
        program.row_upper_ = (np.append(view.upper, free if limits is None else limits) - used)[
            :height
        ]
        entries = program.a_matrix_
        entries.start_, entries.index_, entries.value_ = matrix.indptr, matrix.indices, matrix.data
        program.integrality_ = [highspy.HighsVarType.kInteger] * (len(columns) * integer)
        highs = highspy.Highs()  # type: ignore[no-untyped-call]
        highs.silent()
        highs.setOptionValue("threads", 1)
        highs.setOptionValue("random_seed", int(self._run.random.integers(2**31)))
        highs.passModel(program)
        cancelled = self._cancelled
        callback = highs.cbMipInterrupt if integer else highs.cbSimplexInterrupt
        callback.subscribe(lambda event: event.interrupt(cancelled.is_set()))
        return highs

    def _solve(self, highs: Any, share: float) -> str:
        """Run for at most a share of the time budget, while this thread listens for a stop."""
        run = self._run
        seconds = min(share * (run.budget.time or math.inf), run.deadline - time.monotonic())
        highs.setOptionValue("time_limit", highs.getRunTime() + max(seconds, 0.0))
        running = self._thread.submit(highs.run)
        try:
            while concurrent.futures.wait([running], _POLL_SECONDS).not_done:
                if run.should_stop():
                    break
        finally:
            if not running.done():
                self._cancelled.set()
            running.result()
            self._cancelled.clear()
        return str(highs.getModelStatus().name)
