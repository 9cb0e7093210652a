#ifndef BFGS_ADMM_PART_H
#define BFGS_ADMM_PART_H

#include "bfgs_admm.h"

#include <fenv.h>

/* A part is the solver compiled for one level. What follows mirrors Exports.cs. */

enum { ERROR_CAPACITY = 2048 };

enum struct_kind { ROWS, PROBLEM, PENALTY, SETTINGS, RESULT, INFO, PATH };

struct part {
    int (*init)(int kind, void *target, size_t size, char *error);
    int (*create)(const bfgs_admm_problem *, const bfgs_admm_penalty *, const bfgs_admm_settings *, bfgs_admm_solver **,
                  const fenv_t *host, char *error);
    int (*solve)(bfgs_admm_solver *, double *, int64_t, bfgs_admm_result *, const fenv_t *host, char *error);
    int (*set_penalty)(bfgs_admm_solver *, const bfgs_admm_penalty *, const fenv_t *host, char *error);
    int (*destroy)(bfgs_admm_solver *, char *error);
    int (*fit_path)(const bfgs_admm_problem *, const bfgs_admm_penalty *, const bfgs_admm_settings *, bfgs_admm_path *,
                    double *, int64_t, bfgs_admm_result *, const fenv_t *host, char *error);
    int (*predict)(const bfgs_admm_problem *, const bfgs_admm_rows *, const double *, int64_t, double, double *,
                   char *error);

    /* Set by the loader: switches this thread to the host's floating-point modes, or with null to ours. */
    void (*use_modes)(const fenv_t *host);
};

/* The part for this processor, loaded at the first call; or null, with the cause in error. */
const struct part *load_part(char *error);

#endif
