import inspect
import pickle
import sys

import numpy as np
import pytest
from conftest import FEATURES, run
from scipy import sparse
from sklearn.linear_model import ElasticNet, LogisticRegression, TweedieRegressor
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GridSearchCV, KFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_dataframe_column_names_consistency, check_estimator

from bfgs_admm import GLMClassifier, GLMClassifierCV, GLMRegressor, GLMRegressorCV

NUMBERS = ["age", "w", "years"]


def is_unpenalised(estimator):
    return not (hasattr(estimator, "cv") or estimator.l1 or estimator.l2)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("estimator", [
    GLMClassifier(), GLMClassifier(l1=0.01, standardize=True), GLMClassifier(loss="squared-hinge", l2=0.01),
    GLMClassifier(loss="multinomial", l2=0.01), GLMClassifierCV(), GLMRegressor(), GLMRegressor(loss="huber"),
    GLMRegressor(loss="tweedie", l2=0.01), GLMRegressorCV(), GLMRegressorCV(l1_ratio=[0, 0.5], path_steps=8),
], ids=repr)
def test_the_estimator_checks_pass(estimator):
    excuses = {}
    if "expected_failed_checks" in inspect.signature(check_estimator).parameters and is_unpenalised(estimator):
        excuses["expected_failed_checks"] = {
            f"check_sample_weight_equivalence_on_{layout}_data": "With fewer rows than columns, many fits are best."
            for layout in ("dense", "sparse")}
    check_estimator(estimator, **excuses)
    check_dataframe_column_names_consistency(type(estimator).__name__, estimator)


@pytest.mark.parametrize("ours, theirs, label", [
    (GLMRegressor(l1=0.03, l2=0.07), ElasticNet(alpha=0.1, l1_ratio=0.3, tol=1e-12), "squared"),
    (GLMClassifier(l2=0.01), LogisticRegression(C=1 / 6, tol=1e-12), "logistic"),
    (GLMClassifier(l2=0.01), LogisticRegression(C=1 / 6, tol=1e-9, solver="newton-cg"), "multinomial"),
    (GLMRegressor(loss="tweedie", tweedie_power=1.3, l2=2),
     TweedieRegressor(power=1.3, alpha=2, tol=1e-12, solver="newton-cholesky"), "tweedie"),
])
def test_a_fit_is_scikit_learns(table, ours, theirs, label):
    ours.set_params(tol=1e-9).fit(table[NUMBERS], table[label])
    theirs.fit(table[NUMBERS], table[label])
    np.testing.assert_allclose(ours.coef_, theirs.coef_, atol=1e-5)
    np.testing.assert_allclose(ours.intercept_, theirs.intercept_, atol=1e-5)


def test_a_pipeline_is_searched_in_two_processes(table):
    def search(jobs):
        pipeline = make_pipeline(StandardScaler(), GLMClassifier())
        grid = GridSearchCV(pipeline, {"glmclassifier__l1": [1, 0.01]}, n_jobs=jobs, error_score="raise")
        return grid.fit(table[NUMBERS], table.logistic)

    parallel = search(2)
    assert parallel.best_params_ == {"glmclassifier__l1": 0.01}
    assert parallel.best_score_ == search(1).best_score_


def scrambled(X):
    """Each entry as two halves, out of order."""
    rows, columns = X.shape
    return sparse.csr_matrix((
        np.tile(X[:, ::-1] / 2, 2).ravel(), np.tile(np.arange(columns)[::-1], 2 * rows),
        2 * columns * np.arange(rows + 1)))


def wide_indices(X):
    X = sparse.csr_matrix(X)
    X.indices, X.indptr = X.indices.astype(np.int64), X.indptr.astype(np.int64)
    return X


@pytest.mark.parametrize("form", [
    np.asfortranarray, np.float32, lambda X: np.repeat(X, 2, axis=1)[:, ::2], lambda X: X.astype(">f8"),
    np.ndarray.tolist, sparse.csr_matrix, sparse.csc_matrix, sparse.coo_matrix, sparse.csr_array, scrambled,
    wide_indices,
])
@pytest.mark.parametrize("copy", [True, False])
def test_every_layout_gives_one_fit(table, form, copy):
    X = np.round(8 * table[NUMBERS].to_numpy()) / 8
    expected = GLMRegressor(l1=0.01, tol=1e-9).fit(X, table.squared)
    found = GLMRegressor(l1=0.01, tol=1e-9, copy_X=copy).fit(form(X), table.squared)
    np.testing.assert_allclose(found.coef_, expected.coef_, atol=1e-8)
    np.testing.assert_allclose(found.predict(form(X)), X @ expected.coef_ + expected.intercept_, atol=1e-7)


def test_a_large_array_is_not_copied():
    script = """
import resource, numpy, bfgs_admm
X = numpy.random.default_rng(0).random((100_000, 400), numpy.float32)
before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
bfgs_admm.GLMRegressor(l2=1, standardize=True).fit(X, X[:, 0])
print(1024 * (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / X.nbytes)"""
    assert float(run(sys.executable, "-c", script)) < 0.4


def test_cross_validation_scores_and_predicts_as_separate_fits_do(table):
    X, y, folds = table[NUMBERS], table.logistic, KFold(4)
    model = GLMClassifierCV(l1_ratio=[0, 0.5], path_steps=5, cv=folds, cv_measure="auc", cv_predictions=True, tol=1e-9)
    path = model.fit(X, y).path_
    alone = GLMClassifier(l1=model.l1_, l2=model.l2_, tol=1e-9)
    held_out = cross_val_predict(alone, X, y, cv=folds, method="predict_proba")[:, 1]

    np.testing.assert_allclose(model.out_of_fold_, held_out, atol=1e-7)
    assert path.measure[path.chosen] == path.measure.max() == pytest.approx(
        np.mean([roc_auc_score(y[rows], held_out[rows]) for _, rows in folds.split(X)]))
    np.testing.assert_allclose(path.coef[path.chosen], alone.fit(X, y).coef_, atol=1e-7)
    assert [*path.l1_ratio] == [0] * 5 + [0.5] * 5 and not path.coef[5].any()


def test_a_model_with_categories_pickles(table):
    model = GLMClassifierCV(path_steps=4).fit(table[FEATURES], table.multinomial)
    copy = pickle.loads(pickle.dumps(model))
    np.testing.assert_array_equal(copy.predict_proba(table[FEATURES]), model.predict_proba(table[FEATURES]))
