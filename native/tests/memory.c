/* Under ulimit -v, large problems are solved if they fit, and are an error if not. */
#define _GNU_SOURCE
#include "fixture.h"

#include <malloc.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#define MEGABYTE ((size_t)1 << 20)

/* Four bytes for each are more than 4 MiB. */
enum { MANY_ROWS = 1100000 };

static struct fit f;

static void limit_to(size_t bytes)
{
    struct rlimit limit;
    EXPECT(getrlimit(RLIMIT_AS, &limit) == 0);
    limit.rlim_cur = bytes < limit.rlim_max ? bytes : limit.rlim_max;
    EXPECT(setrlimit(RLIMIT_AS, &limit) == 0);
}

static void leave_room_for(size_t bytes)
{
    size_t pages = 0;
    FILE *file = fopen("/proc/self/statm", "r");
    EXPECT(file && fscanf(file, "%zu", &pages) == 1 && fclose(file) == 0);
    limit_to(pages * (size_t)getpagesize() + bytes);
}

static void *zeros(size_t count, size_t size)
{
    void *block = calloc(count, size);
    EXPECT(block != NULL);
    return block;
}

/* The labels are 2 and 6 times the features, exactly. */
static void plane(int count)
{
    double *values = zeros(2 * (size_t)count, sizeof *values), *labels = zeros((size_t)count, sizeof *labels);
    for (int row = 0; row < count; row++) {
        values[2 * row] = row % 7 - 3;
        values[2 * row + 1] = row % 5 - 2;
        labels[row] = 2 * values[2 * row] + 6 * values[2 * row + 1];
    }

    means(&f);
    f.rows.count = count;
    f.rows.values = values;
    f.rows.labels = labels;
    f.settings.threads = 2;
}

static int cross_validate(const int32_t *row_folds)
{
    static const double l1 = 1e-7;
    bfgs_admm_path path;
    OK(bfgs_admm_path_init(&path, sizeof path));
    path.steps = 1;
    path.grid = &l1;
    path.folds = row_folds ? 0 : 2;
    path.row_folds = row_folds;
    return bfgs_admm_fit_path(&f.problem, NULL, &f.settings, &path, f.x, 2, &f.result);
}

static void folds_of_many_rows(void)
{
    limit_to(2048 * MEGABYTE);
    plane(1500000);
    EXPECT(cross_validate(NULL) == BFGS_ADMM_OK && is_at(&f, 2, 6));
}

static void agents_with_many_rows(void)
{
    limit_to(4096 * MEGABYTE);
    plane(20000000);
    f.settings.agents = 4;
    EXPECT(converges_to(&f, 2, 6));
}

/* The heap has no room for four bytes a row. */
static void nothing_for_each_row_is_in_the_heap(void)
{
    setenv("DOTNET_GCHeapHardLimit", "400000", 1);
    plane(MANY_ROWS);
    int32_t *folds = zeros(MANY_ROWS, sizeof *folds);
    double *classes = zeros(MANY_ROWS, sizeof *classes), *predictions = zeros(MANY_ROWS, sizeof *predictions);
    for (int row = 0; row < MANY_ROWS; row++) {
        folds[row] = row % 2;
        classes[row] = row % 3 == 0;
    }

    f.settings.agents = 2;
    f.problem.standardize = 1;
    EXPECT(cross_validate(folds) == BFGS_ADMM_OK && is_at(&f, 2, 6));
    OK(bfgs_admm_predict(&f.problem, &f.rows, f.x, 2, 0, predictions));
    EXPECT(fabs(predictions[MANY_ROWS - 1] - f.rows.labels[MANY_ROWS - 1]) < 1e-3);

    f.rows.labels = classes;
    f.problem.loss = BFGS_ADMM_LOSS_LOGISTIC;
    f.problem.standardize = 0;
    f.problem.balance_classes = 1;
    OK(cross_validate(NULL));
}

/* The copies of bounds and weights for so many features outgrow the runtime's share of the limit. */
static void a_full_heap_is_an_error(void)
{
    static const int32_t starts[] = {0, 1, 2, 3, 4}, columns[] = {0, 0, 1, 1};
    static const double ones[] = {1, 1, 1, 1};
    limit_to(2048 * MEGABYTE);
    for (int64_t features = 2000000; features <= 32000000; features *= 2) {
        double *x = zeros((size_t)features, sizeof *x), *upper = zeros((size_t)features, sizeof *upper);
        means(&f);
        f.problem.features = features;
        f.rows.layout = BFGS_ADMM_LAYOUT_CSR;
        f.rows.row_starts = starts;
        f.rows.columns = columns;
        f.rows.values = ones;
        f.penalty.lower = f.penalty.upper = f.penalty.l1_weights = upper;
        f.settings.max_rounds = 0;
        int code = create(&f);
        code = code ? code : bfgs_admm_solve(f.solver, x, features, &f.result);
        EXPECT(code == BFGS_ADMM_ERROR_MEMORY || (code == BFGS_ADMM_OK && features < 16000000));
        OK(bfgs_admm_destroy(f.solver));
        free(x);
        free(upper);
    }

    means(&f);
    EXPECT(converges_to(&f, 2, 6));
}

/* Exits with the code of a fit in so much room. After an error, the same fit must work with the limit lifted. */
static void fit_within(size_t room)
{
    leave_room_for(room);
    int code = cross_validate(NULL);
    limit_to(RLIM_INFINITY);
    EXPECT(code == BFGS_ADMM_OK || (code == BFGS_ADMM_ERROR_MEMORY && strstr(bfgs_admm_last_error(), "ulimit -v")));
    EXPECT((code == BFGS_ADMM_OK || cross_validate(NULL) == BFGS_ADMM_OK) && is_at(&f, 2, 6));
    _exit(code);
}

static void every_limit_gives_a_fit_or_an_error(void)
{
    int fits = 0, errors = 0;

    /* Another thread's arena would be room that the limit has counted already. */
    mallopt(M_ARENA_MAX, 1);
    plane(100000);
    f.settings.threads = f.settings.agents = 3;
    for (size_t room = 0; room <= 64 * MEGABYTE; room += room / 4 + MEGABYTE) {
        int status;
        pid_t child = fork();
        if (child == 0) {
            fit_within(room);
        }

        EXPECT(waitpid(child, &status, 0) == child && WIFEXITED(status));
        EXPECT(WEXITSTATUS(status) == BFGS_ADMM_OK || WEXITSTATUS(status) == BFGS_ADMM_ERROR_MEMORY);
        ++*(WEXITSTATUS(status) == BFGS_ADMM_OK ? &fits : &errors);
    }

    EXPECT(fits > 0 && errors > 0);
}

/* Tries with ever more room, so that the first start has the least that the library accepts. */
static void no_room_to_start_is_an_error(void)
{
    size_t room = 0;
    leave_room_for(room);
    REFUSED(bfgs_admm_rows_init(&f.rows, sizeof f.rows), MEMORY, "ulimit -v");
    while (bfgs_admm_rows_init(&f.rows, sizeof f.rows) == BFGS_ADMM_ERROR_MEMORY) {
        limit_to(RLIM_INFINITY);
        leave_room_for(room += MEGABYTE);
    }

    means(&f);
    EXPECT(converges_to(&f, 2, 6));
}

int main(int argc, char **argv)
{
    CASE(folds_of_many_rows);
    CASE(agents_with_many_rows);
    CASE(nothing_for_each_row_is_in_the_heap);
    CASE(a_full_heap_is_an_error);
    CASE(every_limit_gives_a_fit_or_an_error);
    CASE(no_room_to_start_is_an_error);
    return EXIT_FAILURE;
}
