"""The lives under one signal, on top of a static stress if there is one."""

from collections.abc import Iterator
from functools import cached_property

import attrs
import numpy as np

from fatigue_core.toolkit import FloatArray, IntArray

from ..life._loadings import reciprocal
from ._chain import Chain
from ._contract import Loops
from ._memory import Memory
from ._preloaded import Judge, sheared, worst_lines, worst_shear
from ._sides import Principal, Side, along, first_loading, principal, shear_sides, uniaxial
from ._table import tabulated

_CHUNK_VALUES = 2**14
_TABLE_POINTS = 2**16
_FEW_BRANCHES = 6
_MANY_LOOPS = 100
_RUNG = 1.1
_LOWEST_RUNG = 1e-4


@attrs.frozen(eq=False, slots=False)
class Proportional:
    """A ``Loading`` whose severity is the largest strain amplitude."""

    chain: Chain
    memory: Memory
    varying: FloatArray
    static: FloatArray | None = None
    """Both are weights on the cases."""

    @cached_property
    def halves(self) -> FloatArray:
        """Of the branches that ``life`` needs, the memory's own first."""
        return self.memory.halves

    @property
    def is_tabulated(self) -> bool:
        return self.static is None and not self.chain.in_shear and len(self.halves) > _FEW_BRANCHES

    @property
    def chunk_points(self) -> int:
        values = _CHUNK_VALUES * (4 if self._scout else 1)
        return _TABLE_POINTS if self.is_tabulated else max(values // len(self.halves), 1)

    def __call__(self, cases: FloatArray) -> tuple[FloatArray, FloatArray]:
        if not self.is_tabulated:
            return self.worst(cases, self.halves, self.life)
        slopes = uniaxial(self.varying @ cases)
        lives = tabulated(self._lives_along, slopes.ravel()).reshape(slopes.shape)
        first = (lives[0] < lives[1]) | ((lives[0] == lives[1]) & (slopes[0] >= -slopes[1]))
        amplitude = self.chain.local(self.halves[self.memory.bottom] * np.where(first, *slopes))[1]
        return np.abs(amplitude), lives.min(axis=0)

    def supported(self, cases: FloatArray, support: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The notch rule gets K_f in place of K_t."""
        return self(cases / support[:, None, None])

    def _lives_along(self, slopes: FloatArray) -> FloatArray:
        size = max(_CHUNK_VALUES // len(self.halves), 1)
        parts = (slopes[at : at + size] for at in range(0, len(slopes), size))
        lives = (self.life(along(self.chain, self.memory, self.halves, own, 0.0)) for own in parts)
        return np.concatenate([np.empty(0), *lives])

    def _split(self, cases: FloatArray) -> tuple[FloatArray, FloatArray | None]:
        return self.varying @ cases, None if self.static is None else self.static @ cases

    def _lines(self, cases: FloatArray, halves: FloatArray, judge: Judge) -> tuple[FloatArray, FloatArray]:
        """The varying and the static stress (2, n) on the two planes that a uniaxial parameter may choose."""
        varying, static = self._split(cases)
        if static is None:
            return uniaxial(varying), np.zeros((2, len(cases)))
        if scout := self._scout_for(judge):
            return worst_lines(self.chain, scout.memory, scout.halves, scout.life, varying, static)
        return worst_lines(self.chain, self.memory, halves, judge, varying, static)

    @cached_property
    def _scout(self) -> "Proportional | None":
        """A sample of many loops finds the plane under a preload. All are then summed on that plane."""
        if self.static is None or len(self.memory.tips) < _MANY_LOOPS or len(self.halves) > len(self.memory.levels):
            return None
        return Proportional(self.chain, self.memory.sampled(), self.varying, self.static)

    def _scout_for(self, judge: Judge) -> "Proportional | None":
        return self._scout if judge == self.life else None

    def sides(self, cases: FloatArray, halves: FloatArray, judge: Judge) -> Iterator[Side]:
        if self.chain.in_shear:
            found = principal(self.chain, self.memory, halves, *self._split(cases))
            if not (scout := self._scout_for(judge)):
                return self._in_shear(found, judge)
            sample = principal(self.chain, scout.memory, scout.halves, *self._split(cases))
            return iter([sheared(found, self.memory.bottom, worst_shear(sample, scout.memory.bottom, scout.life))])
        lines = zip(*self._lines(cases, halves, judge), strict=True)
        return (along(self.chain, self.memory, halves, *own) for own in lines)

    def _in_shear(self, found: Principal, judge: Judge) -> Iterator[Side]:
        if self.static is None:
            return shear_sides(found, self.memory)
        return iter([sheared(found, self.memory.bottom, worst_shear(found, self.memory.bottom, judge))])

    def worst(self, cases: FloatArray, halves: FloatArray, judge: Judge) -> tuple[FloatArray, FloatArray]:
        amplitude, life = np.zeros(1), np.full(1, np.inf)
        for side in self.sides(cases, halves, judge):
            own, largest = judge(side), np.abs(side.strain[self.memory.bottom])
            worse = side.counted & ((own < life) | ((own == life) & (largest > amplitude)))
            amplitude, life = np.where(worse, largest, amplitude), np.where(worse, own, life)
        return amplitude, life

    def life(self, side: Side) -> FloatArray:
        return reciprocal(self.damage(self.loops(side), self.memory.counts).sum(axis=0))

    def damage(self, loops: Loops, counts: FloatArray) -> FloatArray:
        return np.where(counts[:, None] > 0, self.chain.damage(loops), 0) * counts[:, None]

    def loops(self, side: Side) -> Loops:
        tips = self.memory.tips
        mean = side.top + 2 * self.memory.summed(side.stress[: len(self.memory.levels)])[tips] - side.stress[tips]
        return loops_about(mean, side, tips)

    def details(self, cases: FloatArray) -> dict[str, FloatArray]:
        memory, sides = self.memory, list(self.sides(cases, self.halves, self.life))
        ranks = [(self.life(own)[0], -abs(own.strain[memory.bottom, 0])) for own in sides]
        loops = self.loops(sides[worst := ranks.index(min(ranks))])
        return self._path(cases, worst) | {
            "ranges": 2 * (loops.peak - loops.mean)[:, 0],
            "means": loops.mean[:, 0],
            "strain_ranges": 2 * loops.amplitude[:, 0],
            "counts": memory.counts,
            "damage": self.damage(loops, memory.counts)[:, 0],
        }

    def _path(self, cases: FloatArray, side: int) -> dict[str, FloatArray]:
        """Along the side's direction; in shear, along the largest principal stress."""
        memory, (origins, drawn) = self.memory, self.memory.drawn()
        halves = np.r_[memory.halves, drawn]
        if self.chain.in_shear:
            found = principal(self.chain, memory, halves, *self._split(cases))
            steps, top = 2 * found.halves[:, 0, :, 0].T, found.top[:, 0, 0, 0]
        else:
            slope, offset = (own[side] for own in self._lines(cases, self.halves, self.life))
            steps = 2 * np.array(self.chain.local(halves * slope)).T
            first, from_top = first_loading(memory, slope, offset)
            top = np.ravel(self.chain.local(first)) - np.where(from_top, 0, steps[memory.bottom])
        count = len(memory.levels)
        stress, strain = (top + memory.summed(steps[:count])[origins] + steps[count:]).T
        return {"local_stress": stress, "local_strain": strain}


def loops_about(mean: FloatArray, side: Side, rows: IntArray | slice) -> Loops:
    return Loops(np.abs(side.strain[rows]), np.abs(side.normal_strain[rows]), mean, mean + np.abs(side.stress[rows]))


@attrs.frozen(eq=False, slots=False)
class Bounded(Proportional):
    """For a long signal that no table serves. No loop is worse than one of the next rung's range, hung from the top."""

    @cached_property
    def _rungs(self) -> tuple[Proportional, FloatArray, FloatArray]:
        memory, largest = self.memory, abs(self.halves[self.memory.bottom])
        shares = np.maximum(np.abs(self.halves[memory.tips]) / largest, _LOWEST_RUNG)
        rungs, which = np.unique(np.ceil(np.log(shares) / np.log(_RUNG)), return_inverse=True)
        envelope = Proportional(self.chain, Memory.of(memory.levels[[0, memory.bottom]]), self.varying, self.static)
        return (
            envelope,
            np.r_[envelope.halves, largest * _RUNG**rungs],
            np.bincount(which, memory.counts).astype(np.float64),
        )

    def bound(self, cases: FloatArray) -> tuple[FloatArray, FloatArray]:
        envelope, halves, counts = self._rungs
        rungs = slice(len(envelope.halves), None)

        def judge(side: Side) -> FloatArray:
            peak, half = envelope.loops(side).peak, np.abs(side.stress[rungs])
            loops = loops_about(peak - half / _RUNG, side, rungs)._replace(peak=peak + 0 * half)
            return reciprocal(self.damage(loops, counts).sum(axis=0))

        return envelope.worst(cases, halves, judge)

    def supported_bound(self, cases: FloatArray, support: FloatArray) -> tuple[FloatArray, FloatArray]:
        return self.bound(cases / support[:, None, None])
