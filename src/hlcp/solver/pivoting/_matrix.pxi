"""A dense, banded or sparse M, equilibrated, with the factor of one principal block.

The first two kinds are stored by column: entry (i, j) is at `j * stride + shift + i`, for i within `width` of j. A
principal block of a band matrix is no wider than the band, so its factor is stored in the same way.
"""

cimport cython
from libc.math cimport fabs, sqrt
from libc.stdint cimport uint64_t
from libc.string cimport memcpy
from scipy.linalg.cython_blas cimport dasum
from scipy.linalg.cython_lapack cimport dgetrf, dpotrf

import numpy as np

from hlcp.solver import settings

cdef double WEAK = settings.WEAK_ROW
cdef double DEPENDENT = settings.DEPENDENT_PIVOT
cdef double PROXIMAL_EPS = settings.PROXIMAL_EPS
cdef double BALANCED = settings.BALANCED
cdef Py_ssize_t GETRF_FROM = settings.GETRF_FROM
cdef Py_ssize_t POTRF_FROM = settings.POTRF_FROM


cdef inline uint64_t _scale_column(Py_ssize_t n, double* source, Py_ssize_t step, double* factors, double factor,
                                   unaliased column) noexcept nogil:
    cdef Py_ssize_t i
    cdef uint64_t flags = 0
    for i in range(n):
        column[i] = source[i * step] * (factors[i] * factor)
        flags |= excess_flag(column[i], BALANCED)
    return flags


