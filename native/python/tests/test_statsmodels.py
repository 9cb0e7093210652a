"""Coefficients and standard errors against statsmodels, through the command and through the package."""
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from conftest import FEATURES, command

from bfgs_admm import GLMClassifier, GLMRegressor

LOG = sm.families.links.Log()
FAMILIES = {
    "squared": (sm.families.Gaussian(), []),
    "logistic": (sm.families.Binomial(), []),
    "poisson": (sm.families.Poisson(), []),
    "gamma": (sm.families.Gamma(LOG), []),
    "tweedie": (sm.families.Tweedie(LOG, var_power=1.4), ["--tweedie-power", 1.4]),
    "negative-binomial": (sm.families.NegativeBinomial(alpha=1 / 2.5), ["--theta", 2.5]),
}
SPREADS = {
    "alone": ([], None),
    "ring": (["--graph", "ring", "--agents", 5, "--neighbours-only"], None),
    "ranks": ([], 3),
}


def design(table):
    levels = pd.get_dummies(table.region, drop_first=True)
    return np.c_[table.age, table.year, levels, table.garage, np.ones(len(table))].astype(float)


def reference(table, loss, kind):
    model = sm.GLM(table[loss], design(table), FAMILIES[loss][0], offset=np.log(table.years), var_weights=table.w)
    has_dispersion = kind == "model" and loss in ("squared", "gamma", "tweedie")
    return model.fit(
        cov_type="HC0" if kind == "robust" else "nonrobust", use_t=has_dispersion, tol=1e-11, tol_criterion="params")


@pytest.mark.parametrize("spread", SPREADS)
@pytest.mark.parametrize("kind", ["model", "robust"])
@pytest.mark.parametrize("loss", FAMILIES)
def test_the_command_agrees(table, tmp_path, loss, kind, spread):
    table[[*FEATURES, "w", "years", loss]].to_csv(tmp_path / "rows.csv", index=False)
    flags, ranks = SPREADS[spread]
    fit = command(
        "fit", tmp_path / "rows.csv", "--loss", loss, *FAMILIES[loss][1], "--weight", "w", "--exposure", "years",
        "--standard-errors", kind, "--tol", 1e-9, *flags, ranks=ranks)
    expected = reference(table, loss, kind)

    def found(name):
        return [*fit[f"{name}s"], fit[f"intercept_{name}"]]

    np.testing.assert_allclose([*fit["coefficients"], fit["intercept"]], expected.params, rtol=1e-6)
    np.testing.assert_allclose(found("standard_error"), expected.bse, rtol=1e-6)
    np.testing.assert_allclose(found("p_value"), expected.pvalues, rtol=1e-4)
    np.testing.assert_allclose(np.c_[found("lower_limit"), found("upper_limit")], expected.conf_int(), rtol=1e-4)


def test_the_package_agrees(table):
    model = GLMRegressor(loss="gamma", standard_errors="model", tol=1e-9)
    model.fit(table[FEATURES], table.gamma, table.w, np.log(table.years))
    expected = reference(table, "gamma", "model")
    np.testing.assert_allclose([*model.standard_errors_, model.intercept_standard_error_], expected.bse, rtol=1e-6)
    assert model.dispersion_ == pytest.approx(expected.scale)


@pytest.mark.parametrize("kind", ["model", "robust"])
def test_many_classes_agree_once_they_add_up_to_zero(table, kind):
    model = GLMClassifier(standard_errors=kind, tol=1e-9).fit(table[FEATURES], table.multinomial)
    X, codes = design(table), pd.factorize(table.multinomial, sort=True)[0]
    theirs = sm.MNLogit(codes, X)
    against_first = theirs.fit(disp=0, tol=1e-9).params.ravel("F")
    bread, scores = np.linalg.inv(-theirs.hessian(against_first)), theirs.score_obs(against_first)
    covariance = bread if kind == "model" else bread @ scores.T @ scores @ bread
    centring = np.kron((np.eye(3) - 1 / 3)[:, 1:], np.eye(X.shape[1]))

    np.testing.assert_allclose(np.c_[model.coef_, model.intercept_].ravel(), centring @ against_first, rtol=1e-6)
    np.testing.assert_allclose(
        np.c_[model.standard_errors_, model.intercept_standard_error_].ravel(),
        np.sqrt(np.diag(centring @ covariance @ centring.T)), rtol=1e-6)


def test_a_reason_stands_in_for_errors_that_would_mislead(table):
    with pytest.warns(UserWarning, match="no standard errors. A penalty"):
        model = GLMRegressor(l2=0.1, standard_errors="robust").fit(table[FEATURES], table.squared)
    assert model.standard_errors_ is None and model.coef_.any()
