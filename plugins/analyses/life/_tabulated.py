"""One long signal on many points. A point's damage depends on one or two numbers, and is tabulated over those."""

from functools import cached_property
from typing import Any

import attrs
import numpy as np

from fatigue_core import Cycle
from fatigue_core.toolkit import FloatArray, IntArray

from .._shared.chunks import CHUNK_POINTS, map_chunks
from ._damage_table import summed_damage
from ._loadings import Loading, Spectrum

_LEAST_POINTS, _LEAST_CYCLES, _LEAST_PAIRS = 256, 200, 2**22
EXACT_POINTS = 32
_NUMBERS = {
    "mises": lambda cycle: cycle.mises / np.sqrt(3),
    "tresca": lambda cycle: (cycle.principal[:, 0] - cycle.principal[:, 2]) / 2,
    "trace": lambda cycle: cycle.trace / 3,
    "centre": lambda cycle: (cycle.principal[:, 0] + cycle.principal[:, 2]) / 2,
}
"""What a criterion's ``_depends_on`` may name: as a shear stress, and then as a normal stress on all sides."""


def tabulated(plain: Loading, spectrum: Spectrum, points: int) -> Loading:
    """A quicker form of ``plain``, which has the cycles of ``spectrum``; or itself."""
    chain, cycles = spectrum.chain, len(spectrum.counts)
    # Not inherited: a subclass may have changed the methods.
    known = chain.searches_planes or (plain is spectrum and "_depends_on" in vars(type(chain.criterion.model)))
    large = points >= _LEAST_POINTS and cycles >= _LEAST_CYCLES and points * cycles >= _LEAST_PAIRS
    return Tabulated(plain, spectrum) if known and large and spectrum.static is None else plain


def untabulated(loading: Loading) -> Loading:
    return loading.plain if isinstance(loading, Tabulated) else loading


def _records(values: FloatArray) -> Any:
    """Where a value is the highest or the lowest so far."""
    return (values == np.maximum.accumulate(values)) | (values == np.minimum.accumulate(values))


@attrs.frozen(eq=False)
class _Sheared:
    """Stands for a ``Cycle`` of a shear stress and an equal normal stress on all sides, without forming tensors."""

    stress: FloatArray
    """The shear stress, which is never negative."""
    normal: FloatArray
    R: FloatArray
    amplitude_factor, mean_factor, largest = Cycle.amplitude_factor, Cycle.mean_factor, Cycle.largest

    @cached_property
    def mises(self) -> FloatArray:
        return self.stress * 3**0.5

    @property
    def trace(self) -> FloatArray:
        return 3 * self.normal

    @cached_property
    def principal(self) -> FloatArray:
        return np.array([self.normal + self.stress, self.normal, self.normal - self.stress]).T


