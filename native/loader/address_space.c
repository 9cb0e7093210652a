/* Left alone, the runtime would reserve half of what ulimit -v allows. Rows and vectors live outside its heap. */
#define _GNU_SOURCE
#include "address_space.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#define VARIABLE "DOTNET_GCRegionRange"

enum { LEAST_MEGABYTES = 128, SHARE_OF_LIMIT = 16, USUAL_MOST_MEGABYTES = 256 * 1024 };

/* Besides the heap and a stack: the code, an arena of malloc, and the collector's tables, which grow with the heap. */
enum { OTHER_MEGABYTES = 88, HEAP_OVER_TABLES = 16 };

static char **extended;

/* Zero if the runtime's own choice will do. */
static unsigned long long heap_megabytes(void)
{
    struct rlimit limit;
    if (getenv(VARIABLE) || getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) {
        return 0;
    }

    unsigned long long share = (limit.rlim_cur >> 20) / SHARE_OF_LIMIT;
    return share > USUAL_MOST_MEGABYTES ? 0 : share < LEAST_MEGABYTES ? LEAST_MEGABYTES : share;
}

static size_t stack_megabytes(void)
{
    struct rlimit limit;
    return getrlimit(RLIMIT_STACK, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY ? limit.rlim_cur >> 20 : 0;
}

int heap_fits(char *error, size_t capacity)
{
    const char *given = getenv(VARIABLE);
    size_t megabytes = given ? strtoull(given, NULL, 16) >> 20 : heap_megabytes();
    megabytes += megabytes / HEAP_OVER_TABLES + stack_megabytes() + OTHER_MEGABYTES;
    void *trial = mmap(NULL, megabytes << 20, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (trial == MAP_FAILED) {
        snprintf(error, capacity, "Memory has run out: libbfgs_admm needs %zu MiB of address space to start. "
                 "Raise ulimit -v, or call it before the program takes the rest.", megabytes);
        return 0;
    }

    munmap(trial, megabytes << 20);
    return 1;
}

/*
 * The runtime takes the size only from the environment. setenv could free the list under another thread's getenv, so
 * a longer copy stands in for the moment, and is never freed.
 */
char **ask_for_small_heap(void)
{
    static char entry[64];
    char **original = environ;
    size_t count = 0;
    while (original && original[count]) {
        count++;
    }

    unsigned long long megabytes = heap_megabytes();
    if (megabytes && (extended = calloc(count + 3, sizeof *extended))) {
        /* The first entry wins. BfgsAdmm.Native.csproj says why the host must not turn this off. */
        extended[0] = "DOTNET_gcConcurrent=1";
        extended[1] = entry;
        snprintf(entry, sizeof entry, VARIABLE "=%llx", megabytes << 20);
        for (size_t i = 0; i < count; i++) {
            extended[i + 2] = original[i];
        }

        environ = extended;
    }

    return original;
}

void restore_environment(char **original)
{
    if (extended && environ == extended) {
        environ = original;
    }
}
