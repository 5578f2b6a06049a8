"""Where a crack starts, given the hot spot."""

from typing import Any

import numpy as np

from fatigue_core import FatigueError
from fatigue_core.toolkit import warn

from . import _curves
from ._cut import symmetry_edges
from ._outline import Outline

_NEAR_SIZES, _FARTHEST_SIZES = 2, 3
_STEEPEST = np.radians(70)
"""Between the crack and the edge's normal."""


def first_crack(outline: Outline, place: complex, opening: complex, length: float) -> Any:
    """The mouth and tip of a crack that is normal to the direction ``opening``."""
    free = outline.curves[outline.is_boundary & np.isnan(outline.conditions.held[:, :, 0]).all(axis=1)]
    if not len(free):
        raise FatigueError("the model has no free edge at which a crack could start")
    t, distances = _curves.nearest(free, place)
    edge, size = int(distances.argmin()), _element_size(outline, place)
    mouth, inward = complex(_curves.point(free[edge], t[edge])), 1j * complex(_curves.tangent(free[edge], t[edge]))
    if distances[edge] > _FARTHEST_SIZES * size:
        warn(
            "The hot spot is several elements from any free edge, yet the crack starts at the nearest. Check the plot."
        )
    heading = 1j * opening * np.copysign(1, (1j * opening / inward).real)
    # A crack that close to its own mirror image would be shielded by it, and so last too long.
    if along := _on_symmetry_edge(outline, mouth, heading, max(_NEAR_SIZES * size, length)):
        mouth, heading = along
    elif abs(np.angle(heading / inward)) > _STEEPEST:
        warn("The largest principal stress at the hot spot is across the edge, so the crack starts normal to the edge.")
        heading = inward / abs(inward)
    shares = _curves.crossings(outline.curves[outline.is_boundary], mouth, mouth + length * heading)[0]
    if ((shares > 0.02) & (shares < 1.05)).any():
        raise FatigueError("crack.initial_length reaches through the part at the hot spot; use a shorter one")
    return np.array([mouth, mouth + length * heading])


def _element_size(outline: Outline, place: complex) -> float:
    """The longest side of the elements at the node that is nearest to ``place``."""
    corners = [outline.places[block.corners] for block in outline.model.mesh.blocks]
    gaps = np.concatenate([np.abs(own - place).min(axis=1) for own in corners])
    sides = np.concatenate([np.abs(own - np.roll(own, 1, axis=1)).max(axis=1) for own in corners])
    return float(sides[gaps <= gaps.min() * (1 + 1e-9)].max())


def _on_symmetry_edge(outline: Outline, mouth: complex, heading: complex, reach: float) -> tuple[Any, Any] | None:
    """The start and direction of a symmetry edge that begins within ``reach`` and runs roughly the crack's way."""
    for axis, part in enumerate((np.real, np.imag)):
        for level in np.unique(part(outline.curves[np.abs(part(outline.curves[:, 2] - mouth)) < reach, 2])):
            edges = outline.curves[symmetry_edges(outline, axis, level), :2]
            edges = np.r_[edges, edges[:, ::-1]]
            edges = edges[np.abs(np.angle((edges[:, 1] - edges[:, 0]) / heading)) < np.pi / 4]
            for start, end in edges[~np.isin(edges[:, 0], edges[:, 1]) & (np.abs(edges[:, 0] - mouth) < reach)]:
                return start, (end - start) / abs(end - start)
    return None
