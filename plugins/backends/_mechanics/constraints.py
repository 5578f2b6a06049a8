"""Supports, equations and couplings, reduced to prescribed and dependent degrees of freedom.

A degree of freedom is numbered 6 * node + (dof − 1).
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import cached_property
from itertools import chain
from typing import Any

import attrs
import numpy as np

from fatigue_core import FatigueError, fe
from fatigue_core.toolkit import FloatArray, warn

from .contact import Gaps
from .couplings import CANCELLED, Terms, coupling_terms, is_round, meshed_nodes, motions, translations

_ONE = -1
"""Stands in an equation for a displacement of 1, whose weight is thus the constant term."""
_LONG = 100
_FEW = 10


@attrs.frozen(eq=False, slots=False)
class Freedoms:
    active: Any
    """(6 * nodes) which ones an element, a spring or an equation uses."""
    prescribed: FloatArray
    """(6 * nodes) the value, or NaN where there is none."""
    dependent: dict[int, Terms]
    """Each as a weighted sum of ones that are not dependent."""
    constants: dict[int, float] = attrs.Factory(dict)
    """What some of the dependent ones add to that sum."""

    @cached_property
    def expansion(self) -> tuple[Any, FloatArray, Any]:
        """The sparse T and the vector g in u = T q + g, and the degrees of freedom that q stands for."""
        from scipy.sparse import csr_array

        own = self.active & np.isnan(self.prescribed)
        own[list(self.dependent)] = False
        free, given = np.flatnonzero(own), np.where(np.isnan(self.prescribed), 0, self.prescribed)
        select = csr_array((np.ones(len(free)), np.arange(len(free)), np.r_[0, np.cumsum(own)]), (len(own), len(free)))
        if not self.dependent:
            return select, given, free
        follow = self.following
        given = given + follow @ given
        for dof in self.constants.keys() & self.dependent.keys():
            given[dof] += self.constants[dof]
        return select + follow @ select, given, free

    @cached_property
    def following(self) -> Any:
        """The square sparse matrix whose rows are ``dependent``."""
        from scipy.sparse import csr_array

        dofs, size = sorted(self.dependent), len(self.active)
        rows, starts = as_rows([self.dependent[dof] for dof in dofs], size), np.zeros(size + 1, np.int64)
        starts[np.array(dofs, np.int64) + 1] = np.diff(rows.indptr)
        return csr_array((rows.data, rows.indices, np.cumsum(starts)), (size, size))


def as_rows(equations: Collection[Terms], size: int) -> Any:
    from scipy.sparse import csr_array

    starts = np.cumsum([0, *map(len, equations)])
    weights = np.fromiter(chain.from_iterable(terms.values() for terms in equations), float, starts[-1])
    dofs = np.fromiter(chain.from_iterable(equations), np.int64, starts[-1])
    return csr_array((weights, dofs, starts), (len(equations), size))


def resolve(model: fe.Model, loads: FloatArray, gaps: Gaps) -> Freedoms:
    """Raises if a load or a displacement acts where nothing could take it."""
    mesh = model.mesh
    active: Any = np.zeros((len(mesh.coordinates), 6), bool)
    active[:, translations(mesh)] = meshed_nodes(mesh)[:, None]
    equations = list(_equations(model))
    active = active.ravel()
    active[[dof for terms in (*equations, *gaps.terms(), *spring_terms(model)) for dof in terms if dof != _ONE]] = True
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
    _warn_of_tilting_rings(model, active & np.isnan(prescribed))
    prescribed[~active] = np.nan
    dependent = _eliminate(model, equations, prescribed)
    constants = {dof: terms.pop(_ONE) for dof, terms in dependent.items() if _ONE in terms}
    return Freedoms(active, prescribed, dependent, constants)


def _warn_of_tilting_rings(model: fe.Model, free: Any) -> None:
    for own in model.constraints if is_round(model.mesh) else ():
        if isinstance(own, fe.Coupling) and own.kind == "kinematic" and free[6 * own.reference + 5]:
            warn(
                f"The axisymmetric coupling at {model.mesh.describe_node(own.reference)} lets its rings tilt about that"
                " node. For a rigid body of revolution, hold the node's degrees of freedom 1 and 6."
            )


def spring_terms(model: fe.Model) -> list[Terms]:
    """Each spring's extension."""
    springs = [own.stretch for own in model.constraints if isinstance(own, fe.Spring)]
    meshed = meshed_nodes(model.mesh) if springs else None
    return [_terms(model, stretch, meshed, "spring") for stretch in springs]


