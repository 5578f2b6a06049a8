"""The ``remeshing`` stress-intensity method."""

from typing import Any

import attrs
import numpy as np

from fatigue_core import CrackState, Cycle, FatigueError, fe
from fatigue_core.toolkit import FloatArray, Range, warn

from . import _curves
from ._cut import Cut, Placement, cut_crack, next_tip, place_crack
from ._integral import intensities
from ._outline import Outline, outline_of
from ._points import Grading
from ._start import first_crack
from ._transfer import transferred
from ._triangles import MeshingError, Triangles, triangulate


@attrs.frozen(kw_only=True)
class Remeshing:
    """A new mesh of six-node triangles for each crack, graded to quarter-point elements at its tips."""

    refinement: float = attrs.field(default=1.0, validator=Range(at_least=0.5, at_most=8))
    """2 halves every element's size."""
    round_chords: bool = True
    """Whether straight element edges that follow a curve are put back on it."""

    def start(self, model: fe.Model, place: FloatArray, opening: FloatArray, length: float) -> FloatArray:
        outline = outline_of(model, round_chords=self.round_chords)
        return _as_points(first_crack(outline, complex(*place), complex(*opening), length))

    def prepare(self, model: fe.Model, points: FloatArray) -> "RemeshedPart":
        # Freeing one large block makes glibc keep freed memory, rather than fault it in again at every step.
        np.empty(30 * 2**20, np.uint8)
        outline = outline_of(model, round_chords=self.round_chords)
        return RemeshedPart(outline, place_crack(outline, _curves.as_complex(points)), Grading(self.refinement))


def _as_points(places: Any) -> FloatArray:
    return np.stack([places.real, places.imag], axis=-1)


@attrs.frozen(eq=False)
class RemeshedPart:
    _outline: Outline
    _placement: Placement
    _grading: Grading

    @property
    def path(self) -> FloatArray:
        return _as_points(self._placement.path)

    @property
    def ends(self) -> tuple[int, ...]:
        return self._placement.ends

    @property
    def outline(self) -> FloatArray:
        return _as_points(_curves.point(self._outline.curves[:, None], np.linspace(0, 1, 7)))

    def advance(self, path: FloatArray, step: FloatArray) -> FloatArray | None:
        tip = next_tip(self._outline, self._placement, _curves.as_complex(path), complex(*step))
        return None if tip is None else _as_points(np.array(tip))

    def solve(self, path: FloatArray, solver: object) -> CrackState:
        places, axis = _curves.as_complex(path), self._placement.mirror_axis
        cut, triangles = self._mesh(places)
        self._check_faces(places)
        released = None if axis is None else (axis, self._on_faces(triangles.places, places, cut))
        model, triangles = transferred(self._outline, triangles, released)
        solution = fe.solve(model, solver)
        moves = _curves.as_complex(solution.displacements[:, :2])
        found, kappas = zip(
            *(intensities(triangles, self._outline.regions, moves, tip) for tip in cut.tips), strict=True
        )
        # A half model holds half the integral, and its mirror image cancels mode II.
        values = np.array(found) * ([1, 1] if axis is None else [2, 0])
        K1, K2 = values.mean(axis=1).T
        mises = Cycle(solution.stress.stress, 0).mises.reshape(len(triangles.nodes), -1).mean(axis=1)
        return CrackState(
            K1=K1,
            K2=K2,
            K_error=np.ptp(values, axis=1).max(axis=1),
            kappa=np.array(kappas),
            coordinates=_as_points(triangles.places),
            triangles=triangles.nodes,
            displacements=solution.displacements[: len(triangles.places), :2],
            mises=mises,
        )

    def _mesh(self, path: Any) -> tuple[Cut, Triangles]:
        # A curved edge close to the crack needs shorter chords than its curvature alone asks for.
        for bend in (1, 1 / 3, 1 / 10, 1 / 40):
            cut = cut_crack(self._outline, self._placement, path, straighten=bend == 1)
            try:
                return cut, triangulate(self._outline, cut, self._grading, bend)
            except MeshingError as error:
                cause = error
        raise FatigueError(
            f"the cracked part could not be meshed ({cause}). Check that its pieces do not overlap, and that the crack"
            " does not run along an edge or a border between sections"
        )

    def _on_faces(self, places: Any, path: Any, cut: Cut) -> Any:
        on_line = _curves.nearest_on_segments(places, path[0], path[-1])[1] < 2e-6 * self._outline.size
        for tip in cut.tips:
            on_line &= ((places - tip.place) / tip.direction).real < -1e-6 * tip.clearance
        return on_line

    def _check_faces(self, path: Any) -> None:
        """The integral has no term for loads on the faces."""
        outline = self._outline
        pressed = np.zeros(len(outline.curves), bool)
        for load in outline.model.loads:
            if isinstance(load, fe.Pressure | fe.Traction):
                pressed[outline.edge_of_side[load.surface.elements, load.surface.sides - 1] // 2] = True
        if not pressed.any():
            return
        near = 1e-5 * outline.size
        along = _curves.nearest_on_segments(outline.curves[pressed, 2], path[0], path[-1])[1] < near
        if self._placement.mirror_axis is not None and along.any():
            raise FatigueError("the symmetry edge that the crack releases carries a load, which is not supported")
        if any(_curves.nearest(outline.curves[pressed], end)[1].min() < near for end in path[[0, -1]]):
            warn(
                "The crack opens onto a loaded edge. Its faces stay unloaded: a fluid pressure inside it would raise K."
            )
