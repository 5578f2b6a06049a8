"""The shape of a mesh around one point."""

import math
from collections import defaultdict
from typing import Any, Self

import attrs
import numpy as np

from fatigue_core import Mesh, StressField
from fatigue_core.toolkit import FloatArray, IntArray

from .._mechanics.shapes import shape
from .._shared.boundary import flat_faces, is_shell, outer_sides
from .._shared.vectors import unit

Hinge = frozenset[int]
"""Where two sides meet: the two ends of an edge, or in a plane one node."""


@attrs.frozen(eq=False)
class Side:
    nodes: list[int]
    corners: int
    element: int
    centre: FloatArray
    size: float
    """Its area or length."""
    normals: dict[Hinge, FloatArray]
    """Outward, at each hinge. They differ on a curved side."""

    @property
    def normal(self) -> FloatArray:
        return unit(np.sum(list(self.normals.values()), axis=0))


@attrs.frozen(eq=False)
class Around:
    mesh: Mesh
    near: set[int]
    """The nodes within one element of the point, along the surface if it is on one."""
    elements: IntArray
    """Those with a node among ``near``."""
    sides: list[Side]
    """The outer sides with a node among ``near``, and their neighbours."""
    hinges: dict[Hinge, list[Side]]

    @classmethod
    def of(cls, points: StressField, index: int) -> Self:
        mesh, place = points.mesh, points.location(index)
        assert mesh is not None
        near = np.zeros(len(mesh.coordinates) + 1, bool)
        instance = None if points.instance is None else points.instance[index]
        if "node" in place:
            near[mesh.find_nodes([place["node"]], instance)] = True
            shells = flat_faces(mesh) if any(is_shell(block, mesh) for block in mesh.blocks) else []
            # Not through the wall, whose other side may be quite different.
            along = _grown([own.nodes for own in outer_sides(mesh) + shells], near)
            near = along if along.any() else _grown([block.nodes for block in mesh.blocks], near)
        elif "element" in place and (element := mesh.find_elements([place["element"]], instance))[0] >= 0:
            near[mesh.nodes_of(element)] = True
        elements = np.flatnonzero(np.concatenate([near[block.nodes].any(axis=1) for block in mesh.blocks]))
        wider = _grown([own.nodes for own in outer_sides(mesh)], near)
        sides, hinges = [], defaultdict(list)
        for own in outer_sides(mesh):
            rows = wider[own.nodes[:, : own.corners]].any(axis=1)
            sides += _sides(mesh, own.nodes[rows], own.elements[rows], own.corners)
        for side in sides:
            for hinge in side.normals:
                hinges[hinge].append(side)
        return cls(mesh, set(np.flatnonzero(near[:-1]).tolist()), elements, sides, dict(hinges))

    def sides_at(self, node: int) -> list[Side]:
        return [side for side in self.sides if node in side.nodes]

    def kink(self, hinge: Hinge) -> float:
        """In degrees, how far the surface turns there: positive at an inner corner, negative at an outer one."""
        if len(self.hinges[hinge]) != 2:
            return 0.0
        first, second = self.hinges[hinge]
        angle = math.degrees(math.acos(np.clip(first.normals[hinge] @ second.normals[hinge], -1, 1)))
        inner = (second.centre - first.centre) @ (first.normals[hinge] - second.normals[hinge]) > 0
        # The two faces of a crack look at each other.
        return angle if inner or angle > 179 else -angle

    def beside(self, hinge: Hinge, sides: list[Side]) -> list[Hinge]:
        """The next hinges on the far ends of these sides, that run the same way."""
        corners = {node for side in sides for node in side.nodes[: side.corners]} - hinge
        found = [own for own in self.hinges if own & corners and not own & hinge and len(own) == len(hinge)]
        return [own for own in found if len(own) == 1 or abs(self._direction(own) @ self._direction(hinge)) > 0.7]

    def _direction(self, hinge: Hinge) -> FloatArray:
        return unit(np.subtract(*self.mesh.coordinates[list(hinge)]))


def _grown(tables: list[IntArray], nodes: Any) -> Any:
    found = np.zeros(len(nodes), bool)
    for table in tables:
        found[table[nodes[table].any(axis=1)]] = True
    return found


def _sides(mesh: Mesh, nodes: IntArray, elements: IntArray, corners: int) -> list[Side]:
    form, places = shape(("line", "triangle", "quad")[corners - 2], nodes.shape[1]), mesh.coordinates[nodes]
    ends = [[0], [1]] if corners == 2 else [[own, (own + 1) % corners] for own in range(corners)]
    tangents = form.slopes(form.nodes[ends].mean(axis=1)) @ places[:, None]
    centres = places.mean(axis=1)
    outward = places[:, :corners].mean(axis=1) - mesh.centroids[elements]
    if corners == 2:
        chords = places[:, 1] - places[:, 0]
        normals, sizes = np.cross(tangents[:, :, 0], np.cross(outward, chords)[:, None]), np.linalg.norm(chords, axis=1)
    else:
        normals = np.cross(tangents[:, :, 0], tangents[:, :, 1])
        sizes = np.linalg.norm(normals, axis=2).mean(axis=1) * (0.5 if corners == 3 else 4)
    normals = unit(normals) * np.where(np.einsum("fhi,fi->f", normals, outward) < 0, -1, 1)[:, None, None]
    found = []
    for row, own in enumerate(nodes.tolist()):
        hinges = {frozenset(own[at] for at in end): normal for end, normal in zip(ends, normals[row], strict=True)}
        whole = {hinge: normal for hinge, normal in hinges.items() if len(hinge) == len(ends[0])}
        found.append(Side(own, corners, int(elements[row]), centres[row], float(sizes[row]), whole))
    return found
