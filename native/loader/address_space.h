#ifndef BFGS_ADMM_ADDRESS_SPACE_H
#define BFGS_ADMM_ADDRESS_SPACE_H

#include <stddef.h>

/* Whether ulimit -v leaves room to start a runtime, which would end the process if not. Otherwise writes the cause. */
int heap_fits(char *error, size_t capacity);

/* Makes a runtime that starts now reserve only a small share of ulimit -v. Returns the environment to restore. */
char **ask_for_small_heap(void);

void restore_environment(char **original);

#endif
