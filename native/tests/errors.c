#include "fixture.h"

#include <pthread.h>

#define BAD(setup, change, phrase) (setup(&f), change, REFUSED(run(&f), INPUT, phrase), EXPECT(f.solver == NULL))

static struct fit f;

static void null_pointers(void)
{
    means(&f);
    REFUSED(bfgs_admm_rows_init(NULL, sizeof f.rows), INPUT, "bfgs_admm_rows is null");
    REFUSED(bfgs_admm_create(NULL, NULL, NULL, &f.solver), INPUT, "bfgs_admm_problem is null");
    REFUSED(bfgs_admm_create(&f.problem, NULL, NULL, NULL), INPUT, "solver is null");
    OK(bfgs_admm_create(&f.problem, NULL, NULL, &f.solver));
    REFUSED(bfgs_admm_solve(f.solver, NULL, 2, &f.result), INPUT, "x is null");
    REFUSED(bfgs_admm_solve(f.solver, f.x, 2, NULL), INPUT, "bfgs_admm_result is null");
    REFUSED(bfgs_admm_solve(f.solver, f.x, 1, &f.result), INPUT, "room for 1");
    EXPECT(solve(&f) == BFGS_ADMM_OK && is_at(&f, 2, 6));
    BAD(means, f.problem.rows = NULL, "problem.rows is null");
    BAD(means, f.rows.values = NULL, "rows.values is null");
    BAD(means, f.rows.labels = NULL, "rows.labels is null");
    BAD(means, f.rows.layout = BFGS_ADMM_LAYOUT_CSR, "rows.row_starts is null");
    BAD(bowls, f.problem.evaluate = NULL, "problem.evaluate is null");
}

static void sparse(struct fit *fit)
{
    static const int32_t starts[] = {1, 2, 3, 4, 5}, columns[] = {1, 1, 2, 0};
    means(fit);
    fit->rows.layout = BFGS_ADMM_LAYOUT_CSR;
    fit->rows.row_starts = starts;
    fit->rows.columns = columns;
}

static void bad_values(void)
{
    static const double with_nan[] = {1, 0, 1, NAN, 0, 1, 0, 1};
    static const int32_t edge[] = {0, 1};
    BAD(means, f.rows.count = -1, "rows.count");
    BAD(means, f.rows.count = (INT64_C(1) << 32) + 4, "rows.count");
    BAD(means, f.problem.features = INT64_C(1) << 31, "problem.features");
    BAD(means, f.problem.features = -2, "problem.features");
    BAD(means, f.problem.loss = 99, "problem.loss");
    BAD(means, f.problem.loss = BFGS_ADMM_LOSS_OWN, "problem.rows would be used only");
    BAD(means, f.problem.loss = BFGS_ADMM_LOSS_LOGISTIC, "two classes");
    BAD(means, f.rows.values = with_nan, "row 1, column 1");
    BAD(sparse, f.rows.index_base = 0, "begins with 1");
    BAD(sparse, f.rows.index_base = 1, "counted from 0");
    BAD(bowls, f.problem.local_agents = 1 << 30, "agents");
    BAD(bowls, f.settings.method = -1, "settings.method");
    BAD(bowls, f.settings.tolerance = NAN, "tolerance");
    BAD(bowls, f.settings.latency = -1, "latency");
    BAD(bowls, f.settings.bandwidth = NAN, "bandwidth");
    BAD(bowls, f.settings.mu1 = 1, "would not use it");
    BAD(bowls, f.settings.resume = 1, "settings.checkpoint");
    BAD(bowls, f.settings.checkpoint = "", "is empty");
    BAD(bowls, f.settings.graph = BFGS_ADMM_GRAPH_RING, "needs settings.agents");
    BAD(bowls, (f.settings.graph = BFGS_ADMM_GRAPH_EDGES, f.settings.agents = 5, f.settings.edges = edge,
                f.settings.edge_count = 1), "disconnected");
    BAD(bowls, f.settings.communicator = 1, "settings.mpi");
    BAD(bowls, f.settings.mpi = BFGS_ADMM_MPI_C, "MPI_Init");
}

