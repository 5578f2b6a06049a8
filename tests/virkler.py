"""Virkler, Hillberry and Goel's 68 panels: Paris constants from some, and a job that predicts the others."""

import numpy as np
from meshes import model, surface
from scipy.optimize import least_squares
from specimens import crack_job, rectangle

from fatigue_core import fe

WIDTH, RANGE, R = 152.4, 48.28, 0.2


def measured(data):
    """The half lengths, and each panel's cycles at them."""
    table = np.loadtxt(data / "experiments" / "virkler_a_N.csv", delimiter=",", skiprows=1)
    return table[:, 0], table[:, 1:].T


def paris_constants(lengths, cycles):
    """log10 C and n, by least squares on one panel's record, with the handbook's K."""
    middles = (lengths[1:] + lengths[:-1]) / 2
    ranges = RANGE * np.sqrt(np.pi * middles / 1000 / np.cos(np.pi * middles / WIDTH))
    return least_squares(
        lambda own: np.cumsum(np.diff(lengths) / 1000 / 10 ** own[0] / ranges ** own[1]) - cycles[1:], [-10, 3]
    ).x


def job_from(lengths, panels, samples=1000):
    logs, exponents = np.transpose([paris_constants(lengths, cycles) for cycles in panels])
    spread = np.log(10) * logs.std(ddof=1)
    # The job wants the correlation of C itself, not of its logarithm.
    correlation = np.corrcoef(logs, exponents)[0, 1] * spread / np.sqrt(np.expm1(spread**2))
    growth = {
        "name": "paris",
        "C": {"distribution": "lognormal", "log10_mean": logs.mean(), "log10_sd": logs.std(ddof=1)},
        "n": {"distribution": "normal", "mean": exponents.mean(), "sd": exponents.std(ddof=1)},
    }
    mesh = rectangle("CPS4", (0, -279.4), (WIDTH / 2, 279.4))
    loads = [fe.Pressure(surface(mesh, mesh.node_sets[edge]), -RANGE / (1 - R)) for edge in ("top", "bottom")]
    half = model(mesh, [fe.Support(mesh.node_sets["left"], 1), fe.Support(mesh.node_sets["bottom"][0], 2)], loads)
    job = crack_job(half, [[0, 0], [9, 0]], 1, 100, R=R, method={"growth": growth}, final_length=49.8)
    return job | {
        "sampling": {"samples": samples, "correlations": [["method.growth.C", "method.growth.n", correlation]]}
    }
