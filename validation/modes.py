"""A cantilever's frequencies against beam theory, and against CalculiX on the same deck."""

import tempfile
import warnings
from pathlib import Path

import numpy as np
from _timing import heading, row
from cantilevers import DENSITY, LENGTH, beam_theory, cantilever, tip_mass

from fatigue_core import Source
from fatigue_plugins.analyses._shared.modes import read_modes

MASS = DENSITY * LENGTH * 24
CASES = [("C3D20", 0), ("C3D20R", 0), ("C3D8I", 0), ("CPS8", 0), ("C3D20", 2), ("C3D8I", 2)]


def bending(path, **options):
    """The first two in the thin direction."""
    found = read_modes(Source(path, **options))
    return found.frequencies[found.effective_masses[:, 1] > 0.02 * MASS][:2]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    heading("Elements", "tip mass / beam's", "first (Hz)", "second (Hz)", "off beam theory (%)", "off CalculiX (%)")
    with tempfile.TemporaryDirectory() as folder:
        for kind, ratio in CASES:
            path = Path(folder, "beam.inp")
            path.write_text(
                cantilever(kind, extra=tip_mass(f"{ratio * MASS:.9g}", last=3) if ratio else ""), encoding="ascii"
            )
            ours = bending(path)
            gaps = (
                np.abs(ours / own - 1).max() for own in (beam_theory(4, ratio, 2), bending(path, solver="calculix"))
            )
            row(kind, ratio, *(f"{own:.2f}" for own in ours), *(f"{100 * own:.3f}" for own in gaps))
