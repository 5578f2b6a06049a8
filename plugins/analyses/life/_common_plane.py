"""Blocks for a criterion that counts on planes: all their cycles act on the same plane, as a signal's do."""

from typing import Any

import attrs
import numpy as np

from fatigue_core import Cycle
from fatigue_core.toolkit import FloatArray

from .._shared.chunks import CHUNK_POINTS
from ._loadings import Spectrum, reciprocal

_ARCS = 18
_KEPT_ARCS = (4, 4, 3, 2, 2, 2)
"""At each halving."""
_STEPS = np.pi / _ARCS / 2 ** np.arange(1, 13)


@attrs.frozen(eq=False)
class CommonPlane:
    """Under one load, the worst plane lies on Mohr's largest circle: at one of its ends if normal stress is counted."""

    spectrum: Spectrum
    shear: bool

    @property
    def chunk_points(self) -> int:
        return max(CHUNK_POINTS // len(self.spectrum.counts), 1)

    def __call__(self, cases: FloatArray) -> tuple[FloatArray, FloatArray]:
        return self.supported(cases, None)

    def supported(self, cases: FloatArray, support: FloatArray | None) -> tuple[FloatArray, FloatArray]:
        own = self
        if support is not None:
            chain = self.spectrum.chain
            chain = attrs.evolve(chain, strength=chain.strength * np.repeat(support, len(self.spectrum.counts)))
            own = attrs.evolve(self, spectrum=attrs.evolve(self.spectrum, chain=chain))
        sigma_ea, damage = own._on_worst(cases)
        return sigma_ea.max(axis=1), reciprocal(damage.sum(axis=1))

    def details(self, cases: FloatArray) -> dict[str, FloatArray]:
        return self.spectrum.details(cases) | {"damage": self._on_worst(cases)[1][0]}

    def _on_worst(self, cases: FloatArray) -> tuple[FloatArray, FloatArray]:
        """σ_ea and the damage, as (points, cycles)."""
        first, _, third = Cycle(cases[:, 0], 0).principal.T
        ends = np.tile([[0], [np.pi]], len(cases))
        angles = self._worst_angles(first, third) if self.shear else np.pi * self._scores(first, third, ends).argmax(0)
        sigma_ea, damage = self._on(first, third, angles)
        if threshold := self.spectrum.chain.threshold:
            tops = np.full((1, len(cases)), np.pi / 2) if self.shear else ends
            largest = np.max([self._on(first, third, own)[0] for own in tops], axis=(0, 2))
            damage[largest < threshold] = 0
        return sigma_ea, damage

    def _worst_angles(self, first: FloatArray, third: FloatArray) -> FloatArray:
        """Halves the best arcs of the circle again and again.

        A block may do harm only on a sliver of an arc, so each arc is judged with what a peak within it could add.
        """
        reach = np.pi / _ARCS / 2
        angles = np.tile(reach * np.arange(1, 2 * _ARCS, 2)[:, None], len(first))
        for kept in _KEPT_ARCS:
            order = np.argsort(-self._scores(first, third, angles, 1 - np.cos(reach)), axis=0, kind="stable")
            angles, reach = np.take_along_axis(angles, order[:kept], axis=0), reach / 2
            angles = np.concatenate([angles - reach, angles + reach])
        scores = self._scores(first, third, angles)
        angles, best = angles[scores.argmax(axis=0), np.arange(len(first))], scores.max(axis=0)
        # The top may be at the edge of a block's harm, in an arc that was dropped.
        for step in _STEPS:
            trials = (angles + np.array([[-step], [step]])).clip(0, np.pi)
            for trial, score in zip(trials, self._scores(first, third, trials), strict=True):
                angles, best = np.where(score > best, trial, angles), np.maximum(score, best)
        return angles

    def _scores(self, first: FloatArray, third: FloatArray, angles: FloatArray, gain: float = 0) -> FloatArray:
        """Of ``angles`` (trials, points). Where there is no damage, σ_ea still shows the way to some."""
        found = (self._on(first, third, own, gain) for own in angles)
        return np.array([np.where(harm.any(1), harm.sum(1), -1 / (1 + size.max(1))) for size, harm in found])

    def _on(self, first: FloatArray, third: FloatArray, angles: FloatArray, gain: float = 0) -> tuple[Any, Any]:
        """``gain`` is added to the shear and its normal stress, as a share of the circle's radius."""
        own, share = self.spectrum, (1 + np.cos(angles)) / 2
        normal = (share * first + (1 - share) * third)[:, None] * own.peaks
        if self.shear:
            radius = ((first - third) / 2)[:, None] * np.abs(own.peaks)
            size = radius * (np.sin(angles) + gain)[:, None]
            level = (np.maximum(normal, normal * own.ratios) + gain * radius) * (own.ratios != 1)
        else:
            size, level = normal, normal * (1 + own.ratios) / 2
        found = own.chain.on_plane((np.abs(size) * (1 - own.ratios) / 2).ravel(), level.ravel())
        return found[0].reshape(size.shape), own.damage(slice(None), found[1].reshape(size.shape))
