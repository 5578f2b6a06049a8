"""Shells and beams whose results have lost their bending. ccx expands each into a solid, and does not say so."""

import re
from collections.abc import Callable, Collection

import numpy as np

from fatigue_core import Mesh, StressField
from fatigue_core.toolkit import FloatArray, IntArray, warn

WITH_MORE_POINTS = {"S4R": "S4", "B31R": "B31"}
"""The types that become a brick with one point, and their twins with eight."""
_OPPOSITE_FACES = (([0, 1, 2, 3], [4, 5, 6, 7]), ([0, 1, 5, 4], [3, 2, 6, 7]), ([0, 3, 7, 4], [1, 2, 6, 5]))
_ONE_POINT = {
    ("hexahedron", 8): "C3D8R|C(PS|PE|AX)4R",
    ("quad", 4): "C(PS|PE|AX)4R",
    ("tetra", 4): "C3D4",
    ("triangle", 3): "C(PS|PE|AX)3",
    ("wedge", 6): "C(PS|PE|AX)3",
}
"""By the shape and nodes that they have in a .frd, where plane elements may be slabs."""
_NOISE = 1e-6
_MOST_BENDING = 0.02


def has_bending(types: Collection[str]) -> bool:
    return any(re.match(r"S[3468]|B[23]", kind) for kind in types)


def check_types(types: Collection[str]) -> None:
    if WITH_MORE_POINTS.keys() & set(types):
        warn_of_one_point()
    if "S3" in types or "S3R" in types:
        warn("CalculiX's S3 shell is far too stiff, so its stresses miss much of the bending. Use S6 or S8R.")


def warn_of_one_point() -> None:
    warn(
        "The shells, beams or bricks have one integration point through the thickness, so their stresses have lost"
        " their bending. Use S4, S8R, B31, B32R or C3D8I in place of S4R, B31R or C3D8R."
    )


def check_nodal(field: StressField, types: Collection[str], moves: Callable[[], FloatArray | None]) -> None:
    """``types`` are those of the job's deck, if it is at hand; ``moves`` gives the mesh's displacements, if any."""
    mesh = field.mesh
    assert mesh is not None and field.node is not None
    check_types(types)
    stress = np.zeros((len(mesh.coordinates) + 1, 6))
    stress[mesh.find_nodes(field.node)] = field.stress
    _check_centres(mesh, stress, types)
    in_body = np.zeros(len(stress), bool)
    for block in mesh.blocks:
        in_body[block.nodes] |= block.shape != "line"
    for block in mesh.blocks:
        if block.shape == "tetra" or block.nodes.shape[1] > 8 or not (own := stress[block.nodes]).any():
            continue
        if block.shape == "hexahedron" and block.nodes.shape[1] == 8:
            if _is_one_point_layer(mesh, block.nodes, own, moves):
                warn_of_one_point()
        elif block.shape == "wedge" and block.nodes.shape[1] == 6:
            labels = mesh.node_labels[block.nodes]
            check_types(["S3"] * bool((labels[:, 3:] - labels[:, :3] == 2).all() and not types))
        elif block.shape in ("line", "triangle", "quad") and (not types or has_bending(types)):
            # Springs and gaps are lines too, and show the stress of the bodies that they join.
            is_beam = block.shape == "line" and stress[block.nodes[~in_body[block.nodes]]].any()
            if is_beam or (block.shape != "line" and (types or _leaves_its_plane(mesh, block.nodes, own, moves()))):
                warn(
                    "This file has the shells' or beams' stresses averaged through the thickness, so they have lost"
                    " their bending. Run the job again with OUTPUT=3D on *EL FILE and *NODE FILE, and without"
                    " SECTION FORCES."
                )


def _check_centres(mesh: Mesh, stress: FloatArray, types: Collection[str]) -> None:
    """A node's value is the mean of its elements', so on the surface it is that of their centres if they have one."""
    peak = int(np.einsum("nc,nc->n", stress, stress).argmax())
    if np.ptp(stress[:-1], axis=0).max() <= _MOST_BENDING * np.abs(stress[peak]).max():
        return
    for block in (own for own in mesh.blocks if (own.nodes == peak).any()):
        pattern = _ONE_POINT.get((block.shape, block.nodes.shape[1]))
        if kinds := sorted(own for own in types if pattern and re.fullmatch(pattern, own)):
            warn(
                f"The {kinds[0]} elements have one stress each, so the .frd's surface has that of their centres. It"
                " misses the peak of bending and of notches, and the life may be far too long. Read the job's .dat,"
                ' with the deck as source.mesh and position = "surface"; or use quadratic elements.'
            )
            return


def _leaves_its_plane(mesh: Mesh, nodes: IntArray, stress: FloatArray, moves: FloatArray | None) -> bool:
    """Plane and axisymmetric elements are written like shells, but lie, move and shear only in x and y."""
    arrays = [(mesh.coordinates[nodes] - mesh.coordinates[nodes[0, 0]], 2), (stress, 4)]
    arrays += [] if moves is None else [(moves[nodes], 2)]
    return any(np.abs(own[..., first:]).max() > _NOISE * np.abs(own).max() for own, first in arrays)


def _is_one_point_layer(
    mesh: Mesh, nodes: IntArray, stress: FloatArray, moves: Callable[[], FloatArray | None]
) -> bool:
    """One point gives two opposite faces the same stress, down to its rounding noise."""
    for lower, upper in _OPPOSITE_FACES:
        alike = (stress[:, lower] == stress[:, upper]).all(axis=(1, 2)) & stress.any(axis=(1, 2))
        if not alike.any():
            continue
        faces = nodes[alike][:, lower], nodes[alike][:, upper]
        if (moved := moves()) is None:
            # ccx numbers a shell's upper node two above the lower one, and a beam's four corners in a row.
            labels = mesh.node_labels[nodes[alike]]
            if (labels[:, upper] - labels[:, lower] == 2).all() or (
                labels[:, [3, 7, 4]] - labels[:, :1] == [1, 2, 3]
            ).all():
                return True
            continue
        below, above = (_edge_strains(mesh.coordinates[face], moved[face]) for face in faces)
        if np.abs(above - below).max() > _MOST_BENDING * np.abs(above + below).max():
            return True
    return False


def _edge_strains(places: FloatArray, moves: FloatArray) -> FloatArray:
    edges, stretches = (np.roll(own, 1, axis=1) - own for own in (places, moves))
    return (edges * stretches).sum(axis=2) / (edges**2).sum(axis=2).clip(min=1e-300)
