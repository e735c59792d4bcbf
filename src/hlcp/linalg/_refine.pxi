"""The compiled version of the loop in refine.py, which describes it."""

from libc.math cimport INFINITY, sqrt
from scipy.linalg.cython_blas cimport daxpy


def gcr(multiply, solve, b, z, double tolerance, int steps, double stalled):
    cdef int n = len(b)
    r = b - multiply(z)
    cdef double size = length_of(b)
    cdef double error = length_of(r)
    cdef double weight, square, previous, trial_error
    cdef double* correction
    cdef double* image
    basis = []  # with the squares of the images' lengths, which here are not made 1
    while error > tolerance * size and len(basis) < steps:
        correction_array = contiguous(solve(r), float64).copy()
        image_array = contiguous(multiply(correction_array), float64).copy()
        correction = doubles(correction_array, n)
        image = doubles(image_array, n)
        for earlier, its_image, square in basis:
            weight = dot(n, image, doubles(its_image, n)) / square
            axpy(n, -weight, doubles(earlier, n), correction)
            axpy(n, -weight, doubles(its_image, n), image)
        square = dot(n, image, image)
        if not 0 < square < INFINITY:
            break
        basis.append((correction_array, image_array, square))
        trial = z.copy()
        axpy(n, dot(n, doubles(r, n), image) / square, correction, doubles(trial, n))
        trial_r = b - multiply(trial)
        previous = error
        trial_error = length_of(trial_r)
        if trial_error < error:
            z = trial
            r = trial_r
            error = trial_error
        if not trial_error < stalled * previous:
            break
    return z


cdef double length_of(vector) except -1:
    cdef double* v = doubles(vector, 0)
    return sqrt(dot(len(vector), v, v))


cdef inline void axpy(int n, double factor, double* x, double* y) noexcept nogil:
    """y += factor * x."""
    cdef int one = 1
    daxpy(&n, &factor, x, &one, y, &one)
