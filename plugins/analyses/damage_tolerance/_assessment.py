"""What a growth means for the part: its critical size, its residual strength, and when to inspect it."""

from typing import Any

import attrs
import numpy as np

from fatigue_core import Material
from fatigue_core.analysis import BadKeyError
from fatigue_core.toolkit import FloatArray, warn

from .._shared.inspection import FAILURES, Inspection, Repeat, inspection_of
from ._record import Record

_MOST_OF_LIFE = 0.9


def residual_strengths(record: Record, material: Material) -> dict[str, FloatArray]:
    """The factor on the whole load that would break the part at each size, by each limit that the material gives."""
    limits = {"fracture": (material.KIc, record.K_max.max(axis=1)), "yield": (material.sigma_y, record.net_stress)}
    with np.errstate(divide="ignore"):
        return {f"strength_{name}": limit / np.abs(load.clip(0)) for name, (limit, load) in limits.items() if limit}


def assessed(record: Record, material: Material, inspection: Inspection | None, repeat: Repeat) -> dict[str, Any]:
    """The summary's ``critical`` and ``inspection``."""
    life, record = record.life, _up_to_critical(record, material)
    if 0 < record.life < _MOST_OF_LIFE * life:
        warn(
            "The crack is too large for the load's highest peak for over a tenth of this life, which lasts only until"
            " that peak next comes. If it may come at any time, the life ends where the summary's curve first has a"
            " strength below 1."
        )
    found = {"critical": _critical_size(record) if record.stop in FAILURES else None}
    if inspection is None:
        return found
    if inspection.size == "c" and record.fronts == 1:
        raise BadKeyError("inspection.size", 'this geometry has only the size "a"')
    sizes = record.sizes[:, "ac".index(inspection.size)].copy()
    if _fails_on_breaking_through(record):
        sizes = np.minimum(sizes, sizes[(record.through or 0) - 1])
    return found | {"inspection": inspection_of(inspection, sizes, record.cycles, record.life, record.stop, repeat)}


def _up_to_critical(record: Record, material: Material) -> Record:
    """A crack may outgrow its critical size while it waits for the largest peak, which in service comes at any time."""
    usage = 1 / np.min([np.full(len(record.cycles), np.inf), *residual_strengths(record, material).values()], axis=0)
    if not (usage >= 1).any():
        return record
    row = int((usage >= 1).argmax())
    cycles, sizes = record.cycles[: row + 1].copy(), record.sizes[: row + 1].copy()
    if row and row != record.through:
        share = (1 - usage[row - 1]) / (usage[row] - usage[row - 1])
        for own in (cycles, sizes):
            own[-1] = own[-2] + share * (own[-1] - own[-2])
    through = record.through if record.through is not None and record.through <= row else None
    return attrs.evolve(record, cycles=cycles, sizes=sizes, life=float(cycles[-1]), stop="fracture", through=through)


def _fails_on_breaking_through(record: Record) -> bool:
    return record.stop in FAILURES and record.through is not None and record.cycles[record.through] >= record.life


def _critical_size(record: Record) -> dict[str, Any]:
    breaking = _fails_on_breaking_through(record)
    a, c = record.sizes[(record.through or 0) - 1 if breaking else -1].tolist()
    grown = "in-growth" if record.through is None else "after-breakthrough"
    when = "at-start" if not record.life else "on-breakthrough" if breaking else grown
    return {"a": a, "c": c if record.fronts == 2 else None, "when": when}


def critical_in_words(summary: dict[str, Any]) -> str:
    if (critical := summary["critical"]) is None:
        return "not reached"
    sizes = ", ".join(f"{key} = {critical[key]:.4g} mm" for key in "ac" if critical[key] is not None)
    notes = {"on-breakthrough": ", as it breaks through", "after-breakthrough": ", through the wall"}
    return "below the initial crack" if critical["when"] == "at-start" else sizes + notes.get(critical["when"], "")
