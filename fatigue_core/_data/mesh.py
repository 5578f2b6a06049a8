"""Nodes, elements and sets, with the labels that the user knows them by."""

import sys
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from .._support.arrays import FloatArray, IntArray, NameArray
from .._support.errors import FatigueError, choose
from .._support.jit import Patience
from .labels import LabelIndex
from .shapes import CORNERS, side_nodes


def as_indices(values: ArrayLike) -> IntArray:
    return np.asarray(values, dtype=np.int64)


def as_coordinates(values: ArrayLike) -> FloatArray:
    points = np.asarray(values, dtype=np.float64)
    if points.ndim != 2 or not 1 <= points.shape[1] <= 3:
        raise FatigueError(f"coordinates must have the shape (n, 2) or (n, 3), not {points.shape}")
    if not np.isfinite(points).all():
        raise FatigueError(f"the coordinates in row {np.argmin(np.isfinite(points).all(axis=1)) + 1} are not finite")
    return points if points.shape[1] == 3 else np.pad(points, ((0, 0), (0, 3 - points.shape[1])))


def _as_sets(sets: Mapping[str, Any]) -> Mapping[str, IntArray]:
    return {name: as_indices(members) for name, members in sets.items()}


def _as_shape(shape: str) -> str:
    return choose("element shape", shape, CORNERS)


