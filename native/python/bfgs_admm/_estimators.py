"""The estimators. docs/python.md lists their parameters and attributes."""
from __future__ import annotations

import dataclasses
import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import ClassifierMixin, RegressorMixin
from sklearn.metrics import accuracy_score, r2_score
from sklearn.utils import assert_all_finite
from sklearn.utils.metaestimators import available_if
from sklearn.utils.multiclass import check_classification_targets

from . import _abi, _model_file
from ._abi import Array
from ._base import LinearEstimator, Task
from ._path import PathEstimator


@dataclasses.dataclass(eq=False, repr=False, kw_only=True)
class GLMClassifier(ClassifierMixin, LinearEstimator):
    """Logistic, multinomial or squared-hinge classification, with any penalty.

    The objective is the weighted mean loss + l1·|coef_|₁ + l2/2·|coef_|². With more than two classes, the logistic
    loss is the multinomial one.
    """

    loss: str = "logistic"
    across_classes: bool = False
    balance_classes: bool = False

    def decision_function(self, X: Any, offset: ArrayLike | None = None) -> Array:
        """Of two classes, the score of the second; of more, a column for each."""
        scores = self._apply(X, offset, scores=True)
        if scores.shape[1] == 2:
            scores = np.diff(scores)
        return scores[:, 0] if scores.shape[1] == 1 else scores

    def predict(self, X: Any, offset: ArrayLike | None = None) -> Array:
        scores = self.decision_function(X, offset)
        labels: Array = self.classes_[(scores > 0).astype(int) if scores.ndim == 1 else scores.argmax(axis=1)]
        return labels

    def _has_probabilities(self) -> bool:
        return not self._is_hinge()

    @available_if(_has_probabilities)  # type: ignore[misc]
    def predict_proba(self, X: Any, offset: ArrayLike | None = None) -> Array:
        """A column for each of classes_."""
        chances = self._apply(X, offset, scores=False)
        return np.hstack([1 - chances, chances]) if chances.shape[1] == 1 else chances

    def score(
        self, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None, offset: ArrayLike | None = None
    ) -> float:
        """The accuracy."""
        return float(accuracy_score(y, self.predict(X, offset), sample_weight=sample_weight))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = not self._is_hinge()
        return tags

    def _more_tags(self) -> dict[str, bool]:
        return {"binary_only": self._is_hinge()}

    def _is_hinge(self) -> bool:
        return self.loss in ("squared-hinge", "squared_hinge")

    def _survey(self, labels: Array) -> Array:
        if not self._is_hinge() and self.loss not in ("logistic", "multinomial"):
            raise ValueError(f"loss must be logistic, multinomial or squared-hinge, but is {self.loss!r}.")
        try:
            classes = _distinct(labels)
        except TypeError:
            raise ValueError("y mixes kinds of label, or has gaps.") from None
        assert_all_finite(classes, input_name="y")
        if classes.size:
            # Twice, as a list in which nothing repeats passes for a regression's labels.
            check_classification_targets(np.repeat(classes, 2))
        return classes

    def _code(self, labels: Array, surveys: list[Any]) -> Array:
        self.classes_ = np.unique(np.concatenate([classes for classes in surveys if classes.size] or surveys))
        count = len(self.classes_)
        if count < 2:
            raise ValueError(f"A classifier needs two classes, but y has {'only one class' if count else 'none'}.")
        if count > 2 and self._is_hinge():
            raise ValueError(f"Only binary classification is supported. The squared hinge cannot take {count} classes.")
        many = count > 2 or self.loss == "multinomial"
        self._loss_name = "multinomial" if many else self.loss.replace("_", "-")
        self._loss_fields = {"classes": count} if many else {}
        codes: Array = np.searchsorted(self.classes_, labels) if count > 2 else labels == self.classes_[1]
        return codes

    def _pose(self, rows: _abi.Struct, features: int) -> Task:
        task = super()._pose(rows, features)
        task.problem.set(balance_classes=self.balance_classes)
        task.penalty.set(across_classes=self.across_classes and self._outputs > 1)
        return task

    def _split(self, values: Array) -> tuple[Array, Any]:
        outputs = self._outputs
        return values[..., :-outputs].reshape(*values.shape[:-1], outputs, -1), values[..., -outputs:]


