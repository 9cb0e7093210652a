! Chooses l1 for a multinomial fit by cross-validation, and predicts. The data is generated: three classes whose
! centres differ in the first two of six features.
program cross_validate
    use bfgs_admm
    implicit none
    integer, parameter :: n = 300, features = 6, classes = 3, steps = 20
    real(c_double), target :: a(n, features), labels(n), l1s(steps), losses(steps)
    real(c_double) :: x(classes * (features + 1)), probabilities(classes, n), accuracy
    type(bfgs_admm_rows), target :: rows
    type(bfgs_admm_problem) :: problem
    type(bfgs_admm_penalty) :: penalty
    type(bfgs_admm_settings) :: settings
    type(bfgs_admm_path) :: path
    type(bfgs_admm_result) :: outcome
    integer :: i, j

    do i = 1, n
        labels(i) = mod(i, classes)
        a(i, :) = [(sin(real(i * i * j + j, c_double)) + merge(1.5, 0.0, j == mod(i, classes)), j = 1, features)]
    end do

    call check(bfgs_admm_rows_init(rows, c_sizeof(rows)))
    rows%layout = BFGS_ADMM_LAYOUT_COLUMN_MAJOR
    rows%count = n
    rows%values = c_loc(a)
    rows%labels = c_loc(labels)
    call check(bfgs_admm_problem_init(problem, c_sizeof(problem)))
    problem%features = features
    problem%loss = BFGS_ADMM_LOSS_MULTINOMIAL
    problem%classes = classes
    problem%standardize = 1
    problem%rows = c_loc(rows)
    call check(bfgs_admm_penalty_init(penalty, c_sizeof(penalty)))
    penalty%across_classes = 1
    call check(bfgs_admm_settings_init(settings, c_sizeof(settings)))
    call check(bfgs_admm_path_init(path, c_sizeof(path)))
    path%steps = steps
    path%folds = 5
    path%one_standard_error = 1
    path%l1s = c_loc(l1s)
    path%validation_losses = c_loc(losses)
    call check(bfgs_admm_result_init(outcome, c_sizeof(outcome)))

    call check(bfgs_admm_fit_path(problem, penalty, settings, path, x, size(x, kind=c_int64_t), outcome))
    call check(bfgs_admm_predict(problem, rows, x, size(x, kind=c_int64_t), 0.0_c_double, probabilities))
    accuracy = count(maxloc(probabilities, dim=1) - 1 == nint(labels)) / real(n, c_double)
    print '(a, es9.2, a, f6.3, a, f6.3)', 'l1', l1s(path%chosen + 1), ', held-out loss', losses(path%chosen + 1), &
        ', accuracy', accuracy
    print '(a, *(i2))', 'features kept:', pack([(j, j = 1, features)], abs(x(1:features)) > 0)
    if (outcome%status /= BFGS_ADMM_STATUS_CONVERGED .or. accuracy < 0.7) stop 1

contains

    subroutine check(code)
        integer(c_int), intent(in) :: code
        if (code == BFGS_ADMM_OK) return
        print '(a)', bfgs_admm_last_error()
        stop 1
    end subroutine
end program
