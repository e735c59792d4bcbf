"""The compiled versions of the arithmetic in correctors.py, which describes it."""

import numpy as np

from libc.math cimport INFINITY, NAN, fabs


def reach(const double[::1] w, const double[::1] dw, Py_ssize_t n):
    cdef Py_ssize_t i
    cdef double to_x, to_s, alpha, gap = 0
    with nogil:
        to_x, to_s = to_boundary(&w[0], &dw[0], n), to_boundary(&w[n], &dw[n], n)
        alpha = min(1.0, to_x, to_s)
        for i in range(n):
            gap += (w[i] + alpha * dw[i]) * (w[n + i] + alpha * dw[n + i])
    return to_x, to_s, gap if fabs(gap) < INFINITY else NAN


cdef inline double to_boundary(const double* v, const double* dv, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    cdef double alpha = INFINITY
    for i in range(n):
        if v[i] < -alpha * dv[i]:
            alpha = -v[i] / dv[i]
    return alpha


def second_order(const double[::1] w, const double[::1] dw, Py_ssize_t n, double target, double trust):
    result = np.empty(n)
    cdef double[::1] c = result
    cdef Py_ssize_t i
    with nogil:
        for i in range(n):
            c[i] = target - w[i] * w[n + i] - trust * dw[i] * dw[n + i]
    return result


def pulled(const double[::1] w, const double[::1] dw, const double[::1] c, double alpha, double low, double high):
    cdef Py_ssize_t i, n = c.shape[0]
    result = np.empty(n)
    cdef double[::1] out = result
    cdef double product
    with nogil:
        for i in range(n):
            product = (w[i] + alpha * dw[i]) * (w[n + i] + alpha * dw[n + i])
            out[i] = c[i] + max(min(max(product, low), high) - product, -high)
    return result
