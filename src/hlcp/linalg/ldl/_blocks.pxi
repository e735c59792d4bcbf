"""Dense kernels on a supernode's block, which is stored by columns. Small work is done by loops, large work by BLAS."""

from libc.float cimport DBL_MAX, DBL_MIN
from libc.math cimport fabs
from scipy.linalg.cython_blas cimport dgemm

cdef enum:
    STRIP = 4  # columns that the loops take at once. They are unrolled by hand for this many


cdef inline void ldl_product(
    int rows, int columns, int depth, double sign, const double* L, const double* U, int height, const double* D,
    double* scaled, double keep, double* out, int out_height,
) noexcept nogil:
    """`out = keep out + sign L D U[:columns]'`. `scaled` is room for `columns` by `depth` numbers."""
    cdef Py_ssize_t j, k
    cdef double pivot
    for k in range(depth):
        pivot = D[k]
        for j in range(columns):
            scaled[k * columns + j] = U[k * height + j] * pivot
    dgemm("N", "T", &rows, &columns, &depth, &sign, <double*>L, &height, scaled, &columns, &keep, out, &out_height)


cdef inline bint is_usable(double pivot, bint definite) noexcept nogil:
    """Whether it is finite, safe to invert and, if the matrix is to be `definite`, positive."""
    return DBL_MIN <= (pivot if definite else fabs(pivot)) <= DBL_MAX


cdef inline Py_ssize_t factor_strip(
    double* L, Py_ssize_t rows, Py_ssize_t width, Py_ssize_t height, double* D, bint definite
) noexcept nogil:
    """`factor_block` for at most STRIP columns, with one pass over each."""
    cdef double a, b, c, inverse
    cdef Py_ssize_t i
    D[0] = L[0]
    if not is_usable(D[0], definite):
        return 0
    inverse = 1 / D[0]
    for i in range(1, rows):
        L[i] *= inverse
    if width == 1:
        return 1

    cdef double* L1 = L + height
    a = L[1] * D[0]
    D[1] = L1[1] - a * L[1]
    if not is_usable(D[1], definite):
        return 1
    inverse = 1 / D[1]
    for i in range(2, rows):
        L1[i] = (L1[i] - a * L[i]) * inverse
    if width == 2:
        return 2

    cdef double* L2 = L1 + height
    a = L[2] * D[0]
    b = L1[2] * D[1]
    D[2] = L2[2] - a * L[2] - b * L1[2]
    if not is_usable(D[2], definite):
        return 2
    inverse = 1 / D[2]
    for i in range(3, rows):
        L2[i] = (L2[i] - a * L[i] - b * L1[i]) * inverse
    if width == 3:
        return 3

    cdef double* L3 = L2 + height
    a = L[3] * D[0]
    b = L1[3] * D[1]
    c = L2[3] * D[2]
    D[3] = L3[3] - a * L[3] - b * L1[3] - c * L2[3]
    if not is_usable(D[3], definite):
        return 3
    inverse = 1 / D[3]
    for i in range(4, rows):
        L3[i] = (L3[i] - a * L[i] - b * L1[i] - c * L2[i]) * inverse
    return 4


cdef inline Py_ssize_t factor_block(
    double* L, Py_ssize_t rows, Py_ssize_t width, Py_ssize_t height, double* D, bint definite, double* scaled
) noexcept nogil:
    """Factor in place, by halves. Returns how many columns came before the first pivot that could not be used."""
    if width <= STRIP:
        return factor_strip(L, rows, width, height, D, definite)
    cdef Py_ssize_t left = (width + 2 * STRIP - 1) // (2 * STRIP) * STRIP  # half, in whole strips
    cdef Py_ssize_t done = factor_block(L, rows, left, height, D, definite, scaled)
    if done < left:
        return done
    cdef double* right = L + left * height + left
    ldl_product(rows - left, width - left, left, -1.0, L + left, L + left, height, D, scaled, 1.0, right, height)
    return left + factor_block(right, rows - left, width - left, height, D + left, definite, scaled)


cdef inline Py_ssize_t factor_pair(
    double* L, double* U, Py_ssize_t rows, Py_ssize_t width, Py_ssize_t height, double* D, double* scaled
) noexcept nogil:
    """`factor_block` for `L D U'`. The two blocks hold the columns of the matrix and of its transpose."""
    if width == 1:
        U[0] = L[0]
        factor_strip(U, rows, 1, height, D, False)
        return factor_strip(L, rows, 1, height, D, False)
    cdef Py_ssize_t left = width // 2
    cdef Py_ssize_t done = factor_pair(L, U, rows, left, height, D, scaled)
    if done < left:
        return done
    cdef Py_ssize_t right = left * height + left
    ldl_product(rows - left, width - left, left, -1.0, L + left, U + left, height, D, scaled, 1.0, L + right, height)
    ldl_product(rows - left, width - left, left, -1.0, U + left, L + left, height, D, scaled, 1.0, U + right, height)
    return left + factor_pair(L + right, U + right, rows - left, width - left, height, D + left, scaled)


cdef inline void subtract_column(
    const double* L, Py_ssize_t height, Py_ssize_t width, const double* weight, const int* place, Py_ssize_t count,
    double* out,
) noexcept nogil:
    """`out[place] -= L weight`, for at most STRIP columns."""
    cdef Py_ssize_t i
    cdef double a = weight[0]
    cdef double b, c, d
    if width == 1:
        for i in range(count):
            out[place[i]] -= a * L[i]
    elif width == 2:
        b = weight[1]
        for i in range(count):
            out[place[i]] -= a * L[i] + b * L[height + i]
    elif width == 3:
        b = weight[1]
        c = weight[2]
        for i in range(count):
            out[place[i]] -= a * L[i] + b * L[height + i] + c * L[2 * height + i]
    else:
        b = weight[1]
        c = weight[2]
        d = weight[3]
        for i in range(count):
            out[place[i]] -= (a * L[i] + b * L[height + i]) + (c * L[2 * height + i] + d * L[3 * height + i])
