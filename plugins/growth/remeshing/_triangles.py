"""A constrained Delaunay mesh of six-node triangles, opened along the crack."""

from typing import Any

import attrs
import numpy as np

from fatigue_core.toolkit import FloatArray, IntArray, connected

from . import _curves
from ._cut import Cut
from ._outline import OUTSIDE, Outline
from ._points import Grading, Pieces, inner_points, split_edges

_SMALLEST_ANGLE = np.radians(22)
_MOST_ADDED = 200_000
_ENCLOSING = 3
"""The triangulation's first vertices belong to a triangle round everything."""


class MeshingError(Exception):
    pass


@attrs.frozen(eq=False)
class Triangles:
    places: Any
    nodes: IntArray
    """(m, 6)."""
    regions: IntArray
    edges: IntArray
    """(m, 3) the outline's edge on each side, or −1."""
    t: FloatArray
    """(m, 3, 2) where on that edge each side starts and ends."""


def triangulate(outline: Outline, cut: Cut, grading: Grading, bend: float) -> Triangles:
    pieces = split_edges(outline, cut, grading, bend)
    places, corners, across, regions, owners, t = _delaunay(outline, pieces, cut, grading)
    on_curve = owners >= 0
    places[corners[on_curve]] = _curves.point(pieces.curves[owners[on_curve]], t[on_curve, 0])
    middles = (places[corners] + places[np.roll(corners, -1, axis=1)]) / 2
    middles[on_curve] = _curves.point(pieces.curves[owners[on_curve]], t[on_curve].mean(axis=1))
    for tip in cut.tips:
        # Quarter points give the displacement its square root at the tip.
        at_tip = corners == np.abs(places - tip.place).argmin()
        touching = at_tip | np.roll(at_tip, -1, axis=1)
        middles[touching] = (middles[touching] + places[corners[at_tip][0]]) / 2
    on_crack = owners >= len(outline.curves)
    nodes = _numbered(corners, np.where(on_crack, -1, across))
    final = np.empty(nodes.max() + 1, complex)
    final[nodes] = np.hstack([places[corners], middles])
    _check(final[nodes])
    return Triangles(final, nodes, regions, np.where(on_crack, -1, owners), t)


def _delaunay(outline: Outline, pieces: Pieces, cut: Cut, grading: Grading) -> tuple[Any, ...]:
    """Vertices; and for the triangles inside: corners, neighbours, region, and each side's curve with its t."""
    import pythoncdt as cdt

    ends = pieces.ends
    given, numbers = np.unique(np.r_[ends.ravel(), inner_points(outline, cut, grading, ends)], return_inverse=True)
    links = numbers[: ends.size].reshape(-1, 2)
    mesh = cdt.Triangulation(cdt.VertexInsertionOrder.AUTO, cdt.IntersectingConstraintEdges.NOT_ALLOWED, 0.0)
    # The library's tolerances are absolute.
    origin, scale = cut.tips[0].place, 1000 / outline.size
    finest = 0.01 * scale * np.abs(ends[:, 1] - ends[:, 0]).min()
    try:
        mesh.insert_vertices(((given - origin) * scale).view(np.float64).reshape(-1, 2))
        mesh.insert_edges(links.astype(np.uintc))
        outside = set(np.flatnonzero(_labelled(mesh, outline, pieces, links + _ENCLOSING)[3] == OUTSIDE).tolist())
        largest = 0.5 * (grading.largest(outline) * scale) ** 2
        mesh.refine_triangles(_MOST_ADDED, cdt.RefinementCriterion.LARGEST_AREA, largest, outside, finest)
        mesh.refine_triangles(_MOST_ADDED, cdt.RefinementCriterion.SMALLEST_ANGLE, _SMALLEST_ANGLE, outside, finest)
    except RuntimeError as error:
        raise MeshingError(str(error).splitlines()[0]) from None
    places, corners, across, regions, owners, t = _labelled(mesh, outline, pieces, links + _ENCLOSING)
    places = places / scale + origin
    places[_ENCLOSING : _ENCLOSING + len(given)] = given
    inside = regions != OUTSIDE
    renumbered = np.r_[np.where(inside, np.cumsum(inside) - 1, -1), -1]
    return places, corners[inside], renumbered[across[inside]], regions[inside], owners[inside], t[inside]


