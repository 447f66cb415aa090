/* runs_avx2(): whether the processor and the system run all that flags.py's `avx2` may emit. */

#include <stdlib.h>
#include <string.h>

#if defined(__x86_64__) || (defined(_M_X64) && !defined(_M_ARM64EC))

enum { EAX, EBX, ECX, EDX };

#if defined(_MSC_VER) && !defined(__clang__)
#include <intrin.h>

static unsigned cpuid_word(unsigned leaf, int which) {
    int words[4];
    __cpuidex(words, (int)leaf, 0);
    return (unsigned)words[which];
}

static unsigned saved_registers(void) { return (unsigned)_xgetbv(0); }
#else
static unsigned cpuid_word(unsigned leaf, int which) {
    unsigned words[4];
    __asm__("cpuid" : "=a"(words[EAX]), "=b"(words[EBX]), "=c"(words[ECX]), "=d"(words[EDX]) : "a"(leaf), "c"(0));
    return words[which];
}

static unsigned saved_registers(void) {
    unsigned low, high;
    __asm__ __volatile__("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return low;
}
#endif

static int has_all(unsigned word, unsigned bits) { return (word & bits) == bits; }

static int runs_avx2(void) {
    /* The bits are those of Intel's manual, volume 2A, under CPUID. */
    const unsigned fma = 1u << 12, movbe = 1u << 22, osxsave = 1u << 27, avx = 1u << 28;
    const unsigned bmi1 = 1u << 3, avx2 = 1u << 5, bmi2 = 1u << 8;
    const unsigned xmm = 1u << 1, ymm = 1u << 2;
    const char *wish = getenv("SCALINGLP_INSTRUCTIONS");

    if (wish && strcmp(wish, "baseline") == 0)
        return 0;
    return cpuid_word(0, EAX) >= 7
        && has_all(cpuid_word(1, ECX), fma | movbe | osxsave | avx)
        && has_all(cpuid_word(7, EBX), bmi1 | avx2 | bmi2)
        && has_all(saved_registers(), xmm | ymm);
}

#else
static int runs_avx2(void) { return 0; }
#endif
