"""The compiled version of the loop in refine.py, which describes it."""

import numpy as np

from libc.math cimport INFINITY, sqrt
from scipy.linalg.cython_blas cimport daxpy


def gcr(multiply, solve, double[::1] b, z, double tolerance, int steps, double stalled):
    cdef int n = b.shape[0]
    cdef int step, earlier
    if n == 0:
        return z
    r = np.subtract(b.base, multiply(z))
    cdef double[::1] residual = r
    cdef double[::1] other  # a view of whichever array is at hand
    cdef double size = sqrt(dot(n, &b[0], &b[0]))
    cdef double error = sqrt(dot(n, &residual[0], &residual[0]))
    cdef double weight, previous, trial_error
    cdef double[:, ::1] corrections = np.empty((steps, n))
    cdef double[:, ::1] images = np.empty((steps, n))
    cdef double[::1] squares = np.empty(steps)  # of the images' lengths, which here are not made 1
    for step in range(steps):
        if not error > tolerance * size:
            break
        correction = solve(r)
        other = correction
        corrections[step, :] = other
        other = multiply(correction)
        images[step, :] = other
        with nogil:
            for earlier in range(step):
                weight = dot(n, &images[step, 0], &images[earlier, 0]) / squares[earlier]
                axpy(n, -weight, &corrections[earlier, 0], &corrections[step, 0])
                axpy(n, -weight, &images[earlier, 0], &images[step, 0])
            squares[step] = dot(n, &images[step, 0], &images[step, 0])
        if not 0 < squares[step] < INFINITY:
            break
        trial = z.copy()
        other = trial
        weight = dot(n, &residual[0], &images[step, 0]) / squares[step]
        axpy(n, weight, &corrections[step, 0], &other[0])
        trial_r = np.subtract(b.base, multiply(trial))
        other = trial_r
        previous = error
        trial_error = sqrt(dot(n, &other[0], &other[0]))
        if trial_error < error:
            z = trial
            r = trial_r
            residual = other
            error = trial_error
        if not trial_error < stalled * previous:
            break
    return z


cdef inline void axpy(int n, double factor, double* x, double* y) noexcept nogil:
    """y += factor * x."""
    cdef int one = 1
    daxpy(&n, &factor, x, &one, y, &one)
