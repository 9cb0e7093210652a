"""Times GLMClassifier.fit against bfgs_admm_fit alone on a LIBSVM file: python_overhead.py FILE L1."""
import sys
import time

import numpy as np
from sklearn.datasets import load_svmlight_file

from bfgs_admm import GLMClassifier
from bfgs_admm._abi import Struct, call, words

X, y = load_svmlight_file(sys.argv[1])
X.indices, X.indptr, l1 = X.indices.astype(np.int32), X.indptr.astype(np.int32), float(sys.argv[2])


def as_from_c(threads, lend):
    rows = Struct(
        "rows", layout=words("layout")["csr"], count=len(y), values=X.data, columns=X.indices, row_starts=X.indptr,
        labels=y, lend=lend)
    problem = Struct("problem", features=X.shape[1], loss=words("loss")["logistic"], rows=rows)
    arguments = [problem, Struct("penalty", l1=l1), Struct("settings", threads=threads), None, np.zeros(X.shape[1])]
    result = Struct("result")
    return lambda: call("fit", *arguments, X.shape[1], result)


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


for threads in (1, 2):
    model = GLMClassifier(l1=l1, threads=threads)
    sides = [lambda: model.fit(X, y), as_from_c(threads, lend=0), as_from_c(threads, lend=1)]
    python, copied, lent = 1000 * np.min([[seconds(side) for side in sides] for _ in range(50)], axis=0)
    print(f"{threads} threads: Python {python:.2f} ms; the C call {copied:.2f} ms, or {lent:.2f} ms on lent rows; "
          f"Python adds {python / min(copied, lent) - 1:.0%}")
