/* Standardising, offsets, shares, many classes, paths and prediction, on problems that can be solved by hand. */
#include "fixture.h"

static struct fit f;
static bfgs_admm_path path;

static int near(double a, double b) { return fabs(a - b) < 1e-5; }

static int fit_path(void) { return bfgs_admm_fit_path(&f.problem, &f.penalty, &f.settings, &path, f.x, 2, &f.result); }

/* Each column has deviation 1/2, so standardising halves the penalty. */
static void standardizing(void)
{
    means(&f);
    f.penalty.l1 = 0.5;
    EXPECT(converges_to(&f, 1, 5));
    f.problem.standardize = 1;
    EXPECT(converges_to(&f, 1.5, 5.5));
    bowls(&f);
    f.problem.standardize = 1;
    REFUSED(run(&f), INPUT, "need rows");
}

static void offsets_shares_and_balance(void)
{
    const double offsets[] = {1, 1, 2, 4}, shares[] = {0.25, 0.25, 0.5, 0.5}, classes[] = {0, 1, 0, 1};
    double predictions[4], weights[] = {1, 1, 5, 1};
    means(&f);
    f.rows.offsets = offsets;
    EXPECT(converges_to(&f, 1, 3));
    f.rows.labels = NULL;
    OK(bfgs_admm_predict(&f.problem, &f.rows, f.x, 2, 10, predictions));
    EXPECT(near(predictions[0], 12) && near(predictions[3], 17));

    means(&f);
    f.problem.loss = BFGS_ADMM_LOSS_LOGISTIC;
    f.problem.shares = 1;
    f.rows.labels = shares;
    EXPECT(converges_to(&f, -log(3), 0));
    OK(bfgs_admm_predict(&f.problem, &f.rows, f.x, 2, f.result.intercept, predictions));
    EXPECT(near(predictions[1], 0.25) && near(predictions[2], 0.5));

    /* The classes weigh 6 and 2, so balancing triples the odds. */
    f.problem.shares = 0;
    f.problem.balance_classes = 1;
    f.rows.labels = classes;
    f.rows.weights = weights;
    EXPECT(converges_to(&f, log(3), log(0.6)));
}

/* With one indicator and intercepts, each group gets its own shares of the classes. */
static void many_classes(void)
{
    const double values[] = {0, 0, 0, 1, 1, 1}, labels[] = {0, 1, 2, 0, 1, 2}, weights[] = {1, 2, 5, 2, 1, 1};
    double x[6], steps[2][6], p[6][3], grid[] = {10, 0};
    blank(&f);
    f.rows.count = 6;
    f.rows.values = values;
    f.rows.labels = labels;
    f.rows.weights = weights;
    f.problem.features = 1;
    f.problem.rows = &f.rows;
    f.problem.loss = BFGS_ADMM_LOSS_MULTINOMIAL;
    REFUSED(create(&f), INPUT, "problem.classes");
    f.problem.classes = 4;
    REFUSED(create(&f), INPUT, "labels run from 0 to 2");
    f.problem.classes = 3;
    OK(create(&f));
    REFUSED(bfgs_admm_solve(f.solver, x, 1, &f.result), INPUT, "take 6 numbers");
    OK(bfgs_admm_solve(f.solver, x, 6, &f.result));
    OK(bfgs_admm_destroy(f.solver));
    OK(bfgs_admm_predict(&f.problem, &f.rows, x, 6, 0, &p[0][0]));
    EXPECT(near(p[0][0], 0.125) && near(p[0][2], 0.625) && near(p[5][0], 0.5) && near(p[5][1], 0.25));

    OK(bfgs_admm_path_init(&path, sizeof path));
    path.steps = 2;
    path.grid = grid;
    path.coefficients = &steps[0][0];
    f.penalty.across_classes = 1;
    OK(bfgs_admm_fit_path(&f.problem, &f.penalty, &f.settings, &path, x, 6, &f.result));
    EXPECT(path.chosen == 1 && memcmp(x, steps[1], sizeof x) == 0);
    EXPECT(steps[0][0] == 0 && steps[0][2] == 0 && near(steps[0][5] - steps[0][3], log(2)));
}

static int stops_in_fold_2(void *seen, const bfgs_admm_progress *progress, int *stop)
{
    *stop = progress->fold == 2;
    *(int64_t *)seen = *stop ? progress->step : *(int64_t *)seen;
    return 0;
}

