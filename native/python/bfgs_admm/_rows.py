"""Checks arrays, and shows them to the library where they lie."""
from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from sklearn.utils import check_array

from . import _abi
from ._abi import Array, Struct

# Up to here the solver copies any rows into its quickest layout, which halves the time of a fit.
_SMALL_BYTES = 64 << 20


def checked_matrix(X: Any, may_be_empty: bool = False) -> Any:
    """A dense, CSR or CSC matrix of floats. It is a copy only if the library could not read X itself."""
    X = check_array(
        X, accept_sparse=["csr", "csc"], dtype=[np.float64, np.float32], ensure_min_samples=0 if may_be_empty else 1,
        input_name="X")
    if not sparse.issparse(X):
        return np.require(X, requirements=["A", "F" if X.flags.f_contiguous else "C"])
    if not X.has_canonical_format:
        X = X.copy()
        X.sum_duplicates()
    return X


def per_row(values: ArrayLike | None, count: int, name: str) -> Array | None:
    if values is None:
        return None
    numbers = np.asarray(values, float)
    if numbers.shape not in ((), (count,)):
        raise ValueError(f"{name} needs one number for each of the {count} rows, but has the shape {numbers.shape}.")
    return np.require(np.broadcast_to(numbers, count), requirements=["A", "C"])


def rows_of(X: Any, copy: bool | None, **fields: Any) -> Struct:
    """For what checked_matrix gave. Unless told, it lends the matrix to the solver if that is large."""
    if not sparse.issparse(X):
        layout, values = "row-major" if X.flags.c_contiguous else "column-major", X
    else:
        layout, values = X.format, np.ascontiguousarray(X.data)
        fields["columns"] = np.ascontiguousarray(X.indices, np.int32)
        fields["row_starts" if X.indptr.dtype == np.int32 else "row_starts64"] = np.ascontiguousarray(X.indptr)
    fields["values32" if X.dtype == np.float32 else "values"] = values
    lend = layout != "csc" and not (values.nbytes <= _SMALL_BYTES if copy is None else copy)
    return Struct("rows", layout=_abi.words("layout")[layout], count=X.shape[0], lend=lend, **fields)
