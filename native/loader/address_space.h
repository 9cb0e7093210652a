#ifndef BFGS_ADMM_ADDRESS_SPACE_H
#define BFGS_ADMM_ADDRESS_SPACE_H

/* Calls start, which starts a runtime. Under ulimit -v, that runtime reserves only a small share of the limit. */
void with_small_heap(void (*start)(void));

#endif
