"""A source's modes of vibration, normalised to unit mass, in tonnes, mm and seconds."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fatigue_core import FatigueError, Source, StressField
from fatigue_core.analysis import (
    BadKeyError,
    NamedModel,
    current_ledger,
    load_source,
    open_ledger,
    remembered,
    sharing_files,
)
from fatigue_core.toolkit import FloatArray, progress, shared_by_cases, warn

from .masses import check_mass
from .matching import rows_like

MAX_VALUES = 10**9
_RIGID = 1e-5
"""Of the highest frequency. Rounding leaves a rigid motion a little above zero."""


@attrs.frozen(eq=False)
class Modes:
    """Under a base acceleration a along d, mode r obeys q'' + 2ζωq' + ω²q = −participation[r, d]·a."""

    points: StressField
    """Where the stresses are, with the first mode's."""
    numbers: tuple[int, ...]
    """As the file counts them."""
    frequencies: FloatArray
    """(modes,) in Hz, rising."""
    stress: FloatArray
    """(points, modes, 6) in MPa per unit of q."""
    participation: FloatArray | None
    """(modes, 3): φᵀ·M·d. None if neither the file nor the user gives it. A column that is not known is NaN."""
    total_mass: float | None
    displacements: FloatArray | None
    """(nodes of ``points.mesh``, modes, 3) in mm per unit of q; NaN at a node that the file leaves out."""
    static: FloatArray | None
    """(points, 3, 6): the static stress while the base accelerates by 1 mm/s² along x, y and z.

    All modes together would give it as −Σ stress·participation/ω², so the difference is the residual.
    """
    reader: NamedModel | None
    jumps: Sequence[FloatArray | None] = ()
    """Each mode's, as ``StressField.jumps``."""
    doubt: str | None = None
    """A warning for whoever uses the file's ``participation``."""

    @property
    def effective_masses(self) -> FloatArray | None:
        """(modes, 3)."""
        return None if self.participation is None else np.square(self.participation)


def read_modes(source: Source, participation: ArrayLike | None = None) -> Modes:
    """At the surface by default. ``participation`` (modes, 3) is the user's, as the solver printed it."""
    read = remembered("modes as read", lambda: _read(source))
    first, count = read.points, len(read.numbers)
    length, stress = first.modal.get("units", source.factors)
    tonnes = length * stress
    generalised = _masses(read, source, participation is not None)
    if not (generalised > 0).all():
        raise FatigueError(f"{source.path}: a mode's generalised mass is not above zero; the file is damaged")
    factors = None
    if participation is not None:
        if (factors := np.array(participation, float)).shape != (count, 3):
            raise BadKeyError("load.participation", f"the source has {count} modes; give three factors for each")
    elif all("participation" in own for own in read.modal):
        factors = np.array([own["participation"] for own in read.modal])
    # The size of each mode in the file, as a multiple of that of unit mass in tonnes and mm.
    sizes = length * np.sqrt(generalised * tonnes)
    moves = None
    if first.mesh is not None and all({"displacements", "mass"} <= own.keys() for own in read.modal):
        moves = np.stack([own["displacements"] for own in read.modal], axis=1) * (length / sizes)[:, None]
    total = first.modal["total_mass"] * tonnes if "total_mass" in first.modal else None
    return Modes(
        attrs.evolve(first, stress=first.stress / sizes[0], modal={}, jumps=None),
        read.numbers,
        read.frequencies,
        read.stress / sizes[:, None],
        None if factors is None else _in_the_model(first, factors * (sizes / length)[:, None]),
        total,
        moves,
        None if read.static is None else read.static * (stress / length),
        read.reader,
        [
            own if own is None else np.where(own < 0, -1, own / size)
            for own, size in zip(read.jumps, sizes, strict=True)
        ],
        next((own["doubt"] for own in read.modal if "doubt" in own and participation is None), None),
    )


@attrs.frozen(eq=False)
class _Read:
    """As the file scales its modes. The stresses are in MPa, but for the static ones."""

    points: StressField
    numbers: tuple[int, ...]
    frequencies: FloatArray
    stress: FloatArray
    modal: list[Mapping[str, Any]]
    static: FloatArray | None
    reader: NamedModel | None
    jumps: list[FloatArray | None]


def _read(source: Source) -> _Read:
    if source.path is None or any(key.casefold() == "frame" for key in source.options):
        raise BadKeyError("source", "needs the path of a deck or result with modes, and no frame")
    with sharing_files():
        (wanted := shared_by_cases("modes"))["wanted"] = True
        try:
            with _once_of_each_kind():
                return _every_mode(*_step_of_modes(source))
        finally:
            wanted.clear()


@contextmanager
def _once_of_each_kind() -> Iterator[None]:
    """Many modes would each give the same warning with figures of their own. The lowest mode's is kept."""
    with open_ledger() as ledger:
        yield
    current_ledger().inputs.update(ledger.inputs)
    current_ledger().models.update(ledger.models | current_ledger().models)
    kinds: dict[str, str] = {}
    for message in ledger.warnings:
        kinds.setdefault(re.sub(r"[\d.]+", "", message), message)
    for message in kinds.values():
        warn(message)


