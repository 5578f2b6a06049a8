"""Counting a history on given planes of some points."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from fatigue_core.toolkit import FloatArray, IntArray

from ._kernels import count_combinations
from ._orientations import resolving

Judge = Callable[[FloatArray, FloatArray], tuple[FloatArray, FloatArray]]
"""From cycles' amplitudes and levels to their σ_ea and damage."""
_BATCH_SAMPLES = 2**18


@attrs.frozen(eq=False)
class Trials:
    """The stress is ``tensors`` (n, r + 1, 6) times the series and 1. The series are shared, or one set for each."""

    tensors: FloatArray
    series: FloatArray
    shear: bool
    judge: Judge

    def weights(self, owners: IntArray, frames: FloatArray) -> tuple[FloatArray, FloatArray]:
        """On the series: of the counted stress, and of the normal stress if that is another."""
        normal = np.einsum("mrc,mc->mr", self.tensors[owners], resolving(frames, 0), order="C")
        if not self.shear:
            return normal, normal[:0]
        return np.einsum("mrc,mc->mr", self.tensors[owners], resolving(frames, 1), order="C"), normal

    def count(self, owners: IntArray, frames: FloatArray) -> FloatArray:
        """The largest σ_ea and the damage on each frame, as (2, m)."""
        (counted, tracked), sets = self.weights(owners, frames), owners * (len(self.series) > 1)
        found, size = np.zeros((2, len(owners))), max(_BATCH_SAMPLES // self.series.shape[2], 1)
        for at in range(0, len(owners), size):
            own = slice(at, at + size)
            ranges, levels, ends = count_combinations(self.series, sets[own], counted[own], tracked[own])
            if len(rows := np.flatnonzero(lengths := np.diff(ends, prepend=0))):
                sigma_ea, damage = self.judge(ranges / 2, levels)
                starts = (ends - lengths)[rows]
                found[:, at + rows] = np.maximum.reduceat(sigma_ea, starts), np.add.reduceat(damage, starts)
        return found

    def damage(self, owners: IntArray, frames: FloatArray) -> FloatArray:
        """On several frames (m, trials, 3, 3) of each point."""
        return self.count(np.repeat(owners, frames.shape[1]), frames.reshape(-1, 3, 3))[1].reshape(frames.shape[:2])

    def largest_damage(self, owners: IntArray, frames: FloatArray) -> FloatArray:
        """Of any one cycle on each frame."""

        def judge(amplitudes: FloatArray, levels: FloatArray) -> Any:
            return (self.judge(amplitudes, levels)[1],) * 2

        return attrs.evolve(self, judge=judge).count(owners, frames)[0]

    def scaled(self, on_amplitudes: float, on_levels: float) -> "Trials":
        def judge(amplitudes: FloatArray, levels: FloatArray) -> Any:
            return self.judge(on_amplitudes * amplitudes, on_levels * levels)

        return attrs.evolve(self, judge=judge)
