/* Preloaded into smallsig (glibc only). Makes allocation number FAIL_ALLOCATION fail, counting
 * from 1 at the start of main, and writes "allocations unreleased" to descriptor 9 at its end. */
#include <dlfcn.h>
#include <errno.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

/* NOLINTBEGIN(bugprone-reserved-identifier): these are glibc's names */
void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *block, size_t size);
void *__libc_memalign(size_t alignment, size_t size);
void __libc_free(void *block);
/* NOLINTEND(bugprone-reserved-identifier) */

typedef int Main(int count, char **arguments, char **environment);

static Main *program_main;
static long failing;
static _Atomic long allocations, unreleased;

static bool must_fail(void)
{
    if (++allocations != failing)
        return false;
    errno = ENOMEM;
    return true;
}

static void *counted(void *block)
{
    unreleased += block != NULL;
    return block;
}

void *malloc(size_t size)
{
    return must_fail() ? NULL : counted(__libc_malloc(size));
}

void *calloc(size_t count, size_t size)
{
    return must_fail() ? NULL : counted(__libc_calloc(count, size));
}

void *realloc(void *block, size_t size)
{
    if (!block)
        return malloc(size);
    unreleased -= size == 0;
    return size > 0 && must_fail() ? NULL : __libc_realloc(block, size);
}

void *aligned_alloc(size_t alignment, size_t size)
{
    return must_fail() ? NULL : counted(__libc_memalign(alignment, size));
}

void *memalign(size_t alignment, size_t size)
{
    return aligned_alloc(alignment, size);
}

int posix_memalign(void **block, size_t alignment, size_t size)
{
    *block = aligned_alloc(alignment, size);
    return *block ? 0 : ENOMEM;
}

void free(void *block)
{
    unreleased -= block != NULL;
    __libc_free(block);
}

static int watched_main(int count, char **arguments, char **environment)
{
    static char output_buffer[BUFSIZ]; /* stdio would allocate one, and never release it */
    (void)setvbuf(stdout, output_buffer, _IOFBF, sizeof output_buffer);
    const char *number = getenv("FAIL_ALLOCATION");
    unsetenv("LD_PRELOAD"); /* leave gnuplot alone */
    allocations = unreleased = 0;
    failing = number ? strtol(number, NULL, 10) : 0;
    int code = program_main(count, arguments, environment);
    failing = 0;
    dprintf(9, "%ld %ld\n", allocations, unreleased);
    return code;
}

typedef int Start(Main *, int, char **, void *, void *, void *, void *);

/* NOLINTNEXTLINE(bugprone-reserved-identifier) */
int __libc_start_main(Main *entry, int count, char **arguments, void *init, void *fini,
                      void *loader_fini, void *stack_end)
{
    Start *start = (Start *)dlsym(RTLD_NEXT, "__libc_start_main");
    program_main = entry;
    return start(watched_main, count, arguments, init, fini, loader_fini, stack_end);
}
