"""Solving K u = f under the model's constraints."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import chain
from typing import Any

import attrs
import numpy as np

from fatigue_core import FatigueError, fe
from fatigue_core.toolkit import FloatArray, IntArray, thread_count

from .._mechanics.checks import Problem
from .._mechanics.constraints import Freedoms
from ._banded import Band, NotPositiveError
from ._ports import port_forces
from ._response import springs_of

MAX_GAPS = 4000
_SINGULAR_RESPONSE = 1e14
_LONG_EQUATION = 20
_ANCHORS = 5
_SMALL_UNKNOWNS = 2500
"""Up to here SciPy alone is quick enough. The size decides, so that a model gives the same bits in every process."""


@attrs.frozen(eq=False)
class Stiffness:
    """K, unassembled: the rows of all element matrices, and the degree of freedom that each row adds to."""

    rows: Any
    targets: IntArray

    @classmethod
    def of(cls, elements: Iterable[tuple[IntArray, FloatArray]], size: int) -> "Stiffness":
        from scipy.sparse import csr_array

        parts = list(elements)
        values = np.concatenate([matrices.ravel() for _, matrices in parts])
        targets = np.concatenate([dofs.ravel() for dofs, _ in parts])
        lengths = np.repeat([dofs.shape[1] for dofs, _ in parts], [dofs.size for dofs, _ in parts])
        columns, starts = np.empty(len(values), np.int32), np.r_[0, np.cumsum(lengths)].astype(np.int32)
        ends = np.cumsum([matrices.size for _, matrices in parts])
        for (dofs, matrices), own in zip(parts, np.split(columns, ends[:-1]), strict=True):
            own.reshape(matrices.shape)[:] = dofs[:, None]
        return cls(csr_array((values, columns, starts), (len(targets), size)), targets)

    def times(self, displacements: FloatArray) -> FloatArray:
        return np.bincount(self.targets, self.rows @ displacements, len(displacements)).astype(float)

    def reduced(self, expand: Any) -> Any:
        """TᵀKT."""
        from scipy.sparse import csr_array

        if (size := expand.shape[1]) <= _SMALL_UNKNOWNS:
            return (expand[self.targets].T.tocsr() @ (self.rows @ expand)).tocsr()
        from ._projection import project

        return csr_array(project(self.rows, self.targets, expand), (size, size))


@attrs.frozen(eq=False)
class System:
    """A solved model, whose factors answer for further forces. Vectors hold six degrees of freedom per node."""

    response: Callable[[FloatArray], FloatArray]
    """The displacements that forces add, with a spring in every gap."""
    sprung: FloatArray
    """The displacements under the model's loads, with those springs."""
    openings: Any
    """The sparse matrix from displacements to the gaps' openings."""
    spring: float
    gap_flexibility: FloatArray
    closed: Any
    displacements: FloatArray


def solve_system(problem: Problem, elements: Iterable[tuple[IntArray, FloatArray]]) -> System:
    """``problem`` has the forces that temperatures stand for among its loads."""
    from scipy.sparse import csr_array

    gaps, size, spring = problem.gaps, problem.loads.size, 0.0
    if len(gaps) > MAX_GAPS:
        raise FatigueError(f"the embedded solver takes at most {MAX_GAPS:,} nodes in contact; use a coarser mesh")
    dofs: Any = (6 * np.column_stack([gaps.nodes, gaps.pins])[:, :, None] + [0, 1]).reshape(-1, 4)
    weights: Any = np.hstack([gaps.normals[:, :2], -gaps.normals[:, :2]])
    if len(gaps):
        spring = float(np.median(problem.model.per_element("E") * problem.model.per_element("thickness")))
        elements = chain(elements, [(dofs, spring * weights[:, :, None] * weights[:, None])])
    stretching, at_rest, springs = springs_of(problem.model)
    elastic = []
    for row, own in enumerate(springs):
        terms = slice(*stretching.indptr[row : row + 2])
        pull = stretching.data[terms]
        elastic.append((stretching.indices[terms][None], own * np.outer(pull, pull)[None]))
    if at_rest.any():
        problem = attrs.evolve(problem, loads=problem.loads + ((springs * at_rest) @ stretching).reshape(-1, 6))
    stiffness = Stiffness.of(chain(elements, elastic), size)
    response, sprung = _factorised(problem, stiffness)
    openings = csr_array((weights.ravel(), dofs.ravel(), 4 * np.arange(len(gaps) + 1)), (len(gaps), size))
    if not len(gaps):
        return System(response, sprung, openings, spring, np.empty((0, 0)), np.empty(0, bool), sprung)
    flexibility = np.array([openings @ response(openings[[gap]].toarray()[0]) for gap in range(len(gaps))])
    # Supports on both sides of a gap leave no force for it to decide.
    movable = spring * flexibility.diagonal() > 1e-12
    openings, flexibility = openings[movable], flexibility[movable][:, movable]
    forces, closed = port_forces(flexibility, openings @ sprung, spring, movable[movable], np.empty((0, 0)))
    displacements = sprung + response(openings.T @ forces)
    return System(response, sprung, openings, spring, flexibility, closed, displacements)