static void paths(void)
{
    const double grid[] = {0, 100};
    const int32_t folds[] = {3, 8, 3, 8};
    double l1s[3], losses[3], errors[3], steps[3][2];
    int64_t step = 0;
    means(&f);
    OK(bfgs_admm_path_init(&path, sizeof path));
    path.steps = 3;
    path.last_share = 0.25;
    path.l1s = l1s;
    path.validation_losses = losses;
    path.standard_errors = errors;
    path.coefficients = &steps[0][0];
    OK(fit_path());
    EXPECT(path.steps_done == 3 && path.chosen == 2 && near(l1s[0], 3) && near(l1s[1], 1.5) && isnan(losses[0]));
    EXPECT(steps[0][1] == 0 && near(steps[1][1], 3) && is_at(&f, 0.5, 4.5));

    path.validation = &f.rows;
    OK(fit_path());
    EXPECT(near(losses[0], 90.0 / 8) && isnan(errors[0]));

    /* At zero the folds lose 17/4 and 73/4. Without a penalty each is off by 2 and 4. */
    path.validation = NULL;
    path.steps = 2;
    path.grid = grid;
    path.row_folds = folds;
    OK(fit_path());
    EXPECT(l1s[0] == 100 && near(losses[0], 90.0 / 8) && near(errors[0], 7) && near(losses[1], 5) && is_at(&f, 2, 6));

    f.settings.progress = stops_in_fold_2;
    f.settings.user = &step;
    OK(fit_path());
    EXPECT(step > 0);

    path.row_folds = NULL;
    path.folds = 5;
    REFUSED(fit_path(), INPUT, "5 folds need as many rows");
    REFUSED(bfgs_admm_fit_path(&f.problem, NULL, NULL, NULL, f.x, 2, &f.result), INPUT, "bfgs_admm_path is null");
    REFUSED(bfgs_admm_predict(&f.problem, &f.rows, f.x, 2, 0, NULL), INPUT, "predictions is null");
}

/* Two groups of three amounts, with means 2 and 8, and no intercept: each coefficient is the log of its mean. */
static void amounts_and_standard_errors(void)
{
    const double values[] = {1, 0, 1, 0, 1, 0, 0, 1, 0, 1, 0, 1}, labels[] = {1, 2, 3, 4, 8, 12};
    double standard_errors[3], lower[3];
    char reason[10];
    bfgs_admm_errors errors;
    struct fit f;
    blank(&f);
    f.rows.count = 6;
    f.rows.values = values;
    f.rows.labels = labels;
    f.problem.rows = &f.rows;
    f.problem.no_intercept = 1;
    f.problem.loss = BFGS_ADMM_LOSS_GAMMA;
    OK(bfgs_admm_errors_init(&errors, sizeof errors));
    errors.standard_errors = standard_errors;
    errors.lower = lower;
    errors.reason = reason;
    errors.reason_capacity = sizeof reason;

    /* Pearson's residuals are 0 and four of a half, on four degrees of freedom. */
    OK(bfgs_admm_fit(&f.problem, NULL, &f.settings, &errors, f.x, 2, &f.result));
    EXPECT(fabs(f.x[1] - log(8)) < 1e-6 && errors.exist && !*reason && fabs(errors.dispersion - 0.25) < 1e-6);
    EXPECT(fabs(standard_errors[0] - sqrt(0.25 / 3)) < 1e-6 && isnan(standard_errors[2]));
    EXPECT(fabs(lower[0] - (log(2) - 2.776445 * sqrt(0.25 / 3))) < 1e-5);

    f.problem.theta = 4;
    REFUSED(bfgs_admm_fit(&f.problem, NULL, NULL, NULL, f.x, 2, &f.result), INPUT, "LOSS_NEGATIVE_BINOMIAL");
    f.problem.loss = BFGS_ADMM_LOSS_NEGATIVE_BINOMIAL;
    OK(bfgs_admm_fit(&f.problem, NULL, &f.settings, &errors, f.x, 2, &f.result));
    EXPECT(fabs(standard_errors[0] - sqrt((1 / 2.0 + 1 / 4.0) / 3)) < 1e-6 && isnan(errors.dispersion));

    f.penalty.l2 = 0.1;
    OK(bfgs_admm_fit(&f.problem, &f.penalty, &f.settings, &errors, f.x, 2, &f.result));
    EXPECT(!errors.exist && strcmp(reason, "A penalty") == 0 && isnan(standard_errors[0]) && f.x[1] > 1);
}

int main(int argc, char **argv)
{
    CASE(standardizing);
    CASE(offsets_shares_and_balance);
    CASE(many_classes);
    CASE(paths);
    CASE(amounts_and_standard_errors);
    return EXIT_FAILURE;
}
