"""The hot-spot or structural stress along a weld's toe."""

from typing import Any

import numpy as np
from scipy.spatial import KDTree

from fatigue_core import FatigueError, Mesh, StressField
from fatigue_core.analysis import BadKeyError, under_key
from fatigue_core.toolkit import FloatArray, IntArray, as_matrices

from .._shared.boundary import FLAT_SHAPES, SOLID_SHAPES, Sides, flat_faces, is_shell, outer_sides
from ._cells import filled
from ._interior import Interior
from ._toe_doubts import Doubts, mirrored_walls
from ._toe_lines import legs_of
from ._toe_section import Sections
from ._toe_sets import MAX_TOE_NODES, members, toe_nodes
from ._toe_sheets import is_rim, sheets_at
from ._toe_shells import Shells
from ._toe_sides import PROBES, REACH, Ray, plate_sides
from ._toe_skin import Skin

_NO_PLATE = "has no free surface at the toe; name the elements that the weld stands on"
_TO_THE_TOE = np.array([1.67, -0.67])


def along_toe(
    field: StressField, cases: FloatArray, toe: str, thickness: float, kind: str, plate: str | None
) -> dict[str, Any]:
    if (mesh := field.mesh) is None or not mesh.blocks or (field.node is None and field.element is None):
        raise FatigueError("the stresses are not on a mesh; give the deck as source.mesh")
    with under_key("toe"):
        nodes = toe_nodes(mesh, toe)
        if not 0 < len(nodes) <= MAX_TOE_NODES:
            raise FatigueError(f"{toe!r} has {len(nodes):,} nodes; a toe may have from 1 to {MAX_TOE_NODES:,}")
    with under_key("plate"):
        elements = None if plate is None else members("element set", plate, {**mesh.materials, **mesh.element_sets})
    near = _elements_near(mesh, nodes, REACH * thickness)
    doubts, sheets, parts = Doubts(mesh, toe), sheets_at(mesh, nodes, near), list[dict[str, Any]]()
    for own in sheets or [near]:
        if sheets and elements is not None and not own[elements].any():
            continue
        on_it = np.intersect1d(nodes, mesh.nodes_of(np.flatnonzero(own))) if sheets else nodes
        skin = _skin(field, mesh, on_it, own, bool(sheets))
        lines = _lines(skin, on_it, thickness, elements, doubts, skin.is_shell or bool(sheets))
        parts.append(_read(*_within(field, cases, mesh, own), skin, lines, thickness, kind, doubts))
        parts[-1]["line"] += parts[-2]["line"].max() + 1 if len(parts) > 1 else 0
    if not parts:
        raise BadKeyError("plate", _NO_PLATE)
    return {key: np.concatenate([own[key] for own in parts]) for key in parts[0]}


def _read(
    field: StressField,
    cases: FloatArray,
    skin: Skin,
    lines: list[list[Ray]],
    thickness: float,
    kind: str,
    doubts: Doubts,
) -> dict[str, Any]:
    mesh, rays = skin.mesh, [ray for own in lines for ray in own]
    if skin.is_shell:
        shells, distances = Shells(field, cases, mesh), thickness * np.array(PROBES[1:3])
        faces = [face for own in lines for face in shells.faces for _ in own]
        lines = [own for own in lines for _ in shells.faces]
        rays = [ray for own in lines for ray in own]
        read = np.array([shells.at(skin, ray, face, distances) for ray, face in zip(rays, faces, strict=True)])
        if shells.averaged and len(shells.faces) > 1:
            doubts.of_normals(skin, rays)
        faces = [face * int(np.sign(ray.normal @ ray.spots[0].normal)) for ray, face in zip(rays, faces, strict=True)]
    else:
        if (solid := filled(field, cases)) is None:
            raise BadKeyError("toe", "the source has no stresses near it")
        spots = [spot for ray in rays for spot in (ray.spots[1:3] if len(ray.spots) > 2 else ray.spots[:1] * 2)]
        bodies, faces = solid.bodies[[own.element for own in spots]], [0] * len(rays)
        read = Interior(solid).at(np.array([own.place for own in spots]), bodies).reshape(len(rays), 2, -1, 6)
    directions = np.array([ray.direction for ray in rays])
    tensors = np.einsum("p,npkc->nkc", _TO_THE_TOE, read)
    # On a curved plate, each read-out point has a tangent of its own.
    ways = np.array([[_way(ray, probe) for probe in (1, 2)] for ray in rays])
    stress = np.einsum("p,npi,npkij,npj->nk", _TO_THE_TOE, ways, as_matrices(read), ways)
    mirrored = [] if skin.is_shell else mirrored_walls(field, rays, thickness, doubts)
    if kind == "structural" and not skin.is_shell:
        assert solid is not None
        stress = _structural(Sections(solid, skin.axis), rays, mirrored, thickness, doubts)
    else:
        doubts.of_read_outs(rays, thickness)
    if not skin.is_shell and field.node is not None:
        doubts.of_layers(rays)
    if (missing := np.isnan(stress).any(axis=1) | np.isnan(tensors).any(axis=(1, 2))).any():
        place = mesh.describe_node(rays[missing.argmax()].node)
        raise BadKeyError(
            "toe", f"the source lacks stresses in the plate beside {place}; export those of all its elements"
        )
    return {
        "nodes": np.array([ray.node for ray in rays]),
        "line": np.repeat(np.arange(len(lines)), [len(own) for own in lines]),
        "distance": np.array([ray.leg.distance[ray.at] for ray in rays]),
        "direction": directions,
        "face": np.array(faces),
        "stress": stress,
        "tensors": tensors,
    }


