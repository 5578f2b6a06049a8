"""A job's modes, and how hard its load drives each."""

from typing import Any

import numpy as np

from fatigue_core import FatigueError, Mesh, StressField
from fatigue_core.analysis import BadKeyError, under_key
from fatigue_core.toolkit import FloatArray, choose, warn

from .._shared.modes import Modes, read_modes
from ._resonance import Resonators
from ._shaking import unit_vector

GRAVITY = 9806.65
"""In mm/s²."""


def along(vectors: Any, direction: FloatArray) -> FloatArray:
    """Only the components that count need to be known."""
    return vectors[..., direction != 0] @ direction[direction != 0]


def modes_of(job: Any) -> Modes:
    if not job.load.modes:
        return read_modes(job.source, job.load.participation)
    stress = np.array([[own.stress for own in job.load.modes]])
    return Modes(
        points=StressField(stress[:, 0]),
        numbers=tuple(range(1, len(job.load.modes) + 1)),
        frequencies=np.array([own.frequency for own in job.load.modes]),
        stress=stress,
        participation=np.outer([own.participation for own in job.load.modes], unit_vector(job.load.base)),
        total_mass=None,
        displacements=None,
        static=None,
        reader=None,
    )


def drive_of(load: Any, modes: Modes) -> FloatArray:
    """For 1 g or 1 N."""
    if load.force is not None:
        return _at_node(load.force, modes)
    if modes.participation is None or np.isnan(factors := along(modes.participation, unit_vector(load.base))).any():
        raise BadKeyError(
            "load.participation",
            "missing, and the source does not tell how a moving base drives its modes; give each mode's participation"
            " factors in x, y and z, as the solver printed them",
        )
    if modes.doubt:
        warn(modes.doubt)
    return -GRAVITY * factors


def residual_of(load: Any, modes: Modes, resonators: Resonators) -> FloatArray | None:
    """(points, 6): the static stress under 1 g of the mass that the modes do not hold."""
    if load.base is None or modes.static is None:
        return None
    whole = GRAVITY * along(modes.static.transpose(0, 2, 1), unit_vector(load.base))
    return None if np.isnan(whole).any() else whole - resonators.at(np.zeros(1))[0].real @ modes.stress


def _at_node(force: Any, modes: Modes) -> FloatArray:
    mesh = modes.points.mesh
    with under_key("load.force"):
        if mesh is None or modes.displacements is None:
            raise FatigueError("needs the modes' displacements, which the source does not have; write them too")
        with under_key("node"):
            node = _node(mesh, force.node)
        drive = along(modes.displacements[node], unit_vector(force.direction))
        if np.isnan(drive).any():
            raise FatigueError(f"the source has no displacements at {mesh.describe_node(node)}; write them too")
        if np.abs(drive).max() <= 1e-9 * np.nanmax(np.abs(modes.displacements)):
            raise FatigueError(
                f"no mode moves {mesh.describe_node(node)} that way; choose a node that is not held, or find more modes"
            )
    return drive


def _node(mesh: Mesh, wanted: int | str) -> int:
    if isinstance(wanted, str):
        if not mesh.node_sets:
            raise FatigueError("the source has no node sets; give the deck as source.mesh, or the node's label")
        nodes = mesh.node_sets[choose("node set", wanted, list(mesh.node_sets))]
    else:
        nodes = np.flatnonzero(mesh.node_labels == wanted)
    if len(nodes) != 1:
        raise FatigueError(
            f"{wanted!r} names {len(nodes)} nodes of the mesh; give a label or a node set of exactly one"
        )
    return int(nodes[0])
