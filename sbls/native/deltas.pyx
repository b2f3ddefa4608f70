"""A walk on a Python or numba element neighborhood that gives the change of each move.

The component has ``peek``, and may have ``make_state``, ``write`` and ``apply``: see
``sbls.ElementNeighborhood``. Those that numba compiles are called without the GIL.

A sum of changes is exact only in whole numbers. So in other numbers, a solution is evaluated in
full before it joins the set. In whole ones the 1st, 2nd, 4th, ... is, to catch a wrong change.
Where the changes can't lead out of an infeasible or failed start, neighbors are evaluated in full.
"""

cimport cython
from libc.math cimport fabs
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy

from sbls.native.base cimport address, bit_of, entry_of, hash_words, word
from sbls.native.run cimport BITS, RunState
from sbls.native.walks cimport NO_MOVE, WalkKernel

import numpy as np

from sbls._base import compiled
from sbls._base.errors import InputError

ctypedef int64_t (*EntryPoint)(void* place, int64_t move, double* out, int64_t room) noexcept nogil

cdef enum:  # the methods
    PEEK, WRITE, APPLY, METHODS

cdef enum:
    ABSENT = -2  # for a move that doesn't apply; it is compiled.NOTHING
    MOST_ATTRIBUTES = 1 << 22  # up to this many, tabu search remembers each variable's each value
    NATIVE_WORK = 15  # the nanoseconds charged for a call
    PYTHON_WORK = 2000
    LOAD_WORK = 20_000

# Shares of a value's scale.
cdef double DRIFT = 1e-9  # a violation that is smaller may be rounding alone
cdef double GAIN = 1e-13  # a sum must be so much better than the set, to be worth an evaluation
cdef double MISTAKE = 1e-6  # a sum that is further from the truth holds a wrong change
cdef double FAILURE = 1e200  # sbls.plugin.NO_VALUES
NAMES = "peek", "write", "apply"


