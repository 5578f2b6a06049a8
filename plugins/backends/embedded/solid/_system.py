"""Solving K u = f for a solid model, under its constraints and against its pins."""

import hashlib
from collections.abc import Callable
from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np
from scipy.sparse import bsr_array, csr_array, diags_array

from fatigue_core import FatigueError, Mesh, fe
from fatigue_core.toolkit import FloatArray, IntArray, shared_by_cases

from ..._mechanics.checks import Problem
from ..._mechanics.constraints import Freedoms, resolve
from ..._mechanics.couplings import rigid_motion
from ..._mechanics.shapes import shape
from .._banded import NotPositiveError
from .._properties import Materials
from .._response import gap_forces, openings_of, springs_of
from .._system import mechanism, split_long
from ._assembly import stiffness_matrix
from ._iteration import Solver
from ._matrix import Symmetric
from ._multilevel import Inverse, Space, on_aggregates, on_corners

_LONG_EQUATION, _MOST_LONG = 30, 200
_WEAK_SPRING = 1e-7
_MOST_ROUNDS = 60
_NOISE = 1e-7


@attrs.frozen(eq=False)
class _Stiffness:
    """K in blocks of three: a node's translations, or a reference node's rotations."""

    mesh: Mesh
    dofs: IntArray
    """For each row of the matrix, its degree of freedom."""
    matrix: Symmetric

    @classmethod
    def of(cls, problem: Problem, materials: Materials) -> Self:
        mesh = problem.model.mesh
        used = np.flatnonzero(problem.freedoms.active.reshape(-1, 3).any(axis=1))
        used = used[_near_together(mesh.coordinates[used // 2])]
        numbers = np.zeros(2 * len(mesh.coordinates), np.int64)
        numbers[used] = np.arange(len(used))
        dofs, matrix = (3 * used[:, None] + np.arange(3)).ravel(), stiffness_matrix(materials, numbers[::2], len(used))
        stretching, _, stiffness = springs_of(problem.model)
        if len(stiffness):
            springs = stretching[:, dofs].T @ diags_array(stiffness / 2) @ stretching[:, dofs]
            matrix = Symmetric.of(matrix.half + springs.tobsr((3, 3)))
        return cls(mesh, dofs, matrix)


def _near_together(places: FloatArray) -> IntArray:
    """Morton's order. A mesher's own can scatter an element's nodes all over the memory."""
    cells = ((places - places.min(axis=0)) * (1023 / (np.ptp(places, axis=0).max() or 1))).astype(np.int64)
    spread = sum((np.arange(1024) >> bit & 1) << 3 * bit for bit in range(10))
    return np.argsort(np.asarray(spread)[cells] @ [1, 2, 4], kind="stable")


@attrs.frozen(eq=False, slots=False)
class _Constrained:
    """K under one set of constraints. An unknown that they remove keeps its place in its block, and stays zero."""

    stiffness: _Stiffness
    expand: Any
    """T, square and by the matrix's rows."""
    bounds: Any
    """The long equations, by the matrix's rows."""

    @cached_property
    def _free(self) -> Any:
        return self.expand.diagonal() != 0

    def reduced(self, matrix: Symmetric) -> Symmetric:
        if self.expand.nnz > self._free.sum():
            return matrix.projected(self.expand.tobsr((3, 3)))
        half, free = matrix.half.copy(), self._free.reshape(-1, 3)
        rows, whole = np.repeat(np.arange(matrix.count), np.diff(half.indptr)), free.all(axis=1)
        held = np.flatnonzero(~(whole[rows] & whole[half.indices]))
        half.data[held] *= free[rows[held], :, None] & free[half.indices[held], None]
        return Symmetric(half).filled()

    @cached_property
    def solver(self) -> Solver:
        matrix, dofs, bounds = self.reduced(self.stiffness.matrix), self.stiffness.dofs[::3], self.bounds @ self.expand
        places = self.stiffness.mesh.coordinates[dofs // 6]
        size = np.ptp(places, axis=0).max()
        rigid = rigid_motion((places - places.mean(axis=0)) / size)
        rigid[dofs % 6 > 0] = np.eye(3, 6, 3) / size
        tied = np.isin(np.arange(3 * matrix.count), bounds.indices).reshape(-1, 3)
        shift = _WEAK_SPRING * tied * np.einsum("nii->ni", matrix.diagonal)
        space = Space(places, rigid * self._free.reshape(-1, 3, 1), shift)
        return Solver(matrix, space, bounds, lambda: self._multilevel(matrix, space))

    def _multilevel(self, matrix: Symmetric, space: Space) -> Inverse:
        mesh, dofs = self.stiffness.mesh, self.stiffness.dofs[::3]
        ends = np.tile(np.arange(len(mesh.coordinates))[:, None], 2)
        for block in mesh.blocks:
            natural, corners = shape(block.shape, block.nodes.shape[1]).nodes, block.corners.shape[1]
            pairs = np.argsort(np.linalg.norm(natural[corners:, None] - natural[:corners], axis=2))[:, :2]
            ends[block.nodes[:, corners:]] = block.nodes[:, pairs]
        for block in mesh.blocks:
            ends[block.corners] = block.corners[..., None]
        numbers = np.zeros(2 * len(mesh.coordinates), np.int32)
        numbers[dofs // 3] = np.arange(len(dofs))
        ends = np.where(dofs[:, None] % 6 > 0, numbers[dofs // 3, None], numbers[2 * ends[dofs // 6]])
        if len(corners := np.flatnonzero(ends[:, 0] == ends[:, 1])) > 0.6 * len(dofs):
            return on_aggregates(matrix, space)
        halves, free = np.broadcast_to(np.eye(3) / 2, (ends.size, 3, 3)), self._free.reshape(-1, 3)
        starts = np.arange(0, ends.size + 1, 2, dtype=np.int32)
        kept = halves * free.repeat(2, axis=0)[..., None]
        coarse = np.searchsorted(corners, ends.ravel()).astype(np.int32)
        basis = bsr_array((kept * free[ends.ravel(), None], coarse, starts), (3 * len(dofs), 3 * len(corners)))
        if self.expand.nnz > self._free.sum():
            # A corner that follows other nodes has to pass their motion on to the middles of its edges.
            basis = bsr_array((kept, ends.ravel(), starts), self.expand.shape) @ (self.expand.tobsr((3, 3)) @ basis)
        return on_corners(matrix, space, basis, corners)


@attrs.define(eq=False)
class SolidSystem:
    """It keeps what it sets up for the sound model, which serves other loads and softened elements too."""

    _problem: Problem
    _kept: dict[Any, Any]
    _closed: Any = None

    @classmethod
    def of(cls, problem: Problem, materials: Materials) -> Self:
        kept, key = shared_by_cases("solid system"), _fingerprint(problem, materials)
        if kept.get("key") != key:
            kept.clear()
            kept |= {"key": key, "stiffness": _Stiffness.of(problem, materials)}
        return cls(problem, kept)

    def solve(self, materials: Materials, heated: FloatArray | float, *, softened: bool = False) -> FloatArray:
        """The displacements, (nodes, 6). ``heated`` are the elements' forces under the temperatures alone."""
        problem = self._problem
        stiffness: _Stiffness = _Stiffness.of(problem, materials) if softened else self._kept["stiffness"]
        stretching, at_rest, springs = springs_of(problem.model)
        loads = (problem.loads - heated).ravel() + (springs * at_rest) @ stretching
        if not len(problem.gaps):
            return self._under(problem.freedoms, stiffness, loads)
        closed = np.ones(len(problem.gaps), bool) if self._closed is None else self._closed
        openings, expand, tried = openings_of(problem), problem.freedoms.expansion[0], set[bytes]()
        movable = abs(openings @ expand).sum(axis=1) > 1e-9
        for _ in range(_MOST_ROUNDS):
            moved = self._under(_with_gaps(problem, closed & movable), stiffness, loads)
            lacking = -loads
            lacking[stiffness.dofs] += stiffness.matrix.times(moved.ravel()[stiffness.dofs])
            forces, apart = gap_forces(problem, expand, lacking), openings @ moved.ravel()
            wrong = np.where(closed, forces < -_NOISE * np.abs(forces).max(), apart < -_NOISE * np.abs(apart).max())
            if not (wrong := wrong & movable).any():
                self._closed = self._closed if softened else closed
                return moved
            # Switching all wrong gaps can cycle; switching only the last cannot.
            if closed.tobytes() in tried:
                wrong[: np.flatnonzero(wrong)[-1]] = False
            tried.add(closed.tobytes())
            closed = closed ^ wrong
        raise FatigueError('the contact of a pin did not settle; set source.solver to "calculix" or "abaqus"')

    def _set_up(self, freedoms: Freedoms, stiffness: _Stiffness) -> tuple[_Constrained, Any, FloatArray, FloatArray]:
        """Also T and g in u = T q + g, with q by the matrix's rows; and the long equations' right sides for q."""
        dofs, sound = stiffness.dofs, stiffness is self._kept["stiffness"]
        stiff = np.zeros(len(freedoms.active), bool)
        stiff[dofs] = np.einsum("nii->ni", stiffness.matrix.diagonal).ravel() > 0
        lengths = sorted(len(terms) for dof, terms in freedoms.dependent.items() if stiff[dof])
        short, bounds, targets = split_long(freedoms, stiff, max([_LONG_EQUATION, *lengths[:-_MOST_LONG]]))
        expand, given, free = short.expansion
        rows = np.zeros(len(freedoms.active), np.int64)
        rows[dofs] = np.arange(len(dofs))
        expand = csr_array((expand.data, rows[free][expand.indices], expand.indptr), (len(rows), len(dofs)))
        square = expand[dofs]
        # A node that only hands loads on, such as a distributing coupling's, would fill the matrix with zeros.
        own = _Constrained(
            self._kept["stiffness"],
            csr_array(diags_array(1.0 * (stiff[dofs] | (square.diagonal() != 0))) @ square),
            bounds[:, dofs],
        )
        known = self._kept.get("constrained")
        if known and _same(known.expand, own.expand) and _same(known.bounds, own.bounds):
            own = known
        elif sound:
            self._kept["constrained"] = own
        return own, expand, given, targets - bounds @ given

    def flexibility(self) -> Callable[[FloatArray], FloatArray]:
        """From rows of forces, three for each node, to rows of the displacements that they add, six for each."""
        own, expand, _, _ = self._set_up(self._problem.freedoms, self._kept["stiffness"])
        gather = expand[np.flatnonzero(np.arange(expand.shape[0]) % 6 < 3)].T.tocsr()

        def guarded(work: Callable[[], Any]) -> Any:
            try:
                return work()
            except NotPositiveError as error:
                raise mechanism(self._problem.model, own.stiffness.dofs[error.args[0]] // 6) from None

        guarded(own.solver.factorise)
        return lambda forces: (expand @ guarded(lambda: own.solver.solve_columns(gather @ forces.T))).T

    def _under(self, freedoms: Freedoms, stiffness: _Stiffness, loads: FloatArray) -> FloatArray:
        own, expand, given, targets = self._set_up(freedoms, stiffness)
        dofs, sound, square = stiffness.dofs, stiffness is self._kept["stiffness"], expand[stiffness.dofs]
        forces = (loads[dofs] - stiffness.matrix.times(given[dofs]) if given.any() else loads[dofs]) @ square

        def energy_of(found: FloatArray) -> float:
            moved = square @ found + given[dofs]
            return float((moved * stiffness.matrix.times(moved)).sum())

        try:
            softened = None if sound else own.reduced(stiffness.matrix)
            found = own.solver.solve(forces, targets, energy_of, softened)
        except NotPositiveError as error:
            raise mechanism(self._problem.model, dofs[error.args[0]] // 6) from None
        return (expand @ found + given).reshape(-1, 6)


def _with_gaps(problem: Problem, closed: Any) -> Freedoms:
    equations = []
    for terms in (own for own, shut in zip(problem.gaps.terms(), closed, strict=True) if shut):
        # The first term is the one that is eliminated.
        dofs = np.array(sorted(terms, key=lambda dof: (dof // 6 != next(iter(terms)) // 6, -abs(terms[dof]))))
        equations.append(fe.Equation(dofs // 6, dofs % 6 + 1, [terms[dof] for dof in dofs]))
    model = attrs.evolve(problem.model, constraints=(*problem.model.constraints, *equations))
    return resolve(model, problem.loads, problem.gaps)


def _same(one: Any, other: Any) -> bool:
    return one.shape == other.shape and not (one != other).nnz


def _fingerprint(problem: Problem, materials: Materials) -> bytes:
    model, (stretching, _, springs) = problem.model, springs_of(problem.model)
    digest = hashlib.sha256(repr([own.type for own in model.mesh.blocks]).encode())
    arrays = [model.mesh.coordinates, *(own.nodes for own in model.mesh.blocks), problem.freedoms.active]
    for array in (*arrays, *materials.identity(), stretching.indices, stretching.data, springs):
        digest.update(np.ascontiguousarray(array).data)
    return digest.digest()
