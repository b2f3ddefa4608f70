"""Random moves for each kind of variable, drawn by how well each sort has paid.

An *aim* picks a variable: any, one above its lower bound, or one that is to blame for an objective
or a violated constraint. A *tactic* then says what to do with it, and how far to reach for a
partner. Each gets a share of the work that follows the change of merit that its accepted moves
have made for their work, as in Hustin and Sangiovanni-Vincentelli's annealer (1987).
"""

cimport cython
from libc.math cimport NAN, ceil, floor, isfinite, pow
from libc.string cimport memset

from sbls.native.base cimport address, random_below, random_unit, random_word
from sbls.native.graphs cimport MOST_CHANGES, Members
from sbls_plugins.graph._walk cimport (
    BIT,
    CHAIN,
    CHANGE,
    CHOICE,
    EXCHANGE,
    INTEGER,
    PERMUTATION,
    RELOCATE,
    REPAIR,
    REVERSE,
    STRETCH,
    SWAP,
    TRADE,
    TRANSFER,
    exchange,
    join,
)

import numpy as np

cdef enum:  # aims; those below these are any variable of that kind
    RAISED = 4, OBJECTIVE, CONSTRAINT

cdef enum:  # where a partner comes from; `_tables.py` has both lists in the same order
    ANYWHERE, CLOSE, NEAR, LINE, TIE, ABOVE, RECALLED, SIMILAR

cdef enum:
    LOOKS = 48  # at variables, in search of one with a certain value

cdef double GREED = 0.7  # the power of an option's rate of reward, by which the rest is shared
cdef double EVEN_SHARE = 0.15  # of the work, spread over all options so that none is forgotten


