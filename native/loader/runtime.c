/*
 * Keeps one runtime usable in the process, also over a fork. The child keeps its parent's, and with it the solvers, if
 * the thread that forks is the only one that the runtime knows and is in no call. Otherwise the runtime would wait for
 * threads that the child lacks, so the child's first call loads another.
 */
#define _GNU_SOURCE
#include "runtime.h"

#include "census.h"

#include <dlfcn.h>
#include <limits.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

/* Held over a fork, so that no call starts meanwhile. */
static pthread_mutex_t gate = PTHREAD_MUTEX_INITIALIZER;

static struct part loaded;
static int is_loaded, survives_fork, abandoned;
static __thread int calls_under_way;
static char folder[PATH_MAX];

/* Runs when the library is loaded: its path may be relative to a working directory that the host leaves later. */
__attribute__((constructor(101))) static void find_folder(void)
{
    Dl_info self;
    if (dladdr(folder, &self) && realpath(self.dli_fname, folder)) {
        *strrchr(folder, '/') = '\0';
    }
}

static void before_fork(void)
{
    pthread_mutex_lock(&gate);
    survives_fork = 0;
    if (is_loaded && calls_under_way == 0 && census_others() == 0) {
        fenv_t host;
        fegetenv(&host);
        fesetenv(FE_DFL_ENV);
        census_join();
        survives_fork = loaded.rest();
        fesetenv(&host);
    }
}

static void in_parent(void) { pthread_mutex_unlock(&gate); }

static void in_child(void)
{
    if (!survives_fork) {
        abandoned += is_loaded;
        is_loaded = 0;
        census_clear();
    }

    pthread_mutex_unlock(&gate);
}

__attribute__((constructor(101))) static void watch_forks(void) { pthread_atfork(before_fork, in_parent, in_child); }

int enter_runtime(const struct part **part, char *error)
{
    pthread_mutex_lock(&gate);
    calls_under_way++;
    census_join();
    int code = is_loaded ? BFGS_ADMM_OK : load_part(&loaded, folder, abandoned, error);
    is_loaded = code == BFGS_ADMM_OK;
    pthread_mutex_unlock(&gate);
    *part = &loaded;
    return code;
}

void leave_runtime(void) { calls_under_way--; }
