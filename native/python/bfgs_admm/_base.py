"""What all the estimators do: from arrays or frames to the library's structs, and back."""
from __future__ import annotations

import dataclasses
import os
import warnings
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted, column_or_1d

from . import _abi, _columns, _model_file
from ._abi import Array, Struct
from ._call import Call
from ._compat import check_columns
from ._options import Options
from ._ranks import failing_together, gather
from ._rows import checked_matrix, per_row, rows_of

Self = TypeVar("Self", bound="LinearEstimator")

# In one process, as on the command line.
_GRAPH_AGENTS = 8


@dataclasses.dataclass
class Task:
    """A fit that is ready for the library. With many classes, x has their coefficients and then their intercepts."""

    call: Call
    problem: Struct
    penalty: Struct
    settings: Struct
    x: Array
    function: str = "fit"
    request: Struct | None = None
    answers: dict[str, Array] = dataclasses.field(default_factory=dict)


@dataclasses.dataclass(eq=False, repr=False, kw_only=True)
class LinearEstimator(Options, BaseEstimator):
    """Subclasses say what the labels are, and may replace the one solve by a path."""

    fit_intercept: bool = True
    standardize: bool = False
    standard_errors: str | None = None
    copy_X: bool | None = None

    def fit(
        self: Self, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None, offset: ArrayLike | None = None
    ) -> Self:
        """Fits the rows of X; with comm, together with the other ranks' rows. An offset is added to a row's score."""
        for name in ("coef_", "_extras"):
            self.__dict__.pop(name, None)
        with failing_together(self.comm):
            if y is None:
                raise ValueError(f"{type(self).__name__} requires y to be passed, but the target y is None.")
            tallies = _columns.tallies_of(X) if _columns.is_frame(X) else None
            matrix = X if tallies is not None else checked_matrix(X, may_be_empty=self.comm is not None)
            check_columns(self, X, reset=True)
            labels = column_or_1d(y, warn=True)
            survey = self._survey(labels)
        everyone = gather(self.comm, (tallies, survey, offset is not None))
        self._columns = _columns.agree([each[0] for each in everyone], self._references())
        self._fills_gaps, self._has_offsets = False, any(each[2] for each in everyone)
        with failing_together(self.comm):
            matrix = matrix if tallies is None else self._features(X, may_be_empty=self.comm is not None)
            count = matrix.shape[0]
            if offset is None and self._has_offsets and count:
                raise ValueError("Other ranks have offsets, so this one needs them too.")
            rows = rows_of(
                matrix, self.copy_X, labels=per_row(self._code(labels, [each[1] for each in everyone]), count, "y"),
                weights=per_row(sample_weight, count, "sample_weight"), offsets=per_row(offset, count, "offset"))
            task = self._pose(rows, matrix.shape[1])
            self._request(task, matrix, labels)
        self.result_, intercept = task.call.run(
            task.function, task.problem, task.penalty, task.settings, task.request, task.x)
        self.n_iter_ = self.result_.rounds
        self.coef_, self.intercept_ = self._split(task.x if self._outputs > 1 else np.append(task.x, intercept))
        self._collect(task)
        return self

    @property
    def feature_names_(self) -> list[str] | None:
        """The name of each coefficient, with column=level for a category's; None if the columns had none."""
        if self._columns is None:
            return [*self.feature_names_in_] if hasattr(self, "feature_names_in_") else None
        return [name for position, column in enumerate(self._columns) for name in column.feature_names(position)]

    def save(self, path: str | os.PathLike[str], offset_column: str = "offset") -> None:
        """Writes the command's model file, atomically. If the fit had offsets, predict takes them from that column."""
        check_is_fitted(self)
        _model_file.write(self, path, offset_column)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "coef_")

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def __getstate__(self) -> dict[str, Any]:
        # A communicator means nothing in another process.
        return {**super().__getstate__(), "comm": None}

    @property
    def _outputs(self) -> int:
        return int(self._loss_fields.get("classes", 1))

    def _survey(self, labels: Array) -> Any:
        """Checks this rank's labels, and returns what the others must know of them."""
        raise NotImplementedError

    def _code(self, labels: Array, surveys: list[Any]) -> Array:
        """Sets _loss_name and _loss_fields, and returns the labels as the loss takes them."""
        raise NotImplementedError

    def _split(self, values: Array) -> tuple[Array, Any]:
        """Parts the last axis into the shapes of coef_ and intercept_."""
        raise NotImplementedError

    def _is_penalised(self) -> bool:
        return any([self.l1, self.l2, self.group_lasso, self.regularizer is not None])

    def _references(self) -> str:
        # A penalty or a bound tells a category's levels apart, and dropping one would change the fit.
        if self._is_penalised() or self.lower is not None or self.upper is not None:
            return "none"
        return "all" if self.fit_intercept else "not first"

    def _problem(self, features: int) -> Struct:
        loss = _abi.choice("loss", self._loss_name, "loss")
        return Struct("problem", features=features, loss=loss, **self._loss_fields)

    def _pose(self, rows: Struct, features: int) -> Task:
        call, problem = Call(), self._problem(features)
        problem.set(rows=rows, no_intercept=not self.fit_intercept, standardize=self.standardize)
        widths = [len(column.feature_names(0)) for column in self._columns or []]
        penalty = self._penalty(call, features, None, np.repeat(range(len(widths)), widths) if widths else None)
        length = self._outputs * (features + 1) if self._outputs > 1 else features
        settings = self._settings(_GRAPH_AGENTS if self.comm is None else self.comm.size)
        return Task(call, problem, penalty, settings, np.zeros(length))

    def _request(self, task: Task, X: Any, labels: Array) -> None:
        task.penalty.set(l1=self.l1)
        if self.standard_errors is not None:
            length = task.x.size + (self._outputs == 1)
            task.answers = {name: np.empty(length) for name in ("standard_errors", "p_values", "lower", "upper")}
            task.answers["reason"] = np.zeros(2048, np.uint8)
            task.request = Struct(
                "errors", kind=_abi.choice("errors", self.standard_errors, "standard_errors"),
                reason_capacity=task.answers["reason"].size, **task.answers)

    def _collect(self, task: Task) -> None:
        exist = task.request is not None and task.request.raw.exist

        def figures(name: str) -> tuple[Any, Any]:
            return self._split(task.answers[name]) if exist else (None, None)

        self.standard_errors_, self.intercept_standard_error_ = figures("standard_errors")
        self.p_values_, self.intercept_p_value_ = figures("p_values")
        self.lower_limits_, self.intercept_lower_limit_ = figures("lower")
        self.upper_limits_, self.intercept_upper_limit_ = figures("upper")
        self.dispersion_ = None if task.request is None else task.request.raw.dispersion
        self.standard_errors_reason_ = None
        if task.request is not None and not exist:
            self.standard_errors_reason_ = task.answers["reason"].tobytes().rstrip(b"\0").decode()
            warnings.warn(f"There are no standard errors. {self.standard_errors_reason_}", UserWarning, 3)

    def _features(self, X: Any, may_be_empty: bool = False) -> Any:
        if self._columns is not None and _columns.is_frame(X):
            X = _columns.encode(X, self._columns, self._fills_gaps)
        elif any(column.kind == "category" for column in self._columns or []):
            raise ValueError("The model has categories, so X must be a pandas frame.")
        return checked_matrix(X, may_be_empty)

    def _apply(self, X: Any, offset: ArrayLike | None, scores: bool) -> Array:
        """A column for each output: its linear scores, or what the loss expects of the labels."""
        check_is_fitted(self)
        matrix = None if _columns.is_frame(X) else self._features(X)
        check_columns(self, X, reset=False)
        matrix = self._features(X) if matrix is None else matrix
        if offset is None and self._has_offsets:
            raise ValueError("The model is fitted with offsets, so it needs offset=; for an exposure, its logarithm.")
        count, features = matrix.shape
        rows = rows_of(matrix, False, offsets=per_row(offset, count, "offset"))
        coefficients, intercepts = np.reshape(self.coef_, (self._outputs, features)), np.ravel(self.intercept_)

        def predict(problem: Struct, x: Array, intercept: float, outputs: int = 1) -> Array:
            x, predictions = np.ascontiguousarray(x, float), np.empty((count, outputs))
            _abi.call("predict", problem, rows, x, x.size, float(intercept), predictions)
            return predictions

        if scores:
            linear = Struct("problem", features=features, loss=_abi.words("loss")["squared"])
            return np.hstack([predict(linear, x, intercept) for x, intercept in zip(coefficients, intercepts)])
        if self._outputs > 1:
            return predict(self._problem(features), np.append(coefficients, intercepts), 0, self._outputs)
        return predict(self._problem(features), coefficients, intercepts[0])
