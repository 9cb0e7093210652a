/* Calls from a second thread work under MPI_THREAD_SERIALIZED. Under less they are refused, and harm nothing. */
#include "fixture.h"

#include <mpi.h>
#include <pthread.h>

static struct fit f;

static void *works(void *unused)
{
    EXPECT(converges_to(&f, 2, 3));
    return unused;
}

static void *is_refused(void *unused)
{
    bfgs_admm_solver *other;
    REFUSED(bfgs_admm_create(&f.problem, NULL, &f.settings, &other), INPUT, "MPI_THREAD_SERIALIZED");
    REFUSED(solve(&f), INPUT, "MPI_THREAD_SERIALIZED");
    REFUSED(bfgs_admm_destroy(f.solver), INPUT, "MPI_THREAD_SERIALIZED");
    return unused;
}

static void on_second_thread(void *(*work)(void *))
{
    pthread_t thread;
    EXPECT(pthread_create(&thread, NULL, work, NULL) == 0 && pthread_join(thread, NULL) == 0);
}

int main(int argc, char **argv)
{
    int provided, wanted = strcmp(argv[1], "serialized") == 0 ? MPI_THREAD_SERIALIZED : MPI_THREAD_FUNNELED;
    MPI_Init_thread(&argc, &argv, wanted, &provided);
    EXPECT(provided == wanted);
    bowls(&f);
    f.settings.mpi = BFGS_ADMM_MPI_C;
    f.settings.communicator = (intptr_t)MPI_COMM_WORLD;
    f.settings.threads = 1;
    if (wanted == MPI_THREAD_SERIALIZED) {
        on_second_thread(works);
    } else {
        OK(create(&f));
        on_second_thread(is_refused);
        EXPECT(solve(&f) == BFGS_ADMM_OK && is_at(&f, 2, 3));
        OK(bfgs_admm_destroy(f.solver));
    }

    return MPI_Finalize();
}
