/* On two ranks: a Fortran handle for part of the world, and errors on rank 1 that must reach rank 0. */
#include "fixture.h"

#include <mpi.h>

static struct fit f;

static void share(MPI_Comm comm)
{
    f.settings.mpi = BFGS_ADMM_MPI_FORTRAN;
    f.settings.communicator = MPI_Comm_c2f(comm);
    f.settings.threads = 1;
}

static void expect_failure(int rank, int code, int code_on_rank_1, const char *cause)
{
    EXPECT(code == (rank == 1 ? code_on_rank_1 : BFGS_ADMM_ERROR_RANK) && strstr(bfgs_admm_last_error(), cause));
    EXPECT(rank == 1 || strstr(bfgs_admm_last_error(), "rank 1"));
}

static int fails_on_rank_1(void *rank, int64_t agent, int64_t n, const double *x, double *value, double *gradient)
{
    return *(int *)rank == 1 && x[1] > 1 ? 42 : bowl(NULL, agent, n, x, value, gradient);
}

int main(int argc, char **argv)
{
    int rank;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);

    means(&f);
    share(MPI_COMM_WORLD);
    f.rows.count = 2;
    f.rows.values += 4 * rank;
    f.rows.labels += 2 * rank;
    EXPECT(converges_to(&f, 2, 6));

    /* Each fold has a row on both ranks, and predicts the other fold's labels: off by 2 and by 4. */
    const int32_t folds[] = {0, 1};
    double l1 = 0, loss;
    bfgs_admm_path path;
    OK(bfgs_admm_path_init(&path, sizeof path));
    path.steps = 1;
    path.grid = &l1;
    path.row_folds = folds;
    path.validation_losses = &loss;
    OK(bfgs_admm_fit_path(&f.problem, NULL, &f.settings, &path, f.x, 2, &f.result));
    EXPECT(fabs(loss - 5) < 1e-5 && is_at(&f, 2, 6));
    path.last_share = rank == 1 ? 2 : 0.5;
    int code = bfgs_admm_fit_path(&f.problem, NULL, &f.settings, &path, f.x, 2, &f.result);
    expect_failure(rank, code, BFGS_ADMM_ERROR_INPUT, "last l1");

    share(MPI_COMM_SELF);
    EXPECT(converges_to(&f, rank == 0 ? 2 : 0, rank == 1 ? 6 : 0));
    share(MPI_COMM_NULL);
    REFUSED(run(&f), INPUT, "not null");

    means(&f);
    share(MPI_COMM_WORLD);
    f.rows.labels = rank == 1 ? NULL : f.rows.labels;
    expect_failure(rank, run(&f), BFGS_ADMM_ERROR_INPUT, "rows.labels is null");

    means(&f);
    share(MPI_COMM_WORLD);
    f.result.size *= rank != 1;
    expect_failure(rank, run(&f), BFGS_ADMM_ERROR_VERSION, "bfgs_admm_result");

    bowls(&f);
    share(MPI_COMM_WORLD);
    f.problem.evaluate = fails_on_rank_1;
    f.problem.user = &rank;
    expect_failure(rank, run(&f), BFGS_ADMM_ERROR_CALLBACK, "returned 42");

    bowls(&f);
    share(MPI_COMM_WORLD);
    OK(create(&f));
    if (rank == 0) {
        REFUSED(solve(&f), RANK, "Rank 1");
    }

    OK(bfgs_admm_destroy(f.solver));
    MPI_Finalize();
    return EXIT_SUCCESS;
}
