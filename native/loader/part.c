/* Native AOT fixes the instruction set at build time, so the choice among the builds is made here. */
#define _GNU_SOURCE
#include "address_space.h"
#include "part.h"
#include "processor.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/sendfile.h>
#include <unistd.h>

static const char *const levels[] = {LEVEL_NAMES};
enum { LEVEL_COUNT = sizeof levels / sizeof *levels };

static const char *choose_level(char *error)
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

    int length = snprintf(error, ERROR_CAPACITY, "BFGS_ADMM_LEVEL is '%.64s', but this processor runs only:", wanted);
    for (int level = 0; level <= highest && level < LEVEL_COUNT; level++) {
        char mark = level < highest ? ',' : '.';
        length += snprintf(error + length, (size_t)(ERROR_CAPACITY - length), " %s%c", levels[level], mark);
    }

    return NULL;
}

static void use_modes(const fenv_t *host) { fesetenv(host ? host : FE_DFL_ENV); }

/* dlopen gives the library that it already has for a file or a name, so this is a copy under a new name. */
static void *open_copy(const char *path, int generation)
{
    int original = open(path, O_RDONLY | O_CLOEXEC), copy = memfd_create("libbfgs_admm", MFD_CLOEXEC);
    ssize_t sent;
    do {
        sent = sendfile(copy, original, NULL, INT_MAX);
    } while (sent > 0);

    char name[PATH_MAX] = "/proc/self/fd";
    size_t length = strlen(name);
    for (int slashes = 0; slashes < generation && length < sizeof name / 2; slashes++) {
        name[length++] = '/';
    }

    snprintf(name + length, sizeof name - length, "%d", copy);
    void *library = sent == 0 ? dlopen(name, RTLD_NOW | RTLD_LOCAL) : NULL;
    close(original);
    close(copy);
    return library;
}

static int start_part(struct part *part, const char *folder, const char *level, int generation, char *error)
{
    char path[PATH_MAX + 64];
    snprintf(path, sizeof path, "%s/libbfgs_admm.%s.so", folder, level);
    void *library = generation ? open_copy(path, generation) : dlopen(path, RTLD_NOW | RTLD_LOCAL);
    void *symbol = library ? dlsym(library, "bfgs_admm_connect_part") : NULL;
    if (!symbol && generation) {
        snprintf(error, ERROR_CAPACITY,
                 "This process was forked while another thread had used libbfgs_admm or a call was under way, and a "
                 "new copy of %.1500s cannot be loaded. Fork from the only thread that calls, between calls.", path);
        return BFGS_ADMM_ERROR_LOAD;
    }

    if (!symbol) {
        snprintf(error, ERROR_CAPACITY,
                 "The %s part of libbfgs_admm cannot be loaded: %.1500s. "
                 "Keep it beside libbfgs_admm.so, or name another level in BFGS_ADMM_LEVEL.", level, dlerror());
        return BFGS_ADMM_ERROR_LOAD;
    }

    /* ISO C has no cast from an object pointer to a function pointer. */
    int (*connect_part)(struct part *, size_t, const char *, int);
    memcpy(&connect_part, &symbol, sizeof symbol);
    part->use_modes = use_modes;
    if (!connect_part(part, sizeof *part, level, generation)) {
        snprintf(error, ERROR_CAPACITY, "%.1500s comes from another version of libbfgs_admm.", path);
        return BFGS_ADMM_ERROR_LOAD;
    }

    return BFGS_ADMM_OK;
}

int load_part(struct part *part, const char *folder, int generation, char *error)
{
    const char *level = choose_level(error);
    if (!level) {
        return BFGS_ADMM_ERROR_LOAD;
    }

    if (!heap_fits(error, ERROR_CAPACITY)) {
        return BFGS_ADMM_ERROR_MEMORY;
    }

    char **environment = ask_for_small_heap();
    int code = start_part(part, folder, level, generation, error);
    restore_environment(environment);
    return code;
}
