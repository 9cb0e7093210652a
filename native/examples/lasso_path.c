/* Sets a logistic regression up once, solves it warm along a path of l1 penalties, and checks each optimum. */
#include <bfgs_admm.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { ROWS = 2000, FEATURES = 40 };

static double values[ROWS][FEATURES], labels[ROWS];

static void check(int code)
{
    if (code != BFGS_ADMM_OK) {
        fprintf(stderr, "error %d: %s\n", code, bfgs_admm_last_error());
        exit(EXIT_FAILURE);
    }
}

static double uniform(void) { return rand() / (RAND_MAX + 1.0); }

static void make_data(void)
{
    for (int i = 0; i < ROWS; i++) {
        for (int j = 0; j < FEATURES; j++) {
            values[i][j] = 2 * uniform() - 1;
        }

        double margin = 0.5 + 3 * values[i][0] - 2 * values[i][1] + values[i][2];
        labels[i] = uniform() < 1 / (1 + exp(-margin));
    }
}

/* How far the gradient of the mean loss is from balancing the penalty. It is 0 only at the optimum. */
static double violation(const double *x, double intercept, double l1)
{
    double gradient[FEATURES] = {0}, intercept_slope = 0;
    for (int i = 0; i < ROWS; i++) {
        double z = intercept;
        for (int j = 0; j < FEATURES; j++) {
            z += values[i][j] * x[j];
        }

        double slope = (1 / (1 + exp(-z)) - labels[i]) / ROWS;
        intercept_slope += slope;
        for (int j = 0; j < FEATURES; j++) {
            gradient[j] += slope * values[i][j];
        }
    }

    double sum = fabs(intercept_slope);
    for (int j = 0; j < FEATURES; j++) {
        sum += x[j] == 0 ? fmax(fabs(gradient[j]) - l1, 0) : fabs(gradient[j] + copysign(l1, x[j]));
    }

    return sum;
}

int main(void)
{
    bfgs_admm_info info;
    check(bfgs_admm_get_info(&info, sizeof info));
    printf("libbfgs_admm %s, level %s, %d-bit vectors\n", info.version, info.level, (int)info.vector_bits);
    make_data();

    bfgs_admm_rows rows;
    check(bfgs_admm_rows_init(&rows, sizeof rows));
    rows.count = ROWS;
    rows.values = &values[0][0];
    rows.labels = labels;

    bfgs_admm_problem problem;
    check(bfgs_admm_problem_init(&problem, sizeof problem));
    problem.features = FEATURES;
    problem.loss = BFGS_ADMM_LOSS_LOGISTIC;
    problem.rows = &rows;

    bfgs_admm_settings settings;
    check(bfgs_admm_settings_init(&settings, sizeof settings));
    settings.agents = 4;
    settings.tolerance = 1e-7;

    bfgs_admm_solver *solver;
    bfgs_admm_penalty penalty;
    bfgs_admm_result result;
    check(bfgs_admm_create(&problem, NULL, &settings, &solver));
    check(bfgs_admm_penalty_init(&penalty, sizeof penalty));
    check(bfgs_admm_result_init(&result, sizeof result));

    int correct = 1;
    for (penalty.l1 = 0.1; penalty.l1 > 1e-3; penalty.l1 /= 4) {
        double x[FEATURES];
        check(bfgs_admm_set_penalty(solver, &penalty));
        check(bfgs_admm_solve(solver, x, FEATURES, &result));
        double off = violation(x, result.intercept, penalty.l1);
        printf("l1 %.5f: objective %.8f in %d rounds, violation %.1e\n",
               penalty.l1, result.objective, (int)result.rounds, off);
        correct &= result.status == BFGS_ADMM_STATUS_CONVERGED && off < 1e-6;
    }

    check(bfgs_admm_destroy(solver));
    return correct ? EXIT_SUCCESS : EXIT_FAILURE;
}
