/* OpenMP ends the process when it cannot start a thread. This finds out beforehand, by starting threads like its own. */
#define _GNU_SOURCE
#include <ctype.h>
#include <errno.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#ifdef __linux__
#include <sched.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>
#endif

/* Several times what the kernels use. */
enum { LEAST_STACK_BYTES = 128 * 1024 };

static size_t stack_bytes;

/* Reads a number and a unit (B, K, M or G in either case; K if there is none), with blanks anywhere around them. */
static bool read_size(const char *variable, size_t *bytes)
{
    static const char units[] = "bkmg";
    const char *text = getenv(variable), *unit;
    char *rest;
    int shift = 10;
    if (!text) return false;
    errno = 0;
    unsigned long long number = strtoull(text, &rest, 10);
    if (errno || rest == text) return false;
    while (isspace((unsigned char)*rest)) rest++;
    if (*rest && (unit = strchr(units, tolower((unsigned char)*rest)))) {
        shift = 10 * (int)(unit - units);
        rest++;
    }
    while (isspace((unsigned char)*rest)) rest++;
    if (*rest || number > SIZE_MAX >> shift) return false;
    *bytes = (size_t)number << shift;
    return true;
}

/* At load time, which is when OpenMP reads them. The system's default follows `ulimit -s`. */
__attribute__((constructor)) static void find_stack_size(void)
{
    pthread_attr_t defaults;
    size_t bytes;
    if (!read_size("OMP_STACKSIZE", &stack_bytes) && !read_size("GOMP_STACKSIZE", &stack_bytes)) {
        pthread_attr_init(&defaults);
        pthread_attr_getstacksize(&defaults, &stack_bytes);
        pthread_attr_destroy(&defaults);
    }
    /* Only some runtimes heed these, so they may raise the size but not lower it. */
    if (read_size("OMP_STACKSIZE_ALL", &bytes) && bytes > stack_bytes) stack_bytes = bytes;
    if (read_size("KMP_STACKSIZE", &bytes) && bytes > stack_bytes) stack_bytes = bytes;
}

typedef struct {
    pthread_t handle;
    pthread_mutex_t *gate;
    long task;
} trial_thread;

static void *wait_at_gate(void *argument)
{
    trial_thread *self = argument;
#ifdef __linux__
    self->task = syscall(SYS_gettid);
#endif
    pthread_mutex_lock(self->gate);
    pthread_mutex_unlock(self->gate);
    return NULL;
}

static void wait_until_gone(const trial_thread *thread)
{
    pthread_join(thread->handle, NULL);
#ifdef __linux__
    /* For a moment after the join it still counts against a limit on processes. */
    while (syscall(SYS_tgkill, getpid(), thread->task, 0) == 0) sched_yield();
#endif
}

static bool all_start_together(int count)
{
    trial_thread threads[count];
    pthread_mutex_t gate = PTHREAD_MUTEX_INITIALIZER;
    pthread_attr_t attributes;
    int started = 0;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, stack_bytes);
    pthread_mutex_lock(&gate);
    for (; started < count; started++) {
        threads[started].gate = &gate;
        if (pthread_create(&threads[started].handle, &attributes, wait_at_gate, &threads[started])) break;
    }
    pthread_mutex_unlock(&gate);
    for (int i = 0; i < started; i++) wait_until_gone(&threads[i]);
    pthread_attr_destroy(&attributes);
    return started == count;
}

static bool address_space_is_limited(void)
{
#ifdef __linux__
    struct rlimit limit;
    return getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
#else
    return false;
#endif
}

/* Whether this thread can have `count` more, at least one, to work beside it.
   OpenMP keeps a thread's team between calls, so a loop of calls pays for one trial. But the program may have let
   the team go, and under a limit on address space its own arrays may since have taken the room. */
bool discrim_threads_can_start(int count)
{
    static _Thread_local int proven;
    if (count <= proven && !address_space_is_limited()) return true;
    if (stack_bytes < LEAST_STACK_BYTES || !all_start_together(count)) return false;
    proven = count;
    return true;
}
