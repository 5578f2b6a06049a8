"""Counting one point's local strains on planes, and finding the critical one."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from fatigue_core.toolkit import FloatArray, IntArray, as_matrices, principal_values

from ._contract import Loops
from ._nonproportional_paths import TWICE_SHEAR, dyads, surface_normal
from ._sides import raised_to_mises

_SPACING = np.radians(9)
_HALVINGS = 7
_STARTS, _RIVAL = 3, 0.3
"""So many of the grid's planes are refined, if they have that share of the worst one's damage."""
_TIE = 1e-5
_FREE, _NOISELESS = 0.06, 1e-4
"""On a free surface, the strains that shear it are noise: under this share of the largest."""
_BESIDE = np.radians(18)
"""So far apart, a shear's share falls faster off its peak than a normal stress can make up for."""
_GAUSS = 0.5 + np.array([-1, 1]) / 12**0.5
_VALUES = 2**19


@attrs.frozen(eq=False, slots=False)
class Planes:
    """Planes are frames (p, 3, 3), whose rows are the normal, the direction of shear, and the third axis.

    The critical plane is the most damaged. A shear counts in full only on and near a plane of largest shear, and fades
    away from there; so a proportional load has the textbook's plane, and the life does not jump where planes tie.
    """

    stress: FloatArray
    strain: FloatArray
    """Both (t, 6), along a block that repeats."""
    shear: bool
    damage: Callable[[Loops], FloatArray]
    single: bool = False
    """Whether the whole block is one cycle."""
    raised: bool = False
    """Whether, as under one signal, a normal strain and stress are raised to Mises's where that is larger."""
    _gate: float = attrs.field(init=False)

    @_gate.default
    def _rounding(self) -> float:
        return 1e-7 * float(np.abs(self.strain).max())

    def critical(self) -> FloatArray:
        """Its frame."""
        swing = self.strain - self.strain[0]
        swing = swing - swing[(swing**2 @ TWICE_SHEAR).argmax()]
        widest = as_matrices(swing[(swing**2 @ TWICE_SHEAR).argmax()])
        normal = surface_normal(self.stress)
        flat = np.eye(3) - np.outer(normal, normal)
        # The widest swing's own axes put a proportional load's planes on the grid.
        own = np.linalg.eigh(flat @ widest @ flat + (1 + 2 * np.abs(widest).sum()) * np.outer(normal, normal))[1].T
        across = np.ptp(self.strain @ dyads(own[:2], normal[None]).T, axis=0)
        if (sheared := np.linalg.norm(across) / (np.linalg.norm(widest) + 1e-300)) <= _FREE:
            frames, scores, peaks = self._on_surface(own)
            # That noise tilts the planes of largest shear a little.
            axes, own_axes = normal[None], np.eye(3)[2 if self.shear and sheared > _NOISELESS else 3 :]
            steps, count = _SPACING * 0.5 ** np.arange(1, _HALVINGS + 1), _STARTS
        else:
            frames, scores, peaks = self._anywhere(np.linalg.eigh(widest)[1].T)
            axes, own_axes = np.empty((0, 3)), np.eye(3)
            steps, count = _SPACING * 0.82 ** np.arange(26), 3 * _STARTS
        # A shear's peak may be narrower than the grid, and lie beside a plane that is none.
        order = np.argsort(-scores, kind="stable")
        best = np.r_[order[peaks[order]][:count], order[~peaks[order]][: count * self.shear]]
        best = best[scores[best] >= _RIVAL * scores.max()] if 0 < scores.max() < np.inf else best[:1]
        frames, scores = self._climb(frames[best], scores[best], axes, own_axes, steps)
        return np.asarray(frames[scores.argmax()])

    def loops(self, frames: FloatArray) -> tuple[IntArray, Loops]:
        """With the plane that each is on."""
        normal = dyads(frames[:, 0], frames[:, 0]) * self.factors(frames)[:, None]
        strain, stress = normal @ self.strain.T, normal @ self.stress.T
        counted = 2 * dyads(frames[:, 0], frames[:, 1]) @ self.strain.T if self.shear else strain
        planes, ranges, *ends = self._counted(counted, strain, stress)
        loops = Loops(ranges / 2, (ends[0] + ends[2]) / 2, (ends[1] - ends[3]) / 2, ends[1])
        if self.shear:
            shares = self._shares(frames, counted, planes, ranges)[planes]
            loops = Loops(*(np.minimum(own, shares * own) for own in loops))
        return planes, loops

    def factors(self, frames: FloatArray) -> FloatArray:
        """On each plane's normal strain and stress."""
        if not self.raised:
            return np.ones(len(frames))
        swings = _swings(self.strain, dyads(frames[:, 0], frames[:, 0]) @ self.strain.T)
        return raised_to_mises(principal_values(swings).T)

    def _counted(self, counted: FloatArray, strain: FloatArray, stress: FloatArray) -> tuple[Any, ...]:
        """Each cycle's plane and range, its highest strain and stress, and the negated lowest ones."""
        from ._nonproportional_kernel import count_with_extremes

        if self.single:
            extremes = (own.max(axis=1) for own in (strain, stress, -strain, -stress))
            return np.arange(len(counted)), np.ptp(counted, axis=1), *extremes
        planes, *rest = count_with_extremes(counted, strain, stress, self._gate).T
        return planes.astype(np.int64), *rest

    def _shares(self, frames: FloatArray, shear: FloatArray, planes: IntArray, ranges: FloatArray) -> FloatArray:
        """1 where the shear, a little further round Mohr's circle either way, neither rises nor falls more steeply
        than it does from a proportional load's peak."""
        turning = (dyads(frames[:, 1], frames[:, 1]) - dyads(frames[:, 0], frames[:, 0])) @ self.strain.T
        beside = np.concatenate(
            [np.cos(2 * _BESIDE) * shear + sign * np.sin(2 * _BESIDE) * turning for sign in (1, -1)]
        )
        owners, swings, *_ = self._counted(beside, beside, beside)
        others = self._size(owners, swings, len(beside)).reshape(2, -1)
        ratios = others / self._size(planes, ranges, len(frames)).clip(1e-100)
        return np.asarray((ratios.min(axis=0) / np.cos(2 * _BESIDE)).clip(max=1) / ratios.max(axis=0).clip(1))

    def _size(self, planes: IntArray, ranges: FloatArray, count: int) -> FloatArray:
        """Each plane's cycles, as the one range that does their damage."""
        return np.asarray(np.bincount(planes, ranges**self._exponent, count) ** (1 / self._exponent))

    @cached_property
    def _exponent(self) -> float:
        """Of the damage by shear alone, near the largest amplitude."""
        amplitudes = np.sqrt(np.ptp(self.strain, axis=0) ** 2 @ TWICE_SHEAR / 2) * np.array([0.4, 0.8])
        low, high = self.damage(Loops(amplitudes, *np.zeros((3, 2))))
        return float(np.clip(np.log2(high / low), 1, 12)) if 0 < low < high < np.inf else 4.0

    def _summed(self, frames: FloatArray) -> FloatArray:
        """Each plane's damage."""
        size, parts = max(_VALUES // len(self.strain), 1), []
        for own in (frames[at : at + size] for at in range(0, len(frames), size)):
            planes, loops = self.loops(own)
            parts.append(np.bincount(planes, self.damage(loops), len(own)))
        return np.concatenate(parts)

    def _on_surface(self, own: FloatArray) -> tuple[FloatArray, FloatArray, Any]:
        """Planes square to the surface, and for shear at 45° to it too; their damage; and where that peaks."""
        angles = _SPACING * np.arange(round(np.pi / _SPACING))
        rings = [_turned(own, own[2], angles)]
        if self.shear:
            rings.append(_turned(_turned(own[[0, 2, 1]], own[1], np.array([np.pi / 4]))[0], own[2], angles))
        scores = [self._summed(ring) for ring in rings]
        peaks = [own * (1 + _TIE) >= np.maximum(np.roll(own, 1), np.roll(own, -1)) for own in scores]
        return np.concatenate(rings), np.concatenate(scores), np.concatenate(peaks)

    def _anywhere(self, own: FloatArray) -> tuple[FloatArray, FloatArray, Any]:
        """The same among all planes, for a point inside the metal or under a load."""
        count = 60 if self.shear else 200
        heights, turns = (np.arange(count) + 0.5) / count, np.arange(count) * np.pi * (3 - np.sqrt(5))
        rings = np.sqrt(1 - heights**2)
        poles = np.column_stack([rings * np.cos(turns), rings * np.sin(turns), heights])
        sides = np.column_stack([-np.sin(turns), np.cos(turns), np.zeros(count)])
        frames = np.stack([poles, sides, np.cross(poles, sides)], axis=1) @ own
        frames = np.r_[[np.roll(own, shift, axis=0) for shift in range(3)], frames]
        if self.shear:
            frames = np.concatenate([_turned(one[::-1], one[0], np.radians(np.arange(0, 180, 15))) for one in frames])
        scores, cosines = self._summed(frames), (np.abs(own @ own.T) for own in frames.swapaxes(0, 1))
        near = np.all([next(cosines) > 0.95 for _ in range(1 + self.shear)], axis=0)
        peaks = scores * (1 + _TIE) >= np.where(near, scores, 0).max(axis=1)
        return frames, scores, peaks

    def _climb(
        self, frames: FloatArray, scores: FloatArray, axes: FloatArray, own_axes: FloatArray, steps: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """By turns about the ``axes``, and about ``own_axes``, which are in each frame."""
        for step in steps:
            # The smaller the steps, the less a plane that lags can catch up.
            going = scores >= scores.max() * _RIVAL ** (3 * step / _SPACING)
            frames, scores = frames[going], scores[going]
            everyone, angles = np.arange(len(frames)), np.array([-step, step])
            turns = [_turned(frames[:, None], own, angles) for own in axes]
            turns += [_turned(np.eye(3), own, angles) @ frames[:, None] for own in own_axes]
            trials = np.concatenate(turns, axis=1)
            found = self._summed(trials.reshape(-1, 3, 3)).reshape(len(frames), -1)
            better = found.max(axis=1) > scores * (1 + _TIE)
            frames = np.where(better[:, None, None], trials[everyone, found.argmax(axis=1)], frames)
            scores = np.where(better, found.max(axis=1), scores)
        return frames, scores


def _swings(strain: FloatArray, normal: FloatArray) -> FloatArray:
    """The tensor's change from the valleys to the peaks of each of its ``normal`` strains (p, t), as (p, 6).

    It is averaged along the path, so that no one sample decides.
    """
    steps, low = np.roll(strain, -1, axis=0) - strain, normal.min(axis=1, keepdims=True)
    heights = (normal - low) / (normal.max(axis=1, keepdims=True) - low).clip(1e-300)
    rises, sums = np.roll(heights, -1, axis=1) - heights, np.zeros((2, len(normal), 7))
    for place in _GAUSS:
        middles, high = np.column_stack([strain + place * steps, np.ones(len(strain))]), heights + place * rises
        for total, own in zip(sums, (high, 1 - high), strict=True):
            total += (np.abs(rises) * np.square(np.square(own * own * own))) @ middles
    ends = sums[..., :6] / sums[..., 6:].clip(1e-300)
    return np.asarray(ends[0] - ends[1])


def _turned(frames: FloatArray, axis: FloatArray, angles: FloatArray) -> FloatArray:
    cross, angles = np.cross(axis, np.eye(3)), angles[:, None, None]
    return np.asarray(frames @ (np.eye(3) + np.sin(angles) * cross + (1 - np.cos(angles)) * cross @ cross))
