"""Stresses in axes that turn with the material.

A d3plot's tensors are in fixed axes. There a spinning disc's steady stress seems to cycle, and the reversed bending of
a turning shaft is spread over several components, so that counting finds the wrong cycles.
"""

from typing import Any

import numpy as np

from fatigue_core.toolkit import FloatArray, IntArray, as_matrices, warn

from .._shared.vectors import unit

_LEAST, _TOLD = np.radians([1, 10])
_MOST_STRETCH = 2.0


def turned_back(stress: FloatArray, nodes: IntArray, before: FloatArray, now: FloatArray) -> FloatArray:
    """Rᵀ σ R for (m, points, 6), where R has turned each element since the start. Its error is about the strain."""
    (first, size), (second, new_size) = _axes(before, nodes), _axes(now, nodes)
    turn = second @ first.transpose(0, 2, 1)
    # A crushed or deleted element has no attitude to speak of.
    known = (size < _MOST_STRETCH * new_size) & (new_size < _MOST_STRETCH * size)
    turn[~known] = np.eye(3)
    loaded = stress.any(axis=(1, 2))
    if (loaded & ~known).any():
        warn("Some elements are too distorted to tell how they have turned, so their stresses stay in global axes.")
    angle = np.arccos(((np.trace(turn, axis1=1, axis2=2) - 1) / 2).clip(-1, 1))[loaded].max(initial=0)
    if angle < _LEAST:
        return stress
    if angle > _TOLD:
        warn(
            "Elements turn by more than 10°. Their stresses were turned back with them, into the axes of the undeformed"
            " mesh. If CMPFLG has put them in material axes already, set source.co_rotate = false."
        )
    tensors = as_matrices(stress.reshape(-1, 6)).reshape(len(stress), -1, 3, 3)
    tensors = turn.transpose(0, 2, 1)[:, None] @ tensors @ turn[:, None]
    return tensors[..., [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]]


def _axes(coordinates: FloatArray, nodes: IntArray) -> tuple[Any, Any]:
    """Columns that bisect the diagonals of the first four nodes, which no kind of element collapses; and their area."""
    one, other = (coordinates[nodes[:, end]] - coordinates[nodes[:, end - 2]] for end in (2, 3))
    normal = np.cross(one, other)
    along, across = unit(unit(one) + unit(other)), unit(normal)
    return np.stack([along, np.cross(across, along), across], axis=2), np.linalg.norm(normal, axis=1)
