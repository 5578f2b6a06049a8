"""The crack's distance from Wagner's measured path, for several ways in which the pins might bear."""

import attrs
import numpy as np
from _timing import heading, row
from helpers import DATA
from service import rows_of
from specimens import distances_to, grow, wagner

from fatigue_core import fe

SINES = np.sin(2 * np.pi * np.arange(16) / 16).round(9)
BEARINGS = {
    "uniform traction on half of each pin hole": np.heaviside(SINES, 0.5) * 1j,
    "cosine bearing pressure": SINES.clip(0) * np.exp(2j * np.pi * np.arange(16) / 16),
    "uniform traction all round each pin hole": np.full(16, 1j),
}


def bearing(specimen, forces):
    forces, sets = 3000 * forces / forces.sum().imag, specimen.mesh.node_sets
    nodes, forces = np.r_[sets["hole0"], sets["hole1"]], np.r_[forces, -np.roll(forces, 8)]
    loads = [
        fe.Force(node, dof, part)
        for node, own in zip(nodes, forces, strict=True)
        for dof, part in ((1, own.real), (2, own.imag))
        if abs(part) > 1e-6
    ]
    return attrs.evolve(specimen, loads=loads)


rows, paths = rows_of(DATA / "experiments/crack_path_wagner.csv"), {}
for own in rows:
    paths.setdefault(own["series"], []).append([float(own["x_mm"]), float(own["y_mm"])])
measured, (theirs,) = paths.pop("experiment"), paths.values()
heading("Prediction", "mean distance (mm)")
row("Wagner's, by FRANC3D", f"{distances_to(theirs, measured).mean():.2f}")
models = {"each pin touching at one point (the example)": wagner()} | {
    key: bearing(wagner(), own) for key, own in BEARINGS.items()
}
for title, model in models.items():
    points = grow(model, [[-10, 1.6], [8, 1.6]], 0.5, 99)["tips"][0]["points"]
    row(f"Ours, {title}", f"{distances_to(points, measured).mean():.2f}")
