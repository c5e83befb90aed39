/* What the C tests share. Each is built for float and for double, and runs DISCRIM_FUZZ_CASES seeded cases. */
#include <stdbool.h>
#include <stddef.h>

#include <discrim.h>

#ifdef DOUBLE
typedef double real;
#define ROUTINE(name) discrim_d##name
#else
typedef float real;
#define ROUTINE(name) discrim_##name
#endif

#define CHECK(holds) check(holds, #holds, __LINE__)
#define ARRAY(type, count) ((type *)array(sizeof(type) * (count)))
#define ONE_OF(...) ((int[]){__VA_ARGS__}[between(1, sizeof((int[]){__VA_ARGS__}) / sizeof(int)) - 1])

/* The test supplies this. */
void run_case(void);

void check(bool holds, const char *claim, int line);
int between(int least, int most);

/* Exactly so many bytes, so that AddressSanitizer sees a step outside. They are freed when the case ends. */
void *array(size_t bytes);
void *copy(const void *from, size_t bytes);

/* Where every call is to leave its message. */
extern char *message;

/* That a call returned `expected`, with `words` in its message. */
void check_refused(int status, int expected, const char *words);
