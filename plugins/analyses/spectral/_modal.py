"""The response of a part's modes to a shaken base or a random force. Modes are summed before they are squared."""

from typing import Any

import attrs
import numpy as np

from fatigue_core.toolkit import FloatArray

from .._shared.modes import Modes
from .._shared.points import PointFindings
from . import _modal_doubts as doubts
from ._assessment import assess_response
from ._driving import along, drive_of, modes_of, residual_of
from ._measured import periodogram
from ._moments import deviator
from ._psd import Psd, Spectra
from ._resonance import Resonators, resolving
from ._shaking import damping_ratios, unit_vector

_STEPS_IN_A_PEAK = 4
"""In ζ·f. A tone on the resonance then keeps 98 % of its response."""


def modal_response(job: Any, spectra: Spectra) -> PointFindings:
    load, psd = job.load, spectra.entries[0, 0]
    assert isinstance(psd, Psd)
    doubts.warn_of_level(rms := float(np.sqrt(psd.moments()[0])), load)
    modes = modes_of(job)
    damping = damping_ratios(load.damping, len(modes.frequencies))
    resonators = Resonators(modes.frequencies, damping, drive_of(load, modes))
    stress, residual = modes.stress, residual_of(load, modes, resonators)
    if residual is not None:
        stress, resonators = np.concatenate([stress, residual[:, None]], 1), attrs.evolve(resonators, residual=True)
    edges = resolving(psd.frequencies, modes.frequencies, damping)
    sharp, steady = psd, resonators.at(np.zeros(1))[0].real
    if spectra.signal is not None and load.resolution is None:
        # Welch's estimate would smear a tone beyond a resonance's peak, which itself averages this one's noise.
        step = min((damping * modes.frequencies).min() / _STEPS_IN_A_PEAK, psd.frequencies[1])
        sharp = periodogram(spectra.signal, 2 * psd.frequencies[-1], step)
    pairs = resonators.pair_moments(resolving(sharp.frequencies, modes.frequencies, damping), sharp.at)
    static = spectra.means[0] * steady @ stress if spectra.means.any() else None
    findings = assess_response(job, modes.points, stress, pairs, static, modes.jumps)
    findings.models = [own for own in (modes.reader, *findings.models) if own]
    summary = findings.summary
    worst = stress[summary["location"]["index"]]

    shares, rows = _shares(worst, pairs[0]), _rows(load, modes, damping)
    summary["modes"] = [row | {"share": share} for row, share in zip(rows, shares, strict=False)]
    summary["source"] = {"step": modes.points.step, "frame": None}
    summary["excitation"] = {
        "rms": rms,
        "unit": "N" if load.force else "g",
        "mass_share": None if rows[0]["mass_share"] is None else sum(row["mass_share"] for row in rows),
        "residual_share": None if residual is None else shares[-1],
    }
    gain = np.square(np.abs(resonators.at(edges) @ deviator(worst))).sum(axis=1)
    findings.extra["hot_spot"] = {"frequencies": edges, "psd": gain * psd.at(edges), "load_psd": psd.at(edges)[None]}

    def largest(index: int) -> float:
        return float(abs(steady[index]) * np.linalg.norm(deviator(stress[:, index]), axis=1).max())

    if load.force:
        doubts.warn_of_force()
    elif not job.load.modes:
        doubts.check_mass(summary["excitation"]["mass_share"], residual is not None)
        doubts.warn_of_isolation(rows, psd.frequencies, psd.values)
        doubts.warn_of_mirror(modes.points, unit_vector(load.base))
    doubts.warn_of_reach(psd.frequencies, psd.values, modes.frequencies.max())
    doubts.warn_of_near_misses(rows, psd.at, psd.frequencies, largest, summary["rms"])
    leading = int(shares[: len(rows)].argmax())
    if spectra.signal is not None:
        doubts.warn_of_smearing(rows[leading], sharp.frequencies, len(spectra.signal), load.resolution is not None)
    shape = np.sqrt(pairs[0, leading, leading]) * stress[:, leading]
    return attrs.evolve(findings, points=attrs.evolve(findings.points, stress=shape))


def _shares(stress: FloatArray, variances: FloatArray) -> FloatArray:
    """Of one point's variance. Two modes halve what they give together, so one that opposes the rest is negative."""
    deviators = deviator(stress)
    parts = (deviators @ deviators.T * variances).sum(axis=1)
    return parts / (parts.sum() or 1)


def _rows(load: Any, modes: Modes, damping: FloatArray) -> list[dict[str, Any]]:
    held: Any = [None] * len(damping)
    if load.base is not None and modes.total_mass:
        held = along(modes.participation, unit_vector(load.base)) ** 2 / modes.total_mass
    keys = "number", "frequency", "damping", "mass_share"
    return [
        dict(zip(keys, own, strict=True)) for own in zip(modes.numbers, modes.frequencies, damping, held, strict=True)
    ]
