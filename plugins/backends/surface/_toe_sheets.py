"""CalculiX's shells. It writes them as solids one element thick, which overlap at a junction."""

from typing import Any

import numpy as np

from fatigue_core import ElementBlock, Mesh
from fatigue_core.toolkit import IntArray, connected

from .._shared.boundary import Sides

_ACROSS = 2
"""ccx numbers a shell's upper node so far above the lower one."""


def sheets_at(mesh: Mesh, nodes: IntArray, near: Any) -> list[Any]:
    """Which of the ``near`` elements are of each sheet that holds some of ``nodes``. None if a true solid does."""
    thin = np.concatenate([_were_shells(mesh, own) for own in mesh.blocks]) & near
    touched = np.concatenate([np.isin(own.nodes, nodes).any(axis=1) for own in mesh.blocks])
    if not thin[touched].all():
        return []
    leaders = connected(len(mesh.coordinates), *(own.nodes[rows] for own, _, rows in mesh.by_block(thin.nonzero()[0])))
    of_elements = leaders[np.concatenate([own.nodes[:, 0] for own in mesh.blocks])]
    return [thin & (of_elements == own) for own in np.unique(of_elements[touched])]


def _were_shells(mesh: Mesh, block: ElementBlock) -> Any:
    if block.type or block.shape not in ("hexahedron", "wedge"):
        return np.zeros(len(block.nodes), bool)
    lower, upper = np.split(mesh.node_labels[block.corners], 2, axis=1)
    return (upper - lower == _ACROSS).all(axis=1)


def is_rim(mesh: Mesh, faces: Sides) -> Any:
    """Such a face is only the shell's edge, and no toe runs across it."""
    labels = mesh.node_labels[faces.nodes[:, : faces.corners]]
    return (labels - np.roll(labels, 1, axis=1) == _ACROSS).any(axis=1)
