"""Carrying values from stress points to the mesh. Each node or element shows its worst point, never a mean."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fatigue_core import LifeResult, Mesh, StressField
from fatigue_core.toolkit import FloatArray, IntArray

from .boundary import Sides

LOG_LIFE_RANGE = (0.0, 30.0)
"""Viewers cannot colour infinities, so a static failure is stored as 0 and an infinite life as 30."""


def log_life_range(result: LifeResult) -> tuple[float, float]:
    """A part can fail early in its first block, so a life in blocks goes lower."""
    return (-9.0, LOG_LIFE_RANGE[1]) if "life_unit" in result.summary else LOG_LIFE_RANGE


def lowest_at_nodes(points: StressField, values: FloatArray) -> FloatArray | None:
    """NaN where a node has no point; None if the points are not at nodes."""
    if points.mesh is None or points.node is None:
        return None
    return _lowest(points.mesh.find_nodes(points.node, points.instance), values, len(points.mesh.coordinates))


def lowest_in_elements(points: StressField, values: FloatArray) -> FloatArray:
    """NaN where an element has no point."""
    mesh = points.mesh
    assert mesh is not None
    lowest, loose = np.full(len(mesh.element_labels), np.nan), values
    if points.element is not None:
        owners = mesh.find_elements(points.element, points.instance)
        lowest, loose = _lowest(owners, values, len(lowest)), np.where(owners < 0, values, np.nan)
    if (nodal := lowest_at_nodes(points, loose)) is None:
        return lowest
    return np.fmin(lowest, np.concatenate([np.fmin.reduce(nodal[block.nodes], axis=1) for block in mesh.blocks]))


def drawable_mesh(points: StressField) -> Mesh | None:
    labelled = points.element is not None or points.node is not None
    return points.mesh if labelled and points.mesh is not None and points.mesh.blocks else None


def _lowest(targets: Any, values: FloatArray, count: int) -> FloatArray:
    lowest = np.full(count, np.nan)
    np.fmin.at(lowest, targets[targets >= 0], values[targets >= 0])
    return lowest


def stable_order(values: FloatArray) -> IntArray:
    """As a stable ``argsort``, but for NaNs. Two of NumPy's vectorised sorts take under half that one's time."""
    order = np.argsort(values)
    ranks = np.cumsum(np.r_[False, (own := values[order])[1:] != own[:-1]][: len(own)])
    return np.sort(ranks << 32 | order) & (2**32 - 1)


def worst_points(points: StressField, values: FloatArray, faces: Sequence[Sides]) -> IntArray:
    """For each node, the point of its lowest value, or −1. Points in elements go to the corners of ``faces``.

    A point whose value is NaN is passed over.
    """
    mesh, order = points.mesh, stable_order(values)
    assert mesh is not None
    rank = np.empty(len(order))
    rank[order] = np.arange(len(order))
    rank[np.isnan(values)] = np.nan
    lowest = lowest_at_nodes(points, rank)
    if lowest is None or (points.element is not None and points.labels["node"].min() < 0):
        inside = lowest_in_elements(
            points, rank if lowest is None else np.where(points.labels["node"] < 0, rank, np.nan)
        )
        lowest = np.full(len(mesh.coordinates), np.nan) if lowest is None else lowest
        for own in faces:
            np.fmin.at(lowest, own.nodes[:, : own.corners].ravel(), np.repeat(inside[own.elements], own.corners))
    return np.r_[order, -1][np.nan_to_num(lowest, nan=-1).astype(np.int64)]


def with_values(sides: Sides, known: Any) -> Sides:
    """Without their mid-side nodes, if none of those is among the ``known`` nodes."""
    middles = sides.nodes[:, sides.corners :]
    # The middle of a collapsed edge is its corner.
    if (known[middles] & (middles[:, :, None] != sides.nodes[:, None, : sides.corners]).all(axis=2)).any():
        return sides
    return sides._replace(nodes=sides.nodes[:, : sides.corners])