def _equations(model: fe.Model) -> Iterator[Terms]:
    meshed = meshed_nodes(model.mesh)
    for constraint in model.constraints:
        if isinstance(constraint, fe.Equation):
            terms = _terms(model, constraint, meshed, "equation")
            yield terms | {_ONE: -constraint.value} if constraint.value else terms
        elif isinstance(constraint, fe.Coupling):
            yield from coupling_terms(model, constraint)


def _terms(model: fe.Model, equation: fe.Equation, meshed: Any, what: str) -> Terms:
    terms: Terms = {}
    used = motions(model.mesh)
    for node, dof, weight in zip(
        equation.nodes.tolist(), equation.dofs.tolist(), equation.coefficients.tolist(), strict=True
    ):
        if dof - 1 not in used or (dof > 3 and meshed[node]):
            place = model.mesh.describe_node(equation.nodes[0])
            raise FatigueError(f"the {what} on {place} uses a degree of freedom that its nodes do not have")
        terms[6 * node + dof - 1] = terms.get(6 * node + dof - 1, 0.0) + weight
    return terms


def _eliminate(model: fe.Model, equations: list[Terms], prescribed: FloatArray) -> dict[int, Terms]:
    """Gauss-Jordan on sparse rows. Redundant equations are dropped and contradictory ones refused."""
    dependent: dict[int, Terms] = {}
    users: dict[int, set[int]] = defaultdict(set)
    known = np.flatnonzero(~np.isnan(prescribed))
    held = dict(zip(known.tolist(), prescribed[known].tolist(), strict=True)) | {_ONE: 1.0}
    # Long equations go last, or each short one that touched them would have them written again.
    for equation in sorted(equations, key=lambda terms: len(terms) > _LONG):
        terms = _substituted(equation, dependent)
        free = {dof: abs(weight) for dof, weight in terms.items() if dof not in held}
        if not free:
            parts = [weight * held[dof] for dof, weight in terms.items()]
            if abs(sum(parts)) > 1e-8 * sum(map(abs, parts)):
                place = model.mesh.describe_node(next(iter(equation)) // 6)
                raise FatigueError(f"the supports contradict the equation or coupling at {place}; remove one of them")
            continue
        pivot = _pivot(free, users)
        scale = -terms.pop(pivot)
        dependent[pivot] = {dof: weight / scale for dof, weight in terms.items()}
        for row in [*users.pop(pivot, ()), pivot]:
            dependent[row] = _substituted(dependent[row], dependent)
            for dof in terms:
                users[dof].add(row)
    return dependent


def _pivot(free: Terms, users: dict[int, set[int]]) -> int:
    """The first term is the customary choice, but one that no earlier row uses keeps long chains linear."""
    least, first = 1e-3 * max(free.values()), next(iter(free))
    if free[first] >= least and first not in users:
        return first
    pivot = min((dof for dof in free if free[dof] >= least), key=lambda dof: len(users.get(dof, ())))
    if len(free) > _LONG and len(users.get(pivot, ())) > _FEW:
        # A long row must not be written into all those of a rigid body; one of its small weights serves better.
        return max((dof for dof in free if len(users.get(dof, ())) <= _FEW), key=free.__getitem__, default=pivot)
    return pivot


def _substituted(terms: Terms, dependent: dict[int, Terms]) -> Terms:
    if dependent.keys().isdisjoint(terms):
        return {dof: weight for dof, weight in terms.items() if weight}
    total: Terms = defaultdict(float)
    sizes: Terms = defaultdict(float)
    for dof, weight in terms.items():
        for other, share in dependent.get(dof, {dof: 1.0}).items():
            total[other] += weight * share
            sizes[other] += abs(weight * share)
    return {dof: weight for dof, weight in total.items() if abs(weight) > CANCELLED * sizes[dof]}
