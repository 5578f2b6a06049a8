"""Distinct hot spots: separate peaks, not the ten worst points of one notch."""

from bisect import bisect_left
from typing import Any

import numpy as np

from fatigue_core import StressField
from fatigue_core.toolkit import FloatArray, connected

from .._shared.mapping import drawable_mesh, lowest_in_elements, stable_order

MOST_HOT_SPOTS = 8
DIP = 0.1
"""Two peaks are distinct if every path between them dips this share below the lower one."""
_NEIGHBOURS = 12
_MOST_CANDIDATES = 200_000


def find_hot_spots(points: StressField, severity: FloatArray, worst: int) -> list[int]:
    """Point indices, ``worst`` first. Without geometry: the worst point of each of the worst elements or nodes."""
    order = np.flatnonzero(severity > 0)
    order = order[stable_order(-severity[order])]
    order = np.r_[worst, order[order != worst]]
    if drawable_mesh(points) is not None:
        rank = np.full(len(points), np.inf)
        rank[order] = np.arange(len(order))
        sites, links = _mesh_graph(points, rank)
        return _peaks(order[sites], links, severity)
    if points.coordinates is not None:
        order = order[:_MOST_CANDIDATES]
        # Section points and unaveraged values share a place; the worst stands for it.
        order = order[np.sort(np.unique(points.coordinates[order], axis=0, return_index=True)[1])]
        return _peaks(order, _nearest_links(points.coordinates[order]), severity)
    owners = points.node if points.node is not None else points.element
    found: dict[object, int] = {}
    for index in order[:10_000].tolist():
        instance = None if points.instance is None else points.instance[index]
        found.setdefault(index if owners is None else (instance, owners[index]), index)
    return list(found.values())[:MOST_HOT_SPOTS]


def _mesh_graph(points: StressField, rank: FloatArray) -> tuple[Any, Any]:
    """The rank of each element's worst point, ascending, and the pairs of them that touch."""
    mesh = points.mesh
    assert mesh is not None
    ranks = lowest_in_elements(points, rank)
    known, site_of = np.isfinite(ranks), np.full(len(ranks), -1)
    sites, places = np.unique(np.r_[0, ranks[known]].astype(np.int64), return_inverse=True)
    site_of[known] = places[1:]
    nodes = np.concatenate([block.corners.ravel() for block in mesh.blocks])
    corner_counts = np.concatenate([np.full(len(block.labels), block.corners.shape[1]) for block in mesh.blocks])
    owners = np.repeat(site_of, corner_counts)
    nodes, owners = nodes[owners >= 0], owners[owners >= 0]
    # Linking each element to the worst one at each of its nodes keeps every path that matters.
    worst_at_node = np.full(len(mesh.coordinates), len(sites))
    np.minimum.at(worst_at_node, nodes, owners)
    return sites, np.array([owners, worst_at_node[nodes]])


def _nearest_links(places: FloatArray) -> Any:
    from scipy.spatial import KDTree

    count = min(_NEIGHBOURS + 1, len(places))
    neighbours = KDTree(places).query(places, list(range(1, count + 1)))[1]
    return np.array([np.repeat(np.arange(len(places)), count), neighbours.ravel()])


def _peaks(candidates: Any, links: Any, severity: FloatArray) -> list[int]:
    """``candidates`` are point indices, worst first; ``links`` pairs positions in that list."""
    values = severity[candidates]
    links = links[:, links[0] != links[1]]
    better, worse = np.minimum(*links), np.maximum(*links)
    # In this order, the links above any level are the first so many.
    pairs = np.column_stack([better, worse])[np.argsort(worse)]
    open_peaks = np.ones(len(candidates), bool)
    open_peaks[worse] = False
    found: list[int] = []
    for _ in range(25 * MOST_HOT_SPOTS):
        peak = int(open_peaks.argmax())
        if not open_peaks[peak] or len(found) == MOST_HOT_SPOTS:
            break
        high = max(int((values[1:] >= (1 - DIP) * values[peak]).sum()), peak) + 1
        island = connected(high, pairs[: bisect_left(pairs[:, 1], high)])
        joined = island == island[peak]
        if not joined[:peak].any():
            found.append(int(candidates[peak]))
        open_peaks[:high][joined] = False
    return found
