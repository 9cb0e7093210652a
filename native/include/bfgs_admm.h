/*
 * libbfgs_admm minimises  sum_i f_i(x) + g(x)  over agents on threads and MPI ranks. C99 and C++.
 *
 * Structs   Call a struct's init function with its sizeof, then set what you need. Fields are only ever added at the
 *           end, so a program built against an older header keeps working and gets their defaults. A struct that is
 *           longer than the library knows is refused. Every field has eight bytes, so there is no padding.
 * Memory    The library reads your structs, arrays and strings only during the call that receives them. Callbacks and
 *           their user data must stay valid for as long as the solver has them.
 * Errors    Functions return BFGS_ADMM_OK or an error code, and bfgs_admm_last_error() gives the cause.
 * Threads   Different solvers may run at once. Each takes one call at a time, from any thread.
 * Callbacks Return 0. Anything else ends the call with BFGS_ADMM_ERROR_CALLBACK, whose text holds the value. They must
 *           not throw or longjmp.
 * MPI       Every rank makes the same calls in the same order, on its own rows or losses, and gets the same solution.
 *           An error on one rank spoils the solver on all: the others return BFGS_ADMM_ERROR_RANK when they next
 *           communicate. The exception is a fault in settings.size, mpi or communicator, which cannot be passed on.
 */
#ifndef BFGS_ADMM_H
#define BFGS_ADMM_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* What functions return. Treat any other value as an error too. */
enum {
    BFGS_ADMM_OK = 0,
    BFGS_ADMM_ERROR_INPUT = 1,    /* An argument, the data, a setting or a checkpoint cannot be used. */
    BFGS_ADMM_ERROR_VERSION = 2,  /* A struct was not initialised, or is newer than the library. */
    BFGS_ADMM_ERROR_HANDLE = 3,   /* The solver is null, destroyed or unknown. */
    BFGS_ADMM_ERROR_STATE = 4,    /* The solver is inside another call, or an error has spoilt it. */
    BFGS_ADMM_ERROR_CALLBACK = 5, /* A callback reported failure. */
    BFGS_ADMM_ERROR_MEMORY = 6,
    BFGS_ADMM_ERROR_IO = 7,       /* A file could not be read or written, or MPI reported an error. */
    BFGS_ADMM_ERROR_RANK = 8,     /* Another rank failed, or made a different call. The text names it. */
    BFGS_ADMM_ERROR_LOAD = 9,     /* A part of the library is missing or does not suit the processor. */
    BFGS_ADMM_ERROR_INTERNAL = 10
};

/* The cause of this thread's latest error in UTF-8, or "". Never null; valid until the thread's next error or its end. */
const char *bfgs_admm_last_error(void);

/* ---- Rows of data ---- */

enum { BFGS_ADMM_LAYOUT_ROW_MAJOR = 0, BFGS_ADMM_LAYOUT_COLUMN_MAJOR = 1, BFGS_ADMM_LAYOUT_CSR = 2 };

/* A matrix of count x problem.features, with fewer than 2^31 stored values. Messages count rows and columns from 0. */
typedef struct bfgs_admm_rows {
    int64_t size;
    int64_t layout;            /* BFGS_ADMM_LAYOUT_*; by default row-major. */
    int64_t count;             /* The number of rows; may be 0. */
    const double *values;      /* Dense: all of them, without gaps. CSR: one for each entry of columns. */
    const double *labels;      /* One a row. Of two classes, the larger label is the positive one. */
    const double *weights;     /* One a row, none negative; null for equal weights. */
    const int32_t *row_starts; /* CSR: count + 1 positions in columns, the first of which is index_base. */
    const int32_t *columns;    /* CSR: increasing within a row. */
    int64_t index_base;        /* CSR: 0, or 1 if row_starts and columns count from 1. */
} bfgs_admm_rows;

int bfgs_admm_rows_init(bfgs_admm_rows *rows, size_t size);

/* ---- The smooth part ---- */

/* The loss of a row with label y and linear prediction z. */
enum {
    BFGS_ADMM_LOSS_OWN = 0,      /* No rows: problem.evaluate gives each f_i. */
    BFGS_ADMM_LOSS_LOGISTIC = 1, /* ln(1 + e^z) - yz, with the classes as 0 and 1 */
    BFGS_ADMM_LOSS_SQUARED = 2   /* (z - y)^2 / 2 */
};

/*
 * Writes a smooth convex f_i(x) and its gradient, which holds n zeros on entry. The value must be finite at x = 0;
 * elsewhere INFINITY means too far. agent counts this process's agents from 0. Different agents are called at once, on
 * the solver's threads; with settings.threads = 1, only on yours.
 */
typedef int (*bfgs_admm_evaluate_fn)(void *user, int64_t agent, int64_t n, const double *x, double *value, double *gradient);

/* Writes the Hessian of f_i, n x n and zeros on entry. Only hessian[i * n + j] with j <= i is read. */
typedef int (*bfgs_admm_hessian_fn)(void *user, int64_t agent, int64_t n, const double *x, double *hessian);

