#ifndef BFGS_ADMM_PROCESSOR_H
#define BFGS_ADMM_PROCESSOR_H

/* The instruction sets that native/build compiles for, each a superset of the one before. */
#ifdef __x86_64__
#define LEVEL_NAMES "baseline", "x86-64-v3", "x86-64-v4"
#else
#define LEVEL_NAMES "baseline"
#endif

/* The position in LEVEL_NAMES of the last level that both the processor and the operating system support. */
int highest_level(void);

#endif
