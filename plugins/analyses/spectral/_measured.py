"""PSDs and cross-PSDs estimated from simultaneous signals, by Welch's method (1967)."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from fatigue_core import FatigueError
from fatigue_core.analysis import BadKeyError
from fatigue_core.toolkit import FloatArray, checked_signal, warn

from ._psd import Psd
from ._tables import is_file, open_columns, title_of
from ._units import check_load_unit

_TIME = re.compile(
    r"(?:(?:elapsed|running|test|rel\w*)[ _]?)?(?:time|zeit|temps|x_value|(?-i:t)|时间|sec(?:ond)?s)"
    r"(?:[ _/]*[(\[]? ?(?P<unit>[mµμun]?s|m?sec\w*|milli\w+|min\w*|h|hrs?|hours?) ?[)\]]?)?",
    re.I,
)
_SECONDS = {"ms": 1e-3, "mil": 1e-3, "µ": 1e-6, "μ": 1e-6, "u": 1e-6, "n": 1e-9, "min": 60.0, "h": 3600.0, "": 1.0}
_FEWEST_SAMPLES = 256
_LONGEST_SEGMENT = 2**14
_MOST_BINS = 2**18
_TAPERED = 0.005
"""Of a record, at each end."""
_MOST_VALUES = 5 * 10**7
_PIECES = 8
_FEWEST_CYCLES = 100


def read_signal(given: Any, load: Any, scale: float) -> tuple[FloatArray, float]:
    """The samples, and how many there are in a second."""
    rate = None
    if is_file(given):
        path, columns, (column, time) = open_columns(given, "column", "time")
        titles = list(columns)
        clocks = (
            [own for own in titles if _TIME.fullmatch(own)] if time is None else [title_of("time", time, titles, [])]
        )
        title = title_of("column", column, titles, [own for own in titles if own not in clocks])
        if title in clocks:
            raise BadKeyError("column", f"{title!r} of {path} is the time; columns count from 1, the time's too")
        check_load_unit(title, load, scale)
        given = columns[title]
        rate = _rate_of(path, columns, clocks[0], load.rate) if clocks else getattr(columns, "rate", None)
    values = checked_signal(given)
    if len(values) < _FEWEST_SAMPLES:
        raise FatigueError(f"has {len(values)} samples, and a PSD needs {_FEWEST_SAMPLES}; count it in a life job")
    if rate is None and load.rate is None:
        raise FatigueError("has no times; give load.rate in samples a second, or name the time column in signal.time")
    if rate and load.rate and abs(rate / load.rate - 1) > 0.01:
        warn(f"The signal's file has {rate:.6g} samples a second, but load.rate = {load.rate:g} was used. Check both.")
    return values, float(load.rate or rate or 0)


def _rate_of(path: Path, columns: Mapping[str, FloatArray], title: str, stated: float | None) -> float | None:
    try:
        times = columns[title]
    except FatigueError as error:
        if stated is None:
            raise FatigueError(f"{error}. If the times are no plain numbers, give load.rate") from None
        return None
    step = (times[-1] - times[0]) / max(len(times) - 1, 1)
    # Times that are printed with few digits stray by up to a step.
    if not (step > 0 and np.abs(times - times[0] - step * np.arange(len(times))).max() <= step):
        at = int(np.abs(np.diff(times) - step).argmax()) + 2 if len(times) > 1 else 1
        fault = f"{path}: the times in {title!r} are not evenly spaced, most of all at sample {at:,}"
        if stated is None:
            raise FatigueError(f"{fault}; resample the signal, or give load.rate if only the times are wrong")
        warn(f"{fault}. The samples were taken as even, at load.rate.")
        return None
    found = _TIME.fullmatch(title) or re.search(r"[(\[_ ](?P<unit>[mµμun]s|min|h)[)\]]?$", title)
    unit = (found and found["unit"]) or ""
    if not unit and step >= 0.5 and stated is None:
        warn(f"The times in {path.name} were taken in seconds, {step:.4g} apart. If they are not, give load.rate.")
    return float(1 / step / next(own for start, own in _SECONDS.items() if unit.lower().startswith(start)))


def welch(signals: FloatArray, rate: float, resolution: float | None) -> tuple[FloatArray, Any]:
    """The frequencies and the (f, k, k) densities of signals (k, t) whose means are zero.

    Hann windows overlap by three quarters. They slight a record's ends, so each PSD is scaled to its signal's variance.
    """
    count, samples = signals.shape
    length = min(2 ** int(math.log2(samples / _PIECES)), _LONGEST_SEGMENT)
    if resolution is not None and not 16 <= (length := 2 * round(rate / resolution / 2)) <= samples:
        raise BadKeyError("load.resolution", f"must be from {rate / samples:.3g} to {rate / 16:.3g} Hz for this signal")
    if count**2 * length // 2 > _MOST_VALUES:
        raise BadKeyError("load.resolution", f"gives over {_MOST_VALUES:,} densities; make it coarser")
    window = np.sin(np.pi * np.arange(length) / length) ** 2
    starts = np.linspace(0, samples - length, math.ceil(4 * (samples - length) / length) + 1).astype(int)
    densities = np.zeros((length // 2 + 1, count, count), complex)
    for batch in np.array_split(starts, min(1 + len(starts) * length * count // 2**20, len(starts))):
        spectra = np.fft.rfft(signals[:, batch[:, None] + np.arange(length)] * window).transpose(2, 0, 1)
        densities += spectra.conj() @ spectra.transpose(0, 2, 1)
    frequencies = np.linspace(0, rate / 2, length // 2 + 1, dtype=np.float64)
    areas = np.array([Psd(frequencies, densities[:, own, own].real).moments()[0] for own in range(count)])
    factors = np.sqrt(np.divide(signals.var(axis=1), areas, out=np.zeros(count), where=areas > 0))
    return frequencies, densities * np.outer(factors, factors)


def periodogram(signal: FloatArray, rate: float, step: float) -> Psd:
    """At steps of ``step`` or less, and noisy. Unlike Welch's estimate, it smears no tone and slights no stretch."""
    from scipy.fft import next_fast_len, rfft

    bins = min(math.ceil(rate / 2 / step), _MOST_BINS)
    # An odd number of lines to a bin, and enough of them to trace a peak as narrow as the record allows.
    lines = math.ceil(len(signal) / bins) | 1
    bins = next_fast_len(bins, real=True)
    # Cut off sharply, the ends would ring every mode.
    ends = np.linspace(0, 1 / _TAPERED, len(signal))
    taper = np.sin(np.pi / 2 * np.minimum(np.minimum(ends, ends[::-1]), 1)) ** 2
    power = np.abs(rfft(signal * taper, 2 * bins * lines)) ** 2
    values = np.pad(power, lines // 2, "reflect").reshape(-1, lines).mean(axis=1)
    psd = Psd(np.linspace(0, rate / 2, bins + 1, dtype=np.float64), values)
    return psd.times(signal.var() / (psd.moments()[0] or 1))


def judge_signal(name: str, signal: FloatArray, psd: Psd) -> dict[str, float]:
    """Warns of what a PSD cannot hold. The signal's mean is zero."""
    if (rms := float(signal.std())) == 0:
        return {"rms": 0.0}
    reduced, (frequencies, values) = signal / rms, (psd.frequencies, psd.values)
    skewness, kurtosis = float(np.mean(reduced**2 * reduced)), float(np.mean((reduced**2) ** 2))
    seconds, (m0, _, m2, _) = len(signal) / (2 * frequencies[-1]), psd.moments()
    # A short or narrow record has few independent samples, and its statistics stray further by chance.
    independent = 2 * seconds * frequencies[1] * values.sum() ** 2 / (values**2).sum()
    pieces = np.array_split(reduced, _PIECES)
    levels, drift = [own.std() for own in pieces], np.std([own.mean() for own in pieces])
    fix = 'Count the signal itself, with analysis = "life".'
    if np.ptp(levels) > np.clip(7 * math.sqrt(_PIECES / 2 / independent), 0.4, 1) or drift > 0.4:
        warn(
            f"{name} is not stationary: over its eighths, the rms runs from {min(levels) * rms:.3g} to"
            f" {max(levels) * rms:.3g} and the mean strays by {drift * rms:.3g}. A PSD averages that out, so the life"
            f" may be far too long. {fix}"
        )
    if abs(kurtosis - 3) > np.clip(4 * math.sqrt(24 / independent), 0.5, 1) or abs(skewness) > 0.5:
        warn(
            f"{name} is far from Gaussian: its kurtosis is {kurtosis:.3g} and its skewness {skewness:.2f}, against 3"
            f" and 0. The life may be far too {'short' if kurtosis < 3 and abs(skewness) <= 0.5 else 'long'}. {fix}"
        )
    if (cycles := seconds * math.sqrt(m2 / m0)) < _FEWEST_CYCLES:
        warn(f"{name} has only about {cycles:.0f} cycles, too few to estimate a PSD well. Use a longer record.")
    if values[frequencies > 0.9 * frequencies[-1]].sum() > 0.05 * values.sum():
        warn(
            f"{name} has power right up to half its sampling rate, so it may be aliased or miss faster cycles. Sample"
            " it faster, or filter out noise."
        )
    return {"rms": rms, "kurtosis": kurtosis, "skewness": skewness, "seconds": seconds}
