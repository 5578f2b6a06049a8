"""Where the mesh does not bear out a weld's thickness or read-out points."""

import re
from collections import defaultdict

import numpy as np

from fatigue_core import ElementBlock, Mesh, StressField, fe
from fatigue_core.toolkit import IntArray, warn

from .._shared.boundary import area_vectors
from .._shared.vectors import unit
from ._toe_sides import PROBES, REACH, Ray
from ._toe_skin import Skin

_OPPOSED = -0.9
_ENOUGH_LAYERS = 9.5
_REDUCED = re.compile(r"\dR", re.IGNORECASE)


class Doubts:
    def __init__(self, mesh: Mesh, toe: str) -> None:
        self.mesh, self._toe, self._stiff = mesh, toe, dict[int, bool]()

    def say(self, nodes: list[int], problem: str) -> None:
        if nodes:
            others = f" and {count:,} more" if (count := len(set(nodes)) - 1) else ""
            warn(f"At the toe {self._toe!r} ({self.mesh.describe_node(nodes[0])}{others}), {problem}")

    def of_read_outs(self, rays: list[Ray], thickness: float) -> None:
        self.say(
            [ray.node for ray in rays if len(ray.spots) < 3],
            f"a read-out point leaves the plate, which ends or meets another part within {thickness:g} mm. The stress"
            " just off the toe was taken instead, and depends on the mesh.",
        )
        self.of_size(rays, thickness)

    def of_size(self, rays: list[Ray], thickness: float) -> None:
        self.say(
            [ray.node for ray in rays if any(self._is_stiff(own.element) for own in ray.spots[:3])],
            "the plate has linear triangles, tetrahedra, wedges or collapsed elements, whose stresses may be 20 % too"
            " low there. Use quadratic elements.",
        )
        sizes = [
            float(((self.mesh.coordinates[ray.spots[0].nodes] - ray.origin) @ ray.direction).max()) for ray in rays
        ]
        self.say(
            [ray.node for ray, size in zip(rays, sizes, strict=True) if size > 1.1 * PROBES[1] * thickness],
            f"the mesh is too coarse: its first element is up to {max(sizes, default=0):.3g} mm long, past the point"
            f" at 0.4t = {PROBES[1] * thickness:.3g} mm. The stress may be too low; refine the mesh there.",
        )

    def of_layers(self, rays: list[Ray]) -> None:
        """For stresses at nodes. An element of one point gives the surface the stress of its centre."""
        self.say(
            [ray.node for ray in rays if self._may_lose_bending(ray)],
            "the plate has few layers of linear elements, with stresses at their nodes. If they have one integration"
            " point, as C3D8R has, n layers lose 1/n of the bending stress. Use quadratic elements, or give the"
            " stresses at the integration points.",
        )

    def of_normals(self, skin: Skin, rays: list[Ray]) -> None:
        """For shells whose stresses are averaged at the nodes."""
        normals = defaultdict(list)
        for faces in skin.groups:
            vectors = unit(area_vectors(self.mesh.coordinates[faces.nodes], faces.corners))
            for nodes, normal in zip(faces.nodes.tolist(), vectors, strict=True):
                for node in nodes:
                    normals[node].append(normal)
        mixed = [node for node, own in normals.items() if (np.inner(own, own) < _OPPOSED).any()]
        self.say(
            [ray.node for ray in rays if any(np.isin(own.nodes, mixed).any() for own in ray.spots[1:3])],
            "neighbouring shells have opposite normals, so averaging at the nodes has mixed top and bottom, and lost"
            " bending stress. Turn the normals alike, or give each element's own stresses.",
        )

    def _element(self, index: int) -> tuple[ElementBlock, IntArray]:
        block, _, rows = next(self.mesh.by_block(np.array([index])))
        return block, block.nodes[rows[0]]

    def _is_stiff(self, element: int) -> bool:
        if element not in self._stiff:
            block, nodes = self._element(element)
            is_full = block.shape in ("quad", "hexahedron") and len(set(nodes.tolist())) == len(nodes)
            self._stiff[element] = len(nodes) == block.corners.shape[1] and not is_full
        return self._stiff[element]

    def _may_lose_bending(self, ray: Ray) -> bool:
        block, nodes = self._element(ray.spots[0].element)
        if len(nodes) > block.corners.shape[1] or (block.type and not _REDUCED.search(block.type)):
            return False
        # A single layer of one point is told of where it is read, and CalculiX's shells are such layers.
        return bool(1.5 < ray.wall / np.ptp(self.mesh.coordinates[nodes] @ ray.normal) < _ENOUGH_LAYERS)


def mirrored_walls(field: StressField, rays: list[Ray], thickness: float, doubts: Doubts) -> list[bool]:
    """Whether the wall's far face is a plane of symmetry. Only a solved model tells."""
    held = np.zeros((len(doubts.mesh.coordinates), 3))
    for own in field.solved.model.constraints if field.solved else ():
        if isinstance(own, fe.Support) and own.dof <= 3:
            held[own.nodes, own.dof - 1] = 1
    found = [
        (back := ray.backs[-1]) is not None
        and bool((np.abs(held[back.nodes] - np.abs(back.normal)) < 0.01).all(axis=1).any())
        and bool((held[back.nodes] @ back.normal**2 > 0.99).all())
        for ray in rays
    ]
    walls = np.array([ray.wall for ray in rays])
    # A whole plate that lies on a bed is held in the same way, and does bend.
    is_whole = np.array(found) & (walls > 0.75 * thickness)
    doubts.say(
        [ray.node for ray, own in zip(rays, is_whole, strict=True) if own],
        "the plate's far face is held flat. If that is a plane of symmetry, give twice the mesh's thickness.",
    )
    found = (np.array(found) & ~is_whole).tolist()
    walls *= np.where(found, 2, 1)
    if (wrong := np.abs(walls / thickness - 1) > 0.1).any():
        wall = float(np.median(walls[wrong]))
        measured = f"{wall:.3g} mm" if np.isfinite(wall) else f"over {REACH * thickness:g} mm"
        half = " If the far face is a plane of symmetry, this file does not tell." * (
            abs(2 * wall / thickness - 1) < 0.1 and not field.solved
        )
        doubts.say(
            [ray.node for ray, own in zip(rays, wrong, strict=True) if own],
            f"the mesh is {measured} thick, but `thickness` is {thickness:g} mm. Check it, `plate` and"
            f" source.units.{half}",
        )
    return found
