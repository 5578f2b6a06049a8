"""The positions that ``source.position`` can ask for."""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar, Literal

import attrs
import numpy as np

from fatigue_core import Cycle, FatigueError, StressField
from fatigue_core.toolkit import FloatArray, IntArray, as_matrices, warn

from .._mechanics.recovery import at_nodes
from .._shared.boundary import is_shell
from .._shared.shells import shell_sides
from .._shared.tensors import joined_points
from ._centres import warn_of_centres

_LEAST_NODAL_PEAK = 0.98
_LEAST_SURFACE_PEAK = 0.95
_SLAB_POINTS = {"quad": (8, 27), "triangle": (2, 9)}
_ACROSS_A_WALL = 0.02
"""Of the peak stress. A wall with more stress across it is not loaded in its own plane alone."""


class InnerPeak(str):
    """A warning that tells its point, so that an analysis which does not use the stress there can withdraw it."""

    inner_peak: dict[str, Any]


@attrs.frozen
class Surface:
    """The nodes on the part's boundary, and both faces of a shell."""

    def recover(self, field: StressField) -> StressField:
        if field.node is not None and field.mesh is not None and (inner := field.node < 0).any():
            found = self._of_both(field, inner)
        elif field.node is not None or field.element is None:
            found = _outer_nodes(field)
        elif field.mesh is None:
            raise FatigueError("the surface needs the mesh; give the deck as source.mesh, or export stresses at nodes")
        elif _has_no_faces(field):
            warn(
                "The integration points of these shells or beams do not tell where their faces are, so they are judged"
                " in place of the surface. That misses a part of the bending, and the life may be far too long."
            )
            found = field
        elif recovered := self.with_weights(field):
            found = recovered[0]
        else:
            raise FatigueError('no element of source.set reaches the surface; widen it, or use position = "node"')
        if found is not field and (share := _peak_share(found, field)) < _LEAST_SURFACE_PEAK:
            stored = "integration-point" if field.node is None else "node" if field.element is None else "element-node"
            row = _peak_row(found, field)
            doubt = InnerPeak(
                f"The peak stress on the surface is {1 - share:.0%} below that at {field.describe(row)}, which"
                f' this life leaves out. Run it with source.position = "{stored}" too, or refine the mesh there.'
            )
            doubt.inner_peak = field.location(row)
            warn(doubt)
        return found

    def _of_both(self, field: StressField, inner: Any) -> StressField:
        """Some elements have their stresses at nodes, and the ``inner`` points are of those that do not."""
        recovered = self.with_weights(attrs.evolve(field.at(np.flatnonzero(inner)), node=None))
        pieces = [] if inner.all() else [_outer_nodes(field.at(np.flatnonzero(~inner)))]
        if not (pieces := pieces + ([recovered[0]] if recovered else [])):
            return field
        # Each piece's jumps tell of its own elements alone.
        return attrs.evolve(field, **joined_points(pieces), sets={}, owners=None, jumps=None)

    def with_weights(self, field: StressField) -> tuple[StressField, Any] | None:
        """Also the sparse weights that give these stresses from the field's, for other load cases."""
        from ._weights import recover

        mesh = field.mesh
        assert mesh is not None
        owners = mesh.find_elements(field.labels["element"], field.instance)
        if (found := recover(field, mesh, owners)) is None:
            return None
        stress, rows = found.weights @ field.stress, found.rows
        across = np.linalg.norm(as_matrices(stress) @ found.blind[:, :, None], axis=1)
        if across.max() > _ACROSS_A_WALL * np.abs(stress).max():
            warn(
                f"Near {mesh.describe_node(found.nodes[across.argmax()])} the mesh has one integration point through"
                " the thickness, so its bending stress is lost. Use several layers, or quadratic elements."
            )
        warn_of_centres(field, found, stress, owners[rows])
        labels = {
            name: field.labels[name][rows] for name in ("instance", "region", "section_point") if name in field.labels
        }
        surface = attrs.evolve(
            field,
            **labels,
            stress=stress,
            strain=None if field.strain is None else found.weights @ field.strain,
            element=None if found.averaged.all() else np.where(found.averaged, -1, field.labels["element"][rows]),
            integration_point=None,
            label=None,
            node=mesh.node_labels[found.nodes],
            coordinates=mesh.coordinates[found.nodes],
            axes=None if field.axes is None else field.axes[rows],
            sets={},
            owners=owners[rows],
            jumps=found.jumps,
        )
        return surface, found.weights

    def hot_spots(
        self, points: StressField, severity: FloatArray, worst: int, cases: Callable[[int], Sequence[StressField]]
    ) -> list[dict[str, Any]]:
        """Separate peaks on a mesh, ``worst`` first. ``cases`` gives the load cases that matter at a point."""
        from ._hot_spots import find_hot_spots
        from ._judging import judged

        return [judged(cases(index), index) for index in find_hot_spots(points, severity, worst)]

    def interior(self, field: StressField, cases: FloatArray) -> Any:
        """An ``Interior`` of the cases (points of the field, k, 6); None if no solid or plane element has stresses."""
        from ._cells import filled
        from ._interior import Interior

        return None if (found := filled(field, cases)) is None else Interior(found)

    def toe(self, field: StressField, cases: FloatArray, *weld: Any) -> dict[str, Any]:
        """The stress of each case along a weld's toe, given its set, thickness, kind of stress and plate."""
        from ._toe import along_toe

        return along_toe(field, cases, *weld)

    def walls(self, field: StressField, cases: FloatArray, shell: bool) -> Any:
        """What a surface crack would grow into, among the solids or the shells: its ``section`` at a place."""
        from .._shared.boundary import solid_faces
        from ._wall import SolidWalls
        from ._wall_shells import ShellWalls

        assert field.mesh is not None
        interior = None if shell or not solid_faces(field.mesh) else self.interior(field, cases)
        return ShellWalls(field, cases) if interior is None else SolidWalls(field, interior)

    def faces(self, points: StressField) -> FloatArray:
        """1 for a point on a shell's top, −1 on its bottom, else 0."""
        sides = shell_sides(points)
        return np.zeros(len(points)) if sides is None else sides

    def extent_above(self, points: StressField, excess: FloatArray) -> dict[str, Any] | None:
        """How much of the surface has an ``excess`` above zero."""
        from ._extent import extent_above

        return extent_above(points, excess)

    def described(self, cases: Sequence[StressField]) -> dict[str, Any]:
        """The elements and materials, and each solved case's supports, loads and reactions."""
        from ._facts import described

        return described(cases)


