/* The two calls of float_mode.f90. In C because Fortran's IEEE modules cannot reach denormals-are-zero. */
#include <stdint.h>
#include <string.h>

/* As float_mode_type. */
typedef struct { int64_t words[8]; } saved_mode;

#if defined(__x86_64__) && defined(__GNUC__)

/* <fenv.h> would store and load the whole x87 unit, which costs a tenth of an NGHBR call. Our arithmetic is all SSE;
   the x87 matters only for its rounding direction, which the C library follows when it formats a number. */
enum { SSE_DEFAULT = 0x1f80, SSE_FLAGS = 0x3f, X87_ROUNDING = 0xc00 };

static void set_sse(uint32_t word) { __asm__ volatile("ldmxcsr %0" : : "m"(word)); }
static void set_x87(uint16_t word) { __asm__ volatile("fldcw %0" : : "m"(word)); }

void discrim_set_default_mode(saved_mode *callers)
{
    uint32_t sse;
    uint16_t x87;
    __asm__ volatile("stmxcsr %0; fnstcw %1" : "=m"(sse), "=m"(x87));
    callers->words[0] = sse;
    callers->words[1] = x87;
    if ((sse & ~SSE_FLAGS) != SSE_DEFAULT) set_sse(SSE_DEFAULT | (sse & SSE_FLAGS));
    if (x87 & X87_ROUNDING) set_x87(x87 & ~X87_ROUNDING);
}

void discrim_restore_mode(const saved_mode *callers)
{
    set_sse(callers->words[0]);
    if (callers->words[1] & X87_ROUNDING) set_x87(callers->words[1]);
}

#else

#include <fenv.h>

_Static_assert(sizeof(fenv_t) <= sizeof(saved_mode), "float_mode_type is too small for this system");

void discrim_set_default_mode(saved_mode *callers)
{
    fenv_t environment;
    fegetenv(&environment);
    memcpy(callers, &environment, sizeof environment);
    fesetenv(FE_DFL_ENV);
}

void discrim_restore_mode(const saved_mode *callers)
{
    fenv_t environment;
    memcpy(&environment, callers, sizeof environment);
    fesetenv(&environment);
}

#endif
