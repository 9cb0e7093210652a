#ifndef BFGS_ADMM_PART_H
#define BFGS_ADMM_PART_H

#include "bfgs_admm.h"

/* A part is the solver compiled for one level. What follows mirrors Exports.cs. */

enum { ERROR_CAPACITY = 2048 };

enum struct_kind { ROWS, PROBLEM, PENALTY, SETTINGS, RESULT, INFO };

struct part {
    int (*init)(int kind, void *target, size_t size, char *error);
    int (*create)(const bfgs_admm_problem *, const bfgs_admm_penalty *, const bfgs_admm_settings *, bfgs_admm_solver **, char *error);
    int (*solve)(bfgs_admm_solver *, double *, int64_t, bfgs_admm_result *, char *error);
    int (*set_penalty)(bfgs_admm_solver *, const bfgs_admm_penalty *, char *error);
    int (*destroy)(bfgs_admm_solver *, char *error);
};

/* The part for this processor, loaded at the first call; or null, with the cause in error. */
const struct part *load_part(char *error);

#endif