@dataclasses.dataclass(eq=False, repr=False, kw_only=True)
class GLMRegressor(RegressorMixin, LinearEstimator):
    """Regression by the squared, huber, poisson, gamma, tweedie or negative-binomial loss, or by logistic for shares.

    The objective is the weighted mean loss + l1·|coef_|₁ + l2/2·|coef_|². Each loss uses only its own of huber_delta,
    tweedie_power and theta.
    """

    loss: str = "squared"
    huber_delta: float = 1.0
    tweedie_power: float = 1.5
    theta: float = 1.0

    def predict(self, X: Any, offset: ArrayLike | None = None) -> Array:
        """The expected label."""
        return self._apply(X, offset, scores=False)[:, 0]

    def score(
        self, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None, offset: ArrayLike | None = None
    ) -> float:
        """The share of the labels' variance that is explained."""
        return float(r2_score(y, self.predict(X, offset), sample_weight=sample_weight))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.positive_only = self._more_tags()["requires_positive_y"]
        return tags

    def _more_tags(self) -> dict[str, bool]:
        return {"requires_positive_y": self.loss not in ("squared", "huber")}

    def _survey(self, labels: Array) -> None:
        assert_all_finite(np.asarray(labels, float), input_name="y")

    def _code(self, labels: Array, surveys: list[Any]) -> Array:
        known = [word for word in _abi.words("loss") if word not in ("own", "multinomial", "squared-hinge")]
        self._loss_name = str(self.loss).replace("_", "-")
        if self._loss_name not in known:
            raise ValueError(f"loss must be one of {', '.join(known)}, but is {self.loss!r}.")
        self._loss_fields = {"shares": 1} if self.loss == "logistic" else {}
        if parameter := _model_file.PARAMETERS.get(self._loss_name):
            # To the library, 0 means the default.
            self._loss_fields[parameter] = getattr(self, parameter)
            if not self._loss_fields[parameter]:
                raise ValueError(f"{parameter} must be above 0, but is {getattr(self, parameter)!r}.")
        return labels

    def _split(self, values: Array) -> tuple[Array, Any]:
        return values[..., :-1], values[..., -1][()]


@dataclasses.dataclass(eq=False, repr=False, kw_only=True)
class GLMClassifierCV(GLMClassifier, PathEstimator):
    """A GLMClassifier whose l1, and with l1_ratio its l2, are chosen along a path by cross-validation."""

    l1: Any = None


@dataclasses.dataclass(eq=False, repr=False, kw_only=True)
class GLMRegressorCV(GLMRegressor, PathEstimator):
    """A GLMRegressor whose l1, and with l1_ratio its l2, are chosen along a path by cross-validation."""

    l1: Any = None


def _distinct(labels: Array) -> Array:
    # Sorting would add a twentieth to a small fit of two classes.
    if labels.size and labels.dtype.kind in "biuf":
        low, high = labels.min(), labels.max()
        labels = np.array([low, high]) if np.all((labels == low) | (labels == high)) else labels
    distinct: Array = np.unique(labels)
    return distinct


def load(path: str | os.PathLike[str]) -> GLMClassifier | GLMRegressor:
    """Reads a model file that the command or save wrote."""
    document = _model_file.read(path)
    has_classes = document.get("classes") or document.get("positive_label") is not None
    estimator = GLMClassifier() if has_classes else GLMRegressor()
    try:
        _model_file.restore(estimator, document)
    except (KeyError, TypeError, ValueError) as error:
        raise ValueError(f"{path}: the model is damaged: {error}") from None
    return estimator