def _way(ray: Ray, probe: int) -> FloatArray:
    way = np.cross(ray.spots[probe].normal, ray.tangent) if len(ray.spots) > 2 else ray.direction
    return way / np.linalg.norm(way)


def _elements_near(mesh: Mesh, nodes: IntArray, reach: float) -> Any:
    sizes = [np.linalg.norm(np.ptp(mesh.coordinates[own.corners], axis=1), axis=1) for own in mesh.blocks]
    return KDTree(mesh.coordinates[nodes]).query(mesh.centroids)[0] < reach + 2 * np.concatenate(sizes)


def _within(field: StressField, cases: FloatArray, mesh: Mesh, near: Any) -> tuple[StressField, FloatArray]:
    kept = np.zeros(len(field), bool)
    if field.element is not None:
        kept = np.r_[near, False][mesh.find_elements(field.element, field.instance)]
    if field.node is not None:
        loose = True if field.element is None else field.element < 0
        kept |= loose & np.isin(mesh.find_nodes(field.node, field.instance), mesh.nodes_of(np.flatnonzero(near)))
    if not kept.any():
        raise BadKeyError("toe", "the source has no stresses near it")
    return field.at(np.flatnonzero(kept)), cases[kept]


def _skin(field: StressField, mesh: Mesh, nodes: IntArray, near: Any, is_sheet: bool) -> Skin:
    touched = [own for own in mesh.blocks if np.isin(own.nodes, nodes).any()]
    flat, axis, shell = [own for own in touched if own.shape in FLAT_SHAPES], None, False
    if any(own.shape in SOLID_SHAPES for own in touched):
        groups = [own for own in outer_sides(mesh) if own.corners > 2]
    elif not flat:
        raise BadKeyError("toe", "its nodes belong to no solid, plane or shell element")
    elif shell := any(is_shell(own, mesh) or (not own.type and field.section_point is not None) for own in flat):
        groups = flat_faces(mesh)
    else:
        groups = [own for own in outer_sides(mesh) if own.corners == 2]
        axis = np.eye(3)[np.ptp(mesh.coordinates[flat[0].nodes.ravel()], axis=0).argmin()]
    groups = [
        Sides(own.nodes[rows], own.elements[rows], own.corners)
        for own in groups
        if (rows := near[own.elements] & ~(is_sheet & is_rim(mesh, own))).any()
    ]
    if not groups:
        raise BadKeyError(
            "toe", "its nodes lie inside the part; give those on the surface, where the weld meets the plate"
        )
    return Skin(mesh, groups, shell, axis)


def _lines(
    skin: Skin, nodes: IntArray, thickness: float, plate: IntArray | None, doubts: Doubts, is_sheet: bool
) -> list[list[Ray]]:
    legs = legs_of(skin, nodes)
    if not legs:
        raise BadKeyError("toe", "its nodes form no line on the surface; give all those where the weld meets the plate")
    if skin.axis is None and sum(len(own.nodes) == 2 or len(own.nodes) == 3 for own in legs) > max(20, len(nodes) / 3):
        raise BadKeyError("toe", "its nodes cover a face; give only the line where the weld meets the plate")
    lines: dict[tuple[int, int], list[Ray]] = {}
    undecided: list[int] = []
    for leg in legs:
        sides = plate_sides(skin, leg, thickness, plate, is_sheet)
        for number, side in enumerate(sides):
            lines.setdefault((leg.line, number), []).extend(side)
        through = is_sheet and plate is not None
        undecided += leg.nodes.tolist() if len(sides) > 1 and not through else []
    if not lines and plate is not None and any(plate_sides(skin, leg, thickness, None, is_sheet) for leg in legs):
        raise BadKeyError("plate", _NO_PLATE)
    if not lines:
        raise BadKeyError("thickness", f"{thickness:g} mm does not fit the mesh at the toe; check it, and source.units")
    doubts.say(
        undecided,
        "the geometry does not tell which side is the plate, so each side was assessed. Name its elements as `plate`.",
    )
    doubts.say(
        np.setdiff1d(nodes, [ray.node for own in lines.values() for ray in own]).tolist(),
        "no stress was found, as no line of the toe runs there on the plate's surface. Check the set.",
    )
    return list(lines.values())


def _structural(
    sections: Sections, rays: list[Ray], mirrored: list[bool], thickness: float, doubts: Doubts
) -> FloatArray:
    for ray in (ray for ray in rays if not ray.wall < REACH * thickness):
        place = doubts.mesh.describe_node(ray.node)
        raise BadKeyError(
            "stress", f'no wall of about {thickness:g} mm lies under {place}; mend thickness, or use "hot-spot"'
        )
    averaged = [ray for ray in rays if not sections.is_sharp(ray)]
    doubts.say(
        [ray.node for ray in averaged if len(ray.spots) < len(PROBES)],
        "the plate ends or meets another weld within 1.5t, where these stresses are summed, so the structural stress"
        " is in doubt. Give stresses at the integration points.",
    )
    doubts.of_size(averaged, thickness)
    return np.array([sections.stress(ray, own) for ray, own in zip(rays, mirrored, strict=True)])
