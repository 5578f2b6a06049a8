"""The faces near a weld's toe, and their outline in a plane normal to it."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import attrs
import numpy as np
from scipy.spatial import KDTree

from fatigue_core import Mesh
from fatigue_core.toolkit import FloatArray, IntArray

from .._mechanics.shapes import Shape, shape
from .._shared.boundary import PIECES, TRIANGLES, Sides, area_vectors
from .._shared.vectors import unit

_FACING = -0.95


def form_of(faces: Sides) -> Shape:
    return shape(("line", "triangle", "quad")[faces.corners - 2], faces.nodes.shape[1])


class Spot(NamedTuple):
    """A place on a face. The normal points out of a solid, or out of a shell's top."""

    place: FloatArray
    normal: FloatArray
    element: int
    nodes: IntArray
    form: Shape
    natural: FloatArray


class Skin:
    """Faces of solids, shells, or the edges of a plane model whose normal is ``axis``; each as flat pieces."""

    def __init__(self, mesh: Mesh, groups: list[Sides], is_shell: bool, axis: FloatArray | None) -> None:
        self.mesh, self.groups, self.is_shell, self.axis = mesh, groups, is_shell, axis
        parts = []
        for number, faces in enumerate(groups):
            count, places = len(faces.nodes), mesh.coordinates[faces.nodes]
            outward = places[:, : faces.corners].mean(axis=1) - mesh.centroids[faces.elements]
            # By the whole face: a piece of a curved one may lean far from it, and one of a collapsed one has no area.
            whole = area_vectors(places, faces.corners) if axis is None else self._normals(places[:, :2])
            signs = np.ones(count) if is_shell else np.sign((whole * outward).sum(axis=1))
            for piece in (TRIANGLES if axis is None else PIECES)[faces.nodes.shape[1]]:
                natural = np.tile(form_of(faces).nodes[piece], (count, 1, 1))
                parts.append((places[:, piece], natural, np.full(count, number), np.arange(count), signs))
        self.corners, self.natural, self._group, self._row, signs = map(np.concatenate, zip(*parts, strict=True))
        self.normals = self._normals(self.corners) * signs[:, None]
        self.centres = centres = self.corners.mean(axis=1)
        self.radii = np.linalg.norm(self.corners - centres[:, None], axis=2).max(axis=1)
        self._tree, self._widest = KDTree(centres), self.radii.max()

    def _normals(self, corners: FloatArray) -> FloatArray:
        other = corners[:, 2] - corners[:, 0] if self.axis is None else self.axis
        return unit(np.cross(corners[:, 1] - corners[:, 0], other))

    def spot(self, piece: int, natural: FloatArray) -> Spot:
        """On the curved face itself: under a flat piece, some of a tube's bending stress would be lost."""
        faces, row = self.groups[self._group[piece]], self._row[piece]
        form, places = form_of(faces), self.mesh.coordinates[faces.nodes[row]]
        tangents = form.slopes(natural[None])[0] @ places
        normal = unit(np.cross(tangents[0], tangents[1] if self.axis is None else self.axis))
        normal *= np.sign(normal @ self.normals[piece])
        if np.linalg.norm(tangents, axis=1).min() <= 1e-9 * np.linalg.norm(tangents):
            # At the tip of a collapsed face one tangent vanishes, and the flat piece must serve.
            normal = self.normals[piece]
        place = form.values(natural[None])[0] @ places
        return Spot(place, normal, int(faces.elements[row]), faces.nodes[row], form, natural)

    def cut(self, centre: FloatArray, tangent: FloatArray, reach: float) -> "Outline":
        near = np.array(self._tree.query_ball_point(centre, reach + self._widest, return_sorted=False), np.int64)
        if self.axis is not None:
            return Outline(self, centre, tangent, near, self.corners[near] - centre, self.natural[near])
        near = near[np.abs((self._tree.data[near] - centre) @ tangent) <= self.radii[near] * 1.001]
        heights = (self.corners[near] - centre) @ tangent - 1e-7 * reach
        crossed = (heights > 0) != np.roll(heights > 0, -1, axis=1)
        rows, first = np.nonzero(crossed)
        second = (first + 1) % 3
        share = (heights[rows, first] / (heights[rows, first] - heights[rows, second]))[:, None]
        ends, natural = (
            (own[near[rows], first] * (1 - share) + own[near[rows], second] * share).reshape(-1, 2, own.shape[2])
            for own in (self.corners, self.natural)
        )
        return Outline(self, centre, tangent, near[rows[::2]], ends - centre, natural)


@attrs.frozen(eq=False)
class Outline:
    """Straight lines, whose ``ends`` (m, 2, 3) are measured from the centre. They need not share nodes."""

    skin: Skin
    centre: FloatArray
    tangent: FloatArray
    pieces: IntArray
    ends: FloatArray
    natural: FloatArray

    def at_distance(self, radius: float, gap: float) -> list[Spot]:
        """The free surface at this distance from the centre. Faces tied across a ``gap`` are not free."""
        start, step = self.ends[:, 0], self.ends[:, 1] - self.ends[:, 0]
        a, b, c = (step**2).sum(axis=1).clip(1e-300), (start * step).sum(axis=1), (start**2).sum(axis=1) - radius**2
        with np.errstate(invalid="ignore"):
            shares = (np.sqrt(b**2 - a * c) * np.array([[-1], [1]]) - b) / a
        which, rows = np.nonzero(np.abs(shares - 0.5) <= 0.5 + 1e-9)
        return list(self._free(rows, shares[which, rows], gap))

    def behind(self, spot: Spot, gap: float) -> Spot | None:
        """Where the inward normal leaves the part."""
        inward = unit(spot.normal - (spot.normal @ self.tangent) * self.tangent) * -1
        ends = self.ends + self.centre - spot.place
        aside = ends @ np.cross(inward, self.tangent)
        rows = np.flatnonzero((aside[:, 0] > 0) != (aside[:, 1] > 0))
        found = self._free(rows, aside[rows, 0] / (aside[rows, 0] - aside[rows, 1]), gap)
        leaving = [own for own in found if own.normal @ inward > 0 and (own.place - spot.place) @ inward > 0]
        return min(leaving, key=lambda own: float((own.place - spot.place) @ inward), default=None)

    def _free(self, rows: IntArray, shares: Any, gap: float) -> Iterator[Spot]:
        weights = np.column_stack([1 - shares, shares])[:, None]
        places, natural = (weights @ self.ends[rows])[:, 0], (weights @ self.natural[rows])[:, 0]
        normals, apart = self.skin.normals[self.pieces[rows]], np.linalg.norm(places[:, None] - places, axis=2)
        tied = (apart < gap) & (normals @ normals.T < _FACING) & (not self.skin.is_shell)
        twins = np.tril(apart < 1e-4 * gap, -1)
        for own in np.flatnonzero(~(tied | twins).any(axis=1)):
            yield self.skin.spot(self.pieces[rows[own]], natural[own])
