"""The surfaces that leave a toe, and which of them is the plate."""

from collections import defaultdict
from itertools import combinations

import attrs
import numpy as np

from fatigue_core.toolkit import FloatArray, IntArray

from .._shared.vectors import unit
from ._toe_lines import Leg
from ._toe_skin import Outline, Skin, Spot

PROBES = (0.05, 0.4, 1.0, 1.5)
"""In thicknesses from the toe: just off it, the two read-out points, and the end of an averaged section."""
REACH = 4.0
"""In thicknesses: how far from the toe the mesh is looked at."""
_GAP = 0.03
_SAME_SURFACE = np.cos(np.radians(25))
_CLEARLY_BETTER = 0.08
_WIDEST_WELD = 2.5


@attrs.frozen(eq=False)
class Ray:
    """One surface, from one node of a toe outwards."""

    leg: Leg
    at: int
    origin: FloatArray
    """The toe, on this surface."""
    direction: FloatArray
    normal: FloatArray
    spots: list[Spot]
    """At ``PROBES``, as far as the surface goes."""
    backs: list[Spot | None]
    """Across the wall from the first three, in a solid."""
    clear: float
    """On a shell, how far it is to the next junction."""

    @property
    def node(self) -> int:
        return int(self.leg.nodes[self.at])

    @property
    def tangent(self) -> FloatArray:
        return self.leg.tangents[self.at]

    @property
    def depths(self) -> list[float]:
        pairs = zip(self.spots, self.backs, strict=False)
        return [np.inf if back is None else float((spot.place - back.place) @ spot.normal) for spot, back in pairs]

    @property
    def wall(self) -> float:
        """The mesh's thickness at the toe, less any weld on the other face."""
        depths = self.depths
        return depths[0] if depths[0] < 1.1 * min(depths) else min(depths)

    def misfit(self, thickness: float) -> float:
        """0 for a wall of this thickness with parallel faces. A plane of symmetry may have halved it."""
        scores = [0.5] * (3 - len(self.backs))
        for spot, back, depth in zip(self.spots, self.backs, self.depths, strict=False):
            tilt = 1 if back is None else float(np.arccos(np.clip(-spot.normal @ back.normal, -1, 1)))
            ratio = float(np.log(max(depth / thickness, 1e-9)))
            scores.append(min(abs(ratio), abs(ratio + np.log(2)) + 0.15, 0.7) + 1.5 * min(tilt, 1))
        return float(np.mean(scores))


def rays_at(skin: Skin, leg: Leg, at: int, thickness: float) -> list[Ray]:
    toe, tangent, gap = skin.mesh.coordinates[leg.nodes[at]], leg.tangents[at], _GAP * thickness
    # At an end, the plane would only graze the mesh.
    inwards = 0 if leg.closed else (at == 0) - (at == len(leg.nodes) - 1)
    outline = skin.cut(toe + inwards * min(0.02 * thickness, leg.spacing[at] / 4) * tangent, tangent, REACH * thickness)
    rings = [outline.at_distance(own * thickness, gap) for own in PROBES]
    if len(rings[0]) < 2:
        rings[0] = outline.at_distance(0.2 * thickness, 3 * gap)
    rays = []
    for first in rings[0]:
        normal = unit(first.normal - (first.normal @ tangent) * tangent)
        direction = np.cross(normal, tangent)
        direction *= np.sign(direction @ (first.place - toe))
        clear = _clear(outline, direction, normal, thickness) if skin.is_shell else np.inf
        spots = [first]
        for share, ring in zip(PROBES[1:], rings[1:], strict=True):
            ahead = [own for own in ring if _goes_on(spots[-1], own, direction, skin.is_shell)]
            if not ahead or share * thickness > clear:
                break
            spots.append(min(ahead, key=lambda own: abs(float((own.place - toe) @ normal))))
        backs = [] if skin.is_shell else [outline.behind(own, gap) for own in spots[:3]]
        rays.append(Ray(leg, at, toe + normal * ((first.place - toe) @ normal), direction, normal, spots, backs, clear))
    return rays


def _goes_on(last: Spot, spot: Spot, direction: FloatArray, is_shell: bool) -> bool:
    step, alike = unit(spot.place - last.place), float(spot.normal @ last.normal)
    level = abs(step @ last.normal) < 0.25 and step @ direction > 0.7
    return bool(level and (abs(alike) if is_shell else alike) > _SAME_SURFACE)


def _clear(outline: Outline, direction: FloatArray, normal: FloatArray, thickness: float) -> float:
    ends = outline.ends[np.abs(outline.skin.normals[outline.pieces] @ normal) < np.cos(np.radians(35))]
    along, off = ends @ direction, np.abs(ends @ normal)
    return float(along[(along > 0.1 * thickness) & (off < 0.05 * along)].min(initial=np.inf))


def plate_sides(skin: Skin, leg: Leg, thickness: float, plate: IntArray | None, is_sheet: bool) -> list[list[Ray]]:
    """The rays of each surface that may be the plate: one surface, if the geometry or ``plate`` tells."""
    sides: dict[int, list[Ray]] = defaultdict(list)
    latest: list[Ray] = []
    for at in range(len(leg.nodes)):
        for ray in rays_at(skin, leg, at, thickness):
            if skin.is_shell:
                key = next((n for n, own in enumerate(latest) if _same_sheet(own, ray)), len(latest))
                if key < len(latest) and ray.normal @ latest[key].normal < 0:
                    ray = attrs.evolve(ray, normal=-ray.normal)
                latest[key : key + 1] = [ray]
            else:
                key = int(np.cross(ray.tangent, ray.direction) @ ray.normal > 0)
            sides[key].append(ray)
    found = list(sides.values())
    cosines = [one[0].direction @ other[0].direction for one, other in combinations(found, 2)]
    # Two sheets at a right angle are both plates, however near the next junction is.
    weld_is_meshed = any(0.2 < abs(own) < (0.95 if len(found) > 2 else np.inf) for own in cosines)
    if plate is not None:
        found = [own for own in found if np.isin([ray.spots[0].element for ray in own], plate).any()]
    if skin.is_shell:
        free = [own for own in found if np.median([ray.clear for ray in own]) > _WIDEST_WELD * thickness]
        return free if free and weld_is_meshed else found
    if is_sheet:
        return found
    misfits = [np.median([ray.misfit(thickness) for ray in own]) for own in found]
    return [own for own, misfit in zip(found, misfits, strict=True) if misfit < min(misfits) + _CLEARLY_BETTER]


def _same_sheet(last: Ray, ray: Ray) -> bool:
    carried = unit(last.direction - (last.direction @ ray.tangent) * ray.tangent)
    return last.at < ray.at and bool(carried @ ray.direction > _SAME_SURFACE)
