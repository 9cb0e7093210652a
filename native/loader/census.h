#ifndef BFGS_ADMM_CENSUS_H
#define BFGS_ADMM_CENSUS_H

/* Counts threads for as long as the runtime has them on its list, which is until just before they end. */

void census_join(void);

/* How many have joined and not ended, besides the calling thread. */
int census_others(void);

/* Forgets all. For a process with one thread. */
void census_clear(void);

#endif
