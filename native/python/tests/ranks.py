"""Runs under mpirun. The rows are sorted, so that a rank lacks classes and levels."""
import pickle

import numpy as np
import pytest
from conftest import FEATURES, policies
from mpi4py import MPI

from bfgs_admm import GLMClassifier, GLMClassifierCV, GLMRegressor, minimize

comm = MPI.COMM_WORLD
table = policies().sort_values(["multinomial", "region"])
thirds = table.iloc[np.array_split(np.arange(len(table)), comm.size)[comm.rank]]
but_first = table.iloc[:0] if comm.rank == 0 else table.iloc[comm.rank - 1::comm.size - 1]

for own, kind, label, parameters in [
    (thirds, GLMClassifier, "multinomial", {"l1": 0.01, "standardize": True}),
    (but_first, GLMRegressor, "tweedie", {"loss": "tweedie", "standard_errors": "robust"}),
    (thirds, GLMRegressor, "gamma", {"loss": "gamma", "l2": 0.1, "graph": "ring", "neighbours_only": True}),
    (thirds, GLMClassifierCV, "logistic", {"l1_ratio": [0, 1], "path_steps": 4, "cv_measure": "auc"}),
]:
    alone = kind(**parameters, tol=1e-9).fit(table[FEATURES], table[label], table.w)
    shared = kind(**parameters, tol=1e-9, comm=comm).fit(own[FEATURES], own[label], own.w)
    np.testing.assert_allclose(pickle.loads(pickle.dumps(shared)).coef_, alone.coef_, atol=1e-7)
    if "cv_measure" in parameters:
        np.testing.assert_allclose(shared.path_.measure, alone.path_.measure, atol=1e-4)
    if "standard_errors" in parameters:
        np.testing.assert_allclose(shared.standard_errors_, alone.standard_errors_, rtol=1e-6)

x, _ = minimize(lambda x: (np.sum((x - comm.rank) ** 2), 2 * (x - comm.rank)), 2, comm=comm, graph="ring", tol=1e-9)
np.testing.assert_allclose(x, (comm.size - 1) / 2)

# A fault on one rank reaches all, whether Python or the library finds it.
with pytest.raises(ValueError, match="NaN"):
    GLMRegressor(comm=comm).fit(thirds[["age"]] * (np.nan if comm.rank == 1 else 1), thirds.squared)
with pytest.raises(ValueError, match="above 0"):
    GLMRegressor(loss="gamma", comm=comm).fit(thirds[["age"]], thirds.gamma * (comm.rank != 2))
print("agreed")
