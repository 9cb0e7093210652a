/* The exported functions. Each hands its arguments, and the thread's error text, to the part. */
#pragma GCC visibility push(default)
#include "bfgs_admm.h"
#pragma GCC visibility pop

#include "runtime.h"

static __thread char error[ERROR_CAPACITY];

struct call {
    fenv_t host;
    const struct part *part;
    int code;
};

/*
 * The solver computes with infinities and NaNs, so it runs with the default floating-point modes: no traps, rounding to
 * nearest. Threads that it starts inherit those. Returns whether there is a part; leave must follow either way.
 */
static int enter(struct call *call)
{
    fegetenv(&call->host);
    fesetenv(FE_DFL_ENV);
    call->code = enter_runtime(&call->part, error);
    return call->code == BFGS_ADMM_OK;
}

/* Puts back the host's modes and exception flags. */
static int leave(const struct call *call)
{
    leave_runtime();
    fesetenv(&call->host);
    return call->code;
}

static int init(enum struct_kind kind, void *target, size_t size)
{
    struct call call;
    if (enter(&call)) {
        call.code = call.part->init((int)kind, target, size, error);
    }

    return leave(&call);
}

const char *bfgs_admm_last_error(void) { return error; }

int bfgs_admm_rows_init(bfgs_admm_rows *rows, size_t size) { return init(ROWS, rows, size); }

int bfgs_admm_problem_init(bfgs_admm_problem *problem, size_t size) { return init(PROBLEM, problem, size); }

int bfgs_admm_penalty_init(bfgs_admm_penalty *penalty, size_t size) { return init(PENALTY, penalty, size); }

int bfgs_admm_settings_init(bfgs_admm_settings *settings, size_t size) { return init(SETTINGS, settings, size); }

int bfgs_admm_result_init(bfgs_admm_result *result, size_t size) { return init(RESULT, result, size); }

int bfgs_admm_path_init(bfgs_admm_path *path, size_t size) { return init(PATH, path, size); }

int bfgs_admm_errors_init(bfgs_admm_errors *errors, size_t size) { return init(ERRORS, errors, size); }

int bfgs_admm_get_info(bfgs_admm_info *info, size_t size) { return init(INFO, info, size); }

int bfgs_admm_create(const bfgs_admm_problem *problem, const bfgs_admm_penalty *penalty,
                     const bfgs_admm_settings *settings, bfgs_admm_solver **solver)
{
    if (solver) {
        *solver = NULL;
    }

    struct call call;
    if (enter(&call)) {
        call.code = call.part->create(problem, penalty, settings, solver, &call.host, error);
    }

    return leave(&call);
}

int bfgs_admm_solve(bfgs_admm_solver *solver, double *x, int64_t features, bfgs_admm_result *result)
{
    struct call call;
    if (enter(&call)) {
        call.code = call.part->solve(solver, x, features, result, &call.host, error);
    }

    return leave(&call);
}

int bfgs_admm_set_penalty(bfgs_admm_solver *solver, const bfgs_admm_penalty *penalty)
{
    struct call call;
    if (enter(&call)) {
        call.code = call.part->set_penalty(solver, penalty, &call.host, error);
    }

    return leave(&call);
}

int bfgs_admm_destroy(bfgs_admm_solver *solver)
{
    if (!solver) {
        return BFGS_ADMM_OK;
    }

    struct call call;
    if (enter(&call)) {
        call.code = call.part->destroy(solver, error);
    }

    return leave(&call);
}

int bfgs_admm_fit_path(const bfgs_admm_problem *problem, const bfgs_admm_penalty *penalty,
                       const bfgs_admm_settings *settings, bfgs_admm_path *path, double *x, int64_t length,
                       bfgs_admm_result *result)
{
    struct call call;
    if (enter(&call)) {
        call.code = call.part->fit_path(problem, penalty, settings, path, x, length, result, &call.host, error);
    }

    return leave(&call);
}

int bfgs_admm_fit(const bfgs_admm_problem *problem, const bfgs_admm_penalty *penalty,
                  const bfgs_admm_settings *settings, bfgs_admm_errors *errors, double *x, int64_t length,
                  bfgs_admm_result *result)
{
    struct call call;
    if (enter(&call)) {
        call.code = call.part->fit(problem, penalty, settings, errors, x, length, result, &call.host, error);
    }

    return leave(&call);
}

int bfgs_admm_predict(const bfgs_admm_problem *problem, const bfgs_admm_rows *rows, const double *x, int64_t length,
                      double intercept, double *predictions)
{
    struct call call;
    if (enter(&call)) {
        call.code = call.part->predict(problem, rows, x, length, intercept, predictions, error);
    }

    return leave(&call);
}
