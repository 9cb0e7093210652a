/* Native AOT fixes the instruction set at build time, so the choice among the builds is made here. */
#define _GNU_SOURCE
#include "address_space.h"
#include "part.h"
#include "processor.h"

#include <dlfcn.h>
#include <limits.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char *const levels[] = {LEVEL_NAMES};
enum { LEVEL_COUNT = sizeof levels / sizeof *levels };

static char folder[PATH_MAX];
static char failure[ERROR_CAPACITY];
static struct part part;

/* Runs when the library is loaded: its path may be relative to a working directory that the host leaves later. */
__attribute__((constructor(101))) static void find_folder(void)
{
    Dl_info self;
    if (dladdr(folder, &self) && realpath(self.dli_fname, folder)) {
        *strrchr(folder, '/') = '\0';
    }
}

static const char *choose_level(void)
{
    const char *wanted = getenv("BFGS_ADMM_LEVEL");
    int highest = highest_level();
    if (!wanted || !*wanted) {
        return levels[highest];
    }

    for (int level = 0; level <= highest; level++) {
        if (strcmp(wanted, levels[level]) == 0) {
            return levels[level];
        }
    }

    int length = snprintf(failure, sizeof failure, "BFGS_ADMM_LEVEL is '%.64s', but this processor runs only:", wanted);
    for (int level = 0; level <= highest && level < LEVEL_COUNT; level++) {
        length += snprintf(failure + length, sizeof failure - (size_t)length, " %s%c", levels[level], level < highest ? ',' : '.');
    }

    return NULL;
}

static void use_modes(const fenv_t *host) { fesetenv(host ? host : FE_DFL_ENV); }

static void start_part(void)
{
    const char *level = choose_level();
    if (!level) {
        return;
    }

    char path[PATH_MAX + 64];
    snprintf(path, sizeof path, "%s/libbfgs_admm.%s.so", folder, level);
    void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    void *symbol = library ? dlsym(library, "bfgs_admm_connect_part") : NULL;
    if (!symbol) {
        snprintf(failure, sizeof failure,
                 "The %s part of libbfgs_admm cannot be loaded: %.1500s. Keep it beside libbfgs_admm.so, or name another level in BFGS_ADMM_LEVEL.",
                 level, dlerror());
        return;
    }

    /* ISO C has no cast from an object pointer to a function pointer. */
    int (*connect_part)(struct part *, size_t, const char *);
    memcpy(&connect_part, &symbol, sizeof symbol);
    part.use_modes = use_modes;
    if (!connect_part(&part, sizeof part, level)) {
        snprintf(failure, sizeof failure, "%.1500s comes from another version of libbfgs_admm.", path);
    }
}

static void load(void) { with_small_heap(start_part); }

const struct part *load_part(char *error)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, load);
    if (*failure) {
        strcpy(error, failure);
        return NULL;
    }

    return &part;
}
