"""The wall that a surface crack would grow into: how thick and wide it is, and the stresses through it."""

from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from fatigue_core import FatigueError, StressField
from fatigue_core.toolkit import FloatArray, as_components, as_matrices

from .._shared.boundary import solid_faces
from .._shared.vectors import unit
from ._interior import Interior
from ._toe_skin import Skin, Spot
from ._wall_skin import Holds, along_wall, crossings, mirrored_nodes, nearest_spots, sharp_edges

_DEPTHS = np.unique(np.r_[np.linspace(0, 1, 21), np.linspace(0, 1, 41) ** 2].round(9))
_SAME_FACE, _SQUARE, _GRAZING, _ALIKE = np.cos(np.radians([30, 25, 60, 75]))
_MOST_LEGS = 12


class Leg(NamedTuple):
    """A straight piece of a way through the part. ``turn`` takes the model's vectors to those of the whole part."""

    start: FloatArray
    way: FloatArray
    length: float
    turn: FloatArray
    end: Spot


class SolidWalls:
    def __init__(self, field: StressField, interior: Interior) -> None:
        assert field.mesh is not None
        self._mesh, self._interior, self._holds = field.mesh, interior, Holds(field)
        self._skin = Skin(field.mesh, solid_faces(field.mesh), False, None)

    def clearance(self, places: FloatArray) -> FloatArray:
        """How far each place is from an edge, a support or a load. Least within a plane of symmetry."""
        around = self._mesh, self._skin.groups, self._holds
        clear, inner = self._holds.clearance(places, sharp_edges(*around)), mirrored_nodes(*around)
        is_free = KDTree(self._mesh.coordinates[inner]).query(places)[0] > 0
        return np.where(is_free, clear + 1e-12, 0)

    def stress(self, place: FloatArray, face: int) -> FloatArray:
        """(k, 6) in global axes, at the nearest place on the surface."""
        return self._interior.at(nearest_spots(self._skin, place)[0].place[None])[0]

    def section(self, place: FloatArray, normal: FloatArray, face: int) -> dict[str, Any]:
        """In the plane through the nearest place on the surface that is about normal to ``normal``."""
        spots = nearest_spots(self._skin, place)
        origin, size = spots[0].place, float(np.ptp(self._mesh.coordinates[spots[0].nodes], axis=0).max())
        mirrors = [own.normal for own in spots if self._holds.is_mirror(own.nodes, own.normal)]
        free = [own for own in spots if not self._holds.is_mirror(own.nodes, own.normal)]
        for mirror in (own for own in mirrors if abs(own @ normal) > _SQUARE):
            normal = mirror
        # A way that starts on an edge must not run in the face beside it.
        within = 0.01 * size * unit(np.mean([self._mesh.centroids[own.element] for own in spots], axis=0) - origin)
        found = []
        # At an edge, a crack in a face that the stress leans out of would feel only some of it.
        leans = np.abs([own.normal @ normal for own in free])
        for spot in (own for own, lean in zip(free, leans, strict=True) if lean <= leans.min() + _ALIKE):
            inward = -unit(np.sum([own.normal for own in free if own.normal @ spot.normal > _SAME_FACE], axis=0))
            for mirror in (own for own in mirrors if abs(own @ inward) < 0.4):
                inward = unit(inward - (inward @ mirror) * mirror)
            aside = within - (within @ inward) * inward
            if legs := self._through(origin + aside, inward, 0.02 * size):
                found.append((sum(own.length for own in legs), inward, aside, legs, spot))
        if not found:
            raise FatigueError("no free surface with a wall behind it is there; give another place as crack.at")
        thickness, inward, aside, legs, spot = min(found, key=lambda own: own[0])
        along = along_wall(normal, inward)
        profile = self._stresses(legs, _DEPTHS * thickness, aside)
        # A slanted plane through the tip of a part cuts off nothing. The crack then follows the edge.
        for steepest in (_GRAZING, _SAME_FACE):
            ways = [self._across(origin + aside, inward, sign * along, thickness, steepest) for sign in (-1, 1)]
            if ways[0][0] + ways[1][0] > 0.1 * size:
                break
        block, _, rows = next(self._mesh.by_block(np.array([spot.element])))
        layer = float(np.ptp(self._mesh.coordinates[block.corners[rows[0]]] @ inward))
        linear = block.nodes.shape == block.corners.shape and not block.type.upper().endswith("I")
        if linear and block.shape != "tetra" and layer < 0.4 * thickness:
            profile = self._with_bending(profile, legs, aside, layer, np.cross(inward, along))
        offsets = np.concatenate([sign * own[0] * _DEPTHS[1:-1] for sign, own in zip((-1, 1), ways, strict=True)])
        beside = [self._through(origin + aside + 0.01 * thickness * inward, sign * along, 0) for sign in (-1, 1)]
        return {
            "origin": origin,
            "inward": inward,
            "along": along,
            "thickness": thickness,
            "sides": [max(own[0] + sign * aside @ along, 0.0) for sign, own in zip((-1, 1), ways, strict=True)],
            "depths": _DEPTHS,
            "profile": profile,
            "offsets": offsets,
            "beside": np.concatenate(
                [
                    self._stresses(own, side[0] * _DEPTHS[1:-1], 0.01 * thickness * inward + aside)
                    for own, side in zip(beside, ways, strict=True)
                ]
            ),
            "mirrored": [
                name for name, own in (("thickness", len(legs) > 1), ("width", any(w[1] for w in ways))) if own
            ],
            "round": any(own[2] for own in ways),
            "layer": layer,
            "linear": linear,
        }

    def _with_bending(
        self, profile: FloatArray, legs: list[Leg], aside: FloatArray, layer: float, normal: FloatArray
    ) -> FloatArray:
        """A linear brick's pressure is even, so the surface lacks some of the slope that the nodes under it have."""
        first, second = self._stresses(legs, layer * np.array([1.0, 2]), aside)
        own, led = (as_matrices(tensors) @ normal @ normal for tensors in (profile[0], 2 * first - second))
        lacking = np.where((led * own > own**2)[:, None], 2 * first - second - profile[0], 0)
        return profile + (1 - _DEPTHS * sum(leg.length for leg in legs) / layer).clip(0)[:, None, None] * lacking

    def _exit(self, start: FloatArray, way: FloatArray, least: float) -> tuple[float, Spot] | None:
        """Where a straight line leaves the part. It goes on across a tie."""
        met = crossings(self._skin, start, way, least)
        leaving = [(far, spot) for far, spot in met if spot.normal @ way > 0]
        for far, spot in leaving:
            facing = [own for at, own in met if abs(at - far) < 0.01 * far and own.normal @ spot.normal < -_SQUARE]
            if not any(self._holds.is_tied(own.nodes) for own in ([spot, *facing] if facing else [])):
                return far, spot
        return None

    def _through(self, start: FloatArray, way: FloatArray, least: float) -> list[Leg]:
        """To the free surface, by way of the mirror image behind a plane of symmetry."""
        legs, turn = list[Leg](), np.eye(3)
        while len(legs) < 3 and (found := self._exit(start, way, least)):
            length, spot = found
            legs.append(Leg(start, way, length, turn, spot))
            if not self._holds.is_mirror(spot.nodes, spot.normal):
                break
            mirror = np.eye(3) - 2 * np.outer(spot.normal, spot.normal)
            start, way, turn, least = start + length * way, mirror @ way, turn @ mirror, 1e-9 * length
        return legs

    def _across(
        self, origin: FloatArray, inward: FloatArray, way: FloatArray, thickness: float, steepest: float
    ) -> tuple[float, bool, bool]:
        """How far the wall reaches; whether beyond a plane of symmetry; and whether it is round or uneven.

        An edge ends it if the way meets that more squarely than the cosine ``steepest``.
        """
        shallow = self._through(origin + 0.05 * thickness * inward, way, 0)
        near = sum(own.length for own in shallow)
        # Just short of the middle, where a plane of symmetry may lie.
        start, reach, mirrored, heading = origin + 0.49 * thickness * inward, 0.0, False, way
        for _ in range(_MOST_LEGS):
            if not (legs := self._through(start, heading, 0)):
                break
            last, reach, mirrored = legs[-1], reach + sum(own.length for own in legs), mirrored or len(legs) > 1
            slant = last.end.normal @ last.way
            is_edge = abs(last.end.normal @ inward) < 0.5
            if slant > (steepest if is_edge else _SAME_FACE) or len(legs) > 1 or heading @ way < 0.5:
                break
            # The wall curves, as a tube's does: go on from its middle.
            inward, heading = inward if is_edge else -last.end.normal, unit(last.way - slant * last.end.normal)
            start = last.end.place - 0.49 * thickness * last.end.normal
        if shallow and shallow[-1].end.normal @ shallow[-1].way > _SQUARE:
            return min(near, reach), mirrored, abs(near - reach) > 0.2 * max(reach, thickness)
        return reach, mirrored, (near < 0.8 * reach or heading is not way) and reach < 6 * thickness

    def _stresses(self, legs: list[Leg], distances: FloatArray, shift: FloatArray) -> FloatArray:
        """(n, k, 6) along the legs, once they are moved back by ``shift``. NaN outside."""
        if not legs:
            return np.nan * self._interior.at(np.zeros((len(distances), 3)))
        ends = np.cumsum([own.length for own in legs])
        which = ends.searchsorted(distances).clip(max=len(legs) - 1)
        starts, ways, lengths, turns = (np.array([own[item] for own in legs])[which] for item in range(4))
        places = starts + (distances - ends[which] + lengths)[:, None] * ways
        found = self._interior.at(places - shift)
        if (outside := np.isnan(found[:, 0, 0])).any():
            found[outside] = self._interior.at(places[outside])
        return as_components(turns[:, None] @ as_matrices(found) @ turns[:, None].swapaxes(2, 3))
