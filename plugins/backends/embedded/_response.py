"""What the elements make of a displacement, and the check that it is in balance with the loads."""

from typing import Any, Self

import attrs
import numpy as np

from fatigue_core import FatigueError, fe
from fatigue_core.toolkit import FloatArray, IntArray, warn

from .._mechanics.checks import Problem
from .._mechanics.constraints import as_rows
from .._mechanics.loads import is_axisymmetric, is_plane

_MOST_HOURGLASS_ENERGY = 0.05
_DOUBTFUL, _WRONG = 1e-4, 0.02


@attrs.frozen(eq=False)
class Response:
    elements: IntArray
    points: IntArray
    stress: FloatArray
    forces: FloatArray
    """(nodes, 6): what the nodes must exert on the elements."""
    hourglass_work: float

    @classmethod
    def of(cls, parts: list[tuple[IntArray, FloatArray]], forces: FloatArray, hourglass_work: float) -> Self:
        """``parts`` hold elements and their stresses (m, q, 6)."""
        elements = np.concatenate([rows.repeat(stress.shape[1]) for rows, stress in parts])
        points = np.concatenate([np.tile(np.arange(1, stress.shape[1] + 1), len(rows)) for rows, stress in parts])
        return cls(elements, points, np.concatenate([own.reshape(-1, 6) for _, own in parts]), forces, hourglass_work)

    def warn_of_hourglassing(self, work: float) -> bool:
        if found := self.hourglass_work > _MOST_HOURGLASS_ENERGY * work > 0:
            warn(
                f"Hourglass modes hold {self.hourglass_work / work:.0%} of the strain energy, so the one-point elements"
                " underrate the stress. Refine the mesh, or use the I variant or quadratic elements."
            )
        return bool(found)


def springs_of(model: fe.Model) -> tuple[Any, FloatArray, FloatArray]:
    """The sparse matrix from displacements to the springs' extensions; their extensions at rest; their stiffness."""
    from scipy.sparse import csr_array

    springs = [own for own in model.constraints if isinstance(own, fe.Spring)]
    dofs = np.concatenate([np.empty(0, np.int64), *(6 * own.nodes + own.stretch.dofs - 1 for own in springs)])
    weights = np.concatenate([np.empty(0), *(own.stretch.coefficients for own in springs)])
    starts = np.cumsum([0, *(len(own.nodes) for own in springs)])
    matrix = csr_array((weights, dofs, starts), (len(springs), 6 * len(model.mesh.coordinates)))
    return matrix, np.array([own.stretch.value for own in springs]), np.array([own.stiffness for own in springs])


def openings_of(problem: Problem) -> Any:
    """The sparse matrix from displacements to the openings of the pins' gaps."""
    from scipy.sparse import csr_array

    gaps = problem.gaps
    dofs = (6 * np.column_stack([gaps.nodes, gaps.pins])[:, :, None] + np.arange(3)).ravel()
    weights = np.hstack([gaps.normals, -gaps.normals]).ravel()
    return csr_array((weights, dofs, 6 * np.arange(len(gaps) + 1)), (len(gaps), problem.loads.size))


def gap_forces(problem: Problem, expand: Any, unbalanced: FloatArray) -> FloatArray:
    """What the pins must press with, to make up for the forces that the holes' nodes lack."""
    from scipy.sparse.linalg import lsqr

    on_holes = openings_of(problem) @ expand
    # Each node tells its own force. The pin's sum of them would only tie the equations together.
    on_holes.data[
        np.isin(on_holes.indices, expand[(6 * problem.gaps.pins[:, None] + np.arange(3)).ravel()].indices)
    ] = 0
    return lsqr(on_holes.T, unbalanced @ expand, atol=1e-13, btol=1e-13)[0]


def reactions(problem: Problem, displacements: FloatArray, forces: FloatArray, heated: FloatArray) -> FloatArray:
    """(nodes, 6). ``forces`` come from the stresses, not from the matrix that was solved, so their balance is a proof.

    ``heated`` are those that the temperatures alone give.
    """
    freedoms, (stretching, at_rest, stiffness) = problem.freedoms, springs_of(problem.model)
    expand, given, free = freedoms.expansion
    pulls = stiffness * (stretching @ displacements.ravel() - at_rest)
    lacking = forces.ravel() - problem.loads.ravel() + pulls @ stretching
    if len(problem.gaps):
        lacking -= gap_forces(problem, expand, lacking) @ openings_of(problem)
    left = np.abs(lacking @ expand)[free % 6 < 3]
    # A model that only expands or moves has no forces but what rounding leaves.
    model = problem.model
    depth = (
        np.ptp(model.mesh.coordinates, axis=0).max()
        if not is_plane(model) or is_axisymmetric(model)
        else model.per_element("thickness").max()
    )
    rounding = 1e-9 * model.per_element("E").max() * depth * np.abs(given).max()
    size = max(np.abs(forces).max(), np.abs(problem.loads[:, :3]).max(), np.abs(heated).max(), rounding)
    if (error := left.max(initial=0) / (size or 1)) > _DOUBTFUL:
        words = (
            f"The forces at {problem.model.mesh.describe_node(free[free % 6 < 3][left.argmax()] // 6)} are out of"
            f" balance by {error:.2%} of the largest, as rounding spoils a model that is this slender, or this uneven"
            " in stiffness. Look for a nearly loose piece, or model less of it"
        )
        if not error < _WRONG:
            raise FatigueError(words)
        warn(words + ".")
    ties = as_rows([terms | {dof: -1.0} for dof, terms in freedoms.dependent.items()], len(lacking))
    grounded = _is_grounded(ties)
    # What ties nodes to each other passes its force on. What a translation would strain ties them to the ground.
    lacking += (lacking[list(freedoms.dependent)] * ~grounded) @ ties
    supported = ~np.isnan(freedoms.prescribed)
    supported[ties.indices[grounded.repeat(np.diff(ties.indptr))]] = True
    return (lacking * supported - (pulls * _is_grounded(stretching)) @ stretching).reshape(-1, 6)


def _is_grounded(rows: Any) -> Any:
    count = rows.shape[0]
    slots = 6 * np.arange(count).repeat(np.diff(rows.indptr)) + rows.indices % 6
    net, gross = (np.bincount(slots, own, 6 * count).reshape(-1, 6)[:, :3] for own in (rows.data, np.abs(rows.data)))
    return np.abs(net).sum(axis=1) > 1e-6 * gross.sum(axis=1)
