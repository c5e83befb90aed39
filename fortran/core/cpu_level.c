/* The widest vector level that this CPU runs: 0 baseline, 1 x86-64-v3 (AVX2), 2 x86-64-v4 (AVX-512).
   Features are named one by one because GCC before 12 does not know the levels by name. */
int discrim_cpu_level(void)
{
#if defined(__x86_64__) && defined(__GNUC__)
#define HAS __builtin_cpu_supports
    if (HAS("avx2") && HAS("fma") && HAS("bmi") && HAS("bmi2") && HAS("popcnt"))
        return HAS("avx512f") && HAS("avx512bw") && HAS("avx512cd") && HAS("avx512dq") && HAS("avx512vl") ? 2 : 1;
#endif
    return 0;
}
