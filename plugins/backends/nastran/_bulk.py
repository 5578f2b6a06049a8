"""A model's bulk data, from a .bdf or an .op2, and the mesh made of it."""

from collections import Counter
from collections.abc import Callable
from typing import Any
from weakref import WeakKeyDictionary

import attrs
import numpy as np

from fatigue_core import ElementBlock, FatigueError, Mesh
from fatigue_core.toolkit import FloatArray, IntArray

from ._systems import System, Systems

ELEMENTS: dict[str, tuple[str, int, list[int]]] = {
    # The shape, the corners, and the nodes in Abaqus's order, which has the upright edges last.
    "CHEXA": ("hexahedron", 8, [*range(12), *range(16, 20), *range(12, 16)]),
    "CPENTA": ("wedge", 6, [*range(9), *range(12, 15), *range(9, 12)]),
    "CTETRA": ("tetra", 4, [*range(10)]),
    "CPYRAM": ("pyramid", 5, [*range(13)]),
    **{name: ("quad", 4, [*range(count)]) for name, count in (("CQUAD4", 4), ("CQUADR", 4), ("CQUAD8", 8))},
    **{name: ("triangle", 3, [*range(count)]) for name, count in (("CTRIA3", 3), ("CTRIAR", 3), ("CTRIA6", 6))},
}
MIRRORED = {
    "hexahedron": [*range(4, 8), *range(4), *range(12, 16), *range(8, 12), *range(16, 20)],
    "wedge": [3, 4, 5, 0, 1, 2, 9, 10, 11, 6, 7, 8, 12, 13, 14],
    "tetra": [0, 2, 1, 3, 6, 5, 4, 7, 9, 8],
    "pyramid": [0, 3, 2, 1, 4, 8, 7, 6, 5, 9, 12, 11, 10],
}
ANGLE_PLACES = {"CQUAD4": 6, "CQUADR": 6, "CQUAD8": 14, "CTRIA3": 5, "CTRIAR": 5, "CTRIA6": 8}
"""Of the material angle among a shell's values, in a card as in a record."""
ANGLE_PER_SYSTEM = 512
"""A record holds the material system n as the angle 512 (n + 1)."""
UNSTRESSED = ("CONM", "CMASS", "PLOTEL")
"""They carry no load, so that they have no life is no news."""


@attrs.define
class Bulk:
    nodes: list[tuple[IntArray, IntArray, FloatArray]] = attrs.Factory(list)
    """Labels, systems, and coordinates in those."""
    elements: dict[str, list[IntArray]] = attrs.Factory(dict)
    """Rows of a label, a property and the nodes, with 0 for a missing one."""
    others: Counter[str] = attrs.Factory(Counter)
    uncounted: set[str] = attrs.Factory(set)
    angles: dict[int, float] = attrs.Factory(dict)
    """The shells' material angles that are not zero."""
    systems: Systems = attrs.Factory(Systems)
    materials: dict[int, int] = attrs.Factory(dict)
    """Of each property."""
    laminates: set[int] = attrs.Factory(set)
    inner_fibres: set[int] = attrs.Factory(set)
    """The shell properties whose stresses are not taken at the faces."""
    has_contact: bool = False

    def add_shell(self, number: int, material: int, thickness: float, fibres: list[float]) -> None:
        self.materials[number] = material
        if any(abs(fibre) < 0.45 * thickness for fibre in fibres):
            self.inner_fibres.add(number)


@attrs.frozen
class Facts:
    """What a model says beyond its mesh."""

    system: Callable[[int], System] | None = None
    others: Counter[str] = attrs.Factory(Counter)
    uncounted: frozenset[str] = frozenset()
    laminated: IntArray = attrs.Factory(lambda: np.empty(0, np.int64))
    """Labels of elements, as are the next two."""
    inner_fibres: IntArray = attrs.Factory(lambda: np.empty(0, np.int64))
    mirrored: IntArray = attrs.Factory(lambda: np.empty(0, np.int64))
    """The solids whose nodes the mesh has in the other sense than the model."""
    angles: dict[int, float] = attrs.Factory(dict)
    has_contact: bool = False


# source.mesh hands a reader the mesh alone, but turning its stresses needs the model's coordinate systems too.
_facts: WeakKeyDictionary[Mesh, Facts] = WeakKeyDictionary()


def facts_of(mesh: Mesh | None) -> Facts:
    return Facts() if mesh is None else _facts.get(mesh, Facts())


