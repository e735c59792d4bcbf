"""The compiled versions of the arithmetic in kkt.py, which describes it."""

cimport cython
from libc.limits cimport INT_MAX
from libc.math cimport fabs, sqrt


def assemble(P, A, Py_ssize_t rows):
    cdef Py_ssize_t n = P.shape[0]
    cdef const int* p_start = integers(P.indptr, n + 1)
    cdef const int* p_row = integers(P.indices, p_start[n])
    cdef const double* p_value = doubles(P.data, p_start[n])
    cdef const int* a_start = integers(A.indptr, rows + 1)
    cdef const int* a_column = integers(A.indices, a_start[rows])
    cdef const double* a_value = doubles(A.data, a_start[rows])
    cdef Py_ssize_t count = p_start[n] + 2 * <Py_ssize_t> a_start[rows]
    cdef Py_ssize_t i, j, k
    if count > INT_MAX:
        raise MemoryError(f"the saddle-point matrix would have {count:,} entries")
    data = new_array(count)
    indices = new_array(count, intc)
    indptr = new_zeros(n + rows + 1, intc)
    ends = new_array(n, intc)
    cdef double* value = doubles(data, count)
    cdef int* index = integers(indices, count)
    cdef int* start = integers(indptr, n + rows + 1)
    cdef int* end = integers(ends, n)
    for k in range(a_start[rows]):
        start[a_column[k] + 1] += 1
    for j in range(n):
        start[j + 1] += start[j] + p_start[j + 1] - p_start[j]
        end[j] = start[j]
        for k in range(p_start[j], p_start[j + 1]):
            index[end[j]] = p_row[k]
            value[end[j]] = p_value[k]
            end[j] += 1
    for i in range(rows):
        start[n + i + 1] = start[n] + a_start[i + 1]
        for k in range(a_start[i], a_start[i + 1]):
            j = a_column[k]
            index[start[n] + k] = j
            value[start[n] + k] = a_value[k]
            index[end[j]] = n + i
            value[end[j]] = a_value[k]
            end[j] += 1
    return data, indices, indptr


@cython.final
cdef class RowWeighted:
    cdef object arrays, diagonal  # which the pointers lead into
    cdef readonly object weight
    cdef Py_ssize_t n
    cdef const int* start
    cdef const int* index
    cdef const double* value
    cdef const double* d
    cdef double* weights

    def __init__(self, K):
        self.arrays = K.data, K.indices, K.indptr
        self.n = K.shape[0]
        self.start = integers(K.indptr, self.n + 1)
        self.index = integers(K.indices, self.start[self.n])
        self.value = doubles(K.data, self.start[self.n])
        self.weight = new_zeros(self.n)
        self.weights = doubles(self.weight, self.n)
        self.d = self.weights

    def set_diagonal(self, d):
        cdef Py_ssize_t i
        self.d = doubles(d, self.n)
        self.diagonal = d
        for i in range(self.n):
            self.weights[i] = 1 / sqrt(1 + fabs(self.d[i]))

    def times(self, vector):
        cdef const double* z = doubles(vector, self.n)
        result = new_array(self.n)
        cdef double* out = doubles(result, self.n)
        cdef Py_ssize_t i
        with nogil:
            for i in range(self.n):
                out[i] = self.weights[i] * self.row_times(i, z)
        return result

    def misfit(self, vector, right_side):
        cdef const double* z = doubles(vector, self.n)
        cdef const double* b = doubles(right_side, self.n)
        cdef Py_ssize_t i
        cdef double error = 0
        cdef double size = 0
        cdef double entry
        with nogil:
            for i in range(self.n):
                entry = self.weights[i] * (b[i] - self.row_times(i, z))
                error += entry * entry
                size += (self.weights[i] * b[i]) * (self.weights[i] * b[i])
        return sqrt(error / size) if error else 0.0

    cdef inline double row_times(self, Py_ssize_t i, const double* z) noexcept nogil:
        cdef Py_ssize_t k
        cdef double total = 0
        for k in range(self.start[i], self.start[i + 1]):
            total += self.value[k] * z[self.index[k]]
        return total + self.d[i] * z[i]
