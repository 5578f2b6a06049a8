"""The material, spectrum and jobs of Liu and Sun's lug, and their law written out plainly."""

import tomllib
from pathlib import Path

from meshes import grid, model, surface

from fatigue_core import fe

FOLDER = Path(__file__).parents[1] / "examples" / "jobs" / "lug"
ALLOY = {"E": 71000, "nu": 0.33, "sigma_u": 435, "sigma_w": 135}
LEMAITRE = {"name": "lemaitre", "S": 10**2.152, "m": 6.127, "Dc": 0.35, "eps_p": 0.15, "c": 1.4}
SPECTRUM = [{"scale": kN, "R": 0.06, "cycles": cycles} for kN, cycles in ((6.5, 500), (10, 302), (8.5, 600))]


def uniaxial(stress):
    return {"stress": [[stress, 0, 0, 0, 0, 0]]}


def damage_job(source, load=None, material=(), law=(), **method):
    return {
        "analysis": "damage",
        "source": source if isinstance(source, dict) else {"model": source},
        "material": ALLOY | dict(material),
        "load": load or {"R": 0.06},
        "method": {"damage": LEMAITRE | dict(law), **method},
    }


def mean_lug(name="lug.inp", source=(), **method):
    return damage_job({"path": FOLDER / name, **dict(source)}, {"blocks": SPECTRUM}, **method)


def sampled_lug(samples, coupled=True, source=None):
    job = tomllib.loads((FOLDER / "job.toml").read_text(encoding="utf-8"))
    job["sampling"]["samples"], job["method"]["coupled"] = samples, coupled
    return job | {"source": source or {"path": FOLDER / "lug.inp"}}


def bar(kind="CPS4", *, stress=None, strain=None):
    mesh = grid(kind, 2, 1)
    held = [fe.Support(mesh.node_sets["left"], 1), fe.Support(mesh.node_sets["left"][0], 2)]
    if strain is not None:
        return model(mesh, [*held, fe.Support(mesh.node_sets["right"], 1, strain)], E=71000, nu=0.33)
    return model(mesh, held, [fe.Pressure(surface(mesh, mesh.node_sets["right"]), -stress)], E=71000, nu=0.33)


def plain_rates(peak, R=0.06):
    """Per uniaxial cycle: the share of the incubation, and the damage."""
    r = 135 / 435
    limit = 435 * (r + (1 - r) * ((1 + R) / 2) ** (1 / (1.4 * r))) * (1 - R) / 2
    span = peak * (1 - R)
    if span <= 2 * limit:
        return 0.0, 0.0
    strain, triaxiality = 2 * span / 71000, 2 * 1.33 / 3 + 3 * 0.34 * (peak / 3 / 135) ** 2
    threshold = 0.15 * ((435 - limit / 2) / (span / 2)) ** 6.127
    return strain / threshold, 135**2 * triaxiality / (2 * 71000 * 10**2.152) * strain
