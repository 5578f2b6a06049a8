"""Pointwise work, on this process's threads or on the job's cluster, with the same bits."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from functools import partial
from typing import Any

import attrs
import numpy as np

from fatigue_core import FatigueError
from fatigue_core.analysis import RunContext, open_ledger
from fatigue_core.toolkit import FloatArray, IntArray, progress, warn

from .chunks import CHUNK_POINTS, map_chunks

_CHUNKS_PER_TASK = 4


@attrs.frozen(eq=False)
class _Points:
    """Some of the points, from the ``first``. Each array has a row for each, or is None."""

    arrays: Sequence[Any]
    first: int = 0

    def __len__(self) -> int:
        return len(self.arrays[0])

    def __getitem__(self, rows: slice) -> "_Points":
        return _Points(_at(self.arrays, rows), self.first + (rows.start or 0))


def map_points(
    work: Callable[..., Any],
    arrays: Sequence[Any],
    outputs: int,
    description: str,
    size: int = CHUNK_POINTS,
    rows: IntArray | None = None,
) -> FloatArray:
    """(outputs, points). ``work`` gets ``size`` rows of each of the ``arrays`` at a time, of all or of the ``rows``.

    It is sent to a cluster's workers, so it should not hold the arrays itself.
    """
    count, context = len(arrays[0] if rows is None else rows), RunContext.current()
    found = np.empty((outputs, count))

    def here(chunk: slice) -> None:
        # The only chunk may show progress of its own, and use the threads.
        with RunContext(context.folder, workers=1).quietly() if count > size else nullcontext():
            for own, values in zip(found, work(*_at(arrays, chunk if rows is None else rows[chunk])), strict=True):
                own[chunk] = values

    if context.scheduler is None or count <= size:
        map_chunks(here, count, description, size)
        return found
    from .workers import Crashed, pool_for

    points, step = _Points(arrays if rows is None else _at(arrays, rows)), _CHUNKS_PER_TASK * size
    warnings = {}
    with (
        pool_for(partial(_on_worker, work, size), 1, context.scheduler) as pool,
        progress(description, count) as advance,
    ):
        for batch, result in pool.map([points[start : start + step] for start in range(0, count, step)]):
            if isinstance(result, Crashed):
                index = batch.first if rows is None else rows[batch.first]
                raise FatigueError(f"the point of index {index} ends every worker that gets it")
            found[:, batch.first : batch.first + len(batch)], warnings[batch.first] = result
            advance(len(batch))
    for message in (message for first in sorted(warnings) for message in warnings[first]):
        warn(message)
    return found


def _at(arrays: Sequence[Any], rows: Any) -> list[Any]:
    return [None if own is None else own[rows] for own in arrays]


def _on_worker(work: Callable[..., Any], size: int, points: _Points) -> tuple[FloatArray, list[str]]:
    # What arrives may be read-only, for which every kernel would be compiled once more.
    arrays = [None if own is None else own.copy() for own in points.arrays]
    with open_ledger() as ledger:
        parts = [np.array(work(*_at(arrays, slice(start, start + size)))) for start in range(0, len(points), size)]
    return np.hstack(parts), list(ledger.warnings)
