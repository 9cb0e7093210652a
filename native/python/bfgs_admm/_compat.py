"""scikit-learn moved its check of an estimator's input columns in 1.6."""
from __future__ import annotations

from typing import Any

from sklearn.utils import validation


def check_columns(estimator: Any, X: Any, reset: bool) -> None:
    """Records the names and the number of X's columns, or compares them with those recorded."""
    if hasattr(validation, "validate_data"):
        validation.validate_data(estimator, X, reset=reset, skip_check_array=True)
    else:
        estimator._check_feature_names(X, reset=reset)
        estimator._check_n_features(X, reset=reset)