/* The weighted mean loss over all rows of all ranks, or the sum of your own losses. */
typedef struct bfgs_admm_problem {
    int64_t size;
    int64_t features;               /* The length of x, without the intercept. */
    int64_t loss;                   /* BFGS_ADMM_LOSS_*; by default your own. */
    const bfgs_admm_rows *rows;     /* An array of local_agents shards, or one block if that is 0. */
    int64_t local_agents;           /* This process's shards or own losses, an agent for each. By default 0: one own
                                       loss, or one block of rows that the solver splits over the process's agents. */
    int64_t no_intercept;           /* 1 fits rows without the unpenalised intercept. Own losses never have one. */
    bfgs_admm_evaluate_fn evaluate;
    bfgs_admm_hessian_fn hessian;   /* Optional; it spares the solver from differencing gradients. */
    void *user;                     /* Passed to evaluate and hessian. */
} bfgs_admm_problem;

int bfgs_admm_problem_init(bfgs_admm_problem *problem, size_t size);

/* ---- The regulariser ---- */

/* Writes a closed convex g(x). It is asked only about points that the prox gave, so a constraint may add 0. */
typedef int (*bfgs_admm_value_fn)(void *user, int64_t n, const double *x, double *value);

/* Replaces x by the u that minimises g(u) + |u - x|^2 / (2 step). */
typedef int (*bfgs_admm_prox_fn)(void *user, int64_t n, double *x, double step);

/* Either the built-in terms, or your own value and prox, which several threads may call at once. By default g = 0. */
typedef struct bfgs_admm_penalty {
    int64_t size;
    bfgs_admm_value_fn value;
    bfgs_admm_prox_fn prox;
    void *user; /* Passed to value and prox. */
    double l1;  /* l1 * sum |x_j| */
    double l2;  /* l2 / 2 * sum x_j^2 */
} bfgs_admm_penalty;

int bfgs_admm_penalty_init(bfgs_admm_penalty *penalty, size_t size);

/* ---- Settings ---- */

enum { BFGS_ADMM_METHOD_AUTO = 0, BFGS_ADMM_METHOD_PAPER = 1, BFGS_ADMM_METHOD_FIRST_ORDER = 2 };
enum { BFGS_ADMM_PARTITION_SHUFFLE = 0, BFGS_ADMM_PARTITION_CONTIGUOUS = 1 };
enum { BFGS_ADMM_CURVATURE_AUTO = 0, BFGS_ADMM_CURVATURE_DENSE = 1, BFGS_ADMM_CURVATURE_LIMITED = 2 };
enum { BFGS_ADMM_BLAS_AUTO = 0, BFGS_ADMM_BLAS_OFF = 1, BFGS_ADMM_BLAS_ON = 2 };

/* Which agents exchange vectors. Agents count from 0, through the ranks in order. */
enum {
    BFGS_ADMM_GRAPH_NONE = 0, /* A round is one all-reduce. */
    BFGS_ADMM_GRAPH_RING = 1,
    BFGS_ADMM_GRAPH_STAR = 2,
    BFGS_ADMM_GRAPH_GRID = 3,
    BFGS_ADMM_GRAPH_COMPLETE = 4,
    BFGS_ADMM_GRAPH_BERNOULLI = 5, /* Drawn from edge_probability and seed until it is connected. */
    BFGS_ADMM_GRAPH_EDGES = 6      /* Given by edges and edge_count. */
};

/* What settings.communicator holds. MPI must be initialised, and stays yours to finalise after bfgs_admm_destroy. */
enum {
    BFGS_ADMM_MPI_NONE = 0,
    BFGS_ADMM_MPI_C = 1,      /* (intptr_t)comm, for an MPI_Comm comm */
    BFGS_ADMM_MPI_FORTRAN = 2 /* The integer handle, or comm%MPI_VAL */
};

/* The library fills this in. Read a field that was added later only if size covers it. */
typedef struct bfgs_admm_progress {
    int64_t size;
    int64_t round;    /* Rounds done in this solve. */
    double objective; /* At the last check, which may be some rounds old. */
    double residual;  /* Likewise. */
    int64_t bytes_sent;
} bfgs_admm_progress;

/* Called on the solving thread after each round. *stop = 1, on any rank, cancels the solve; under MPI, at its next check. */
typedef int (*bfgs_admm_progress_fn)(void *user, const bfgs_admm_progress *progress, int *stop);

