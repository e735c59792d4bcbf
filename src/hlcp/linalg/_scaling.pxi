"""The compiled versions of the loops in scaling.py, which describes them."""

import numpy as np

from libc.math cimport sqrt


cdef class LogFit:
    """The sum of squares as a function of c alone, with r at its best."""

    cdef const Py_ssize_t[::1] rows, columns
    cdef const double[::1] weights
    cdef double[::1] share, r

    cdef void gradient(self, const double* logs, const double[::1] c, double[::1] out) noexcept nogil:
        """Without `logs`, the Hessian times c."""
        cdef Py_ssize_t k, i, j
        for i in range(self.r.shape[0]):
            self.r[i] = 0
        for j in range(out.shape[0]):
            out[j] = 0
        for k in range(self.rows.shape[0]):
            self.r[self.rows[k]] -= self.share[k] * (c[self.columns[k]] + (logs[k] if logs else 0))
        for k in range(self.rows.shape[0]):
            j = self.columns[k]
            out[j] += self.weights[k] * (c[j] + (logs[k] if logs else 0) + self.r[self.rows[k]])


def least_squares(
    const Py_ssize_t[::1] rows, const Py_ssize_t[::1] columns, const double[::1] logs, const double[::1] weights,
    double[::1] r, double[::1] c, double tolerance, int steps,
):
    cdef Py_ssize_t n = c.shape[0]
    cdef Py_ssize_t count = rows.shape[0]
    cdef Py_ssize_t k, j
    cdef double[::1] total = np.zeros(r.shape[0])
    cdef double[::1] inverse = np.zeros(n)
    cdef double[::1] direction = np.zeros(n)
    cdef double[::1] slope = np.empty(n)
    cdef double[::1] image = np.empty(n)
    cdef double previous = 1
    cdef double size, curvature
    cdef const double* given = &logs[0] if count else NULL
    cdef LogFit fit = LogFit()
    fit.rows = rows
    fit.columns = columns
    fit.weights = weights
    fit.share = np.empty(count)
    fit.r = r
    with nogil:
        for k in range(count):
            total[rows[k]] += weights[k]
        for k in range(count):
            fit.share[k] = weights[k] / total[rows[k]]
            inverse[columns[k]] += weights[k] * (1 - fit.share[k])
        for j in range(n):
            inverse[j] = 1 / inverse[j] if inverse[j] > 0 else 1
        fit.gradient(given, c, slope)
        for _ in range(steps):
            size = 0
            for j in range(n):
                size += slope[j] * inverse[j] * slope[j]
            if size <= tolerance * tolerance:
                break
            for j in range(n):
                direction[j] = size / previous * direction[j] - inverse[j] * slope[j]
            fit.gradient(NULL, direction, image)
            curvature = 0
            for j in range(n):
                curvature += direction[j] * image[j]
            if not curvature > 0:
                break
            for j in range(n):
                c[j] += size / curvature * direction[j]
                slope[j] += size / curvature * image[j]
            previous = size
        fit.gradient(given, c, slope)


def equilibrate(
    const Py_ssize_t[::1] rows, const Py_ssize_t[::1] columns, const double[::1] sizes, const double[::1] diagonal,
    double[::1] r, double[::1] c, int passes, double low, double high,
):
    cdef double[::1] by_row = np.empty(r.shape[0])
    cdef double[::1] by_column = np.empty(c.shape[0])
    cdef Py_ssize_t i, j, k
    cdef double size
    cdef bint rows_converged, columns_converged
    with nogil:
        for _ in range(passes):
            for i in range(r.shape[0]):
                by_row[i] = 0
            for j in range(c.shape[0]):
                by_column[j] = diagonal[j] * c[j] * c[j]
            for k in range(rows.shape[0]):
                i = rows[k]
                j = columns[k]
                size = sizes[k] * r[i] * c[j]
                by_row[i] = max(by_row[i], size)
                by_column[j] = max(by_column[j], size)
            rows_converged = rescale(r, by_row, low, high)
            columns_converged = rescale(c, by_column, low, high)
            if rows_converged and columns_converged:
                break


cdef bint rescale(double[::1] factors, const double[::1] largest, double low, double high) noexcept nogil:
    """One pass of Ruiz's. Returns whether every change lay between `low` and `high`."""
    cdef Py_ssize_t i
    cdef double change
    cdef bint converged = True
    for i in range(factors.shape[0]):
        if largest[i] > 0:
            change = sqrt(1 / largest[i])
            factors[i] *= change
            converged &= low < change < high
    return converged
