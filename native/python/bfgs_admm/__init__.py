"""Regularised linear models over threads, graphs of agents and MPI ranks. libbfgs_admm does all the solving."""
from ._call import Regularizer, Result
from ._estimators import GLMClassifier, GLMClassifierCV, GLMRegressor, GLMRegressorCV, load
from ._minimize import minimize
from ._path import PenaltyPath

__all__ = [
    "GLMClassifier", "GLMClassifierCV", "GLMRegressor", "GLMRegressorCV", "PenaltyPath", "Regularizer", "Result",
    "load", "minimize",
]
