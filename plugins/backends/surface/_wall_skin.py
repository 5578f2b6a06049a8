"""Places on a part's faces, lines through them, and how they are held."""

from typing import Any

import numpy as np
from scipy.spatial import KDTree

from fatigue_core import Mesh, StressField, fe
from fatigue_core.toolkit import FloatArray, IntArray

from .._shared.boundary import Sides, area_vectors
from .._shared.vectors import unit
from ._toe_skin import Skin, Spot

_SHARP = np.cos(np.radians(40))


class Holds:
    """What a solved model does to its nodes. Of a result file, nothing is known."""

    def __init__(self, field: StressField) -> None:
        assert field.mesh is not None
        self._places, count = field.mesh.coordinates, len(field.mesh.coordinates)
        self._held = np.zeros((count, 3, 3))
        """The sum of d⊗d over the directions d that each node is held in."""
        self._tied, self._loaded = np.zeros((2, count), bool)
        model = field.solved and field.solved.model
        for own in (*model.constraints, *model.loads) if model and len(model.mesh.coordinates) == count else ():
            if isinstance(own, fe.Support) and own.dof <= 3:
                self._held[own.nodes, own.dof - 1, own.dof - 1] = 1
                self._loaded[own.nodes[own.value != 0]] = True
            elif isinstance(own, fe.Equation) and not np.ptp(own.nodes):
                direction = unit(own.coefficients @ np.eye(6, 3)[own.dofs - 1])
                self._held[own.nodes[0]] += np.outer(direction, direction)
            elif isinstance(own, fe.Equation):
                self._tied[own.nodes] = True
            elif isinstance(own, fe.Force):
                self._loaded[own.nodes] = True

    def mirrors(self, nodes: IntArray, normals: FloatArray) -> Any:
        """Which faces (f, k) are held across themselves, and neither clamped nor moved."""
        held = self._held[nodes]
        across = np.einsum("fi,fkij,fj->fk", normals, held, normals)
        sliding = (np.einsum("fkii->fk", held) < 1.5).any(axis=1)
        return (across > 0.95).all(axis=1) & sliding & ~self._loaded[nodes].all(axis=1)

    def is_mirror(self, nodes: IntArray, normal: FloatArray) -> bool:
        return bool(self.mirrors(nodes[None], normal[None])[0])

    def is_tied(self, nodes: IntArray) -> bool:
        return bool(self._tied[nodes].all())

    def clearance(self, places: FloatArray, edges: IntArray) -> FloatArray:
        """The distance to the nearest of these nodes, or of those that are clamped, tied or loaded."""
        avoided = self._tied | self._loaded | (np.einsum("nii->n", self._held) > 2.5)
        avoided[edges] = True
        clear = KDTree(self._places[avoided]).query(places)[0] if avoided.any() else np.ones(len(places))
        # A plane of symmetry is as good a place as any, but it may be a support.
        sliding = self._places[self._held.any(axis=(1, 2))]
        return clear * np.where(KDTree(sliding).query(places)[0] > 0, 1, 0.8) if len(sliding) else clear


def sharp_edges(mesh: Mesh, groups: list[Sides], holds: Holds) -> IntArray:
    """The nodes where free faces meet at an angle."""
    members, normals = [], []
    for own in groups:
        places = mesh.coordinates[own.nodes]
        normal = unit(area_vectors(places, own.corners))
        free = ~holds.mirrors(own.nodes, normal)
        members.append(own.nodes[free].ravel())
        normals.append(normal[free].repeat(own.nodes.shape[1], axis=0))
    nodes, ways, any_one = np.concatenate(members), np.concatenate(normals), np.zeros(mesh.coordinates.shape)
    any_one[nodes] = ways
    return np.unique(nodes[np.abs((any_one[nodes] * ways).sum(axis=1)) < _SHARP])


def mirrored_nodes(mesh: Mesh, groups: list[Sides], holds: Holds) -> IntArray:
    """Those on planes of symmetry alone, which lie inside the whole part."""
    faces = [
        (own.nodes, holds.mirrors(own.nodes, unit(area_vectors(mesh.coordinates[own.nodes], own.corners))))
        for own in groups
    ]
    held, free = (np.concatenate([nodes[mirrors == own].ravel() for nodes, mirrors in faces]) for own in (True, False))
    return np.setdiff1d(held, free)


def along_wall(normal: FloatArray, inward: FloatArray) -> FloatArray:
    """The way along the surface in the plane with this ``normal``; any, if that plane is the surface's own."""
    along = np.cross(normal, inward)
    return unit(along if along @ along > 1e-6 else np.cross(inward, np.eye(3)[np.abs(inward).argmin()]))


def nearest_spots(skin: Skin, place: FloatArray) -> list[Spot]:
    """The nearest place of the skin, on each of the pieces that meet there."""
    apart = np.linalg.norm(skin.centres - place, axis=1)
    # A collapsed element has pieces of no area, which face nowhere.
    apart[np.linalg.norm(skin.normals, axis=1) < 0.5] = np.inf
    pieces = np.flatnonzero(apart - skin.radii <= apart.min())
    corners = skin.corners[pieces] - place
    # The nearest place of a triangle is on one of its edges, or else under the place itself.
    steps = np.roll(corners, -1, axis=1) - corners
    shares = (-(corners * steps).sum(axis=2) / (steps**2).sum(axis=2).clip(1e-300)).clip(0, 1)[..., None]
    on_edges = np.eye(3) * (1 - shares) + np.roll(np.eye(3), -1, axis=0) * shares
    under = _weights(corners, skin.normals[pieces])
    weights = np.concatenate(
        [on_edges, np.where((under >= 0).all(axis=1, keepdims=True), under, np.eye(3)[0])[:, None]], 1
    )
    offsets = weights @ corners
    rows, best = np.arange(len(pieces)), np.linalg.norm(offsets, axis=2).argmin(axis=1)
    weights, offsets = weights[rows, best], offsets[rows, best]
    first = np.linalg.norm(offsets, axis=1).argmin()
    meeting = np.flatnonzero(np.linalg.norm(offsets - offsets[first], axis=1) < 1e-4 * skin.radii[pieces[first]])
    return [skin.spot(pieces[own], weights[own] @ skin.natural[pieces[own]]) for own in meeting]


def crossings(skin: Skin, start: FloatArray, way: FloatArray, least: float) -> list[tuple[float, Spot]]:
    """Where a line meets the skin beyond the distance ``least``, the nearest first."""
    pieces = np.flatnonzero(np.linalg.norm(np.cross(skin.centres - start, way), axis=1) <= 1.001 * skin.radii)
    pieces = pieces[np.abs(skin.normals[pieces] @ way) > 1e-6]
    weights = _weights(skin.corners[pieces] - start, np.broadcast_to(way, (len(pieces), 3)))
    met = np.flatnonzero((weights > -1e-9).all(axis=1))
    spots = [skin.spot(pieces[own], weights[own] @ skin.natural[pieces[own]]) for own in met]
    found = [(float((own.place - start) @ way), own) for own in spots]
    return sorted((own for own in found if own[0] > least), key=lambda own: own[0])


def _weights(corners: FloatArray, ways: FloatArray) -> FloatArray:
    """On each triangle's corners, of the place where a line through the origin meets its plane."""
    areas = np.einsum("fki,fi->fk", np.cross(np.roll(corners, -1, axis=1), np.roll(corners, -2, axis=1)), ways)
    total = areas.sum(axis=1, keepdims=True)
    return np.divide(areas, total, out=np.full(areas.shape, -1.0), where=total != 0)
