"""Which of a job's regions each point lies in, and the job as it holds there."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from fatigue_core import FatigueError, Mesh, StressField
from fatigue_core.analysis import BadKeyError, listing, structure, under_key
from fatigue_core.toolkit import IntArray, choose, warn

from .weld_curves import HELD, names_weld_curve

MAX_REGIONS = 1000
_STRENGTHS = ("sigma_u", "sigma_y", "sigma_w", "tau_w", "Kth")
_CURVES = ("sn_curve", "curve")
Signature = tuple[int, ...]
"""The numbers of the regions that hold at a place."""


def job_in(job: Any, signature: Signature) -> Any:
    for number in signature:
        with under_key(f"regions.{number}"):
            region, tables = job.regions[number], {}
            for key in ("material", "method"):
                with under_key(key):
                    tables[key] = _changed(getattr(job, key), getattr(region, key))
            job = attrs.evolve(job, **tables)
    return job


def _given(table: Any) -> dict[str, Any]:
    """The keys that a table sets."""
    if table is None or isinstance(table, Mapping):
        return dict(table or {})
    fields = attrs.fields(type(table))
    return {own.alias: value for own in fields if (value := getattr(table, own.name)) is not own.default}


def _changed(table: Any, changes: Any) -> Any:
    names = [own.alias for own in attrs.fields(type(table))]
    new = {choose("key", key, names): value for key, value in _given(changes).items()}
    if "overload" in new:
        raise BadKeyError("overload", "is one for the whole part; move it to [method]")
    if names_weld_curve(new.get("sn_curve")):
        # These were meant for the parent metal.
        new = {key: None for key in HELD if key in names} | new
    return structure(_given(table) | new, type(table))


def warn_of_inheritance(job: Any, signature: Signature, is_foreign: bool) -> None:
    """Another metal must not borrow the job's strengths, modulus or measured curve without a word.

    ``is_foreign`` tells that the source has another material there.
    """
    own, regions = job_in(job, signature), [job.regions[number] for number in signature]
    group_differs = own.material.group != job.material.group
    alike = all(getattr(own.material, key) == getattr(job.material, key) for key in _STRENGTHS[:2])
    if alike and not group_differs and not is_foreign:
        return
    given = {str(key).casefold() for one in regions for table in (one.material, one.method) for key in _given(table)}
    # A notch rule's strains come from the modulus.
    stiffness = group_differs or (hasattr(job.method, "notch") and (is_foreign or job.material.group is None))
    kept = [f"material.{key}" for key in (*_STRENGTHS, *["E"] * stiffness) if getattr(job.material, key)]
    kept += [f"method.{key}" for key in _CURVES if _has_numbers(getattr(job.method, key, None))]
    if kept := [key for key in kept if key.partition(".")[2].casefold() not in given]:
        warn(
            f"The region {regions[-1].set!r} is of another material, but keeps the job's {', '.join(kept)}. Give it"
            " its own, or the life there may be far too long."
        )


def _has_numbers(spec: Any) -> bool:
    return spec is not None and not isinstance(spec, str) and not (isinstance(spec, Mapping) and len(spec) == 1)


def split(points: StressField, names: list[str]) -> dict[Signature, IntArray]:
    """The points of each combination of regions. A node on a border within one material lies on both sides of it."""
    if len(names) > MAX_REGIONS:
        raise BadKeyError("regions", f"there are {len(names):,}, and the limit is {MAX_REGIONS:,}; join some sets")
    rows, elements, nodes = _memberships(points)
    codes, signatures = np.zeros(len(rows), np.int64), list[Signature]([()])
    for number, name in enumerate(names):
        with under_key(f"regions.{number}.set"):
            inside = _inside(points, name, rows, elements, nodes)
        if not inside.any():
            warn(f"The region {name!r} holds none of the job's points, so it has no effect.")
        old, which = np.unique(codes[inside], return_inverse=True)
        codes[inside] = len(signatures) + which
        signatures += [(*signatures[own], number) for own in old]
    return {signatures[code]: np.unique(rows[codes == code]) for code in np.unique(codes)}


def _memberships(points: StressField) -> tuple[IntArray, IntArray, IntArray]:
    """Pairs of a point and an element that its stress belongs to, with the point's node; −1 where not known."""
    mesh, rows, unknown = points.mesh, np.arange(len(points)), np.full(len(points), -1)
    if mesh is None:
        return rows, unknown, unknown
    elements = unknown if points.element is None else mesh.find_elements(points.element, points.instance)
    nodes = unknown if points.node is None else mesh.find_nodes(points.node, points.instance)
    shared = np.flatnonzero((elements < 0) & (nodes >= 0))
    at, around = _elements_around(mesh, nodes[shared])
    if points.owners is not None:
        materials = np.zeros(len(mesh.element_labels), np.int64)
        for number, own in enumerate(mesh.materials.values(), 1):
            materials[own] = number
        alike = materials[around] == materials[points.owners[shared[at]]]
        at, around = at[alike], around[alike]
    alone = np.setdiff1d(rows, shared[at])
    rows = np.r_[alone, shared[at]]
    return rows, np.r_[elements[alone], around], nodes[rows]


