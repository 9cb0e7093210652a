"""The parameters that every solve takes, and the structs that they become."""
from __future__ import annotations

import dataclasses
import os
from typing import Any, Mapping

import numpy as np
from numpy.typing import ArrayLike

from . import _abi
from ._abi import Array, Struct
from ._call import Call, Regularizer

_WORD_OPTIONS = ("partition", "curvature", "blas")
_NUMBER_OPTIONS = (
    "edge_probability", "resume", "checkpoint_seconds", "memory_budget", "mu1", "mu2", "epsilon", "b0_inverse",
    "curvature_cap", "leader", "step_size", "latency", "bandwidth",
)


@dataclasses.dataclass(eq=False, repr=False, kw_only=True)
class Options:
    """The penalty and the solver's settings. docs/python.md describes each."""

    l1: Any = 0.0
    l2: float = 0.0
    l1_weights: ArrayLike | None = None
    group_lasso: float = 0.0
    groups: ArrayLike | None = None
    lower: ArrayLike | None = None
    upper: ArrayLike | None = None
    regularizer: Regularizer | None = None
    tol: float = 1e-5
    max_rounds: int = 5000
    method: str = "auto"
    threads: int | None = None
    comm: Any = None
    agents: int | None = None
    graph: str | ArrayLike | None = None
    neighbours_only: bool = False
    random_state: int | None = 0
    solver_options: Mapping[str, Any] | None = None

    def _penalty(self, call: Call, features: int, l1: Any, default_groups: Array | None = None) -> Struct:
        def each(name: str, values: ArrayLike | None) -> Array | None:
            if values is not None and np.shape(values) not in ((), (features,)):
                raise ValueError(f"{name} needs a value for each of the {features} features, not {np.shape(values)}.")
            return None if values is None else np.array(np.broadcast_to(values, features), float)

        groups = each("groups", default_groups if self.groups is None and self.group_lasso else self.groups)
        return Struct(
            "penalty", l1=l1, l2=self.l2, l1_weights=each("l1_weights", self.l1_weights), group_lasso=self.group_lasso,
            groups=None if groups is None else whole_numbers(groups, "groups"), lower=each("lower", self.lower),
            upper=each("upper", self.upper), **({} if self.regularizer is None else call.own_penalty(self.regularizer)))

    def _settings(self, natural_agents: int) -> Struct:
        """A graph has the natural number of agents unless told otherwise."""
        settings = Struct(
            "settings", method=_abi.choice("method", self.method, "method"), tolerance=self.tol,
            max_rounds=self.max_rounds, threads=self.threads, agents=self.agents, seed=self.random_state,
            neighbours_only=self.neighbours_only)
        if self.comm is not None:
            settings.set(mpi=_abi.words("mpi")["fortran"], communicator=self.comm.py2f())
        if self.graph is not None and self.agents is None:
            settings.set(agents=natural_agents)
        if isinstance(self.graph, str):
            settings.set(graph=_abi.choice("graph", self.graph, "graph"))
        elif self.graph is not None:
            edges = whole_numbers(self.graph, "graph")
            if edges.shape[1:] != (2,):
                raise ValueError(f"graph must be a name or pairs of agents, but has the shape {edges.shape}.")
            settings.set(graph=_abi.words("graph")["edges"], edges=edges, edge_count=len(edges))
        for name, value in (self.solver_options or {}).items():
            settings.set(**{name: _solver_option(name, value)})
        return settings


def whole_numbers(values: ArrayLike, name: str) -> Array:
    given = np.asarray(values, float)
    if not np.all((np.abs(given) < 2 ** 31) & (given == np.trunc(given))):
        raise ValueError(f"{name} must hold whole numbers of 32 bits.")
    return np.ascontiguousarray(given, np.int32)


def _solver_option(name: str, value: Any) -> Any:
    if name in _WORD_OPTIONS:
        return _abi.choice(name, value, name)
    if name == "checkpoint":
        return os.fsencode(value)
    if name not in _NUMBER_OPTIONS:
        known = ", ".join(["checkpoint", *_WORD_OPTIONS, *_NUMBER_OPTIONS])
        raise ValueError(f"solver_options has no {name!r}. It takes {known}.")
    return value
