"""A left-looking supernodal `L D L'` with no pivoting, for definite and quasi-definite matrices.

Take a run of columns J, and the rows R from its first on. Those entries of `K = L D L'` read

    K[R, J] - sum over earlier runs S of L[R, S] D[S] L[J, S]'  =  L[R, J] D[J] L[J, J]'.

The left side needs only finished columns, and the right side is a dense factorisation of it. A supernode is a run whose
columns share one pattern below the diagonal. So it is stored as a dense block of just those rows, each term of the sum
is one matrix product, and only the supernodes S that have a row in J contribute. By the elimination tree, such an S has
no row in R that J lacks, so its product can be scattered into J's block.

For each supernode in turn, `_load` forms K[R, J], `_update` subtracts one term, and `factor_block` finishes.

An unsymmetric `K = L D U'` has a second factor U of the same pattern. It obeys the same equation for K', with L and U
in each other's place, so the two are formed side by side.
"""

from libc.string cimport memset

import numpy as np

cdef enum:
    GEMM_FROM = 300  # multiplications in an update from which BLAS repays the cost of calling it

# Machine instructions, fitted on grids and QPs. `LDL.cost` is the ratio of a factorisation's to a solve's.
cdef double FACTOR_PER_ROW = 150
cdef double FACTOR_PER_ENTRY = 60
cdef double FACTOR_PER_FLOP = 0.35
cdef double SOLVE_PER_ROW = 100
cdef double SOLVE_PER_ENTRY = 6


