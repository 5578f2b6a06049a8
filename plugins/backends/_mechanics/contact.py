"""A rigid pin as gaps: each node of the hole may move away from the pin's axis, but not towards it."""

from collections.abc import Iterator

import attrs
import numpy as np

from fatigue_core import FatigueError, fe
from fatigue_core.toolkit import FloatArray, IntArray

_ROUNDNESS = 0.02
"""The middle of a quadratic side that is left straight lies this share inside the circle, at 23° per side."""


@attrs.frozen(eq=False)
class Gaps:
    """Gap i opens by normals[i]·(u[nodes[i]] − u[pins[i]]), which must not be negative."""

    nodes: IntArray
    pins: IntArray
    normals: FloatArray

    def __len__(self) -> int:
        return len(self.nodes)

    def terms(self) -> Iterator[dict[int, float]]:
        """Each opening as a weighted sum of degrees of freedom."""
        for node, pin, normal in zip(self.nodes.tolist(), self.pins.tolist(), self.normals.tolist(), strict=True):
            yield {
                6 * own + axis: sign * share
                for own, sign in ((node, 1), (pin, -1))
                for axis, share in enumerate(normal)
                if share
            }


def gaps_of(model: fe.Model) -> Gaps:
    parts = [(np.empty(0, np.int64), np.empty(0, np.int64), np.empty((0, 3)))]
    for pin in (constraint for constraint in model.constraints if isinstance(constraint, fe.Pin)):
        mesh, centre = model.mesh, model.mesh.describe_node(pin.reference)
        if not len(pin.surface.elements) or mesh.blocks[0].type.upper().startswith("CAX"):
            raise FatigueError(f"the pin at {centre} needs the sides of a hole, in a plane or 3D model")
        nodes = np.unique(np.concatenate([own.ravel() for _, own in pin.surface.groups(mesh)]))
        axis, arms = pin.axis / np.linalg.norm(pin.axis), mesh.coordinates[nodes] - mesh.coordinates[pin.reference]
        arms = arms - np.outer(arms @ axis, axis)
        radii = np.linalg.norm(arms, axis=1)
        if not radii.min() > (1 - _ROUNDNESS) * radii.max():
            raise FatigueError(
                f"the pin at {centre} needs a round hole about it, but the hole's nodes lie from {radii.min():.5g} to"
                f" {radii.max():.5g} from its axis; put the reference node on the hole's axis"
            )
        normals = arms / radii[:, None]
        parts.append((nodes, np.full(len(nodes), pin.reference), np.where(np.abs(normals) < 1e-12, 0, normals)))
    return Gaps(*(np.concatenate(column) for column in zip(*parts, strict=True)))
