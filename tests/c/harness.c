#include "harness.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { DEFAULT_CASES = 2000, MOST_ARRAYS = 200 };

char *message;
static void *arrays[MOST_ARRAYS];
static int held, number, cases;
static uint64_t state = 20240229;

void check(bool holds, const char *claim, int line)
{
    if (holds) return;
    fprintf(stderr, "FAILED in case %d, line %d: %s\nThe message was: %.*s\n", number, line, claim, DISCRIM_MESSAGE_SIZE, message);
    exit(1);
}

void check_refused(int status, int expected, const char *words)
{
    check(status == expected, words, __LINE__);
    check(memchr(message, 0, DISCRIM_MESSAGE_SIZE) && strstr(message, words), words, __LINE__);
}

int between(int least, int most)
{
    state = state * 48271 % 2147483647;
    return least + (int)(state % (uint64_t)(most - least + 1));
}

void *array(size_t bytes)
{
    void *fresh = malloc(bytes ? bytes : 1);
    CHECK(fresh && held < MOST_ARRAYS);
    return arrays[held++] = memset(fresh, 0x7b, bytes);
}

void *copy(const void *from, size_t bytes) { return memcpy(array(bytes), from, bytes); }

/* Fortran's STOP would end the test with status 0. */
static void fail_if_unfinished(void)
{
    if (number < cases) _Exit(1);
}

int main(void)
{
    const char *wanted = getenv("DISCRIM_FUZZ_CASES");
    cases = wanted ? atoi(wanted) : DEFAULT_CASES;
    atexit(fail_if_unfinished);
    for (; number < cases; number++) {
        message = ARRAY(char, DISCRIM_MESSAGE_SIZE);
        run_case();
        while (held) free(arrays[--held]);
    }
    printf("%d cases passed\n", cases);
    return cases < 1;
}
