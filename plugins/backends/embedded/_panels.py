"""The compiled loops of the Cholesky factorisation, over its panels."""

import math
from typing import Any

import numpy as np

from .._shared.loops import loop


@loop
def list_columns(
    rows: Any,
    entries: Any,
    order: Any,
    place: Any,
    firsts: Any,
    owners: Any,
    starts: Any,
    columns: Any,
    marks: Any,
    first_child: Any,
    sibling: Any,
) -> bool:
    """False if they may not fit."""
    for panel in range(len(firsts) - 1):
        size, end = starts[panel], firsts[panel + 1]
        if size + len(order) > len(columns):
            return False
        for own in range(firsts[panel], end):
            columns[size] = own
            size += 1
        later = size
        for own in range(firsts[panel], end):
            for at in range(rows[order[own]], rows[order[own] + 1]):
                column = place[entries[at]]
                if column >= end and marks[column] != panel:
                    marks[column], columns[size] = panel, column
                    size += 1
        child = first_child[panel]
        while child >= 0:
            for at in range(starts[child], starts[child + 1]):
                column = columns[at]
                if column >= end and marks[column] != panel:
                    marks[column], columns[size] = panel, column
                    size += 1
            child = sibling[child]
        starts[panel + 1] = size
        if size > later:
            _sort(columns, later, size)
            parent = owners[columns[later]]
            sibling[panel], first_child[parent] = first_child[parent], panel
    return True


@loop
def _sort(values: Any, start: int, end: int) -> None:
    """Shell's method: numba's own sort takes over a second to compile."""
    gap = end - start
    while gap > 1:
        gap = gap // 4 | 1
        for at in range(start + gap, end):
            value, hole = values[np.uint64(at)], at
            while hole - gap >= start and values[np.uint64(hole - gap)] > value:
                values[np.uint64(hole)] = values[np.uint64(hole - gap)]
                hole -= gap
            values[np.uint64(hole)] = value


def _subtract_products(values: Any, panel: int, width: int, rows: int, column: int, target: Any, at: int) -> None:
    """target[at + j] −= Σ R[p, column]·R[p, column + j] over the first ``rows`` rows p of a panel, four at a time."""
    # Unsigned indices spare the check for negative ones, which would stop the loops from vectorising.
    length, out, step = np.uint64(width - column), np.uint64(at), np.uint64(width)
    for row in range(0, rows - 3, 4):
        a = np.uint64(panel + row * width + column)
        b, c, d = a + step, a + step + step, a + step + step + step
        fa, fb, fc, fd = values[a], values[b], values[c], values[d]
        for j in range(length):
            target[out + j] -= fa * values[a + j] + fb * values[b + j] + fc * values[c + j] + fd * values[d + j]
    for row in range(rows - rows % 4, rows):
        a = np.uint64(panel + row * width + column)
        fa = values[a]
        for j in range(length):
            target[out + j] -= fa * values[a + j]


def _two_products(values: Any, panel: int, width: int, rows: int, column: int, upper: Any, lower: Any) -> None:
    """−Σ R[p, column]·R[p, j] into upper[j], and the next column's into lower[j]: R is read once for both."""
    length, out, step, one = np.uint64(width - column), np.uint64(column), np.uint64(width), np.uint64(1)
    for j in range(length):
        upper[out + j] = lower[out + j] = 0.0
    for row in range(0, rows - 3, 4):
        a = np.uint64(panel + row * width + column)
        b, c, d = a + step, a + step + step, a + step + step + step
        fa, fb, fc, fd = values[a], values[b], values[c], values[d]
        ga, gb, gc, gd = values[a + one], values[b + one], values[c + one], values[d + one]
        for j in range(length):
            va, vb, vc, vd = values[a + j], values[b + j], values[c + j], values[d + j]
            upper[out + j] -= fa * va + fb * vb + fc * vc + fd * vd
            lower[out + j] -= ga * va + gb * vb + gc * vc + gd * vd
    for row in range(rows - rows % 4, rows):
        a = np.uint64(panel + row * width + column)
        fa, ga = values[a], values[a + one]
        for j in range(length):
            va = values[a + j]
            upper[out + j] -= fa * va
            lower[out + j] -= ga * va


