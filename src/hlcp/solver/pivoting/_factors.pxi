# Factorisations and solves for the small blocks that pivoting meets, where LAPACK's overhead would exceed the work.
# A block of order k is stored by column. A row that depends on the earlier ones gets an inverse pivot of zero, and the
# solves skip it. Cholesky works on panels of four columns, which saves loads, stores and mispredicted loops.

from libc.math cimport fabs, sqrt
from scipy.linalg.cython_blas cimport dgemm

cdef enum:
    GEMM_FROM = 20  # the order from which BLAS updates a panel faster than plain loops

cdef enum Definiteness:
    DEFINITE, SINGULAR, INDEFINITE


cdef inline Definiteness cholesky(Py_ssize_t k, double* L, double* inverse_pivot, double dependent,
                                  bint skip) noexcept nogil:
    """In the lower triangle. A pivot up to `dependent` ends it as SINGULAR, unless such rows are to be skipped."""
    cdef Py_ssize_t i, j, p, start, end
    cdef double pivot
    for start in range(0, k, 4):
        end = min(start + 4, k)
        _update_panel(k, L, start, end)
        for j in range(start, end):
            for p in range(start, j):
                for i in range(j, end):
                    L[j * k + i] -= L[p * k + i] * L[p * k + j]
            pivot = L[j * k + j]
            if pivot <= dependent and (not skip or pivot < -sqrt(dependent)):
                return INDEFINITE if pivot < -sqrt(dependent) else SINGULAR
            pivot = inverse_pivot[j] = 1 / sqrt(pivot) if pivot > dependent else 0
            for i in range(j, end):
                L[j * k + i] *= pivot
        if end < k:
            _finish_panel(k - end, k, L + start * k + start, inverse_pivot + start)
    return DEFINITE


cdef inline void _update_panel(Py_ssize_t k, double* L, Py_ssize_t start, Py_ssize_t end) noexcept nogil:
    """Subtract from the columns start to end what all earlier columns contribute."""
    cdef int rows = <int>(k - start), columns = <int>(end - start), earlier = <int>start, order = <int>k
    cdef double minus = -1, plus = 1
    cdef double* a
    cdef Py_ssize_t j, p
    if k >= GEMM_FROM and start:
        dgemm("N", "T", &rows, &columns, &earlier, &minus, L + start, &order, L + start, &order,
              &plus, L + start * k + start, &order)
        return
    for p in range(0, start, 4):
        for j in range(start, end):
            a = L + p * k + j
            add_four(k - j, -a[0], a, -a[k], a + k, -a[2 * k], a + 2 * k, -a[3 * k], a + 3 * k, L + j * k + j)


cdef inline void _finish_panel(Py_ssize_t rows, Py_ssize_t k, double* corner, double* inverse_pivot) noexcept nogil:
    """Solve for the rows below a panel's factored corner."""
    cdef double* a = corner + 4
    cdef double* b = a + k
    cdef double* c = b + k
    cdef double* d = c + k
    cdef double ba = corner[1], ca = corner[2], da = corner[3], cb = corner[k + 2], db = corner[k + 3]
    cdef double dc = corner[2 * k + 3], ra = inverse_pivot[0], rb = inverse_pivot[1], rc = inverse_pivot[2]
    cdef double rd = inverse_pivot[3], first, second, third
    cdef Py_ssize_t i
    for i in range(rows):
        first = a[i] * ra
        second = (b[i] - first * ba) * rb
        third = (c[i] - first * ca - second * cb) * rc
        a[i] = first
        b[i] = second
        c[i] = third
        d[i] = (d[i] - first * da - second * db - third * dc) * rd


cdef inline void forward(Py_ssize_t k, double* L, double* inverse_pivot, double* b) noexcept nogil:
    cdef Py_ssize_t j, p, start, end
    cdef double* a
    for start in range(0, k, 4):
        end = min(start + 4, k)
        for j in range(start, end):
            for p in range(start, j):
                b[j] -= L[p * k + j] * b[p]
            b[j] *= inverse_pivot[j]
        if end < k:
            a = L + start * k + end
            add_four(k - end, -b[start], a, -b[start + 1], a + k, -b[start + 2], a + 2 * k, -b[start + 3], a + 3 * k,
                     b + end)


cdef inline void backward(Py_ssize_t k, double* L, double* inverse_pivot, double* b) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(k - 1, -1, -1):
        b[j] = (b[j] - dot(k - j - 1, L + j * k + j + 1, b + j + 1)) * inverse_pivot[j]


cdef inline void lu(Py_ssize_t k, double* A, double* inverse_pivot, int* swaps, double dependent) noexcept nogil:
    """With partial pivoting. `swaps` counts from 1, as LAPACK's does."""
    cdef Py_ssize_t i, j, best
    for j in range(k):
        best = j
        for i in range(j + 1, k):
            if fabs(A[j * k + i]) > fabs(A[j * k + best]):
                best = i
        inverse_pivot[j] = 1 / A[j * k + best] if fabs(A[j * k + best]) > dependent else 0
        best = best if inverse_pivot[j] else j
        swaps[j] = <int>best + 1
        for i in range(k if best != j else 0):
            A[i * k + j], A[i * k + best] = A[i * k + best], A[i * k + j]
        for i in range(j + 1, k):
            A[j * k + i] *= inverse_pivot[j]
        for i in range(j + 1, k):
            add_multiple(k - j - 1, -A[i * k + j], A + j * k + j + 1, A + i * k + j + 1)


cdef inline void band_lu(Py_ssize_t k, Py_ssize_t width, double* A, Py_ssize_t stride, double* inverse_pivot,
                         double dependent) noexcept nogil:
    """Entry (i, j) is `A[j * stride + i]`. Without pivoting, which suits a definite or diagonally dominant matrix."""
    cdef Py_ssize_t i, j, p, last
    cdef double inverse
    for j in range(k):
        last = min(k, j + width + 1)
        inverse = inverse_pivot[j] = 1 / A[j * stride + j] if fabs(A[j * stride + j]) > dependent else 0
        for i in range(j + 1, last):
            A[j * stride + i] *= inverse
            for p in range(j + 1, last):
                A[p * stride + i] -= A[j * stride + i] * A[p * stride + j]


cdef inline void solve_lu(Py_ssize_t k, Py_ssize_t width, double* A, Py_ssize_t stride, double* inverse_pivot,
                          double* b) noexcept nogil:
    """With the factors of `band_lu` or, once the rows of b are swapped, of `lu`."""
    cdef Py_ssize_t j, first
    for j in range(k):
        add_multiple(min(k - j - 1, width), -b[j], A + j * stride + j + 1, b + j + 1)
    for j in range(k - 1, -1, -1):
        b[j] *= inverse_pivot[j]
        first = max(0, j - width)
        add_multiple(j - first, -b[j], A + j * stride + first, b + first)
