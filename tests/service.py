"""Jobs with load channels, and plain scans over planes to check them against."""

import csv

import numpy as np
from helpers import as_matrices

import fatigue_core as fc

STEEL = {"sigma_u": 1500, "sigma_w": 400, "tau_w": 260}
CURVE = {"name": "basquin", "sigma_f": 2000, "b": -0.125}
EVERY_CRITERION = ["max-principal", "mises", "sines", "crossland", "matake", "findley", "dang-van", "papadopoulos"]
TENSION, TORSION = np.eye(6)[[0, 3]]


def channel_job(cases, signals, criterion="max-principal", counting="rainflow", material=STEEL, **method):
    channels = [
        {"source": case if isinstance(case, dict) else {"stress": np.atleast_2d(case)}, "signal": signal}
        for case, signal in zip(cases, signals, strict=True)
    ]
    return {
        "material": dict(material),
        "load": {"counting": counting, "channels": channels},
        "method": {"criterion": criterion, "sn_curve": CURVE, **method},
    }


def run_channels(*arguments, **keywords):
    return fc.run(channel_job(*arguments, **keywords))


def noise(seed, channels, samples, smoothing=4):
    white = np.random.default_rng(seed).normal(size=(channels, samples + smoothing - 1))
    return np.array([np.convolve(row, np.ones(smoothing), "valid") for row in white]) / np.sqrt(smoothing)


def hemisphere(degrees):
    """Normals, and two directions in each plane."""
    tilts = np.radians(np.arange(0, 90.1, degrees))
    pairs = [(t, p) for t in tilts for p in np.linspace(0, 2 * np.pi, max(round(360 * np.sin(t) / degrees), 1), False)]
    tilt, turn = np.transpose(pairs)
    normals = np.column_stack([np.sin(tilt) * np.cos(turn), np.sin(tilt) * np.sin(turn), np.cos(tilt)])
    across = np.column_stack([-np.sin(turn), np.cos(turn), 0 * turn])
    return normals, across, np.cross(normals, across)


def resolved(stress, normals, directions):
    return np.einsum("pi,tij,pj->pt", normals, as_matrices(stress), directions, optimize=True)


def rows_of(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def bending_and_torsion(test, criterion, material, **method):
    """The summary of one row of the published test tables."""
    angle, (sigma_a, sigma_m, tau_a, tau_m) = (
        np.radians(np.arange(360)),
        (float(test[f"{name}_MPa"]) for name in ("sigma_a", "sigma_m", "tau_a", "tau_m")),
    )
    signals = sigma_m + sigma_a * np.sin(angle), tau_m + tau_a * np.sin(angle - np.radians(float(test["phase_deg"])))
    return run_channels([TENSION, TORSION], signals, criterion, "single-cycle", material, **method).summary


def error_index(test, criterion, **method):
    """How far σ_ea at the measured fatigue limit is above σ_w, in per cent."""
    material = {
        "sigma_w": float(test["f_m1_MPa"]),
        "tau_w": float(test["t_m1_MPa"]),
        "sigma_u": float(test["Su_as_printed_MPa"]),
    }
    return 100 * (bending_and_torsion(test, criterion, material, **method)["sigma_ea"] / material["sigma_w"] - 1)
