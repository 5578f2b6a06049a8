"""A T-joint on three meshes against statics, and a welded channel against its tests."""

import csv
import sys

import attrs
import joints
import numpy as np
from _timing import heading, row
from helpers import DATA
from meshes import model, modelling, surface

import fatigue_core as fc
from fatigue_core import fe

WALL, AREA, LEG = 2.24, 223.98, 1.6 * 2**0.5


def assessed(part, thickness, stress):
    """The range at the toe and the life, under the model's load at R = 0."""
    curve = {"name": "iiw", "FAT": 100}
    job = {
        "source": {"model": part, "position": "surface"},
        "load": {"R": 0},
        "method": {"criterion": "max-principal", "sn_curve": {"name": "iiw", "FAT": 160}},
        "welds": [{"toe": "toe", "thickness": thickness, "stress": stress, "sn_curve": curve}],
    }
    (found,) = fc.run(job).summary["welds"]
    return found["range"], found["life"]


def t_joints():
    heading("Elements", "size / t", "structural (MPa)", "over statics", "hot-spot (MPa)")
    for kind in "CPE8", "CPE3", "C3D10":
        for size in 10, 5, 2.5:
            part = joints.t_joint(kind, size, growth=1)
            structural, hot_spot = (assessed(part, joints.T, own)[0] for own in ("structural", "hot-spot"))
            row(
                kind,
                f"{size / joints.T:g}",
                f"{structural:.1f}",
                f"{structural / joints.STATICS:.3f}",
                f"{hot_spot:.1f}",
            )


def channel(size):
    """A quarter, under 1 kN. The attachment stands on the outside of the web, y = 0, and is welded all round."""
    with modelling() as gmsh:
        occ = gmsh.model.occ

        def rounded(inset):
            radius, side, top = 2.5 + WALL - inset, 15 - inset, -inset
            boxes = (0, -38.79, 0, 200, 38.79 + top - radius, side), (0, -38.79, 0, 200, 38.79 + top, side - radius)
            bend = occ.addCylinder(0, top - radius, side - radius, 200, 0, 0, radius)
            return occ.fuse([(3, bend)], [(3, occ.addBox(*own)) for own in boxes])[0]

        def outline(y, out):
            x, z = 25 + out, WALL / 2 + out
            tags = [occ.addPoint(*own) for own in ((0, y, 0), (x, y, 0), (x, y, z), (0, y, z))]
            return occ.addWire([occ.addLine(tags[n - 1], tags[n]) for n in range(4)])

        weld = occ.addThruSections([outline(0, LEG), outline(LEG, 0)], makeRuled=True)
        occ.fuse(occ.cut(rounded(0), rounded(WALL))[0], [*weld, (3, occ.addBox(0, 0, 0, 25, 150, WALL / 2))])
        gmsh.option.setNumber("Mesh.MeshSizeFromCurvature", 12)
        gmsh.option.setNumber("Mesh.HighOrderOptimize", 1)

        def size_at(x, y, z):
            from_end, from_toe = np.linalg.norm([x - 28, y, z]), np.linalg.norm([max(x - 28, 0), y, z - 3.4])
            return min(size + 0.3 * max(from_end - 5, 0), 0.4 * WALL + 0.4 * max(from_toe - 2, 0), 6)

        mesh = joints.meshed(gmsh, "C3D10", size_at)
    x, y, z = mesh.coordinates.T
    beyond = np.maximum(x - 25 - LEG, z - WALL / 2 - LEG)
    mesh = joints.with_sets(mesh, toe=np.hypot(beyond, y) < 1e-5)
    end = np.flatnonzero(x > 200 - 1e-5)
    held = [fe.Support(np.flatnonzero(x < 1e-5), 1), fe.Support(np.flatnonzero(z < 1e-5), 3), fe.Support(end, 2)]
    return model(mesh, held, [fe.Pressure(surface(mesh, end), -1000 / AREA)], E=210e3)


def channels():
    with (DATA / "parts" / "weld_channel_attachment.csv").open(encoding="utf-8") as file:
        tests = np.array([(2 * float(own["F_amplitude_kN"]), float(own["cycles"])) for own in csv.DictReader(file)])
    heading(
        "Stress", "size / t", "MPa per kN", "test / predicted life: least", "median", "most", "tests that outlive it"
    )

    def compare(title, size, per_kilonewton, life_at_50):
        # Every test is above the knee, where life goes as the cube of the load.
        ratios = tests[:, 1] / (life_at_50 * (50 / tests[:, 0]) ** 3)
        figures = (f"{own:.2f}" for own in (per_kilonewton, *np.percentile(ratios, [0, 50, 100])))
        row(title, size, *figures, f"{(ratios > 1).sum()} of {len(ratios)}")

    for share in 0.4, 0.2:
        part = channel(share * WALL)
        (load,) = part.loads
        part = attrs.evolve(part, loads=[attrs.evolve(load, value=50 * load.value)])
        for stress in "hot-spot", "structural":
            size, life = assessed(part, WALL, stress)
            compare(f"{stress.capitalize()}, FAT 100", share, size / 50, life)
    for title, size, fat in ("The report's shell hot-spot, FAT 100", 8.22, 100), ("Nominal, FAT 71", 1000 / AREA, 71):
        compare(title, "", size, 2e6 * (fat / (50 * size)) ** 3)


if __name__ == "__main__":
    {"t-joint": t_joints, "channel": channels}[sys.argv[1]]()