def mesh_of(bulk: Bulk) -> Mesh:
    labels, systems, given = map(np.concatenate, zip(*bulk.nodes, strict=True))
    rows = _distinct("node", labels, np.column_stack([systems, given]))
    labels, systems, given = labels[rows], systems[rows], given[rows]

    def node(label: int) -> tuple[int, Any]:
        if labels[row := min(int(labels.searchsorted(label)), len(labels) - 1)] != label:
            raise FatigueError(f"a CORD1 entry uses the node {label}, which no GRID defines")
        return int(systems[row]), given[row]

    system, places = bulk.systems.resolver(node), np.empty_like(given)
    for number, rows in groups(systems).items():
        places[rows] = system(number).to_basic(given[rows])
    mesh = Mesh(places, [], node_labels=labels)
    made = [pair for name, tables in bulk.elements.items() for pair in _blocks(mesh, name, np.concatenate(tables))]
    properties = np.concatenate([np.empty(0, np.int64), *(own for _, own, _ in made)])
    by_property = groups(properties)
    by_material: dict[str, list[IntArray]] = {}
    for number, rows in by_property.items():
        if number in bulk.laminates:
            by_material[f"laminate {number}"] = [rows]
        elif number in bulk.materials:
            by_material.setdefault(f"material {bulk.materials[number]}", []).append(rows)
    mesh = attrs.evolve(
        mesh,
        blocks=[block for block, _, _ in made],
        element_sets={f"property_{number}": rows for number, rows in by_property.items()},
        materials={name: np.sort(np.concatenate(rows)) for name, rows in by_material.items()},
    )
    _distinct("element", mesh.element_labels, np.arange(len(properties))[:, None])
    laminated, inner = (mesh.element_labels[np.isin(properties, [*own])] for own in (bulk.laminates, bulk.inner_fibres))
    mirrored = np.concatenate([own for _, _, own in made])
    _facts[mesh] = Facts(
        system, bulk.others, frozenset(bulk.uncounted), laminated, inner, mirrored, bulk.angles, bulk.has_contact
    )
    return mesh


def groups(numbers: IntArray) -> dict[int, IntArray]:
    order = np.argsort(numbers, kind="stable")
    values, starts = np.unique(numbers[order], return_index=True)
    return dict(zip(values.tolist(), np.split(order, starts[1:]), strict=False))


def _distinct(what: str, labels: IntArray, values: Any) -> IntArray:
    """One row for each label, in rising order. An entry may be repeated, but not contradicted."""
    _, rows, owners = np.unique(labels, return_index=True, return_inverse=True)
    if len(rows) < len(labels) and (differs := (values != values[rows[owners]]).any(axis=1)).any():
        raise FatigueError(f"the {what} {labels[differs.argmax()]} is defined twice; give each its own number")
    return rows


def _blocks(mesh: Mesh, name: str, table: IntArray) -> list[tuple[ElementBlock, IntArray, IntArray]]:
    """With their properties, and those that were mirrored. An element that lacks a mid-side node keeps its corners."""
    shape, corners, order = ELEMENTS[name]
    table = table[_distinct("element", table[:, 0], table)]
    is_whole = (table[:, 2 + corners :] > 0).all(axis=1)
    blocks = []
    for own, columns in ((table[is_whole], order), (table[~is_whole], order[:corners])):
        if not len(own):
            continue
        labels = own[:, 2:][:, columns]
        if (missing := (nodes := mesh.find_nodes(labels)) < 0).any():
            element = own[missing.any(axis=1).argmax(), 0]
            raise FatigueError(f"{name} {element} uses the node {labels[missing][0]}, which no GRID defines")
        turned = np.zeros(len(own), bool)
        if shape in MIRRORED:
            # Nastran takes either sense of numbering.
            turned = _is_inside_out(mesh.coordinates, nodes[:, :corners])
            nodes[turned] = nodes[turned][:, MIRRORED[shape][: len(columns)]]
        blocks.append((ElementBlock(shape, nodes, own[:, 0], type=name), own[:, 1], own[turned, 0]))
    return blocks


def _is_inside_out(coordinates: FloatArray, corners: IntArray) -> Any:
    base = 3 if corners.shape[1] in (4, 6) else 4
    places = coordinates[corners]
    normals = np.cross(places[:, 2] - places[:, 0], places[:, 3 % base] - places[:, 1])
    return np.einsum("ij,ij->i", normals, places[:, base:].mean(axis=1) - places[:, :base].mean(axis=1)) < 0
