/* Sets and reads a thread's floating-point state through the C library, for caller_modes. */
#define _GNU_SOURCE
#include <fenv.h>
#include <stdint.h>
#include <string.h>

/* One flag is left raised, so that both a lost flag and a stray one show. */
void adopt_rounding(int direction)
{
    static const int directions[] = {FE_TONEAREST, FE_UPWARD, FE_DOWNWARD, FE_TOWARDZERO};
    fesetround(directions[direction % 4]);
    feclearexcept(FE_ALL_EXCEPT);
    fesetexcept(FE_DIVBYZERO);
}

void read_state(int64_t state[2])
{
    femode_t mode;
    memset(&mode, 0, sizeof mode);
    fegetmode(&mode);
    state[0] = 0;
    memcpy(state, &mode, sizeof mode < sizeof *state ? sizeof mode : sizeof *state);
    state[1] = fetestexcept(FE_ALL_EXCEPT);
}
