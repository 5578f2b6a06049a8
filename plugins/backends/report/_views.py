"""From where to look at a hot spot, so that nothing hides it."""

import attrs
import numpy as np

from fatigue_core import Mesh, StressField
from fatigue_core.toolkit import FloatArray

from .._shared.boundary import SOLID_SHAPES, Sides, area_vectors, solid_faces
from .._shared.mapping import drawable_mesh
from .._shared.vectors import unit
from ._skin import Skin

_RAYS = 120
_LEAST_FACING = 0.4
"""The cosine below which a surface is seen too much from the side."""
_ELEMENTS_SHOWN = 7


@attrs.frozen(eq=False)
class View:
    place: FloatArray
    axes: FloatArray
    """Rows: right, up and towards the viewer."""
    reach: float
    """Half the height of a close-up."""
    cut: float | None = None
    """What is nearer to the viewer than the place, by more than this, is cut away."""
    inside: bool = False


def view_axes(cloud: FloatArray, focus: FloatArray, towards: FloatArray | None = None) -> FloatArray:
    """Flat parts are seen square on; others from ``towards``, or else from a corner on the side of ``focus``."""
    extent = np.ptp(cloud, axis=0)
    for thin in (2, 1, 0):
        if extent[thin] <= 1e-9 * extent.max():
            right, up = np.delete(np.eye(3), thin, axis=0)
            return np.array([right, up, np.cross(right, up)])
    longest, middle, shortest = np.argsort(-extent, kind="stable")
    if towards is None:
        towards = np.empty(3)
        towards[[longest, middle, shortest]] = 0.35, 0.5, 0.8
        towards *= np.where(focus < cloud.min(axis=0) + extent / 2, -1, 1)
    towards = towards / np.linalg.norm(towards)
    upright = middle if abs(towards[middle]) < 0.8 else shortest
    up = np.eye(3)[upright] - towards[upright] * towards
    up /= np.linalg.norm(up)
    return np.array([np.cross(up, towards), up, towards])


def view_of(skin: Skin, points: StressField, index: int) -> View:
    assert points.coordinates is not None
    place, size = points.coordinates[index], float(np.linalg.norm(skin.extent)) or 1.0
    if not len(skin.triangles):
        return View(place, view_axes(skin.box, place), size / 8)
    own = np.flatnonzero(skin.rows == index)
    own = own if len(own) else np.arange(len(skin.places))
    vertex = own[np.linalg.norm(skin.places[own] - place, axis=1).argmin()]
    beside = np.unique(np.flatnonzero(skin.triangles == vertex) // 3)
    corners = skin.places[skin.triangles[beside]]
    # A point under the surface is marked on the faces that it colours.
    if (points.node is None or points.node[index] < 0) and (
        whole := (skin.rows[skin.triangles[beside]] == index).all(axis=1)
    ).any():
        beside, corners = beside[whole][:1], corners[whole][:1]
        place = corners[0].mean(axis=0)
    else:
        place = skin.places[vertex]
    step = float(np.linalg.norm(corners - place, axis=2).max())
    reach, usual = float(np.clip(_ELEMENTS_SHOWN * step, 1e-4 * size, 0.2 * size)), view_axes(skin.box, place)
    normals, two_sided = unit(area_vectors(corners, 3)), beside[0] >= skin.solid_triangles and not skin.bottoms
    if skin.extent.min() <= 1e-9 * size:
        behind = skin.bottoms and normals[0] @ usual[2] < 0
        return View(place, usual * [[-1], [1], [-1]] if behind else usual, reach)
    normals *= np.where(normals @ normals[0] < 0, -1, 1)[:, None] if two_sided else 1
    found = [_open_view(skin, place, side * normals, 0.02 * step, usual[2]) for side in (1, -1)[: 1 + two_sided]]
    _, towards, cut = max(found, key=lambda own: own[0])
    return View(place, view_axes(skin.box, place, towards), reach, cut)


def _open_view(
    skin: Skin, place: FloatArray, normals: FloatArray, lift: float, usual: FloatArray
) -> tuple[float, FloatArray, float | None]:
    """Its merit, the direction, and where to cut if every direction is blocked. ``normals`` are the spot's faces'."""
    from ._kernels import first_hits

    normal = unit(normals.sum(axis=0) + 1e-6 * normals[0])
    turns, heights = np.arange(_RAYS) * np.pi * (3 - 5**0.5), np.linspace(-1, 1, _RAYS + 2)[1:-1]
    rays = np.column_stack([np.sqrt(1 - heights**2) * own(turns) for own in (np.cos, np.sin)] + [heights])
    rays = np.vstack([normal, usual, rays])
    rays = rays[rays @ normal > _LEAST_FACING]
    if not len(rays):
        return -1.0, usual, None
    hits = first_hits(skin.places - (place + lift * normal), skin.triangles, rays)
    if not (free := np.isinf(hits)).any():
        # Half way to the wall opposite is through a hole's axis.
        return 0.0, rays[0], float(hits[0] / 2)
    # Prefer a wide opening, a surface that faces the viewer, and a slant that shows the part's shape.
    near = rays @ rays.T > np.cos(np.radians(28))
    slant = np.abs(rays).min(axis=1).clip(max=0.3)
    merit = free * (2 + near @ free.astype(float) / near.sum(axis=1) + (rays @ normal).clip(max=0.75) + slant)
    # On an edge, as at the end of a weld, all the faces that meet there should be seen.
    merit += free * (0.4 * (rays @ usual) + 3 * (rays @ normals.T).min(axis=1).clip(-0.3, 0.3))
    return float(merit.max()), rays[merit.argmax()], None


def laid_open(points: StressField, index: int) -> tuple[View, list[Sides]] | None:
    """For a point that no outer face shows: a cut through it, and the faces of the elements just behind it."""
    mesh, known = drawable_mesh(points), points.location(index)
    if mesh is None or points.coordinates is None or not (outer := solid_faces(mesh)):
        return None
    instance = None if points.instance is None else points.instance[index]
    if "node" in known:
        node = mesh.find_nodes([known["node"]], instance)[0]
        if any((own.nodes == node).any() for own in outer):
            return None
        owners = np.flatnonzero(np.concatenate([(block.nodes == node).any(axis=1) for block in mesh.blocks]))
    else:
        owners = mesh.find_elements([known.get("element", -1)], instance)
        if owners[0] < 0 or any(owners[0] in own.elements for own in outer):
            return None
    if not len(owners) or not any(block.shape in SOLID_SHAPES for block, _, _ in mesh.by_block(owners)):
        return None
    place = points.coordinates[index]
    axes, corners = view_axes(mesh.coordinates, place), mesh.coordinates[mesh.nodes_of(owners)]
    step, offsets = float(np.linalg.norm(corners - place, axis=1).max()), mesh.centroids - place
    depths, across = offsets @ axes[2], np.linalg.norm(offsets @ axes[:2].T, axis=1)
    chosen = (depths < 0) & (depths > -3 * step) & (across < 4 * step)
    chosen[owners] = depths[owners] <= depths[owners].min()
    chosen[owners] |= depths[owners] < 0
    elements = np.flatnonzero(chosen)
    blocks = [attrs.evolve(own, nodes=own.nodes[at], labels=own.labels[at]) for own, _, at in mesh.by_block(elements)]
    faces = [own._replace(elements=elements[own.elements]) for own in solid_faces(Mesh(mesh.coordinates, blocks))]
    return (View(place, axes, 5 * step, step, inside=True), faces) if faces else None
