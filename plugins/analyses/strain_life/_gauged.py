"""The stresses and lives under one signal of strain on a free surface, by Masing's rule and Hencky's law."""

from collections.abc import Iterator

import attrs
import numpy as np

from fatigue_core.toolkit import FloatArray, as_matrices

from ._blocks import InOrder
from ._contract import Metal
from ._preloaded import Judge, worst_turn
from ._proportional import Proportional
from ._sides import Principal, Side, raised_to_mises

_HALVINGS = 46


def hencky(metal: Metal, imposed: FloatArray, is_rosette: bool) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Stress and strain (m, 6) on the cyclic curve, and the secant modulus (m, 1).

    The strains 11 and 12 are imposed, and that of 22 too if ``is_rosette``. All other stresses are zero.
    """
    e11, e22, e12 = imposed[:, [0, 1, 3]].T
    # A lone axial stress does not depend on ν.
    nu = metal.nu if is_rosette or e12.any() else metal.material.nu or 0.3
    low, high = np.zeros(len(imposed)), 4 * np.abs(imposed).max(axis=1) + 1e-30
    high = np.minimum(metal.E * high, metal.K_prime * high**metal.n_prime)
    for _ in range(_HALVINGS):
        trial = (low + high) / 2
        secant = 1 / (1 / metal.E + (trial / metal.K_prime) ** (1 / metal.n_prime) / trial)
        v = 0.5 - (0.5 - nu) * secant / metal.E
        across = e22 if is_rosette else -v * e11
        s11, s22 = secant / (1 - v * v) * np.array([e11 + v * across, across + v * e11])
        s12 = secant / (1 + v) * e12
        above = s11 * s11 - s11 * s22 + s22 * s22 + 3 * s12 * s12 > trial * trial
        low, high = np.where(above, trial, low), np.where(above, high, trial)
    zero, e33 = 0 * s11, -v / (1 - v) * (e11 + across)
    stress, strain = [s11, s22, zero, s12, zero, zero], [e11, across, e33, e12, zero, zero]
    return np.column_stack(stress), np.column_stack(strain), secant[:, None]


@attrs.frozen(eq=False, slots=False)
class Gauged(Proportional):
    """Its cases are imposed strains, of one point at a time."""

    is_rosette: bool = False

    @property
    def is_tabulated(self) -> bool:
        return False

    @property
    def chunk_points(self) -> int:
        return 1

    def sides(self, cases: FloatArray, halves: FloatArray, judge: Judge) -> Iterator[Side]:
        stress, strain, secant, *tops = self._branches(cases, halves)
        axes, bottom = self._axes(stress), self.memory.bottom
        steps = np.einsum("ia,qmij,ja->qam", axes, as_matrices(np.array([stress, strain])), axes)[..., None]
        turned = (axes.T @ as_matrices(np.array(tops)) @ axes).reshape(2, 3, 3, 1)
        if self.chain.in_shear:
            return self._in_shear(Principal(steps[1, :, bottom], steps, turned), judge)
        # As under an elastic stress: a normal stress, raised to Mises's where that is larger.
        raised, top = raised_to_mises(steps[0]), turned[0]

        def side_at(turns: FloatArray) -> Side:
            cos, sin = np.cos(turns * np.pi / 2), np.sin(turns * np.pi / 2)
            own = (cos**2 * steps[0, 0] + sin**2 * steps[0, 1]) * raised
            opening = cos**2 * top[0, 0] + sin**2 * top[1, 1] + 2 * cos * sin * np.abs(top[0, 1])
            return Side(own / secant, own / secant, own, opening * raised[bottom])

        return map(side_at, [np.zeros(1), np.ones(1)] if self.static is None else [worst_turn(judge, side_at, 1)])

    def details(self, cases: FloatArray) -> dict[str, FloatArray]:
        """The loops are drawn along the first principal direction. ``stress`` is at the reversals."""
        memory, count = self.memory, len(self.memory.levels)
        sides = (own for own in self.sides(cases, self.halves, self.life) if np.all(own.counted))
        side = min(sides, key=lambda own: (self.life(own)[0], -abs(own.strain[memory.bottom, 0])))
        loops, (origins, drawn) = self.loops(side), memory.drawn()
        stress, strain, _, *tops = self._branches(cases, np.r_[memory.halves, drawn])
        axis = self._axes(stress)[:, 0]
        turns = [top + 2 * memory.summed(own[:count]) for own, top in zip((stress, strain), tops, strict=True)]
        paths = [at[origins] + 2 * own[count:] for own, at in zip((stress, strain), turns, strict=True)]
        return {
            "stress": turns[0],
            "local_stress": as_matrices(paths[0]) @ axis @ axis,
            "local_strain": as_matrices(paths[1]) @ axis @ axis,
            "ranges": 2 * np.abs(side.stress[memory.tips, 0]),
            "means": loops.mean[:, 0],
            "strain_ranges": 2 * loops.amplitude[:, 0],
            "counts": memory.counts,
            "damage": self.damage(loops, memory.counts)[:, 0],
        }

    def _branches(self, cases: FloatArray, halves: FloatArray) -> tuple[FloatArray, ...]:
        """Half of each branch's stress and strain, and its secant; then the stress and strain at the signal's top."""
        varying, levels = self.varying @ cases[0], self.memory.levels
        ends = np.outer([levels[0], levels.min()], varying) + (0 if self.static is None else self.static @ cases[0])
        stress, strain, secant = hencky(self.chain.metal, np.vstack([ends, np.outer(halves, varying)]), self.is_rosette)
        start = int(secant[1, 0] < secant[0, 0])
        tops = (own[start] - 2 * start * own[2 + levels.argmin()] for own in (stress, strain))
        return stress[2:], strain[2:], secant[2:], *tops

    def _axes(self, stress: FloatArray) -> FloatArray:
        """As columns: those of the largest range, the larger first; then the surface's normal."""
        values, vectors = np.linalg.eigh(as_matrices(stress[self.memory.levels.argmin()])[..., :2, :2].reshape(2, 2))
        axes = np.eye(3)
        axes[:2, :2] = vectors[:, np.argsort(-np.abs(values))]
        return axes


@attrs.frozen(eq=False, slots=False)
class GaugedInOrder(Gauged, InOrder):
    """Blocks of strain."""
