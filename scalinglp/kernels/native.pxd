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
    #include <stdint.h>
    #ifdef _WIN32
    /* <windows.h> would define hundreds of short names. */
    union _LARGE_INTEGER;
    __declspec(dllimport) int __stdcall QueryPerformanceCounter(union _LARGE_INTEGER *);
    __declspec(dllimport) int __stdcall QueryPerformanceFrequency(union _LARGE_INTEGER *);
    static inline double scalinglp_now(void) {
        int64_t ticks, ticks_per_second;
        QueryPerformanceCounter((union _LARGE_INTEGER *)&ticks);
        QueryPerformanceFrequency((union _LARGE_INTEGER *)&ticks_per_second);
        return (double)ticks / (double)ticks_per_second;
    }
    #else
    #include <time.h>
    static inline double scalinglp_now(void) {
        struct timespec moment;
        clock_gettime(CLOCK_MONOTONIC, &moment);
        return moment.tv_sec + 1e-9 * moment.tv_nsec;
    }
    #endif

    #ifdef __AVX2__
    #define SCALINGLP_USES_AVX2 1
    #else
    #define SCALINGLP_USES_AVX2 0
    #endif

    static void *scalinglp_blas[1];
    """
    double now "scalinglp_now" ()
    const bint uses_avx2 "SCALINGLP_USES_AVX2"
    void* blas_routines "scalinglp_blas" [1]

ctypedef Py_ssize_t Int
ctypedef bint Bool
ctypedef double* Floats
ctypedef int* Ints
ctypedef int64_t* Longs
ctypedef unsigned char* Flags

# The bits of a double are its biased exponent, times 2^52, plus its fraction. 0x3FF0... are those of 1.0.
cdef inline double rough_log2(double size) noexcept nogil:
    cdef int64_t bits
    memcpy(&bits, &size, 8)
    return <double>(bits - 0x3FF0000000000000LL) / 4503599627370496.0

# The addend is 2^52 (2 - sqrt 2), which carries into the exponent if the significand is at least sqrt 2.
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
    """
    #ifdef _MSC_VER
    #include <intrin.h>
    static inline int scalinglp_lowest_bit(int64_t word) {
        unsigned long place;
        _BitScanForward64(&place, (unsigned __int64)word);
        return (int)place;
    }
    static inline int scalinglp_highest_bit(int64_t word) {
        unsigned long place;
        _BitScanReverse64(&place, (unsigned __int64)word);
        return (int)place;
    }
    #else
    #define scalinglp_lowest_bit(word) __builtin_ctzll(word)
    #define scalinglp_highest_bit(word) (63 - __builtin_clzll(word))
    #endif
    """
    Int lowest_bit "scalinglp_lowest_bit" (int64_t)
    Int highest_bit "scalinglp_highest_bit" (int64_t)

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

cdef inline int load_blas(routines) except -1:
    capsule = routines["dgemm"]
    blas_routines[0] = PyCapsule_GetPointer(capsule, PyCapsule_GetName(capsule))
    return 0

cdef inline void dgemm(
    int64_t m, int64_t n, int64_t k, double alpha, Floats a, int64_t lda, Floats b, int64_t ldb,
    double beta, Floats c, int64_t ldc,
) noexcept nogil:
    (<Gemm>blas_routines[0])("N", "T", &m, &n, &k, &alpha, a, &lda, b, &ldb, &beta, c, &ldc)
