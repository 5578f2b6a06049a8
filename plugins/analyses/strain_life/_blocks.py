"""Blocks in their order. In their first pass, the metal has not yet felt the larger ones that follow."""

from functools import cached_property
from typing import Any

import attrs
import numpy as np

from fatigue_core import Load
from fatigue_core.analysis import BadKeyError
from fatigue_core.toolkit import FloatArray, IntArray

from .._shared.spectrum import counted_levels, ends_of
from ..life._loadings import reciprocal
from ._chain import Chain
from ._memory import Memory, summed
from ._proportional import Proportional, loops_about
from ._sides import Side

_MOST_SHARES = 50


def loading_of_levels(chain: Chain, load: Load) -> Proportional:
    """Its life is in cycles."""
    ends, cycles = ends_of(load.levels), np.array([own.cycles for own in load.levels])
    if len(ends) == 1 or not np.ptp(ends):
        return Proportional(chain, Memory.of(ends[0]), np.ones(1))
    memory, owners = _settled(load, ends, cycles)
    memory = attrs.evolve(memory, counts=memory.counts / cycles.sum())
    return InOrder(chain, memory, np.ones(1), ends=ends, cycles=cycles, owners=owners)


def _settled(load: Load, ends: FloatArray, cycles: FloatArray) -> tuple[Memory, IntArray]:
    """The loops of every later pass, and the block of each.

    A block's first cycle leads in from the block before it. All its others are one loop, which a second cycle shows.
    """
    passes = np.arange(len(ends))
    if len(shares := np.unique(np.minimum(cycles, 1))) > _MOST_SHARES:
        raise BadKeyError("load.blocks", f"over {_MOST_SHARES} have less than one cycle; make the repeat longer")
    if len(shares) > 1:
        # A block of less than one cycle is missing from some passes, which close loops of their own.
        passes = np.concatenate([np.tile(np.flatnonzero(cycles >= own), 2) for own in shares])
    blocks = np.repeat(passes, np.where(cycles[passes] > 1, 4, 2))
    memory = Memory.of(ends[blocks, np.arange(len(blocks)) % 2])
    owners, values = blocks[memory.samples[memory.tips]], np.unique(ends)

    def keys(pairs: FloatArray) -> Any:
        return np.sort(np.searchsorted((values[1:] + values[:-1]) / 2, pairs), axis=1) @ [len(values), 1]

    loops = keys(memory.levels[np.column_stack([memory.tips, memory.origins[memory.tips]])])
    counts, own_keys = np.zeros(len(loops)), keys(ends)
    for block in np.flatnonzero((cycles > 1) & (ends[:, 0] != ends[:, 1])):
        alike = np.flatnonzero((loops == own_keys[block]) & (counts == 0))
        own = alike[np.abs(owners[alike] - block).argmin()]
        counts[own], owners[own] = cycles[block] - 1, block
    counted = counted_levels(load)
    pairs, which = np.unique(keys(ends_of(counted)), return_inverse=True)
    for key, total in zip(pairs, np.bincount(which, [own.cycles for own in counted]), strict=True):
        if (alike := loops == key).any():
            rest = alike & (counts == 0) if (alike & (counts == 0)).any() else alike
            counts[rest] += max(total - counts[alike].sum(), 0) / rest.sum()
    return attrs.evolve(memory, counts=counts), owners


@attrs.frozen(eq=False, slots=False, kw_only=True)
class InOrder(Proportional):
    """The first pass is followed block by block. The rest of the life is spread evenly over the later ones."""

    ends: FloatArray
    cycles: FloatArray
    owners: IntArray

    @cached_property
    def _first_pass(self) -> tuple[FloatArray, IntArray]:
        """No load, then two cycles of each block; and the level that each is measured from, 0 on the cyclic curve."""
        levels, origins, stack = [0.0, *np.tile(self.ends, 2).ravel().tolist()], [0], [0]
        for number, level in enumerate(levels[1:], 1):
            if abs(level) >= abs(levels[stack[0]]):
                stack = []
            while len(stack) > 1:
                before, last = levels[stack[-2]], levels[stack[-1]]
                if (level - last) * (last - before) >= 0:
                    stack.pop()
                elif len(stack) > 2 and (level - before) * (before - last) >= 0:
                    del stack[-2:]
                else:
                    break
            origins.append(stack[-1] if stack else 0)
            stack.append(number)
        return np.array(levels), np.array(origins)

    @cached_property
    def halves(self) -> FloatArray:
        levels, origins = self._first_pass
        first = np.where(origins > 0, (levels - levels[origins]) / 2, levels)
        return np.r_[self.memory.halves, first, np.diff(self.ends)[:, 0] / 2]

    def life(self, side: Side) -> FloatArray:
        origins, start, total = self._first_pass[1], len(self.memory.levels), self.cycles.sum()
        own = slice(start + len(origins), None)
        stress = summed(side.stress[start : own.start] * np.where(origins > 0, 2, 1)[:, None], origins)
        later = self.damage(self.loops(side), total * self.memory.counts)
        first = self.damage(loops_about((stress[3::4] + stress[4::4]) / 2, side, own), (self.cycles - 1).clip(0))
        np.add.at(first, self.owners, np.nan_to_num(later, posinf=0) * self._leading_in[:, None])
        broken = np.isinf(later).any(axis=0) | np.isinf(first).any(axis=0)
        first[:, broken] = 1
        before = np.cumsum(first, axis=0) - first
        lasted = self.cycles @ ((1 - before).clip(0) / first.clip(1e-200)).clip(max=1)
        left = 1 - first.sum(axis=0)
        return np.where(
            broken, 0, np.where(left > 0, total + total * left.clip(1e-200) * reciprocal(later.sum(axis=0)), lasted)
        )

    @cached_property
    def _leading_in(self) -> FloatArray:
        """The share of each later loop's count that is not among its block's own cycles after the first."""
        memory, counts = self.memory, self.cycles.sum() * self.memory.counts
        pairs = np.sort(memory.levels[np.column_stack([memory.tips, memory.origins[memory.tips]])], axis=1)
        own = (pairs == np.sort(self.ends, axis=1)[self.owners]).all(axis=1)
        whole = np.bincount(self.owners, counts * own, len(self.cycles))
        return 1 - own * ((self.cycles - 1).clip(0) / whole.clip(1e-200)).clip(max=1)[self.owners]
