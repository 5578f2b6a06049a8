"""Contact and local softening, as small dense corrections to a stiffness that is factorised once.

A port is a gap or a degree of freedom. Extra forces p on the ports move them by y = y₀ + W·p. The factorised
stiffness has a spring k in every gap: a closed gap has y = 0, and an open one cancels its spring with p = k·y.
Elements that have lost the stiffness ΔK give it back as p = ΔK·y.
"""

import numpy as np

from fatigue_core import FatigueError
from fatigue_core.toolkit import FloatArray

_MOST_ROUNDS = 2000
_ROUNDS_OF_PATIENCE = 5
_NOISE = 1e-10
_RUNAWAY = 1e9


def port_forces(
    flexibility: FloatArray, start: FloatArray, spring: float, closed: np.ndarray, lost: FloatArray
) -> tuple[FloatArray, np.ndarray]:
    """p, and which gaps end up closed. The gaps are the first ports; ``closed`` is a guess."""
    gaps, closed = len(closed), closed.copy()
    matrix, right = np.eye(len(start)), np.empty(len(start))
    matrix[gaps:] -= lost @ flexibility[gaps:]
    right[gaps:], right[:gaps] = lost @ start[gaps:], spring * start[:gaps]
    fewest, patience = gaps + 1, _ROUNDS_OF_PATIENCE
    for _ in range(_MOST_ROUNDS):
        matrix[:gaps] = -spring * flexibility[:gaps]
        matrix[np.flatnonzero(~closed), np.flatnonzero(~closed)] += 1
        try:
            forces = np.linalg.solve(matrix, right).astype(float)
        except np.linalg.LinAlgError:
            break
        if np.abs(forces).max() > _RUNAWAY * np.abs(right).max():
            break
        # p is a closed gap's contact force and k times an open gap's opening, so it is never rightly negative.
        wrong = np.flatnonzero(forces[:gaps] < -_NOISE * np.abs(forces).max())
        if not len(wrong):
            return forces, closed
        patience = _ROUNDS_OF_PATIENCE if len(wrong) < fewest else patience - 1
        fewest = min(fewest, len(wrong))
        # Switching all wrong gaps can cycle; switching only the last cannot (Júdice and Pires, 1994).
        closed[wrong if patience > 0 else wrong[-1]] ^= True
    raise FatigueError(
        "a pin loses contact, which leaves it or the part free to move; load every pin against its hole, or support it"
    )
