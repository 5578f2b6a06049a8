"""The stresses on both faces of a shell, near a toe."""

import re
from collections import defaultdict

import numpy as np

from fatigue_core import FatigueError, Mesh, StressField
from fatigue_core.toolkit import FloatArray, as_components, as_matrices, warn

from .._mechanics.shapes import extrapolation, rule_with, shape
from .._shared.shells import shell_sides
from .._shared.vectors import unit
from ._toe_sides import Ray
from ._toe_skin import Skin, Spot

_ABAQUS = re.compile(r"S[34689]|STRI", re.IGNORECASE)


class Shells:
    """Nothing is averaged here: the sheets of a junction share nodes, but not stresses."""

    def __init__(self, field: StressField, cases: FloatArray, mesh: Mesh) -> None:
        self._field, self._mesh, sides = field, mesh, shell_sides(field)
        if sides is None:
            warn("The shells' stresses are not those of both faces, so the weld's life may be far too long.")
        self.faces = (0,) if sides is None else (1, -1)
        unknown = np.full(len(field), -1)
        elements = unknown if field.element is None else mesh.find_elements(field.element, field.instance)
        self._nodes = unknown if field.node is None else mesh.find_nodes(field.node, field.instance)
        self.averaged = bool((elements < 0).all())
        self._cases, self._rows = cases, defaultdict(list)
        owners = self._nodes if self.averaged else elements
        for row, key in enumerate(
            zip(owners.tolist(), (0 * unknown if sides is None else sides).tolist(), strict=True)
        ):
            self._rows[key].append(row)

    def at(self, skin: Skin, ray: Ray, face: int, distances: FloatArray) -> FloatArray:
        """(2, k, 6) at the read-out ``distances``, on the face that ``face`` times the ray's normal points out of."""
        spots = ray.spots[1:3] if len(ray.spots) > 2 else ray.spots[:1] * 2
        values, flat = zip(*(self._value(own, face, ray) for own in spots), strict=True)
        if not any(flat) or len(ray.spots) < 3:
            return np.array(values)
        # One value for each element holds at its centre, so go by the line through those of the elements on the way.
        outline, found = skin.cut(ray.spots[0].place, ray.tangent, 4 * distances[-1]), {}
        for radius in np.geomspace(0.02, 4, 20) * distances[-1]:
            for spot in outline.at_distance(radius, 0.03 * radius):
                ahead = unit(spot.place - outline.centre) @ ray.direction > 0.95 and radius < ray.clear
                if ahead and abs(spot.normal @ ray.normal) > 0.9 and spot.element not in found:
                    centre = (self._mesh.centroids[spot.element] - ray.origin) @ ray.direction
                    found[spot.element] = centre, self._value(spot, face, ray)[0]
        centres, first = np.unique([own[0] for own in found.values()], return_index=True)
        if len(centres) < 2:
            return np.array(values)
        table = np.array([own[1] for own in found.values()])[first]
        left = (centres.searchsorted(distances) - 1).clip(0, len(centres) - 2)
        shares = (distances - centres[left]) / (centres[left + 1] - centres[left])
        return table[left] + shares.clip(-1, 2)[:, None, None] * (table[left + 1] - table[left])

    def on_face(self, spot: Spot, side: int) -> FloatArray:
        """(k, 6) on the top (1) or the bottom (−1)."""
        return self._on_side(spot, side)[0]

    def _value(self, spot: Spot, face: int, ray: Ray) -> tuple[FloatArray, bool]:
        return self._on_side(spot, face if spot.normal @ ray.normal > 0 else -face)

    def _on_side(self, spot: Spot, side: int) -> tuple[FloatArray, bool]:
        """(k, 6) in global axes, NaN if there is none; and whether it is the same all over the element."""
        corners = shape(spot.form.name, 3 if spot.form.name == "triangle" else 4)
        if self.averaged:
            rows = [row for node in spot.nodes.tolist() for row in self._outermost(node, side)[:1]]
        else:
            rows = self._outermost(spot.element, side)
        tensors, at = self._global(rows, spot), {int(self._nodes[row]): n for n, row in enumerate(rows)}
        for form in (spot.form, corners):
            if all(node in at for node in spot.nodes[: len(form.nodes)].tolist()):
                nodal = tensors[[at[node] for node in spot.nodes[: len(form.nodes)].tolist()]]
                return np.tensordot(form.values(spot.natural[None])[0], nodal, 1), False
        if self.averaged or not rows:
            return np.full(self._cases.shape[1:], np.nan), False
        numbers, rule = self._field.integration_point, rule_with(spot.form.name, len(rows))
        if numbers is None or rule is None or len(rows) == 1:
            return tensors.mean(axis=0), True
        weights = spot.form.values(spot.natural[None])[0] @ extrapolation(spot.form, rule)
        return np.tensordot(weights, tensors[np.argsort(numbers[rows])], 1), False

    def _outermost(self, owner: int, side: int) -> list[int]:
        rows, names = self._rows.get((owner, side), []), self._field.section_point
        if names is None or not side or not all(str(names[row]).isdecimal() for row in rows):
            return rows
        last = max((side * int(names[row]) for row in rows), default=0)
        return [row for row in rows if side * int(names[row]) == last]

    def _global(self, rows: list[int], spot: Spot) -> FloatArray:
        field, tensors = self._field, self._cases[rows]
        block = next(self._mesh.by_block(np.array([spot.element])))[0]
        if field.axes is not None and rows:
            from scipy.spatial.transform import Rotation

            turns = Rotation.from_quat(field.axes[rows]).as_matrix()[:, None]
        elif field.system:
            raise FatigueError(f"the stresses are in {field.system}, which the file does not define; write global ones")
        elif _ABAQUS.match(block.type) and not tensors[..., [2, 4, 5]].any():
            # Abaqus's default: the first axis is the projection of x, or of z within 0.1° of it.
            normal = spot.normal
            first = np.eye(3)[2 if abs(normal[0]) > np.cos(np.radians(0.1)) else 0]
            first = unit(first - (first @ normal) * normal)
            turns = np.column_stack([first, np.cross(normal, first), normal])
        else:
            return tensors
        return as_components(turns @ as_matrices(tensors) @ turns.swapaxes(-1, -2))
