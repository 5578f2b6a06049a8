"""Placing a crack in the outline: its mouths, its tips, and where it crosses borders."""

from typing import Any

import attrs
import numpy as np

from fatigue_core import FatigueError
from fatigue_core.toolkit import FloatArray, IntArray, warn

from . import _curves
from ._outline import Outline

_MOUTH_REACH = 0.02
"""An end this share of its segment from the boundary is on it."""
_SNAP = 1e-4
_STRAIGHTENING = 3e-4
"""Corners of the crack that stand out less than this share of their distance from a tip are not meshed."""


@attrs.frozen(eq=False)
class Placement:
    path: Any
    """The crack, ending exactly on the boundary where it has a mouth."""
    ends: tuple[int, ...]
    """The ends that are tips: −1 for the last point, 0 for the first."""
    mirror_axis: int | None
    """For a crack along a symmetry edge, the axis in which that edge is held."""


@attrs.frozen(eq=False)
class Tip:
    place: complex
    direction: complex
    clearance: float
    """Within this radius the material is uniform and unloaded, and the crack is straight."""


@attrs.frozen(eq=False)
class Cut:
    faces: Any
    """(c, 3) straight pieces of the crack inside the part; none along a symmetry edge."""
    edges: IntArray
    """The outline's edges that the crack meets, and at which t."""
    t: FloatArray
    tips: list[Tip]


def place_crack(outline: Outline, given: Any) -> Placement:
    for index in range(len(given) - 2):
        if _meets_itself(given[index:], reach=1):
            raise FatigueError(f"the crack crosses or touches itself after {_words(given[index])}; correct its points")
    if (along := _along_symmetry_edge(outline, given)) is not None:
        return along
    path, first_is_tip = _with_mouth(outline, given[::-1], may_start_outside=True)
    path, last_is_tip = _with_mouth(outline, path[::-1], may_start_outside=False)
    if not (first_is_tip or last_is_tip):
        raise FatigueError("the crack has no tip inside the part: it runs right through it, or along a free edge")
    return Placement(path, (-1,) * last_is_tip + (0,) * first_is_tip, None)


def _words(place: complex) -> str:
    return f"({place.real:.6g}, {place.imag:.6g})"


def _meets_itself(path: Any, reach: float) -> bool:
    """Whether the first segment, stretched to ``reach``, meets a later one or folds back on the next."""
    if len(path) < 3:
        return False
    shares = _curves.crossings(_curves.straight(path[2:-1], path[3:]), path[1], path[0])[0]
    touching = _curves.nearest_on_segments(path[2:], path[0], path[1])[1].min() < 1e-9 * abs(path[0] - path[1])
    folded = abs(np.angle((path[0] - path[1]) / (path[2] - path[1]))) < 0.02
    return bool(((shares > -1e-9) & (shares < reach + 1e-9)).any() or touching or folded)


def _with_mouth(outline: Outline, path: Any, *, may_start_outside: bool) -> tuple[Any, bool]:
    """The path with its last point moved onto the boundary if it is a mouth, and whether it is a tip instead."""
    boundary, length = outline.curves[outline.is_boundary], abs(path[-1] - path[-2])
    t, distances = _curves.nearest(boundary, path[-1])
    edge = int(distances.argmin())
    # A point on the true arc misses a coarse mesh's edge by a part of its bulge.
    reach = max(_MOUTH_REACH * min(length, outline.size / 50), 0.05 * min(_curves.sagitta(boundary[edge]), length))
    mouth, inside = _curves.point(boundary[edge], t[edge]), outline.contains(path[-1])
    # A tip just past a hole is near the boundary too, but has it behind.
    behind = inside and ((mouth - path[-1]) / (path[-1] - path[-2])).real < -1e-6
    if distances[edge] <= reach and not behind:
        if distances[edge] > 2e-3 * length:
            warn(f"The crack's end {_words(path[-1])} was taken to lie on the boundary, at {_words(mouth)}.")
        # A mouth from an earlier result stays to the bit, or rounding could break a tie in the mesh the other way.
        return (path if distances[edge] < 1e-13 * outline.size else np.r_[path[:-1], mouth]), False
    if inside:
        return path, True
    for index in range(len(path) - 1, 0, -1) if may_start_outside or distances[edge] < _MOUTH_REACH * length else ():
        shares, edges, t = _curves.crossings(boundary, path[index], path[index - 1])
        for hit in np.flatnonzero((shares > 0) & (shares < 1 - 1e-6))[:1]:
            mouth = _curves.point(boundary[edges[hit]], t[hit])
            warn(f"The crack's end {_words(path[-1])} is outside the part; it was taken to start at {_words(mouth)}.")
            return np.r_[path[:index], mouth], False
    low, high = (complex(pick(outline.curves.real), pick(outline.curves.imag)) for pick in (np.min, np.max))
    raise FatigueError(f"the point {_words(path[-1])} is outside the part, which spans {_words(low)} to {_words(high)}")