def _labelled(mesh: Any, outline: Outline, pieces: Pieces, links: IntArray) -> tuple[Any, ...]:
    places, table = mesh.vertices_array().view(np.complex128), mesh.triangles_array()
    corners, across = (table[name].astype(np.int64) for name in ("vertices", "neighbors"))
    across[across >= len(corners)] = -1

    # Each constrained edge, with the piece that it is, or is part of.
    parents = np.arange(len(links))
    parts = links
    if split := [(part.v1, part.v2, whole[0].v1, whole[0].v2) for part, whole in mesh.piece_to_originals_iter()]:
        found = np.array(split)
        parents = np.r_[parents, _find(links, found[:, 2:])]
        parts = np.r_[links, found[:, :2]]
    sides = np.stack([corners, np.roll(corners, -1, axis=1)], axis=2)
    part, linked = np.full(corners.shape, -1), np.zeros(len(places), bool)
    linked[parts] = True
    possible = linked[sides[..., 0]] & linked[sides[..., 1]]
    part[possible] = _find(parts, sides[possible])
    fixed = part >= 0
    piece = parents[part[fixed]]
    start, end = places[links[piece]].T
    shares = ((places[sides[fixed]] - start[:, None]) / (end - start)[:, None]).real
    shares[sides[fixed] == links[piece, 1:]] = 1
    owners, t = np.full(corners.shape, -1), np.zeros((*corners.shape, 2))
    owners[fixed], t[fixed] = pieces.owners[piece], (1 - shares) * pieces.t[piece, :1] + shares * pieces.t[piece, 1:]

    walls = fixed & (owners < len(outline.curves))
    own = np.arange(len(corners))[:, None]
    joined = np.where(walls | (across < 0), own, across)
    patches = connected(len(corners), np.hstack([own, joined]))
    seen = outline.sides[owners[walls], (t[walls, 0] > t[walls, 1]).astype(int)]
    regions = np.full(len(corners), OUTSIDE)
    regions[patches[np.nonzero(walls)[0]]] = seen
    if (regions[patches[np.nonzero(walls)[0]]] != seen).any():
        raise MeshingError("the outline does not close")
    return places, corners, across, regions[patches], owners, t


def _find(pairs: IntArray, wanted: IntArray) -> IntArray:
    """The row of each wanted pair, in either order, or −1."""
    keys, asked = (np.minimum(*array.T) << 32 | np.maximum(*array.T) for array in (pairs, wanted))
    order = np.argsort(keys)
    rows = order[np.minimum(np.searchsorted(keys[order], asked), len(keys) - 1)]
    return np.where(keys[rows] == asked, rows, -1)


def _numbered(corners: IntArray, across: IntArray) -> IntArray:
    """Node numbers. Triangles share nodes only through the sides that join them, so the crack's faces come apart."""
    own = np.arange(corners.size).reshape(-1, 3)
    same_corner = (corners[across] == corners[..., None]).argmax(axis=2)
    linked = np.where(across >= 0, 3 * across + same_corner, own)
    leaders = connected(own.size, np.column_stack([own.ravel(), linked.ravel()]))
    numbers = (np.cumsum(leaders == own.ravel()) - 1)[leaders]
    twin = np.where(across >= 0, 3 * across + (same_corner + 2) % 3, own)
    middles = (np.cumsum(own <= twin) - 1)[np.minimum(own, twin)]
    return np.hstack([numbers.reshape(-1, 3), numbers.max() + 1 + middles])


def _check(places: Any) -> None:
    """The Jacobian must be positive at every corner; it is zero only at a crack's tip."""
    for corner in range(3):
        here, ahead, behind = places[:, corner], (corner + 1) % 3, (corner + 2) % 3
        forward = 4 * (places[:, 3 + corner] - here) - (places[:, ahead] - here)
        backward = 4 * (places[:, 3 + behind] - here) - (places[:, behind] - here)
        flat = ((places[:, ahead] - here).conj() * (places[:, behind] - here)).imag
        singular = np.abs(forward) < 1e-3 * np.abs(places[:, ahead] - here)
        if ((flat <= 0) | (((forward.conj() * backward).imag < 0.1 * flat) & ~singular)).any():
            raise MeshingError("an element at a curved edge is distorted")
