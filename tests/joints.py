"""Welded joints, meshed by gmsh with no regard for the section under the toe."""

import attrs
import numpy as np
from meshes import model, modelling, surface

from fatigue_core import ElementBlock, Mesh, fe

T, TOE, END = 10, 11, 60
PULL, SHEAR = 100, 2
STATICS = PULL + 6 * SHEAR * (END - TOE) / T
"""N/A + M/W at the right toe of ``t_joint``."""
OUTLINE = [(-30, -T), (END, -T), (END, 0), (TOE, 0), (4, 7), (4, 25), (-4, 25), (-4, 7), (-TOE, 0), (-30, 0)]
_SHAPES = {(2, 3): "triangle", (2, 6): "triangle", (2, 4): "quad", (2, 8): "quad", (3, 4): "tetra", (3, 10): "tetra"}


def polygon(gmsh, points):
    occ = gmsh.model.occ
    tags = [occ.addPoint(*own) for own in points]
    return occ.addPlaneSurface(
        [occ.addCurveLoop([occ.addLine(a, b) for a, b in zip(tags, [*tags[1:], tags[0]], strict=True)])]
    )


def meshed(gmsh, kind, size):
    """``size`` is a function of x, y and z."""
    dimension, count = 3 if kind.startswith("C3D") else 2, int(kind[3:].rstrip("R"))
    name = _SHAPES[dimension, count]
    gmsh.model.occ.synchronize()
    gmsh.model.mesh.setSizeCallback(lambda _, __, x, y, z, ___: size(x, y, z) * (1 + (name == "quad")))
    options = {"ElementOrder": 1 + (count > 4), "SecondOrderIncomplete": 1, "MeshSizeExtendFromBoundary": 0}
    for key, value in (options | {"RecombineAll": name == "quad", "SubdivisionAlgorithm": name == "quad"}).items():
        gmsh.option.setNumber(f"Mesh.{key}", value)
    gmsh.model.mesh.generate(dimension)
    tags, places, _ = gmsh.model.mesh.getNodes()
    (nodes,) = gmsh.model.mesh.getElements(dimension)[2]
    used, nodes = np.unique(nodes, return_inverse=True)
    nodes = nodes.reshape(-1, count)[:, [0, 1, 2, 3, 4, 5, 6, 7, 9, 8] if count == 10 else slice(None)]
    order = np.argsort(tags)
    places = places.reshape(-1, 3)[order[tags[order].searchsorted(used)]]
    return Mesh(places, [ElementBlock(name, nodes, 1 + np.arange(len(nodes)), type=kind)])


def with_sets(mesh, **wanted):
    return attrs.evolve(mesh, node_sets={name: np.flatnonzero(own) for name, own in wanted.items()})


def t_joint(kind, size, width=20, nu=0.3, outline=OUTLINE, growth=0.0):
    """A plate with a fillet-welded stiffener, held at the left, pulled and bent from the right."""
    with modelling() as gmsh:
        face = polygon(gmsh, [(x, y, 0) for x, y in outline])
        if solid := kind.startswith("C3D"):
            gmsh.model.occ.extrude([(2, face)], 0, 0, width)
        mesh = meshed(gmsh, kind, lambda x, y, _: size * (1 + growth * max(np.hypot(x - TOE, y + T / 2) / T - 1.5, 0)))
    x, y, _ = mesh.coordinates.round(6).T
    mesh = with_sets(mesh, toe=(x == TOE) & (y == 0), toes=(abs(x) == TOE) & (y == 0), upper=(x == 4) & (y == 7))
    held = [fe.Support(np.flatnonzero(x == x.min()), dof) for dof in (1, 2, 3)[: 2 + solid]]
    pull = fe.Traction(surface(mesh, np.flatnonzero(x == END)), (PULL, -SHEAR, 0))
    return model(mesh, held, [pull], E=210e3, nu=nu)