static void newer_and_uninitialised_structs(void)
{
    struct { bfgs_admm_settings known; int64_t added; } newer;
    means(&f);
    REFUSED(bfgs_admm_settings_init(&newer.known, sizeof newer), VERSION, "newer header");
    REFUSED(bfgs_admm_create(&f.problem, NULL, &newer.known, &f.solver), VERSION, "newer header");
    REFUSED(bfgs_admm_settings_init(&f.settings, 12), VERSION, "cannot be 12");
    memset(&f.settings, 0, sizeof f.settings);
    REFUSED(run(&f), VERSION, "init function");
    means(&f);
    f.result.size = 0;
    REFUSED(run(&f), VERSION, "bfgs_admm_result");
}

static void stale_handles(void)
{
    means(&f);
    OK(create(&f));
    bfgs_admm_solver *stale = f.solver;
    OK(bfgs_admm_destroy(stale));
    OK(create(&f));
    REFUSED(bfgs_admm_solve(stale, f.x, 2, &f.result), HANDLE, "destroyed");
    REFUSED(bfgs_admm_set_penalty(stale, NULL), HANDLE, "destroyed");
    REFUSED(bfgs_admm_destroy(stale), HANDLE, "destroyed");
    REFUSED(bfgs_admm_destroy((bfgs_admm_solver *)&f), HANDLE, "did not come from");
    REFUSED(bfgs_admm_solve(NULL, f.x, 2, &f.result), HANDLE, "null");
    OK(bfgs_admm_destroy(NULL));
    EXPECT(solve(&f) == BFGS_ADMM_OK && is_at(&f, 2, 6));
}

static int last_agent_fails(void *user, int64_t agent, int64_t n, const double *x, double *value, double *gradient)
{
    return agent == 4 && x[1] > 1 ? 42 : bowl(user, agent, n, x, value, gradient);
}

static int zero(void *user, int64_t n, const double *x, double *value)
{
    return (void)user, (void)n, (void)x, *value = 0, 0;
}

static int prox_fails(void *user, int64_t n, double *x, double step)
{
    return (void)user, (void)n, (void)x, (void)step, -7;
}

static int reenters_then_fails(void *user, const bfgs_admm_progress *progress, int *stop)
{
    struct fit *fit = user;
    EXPECT(progress->size == sizeof *progress && *stop == 0);
    REFUSED(solve(fit), STATE, "inside another call");
    REFUSED(bfgs_admm_destroy(fit->solver), STATE, "inside another call");
    return 3;
}

static void failing_callbacks(void)
{
    bowls(&f);
    f.problem.evaluate = last_agent_fails;
    f.settings.threads = 3;
    OK(create(&f));
    REFUSED(solve(&f), CALLBACK, "evaluate returned 42 for local agent 4");
    REFUSED(solve(&f), STATE, "spoilt");
    OK(bfgs_admm_destroy(f.solver));

    BAD(bowls, f.penalty.prox = prox_fails, "penalty.value is null");
    f.penalty.value = zero;
    REFUSED(run(&f), CALLBACK, "prox returned -7");
    f.penalty.l1 = 1;
    REFUSED(run(&f), INPUT, "cannot be combined");

    bowls(&f);
    f.settings.progress = reenters_then_fails;
    f.settings.user = &f;
    REFUSED(run(&f), CALLBACK, "progress returned 3");
}

static void *solve_and_fail(void *fit)
{
    EXPECT(*bfgs_admm_last_error() == '\0');
    for (int repeat = 0; repeat < 20; repeat++) {
        bowls(fit);
        EXPECT(converges_to(fit, 2, 3));
        REFUSED(solve(fit), HANDLE, "destroyed");
    }

    return NULL;
}

static void threads_keep_their_own_errors(void)
{
    pthread_t threads[3];
    struct fit fits[3];
    BAD(means, f.rows.count = -1, "rows.count");
    for (int i = 0; i < 3; i++) {
        EXPECT(pthread_create(&threads[i], NULL, solve_and_fail, &fits[i]) == 0);
    }

    for (int i = 0; i < 3; i++) {
        pthread_join(threads[i], NULL);
    }

    EXPECT(strstr(bfgs_admm_last_error(), "rows.count") != NULL);
}

int main(int argc, char **argv)
{
    CASE(null_pointers);
    CASE(bad_values);
    CASE(newer_and_uninitialised_structs);
    CASE(stale_handles);
    CASE(failing_callbacks);
    CASE(threads_keep_their_own_errors);
    return EXIT_FAILURE;
}
