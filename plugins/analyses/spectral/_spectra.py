"""The load's matrix of PSDs and cross-PSDs."""

import math
from collections.abc import Mapping
from itertools import combinations, combinations_with_replacement
from typing import Any

import numpy as np

from fatigue_core import FatigueError
from fatigue_core.analysis import BadKeyError, listing, sharing_files, under_key
from fatigue_core.toolkit import warn

from ._job import SpectralChannel, SpectralLoad
from ._measured import judge_signal, read_signal, welch
from ._psd import Correlated, Psd, Spectra
from ._tables import is_file, read_psd
from ._units import check_level

_ROUNDING = 2e-3
"""By how much typed figures may pass a coherence of 1."""
_SLIGHT_MEAN = 0.02
"""Of a signal's rms. Any record of a load without a mean has one of about this size."""
Entries = dict[tuple[int, int], Any]


def read_spectra(load: SpectralLoad) -> Spectra:
    """Checked, and with ``load.scale`` and the channels' scales applied."""
    channels = load.channels or (SpectralChannel(psd=load.psd, signal=load.signal),)
    keys = [f"load.channels.{number}" if load.channels else "load" for number in range(len(channels))]
    scales = load.scale * np.array([own.scale for own in channels])
    entries: Entries = {}
    signals = {}
    with sharing_files():
        for number, (key, own) in enumerate(zip(keys, channels, strict=True)):
            with under_key(f"{key}.{'signal' if own.psd is None else 'psd'}"):
                if own.psd is None:
                    signals[number] = read_signal(own.signal, load, scales[number])
                else:
                    entries[number, number] = read_psd(own.psd, load, scales[number])
        means, facts = _add_measured(entries, signals, keys, load.resolution)
        _add_cross(entries, load, len(channels))
    if load.rms is not None:
        with under_key("load.psd" if load.signal is None else "load.signal"):
            check_level(entries[0, 0], load.rms)
    records = [
        {"psd": _brief(own.psd), "signal": _brief(own.signal), "rms": math.sqrt(entries[at, at].moments()[0])}
        | facts.get(at, {})
        for at, own in enumerate(channels)
    ]
    scaled = {(i, j): own.times(scales[i] * scales[j]) for (i, j), own in entries.items()}
    signal = None if load.signal is None else scales[0] * (signals[0][0] - signals[0][0].mean())
    spectra = Spectra(scaled, scales * means, _record(load, records), signal)
    if not spectra.moments()[0].any():
        warn("The load does not vary (its PSD or scale is 0), so there is no fatigue cycle.")
    return spectra


def _brief(given: Any) -> Any:
    """For the summary, which should not hold a whole signal."""
    return given if given is None or is_file(given) or len(given) <= 100 else f"{len(given)} rows"


def _record(load: SpectralLoad, records: list[dict[str, Any]]) -> dict[str, Any]:
    records = [{key: value for key, value in own.items() if value is not None} for own in records]
    if not load.channels:
        return records[0]
    channels = [own | {"scale": channel.scale} for own, channel in zip(records, load.channels, strict=True)]
    cross = [
        {"channels": own.channels, "psd": _brief(own.psd), "correlation": own.correlation} for own in load.cross or ()
    ]
    return {"channels": channels} | ({"cross": cross} if cross else {})


