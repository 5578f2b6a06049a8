"""A shell as the wall that a surface crack would grow into."""

from typing import Any

import numpy as np

from fatigue_core import FatigueError, StressField
from fatigue_core.toolkit import FloatArray

from .._shared.boundary import flat_faces, outer_sides
from .._shared.shells import shell_sides
from .._shared.vectors import unit
from ._toe_shells import Shells
from ._toe_skin import Skin, Spot
from ._wall_skin import Holds, along_wall, nearest_spots, sharp_edges

_SMOOTH = np.cos(np.radians(40))
_BESIDE = np.linspace(0, 1, 12)[1:-1] ** 2


class ShellWalls:
    """A ``face`` is 1 for the top and −1 for the bottom."""

    def __init__(self, field: StressField, cases: FloatArray) -> None:
        assert field.mesh is not None
        if shell_sides(field) is None:
            raise FatigueError(
                "a surface crack needs solid elements, or shells with the stresses of both faces. For a plane model,"
                " use a crack job, or type the stress"
            )
        self._field, self._mesh, self._holds = field, field.mesh, Holds(field)
        self._skin, self._shells = (
            Skin(field.mesh, flat_faces(field.mesh), True, None),
            Shells(field, cases, field.mesh),
        )

    def clearance(self, places: FloatArray) -> FloatArray:
        rims = [own.nodes.ravel() for own in outer_sides(self._mesh) if own.corners == 2]
        folds = sharp_edges(self._mesh, self._skin.groups, self._holds)
        return self._holds.clearance(places, np.concatenate([folds, *rims]))

    def stress(self, place: FloatArray, face: int) -> FloatArray:
        return self._shells.on_face(self._spot(place, face), face)

    def _spot(self, place: FloatArray, face: int) -> Spot:
        """Of the elements that meet there, the one with the most stress."""
        spots = nearest_spots(self._skin, place)
        return max(spots, key=lambda own: np.nan_to_num(np.linalg.norm(self._shells.on_face(own, face))))

    def section(self, place: FloatArray, normal: FloatArray, face: int) -> dict[str, Any]:
        spot, field = self._spot(place, face), self._field
        along = along_wall(normal, inward := -face * spot.normal)
        start = spot.place + 1e-3 * (self._mesh.centroids[spot.element] - spot.place)
        ends = self._skin.cut(start, np.cross(inward, along), 2 * np.ptp(self._mesh.coordinates, axis=0).max()).ends
        sides = [_reach(ends, sign * along) for sign in (-1, 1)]
        offsets = np.r_[-sides[0] * _BESIDE, sides[1] * _BESIDE]
        known = field.sections is not None and field.solved is not None
        return {
            "origin": spot.place,
            "inward": inward,
            "along": along,
            "thickness": field.sections[spot.element, 2] * field.solved.millimetres if known else None,  # type: ignore[index, union-attr]
            "sides": sides,
            "depths": np.array([0.0, 1]),
            "profile": np.array([self._shells.on_face(spot, own) for own in (face, -face)]),
            "offsets": offsets,
            "beside": np.array([self.stress(spot.place + own * along, face) for own in offsets]),
        }


def _reach(ends: FloatArray, way: FloatArray) -> float:
    """How far the lines (m, 2, 3) lead on from the origin without a fold, up to a quarter turn."""
    lengths = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
    ends = np.concatenate([ends[lengths > 0], ends[lengths > 0, ::-1]])
    lengths, gap = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1), 0.02 * lengths.max(initial=0)
    ways, place, heading, reach = unit(ends[:, 1] - ends[:, 0]), np.zeros(3), way, 0.0
    while heading @ way > 0:
        passed = ((place - ends[:, 0]) * ways).sum(axis=1)
        aside = np.linalg.norm(place - ends[:, 0] - passed[:, None] * ways, axis=1)
        left = np.where((passed > -gap) & (aside < gap) & (ways @ heading > _SMOOTH), lengths - passed, 0)
        if left.max(initial=0) <= 1e-3 * gap:
            break
        reach, place, heading = reach + left.max(), ends[left.argmax(), 1], ways[left.argmax()]
    return reach
