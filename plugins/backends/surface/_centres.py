"""Elements of one point that no patch is fitted over: their nodes keep the stress of their centres."""

from typing import Any

import numpy as np

from fatigue_core import Mesh, StressField
from fatigue_core.toolkit import FloatArray, IntArray, warn

from .._shared.boundary import is_shell, on_boundary

_NEAR_PEAK, _UNEVEN = 0.5, 0.02
_STEEP = 0.1
"""A shell's peak is missed by about half of what the stress falls from one element to the next."""


def warn_of_centres(field: StressField, found: Any, stress: FloatArray, owners: IntArray) -> None:
    """``found`` is the recovery from this field; ``stress`` and ``owners`` are its points' tensors and elements."""
    mesh, weights = field.mesh, found.weights
    assert mesh is not None
    flat = ~found.averaged & (np.maximum.reduceat(weights.data, weights.indptr[:-1]) * np.diff(weights.indptr) < 1.001)
    shells, sizes = np.zeros(len(flat), bool), np.abs(stress).max(axis=1)
    for block, places, _ in mesh.by_block(owners):
        shells[places] = is_shell(block, mesh)
    faces = np.zeros(len(flat)) if field.section_point is None else field.section_point[found.rows]
    shells |= (faces != "") & (faces != 0)
    if (flat & shells)[peak := int(sizes.argmax())]:
        _warn_of_edge(mesh, found.nodes, sizes / (sizes[peak] or 1), owners == owners[peak], faces == faces[peak])
    if not field.system and field.axes is None:
        return
    flat &= ~shells
    if (sizes[flat] > _NEAR_PEAK * sizes.max()).any() and np.ptp(stress[flat], axis=0).max() > _UNEVEN * sizes.max():
        warn(
            f"Near {mesh.describe_node(found.nodes[(sizes * flat).argmax()])} the elements have one integration point,"
            " and stresses in local axes, so the surface got the stress of their centres. That misses the peak of"
            " bending and of notches, and the life may be far too long. Output the stresses in global axes, or use"
            " elements with more points."
        )


def _warn_of_edge(mesh: Mesh, nodes: IntArray, shares: FloatArray, in_element: Any, on_face: Any) -> None:
    """``shares`` are of the peak, which lies in a shell element."""
    corners = nodes[in_element]
    fall = 1 - shares[np.isin(nodes, corners) & on_face].min()
    if shares.any() and fall > _STEEP and (at_edge := on_boundary(mesh)[corners]).any():
        warn(
            f"The shell elements at {mesh.describe_node(corners[at_edge.argmax()])} have one point in their plane, so"
            f" their edge got the stress of their centres. It falls by {fall:.0%} to the next element, so that at the"
            " edge is higher, and the life may be far too long. Refine the mesh there, or use fully integrated shells."
        )
