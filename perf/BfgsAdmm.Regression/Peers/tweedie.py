"""scikit-learn's TweedieRegressor, once for each line of input: a solver, the power, l2 and a tolerance."""
import os
import sys
import time

import numpy
from scipy.sparse import csr_matrix
from sklearn.linear_model import TweedieRegressor

os.chdir(sys.argv[1])
rows = csr_matrix(
    (numpy.fromfile("values"), numpy.fromfile("columns", numpy.int32), numpy.fromfile("starts", numpy.int32)),
    shape=numpy.fromfile("shape", numpy.int32))
labels = numpy.fromfile("labels")
for line in sys.stdin:
    solver, *numbers = line.split()
    power, l2, tolerance = map(float, numbers)
    model = TweedieRegressor(power=power, link="log", alpha=l2, solver=solver, tol=tolerance, max_iter=10_000)
    start = time.perf_counter()
    model.fit(rows, labels)
    seconds = time.perf_counter() - start
    numpy.append(model.coef_, model.intercept_).tofile("solution")
    print(seconds, flush=True)
