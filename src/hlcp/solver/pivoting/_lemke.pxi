"""Lemke's method for a box LCP, from any point of the box, with the lexicographic rule against cycling.

C. E. Lemke, "Bimatrix equilibrium points and mathematical programming" (1965). The unknowns are the moves z away from
the starting point. Each begins at one end of its range, so an x_j that can move both ways gets two of them. With
`w = s + Mz + t d`, the path keeps `w_k >= 0` while z_k is at its low end, `w_k <= 0` at its high end and `w_k = 0`
between, and runs from a large t to t = 0. The entries of d are 1 or -1, as those signs are at the start.

The tableau holds the derivatives of the basic variables (rows) by the others (columns). Variables are numbered: z_k is
k, w_k is order + k, and t is 2 order.
"""

cimport cython
from libc.math cimport INFINITY, fabs

import numpy as np

from hlcp.linalg.scaling import ROUND_OFF

cdef double TIE = ROUND_OFF  # values that differ by this share of the first t count as equal
cdef Py_ssize_t FULL_SPAN = -1, RAY = -2  # in place of a blocking row


@cython.final
cdef class Lemke:
    cdef Py_ssize_t order, height
    cdef double[::1] tableau, value, low, high, rest, column
    cdef int[::1] variable, side, first_side, in_row, in_column, place, tied

    def __init__(self, Py_ssize_t capacity):
        """For problems of order up to `capacity`. The tableau is allocated when it is needed."""
        self.value, self.low, self.high, self.rest, self.column = np.empty((5, 2 * capacity))
        self.variable, self.side, self.first_side, self.in_row, self.in_column, self.tied = np.empty(
            (6, 2 * capacity + 1), np.intc
        )
        self.place = np.empty(4 * capacity + 1, np.intc)  # a row r, or -1 - c for a column

    cdef int run(self, ScaledMatrix M, double* x, double* s, double* lb, double* ub, double patience,
                 Allowance* allowance) except -1 nogil:
        """Move x, where `Mx + q = s`, along the path for at most `patience` pivots a row. Returns whether it ended."""
        cdef Py_ssize_t j, k, r, c, pivots = 0
        self.order = 0
        for j in range(M.n):
            if x[j] < ub[j]:
                self._add(j, x[j], ub[j], 1)
            if x[j] > lb[j]:
                self._add(j, lb[j], x[j], -1)
        self._fill(M, s)
        cdef Py_ssize_t order = self.order, t = 2 * order, entering = t, leaving
        r = self._first_row()
        if r < 0:
            return 1
        cdef double step = -self.value[r] / self.tableau[order * order + r], noise = TIE * step, span
        cdef int direction = 1
        cdef bint ended = False
        while not ended and pivots < patience * order and pay(allowance, 1.0 / order, order * order):
            c = -1 - self.place[entering]
            pivots += 1
            if entering != t:
                span = self.high[entering] - self.low[entering] if entering < order else INFINITY
                r = self._blocking_row(c, direction, span, noise)
                if r == RAY:
                    break
                step = span if r == FULL_SPAN else self._room(r, direction * self.tableau[c * order + r])
            add_multiple(order, direction * step, &self.tableau[c * order], &self.value[0])
            leaving = entering if r == FULL_SPAN else self.in_row[r]
            if leaving < order:  # it rests at the end that it has reached
                self.side[leaving] = -direction if r == FULL_SPAN or self.tableau[c * order + r] > 0 else direction
                self.rest[leaving] = self.low[leaving] if self.side[leaving] > 0 else self.high[leaving]
            if r != FULL_SPAN:
                self.value[r] = direction * step + (self.rest[entering] if entering < order else 0)
                self._pivot(r, c)
            ended = leaving == t or self.value[self.place[t]] <= noise
            if not ended:
                entering = (leaving + order) % t  # the complement of what left
                direction = self.side[leaving % order]

        # z_k is kept as the value that it alone would give x_j, so that a bound, once reached, is met exactly.
        cdef double position, start
        for k in range(order):
            j = self.variable[k]
            r = self.place[k]
            position = self.rest[k] if r < 0 else clip(self.value[r], self.low[k], self.high[k])
            start = self.low[k] if self.first_side[k] > 0 else self.high[k]
            if position != start:
                x[j] = position if x[j] == start else clip(x[j] + (position - start), lb[j], ub[j])
        return ended

    cdef void _add(self, Py_ssize_t j, double low, double high, int side) noexcept nogil:
        cdef Py_ssize_t k = self.order
        self.variable[k] = <int>j
        self.low[k] = low
        self.high[k] = high
        self.rest[k] = low if side > 0 else high
        self.side[k] = self.first_side[k] = side
        self.order += 1

    cdef int _fill(self, ScaledMatrix M, double* s) except -1 nogil:
        cdef Py_ssize_t i, k, start, order = self.order
        if order > self.height:
            with gil:
                self.tableau = np.empty(order * (order + 1))
                self.height = order
        for k in range(order):
            start = self.variable[k] * M.stride
            for i in range(order):
                self.tableau[k * order + i] = M.entries[start + self.variable[i]]
            self.value[k] = s[self.variable[k]]
            self.tableau[order * order + k] = self.side[k]  # the column of t
            self._put_in_row(order + k, k)
            self._put_in_column(k, k)
        self._put_in_column(2 * order, order)
        return 0

    cdef Py_ssize_t _first_row(self) noexcept nogil:
        """The row that needs the largest t, and of equals the last, as the perturbation has it; -1 if t = 0 will do."""
        cdef Py_ssize_t k, row = -1
        cdef double needed, most = 0
        for k in range(self.order):
            needed = -self.side[k] * self.value[k]
            if needed > 0 and needed >= most:
                row = k
                most = needed
        return row

    cdef double _room(self, Py_ssize_t row, double rate) noexcept nogil:
        """The step after which a row's variable, changing at this rate, meets its limit."""
        cdef Py_ssize_t k = self.in_row[row], order = self.order
        cdef double limit = 0
        if k < order:
            limit = self.high[k] if rate > 0 else self.low[k]
        elif rate * (self.side[k - order] if k < 2 * order else 1) > 0:
            return INFINITY
        return max((limit - self.value[row]) / rate, 0)

    cdef Py_ssize_t _blocking_row(self, Py_ssize_t c, int direction, double span, double noise) noexcept nogil:
        """The ratio test. Rows tie if they block within the longest step that breaks no limit by more than noise."""
        cdef Py_ssize_t r, count = 0, order = self.order
        cdef double rate, least = 0, longest = span
        for r in range(order):
            least = larger(least, self.tableau[c * order + r])
        least = DEPENDENT * max(least, 1)
        for r in range(order):
            rate = direction * self.tableau[c * order + r]
            self.column[r] = self._room(r, rate) if fabs(rate) > least else INFINITY
            if self.column[r] < longest:
                longest = min(longest, self.column[r] + noise / fabs(rate))
        if longest == INFINITY:
            return RAY
        if self.column[self.place[2 * order]] <= longest:
            return self.place[2 * order]
        if span <= longest:
            self.tied[0] = <int>FULL_SPAN
            count = 1
        for r in range(order):
            if self.column[r] <= longest:
                self.tied[count] = <int>r
                count += 1
        return self._break_tie(count, c, direction) if count else RAY

    cdef Py_ssize_t _break_tie(self, Py_ssize_t count, Py_ssize_t c, int direction) noexcept nogil:
        """The row that would block first if each s_k were moved by eps^(k+1) to the side that it started on."""
        cdef Py_ssize_t i, k, r, kept, place, order = self.order
        cdef double moved, least
        for k in range(order):
            if count == 1:
                break
            place = self.place[order + k]
            least = INFINITY
            for i in range(count):
                r = self.tied[i]
                moved = 0
                if r != FULL_SPAN:
                    moved = (place == r) if place >= 0 else -self.tableau[(-1 - place) * order + r]
                    moved *= -self.first_side[k] * direction / self.tableau[c * order + r]
                self.column[i] = moved
                least = min(least, moved)
            kept = 0
            for i in range(count):
                if not self.column[i] > least + DEPENDENT * (1 + fabs(least)):
                    self.tied[kept] = self.tied[i]
                    kept += 1
            count = kept
        return self.tied[0]

    cdef void _pivot(self, Py_ssize_t r, Py_ssize_t c) noexcept nogil:
        """Exchange the variables of row r and column c."""
        cdef Py_ssize_t j, order = self.order
        cdef double[::1] tableau = self.tableau
        cdef double factor, inverse = 1 / tableau[c * order + r]
        for j in range(order):
            tableau[c * order + j] *= inverse
        tableau[c * order + r] = 0  # so that the update of a column leaves row r alone
        for j in range(order + 1):
            factor = tableau[j * order + r]
            if factor:
                add_multiple(order, -factor, &tableau[c * order], &tableau[j * order])
                tableau[j * order + r] = -factor * inverse
        tableau[c * order + r] = inverse
        cdef Py_ssize_t leaving = self.in_row[r]
        self._put_in_row(self.in_column[c], r)
        self._put_in_column(leaving, c)

    cdef inline void _put_in_row(self, Py_ssize_t variable, Py_ssize_t r) noexcept nogil:
        self.in_row[r] = <int>variable
        self.place[variable] = <int>r

    cdef inline void _put_in_column(self, Py_ssize_t variable, Py_ssize_t c) noexcept nogil:
        self.in_column[c] = <int>variable
        self.place[variable] = <int>(-1 - c)