def _add_measured(entries: Entries, signals: Mapping[int, Any], keys: list[str], resolution: Any) -> tuple[Any, Any]:
    """Gives each channel's static part, and what is known of its signal."""
    means, facts, numbers = np.zeros(len(keys)), dict[int, Any](), list(signals)
    if not signals:
        return means, facts
    first, rate = signals[numbers[0]]
    for number, (values, own) in signals.items():
        if len(values) != len(first) or abs(own / rate - 1) * len(first) > 1:
            raise BadKeyError(
                f"{keys[number]}.signal",
                f"has {len(values):,} samples at {own:.7g} Hz, but that of channel {numbers[0]} has {len(first):,} at"
                f" {rate:.7g} Hz. Cross-PSDs need the same instants",
            )
        means[number] = values.mean() if np.ptp(values) else values[0]
    centred = np.array([signals[number][0] - means[number] for number in numbers])
    frequencies, densities = welch(centred, rate, resolution)
    for i, j in combinations_with_replacement(range(len(numbers)), 2):
        entries[numbers[i], numbers[j]] = Psd(frequencies, densities[:, i, j].real if i == j else densities[:, i, j])
    for number, signal in zip(numbers, centred, strict=True):
        name = "The signal" + f" of channel {number}" * (len(keys) > 1)
        facts[number] = judge_signal(name, signal, entries[number, number])
        facts[number] |= {"signal_mean": float(means[number]), "rate": rate, "resolution": frequencies[1]}
        if abs(means[number]) <= _SLIGHT_MEAN * facts[number]["rms"]:
            means[number] = 0
        else:
            warn(
                f"{name} has a mean of {means[number]:.4g}, which acts as a static load, on top of any load.mean. If it"
                " is only the sensor's offset, take it out of the signal."
            )
    return means, facts


def _add_cross(entries: Entries, load: SpectralLoad, count: int) -> None:
    estimated = set(entries)
    for number, own in enumerate(load.cross or ()):
        with under_key(f"load.cross.{number}"):
            i, j = pair = min(own.channels), max(own.channels)
            if not 0 <= i < j < count:
                raise BadKeyError("channels", f"expected two different channels from 0 to {count - 1}")
            if pair in estimated:
                raise FatigueError("has no use, as these channels' signals give their cross-PSD; remove it")
            found: Psd | Correlated = Correlated(entries[i, i], entries[j, j], own.correlation or 0.0)
            if own.psd is not None:
                with under_key("psd"):
                    given = read_psd(own.psd, load, cross=True)
                found = given if own.channels == pair else Psd(given.frequencies, given.values.conj(), given.log)
            if (earlier := entries.setdefault(pair, found)) is not found:
                at = _probes(np.union1d(earlier.frequencies, found.frequencies))
                if not np.allclose(earlier.at(at), found.at(at), rtol=_ROUNDING, atol=0):
                    raise FatigueError(
                        f"differs from the earlier cross-PSD of channels {i} and {j}. The matrix must be Hermitian, so"
                        " that G_ji is the conjugate of G_ij; give only one of them"
                    )
    if load.cross:
        _check_definite(Spectra(entries, np.zeros(count)))
    if missing := [f"{i} and {j}" for i, j in combinations(range(count), 2) if (i, j) not in entries]:
        warn(
            f"No cross-PSD is given for the channels {listing(missing)}, so they were taken as independent. Loads that"
            " move together can give a far shorter life. State it in load.cross, with correlation = 0 if it is so."
        )


def _probes(bends: Any) -> Any:
    return np.unique(bends[:-1, None] + np.diff(bends)[:, None] * np.array([1e-6, 0.25, 0.5, 0.75, 1 - 1e-6]))


def _check_definite(spectra: Spectra) -> None:
    probes = _probes(spectra.frequencies)
    for frequencies in np.array_split(probes, 1 + len(probes) * len(spectra.means) ** 2 // 2**20):
        matrix = spectra.at(frequencies)
        sizes = np.sqrt(np.einsum("fii->fi", matrix).real).clip(1e-50)
        matrix = matrix / sizes[:, :, None] / sizes[:, None]
        if (wrong := np.linalg.eigvalsh(matrix)[:, 0] < -_ROUNDING).any():
            sizes = np.abs(matrix[wrong.argmax()])
            i, j = np.unravel_index(sizes.argmax(), sizes.shape)
            reason = f"that of channels {i} and {j} is larger than √(G_ii·G_jj), a coherence above 1"
            raise BadKeyError(
                "load.cross",
                f"at {frequencies[wrong.argmax()]:.4g} Hz the matrix of PSDs is not positive semi-definite, so no loads"
                f" can have it: {reason if sizes.max() > 1 + _ROUNDING / 2 else 'the pairs contradict each other'}."
                " Check the cross-PSDs; a pair that is left out counts as 0",
            )
