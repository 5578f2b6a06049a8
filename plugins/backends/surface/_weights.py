"""The stress at each surface node as a weighted sum of those at the integration points."""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np
from scipy import sparse

from fatigue_core import Mesh, StressField
from fatigue_core.toolkit import FloatArray, IntArray

from .._mechanics.shapes import extrapolation, rule_with, shape
from .._shared.boundary import FLAT_SHAPES, is_shell, on_boundary
from ._patches import patch_weights


@attrs.frozen
class Recovered:
    weights: Any
    """Sparse, (surface points, given points)."""
    nodes: IntArray
    rows: IntArray
    """For each surface point, a given point of the same element or material."""
    averaged: Any
    blind: FloatArray
    """For each surface point, a direction in which the mesh is one point thick, or zeros."""
    jumps: FloatArray


def surface_nodes(field: StressField, mesh: Mesh) -> Any:
    outer = on_boundary(mesh)
    for block in mesh.blocks:
        if is_shell(block, mesh) or (block.shape in FLAT_SHAPES and not block.type and field.section_point is not None):
            outer[block.nodes] = True
    return outer


def regions(field: StressField, mesh: Mesh, owners: IntArray) -> IntArray:
    """For each point, a number that differs wherever the stress may jump."""
    materials = np.zeros(len(mesh.element_labels), np.int64)
    for number, elements in enumerate(mesh.materials.values(), 1):
        materials[elements] = number
    columns = [
        materials[owners],
        *([] if field.sections is None else (own[owners] for own in field.sections.T if np.ptp(own))),
    ]
    return codes(*columns, *(own for own in (field.region, field.section_point) if own is not None))


def codes(*columns: Any) -> IntArray:
    codes = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        if column.dtype != object and len(column) and (column == column[0]).all():
            continue
        own = np.unique(column.astype(str) if column.dtype == object else column, return_inverse=True)[1]
        codes = np.unique(codes * (own.max() + 1) + own, return_inverse=True)[1]
    return codes


def recover(field: StressField, mesh: Mesh, owners: IntArray, bodies: IntArray | None = None) -> Recovered | None:
    """None if no element of the field reaches the surface. With each point's body: all nodes, averaged in each body."""
    outer = surface_nodes(field, mesh) if bodies is None else np.ones(len(mesh.coordinates), bool)
    region = regions(field, mesh, owners) if bodies is None else bodies
    # Tensors in local axes cannot be added up. Where materials or thicknesses are unknown, only a patch averages.
    apart = np.full(len(field), bool(field.system)) if field.axes is None else np.abs(field.axes[:, 3]) < 1 - 1e-12
    for block, places, _ in mesh.by_block(owners):
        apart[places] |= is_shell(block, mesh)
    if field.section_point is not None:
        apart |= (field.section_point != "") & (field.section_point != 0)
    plane = any(block.shape in FLAT_SHAPES and not block.is_axisymmetric for block in mesh.blocks)
    told = bodies is not None or field.sections is not None or (bool(mesh.materials) and not plane)
    count, first_alone = len(mesh.coordinates), region.max() + 1
    terms, cells, groups = [], [], list(point_groups(field, mesh, owners, region))
    for nodes, points, matrix in groups:
        first = points[:, 0]
        alone = apart[first] | (matrix is not None and not told)
        sites = np.where(alone, first_alone + first, region[first])[:, None] * count + nodes
        element, corner = np.nonzero(outer[nodes] & (alone[:, None] | (matrix is not None)))
        matrix = np.full((nodes.shape[1], points.shape[1]), 1 / points.shape[1]) if matrix is None else matrix
        terms.append((sites[element, corner], points[element], matrix[corner]))
        joined = region[first][:, None] * count + nodes
        cells.append((joined, points, ~apart[first], joined[outer[nodes] & ~alone[:, None]]))
    return _assembled(terms, cells, mesh, owners, first_alone, _jumps(field.stress, groups, region, outer))


def stress_jumps(field: StressField, mesh: Mesh) -> FloatArray:
    """``StressField.jumps``, from stresses that belong to single elements."""
    owners = mesh.find_elements(field.labels["element"], field.instance)
    region = regions(field, mesh, owners)
    if field.node is None:
        groups = list(point_groups(field, mesh, owners, region))
    else:
        groups = [(mesh.find_nodes(field.node, field.instance)[:, None], np.arange(len(field))[:, None], None)]
    return _jumps(field.stress, groups, region, np.ones(len(mesh.coordinates), bool))


def size_of(stress: FloatArray) -> FloatArray:
    """The norm of tensors. It is the same in any element's local axes and, unlike Mises's, sees a pressure."""
    return np.sqrt(stress**2 @ np.array([1.0, 1, 1, 2, 2, 2]))


