"""Losses and proxes in Python, other methods, bad input, interruption and ranks."""
import os
import signal
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from conftest import FEATURES, run
from scipy.optimize import nnls
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import ShuffleSplit

from bfgs_admm import GLMClassifier, GLMClassifierCV, GLMRegressor, minimize

RANDOM = np.random.default_rng(3)
A, B = RANDOM.normal(size=(60, 5)), RANDOM.normal(size=60)


class NotNegative:
    def value(self, x):
        return 0.0

    def prox(self, x, step):
        return np.maximum(x, 0)


def squares(rows):
    return lambda x: (np.sum((A[rows] @ x - B[rows]) ** 2) / 2, A[rows].T @ (A[rows] @ x - B[rows]))


@pytest.mark.parametrize("options", [
    {}, {"graph": "ring", "neighbours_only": True}, {"graph": [(0, 1), (1, 2)], "method": "paper"},
    {"hessians": [lambda x, rows=rows: A[rows].T @ A[rows] for rows in np.split(np.arange(60), 3)]},
])
def test_a_loss_and_a_prox_may_be_written_in_python(options):
    losses = [squares(rows) for rows in np.split(np.arange(60), 3)]
    x, result = minimize(losses, 5, regularizer=NotNegative(), tol=1e-8, **options)
    np.testing.assert_allclose(x, nnls(A, B)[0], atol=1e-6)
    assert result.status == "converged" and (result.hops is None) == ("graph" not in options)


def test_an_estimator_takes_a_prox_and_a_graph():
    model = GLMRegressor(regularizer=NotNegative(), fit_intercept=False, graph="star", tol=1e-8).fit(A, B)
    np.testing.assert_allclose(model.coef_, nnls(A, B)[0], atol=1e-6)
    assert model.result_.hops > 0


def test_an_exception_in_a_callback_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        minimize(lambda x: (1 / 0, x), 2)
    with pytest.raises(ValueError, match=r"The gradient must have the shape \(2,\)"):
        minimize(lambda x: (0, 1), 2)


@pytest.mark.parametrize("model, labels, cause", [
    (GLMRegressor(l1=-1), B, "l1"),
    (GLMRegressor(l2="much"), B, "l2 must be a number"),
    (GLMRegressor(loss="gamma"), np.arange(60.0), "Row 0 has label 0.*above 0"),
    (GLMRegressor(loss="tweedie", tweedie_power=0), B, "tweedie_power"),
    (GLMRegressor(loss="cubic"), B, "loss must be one of"),
    (GLMRegressor(lower=[0, 0]), B, "lower needs a value for each of the 5"),
    (GLMRegressor(solver_options={"progress": 1}), B, "solver_options has no"),
    (GLMRegressor(comm="world"), B, "mpi4py"),
    (GLMRegressor(), B[1:], "y needs one number for each of the 60 rows"),
    (GLMClassifier(), ["a", None] * 30, "gaps"),
    (GLMClassifierCV(cv=ShuffleSplit(random_state=0)), B > 0, "each row once"),
    (GLMClassifierCV(cv_measure="auc"), np.arange(60) % 3, "two classes"),
])
def test_bad_input_names_its_cause(model, labels, cause):
    with pytest.raises(ValueError, match=cause):
        model.fit(A, labels)


def test_a_frame_names_its_bad_column_and_offsets_are_not_forgotten(table):
    with pytest.raises(ValueError, match="'region' has a gap .* row 3"):
        GLMRegressor().fit(table[FEATURES].assign(region=table.region.mask(table.index == 3)), table.squared)
    with pytest.raises(ValueError, match="needs offset"):
        GLMRegressor().fit(A, B, offset=B).predict(A)


def test_stopping_short_is_a_warning(table):
    with pytest.warns(ConvergenceWarning, match="max_rounds"):
        model = GLMClassifier(max_rounds=1).fit(table[FEATURES], table.logistic)
    assert model.result_.status == "max_rounds" and model.coef_.any()


def test_ctrl_c_interrupts_a_fit_that_would_not_end():
    endless = GLMRegressor(method="pg-extra", graph="ring", tol=0, max_rounds=2 ** 31 - 1)
    timer = threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT])
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        timer.start()
        with pytest.raises(KeyboardInterrupt):
            endless.fit(A, B)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, before)


def test_three_ranks_give_the_fit_of_one_process():
    assert run(sys.executable, "-m", "mpi4py", Path(__file__).with_name("ranks.py"), ranks=3).count("agreed") == 3
