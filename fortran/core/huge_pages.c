/* Asks Linux for huge pages under a large new array, as NumPy does. Faulting it in 4 kB at a time takes a tenth of a
   search in few variables. It is only advice, and does nothing elsewhere. */
#define _DEFAULT_SOURCE
#include <stdint.h>
#ifdef __linux__
#include <sys/mman.h>
#endif

void discrim_advise_huge_pages(void *array, int64_t bytes)
{
#ifdef MADV_HUGEPAGE
    const uintptr_t PAGE = 2 << 20;
    uintptr_t first = ((uintptr_t)array + PAGE - 1) / PAGE * PAGE, end = ((uintptr_t)array + bytes) / PAGE * PAGE;
    if (first < end) madvise((void *)first, end - first, MADV_HUGEPAGE);
#else
    (void)array, (void)bytes;
#endif
}
