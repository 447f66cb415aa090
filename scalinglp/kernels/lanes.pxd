# The C side of lanes.py, which describes each name.

cdef extern from * nogil:
    """
    #if defined(__AVX2__) && (defined(__FMA__) || defined(_MSC_VER))
    #include <immintrin.h>
    #define SCALINGLP_HAS_AVX2 1
    typedef __m256d scalinglp_lanes;
    #define scalinglp_broadcast _mm256_set1_pd
    #define scalinglp_load_lanes(values, k) _mm256_loadu_pd((values) + (k))
    #define scalinglp_store_lanes(values, k, a) _mm256_storeu_pd((values) + (k), a)
    #define scalinglp_plus _mm256_add_pd
    #define scalinglp_minus _mm256_sub_pd
    #define scalinglp_times _mm256_mul_pd
    #define scalinglp_multiply_add _mm256_fmadd_pd
    static inline __m256d scalinglp_load_first(const double *values, Py_ssize_t k, Py_ssize_t count) {
        __m256i mask = _mm256_cmpgt_epi64(_mm256_set1_epi64x(count), _mm256_set_epi64x(3, 2, 1, 0));
        return _mm256_maskload_pd(values + k, mask);
    }
    #else
    #define SCALINGLP_HAS_AVX2 0
    typedef struct { double p, q, r, s; } scalinglp_lanes;
    #define SCALINGLP_LANES(p, q, r, s) { scalinglp_lanes result = {p, q, r, s}; return result; }
    static inline scalinglp_lanes scalinglp_broadcast(double x) SCALINGLP_LANES(x, x, x, x)
    static inline scalinglp_lanes scalinglp_load_lanes(const double *values, Py_ssize_t k)
        SCALINGLP_LANES(values[k], values[k + 1], values[k + 2], values[k + 3])
    static inline scalinglp_lanes scalinglp_load_first(const double *values, Py_ssize_t k, Py_ssize_t count)
        SCALINGLP_LANES(count > 0 ? values[k] : 0.0, count > 1 ? values[k + 1] : 0.0,
                        count > 2 ? values[k + 2] : 0.0, count > 3 ? values[k + 3] : 0.0)
    static inline scalinglp_lanes scalinglp_plus(scalinglp_lanes a, scalinglp_lanes b)
        SCALINGLP_LANES(a.p + b.p, a.q + b.q, a.r + b.r, a.s + b.s)
    static inline scalinglp_lanes scalinglp_minus(scalinglp_lanes a, scalinglp_lanes b)
        SCALINGLP_LANES(a.p - b.p, a.q - b.q, a.r - b.r, a.s - b.s)
    static inline scalinglp_lanes scalinglp_times(scalinglp_lanes a, scalinglp_lanes b)
        SCALINGLP_LANES(a.p * b.p, a.q * b.q, a.r * b.r, a.s * b.s)
    #define scalinglp_multiply_add(a, b, c) scalinglp_plus(scalinglp_times(a, b), c)
    static inline void scalinglp_store_lanes(double *values, Py_ssize_t k, scalinglp_lanes a) {
        values[k] = a.p; values[k + 1] = a.q; values[k + 2] = a.r; values[k + 3] = a.s;
    }
    #endif

    #if defined(__GNUC__) || defined(__clang__)
    #define scalinglp_prefetch(values, k) __builtin_prefetch((const void *)((size_t)(values) + 8 * (size_t)(k)))
    #else
    #define scalinglp_prefetch(values, k) ((void)0)
    #endif

    static inline double scalinglp_sum_lanes(scalinglp_lanes a) {
        double each[4];
        scalinglp_store_lanes(each, 0, a);
        return (each[0] + each[2]) + (each[1] + each[3]);
    }

    #ifdef _MSC_VER
    __forceinline
    #else
    __attribute__((always_inline)) inline
    #endif
    static void scalinglp_add_at(double *target, const int *places, Py_ssize_t k, Py_ssize_t count, scalinglp_lanes a) {
        double each[4];
        if (count >= 4 && places[k + 3] - places[k] == 3) {
            scalinglp_store_lanes(target, places[k], scalinglp_plus(scalinglp_load_lanes(target, places[k]), a));
            return;
        }
        scalinglp_store_lanes(each, 0, a);
        target[places[k]] += each[0];
        if (count > 1) target[places[k + 1]] += each[1];
        if (count > 2) target[places[k + 2]] += each[2];
        if (count > 3) target[places[k + 3]] += each[3];
    }
    """
    ctypedef struct Lanes "scalinglp_lanes":
        pass
    const bint HAS_AVX2 "SCALINGLP_HAS_AVX2"
    Lanes broadcast "scalinglp_broadcast" (double)
    Lanes load "scalinglp_load_lanes" (double*, Py_ssize_t)
    Lanes load_first "scalinglp_load_first" (double*, Py_ssize_t, Py_ssize_t)
    void store "scalinglp_store_lanes" (double*, Py_ssize_t, Lanes)
    Lanes plus "scalinglp_plus" (Lanes, Lanes)
    Lanes minus "scalinglp_minus" (Lanes, Lanes)
    Lanes times "scalinglp_times" (Lanes, Lanes)
    Lanes multiply_add "scalinglp_multiply_add" (Lanes, Lanes, Lanes)
    double sum_lanes "scalinglp_sum_lanes" (Lanes)
    void prefetch "scalinglp_prefetch" (double*, Py_ssize_t)
    void add_at "scalinglp_add_at" (double*, int*, Py_ssize_t, Py_ssize_t, Lanes)
