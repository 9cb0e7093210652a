"""Models pass to and from the command, which also reads what SciPy and NumPy save."""
import json

import numpy as np
import pandas as pd
import pytest
from conftest import FEATURES, ROOT, command, policies
from scipy import sparse

import bfgs_admm
from bfgs_admm import GLMClassifier, GLMRegressor

CASES = [
    (GLMClassifier, {"loss": "logistic", "l1": 0.01}),
    (GLMClassifier, {"loss": "multinomial", "l2": 0.01}),
    (GLMClassifier, {"loss": "logistic", "group_lasso": 0.02}),
    (GLMRegressor, {"loss": "squared"}),
    (GLMRegressor, {"loss": "tweedie", "tweedie_power": 1.7, "l1": 0.05}),
    (GLMRegressor, {"loss": "negative-binomial", "theta": 3, "lower": 0, "l2": 0.01}),
]


def outputs(model, X, offset=None):
    if hasattr(model, "classes_"):
        chances = model.predict_proba(X, offset)
        return chances if len(model.classes_) > 2 else chances[:, 1]
    return model.predict(X, offset)


@pytest.mark.parametrize("kind, parameters", CASES)
def test_models_pass_both_ways(table, tmp_path, kind, parameters):
    loss, new = parameters["loss"], policies(50, seed=1)
    new.loc[0, "region"] = "unseen"
    has_offset = loss != "multinomial"
    for name, rows in [("old", table), ("new", new)]:
        rows[[*FEATURES, *["w"][:has_offset], loss]].to_csv(tmp_path / f"{name}.csv", index=False)
    flags = [word for name, value in parameters.items() for word in (f"--{name.replace('_', '-')}", value)]
    command(
        "fit", tmp_path / "old.csv", *flags, *["--offset=w"][:has_offset], "--standardize", "--tol", 1e-9, "--out",
        tmp_path / "theirs.json")
    ours = kind(**parameters, standardize=True, tol=1e-9)
    ours.fit(table[FEATURES], table[loss], offset=table.w if has_offset else None).save(tmp_path / "ours.json", "w")
    loaded = bfgs_admm.load(tmp_path / "theirs.json")
    loaded.save(tmp_path / "again.json")
    offset = new.w if has_offset else None
    expected = outputs(ours, new[FEATURES], offset)

    assert ours.feature_names_ == loaded.feature_names_
    np.testing.assert_allclose(outputs(loaded, new[FEATURES], offset), expected, rtol=1e-6)
    for name in ("ours.json", "again.json"):
        output = "probabilities" if kind is GLMClassifier else "values"
        predicted = command("predict", tmp_path / name, tmp_path / "new.csv", "--output", output)
        np.testing.assert_allclose(predicted["predictions"], expected, rtol=1e-6)
    versions = [json.loads((tmp_path / name).read_text())["version"] for name in ("ours.json", "theirs.json")]
    assert versions[0] == versions[1]


def test_a_loaded_model_fills_gaps_as_the_command_does(table, tmp_path):
    rows = table[[*FEATURES, "squared"]].copy()
    rows.loc[::7, "age"], rows.loc[::9, "region"], rows["garage"] = None, None, np.where(rows.garage, "yes", "no")
    rows.to_csv(tmp_path / "rows.csv", index=False)
    model = tmp_path / "model.json"
    fit = command(
        "fit", tmp_path / "rows.csv", "--loss", "squared", "--missing", "mean", "--standard-errors", "model", "--out",
        model)
    loaded = bfgs_admm.load(model)
    np.testing.assert_allclose(
        loaded.predict(rows[FEATURES]), command("predict", model, tmp_path / "rows.csv")["predictions"])
    assert [*loaded.p_values_] == fit["p_values"]


def test_every_released_model_loads():
    files = (ROOT.parent / "shared" / "released").rglob("*.json")
    paths = [path for path in files if '"bfgs-admm-model"' in path.read_text()]
    if not paths:
        pytest.skip("needs shared/released beside the checkout")
    for path in paths:
        stored = json.loads(path.read_text())
        expected = stored.get("class_coefficients") or stored["coefficients"]
        assert [*bfgs_admm.load(path).coef_.ravel()] == [*np.ravel(expected)]


@pytest.mark.parametrize("change, cause", [
    ({"version": 99}, "format version 99"), ({"format": "other"}, "no model"), ({"coefficients": [1]}, "damaged"),
    ({"intercept": None}, "damaged"),
])
def test_a_bad_model_file_is_refused(table, tmp_path, change, cause):
    path = tmp_path / "model.json"
    GLMRegressor().fit(table[FEATURES], table.squared).save(path)
    path.write_text(json.dumps({**json.loads(path.read_text()), **change}))
    with pytest.raises(ValueError, match=cause):
        bfgs_admm.load(path)


@pytest.mark.parametrize("layout, ranks", [("csr", None), ("csc", None), ("coo", 2), ("csr", 2), ("dense", 2)])
def test_the_command_reads_a_saved_matrix_and_its_labels(table, tmp_path, layout, ranks):
    X = sparse.random(len(table), 40, 0.2, "csr", np.float32, random_state=1)
    path = tmp_path / ("X.npy" if layout == "dense" else "X.npz")
    if layout == "dense":
        np.save(path, X.toarray())
    else:
        sparse.save_npz(path, X.asformat(layout), compressed=ranks is None)
    np.save(tmp_path / "y.npy", table.logistic)
    pd.Series(np.where(table.logistic, "yes", "no"), name="claim").to_csv(tmp_path / "y.csv", index=False)
    expected = GLMClassifier(l1=0.003, tol=1e-9).fit(X, table.logistic)

    for labels in ("y.npy", "y.csv"):
        fit = command(
            "fit", path, "--labels", tmp_path / labels, "--l1", 0.003, "--tol", 1e-9, "--out", tmp_path / "model.json",
            ranks=ranks)
        np.testing.assert_allclose(fit["coefficients"], expected.coef_[0], atol=1e-7)
    scores = command("predict", tmp_path / "model.json", path, "--output", "values")["predictions"]
    np.testing.assert_allclose(scores, expected.decision_function(X), atol=1e-7)
    scored = command("predict", tmp_path / "model.json", path, "--labels", tmp_path / "y.csv")
    assert scored["metrics"]["accuracy"] == pytest.approx(expected.score(X, table.logistic))
