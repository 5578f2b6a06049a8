"""Climbing smooth hills of damage over the planes' normals, by parabolas through its logarithm."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fatigue_core.toolkit import FloatArray, IntArray

Damage = Callable[[IntArray, FloatArray], FloatArray]
"""Of some points (m,) on frames (m, trials, 3, 3)."""

_STENCIL = np.array([[1.0, 0], [-1, 0], [0, 1], [0, -1], [1, 1]])
_REACH = 2.5
"""Of a step, in the stencil's widths."""
_WIDEST, _NARROWEST, _FINE = np.radians([4, 1.4, 0.6])
_ASIDE = np.radians([-2.5, 2.5])
_MET = np.cos(np.radians(2))
_SETTLED = 2e-4
"""The misfit of a parabola whose top is taken for the hill's."""


def best_of(owners: IntArray, scores: FloatArray) -> FloatArray:
    best = np.full(owners.max() + 1, -np.inf)
    np.maximum.at(best, owners, scores)
    return best


def approach(damage: Damage, owners: IntArray, frames: FloatArray, found: FloatArray) -> tuple[Any, ...]:
    """The points, frames and damage of the hills that may be highest, to about a degree."""
    widths = np.full(len(owners), _WIDEST)
    for _ in range(12):
        if not len(rows := np.flatnonzero(widths >= _NARROWEST)):
            break
        before = found[rows]
        frames[rows], found[rows], misfit, _ = _step(damage, owners[rows], frames[rows], before, widths[rows])
        widths[rows[(misfit < np.inf) | (found[rows] <= 1.002 * before)]] /= 2
        widths[rows[misfit < 5 * _SETTLED]] = 0
        kept = leading(owners, frames, found, 0.5)
        owners, frames, found, widths = owners[kept], frames[kept], found[kept], widths[kept]
    return owners, frames, found


def polish(damage: Damage, owners: IntArray, frames: FloatArray, found: FloatArray) -> tuple[Any, ...]:
    """The tops' points, frames and damage, and which of them no parabola fits."""
    frames, found, rough, ridges = _settle(damage, owners, frames, found)
    # A ridge has bumps, each where another instant becomes a cycle's peak. The next may be higher.
    aside = _tilted(frames, _ASIDE[:, None] * ridges[:, None])
    heights = damage(owners, aside)
    rows, sides = np.nonzero(heights > 0.995 * best_of(owners, found)[owners, None])
    more = owners[rows], *_settle(damage, owners[rows], aside[rows, sides], heights[rows, sides])[:3]
    return tuple(map(np.concatenate, zip((owners, frames, found, rough), more, strict=True)))


def _settle(damage: Damage, owners: IntArray, frames: FloatArray, found: FloatArray) -> Any:
    rough, ridges = np.ones(len(owners), bool), np.zeros((len(owners), 2))
    for _ in range(4):
        if len(rows := np.flatnonzero(rough)):
            widths = np.full(len(rows), _FINE)
            frames[rows], found[rows], misfit, ridges[rows] = _step(
                damage, owners[rows], frames[rows], found[rows], widths
            )
            rough[rows] = ~(misfit < _SETTLED)
    return frames, found, rough, ridges


def leading(owners: IntArray, frames: FloatArray, found: FloatArray, share: float) -> IntArray:
    """The rows within a share of their point's best; of several that have met, only the best."""
    order = np.lexsort((-found, owners))
    order = order[(found >= share * best_of(owners, found)[owners])[order]]
    owners, normals, new = owners[order], frames[order, :, 0], np.ones(len(order), bool)
    for gap in range(1, np.bincount(owners).max()):
        new[gap:] &= (np.abs((normals[gap:] * normals[:-gap]).sum(axis=1)) < _MET) | (owners[gap:] != owners[:-gap])
    return order[new]


def _step(damage: Damage, owners: IntArray, frames: FloatArray, here: FloatArray, widths: FloatArray) -> Any:
    """The best frames tried, their damage, the parabola's misfit (``inf`` with no top in reach), its flattest way."""
    trials = _tilted(frames, widths[:, None, None] * _STENCIL)
    found = damage(owners, trials)
    with np.errstate(all="ignore"):
        east, west, north, south, corner = np.nan_to_num(np.log(found / here[:, None])).clip(-50, 50).T
    xx, yy, xy = east + west, north + south, corner - east - north
    angle, spread = np.arctan2(2 * xy, xx - yy) / 2, np.hypot(xy, (xx - yy) / 2)
    # Along the ridge and across it, the parabola falls into two, each with a top of its own.
    ways = np.stack([np.cos(angle), np.sin(angle), -np.sin(angle), np.cos(angle)], axis=1).reshape(-1, 2, 2)
    slopes = (ways * np.column_stack([east - west, north - south])[:, None]).sum(axis=2) / 2
    bends = -(xx + yy)[:, None] / 2 - spread[:, None] * [1, -1]
    moves = slopes / np.maximum(bends, np.abs(slopes) / _REACH + 1e-300)
    top = _tilted(frames, (widths[:, None] * (moves[..., None] * ways).sum(axis=1))[:, None])
    reached = damage(owners, top)
    with np.errstate(all="ignore"):
        misfit = np.abs(np.log(reached[:, 0] / here) - (slopes * moves).sum(axis=1) / 2)
    trials, found = np.concatenate([frames[:, None], trials, top], axis=1), np.column_stack([here, found, reached])
    best, hill = (np.arange(len(frames)), found.argmax(axis=1)), (_REACH * bends > np.abs(slopes)).all(axis=1)
    return trials[best], found[best], np.where(hill, misfit, np.inf), ways[:, 0]


def _tilted(frames: FloatArray, moves: FloatArray) -> FloatArray:
    """(m, trials, 3, 3): each frame with its normal moved along its other two columns."""
    a, b = moves[..., 0], moves[..., 1]
    one, zero = np.ones(a.shape), np.zeros(a.shape)
    turns = np.stack([one, -a, -b, a, one, -a * b, b, zero, 1 + a * a], axis=-1).reshape(*a.shape, 3, 3)
    return frames[:, None] @ (turns / np.linalg.norm(turns, axis=-2, keepdims=True))
