"""Solid parts as flat decks, meshed by gmsh. Run as a script, this writes the bracket example's deck."""

import sys
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from meshes import modelling

STEEL = "*Material, name=Steel\n*Elastic\n210000., {nu}\n*Solid Section, elset=Part, material=Steel\n"


def _tetrahedra(gmsh, size, per_turn=0):
    gmsh.model.occ.synchronize()
    options = {"MeshSizeMax": size, "MeshSizeFromCurvature": per_turn, "MeshSizeExtendFromBoundary": 0}
    for name, value in (options | {"ElementOrder": 2, "HighOrderOptimize": int(per_turn > 0)}).items():
        gmsh.option.setNumber(f"Mesh.{name}", value)
    gmsh.model.mesh.generate(3)
    tags, places, _ = gmsh.model.mesh.getNodes()
    nodes = np.argsort(tags)[gmsh.model.mesh.getElementsByType(11)[1].astype(int) - 1].reshape(-1, 10)
    # gmsh has the last two mid-side nodes the other way round.
    return places.reshape(-1, 3), nodes[:, [0, 1, 2, 3, 4, 5, 6, 7, 9, 8]]


def bracket(size, thickness=12, per_turn=0):
    """An angle with a fillet, two bolt holes and a bore. Its foot is held, and its top is pushed sideways."""
    with modelling() as gmsh:
        shapes, back, top = gmsh.model.occ, thickness + 10, thickness + 62
        solids = [shapes.addBox(0, -30, 0, thickness + 58, 60, thickness), shapes.addBox(0, -30, 0, thickness, 60, top)]
        solids.append(shapes.addBox(0, -30, 0, back, 60, back))
        body = shapes.fuse([(3, solids[0])], [(3, own) for own in solids[1:]])[0]
        holes = [
            shapes.addCylinder(back, -31, back, 0, 62, 0, 10),
            shapes.addCylinder(-1, 0, top - 30, 0.5 + back, 0, 0, 15),
        ]
        holes += [shapes.addCylinder(thickness + 40, y, -1, 0, 0, back, 5.5) for y in (-16, 16)]
        shapes.cut(body, [(3, own) for own in holes])
        places, nodes = _tetrahedra(gmsh, size, per_turn)
    return places, nodes, places[:, 2] < 1e-6, places[:, 2] > top - 1e-6


def box_beam(size):
    """Walls of 2 mm, with one element through them."""
    with modelling() as gmsh:
        shapes = gmsh.model.occ
        holes = [shapes.addBox(-48, -28, -1, 96, 56, 402), shapes.addCylinder(0, -40, 120, 0, 80, 0, 20)]
        shapes.cut([(3, shapes.addBox(-50, -30, 0, 100, 60, 400))], [(3, own) for own in holes])
        places, nodes = _tetrahedra(gmsh, size)
    return places, nodes, places[:, 2] < 1e-6, places[:, 2] > 400 - 1e-6


def grooved_shaft(side, layers):
    """Of eight-node bricks."""
    u, v, w = np.meshgrid(*(np.linspace(-1, 1, count + 1) for count in (side, side, layers)), indexing="ij")
    z = 20 * w + 20 * w**3
    radius = 10 - 2.5 * np.exp(-((z / 2.5) ** 2))
    x, y = radius * u * np.sqrt(1 - 0.45 * v**2), radius * v * np.sqrt(1 - 0.45 * u**2)
    index = np.arange(z.size).reshape(z.shape)
    corners = [(i, j, k) for k in (0, 1) for i, j in ((0, 0), (1, 0), (1, 1), (0, 1))]
    nodes = np.column_stack([index[i : i + side, j : j + side, k : k + layers].ravel() for i, j, k in corners])
    return np.column_stack([x.ravel(), y.ravel(), z.ravel()]), nodes, w.ravel() == -1, w.ravel() == 1


def _rows(labels, width):
    return "".join(", ".join(map(str, labels[at : at + width])) + "\n" for at in range(0, len(labels), width))


def mesh_lines(part, kind):
    places, nodes, held, _ = part
    yield "*Node, nset=All\n"
    yield from (f"{label}, {x:.6g}, {y:.6g}, {z:.6g}\n" for label, (x, y, z) in enumerate(places.round(9).tolist(), 1))
    yield f"*Element, type={kind}, elset=Part\n"
    yield _rows(np.column_stack([1 + np.arange(len(nodes)), nodes + 1]).ravel().tolist(), nodes.shape[1] + 1)
    yield "*Nset, nset=Foot\n" + _rows((1 + np.flatnonzero(held)).tolist(), 16)


def write_part(path, part, kind, force, nu=0.3):
    """For any solver: the force along x is shared by the top's nodes, and the stresses go to CalculiX's .frd."""
    top = 1 + np.flatnonzero(part[3])
    step = f"*Boundary\nFoot, 1, 3\n*Step\n*Static\n*Cload\nTop, 1, {force / len(top):.8g}\n*El File\nS\n*End Step\n"
    lines = [*mesh_lines(part, kind), "*Nset, nset=Top\n", _rows(top.tolist(), 16), STEEL.format(nu=nu), step]
    Path(path).write_text("".join(lines), encoding="ascii")


if __name__ == "__main__":
    part = bracket(6.5, per_turn=32)
    sides = {1: [0, 1, 2], 2: [0, 3, 1], 3: [1, 3, 2], 4: [2, 3, 0]}
    top = [
        f"{1 + own}, S{side}\n"
        for side, face in sides.items()
        for own in np.flatnonzero(part[3][part[1][:, face]].all(1))
    ]
    lines = [
        "*Heading\nA steel angle, held at its foot. Its top is pushed back with 3.6 kN and sideways with 1.8 kN\n",
        *mesh_lines(part, "C3D10"),
        "*Surface, name=Top\n",
        *top,
        STEEL.format(nu=0.3),
        "*Boundary\nFoot, PINNED\n*Step, name=Push\n*Static\n*Dsload\nTop, TRVEC, 5.5902, -2., 1., 0.\n*End Step\n",
    ]
    folder = Path(__file__).parents[1] / "examples" / "jobs" / "bracket"
    (folder / "angle.inp").write_text("".join(lines), encoding="ascii", newline="\n")
