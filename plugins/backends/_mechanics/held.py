"""Each connected body may move rigidly; the constraints must leave no such motion open."""

from typing import Any

import numpy as np

from fatigue_core import FatigueError, fe
from fatigue_core.toolkit import FloatArray, connected, warn

from .constraints import Freedoms, as_rows, spring_terms
from .contact import Gaps
from .couplings import is_round, meshed_nodes, motions, rigid_motion

_MOST_BODIES = 300
_MOST_DENSE = 600
_MOST_OPEN = 2
"""A shaft in its bearings may slide and turn. More open motions suggest a forgotten support."""
_MOTIONS = ("move along x", "move along y", "move along z", "turn about x", "turn about y", "turn about z")


def missing_supports(model: fe.Model, freedoms: Freedoms, gaps: Gaps, loads: FloatArray) -> list[fe.Support]:
    """Raises for an open motion, unless it is a solid's and the loads leave it alone; then these supports take it."""
    from scipy.sparse import csr_array

    mesh, count = model.mesh, len(model.mesh.coordinates)
    groups, meshed = connected(count, *(block.nodes for block in mesh.blocks)), meshed_nodes(mesh)
    leaders = np.flatnonzero(meshed & (groups == np.arange(count)))
    if len(leaders) > _MOST_BODIES:
        raise FatigueError(
            f"the mesh falls into {len(leaders)} unconnected pieces, over the limit of {_MOST_BODIES}; merge its nodes"
        )
    used = [1] if is_round(mesh) else motions(mesh)
    size = max(np.ptp(own[meshed]) for own in mesh.coordinates.T)
    of_bodies = (meshed[:, None] & (np.arange(6) < 3)).ravel()
    entries = _restraints(model, freedoms, gaps, of_bodies).tocoo()
    # Only the freedoms that a constraint touches matter. The free ones of reference nodes are motions of their own.
    kept = of_bodies[entries.col] | np.isnan(freedoms.prescribed[entries.col])
    rows, dofs, weights = entries.row[kept], entries.col[kept], entries.data[kept]
    weights = np.where(dofs % 6 > 2, weights / size, weights)
    largest = np.full(entries.shape[0], 1e-300)
    np.maximum.at(largest, rows, np.abs(weights))
    weights, carried = weights / largest[rows], of_bodies[dofs]

    touched, which = np.unique(dofs[carried], return_inverse=True)
    body = np.searchsorted(leaders, groups[touched // 6])
    arms = (mesh.coordinates[touched // 6] - mesh.coordinates[leaders[body]]) / size
    shares = rigid_motion(arms)[np.arange(len(arms)), touched % 6][:, used][which] * weights[carried, None]
    loose, own = np.unique(dofs[~carried], return_inverse=True)
    rigid = len(leaders) * len(used)
    places = (
        np.r_[rows[carried].repeat(len(used)), rows[~carried]].astype(np.int64),
        np.r_[(len(used) * body[which, None] + np.arange(len(used))).ravel(), rigid + own],
    )
    matrix = csr_array((np.r_[shares.ravel(), weights[~carried]], places), (entries.shape[0], rigid + len(loose)))
    roots, modes = np.linalg.eigh(_gram(matrix, rigid))
    modes = modes[:, roots <= 1e-13 * max(roots[-1], 1)]
    freedom = (modes[:rigid] ** 2).sum(axis=1)
    if freedom.max() <= 1e-6:
        return []
    # An open rotation about some other point shows as a translation too, so name only a pure one.
    worst = int(np.argmax(freedom > 0.999) if freedom.max() > 0.999 else np.flatnonzero(freedom > 1e-6)[-1])
    piece, motion = divmod(worst, len(used))
    where = "it" if len(leaders) == 1 else f"the piece with {mesh.describe_node(leaders[piece])}"
    problem = f"{where} is free to {_MOTIONS[used[motion]]}"
    moves_all = freedom.reshape(len(leaders), -1).sum(axis=1).min() > 1e-6
    if len(used) == 6 and moves_all and modes.shape[1] <= _MOST_OPEN and len(modes) == matrix.shape[1] and not gaps:
        moves: Any = np.zeros((count, 6, modes.shape[1]))
        arms = (mesh.coordinates[meshed] - mesh.coordinates[groups[meshed]]) / size
        own = modes[:rigid].reshape(len(leaders), 6, -1)[np.searchsorted(leaders, groups[meshed])]
        moves[meshed, :3] = rigid_motion(arms) @ own
        moves = moves.reshape(6 * count, -1)
        moves[loose] = modes[rigid:] / np.where(loose % 6 > 2, size, 1)[:, None]
        if supports := _idle_supports(freedoms, moves, loads, of_bodies, size):
            warn(
                f"The model is not fully held: {problem}. No load drives that motion, so it was stopped at one node."
                " If a support is missing there, such as a plane of symmetry, the stresses are wrong."
            )
            return supports
    raise FatigueError(f"the model is unconstrained: {problem}. Add a support")


def _idle_supports(
    freedoms: Freedoms, moves: FloatArray, loads: FloatArray, of_bodies: Any, size: float
) -> list[fe.Support]:
    """One for each column of ``moves``, or none if they would bear some load."""
    moves[list(freedoms.dependent)] = 0
    work = loads.ravel() @ (moves + freedoms.following @ moves)
    total = np.abs(loads[:, :3]).sum() + np.abs(loads[:, 3:]).sum() / size
    if not np.abs(work).max() < 1e-6 * total:
        return []
    rest, supports = moves * of_bodies[:, None], []
    for _ in work:
        dof = int(np.linalg.norm(rest, axis=1).argmax())
        if np.linalg.norm(rest[dof]) < 1e-6:
            return []
        supports.append(fe.Support(dof // 6, dof % 6 + 1))
        rest = rest - np.outer(rest @ rest[dof], rest[dof]) / (rest[dof] @ rest[dof])
    return supports


def _restraints(model: fe.Model, freedoms: Freedoms, gaps: Gaps, of_bodies: Any) -> Any:
    """Sparse rows that an open motion leaves at zero. Dependent freedoms outside the bodies are substituted."""
    from scipy.sparse import csr_array, vstack

    size, follow = len(of_bodies), freedoms.following
    is_dependent = np.zeros(size, bool)
    is_dependent[list(freedoms.dependent)] = True
    bound = np.flatnonzero(of_bodies & (is_dependent | ~np.isnan(freedoms.prescribed)))
    own = csr_array((np.ones(len(bound)), bound, np.arange(len(bound) + 1)), (len(bound), size)) - follow[bound]
    if not (terms := [*gaps.terms(), *spring_terms(model)]):
        return own
    links = as_rows(terms, size)
    outside = csr_array(
        (links.data * (is_dependent & ~of_bodies)[links.indices], links.indices, links.indptr), links.shape
    )
    return vstack([own, links - outside + outside @ follow])


def _gram(matrix: Any, rigid: int) -> FloatArray:
    """AᵀA. Many loose freedoms, as at the ends of springs, are condensed out of it."""
    if matrix.shape[1] - rigid <= _MOST_DENSE:
        return (matrix.T @ matrix).toarray()
    from scipy.sparse import diags_array
    from scipy.sparse.linalg import splu

    bodies, loose = matrix[:, :rigid], matrix[:, rigid:]
    inner = loose.T @ loose
    factors = splu((inner + diags_array(1e-12 * inner.diagonal() + 1e-30)).tocsc())
    rest = bodies.toarray() - loose @ factors.solve((loose.T @ bodies).toarray())
    return rest.T @ rest
