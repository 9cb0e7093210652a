#include "fixture.h"

static struct fit f;

static void layouts(void)
{
    static const double by_column[] = {1, 1, 0, 0, 0, 0, 1, 1}, ones[] = {1, 1, 1, 1}, weights[] = {3, 1, 0, 1};
    static const int32_t counting[] = {0, 1, 2, 3, 4, 5}, columns[2][4] = {{0, 0, 1, 1}, {1, 1, 2, 2}};
    means(&f);
    EXPECT(converges_to(&f, 2, 6) && fabs(f.result.objective - 1.25) < 1e-9);
    f.rows.layout = BFGS_ADMM_LAYOUT_COLUMN_MAJOR;
    f.rows.values = by_column;
    EXPECT(converges_to(&f, 2, 6));
    f.rows.layout = BFGS_ADMM_LAYOUT_CSR;
    f.rows.values = ones;
    f.rows.weights = weights;
    for (int base = 0; base <= 1; base++) {
        f.rows.index_base = base;
        f.rows.row_starts = counting + base;
        f.rows.columns = columns[base];
        EXPECT(converges_to(&f, 1.5, 8));
    }
}

static void compact_and_lent_rows(void)
{
    static const int64_t starts[] = {1, 2, 3, 4, 5}, column_starts[] = {1, 3, 5};
    static const int32_t columns[] = {1, 1, 2, 2}, rows[] = {1, 2, 3, 4};
    float dense[] = {1, 0, 1, 0, 0, 1, 0, 1}, ones[] = {1, 1, 1, 1};
    means(&f);
    f.rows.values32 = dense;
    REFUSED(run(&f), INPUT, "only one of rows.values and values32");
    f.rows.values = NULL;
    for (f.rows.lend = 0; f.rows.lend <= 1; f.rows.lend++) {
        /* Only a solver that was lent the matrix sees it change. */
        dense[0] = dense[2] = 1;
        OK(create(&f));
        dense[0] = dense[2] = 2;
        EXPECT(solve(&f) == BFGS_ADMM_OK && is_at(&f, f.rows.lend ? 1 : 2, 6));
        OK(bfgs_admm_destroy(f.solver));
    }

    f.rows.layout = BFGS_ADMM_LAYOUT_CSR;
    f.rows.values32 = ones;
    f.rows.row_starts64 = starts;
    f.rows.columns = columns;
    f.rows.index_base = 1;
    for (f.rows.lend = 0; f.rows.lend <= 1; f.rows.lend++)
        EXPECT(converges_to(&f, 2, 6));

    f.rows.layout = BFGS_ADMM_LAYOUT_CSC;
    f.rows.row_starts64 = column_starts;
    f.rows.columns = rows;
    f.rows.lend = 1;
    REFUSED(run(&f), INPUT, "always copied");
    f.rows.lend = 0;
    EXPECT(converges_to(&f, 2, 6));
}

static void shards(void)
{
    means(&f);
    bfgs_admm_rows parts[3] = {f.rows, f.rows, f.rows};
    parts[0].count = 1;
    OK(bfgs_admm_rows_init(&parts[1], sizeof parts[1]));
    parts[2].count = 3;
    parts[2].values += 2;
    parts[2].labels += 1;
    f.problem.rows = parts;
    f.problem.local_agents = 3;
    EXPECT(converges_to(&f, 2, 6));
    parts[2].labels = NULL;
    REFUSED(run(&f), INPUT, "Shard 2: rows.labels is null");
}

static void warm_solves_on_copied_rows(void)
{
    double labels[] = {1, 3, 4, 8};
    means(&f);
    f.rows.labels = labels;
    OK(create(&f));
    labels[0] = NAN;
    f.penalty.l1 = 0.5;
    f.penalty.l2 = 0.5;
    OK(bfgs_admm_set_penalty(f.solver, &f.penalty));
    f.penalty.l1 = -1;
    REFUSED(bfgs_admm_set_penalty(f.solver, &f.penalty), INPUT, "l1");
    EXPECT(solve(&f) == BFGS_ADMM_OK && is_at(&f, 0.5, 2.5) && f.result.rounds > 0);
    EXPECT(solve(&f) == BFGS_ADMM_OK && is_at(&f, 0.5, 2.5) && f.result.rounds == 0);
    OK(bfgs_admm_set_penalty(f.solver, NULL));
    EXPECT(solve(&f) == BFGS_ADMM_OK && is_at(&f, 2, 6));
    OK(bfgs_admm_destroy(f.solver));
}