def _response(expand: Any, factors: Any, multipliers: int, forces: FloatArray) -> FloatArray:
    return expand @ factors.solve(np.r_[forces @ expand, np.zeros(multipliers)])[: expand.shape[1]]


def _factorised(problem: Problem, stiffness: Stiffness) -> tuple[Callable[[FloatArray], FloatArray], FloatArray]:
    stiff = np.zeros(problem.loads.size, bool)
    stiff[stiffness.targets] = True
    short, long, targets = split_long(problem.freedoms, stiff, _LONG_EQUATION)
    expand, given, free = short.expansion
    multipliers = long.shape[0]
    if not len(free):
        return np.zeros_like, given
    dissected = bool(multipliers) or len(free) > _SMALL_UNKNOWNS
    with ThreadPoolExecutor(1) as beside:
        if dissected:
            from ._dissection import node_ranks

            ranking = beside.submit(node_ranks, problem.model.mesh)
        if thread_count() == 1:
            beside.shutdown()
        matrix = stiffness.reduced(expand)
        forces = expand.T @ (problem.loads.ravel() - (stiffness.times(given) if given.any() else 0))
    scale = np.sqrt(np.r_[matrix.diagonal().clip(0), np.zeros(multipliers)])
    attempts: list[Callable[[], Any]] = [partial(Band.of, matrix)]
    if dissected:
        from ._cholesky import factorise

        ranks = ranking.result()[free // 6]
        # An unknown that stands in for a distant one couples across the dissection, so it goes last.
        if moved := [dof for dof in short.dependent if stiff[dof]]:
            ranks[expand[moved].indices] = ranks.max() + 1
        orders = [ranks]
        if multipliers:
            matrix, gaps, orders = _bordered(matrix, long, targets - long @ given, expand, free, ranks)
            forces = np.r_[forces, gaps]
        attempts = [partial(factorise, matrix, own, bordered=bool(multipliers)) for own in orders]
    for attempt in attempts:
        try:
            factors = attempt()
        except NotPositiveError as error:
            weakest = min(error.args[0], len(free) - 1)
            continue
        # A hinge or an hourglass mode may leave a pivot of rounding size. The real load can miss that mode;
        # a random one cannot.
        response = np.abs(scale * factors.solve(scale * np.random.default_rng(0).normal(size=len(scale))))
        if response.max() < _SINGULAR_RESPONSE / np.sqrt(len(free)):
            return partial(_response, expand, factors, multipliers), expand @ factors.solve(forces)[: len(free)] + given
        weakest = int(response[: len(free)].argmax())
    raise mechanism(problem.model, free[weakest] // 6)


def split_long(freedoms: Freedoms, stiff: Any, longest: int) -> tuple[Freedoms, Any, FloatArray]:
    """The freedoms without their long equations, and those as C u = d.

    Eliminating a long equation would couple all its terms with each other; it gets a multiplier instead.
    """
    from scipy.sparse import csr_array

    long = {
        dof: terms | {dof: -1.0} for dof, terms in freedoms.dependent.items() if stiff[dof] and len(terms) > longest
    }
    weights, dofs = (
        [w for terms in long.values() for w in terms.values()],
        [dof for terms in long.values() for dof in terms],
    )
    whole = csr_array(
        (weights, np.array(dofs, np.int64), np.cumsum([0, *map(len, long.values())])), (len(long), len(stiff))
    )
    if not long:
        return freedoms, whole, np.empty(0)
    short = attrs.evolve(freedoms, dependent={dof: own for dof, own in freedoms.dependent.items() if dof not in long})
    return short, whole, whole @ freedoms.expansion[1]


def mechanism(model: fe.Model, node: int) -> FatigueError:
    return FatigueError(
        f"the model is unconstrained or a mechanism near {model.mesh.describe_node(node)}:"
        " look for pieces that meet at a single node, a loose pin, or a lone reduced-integration element"
    )


def _bordered(
    matrix: Any, whole: Any, gaps: FloatArray, expand: Any, free: IntArray, ranks: IntArray
) -> tuple[Any, FloatArray, list[IntArray]]:
    """The matrix with a multiplier for each equation, their right sides, and the ranks to try.

    The equations may be all that holds the body. So a few of their nodes join the multipliers in the dense border,
    which leaves the rest positive definite; failing that, all of them do.
    """
    from scipy.sparse import csr_array, hstack, vstack

    size = matrix.diagonal().mean()
    ties, empty = (whole * size) @ expand, csr_array((len(gaps),) * 2)
    bordered = vstack([hstack([matrix, ties.T.tocsr()], "csr"), hstack([ties, empty], "csr")], "csr")
    nodes = [np.unique(free[row] // 6) for row in np.split(ties.indices, ties.indptr[1:-1])]
    few = [own[:: len(own) // _ANCHORS + 1] for own in nodes]
    top, loose = ranks.max() + 1, matrix.diagonal() == 0
    attempts = [
        np.r_[np.where(np.isin(free // 6, np.concatenate(chosen)) | loose, top, ranks), np.full(len(gaps), top)]
        for chosen in (few, nodes)
    ]
    return bordered, size * gaps, attempts