def _elements_around(mesh: Mesh, nodes: IntArray) -> tuple[IntArray, IntArray]:
    """Pairs of a place in ``nodes`` and an element at that node."""
    from scipy import sparse

    widths = np.repeat([own.nodes.shape[1] for own in mesh.blocks], [len(own.labels) for own in mesh.blocks])
    flat = np.concatenate([np.empty(0, np.int64), *(own.nodes.ravel() for own in mesh.blocks)])
    pairs = flat, np.repeat(np.arange(len(widths)), widths.astype(int))
    table = sparse.csr_array((np.ones(len(flat)), pairs), shape=(len(mesh.coordinates), len(widths)))
    return table[nodes].nonzero()


def _inside(points: StressField, wanted: str, rows: IntArray, elements: IntArray, nodes: IntArray) -> Any:
    groups = list(_groups(points))
    name = _spelt(wanted, list(dict.fromkeys(own[0] for own in groups)))
    found = [(kind, members) for own, kind, members in groups if own.upper() == name.upper()]
    kind, members = found[0]
    if any(
        other == kind == "elements" and not np.array_equal(np.unique(own), np.unique(members)) for other, own in found
    ):
        warn(f"{name!r} is both a material and a set, and they differ. The region is the material.")
    if kind == "nodes" and (nodes < 0).all():
        raise FatigueError(
            f'{name!r} is a node set, but the stresses are not at nodes; set source.position = "surface"'
        )
    return np.isin({"points": rows, "elements": elements, "nodes": nodes}[kind], members)


def _groups(points: StressField) -> Iterator[tuple[str, str, Any]]:
    """Names, what they hold, and the members. Of equal names, the first counts."""
    if (mesh := points.mesh) is not None:
        yield from ((name, "elements", own) for name, own in (*mesh.materials.items(), *mesh.element_sets.items()))
    yield from ((name, "points", own) for name, own in points.sets.items())
    for labels in (own for own in (points.instance, points.region) if own is not None):
        names, which = np.unique(labels.astype(str), return_inverse=True)
        yield from ((name, "points", np.flatnonzero(which == at)) for at, name in enumerate(names.tolist()) if name)
        # Abaqus's reports name a region after its section, as in "solid < STEEL >".
        materials = np.array([(re.findall(r"< *([^<>]*?) *>", name) or [""])[0] for name in names])
        yield from (
            (own, "points", np.flatnonzero((materials == own)[which])) for own in set(materials.tolist()) - {""}
        )
    if mesh is not None:
        yield from ((name, "nodes", own) for name, own in mesh.node_sets.items())


def _spelt(wanted: str, names: list[str]) -> str:
    """A name may leave out its instance if only one has it."""
    key = wanted.strip().upper()
    if exact := [name for name in names if name.upper() == key]:
        return exact[0]
    longer = [name for name in names if name.upper().rpartition(".")[2].removeprefix("ASSEMBLY_") == key]
    if len(longer) > 1:
        raise FatigueError(f"several instances have a set {wanted!r}; give a region for each of: {listing(longer)}")
    return longer[0] if longer else choose("set or material", wanted, names)