static void losses(void)
{
    static const double classes[] = {0, 1, 1, 0}, weights[] = {1, 3, 1, 3};
    means(&f);
    f.problem.loss = BFGS_ADMM_LOSS_POISSON;
    EXPECT(converges_to(&f, log(2), log(6)));

    /* The lighter row of each pair is beyond delta, so it pulls with delta alone. */
    f.rows.weights = weights;
    f.problem.loss = BFGS_ADMM_LOSS_HUBER;
    EXPECT(converges_to(&f, 3 - 1.0 / 3, 8 - 1.0 / 3));
    f.problem.huber_delta = 0.75;
    EXPECT(converges_to(&f, 2.75, 7.75));

    f.rows.labels = classes;
    f.problem.loss = BFGS_ADMM_LOSS_SQUARED_HINGE;
    REFUSED(run(&f), INPUT, "huber_delta");
    f.problem.huber_delta = 0;
    EXPECT(converges_to(&f, 0.5, -0.5));
}

static void penalties(void)
{
    static const double l1_weights[] = {0, 2};
    static const int32_t groups[] = {7, 7};
    double lower[] = {3, -INFINITY}, upper[] = {INFINITY, 5};
    means(&f);
    f.penalty.l1 = 0.5;
    f.penalty.l1_weights = l1_weights;
    EXPECT(converges_to(&f, 2, 4));

    /* The group shrinks by 2 sqrt(2) group_lasso, which is half its length. */
    means(&f);
    f.penalty.group_lasso = sqrt(5) / 2;
    f.penalty.groups = groups;
    EXPECT(converges_to(&f, 1, 3));

    means(&f);
    f.penalty.lower = lower;
    f.penalty.upper = upper;
    OK(create(&f));
    lower[0] = upper[1] = 4;
    EXPECT(solve(&f) == BFGS_ADMM_OK && is_at(&f, 3, 5));
    OK(bfgs_admm_destroy(f.solver));
}

/* A method that refuses a setting gives its name. */
static void baselines(void)
{
    for (int method = BFGS_ADMM_METHOD_PG_EXTRA; method <= BFGS_ADMM_METHOD_P2D2; method++) {
        bowls(&f);
        f.settings.method = method;
        EXPECT(converges_to(&f, 2, 3));
        f.settings.step_size = 100;
        EXPECT(run(&f) == BFGS_ADMM_OK && f.result.status == BFGS_ADMM_STATUS_DIVERGED);
        f.settings.mu1 = 1;
        REFUSED(run(&f), INPUT, method == BFGS_ADMM_METHOD_P2D2 ? "p2d2" : "pg-extra");
    }
}

static int note_bytes(void *user, const bfgs_admm_progress *progress, int *stop)
{
    int64_t *sent = user;
    sent[progress->round - 1] = progress->bytes_sent;
    *stop = progress->round == 2;
    return 0;
}

static void neighbours_only(void)
{
    bowls(&f);
    f.settings.agents = f.problem.local_agents = 6;
    EXPECT(converges_to(&f, 2.5, 3.5) && f.result.hops == -1);
    f.settings.neighbours_only = 1;
    REFUSED(run(&f), INPUT, "needs a graph");
    f.settings.graph = BFGS_ADMM_GRAPH_RING;
    EXPECT(converges_to(&f, 2.5, 3.5) && f.result.global_reductions == 0 && f.result.hops > f.result.rounds);
}

/* A round sends a vector each way along every edge, which tells the graphs apart. */
static void graphs(void)
{
    static const int32_t edges[] = {0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 0, 2, 0, 3, 0, 4};
    static const int edge_counts[] = {0, 6, 5, 7, 15, 15, 8};
    for (int graph = BFGS_ADMM_GRAPH_RING; graph <= BFGS_ADMM_GRAPH_EDGES; graph++) {
        int64_t sent[2];
        bowls(&f);
        f.settings.agents = f.problem.local_agents = 6;
        f.settings.graph = graph;
        f.settings.edge_probability = graph == BFGS_ADMM_GRAPH_BERNOULLI;
        f.settings.edges = graph == BFGS_ADMM_GRAPH_EDGES ? edges : NULL;
        f.settings.edge_count = graph == BFGS_ADMM_GRAPH_EDGES ? 8 : 0;
        f.settings.method = BFGS_ADMM_METHOD_PAPER;
        EXPECT(converges_to(&f, 2.5, 3.5));
        f.settings.progress = note_bytes;
        f.settings.user = sent;
        OK(run(&f));
        EXPECT(f.result.status == BFGS_ADMM_STATUS_CANCELLED && f.result.rounds == 2);
        EXPECT(sent[1] - sent[0] == 2 * edge_counts[graph] * (int64_t)sizeof f.x);
    }
}

