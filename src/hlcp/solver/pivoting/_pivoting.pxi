"""Solve a box LCP by pivoting: Gauss-Seidel sweeps guess the face, block pivots mend it, Lemke's method backs them up.

Everything here is in the units of `ScaledMatrix`. kernel.py decides what to spend on each stage.
"""

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, ceil, fabs

import numpy as np

from hlcp.solver.lcp import termination as accuracy

cdef double LARGEST_X = accuracy.LARGEST_X
cdef double ROUNDING = 1e-13  # what a direct solve leaves of a row's terms
cdef double DRIFT = 1e5  # a damped solve on a face without a solution throws x far out, and may leave it there
cdef double NEARLY_RIGHT = 1e-4  # a face whose signs are wrong by more of the load is not worth refining
cdef double OVERRELAXATION = 1.2  # finds the face in about two thirds of the sweeps on random definite matrices
cdef double ENDLESS = 1e308  # its square takes any distance but zero beyond any s
cdef object empty = np.empty
cdef Pivoting spare = None  # allocating a workspace would take longer than a small solve


cdef inline double disallowed(double x, double s, double lb, double ub) noexcept nogil:
    """The part of s that x's place does not allow. It has no branch, which on small problems costs more than a sum."""
    return clip(s, (x - ub) * ENDLESS * ENDLESS, (x - lb) * ENDLESS * ENDLESS)


def solve_once(M, q, lb, ub, double tol, effort, double factorisations):
    """For a dense M: `Pivoting.solve`'s answer, the factorisations spent, and the residual."""
    global spare
    cdef Pivoting work = spare
    spare = None  # another thread must not take it too
    if work is None or work.M.capacity < len(q):
        work = Pivoting(len(q))
    work.take(M, lb, ub)
    answer = work.solve(q, tol, effort, factorisations, INFINITY), work.iterations, work.residual
    spare = work
    return answer


cdef struct Effort:  # as in kernel.py
    int sweeps, patience, paths, pivots


cdef inline Effort as_effort(object effort) except *:
    sweeps, patience, paths, pivots = effort
    return Effort(sweeps, patience, paths, pivots)


