"""One repeat of a load as runs of equal cycles, in the order of their peaks.

The stress at any instant is a constant plus a few patterns, each times its own series. A row of ``runs`` has its start
in the life's unit, its count, its net stress over the load's largest, its front (−1 for both), and each series at its
two ends.
"""

import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from fatigue_core import Load
from fatigue_core.analysis import BadKeyError, remembered
from fatigue_core.toolkit import FloatArray

from .._shared.spectrum import Swing, counted_levels, ends_of
from ..life._signals import read_channel_signals
from ._merging import FEWEST_RUNS, merged
from ._stresses import CrackStresses

_FAINT = 1e-5
"""A pattern with this share of the largest one's range is a file's rounding."""
_ALIKE = math.cos(0.02)
"""A history is counted anew when the mix of patterns in K has turned further. The error is of second order in that."""


@attrs.frozen(eq=False)
class Count:
    runs: FloatArray
    mix: FloatArray
    """(fronts or 1, patterns): unit vectors, of the signals that were counted."""
    extremes: FloatArray
    """(n, 1 + patterns): the factors at the instants of the largest and least K."""
    sections: FloatArray
    """(2, n): tension and bending at the instants that may load the net section most."""
    cycles: float
    _merged: list[FloatArray] = attrs.Factory(list)

    @property
    def can_merge(self) -> bool:
        return len(self.runs) >= FEWEST_RUNS and self.runs.shape[1] == 6

    def merged(self) -> FloatArray:
        if not self._merged:
            self._merged.append(merged(self.runs))
        return self._merged[0]


