/* Left alone, the runtime would reserve half of what ulimit -v allows. Rows and vectors live outside its heap. */
#define _GNU_SOURCE
#include "address_space.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

#define VARIABLE "DOTNET_GCRegionRange"

enum { LEAST_MEGABYTES = 128, SHARE_OF_LIMIT = 16, USUAL_MOST_MEGABYTES = 256 * 1024 };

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

/*
 * The runtime takes the size only from the environment. setenv could free the list under another thread's getenv, so
 * a longer copy stands in for the moment, and is never freed.
 */
void with_small_heap(void (*start)(void))
{
    static char entry[64];
    static char **extended;
    char **original = environ;
    size_t count = 0;
    while (original && original[count]) {
        count++;
    }

    unsigned long long megabytes = heap_megabytes();
    if (megabytes && (extended = calloc(count + 2, sizeof *extended))) {
        for (size_t i = 0; i < count; i++) {
            extended[i] = original[i];
        }

        snprintf(entry, sizeof entry, VARIABLE "=%llx", megabytes << 20);
        extended[count] = entry;
        environ = extended;
    }

    start();
    if (extended && environ == extended) {
        environ = original;
    }
}