def _step_of_modes(source: Source) -> tuple[Source, Sequence[int]]:
    """And its frames. What holds for those is said when they are read; a deck is solved only once, here."""
    is_deck = source.path is not None and source.path.suffix.lower() == ".inp"
    with nullcontext() if is_deck else open_ledger():
        field = load_source(source.changed({"frame": 1}) if is_deck else source, surface=True)[0]
    steps = [name for name, kind in field.procedures.items() if kind == "modes"]
    chosen = is_deck or any(key.casefold() == "step" for key in source.options)
    if not steps or (chosen and field.step not in steps):
        fix = f"set source.step to {steps[-1]!r}" if steps else "give a deck with a *Frequency step, or its results"
        raise FatigueError(f"{source.path}: no stresses of modes of vibration were found in it; {fix}")
    if chosen:
        return source, field.frames[field.step or ""]
    if len(steps) > 1:
        warn(f"The file has {len(steps)} steps of modes. The last, {steps[-1]}, was used; set source.step to say so.")
    return source.changed({"step": steps[-1]}), field.frames[steps[-1]]


def _every_mode(source: Source, frames: Sequence[int]) -> _Read:
    fields: list[StressField] = []
    stresses, static, reader = [], None, None
    with progress("Reading modes", len(frames)) as advance:
        for frame in frames:
            whole: list[StressField] = []
            field, reader = load_source(source.changed({"frame": frame}), surface=True, whole=whole)
            advance(1)
            # Abaqus puts the base state first.
            if field.frequency is None and frame == 0:
                continue
            if not field.frequency or field.frequency < 0:
                raise FatigueError(
                    f"{source.path}: mode {frame} has no frequency above zero. Hold the part where it is mounted"
                )
            if not fields:
                if 6 * len(field) * len(frames) > MAX_VALUES:
                    raise FatigueError(
                        f"{len(frames)} modes of {len(field):,} points are over the limit of {MAX_VALUES:,} values;"
                        " pick a part with source.set"
                    )
                check_mass(field)
                if "table" in field.modal and (lowest := int(field.modal["table"][0, 0])) > 1:
                    warn(f"The file leaves out the modes below number {lowest}. Low modes often give the most stress.")
                static = _static(source, whole[0])
            stresses.append(field.stress[rows_like(fields[0], field, False)] if fields else field.stress)
            fields.append(field if not fields else field.at(np.zeros(1, np.int64)))
    if not fields:
        raise FatigueError(f"{source.path}: the step holds no mode's stresses; request S in it")
    order = np.argsort([own.frequency or 0 for own in fields], kind="stable")
    numbers, frequencies = (
        tuple(fields[at].frame or 0 for at in order),
        np.array([fields[at].frequency for at in order]),
    )
    if frequencies[0] < _RIGID * frequencies[-1]:
        raise FatigueError(
            f"{source.path}: mode {numbers[0]}, at {frequencies[0]:.3g} Hz, is a rigid motion. Add the supports"
        )
    stress = np.stack([stresses[at] for at in order], axis=1)
    modal, jumps = [fields[at].modal for at in order], [fields[at].jumps for at in order]
    return _Read(fields[0], numbers, frequencies, stress, modal, static, reader, jumps)


def _static(source: Source, whole: StressField) -> FloatArray | None:
    """Taken to the job's points in the same way as the modes."""
    if "static" not in whole.modal:
        return None
    position = {key: own for key, own in source.options.items() if key.casefold() == "position"}
    fields = (attrs.evolve(whole, stress=own) for own in whole.modal["static"].swapaxes(0, 1))
    with open_ledger():
        found = [load_source(Source(stress=own, set=source.set, **position), surface=True)[0] for own in fields]
    return np.stack([own.stress for own in found], axis=1)


def _masses(read: _Read, source: Source, typed: bool) -> FloatArray:
    if all("mass" in own for own in read.modal):
        return np.array([own["mass"] for own in read.modal])
    if typed:
        # A printed factor is divided by the generalised mass, so its product with the stress is right at any scale.
        return np.ones(len(read.modal))
    if read.reader is not None and read.reader.name.startswith("abaqus"):
        raise FatigueError(
            f"{source.path} does not give its modes' generalised masses, without which their size is unknown. Put the"
            " job's .dat beside it, or give load.participation"
        )
    warn(
        "The file does not tell how its modes are scaled. They were taken to have unit generalised mass, the default of"
        " Nastran and Ansys; if they are scaled to a displacement of 1, the life means nothing."
    )
    return np.ones(len(read.modal))


def _in_the_model(points: StressField, factors: FloatArray) -> FloatArray:
    """Solvers print zeros across a plane model, which would pass for a part that feels nothing."""
    kinds = {block.type.upper()[:2] for block in points.mesh.blocks} if points.mesh else set()
    factors[:, [0, 2] if kinds == {"CA"} else [2] * (kinds == {"CP"})] = np.nan
    return factors