@attrs.frozen(eq=False)
class Loading:
    stresses: CrackStresses
    """The constant, then the patterns."""
    series: FloatArray
    """(patterns, instants). Blocks have two instants for each counted level."""
    load: Load
    _counts: dict[Any, Count] = attrs.Factory(dict)

    @property
    def is_history(self) -> bool:
        return not self.load.levels

    @property
    def period(self) -> float:
        """One repeat, in the life's unit."""
        return 1.0 if self.is_history else sum(own.cycles for own in self.load.levels)

    def counted(self, geometry: Any, sizes: FloatArray, unit: FloatArray, last: Count | None) -> Count:
        """``unit`` is K as (fronts, 1 + patterns). The ``last`` count is kept while it still holds."""
        mix = unit[:, 1:]
        if len(self.series) == 1:
            if last is not None:
                return last
            mix = mix[[np.abs(mix).argmax()]]
        mix = mix / np.maximum(np.linalg.norm(mix, axis=1, keepdims=True), 1e-300)
        key = type(geometry), self.load.scale > 0
        for known in (last, self._counts.get(key)):
            if (
                known
                and known.mix.shape == mix.shape
                and (((known.mix * mix).sum(axis=1) >= _ALIKE) | ~mix.any(axis=1)).all()
            ):
                return known if known is last else attrs.evolve(known, sections=known.sections * abs(self.load.scale))
        found = self._count(geometry, sizes, mix)
        if last is None and self.load.scale:
            self._counts[key] = attrs.evolve(found, sections=found.sections / abs(self.load.scale))
        return found

    def _count(self, geometry: Any, sizes: FloatArray, mix: FloatArray) -> Count:
        from ._counting import fill_runs, valleys_of

        (net, sections), signals = self._net_shares(geometry, sizes), _mixed(mix, self.series)
        ends = self.series[:, np.concatenate([signals.argmax(axis=1), signals.argmin(axis=1)])].T
        if self.is_history:
            partners = np.stack([valleys_of(own) for own in signals]) if len(mix) > 1 else valleys_of(signals[0])[None]
            counts: list[Any] = [np.count_nonzero(own >= 0) for own in partners]
            if not any(counts):
                # A constant load is one cycle of no range, which can still break the part.
                partners[0, 0], counts = 0, [1]
            fill_runs(runs := np.empty((sum(counts), 4 + 2 * len(self.series))), partners, self.series, net)
        else:
            runs, counts = self._of_blocks(signals[0], net), [self.period]
        return Count(runs, mix, np.insert(ends, 0, 1, axis=1), sections, float(max(counts)))

    def _net_shares(self, geometry: Any, sizes: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The net stress at each instant over its largest, and ``Count.sections``."""
        net = _mixed(self.stresses.tension[None, 1:], self.series)[0]
        net += self.stresses.tension[0]
        # In compression the crack's faces bear, and it takes nothing from the section.
        tension = np.maximum(net, 0, out=net)
        sections = np.array([[tension.max()], [0.0]])
        if self.stresses.bending.any():
            bending = self.stresses.bending[0] + _mixed(self.stresses.bending[None, 1:], self.series)[0]
            net = np.array(geometry.net_stress(tuple(sizes), tension, bending), float)
            worst = [net.argmax(), tension.argmax(), bending.argmax(), bending.argmin()]
            sections = np.array([tension[worst], bending[worst]])
        net /= net.max() or 1.0
        return net, sections

    def _of_blocks(self, signal: FloatArray, net: FloatArray) -> FloatArray:
        levels, given = counted_levels(self.load), self.load.levels
        counts = np.array([own.cycles for own in levels])
        order = np.cumsum(counts) - counts
        # A swing stands with the block of its larger end, but its peak may be the other one.
        sign = np.sign(signal @ self.series[0])
        peaks = np.array([max(sign * own.scale, sign * own.scale * own.R) for own in given])
        starts = np.cumsum([0, *(own.cycles for own in given)])
        for number, level in enumerate(levels):
            if isinstance(level, Swing) and signal[2 * number + 1] > signal[2 * number]:
                order[number] = starts[np.abs(peaks - signal[2 * number + 1]).argmin()] - 1e-3
        runs = np.column_stack(
            [order, counts, net.reshape(-1, 2).max(axis=1), -np.ones(len(counts)), self.series.reshape(-1, 2)]
        )[np.argsort(order, kind="stable")]
        runs[:, 0] = np.cumsum(runs[:, 1]) - runs[:, 1]
        if len(runs) == 1:
            runs[0, 1] = math.inf
        return runs


def _mixed(weights: FloatArray, series: FloatArray) -> FloatArray:
    """The matrix product, which is slow for a single series."""
    return weights * series if len(series) == 1 else weights @ series


def loading_of(load: Load, stresses: CrackStresses) -> Loading:
    rows = stresses.rows
    if load.levels:
        series = ends_of(counted_levels(load)).reshape(1, -1)
        return Loading(stresses.with_rows(np.array([0 * rows[0], rows[0]])), series, load)
    name = load.counting.get("name") if isinstance(load.counting, Mapping) else load.counting
    if name is not None and str(name).casefold() not in ("rainflow", "single-cycle"):
        raise BadKeyError("load.counting", "a crack's cycles are counted by rainflow, in their order; remove this key")
    # A study's specimens share the first one's work, unless a channel scatters.
    numbers = [(own.scale, own.signal if isinstance(own.signal, int | float) else None) for own in load.channels or ()]
    key = numbers, rows.tobytes()
    first = remembered("patterns", lambda: (key, *_patterns(load, rows), dict[Any, Count]()))
    patterns, series, counts = first[1:] if first[0] == key else (*_patterns(load, rows), {})
    return Loading(stresses.with_rows(load.scale * patterns), series, load, counts)


def _patterns(load: Load, rows: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The constant and the patterns as rows of stresses, and the patterns' series, which are of equal variance."""
    left, weights, right = np.linalg.svd(rows, full_matrices=False)
    kept = weights >= 1e-12 * weights[0] if weights[0] else np.arange(len(weights)) == 0
    series = (left * weights).T[kept]
    series = _mixed(series, read_channel_signals(load.channels)) if load.channels else series
    mean = series.mean(axis=1)
    series -= mean[:, None]
    variances, axes = np.linalg.eigh(series @ series.T / series.shape[1])
    series = axes.T @ series if len(series) > 1 else series
    ranges = np.ptp(series, axis=1)
    varying = ranges >= _FAINT * ranges.max() if ranges.any() else np.arange(len(ranges)) == 0
    spread = np.sqrt(np.maximum(variances[varying, None], 1e-30))
    patterns = np.vstack([mean, axes.T[varying] * spread]) @ right[kept]
    # Rounding must not give bending to a geometry that takes none.
    return patterns * rows.any(axis=0), np.ascontiguousarray((series if varying.all() else series[varying]) / spread)
