"""A symmetric matrix of 3 × 3 blocks, of which half is stored: A = H + Hᵀ."""

from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np
from scipy.sparse import bsr_array

from fatigue_core.toolkit import FloatArray, thread_count

from ..._shared.loops import loop

_EYE = np.eye(3)
_WORTH_SPLITTING = 150_000
"""Blocks."""


@attrs.frozen(eq=False)
class Symmetric:
    half: Any
    """Upper triangular. Each row starts with half of its diagonal block."""

    @classmethod
    def of(cls, half: Any) -> Self:
        """From any sparse H."""
        count = half.shape[0] // 3
        half = half.tobsr((3, 3))
        rows, columns, blocks = _folded(
            half.indptr.astype(np.int32), half.indices.astype(np.int32), np.ascontiguousarray(half.data), count
        )
        return cls(bsr_array((blocks, columns, rows), half.shape))

    def filled(self) -> Self:
        """In place: an unknown with no stiffness at all gets a 1, so that it stays zero."""
        firsts = self.half.indptr[:-1]
        self.half.data[firsts] += 0.5 * _EYE * (self.half.data[firsts] == 0)
        return self

    @property
    def count(self) -> int:
        return len(self.half.indptr) - 1

    @property
    def _arrays(self) -> tuple[Any, Any, Any]:
        return self.half.indptr, self.half.indices, self.half.data.reshape(-1, 9)

    @property
    def diagonal(self) -> FloatArray:
        """(count, 3, 3)."""
        return 2 * self.half.data[self.half.indptr[:-1]]

    @cached_property
    def inverse_diagonal(self) -> FloatArray:
        blocks = self.diagonal
        adjoint = np.cross(blocks[:, [1, 2, 0]], blocks[:, [2, 0, 1]])
        return adjoint / (adjoint[:, 0] * blocks[:, 0]).sum(axis=1).clip(1e-300)[:, None, None]

    def projected(self, basis: Any) -> "Symmetric":
        """PᵀAP, for a sparse P of blocks."""
        return Symmetric.of(basis.T @ (self.half @ basis)).filled()

    def times(self, vector: FloatArray) -> FloatArray:
        return _product(self.half, vector, straight=True, turned=True)

    def sweep(self, right_side: FloatArray, *, backward: bool) -> FloatArray:
        """Solves with the lower triangle, or the upper one: half a step of symmetric Gauss-Seidel."""
        found = right_side.copy()
        _sweep(*self._arrays, self.inverse_diagonal.reshape(-1, 9), backward, found)
        return found


def product(matrix: Any, vector: FloatArray, *, turned: bool = False) -> FloatArray:
    """Of any matrix of 3 × 3 blocks, or its transpose; several times faster than SciPy's."""
    return _product(matrix, vector, straight=not turned, turned=turned)


