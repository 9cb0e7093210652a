/*
 * Two agents on each rank, linked in a ring, minimise losses of their own under an l1 penalty. Agent a has
 * f_a(x) = sum_j (a + 1) e^(x_j) - j x_j, so the optimum has a closed form to check against.
 */
#include <bfgs_admm.h>
#include <math.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>

enum { FEATURES = 12, AGENTS_PER_RANK = 2 };

static void check(int code)
{
    if (code != BFGS_ADMM_OK) {
        fprintf(stderr, "error %d: %s\n", code, bfgs_admm_last_error());
        MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
    }
}

static int evaluate(void *user, int64_t local_agent, int64_t n, const double *x, double *value, double *gradient)
{
    const int *rank = user;
    double weight = (double)(*rank * AGENTS_PER_RANK + local_agent + 1);
    *value = 0;
    for (int j = 0; j < n; j++) {
        *value += weight * exp(x[j]) - j * x[j];
        gradient[j] = weight * exp(x[j]) - j;
    }

    return 0;
}

/* Solves  weight e^x - pull + l1 sign(x) = 0,  or gives 0 where the penalty holds x there. */
static double optimum(int j, int agents, double l1)
{
    double weight = agents * (agents + 1) / 2.0, pull = j * agents;
    return pull - l1 > weight ? log((pull - l1) / weight) : pull + l1 < weight ? log((pull + l1) / weight) : 0;
}

int main(int argc, char **argv)
{
    int rank, ranks, thread_support;
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &thread_support);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);

    bfgs_admm_problem problem;
    check(bfgs_admm_problem_init(&problem, sizeof problem));
    problem.features = FEATURES;
    problem.local_agents = AGENTS_PER_RANK;
    problem.evaluate = evaluate;
    problem.user = &rank;

    bfgs_admm_penalty penalty;
    check(bfgs_admm_penalty_init(&penalty, sizeof penalty));
    penalty.l1 = 5;

    bfgs_admm_settings settings;
    check(bfgs_admm_settings_init(&settings, sizeof settings));
    settings.mpi = BFGS_ADMM_MPI_C;
    settings.communicator = (intptr_t)MPI_COMM_WORLD;
    settings.agents = ranks * AGENTS_PER_RANK;
    settings.graph = BFGS_ADMM_GRAPH_RING;
    settings.threads = 1;
    settings.tolerance = 1e-7;

    double x[FEATURES];
    bfgs_admm_solver *solver;
    bfgs_admm_result result;
    check(bfgs_admm_result_init(&result, sizeof result));
    check(bfgs_admm_create(&problem, &penalty, &settings, &solver));
    check(bfgs_admm_solve(solver, x, FEATURES, &result));
    check(bfgs_admm_destroy(solver));

    double error = 0;
    for (int j = 0; j < FEATURES; j++) {
        error += fabs(x[j] - optimum(j, ranks * AGENTS_PER_RANK, penalty.l1));
    }

    if (rank == 0) {
        printf("%d ranks: %d rounds, error %.1e\n", ranks, (int)result.rounds, error);
    }

    MPI_Finalize();
    return result.status == BFGS_ADMM_STATUS_CONVERGED && error < 1e-5 ? EXIT_SUCCESS : EXIT_FAILURE;
}
