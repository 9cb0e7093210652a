#include "processor.h"

#ifdef __x86_64__
#include <cpuid.h>

static int has_all(unsigned bits, unsigned wanted) { return (bits & wanted) == wanted; }

/* Asks cpuid itself, because older compilers' __builtin_cpu_supports knows only some of these. */
int highest_level(void)
{
    const unsigned ymm_state = 0x06, zmm_state = 0xe6;
    unsigned basic, extended, structured, saved_state, a, b, c, d;
    if (!__get_cpuid(1, &a, &b, &basic, &d) || !__get_cpuid(0x80000001, &a, &b, &extended, &d)
        || !__get_cpuid_count(7, 0, &a, &structured, &c, &d) || !has_all(basic, bit_OSXSAVE)) {
        return 0;
    }

    __asm__ volatile("xgetbv" : "=a"(saved_state), "=d"(d) : "c"(0));
    int v3 = has_all(saved_state, ymm_state) && has_all(extended, bit_LZCNT)
        && has_all(basic, bit_SSE3 | bit_SSSE3 | bit_SSE4_1 | bit_SSE4_2 | bit_POPCNT)
        && has_all(basic, bit_AVX | bit_FMA | bit_F16C | bit_MOVBE)
        && has_all(structured, bit_AVX2 | bit_BMI | bit_BMI2);
    int v4 = has_all(saved_state, zmm_state)
        && has_all(structured, bit_AVX512F | bit_AVX512BW | bit_AVX512CD | bit_AVX512DQ | bit_AVX512VL);
    return !v3 ? 0 : !v4 ? 1 : 2;
}
#else
int highest_level(void) { return 0; }
#endif