def _product(matrix: Any, vector: FloatArray, *, straight: bool, turned: bool) -> FloatArray:
    """A large one is split in two even on one thread, so that its sums do not depend on the threads."""

    def part(first: int, last: int) -> FloatArray:
        found, blocks = np.zeros(matrix.shape[turned]), matrix.data.reshape(-1, 9)
        _multiply(matrix.indptr, matrix.indices, blocks, first, last, straight, turned, vector, found)
        return found

    count = len(matrix.indptr) - 1
    if len(matrix.indices) < _WORTH_SPLITTING:
        return part(0, count)
    middle = int(matrix.indptr.searchsorted(len(matrix.indices) // 2))
    if thread_count() == 1:
        return part(0, middle) + part(middle, count)
    with ThreadPoolExecutor(1) as beside:
        second = beside.submit(part, middle, count)
        return part(0, middle) + second.result()


def block_diagonal(blocks: FloatArray) -> Any:
    steps = np.arange(len(blocks) + 1, dtype=np.int32)
    return bsr_array((blocks, steps[:-1], steps))


def _compiled(function: Any) -> Any:
    return loop(function, fastmath={"contract", "reassoc"})


# Unsigned indices spare the check for negative ones.
@_compiled
def _gathered(
    columns: Any, blocks: Any, start: int, end: int, falling: bool, vector: Any
) -> tuple[float, float, float]:
    x = y = z = 0.0
    for step in range(end - start):
        # The memory is fetched ahead only if a sweep back runs back within each row too.
        at = np.uint64(end - 1 - step if falling else start + step)
        j = np.uint64(3) * np.uint64(columns[at])
        u, v, w = vector[j], vector[j + np.uint64(1)], vector[j + np.uint64(2)]
        x += blocks[at, 0] * u + blocks[at, 1] * v + blocks[at, 2] * w
        y += blocks[at, 3] * u + blocks[at, 4] * v + blocks[at, 5] * w
        z += blocks[at, 6] * u + blocks[at, 7] * v + blocks[at, 8] * w
    return x, y, z


@_compiled
def _scatter(columns: Any, blocks: Any, start: int, end: int, x: float, y: float, z: float, found: Any) -> None:
    for at in range(np.uint64(start), np.uint64(end)):
        j = np.uint64(3) * np.uint64(columns[at])
        u = blocks[at, 0] * x + blocks[at, 3] * y + blocks[at, 6] * z
        v = blocks[at, 1] * x + blocks[at, 4] * y + blocks[at, 7] * z
        w = blocks[at, 2] * x + blocks[at, 5] * y + blocks[at, 8] * z
        found[j] += u
        found[j + np.uint64(1)] += v
        found[j + np.uint64(2)] += w


@_compiled
def _multiply(
    rows: Any, columns: Any, blocks: Any, first: int, last: int, straight: bool, turned: bool, vector: Any, found: Any
) -> None:
    for row in range(first, last):
        start, end, i = np.int64(rows[row]), np.int64(rows[row + 1]), 3 * row
        if straight:
            x, y, z = _gathered(columns, blocks, start, end, False, vector)
            found[i], found[i + 1], found[i + 2] = found[i] + x, found[i + 1] + y, found[i + 2] + z
        if turned:
            _scatter(columns, blocks, start, end, vector[i], vector[i + 1], vector[i + 2], found)


@_compiled
def _sweep(rows: Any, columns: Any, blocks: Any, inverses: Any, backward: bool, found: Any) -> None:
    for step in range(len(rows) - 1):
        row = len(rows) - 2 - step if backward else step
        start, end, i = np.int64(rows[row]) + 1, np.int64(rows[row + 1]), 3 * row
        u, v, w = _gathered(columns, blocks, start, end if backward else start, True, found)
        u, v, w = found[i] - u, found[i + 1] - v, found[i + 2] - w
        x = found[i] = inverses[row, 0] * u + inverses[row, 1] * v + inverses[row, 2] * w
        y = found[i + 1] = inverses[row, 3] * u + inverses[row, 4] * v + inverses[row, 5] * w
        z = found[i + 2] = inverses[row, 6] * u + inverses[row, 7] * v + inverses[row, 8] * w
        if not backward:
            _scatter(columns, blocks, start, end, -x, -y, -z, found)


def _folded(rows: Any, columns: Any, blocks: Any, count: int) -> tuple[Any, Any, Any]:
    """Blocks below the diagonal are turned over and added to those above it."""
    first, (sources, others) = np.zeros(count + 2, np.int64), np.empty((2, len(columns)), np.int32)
    # Pages that are never written cost no memory.
    starts, kept = np.zeros(count + 1, np.int32), np.empty(len(columns) + count, np.int32)
    sums = np.zeros((len(kept), 3, 3))
    _fold(rows, columns, blocks, first, sources, others, np.full(count, -1), starts, kept, sums)
    return starts, kept[: starts[-1]], sums[: starts[-1]]


@loop
def _fold(
    rows: Any,
    columns: Any,
    blocks: Any,
    first: Any,
    sources: Any,
    others: Any,
    slots: Any,
    starts: Any,
    kept: Any,
    sums: Any,
) -> None:
    count, size = len(slots), 0
    for row in range(count):
        for at in range(rows[row], rows[row + 1]):
            first[min(row, columns[at]) + 2] += 1
    for row in range(count + 1):
        first[row + 1] += first[row]
    for row in range(count):
        for at in range(rows[row], rows[row + 1]):
            own = min(row, columns[at]) + 1
            sources[first[own]], others[first[own]] = at, max(row, columns[at])
            first[own] += 1
    for row in range(count):
        for at in range(first[row] - 1, first[row + 1]):
            other = row if at < first[row] else others[at]
            if slots[other] < starts[row]:
                slots[other], kept[size] = size, other
                size += 1
            if at >= first[row]:
                straight = 0.5 if other == row else 1.0 * (columns[sources[at]] == other)
                for i in range(3):
                    for j in range(3):
                        own, turned = blocks[sources[at], i, j], blocks[sources[at], j, i]
                        sums[slots[other], i, j] += straight * own + (1 - straight) * turned
        starts[row + 1] = size
