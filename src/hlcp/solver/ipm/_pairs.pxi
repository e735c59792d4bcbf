"""The compiled versions of the loops in pairs.py, which describes them."""

from libc.math cimport INFINITY, NAN, fabs
from scipy.linalg.cython_blas cimport ddot


def reach(point, direction, Py_ssize_t n):
    cdef const double* w = doubles(point, 2 * n)
    cdef const double* dw = doubles(direction, 2 * n)
    cdef Py_ssize_t i
    cdef double to_x = step_to_zero(w, dw, n)
    cdef double to_s = step_to_zero(w + n, dw + n, n)
    cdef double alpha = min(1.0, to_x, to_s)
    cdef double gap = 0
    for i in range(n):
        gap += (w[i] + alpha * dw[i]) * (w[n + i] + alpha * dw[n + i])
    return alpha, to_x, to_s, gap if fabs(gap) < INFINITY else NAN


cdef inline double step_to_zero(const double* v, const double* dv, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    cdef double alpha = INFINITY
    for i in range(n):
        if v[i] < -alpha * dv[i]:
            alpha = -v[i] / dv[i]
    return alpha


def second_order(point, direction, Py_ssize_t n, double target, double trust):
    cdef const double* w = doubles(point, 2 * n)
    cdef const double* dw = doubles(direction, 2 * n)
    result = new_array(n)
    cdef double* c = doubles(result, n)
    cdef Py_ssize_t i
    for i in range(n):
        c[i] = target - w[i] * w[n + i] - trust * dw[i] * dw[n + i]
    return result


def pulled(point, direction, right_side, double alpha, double low, double high):
    cdef Py_ssize_t n = len(right_side)
    cdef const double* w = doubles(point, 2 * n)
    cdef const double* dw = doubles(direction, 2 * n)
    cdef const double* c = doubles(right_side, n)
    result = new_array(n)
    cdef double* out = doubles(result, n)
    cdef Py_ssize_t i
    cdef double product
    for i in range(n):
        product = (w[i] + alpha * dw[i]) * (w[n + i] + alpha * dw[n + i])
        out[i] = c[i] + max(min(max(product, low), high) - product, -high)
    return result


def midpoint(first, second):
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
