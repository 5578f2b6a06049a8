"""Participation factors in place of CalculiX's own.

It takes a moving base as a 1 in every unknown. Some unknowns are no translations: the rotation of a rigid body, and
the incompatible modes of C3D8I, S4 and B31, which triple the factors.
"""

import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fatigue_core import Mesh
from fatigue_core.toolkit import FloatArray, IntArray, once_per_file, shared_by_cases, warn

from .._mechanics.shapes import gauss_rule, shape
from .._shared.boundary import FLAT_SHAPES, SOLID_SHAPES
from .._shared.job_files import deck_beside, element_types_beside
from .._text.cells import to_number

_INCOMPATIBLE = {"C3D8I", "S4", "B31"}
_ASTRAY = 0.3
"""Of a mode's unit mass. The file has neither the incompatible modes nor ccx's own rule of integration."""
_FIX = "Use the embedded solver, or give load.participation from another solver"


class _Deck(NamedTuple):
    density: float | None
    """That of all the model's mass, if there is just one."""
    has_rigid_bodies: bool
    drops_masses: bool
    may_hide_mass: bool
    """An included file may hold further masses, and a hollow beam is written as a full one."""


@once_per_file
def _deck(result: Path) -> _Deck:
    text = "\n" + deck_beside(result)
    densities = {to_number(own, ".") for own in re.findall(r"\n\*DENSITY\b.*\n([^,\n]*)", text)}
    has_masses = bool(re.search(r"\n\*MASS\b", text))
    return _Deck(
        densities.pop() if len(densities) == 1 and not has_masses else None,
        bool(re.search(r"\n\*(?:RIGIDBODY|KINEMATIC)\b", text)),
        has_masses and bool(re.search(r"\n\*DISTRIBUTING\b", text)),
        bool(re.search(r"\n\*(?:INCLUDE|BEAM)", text)),
    )


def mended(modal: dict[str, Any], result: Path, mesh: Mesh | None) -> dict[str, Any]:
    """One mode's ``StressField.modal``. A part of one density has its factors summed from the mode's shape."""
    deck = _deck(result)
    if deck.drops_masses:
        warn(
            "CalculiX leaves out a point mass on the node of a *Distributing coupling. If the deck has one there, the"
            " life may be far too long; use the embedded solver."
        )
    if "participation" not in modal:
        return modal
    shapes = {own.shape for own in mesh.blocks} if mesh else set()
    if deck.density and mesh is not None and "displacements" in modal and shapes.isdisjoint(FLAT_SHAPES):
        if result not in (kept := shared_by_cases("rules of a mesh")):
            kept.clear()
            kept[result] = _rules(mesh)
        sums, squares, volume = np.zeros(3), 0.0, 0.0
        for nodes, values, volumes in kept[result]:
            moves = values @ modal["displacements"][nodes]
            sums += np.einsum("mq,mqi->i", volumes, moves)
            squares, volume = squares + np.einsum("mq,mqi,mqi->", volumes, moves, moves), volume + volumes.sum()
        astray = abs(deck.density * squares - 1)
        # The sums are NaN if the file has the displacements of only some nodes.
        if squares > 0 and (astray < _ASTRAY or not (deck.may_hide_mass or "line" in shapes)):
            # Without its incompatible part, a short wave may weigh more than its unit mass.
            factors = deck.density * sums / max(deck.density * squares, 1)
            return modal | {"participation": factors, "total_mass": deck.density * volume}
    doubt = _doubt(deck, element_types_beside(result), mesh)
    return modal | {"doubt": doubt} if doubt else modal


def _doubt(deck: _Deck, types: set[str], mesh: Mesh | None) -> str | None:
    if deck.has_rigid_bodies:
        return (
            "CalculiX's participation factors count the turn of a rigid body or kinematic coupling as a translation."
            f" Unless each is held, the life may be far too long or too short. {_FIX}."
        )
    bricks = mesh is not None and any(own.shape == "hexahedron" and own.nodes.shape[1] == 8 for own in mesh.blocks)
    if types & _INCOMPATIBLE or (bricks and not types):
        return (
            "If the model has C3D8I, S4 or B31 elements, CalculiX's participation factors are up to three times too"
            " large, and so are these stresses. Use quadratic elements, or the embedded solver."
        )
    return None


def _rules(mesh: Mesh) -> list[tuple[IntArray, FloatArray, FloatArray]]:
    """Of each block of solids: its nodes, the shape functions (q, k), and the volumes (m, q) of its Gauss points."""
    rules = []
    for block in (own for own in mesh.blocks if own.shape in SOLID_SHAPES):
        form = shape(block.shape, block.nodes.shape[1])
        places, weights = gauss_rule(block.shape, 3 if block.shape == "wedge" else 2)
        volumes = np.abs(np.linalg.det(form.slopes(places) @ mesh.coordinates[block.nodes][:, None])) * weights
        rules.append((block.nodes, form.values(places), volumes))
    return rules
