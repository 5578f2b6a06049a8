"""The faces of a mesh that can be seen, with the point that each of their nodes shows."""

from collections.abc import Sequence
from functools import cached_property
from typing import Self

import attrs
import numpy as np

from fatigue_core import Mesh, StressField
from fatigue_core.toolkit import FloatArray, IntArray

from .._shared.boundary import TRIANGLES, Sides, area_vectors, flat_faces, solid_faces
from .._shared.mapping import drawable_mesh, with_values, worst_points
from .._shared.shells import on_face, shell_sides

MOST_DOTS = 200_000
_CREASE = np.cos(np.radians(35))


@attrs.frozen(eq=False)
class Skin:
    places: FloatArray
    """Of the vertices."""
    rows: IntArray
    """Each vertex's worst point, or −1."""
    solid: list[Sides]
    """By vertex, and anticlockwise as seen from outside."""
    flat: list[Sides]
    bottoms: list[Sides] = attrs.Factory(list)
    """If shells have values on both faces, ``flat`` are their tops. Each face is then seen from its own side alone."""

    @classmethod
    def of(cls, points: StressField, lower_is_worse: FloatArray, inner: Sequence[Sides] = ()) -> Self:
        """Without faces, the points themselves. ``inner`` are further faces, for a cut to lay open."""
        mesh = drawable_mesh(points)
        solid, flat = ([], []) if mesh is None else ([*solid_faces(mesh), *inner], flat_faces(mesh))
        if mesh is None or not solid + flat:
            assert points.coordinates is not None
            order = np.argsort(lower_is_worse, kind="stable")
            rows = np.r_[order[:MOST_DOTS], order[MOST_DOTS :: len(order) // MOST_DOTS + 1]][::-1]
            return cls(points.coordinates[rows], rows, [], [])
        solid, sides = [_outward(mesh, own) for own in solid], shell_sides(points) if flat else None
        if sides is None:
            layers = [(solid + flat, lower_is_worse)]
        else:
            layers = [(solid + flat, on_face(lower_is_worse, sides, 1))]
            layers.append(([own._replace(nodes=_turned(own)) for own in flat], on_face(lower_is_worse, sides, -1)))
        places, rows, groups = np.empty((0, 3)), np.empty(0, np.int64), []
        for faces, values in layers:
            shown, used = worst_points(points, values, faces), np.zeros(len(mesh.coordinates), bool)
            faces = [with_values(own, shown >= 0) for own in faces]
            for own in faces:
                used[own.nodes] = True
            groups += [own._replace(nodes=(len(rows) + np.cumsum(used) - 1)[own.nodes]) for own in faces]
            places, rows = np.r_[places, mesh.coordinates[used]], np.r_[rows, shown[used]]
        tops = len(solid) + len(flat)
        return cls(places, rows, groups[: len(solid)], groups[len(solid) : tops], groups[tops:])

    @property
    def faces(self) -> list[Sides]:
        return self.solid + self.flat + self.bottoms

    @cached_property
    def box(self) -> FloatArray:
        """The lowest corner and the highest."""
        return np.array([[pick(own) for own in self.places.T] for pick in (np.min, np.max)])

    @property
    def extent(self) -> FloatArray:
        return self.box[1] - self.box[0]

    @cached_property
    def triangles(self) -> IntArray:
        """Those of solids come first."""
        pieces = [own.nodes[:, TRIANGLES[own.nodes.shape[1]]].reshape(-1, 3) for own in self.faces]
        return np.concatenate([np.empty((0, 3), np.int64), *pieces])

    @property
    def solid_triangles(self) -> int:
        return sum(len(own.nodes) * len(TRIANGLES[own.nodes.shape[1]]) for own in self.solid)

    @cached_property
    def lines(self) -> tuple[IntArray, IntArray]:
        """Pairs of vertices: along the elements' edges, and along those where the surface folds or ends."""
        edges, normals = [np.empty((0, 3), np.int64)], [np.empty((0, 3))]
        for nodes, _, corners in self.solid + self.flat:
            middles = corners * (nodes.shape[1] > corners)
            edges.append(nodes[:, [[at, middles + at, (at + 1) % corners] for at in range(corners)]].reshape(-1, 3))
            normals.append(np.repeat(area_vectors(self.places[nodes[:, :corners]], corners), corners, axis=0))
        edge, normal = np.concatenate(edges), np.concatenate(normals)
        normal /= np.linalg.norm(normal, axis=1, keepdims=True).clip(1e-300)
        keys = np.minimum(edge[:, 0], edge[:, 2]) * len(self.places) + np.maximum(edge[:, 0], edge[:, 2])
        order = np.argsort(keys)
        starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
        counts = np.diff(starts, append=len(keys))
        first, last = order[starts], order[starts + counts - 1]
        # Neighbouring shells may be numbered either way round.
        cosines = np.einsum("ij,ij->i", normal[first], normal[last]) * np.where(edge[first, 0] == edge[last, 0], -1, 1)
        return _segments(edge[first]), _segments(edge[first[(counts != 2) | (cosines < _CREASE)]])


def _segments(edges: IntArray) -> IntArray:
    pairs = edges[:, [[0, 1], [1, 2]]].reshape(-1, 2)
    return pairs[pairs[:, 0] != pairs[:, 1]]


def _outward(mesh: Mesh, faces: Sides) -> Sides:
    nodes, elements, corners = faces
    places = mesh.coordinates[nodes[:, :corners]]
    inward = np.einsum("ij,ij->i", area_vectors(places, corners), places.mean(axis=1) - mesh.centroids[elements]) < 0
    return faces._replace(nodes=np.where(inward[:, None], _turned(faces), nodes))


def _turned(faces: Sides) -> IntArray:
    nodes, _, corners = faces
    return nodes[:, [0, *range(corners - 1, 0, -1), *range(nodes.shape[1] - 1, corners - 1, -1)]]
