"""Noticing that linear elements resist bending with a shear that is not there."""

import re
from functools import reduce
from typing import Any

import attrs
import numpy as np

from fatigue_core import ElementBlock, fe
from fatigue_core.toolkit import FloatArray, IntArray, warn

from .._mechanics.shapes import gauss_rule, shape
from ._elements import plane_elements
from ._properties import Materials
from ._response import Response

_LOCKING = re.compile(r"((?:CPS|CPE|CAX)[34]|C3D[468])H?")
_HOT, _MOST_CHECKED = 0.7, 500
_MOST_FALSE_ENERGY = 0.1
_NOISE = 1e-6


def warn_of_locking(materials: Materials, displacements: FloatArray, response: Response) -> None:
    """Estimates how much of the energy of the most stressed elements is false."""
    model = materials.model
    if not any(_LOCKING.fullmatch(own.type.upper()) for own in model.mesh.blocks):
        return
    peaks = np.zeros(len(model.mesh.element_labels))
    np.maximum.at(peaks, response.elements, reduce(np.maximum, np.abs(response.stress).T))
    # A model that only moves has no stress but what rounding leaves.
    noise = _NOISE * model.per_element("E").min() * np.abs(displacements[:, :3]).max() / np.ptp(model.mesh.coordinates)
    hot = np.flatnonzero(peaks > max(_HOT * peaks.max(), noise))
    hot, first = hot[np.argsort(-peaks[hot], kind="stable")[:_MOST_CHECKED]], 0
    for block in model.mesh.blocks:
        rows = hot[(hot >= first) & (hot < first + len(block.labels))]
        if len(rows) and (found := _LOCKING.fullmatch(block.type.upper())):
            if block.shape in ("quad", "hexahedron"):
                stiff, free = (
                    _energy(materials, attrs.evolve(block, type=kind), rows, block.nodes[rows - first], displacements)
                    for kind in (found[1], found[1] + "I")
                )
                share, remedy = 1 - free / (stiff or np.nan), f"{found[1]}I or quadratic elements"
            else:
                share, remedy = _alternating(model, block, first, rows - first, response), "quadratic elements"
            if share > _MOST_FALSE_ENERGY:
                warn(
                    f"The {block.type} elements lock in bending: about {share:.0%} of their energy at the hot spots is"
                    f" false, so stresses may be far too low. Use {remedy}, or shorter ones."
                )
                return
        first += len(block.labels)


def _alternating(model: fe.Model, block: ElementBlock, first: int, chosen: IntArray, response: Response) -> float:
    """Triangles and their kin have no modes to free. Their false stress changes sign from one to the next."""
    count, own = len(block.labels), response.elements - first
    stress, inside = np.zeros((count, 6)), (own >= 0) & (own < count)
    np.add.at(stress, own[inside], response.stress[inside])
    keys = block.nodes * len(model.sections) + model.element_sections[first : first + count, None]
    near = np.isin(keys, keys[chosen])
    places, owners = np.unique(keys[near], return_inverse=True)
    sums = np.zeros((len(places), 6))
    np.add.at(sums, owners, stress[np.nonzero(near)[0]])
    smooth = (sums / np.bincount(owners)[:, None])[np.searchsorted(places, keys[chosen])].mean(axis=1)
    weights = np.array([1, 1, 1, 2, 2, 2])
    # Doubled, it is about the share of its deflection that a cantilever of such elements lacks.
    return min(2 * float(((stress[chosen] - smooth) ** 2 @ weights).sum() / (stress[chosen] ** 2 @ weights).sum()), 1)


def _energy(materials: Materials, block: ElementBlock, rows: IntArray, nodes: IntArray, moved: FloatArray) -> float:
    """With incompatible modes, it lacks the false part."""
    values = shape(block.shape, nodes.shape[1]).values(gauss_rule(block.shape, 2)[0])
    material = attrs.evolve(materials.at(block.type, rows, nodes, values), heat=None)
    places = materials.model.mesh.coordinates[nodes]
    elements: Any
    if block.shape == "hexahedron":
        from .solid._elements import solid_elements

        elements, moves = solid_elements(block, places, material), moved[nodes, :3] - moved[nodes[:, :1], :3]
    else:
        elements = plane_elements(block.type, places[..., :2], material, materials.model.per_element("thickness")[rows])
        # About an axis, a common radial move is a strain.
        moves = moved[nodes, :2].reshape(len(rows), -1)
    return float((elements.forces(elements.stress(moves)) * moves).sum())
