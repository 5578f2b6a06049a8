"""Reading a job's load cases."""

from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from fatigue_core import FatigueError, Source, StressField
from fatigue_core.analysis import (
    BadKeyError,
    NamedModel,
    listing,
    load_source,
    open_ledger,
    remembered,
    sharing_files,
    structure,
    under_key,
)
from fatigue_core.toolkit import FloatArray, warn

from .._shared.matching import rows_like
from .._shared.support import has_support

MAX_CASE_VALUES = 2 * 10**9
_SPARE_VALUES = 3e7
"""The most inner stresses of several cases that are kept only for a check."""
_CARRIED = 0.35


@attrs.frozen
class Cases:
    """Stresses at the points of the first case."""

    points: StressField
    stress: FloatArray
    """(n, k, 6)."""
    reader: NamedModel | None
    origins: list[dict[str, Any]]
    """Each case's file, step and frame."""
    carried: list[Sequence[str] | None] = attrs.Factory(list)
    known: list[dict[str, Any]] = attrs.Factory(list)
    """Each case's ``step``, ``solved`` and ``jumps``, if there are several."""
    strains: list[FloatArray | None] = attrs.Factory(list)
    """Each case's, if they were asked for and found."""
    yielded: list[bool] = attrs.Factory(list)
    whole: "Cases | None" = None
    """If it was asked for: the stresses at all the points that were read, the inner ones too."""

    def field(self, number: int) -> StressField:
        if not self.known:
            return self.points
        return attrs.evolve(self.points, stress=self.stress[:, number], **self.known[number])


def read_cases(job: Any, surface: bool = False, whole: float = False) -> Cases:
    """With ``surface``, that is the default position. Support and welds need that, and the ``whole`` stresses.

    With ``whole=True`` they are dropped if there are very many; with ``inf`` they are always kept.
    """
    supported = has_support(job) or bool(getattr(job, "welds", None))
    return remembered(
        "cases", lambda: _read_cases(job, surface or supported, np.inf if supported else whole * _SPARE_VALUES)
    )


def _read_cases(job: Any, surface: bool, whole: float) -> Cases:
    if job.load.channels:
        if job.source is not None and all(_names_its_own(channel.source) for channel in job.load.channels):
            warn("Every channel has a source of its own, so the stresses of [source] were not used.")
        sources = []
        for number, channel in enumerate(job.load.channels):
            with under_key(key := f"load.channels.{number}.source"):
                sources.append((key, channel_source(channel.source, job.source)))
        cases = _stacked(sources, surface, whole)
        _warn_of_carried_loads(cases)
        return cases
    assert job.source is not None
    if job.load.frames is None:
        read: list[StressField] = []
        points, reader = load_source(job.source, surface=surface, whole=read if whole else None)
        inner = Cases(read[0], read[0].stress[:, None], reader, []) if read else None
        origins = [_origin(job.source, points)]
        return Cases(
            points,
            points.stress[:, None],
            reader,
            origins,
            strains=[points.strain],
            yielded=[points.has_yielded],
            whole=inner,
        )
    if job.source.path is None or any(key.casefold() == "frame" for key in job.source.options):
        raise BadKeyError("load.frames", "needs a source with a path and no frame of its own")
    with sharing_files():
        return _stacked(list(_frames(job.source, job.load.frames)), surface, whole, co_rotating=True)


def _frames(source: Source, wanted: Any) -> Iterator[tuple[str, Source]]:
    """``source.step`` may list several steps, each of which gives the ``wanted`` frames."""
    steps = next((own for key, own in source.options.items() if key.casefold() == "step"), None)
    parts = [source.changed({"step": own}) for own in steps] if isinstance(steps, list | tuple) and steps else [source]
    for part in parts:
        # Only to learn the frames. What holds for those that are used is said when they are read.
        with open_ledger():
            last = load_source(part)[0]
        available = list(last.frames.get(last.step or "", ()))
        if len(available) < (2 if len(parts) == 1 else 1):
            raise BadKeyError("load.frames", f"{source.path} has no series of frames in this step")
        for own in available if wanted == "all" else wanted:
            yield f"load.frames, frame {own}", part.changed({"frame": own})


def _warn_of_carried_loads(cases: Cases) -> None:
    for number, (origin, carried) in enumerate(zip(cases.origins, cases.carried, strict=True)):
        words = "still carries"
        if carried is None and "step" in origin:
            carried, words = list(_steps_within(cases, number)), "seems to still carry"
        if carried:
            warn(
                f"The step {origin.get('step')} of channel {number} {words} the load of the earlier step"
                f" {listing(carried)}, which its signal then multiplies too. Make each unit case a perturbation step,"
                " or use OP=NEW."
            )


