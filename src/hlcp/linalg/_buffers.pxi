"""Pointers into contiguous NumPy arrays, at a tenth of a memoryview's cost to compile and to call.

Each checks the array's length and the size of its items. The caller must keep the array alive.
"""

from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer

import numpy as np

cdef object new_array = np.empty
cdef object new_zeros = np.zeros


cdef void* items(object array, Py_ssize_t count, Py_ssize_t size) except NULL:
    cdef Py_buffer buffer
    PyObject_GetBuffer(array, &buffer, PyBUF_SIMPLE)
    cdef void* first = buffer.buf
    cdef bint fits = buffer.itemsize == size and buffer.len >= count * size
    PyBuffer_Release(&buffer)
    if not fits:
        raise ValueError(f"an array of {count} items of {size} bytes was expected")
    return first


cdef inline double* doubles(object array, Py_ssize_t count) except NULL:
    return <double*>items(array, count, sizeof(double))


cdef inline int* integers(object array, Py_ssize_t count) except NULL:
    return <int*>items(array, count, sizeof(int))


cdef inline Py_ssize_t* positions(object array, Py_ssize_t count) except NULL:
    return <Py_ssize_t*>items(array, count, sizeof(Py_ssize_t))


cdef inline unsigned char* flags(object array, Py_ssize_t count) except NULL:
    return <unsigned char*>items(array, count, 1)
