"""Sorting a table's rows into steps and frames."""

import re
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from fatigue_core import FatigueError

from .._shared.frames import frames_by_step, number_frames
from .._text.cells import to_number
from .._text.columns import POINT_ROLES, Column
from .._text.rows import Rows, distinct_texts, is_uniform


@attrs.frozen
class Frames:
    rows: dict[tuple[str, int], Any]
    """The rows of each step and frame."""
    names: dict[tuple[str, int], str]
    """What the table calls each frame."""
    available: dict[str, list[int]]
    are_cases: bool
    """Whether the steps are load cases and nothing else sorts the rows."""


def find_frames(columns: Sequence[Column], rows: Rows, decimal: str) -> Frames | None:
    held = {column.role: rows.columns[index] for index, column in enumerate(columns) if column.role}
    steps = next((role for role in ("step", "case") if _sorts_rows(role, held)), None)
    instants = next((role for role in ("frame", "mode", "time", "frequency") if _sorts_rows(role, held)), None)
    if steps is None and instants is None:
        return None
    only = np.broadcast_to(np.array("1", object), len(rows))
    step, frame = (_as_whole(held[role]) if role else only for role in (steps, instants))
    changes = [own[1:] != own[:-1] for own in (step, frame) if not is_uniform(own)]
    runs = np.flatnonzero(np.r_[True, np.any(changes, axis=0)])
    if "" in {*step[runs], *frame[runs]} and len(runs) > 1:
        raise FatigueError(
            f"some rows have an empty {steps or 'step'} or {instants or 'frame'} cell; fill in every row"
        )
    numbers = _ranks(frame[runs], decimal) if instants in ("time", "frequency") else number_frames(frame[runs])
    keys = [(own, numbers[name]) for own, name in zip(step[runs], frame[runs], strict=True)]
    distinct = {key: at for at, key in enumerate(dict.fromkeys(keys))}
    groups: list[Any] = [slice(None)]
    if len(distinct) > 1:
        owners = np.repeat([distinct[key] for key in keys], np.diff(np.r_[runs, len(rows)]))
        groups = np.split(np.argsort(owners, kind="stable"), np.cumsum(np.bincount(owners))[:-1])
    names = dict(zip(keys, frame[runs], strict=True))
    return Frames(
        dict(zip(distinct, groups, strict=True)), names, frames_by_step(keys), (steps, instants) == ("case", None)
    )


def _sorts_rows(role: str, held: dict[str, Any]) -> bool:
    """In an envelope, each point comes once, with the time or the case of its own peak."""
    if role not in held or role in ("step", "frame"):
        return role in held
    keys = [held[own] for own in POINT_ROLES if own in held] or [held[own] for own in "xyz" if own in held]
    points = np.zeros(len(held[role]), np.int64)
    for key in keys:
        points = _codes(points * len(points) + _codes(key))
    return bool(_codes(points * len(points) + _codes(held[role])).max() > points.max())


def _codes(values: Any) -> Any:
    if values.dtype != object:
        return np.unique(values, return_inverse=True)[1]
    codes = {name: at for at, name in enumerate(set(values))}
    return np.fromiter(map(codes.__getitem__, values), np.int64, len(values))


def _ranks(names: Any, decimal: str) -> dict[str, int]:
    """Instants count from 1 in the order of their values, or of the table if they are no numbers."""
    values = {name: to_number(name, decimal, lone_group=True) for name in dict.fromkeys(names)}
    if None in values.values():
        return {name: rank for rank, name in enumerate(values, 1)}
    ranks = {value: rank for rank, value in enumerate(sorted({own or 0.0 for own in values.values()}), 1)}
    return {name: ranks[value or 0.0] for name, value in values.items()}


def _as_whole(names: Any) -> Any:
    """pandas writes the frame 2 as 2.0."""
    tidy = {name: re.sub(r"^(\d+)[.,]0*$", r"\1", name) for name in distinct_texts(names)}
    return names if list(tidy) == list(tidy.values()) else np.array([tidy[name] for name in names], object)
