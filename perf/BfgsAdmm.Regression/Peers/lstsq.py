"""NumPy's least squares on dense rows, once for each line of input. ScriptPeer.cs is the other side."""
import os
import sys
import time

import numpy

os.chdir(sys.argv[1])
rows = numpy.fromfile("values").reshape(numpy.fromfile("shape", numpy.int32))
labels = numpy.fromfile("labels")
for _ in sys.stdin:
    start = time.perf_counter()
    solution = numpy.linalg.lstsq(rows, labels, rcond=None)[0]
    seconds = time.perf_counter() - start
    solution.tofile("solution")
    print(seconds, flush=True)