@attrs.frozen(eq=False)
class ElementBlock:
    """Elements of one shape and one instance.

    ``nodes`` is (m, k): rows of ``Mesh.coordinates``, corners first, then mid-side nodes, in Abaqus's order.
    ``shape`` is point, line, triangle, quad, tetra, pyramid, wedge or hexahedron.
    """

    shape: str = attrs.field(converter=_as_shape)
    nodes: IntArray = attrs.field(converter=as_indices)
    labels: IntArray = attrs.field(converter=as_indices)
    type: str = attrs.field(default="", kw_only=True)
    """The solver's name for the formulation, such as CPS8R."""
    instance: str = attrs.field(default="", kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self.nodes.ndim != 2 or self.nodes.shape[1] < CORNERS[self.shape] or len(self.nodes) != len(self.labels):
            raise FatigueError(
                f"{self.type or self.shape} elements need a label and {CORNERS[self.shape]} corners each"
            )

    @property
    def is_axisymmetric(self) -> bool:
        """Abaqus's name tells. Another solver's reader ends the type with this word."""
        return self.type.upper().startswith("CAX") or self.type.endswith("axisymmetric")

    @property
    def corners(self) -> IntArray:
        return self.nodes[:, : CORNERS[self.shape]]

    @property
    def sides(self) -> list[list[int]]:
        """The columns of ``nodes`` on each edge of a plane element, or each face of a solid: S1, S2, ...

        Corners come first. Edges run anticlockwise; faces turn clockwise as seen from outside.
        """
        return side_nodes(self.shape, self.nodes.shape[1])


@attrs.frozen(eq=False)
class Mesh:
    """An element's index counts through the blocks in order. Sets hold indices, never labels.

    Labels may have gaps and are unique only within an instance.
    """

    coordinates: FloatArray = attrs.field(converter=as_coordinates)
    blocks: tuple[ElementBlock, ...] = attrs.field(converter=tuple[ElementBlock, ...])
    node_labels: IntArray = attrs.field(converter=as_indices, kw_only=True)
    node_instances: NameArray = attrs.field(kw_only=True)
    node_sets: Mapping[str, IntArray] = attrs.field(factory=dict, converter=_as_sets, kw_only=True)
    element_sets: Mapping[str, IntArray] = attrs.field(factory=dict, converter=_as_sets, kw_only=True)
    materials: Mapping[str, IntArray] = attrs.field(factory=dict, converter=_as_sets, kw_only=True)
    """The elements of each material, if the source tells."""

    @node_labels.default
    def _count_from_one(self) -> IntArray:
        return np.arange(1, len(self.coordinates) + 1)

    @node_instances.default
    def _no_instance(self) -> NameArray:
        return np.full(len(self.coordinates), "", dtype=object)

    def __attrs_post_init__(self) -> None:
        if not len(self.node_labels) == len(self.node_instances) == len(self.coordinates):
            raise FatigueError("a mesh needs one label and one instance name for each node")
        for block in self.blocks:
            outside = ((block.nodes < 0) | (block.nodes >= len(self.coordinates))).any(axis=1)
            if outside.any():
                raise FatigueError(f"element {block.labels[outside.argmax()]} uses a node that is not defined")

    @cached_property
    def element_labels(self) -> IntArray:
        return np.concatenate([np.empty(0, np.int64), *(block.labels for block in self.blocks)])

    @cached_property
    def element_instances(self) -> NameArray:
        names = np.array([block.instance for block in self.blocks], dtype=object)
        return np.repeat(names, [len(block.labels) for block in self.blocks])

    @cached_property
    def centroids(self) -> FloatArray:
        """(m, 3) mean of each element's corners."""
        return np.concatenate([np.empty((0, 3)), *(self.coordinates[b.corners].mean(axis=1) for b in self.blocks)])

    def find_nodes(self, labels: ArrayLike, instances: NameArray | str | None = None) -> IntArray:
        """The index of each labelled node, or −1 where the mesh has none."""
        return self._node_index.find(as_indices(labels), instances)

    def find_elements(self, labels: ArrayLike, instances: NameArray | str | None = None) -> IntArray:
        """The index of each labelled element, or −1 where the mesh has none."""
        return self._element_index.find(as_indices(labels), instances)

    def by_block(self, elements: IntArray) -> Iterator[tuple[ElementBlock, IntArray, IntArray]]:
        """For each block that holds some of ``elements``: the block, their places in ``elements``, their rows in it."""
        owners = np.searchsorted(self._block_starts, elements, side="right") - 1
        for owner in (np.flatnonzero(np.bincount(owners + 1)) - 1).tolist():
            places = np.flatnonzero(owners == owner)
            yield self.blocks[owner], places, elements[places] - self._block_starts[owner]

    def nodes_of(self, elements: IntArray) -> IntArray:
        """The distinct nodes of some elements."""
        nodes = [block.nodes[rows].ravel() for block, _, rows in self.by_block(elements)]
        return np.unique(np.concatenate([np.empty(0, np.int64), *nodes]))

    def describe_node(self, index: int) -> str:
        return _described("node", self.node_labels[index], self.node_instances[index])

    def describe_element(self, index: int) -> str:
        return _described("element", self.element_labels[index], self.element_instances[index])

    @cached_property
    def _block_starts(self) -> IntArray:
        return np.cumsum([0, *(len(block.labels) for block in self.blocks)])

    @cached_property
    def _node_index(self) -> LabelIndex:
        return LabelIndex("node", self.node_labels, self.node_instances)

    @cached_property
    def _element_index(self) -> LabelIndex:
        return LabelIndex("element", self.element_labels, self.element_instances)


_compiling = Patience(budget=5_000_000, overhead=1000)


def _described(what: str, label: int, instance: str) -> str:
    return f"{what} {label} of {instance}" if instance else f"{what} {label}"


def connected(count: int, *tables: IntArray) -> IntArray:
    """For each of ``count`` items, the lowest one that it is linked to. Each row of a table links its items."""
    leaders = np.arange(count)
    # Where other work has loaded numba already, the compiled form costs little more.
    if _compiling(work := sum(rows.size for rows in tables)) or (work > 100_000 and "numba" in sys.modules):
        from .kernels import join_rows

        for rows in tables:
            join_rows(np.require(rows, np.int64, ["C", "W"]), leaders)
        return leaders
    while apart := [own for rows in tables if ((own := leaders[rows]) != own[:, :1]).any()]:
        for own in apart:
            np.minimum.at(leaders, own.ravel(), own.min(axis=1).repeat(own.shape[1]))
        while (leaders[leaders] != leaders).any():
            leaders = leaders[leaders]
    return leaders
