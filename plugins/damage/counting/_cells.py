"""A second look for the worst plane, where a climb may have missed it.

Many cycles may pass an endurance limit only on a patch of planes that lies between those of the grid, and a few large
cycles make several hills within one step of it. So each cell of the grid is judged with its cycles raised by what a
peak within it could add. The cells that may then beat the best plane are divided, again and again, and the allowance
shrinks with the square of their width.
"""

import numpy as np

from fatigue_core.toolkit import FloatArray, IntArray

from ._envelope import Envelope
from ._orientations import turned
from ._search import best_rows, grid_scores, score
from ._trials import Trials

_ALLOWANCE = 0.08
_FIRST_TURN, _SHRINK, _DIVISIONS = np.radians(4.5), 0.55, 9
_BETTER = 1e-4
_MOST_CELLS, _FEWEST_CELLS = 48, 8
_WORTH_DIVIDING = 0.99
"""Of the best damage. Below 1, as the allowance does not cover a top at a jump or a kink."""


def divide(
    trials: Trials, envelope: Envelope | None, points: IntArray, frames: FloatArray, best: FloatArray
) -> tuple[IntArray, FloatArray, FloatArray]:
    """From the grids of some points: those that beat their score in ``best``, each with a frame and its score."""
    hopes = grid_scores(_raised(trials, 0), envelope, points, frames).ravel()
    owners, frames = np.repeat(points, frames.shape[1]), frames.reshape(-1, 3, 3)
    for division in range(_DIVISIONS):
        order = np.lexsort((-hopes, owners))
        if not len(order := order[(hopes > _WORTH_DIVIDING * best[owners].clip(0))[order]]):
            return owners[:0], frames[:0], hopes[:0]
        ranks = np.arange(len(order)) - np.searchsorted(owners[order], owners[order])
        kept = order[ranks < max(_MOST_CELLS * 0.7**division, _FEWEST_CELLS)]
        owners, frames = owners[kept], frames[kept]
        for axis in (0, 1, 2) if trials.shear else (1, 2):
            turns = np.full(len(owners), _FIRST_TURN * _SHRINK**division)
            owners, frames = np.repeat(owners, 2), turned(frames, turns, (axis,)).reshape(-1, 3, 3)
        hopes = score((_raised(trials, division + 1) if division + 1 < _DIVISIONS else trials).count(owners, frames))
    rows = best_rows(owners, hopes)
    rows = rows[hopes[rows] > (1 + _BETTER) * best[owners[rows]]]
    return owners[rows], frames[rows], hopes[rows]


def _raised(trials: Trials, division: int) -> Trials:
    factor = 1 + _ALLOWANCE * _SHRINK ** (2 * division)
    return trials.scaled(factor, factor)
