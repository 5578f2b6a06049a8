"""The stress source for Ansys's .rst files."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import ClassVar

import attrs
import numpy as np

from fatigue_core import FatigueError, Mesh, StressField
from fatigue_core.toolkit import FloatArray, once_per_file, warn

from .._shared.frames import FrameOptions, Position, carried_by, pick_position, warn_of_mode_shape, warn_of_statistics
from .._shared.harmonic import amplitude
from .._shared.nonlinear import LOADED
from .._shared.strains import note_yield
from .._shared.tensors import warn_of_unassessed
from ._geometry import Geometry, read_geometry
from ._index import DataSet, Index, piece_error, read_index
from ._records import damaged, open_records
from ._stresses import Corners, read_corners


@attrs.frozen(kw_only=True)
class AnsysResults(FrameOptions):
    """Ansys .rst files from version 14.5: unaveraged stresses at the elements' corners, the mesh and components."""

    position: Position | None = None
    """The file has "element-node" alone. A job takes the surface by default."""
    asks_for_units: ClassVar[bool] = True
    prefers_surface: ClassVar[bool] = True

    @classmethod
    def claims(cls, path: Path) -> bool:
        """Thermal and magnetic results are claimed to say what they are."""
        return path.suffix.lower() in (".rst", ".rstp", ".rth", ".rmg")

    def read_mesh(self, path: Path) -> Mesh:
        return _geometry(path, _index(path).geometry).mesh

    def read(self, path: Path) -> StressField:
        index = _index(path)
        if not index.sets:
            raise FatigueError(index.lack)
        pick_position(["element-node"], self.position)
        frames = {step: list(own) for step, own in index.sets.items()}
        step, frame = self.pick(frames)
        sets, procedure = index.sets[step], index.procedure
        geometry = _geometry(path, (data := sets[frame][0]).geometry)
        # A piece that holds a whole contact pair can have every node, and its headers are then those of a whole file.
        if index.is_numbered and geometry.has_bare_contact:
            raise piece_error()
        corners, *imaginary = parts = _parts(path, sets[frame], geometry)

        def size_at(number: int) -> FloatArray:
            own = sets[number]
            mesh = geometry if own[0].geometry == data.geometry else _geometry(path, own[0].geometry)
            found = [part.stress for part in (parts if number == frame else _parts(path, own, mesh))]
            return np.hypot(*found) if len(found) > 1 else found[0]

        if procedure in ("modes", "buckling"):
            warn_of_mode_shape()
        elif procedure == "statistics":
            warn_of_statistics()
        else:
            self.check_default_frame(frames[step], size_at, sweep=procedure == "harmonic")
        has_dead = data.has_dead or geometry.has_dead
        _warn_of_model(index, data, has_dead)
        _warn_of_elements(geometry, corners)
        return StressField(
            amplitude(corners.stress, imaginary[0].stress) if imaginary else corners.stress,
            strain=None if imaginary else corners.strain,
            has_yielded=corners.yielded > 0,
            element=corners.element,
            node=corners.node,
            section_point=corners.section_point,
            mesh=geometry.mesh,
            step=step,
            frame=frame,
            frames=frames,
            procedures=dict.fromkeys(frames, procedure),
            # A damped mode has its frequency in one part, and its far smaller rate of decay in the other.
            frequency=max(abs(own.value) for own in sets[frame]) if procedure in ("modes", "harmonic") else None,
            element_kinds=geometry.kinds,
            length_unit=index.units[0],
            stress_unit=index.units[1],
            has_contact=geometry.has_contact and procedure in LOADED,
            is_harmonic=procedure == "harmonic",
            carried=carried_by(step == "1" or procedure not in ("static", "transient")),
        )


@once_per_file
def _index(path: Path) -> Index:
    with open_records(path) as records:
        return read_index(records, path.stem)


@once_per_file
def _geometry(path: Path, place: int) -> Geometry:
    with open_records(path) as records:
        return read_geometry(records, place)


def _parts(path: Path, sets: list[DataSet], geometry: Geometry) -> list[Corners]:
    with open_records(path) as records:
        parts = [read_corners(records, geometry, data) for data in sets]
    if not np.array_equal(parts[0].element, parts[-1].element):
        raise damaged("the real and imaginary parts are of different elements")
    return parts


def _warn_of_model(index: Index, data: DataSet, has_dead: bool) -> None:
    for doubt in index.doubts:
        warn(doubt)
    if index.sectors > 1:
        sector = f"The file holds one of {index.sectors} sectors of a cyclic model, which was not expanded."
        if data.harmonic_index:
            warn(
                f"{sector} This result has the harmonic index {abs(data.harmonic_index)}, so other sectors may bear"
                " more and the life may be too long. Expand it with /CYCEXPAND, and export the stresses."
            )
        else:
            warn(f"{sector} Its life is the part's only if every sector bears the same load.")
    if not data.is_extrapolated:
        warn(
            "The stresses were copied from the integration points to the corners (ERESX,NO). The surface bears more, so"
            " the life may be too long. Solve with ERESX,DEFA."
        )
    if has_dead:
        warn(
            "Some elements are killed (EKILL), so the mesh's surface is not the part's, and the life on it may be too"
            ' long. Set source.position to "element-node".'
        )


def _warn_of_elements(geometry: Geometry, corners: Corners) -> None:
    warn_of_unassessed(Counter(geometry.kinds) - corners.counts)
    if geometry.has_bare_contact:
        warn(
            "Some contact elements lie on no body that is assessed. Unless those are rigid or superelements, this file"
            " holds only part of the model, as one piece of a distributed solution does; give the combined file."
        )
    if corners.with_one_point:
        warn(
            f"{_listed(corners.with_one_point)} have reduced integration, so their corners repeat the stress at their"
            " centres. Edges and notches bear more, so the life may be too long. Use full integration."
        )
    if corners.layered:
        warn(
            f"{_listed(corners.layered)} have several layers. All that the file keeps are assessed as the job's one"
            " material, which does not hold for a composite."
        )
    note_yield(
        corners.yielded,
        f"{corners.yielded:,} elements have plastic strain. Their stresses are capped by yielding and do not scale"
        " with the load, so a life from stresses may be too long. Use an elastic solution.",
    )


def _listed(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{count:,} {kind}" for kind, count in sorted(counts.items()))