/* The defaults need no tuning, and are 0 or null unless stated. A value that would not be used is an error. */
typedef struct bfgs_admm_settings {
    int64_t size;
    int64_t method;            /* BFGS_ADMM_METHOD_* */
    double tolerance;          /* The largest residual that counts as converged; 1e-5. 0 runs all max_rounds. */
    int64_t max_rounds;        /* For each solve; 5000. */
    int64_t threads;           /* In this process; 0 is one for each processor. Results do not depend on it. */
    int64_t agents;            /* In all processes. 0 is one for each shard, own loss or block. A graph needs it set. */
    int64_t partition;         /* BFGS_ADMM_PARTITION_*: how a block of rows is split. */
    int64_t seed;              /* Of the shuffle and the Bernoulli graph; 32 bits. */
    int64_t graph;             /* BFGS_ADMM_GRAPH_* */
    double edge_probability;
    const int32_t *edges;      /* 2 * edge_count agents, pair after pair. */
    int64_t edge_count;
    int64_t mpi;               /* BFGS_ADMM_MPI_* */
    int64_t communicator;      /* The solver works on a duplicate. */
    const char *checkpoint;    /* A file, in UTF-8, that is replaced atomically now and then and when a solve ends. */
    int64_t resume;            /* 1: the first solve carries on from that file if it exists. A file that is damaged or
                                  from other data is refused. Your callbacks cannot be compared: keep them the same. */
    double checkpoint_seconds; /* Between saves. -1, the default, is a second or 50 times what a save takes. */
    bfgs_admm_progress_fn progress;
    void *user;                /* Passed to progress. */
    int64_t curvature;         /* BFGS_ADMM_CURVATURE_* */
    int64_t memory_budget;     /* Bytes a process may spend on dense curvature before AUTO gives it up; 2^30. */
    int64_t blas;              /* BFGS_ADMM_BLAS_* */
    double mu1;                /* The paper's parameters, for PAPER and FIRST_ORDER. 0 sets one from the data. */
    double mu2;
    double epsilon;
    double b0_inverse;
    double curvature_cap;      /* For PAPER: a bound on the eigenvalues of B, or 0 for none. */
    int64_t leader;            /* For PAPER and FIRST_ORDER: the agent that applies g. -1, the default, is agent 0. */
} bfgs_admm_settings;

int bfgs_admm_settings_init(bfgs_admm_settings *settings, size_t size);

/* ---- Solving ---- */

/* How a solve ended. None of these is an error: each comes with the point that was reached. */
enum {
    BFGS_ADMM_STATUS_UNSOLVED = 0,
    BFGS_ADMM_STATUS_CONVERGED = 1,
    BFGS_ADMM_STATUS_MAX_ROUNDS = 2,
    BFGS_ADMM_STATUS_CANCELLED = 3,
    BFGS_ADMM_STATUS_STALLED = 4,          /* Rounding error, or a wrong gradient. */
    BFGS_ADMM_STATUS_DIVERGED = 5,         /* Never with BFGS_ADMM_METHOD_AUTO. */
    BFGS_ADMM_STATUS_NO_FINITE_OPTIMUM = 6 /* The classes are separable and nothing penalises growth. */
};

/* Counts are for one solve, with the rounds before the checkpoint that it resumed from. */
typedef struct bfgs_admm_result {
    int64_t size;
    int64_t status;               /* BFGS_ADMM_STATUS_* */
    double intercept;             /* 0 if there is none. */
    double objective;
    double residual;              /* Its square estimates the objective's relative error. */
    double consensus_residual;    /* The largest relative distance of an agent's own x from the last point checked. */
    int64_t rounds;
    int64_t resumed_at_round;     /* -1 if it did not resume. */
    int64_t safe_steps;           /* Rounds of AUTO that were global even over a graph. */
    int64_t gradient_evaluations; /* The most at any agent. */
    int64_t hessian_evaluations;
    int64_t global_reductions;    /* Other than the rounds themselves. */
    int64_t bytes_sent;           /* By all agents, as if each ran alone. */
    double setup_seconds;         /* Paid once for all of a solver's solves. */
    double solve_seconds;
} bfgs_admm_result;

int bfgs_admm_result_init(bfgs_admm_result *result, size_t size);

typedef struct bfgs_admm_solver bfgs_admm_solver;

/* Checks everything and copies the rows to the agents. penalty and settings may be null. On error *solver is null. */
int bfgs_admm_create(const bfgs_admm_problem *problem, const bfgs_admm_penalty *penalty,
                     const bfgs_admm_settings *settings, bfgs_admm_solver **solver);

/*
 * Solves, from where the last solve ended, and writes x and the initialised result. features is the length of x and
 * must be the problem's. An error once the solve has begun spoils the solver, which can then only be destroyed.
 */
int bfgs_admm_solve(bfgs_admm_solver *solver, double *x, int64_t features, bfgs_admm_result *result);

/* Replaces the penalty for the solves that follow; null is none. On error the old one stays. */
int bfgs_admm_set_penalty(bfgs_admm_solver *solver, const bfgs_admm_penalty *penalty);

/* Frees the solver and ends its threads. Null is allowed. Under MPI it waits for the other ranks to do the same. */
int bfgs_admm_destroy(bfgs_admm_solver *solver);

/* ---- The library itself ---- */

/* The strings last as long as the process. */
typedef struct bfgs_admm_info {
    int64_t size;
    const char *version;
    const char *level;   /* The instruction set in use, such as "x86-64-v4". The variable BFGS_ADMM_LEVEL overrides it. */
    int64_t vector_bits; /* The width that the kernels run at. */
} bfgs_admm_info;

/* Initialises info and fills it in. */
int bfgs_admm_get_info(bfgs_admm_info *info, size_t size);

#ifdef __cplusplus
}
#endif

#endif
