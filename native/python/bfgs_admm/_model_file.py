"""The command's model files, as docs/command-line.md describes them."""
from __future__ import annotations

import gzip
import json
import os
import uuid
from pathlib import Path
from typing import Any

import numpy as np

from . import _abi
from ._abi import Array
from ._columns import Column, spelling

PARAMETERS = {"huber": "huber_delta", "tweedie": "tweedie_power", "negative-binomial": "theta"}

_FORMAT, _LATEST_VERSION = "bfgs-admm-model", 4
_LOSSES_BEFORE_VERSION_4 = ("logistic", "squared", "poisson", "huber", "squared-hinge", "multinomial")
_GAP_MARKS = ("NA", "N/A", "NAN", "NULL", "?", ".", "\\N")
_FIGURES = ("standard_error", "p_value", "lower_limit", "upper_limit")
_COEFFICIENT_KEYS = ("coefficients", "intercept", "class_coefficients", "class_intercepts")


def read(path: str | os.PathLike[str]) -> dict[str, Any]:
    content = Path(path).read_bytes()
    try:
        document = json.loads(gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content)
    except (ValueError, EOFError, OSError) as error:
        raise ValueError(f"{path}: this is not valid JSON, so it is no model, or it is damaged: {error}") from None
    if not isinstance(document, dict) or document.get("format") != _FORMAT:
        raise ValueError(f'{path}: this is no model: it lacks "format": "{_FORMAT}".')
    if document.get("version") not in range(1, _LATEST_VERSION + 1):
        raise ValueError(
            f"{path}: the model has format version {document.get('version')}, and this release reads versions 1 to "
            f"{_LATEST_VERSION}.")
    return document


def restore(estimator: Any, document: dict[str, Any]) -> None:
    """Gives a new estimator the model, and those of its parameters that the file records."""
    loss, fit = document["loss"], document.get("fit") or {}
    _abi.choice("loss", loss, "loss")
    fields = {key: document[key] for key in [PARAMETERS.get(loss)] if key and document.get(key) is not None}
    weights = {name: fit.get(name) or 0.0 for name in ("l1", "l2", "group_lasso")}
    estimator.set_params(loss=loss, standardize=bool(fit.get("standardized")), **weights, **fields)
    if loss == "multinomial":
        fields["classes"], estimator.classes_ = len(document["classes"]), _labels(document["classes"], document)
        values = np.append(np.array(document["class_coefficients"], float), document["class_intercepts"])
    else:
        values = np.array([*document["coefficients"], document["intercept"]], float)
        if document.get("positive_label") is not None:
            estimator.classes_ = _labels([document["negative_label"], document["positive_label"]], document)
    if not np.isfinite(values).all():
        raise ValueError("its coefficients must be finite numbers")
    estimator._loss_name, estimator._loss_fields = loss, fields
    estimator.coef_, estimator.intercept_ = estimator._split(values)
    _restore_columns(estimator, document)
    _restore_errors(estimator, document)
    estimator._has_offsets = bool(document.get("offset") or document.get("exposure"))
    estimator._fills_gaps = document.get("missing") == "mean"

    # What only the command needs, such as how the table was written, passes through.
    estimator._extras = {key: value for key, value in document.items() if key not in _COEFFICIENT_KEYS}


def write(estimator: Any, path: str | os.PathLike[str], offset_column: str) -> None:
    document = dict(getattr(estimator, "_extras", None) or _description(estimator, offset_column))
    if estimator._outputs > 1:
        document.update(class_coefficients=estimator.coef_.tolist(), class_intercepts=estimator.intercept_.tolist())
    else:
        document.update(coefficients=estimator.coef_.ravel().tolist(), intercept=np.ravel(estimator.intercept_)[0])
    target = Path(path).resolve()
    temporary = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with open(temporary, "x", encoding="utf-8") as file:
            file.write(json.dumps(document, indent=2, allow_nan=False, default=lambda number: number.item()) + "\n")
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, target)
    finally:
        temporary.unlink(missing_ok=True)


