# The C side of native.py, which describes each name.

from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from cpython.exc cimport PyErr_CheckSignals
from cpython.pycapsule cimport PyCapsule_GetName, PyCapsule_GetPointer
from libc.stdint cimport int64_t

cdef extern from "<math.h>" nogil:
    const double INF "HUGE_VAL"
    const double ZERO "0.0"
    double sqrt(double)
    double exp2(double)
    double rint(double)
    bint isfinite(double)

# Python's allocator is several times faster than C's for small blocks, and passes large ones on to it.
cdef extern from "Python.h":
    void* calloc "PyMem_Calloc" (size_t, size_t)
    void* realloc "PyMem_Realloc" (void*, size_t)
    void free "PyMem_Free" (void*)

cdef extern from "<string.h>" nogil:
    void* memcpy(void*, const void*, size_t)

cdef extern from * nogil:
    """
    #include <time.h>
    static inline double scalinglp_now(void) {
        struct timespec moment;
    #ifdef _WIN32
        timespec_get(&moment, TIME_UTC);
    #else
        clock_gettime(CLOCK_MONOTONIC, &moment);
    #endif
        return moment.tv_sec + 1e-9 * moment.tv_nsec;
    }
    static void *scalinglp_blas[2];
    """
    double now "scalinglp_now" ()
    void* blas_routines "scalinglp_blas" [2]

ctypedef Py_ssize_t Int
ctypedef bint Bool
ctypedef double* Floats
ctypedef int* Ints
ctypedef int64_t* Longs
ctypedef unsigned char* Flags

cdef inline double rough_log2(double size) noexcept nogil:
    cdef int64_t bits
    memcpy(&bits, &size, 8)
    return <double>(bits - 0x3FF0000000000000LL) / 4503599627370496.0

cdef inline double nearest_power_of_two(double size) noexcept nogil:
    cdef int64_t bits
    memcpy(&bits, &size, 8)
    bits = (bits + 0x00095F619980C433LL) & 0x7FF0000000000000LL
    memcpy(&size, &bits, 8)
    return size

cdef inline Floats tail(Floats values, Int start) noexcept nogil:
    return values + start

cdef inline Ints int_tail(Ints values, Int start) noexcept nogil:
    return values + start

cdef extern from * nogil:
    int lowest_bit "__builtin_ctzll" (int64_t)
    int leading_zeros "__builtin_clzll" (int64_t)

cdef inline Int highest_bit(int64_t word) noexcept nogil:
    return 63 - leading_zeros(word)

cdef inline int64_t bit(Int place) noexcept nogil:
    return <int64_t>(1ULL << place)

cdef inline void* data_of(array) except? NULL:
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_SIMPLE)
    cdef void* data = view.buf
    PyBuffer_Release(&view)
    return data

cdef inline int check_signals() except -1:
    return PyErr_CheckSignals()

# BLAS takes every argument by address. On a little-endian machine, these serve for 32-bit integers too.
ctypedef int64_t* Size
ctypedef void (*Gemm)(char*, char*, Size, Size, Size, Floats, Floats, Size, Floats, Size, Floats, Floats, Size) noexcept nogil
ctypedef void (*Gemv)(char*, Size, Size, Floats, Floats, Size, Floats, Size, Floats, Floats, Size) noexcept nogil

cdef inline int load_blas(routines) except -1:
    cdef int k
    for k, name in enumerate(("dgemm", "dgemv")):
        blas_routines[k] = PyCapsule_GetPointer(routines[name], PyCapsule_GetName(routines[name]))
    return 0

cdef inline void dgemm(
    int64_t m, int64_t n, int64_t k, double alpha, Floats a, int64_t lda, Floats b, int64_t ldb,
    double beta, Floats c, int64_t ldc,
) noexcept nogil:
    (<Gemm>blas_routines[0])("N", "T", &m, &n, &k, &alpha, a, &lda, b, &ldb, &beta, c, &ldc)

cdef inline void dgemv(
    bint transposed, int64_t m, int64_t n, double alpha, Floats a, int64_t lda, Floats x, double beta, Floats y
) noexcept nogil:
    cdef int64_t step = 1
    cdef char mode = c"T" if transposed else c"N"
    (<Gemv>blas_routines[1])(&mode, &m, &n, &alpha, a, &lda, x, &step, &beta, y, &step)
