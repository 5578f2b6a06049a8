"""The stresses of one increment or mode of a .fil file."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from fatigue_core import FatigueError, Mesh, StressField
from fatigue_core.toolkit import FloatArray, IntArray, wants_strains, warn

from .._shared.element_types import has_one_point, stress_components
from .._shared.frames import Position, pick_position
from .._shared.harmonic import amplitude
from .._shared.strains import FROM_ENGINEERING, mechanical_strain, note_yield
from .._shared.tensors import warn_of_centroids, warn_of_skipped, warn_of_unassessed
from ._fil_records import POINT_HEADER, STRESS, Records
from ._sections import check_faces, is_shell

_POINT_COORDINATES, PLASTIC_STRAIN, PEEQ = 8, 22, 73
_STRAINS = ((90, "total"), (21, "total"), (89, "total"), (88, "thermal"), (25, "elastic"), (PLASTIC_STRAIN, "plastic"))
"""The keys of NE, E, LE, THE, EE and PE. Of two that are of one kind, the later one is used."""
_POSITIONS: dict[int, Position] = {0: "integration-point", 1: "centroid", 2: "element-node", 4: "node"}
_COLUMNS = {(3, 3): [0, 1, 2, 3, 4, 5], (3, 1): [0, 1, 2, 3], (2, 1): [0, 1, 3]}
"""Where the components go, by the counts of direct and shear components."""


def stress_sizes(records: Records, harmonic: bool) -> FloatArray:
    own = records.with_key(STRESS)
    rows = (records.numbers(own[records.sizes[own] == n], n) for n in np.unique(records.sizes[own]).tolist())
    sizes = (np.hypot(*np.array_split(r, 2, axis=1)) if harmonic and not r.shape[1] % 2 else r for r in rows)
    return np.concatenate([size.ravel() for size in sizes])


def read_field(
    records: Records, wanted: Position | None, mesh: Mesh | None, kinds: Mapping[str, int], harmonic: bool
) -> StressField:
    stresses, headers = records.with_key(STRESS), records.with_key(POINT_HEADER)
    if not (len(headers) and len(stresses)) or stresses[0] < headers[0]:
        raise FatigueError("stresses stand before any element header; the file is damaged")
    owner, point, section, code = records.whole(records.places(headers, 4)).T
    which = np.searchsorted(headers, stresses) - 1
    present = {name: own for own, name in _POSITIONS.items() if own in code[which]}
    if not present:
        raise FatigueError("the file holds only rebar stresses; request S at the integration points")
    position = pick_position(present, wanted)
    is_binary = records.text is None
    here = code[which] == present[position]
    stresses, which = stresses[here], which[here]
    headers, owner, point, section = headers[which], owner[which], point[which], section[which]
    tensors, usable = _tensors(records, stresses, headers, harmonic)
    if mesh is not None and is_binary:
        find = mesh.find_nodes if position == "node" else mesh.find_elements
        if (strange := usable & (find(owner) < 0)).any() and sum(kinds.values()) == len(mesh.element_labels):
            raise FatigueError(f"the mesh lacks the label {owner[strange][0]}, which has stresses; the file is damaged")
    rows = np.flatnonzero(_assessed(mesh, kinds, owner, usable, position))
    # Overlapping output requests write a point more than once. A node may have several stresses, though.
    identity = [owner[rows], point[rows], section[rows]]
    kept, first = _first_rows(identity)
    if len(kept) < len(rows):
        if "node" in position:
            kept = _first_rows([*identity, *tensors[0, rows].T])[0]
        elif not np.allclose(tensors[:, rows], tensors[:, rows[first]], rtol=1e-6, atol=0, equal_nan=True):
            if is_binary:
                raise FatigueError("a point has two stresses: the file is damaged, or needs a step for each load case")
            warn("Some points have several stresses. The first was used, and another may be worse; give each a step.")
    rows = rows[kept]
    if mesh is not None and is_binary and position == "integration-point":
        _check_complete(mesh, owner[rows], section[rows])
    labels: dict[str, Any] = {"node" if position == "node" else "element": owner[rows]}
    if position in ("integration-point", "element-node"):
        labels["node" if position == "element-node" else "integration_point"] = point[rows]
    if section.any():
        labels["section_point"] = section[rows]
    coarse: Counter[str] = Counter()
    for block in mesh.blocks if mesh else ():
        if is_shell(block.type) and len(
            own := rows if position == "node" else rows[np.isin(owner[rows], block.labels)]
        ):
            check_faces(set(section[own].tolist()))
        if position == "centroid" and not has_one_point(block.type):
            coarse[block.type] += int(np.isin(block.labels, owner[rows]).sum())
    warn_of_centroids(coarse)
    stress = amplitude(*tensors[:, rows]) if harmonic else tensors[0, rows]
    strain = _strains(records, headers[rows]) if wants_strains() and not harmonic else None
    return StressField(stress, strain=strain, coordinates=_point_coordinates(records, headers[rows]), **labels)


def has_yielded(records: Records) -> bool:
    own = records.with_key(PLASTIC_STRAIN, PEEQ)
    sizes = records.sizes[own]
    # PE ends with a flag, which is text.
    counts = np.where(records.keys[own] == PEEQ, 1, (sizes - 3).clip(1))
    return note_yield(any(records.numbers(own[counts == n], n).any() for n in np.unique(counts).tolist()))


def _strains(records: Records, headers: IntArray) -> FloatArray | None:
    """Those that follow the same ``headers`` as the stresses."""
    all_headers, parts = records.with_key(POINT_HEADER), {}
    direct, shear = records.whole(records.places(headers, 7)[:, 5:]).T
    for key, kind in _STRAINS:
        if not len(places := records.with_key(key)):
            continue
        own = places[np.searchsorted(places, headers).clip(max=len(places) - 1)]
        found = all_headers[np.searchsorted(all_headers, own) - 1] == headers
        # Elastic and unheated materials write no such parts.
        if not found.all() and kind in ("total", "elastic"):
            raise FatigueError("some points have stresses and no strains; request both on one line of *EL FILE")
        parts[kind] = np.zeros((len(headers), 6))
        for counts, columns in _COLUMNS.items():
            rows = np.flatnonzero(found & (direct == counts[0]) & (shear == counts[1]))
            parts[kind][rows[:, None], columns] = records.numbers(own[rows], len(columns))
    strain = mechanical_strain(parts)
    return None if strain is None else strain * FROM_ENGINEERING


def _tensors(records: Records, stresses: IntArray, headers: IntArray, harmonic: bool) -> tuple[FloatArray, Any]:
    """The real parts, with the imaginary ones if ``harmonic``; and which rows are whole tensors."""
    direct, shear = records.whole(records.places(headers, 7)[:, 5:]).T
    usable, tensors = np.zeros(len(stresses), bool), np.zeros((1 + harmonic, len(stresses), 6))
    for counts, columns in _COLUMNS.items():
        rows = np.flatnonzero((direct == counts[0]) & (shear == counts[1]))
        parts = 2 if harmonic and (records.sizes[stresses[rows]] == 2 * len(columns)).all() else 1
        if (records.sizes[stresses[rows]] != parts * len(columns)).any():
            raise FatigueError("the stresses are damaged, or complex outside a steady-state step; choose another step")
        values = np.split(records.numbers(stresses[rows], parts * len(columns)), parts, axis=1)
        for target, part in zip(tensors, values, strict=False):
            target[rows if len(columns) == 6 else (rows[:, None], columns)] = part
        usable[rows] = True
    sizes, counts_given = records.sizes[stresses[~usable]], (direct + shear)[~usable]
    if records.text is None and ((sizes != counts_given) & (sizes != 2 * counts_given)).any():
        raise FatigueError("a point has other stress components than its header counts; the file is damaged")
    return tensors, usable


def _assessed(mesh: Mesh | None, kinds: Mapping[str, int], owner: IntArray, usable: Any, position: str) -> Any:
    """Which rows have a life. The elements that have none are counted in a warning."""
    skipped = {} if usable.all() else {"elements with other stress components": len(np.unique(owner[~usable]))}
    silent, with_part = Counter(kinds), Counter[str]()
    for block in mesh.blocks if mesh else ():
        if position == "node":
            assert mesh is not None
            given = np.isin(mesh.node_labels, owner[usable])[block.nodes].any(axis=1)
            silent[block.type] -= int(given.sum()) * bool(stress_components(block.type))
        elif stress_components(block.type):
            silent[block.type] -= int(np.isin(block.labels, owner[usable]).sum())
        else:
            # A pipe has two direct stresses and a shear too, but it is no plane-stress element.
            with_part[block.type] += int(np.isin(block.labels, owner).sum())
            usable = usable & ~np.isin(owner, block.labels)
    skipped = +with_part or skipped
    if not usable.any():
        raise FatigueError(f"only {', '.join(sorted(skipped))} have stresses, and these are not full tensors")
    warn_of_skipped([f"{kind} ({count:,})" for kind, count in skipped.items()])
    if mesh is not None:
        warn_of_unassessed(silent - with_part)
    return usable


def _check_complete(mesh: Mesh, owner: IntArray, section: IntArray) -> None:
    """Elements of one type have as many points. Nothing else in a binary file shows that a record was spoiled."""
    layers, counts = np.unique(_first_rows([owner, section])[1], return_counts=True)
    for block in mesh.blocks:
        own = np.isin(owner[layers], block.labels)
        if (short := own & (counts < counts[own].max(initial=0))).any():
            label = owner[layers][short][0]
            raise FatigueError(f"element {label} has stresses at only some of its points; the file is damaged")


def _first_rows(columns: list[Any]) -> tuple[IntArray, IntArray]:
    """The rows that repeat no earlier one; and for each row, the first that is like it."""
    order = np.lexsort(columns[::-1])
    is_new = np.r_[True, np.any([own[order[1:]] != own[order[:-1]] for own in columns], axis=0)]
    first = np.empty_like(order)
    first[order] = order[is_new][np.cumsum(is_new) - 1]
    return np.sort(order[is_new]), first


def _point_coordinates(records: Records, headers: IntArray) -> Any:
    places, all_headers = records.with_key(_POINT_COORDINATES), records.with_key(POINT_HEADER)
    if not len(places):
        return None
    own = places[np.searchsorted(places, headers).clip(max=len(places) - 1)]
    if (all_headers[np.searchsorted(all_headers, own) - 1] != headers).any():
        return None
    return records.numbers(own, int(records.sizes[own].min().clip(1, 3)))
