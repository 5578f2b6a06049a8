"""Abaqus results files (.fil), in ASCII or binary."""

import math
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from fatigue_core import FatigueError, Mesh, StressField
from fatigue_core.toolkit import FloatArray, once_per_file, warn

from .._shared.frames import (
    FrameOptions,
    Position,
    carried_by,
    frames_by_step,
    procedures_by_step,
    wants_modes,
    warn_of_mode_shape,
    warn_of_statistics,
)
from .._shared.job_files import check_finished
from .._shared.nonlinear import check_contact, check_turning, check_unseen_yield
from .._shared.tensors import join_fields
from .._text.eigenvalues import modal_beside
from ._fil_binary import is_binary, split_binary
from ._fil_mesh import count_types, instances_named, read_mesh
from ._fil_records import LOCAL_DIRECTIONS, MODE, Records, Span, split_text
from ._fil_stress import PEEQ, PLASTIC_STRAIN, has_yielded, read_field, stress_sizes

_DISPLACEMENT, _CONTACT_STRESS = 101, 1511
_PROCEDURES = {
    **dict.fromkeys((1, 2, 4, 5, 21, 22, 61, 71), "static"),
    **dict.fromkeys((11, 12, 13, 17, 72, 73, 74, 92), "transient"),
    **{41: "modes", 42: "buckling", 91: "statistics", 94: "statistics"},
    **dict.fromkeys((93, 95, 98), "harmonic"),
}
"""By the key in the record that starts an increment."""


@attrs.frozen
class _Frame:
    procedure: str
    is_perturbation: bool
    frequency: float | None
    read: Callable[[], Records]
    modal: dict[str, Any]


@attrs.frozen
class _Contents:
    mesh: Mesh | None
    element_kinds: dict[str, int]
    frames: dict[tuple[str, int], _Frame]
    """Those with stresses."""
    has_directions: bool


@attrs.frozen(kw_only=True)
class ResultsFile(FrameOptions):
    """Abaqus .fil files, ASCII or binary, with *EL FILE of S, including their mesh and sets."""

    position: Position | None = None

    @classmethod
    def claims(cls, path: Path) -> bool:
        return path.suffix.lower() in (".fil", ".fin")

    def prefers_surface(self, path: Path) -> bool:
        return is_binary(path)

    asks_for_units = prefers_surface

    def read_mesh(self, path: Path) -> Mesh | None:
        return _contents(path).mesh

    def read(self, path: Path) -> StressField:
        contents = _contents(path)
        if not contents.frames:
            raise FatigueError("the file holds no stresses; the step needs *EL FILE followed by a line S")
        frames, mesh = frames_by_step(contents.frames), contents.mesh
        step, number = self.pick(frames)
        frame = contents.frames[step, number]
        harmonic = frame.procedure == "harmonic"
        if is_mode := frame.procedure in ("modes", "buckling"):
            warn_of_mode_shape()
        elif frame.procedure == "statistics":
            warn_of_statistics()
        else:
            self.check_default_frame(
                frames[step], lambda n: stress_sizes(contents.frames[step, n].read(), harmonic), sweep=harmonic
            )
        check_finished(path, step)
        if mesh and len(instances_named(mesh)) > 1:
            warn("A .fil file numbers an assembly's elements afresh. The job's .dat maps them to instances and labels.")
        records, modal = frame.read(), {}
        if frame.procedure == "modes":
            modal = modal_beside(path, number, frame.frequency) | frame.modal
            if mesh and wants_modes() and len(records.with_key(_DISPLACEMENT)):
                modal["displacements"] = _displacements(records, mesh)
        is_local = contents.has_directions or LOCAL_DIRECTIONS in records.keys
        if not (is_mode or harmonic or frame.is_perturbation):
            check_contact(path, _CONTACT_STRESS in records.keys)
            if not len(records.with_key(PLASTIC_STRAIN, PEEQ)):
                check_unseen_yield(path)
            if mesh and self.frame is not None and len(contents.frames) > 1 and not is_local:
                _check_turning(records, mesh)
        return join_fields(
            [read_field(records, self.position, mesh, contents.element_kinds, harmonic)],
            mesh=mesh,
            step=step,
            frame=number,
            frames=frames,
            procedures=procedures_by_step((key[0], own.procedure) for key, own in contents.frames.items()),
            frequency=frame.frequency,
            modal=modal,
            element_kinds=contents.element_kinds,
            system="local orientations" * is_local,
            carried=carried_by(step == "1" or is_mode or frame.is_perturbation),
            is_harmonic=harmonic,
            has_yielded=has_yielded(records),
            prefers_surface=records.text is None,
        )


def _check_turning(records: Records, mesh: Mesh) -> None:
    """The axes of shells and membranes turn with them."""
    solids = [own for own in mesh.blocks if own.type.startswith(("C3D", "CPS", "CPE"))]
    if solids and _DISPLACEMENT in records.keys:
        moves = _displacements(records, mesh)
        moves[np.isnan(moves[:, 2]), 2] = 0
        check_turning(mesh.coordinates, moves, solids)


def _displacements(records: Records, mesh: Mesh) -> FloatArray:
    moves, own = np.full((len(mesh.coordinates) + 1, 3), np.nan), records.with_key(_DISPLACEMENT)
    # A plane model's third value, if any, is a rotation.
    count = 3 if any(block.type.startswith(("C3D", "S", "M3D")) for block in mesh.blocks) else 2
    places = records.places(own[records.sizes[own] > count], 1 + count)
    moves[mesh.find_nodes(records.whole(places[:, 0])), :count] = records.items[places[:, 1:]]
    return moves[:-1]


@once_per_file
def _contents(path: Path) -> _Contents:
    model, spans = split_binary(path) if is_binary(path) else split_text(path)
    return _Contents(read_mesh(model), count_types(model), _frames(spans), LOCAL_DIRECTIONS in model.keys)


def _frames(spans: Iterable[Span]) -> dict[tuple[str, int], _Frame]:
    frames, step, kind, is_perturbation = {}, 1, "", False
    for span in spans:
        opening, frequency, modal = span.opening, None, dict[str, Any]()
        places = opening.all_of(0)
        if opening.keys[0] == MODE:
            number = opening.whole(opening.places([0], 1)).item()
            procedure = "buckling" if kind == "buckling" else "modes"
            if procedure == "modes" and len(places) > 1:
                # The eigenvalue is ω². That of a rigid motion may be just below zero.
                frequency = math.sqrt(max(opening.items[places[1]], 0)) / (2 * math.pi)
                # After the mass and the damping come a participation factor and an effective mass for each axis.
                modal = {"mass": float(opening.items[places[2]])} if len(places) > 2 else {}
                if len(factors := opening.items[places[4:9:2]]):
                    modal["participation"] = np.r_[factors, np.full(3 - len(factors), np.nan)]
        else:
            key, step, number = opening.whole(opening.places([0], 7)[0, 4:]).tolist()
            procedure = kind = _PROCEDURES.get(key, "")
            is_perturbation = bool(opening.whole(places[7:8]).any())
            if procedure == "harmonic" and len(places) > 9:
                frequency = float(opening.items[places[9]])
        if frequency is not None and not math.isfinite(frequency):
            raise FatigueError(f"a frequency of step {step} is not a number; the file is damaged")
        if span.has_stress:
            frames[str(step), number] = _Frame(procedure, is_perturbation, frequency, span.read, modal)
    return frames