static int identity(void *user, int64_t agent, int64_t n, const double *x, double *hessian)
{
    (void)x;
    ((int *)user)[agent]++;
    for (int j = 0; j < n; j++) {
        hessian[j * n + j] = 1;
    }

    return 0;
}

static void own_hessian(void)
{
    int calls[5] = {0};
    bowls(&f);
    f.problem.hessian = identity;
    f.problem.user = calls;
    EXPECT(converges_to(&f, 2, 3) && calls[0] > 0 && calls[4] == calls[0]);
}

static void checkpoints(void)
{
    double unbroken[2];
    means(&f);
    f.settings.method = BFGS_ADMM_METHOD_FIRST_ORDER;
    f.settings.agents = 2;
    f.settings.tolerance = 0;
    f.settings.max_rounds = 9;
    EXPECT(run(&f) == BFGS_ADMM_OK && f.result.status == BFGS_ADMM_STATUS_MAX_ROUNDS);
    memcpy(unbroken, f.x, sizeof unbroken);

    f.settings.checkpoint = getenv("CHECKPOINT");
    f.settings.resume = 1;
    f.settings.max_rounds = 4;
    EXPECT(run(&f) == BFGS_ADMM_OK && f.result.resumed_at_round == -1 && memcmp(unbroken, f.x, sizeof unbroken) != 0);
    f.settings.max_rounds = 9;
    EXPECT(run(&f) == BFGS_ADMM_OK && f.result.resumed_at_round == 4 && memcmp(unbroken, f.x, sizeof unbroken) == 0);
    f.rows.count = 3;
    REFUSED(run(&f), INPUT, "this checkpoint cannot be used");
}

/* An old program's struct ends early. What lies beyond is not its own, and must be neither read nor written. */
static void older_structs(void)
{
    const size_t old_settings = offsetof(bfgs_admm_settings, max_rounds);
    const size_t old_result = offsetof(bfgs_admm_result, residual);
    means(&f);
    memset(&f.settings, 0x55, sizeof f.settings);
    memset(&f.result, 0x55, sizeof f.result);
    const bfgs_admm_settings settings = f.settings;
    const bfgs_admm_result result = f.result;
    OK(bfgs_admm_settings_init(&f.settings, old_settings));
    OK(bfgs_admm_result_init(&f.result, old_result));
    EXPECT(f.settings.tolerance == 1e-5);

    /* In an array, a shorter struct also means a shorter stride. */
    struct { int64_t size, layout, count; const double *values, *labels; } old_rows[2] = {
        {sizeof *old_rows, 0, 2, f.rows.values, f.rows.labels},
        {sizeof *old_rows, 0, 2, f.rows.values + 4, f.rows.labels + 2},
    };
    f.problem.rows = (const void *)old_rows;
    f.problem.local_agents = 2;
    EXPECT(converges_to(&f, 2, 6) && f.result.size == (int64_t)old_result);
    EXPECT(memcmp((char *)&f.settings + old_settings, (const char *)&settings + old_settings,
                  sizeof settings - old_settings) == 0);
    EXPECT(memcmp((char *)&f.result + old_result, (const char *)&result + old_result, sizeof result - old_result) == 0);
}

int main(int argc, char **argv)
{
    CASE(layouts);
    CASE(compact_and_lent_rows);
    CASE(shards);
    CASE(warm_solves_on_copied_rows);
    CASE(losses);
    CASE(penalties);
    CASE(baselines);
    CASE(graphs);
    CASE(neighbours_only);
    CASE(own_hessian);
    CASE(checkpoints);
    CASE(older_structs);
    return EXIT_FAILURE;
}
