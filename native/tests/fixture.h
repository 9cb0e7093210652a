/* Checks, and two small problems with known optima. Each test program runs the case that its argument names. */
#ifndef FIXTURE_H
#define FIXTURE_H

#include <bfgs_admm.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define EXPECT(condition) expect(condition, #condition, __LINE__)
#define OK(call) EXPECT((call) == BFGS_ADMM_OK)
#define REFUSED(call, code, phrase) EXPECT((call) == BFGS_ADMM_ERROR_##code && strstr(bfgs_admm_last_error(), phrase))
#define CASE(name) if (argc > 1 && strcmp(argv[1], #name) == 0) return name(), EXIT_SUCCESS

static inline void expect(int holds, const char *text, int line)
{
    if (!holds) {
        fprintf(stderr, "line %d: %s\nlast error: %s\n", line, text, bfgs_admm_last_error());
        exit(EXIT_FAILURE);
    }
}

struct fit {
    bfgs_admm_rows rows;
    bfgs_admm_problem problem;
    bfgs_admm_penalty penalty;
    bfgs_admm_settings settings;
    bfgs_admm_result result;
    bfgs_admm_solver *solver;
    double x[2];
};

static inline void blank(struct fit *f)
{
    OK(bfgs_admm_rows_init(&f->rows, sizeof f->rows));
    OK(bfgs_admm_problem_init(&f->problem, sizeof f->problem));
    OK(bfgs_admm_penalty_init(&f->penalty, sizeof f->penalty));
    OK(bfgs_admm_settings_init(&f->settings, sizeof f->settings));
    OK(bfgs_admm_result_init(&f->result, sizeof f->result));
    f->problem.features = 2;
    f->settings.tolerance = 1e-7;
}

/* Each row has one feature, so a coefficient is the weighted mean of its two labels: (2, 6) unweighted. */
static inline void means(struct fit *f)
{
    static const double values[] = {1, 0, 1, 0, 0, 1, 0, 1}, labels[] = {1, 3, 4, 8};
    blank(f);
    f->rows.count = 4;
    f->rows.values = values;
    f->rows.labels = labels;
    f->problem.loss = BFGS_ADMM_LOSS_SQUARED;
    f->problem.rows = &f->rows;
    f->problem.no_intercept = 1;
}

static inline int bowl(void *user, int64_t agent, int64_t n, const double *x, double *value, double *gradient)
{
    (void)user;
    *value = 0;
    for (int j = 0; j < n; j++) {
        gradient[j] = x[j] - (double)(agent + j);
        *value += gradient[j] * gradient[j] / 2;
    }

    return 0;
}

/* Agent a pulls x towards (a, a + 1), so five of them meet at (2, 3). */
static inline void bowls(struct fit *f)
{
    blank(f);
    f->problem.local_agents = 5;
    f->problem.evaluate = bowl;
}

static inline int create(struct fit *f) { return bfgs_admm_create(&f->problem, &f->penalty, &f->settings, &f->solver); }

static inline int solve(struct fit *f) { return bfgs_admm_solve(f->solver, f->x, 2, &f->result); }

static inline int is_at(const struct fit *f, double first, double second)
{
    return fabs(f->x[0] - first) + fabs(f->x[1] - second) < 1e-5;
}

/* Creates, solves and destroys, and returns the first error. */
static inline int run(struct fit *f)
{
    int code = create(f);
    code = code == BFGS_ADMM_OK ? solve(f) : code;
    OK(bfgs_admm_destroy(f->solver));
    return code;
}

static inline int converges_to(struct fit *f, double first, double second)
{
    return run(f) == BFGS_ADMM_OK && f->result.status == BFGS_ADMM_STATUS_CONVERGED && is_at(f, first, second);
}

#endif