@attrs.frozen(eq=False)
class Tabulated:
    """Lives to 0.1 %. Those of the worst points are exact; so are σ_ea, static failures and endless lives."""

    plain: Loading
    spectrum: Spectrum
    chunk_points: int = 4 * CHUNK_POINTS

    def __call__(self, cases: FloatArray) -> tuple[FloatArray, FloatArray]:
        return self.supported(cases, None)

    def details(self, cases: FloatArray) -> dict[str, FloatArray]:
        return self.plain.details(cases)

    def supported(self, cases: FloatArray, support: FloatArray | None) -> tuple[FloatArray, FloatArray]:
        chain, every = self.spectrum.chain, np.arange(len(self.spectrum.counts))
        sides = self._sides(cases, np.ones(len(cases)) if support is None else support)
        largest = np.max([self._exact(own, self._outermost)[0] for own in sides], axis=0)
        damage = np.where(largest == np.inf, np.inf, 0)
        harmed = (largest >= chain.threshold) & (chain.life(largest / sides[0][2]) < np.inf) & (largest < np.inf)
        worst = rows = np.flatnonzero(harmed)
        if len(rows) > EXACT_POINTS:
            damage[rows] = np.max([self._interpolated(own[:, rows]) for own in sides], axis=0)
            worst = rows[np.argsort(-damage[rows], kind="stable")[:EXACT_POINTS]]
        if len(worst):
            exact = np.max([self._exact(own[:, worst], every)[1] for own in sides], axis=0)
            # Where many points nearly tie, an exact one is to be the worst.
            damage[rows] = np.minimum(damage[rows], exact.max() * (1 - 1e-8))
            damage[worst] = exact
        with np.errstate(divide="ignore", over="ignore"):
            return largest, 1 / damage

    def _sides(self, cases: FloatArray, support: FloatArray) -> list[FloatArray]:
        """Rows of the shear stress, the normal stress and the support, for each plane that could be the worst."""
        chain, zero = self.spectrum.chain, np.zeros(len(cases))
        cycle = Cycle(np.einsum("k,nkc->nc", self.spectrum.varying, cases), 0)
        if chain.searches_planes:
            ends = cycle.principal.T[::2]
            return [np.array([zero, own, support]) for own in ends * (np.abs(ends) > 1e-14 * np.abs(ends).max(axis=0))]
        names = vars(type(chain.criterion.model))["_depends_on"]
        shear, normal, *_ = (*(_NUMBERS[name](cycle) for name in names), zero)
        return [np.array([shear, normal, support])]

    @cached_property
    def _outermost(self) -> IntArray:
        """The cycles that could have the largest σ_ea: all but those with larger ones on both sides of their mean.

        The same goes for smaller ones if the criterion has a mean-stress term, whose factor may be negative.
        """
        peaks, ratios = self.spectrum.peaks, self.spectrum.ratios
        order = np.argsort(-np.abs(peaks) * (1 - ratios), kind="stable")
        means, chain = (peaks * (1 + ratios))[order], self.spectrum.chain
        if chain.searches_planes or chain.criterion.name in ("mises", "sines"):
            return order[_records(means)]
        return order[_records(means) | _records(means[::-1])[::-1]]

    def _interpolated(self, numbers: FloatArray) -> FloatArray:
        shear, normal, support = numbers
        found, cycles = np.zeros(len(shear)), len(self.spectrum.counts)
        # For speed alone: damage is smoother in the mean stress itself where that is held against a strength.
        chain = self.spectrum.chain
        absolute = chain.criterion.name == "sines" and chain.correction.name not in ("swt", "walker", "fkm")

        def sheared(places: FloatArray, rows: IntArray) -> FloatArray:
            size = np.exp(places[0])
            level = places[1] if absolute else size * np.sinh(places[1])
            return self._each(np.array([size, level, np.exp(places[2])]), rows)[1]

        # Criteria bend where the normal stress changes sign, and a box's nodes could miss a peak there.
        sides = [shear > 0] if absolute else [(shear > 0) & side for side in (normal < 0, normal >= 0)]
        for own in sides:
            levels = normal[own] if absolute else np.arcsinh(normal[own] / shear[own])
            found[own] = summed_damage(sheared, np.array([np.log(shear[own]), levels, np.log(support[own])]), cycles)
        for sign in (1, -1):

            def unsheared(places: FloatArray, rows: IntArray, sign: int = sign) -> FloatArray:
                return self._each(np.array([0 * places[0], sign * np.exp(places[0]), np.exp(places[1])]), rows)[1]

            own = (shear == 0) & (sign * normal > 0)
            found[own] = summed_damage(unsheared, np.log([sign * normal[own], support[own]]), cycles)
        return found

    def _exact(self, numbers: FloatArray, rows: IntArray) -> FloatArray:
        """Rows of each point's largest σ_ea and its damage, from some cycles."""

        def work(chunk: slice) -> FloatArray:
            sigma_ea, damage = self._each(numbers[:, chunk], rows)
            return np.array([sigma_ea.max(axis=1), damage.sum(axis=1)])

        return np.hstack(map_chunks(work, numbers.shape[1], "Computing lives", max(CHUNK_POINTS // len(rows), 1)))

    def _each(self, numbers: FloatArray, rows: IntArray) -> tuple[FloatArray, FloatArray]:
        """σ_ea and the damage, as (points, cycles)."""
        (shear, normal, support), chain = numbers[:, :, None], self.spectrum.chain
        peaks, ratios = self.spectrum.peaks[rows], self.spectrum.ratios[rows]
        if (support != 1).any():
            chain = attrs.evolve(chain, strength=chain.strength * np.repeat(support, len(rows)))
        if chain.searches_planes:
            amplitudes, means = np.abs(normal) * (np.abs(peaks) * (1 - ratios) / 2), normal * (peaks * (1 + ratios) / 2)
            found = chain.on_plane(amplitudes.ravel(), means.ravel())
        else:
            cycle: Any = _Sheared(
                (shear * np.abs(peaks)).ravel(), (normal * peaks).ravel(), np.tile(ratios, len(shear))
            )
            found = chain.of_cycle(cycle)
        sigma_ea, life = (own.reshape(-1, len(rows)) for own in found)
        return sigma_ea, self.spectrum.damage(rows, life)
