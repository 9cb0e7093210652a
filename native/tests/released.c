/* Compiled against a released header. It uses only what the first release had, and every struct of it. */
#include "fixture.h"

static int count_rounds(void *rounds, const bfgs_admm_progress *progress, int *stop)
{
    (void)stop;
    *(int64_t *)rounds = progress->round;
    return 0;
}

int main(void)
{
    struct fit f;
    bfgs_admm_info info;
    int64_t rounds = 0;
    OK(bfgs_admm_get_info(&info, sizeof info));
    EXPECT(info.vector_bits >= 64 && *info.version);

    means(&f);
    f.settings.progress = count_rounds;
    f.settings.user = &rounds;
    OK(create(&f));
    EXPECT(solve(&f) == BFGS_ADMM_OK && is_at(&f, 2, 6) && rounds > 0 && f.result.rounds >= rounds);
    EXPECT(f.result.status == BFGS_ADMM_STATUS_CONVERGED && fabs(f.result.objective - 1.25) < 1e-9);

    f.penalty.l1 = 1.5;
    OK(bfgs_admm_set_penalty(f.solver, &f.penalty));
    EXPECT(solve(&f) == BFGS_ADMM_OK && is_at(&f, 0, 3));
    OK(bfgs_admm_destroy(f.solver));
    REFUSED(solve(&f), HANDLE, "destroyed");

    bowls(&f);
    EXPECT(converges_to(&f, 2, 3));
    return EXIT_SUCCESS;
}
