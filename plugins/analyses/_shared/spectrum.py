"""The cycles in one repeat of a load's blocks, which are one ordered history."""

from collections.abc import Sequence
from functools import lru_cache

import attrs
import numpy as np

from fatigue_core import Block, Load
from fatigue_core.analysis import build_model
from fatigue_core.toolkit import FloatArray


@attrs.frozen(kw_only=True)
class Swing(Block):
    """A cycle that belongs to no block: it comes from a change of level."""


def ends_of(blocks: Sequence[Block]) -> FloatArray:
    """(blocks, 2): the factors on the stress at each one's two reversals."""
    return np.array([(own.scale, own.scale * own.R) for own in blocks])


def counted_levels(load: Load) -> tuple[Block, ...]:
    """``load.levels`` as rainflow counts them, in their order and with the same sum of cycles."""
    if load.blocks is None or len(load.blocks) == 1:
        return load.levels
    return tuple(attrs.evolve(own, scale=load.scale * own.scale) for own in _counted(load.blocks))


@lru_cache(maxsize=4)
def _counted(blocks: tuple[Block, ...]) -> tuple[Block, ...]:
    """All of a block's cycles but one close within it. Its two ends are left, and are counted with the others'."""
    ends = ends_of(blocks)
    shares = np.minimum([own.cycles for own in blocks], 1.0)
    values, counter = np.unique(ends), build_model("counter", "rainflow").model
    found: list[dict[tuple[float, float], float]] = [{} for _ in blocks]
    # A block of less than one cycle occurs in that share of the repeats.
    for least, weight in zip(levels := np.unique(shares), np.diff(levels, prepend=0), strict=True):
        present = np.flatnonzero(shares >= least)
        ranges, means, counts = counter.count(ends[present].ravel())
        pairs = values[np.searchsorted((values[1:] + values[:-1]) / 2, [means + ranges / 2, means - ranges / 2])]
        owners: dict[object, list[int]] = {}
        for number, (one, other) in zip(present.tolist(), ends[present].tolist(), strict=True):
            for key in (one, other, frozenset((one, other))):
                owners.setdefault(key, []).append(number)
        for pair, count in zip(pairs.T.tolist(), counts.tolist(), strict=True):
            peak, other = sorted(pair, key=abs, reverse=True)
            waiting = owners.get(frozenset(pair)) or owners[peak]
            waiting.append(number := waiting.pop(0))
            found[number][peak, other] = found[number].get((peak, other), 0) + weight * count
    counted: list[Block] = []
    for block, (one, other), share, swings in zip(blocks, ends.tolist(), shares.tolist(), found, strict=True):
        own = block.cycles - share + swings.pop((one, other), 0) + swings.pop((other, one), 0)
        counted += [Swing(scale=peak, R=end / peak, cycles=float(count)) for (peak, end), count in swings.items()]
        counted += [attrs.evolve(block, cycles=float(own))] if own else []
    # A rising stair closes fewer cycles than it has steps, yet those steps take their time.
    idle = sum(own.cycles for own in blocks) - sum(own.cycles for own in counted)
    return (*counted, *([Swing(scale=0.0, R=1.0, cycles=idle)] if idle > 1e-9 * shares.min() else []))
