#ifndef BFGS_ADMM_RUNTIME_H
#define BFGS_ADMM_RUNTIME_H

#include "part.h"

/* Starts a call: gives the part, which the first call loads. Returns a code, with the cause in error. */
int enter_runtime(const struct part **part, char *error);

/* Follows enter_runtime, whatever that returned. */
void leave_runtime(void);

#endif
