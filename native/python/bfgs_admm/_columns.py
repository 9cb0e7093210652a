"""Turns a pandas frame's columns into features, as the command does with a table's."""
from __future__ import annotations

import dataclasses
import math
import sys
import unicodedata
from typing import Any, Sequence

import numpy as np
from scipy import sparse

from ._abi import Array

MISSING_LEVEL = "(missing)"
_TRUTHS = {**dict.fromkeys(["true", "yes", "y", "t"], 1.0), **dict.fromkeys(["false", "no", "n", "f"], 0.0)}


@dataclasses.dataclass(frozen=True)
class Column:
    """An entry of a model file's columns."""

    name: str | None
    kind: str
    levels: Sequence[str] = ()
    reference: str | None = None
    mean: float = 0.0

    def feature_names(self, position: int) -> list[str]:
        title = f"column{position + 1}" if self.name is None else self.name
        return [f"{title}={level}" for level in self.levels] if self.kind == "category" else [title]


@dataclasses.dataclass(frozen=True)
class Tally:
    """What one rank's rows hold in a column. Only a category has levels."""

    name: str | None
    levels: frozenset[str] | None
    total: float
    count: int


def is_frame(X: object) -> bool:
    return "pandas" in sys.modules and isinstance(X, sys.modules["pandas"].DataFrame)


def spelling(value: Any) -> str:
    """As a table would have it, with 3 for 3.0."""
    is_whole = isinstance(value, (float, np.floating)) and float(value).is_integer()
    return str(int(value)) if is_whole else unicodedata.normalize("NFC", str(value).strip())


def tallies_of(frame: Any) -> list[Tally]:
    named = all(isinstance(name, str) for name in frame.columns)
    tallies = []
    for name, cells in frame.items():
        cells = cells.infer_objects()
        if cells.dtype.kind in "Mm":
            raise ValueError(f"The column {name!r} holds dates or times. Leave it out, or make it a category.")
        if _holds_levels(cells):
            levels, total = frozenset(map(spelling, cells.dropna().unique())), 0.0
        else:
            levels, total = None, float(np.nansum(_numbers(cells)))
        tallies.append(Tally(name if named else None, levels, total, len(cells)))
    return tallies


def agree(ranks: list[list[Tally] | None], references: str) -> list[Column] | None:
    """The columns of all ranks' frames; None without any category.

    The references are "none", "all" or "not first": which categories have no feature for their first level.
    """
    known = [tallies for tallies in ranks if tallies is not None and any(tally.count for tally in tallies)]
    if any([tally.name for tally in tallies] != [tally.name for tally in known[0]] for tallies in known):
        raise ValueError("The ranks' frames must have the same columns, in the same order.")
    if all(tally.levels is None for tallies in known for tally in tallies):
        return None
    if None in ranks:
        raise ValueError("With categories, every rank must pass a frame.")
    columns: list[Column] = []
    for same in zip(*known):
        name, seen = same[0].name, [tally.levels for tally in same if tally.levels is not None]
        if not seen:
            columns.append(Column(name, "number", mean=sum(t.total for t in same) / sum(t.count for t in same)))
            continue
        if len(seen) < len(same):
            raise ValueError(f"The column {name!r} is a category on some ranks, and holds numbers on others.")
        levels = sorted(frozenset().union(*seen), key=_order)
        follows_one = any(column.kind == "category" for column in columns)
        if levels and (references == "all" or (references == "not first" and follows_one)):
            columns.append(Column(name, "category", levels[1:], levels[0]))
        else:
            columns.append(Column(name, "category", levels))
    return columns


def encode(frame: Any, columns: Sequence[Column], fills_gaps: bool) -> Any:
    """A level that the fit never saw adds nothing to the score."""
    values, features = np.empty(frame.shape), np.empty(frame.shape, np.int32)
    first = 0
    for position, (column, (name, cells)) in enumerate(zip(columns, frame.items())):
        gaps = cells.isna().to_numpy()
        if gaps.any() and not fills_gaps:
            raise ValueError(f"The column {name!r} has a gap (NaN) in row {gaps.argmax()}. Fill or drop those first.")
        if column.kind == "category":
            places = _look_up(cells, {level: place for place, level in enumerate(column.levels)})
            values[:, position], features[:, position] = places >= 0, first + np.maximum(places, 0)
        else:
            values[:, position], features[:, position] = np.where(gaps, column.mean, _numbers(cells)), first
        first += len(column.levels) if column.kind == "category" else 1
    kept = values != 0
    starts = np.concatenate([[0], np.cumsum(kept.sum(axis=1))])
    return sparse.csr_matrix((values[kept], features[kept], starts), shape=(len(frame), first))


def _holds_levels(cells: Any) -> bool:
    return cells.dtype.name == "category" or (cells.dtype.kind in "OSU" and any(isinstance(v, str) for v in cells))


def _look_up(cells: Any, places: dict[str, int]) -> Array:
    codes, distinct = cells.factorize()

    # A gap has the code -1.
    found: Array = np.array([places.get(level, -1) for level in [*map(spelling, distinct), MISSING_LEVEL]])[codes]
    return found


def _numbers(cells: Any) -> Array:
    if _holds_levels(cells):
        cells = cells.astype(object).map(lambda cell: _TRUTHS.get(str(cell).lower(), cell))
    try:
        numbers: Array = cells.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise ValueError(f"The column {cells.name!r} must hold numbers: {error}") from None
    return numbers


def _order(level: str) -> tuple[float, str]:
    try:
        return (float(level) if math.isfinite(float(level)) else math.inf), level
    except ValueError:
        return math.inf, level