@cython.final
cdef class DeltaWalk(WalkKernel):
    cdef object player
    cdef list methods  # as Python calls them; None for a missing `apply`
    cdef bint stateful, applies, constrained
    cdef bint fallible  # whether an evaluation may fail, which no change foretells
    cdef readonly bint silent  # whether there are constraints, and `peek` has left them out
    cdef tuple arguments  # the state, if there is one, and the solution where the walk stands
    cdef int64_t* solution
    cdef object compiled  # owns `place` and the entry points
    cdef void* place  # the arguments, as numba's code takes them
    cdef EntryPoint entry_points[METHODS]
    cdef double* out  # what the last call returned
    cdef int64_t room
    cdef double* change  # of each objective and of the violation, by the move `changed_by`
    cdef int64_t changed_by
    cdef double* truth  # room for a point
    cdef const double[::1] signs
    cdef const int64_t[::1] lows, highs
    cdef const int64_t[::1] homes  # for each variable, the start of its permutation, or -1
    cdef const int64_t[::1] first_attributes
    cdef int64_t[::1] joins
    cdef bint whole  # whether all the changes since the last load were given, in whole numbers
    cdef bint anchored  # whether the changes are added to true objectives
    cdef bint strayed  # whether the cursor may have left the solution

    def __cinit__(self, RunState run, player, int64_t size):
        domain = run.problem.domain
        self.player, self.size, self.signs = player, size, run.problem.orient(1)
        self.methods = [getattr(player, name, None) for name in NAMES]
        self.stateful, self.applies = hasattr(player, "make_state"), self.methods[APPLY] is not None
        self.lows, self.highs = domain.low.astype(np.int64), domain.high.astype(np.int64)
        homes = np.full(run.n, -1)
        for start, length in domain.permutations:
            homes[start:start + length] = start
        self.homes = homes
        if self.methods[WRITE] is not None:
            values = np.append(0, np.cumsum(domain.high - np.asarray(self.lows) + 1))
            self.attribute_count = values[run.n] if values[run.n] <= MOST_ATTRIBUTES else run.n
            self.first_attributes = values
        self.room = 2 * run.n + run.objectives + 1
        self.out = <double*> self.memory.zeros(self.room, sizeof(double))
        self.change = <double*> self.memory.zeros(run.objectives + 1, sizeof(double))
        self.truth = <double*> self.memory.zeros(run.objectives, sizeof(double))
        self.joins = run.remember(np.zeros(1, np.int64), "joins")
        self.cost = NATIVE_WORK if compiled.is_compiled(self.methods[PEEK]) else PYTHON_WORK
        self.constrained, self.strayed = run.problem.constrained, True
        self.fallible = getattr(run.problem, "on_error", None) == "skip"

    cdef int load(
        self, const word* solution, const double* point, double violation
    ) except -1 nogil:
        WalkKernel.load(self, solution, point, violation)
        # A black box gives no objectives for what its constraints reject.
        self.anchored, self.whole = self.violation == 0, _is_whole(self.violation)
        cdef int k
        for k in range(self.run.objectives):
            self.whole &= _is_whole(self.point[k])
        with gil:
            return self.rebuild()

    cdef int peek(self, int64_t move, double* point, double* violation) except -1 nogil:
        if self.run.evaluations >= self.run.evaluation_limit or not self.measure(move):
            return False
        violation[0] = self.moved(point)
        if self.is_unsure(violation[0]):
            return WalkKernel.peek(self, move, point, violation)
        self.run.evaluations += 1
        return True

    cdef int write(self, int64_t move) except -1 nogil:
        if not self.measure(move):  # peek alone says which moves apply
            return False
        self.strayed = True
        return self.edit(self.call(WRITE, move), move)

    cdef int apply(self, int64_t move) except -1 nogil:
        if (self.strayed or move != self.changed_by) and not self.measure(move):
            return False
        cdef int64_t i, count = self.call(WRITE, move)
        if not self.edit(count, move):
            with gil:
                raise self.wrong("write", f"the changes of move {move}, which peek accepts", None)
        if self.applies:
            self.call(APPLY, move)
        for i in range(count // 2):
            self.solution[<int64_t> self.out[i]] = <int64_t> self.out[count // 2 + i]
        self.violation, self.changed_by = self.moved(self.point), NO_MOVE
        self.run.moves += 1
        if self.is_unsure(self.violation):
            self.anchored = self.correct(self.point, &self.violation) and self.violation == 0
        return True

    cdef int report(self) except -1 nogil:
        return self.offer(NO_MOVE, self.point, self.violation)

    cdef int offer(self, int64_t move, const double* point, double violation) except -1 nogil:
        cdef int k
        cdef bint trusted = self.whole and not self.fallible and (self.anchored or violation > 0)
        if trusted:
            if not self.current.wants(point, violation):
                return False
        else:
            for k in range(self.run.objectives):
                self.truth[k] = point[k] - GAIN * (fabs(point[k]) + self.run.spreads[k])
            if not self.current.wants(self.truth, violation):
                return False
        memcpy(self.truth, point, self.run.objectives * sizeof(double))
        self.current.hold()
        cdef bint joins = move == NO_MOVE or self.edit(self.call(WRITE, move), move)
        self.joins[0] += 1
        if joins and (not trusted or self.joins[0] & (self.joins[0] - 1) == 0):
            joins = self.correct(self.truth, &violation) or trusted
        joins = joins and self.current.offer(self.truth, violation)
        self.current.rewind()
        return joins

    cdef int attributes(self, int64_t move, int64_t* made, int64_t* ended) noexcept nogil:
        """The new and the old values of the first and the last variable that a move changes."""
        cdef int64_t i, variable, value, count = self.attribute_count and self.try_write(move)
        made[0] = ended[0] = 0 if self.attribute_count else move
        for i in range(min(count, 2)):
            variable = <int64_t> self.out[i * (count - 1)]
            value = <int64_t> self.out[count + i * (count - 1)]
            if not self.is_valid(variable, value):
                return 1
            made[i] = ended[i] = variable
            if self.attribute_count > self.run.n:
                made[i] = self.first_attributes[variable] + value - self.lows[variable]
                ended[i] = made[i] - value + self.get(variable)
        return 2 if count > 1 else 1

    cdef int64_t try_write(self, int64_t move) noexcept nogil:
        """How many changes a move has. An error here will come again if the move is taken."""
        if self.entry_points[WRITE]:
            return max(self.entry_points[WRITE](self.place, move, self.out, self.room), 0) // 2
        with gil:
            try:
                return max(self.call_python(WRITE, move), 0) // 2
            except Exception:
                return 0

    cdef int measure(self, int64_t move) except -1 nogil:
        """Set `change`. Returns whether the move applies."""
        self.follow_cursor()
        cdef int64_t k, count = self.call(PEEK, move), objectives = self.run.objectives
        if count == ABSENT:
            return False
        self.changed_by, self.change[objectives] = NO_MOVE, 0
        if count != objectives and count != objectives + 1:
            with gil:
                raise self.wrong_change(count)
        for k in range(count):
            self.change[k] = self.out[k] * self.signs[k] if k < objectives else self.out[k]
            if not _is_whole(self.out[k]):
                self.whole = False
                if not fabs(self.out[k]) < 1e300:
                    with gil:
                        raise self.wrong_change(count)
        if self.constrained and count == objectives:
            self.whole, self.silent = False, True
        self.changed_by = move
        return True

    cdef inline double moved(self, double* point) noexcept nogil:
        """Write the point after `change`, and return the violation."""
        cdef int k, objectives = self.run.objectives
        cdef double violation = self.violation + self.change[objectives]
        for k in range(objectives):
            point[k] = self.point[k] + self.change[k]
        cdef double slack = 0 if self.whole else DRIFT * max(self.violation, 1.0)
        return violation if violation > slack else 0

    cdef inline bint is_unsure(self, double violation) noexcept nogil:
        """Whether only an evaluation can say what a solution with this summed violation is like."""
        return not self.anchored and (violation == 0 or violation >= FAILURE or self.silent)

    cdef int correct(self, double* point, double* violation) except -1 nogil:
        """Replace summed values by the cursor's true ones, if the budget allows an evaluation."""
        cdef double[65] found
        cdef int k, objectives = self.run.objectives
        if not self.evaluator.evaluate(self.current.cursor, 1, found, &found[objectives]):
            return False
        for k in range(objectives if self.anchored and found[objectives] == 0 else 0):
            if fabs(found[k] - point[k]) > MISTAKE * (fabs(found[k]) + self.run.spreads[k]):
                with gil:
                    name, sign = self.run.problem.objective_names[k], self.signs[k]
                    raise self.mistaken(repr(name), point[k] * sign, found[k] * sign)
        if self.anchored and self.whole and violation[0] == 0 < found[objectives] < FAILURE:
            with gil:
                raise self.mistaken("the violation", 0, found[objectives])
        memcpy(point, found, objectives * sizeof(double))
        violation[0] = found[objectives]
        return True

    cdef int edit(self, int64_t count, int64_t move) except -1 nogil:
        """Make the changes that `write` has returned on the cursor, if they keep it valid."""
        cdef int64_t i, variable, value, changes = count // 2
        cdef uint64_t balance = 0  # a sum of hashes, which is 0 if each permutation keeps its items
        if count == ABSENT:
            return False
        for i in range(changes if count % 2 == 0 else 0):
            variable, value = <int64_t> self.out[i], <int64_t> self.out[changes + i]
            if value != self.out[changes + i] or not self.is_valid(variable, value):
                balance = 1
                break
            if self.homes[variable] >= 0:
                balance += _mark(self.homes[variable] + value)
                balance -= _mark(self.homes[variable] + self.get(variable))
            if self.run.kind != BITS:
                self.current.assign(variable, <int32_t> value)
            elif value != self.get(variable):
                self.current.flip(variable)
        if balance or count % 2:
            with gil:
                raise self.wrong(
                    "neighbor" if self.methods[WRITE] is None else "write",
                    f"positions and as many values, which give a solution (move {move})",
                    [self.out[i] for i in range(min(count, 20))],
                )
        return True

    cdef inline bint is_valid(self, int64_t variable, int64_t value) noexcept nogil:
        return 0 <= variable < self.run.n and self.lows[variable] <= value <= self.highs[variable]

    cdef inline int64_t get(self, int64_t variable) noexcept nogil:
        if self.run.kind == BITS:
            return bit_of(self.current.cursor, variable)
        return entry_of(self.current.cursor, variable)

    cdef inline int follow_cursor(self) except -1 nogil:
        """After a `write` that was neither applied nor undone, start again from the cursor."""
        cdef int64_t variable
        for variable in range(self.run.n if self.strayed else 0):
            if self.solution == NULL or self.solution[variable] != self.get(variable):
                with gil:
                    return self.rebuild()
        self.strayed = False
        return 0

    cdef int rebuild(self) except -1:
        cdef int64_t i
        cdef int64_t[::1] values = np.empty(self.run.n, np.int64)
        for i in range(self.run.n):
            values[i] = self.get(i)
        solution = np.asarray(values)
        state = [self.player.make_state(solution)] if self.stateful else []
        self.arguments = (*state, solution)
        self.solution, self.strayed, self.changed_by = &values[0], False, NO_MOVE
        self.run.work += LOAD_WORK + 10 * self.run.n
        self.compiled = block, entry_points = compiled.on_moves(self.methods, self.arguments)
        self.place = address(block, np.int64)
        for i in range(METHODS):
            self.entry_points[i] = <EntryPoint> <size_t> getattr(entry_points[i], "address", 0)
        return 0

    cdef inline int64_t call(self, int method, int64_t move) except -1 nogil:
        """How many numbers a method has put in `out`, or ABSENT."""
        cdef int64_t count, room = 0 if method == APPLY else self.room
        if self.entry_points[method]:
            count = self.entry_points[method](self.place, move, self.out, room)
            if count >= 0 or count == ABSENT:
                return count
        with gil:
            return self.call_python(method, move)

    cdef int64_t call_python(self, int method, int64_t move) except -1:
        """It also repeats a native call that has raised, to see the exception."""
        cdef int64_t i
        cdef const double[::1] values
        function = self.methods[method]
        answer = self.differences(move) if function is None else function(*self.arguments, move)
        if method == APPLY and self.entry_points[APPLY]:
            raise RuntimeError(f"{type(self.player).__name__}.apply raised an exception")
        if answer is None or method == APPLY:
            return ABSENT
        try:
            items = answer if isinstance(answer, (tuple, list)) else (answer,)
            if len(items) <= self.room and all([isinstance(item, _SCALARS) for item in items]):
                for i in range(len(items)):
                    self.out[i] = items[i]
                return len(items)
            values = np.concatenate([np.ravel(item) for item in items], dtype=np.float64)
        except (TypeError, ValueError, OverflowError):
            raise self.wrong(NAMES[method], "numbers", answer) from None
        if len(values) > self.room:
            raise self.wrong(NAMES[method], f"at most {self.room} numbers", answer)
        for i in range(len(values)):
            self.out[i] = values[i]
        return len(values)

    cdef object differences(self, int64_t move):
        """What `write` would return, from a component that gives the whole neighbor."""
        solution = self.arguments[len(self.arguments) - 1]
        neighbor = self.player.neighbor(solution.copy(), move)
        if neighbor is None:
            return None
        if np.shape(neighbor) != solution.shape:
            raise self.wrong("neighbor", "one solution", neighbor)
        positions = np.flatnonzero(solution != neighbor)
        return positions, np.asarray(neighbor)[positions]

    cdef object wrong(self, method, expected, value):
        name = type(self.player).__name__
        return InputError(f"{name}.{method} must return {expected}, not {value!r:.200}")

    cdef object wrong_change(self, int64_t count):
        expected = f"{self.run.objectives} finite changes, and perhaps that of the violation"
        return self.wrong("peek", expected, [self.out[i] for i in range(count)])

    cdef object mistaken(self, what, double summed, double true):
        return InputError(
            f"{type(self.player).__name__}.peek gives a wrong change, or its state is out of date: "
            f"the changes of {what} add up to {summed}, and an evaluation gives {true}; "
            "sbls.testing.ElementNeighborhoodSuite finds the move"
        )


cdef tuple _SCALARS = (int, float, np.number, np.bool_)


cdef inline bint _is_whole(double value) noexcept nogil:
    return fabs(value) < 1e15 and value == <double> <int64_t> value


cdef inline uint64_t _mark(word item) noexcept nogil:
    return hash_words(&item, 1)
