"""Nested dissection of a graph whose vertices have places: each cut is the plane that needs the fewest of them."""

from typing import Any

import numpy as np

from fatigue_core.toolkit import FloatArray, IntArray

from ..._shared.loops import loop

_LEAF = 20
_BINS = 32
_HUB = 12
"""Times the usual number of neighbours, as a reference node has. Such vertices would spoil every cut."""


def hubs(graph: Any) -> Any:
    degrees = np.diff(graph.indptr)
    return degrees > _HUB * max(np.median(degrees), 10)


def dissected(graph: Any, places: FloatArray) -> list[IntArray]:
    """Groups of vertices, in the order in which to eliminate them."""
    groups: list[IntArray] = []
    local, rows, columns = np.full(len(places), -1), graph.indptr.astype(np.int64), graph.indices.astype(np.int64)

    def divide(members: IntArray) -> None:
        if len(members) > _LEAF:
            own = places[members] - places[members[0]]
            centred = own - own.mean(axis=0)
            heights = own @ np.hstack([np.eye(3), np.linalg.eigh(centred.T @ centred)[1]])
            # Rounded, so that a layer of a regular mesh stays together.
            sides = _sides(rows, columns, members, np.rint(heights * (1e6 / (np.abs(own).max() or 1))), local)
            if (sides == 0).sum() < len(members) > (sides == 1).sum():
                divide(members[sides == 0])
                divide(members[sides == 1])
                members = members[sides == 2]
        if len(members):
            groups.append(members)

    last = hubs(graph)
    divide(np.flatnonzero(~last))
    return groups + [np.flatnonzero(last)] * bool(last.any())


def _sides(rows: Any, columns: Any, members: Any, heights: Any, local: Any) -> Any:
    """0 or 1 for each member, or 2 if it separates the two."""
    count, directions = heights.shape
    samples, sides = np.sort(heights[:: 1 + count // 512], axis=0), np.empty(count, np.int8)
    bins, tallies = np.empty((count + 1, directions), np.int8), np.zeros((2, directions, _BINS + 1))
    local[members] = np.arange(count)
    _cut(rows, columns, members, heights, samples, local, bins, bins[-1], tallies[0], tallies[1], sides)
    _cover(rows, columns, members, local, sides, *np.full((4, count), -1))
    local[members] = -1
    return sides


@loop
def _cut(
    rows: Any,
    columns: Any,
    members: Any,
    heights: Any,
    samples: Any,
    local: Any,
    bins: Any,
    highest: Any,
    sizes: Any,
    borders: Any,
    sides: Any,
) -> None:
    count, directions = heights.shape
    for own in range(count):
        for direction in range(directions):
            below, length = 0, len(samples)
            while length > 1:
                below += (length >> 1) * (samples[below + (length >> 1), direction] < heights[own, direction])
                length -= length >> 1
            below += samples[below, direction] < heights[own, direction]
            bins[own, direction] = below * (_BINS - 1) // len(samples)
    for own in range(count):
        for direction in range(directions):
            highest[direction] = bins[own, direction]
        for at in range(rows[members[own]], rows[members[own] + 1]):
            other = local[columns[at]]
            if other >= 0:
                for direction in range(directions):
                    highest[direction] = max(highest[direction], bins[other, direction])
        for direction in range(directions):
            sizes[direction, bins[own, direction]] += 1
            borders[direction, bins[own, direction]] += 1
            borders[direction, highest[direction]] -= 1
    chosen, cut = _best_cut(sizes, borders, count)
    for own in range(count):
        sides[own] = bins[own, chosen] > cut


@loop
def _best_cut(sizes: Any, borders: Any, count: int) -> tuple[int, int]:
    """A direction, and the last bin below the cut."""
    best, chosen, cut = np.inf, 0, _BINS
    for direction in range(len(sizes)):
        below = border = 0.0
        for level in range(_BINS):
            below, border = below + sizes[direction, level], border + borders[direction, level]
            share = (below - border / 2) / count
            cost = (border + 1) / (share * (1 - share))
            if 0.2 < share < 0.8 and below < count and cost < best:
                best, chosen, cut = cost, direction, level
    return chosen, cut


@loop
def _cover(
    rows: Any, columns: Any, members: Any, local: Any, sides: Any, mates: Any, seen: Any, reached_from: Any, queue: Any
) -> None:
    """Marks the fewest vertices that touch every edge across the cut: König's cover, from a largest matching."""
    count = len(members)
    for start in range(count):
        if sides[start] == 0:
            _match(rows, columns, members, local, sides, start, mates, seen, reached_from, queue)
    for own in range(count):
        if sides[own] == 0 and mates[own] >= 0:
            sides[mates[own] if seen[mates[own]] == count else own] = 2


@loop
def _match(
    rows: Any,
    columns: Any,
    members: Any,
    local: Any,
    sides: Any,
    start: int,
    mates: Any,
    seen: Any,
    reached_from: Any,
    queue: Any,
) -> None:
    """Finds ``start`` a mate along an augmenting path; or marks all that it reached as seen for good."""
    queue[0], head, size = start, 0, 1
    while head < size:
        own = queue[head]
        head += 1
        for at in range(rows[members[own]], rows[members[own] + 1]):
            other = local[columns[at]]
            if other >= 0 and sides[other] == 1 and seen[other] < start:
                seen[other], reached_from[other] = start, own
                if mates[other] < 0:
                    _augment(mates, reached_from, other)
                    return
                queue[size] = mates[other]
                size += 1
    for place in range(1, size):
        seen[mates[queue[place]]] = len(members)


@loop
def _augment(mates: Any, reached_from: Any, end: int) -> None:
    while end >= 0:
        own = reached_from[end]
        following = mates[own]
        mates[end], mates[own] = own, end
        end = following