def symmetry_edges(outline: Outline, axis: int, level: float) -> Any:
    """The boundary edges on the line where coordinate ``axis`` equals ``level``, held only across it."""
    heights = (outline.curves.real, outline.curves.imag)[axis]
    held = outline.conditions.held
    on_line = (np.abs(heights - level) < 1e-6 * outline.size).all(axis=1)
    return on_line & outline.is_boundary & (held[:, axis] == 0).all(axis=1) & np.isnan(held[:, 1 - axis, 0])


def _along_symmetry_edge(outline: Outline, path: Any) -> Placement | None:
    for axis, (heights, lengths) in enumerate(((path.real, path.imag), (path.imag, path.real))):
        margin = _MOUTH_REACH * min(abs(path[-1] - path[0]), outline.size / 50)
        levels = (outline.curves.real, outline.curves.imag)[axis][~np.isnan(outline.conditions.held[:, axis, 0]), 2]
        level = levels[np.abs(levels - heights[0]).argmin()] if len(levels) else np.inf
        edges = outline.curves[symmetry_edges(outline, axis, level), :2]
        if np.abs(heights - level).max() > margin or not len(edges):
            continue
        spans = np.sort((edges.imag, edges.real)[axis], axis=1)
        beyond = lengths[[-1, 0]] + np.sign(lengths[-1] - lengths[0]) * np.array([margin, -margin])
        is_tip = ((spans[:, :1] <= beyond) & (beyond <= spans[:, 1:])).any(axis=0)
        if not is_tip.any():
            raise FatigueError("the crack lies on a symmetry line, but leaves no held edge ahead of it")
        if not is_tip[0] and np.abs(spans - lengths[-1]).min() > margin:
            raise FatigueError(f"the point {_words(path[-1])} is beyond the end of the symmetry edge")
        if not is_tip[1] and np.abs(spans - lengths[0]).min() > margin:
            warn(f"The crack's end {_words(path[0])} is not on the held edge; the crack's length counts from there.")
        along = lengths[[0, -1]]
        nearest = spans.ravel()[np.abs(spans.ravel() - along[:, None]).argmin(axis=1)]
        along = np.where(~is_tip[::-1] & (np.abs(nearest - along) <= margin), nearest, along)
        ends = level + 1j * along if axis == 0 else along + 1j * level
        if np.abs(ends - path[[0, -1]]).max() > 2e-3 * abs(ends[1] - ends[0]):
            warn(f"The crack was taken to lie on the symmetry edge, from {_words(ends[0])} to {_words(ends[1])}.")
        return Placement(ends, (-1,) * int(is_tip[0]) + (0,) * int(is_tip[1]), axis)
    return None


def _obstacles(outline: Outline, placement: Placement) -> tuple[Any, Any]:
    """The curves and points that a tip must keep clear of."""
    points = outline.places[outline.conditions.points]
    if (axis := placement.mirror_axis) is None:
        return outline.curves, points
    own = symmetry_edges(outline, axis, (placement.path.real, placement.path.imag)[axis][0])
    return outline.curves[~own], np.r_[points, outline.curves[own, :2].ravel()]


def next_tip(outline: Outline, placement: Placement, path: Any, step: complex) -> complex | None:
    """Where the last point of ``path`` gets to, or None if the boundary or the crack itself is in the way."""
    curves, points = _obstacles(outline, placement)
    walls = outline.curves[outline.is_boundary]
    if placement.mirror_axis is not None:
        own = symmetry_edges(outline, placement.mirror_axis, (path.real, path.imag)[placement.mirror_axis][0])
        walls = outline.curves[outline.is_boundary & ~own]
    shares = _curves.crossings(walls, path[-1], path[-1] + step)[0]
    room = shares[shares > 0].min(initial=np.inf)
    # K has no meaning right on a border or a loaded node, so step a little past it.
    for stretch in (1, 1.25, 1.5, 1.75):
        tip = path[-1] + stretch * step
        near_itself = len(path) > 2 and _curves.nearest_on_segments(tip, path[:-2], path[1:-1])[1].min() < 0.1 * abs(
            step
        )
        if room < stretch + 0.1 or near_itself or _meets_itself(np.r_[tip, path[::-1]], reach=1.1):
            return None
        if _curves.nearest(walls, tip)[1].min() < 0.05 * abs(step):
            return None
        if min(_curves.nearest(curves, tip)[1].min(), np.abs(points - tip).min(initial=np.inf)) > 0.05 * abs(step):
            return complex(tip)
    return None


