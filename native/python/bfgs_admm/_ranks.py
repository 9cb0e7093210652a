"""What ranks settle before a solve. None is one process alone."""
from __future__ import annotations

import contextlib
from typing import Any, Iterator, TypeVar

T = TypeVar("T")


def gather(comm: Any, own: T) -> list[T]:
    return [own] if comm is None else list(comm.allgather(own))


@contextlib.contextmanager
def failing_together(comm: Any) -> Iterator[None]:
    """If the block raises on any rank it does on all, so that none waits for ever. It must not communicate."""
    if comm is not None and not hasattr(comm, "py2f"):
        raise ValueError(f"comm must be an mpi4py communicator, but is {comm!r}.")
    try:
        yield
    except Exception as exception:
        gather(comm, str(exception))
        raise
    messages: list[str | None] = gather(comm, None)
    for rank, message in enumerate(messages):
        if message is not None:
            raise ValueError(f"Rank {rank}: {message}")
