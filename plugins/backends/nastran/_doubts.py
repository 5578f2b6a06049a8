"""Warnings of what an .op2 file's stresses leave out."""

from collections import Counter

import numpy as np

from fatigue_core import Mesh
from fatigue_core.toolkit import warn

from .._shared.strains import note_yield
from .._shared.tensors import warn_of_centroids, warn_of_unassessed
from ._bulk import UNSTRESSED, facts_of
from ._index import Step
from ._points import Findings, Points

_INNER_FIBRES = (
    "The stresses of {:,} shells are not taken at both faces, so bending is understated and the life may be too long."
    " Leave Z1 and Z2 of their PSHELL blank."
)


def element_kinds(found: Findings, mesh: Mesh | None) -> Counter[str]:
    kinds = found.read + found.unread + found.layered
    if mesh is None:
        return kinds
    modelled = Counter(facts_of(mesh).others)
    for block in mesh.blocks:
        modelled[block.type] += len(block.labels)
    return modelled | kinds


def doubt_results(points: Points, found: Findings, step: Step, passed_over: set[str]) -> None:
    if passed_over:
        warn(f"Results of an unknown form, in {', '.join(sorted(passed_over))}, were not read. They may be stresses.")
    if layered := found.layered.total():
        warn(
            f"The ply stresses of {layered:,} composite shells were not read: the criteria are for metals, and a ply's"
            " stress is that of its middle. Give a metal sheet a PSHELL."
        )
    if found.inner_fibres:
        warn(_INNER_FIBRES.format(found.inner_fibres))
    note_yield(
        found.has_yielded,
        "The material has yielded in this frame, so the stresses are not elastic: they do not scale with the load,"
        " and understate the strain. Use a linear run for a life that assumes elastic stresses.",
    )
    if found.has_repeats:
        warn(
            "Some elements have several results in this frame, as from design cycles, cyclic segments or superelements"
            " that share numbers. Only the last was used, and another may be worse; write each to a file of its own."
        )
    if (points.gauss > 0).any():
        warn(
            "Some solids' stresses are at Gauss points, and were not extrapolated. The surface bears more, so the life"
            " may be too long. Set STRESS to GRID on their PSOLID."
        )
    reached = list(step.frames.values())[-1].value
    if step.counts_load and abs(reached - round(reached)) > 1e-3:
        warn(f"This subcase ends at the load factor {reached:g}, so it may have stopped early. Check the .f06.")


def doubt_elements(points: Points, found: Findings, mesh: Mesh | None, *, is_added: bool = False) -> None:
    """If the mesh ``is_added``, what the results alone show has been said already."""
    lacking = element_kinds(found, mesh) - found.read - (found.unread + found.layered if is_added else Counter())
    warn_of_unassessed({kind: count for kind, count in lacking.items() if not kind.startswith(UNSTRESSED)})
    centroids = Counter() if is_added else Counter(found.centroids)
    if mesh is not None:
        for block in mesh.blocks:
            if block.shape == "tetra" and block.nodes.shape[1] > 4:
                centroids["CTETRA"] += sum(int(np.isin(own, block.labels).sum()) for own in found.copied_tetrahedra)
    # A three-node shell has one stress, and Nastran gives it no corners.
    del centroids["CTRIA3"]
    warn_of_centroids(centroids)
    facts = facts_of(mesh)
    if facts.uncounted:
        warn(
            f"The model has elements of other kinds (GEOM2 records {', '.join(sorted(facts.uncounted))}), such as"
            " welds, fasteners, plane or hyperelastic elements. They were not read, so they have no life."
        )
    if smeared := int(np.isin(facts.laminated, points.element).sum()):
        warn(
            f"{smeared:,} composite shells have the stresses of an equivalent uniform sheet, which no ply bears. Their"
            " lives mean nothing; leave them out with source.set."
        )
    if not found.inner_fibres and (inner := int(np.isin(facts.inner_fibres, points.element).sum())):
        warn(_INNER_FIBRES.format(inner))