def cut_crack(outline: Outline, placement: Placement, path: Any, *, straighten: bool) -> Cut:
    path = _essential_corners(path, placement.ends, _STRAIGHTENING if straighten else 1e-9)
    curves, points = _obstacles(outline, placement)
    if placement.mirror_axis is not None:
        tips = [_tip(outline, path[[0, -1]], end, placement.ends, curves, points) for end in placement.ends]
        return Cut(np.empty((0, 3), complex), np.empty(0, np.int64), np.empty(0), tips)
    corners = [(float(index), place, False) for index, place in enumerate(path)]
    edges, ts = [np.empty(0, np.int64)], [np.empty(0)]
    # Only a segment that starts within its own length of an edge or a point can meet it.
    to_edges = _curves.nearest_on_segments(path[:-1, None], outline.curves[:, 0], outline.curves[:, 1])[1]
    gaps = np.hstack([to_edges - 1.5 * _curves.sagitta(outline.curves), np.abs(path[:-1, None] - points)])
    for index in np.flatnonzero(gaps.min(axis=1) <= 1.01 * np.abs(np.diff(path))).tolist():
        start, end = path[index : index + 2]
        shares, met, t = _curves.crossings(outline.curves, start, end)
        snap = _SNAP * abs(end - start)
        inside = (shares > -_SNAP) & (shares < 1 + _SNAP)
        met, t = met[inside], t[inside]
        for node in (0, 0.5, 1):
            t = np.where(
                np.abs(_curves.point(outline.curves[met], t) - _curves.point(outline.curves[met], 0 * t + node)) < snap,
                node,
                t,
            )
        edges.append(met)
        ts.append(t)
        on_line = points[_curves.nearest_on_segments(points, start, end)[1] < snap]
        # A crossing stands for a corner next to it, as it lies exactly on its edge.
        fixed = np.r_[_curves.point(outline.curves[met], t), on_line]
        corners += [(index + ((place - start) / (end - start)).real, place, True) for place in fixed]
    line: list[tuple[float, complex, bool]] = []
    for corner in sorted(corners, key=lambda corner: corner[0]):
        if not line or corner[0] - line[-1][0] > 2 * _SNAP:
            line.append(corner)
        elif corner[2] and not line[-1][2]:
            line[-1] = corner
    path = np.array([corner[1] for corner in line])
    faces = _curves.straight(path[:-1], path[1:])
    if sum(corner[2] for corner in line[1:-1]):
        faces = faces[[outline.contains(middle) for middle in faces[:, 2]]]
    tips = [_tip(outline, path, end, placement.ends, curves, points) for end in placement.ends]
    return Cut(faces, np.concatenate(edges), np.concatenate(ts), tips)


def _essential_corners(path: Any, ends: tuple[int, ...], tolerance: float) -> Any:
    """Douglas and Peucker's simplification, stricter towards the tips."""
    allowed = tolerance * np.abs(path[:, None] - path[list(ends)]).min(axis=1)
    kept, spans = np.zeros(len(path), bool), [(0, len(path) - 1)]
    kept[[0, -1]] = True
    while spans:
        first, last = spans.pop()
        if last > first + 1:
            excess = (
                _curves.nearest_on_segments(path[first + 1 : last], path[first], path[last])[1]
                / allowed[first + 1 : last]
            )
            if excess.max() > 1:
                kept[middle := first + 1 + int(excess.argmax())] = True
                spans += [(first, middle), (middle, last)]
    return path[kept]


def _tip(outline: Outline, path: Any, end: int, ends: tuple[int, ...], curves: Any, points: Any) -> Tip:
    path = path if end else path[::-1]
    place, length = path[-1], abs(path[-1] - path[-2])
    apart = np.abs(points - place)
    clearance = min(
        length,
        _curves.nearest(curves, place)[1].min(initial=np.inf),
        _curves.nearest_on_segments(place, path[:-2], path[1:-1])[1].min(initial=np.inf),
        apart.min(initial=np.inf),
        0.45 * abs(place - path[0]) if len(ends) == 2 else np.inf,
    )
    if clearance < max(1e-8 * outline.size, 1e-3 * length):
        raise FatigueError(
            f"the tip at {_words(place)} lies on a border between sections, a support or a load, where K has no"
            " meaning, or is too fine for this part; move it a little"
        )
    return Tip(complex(place), complex((place - path[-2]) / length), float(clearance))