@attrs.frozen
class Nodes:
    """Every node: extrapolated within each element, then averaged within each material and thickness."""

    _position: ClassVar[Literal["element-node", "node"]] = "node"

    def recover(self, field: StressField) -> StressField:
        from ._weights import regions, stress_jumps

        mesh = field.mesh
        assert mesh is not None
        owners, groups = mesh.find_elements(field.labels["element"], field.instance), np.zeros_like(mesh.element_labels)
        groups[owners] = regions(field, mesh, owners)
        found = at_nodes(field, self._position, groups)
        if (share := _peak_share(found, field)) < _LEAST_NODAL_PEAK:
            warn(
                f"Averaging at the nodes lowers the peak stress by {1 - share:.0%}, which lengthens the life. Use"
                ' position = "surface", or elements with more than one integration point, or a finer mesh.'
            )
        return attrs.evolve(found, jumps=stress_jumps(field, mesh))


@attrs.frozen
class ElementNodes(Nodes):
    """Every node of every element: extrapolated, and not averaged."""

    _position: ClassVar[Literal["element-node", "node"]] = "element-node"


def _has_no_faces(field: StressField) -> bool:
    """Whether it is of beams alone, or has shells with a solid's points, which would average their bending away."""
    mesh = field.mesh
    assert mesh is not None
    if all(block.shape != "line" and not is_shell(block, mesh) for block in mesh.blocks):
        return False
    owners, counts = np.unique(mesh.find_elements(field.labels["element"], field.instance), return_counts=True)
    kinds = [(block, counts[places]) for block, places, _ in mesh.by_block(owners) if len(places)]
    thick = (is_shell(block, mesh) and np.isin(own, _SLAB_POINTS[block.shape]).any() for block, own in kinds)
    return all(block.shape == "line" for block, _ in kinds) or (field.section_point is None and any(thick))


def _outer_nodes(field: StressField) -> StressField:
    from ._weights import surface_nodes

    if field.mesh is None or field.node is None:
        return field
    rows: IntArray = np.flatnonzero(surface_nodes(field, field.mesh)[field.mesh.find_nodes(field.node, field.instance)])
    return field.at(rows) if len(rows) else field


def _peaks(field: StressField) -> FloatArray:
    """The largest Mises and principal stress."""
    cycle = Cycle(field.stress, 0)
    return np.array([cycle.mises.max(), np.abs(cycle.principal).max()])


def _peak_share(found: StressField, given: StressField) -> float:
    before = _peaks(given)
    return float((_peaks(found) / before).min()) if before.all() else 1.0


def _peak_row(found: StressField, given: StressField) -> int:
    """Of the measure that loses the more."""
    cycle, shares = Cycle(given.stress, 0), _peaks(found) / _peaks(given)
    sizes = cycle.mises if shares[0] <= shares[1] + 1e-9 else np.abs(cycle.principal).max(axis=1)
    return int(sizes.argmax())
