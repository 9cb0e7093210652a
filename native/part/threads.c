/*
 * Linked into each part, where the runtime starts its threads through it. The child of a fork still has them on the
 * runtime's list, and every collection waits for them and reads their stacks. So before a fork the workers must have
 * ended, and the finaliser, which never ends, must be asleep on a stack that the child will not recycle.
 */
#define _GNU_SOURCE
#include "../loader/census.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

enum { USUAL_STACK = 8 << 20, START_UP_ROOM = 4 << 20, PAUSE_NANOSECONDS = 100000, MOST_PAUSES = 20000 };

struct launch {
    void *(*start)(void *);
    void *argument;
    sem_t begun;
};

/* The runtime's first thread, and the process that has it. */
static long finaliser;
static pid_t home;

int __real_pthread_create(pthread_t *, const pthread_attr_t *, void *(*)(void *), void *);

static void *begin(void *given)
{
    struct launch *launch = given;
    void *(*start)(void *) = launch->start;
    void *argument = launch->argument;
    if (finaliser) {
        census_join();
    } else {
        finaliser = syscall(SYS_gettid);
        home = getpid();
    }

    /* A thread's first malloc reserves an arena, and for a moment twice that. Its maker must not need room then. */
    void *volatile first = malloc(1);
    free(first);
    sem_post(&launch->begun);
    return start(argument);
}

static void *map(size_t bytes, int access) { return mmap(NULL, bytes, access, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0); }

/* A thread that got its stack but cannot allocate its thread-local data would end the process. */
static int has_room(size_t stack)
{
    void *trial = map(stack + START_UP_ROOM, PROT_NONE);
    return trial != MAP_FAILED && munmap(trial, stack + START_UP_ROOM) == 0;
}

/* The C library recycles only the stacks that it has made. */
static int start_finaliser(pthread_t *thread, size_t bytes, struct launch *launch)
{
    void *stack = map(bytes, PROT_READ | PROT_WRITE);
    pthread_attr_t attributes;
    if (stack == MAP_FAILED || pthread_attr_init(&attributes) != 0) {
        return EAGAIN;
    }

    pthread_attr_setstack(&attributes, stack, bytes);
    int error = __real_pthread_create(thread, &attributes, begin, launch);
    pthread_attr_destroy(&attributes);
    return error;
}

int __wrap_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*start)(void *), void *argument)
{
    struct launch launch = {.start = start, .argument = argument};
    sem_init(&launch.begun, 0, 0);
    size_t stack = USUAL_STACK;
    if (attributes) {
        pthread_attr_getstacksize(attributes, &stack);
    }

    int error = !has_room(stack) ? EAGAIN
        : finaliser ? __real_pthread_create(thread, attributes, begin, &launch)
        : start_finaliser(thread, stack, &launch);
    while (!error && sem_wait(&launch.begun) != 0) {
        /* A signal interrupted it. */
    }

    sem_destroy(&launch.begun);
    return error;
}

/* 1 or 0, or -1 if it cannot be known. In a child, it sleeps for ever. */
static int finaliser_sleeps(void)
{
    if (getpid() != home) {
        return 1;
    }

    char path[64], status[128] = "";
    snprintf(path, sizeof path, "/proc/self/task/%ld/stat", finaliser);
    int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0) {
        return -1;
    }

    const char *after_name = read(file, status, sizeof status - 1) > 0 ? strrchr(status, ')') : NULL;
    close(file);
    return after_name ? after_name[2] == 'S' : -1;
}

/* Waits for dismissed workers to end and for the finaliser to sleep. Returns whether they did. */
int await_rest(void)
{
    int rests = 0;
    for (int pauses = 0; pauses < MOST_PAUSES; pauses++) {
        if (census_others() == 0 && (rests = finaliser_sleeps()) != 0) {
            break;
        }

        nanosleep(&(struct timespec){0, PAUSE_NANOSECONDS}, NULL);
    }

    return rests > 0;
}