_subtract_products = loop(_subtract_products, fastmath={"contract"})
_two_products = loop(_two_products, fastmath={"contract"})


@loop
def eliminate_panels(
    rows: Any,
    entries: Any,
    order: Any,
    place: Any,
    data: Any,
    owners: Any,
    border: int,
    first: int,
    end: int,
    firsts: Any,
    starts: Any,
    columns: Any,
    offsets: Any,
    values: Any,
    slots: Any,
    update: Any,
    next_update: Any,
) -> int:
    """Right-looking. Returns the first unknown without a positive pivot, or −1."""
    for panel in range(first, end):
        own, width, base = firsts[panel + 1] - firsts[panel], starts[panel + 1] - starts[panel], offsets[panel]
        mine = columns[starts[panel] : starts[panel + 1]]
        for j in range(width):
            slots[mine[j]] = j
        for i in range(own):
            row, unknown = base + i * width, mine[i]
            for at in range(rows[order[unknown]], rows[order[unknown] + 1]):
                if place[entries[at]] >= unknown:
                    values[row + slots[place[entries[at]]]] += data[at]
            if unknown >= border:
                continue
            for j in range(i, width):
                update[j] = values[row + j]
            _subtract_products(values, base, width, i, i, update, i)
            if not update[i] > 0:
                return unknown
            scale = 1 / math.sqrt(update[i])
            for j in range(i, width):
                values[row + j] = scale * update[j]
        parent, i = -1, own
        while i < width:
            if owners[mine[i]] != parent:
                parent, at = owners[mine[i]], starts[owners[mine[i]]]
                for j in range(i, width):
                    while columns[at] != mine[j]:
                        at += 1
                    slots[j] = at - starts[parent]
            step = starts[parent + 1] - starts[parent]
            row = offsets[parent] + (mine[i] - firsts[parent]) * step
            if i + 1 < width and owners[mine[i + 1]] == parent:
                _two_products(values, base, width, own, i, update, next_update)
                below = row + (mine[i + 1] - mine[i]) * step
                values[row + slots[i]] += update[i]
                for j in range(np.uint64(i + 1), np.uint64(width)):
                    values[np.uint64(row + slots[j])] += update[j]
                    values[np.uint64(below + slots[j])] += next_update[j]
                i += 2
                continue
            for j in range(np.uint64(i), np.uint64(width)):
                update[j] = 0.0
            _subtract_products(values, base, width, own, i, update, i)
            for j in range(np.uint64(i), np.uint64(width)):
                values[np.uint64(row + slots[j])] += update[j]
            i += 1
    return -1


def substitute(
    x: Any, local: Any, backward: bool, border: int, firsts: Any, starts: Any, columns: Any, offsets: Any, values: Any
) -> None:
    """Solves Rᵀy = x, or backward Ry = x, in place and up to the border."""
    for step in range(len(firsts) - 1):
        panel = len(firsts) - 2 - step if backward else step
        own = firsts[panel + 1] - firsts[panel] if firsts[panel] < border else 0
        width = starts[panel + 1] - starts[panel]
        for j in range(width):
            local[j] = x[columns[starts[panel] + j]]
        for turn in range(own):
            i = own - 1 - turn if backward else turn
            row, value = np.uint64(offsets[panel] + i * width), local[i]
            if backward:
                for j in range(np.uint64(i + 1), np.uint64(width)):
                    value -= values[row + j] * local[j]
            value = local[i] = value / values[row + np.uint64(i)]
            if not backward:
                for j in range(np.uint64(i + 1), np.uint64(width)):
                    local[j] -= values[row + j] * value
        for j in range(width):
            x[columns[starts[panel] + j]] = local[j]


substitute = loop(substitute, fastmath={"contract", "reassoc"})
