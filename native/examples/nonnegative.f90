! Non-negative least squares by a prox of our own, from a Fortran array and again from 1-based CSR.
! Both answers are checked against the optimality conditions.
module constraint
    use, intrinsic :: iso_c_binding
    implicit none
contains
    ! The constraint is x >= bound, where user points to the bound.
    integer(c_int) function project(user, n, x, step) bind(c)
        type(c_ptr), value :: user
        integer(c_int64_t), value :: n
        real(c_double), intent(inout) :: x(n)
        real(c_double), value :: step
        real(c_double), pointer :: bound
        call c_f_pointer(user, bound)
        x = max(x, bound)
        project = 0
    end function

    integer(c_int) function costs_nothing(user, n, x, value) bind(c)
        type(c_ptr), value :: user
        integer(c_int64_t), value :: n
        real(c_double), intent(in) :: x(n)
        real(c_double), intent(out) :: value
        value = 0
        costs_nothing = 0
    end function
end module

program nonnegative
    use bfgs_admm
    use constraint
    implicit none
    integer(c_int64_t), parameter :: m = 300, n = 8
    real(c_double), target :: a(m, n), y(m), stored(m * n), bound = 0
    integer(c_int32_t), target :: row_starts(m + 1), columns(m * n)
    type(bfgs_admm_rows), target :: rows
    integer :: i, j

    call random_number(a)
    where (a < 0.5) a = 0
    y = matmul(a, [(real(j * (-1)**j, c_double), j = 1, n)]) + 5

    call check(bfgs_admm_rows_init(rows, c_sizeof(rows)))
    rows%count = m
    rows%labels = c_loc(y)
    rows%layout = BFGS_ADMM_LAYOUT_COLUMN_MAJOR
    rows%values = c_loc(a)
    call fit("column-major")

    row_starts(1) = 1
    do i = 1, m
        row_starts(i + 1) = row_starts(i) + count(a(i, :) > 0)
        columns(row_starts(i):row_starts(i + 1) - 1) = pack([(j, j = 1, n)], a(i, :) > 0)
        stored(row_starts(i):row_starts(i + 1) - 1) = pack(a(i, :), a(i, :) > 0)
    end do
    rows%layout = BFGS_ADMM_LAYOUT_CSR
    rows%index_base = 1
    rows%row_starts = c_loc(row_starts)
    rows%columns = c_loc(columns)
    rows%values = c_loc(stored)
    call fit("CSR")

contains

    subroutine fit(name)
        character(*), intent(in) :: name
        type(bfgs_admm_problem) :: problem
        type(bfgs_admm_penalty) :: penalty
        type(bfgs_admm_settings) :: settings
        type(bfgs_admm_result) :: result
        type(c_ptr) :: solver
        real(c_double) :: x(n), violation

        call check(bfgs_admm_problem_init(problem, c_sizeof(problem)))
        problem%features = n
        problem%loss = BFGS_ADMM_LOSS_SQUARED
        problem%rows = c_loc(rows)
        problem%no_intercept = 1

        call check(bfgs_admm_penalty_init(penalty, c_sizeof(penalty)))
        penalty%prox = c_funloc(project)
        penalty%value = c_funloc(costs_nothing)
        penalty%user = c_loc(bound)

        call check(bfgs_admm_settings_init(settings, c_sizeof(settings)))
        settings%agents = 3
        settings%tolerance = 1d-7

        call check(bfgs_admm_result_init(result, c_sizeof(result)))
        call check(bfgs_admm_create(problem, penalty, settings, solver))
        call check(bfgs_admm_solve(solver, x, n, result))
        call check(bfgs_admm_destroy(solver))

        ! At the optimum, each coefficient and its slope are both non-negative and one of them is zero.
        violation = sum(abs(min(x, matmul(matmul(a, x) - y, a) / m)))
        print '(a, ": ", i0, " rounds, violation ", es7.1)', name, result%rounds, violation
        if (result%status /= BFGS_ADMM_STATUS_CONVERGED .or. .not. violation < 1d-5) error stop "not optimal"
    end subroutine

    subroutine check(code)
        integer(c_int), intent(in) :: code
        if (code == BFGS_ADMM_OK) return
        print '("error ", i0, ": ", a)', code, bfgs_admm_last_error()
        error stop 1
    end subroutine
end program