@cython.final
cdef class MoveDrawer(Kernel):
    def __cinit__(self, run, GraphWalk walk not None):
        cdef int i
        tables, self.walk = walk.tables, walk
        shape = (WHEELS, max(map(len, tables.wheels)), 3)
        self.records = run.remember(np.zeros(shape), "move records")
        self.history = np.zeros((self.run.n if len(tables.pools[CHOICE]) else 0, RECALL), np.int32)
        if self.history.size:
            self.recalled = <int32_t*> address(run.remember(self.history, "values"), np.int32)
        for i in range(WHEELS):
            self.wheels[i].options = <int32_t*> address(tables.wheels[i], np.int32)
            self.wheels[i].arms = <Arm*> address(self.records[i], np.float64)
            self.wheels[i].count = len(tables.wheels[i])
        for i in range(4):
            self.pools[i] = <int32_t*> address(tables.pools[i], np.int32)
            self.pool_sizes[i] = len(tables.pools[i])
        self.tie_starts = <int32_t*> address(tables.structure.ties[0], np.int32)
        self.tie_members = <int32_t*> address(tables.structure.ties[1], np.int32)
        self.ties_starts = <int32_t*> address(tables.ties_starts, np.int32)
        self.ties = <int32_t*> address(tables.ties, np.int32)
        self.counted = <uint8_t*> address(tables.counted, np.bool_)
        self.counting = <uint8_t*> address(tables.structure.counting, np.bool_)

    cdef void learn(self, double fading) noexcept nogil:
        cdef double[256] chances
        cdef double total, rates, reached
        cdef int i, w, filled, end
        cdef Wheel* wheel
        cdef Arm* arm
        for w in range(WHEELS):
            wheel, rates, total, reached, filled = &self.wheels[w], 0, 0, 0, 0
            for i in range(wheel.count):
                chances[i] = (wheel.arms[i].reward + 1e-9) / (wheel.arms[i].work + 1000)
                chances[i] = pow(chances[i], GREED)
                rates += chances[i]
            for i in range(wheel.count):
                arm = &wheel.arms[i]
                chances[i] = EVEN_SHARE / wheel.count + (1 - EVEN_SHARE) * chances[i] / rates
                chances[i] *= (arm.tries + 1) / (arm.work + self.walk.cost)
                total += chances[i]
                arm[0] = Arm(fading * arm.reward, fading * arm.work, fading * arm.tries)
            for i in range(wheel.count):
                reached += chances[i] / total
                end = min(i + 1 + <int> (reached * (SLOTS - wheel.count) + 0.5), SLOTS)
                memset(&wheel.slots[filled], i, end - filled)
                filled = end

    cdef Blame pick(self, int aim) noexcept nogil:
        cdef const Members* members = &self.walk.propagator.violated
        cdef int k = 0
        cdef double left
        if aim < RAISED:
            return Blame(self.pools[aim][random_below(&self.run.rng, self.pool_sizes[aim])], 0, NAN)
        if aim == OBJECTIVE:
            left = random_unit(&self.run.rng) if self.run.objectives > 1 else 0
            for k in range(self.run.objectives):
                left -= self.walk.goal.weights[k] * self.run.spreads[k]
                if left < 0:
                    break
            return self.walk.propagator.blame_objective(k)
        if aim == RAISED:
            members = &self.walk.propagator.raised
        if members.count == 0:
            return Blame(-1, 0, NAN)
        k = members.items[random_below(&self.run.rng, members.count)]
        return Blame(k, 0, NAN) if aim == RAISED else self.walk.propagator.blame_constraint(k)

    cdef bint draw(self, Move* move) noexcept nogil:
        cdef int64_t spin = random_word(&self.run.rng) >> 1
        cdef Wheel* wheel = &self.wheels[WHEELS - 1]
        cdef int option = wheel.slots[spin & (SLOTS - 1)]
        self.aim, self.tactic = &wheel.arms[option], NULL
        cdef Blame blame = self.pick(wheel.options[2 * option])
        cdef int32_t other, at = blame.cell
        if at < 0:
            return False
        cdef const Array* array = &self.walk.arrays[self.walk.array_of[at]]
        wheel = &self.wheels[array.kind]
        option = wheel.slots[(spin >> 16) & (SLOTS - 1)]
        cdef int action = wheel.options[2 * option], reach = wheel.options[2 * option + 1]
        self.tactic, self.repairs = &wheel.arms[option], action == REPAIR
        move.changes = move.piece_count = 0
        if reach == SIMILAR:
            return join(move, array, SWAP, at, self.similar(array, blame), 1, 0)
        if array.kind == PERMUTATION or action >= REVERSE:
            return array.ordered and self.reorder(move, array, at, action, reach)
        if self.counted[at] and self.is_crossed(array, at) and self.counts_hold():
            return self.rectangle(move, array, at)
        if self.counted[at] and action != STRETCH and self.counts_hold():
            if action != SWAP and action != TRANSFER:
                action = TRANSFER if array.kind == INTEGER else SWAP
            if reach != NEAR and reach != ABOVE:
                reach = TIE
        if action == CHANGE or action == REPAIR:
            return self.change(move, blame, reach)
        if action == SWAP:
            other = self.unlike(array, at, reach, True)
            return self.walk.swap(move, at, other)
        if action == TRANSFER:
            return self.transfer(move, blame, self.partner(array, at, reach))
        if action == STRETCH and reach == ABOVE:
            return self.rectangle(move, array, at)
        if action == STRETCH:
            return self.stretch(move, array, at, reach)
        if action == CHAIN:  # it takes another's value, and pushes that one on
            other = self.unlike(array, at, reach, False)
            return self.walk.put(move, at, self.walk.propagator.solution[other]) and self.change(
                move, Blame(other, 0, NAN), reach
            )
        return self.regroup(move, array, at, action)

    cdef bint repair(self, Move* move, Blame blame) noexcept nogil:
        if blame.cell < 0 or self.walk.arrays[self.walk.array_of[blame.cell]].kind == PERMUTATION:
            return False
        cdef int32_t variable
        for variable in move.variables[:move.changes]:
            if variable == blame.cell:
                return False
        return self.change(move, blame, ANYWHERE)

    cdef void recall(self, const Move* move) noexcept nogil:
        """A choice keeps the values that it has left, but not the one that it has."""
        cdef int i, k
        cdef int32_t value
        cdef int32_t* row
        for i in range(move.changes if self.recalled != NULL else 0):
            row = self.recalled + <int64_t> move.variables[i] * RECALL
            value = self.walk.propagator.solution[move.variables[i]]
            for k in range(RECALL):
                row[k], value = value, row[k]
                if value == move.values[i]:
                    break

    cdef int64_t scattered(self, int64_t most) noexcept nogil:
        """A number from 1 to `most`, with each order of magnitude as likely as any other."""
        cdef int64_t size = 1, sizes = 1
        while size < most:
            size, sizes = 2 * size, sizes + 1
        size >>= random_below(&self.run.rng, sizes)
        return 1 + size // 2 + random_below(&self.run.rng, min(size, most) - size // 2)

    cdef bint counts_hold(self) noexcept nogil:
        cdef const Members* violated = &self.walk.propagator.violated
        cdef int32_t constraint
        for constraint in violated.items[:min(violated.count, LOOKS)]:
            if self.counting[constraint]:
                return False
        return violated.count <= LOOKS

    cdef bint change(self, Move* move, Blame blame, int reach) noexcept nogil:
        cdef int32_t at = blame.cell
        cdef const Array* array = &self.walk.arrays[self.walk.array_of[at]]
        cdef int64_t value = self.walk.propagator.solution[at], room
        cdef int64_t low = self.walk.low[at], high = self.walk.high[at]
        if not low <= value <= high:
            return self.walk.put(move, at, low + random_below(&self.run.rng, high - low + 1))
        if array.kind == INTEGER and isfinite(blame.wanted) and reach != CLOSE:
            blame.wanted = floor(blame.wanted) if blame.sign > 0 else ceil(blame.wanted)
            return self.walk.put(move, at, <int64_t> min(max(blame.wanted, low), high))
        if array.kind == CHOICE and not blame.sign and low <= blame.wanted <= high:
            return self.walk.put(move, at, <int64_t> blame.wanted)
        if reach == RECALLED:
            room = random_below(&self.run.rng, RECALL)
            return self.walk.put(move, at, self.recalled[<int64_t> at * RECALL + room])
        if reach == NEAR and array.kind != BIT and 0 <= value < array.near_rows:
            room = value * array.near_count + self.scattered(array.near_count) - 1
            return self.walk.put(move, at, array.near[room])
        if array.kind != INTEGER:
            room = low + random_below(&self.run.rng, high - low)
            return self.walk.put(move, at, room + (room >= value))
        cdef int down = blame.sign > 0 if blame.sign else random_below(&self.run.rng, 2)
        down = (down or value == high) and value > low
        room = value - low if down else high - value
        room = min(room, 1) if reach == CLOSE or room == 0 else self.scattered(room)
        return self.walk.put(move, at, value - room if down else value + room)

    cdef int32_t partner(self, const Array* array, int32_t at, int reach) noexcept nogil:
        """Another variable outside permutations, or `at` itself."""
        cdef const Members* raised = &self.walk.propagator.raised
        cdef int32_t first, count, stride, index = at - array.start
        if reach == NEAR and array.kind == BIT and array.near != NULL:
            first = index * array.near_count
            return array.start + array.near[first + random_below(&self.run.rng, array.near_count)]
        if reach == ABOVE and raised.count:
            return raised.items[random_below(&self.run.rng, raised.count)]
        if reach == TIE and self.ties_starts[at] < self.ties_starts[at + 1]:
            first = self.ties_starts[at]
            index = self.ties[first + random_below(&self.run.rng, self.ties_starts[at + 1] - first)]
            first, count = self.tie_starts[index], self.tie_starts[index + 1]
            return self.tie_members[first + random_below(&self.run.rng, count - first)]
        if reach == LINE and array.shape[1] > 1:
            first = 2 - random_below(&self.run.rng, 2 + (array.shape[0] > 1))
            count, stride = array.shape[first], _stride(array, first)
            return at + (random_below(&self.run.rng, count) - index // stride % count) * stride
        if reach == CLOSE:
            return array.start + (index + self.scattered(min(array.size, 4))) % array.size
        if array.size == 1 and self.pool_sizes[array.kind]:
            return self.pools[array.kind][random_below(&self.run.rng, self.pool_sizes[array.kind])]
        return array.start + random_below(&self.run.rng, array.size)

    cdef int32_t unlike(
        self, const Array* array, int32_t at, int reach, bint mutual
    ) noexcept nogil:
        """A partner with another value, if one is found soon."""
        if reach == RECALLED:
            return self.holder(array, at, mutual)
        cdef int32_t _, other = at
        for _ in range(LOOKS // 4):
            other = self.partner(array, at, reach)
            self.walk.propagator.work += 6
            if self.walk.propagator.solution[other] != self.walk.propagator.solution[at]:
                break
        return other

    cdef int32_t holder(self, const Array* array, int32_t at, bint mutual) noexcept nogil:
        """A partner that has one of a choice's earlier values; if `mutual`, the other way too."""
        cdef const int32_t* solution = self.walk.propagator.solution
        cdef int32_t _, other, k
        cdef int32_t wanted = self.recalled[<int64_t> at * RECALL + self.scattered(RECALL) - 1]
        other = array.start + random_below(&self.run.rng, array.size)
        for _ in range(min(array.size, 4 * LOOKS)):
            other = other + 1 if other + 1 < array.start + array.size else array.start
            self.walk.propagator.work += 1
            if solution[other] == wanted:
                for k in range(RECALL):
                    if not mutual or self.recalled[<int64_t> other * RECALL + k] == solution[at]:
                        return other
        return at

    cdef int32_t similar(self, const Array* array, Blame blame) noexcept nogil:
        """The holder of a permutation's wanted item, or of one that is nearly the blamed one."""
        cdef double item = self.walk.propagator.solution[blame.cell]
        cdef int sign = blame.sign or 2 * random_below(&self.run.rng, 2) - 1
        item -= sign * self.scattered(min(array.size, 16))
        item = blame.wanted if isfinite(blame.wanted) else item
        item = min(max(item, 0.0), array.size - 1.0)
        return self.walk.propagator.position[array.start + <int32_t> item]

    cdef int32_t to_break(self, const Array* array, int32_t at, int step) noexcept nogil:
        """How many items lie from a variable to the end of its route, in that direction."""
        cdef int32_t count = 0
        while 0 <= at - array.start < array.size and (
            not array.breaks[self.walk.propagator.solution[at]]
        ):
            at, count = at + step, count + 1
        self.walk.propagator.work += count
        return count

    cdef bint transfer(self, Move* move, Blame blame, int32_t other) noexcept nogil:
        cdef const int32_t* solution = self.walk.propagator.solution
        cdef int32_t giver = blame.cell, taker = other
        if blame.sign < 0 or solution[giver] == self.walk.low[giver]:
            giver, taker = taker, giver
        cdef int64_t room = min(
            <int64_t> solution[giver] - self.walk.low[giver],
            <int64_t> self.walk.high[taker] - solution[taker],
        )
        if room > 1 and random_below(&self.run.rng, 8):
            room = self.scattered(room)
        return self.walk.transfer(move, taker, giver, room)

    cdef bint regroup(self, Move* move, const Array* array, int32_t at, int action) noexcept nogil:
        """TRADE swaps two variables of one value for one of another; GATHER moves them all."""
        cdef const int32_t* solution = self.walk.propagator.solution
        cdef int32_t _, other = self.unlike(array, at, ANYWHERE, False)
        if action == TRADE:
            if not self.walk.swap(move, at, other):
                return False
            if random_below(&self.run.rng, 2):
                at, other = other, at
            for _ in range(LOOKS):
                self.walk.propagator.work += 3
                move.first = array.start + random_below(&self.run.rng, array.size)
                if solution[move.first] == solution[at] and move.first != at:
                    return self.walk.put(move, move.first, solution[other])
            return True
        if not self.change(move, Blame(at, 0, NAN), ANYWHERE):
            return False
        self.walk.propagator.work += array.size
        for other in range(array.start, array.start + array.size):
            if solution[other] == solution[at] and other != at:
                if not self.walk.put(move, other, move.values[0]):
                    break
        return True

    cdef bint stretch(self, Move* move, const Array* array, int32_t at, int reach) noexcept nogil:
        """Swap two lines of an array along a stretch, or at two places: sums across them stay."""
        cdef int axis = 2 - random_below(&self.run.rng, 2 + (array.shape[0] > 1))
        cdef int along = 1 if axis != 1 else 2 - 2 * (array.shape[0] > 1)
        cdef int32_t index = at - array.start, stride = _stride(array, axis)
        cdef int32_t step = _stride(array, along), length = array.shape[along]
        cdef int32_t _, k, first = index // step % length
        cdef int32_t shift = stride * (
            random_below(&self.run.rng, array.shape[axis]) - index // stride % array.shape[axis]
        )
        # With a third axis, as for the shifts of a day, whole rows change places.
        cdef int32_t row = array.shape[2] if axis != 2 and along != 2 else 1
        cdef int32_t count = 2 if reach == ANYWHERE else self.scattered(min(length, 16))
        cdef int32_t gap = 1 + random_below(&self.run.rng, length - 1) if reach == ANYWHERE else 1
        at -= first * step + index % row
        first = max(first - random_below(&self.run.rng, count), 0) if reach != ANYWHERE else first
        for _ in range(min(count, length, MOST_CHANGES // (2 * row))):
            for k in range(at + first * step, at + first * step + row):
                self.walk.swap(move, k, k + shift)
            first = (first + gap) % length
        return move.changes > 0

    cdef bint is_crossed(self, const Array* array, int32_t at) noexcept nogil:
        """Whether a variable of a matrix is in two counts, as those of its row and its column."""
        return (
            self.counted[at]
            and array.kind != CHOICE
            and array.shape[0] == 1 < array.shape[1]
            and self.ties_starts[at + 1] - self.ties_starts[at] == 2
        )

    cdef int32_t raised_in_line(self, const Array* array, int32_t at, int axis) noexcept nogil:
        """A variable above its lower bound, in line with `at` along an axis; or `at` itself."""
        cdef int32_t stride = _stride(array, axis), length = array.shape[axis]
        cdef int32_t first = at - (at - array.start) // stride % length * stride
        cdef int32_t _, place = random_below(&self.run.rng, length), other
        for _ in range(length):
            other, place = first + place * stride, place + 1 if place + 1 < length else 0
            self.walk.propagator.work += 1
            if self.walk.propagator.solution[other] > self.walk.low[other]:
                return other
        return at

    cdef bint rectangle(self, Move* move, const Array* array, int32_t at) noexcept nogil:
        """Two raised variables give to the other two corners: the sums on each axis stay."""
        cdef const int32_t* solution = self.walk.propagator.solution
        cdef int32_t other = self.partner(array, at, ABOVE)
        if solution[at] == self.walk.low[at] and self.is_crossed(array, at):  # it is to receive
            at, other = self.raised_in_line(array, at, 1), self.raised_in_line(array, at, 2)
        cdef int axis = 2 - random_below(&self.run.rng, 2 + (array.shape[0] > 1))
        cdef int32_t stride = _stride(array, axis), length = array.shape[axis]
        cdef int32_t shift = stride * (
            (other - array.start) // stride % length - (at - array.start) // stride % length
        )
        cdef int64_t units = min(
            <int64_t> solution[at] - self.walk.low[at],
            <int64_t> solution[other] - self.walk.low[other],
        )
        if self.walk.array_of[other] != self.walk.array_of[at] or at + shift == other:
            return False
        if units > 1 and random_below(&self.run.rng, 2):
            units = self.scattered(units)
        return self.walk.transfer(move, at + shift, at, units) and self.walk.transfer(
            move, other - shift, other, units
        )

    cdef bint reorder(
        self, Move* move, const Array* array, int32_t at, int action, int reach
    ) noexcept nogil:
        cdef int64_t spin = random_word(&self.run.rng) >> 1, item
        cdef int32_t to, length = 1, step = -1 if spin & 1 else 1
        if reach == NEAR and array.near != NULL and (
            self.walk.propagator.solution[at] < array.near_rows
        ):
            item = <int64_t> self.walk.propagator.solution[at] * array.near_count
            item = array.near[item + random_below(&self.run.rng, array.near_count)]
            if item >= array.size:
                return False
            to = self.walk.propagator.position[array.start + item]
        elif reach == CLOSE:
            to = self.scattered(min(array.size, 16))
            to = at + to if spin & 4 else at - to
            if not array.start <= to < array.start + array.size:
                return False
        else:
            to = array.start + random_below(&self.run.rng, array.size)
        if action == CHANGE:  # one item moves
            return join(move, array, RELOCATE, at, to, 1, spin & 1)
        if action == SWAP and reach == NEAR and spin & 4:
            return join(move, array, EXCHANGE, at, to, 1, spin & 1)
        if action == RELOCATE or action == EXCHANGE:
            length = (array.kind == PERMUTATION) + self.scattered(max(array.size // 4, 2))
        if action == EXCHANGE:  # segments of any two lengths, as in Taillard's cross-exchange
            item = self.scattered(max(array.size // 4, 2))
            if array.breaks != NULL and spin & 8:  # two routes swap their tails, or their heads
                length = max(self.to_break(array, at, step), 1)
                item = self.to_break(array, to + step, step)
                if item == 0:
                    return join(move, array, RELOCATE, at, to, length, 3 * (spin & 1))
            if spin & 1:
                return exchange(move, array, at - length + 1, at, to - item, to - 1)
            return exchange(move, array, at, at + length - 1, to + 1, to + item)
        spin &= 1 if reach == NEAR and action == REVERSE else 3
        return join(move, array, action, at, to, length, spin)


cdef inline int32_t _stride(const Array* array, int axis) noexcept nogil:
    return 1 if axis == 2 else array.shape[2] * (1 if axis == 1 else array.shape[1])
