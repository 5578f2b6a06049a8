"""Supports, equations and couplings, reduced to prescribed and dependent degrees of freedom.

A degree of freedom is numbered 6 * node + (dof − 1).
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from fatigue_core import FatigueError, fe
from fatigue_core.toolkit import FloatArray

from .contact import Gaps
from .loads import is_axisymmetric, is_plane, nodal_areas

Terms = dict[int, float]
_CANCELLED = 1e-11


@attrs.frozen(eq=False)
class Freedoms:
    active: Any
    """(6 * nodes) which ones an element or an equation uses."""
    prescribed: FloatArray
    """(6 * nodes) the value, or NaN where there is none."""
    dependent: dict[int, Terms]
    """Each as a weighted sum of ones that are not dependent."""

    def expansion(self) -> tuple[Any, FloatArray, Any]:
        """The sparse T and the vector g in u = T q + g, and the degrees of freedom that q stands for."""
        from scipy.sparse import csr_array

        own = self.active & np.isnan(self.prescribed)
        own[list(self.dependent)] = False
        free, given = np.flatnonzero(own), np.where(np.isnan(self.prescribed), 0, self.prescribed)
        select = csr_array((np.ones(len(free)), np.arange(len(free)), np.r_[0, np.cumsum(own)]), (len(own), len(free)))
        entries = [(row, column, weight) for row, terms in self.dependent.items() for column, weight in terms.items()]
        if not entries:
            return select, given, free
        rows, columns, weights = zip(*entries, strict=True)
        follow = csr_array((weights, (rows, columns)), shape=(len(own),) * 2)
        return select + follow @ select, given + follow @ given, free


def motions(model: fe.Model) -> list[int]:
    """The translations and rotations, from 0, that exist in the model's space."""
    return [0, 1, 5] if is_plane(model) else list(range(6))


def rigid_motion(arms: FloatArray) -> FloatArray:
    """(n, 3, 6): displacements of points at ``arms`` from a centre, per translation and small rotation of it."""
    matrix = np.zeros((len(arms), 3, 6))
    matrix[:, :, :3] = np.eye(3)
    matrix[:, :, 3:] = np.cross(np.eye(3), arms[:, None]).transpose(0, 2, 1)
    return matrix


def resolve(model: fe.Model, loads: FloatArray, gaps: Gaps) -> Freedoms:
    """Raises if a load or a displacement acts where nothing could take it."""
    mesh = model.mesh
    active: Any = np.zeros((len(mesh.coordinates), 6), bool)
    for block in mesh.blocks:
        active[block.nodes.ravel(), : 2 if is_plane(model) else 3] = True
    equations = list(_equations(model, active))
    active = active.ravel()
    active[[dof for terms in (*equations, *gaps.terms()) for dof in terms]] = True
    prescribed = np.full(len(active), np.nan)
    for support in model.constraints:
        if isinstance(support, fe.Support):
            prescribed[6 * support.nodes + support.dof - 1] = support.value
    for what, values in (("load", loads.ravel()), ("prescribed displacement", np.nan_to_num(prescribed))):
        if (lost := ~active & (values != 0)).any():
            node, dof = divmod(int(lost.argmax()), 6)
            raise FatigueError(
                f"the {what} on {mesh.describe_node(node)}, degree of freedom {dof + 1}, would have no effect:"
                " no element or constraint uses it. Remove it, or attach the node with a coupling"
            )
    prescribed[~active] = np.nan
    return Freedoms(active, prescribed, _eliminate(model, equations, prescribed))


