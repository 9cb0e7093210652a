"""One call that solves: its callbacks into Python, Ctrl-C, and how it ended."""
from __future__ import annotations

import contextlib
import ctypes
import dataclasses
import signal
import threading
import warnings
from typing import Any, Callable, Iterator, Protocol

import numpy as np
from numpy.typing import ArrayLike
from sklearn.exceptions import ConvergenceWarning

from . import _abi
from ._abi import Array, Struct

DOUBLES = ctypes.POINTER(ctypes.c_double)

_ADVICE = {
    "max_rounds": "Raise max_rounds, or use method='auto' if you did not.",
    "stalled": "Loosen tol; with a loss of your own, check its gradient.",
    "diverged": "The steps were too long. Use method='auto'.",
    "no_finite_optimum": "The classes are separable, so the coefficients could grow for ever. Add l1 or l2.",
}


class Regularizer(Protocol):
    """A closed convex g(x) of your own. Several threads may call it, unless threads is 1."""

    def value(self, x: Array) -> float:
        """g(x), asked only of points that prox gave."""

    def prox(self, x: Array, step: float) -> ArrayLike:
        """The u that minimises g(u) + |u - x|² / (2 step)."""


@dataclasses.dataclass(frozen=True)
class Result:
    """How a solve ended, and what it cost. The fields are those of the command's JSON."""

    status: str
    objective: float
    residual: float
    gap_bound: float
    rounds: int
    hops: int | None
    global_reductions: int
    bytes_sent: int
    solve_seconds: float


class Call:
    """An exception cannot pass through the library, so the first is kept and raised when that has returned."""

    def __init__(self) -> None:
        self._raised: list[BaseException] = []

    def callback(self, body: Callable[..., None], *parameters: Any) -> Any:
        """A C function that takes the user pointer and then these parameters."""
        def guarded(_: object, *arguments: Any) -> int:
            try:
                body(*arguments)
                return 0
            except BaseException as exception:
                self._raised.append(exception)
                return 1
        return ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, *parameters)(guarded)

    def own_penalty(self, regularizer: Regularizer) -> dict[str, Any]:
        """The penalty's fields for it."""
        def value(length: int, x: Any, result: Any) -> None:
            result[0] = float(regularizer.value(view(x, length).copy()))

        def prox(length: int, x: Any, step: float) -> None:
            fill(x, regularizer.prox(view(x, length).copy(), step), "The prox", length)

        if not all(callable(getattr(regularizer, name, None)) for name in ("value", "prox")):
            raise ValueError("regularizer needs the methods value(x) and prox(x, step).")
        return {
            "value": self.callback(value, ctypes.c_int64, DOUBLES, DOUBLES),
            "prox": self.callback(prox, ctypes.c_int64, DOUBLES, ctypes.c_double),
        }

    def run(
        self, function: str, problem: Struct, penalty: Struct, settings: Struct, request: Struct | None, x: Array
    ) -> tuple[Result, float]:
        """Fills x, warns if the solve stopped short, and also returns the intercept."""
        def progress(_: object, stop: Any) -> None:
            stop[0] = bool(self._raised)

        settings.set(progress=self.callback(progress, ctypes.c_void_p, ctypes.POINTER(ctypes.c_int)))
        result = Struct("result")
        try:
            with self._deferring_interrupts():
                _abi.call(function, problem, penalty, settings, request, x, x.size, result)
        finally:
            if self._raised:
                raise self._raised[0] from None
        return _conclude(result.raw), result.raw.intercept

    @contextlib.contextmanager
    def _deferring_interrupts(self) -> Iterator[None]:
        # Python would raise KeyboardInterrupt on entering a callback, where ctypes would drop it.
        handler: Any = signal.getsignal(signal.SIGINT)
        if threading.current_thread() is not threading.main_thread() or not callable(handler):
            yield
            return

        def defer(*arguments: Any) -> None:
            try:
                handler(*arguments)
            except BaseException as exception:
                self._raised.append(exception)

        signal.signal(signal.SIGINT, defer)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, handler)


def view(pointer: Any, *shape: int) -> Array:
    return np.ctypeslib.as_array(pointer, shape)


def fill(pointer: Any, values: ArrayLike, name: str, *shape: int) -> None:
    if np.shape(values) != shape:
        raise ValueError(f"{name} must have the shape {shape}, but has {np.shape(values)}.")
    view(pointer, *shape)[...] = values


def _conclude(raw: Any) -> Result:
    status = next(word for word, number in _abi.words("status").items() if number == raw.status).replace("-", "_")
    if status == "cancelled":
        raise KeyboardInterrupt("Another rank was interrupted.")
    if status != "converged":
        advice = _ADVICE[status] if not raw.unresolved_features else (
            f"{raw.unresolved_features} columns are too nearly dependent for double precision. Drop one, or add l2.")
        warnings.warn(
            f"The fit stopped short ({status}) at residual {raw.residual:.1e}. {advice}", ConvergenceWarning, 4)
    elif raw.unbounded_features:
        warnings.warn(
            f"{raw.unbounded_features} coefficients have no finite best value, as they separate some rows. The rest "
            "of the fit is right. Add l1 or l2.", UserWarning, 4)
    figures = {field.name: getattr(raw, field.name) for field in dataclasses.fields(Result)}
    figures.update(status=status, hops=None if raw.hops < 0 else raw.hops)
    return Result(**figures)
