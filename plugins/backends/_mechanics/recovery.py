"""Placing integration-point stresses, and extrapolating them to the nodes."""

from collections.abc import Iterator
from typing import Any, Literal

import attrs
import numpy as np

from fatigue_core import ElementBlock, FatigueError, Mesh, StressField
from fatigue_core.toolkit import FloatArray, IntArray

from .shapes import extrapolation, rule_with, shape


def point_field(mesh: Mesh, elements: IntArray, points: IntArray, stress: FloatArray) -> StressField:
    """A field at integration points, given element by element."""
    coordinates = mesh.centroids.take(elements, axis=0)
    for block, rows, places, rule in _by_rule(mesh, elements):
        if rule is not None:
            values, nodes = shape(block.shape, block.nodes.shape[1]).values(rule), block.nodes.take(rows, axis=0)
            for own, given in zip(coordinates.T, mesh.coordinates.T, strict=True):
                own[places] = given[nodes] @ values.T
    named = any(block.instance for block in mesh.blocks)
    return StressField(
        stress,
        instance=mesh.element_instances[elements] if named else None,
        element=mesh.element_labels[elements],
        integration_point=points,
        coordinates=coordinates,
        mesh=mesh,
    )


def _by_rule(mesh: Mesh, elements: IntArray) -> Iterator[tuple[ElementBlock, IntArray, Any, FloatArray | None]]:
    """Each block with its rows, the (m, q) places of their points, and the Gauss rule that fits."""
    for block, places, rows in mesh.by_block(elements):
        count = int(np.searchsorted(rows != rows[0], True))
        yield block, rows[::count], places.reshape(-1, count), rule_with(block.shape, count)


def at_nodes(field: StressField, position: Literal["element-node", "node"], groups: IntArray) -> StressField:
    """Each element's stresses extrapolated to its nodes. For "node" they are averaged within each of ``groups``."""
    mesh = field.mesh
    assert mesh is not None and field.element is not None
    owners = mesh.find_elements(field.element, field.instance)
    parts, values = [], field.stress if field.strain is None else np.hstack([field.stress, field.strain])
    for block, rows, places, rule in _by_rule(mesh, owners):
        if rule is None:
            raise FatigueError(f"{block.type} stresses cannot be extrapolated; remove source.position")
        nodal = extrapolation(shape(block.shape, block.nodes.shape[1]), rule) @ values[places]
        parts.append(
            (nodal.reshape(-1, values.shape[1]), block.nodes[rows].ravel(), owners[places[:, 0]].repeat(nodal.shape[1]))
        )
    stress, nodes, elements = (np.concatenate(column) for column in zip(*parts, strict=True))
    if position == "node":
        keys = nodes * (groups.max() + 1) + groups[elements]
        _, first, which, counts = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
        stress = np.column_stack([np.bincount(which, column) / counts for column in stress.T])
        nodes, elements = nodes[first], elements[first]
    return attrs.evolve(
        field,
        stress=stress[:, :6],
        strain=None if field.strain is None else stress[:, 6:],
        instance=None if field.instance is None else mesh.element_instances[elements],
        element=None if position == "node" else mesh.element_labels[elements],
        integration_point=None,
        sets={},
        owners=elements,
        node=mesh.node_labels[nodes],
        coordinates=mesh.coordinates[nodes],
    )
