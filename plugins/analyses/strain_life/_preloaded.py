"""The critical plane under one signal on top of a static stress, which turns it away from the signal's own axes."""

from collections.abc import Callable
from functools import partial

import numpy as np

from fatigue_core.toolkit import FloatArray, as_matrices, principal_values

from ._chain import Chain
from ._memory import Memory
from ._sides import Principal, Side, along, raised_to_mises, top_axis

Judge = Callable[[Side], FloatArray]
"""Each point's life on a plane."""
_STEPS, _HALVINGS = 6, 2
"""Of a quarter turn: to within 2°, which is about 1 % in the life."""
_LEAST_PEAK = 0.1
_FULL_SHEAR = 0.7
"""Of the largest. Below it the normal terms fade, or a static stress alone could break a plane that hardly slides."""
_RINGS = np.array([[0, 1, 2], [2, 0, 1], [1, 2, 0]])
"""One axis of a shear turns from the first of these to the second, and the other is the third. Each leads on to the
next."""


def worst_turn(judge: Judge, side_at: Callable[[FloatArray], Side], count: int, quarters: int = 1) -> FloatArray:
    """In quarter turns, for each of ``count`` points. Of equal lives, the first counts."""
    grid = np.arange(quarters * _STEPS + 1) / _STEPS
    lives = np.array([judge(side_at(np.full(count, own))) for own in grid])
    turns, least = grid[lives.argmin(axis=0)], lives.min(axis=0)
    for step in 0.5 ** np.arange(1, _HALVINGS + 1) / _STEPS:
        for trial in (turns - step, turns + step):
            life = judge(side_at(trial := trial % quarters if quarters > 1 else trial.clip(0, 1)))
            turns, least = np.where(life < least, trial, turns), np.minimum(life, least)
    return turns


def worst_lines(
    chain: Chain, memory: Memory, halves: FloatArray, judge: Judge, varying: FloatArray, static: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The varying and the static normal stress (2, n) on the worst plane that the signal opens, and that it closes."""
    found, raised = np.empty((2, 2, len(varying))), raised_to_mises(principal_values(varying).T)
    middle = (memory.levels[0] + memory.levels[memory.bottom]) / 2

    def side_at(arc: FloatArray, turns: FloatArray) -> Side:
        return along(chain, memory, halves, *_on_arc(arc, turns))

    for own, sign in zip(found, (1, -1), strict=True):
        arc = _arc(sign * varying, static + middle * varying, memory.levels[0] - middle)
        arc[:2] *= sign * raised
        arc[2:5] *= raised
        arc[2:4] -= middle * arc[:2]
        turns, rows = np.zeros(len(varying)), np.flatnonzero(arc[5])
        if len(rows):
            turns[rows] = worst_turn(judge, partial(side_at, arc[:, rows]), len(rows))
        own[:] = _on_arc(arc, turns)
    return found[:, 0], found[:, 1]


def _arc(varying: FloatArray, mean: FloatArray, reach: float) -> FloatArray:
    """Normals from the widest swing's towards the highest peak's. On a free surface, those are all that lie in it.

    Rows: ``varying`` along the first normal and across it; ``mean`` likewise, and its shear; the angle at which the
    mean stops rising or the swing ends. The signal swings by ``reach`` about the mean.
    """
    swing, held, first = as_matrices(varying), as_matrices(mean), top_axis(varying, mean)

    def between(one: FloatArray, tensors: FloatArray, other: FloatArray) -> FloatArray:
        return np.einsum("ni,nij,nj->n", one, tensors, other)

    slope, level = between(first, swing, first), between(first, held, first)
    slope = slope * (slope > 1e-12 * np.abs(varying).max(axis=1))
    amplitude = reach * slope + 1e-100
    # Where all stays in compression, the highest peak would be along the surface's normal, which bears nothing.
    opens = principal_values(reach * varying + mean)[:, 0] > _LEAST_PEAK * amplitude
    weights = np.where(opens, 1, amplitude / (amplitude + np.abs(level)))
    peak = np.linalg.eigh(reach * swing + weights[:, None, None] * held)[1][..., 2]
    second = peak - (peak * first).sum(axis=1, keepdims=True) * first
    apart = np.linalg.norm(second, axis=1)
    second /= apart.clip(1e-100)[:, None]
    across, beside = between(second, swing, second), between(second, held, second)
    shear = np.abs(between(first, held, second))
    end = np.minimum(np.arctan2(2 * shear, level - beside) / 2, np.arctan2(slope**0.5, (-across).clip(0) ** 0.5))
    return np.array([slope, across, level, beside, shear, end * (apart > 1e-4)])


def _on_arc(arc: FloatArray, turns: FloatArray) -> tuple[FloatArray, FloatArray]:
    cos, sin = np.cos(turns * arc[5]), np.sin(turns * arc[5])
    return arc[0] * cos**2 + arc[1] * sin**2, arc[2] * cos**2 + arc[3] * sin**2 + 2 * arc[4] * cos * sin


def worst_shear(found: Principal, bottom: int, judge: Judge) -> FloatArray:
    """Of the planes that halve the angle between a principal axis and any direction square to it.

    It is given as the turns for ``sheared``. ``bottom`` is the widest branch.
    """
    return worst_turn(judge, partial(sheared, found, bottom), found.top.shape[-1], len(_RINGS))


def sheared(found: Principal, bottom: int, turns: FloatArray) -> Side:
    (stress, strain), top, everyone = found.halves, found.top[0], np.arange(len(turns))
    (i, j, k), angles = _RINGS[turns.astype(np.int64) % len(_RINGS)].T, turns % 1 * np.pi / 2
    cos, sin = np.cos(angles), np.sin(angles)
    turned, kept = np.zeros((2, 3, len(turns)))
    turned[i, everyone], turned[j, everyone], kept[k, everyone] = cos**2, sin**2, 1
    normal = (turned + kept) / 2
    # Four planes have this swing, and a static shear opens one of them the most.
    within, one, other = (top[a, b, everyone] for a, b in ((i, j), (i, k), (j, k)))
    opened = np.maximum(*(sign * cos * sin * within + np.abs(cos * one + sign * sin * other) for sign in (1, -1)))
    parts = (turned - kept, strain), (normal, strain), (normal, stress)
    shear, stretch, pull = (np.einsum("an,abn->bn", *own) for own in parts)
    largest = np.ptp(strain[:, bottom], axis=0)
    share = (np.abs(shear[bottom]) / (_FULL_SHEAR * largest).clip(1e-300) + (largest == 0)).clip(max=1)
    return Side(shear, share * stretch, share * pull, share * (np.einsum("an,aan->n", normal, top) + opened))
