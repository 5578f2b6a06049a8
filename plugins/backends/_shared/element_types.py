"""What the element type names of Abaqus and CalculiX say about shape and stress state."""

import re
from collections import Counter

from fatigue_core import Mesh

from .tensors import COMPONENTS, PLANE_STRAIN, PLANE_STRESS

_SOLID = re.compile(r"C3D\d|CSS8")
_THICK = re.compile(r"CPE|CAX")
_THIN = re.compile(r"CPS\d|S[34689](?!\d)|STRI|SC[68]|M3D")
_SOLID_SHAPES = {
    **{4: "tetra", 10: "tetra", 5: "pyramid", 6: "wedge", 15: "wedge"},
    **{8: "hexahedron", 20: "hexahedron", 27: "hexahedron"},
}
_FLAT_SHAPES = {3: "triangle", 6: "triangle", 4: "quad", 8: "quad", 9: "quad"}


def stress_components(element_type: str) -> tuple[str, ...] | None:
    """The components that the type carries, or None if it is no solid, plane or shell element."""
    name = element_type.upper()
    if _SOLID.match(name) or name.startswith(("CGAX", "CCL")):
        return COMPONENTS
    return PLANE_STRAIN if _THICK.match(name) else PLANE_STRESS if _THIN.match(name) else None


def has_one_point(element_type: str) -> bool:
    """In its volume, or in a shell's plane. Its centroid's stress is then all that there is to output."""
    return re.fullmatch(r"(?:C3D4|C3D8R|(?:CPS|CPE|CAX|M3D|S)(?:3R?|4R))H?", element_type.upper()) is not None


def shape_of(element_type: str, nodes: int) -> str:
    name = element_type.upper()
    if _SOLID.match(name) or name.startswith(("SC6", "SC8", "DC3D", "COH3D")):
        shape = _SOLID_SHAPES.get(nodes)
    else:
        flat = stress_components(name) or name.startswith(("R3D", "SFM3D"))
        shape = _FLAT_SHAPES.get(nodes) if flat else None
    return shape or ("line" if nodes > 1 else "point")


def solid_nodes(element_type: str) -> int | None:
    """The node count of a plane, axisymmetric or 3D solid that a model can hold; None for any other type."""
    match = re.fullmatch(r"(?:CPS|CPE|CAX)([3468])[RIM]?H?|C3D(4|6|8|10|15|20)[RIM]?(?:HS?)?", element_type.upper())
    return int(match[1] or match[2]) if match else None


def element_counts(mesh: Mesh) -> dict[str, int]:
    counts: Counter[str] = Counter()
    for block in mesh.blocks:
        counts[block.type or f"{block.shape}, {block.nodes.shape[1]} nodes"] += len(block.labels)
    return dict(counts)
