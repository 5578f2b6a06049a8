"""Spreading pointwise work over threads, in pieces that stay in the processor's cache."""

import contextvars
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from fatigue_core.analysis import RunContext
from fatigue_core.toolkit import progress, thread_count

T = TypeVar("T")
CHUNK_POINTS = 2**15


def map_chunks(work: Callable[[slice], T], points: int, description: str, size: int = CHUNK_POINTS) -> list[T]:
    """Call ``work`` on consecutive slices of ``range(points)``; return the results in order.

    Python threads over GIL-free kernels, not numba's ``parallel``: they also spread plain NumPy
    models, and they survive a fork or a caller's own threads, which abort numba's thread pools.
    """
    chunks = [slice(start, min(start + size, points)) for start in range(0, points, size)]
    if len(chunks) <= 1:
        return [work(chunk) for chunk in chunks]
    pool = ThreadPoolExecutor(int(RunContext.current().workers or thread_count()))
    try:
        with progress(description, len(chunks)) as advance:
            results = []
            for future in [pool.submit(contextvars.copy_context().run, work, chunk) for chunk in chunks]:
                results.append(future.result())
                advance(1)
            return results
    finally:
        pool.shutdown(cancel_futures=True)