cdef class LDL:
    """The factor of `K + diag(d)` for one d at a time. `storage` may be that of a factor which is no longer needed.

    `upper` is laid out alike for the transpose of an unsymmetric K. `pause` is called many times a second, if given.
    """

    cdef readonly Py_ssize_t n
    cdef readonly double cost  # roughly how many solves one factorisation is worth
    cdef readonly Supernodes layout
    cdef readonly object storage
    cdef readonly LDL upper
    cdef double[::1] L, D, U
    cdef double[::1] x, work, scaled  # work space
    cdef int[::1] slot_of, slots  # the place in the current block of each row of L, and of each row of one update
    cdef int[::1] waiting, next_waiting  # for each supernode, a linked list of those that are due to update it
    cdef int[::1] rows_done  # of each supernode, how many rows have had their turn as columns

    def __init__(self, Supernodes layout not None, storage=None, LDL upper=None):
        cdef Py_ssize_t size = layout.tree.size
        cdef Py_ssize_t count = layout.count
        cdef Py_ssize_t tallest = layout.tallest
        cdef Py_ssize_t widest = min(tallest, <Py_ssize_t>MOST_COLUMNS)
        cdef Py_ssize_t end = 2 * size + widest * widest
        self.n = layout.tree.graph.n
        self.layout = layout
        self.storage = np.zeros(layout.stored) if storage is None or len(storage) < layout.stored else storage
        self.L = self.storage
        cdef double[::1] reals = np.zeros(end + tallest * widest)
        self.D = reals[:size]
        self.x = reals[size:2 * size]
        self.scaled = reals[2 * size:end]
        self.work = reals[end:]
        cdef int[::1] links = np.empty(3 * count + size + tallest, np.intc)
        self.waiting = links[:count]
        self.next_waiting = links[count:2 * count]
        self.rows_done = links[2 * count:3 * count]
        self.slot_of = links[3 * count:3 * count + size]
        self.slots = links[3 * count + size:]
        self.upper = upper
        self.U = self.L
        if upper is not None:
            self.U = upper.L
            upper.U = self.L
            upper.D = self.D
        cdef double entries = layout.tree.entries
        cdef double to_factor = FACTOR_PER_ROW * size + FACTOR_PER_ENTRY * entries + FACTOR_PER_FLOP * layout.tree.flops
        cdef double to_solve = SOLVE_PER_ROW * size + SOLVE_PER_ENTRY * entries + 1
        self.cost = to_factor / to_solve

    def factor(self, d, pause=None):
        """Whether every pivot was finite and not zero."""
        d = _vector(d, self.n)
        cdef const double* first = doubles(d, self.n)
        cdef Py_ssize_t done
        with nogil:
            done = self._factor(first, False, pause)
        return done == self.layout.tree.size

    def solve(self, b):
        result = _vector(b, self.n).copy()
        cdef double* x = doubles(result, self.n)
        if self.n:
            with nogil:
                self._solve(x)
        return result

    def negative_direction(self, d, pause=None):
        """`L^-T e_k` for the first pivot k that is not positive, or None."""
        d = _vector(d, self.n)
        cdef const double* first = doubles(d, self.n)
        cdef Py_ssize_t k, i, j
        cdef Supernode* node
        with nogil:
            k = self._factor(first, True, pause)
        if k == self.layout.tree.size:
            return None
        with nogil:
            self.x[:] = 0.0
            self.x[k] = 1.0
            for j in reversed(range(k)):
                node = &self.layout.node[self.layout.owner[j]]
                for i in range(j - node.first + 1, node.height):
                    if self.layout.rows[node.rows + i] <= k:
                        self.x[j] -= (
                            self.L[node.values + (j - node.first) * node.height + i]
                            * self.x[self.layout.rows[node.rows + i]]
                        )
        u = np.zeros(self.n)
        u[self.layout.tree.rows] = self.x
        return u

    cdef void _solve(self, double* b) noexcept nogil:
        """Overwrite b. Rows outside the ordering are those of the identity."""
        cdef Py_ssize_t size = self.layout.tree.size
        cdef Py_ssize_t k, s
        if size == 0:
            return
        cdef const Supernode* node = self.layout.node
        cdef const int* order = &self.layout.tree.order[0]
        cdef const int* rows = &self.layout.rows[0]
        cdef const double* L = &self.L[0]
        cdef const double* U = &self.U[0]
        cdef double* x = &self.x[0]
        cdef double* work = &self.work[0]
        for k in range(size):
            x[k] = b[order[k]]
        for s in range(self.layout.count):
            if node[s].width == 1:  # most are, so they get loops of their own
                forward_strip(L + node[s].values, 0, 1, rows + node[s].rows, node[s].height, x)
            else:
                forward_block(L + node[s].values, node[s].height, node[s].width, rows + node[s].rows, x, work)
        for k in range(size):
            x[k] /= self.D[k]
        for s in reversed(range(self.layout.count)):
            if node[s].width == 1:
                backward_strip(U + node[s].values, 0, 1, rows + node[s].rows, node[s].height, x)
            else:
                backward_block(U + node[s].values, node[s].height, node[s].width, rows + node[s].rows, x, work)
        for k in range(size):
            b[order[k]] = x[k]

    cdef Py_ssize_t _factor(self, const double* d, bint definite, object pause) except -1 nogil:
        """Returns how many columns came before the first pivot that could not be used.

        A finished supernode waits in the list of the next one that it has rows in, and moves on after updating it.
        """
        cdef Py_ssize_t s, source, following, done
        cdef Py_ssize_t work = 0
        cdef const Supernode* node
        cdef const Supernode* earlier
        cdef double* block
        cdef double* D
        cdef double* scaled = &self.scaled[0] if self.layout.count else NULL
        self.waiting[:] = NONE
        for s in range(self.layout.count):
            node = &self.layout.node[s]
            _load(self, self.layout, node, d)
            if self.upper is not None:
                _load(self.upper, self.upper.layout, node, d)
            source = self.waiting[s]
            while source != NONE:
                following = self.next_waiting[source]
                earlier = &self.layout.node[source]
                done = _update(self, node, earlier, self.rows_done[source])
                if self.upper is not None:
                    _update(self.upper, node, earlier, self.rows_done[source])
                work += <Py_ssize_t>earlier.height * earlier.width
                _wait(self, source, done)
                source = following
            block = &self.L[node.values]
            D = &self.D[node.first]
            if self.upper is not None:
                done = factor_pair(block, &self.U[node.values], node.height, node.width, node.height, D, scaled)
            elif node.width <= STRIP:  # spares a call, since the recursive function cannot be inlined
                done = factor_strip(block, node.height, node.width, node.height, D, definite)
            else:
                done = factor_block(block, node.height, node.width, node.height, D, definite, scaled)
            if done < node.width:
                return node.first + done
            _wait(self, s, node.width)
            work = pause_after(work, pause)
        return self.layout.tree.size