def _steps_within(cases: Cases, number: int) -> Iterator[str]:
    """A result file does not tell its loads, but a step that holds an earlier one's whole stress betrays them."""
    own, steps, stress = cases.origins[number], list(cases.points.frames), cases.stress[:, number]
    for other, origin in enumerate(cases.origins):
        pair = [origin.get("step"), own["step"]]
        if origin.get("path") == own.get("path") and pair == [step for step in steps if step in pair]:
            earlier = cases.stress[:, other]
            if abs(np.vdot(stress - earlier, earlier)) < _CARRIED * np.vdot(earlier, earlier):
                yield origin["step"]


def _names_its_own(given: Any) -> bool:
    return isinstance(given, Source) or any(str(key).casefold() in ("path", "stress", "model") for key in given or ())


def channel_source(given: Any, shared: Source | None) -> Source:
    if not _names_its_own(given):
        if shared is None:
            raise FatigueError("names no file; give it a path, or give the job a [source]")
        return shared.changed(given or {})
    own = structure(given, Source)
    if shared and shared.units not in (None, "mm-MPa") and own.units is None and own.stress is None:
        raise BadKeyError("units", f"missing, and [source] is in {shared.units}; say what this one is in")
    return own


def _origin(source: Source, field: StressField) -> dict[str, Any]:
    units = source.units or field.stated_units
    known = {"path": source.path, "units": units, "set": source.set, "step": field.step, "frame": field.frame}
    return {key: value for key, value in known.items() if value is not None}


def _on_surface(sources: list[tuple[str, Source]]) -> list[tuple[str, Source]]:
    """If one step of a deck takes the surface by default, all must. Empty if the job gives a position itself."""
    if any(key.casefold() == "position" for _, source in sources for key in source.options):
        return []
    return [(key, own.changed({"position": "surface"}) if own.path else own) for key, own in sources]


def _stacked(sources: list[tuple[str, Source]], surface: bool, whole: float, co_rotating: bool = False) -> Cases:
    cases, alike = None, []
    with sharing_files():
        for number, (key, source) in enumerate(sources):
            with under_key(key):
                read: list[StressField] = []
                field, reader = load_source(source, surface=surface, whole=read if whole else None)
                if cases is None:
                    if read and 6 * len(read[0]) * len(sources) > whole:
                        read, whole = [], 0
                    if 6 * (count := max(map(len, [field, *read]))) * len(sources) > MAX_CASE_VALUES:
                        raise FatigueError(
                            f"{len(sources):,} cases of {count:,} points are over the limit of"
                            f" {MAX_CASE_VALUES:,} values; pick a part with source.set"
                        )
                    inner = Cases(read[0], np.empty((len(read[0]), len(sources), 6)), reader, []) if read else None
                    cases = Cases(field, np.empty((len(field), len(sources), 6)), reader, [], whole=inner)
                if field.prefers_surface != cases.points.prefers_surface and (alike := _on_surface(sources)):
                    break
                if field.has_contact and len(sources) > 1 and not co_rotating:
                    raise FatigueError(
                        "has a pin in contact, or other contact, so its stresses cannot be added to another case's."
                        " Solve the loads together, and give the cycle as load.frames"
                    )
                if len(field) > 1 == len(cases.points) and sources[0][1].stress is not None and not cases.points.labels:
                    raise FatigueError(
                        f"has {len(field):,} points, but the first channel has one typed stress. For that to act at"
                        " every point, list its channel after this one"
                    )
                uniform = source.stress is not None and len(field) == 1 and not field.labels
                if uniform and (cases.points.axes is not None or cases.points.system):
                    warn(f"The stress typed in {key} is taken in each point's local axes, as the first case has them.")
                rows = 0 if uniform else rows_like(cases.points, field, co_rotating)
                cases.stress[:, number] = field.stress[rows]
                cases.strains.append(None if field.strain is None else field.strain[rows])
                cases.yielded.append(field.has_yielded)
                if cases.whole is not None:
                    rows = 0 if uniform else rows_like(cases.whole.points, read[0], co_rotating)
                    cases.whole.stress[:, number] = read[0].stress[rows]
                cases.origins.append(_origin(source, field))
                cases.carried.append(field.carried)
                cases.known.append(_known(cases.points, field))
    assert cases is not None
    return _stacked(alike, surface, whole, co_rotating) if alike else cases


def _known(first: StressField, field: StressField) -> dict[str, Any]:
    """What counts by the mesh's nodes is of no use on a mesh in another order."""
    ours, theirs = first.mesh, field.mesh
    alike = ours is not None and theirs is not None and np.array_equal(ours.node_labels, theirs.node_labels)
    return {"step": field.step, "solved": field.solved if alike else None, "jumps": field.jumps if alike else None}
