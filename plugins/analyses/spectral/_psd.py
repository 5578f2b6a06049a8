"""Power spectral densities: one-sided, over Hz, and zero outside their first and last frequency."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from fatigue_core.toolkit import FloatArray

from .._shared.quadrature import SHARES, WEIGHTS
from ._contract import ORDERS

_POWERS = np.array(ORDERS)[:, None]


@attrs.frozen(eq=False)
class Psd:
    frequencies: FloatArray
    values: Any
    """Complex for a cross-PSD."""
    log: bool = False
    """Whether it is straight on log-log axes. A cross-PSD's phase is then straight over log f."""

    def at(self, frequencies: FloatArray) -> Any:
        if not self.log:
            return np.interp(frequencies, self.frequencies, self.values, left=0, right=0)
        within = frequencies.clip(self.frequencies[0], self.frequencies[-1])
        return (within == frequencies) * np.exp(np.interp(np.log(within), np.log(self.frequencies), self._logs()))

    def moments(self) -> Any:
        """(4,), exact."""
        low, high = self.frequencies[:-1], self.frequencies[1:]
        if self.log:
            # Over log f, each integrand is an exponential, whose mean follows from its larger end.
            logs = self._logs() + (_POWERS + 1) * np.log(self.frequencies)
            rise = np.diff(logs)
            top, fall = np.where(rise.real > 0, logs[:, 1:], logs[:, :-1]), np.where(rise.real > 0, -rise, rise)
            share = np.divide(np.expm1(fall), fall, out=np.ones_like(fall), where=fall != 0)
            return (np.exp(top) * share) @ np.log(high / low)
        # Three Gauss points hold a line times f⁴.
        places, weights = np.polynomial.legendre.leggauss(3)
        total = 0
        for share, weight in zip((places + 1) / 2, weights / 2, strict=True):
            density = (1 - share) * self.values[:-1] + share * self.values[1:]
            total += (low + share * (high - low)) ** _POWERS @ (weight * (high - low) * density)
        return total

    def times(self, factor: float) -> "Psd":
        return Psd(self.frequencies, factor * self.values, self.log and bool(factor))

    def _logs(self) -> Any:
        sizes = np.log(np.abs(self.values))
        return sizes + 1j * np.unwrap(np.angle(self.values)) if np.iscomplexobj(self.values) else sizes


@attrs.frozen(eq=False)
class Correlated:
    """The cross-PSD factor·√(G_ii·G_jj)."""

    first: Psd
    second: Psd
    factor: float

    @property
    def frequencies(self) -> FloatArray:
        return np.union1d(self.first.frequencies, self.second.frequencies)

    def at(self, frequencies: FloatArray) -> Any:
        return self.factor * np.sqrt(self.first.at(frequencies) * self.second.at(frequencies))

    def moments(self) -> Any:
        bends, total = self.frequencies, np.zeros(len(ORDERS))
        for share, weight in zip(SHARES, WEIGHTS, strict=True) if self.factor else ():
            places = bends[:-1] + share * np.diff(bends)
            total += places**_POWERS @ (weight * np.diff(bends) * self.at(places))
        return total

    def times(self, factor: float) -> "Correlated":
        return attrs.evolve(self, factor=factor * self.factor)


@attrs.frozen(eq=False)
class Spectra:
    """The Hermitian matrix of k loads' densities, with every scale applied."""

    entries: Mapping[tuple[int, int], Psd | Correlated]
    """Of conj(X_i)·X_j, for i <= j. A pair that is left out is independent."""
    means: FloatArray
    """(k,): the static part of each load, which a measured signal may have."""
    record: Mapping[str, Any] = attrs.Factory(dict)
    """For the summary's ``load``."""
    signal: FloatArray | None = None
    """The samples of a single measured load, scaled, less their mean."""

    @property
    def frequencies(self) -> FloatArray:
        """Where any entry bends."""
        return np.unique(np.concatenate([own.frequencies for own in self.entries.values()]))

    def at(self, frequencies: FloatArray) -> Any:
        """(f, k, k), complex."""
        return self._matrix({pair: own.at(frequencies) for pair, own in self.entries.items()}, len(frequencies))

    def moments(self) -> FloatArray:
        """(4, k, k). Real stresses feel only the real part."""
        return self._matrix({pair: own.moments() for pair, own in self.entries.items()}, len(ORDERS)).real

    def _matrix(self, entries: Mapping[tuple[int, int], Any], count: int) -> Any:
        matrix = np.zeros((count, len(self.means), len(self.means)), complex)
        for (i, j), values in entries.items():
            matrix[:, j, i], matrix[:, i, j] = np.conj(values), values
        return matrix
