"""Structured meshes for solver tests."""

import re
from contextlib import contextmanager

import numpy as np

from fatigue_core import ElementBlock, Mesh, fe

_QUAD = [(0, 0), (2, 0), (2, 2), (0, 2), (1, 0), (2, 1), (1, 2), (0, 1)]
_TRIANGLES = [[(0, 0), (2, 0), (2, 2), (1, 0), (2, 1), (1, 1)], [(0, 0), (2, 2), (0, 2), (1, 1), (1, 2), (0, 1)]]


def grid(kind, columns, rows, mapping=lambda u, v: (u, v)):
    """The unit square, mapped. Its sets of nodes are left, right, bottom and top."""
    count = int(kind[3])
    patterns = np.array([_QUAD] if count in (4, 8) else _TRIANGLES)[:, :count]
    cells = 2 * np.indices((columns, rows)).reshape(2, -1).T
    steps = (cells[:, None, None] + patterns).reshape(-1, 2)
    keys, nodes = np.unique(steps @ [2 * rows + 1, 1], return_inverse=True)
    u, v = keys // (2 * rows + 1) / (2 * columns), keys % (2 * rows + 1) / (2 * rows)
    nodes = nodes.reshape(-1, count)
    block = ElementBlock("quad" if count in (4, 8) else "triangle", nodes, 1 + np.arange(len(nodes)), type=kind)
    edges = {"left": u == 0, "right": u == 1, "bottom": v == 0, "top": v == 1}
    return Mesh(np.column_stack(mapping(u, v)), [block], node_sets={k: np.flatnonzero(on) for k, on in edges.items()})


def surface(mesh, nodes):
    """The sides whose nodes all lie among ``nodes``."""
    (block,) = mesh.blocks
    elements, sides = np.nonzero(
        np.column_stack([np.isin(block.nodes[:, own], nodes).all(axis=1) for own in block.sides])
    )
    return fe.Surface(elements, sides + 1)


def model(mesh, constraints, loads=(), E=1000, nu=0.3, thickness=1):
    section = fe.Section(np.arange(len(mesh.element_labels)), E=E, nu=nu, thickness=thickness)
    return fe.Model(mesh, [section], constraints, loads)


_CUBE = np.array([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)])
_SOLIDS = {
    "tetra": ("0126 0236 0376 0746 0456 0516", "01 12 20 03 13 23"),
    "wedge": ("012456 023467", "01 12 20 34 45 53 03 14 25"),
    "hexahedron": ("01234567", "01 12 23 30 45 56 67 74 04 15 26 37"),
}


def bricks(kind, counts, mapping=lambda u, v, w: (u, v, w)):
    """The unit cube, mapped. Its sets of nodes are u0, u1, v0, v1, w0 and w1."""
    count = int(re.match(r"C3D(\d+)", kind)[1])
    name = {4: "tetra", 10: "tetra", 6: "wedge", 15: "wedge"}.get(count, "hexahedron")
    pieces, edges = ([list(map(int, word)) for word in own.split()] for own in _SOLIDS[name])
    corners = 2 * _CUBE[pieces]
    patterns = np.concatenate([corners, corners[:, edges].sum(axis=2) // 2], axis=1)[:, :count]
    steps, sizes = 2 * np.indices(counts).reshape(3, -1).T[:, None, None] + patterns, 2 * np.array(counts) + 1
    keys, nodes = np.unique(np.ravel_multi_index(steps.reshape(-1, 3).T, sizes), return_inverse=True)
    natural, nodes = np.array(np.unravel_index(keys, sizes)) / (sizes[:, None] - 1), nodes.reshape(-1, count)
    sets = {
        f"{axis}{end}": np.flatnonzero(own == end) for axis, own in zip("uvw", natural, strict=True) for end in (0, 1)
    }
    block = ElementBlock(name, nodes, 1 + np.arange(len(nodes)), type=kind)
    return Mesh(np.column_stack(mapping(*natural)), [block], node_sets=sets)


@contextmanager
def modelling():
    import gmsh

    gmsh.initialize(interruptible=False)
    gmsh.option.setNumber("General.Terminal", 0)
    try:
        yield gmsh
    finally:
        gmsh.finalize()
