"""Which reversals of a signal close a loop, and from which each is measured. That is the same at every point."""

from typing import Self

import attrs
import numpy as np

from fatigue_core.toolkit import FloatArray, IntArray

_DRAWN_REVERSALS = 2000
_LARGEST_LOOPS, _GROUPS = 12, 24
_DRAWN_STEPS = 24


@attrs.frozen(eq=False)
class Memory:
    """The reversals of a block that repeats, from its highest round to that again."""

    levels: FloatArray
    samples: IntArray
    """Where each is in the signal."""
    origins: IntArray
    """The reversal at which the branch to each one starts."""
    tips: IntArray
    """Each loop runs between one of these and its origin."""
    counts: FloatArray

    @classmethod
    def of(cls, signal: FloatArray) -> Self:
        order = np.roll(np.arange(len(signal)), -int(signal.argmax()))
        order = np.r_[order, order[0]]
        levels = signal[order := order[turning(signal[order])]]
        if len(levels) < 3:
            return cls(signal[[0, 0]], np.zeros(2, np.int64), np.zeros(2, np.int64), np.ones(1, np.int64), np.zeros(1))
        values, origins, tips, stack = levels.tolist(), [0], [], [0]
        for number, level in enumerate(values[1:], 1):
            while len(stack) > 1 and (level - values[stack[-2]]) * (level - values[stack[-1]]) >= 0:
                tips.append(stack.pop())
                stack.pop()
            origins.append(stack[-1] if stack else 0)
            stack.append(number)
        return cls(levels, order, np.array(origins), np.array(tips), np.ones(len(tips)))

    @property
    def bottom(self) -> int:
        return int(self.levels.argmin())

    @property
    def halves(self) -> FloatArray:
        """Half of the way from each reversal's origin to it."""
        return (self.levels - self.levels[self.origins]) / 2

    def summed(self, steps: FloatArray) -> FloatArray:
        """From the steps (reversals, ...) along each branch, the way from the first reversal to each."""
        return summed(steps, self.origins)

    def sampled(self) -> Self:
        """The largest loops; and of the others, one that counts for each group of like size."""
        order = np.argsort(-np.abs(self.halves[self.tips]), kind="stable")
        edges = np.unique(np.r_[:_LARGEST_LOOPS, np.geomspace(_LARGEST_LOOPS, len(order), _GROUPS + 1).round()])
        starts, ends = edges[:-1].astype(np.int64), edges[1:].astype(np.int64)
        tips = self.tips[order[(starts + ends - 1) // 2]]
        kept, needed = np.empty(0, np.int64), np.r_[0, self.bottom, tips]
        while len(needed := np.setdiff1d(needed, kept)):
            kept, needed = np.union1d(kept, needed), self.origins[needed]
        origins, counts = np.searchsorted(kept, self.origins[kept]), np.add.reduceat(self.counts[order], starts)
        return type(self)(self.levels[kept], self.samples[kept], origins, np.searchsorted(kept, tips), counts)

    def drawn(self) -> tuple[IntArray, FloatArray]:
        """Places along the branches, in time: the reversal that each is measured from, and half of the way from it."""
        levels, origins, pieces = self.levels.tolist(), self.origins.tolist(), []
        for number in range(1, len(levels)):
            origin, start = number - 1, levels[number - 1]
            # Each loop that closes on the way hands over to the branch that it had left.
            while origin != origins[number] and origins[origin]:
                pieces.append((origin, start, start := levels[origins[origin]]))
                origin = origins[origins[origin]]
            pieces.append((origin, start, levels[number]))
        steps = _DRAWN_STEPS if len(levels) <= _DRAWN_REVERSALS else 1
        owners, starts, ends = np.array(pieces).T
        rows = np.r_[0, np.repeat(owners.astype(np.int64), steps)]
        reached = np.r_[levels[0], np.linspace(starts, ends, steps + 1)[1:].T.ravel()]
        return rows, (reached - self.levels[rows]) / 2


def summed(steps: FloatArray, origins: IntArray) -> FloatArray:
    """Each round doubles how many steps back a sum reaches. The first step must be zero."""
    while origins.any():
        steps, origins = steps + steps[origins], origins[origins]
    return steps


def turning(signal: FloatArray) -> IntArray:
    """The samples at which a signal starts, turns and ends."""
    moved = np.flatnonzero(np.r_[True, np.diff(signal) != 0])
    rising = np.diff(signal[moved]) > 0
    return moved[np.r_[True, rising[1:] != rising[:-1], True]] if len(moved) > 1 else moved