def _description(estimator: Any, offset_column: str) -> dict[str, Any]:
    loss, columns, result = estimator._loss_name, estimator._columns, estimator.result_
    keys: dict[str, Any] = {"loss": loss, "feature_names": estimator.feature_names_}
    keys.update({key: value for key, value in estimator._loss_fields.items() if key in PARAMETERS.values()})
    classes = [spelling(label) for label in getattr(estimator, "classes_", [])]
    if estimator._outputs > 1:
        keys["classes"] = classes
    elif classes:
        keys["negative_label"], keys["positive_label"] = classes
    if "shares" in estimator._loss_fields:
        keys["shares"] = True
    if columns is not None:
        keys["columns"] = [vars(column) for column in columns]
    if estimator._has_offsets:
        keys["offset"] = {"name": offset_column, "position": estimator.n_features_in_ + 1}
        keys["left_out_columns"] = [estimator.n_features_in_ + 1]
    if any(str(level).upper() in _GAP_MARKS for each in columns or [] for level in [*each.levels, each.reference]):
        keys["missing_marks"] = []
    if len(set(map(_loosely, classes))) < len(classes):
        keys["exact_labels"] = True
    version = (
        4 if loss not in _LOSSES_BEFORE_VERSION_4
        else 3 if keys.keys() & {"missing_marks", "exact_labels"}
        else 2 if keys.keys() & {"columns", "classes", "shares", "offset"}
        else 1)
    fit = {
        "status": result.status, "objective": result.objective, "l1": getattr(estimator, "l1_", estimator.l1),
        "l2": getattr(estimator, "l2_", estimator.l2), "standardized": bool(estimator.standardize),
    }
    return {"format": _FORMAT, "version": version, **keys, "fit": fit, **_errors(estimator)}


def _errors(estimator: Any) -> dict[str, Any]:
    def plain(values: Array) -> Any:
        return np.where(np.isfinite(values), values, np.array(None)).tolist()

    keys = {
        "standard_errors_kind": estimator.standard_errors,
        "standard_errors_reason": getattr(estimator, "standard_errors_reason_", None),
    }
    for name in _FIGURES if getattr(estimator, "standard_errors_", None) is not None else ():
        values, intercepts = getattr(estimator, f"{name}s_"), np.ravel(getattr(estimator, f"intercept_{name}_"))
        if estimator._outputs > 1:
            keys.update({f"class_{name}s": plain(values), f"class_intercept_{name}s": plain(intercepts)})
        else:
            keys.update({f"{name}s": plain(values.ravel()), f"intercept_{name}": plain(intercepts)[0]})
    return keys


def _restore_errors(estimator: Any, document: dict[str, Any]) -> None:
    estimator.standard_errors_reason_ = document.get("standard_errors_reason")
    for name in _FIGURES:
        values = document.get(f"class_{name}s") or document.get(f"{name}s")
        alone = document.get(f"intercept_{name}")
        intercepts = document.get(f"class_intercept_{name}s") or [alone] * estimator._outputs
        figures = estimator._split(np.append(np.array(values, float), np.array(intercepts, float))) if values else None
        setattr(estimator, f"{name}s_", figures and figures[0])
        setattr(estimator, f"intercept_{name}_", figures and figures[1])


def _restore_columns(estimator: Any, document: dict[str, Any]) -> None:
    names, features = document.get("feature_names"), estimator.coef_.shape[-1]
    estimator._columns, estimator.n_features_in_ = None, features
    if document["version"] > 1 and document.get("columns"):
        estimator._columns = [
            Column(each.get("name"), each["kind"], each.get("levels") or (), each.get("reference"), each.get("mean", 0))
            for each in document["columns"]]
        names, estimator.n_features_in_ = [column.name for column in estimator._columns], len(estimator._columns)
    if names and None not in names:
        estimator.feature_names_in_ = np.array(names, object)
    if len(estimator.feature_names_ or range(features)) != features:
        raise ValueError(f"its columns or names do not fit its {features} coefficients")


def _loosely(label: str) -> float | str:
    try:
        return float(label)
    except ValueError:
        return label.lower()


def _labels(spellings: list[str], document: dict[str, Any]) -> Array:
    """As pandas would read them: numbers, booleans, or else text."""
    loose = [] if document.get("exact_labels") else list(map(_loosely, spellings))
    if set(loose) == {"true", "false"}:
        return np.array([label == "true" for label in loose])
    numbers = np.array([label for label in loose if isinstance(label, float)])
    if len(numbers) < len(spellings) or not np.isfinite(numbers).all():
        return np.array(spellings, object)
    return numbers.astype(int) if np.all((numbers == np.trunc(numbers)) & (np.abs(numbers) < 2 ** 53)) else numbers
