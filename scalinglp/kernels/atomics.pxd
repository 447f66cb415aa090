# The C side of atomics.py, which describes each name.

from cpython.ref cimport PyObject
from libc.stdint cimport int64_t

ctypedef void* Address

cdef extern from * nogil:
    """
    #include "pythread.h"
    #ifdef _WIN32
    __declspec(dllimport) int __stdcall SwitchToThread(void);
    #define scalinglp_yield() ((void)SwitchToThread())
    #else
    #include <sched.h>
    #define scalinglp_yield() ((void)sched_yield())
    #endif

    #if defined(_MSC_VER) && !defined(__clang__)
    #include <intrin.h>
    #define scalinglp_add(word, change) _InterlockedExchangeAdd64((volatile __int64 *)(word), change)
    #define scalinglp_exchange(word, value) _InterlockedExchange64((volatile __int64 *)(word), value)
    #ifdef _M_ARM64
    #define scalinglp_load(word) ((__int64)__ldar64((volatile unsigned __int64 *)(word)))
    #define scalinglp_pause() __yield()
    #else
    static __inline __int64 scalinglp_load(const void *word) {
        __int64 value = *(const volatile __int64 *)word;
        _ReadWriteBarrier();
        return value;
    }
    #define scalinglp_pause() _mm_pause()
    #endif
    #else
    #define scalinglp_add(word, change) __atomic_fetch_add(word, change, __ATOMIC_SEQ_CST)
    #define scalinglp_exchange(word, value) __atomic_exchange_n(word, value, __ATOMIC_SEQ_CST)
    #define scalinglp_load(word) __atomic_load_n(word, __ATOMIC_SEQ_CST)
    #if defined(__x86_64__)
    #define scalinglp_pause() __builtin_ia32_pause()
    #elif defined(__aarch64__)
    #define scalinglp_pause() __asm__ __volatile__("yield")
    #else
    #define scalinglp_pause() ((void)0)
    #endif
    #endif

    #ifdef __linux__
    #include <sys/resource.h>
    static inline int scalinglp_is_limited(void) {
        struct rlimit space, data;
        return getrlimit(RLIMIT_AS, &space) || getrlimit(RLIMIT_DATA, &data)
            || space.rlim_cur != RLIM_INFINITY || data.rlim_cur != RLIM_INFINITY;
    }
    #else
    #define scalinglp_is_limited() 0
    #endif
    """
    int64_t word_add "scalinglp_add" (int64_t*, int64_t)
    int64_t word_exchange "scalinglp_exchange" (int64_t*, int64_t)
    int64_t word_load "scalinglp_load" (int64_t*)
    void pause_briefly "scalinglp_pause" ()
    void yield_core "scalinglp_yield" ()
    bint address_space_is_limited "scalinglp_is_limited" ()
    Address address "(void*)" (...)
    void* allocate_lock "PyThread_allocate_lock" ()
    void free_lock "PyThread_free_lock" (void*)
    int acquire_lock "PyThread_acquire_lock" (void*, int)
    void release_lock "PyThread_release_lock" (void*)

cdef inline Py_ssize_t atomic_load(int64_t* words, Py_ssize_t k) noexcept nogil:
    return word_load(words + k)

cdef inline Py_ssize_t atomic_add(int64_t* words, Py_ssize_t k, Py_ssize_t change) noexcept nogil:
    return word_add(words + k, change)

cdef inline Py_ssize_t atomic_exchange(int64_t* words, Py_ssize_t k, Py_ssize_t value) noexcept nogil:
    return word_exchange(words + k, value)

cdef inline Address address_of_object(object owner) noexcept nogil:
    return <PyObject*>owner

ctypedef void (*LoopPointer)(void*, Py_ssize_t, Py_ssize_t, double*) noexcept nogil
ctypedef void (*TaskPointer)(void*, Py_ssize_t, Py_ssize_t) noexcept nogil

cdef inline void call_loop(Address loop, Address owner, Py_ssize_t first, Py_ssize_t end, double* results) noexcept nogil:
    (<LoopPointer>loop)(owner, first, end, results)

cdef inline void call_task(Address task, Address owner, Py_ssize_t item, Py_ssize_t thread) noexcept nogil:
    (<TaskPointer>task)(owner, item, thread)

cdef inline int64_t new_semaphore() except 0:
    cdef void* lock = allocate_lock()
    if not lock:
        raise MemoryError
    acquire_lock(lock, 1)
    return <int64_t>lock

cdef inline void free_semaphore(int64_t semaphore) noexcept nogil:
    release_lock(<void*>semaphore)
    free_lock(<void*>semaphore)

cdef inline void sleep_on(int64_t semaphore) noexcept nogil:
    acquire_lock(<void*>semaphore, 1)

cdef inline void wake(int64_t semaphore) noexcept nogil:
    release_lock(<void*>semaphore)
