"""Warnings of what the stresses of a VMAP part leave out."""

import re
from collections import Counter
from typing import Any

import numpy as np

from fatigue_core import Mesh
from fatigue_core.toolkit import warn

from .._shared.element_types import has_one_point

AT_NODES, AT_CENTROIDS, AT_INTEGRATION_POINTS, AT_ELEMENT_NODES = 2, 3, 4, 6
THIN = ("line", "point")


def is_shell(element_type: str) -> bool:
    return re.match(r"S[34689](?!\d)|STRI", element_type) is not None


def warn_of_thin_shells(mesh: Mesh, blocks: Any, counts: Any, location: int) -> None:
    """``counts`` are the values of each element, and ``blocks`` its block."""
    for index, block in enumerate(mesh.blocks):
        if is_shell(block.type) and len(own := counts[blocks == index]):
            in_plane = 1 if re.match(r"S3|S4R", block.type) else 3 if block.shape == "triangle" else 4
            if location != AT_INTEGRATION_POINTS or own.max() <= in_plane:
                warn(
                    f"The {block.type} shells have one stress through their thickness, so their bending may be lost."
                    " Export the top and bottom section points."
                )


def coverage(mesh: Mesh, location: int, owners: Any) -> tuple[Counter[str], Counter[str]]:
    """By kind: the elements that have no stress, and those that have lost theirs but for the centroid's.

    ``owners`` are the labels of the nodes or elements that have values.
    """
    bare, coarse = Counter[str](), Counter[str]()
    at_nodes = np.isin(mesh.node_labels, owners) if location == AT_NODES else None
    for block in mesh.blocks:
        given = np.isin(block.labels, owners) if at_nodes is None else at_nodes[block.nodes].any(axis=1)
        kind = block.type or block.shape
        bare[kind] += int((~given).sum())
        if location == AT_CENTROIDS and block.shape not in THIN and not has_one_point(block.type):
            coarse[kind] += int(given.sum())
    return bare, coarse
