#ifndef BFGS_ADMM_PART_H
#define BFGS_ADMM_PART_H

#include "bfgs_admm.h"

#include <fenv.h>

/* A part is the solver compiled for one level. What follows mirrors Exports.cs. */

enum { ERROR_CAPACITY = 2048 };

enum struct_kind { ROWS, PROBLEM, PENALTY, SETTINGS, RESULT, INFO, PATH, ERRORS };

struct part {
    int (*init)(int kind, void *target, size_t size, char *error);
    int (*create)(const bfgs_admm_problem *, const bfgs_admm_penalty *, const bfgs_admm_settings *, bfgs_admm_solver **,
                  const fenv_t *host, char *error);
    int (*solve)(bfgs_admm_solver *, double *, int64_t, bfgs_admm_result *, const fenv_t *host, char *error);
    int (*set_penalty)(bfgs_admm_solver *, const bfgs_admm_penalty *, const fenv_t *host, char *error);
    int (*destroy)(bfgs_admm_solver *, char *error);
    int (*fit_path)(const bfgs_admm_problem *, const bfgs_admm_penalty *, const bfgs_admm_settings *, bfgs_admm_path *,
                    double *, int64_t, bfgs_admm_result *, const fenv_t *host, char *error);
    int (*fit)(const bfgs_admm_problem *, const bfgs_admm_penalty *, const bfgs_admm_settings *, bfgs_admm_errors *,
               double *, int64_t, bfgs_admm_result *, const fenv_t *host, char *error);
    int (*predict)(const bfgs_admm_problem *, const bfgs_admm_rows *, const double *, int64_t, double, double *,
                   char *error);

    /* The bfgs-admm command, given the arguments after its name. Returns its exit code. */
    int (*command)(int count, char **arguments);

    /* Brings the runtime's own threads to rest before a fork, and returns whether it could. */
    int (*rest)(void);

    /* Set by the loader: switches this thread to the host's floating-point modes, or with null to ours. */
    void (*use_modes)(const fenv_t *host);
};

/*
 * Loads the part for this processor from a folder and starts its runtime, which follows so many others that forks have
 * spoilt. Returns a code, with the cause in error.
 */
int load_part(struct part *part, const char *folder, int generation, char *error);

#endif
