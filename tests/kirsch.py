"""Kirsch's hole of radius 2 under 100 MPa along y: a quarter of a ring, loaded on its rim as the infinite plate is."""

import numpy as np
from meshes import modelling

import fatigue_core as fc
from fatigue_core import fe

RADIUS, RIM, E, NU = 2.0, 12.0, 2e5, 0.3
GRADIENT, POINT, LINE = 7 / 6, 274.858, 256.022
STEEL = {"sigma_u": 600, "sigma_w": 270, "Kth": 12, "group": "steel"}
CURVE = {"name": "basquin", "sigma_f": 270 * 10**1.2, "b": -0.2}
_GMSH = {
    "CPS3": ("triangle", 2, range(3)),
    "CPS6": ("triangle", 9, range(6)),
    "CPS4": ("quad", 3, range(4)),
    "CPS8": ("quad", 16, range(8)),
    "CPS8R": ("quad", 16, range(8)),
    "C3D10": ("tetra", 11, [0, 1, 2, 3, 4, 5, 6, 7, 9, 8]),
    "C3D8": ("hexahedron", 5, range(8)),
    "C3D20R": ("hexahedron", 17, [*range(8), 8, 11, 13, 9, 16, 18, 19, 17, 10, 12, 14, 15]),
}


def quarter(kind, size, thickness=1.0, growth=0.25):
    """Free meshes by gmsh, with elements of this size at the hole."""
    name, number, order = _GMSH[kind]
    with modelling() as gmsh:
        shapes = gmsh.model.occ
        ring = shapes.cut([(2, shapes.addDisk(0, 0, 0, RIM, RIM))], [(2, shapes.addDisk(0, 0, 0, RADIUS, RADIUS))])[0]
        plate = shapes.intersect(ring, [(2, shapes.addRectangle(0, 0, 0, RIM + 1, RIM + 1))])[0]
        if solid := kind.startswith("C3"):
            layers = {"numElements": [2], "recombine": True} if name == "hexahedron" else {}
            shapes.extrude(plate, 0, 0, thickness, **layers)
        shapes.synchronize()
        options = {"ElementOrder": 1 + (number > 8), "RecombineAll": name in ("quad", "hexahedron")}
        options |= {"SecondOrderIncomplete": 1, "MeshSizeExtendFromBoundary": 0}
        for key, value in options.items():
            gmsh.option.setNumber(f"Mesh.{key}", value)
        gmsh.model.mesh.setSizeCallback(lambda _, __, x, y, *rest: size + growth * max(np.hypot(x, y) - RADIUS, 0))
        gmsh.model.mesh.generate(2 + solid)
        tags, places, _ = gmsh.model.mesh.getNodes()
        nodes = np.argsort(tags)[gmsh.model.mesh.getElementsByType(number)[1].astype(int) - 1].reshape(-1, len(order))
    block = fc.ElementBlock(name, nodes[:, list(order)], 1 + np.arange(len(nodes)), type=kind)
    return fc.Mesh(places.reshape(-1, 3).round(12), [block])


def model(mesh, nu=NU):
    """A solid is held in plane strain, for which the closed form is exact."""
    x, y, z = mesh.coordinates.T
    solid, r, angle = z.any(), np.hypot(x, y), np.arctan2(y, x) - np.pi / 2
    kappa, scale = 3 - 4 * nu if solid else (3 - nu) / (1 + nu), 100 * RADIUS * (1 + nu) / (4 * E)
    rho = RADIUS / r
    along = (kappa + 1) * np.cos(angle) * (1 / rho + 2 * rho) + 2 * (rho - rho**3) * np.cos(3 * angle)
    across = np.sin(angle) * ((kappa - 3) / rho + 2 * rho * (1 - kappa)) + 2 * (rho - rho**3) * np.sin(3 * angle)
    rim = np.flatnonzero(r > RIM - 1e-6)
    held = [fe.Support(np.setdiff1d(np.flatnonzero(own < 1e-9), rim), dof) for dof, own in ((1, x), (2, y))]
    held += [fe.Support(rim, 1, -scale * across[rim]), fe.Support(rim, 2, scale * along[rim])]
    if solid:
        held.append(fe.Support(np.flatnonzero((z < 1e-9) | (z > z.max() - 1e-9)), 3))
    return fe.Model(mesh, [fe.Section(np.arange(len(mesh.element_labels)), E=E, nu=nu)], held, [])


def run(source, support, load=None, **keys):
    method = {"criterion": "max-principal", "sn_curve": CURVE, "support": support} | keys.pop("method", {})
    job = {"analysis": "life", "source": source, "material": STEEL, "load": load or {"R": -1}, "method": method}
    return fc.run(job | keys)


def errors(source):
    """At the worst point, of the gradient, and of the point and line stresses."""
    point, line = (run(source, {"name": "critical-distance", "method": own}).summary for own in ("point", "line"))
    found = run(source, "gradient").summary["factors"]["gradient"], point["sigma_ea"], line["sigma_ea"]
    return np.divide(found, (GRADIENT, POINT, LINE)) - 1
