"""Nastran's .op2 result files."""

from pathlib import Path
from typing import ClassVar

import attrs
import numpy as np

from fatigue_core import FatigueError, Mesh, StressField
from fatigue_core.toolkit import FloatArray, once_per_file, warn

from .._shared.frames import FrameOptions, Position, pick_position, warn_of_mode_shape, warn_of_statistics
from .._shared.harmonic import amplitude
from .._shared.nonlinear import LOADED, warn_of_contact
from ._axes import placed
from ._bulk import facts_of
from ._doubts import doubt_elements, doubt_results, element_kinds
from ._geometry import mesh_in
from ._index import Frame, Index, index_of, no_stresses
from ._points import FACES, Findings, Points, points_of
from ._records import opened


@attrs.frozen(kw_only=True)
class Op2(FrameOptions):
    """Nastran .op2 files from MSC, NX and OptiStruct: the stresses of solids and shells, and any mesh."""

    position: Position | None = None
    """The default is element-node, at the corners; an element that has only a centroid value keeps that."""

    asks_for_units: ClassVar[bool] = True
    prefers_surface: ClassVar[bool] = True

    @classmethod
    def claims(cls, path: Path) -> bool:
        return path.suffix.lower() == ".op2"

    def read_mesh(self, path: Path) -> Mesh | None:
        if isinstance(mesh := _contents(path)[1], str):
            raise FatigueError(mesh)
        return mesh

    def read(self, path: Path) -> StressField:
        index, own_mesh = _contents(path)
        if not index.steps:
            raise no_stresses(index)
        frames = {name: list(step.frames) for name, step in index.steps.items()}
        name, number = self.pick(frames)
        step = index.steps[name]
        points, found = self._points(path, step.frames[number])
        if self.position not in (None, "surface", "centroid"):
            pick_position(["element-node", "centroid"] if (points.node > 0).any() else ["centroid"], self.position)

        def size_at(other: int) -> FloatArray:
            with opened(path) as words:
                own = points_of(words, step.frames[other], at_centroids=self.position == "centroid")[0]
            return np.zeros(1) if own is None else np.abs(own.stress)

        if step.procedure in ("modes", "buckling"):
            warn_of_mode_shape()
        elif step.procedure == "statistics":
            warn_of_statistics()
        else:
            self.check_default_frame(frames[name], size_at, sweep=step.procedure == "harmonic")
        mesh = _fitting(own_mesh, points)
        doubt_results(points, found, step, index.passed_over)
        doubt_elements(points, found, mesh)
        has_gaps = not step.is_linear and "CGAP" in element_kinds(found, mesh)
        has_gauss = (points.gauss > 0).any()
        field = StressField(
            points.stress.real,
            element=points.element,
            node=points.node if has_gauss or (points.node > 0).any() else None,
            label=points.gauss if has_gauss else None,
            section_point=FACES[points.face] if points.face.any() else None,
            step=name,
            frame=number,
            frames=frames,
            procedures={key: own.procedure for key, own in index.steps.items()},
            frequency=step.frames[number].frequency,
            is_harmonic=step.procedure == "harmonic",
            has_yielded=found.has_yielded,
            has_contact=(index.has_contact or has_gaps) and step.procedure in LOADED,
            # Each linear subcase stands alone, but a nonlinear one goes on from the last.
            carried=() if step.is_linear or name == next(iter(frames)) else None,
        )
        return _on(mesh, field, points, found)

    def on_mesh(self, path: Path, field: StressField) -> StressField:
        """Once ``source.mesh`` has given the mesh that the file lacks."""
        if field.coordinates is not None or field.mesh is None or field.step is None:
            return field
        points, found = self._points(path, _contents(path)[0].steps[field.step].frames[field.frame])
        doubt_elements(points, found, field.mesh, is_added=True)
        if facts_of(field.mesh).has_contact and not field.has_contact and field.procedures[field.step] in LOADED:
            warn_of_contact()
        return _on(field.mesh, field, points, found)

    def _points(self, path: Path, frame: Frame) -> tuple[Points, Findings]:
        with opened(path) as words:
            points, found = points_of(words, frame, at_centroids=self.position == "centroid")
        if points is None:
            kinds = [f"{count:,} {kind}" for kind, count in found.unread.items()]
            kinds += [f"the plies of {count:,} composite {kind}" for kind, count in found.layered.items()]
            raise FatigueError(
                f"this frame has stresses only for {', '.join(kinds)}, which are not read. Request STRESS for solids,"
                " or for shells with a PSHELL"
            )
        return points, found


def _on(mesh: Mesh | None, field: StressField, points: Points, found: Findings) -> StressField:
    with np.errstate(all="ignore"):
        stress = amplitude(points.stress.real, points.stress.imag) if np.iscomplexobj(points.stress) else points.stress
        return attrs.evolve(
            field,
            **placed(points, stress, mesh),
            mesh=mesh,
            element_kinds=dict(element_kinds(found, mesh)),
        )


@once_per_file
def _contents(path: Path) -> tuple[Index, Mesh | str | None]:
    """With the mesh, or what is wrong with it: the stresses do not depend on records that vary between versions."""
    with opened(path) as words:
        index = index_of(words)
        try:
            return index, mesh_in(words, index.geometry)
        except FatigueError as error:
            return index, str(error)


def _fitting(mesh: Mesh | str | None, points: Points) -> Mesh | None:
    if isinstance(mesh, str):
        warn(f"The file's mesh was not used, as {mesh}. Give the .bdf as source.mesh.")
        return None
    if mesh is not None and (missing := mesh.find_elements(points.element) < 0).any():
        warn(
            f"The file's mesh was not used, as it lacks element {points.element[missing.argmax()]}, which may be in a"
            " superelement. Give the whole model's .bdf as source.mesh."
        )
        return None
    return mesh
