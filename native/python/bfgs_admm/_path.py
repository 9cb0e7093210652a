"""Replaces an estimator's one solve by a path of penalties, and cross-validation along it."""
from __future__ import annotations

import dataclasses
import numbers
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.model_selection import check_cv

from . import _abi
from ._abi import Array, Struct
from ._base import LinearEstimator, Task


@dataclasses.dataclass(frozen=True)
class PenaltyPath:
    """Each array has an entry for each step. What is held out is NaN without cross-validation."""

    l1: Array
    l2: Array
    l1_ratio: Array | None
    coef: Array
    intercept: Array
    loss: Array
    measure: Array
    standard_error: Array
    chosen: int


@dataclasses.dataclass(eq=False, repr=False, kw_only=True)
class PathEstimator(LinearEstimator):
    """Here l1 is the values to try, or None for path_steps of them down to path_end times the first."""

    l1: Any = None
    l1_ratio: ArrayLike | None = None
    path_steps: int = 30
    path_end: float | None = None
    cv: Any = 5
    cv_measure: str = "loss"
    cv_rule: str = "min"
    cv_predictions: bool = False

    def _is_penalised(self) -> bool:
        return True

    def _request(self, task: Task, X: Any, labels: Array) -> None:
        if self.standard_errors is not None:
            raise ValueError("A path is penalised, so it has no standard errors. Refit without a penalty.")
        if self.cv_rule not in ("min", "1se"):
            raise ValueError(f"cv_rule must be min or 1se, but is {self.cv_rule!r}.")
        grid, ratios = _values(self.l1, "l1"), _values(self.l1_ratio, "l1_ratio")
        path = Struct(
            "path", steps=self.path_steps if grid is None else grid.size, grid=grid, last_share=self.path_end,
            ridge_last_share=self.path_end, l1_ratios=ratios, l1_ratio_count=None if ratios is None else ratios.size,
            measure=_abi.choice("measure", self.cv_measure, "cv_measure"), one_standard_error=self.cv_rule == "1se",
            **self._folds(X, labels))
        steps = max(path.raw.steps, 0) * max(path.raw.l1_ratio_count, 1)
        for name in ("l1s", "l2s", "validation_losses", "measures", "standard_errors", "intercepts"):
            task.answers[name] = np.empty(steps)
        task.answers["coefficients"] = np.empty((steps, task.x.size))
        if self.cv_predictions:
            task.answers["out_of_fold"] = np.empty((X.shape[0], self._outputs) if self._outputs > 1 else X.shape[0])
        path.set(**task.answers)
        task.function, task.request = "fit_path", path

    def _collect(self, task: Task) -> None:
        assert task.request is not None
        answers, chosen, ratios = task.answers, task.request.raw.chosen, _values(self.l1_ratio, "l1_ratio")
        points = answers["coefficients"]
        coefficients, intercepts = self._split(points if self._outputs > 1 else np.c_[points, answers["intercepts"]])
        self.path_ = PenaltyPath(
            answers["l1s"], answers["l2s"], None if ratios is None else np.repeat(ratios, task.request.raw.steps),
            coefficients, intercepts, answers["validation_losses"], answers["measures"], answers["standard_errors"],
            chosen)
        self.l1_, self.l2_ = float(self.path_.l1[chosen]), float(self.path_.l2[chosen])
        self.l1_ratio_ = None if self.path_.l1_ratio is None else float(self.path_.l1_ratio[chosen])
        self.out_of_fold_ = answers.get("out_of_fold")

    def _folds(self, X: Any, labels: Array) -> dict[str, Any]:
        count = X.shape[0]
        if isinstance(self.cv, numbers.Integral):
            if self.cv < 2 or (self.comm is None and count < self.cv):
                raise ValueError(f"cv must be from 2 to the number of rows, n_samples={count}, but is {self.cv}.")
            return {"folds": self.cv}
        if self.cv is None:
            return {}
        folds = np.full(count, -1, np.int32)
        for number, (training, held_out) in enumerate(check_cv(self.cv).split(X, labels)):
            if np.any(folds[held_out] >= 0) or np.union1d(training, held_out).size != count:
                raise ValueError("cv must hold out each row once, and train on all the others, as KFold does.")
            folds[held_out] = number
        if np.any(folds < 0):
            raise ValueError(f"cv never holds out row {np.argmin(folds)}.")
        return {"row_folds": folds}


def _values(given: ArrayLike | None, name: str) -> Array | None:
    values = None if given is None else np.array(given, float).ravel()
    if values is not None and not values.size:
        raise ValueError(f"{name} needs at least one value.")
    return values
