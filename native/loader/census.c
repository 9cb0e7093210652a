#include "census.h"

#include <pthread.h>

static pthread_key_t key;
static int has_key, members;
static char serving, leaving;

/* A value that is set again gets a second call, which follows the runtime's own clean-up of the thread. */
static void leave(void *state)
{
    if (state == &serving) {
        pthread_setspecific(key, &leaving);
    } else {
        __sync_fetch_and_sub(&members, 1);
    }
}

static void make_key(void) { has_key = pthread_key_create(&key, leave) == 0; }

static int is_member(void) { return has_key && pthread_getspecific(key); }

/* A thread that cannot be marked stays counted, which errs on the safe side. */
void census_join(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, make_key);
    if (!is_member()) {
        __sync_fetch_and_add(&members, 1);
        if (has_key) {
            pthread_setspecific(key, &serving);
        }
    }
}

int census_others(void) { return __sync_fetch_and_add(&members, 0) - is_member(); }

void census_clear(void)
{
    members = 0;
    if (has_key) {
        pthread_setspecific(key, NULL);
    }
}
