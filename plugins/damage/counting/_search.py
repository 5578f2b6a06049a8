"""The search for the worst plane: a grid 15° apart, then climbs from the best few in ever smaller turns."""

from typing import Any

import numpy as np

from fatigue_core.toolkit import FloatArray, IntArray

from ._bounds import bound_on_planes
from ._envelope import Envelope
from ._hills import best_of
from ._orientations import SPACING, turned
from ._trials import Trials

_FIRST_PLANES = 6
_MARGIN = 0.2
"""A plane of the grid is left out if its bound is below this share of the best damage so far."""
_MOST_STARTS = 30
"""Enough to get past a whole cone of equal planes, which a uniaxial cycle makes."""
_WORTH_CLIMBING = 0.25
_APART = np.cos(np.radians(20))
FINEST_STEP = np.radians(0.1)
_MOST_MOVES = 150


def score(found: FloatArray) -> FloatArray:
    """The damage; where there is none, a negative number that rises with σ_ea, so that a climb can find some."""
    with np.errstate(over="ignore"):
        return np.where(found[1] > 0, found[1], -((1e-9 + found[0]) ** -8.0))


def best_rows(owners: IntArray, scores: FloatArray) -> IntArray:
    """One for each point."""
    order = np.lexsort((-scores, owners))
    return order[np.unique(owners[order], return_index=True)[1]]


def grid_scores(trials: Trials, envelope: Envelope | None, points: IntArray, frames: FloatArray) -> FloatArray:
    """Of ``frames`` (points, planes, 3, 3); ``-inf`` where a plane is proven to be far from the worst."""
    owners, flat = np.repeat(points, frames.shape[1]), frames.reshape(-1, 3, 3)
    if envelope is None or envelope.series.shape[1] < 10 * len(envelope.counts):
        return score(trials.count(owners, flat)).reshape(frames.shape[:2])
    bounds = score(bound_on_planes(trials, envelope, owners, flat)).reshape(frames.shape[:2])
    scores = np.full(frames.shape[:2], -np.inf)
    wanted = bounds.argsort(axis=1).argsort(axis=1) >= frames.shape[1] - _FIRST_PLANES
    for _ in range(2):
        scores[wanted] = score(trials.count(owners[wanted.ravel()], frames[wanted]))
        wanted = ~wanted & (bounds >= _shrunk(scores.max(axis=1, keepdims=True), _MARGIN))
    return scores


def starts(frames: FloatArray, scores: FloatArray) -> tuple[IntArray, FloatArray, FloatArray]:
    """The best few planes of each point that are not neighbours: their points, frames and scores."""
    everyone, floor, found = np.arange(len(frames)), _shrunk(scores.max(axis=1), _WORTH_CLIMBING), []
    for _ in range(_MOST_STARTS):
        best = scores.argmax(axis=1)
        chosen, own = frames[everyone, best], scores[everyone, best]
        if not (own >= floor).any():
            break
        found.append((everyone[own >= floor], chosen[own >= floor], own[own >= floor]))
        near = np.abs(np.einsum("npi,ni->np", frames[..., 0], chosen[..., 0])) > _APART
        scores = np.where(near, -np.inf, scores)
    owners, tops, values = (np.concatenate(column) for column in zip(*found, strict=True))
    return owners, tops, values


def both_ways(trials: Trials, owners: IntArray, frames: FloatArray, scores: FloatArray) -> tuple[Any, Any, Any]:
    """Adds each opposite direction of shear that scores otherwise. Between equal peaks, its cycles pair otherwise."""
    if not trials.shear:
        return owners, frames, scores
    others = score(trials.count(owners, opposite := frames * [1, -1, -1]))
    new = ~np.isclose(others, scores, rtol=1e-6, atol=0)
    return np.r_[owners, owners[new]], np.r_[frames, opposite[new]], np.r_[scores, others[new]]


def climb(trials: Trials, owners: IntArray, frames: Any, scores: Any, finest: float = FINEST_STEP) -> tuple[Any, Any]:
    steps, axes = np.full(len(owners), SPACING / 2), (0, 1, 2) if trials.shear else (1, 2)
    for _ in range(_MOST_MOVES):
        if not len(rows := np.flatnonzero(steps >= finest)):
            break
        moved = turned(frames[rows], steps[rows], axes)
        found = trials.count(np.repeat(owners[rows], moved.shape[1]), moved.reshape(-1, 3, 3))
        found = score(found).reshape(moved.shape[:2])
        better = found.max(axis=1) > _shrunk(scores[rows], 1 + finest**2)
        frames[rows[better]] = moved[better, found[better].argmax(axis=1)]
        scores[rows[better]] = found[better].max(axis=1)
        steps[rows[~better]] /= 2
        # Once its steps are small, a climb that is far behind cannot catch up.
        best = best_of(owners, scores)
        steps[(steps < SPACING / 6) & (scores < _shrunk(best[owners], 0.7))] = 0
    return frames, scores


def _shrunk(scores: FloatArray, share: float) -> FloatArray:
    return np.where(scores > 0, scores * share, scores / share)
