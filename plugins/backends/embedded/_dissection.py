"""A fill-reducing order for a mesh, by nested dissection."""

from typing import Any

import numpy as np

from fatigue_core import Mesh
from fatigue_core.toolkit import IntArray

from .._shared.loops import loop

_LEAF_NODES = 20
# Slightly off the axes, so that a row of a regular grid is split in order and not by rounding noise.
_ANGLES = np.radians([0.003, 90.003, 45.003, 135.003])
_DIRECTIONS = np.array([np.cos(_ANGLES), np.sin(_ANGLES)])
_DIAGONALS_FROM = 50
"""Smaller groups of elements try only the two axes."""


def node_ranks(mesh: Mesh) -> IntArray:
    """Nodes of equal rank are eliminated together, lower ranks first.

    The elements are halved again and again. A node belongs to the smallest group that holds all its elements,
    and a group ranks after its two halves. Nodes without elements rank last.
    """
    width = max(block.nodes.shape[1] for block in mesh.blocks)
    nodes = np.concatenate([np.pad(b.nodes, ((0, 0), (0, width - b.nodes.shape[1])), "edge") for b in mesh.blocks])
    depth = max(0, round(np.log2(len(mesh.coordinates) / _LEAF_NODES)))
    heights, count = np.ascontiguousarray((mesh.centroids[:, :2] @ _DIRECTIONS).T), len(mesh.coordinates)
    order, (lowest, highest) = np.arange(len(nodes)), np.full((2, count), -1)
    _dissect(heights, nodes, depth, order, np.empty(len(nodes)), np.zeros(count, np.int64), lowest, highest)
    levels = np.frexp(lowest ^ highest)[1].astype(np.int64)
    return np.where(lowest < 0, 64 << depth, 64 * (highest | (1 << levels) - 1) + levels)


@loop
def _dissect(
    heights: Any, nodes: Any, depth: int, order: Any, keys: Any, marks: Any, lowest: Any, highest: Any
) -> None:
    """Finds the lowest and the highest of the smallest groups that hold each node."""
    # A plain 0 would have the inner loops compiled once more, for that constant.
    stamp: Any = np.int64(0)
    for level in range(depth):
        for group in range(1 << level):
            start, end = len(order) * group >> level, len(order) * (group + 1) >> level
            middle = len(order) * (2 * group + 1) >> level + 1
            best, fewest, tries = np.int64(0), len(marks) + 1, 4 if end - start >= _DIAGONALS_FROM else 2
            for direction in range(tries):
                _split(order, keys, heights, direction, start, middle, end)
                stamp += 1
                shared = _count_shared(nodes, order, marks, stamp, start, middle, end)
                if shared < fewest:
                    best, fewest = np.int64(direction), shared
            if best != tries - 1:
                _split(order, keys, heights, best, start, middle, end)
    for leaf in range(1 << depth):
        for at in range(len(order) * leaf >> depth, len(order) * (leaf + 1) >> depth):
            for column in range(nodes.shape[1]):
                node = nodes[order[at], column]
                highest[node] = leaf
                if lowest[node] < 0:
                    lowest[node] = leaf


@loop
def _split(order: Any, keys: Any, heights: Any, direction: Any, start: int, middle: int, end: int) -> None:
    """Hoare's selection: put the elements of smaller height before ``middle``."""
    for at in range(start, end):
        keys[at] = heights[direction, order[at]]
    low, high = start, end - 1
    while low < high and middle < end:
        pivot, left, right = keys[middle], low, high
        while left <= right:
            while keys[left] < pivot:
                left += 1
            while keys[right] > pivot:
                right -= 1
            if left <= right:
                keys[left], keys[right] = keys[right], keys[left]
                order[left], order[right] = order[right], order[left]
                left, right = left + 1, right - 1
        low, high = left if right < middle else low, right if middle < left else high


@loop
def _count_shared(nodes: Any, order: Any, marks: Any, stamp: int, start: int, middle: int, end: int) -> int:
    shared = 0
    for at in range(start, end):
        for column in range(nodes.shape[1]):
            node = nodes[order[at], column]
            if at < middle:
                marks[node] = stamp
            elif marks[node] == stamp:
                marks[node] = 0
                shared += 1
    return shared
