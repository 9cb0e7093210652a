! A Gamma model of generated amounts in two groups, with the standard error of their contrast.
program standard_errors
    use bfgs_admm
    implicit none

    real(c_double), target :: in_second_group(6) = [0, 0, 0, 1, 1, 1], amounts(6) = [1, 2, 3, 4, 8, 12]
    real(c_double), target :: found(2)
    real(c_double) :: x(1)
    type(bfgs_admm_rows), target :: rows
    type(bfgs_admm_problem) :: problem
    type(bfgs_admm_penalty) :: penalty
    type(bfgs_admm_settings) :: settings
    type(bfgs_admm_errors) :: errors
    type(bfgs_admm_result) :: result

    call check(bfgs_admm_rows_init(rows, c_sizeof(rows)))
    call check(bfgs_admm_problem_init(problem, c_sizeof(problem)))
    call check(bfgs_admm_penalty_init(penalty, c_sizeof(penalty)))
    call check(bfgs_admm_settings_init(settings, c_sizeof(settings)))
    call check(bfgs_admm_errors_init(errors, c_sizeof(errors)))
    call check(bfgs_admm_result_init(result, c_sizeof(result)))
    rows%count = size(amounts)
    rows%values = c_loc(in_second_group)
    rows%labels = c_loc(amounts)
    problem%features = 1
    problem%loss = BFGS_ADMM_LOSS_GAMMA
    problem%rows = c_loc(rows)
    errors%standard_errors = c_loc(found)

    call check(bfgs_admm_fit(problem, penalty, settings, errors, x, 1_c_int64_t, result))
    if (errors%exist == 0) stop 1
    print '(a, f5.3, a, f5.3)', 'ratio ', exp(x(1)), ', standard error of its logarithm ', found(1)

contains

    subroutine check(code)
        integer(c_int), intent(in) :: code
        if (code == BFGS_ADMM_OK) return
        print '(a)', bfgs_admm_last_error()
        stop 1
    end subroutine
end program
