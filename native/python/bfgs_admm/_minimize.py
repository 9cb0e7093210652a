"""Losses that are written in Python."""
from __future__ import annotations

import ctypes
from typing import Any, Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ._abi import Array, Struct
from ._call import DOUBLES, Call, Result, fill, view
from ._options import Options
from ._ranks import failing_together, gather

LocalLoss = Callable[[Array], tuple[float, ArrayLike]]
LocalHessian = Callable[[Array], ArrayLike]


def minimize(
    losses: LocalLoss | Sequence[LocalLoss], dimension: int, *,
    hessians: LocalHessian | Sequence[LocalHessian] | None = None, **options: Any,
) -> tuple[Array, Result]:
    """Minimises the sum of smooth convex losses, over all ranks, plus a penalty.

    Each loss is one agent's, and returns its value and gradient at x. Hessians are optional. The options are the
    estimators' for the penalty and the solver, such as l1, regularizer, comm and graph.
    """
    given, call = Options(**options), Call()
    own = [losses] if callable(losses) else list(losses)
    curvatures = [] if hessians is None else [hessians] if callable(hessians) else list(hessians)

    def evaluate(agent: int, length: int, x: Any, value: Any, gradient: Any) -> None:
        value[0], slopes = own[agent](view(x, length).copy())
        fill(gradient, slopes, "The gradient", length)

    def hessian(agent: int, length: int, x: Any, matrix: Any) -> None:
        fill(matrix, curvatures[agent](view(x, length).copy()), "The Hessian", length, length)

    agents = sum(gather(given.comm, len(own)))
    with failing_together(given.comm):
        if not own or len(curvatures) not in (0, len(own)):
            raise ValueError(f"There are {len(own)} losses and {len(curvatures)} Hessians. Give a loss for each agent.")
        point = (ctypes.c_int64, ctypes.c_int64, DOUBLES)
        problem = Struct(
            "problem", features=dimension, local_agents=len(own),
            evaluate=call.callback(evaluate, *point, DOUBLES, DOUBLES),
            hessian=call.callback(hessian, *point, DOUBLES) if curvatures else None)
        x = np.zeros(dimension)
        penalty, settings = given._penalty(call, dimension, given.l1), given._settings(agents)
    return x, call.run("fit", problem, penalty, settings, None, x)[0]