@cython.final
cdef class Pivoting:
    """Holds one matrix, its bounds, the last x and the last factor. One thread may use it at a time."""

    cdef ScaledMatrix M
    cdef Lemke lemke
    cdef bint usable, started, stale
    cdef double tol, floor, drive, size, unit
    cdef readonly double residual
    cdef readonly int iterations
    cdef double[::1] q, lb, ub, x, s, load, work
    cdef unsigned char[::1] basic

    def __init__(self, Py_ssize_t capacity, Py_ssize_t width=-1):
        self.M = ScaledMatrix(capacity, width)
        self.lemke = None if self.M.banded else Lemke(capacity)
        self.q, self.lb, self.ub, self.x, self.s, self.load, self.work = np.zeros((7, capacity))
        self.basic = np.zeros(capacity, np.uint8)

    cpdef take(self, M, lb, ub):
        """Begin on a new problem. Bounds of None mean x >= 0."""
        cdef Py_ssize_t j, n = self.M.capacity if self.M.banded else len(M)
        if not 0 < n <= self.M.capacity:
            raise ValueError("the matrix does not fit")
        if not self.take_matrix(view(M, 2 * self.M.width + 1 if self.M.banded else n, n)) or lb is None:
            return
        cdef Array lower = view(lb, n, 0), upper = view(ub, n, 0)
        for j in range(n):
            self.lb[j], self.ub[j] = at(lower, j, 0)[0] / self.M.scale[j], at(upper, j, 0)[0] / self.M.scale[j]

    def start_at(self, x):
        """Let the next solve start here, and not at the last answer. With None, it starts cold."""
        self.started = x is not None and self.usable
        if not self.started:
            return
        cdef Array start = view(x, self.M.n, 0)
        cdef Py_ssize_t j
        for j in range(self.M.n):
            self.x[j] = clip(at(start, j, 0)[0] / self.M.scale[j], self.lb[j], self.ub[j])

    cpdef solve(self, q, double tol, effort, double factorisations, double seconds):
        """x and s if they pass the test of hlcp.solver.lcp.termination with room to spare; else None."""
        cdef Array load = view(q, self.M.n, 0)
        cdef Allowance allowance = allow(factorisations, seconds)
        cdef Effort plan = as_effort(effort)
        cdef bint solved
        with nogil:
            solved = self.run(load, tol, plan, &allowance)
        if not solved:
            return None
        x, s = empty(self.M.n), empty(self.M.n)
        self.give(view(x, self.M.n, 0), view(s, self.M.n, 0))
        return x, s

    def solve_each(self, const double[:, :, :] M, const double[:, :] q, double tol, effort,
                   double factorisations, double[:, ::1] x, double[:, ::1] s, double[::1] residual):
        """Solve standard problems with a matrix each, or one for all. Only solved ones are written."""
        cdef Py_ssize_t i, k = q.shape[0], n = q.shape[1]
        fits = M.shape[0] in (1, k) and x.shape[0] == s.shape[0] == residual.shape[0] == k
        if not (fits and 0 < M.shape[1] == M.shape[2] == x.shape[1] == s.shape[1] == n <= self.M.capacity):
            raise ValueError("the arrays do not fit")
        if self.M.banded:
            raise ValueError("a batch is dense")
        cdef Allowance allowance
        cdef Effort plan = as_effort(effort)
        with nogil:
            for i in range(k):
                if i < M.shape[0]:
                    self.take_matrix(Array(<char*>&M[i, 0, 0], n, n, M.strides[1], M.strides[2]))
                # Neither the last answer nor its factor may matter: results must not depend on how a batch is split.
                self.started, self.M.size, self.M.damping = False, -1, 0
                allowance = allow(factorisations, INFINITY)
                if self.run(Array(<char*>&q[i, 0], n, 0, q.strides[1], 0), tol, plan, &allowance):
                    self.give(Array(<char*>&x[i, 0], n, 0, 8, 0), Array(<char*>&s[i, 0], n, 0, 8, 0))
                    residual[i] = self.residual

    cdef bint take_matrix(self, Array M) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(M.columns):
            self.lb[j], self.ub[j] = 0, INFINITY
        self.usable, self.started = self.M.load(M), False
        return self.usable

    cdef int run(self, Array q, double tol, Effort effort, Allowance* allowance) except -1 nogil:
        self.tol, self.iterations = tol, 0
        cdef bint warm = self.started, solved = False
        cdef int path
        if not (self.usable and self._take_q(q)):
            return 0
        if self.drive == 0 or not warm:
            self._go_to_origin()
            solved = self.drive == 0 and self._verify(0)
        if not solved and (warm or self.M.positive_diagonal or effort.paths == 0):
            if not warm and self.M.positive_diagonal:
                self._sweep(min(effort.sweeps, 2 + self.M.n // 8))  # more would cost what they save in factorisations
            solved = self._pivot_blocks(effort.patience, allowance)
        for path in range(0 if self.M.banded else effort.paths):
            if solved:
                break
            if path == 0:  # each later path starts where the last one ended, and so refines it
                self._go_to_origin()
            if not self._follow_path(effort.pivots, allowance):
                solved = self._pivot_blocks(effort.patience, allowance)
                break
            solved = self._verify(ROUNDING) or self._pivot_blocks(0, allowance)
        self.started, self.iterations = solved, <int>ceil(allowance.spent)
        return solved

    cdef void give(self, Array x, Array s) noexcept nogil:
        """The verified answer in the caller's units, with s exactly complementary."""
        cdef Py_ssize_t j
        for j in range(self.M.n):
            at(x, j, 0)[0] = self.x[j] * self.M.scale[j] + 0.0
            at(s, j, 0)[0] = (self.s[j] - self._error(j)) / self.M.scale[j]

    cdef bint _take_q(self, Array q) noexcept nogil:
        """Scale q, and find `load`, the s at the box's point nearest to zero, and the sizes that follow from it."""
        cdef Py_ssize_t j, n = self.M.n
        cdef double load, total = 0, least = INFINITY, drive = 0, size = 1, unit = INFINITY
        cdef double* origin = &self.work[0]
        cdef bint shifted = False
        for j in range(n):
            self.q[j] = self.load[j] = at(q, j, 0)[0] * self.M.scale[j]
            size, unit = larger(size, at(q, j, 0)[0]), min(unit, self.M.scale[j])
            origin[j] = clip(0, self.lb[j], self.ub[j])
            shifted |= origin[j] != 0
        if shifted:
            self.M.add_product(origin, &self.load[0])
        for j in range(n):
            load = self.load[j]
            total, drive = total + fabs(load), larger(drive, disallowed(origin[j], load, self.lb[j], self.ub[j]))
            least = min(least, fabs(load) if load else INFINITY)
        self.drive, self.size, self.unit, self.stale = drive, size, unit, True
        self.floor = min(ROUNDING * drive, self.tol * least) * self.M.weakest_row  # at most `Accuracy.floor`
        return total < 1e200

    cdef void _go_to_origin(self) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.M.n):
            self.x[j], self.s[j] = clip(0, self.lb[j], self.ub[j]), self.load[j]
        self.stale = False

    cdef void _update_s(self) noexcept nogil:
        cdef Py_ssize_t j
        if not self.stale:
            return
        for j in range(self.M.n):
            self.s[j] = self.q[j]
        self.M.add_product(&self.x[0], &self.s[0])
        self.stale = False

    cdef void _sweep(self, int sweeps) noexcept nogil:
        """Projected Gauss-Seidel, until a sweep leaves the face alone."""
        cdef Py_ssize_t j
        cdef double old, new, factor = OVERRELAXATION if self.M.symmetric else 0.5
        cdef bint changed
        for _ in range(sweeps):
            changed = False
            for j in range(self.M.n):
                old = self.x[j]
                new = clip(old - factor * self.s[j] * self.M.inverse_diagonal[j], self.lb[j], self.ub[j])
                if new != old:
                    changed |= (min(old, new) <= self.lb[j]) | (max(old, new) >= self.ub[j])
                    self.x[j] = new
                    self.M.add_column(j, new - old, &self.s[0])
            if not changed:
                break

    cdef void _choose_face(self) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.M.n):
            self.basic[j] = (self.lb[j] < self.x[j]) & (self.x[j] < self.ub[j])

    cdef void _solve_face(self) noexcept nogil:
        """A Newton step towards s = 0 in the basic rows. Where they leave a choice, x stays near its value."""
        cdef Py_ssize_t k
        self._update_s()
        for k in range(self.M.size):
            self.work[k] = self.s[self.M.index[k]]
        self.M.solve(&self.work[0])
        for k in range(self.M.size):
            self.x[self.M.index[k]] -= self.work[k]
        self.stale = True
        self._update_s()

    cdef Py_ssize_t _exchange(self) noexcept nogil:
        """Bring x back into the box, move every index that is on the wrong side, and count those."""
        cdef Py_ssize_t j, wrong = 0
        cdef double inside, moved = 0
        cdef bint moves
        for j in range(self.M.n):
            inside, moves = clip(self.x[j], self.lb[j], self.ub[j]), self._wrong_by(j) > self.floor
            moved = larger(moved, inside - self.x[j])
            self.x[j], self.basic[j], wrong = inside, self.basic[j] ^ moves, wrong + moves
        self.stale |= moved != 0
        return wrong

    cdef double _wrong_by(self, Py_ssize_t j) noexcept nogil:
        cdef double inside = clip(self.x[j], self.lb[j], self.ub[j]), s = self.s[j] * (1 - self.basic[j])
        return fabs(self.x[j] - inside) + fabs(disallowed(inside, s, self.lb[j], self.ub[j]))

    cdef bint _nearly_right(self) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.M.n):
            if self._wrong_by(j) > NEARLY_RIGHT * self.drive:
                return False
        return True

    cdef int _pivot_blocks(self, int patience, Allowance* allowance) except -1 nogil:
        """Block principal pivoting, for as long as the count of wrong indices reaches new lows."""
        cdef Py_ssize_t wrong, fewest = self.M.n + 1, idle = 0
        self._choose_face()
        if not self.M.has_factored(&self.basic[0]):
            self.M.damping = 0
        while idle <= patience:
            if not self.M.has_factored(&self.basic[0]):
                if not pay(allowance, 1, <double>self.M.n * (self.M.width + 8) * (self.M.width + 1) / 24):
                    return 0
                self.M.factor(&self.basic[0])
            self._solve_face()
            if self.M.damping and self._nearly_right():
                self._solve_face()
            wrong = self._exchange()
            if wrong == 0:
                if self._verify(ROUNDING):
                    return 1
                self._solve_face()  # refine
                wrong = self._exchange()
                if wrong == 0:
                    break
            fewest, idle = min(fewest, wrong), 0 if wrong < fewest else idle + 1
        return self._verify(self.tol)

    cdef int _follow_path(self, double pivots, Allowance* allowance) except -1 nogil:
        cdef Py_ssize_t j
        self._update_s()
        for j in range(self.M.n):  # the rounding in rows that hold must not drown the error of much smaller ones
            if self._row_holds(j, ROUNDING):
                self.s[j] -= self._error(j)
        self.stale, self.M.size, self.M.damping = True, -1, 0
        return self.lemke.run(self.M, &self.x[0], &self.s[0], &self.lb[0], &self.ub[0], pivots, allowance)

    cdef double _error(self, Py_ssize_t i) noexcept nogil:
        return disallowed(self.x[i], self.s[i], self.lb[i], self.ub[i])

    cdef bint _row_holds(self, Py_ssize_t i, double level) noexcept nogil:
        cdef double excess = fabs(self._error(i)) - level * fabs(self.load[i]) - self.floor
        return excess <= 0 or excess <= min(level, ROUNDING) * (self.M.terms(i, &self.x[0]) + fabs(self.q[i]))

    cdef bint _verify(self, double level) noexcept nogil:
        """Whether every row holds to `level` times its load, plus rounding, and the whole holds to tol."""
        cdef Py_ssize_t j
        cdef double error, worst = 0, residual = 0, total = 0, moved = 0, size = self.drive
        self._update_s()
        for j in range(self.M.n):
            error, moved = fabs(self._error(j)), larger(moved, self.x[j])
            worst, residual = larger(worst, error), larger(residual, error / self.M.scale[j])
            total += fabs(self.s[j]) + fabs(self.x[j])
        self.residual = residual / self.size
        if not (total < 1e200 and self.residual <= self.tol):
            return False
        if worst > self.tol * size or moved > DRIFT * size:  # a far bound that x has reached is a load too
            for j in range(self.M.n):
                size = larger(size, self.x[j] * ((self.x[j] == self.lb[j]) | (self.x[j] == self.ub[j])))
        if worst > self.tol * size or moved > (DRIFT if self.M.damping else LARGEST_X) * size:
            return False
        for j in range(self.M.n if worst > self.floor else 0):
            if not self._row_holds(j, min(level, self.tol)):
                return False
        # The same sums in another order must pass too, so each row is charged its rounding, if that could matter.
        cdef double rounding = 16 * DBL_EPSILON * self.M.n * moved
        for j in range(self.M.n if self.tol * self.size * self.unit - worst < rounding else 0):
            error = self.tol * self.size * self.M.scale[j] - fabs(self._error(j))
            if error < rounding and error < DBL_EPSILON * self.M.terms(j, &self.x[0]):
                return False
        return True
