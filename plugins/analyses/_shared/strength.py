"""Holding the largest stress anywhere against the material's strengths, and those against any real metal's."""

from typing import Any

import numpy as np

from fatigue_core import Cycle, Material
from fatigue_core.toolkit import FloatArray, warn

from .chunks import CHUNK_POINTS, map_chunks

STRONGEST = 5000.0
"""MPa. No structural metal bears this."""
_STIFFEST = 1.5e6
_MOST_HULL_SIGNALS = 4


def stress_size(cycle: Cycle) -> FloatArray:
    """The larger of Mises and any principal stress's size."""
    return np.maximum(np.maximum(cycle.principal[:, 0], -cycle.principal[:, 2]), cycle.mises)


def peak_stress(stress: FloatArray) -> float:
    """Of (n, 6) tensors."""
    return max(map_chunks(lambda own: _peak_stress(stress[own]), len(stress), "Checking the peak", 8 * CHUNK_POINTS))


def _peak_stress(stress: FloatArray) -> float:
    """Only the tensors whose norm is large enough are looked at closely."""
    bounds = np.einsum("nc,nc->n", stress, stress)
    # The squared size is at most 3 times the sum of the squared components, as in pure shear.
    least = stress_size(Cycle(stress[bounds.argmax()][None], 0))[0] ** 2 / 3
    return float(stress_size(Cycle(stress[bounds >= 0.999 * least], 0)).max())


def peak_of_history(cases: FloatArray, signals: FloatArray | None) -> float:
    """The largest stress at any point and instant."""
    if signals is None:
        return peak_stress(cases.reshape(-1, 6))
    if len(signals) == 1:
        return peak_stress(cases[:, 0]) * float(np.abs(signals).max())
    signals = outermost(signals)
    sizes = stress_size(Cycle(cases.reshape(-1, 6), 0)).reshape(cases.shape[:2])
    bounds = sizes @ np.abs(signals).max(axis=1)
    order, peak, step = np.argsort(-bounds), 0.0, max(CHUNK_POINTS // signals.shape[1], 1)
    for at in range(0, len(order), step):
        if bounds[order[at]] <= peak:
            break
        peak = max(peak, peak_stress((signals.T @ cases[order[at : at + step]]).reshape(-1, 6)))
    return peak


def outermost(signals: FloatArray) -> FloatArray:
    """The instants at the corners of the signals' convex hull. Any norm of the stress peaks at one of them."""
    varying = signals[np.ptp(signals, axis=1) > 0]
    if len(varying) < 2:
        return signals[:, [varying[0].argmax(), varying[0].argmin()] if len(varying) else [0]]
    if len(varying) > _MOST_HULL_SIGNALS or signals.shape[1] < 200:
        return signals
    from scipy.spatial import ConvexHull

    scaled = (varying - varying.mean(axis=1, keepdims=True)) / np.ptp(varying, axis=1, keepdims=True)
    # Joggled, as signals that follow each other leave the hull flat.
    return signals[:, np.sort(ConvexHull(scaled.T, qhull_options="QJ").vertices)]


def has_strength(material: Material) -> bool:
    return material.sigma_u is not None or material.sigma_y is not None


def warn_of_peak(peak: float, material: Material) -> None:
    if material.sigma_u is not None and peak > material.sigma_u:
        warn(
            f"The peak stress, {peak:.5g} MPa, passes sigma_u = {material.sigma_u:g} MPa."
            " Check source.units and load.scale; a singular corner or a point load can also cause this."
        )
    elif material.sigma_y is not None and peak > material.sigma_y:
        warn(
            f"The peak stress, {peak:.5g} MPa, passes sigma_y = {material.sigma_y:g} MPa, so the part yields"
            " and its elastic mean and amplitude are not the real ones. Check this life by a method with plasticity."
        )


def warn_of_specimens(cycles: list[Cycle], material: Material) -> None:
    """Where each point has strengths of its own."""
    if has_strength(material):
        sizes = np.max([stress_size(own) for own in cycles], axis=0)
        for key in ("sigma_u", "sigma_y"):
            if (strength := getattr(material, key)) is not None and (excess := sizes / strength).max() > 1:
                own: Any = {key: float(np.broadcast_to(strength, sizes.shape)[excess.argmax()])}
                warn_of_peak(float(sizes[excess.argmax()]), Material(**own))
                return


def warn_of_units(material: Material) -> None:
    for key, most in (*((own, STRONGEST) for own in ("sigma_u", "sigma_y", "sigma_w", "tau_w")), ("E", _STIFFEST)):
        if (value := getattr(material, key)) is not None and value > most:
            warn(f"material.{key} = {value:g} is above any metal's. Give it in MPa, whatever source.units is.")
