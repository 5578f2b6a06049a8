"""Building stress fields from named components. A layout is never guessed from a count of columns."""

import re
from collections.abc import Collection, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from fatigue_core import FatigueError, StressField
from fatigue_core.toolkit import FloatArray, thread_count, warn

from .remarks import warn_of_faces

COMPONENTS = ("S11", "S22", "S33", "S12", "S13", "S23")
PLANE_STRESS = ("S11", "S22", "S12")
PLANE_STRAIN = ("S11", "S22", "S33", "S12")
VTK_ORDER = ("S11", "S22", "S33", "S12", "S23", "S13")
"""Also the order of VMAP, Ansys and CalculiX's .frd."""

_MANY_ROWS = 200_000
_PIECE = 2**13
_COMPONENT = re.compile(
    # COMSOL and Femap put the physics or the element's kind first.
    r"(?:(?:solid|shell|plate)\d?)?(?:"
    r"(?:(?:normal|shear|cauchy)?stress(?:es)?(?:cauchy|tensor|components)?|s)?"
    r"(?:s|sig|sigma|σ|t|tau|τ|(?:normal|shear|cauchy)?stress(?:tensor)?|(?:o|si|sgp|shear)(?=[xyz]{2}))"
    r"([123]{2}|[xyz]{1,2})(?:component)?"
    r"|([xyz]{1,2})(?:normal|shear)?stress)"
)


def component_named(name: str) -> str | None:
    """The component, S11 to S23, that a column title such as S.S12, SXY or "Shear Stress XY" names."""
    key = re.sub(r"[\W_]", "", name.casefold())
    match = _COMPONENT.fullmatch(key)
    if match is None or re.fullmatch(r"(?:t|tau|τ|shearstress)[xyz]|stx|sty|stz", key):
        return None
    axes = sorted((match[1] or match[2]).translate(str.maketrans("xyz", "123")))
    return f"S{axes[0]}{axes[-1]}"


def require_complete(given: Collection[str], needed: Collection[str] = PLANE_STRESS) -> None:
    """Refuse all but a plane-stress, plane-strain or full set of components that includes ``needed``."""
    layout = next((one for one in (PLANE_STRESS, PLANE_STRAIN) if {*given, *needed} <= set(one)), COMPONENTS)
    if missing := [name for name in layout if name not in given]:
        raise FatigueError(
            f"the stress components {', '.join(missing)} are missing (found: {', '.join(given) or 'none'})."
            " A life needs the whole tensor: output or export all components of S"
        )


def as_tensors(columns: Mapping[str, FloatArray]) -> FloatArray:
    require_complete(columns)
    tensors = (np.empty if set(COMPONENTS) <= set(columns) else np.zeros)((len(columns["S11"]), len(COMPONENTS)))
    given = [(index, columns[name]) for index, name in enumerate(COMPONENTS) if name in columns]

    def fill(starts: range) -> None:
        # In pieces that stay in the processor's cache until all their columns are written.
        for at in starts:
            for index, column in given:
                tensors[at : at + _PIECE, index] = column[at : at + _PIECE]

    starts = range(0, len(tensors), _PIECE)
    if len(tensors) < _MANY_ROWS:
        fill(starts)
        return tensors
    with ThreadPoolExecutor(min(2, thread_count())) as pool:
        list(pool.map(fill, (starts[: len(starts) // 2], starts[len(starts) // 2 :])))
    return tensors


def joined_points(pieces: Sequence[StressField]) -> dict[str, Any]:
    """The arrays that have a row for each point, end to end. Those that no piece has are None."""
    arrays: dict[str, Any] = dict.fromkeys(("element", "integration_point", "node", "coordinates", "strain"))
    for name in {name: None for piece in pieces for name in piece.labels}:
        blank = "" if name in ("instance", "region", "section_point") else -1
        kind = object if blank == "" else np.int64
        arrays[name] = _joined([p.labels[name] if name in p.labels else np.full(len(p), blank, kind) for p in pieces])
    for name in ("coordinates", "strain"):
        if all(getattr(piece, name) is not None for piece in pieces):
            arrays[name] = _joined([getattr(piece, name) for piece in pieces])
    if any(piece.axes is not None for piece in pieces):
        arrays["axes"] = _joined([np.tile([0, 0, 0, 1.0], (len(p), 1)) if p.axes is None else p.axes for p in pieces])
    return arrays | {"stress": _joined([piece.stress for piece in pieces])}


def join_fields(pieces: Sequence[StressField], **whole: Any) -> StressField:
    """One field from several. ``whole`` gives what belongs to all of it, such as the mesh."""
    units: dict[str, Any] = {"stress_unit": pieces[0].stress_unit, "length_unit": pieces[0].length_unit}
    field = StressField(**joined_points(pieces) | units | whole)
    if field.section_point is not None:
        warn_of_faces({str(name) for name in set(field.section_point) - {"", 0}})
    return field


def _joined(arrays: Sequence[Any]) -> Any:
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)


def warn_of_skipped(kinds: Collection[str]) -> None:
    if kinds:
        warn(f"Skipped {', '.join(sorted(kinds))}: beams, trusses, connectors and the like have no full stress tensor.")


def warn_of_unassessed(counts: Mapping[str, int]) -> None:
    """``counts`` are the elements of each kind that gave no stress tensor."""
    if counts := {kind: count for kind, count in sorted(counts.items()) if count}:
        kinds = ", ".join(f"{count:,} {kind}" for kind, count in counts.items())
        warn(f"Skipped {sum(counts.values()):,} elements that give no stress tensor, so they have no life: {kinds}.")


def warn_of_centroids(counts: Mapping[str, int]) -> None:
    """``counts`` are the elements of each kind whose stress varies, but is known at their centres alone."""
    if counts := {kind: count for kind, count in sorted(counts.items()) if count}:
        kinds = ", ".join(f"{count:,} {kind}" for kind, count in counts.items())
        warn(
            f"Stresses are known only at the centroids of {kinds}. Edges and notches bear more, so the life may be too"
            " long. Request stresses at the corners, or at every integration point."
        )
