"""The nodes and elements that a weld names."""

import re
from collections.abc import Mapping

import numpy as np

from fatigue_core import FatigueError, Mesh
from fatigue_core.analysis import listing
from fatigue_core.toolkit import IntArray, choose

MAX_TOE_NODES = 50_000


def toe_nodes(mesh: Mesh, toe: str) -> IntArray:
    """Many result files have no node sets, so labels may be listed instead, as in "7, 12-20"."""
    if toe in mesh.node_sets or not re.fullmatch(r"[\d\s,-]+", toe):
        return members("node set", toe, mesh.node_sets)
    if len(np.unique(mesh.node_labels)) < len(mesh.node_labels):
        raise FatigueError("node labels repeat across the mesh's instances; name a node set in place of labels")
    found = [np.empty(0, np.int64)]
    for part in re.sub(r"\s*-\s*", "-", toe).replace(",", " ").split():
        ends = re.fullmatch(r"(\d{1,15})(?:-(\d{1,15}))?", part)
        if not ends or not 0 <= int(ends[2] or ends[1]) - int(ends[1]) < MAX_TOE_NODES:
            raise FatigueError(f"{part!r} is neither a node's label nor a rising range such as 12-20")
        found.append(mesh.find_nodes(labels := np.arange(int(ends[1]), int(ends[2] or ends[1]) + 1)))
        if (found[-1] < 0).any():
            raise FatigueError(f"the mesh has no node {labels[found[-1].argmin()]}")
    return np.unique(np.concatenate(found))


def members(what: str, wanted: str, sets: Mapping[str, IntArray]) -> IntArray:
    """A name may leave out its instance if only one has it."""
    key = wanted.strip().upper()
    found = [name for name in sets if name.upper() == key]
    found = found or [name for name in sets if name.upper().rpartition(".")[2].removeprefix("ASSEMBLY_") == key]
    if len(found) > 1 and found[0].upper() != key:
        raise FatigueError(f"several instances have a set {wanted!r}; name one of these in each weld: {listing(found)}")
    if not sets:
        listed = ', or list the labels, as in "7, 12-20"' * (what == "node set")
        raise FatigueError(f"the source has no {what}s; give the deck that defines {wanted!r} as source.mesh{listed}")
    return np.unique(sets[found[0] if found else choose(what, wanted, sets)])