def _equations(model: fe.Model, on_elements: Any) -> Iterator[Terms]:
    for constraint in model.constraints:
        if isinstance(constraint, fe.Equation):
            terms: Terms = defaultdict(float)
            for dof, weight in zip(6 * constraint.nodes + constraint.dofs - 1, constraint.coefficients, strict=True):
                terms[int(dof)] += float(weight)
            if any(dof % 6 not in motions(model) or (dof % 6 > 2 and on_elements[dof // 6, 0]) for dof in terms):
                place = model.mesh.describe_node(constraint.nodes[0])
                raise FatigueError(f"the equation on {place} uses a degree of freedom that its nodes do not have")
            yield terms
        elif isinstance(constraint, fe.Coupling):
            yield from _coupling_equations(model, constraint)


def _coupling_equations(model: fe.Model, coupling: fe.Coupling) -> Iterator[Terms]:
    if isinstance(coupling.region, fe.Surface):
        nodes, weights = nodal_areas(model, coupling.region)
    else:
        nodes = np.unique(coupling.region)
        weights = np.ones(len(nodes))
    if not len(nodes) or is_axisymmetric(model):
        raise FatigueError('a coupling needs some nodes, and solver = "abaqus" if the model is axisymmetric')
    used = motions(model)
    axes = [axis for axis in used if axis < 3]
    arms = model.mesh.coordinates[nodes] - model.mesh.coordinates[coupling.reference]
    arms[np.abs(arms) < 1e-12 * np.abs(arms).max()] = 0
    reference = 6 * coupling.reference
    if coupling.kind == "kinematic":
        for node, motion in zip(nodes.tolist(), rigid_motion(arms).tolist(), strict=True):
            for axis in axes if node != coupling.reference else ():
                if axis + 1 in coupling.dofs:
                    yield {6 * node + axis: 1.0} | {reference + i: -motion[axis][i] for i in used if motion[axis][i]}
        return
    # The reference moves with the weighted least-squares rigid motion of the region.
    weights = weights / weights.sum()
    centre = weights @ arms
    size = np.abs(arms - centre).max() or 1.0
    basis = rigid_motion((arms - centre) / size)[:, axes][:, :, used].reshape(-1, len(used))
    weighted = basis.T * np.repeat(weights, len(axes))
    fit = np.zeros((6, weighted.shape[1]))
    fit[used] = np.linalg.pinv(weighted @ basis, 1e-10) @ weighted
    fit[3:] /= size
    fit[:3] = rigid_motion(-centre[None])[0] @ fit
    dofs = (6 * nodes[:, None] + axes).ravel()
    for motion in used:
        # As in Abaqus, the translations are always coupled.
        if motion < 3 or motion + 1 in coupling.dofs:
            kept = np.abs(fit[motion]) > _CANCELLED * np.abs(fit[motion]).max()
            if kept.any():
                terms = dict(zip(dofs[kept].tolist(), (-fit[motion, kept]).tolist(), strict=True))
                yield {reference + motion: 1.0 + terms.pop(reference + motion, 0.0)} | terms


def _eliminate(model: fe.Model, equations: list[Terms], prescribed: FloatArray) -> dict[int, Terms]:
    """Gauss-Jordan on sparse rows. Redundant equations are dropped and contradictory ones refused."""
    dependent: dict[int, Terms] = {}
    users: dict[int, set[int]] = defaultdict(set)
    held = set(np.flatnonzero(~np.isnan(prescribed)).tolist())
    for equation in equations:
        terms = _substituted(equation, dependent)
        free = {dof: abs(weight) for dof, weight in terms.items() if dof not in held}
        if not free:
            parts = [weight * prescribed[dof] for dof, weight in terms.items()]
            if abs(sum(parts)) > 1e-8 * sum(map(abs, parts)):
                place = model.mesh.describe_node(next(iter(equation)) // 6)
                raise FatigueError(f"the supports contradict the equation or coupling at {place}; remove one of them")
            continue
        # The first term is the customary choice, but one that no earlier row uses keeps long chains linear.
        least = 1e-3 * max(free.values())
        pivot = min((dof for dof in free if free[dof] >= least), key=lambda dof: len(users.get(dof, ())))
        scale = -terms.pop(pivot)
        dependent[pivot] = {dof: weight / scale for dof, weight in terms.items()}
        for row in [*users.pop(pivot, ()), pivot]:
            dependent[row] = _substituted(dependent[row], dependent)
            for dof in dependent[row]:
                users[dof].add(row)
    return dependent


def _substituted(terms: Terms, dependent: dict[int, Terms]) -> Terms:
    if dependent.keys().isdisjoint(terms):
        return {dof: weight for dof, weight in terms.items() if weight}
    total: Terms = defaultdict(float)
    sizes: Terms = defaultdict(float)
    for dof, weight in terms.items():
        for other, share in dependent.get(dof, {dof: 1.0}).items():
            total[other] += weight * share
            sizes[other] += abs(weight * share)
    return {dof: weight for dof, weight in total.items() if abs(weight) > _CANCELLED * sizes[dof]}
