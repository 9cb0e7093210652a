#ifndef BFGS_ADMM_ADDRESS_SPACE_H
#define BFGS_ADMM_ADDRESS_SPACE_H

/* Calls start, which starts a runtime. Under a limit on address space, that runtime reserves only a small share of it. */
void with_small_heap(void (*start)(void));

#endif