cdef object _vector(object values, Py_ssize_t n):
    vector = contiguous(values, float64)
    if vector.shape != (n,):
        raise ValueError(f"the matrix has order {n}, but the vector has shape {vector.shape}")
    return vector


cdef inline void _wait(LDL self, Py_ssize_t s, Py_ssize_t rows_done) noexcept nogil:
    """Put supernode s in the list of the one that owns its next row, if it has any left."""
    cdef const Supernode* node = &self.layout.node[s]
    cdef Py_ssize_t target
    if rows_done < node.height:
        target = self.layout.owner[self.layout.rows[node.rows + rows_done]]
        self.rows_done[s] = rows_done
        self.next_waiting[s] = self.waiting[target]
        self.waiting[target] = s


cdef inline void _load(LDL self, Supernodes layout, const Supernode* node, const double* d) noexcept nogil:
    """Fill the block with the matrix's entries, and note the slot of each of its rows."""
    cdef double* column = &self.L[node.values]
    cdef Py_ssize_t j, p, row
    memset(column, 0, sizeof(double) * node.height * node.width)
    for j in range(node.width):
        row = layout.tree.order[node.first + j]
        column[j] = layout.tree.graph.diagonal[row] + d[row]
        for p in range(layout.start[node.first + j], layout.start[node.first + j + 1]):
            column[layout.slot[p]] = layout.value[p]
        column += node.height
    for j in range(node.height):
        self.slot_of[layout.rows[node.rows + j]] = j


cdef inline Py_ssize_t _update(
    LDL self, const Supernode* target, const Supernode* source, Py_ssize_t skip
) noexcept nogil:
    """Subtract the source's `L D L'`, from its row `skip` on, in the target's columns. Returns the next `skip`."""
    cdef const int* rows = &self.layout.rows[source.rows + skip]
    cdef const double* L = &self.L[source.values + skip]
    cdef const double* U = &self.U[source.values + skip]
    cdef const double* D = &self.D[source.first]
    cdef double* block = &self.L[target.values]
    cdef double* work = &self.work[0]
    cdef int* slots = &self.slots[0]
    cdef const int* slot_of = &self.slot_of[0]
    cdef Py_ssize_t count = source.height - skip
    cdef Py_ssize_t height = source.height
    cdef Py_ssize_t depth = source.width
    cdef Py_ssize_t end = target.first + target.width
    cdef Py_ssize_t columns = 0
    cdef Py_ssize_t strip, i, j, k
    cdef double weight[STRIP]
    cdef double* column
    if depth == 1:  # the usual case in a very sparse matrix
        while columns < count and rows[columns] < end:
            column = block + <Py_ssize_t>slot_of[rows[columns]] * target.height
            weight[0] = U[columns] * D[0]
            for i in range(columns, count):
                column[slot_of[rows[i]]] -= weight[0] * L[i]
            columns += 1
        return skip + columns

    for i in range(count):
        slots[i] = slot_of[rows[i]]
    while columns < count and rows[columns] < end:
        columns += 1
    if count * columns * depth < GEMM_FROM:
        while depth > 0:
            strip = min(depth, <Py_ssize_t>STRIP)
            for j in range(columns):
                for k in range(strip):
                    weight[k] = U[k * height + j] * D[k]
                column = block + <Py_ssize_t>slots[j] * target.height
                subtract_column(L + j, height, strip, weight, slots + j, count - j, column)
            L = L + strip * height
            U = U + strip * height
            D = D + strip
            depth = depth - strip
    elif slots[count - 1] - slots[0] == count - 1:  # the rows are consecutive in the target too
        column = block + <Py_ssize_t>slots[0] * target.height + slots[0]
        ldl_product(count, columns, depth, -1.0, L, U, height, D, &self.scaled[0], 1.0, column, target.height)
    else:
        ldl_product(count, columns, depth, 1.0, L, U, height, D, &self.scaled[0], 0.0, work, count)
        for j in range(columns):
            column = block + <Py_ssize_t>slots[j] * target.height
            for i in range(j, count):
                column[slots[i]] -= work[j * count + i]
    return skip + columns
