"""The compiled versions of the loops in pairs.py, which describes them."""

cimport cython
from libc.math cimport INFINITY, NAN, fabs
from scipy.linalg.cython_blas cimport ddot


@cython.final
cdef class NewtonStep:
    cdef readonly object w, dw, c
    cdef readonly double alpha, to_x, to_s, gap
    cdef Py_ssize_t n
    cdef const double* x  # and s, n entries further on
    cdef const double* dx  # the same

    def corrected(self, solve, double target, double trust):
        cdef Py_ssize_t n = self.n
        cdef Py_ssize_t i
        c = new_array(n)
        cdef double* out = doubles(c, n)
        for i in range(n):
            out[i] = target - self.x[i] * self.x[n + i] - trust * self.dx[i] * self.dx[n + i]
        return measured_step(self.w, solve(c), c)

    def centred(self, solve, double alpha, double low, double high):
        cdef Py_ssize_t n = self.n
        cdef Py_ssize_t i
        c = new_array(n)
        cdef double* out = doubles(c, n)
        cdef const double* before = doubles(self.c, n)
        cdef double product
        for i in range(n):
            product = (self.x[i] + alpha * self.dx[i]) * (self.x[n + i] + alpha * self.dx[n + i])
            out[i] = before[i] + max(min(max(product, low), high) - product, -high)
        return measured_step(self.w, solve(c), c)

    def halfway_to(self, NewtonStep other not None):
        return measured_step(self.w, midpoint(self.dw, other.dw), midpoint(self.c, other.c))


def predictor(point, Py_ssize_t n, solve):
    cdef const double* w = doubles(point, 2 * n)
    cdef Py_ssize_t i
    c = new_array(n)
    cdef double* out = doubles(c, n)
    for i in range(n):
        out[i] = -w[i] * w[n + i]
    return measured_step(point, solve(c), c)


cdef NewtonStep measured_step(point, direction, c):
    cdef NewtonStep step = NewtonStep.__new__(NewtonStep)
    cdef Py_ssize_t n = len(c)
    cdef const double* w = doubles(point, 2 * n)
    cdef const double* dw = doubles(direction, 2 * n)
    cdef Py_ssize_t i
    cdef double gap = 0
    step.w = point
    step.dw = direction
    step.c = c
    step.n = n
    step.x = w
    step.dx = dw
    step.to_x = step_to_zero(w, dw, n)
    step.to_s = step_to_zero(w + n, dw + n, n)
    cdef double alpha = min(1.0, step.to_x, step.to_s)
    for i in range(n):
        gap += (w[i] + alpha * dw[i]) * (w[n + i] + alpha * dw[n + i])
    step.alpha = alpha
    step.gap = gap if fabs(gap) < INFINITY else NAN
    return step


cdef inline double step_to_zero(const double* v, const double* dv, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    cdef double alpha = INFINITY
    for i in range(n):
        if v[i] < -alpha * dv[i]:
            alpha = -v[i] / dv[i]
    return alpha


cdef midpoint(first, second):
    cdef Py_ssize_t n = len(first)
    cdef const double* a = doubles(first, n)
    cdef const double* b = doubles(second, n)
    result = new_array(n)
    cdef double* out = doubles(result, n)
    cdef Py_ssize_t i
    for i in range(n):
        out[i] = 0.5 * (a[i] + b[i])
    return result


def gap_and_residual(point, residual, int n):
    cdef Py_ssize_t length = len(residual)
    cdef double* w = doubles(point, 2 * n)
    cdef const double* r = doubles(residual, length)
    cdef Py_ssize_t i
    cdef double largest = 0
    cdef int stride = 1
    for i in range(length):
        largest = larger(largest, r[i])
    return ddot(&n, w, &stride, w + n, &stride), largest


def indicator(point, previous, mask, double kept_share):
    cdef Py_ssize_t n = len(mask)
    cdef const double* w = doubles(point, 2 * n)
    cdef const double* before = doubles(previous, 2 * n)
    cdef unsigned char* basic = flags(mask, n)
    cdef Py_ssize_t changes = 0
    cdef Py_ssize_t shrinking = 0
    cdef Py_ssize_t i
    cdef double x_kept, s_kept
    for i in range(n):
        x_kept = w[i] / before[i]
        s_kept = w[n + i] / before[n + i]
        changes += basic[i] != (x_kept > s_kept)
        shrinking += max(x_kept, s_kept) < kept_share
        basic[i] = x_kept > s_kept
    return changes, shrinking
