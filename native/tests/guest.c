/* The library leaves its host's floating-point modes, address space and processors usable. Built with OpenMP. */
#define _GNU_SOURCE
#include "fixture.h"

#include <dirent.h>
#include <fenv.h>
#include <omp.h>
#include <pthread.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

enum { TRAPS = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW };

static struct fit f;
static pthread_t main_thread;
static int calls_on_workers;

static void expect_host_modes(void) { EXPECT(fegetexcept() == TRAPS && fegetround() == FE_UPWARD); }

static void set_host_modes(void)
{
    feclearexcept(FE_ALL_EXCEPT);
    feenableexcept(TRAPS);
    fesetround(FE_UPWARD);
}

/* Sleeps, so that the workers get some of the agents. */
static int slow_bowl(void *checks_modes, int64_t agent, int64_t n, const double *x, double *value, double *gradient)
{
    if (checks_modes) {
        expect_host_modes();
    }

    if (!pthread_equal(pthread_self(), main_thread)) {
        __sync_fetch_and_add(&calls_on_workers, 1);
    }

    usleep(2000);
    return bowl(NULL, agent, n, x, value, gradient);
}

static void slow_bowls(void)
{
    bowls(&f);
    f.problem.evaluate = slow_bowl;
    main_thread = pthread_self();
}

static int checked_progress(void *user, const bfgs_admm_progress *progress, int *stop)
{
    (void)user, (void)progress, (void)stop;
    return expect_host_modes(), 0;
}

static int checked_value(void *user, int64_t n, const double *x, double *value)
{
    (void)user, (void)n, (void)x;
    *value = 0;
    return expect_host_modes(), 0;
}

static int checked_prox(void *user, int64_t n, double *x, double step)
{
    (void)user, (void)n, (void)x, (void)step;
    return expect_host_modes(), 0;
}

static void group_lasso(void)
{
    static const int32_t groups[] = {0, 1};
    means(&f);
    f.penalty.group_lasso = 1.5;
    f.penalty.groups = groups;
    f.settings.threads = f.settings.agents = 2;
    EXPECT(run(&f) == BFGS_ADMM_OK);
}

static void traps_and_rounding_do_not_reach_the_solver(void)
{
    set_host_modes();
    group_lasso();
    expect_host_modes();
    EXPECT(!fetestexcept(FE_ALL_EXCEPT) && is_at(&f, 0, 3));

    double under_host_modes = f.x[1];
    fesetenv(FE_DFL_ENV);
    group_lasso();
    EXPECT(f.x[1] == under_host_modes);
}

static void callbacks_have_the_hosts_modes_on_every_thread(void)
{
    set_host_modes();
    slow_bowls();
    f.problem.user = &f;
    f.penalty.value = checked_value;
    f.penalty.prox = checked_prox;
    f.settings.progress = checked_progress;
    f.settings.threads = 3;
    EXPECT(converges_to(&f, 2, 3) && calls_on_workers > 0);
    expect_host_modes();
}

static void the_host_keeps_most_of_a_limited_address_space(void)
{
    const size_t limit = (size_t)4 << 30;
    EXPECT(setrlimit(RLIMIT_AS, &(struct rlimit){limit, limit}) == 0);
    means(&f);
    f.settings.threads = 2;
    EXPECT(converges_to(&f, 2, 6) && !getenv("DOTNET_GCRegionRange"));
    EXPECT(mmap(NULL, limit / 5 * 4, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0) != MAP_FAILED);
}

static int processors_of(pid_t thread)
{
    cpu_set_t set;
    EXPECT(sched_getaffinity(thread, sizeof set, &set) == 0);
    return CPU_COUNT(&set);
}

static int is_worker(const char *thread)
{
    char path[300], name[32] = "";
    snprintf(path, sizeof path, "/proc/self/task/%s/comm", thread);
    FILE *file = fopen(path, "r");
    int found = file && fgets(name, sizeof name, file) && strncmp(name, "BfgsAdmm", 8) == 0;
    if (file) {
        fclose(file);
    }

    return found;
}

/* Under OMP_PROC_BIND, OpenMP has one place for each processor of the job, and has bound this thread to the first. */
static void expect_workers_on_all_places(int threads)
{
    EXPECT(processors_of(0) == 1);
    slow_bowls();
    f.settings.threads = threads;
    OK(create(&f));
    OK(solve(&f));

    int workers = 0;
    DIR *tasks = opendir("/proc/self/task");
    for (struct dirent *task; (task = readdir(tasks));) {
        if (is_worker(task->d_name)) {
            EXPECT(processors_of(atoi(task->d_name)) == omp_get_num_places());
            workers++;
        }
    }

    closedir(tasks);
    EXPECT(workers > 0 && processors_of(0) == 1);
    OK(bfgs_admm_destroy(f.solver));
}

static void default_workers_get_the_jobs_processors(void) { expect_workers_on_all_places(0); }

static void workers_stay_within_the_launchers_binding(void)
{
    EXPECT(omp_get_num_places() == 1);
    expect_workers_on_all_places(2);
}

/* LLVM's OpenMP binds a thread when that first uses it. Returns the processor of the region's first thread. */
static int run_region(void)
{
    int processors[2] = {-1, -1};
#pragma omp parallel num_threads(2)
    {
        EXPECT(processors_of(0) == 1);
        processors[omp_get_thread_num()] = sched_getcpu();
    }

    EXPECT(processors[1] >= 0 && processors[0] != processors[1]);
    return processors[0];
}

static void the_caller_stays_unbound_until_its_own_region(void)
{
    int all = processors_of(0), status;
    pid_t without_solver = fork();
    if (without_solver == 0) {
        exit(run_region() % 256);
    }

    slow_bowls();
    EXPECT(converges_to(&f, 2, 3) && processors_of(0) == all);
    EXPECT(waitpid(without_solver, &status, 0) == without_solver && run_region() % 256 == WEXITSTATUS(status));
}

static void workers_leave_the_core_of_a_bound_caller(void)
{
    run_region();
    expect_workers_on_all_places(0);
}

int main(int argc, char **argv)
{
    CASE(traps_and_rounding_do_not_reach_the_solver);
    CASE(callbacks_have_the_hosts_modes_on_every_thread);
    CASE(the_host_keeps_most_of_a_limited_address_space);
    CASE(default_workers_get_the_jobs_processors);
    CASE(workers_stay_within_the_launchers_binding);
    CASE(the_caller_stays_unbound_until_its_own_region);
    CASE(workers_leave_the_core_of_a_bound_caller);
    return EXIT_FAILURE;
}
