! libbfgs_admm for Fortran 2008. Compile this file with your program; bfgs_admm.h documents everything in it.
! Set pointers with c_loc of a target and callbacks with c_funloc. End a file name with c_null_char.
module bfgs_admm
    use, intrinsic :: iso_c_binding
    implicit none

    integer(c_int), parameter :: BFGS_ADMM_OK = 0
    integer(c_int), parameter :: BFGS_ADMM_ERROR_INPUT = 1
    integer(c_int), parameter :: BFGS_ADMM_ERROR_VERSION = 2
    integer(c_int), parameter :: BFGS_ADMM_ERROR_HANDLE = 3
    integer(c_int), parameter :: BFGS_ADMM_ERROR_STATE = 4
    integer(c_int), parameter :: BFGS_ADMM_ERROR_CALLBACK = 5
    integer(c_int), parameter :: BFGS_ADMM_ERROR_MEMORY = 6
    integer(c_int), parameter :: BFGS_ADMM_ERROR_IO = 7
    integer(c_int), parameter :: BFGS_ADMM_ERROR_RANK = 8
    integer(c_int), parameter :: BFGS_ADMM_ERROR_LOAD = 9
    integer(c_int), parameter :: BFGS_ADMM_ERROR_INTERNAL = 10
    integer(c_int), parameter :: BFGS_ADMM_LAYOUT_ROW_MAJOR = 0
    integer(c_int), parameter :: BFGS_ADMM_LAYOUT_COLUMN_MAJOR = 1
    integer(c_int), parameter :: BFGS_ADMM_LAYOUT_CSR = 2
    integer(c_int), parameter :: BFGS_ADMM_LAYOUT_CSC = 3
    integer(c_int), parameter :: BFGS_ADMM_LOSS_OWN = 0
    integer(c_int), parameter :: BFGS_ADMM_LOSS_LOGISTIC = 1
    integer(c_int), parameter :: BFGS_ADMM_LOSS_SQUARED = 2
    integer(c_int), parameter :: BFGS_ADMM_LOSS_POISSON = 3
    integer(c_int), parameter :: BFGS_ADMM_LOSS_HUBER = 4
    integer(c_int), parameter :: BFGS_ADMM_LOSS_SQUARED_HINGE = 5
    integer(c_int), parameter :: BFGS_ADMM_LOSS_MULTINOMIAL = 6
    integer(c_int), parameter :: BFGS_ADMM_LOSS_GAMMA = 7
    integer(c_int), parameter :: BFGS_ADMM_LOSS_TWEEDIE = 8
    integer(c_int), parameter :: BFGS_ADMM_LOSS_NEGATIVE_BINOMIAL = 9
    integer(c_int), parameter :: BFGS_ADMM_METHOD_AUTO = 0
    integer(c_int), parameter :: BFGS_ADMM_METHOD_PAPER = 1
    integer(c_int), parameter :: BFGS_ADMM_METHOD_FIRST_ORDER = 2
    integer(c_int), parameter :: BFGS_ADMM_METHOD_PG_EXTRA = 3
    integer(c_int), parameter :: BFGS_ADMM_METHOD_P2D2 = 4
    integer(c_int), parameter :: BFGS_ADMM_PARTITION_SHUFFLE = 0
    integer(c_int), parameter :: BFGS_ADMM_PARTITION_CONTIGUOUS = 1
    integer(c_int), parameter :: BFGS_ADMM_CURVATURE_AUTO = 0
    integer(c_int), parameter :: BFGS_ADMM_CURVATURE_DENSE = 1
    integer(c_int), parameter :: BFGS_ADMM_CURVATURE_LIMITED = 2
    integer(c_int), parameter :: BFGS_ADMM_BLAS_AUTO = 0
    integer(c_int), parameter :: BFGS_ADMM_BLAS_OFF = 1
    integer(c_int), parameter :: BFGS_ADMM_BLAS_ON = 2
    integer(c_int), parameter :: BFGS_ADMM_GRAPH_NONE = 0
    integer(c_int), parameter :: BFGS_ADMM_GRAPH_RING = 1
    integer(c_int), parameter :: BFGS_ADMM_GRAPH_STAR = 2
    integer(c_int), parameter :: BFGS_ADMM_GRAPH_GRID = 3
    integer(c_int), parameter :: BFGS_ADMM_GRAPH_COMPLETE = 4
    integer(c_int), parameter :: BFGS_ADMM_GRAPH_BERNOULLI = 5
    integer(c_int), parameter :: BFGS_ADMM_GRAPH_EDGES = 6
    integer(c_int), parameter :: BFGS_ADMM_MPI_NONE = 0
    integer(c_int), parameter :: BFGS_ADMM_MPI_C = 1
    integer(c_int), parameter :: BFGS_ADMM_MPI_FORTRAN = 2
    integer(c_int), parameter :: BFGS_ADMM_STATUS_UNSOLVED = 0
    integer(c_int), parameter :: BFGS_ADMM_STATUS_CONVERGED = 1
    integer(c_int), parameter :: BFGS_ADMM_STATUS_MAX_ROUNDS = 2
    integer(c_int), parameter :: BFGS_ADMM_STATUS_CANCELLED = 3
    integer(c_int), parameter :: BFGS_ADMM_STATUS_STALLED = 4
    integer(c_int), parameter :: BFGS_ADMM_STATUS_DIVERGED = 5
    integer(c_int), parameter :: BFGS_ADMM_STATUS_NO_FINITE_OPTIMUM = 6
    integer(c_int), parameter :: BFGS_ADMM_ERRORS_MODEL = 0
    integer(c_int), parameter :: BFGS_ADMM_ERRORS_ROBUST = 1
    integer(c_int), parameter :: BFGS_ADMM_MEASURE_LOSS = 0
    integer(c_int), parameter :: BFGS_ADMM_MEASURE_ERROR = 1
    integer(c_int), parameter :: BFGS_ADMM_MEASURE_AUC = 2

    type, bind(c) :: bfgs_admm_rows
        integer(c_int64_t) :: size, layout, count
        type(c_ptr) :: values, labels, weights, row_starts, columns
        integer(c_int64_t) :: index_base
        type(c_ptr) :: offsets, values32, row_starts64
        integer(c_int64_t) :: lend
    end type

    type, bind(c) :: bfgs_admm_problem
        integer(c_int64_t) :: size, features, loss
        type(c_ptr) :: rows
        integer(c_int64_t) :: local_agents, no_intercept
        type(c_funptr) :: evaluate, hessian
        type(c_ptr) :: user
        real(c_double) :: huber_delta
        integer(c_int64_t) :: classes, standardize, balance_classes, shares
        real(c_double) :: tweedie_power, theta
    end type

    type, bind(c) :: bfgs_admm_penalty
        integer(c_int64_t) :: size
        type(c_funptr) :: value, prox
        type(c_ptr) :: user
        real(c_double) :: l1, l2
        type(c_ptr) :: l1_weights
        real(c_double) :: group_lasso
        type(c_ptr) :: groups, lower, upper
        integer(c_int64_t) :: across_classes
    end type

    type, bind(c) :: bfgs_admm_progress
        integer(c_int64_t) :: size, round
        real(c_double) :: objective, residual
        integer(c_int64_t) :: bytes_sent, fold, step
    end type

    type, bind(c) :: bfgs_admm_settings
        integer(c_int64_t) :: size, method
        real(c_double) :: tolerance
        integer(c_int64_t) :: max_rounds, threads, agents, partition, seed, graph
        real(c_double) :: edge_probability
        type(c_ptr) :: edges
        integer(c_int64_t) :: edge_count, mpi, communicator
        type(c_ptr) :: checkpoint
        integer(c_int64_t) :: resume
        real(c_double) :: checkpoint_seconds
        type(c_funptr) :: progress
        type(c_ptr) :: user
        integer(c_int64_t) :: curvature, memory_budget, blas
        real(c_double) :: mu1, mu2, epsilon, b0_inverse, curvature_cap
        integer(c_int64_t) :: leader
        real(c_double) :: step_size
        integer(c_int64_t) :: neighbours_only
        real(c_double) :: latency, bandwidth
    end type

    type, bind(c) :: bfgs_admm_result
        integer(c_int64_t) :: size, status
        real(c_double) :: intercept, objective, residual, consensus_residual
        integer(c_int64_t) :: rounds, resumed_at_round, safe_steps, gradient_evaluations, hessian_evaluations
        integer(c_int64_t) :: global_reductions, bytes_sent
        real(c_double) :: setup_seconds, solve_seconds, gap_bound
        integer(c_int64_t) :: unbounded_features, unresolved_features, resumed_warm
        integer(c_int64_t) :: hops
    end type

    type, bind(c) :: bfgs_admm_errors
        integer(c_int64_t) :: size, kind
        type(c_ptr) :: standard_errors, p_values, lower, upper, reason
        integer(c_int64_t) :: reason_capacity, exist
        real(c_double) :: dispersion
    end type

    type, bind(c) :: bfgs_admm_path
        integer(c_int64_t) :: size, steps
        real(c_double) :: last_share
        type(c_ptr) :: grid, validation
        integer(c_int64_t) :: folds
        type(c_ptr) :: row_folds
        integer(c_int64_t) :: one_standard_error
        type(c_ptr) :: l1s, validation_losses, standard_errors, coefficients, intercepts
        integer(c_int64_t) :: steps_done, chosen
        type(c_ptr) :: l1_ratios
        integer(c_int64_t) :: l1_ratio_count
        real(c_double) :: ridge_last_share
        integer(c_int64_t) :: measure
        type(c_ptr) :: l2s, measures, out_of_fold
    end type

    type, bind(c) :: bfgs_admm_info
        integer(c_int64_t) :: size
        type(c_ptr) :: version, level
        integer(c_int64_t) :: vector_bits
    end type

    interface
        integer(c_int) function bfgs_admm_rows_init(rows, size) bind(c)
            import
            type(bfgs_admm_rows), intent(out) :: rows
            integer(c_size_t), value :: size
        end function

        integer(c_int) function bfgs_admm_problem_init(problem, size) bind(c)
            import
            type(bfgs_admm_problem), intent(out) :: problem
            integer(c_size_t), value :: size
        end function

        integer(c_int) function bfgs_admm_penalty_init(penalty, size) bind(c)
            import
            type(bfgs_admm_penalty), intent(out) :: penalty
            integer(c_size_t), value :: size
        end function

        integer(c_int) function bfgs_admm_settings_init(settings, size) bind(c)
            import
            type(bfgs_admm_settings), intent(out) :: settings
            integer(c_size_t), value :: size
        end function

        integer(c_int) function bfgs_admm_result_init(result, size) bind(c)
            import
            type(bfgs_admm_result), intent(out) :: result
            integer(c_size_t), value :: size
        end function

        integer(c_int) function bfgs_admm_get_info(info, size) bind(c)
            import
            type(bfgs_admm_info), intent(out) :: info
            integer(c_size_t), value :: size
        end function

        integer(c_int) function bfgs_admm_create(problem, penalty, settings, solver) bind(c)
            import
            type(bfgs_admm_problem), intent(in) :: problem
            type(bfgs_admm_penalty), intent(in) :: penalty
            type(bfgs_admm_settings), intent(in) :: settings
            type(c_ptr), intent(out) :: solver
        end function

        integer(c_int) function bfgs_admm_solve(solver, x, features, result) bind(c)
            import
            type(c_ptr), value :: solver
            real(c_double), intent(out) :: x(*)
            integer(c_int64_t), value :: features
            type(bfgs_admm_result), intent(inout) :: result
        end function

        integer(c_int) function bfgs_admm_set_penalty(solver, penalty) bind(c)
            import
            type(c_ptr), value :: solver
            type(bfgs_admm_penalty), intent(in) :: penalty
        end function

        integer(c_int) function bfgs_admm_destroy(solver) bind(c)
            import
            type(c_ptr), value :: solver
        end function

        integer(c_int) function bfgs_admm_errors_init(errors, size) bind(c)
            import
            type(bfgs_admm_errors), intent(out) :: errors
            integer(c_size_t), value :: size
        end function

        integer(c_int) function bfgs_admm_fit(problem, penalty, settings, errors, x, length, result) bind(c)
            import
            type(bfgs_admm_problem), intent(in) :: problem
            type(bfgs_admm_penalty), intent(in) :: penalty
            type(bfgs_admm_settings), intent(in) :: settings
            type(bfgs_admm_errors), intent(inout) :: errors
            real(c_double), intent(out) :: x(*)
            integer(c_int64_t), value :: length
            type(bfgs_admm_result), intent(inout) :: result
        end function

        integer(c_int) function bfgs_admm_path_init(path, size) bind(c)
            import
            type(bfgs_admm_path), intent(out) :: path
            integer(c_size_t), value :: size
        end function

        integer(c_int) function bfgs_admm_fit_path(problem, penalty, settings, path, x, length, result) bind(c)
            import
            type(bfgs_admm_problem), intent(in) :: problem
            type(bfgs_admm_penalty), intent(in) :: penalty
            type(bfgs_admm_settings), intent(in) :: settings
            type(bfgs_admm_path), intent(inout) :: path
            real(c_double), intent(out) :: x(*)
            integer(c_int64_t), value :: length
            type(bfgs_admm_result), intent(inout) :: result
        end function

        integer(c_int) function bfgs_admm_predict(problem, rows, x, length, intercept, predictions) bind(c)
            import
            type(bfgs_admm_problem), intent(in) :: problem
            type(bfgs_admm_rows), intent(in) :: rows
            real(c_double), intent(in) :: x(*)
            integer(c_int64_t), value :: length
            real(c_double), value :: intercept
            real(c_double), intent(out) :: predictions(*)
        end function
    end interface

contains

    function bfgs_admm_last_error() result(text)
        character(:), allocatable :: text
        character(kind=c_char), pointer :: letters(:)
        interface
            type(c_ptr) function last_error() bind(c, name="bfgs_admm_last_error")
                import
            end function

            integer(c_size_t) function strlen(string) bind(c)
                import
                type(c_ptr), value :: string
            end function
        end interface

        call c_f_pointer(last_error(), letters, [strlen(last_error())])
        allocate (character(size(letters)) :: text)
        if (size(letters) > 0) text = transfer(letters, text)
    end function
end module
