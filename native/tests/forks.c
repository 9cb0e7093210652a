/* A child made by fork() can use the library, whatever its parent had done with it. */
#define _GNU_SOURCE
#include "fixture.h"

#include <pthread.h>
#include <semaphore.h>
#include <sys/wait.h>
#include <unistd.h>

enum { LIMIT_SECONDS = 30 };

static struct fit kept;

static void threaded_means(struct fit *f)
{
    means(f);
    f->settings.threads = f->settings.agents = 3;
}

static void solve_anew(void)
{
    struct fit f;
    threaded_means(&f);
    EXPECT(converges_to(&f, 2, 6));
}

/* The copy of so many bounds makes the runtime collect, which is when it looks for its threads. */
static void collect(void)
{
    enum { FEATURES = 500000 };
    static double bounds[FEATURES];
    struct fit f;
    blank(&f);
    f.problem.features = FEATURES;
    f.penalty.upper = bounds;
    for (int i = 0; i < 2; i++) {
        REFUSED(create(&f), INPUT, "");
    }
}

static void solve_and_collect(void)
{
    solve_anew();
    collect();
    solve_anew();
}

static void in_child(void (*work)(void))
{
    int status;
    pid_t child = fork();
    if (child == 0) {
        alarm(LIMIT_SECONDS);
        work();
        exit(EXIT_SUCCESS);
    }

    EXPECT(waitpid(child, &status, 0) == child && status == 0);
}

static void after_a_threaded_solve(void)
{
    for (int i = 0; i < 200; i++) {
        solve_anew();
        in_child(solve_and_collect);
    }
}

static void solve_kept(void)
{
    EXPECT(solve(&kept) == BFGS_ADMM_OK && is_at(&kept, 2, 6));
    solve_and_collect();
}

static void solve_kept_and_fork(void)
{
    solve_kept();
    in_child(solve_kept);
    OK(bfgs_admm_destroy(kept.solver));
}

static void a_solver_serves_parent_child_and_grandchild(void)
{
    in_child(solve_and_collect);
    for (int threads = 1; threads <= 3; threads += 2) {
        threaded_means(&kept);
        kept.settings.threads = threads;
        OK(create(&kept));
        for (int i = 0; i < 5; i++) {
            in_child(solve_kept_and_fork);
            solve_kept();
        }

        OK(bfgs_admm_destroy(kept.solver));
    }
}

static sem_t has_called, may_stop;

static void *keep_solving(void *unused)
{
    solve_anew();
    sem_post(&has_called);
    while (sem_trywait(&may_stop) != 0) {
        solve_and_collect();
    }

    return unused;
}

static void beside_a_solving_thread(void (*work)(void), int forks)
{
    pthread_t other;
    EXPECT(!sem_init(&has_called, 0, 0) && !sem_init(&may_stop, 0, 0));
    EXPECT(pthread_create(&other, NULL, keep_solving, NULL) == 0);
    while (sem_wait(&has_called) != 0) {
        /* A signal interrupted it. */
    }

    for (int i = 0; i < forks; i++) {
        in_child(work);
    }

    sem_post(&may_stop);
    EXPECT(pthread_join(other, NULL) == 0);
}

static void start_afresh(void)
{
    solve_and_collect();
    REFUSED(solve(&kept), HANDLE, "Create the solver in the child");
}

static void start_afresh_twice(void)
{
    start_afresh();
    beside_a_solving_thread(start_afresh, 1);
}

static void while_another_thread_solves(void)
{
    threaded_means(&kept);
    OK(create(&kept));
    beside_a_solving_thread(start_afresh_twice, 10);
    in_child(solve_kept);
}

static int fork_in_first_round(void *user, const bfgs_admm_progress *progress, int *stop)
{
    (void)user, (void)stop;
    if (progress->round == 1) {
        in_child(start_afresh);
    }

    return 0;
}

static void from_a_callback(void)
{
    threaded_means(&kept);
    kept.settings.progress = fork_in_first_round;
    EXPECT(converges_to(&kept, 2, 6) && kept.result.rounds > 0);
}

int main(int argc, char **argv)
{
    CASE(after_a_threaded_solve);
    CASE(a_solver_serves_parent_child_and_grandchild);
    CASE(while_another_thread_solves);
    CASE(from_a_callback);
    return EXIT_FAILURE;
}
