"""The outside of a mesh."""

import re
from itertools import pairwise
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from fatigue_core import ElementBlock, Mesh
from fatigue_core.toolkit import FloatArray, IntArray

SOLID_SHAPES = ("tetra", "pyramid", "wedge", "hexahedron")
FLAT_SHAPES = ("triangle", "quad")
PIECES = {
    2: [[0, 1]],
    3: [[0, 2], [2, 1]],
}
"""An edge as straight lines, by its number of nodes."""
TRIANGLES = {
    3: [[0, 1, 2]],
    4: [[0, 1, 2], [0, 2, 3]],
    6: [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]],
    8: [[0, 4, 7], [4, 1, 5], [5, 2, 6], [7, 6, 3], [4, 5, 6], [4, 6, 7]],
}
"""A face as flat triangles, by its number of nodes."""
_SHELL = re.compile(r"S[34689]|STRI|M3D|SHELL|CQUAD(?!X)|CTRIA(?!X)", re.IGNORECASE)


class Sides(NamedTuple):
    """Faces or edges with the same number of nodes, corners first."""

    nodes: IntArray
    elements: IntArray
    corners: int


# By the first block, which outlives a change of units. Recovery, the checks and the pictures all ask.
_found: WeakKeyDictionary[ElementBlock, tuple[tuple[ElementBlock, ...], list[Sides]]] = WeakKeyDictionary()


def unshared(corners: IntArray) -> Any:
    """Which rows hold a set of nodes that no other row does. A row may repeat a node."""
    keys = _sorted(list(corners.T))
    keys = _sorted([keys[0], *(np.where(own == before, -1, own) for before, own in pairwise(keys))])
    # Two nodes in one number halve the passes of the sort.
    packed = [(low + 1) * (corners.max(initial=0) + 2) + high for low, high in zip(keys[::2], keys[1::2], strict=True)]
    order = np.argsort(packed[0]) if len(packed) == 1 else np.lexsort(packed)
    twin = np.logical_and.reduce([np.diff(own[order]) == 0 for own in packed])
    alone = np.ones(len(corners), bool)
    alone[order[1:][twin]] = alone[order[:-1][twin]] = False
    return alone


def _sorted(columns: list[IntArray]) -> list[IntArray]:
    """Each row of two or four columns. NumPy's sort is slow over rows so short."""
    for a, b in ((0, 1), (2, 3), (0, 2), (1, 3), (1, 2))[: 1 if len(columns) == 2 else 5]:
        columns[a], columns[b] = np.minimum(columns[a], columns[b]), np.maximum(columns[a], columns[b])
    return columns


def side_corners(block: ElementBlock, side: list[int]) -> list[int]:
    """Four columns; the last corner is repeated to fill them."""
    corners = [node for node in side if node < block.corners.shape[1]]
    return corners + corners[-1:] * (4 - len(corners))


def outer_sides(mesh: Mesh) -> list[Sides]:
    """The faces of solids, and the edges of plane elements and shells, that no second element shares."""
    if not mesh.blocks:
        return []
    known = _found.get(mesh.blocks[0])
    if known is None or known[0] != mesh.blocks[1:]:
        known = _found[mesh.blocks[0]] = mesh.blocks[1:], _joined(_outer_sides(mesh))
    return known[1]


def _numbered(mesh: Mesh) -> list[tuple[ElementBlock, int]]:
    """Each block with the index of its first element."""
    return list(zip(mesh.blocks, np.cumsum([0, *(len(own.labels) for own in mesh.blocks)]).tolist(), strict=False))


def _outer_sides(mesh: Mesh) -> list[Sides]:
    found = []
    for shapes, fewest in ((SOLID_SHAPES, 3), (FLAT_SHAPES, 2)):
        if sides := [(own, first, side) for own, first in _numbered(mesh) if own.shape in shapes for side in own.sides]:
            width = 2 if shapes is FLAT_SHAPES else 4
            corners = np.concatenate([block.nodes[:, side_corners(block, side)[:width]] for block, _, side in sides])
            # A collapsed element has sides of no size, which may lie inside.
            outer = unshared(corners)
            outer[outer] = (corners[outer] != np.roll(corners[outer], 1, axis=1)).sum(axis=1) >= fewest
            ends = np.cumsum([len(block.labels) for block, _, _ in sides])
            for (block, first, side), own in zip(sides, np.split(outer, ends[:-1]), strict=True):
                count = len(set(side_corners(block, side)))
                found.append(Sides(block.nodes[own][:, side], first + np.flatnonzero(own), count))
    return found


def _joined(parts: list[Sides]) -> list[Sides]:
    kinds: dict[tuple[int, int], list[Sides]] = {}
    for part in parts:
        if len(part.nodes):
            kinds.setdefault((part.corners, part.nodes.shape[1]), []).append(part)
    return [
        Sides(np.concatenate([own.nodes for own in alike]), np.concatenate([own.elements for own in alike]), corners)
        for (corners, _), alike in kinds.items()
    ]


def solid_faces(mesh: Mesh) -> list[Sides]:
    return [own for own in outer_sides(mesh) if own.corners > 2]


def flat_faces(mesh: Mesh) -> list[Sides]:
    """Plane elements and shells, each as one face."""
    found = []
    for block, first in _numbered(mesh):
        if block.shape in FLAT_SHAPES:
            corners = block.corners.shape[1]
            nodes = block.nodes[:, : 2 * corners] if block.nodes.shape[1] >= 2 * corners else block.corners
            found.append(Sides(nodes, first + np.arange(len(nodes)), corners))
    return _joined(found)


def area_vectors(places: FloatArray, corners: int) -> FloatArray:
    """Of faces (f, k, 3), by their corners, and by the right hand."""
    return np.cross(places[:, 2] - places[:, 0], places[:, 3 % corners] - places[:, 1]) / 2


def on_boundary(mesh: Mesh) -> Any:
    """For each node: whether it lies on an outer side."""
    found = np.zeros(len(mesh.coordinates), bool)
    for sides in outer_sides(mesh):
        found[sides.nodes] = True
    return found


def is_shell(block: ElementBlock, mesh: Mesh) -> bool:
    """Then all its nodes are on the surface."""
    if block.shape not in FLAT_SHAPES or block.type:
        return block.shape in FLAT_SHAPES and bool(_SHELL.match(block.type))
    extent = np.ptp(mesh.coordinates[block.corners.ravel()], axis=0)
    return bool(extent.min() > 1e-6 * extent.max())
