/* Generates a logistic problem, writes it to a LIBSVM file or a table for the managed command, and times it from C. */
#define _POSIX_C_SOURCE 199309L
#include <bfgs_admm.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static void require(int holds, const char *otherwise)
{
    if (!holds) {
        fprintf(stderr, "%s %s\n", otherwise, bfgs_admm_last_error());
        exit(EXIT_FAILURE);
    }
}

static double uniform(void) { return rand() / (RAND_MAX + 1.0); }

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec * 1e-9;
}

static void generate(bfgs_admm_rows *rows, int count, int features, int per_row)
{
    size_t entries = (size_t)count * (size_t)per_row;
    double *values = calloc(entries, sizeof *values), *labels = calloc((size_t)count, sizeof *labels);
    int32_t *columns = calloc(entries, sizeof *columns), *starts = calloc((size_t)count + 1, sizeof *starts);
    require(values && labels && columns && starts, "Out of memory.");
    for (int i = 0, at = 0, band = features / per_row; i < count; starts[++i] = at) {
        double margin = 0;
        for (int k = 0; k < per_row; k++, at++) {
            /* Odd eighths are short in text and read back exactly. */
            values[at] = (rand() % 16 - 7.5) / 4;
            columns[at] = k * band + rand() % band;
            margin += columns[at] % 5 == 0 ? values[at] * sin(columns[at]) : 0;
        }

        labels[i] = uniform() < 1 / (1 + exp(-margin));
    }

    rows->count = count;
    rows->values = values;
    rows->labels = labels;
    if (per_row < features) {
        rows->layout = BFGS_ADMM_LAYOUT_CSR;
        rows->row_starts = starts;
        rows->columns = columns;
    }
}

static void write_rows(const bfgs_admm_rows *rows, int per_row, const char *path)
{
    FILE *file = fopen(path, "w");
    require(file != NULL, "The data file cannot be written.");
    for (int i = 0, at = 0; i < rows->count; i++) {
        fprintf(file, "%g", rows->labels[i]);
        for (int k = 0; k < per_row; k++, at++) {
            if (rows->columns) {
                fprintf(file, " %d:%g", rows->columns[at] + 1, rows->values[at]);
            } else {
                fprintf(file, ",%g", rows->values[at]);
            }
        }

        fputc('\n', file);
    }

    require(fclose(file) == 0, "The data file cannot be written.");
}

int main(int argc, char **argv)
{
    require(argc == 8, "usage: timed_fit FILE ROWS FEATURES ENTRIES_PER_ROW L1 AGENTS REPEATS");
    bfgs_admm_info info;
    bfgs_admm_rows rows;
    bfgs_admm_problem problem;
    bfgs_admm_penalty penalty;
    bfgs_admm_settings settings;
    bfgs_admm_result result;
    require(!bfgs_admm_get_info(&info, sizeof info) && !bfgs_admm_rows_init(&rows, sizeof rows)
                && !bfgs_admm_problem_init(&problem, sizeof problem)
                && !bfgs_admm_penalty_init(&penalty, sizeof penalty)
                && !bfgs_admm_settings_init(&settings, sizeof settings)
                && !bfgs_admm_result_init(&result, sizeof result),
            "The library cannot be used.");
    generate(&rows, atoi(argv[2]), atoi(argv[3]), atoi(argv[4]));
    write_rows(&rows, atoi(argv[4]), argv[1]);
    problem.features = atoi(argv[3]);
    problem.loss = BFGS_ADMM_LOSS_LOGISTIC;
    problem.rows = &rows;
    penalty.l1 = atof(argv[5]);
    settings.agents = atoi(argv[6]);
    settings.threads = 1;

    double best = INFINITY, *x = calloc((size_t)problem.features, sizeof *x);
    for (int repeat = atoi(argv[7]); repeat > 0; repeat--) {
        bfgs_admm_solver *solver;
        double start = now();
        require(!bfgs_admm_create(&problem, &penalty, &settings, &solver)
                    && !bfgs_admm_solve(solver, x, problem.features, &result),
                "The solve failed.");
        best = fmin(best, now() - start);
        require(result.status == BFGS_ADMM_STATUS_CONVERGED && !bfgs_admm_destroy(solver), "It did not converge.");
    }

    printf("%s %.6f %d %.17g\n", info.level, best, (int)result.rounds, result.objective);
    return EXIT_SUCCESS;
}
