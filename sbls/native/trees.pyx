"""A balanced tree of points with ideal and nadir bounds."""

cimport cython
from libc.math cimport INFINITY

from sbls.native.scratch cimport put, row

cdef enum:
    FILL = 12  # the most points in a leaf that has just been built
    LARGE = 30_000  # a subtree whose rebuilding is a noticeable pause


@cython.final
cdef class PointTree(Kernel):
    def __cinit__(self, run):
        self._width = self.run.objectives
        self._free_node = self._free_leaf = -1
        self._reserve(1)
        self._free_node = self._nodes[0].parent
        self._nodes[0].parent = -1
        self._build(0, NULL, 0)

    cdef int clear(self) except -1 nogil:
        self._dissolve(0, -1)
        self.size = 0
        return self._build(0, NULL, 0)

    cdef int insert(self, int key, const double* point) except -1 nogil:
        cdef int k, room, side, at = 0, lopsided = -1
        cdef Node* node
        cdef double share
        if key >= self._key_room:
            room = 2 * key + 16
            self._places = <int*> self.memory.resize(self._places, room, sizeof(int))
            self.found = <int*> self.memory.resize(self.found, room, sizeof(int))
            for k in range(self._key_room, room):
                self._places[k] = -1
            self._key_room = room
        while self._nodes[at].leaf < 0:
            node = &self._nodes[at]
            side = point[node.axis] > node.cut
            if point[node.axis] == node.cut:
                side = 2 * self._nodes[node.children[0]].count > node.count
            node.count += 1
            _include(_ideal(self, at), point, self._width)
            share = 0.8 if node.count < LARGE else 0.97
            if lopsided < 0 and self._nodes[node.children[side]].count > share * node.count + LEAF:
                lopsided = at
            at = node.children[side]
        self._place(at, key, point)
        self.size += 1
        if lopsided >= 0 or self._nodes[at].count == LEAF:
            self._rebuild(lopsided if lopsided >= 0 else at)
        return 0

    cdef int remove(self, int key) except -1 nogil:
        if not self.has(key):
            return 0
        cdef int place = self._places[key], at = self._owners[place // LEAF], sparse = -1
        cdef int last = place // LEAF * LEAF + self._nodes[at].count - 1
        cdef bint shrunk = True
        put(self._points, place, row(self._points, last, self._width), self._width)
        self._keys[place] = self._keys[last]
        self._places[self._keys[last]] = place
        self._places[key] = -1
        self.size -= 1
        while at >= 0:
            self._nodes[at].count -= 1
            shrunk = shrunk and self._fit(at)
            if self._nodes[at].leaf < 0 and self._nodes[at].count <= LEAF // 2:
                sparse = at
            at = self._nodes[at].parent
        return self._rebuild(sparse) if sparse >= 0 else 0

    cdef int coverer(self, const double* point, int hint) noexcept nogil:
        cdef int at = self._owners[self._places[hint] // LEAF] if self.has(hint) else 0
        cdef int key = self._coverer(at, point)
        cdef Node* parent
        while key < 0 and at != 0:
            parent = &self._nodes[self._nodes[at].parent]
            key = self._coverer(parent.children[parent.children[0] == at], point)
            at = self._nodes[at].parent
        return key

    cdef int below(self, const double* point) noexcept nogil:
        self._hits = 0
        self._below(0, point)
        return self._hits

    cdef int above(self, const double* point) noexcept nogil:
        self._hits = 0
        self._above(0, point)
        return self._hits

    cdef bint raise_floor(self, const double* point, int skip, double* floor) noexcept nogil:
        return self._raise(0, point, skip, floor)

    cdef int _coverer(self, int at, const double* point) noexcept nogil:
        cdef Node* node = &self._nodes[at]
        cdef int place, key
        self.visits += 1
        if _misses(_ideal(self, at), point, self._width):
            return -1
        if node.leaf < 0:
            key = self._coverer(node.children[point[node.axis] > node.cut], point)
            if key >= 0:
                return key
            return self._coverer(node.children[point[node.axis] <= node.cut], point)
        self.visits += node.count
        for place in range(node.leaf * LEAF, node.leaf * LEAF + node.count):
            if not _misses(row(self._points, place, self._width), point, self._width):
                return self._keys[place]
        return -1

    cdef void _below(self, int at, const double* point) noexcept nogil:
        cdef Node* node = &self._nodes[at]
        cdef int place
        self.visits += 1
        if _misses(point, _ideal(self, at) + self._width, self._width):
            return
        if node.leaf < 0:
            self._below(node.children[0], point)
            self._below(node.children[1], point)
            return
        self.visits += node.count
        for place in range(node.leaf * LEAF, node.leaf * LEAF + node.count):
            self.found[self._hits] = self._keys[place]
            self._hits += not _misses(point, row(self._points, place, self._width), self._width)

    cdef void _above(self, int at, const double* point) noexcept nogil:
        cdef Node* node = &self._nodes[at]
        cdef int place
        self.visits += 1
        if _misses(_ideal(self, at), point, self._width):
            return
        if node.leaf < 0:
            self._above(node.children[0], point)
            self._above(node.children[1], point)
            return
        self.visits += node.count
        for place in range(node.leaf * LEAF, node.leaf * LEAF + node.count):
            self.found[self._hits] = self._keys[place]
            self._hits += not _misses(row(self._points, place, self._width), point, self._width)

    cdef bint _raise(self, int at, const double* point, int skip, double* floor) noexcept nogil:
        cdef Node* node = &self._nodes[at]
        cdef const double* other = _ideal(self, at)
        cdef int place, k, misses = _misses(other, point, self._width)
        self.visits += 1
        if misses > 1 or _misses(other, floor, self._width):
            return False
        if node.leaf < 0:
            k = point[node.axis] > node.cut
            return (
                self._raise(node.children[k], point, skip, floor)
                or self._raise(node.children[1 - k], point, skip, floor)
            )
        self.visits += node.count
        for place in range(node.leaf * LEAF, node.leaf * LEAF + node.count):
            other = row(self._points, place, self._width)
            misses = _misses(other, point, self._width)
            if misses > 1 or self._keys[place] == skip:
                continue
            if misses == 0:
                return True
            for k in range(self._width):
                if floor[k] < other[k] < point[k]:
                    floor[k] = other[k]
        return False

    cdef void _place(self, int at, int key, const double* point) noexcept nogil:
        cdef int place = self._nodes[at].leaf * LEAF + self._nodes[at].count
        put(self._points, place, point, self._width)
        self._keys[place], self._places[key] = key, place
        self._nodes[at].count += 1
        _include(_ideal(self, at), point, self._width)

    cdef bint _fit(self, int at) noexcept nogil:
        """Make a node's bounds exact, given that its children's are. Returns whether they moved."""
        cdef Node* node = &self._nodes[at]
        cdef double* bounds = _ideal(self, at)
        cdef const double* other
        cdef double high, low
        cdef int i, k, width = self._width
        cdef bint moved = False
        for k in range(width):
            high, low = -INFINITY, INFINITY
            if node.leaf < 0:
                for i in range(2):
                    other = _ideal(self, node.children[i])
                    high, low = max(high, other[k]), min(low, other[width + k])
            else:
                for i in range(node.count):
                    other = row(self._points, node.leaf * LEAF + i, width)
                    high, low = max(high, other[k]), min(low, other[k])
            moved |= (bounds[k] != high) | (bounds[width + k] != low)
            bounds[k], bounds[width + k] = high, low
        return moved

    cdef int _reserve(self, int leaves) except -1 nogil:
        """Add that many free leaves, and the nodes that they can need."""
        cdef int i, room = self._leaf_room + leaves
        cdef size_t size = self._width * sizeof(double)
        self._nodes = <Node*> self.memory.resize(self._nodes, 2 * room, sizeof(Node))
        self._bounds = <double*> self.memory.resize(self._bounds, 2 * room, 2 * size)
        self._points = <double*> self.memory.resize(self._points, room, LEAF * size)
        self._keys = <int*> self.memory.resize(self._keys, room, LEAF * sizeof(int))
        self._owners = <int*> self.memory.resize(self._owners, room, sizeof(int))
        for i in range(2 * room - 1, self._node_room - 1, -1):
            self._nodes[i].parent, self._free_node = self._free_node, i
        for i in range(room - 1, self._leaf_room - 1, -1):
            self._owners[i], self._free_leaf = self._free_leaf, i
        self._leaf_room, self._node_room = room, 2 * room
        return 0

    cdef int _rebuild(self, int at) except -1 nogil:
        cdef int count = self._nodes[at].count
        if count > self._spare_room:
            self._spare = <Item*> self.memory.resize(self._spare, 2 * count, sizeof(Item))
            self._spare_points = <double*> self.memory.resize(
                self._spare_points, 2 * count, self._width * sizeof(double)
            )
            self._spare_room = 2 * count
        self.visits += 20 * <int64_t> count
        self._dissolve(at, 0)
        return self._build(at, self._spare, count)

    cdef int _dissolve(self, int at, int count) noexcept nogil:
        """Free all below a node. Its points follow `count` spare ones; with -1 they are lost."""
        cdef Node* node = &self._nodes[at]
        cdef int i
        if node.leaf < 0:
            for i in range(2):
                count = self._dissolve(node.children[i], count)
                self._nodes[node.children[i]].parent = self._free_node
                self._free_node = node.children[i]
            return count
        for i in range(node.leaf * LEAF, node.leaf * LEAF + node.count):
            self._places[self._keys[i]] = -1
            if count >= 0:
                put(self._spare_points, count, row(self._points, i, self._width), self._width)
                self._spare[count] = Item(0, self._keys[i], count)
                count += 1
        self._owners[node.leaf], self._free_leaf = self._free_leaf, node.leaf
        return count

    cdef int _build(self, int at, Item* items, int count) except -1 nogil:
        """Make a subtree of spare points: each item has a point's key as its tie."""
        cdef int i, k, child, axis = 0, width = self._width, half = count // 2
        if self._free_leaf < 0 or self._free_node < 0:
            self._reserve(self._leaf_room)
        cdef double* bounds = _ideal(self, at)
        for k in range(width):
            bounds[k], bounds[width + k] = -INFINITY, INFINITY
        if count <= FILL:
            self._nodes[at].leaf, self._nodes[at].count = self._free_leaf, 0
            self._free_leaf = self._owners[self._free_leaf]
            self._owners[self._nodes[at].leaf] = at
            for i in range(count):
                self._place(at, items[i].tie, row(self._spare_points, items[i].index, width))
            return 0

        # The axis is the widest in a sample, in units of the whole tree's extent.
        for i in range(min(count, 32)):
            k = items[<int64_t> i * count // min(count, 32)].index
            _include(bounds, row(self._spare_points, k, width), width)
        cdef double extent, widest = 0
        for k in range(width):
            extent = bounds[k] - bounds[width + k]
            if extent > widest * (self._bounds[k] - self._bounds[width + k]):
                axis, widest = k, extent / (self._bounds[k] - self._bounds[width + k])
        for i in range(count):
            items[i].key = row(self._spare_points, items[i].index, width)[axis]
        _partition(items, count, half)
        self._nodes[at].leaf, self._nodes[at].count = -1, count
        self._nodes[at].axis, self._nodes[at].cut = axis, items[half].key
        for i in range(2):
            if self._free_node < 0:
                self._reserve(self._leaf_room)
            child = self._nodes[at].children[i] = self._free_node
            self._free_node, self._nodes[child].parent = self._nodes[child].parent, at
            self._build(child, items + i * half, count - half if i else half)
        self._fit(at)
        return 0


cdef inline double* _ideal(PointTree tree, int at) noexcept nogil:
    return tree._bounds + 2 * <int64_t> at * tree._width


cdef inline int _misses(const double* a, const double* b, int width) noexcept nogil:
    """In how many objectives a is worse than b. There is no early exit to be mispredicted."""
    cdef int k, count
    if width < 3:
        return (a[0] < b[0]) + (width == 2 and a[1] < b[1])
    count = (a[0] < b[0]) + (a[1] < b[1]) + (a[2] < b[2])
    for k in range(3, width):
        count += a[k] < b[k]
    return count


cdef inline void _include(double* bounds, const double* point, int width) noexcept nogil:
    cdef int k
    for k in range(width):
        bounds[k] = max(bounds[k], point[k])
        bounds[width + k] = min(bounds[width + k], point[k])


cdef void _partition(Item* items, int count, int rank) noexcept nogil:
    """Hoare's selection: no key before `rank` is above its key, and none after it is below."""
    cdef int i, j, low = 0, high = count - 1
    cdef unsigned int state = count
    cdef double pivot
    while low < high:
        state = state * 1664525U + 1013904223U
        pivot = items[low + <int> ((<int64_t> state * (high - low + 1)) >> 32)].key
        i, j = low, high
        while i <= j:
            while items[i].key < pivot:
                i += 1
            while items[j].key > pivot:
                j -= 1
            if i <= j:
                items[i], items[j] = items[j], items[i]
                i, j = i + 1, j - 1
        if j < rank:
            low = i
        if rank < i:
            high = j