def _jumps(stress: FloatArray, groups: list[Any], region: IntArray, wanted: Any) -> FloatArray:
    count, keys, sizes = len(wanted), [], []
    for nodes, points, matrix in groups:
        for column in range(nodes.shape[1]):
            rows = np.flatnonzero(wanted[nodes[:, column]])
            own = stress[points[rows]]
            sizes.append(size_of(own.mean(axis=1) if matrix is None else matrix[column] @ own))
            keys.append(region[points[rows, 0]] * count + nodes[rows, column])
    sites, which, shared = np.unique(np.concatenate(keys), return_inverse=True, return_counts=True)
    low, high, jumps = np.full(len(sites), np.inf), np.zeros(len(sites)), np.full(count, -1.0)
    np.minimum.at(low, which, size := np.concatenate(sizes))
    np.maximum.at(high, which, size)
    np.maximum.at(jumps, sites[shared > 1] % count, (high - low)[shared > 1])
    return jumps


def point_groups(field: StressField, mesh: Mesh, owners: IntArray, region: IntArray) -> Iterator[tuple[Any, Any, Any]]:
    """Like elements: their nodes (m, k), points (m, q), and the matrix (k, q) that extrapolates, if there is one."""
    numbers = np.ones(len(field), np.int64) if field.integration_point is None else field.integration_point
    keys = owners * (region.max() + 1) + region
    order = np.argsort(keys * (np.ptp(numbers) + 1) + numbers, kind="stable")
    starts = np.flatnonzero(np.r_[True, np.diff(keys[order]) != 0])
    counts = np.diff(starts, append=len(order))
    for block, places, rows in mesh.by_block(owners[order[starts]]):
        for count in np.flatnonzero(np.bincount(counts[places])).tolist():
            own = counts[places] == count
            points = order[starts[places[own], None] + np.arange(count)]
            rule = rule_with(block.shape, count) if count > 2 and block.nodes.shape[1] not in (9, 27) else None
            # CalculiX's plane elements are slabs, with the points of a brick.
            if block.shape == "quad" and count in (8, 27):
                layers = 2 if count == 8 else 3
                rule = rule_with("quad", count // layers)
            whole = rule is not None and (numbers[points] == np.arange(1, count + 1)).all()
            matrix = (
                extrapolation(shape(block.shape, block.nodes.shape[1]), rule) if whole and rule is not None else None
            )
            if matrix is not None:
                matrix = np.tile(matrix, count // matrix.shape[1]) / (count // matrix.shape[1])
            yield block.nodes[rows[own]], points, matrix


def _assembled(
    terms: list[Any], cells: list[Any], mesh: Mesh, owners: IntArray, first_alone: int, jumps: FloatArray
) -> Recovered | None:
    """A site is a node within one region. Its stress is the mean of its terms, or else comes from a patch."""
    count, given = len(mesh.coordinates), len(owners)
    sites, first, which, shared = np.unique(
        np.concatenate([own for own, _, _ in terms]), return_index=True, return_inverse=True, return_counts=True
    )
    rows = np.repeat(which, np.concatenate([np.full(len(own), points.shape[1]) for own, points, _ in terms]))
    columns, values = (np.concatenate([term[place].ravel() for term in terms]) for place in (1, 2))
    weights = sparse.csr_array((values / shared[rows], (rows, columns)), shape=(len(sites), given))
    members, blind = np.concatenate([points[:, 0] for _, points, _ in terms])[first], np.zeros((len(sites), 3))
    if len(rest := np.setdiff1d(np.concatenate([cell[3] for cell in cells]), sites)):
        known, touching = _table([nodes[usable] for nodes, _, usable, _ in cells])
        means = _table([points[usable] for _, points, usable, _ in cells], given)[1]
        heads = np.concatenate([own[usable, 0] for _, own, usable, _ in cells])
        wanted = known.searchsorted(rest)
        fitted, lost = patch_weights(touching, wanted, mesh.coordinates[rest % count], mesh.centroids[owners[heads]])
        means = (means / means.sum(axis=0)).T
        weights = sparse.vstack([weights, fitted @ means], format="csr")
        members = np.r_[members, heads[touching.indices[touching.indptr[wanted]]]]
        sites, blind = np.r_[sites, rest], np.r_[blind, lost]
    order = np.lexsort((sites, sites % count))
    averaged = sites[order] // count < first_alone
    if not len(order):
        return None
    return Recovered(weights[order], sites[order] % count, members[order], averaged, blind[order], jumps)


def _table(blocks: list[IntArray], size: int | None = None) -> tuple[IntArray, Any]:
    """The distinct items of the blocks' rows, or all up to ``size``; and the sparse table of items and rows."""
    flat = np.concatenate([block.ravel() for block in blocks])
    items, places = np.unique(flat, return_inverse=True) if size is None else (np.arange(size), flat)
    widths = np.concatenate([np.full(len(block), block.shape[1]) for block in blocks])
    where = places, np.repeat(np.arange(len(widths)), widths)
    return items, sparse.csr_array((np.ones(len(flat)), where), shape=(len(items), len(widths)))