@cython.final
cdef class ScaledMatrix:
    cdef readonly Py_ssize_t capacity
    cdef Py_ssize_t n, width, stride, shift, size
    cdef double weakest_row
    cdef double damping  # on the diagonal of the factored block: zero, or `eps` once a block has been singular
    cdef double eps
    cdef double least_pivot  # a block with a smaller one counts as singular
    cdef SparseColumns columns  # of a sparse matrix
    cdef bint sparse, banded, symmetric, positive_diagonal, by_cholesky
    cdef double[::1] entries, scale, inverse_diagonal, block, inverse_pivot, work
    cdef int[::1] index, swaps, used

    def __init__(self, Py_ssize_t capacity, Py_ssize_t width=-1):
        """Room for a dense matrix of order up to `capacity` or, given its half bandwidth, a band of that order.

        A width of 0 is room for a sparse matrix.
        """
        cdef Py_ssize_t entries = capacity * (2 * width + 1 if width >= 0 else capacity)
        if entries >= 2**31:
            raise MemoryError("the matrix has more entries than BLAS can count")
        self.capacity = capacity
        self.width = width
        self.banded = width > 0
        self.sparse = width == 0
        self.eps = PROXIMAL_EPS
        self.least_pivot = DEPENDENT
        self.entries, self.block = np.zeros((2, entries))
        self.scale, self.inverse_diagonal, self.inverse_pivot, self.work = np.empty((4, capacity))
        self.index, self.swaps, self.used = np.empty((3, capacity), np.intc)

    cdef bint load_sparse(self, SparseColumns columns) noexcept:
        self.columns = columns
        self.n = columns.n
        self.size = -1
        self.damping = 0
        self.weakest_row = 1
        self.symmetric = self.positive_diagonal = self.by_cholesky = True
        return columns.load(&self.scale[0], &self.inverse_diagonal[0], &self.used[0])

    cdef bint load(self, Array M) noexcept nogil:
        """Take `C M C`, with powers of two in C that bring the diagonal, or else the rows, near 1.

        Of a band, column j of M holds the entries from `j - width` on. False if an entry is huge or NaN.
        """
        cdef Py_ssize_t j, n = M.columns
        cdef double diagonal
        self.n = n
        self.size = -1
        self.damping = 0
        if self.banded:
            self.stride = 2 * self.width
            self.shift = self.width
            M.data += self.width * M.down
            M.across -= M.down  # now `at` finds entry (i, j)
        else:
            self.stride = self.width = n
            self.shift = 0
        if not self._scale_by_diagonal(M):
            return False
        # Reading in the order of memory is much faster, and a symmetric matrix need not be turned back.
        cdef bint turned = M.across == 8 and not self.banded
        if turned:
            M.down, M.across = M.across, M.down
        if not (self._copy_scaled(M, &self.scale[0]) or self._balance()):
            return False
        self.symmetric = self._is_symmetric()
        if turned and not self.symmetric:
            self._transpose()
        self.weakest_row = 1
        for j in range(n):
            diagonal = self.entries[j * self.stride + self.shift + j]
            self.inverse_diagonal[j] = 1 / diagonal
            if fabs(diagonal) < WEAK:
                self.weakest_row = min(self.weakest_row, self._row_size(j))
        return True

    cdef double _row_size(self, Py_ssize_t i) noexcept nogil:
        """Its largest entry, or 1 if it has none."""
        cdef Py_ssize_t j
        cdef double size = 0
        for j in range(max(0, i - self.width), min(self.n, i + self.width + 1)):
            size = larger(size, self.entries[j * self.stride + self.shift + i])
        return size if size else 1

    cdef bint _scale_by_diagonal(self, Array M) noexcept nogil:
        """An index with a zero there gets the units of the neighbours that have some. False if any are extreme."""
        cdef Py_ssize_t i, j
        cdef double entry, coupling, own
        cdef bint positive = True
        for j in range(self.n):
            entry = at(M, j, j)[0]
            positive &= entry > 0
            self.scale[j] = inverse_power(fabs(entry), 2) if entry else 0
        self.positive_diagonal = positive
        for j in range(self.n):
            if not self.scale[j]:
                coupling = own = 0
                for i in range(max(0, j - self.width), min(self.n, j + self.width + 1)):
                    entry = larger(fabs(at(M, i, j)[0]), at(M, j, i)[0])
                    coupling = larger(coupling, entry * self.scale[i])
                    own = larger(own, entry)
                self.scale[j] = inverse_power(coupling, 1) if coupling else inverse_power(own, 2) if own else 1
            if not 1 / HUGE < self.scale[j] * self.scale[j] < HUGE:
                return False
        return True

    cdef bint _copy_scaled(self, Array M, double* factors) noexcept nogil:
        """Returns whether the result is balanced."""
        cdef Py_ssize_t j, first, last, step = M.down // 8
        cdef uint64_t flags = 0
        for j in range(self.n):
            first, last = max(0, j - self.width), min(self.n, j + self.width + 1)
            flags |= _scale_column(last - first, at(M, first, j), step, factors + first, factors[j],
                                   &self.entries[j * self.stride + self.shift + first])
        return not flags >> 63

    cdef bint _balance(self) noexcept nogil:
        """For a weak diagonal beside strong couplings: Ruiz's passes, which here only shrink."""
        cdef Array copy = Array(<char*>&self.block[self.shift], self.n, self.n, 8, 8 * self.stride)
        cdef int count = <int>(self.n * (self.stride + self.banded)), one = 1
        cdef Py_ssize_t i, j
        cdef double entry
        if not dasum(&count, &self.entries[0], &one) < HUGE:
            return False
        while True:
            memcpy(&self.block[0], &self.entries[0], count * sizeof(double))
            for j in range(self.n):
                entry = 1
                for i in range(max(0, j - self.width), min(self.n, j + self.width + 1)):
                    entry = larger(larger(entry, at(copy, i, j)[0]), at(copy, j, i)[0])
                self.work[j] = inverse_power(entry, 2)
                self.scale[j] *= self.work[j]
            if self._copy_scaled(copy, &self.work[0]):
                return True

    cdef bint _is_symmetric(self) noexcept nogil:
        cdef Py_ssize_t i, j, stride = self.stride
        cdef double* entries = &self.entries[self.shift]
        cdef uint64_t flags = 0
        for j in range(self.n):
            for i in range(j + 1, min(self.n, j + self.width + 1)):
                flags |= excess_flag(entries[j * stride + i] - entries[i * stride + j], SYMMETRIC)
            if flags >> 63:
                return False
        return True

    cdef void _transpose(self) noexcept nogil:
        cdef Py_ssize_t i, j, n = self.n
        cdef double* entries = &self.entries[0]
        for j in range(n):
            for i in range(j):
                entries[j * n + i], entries[i * n + j] = entries[i * n + j], entries[j * n + i]

    cdef void add_column(self, Py_ssize_t j, double factor, double* y) noexcept nogil:
        if self.sparse:
            self.columns.add_column(j, factor, y)
            return
        cdef Py_ssize_t first = max(0, j - self.width), last = min(self.n, j + self.width + 1)
        add_multiple(last - first, factor, &self.entries[j * self.stride + self.shift + first], y + first)

    cdef void add_product(self, double* x, double* y) noexcept nogil:
        """y += Mx, for an x with many zeros."""
        cdef Py_ssize_t j, k, count = 0, n = self.n
        cdef int* used = &self.used[0]
        cdef double* A = &self.entries[0]
        for j in range(n):
            used[count] = <int>j
            count += x[j] != 0
        cdef Py_ssize_t fours = 0 if self.banded or self.sparse else count - count % 4
        for k in range(0, fours, 4):
            add_four(n, x[used[k]], A + used[k] * n, x[used[k + 1]], A + used[k + 1] * n,
                     x[used[k + 2]], A + used[k + 2] * n, x[used[k + 3]], A + used[k + 3] * n, y)
        for k in range(fours, count):
            self.add_column(used[k], x[used[k]], y)

    cdef double terms(self, Py_ssize_t i, double* x) noexcept nogil:
        """Entry i of `|M| |x|`."""
        if self.sparse:
            return self.columns.terms(i, x)
        cdef Py_ssize_t j
        cdef double total = 0
        for j in range(max(0, i - self.width), min(self.n, i + self.width + 1)):
            total += fabs(self.entries[j * self.stride + self.shift + i] * x[j])
        return total

    cdef inline double entry(self, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
        return self.entries[j * self.stride + self.shift + i]

    cdef bint has_factored(self, unsigned char* basic) noexcept nogil:
        cdef Py_ssize_t j, k = 0
        for j in range(self.n):
            if basic[j]:
                if k >= self.size or self.index[k] != j:
                    return False
                k += 1
        return k == self.size

    cdef void factor(self, unsigned char* basic) noexcept nogil:
        """Factor the block in the rows `basic`. A dependent row gets an inverse pivot of zero, which skips it."""
        cdef Py_ssize_t j, k = 0
        for j in range(self.n):
            self.index[k] = <int>j
            k += basic[j]
        self.size = k
        if self.sparse:  # its factorisation has no test of the pivots, so every block counts as singular
            self.damping = self.eps
            self.columns.factor(basic, &self.scale[0], self.eps)
        elif self.banded:
            self._gather_band()
            band_lu(k, self.width, &self.block[self.shift], self.stride, &self.inverse_pivot[0], DEPENDENT)
        elif k:
            self.by_cholesky = self.symmetric and self._cholesky()
            if self.by_cholesky:
                return
            if self.symmetric:  # and so indefinite
                self.damping = 0
            self._lu()
            if self.least_pivot > DEPENDENT and not (self.symmetric or self.damping or self._pivots_suffice()):
                self.damping = self.eps
                self._lu()

    cdef bint _pivots_suffice(self) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.size):
            if not 0 < fabs(self.inverse_pivot[j]) * self.least_pivot < 1:
                return False
        return True

    cdef void _gather(self, bint lower) noexcept nogil:
        cdef Py_ssize_t i, j, k = self.size
        cdef int* index = &self.index[0]
        cdef double* source
        cdef unaliased column
        for j in range(k):
            source = &self.entries[index[j] * self.stride]
            column = &self.block[j * k]
            for i in range(j if lower else 0, k):
                column[i] = source[index[i]]
            column[j] += self.damping

    cdef void _gather_band(self) noexcept nogil:
        cdef Py_ssize_t i, j, offset, start, k = self.size, width = self.width, stride = self.stride
        for j in range(k):
            start = self.index[j] * stride + width
            for i in range(max(0, j - width), min(k, j + width + 1)):
                offset = self.index[i] - self.index[j]
                self.block[j * stride + width + i] = (
                    self.entries[start + self.index[i]] if -width <= offset <= width else 0
                )

    cdef bint _cholesky(self) noexcept nogil:
        """False if the block is clearly indefinite. Once one is singular, `damping` stays on for the next."""
        cdef int order = <int>self.size, info = 1
        cdef double least = DEPENDENT if self.damping else self.least_pivot
        if order >= POTRF_FROM:
            self._gather(True)
            dpotrf("L", &order, &self.block[0], &order, &info)
            if info == 0 and self._invert_pivots(sqrt(least)):
                return True
        if order < POTRF_FROM or self.damping:
            self._gather(True)
            found = cholesky(order, &self.block[0], &self.inverse_pivot[0], least, self.damping != 0)
            if found != SINGULAR:
                return found == DEFINITE
        self.damping = self.eps
        return self._cholesky()

    cdef void _lu(self) noexcept nogil:
        cdef int order = <int>self.size, info
        if order >= GETRF_FROM:
            self._gather(False)
            dgetrf(&order, &order, &self.block[0], &order, &self.swaps[0], &info)
            if self._invert_pivots(DEPENDENT):
                return
        self._gather(False)
        lu(order, &self.block[0], &self.inverse_pivot[0], &self.swaps[0], DEPENDENT)

    cdef bint _invert_pivots(self, double least) noexcept nogil:
        """Of a factor from LAPACK, which cannot skip a row. False if one is too small."""
        cdef Py_ssize_t j, k = self.size
        for j in range(k):
            if not fabs(self.block[j * k + j]) > least:
                return False
            self.inverse_pivot[j] = 1 / self.block[j * k + j]
        return True

    cdef void solve_lower(self, double* b) noexcept nogil:
        """With Cholesky's L alone."""
        forward(self.size, &self.block[0], &self.inverse_pivot[0], b)

    cdef void solve(self, double* b) noexcept nogil:
        """Overwrite b, which has one entry for each row of the block."""
        cdef Py_ssize_t i, j, k = self.size
        if self.sparse:
            self.columns.solve(k, &self.index[0], &self.scale[0], b)
            return
        if self.by_cholesky:
            self.solve_lower(b)
            backward(k, &self.block[0], &self.inverse_pivot[0], b)
            return
        for j in range(0 if self.banded else k):
            i = self.swaps[j] - 1
            b[i], b[j] = b[j], b[i]
        solve_lu(k, self.width, &self.block[self.shift], self.stride if self.banded else k, &self.inverse_pivot[0], b)
