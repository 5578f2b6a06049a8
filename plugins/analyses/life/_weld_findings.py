"""What a result says of each weld, and what the stress normal to its toe leaves unchecked."""

from typing import Any

import numpy as np

from fatigue_core import History, StressField
from fatigue_core.analysis import NamedModel, current_ledger, listing, open_ledger
from fatigue_core.toolkit import FloatArray, as_components, warn

from .._shared.points import status_of
from .._shared.strength import peak_of_history
from .._shared.subsurface import widest_range
from .._shared.toes import Toe
from .._shared.weld_curves import is_welded
from ._job import LifeJob, Weld
from ._welds import MASK, Cover
from ._zones import Assessment, Zone, worst_of

_MISSED = 1.1
"""The principal range over that normal to the toe. A shear of a third of the normal range comes to this."""
_BEST_CLASS = 126.0
"""MPa. No toe bears a larger hot-spot range for 2·10⁶ cycles."""


def add_welds(job: LifeJob, found: Assessment, toes: list[Toe], covers: list[Cover], load: History) -> None:
    """``load`` has the stresses at the result's points."""
    findings, entries, courses = found.findings, [], []
    zones = {zone.weld: (zone, fields) for zone, fields in zip(found.zones, found.fields, strict=True)}
    for number, (weld, toe, cover) in enumerate(zip(job.welds or (), toes, covers, strict=True)):
        zone, fields = zones[number]
        lives, ranges, curve = fields["life"], 2 * fields["sigma_ea"], _curve(zone)
        row = int(np.lexsort((-ranges, lives))[0])
        peak = peak_of_history(load.cases[cover.masked], load.signals) if len(cover.masked) else None
        entry = {"toe": weld.toe, "life": lives[row], "status": status_of(lives[row]), "range": ranges.max()}
        entry |= {
            "location": _location(findings.points, toe, cover, row),
            "masked": {"points": len(cover.masked), "radius": MASK * weld.thickness, "peak_stress": peak},
            **{key: getattr(weld, key) for key in ("plate", "thickness", "stress", "root_checked")},
            "sn_curve": {key: curve.record()[key] for key in ("name", "parameters")},
        }
        course = {"line": toe.line, "distance": toe.distance, "range": ranges, "life": lives}
        if "safety_factor" in fields:
            course["safety_factor"], entry["safety_factor"] = fields["safety_factor"], fields["safety_factor"].min()
        entries.append(entry)
        courses.append(course | {"node": _labels(findings.points)[toe.nodes]})
        _warn_of_curve(weld, curve)
        _warn_of_other_stress(weld, toe, load.signals)
        _warn_of_distance(weld, findings.points, entry["location"])
    for spot in findings.summary.get("hot_spots", ())[1:]:
        # Many points show one row's values. As in the list of welds, that on the toe is named.
        for entry in (own for own in entries if (own["toe"], own["life"]) == (spot.get("weld"), spot["life"])):
            spot["location"] = findings.points.location(entry["location"]["index"])
    findings.summary["welds"], findings.extra["toes"] = entries, courses
    if plain := [pair for pair in zip(found.zones, found.fields, strict=True) if pair[0].weld is None]:
        # The summary's own models are those of the worst point, which is often on a weld.
        zone, fields = min(plain, key=lambda pair: pair[1]["life"].min())
        models = {own.kind: own.record() for own in zone.models if own}
        findings.summary["parent_metal"] = worst_of(findings.points, zone, fields, "sigma_ea") | {"models": models}
    if found.zone.weld is not None:
        findings.summary["weld"] = entries[found.zone.weld]["toe"]
    if unchecked := [weld.toe for weld in job.welds or () if not weld.root_checked]:
        warn(
            f"Only the toe is assessed at {listing(unchecked)}. A fillet or partly fused weld that carries load may"
            " crack sooner from its root. Check the throat, or the root by its effective notch stress; then set"
            " root_checked = true."
        )


def _curve(zone: Zone) -> NamedModel:
    return next(own for own in zone.models if own and own.kind == "sn_curve")


def _labels(points: StressField) -> Any:
    assert points.mesh is not None
    return points.mesh.node_labels


def _location(points: StressField, toe: Toe, cover: Cover, row: int) -> dict[str, Any]:
    """``index`` is that of the result's nearest point."""
    assert points.mesh is not None
    node, nearest = toe.nodes[row], points.location(int(cover.anchors[row]))
    place = {key: nearest[key] for key in ("instance",) if key in nearest} | {"node": int(_labels(points)[node])}
    place |= {"face": "top" if toe.face[row] > 0 else "bottom"} if toe.face[row] else {}
    place |= {"coordinates": points.mesh.coordinates[node].tolist(), "distance": float(toe.distance[row])}
    return place | {"index": nearest["index"]}


def _warn_of_curve(weld: Weld, curve: NamedModel) -> None:
    if not is_welded(curve):
        warn(
            f"At the weld {weld.toe!r}, {curve} is taken in amplitude, which is half the range, with no correction for"
            ' the mean or the thickness. A code\'s curve in range is "iiw", "eurocode3" or "dnv".'
        )
        return
    with open_ledger(), curve.blamed():
        life = curve.model.life(np.array([_BEST_CLASS / 2]))[0]
    if life > 2e6:
        warn(
            f"The curve of the weld {weld.toe!r} is stronger than any for a toe's {weld.stress} stress, so the life may"
            " be far too long. FAT 225 is for the stress in a modelled notch; here, use FAT 100 or 90, or DNV's D."
        )


def _warn_of_other_stress(weld: Weld, toe: Toe, course: FloatArray | None) -> None:
    """The structural stress is not the surface's, so the surface's own normal stress is a measure too."""
    weights = as_components(toe.direction[:, :, None] * toe.direction[:, None])
    surface = np.einsum("nkc,nc->nk", toe.tensors, weights * [1, 1, 1, 2, 2, 2])[..., None] * weights[:, None]
    normal = max(widest_range(own, course).max() for own in (toe.cases, surface))
    if (largest := widest_range(toe.tensors, course).max()) > _MISSED * normal:
        warn(
            f"At the weld {weld.toe!r} the principal stress has a range of {largest:.4g} MPa, but only the"
            f" {normal:.4g} MPa normal to the toe is counted. The rest is shear, or runs along the toe, and may crack"
            " the weld sooner. Check those against their own classes."
        )


def _warn_of_distance(weld: Weld, points: StressField, place: dict[str, Any]) -> None:
    gap = np.linalg.norm(np.subtract(points.location(place["index"])["coordinates"], place["coordinates"]))
    if gap > weld.thickness:
        warn(
            f"The job has no point at the worst node of the weld {weld.toe!r}, so its life is shown {gap:.3g} mm away,"
            f" at {points.describe(place['index'])}. Check source.set and source.position."
        )


def excuse_peaks(whole: StressField, toes: list[Toe]) -> None:
    """The surface warns if it leaves out a higher stress inside. In an element on a toe, that is the singular one."""
    mesh, warnings = whole.mesh, current_ledger().warnings
    if mesh is None:
        return
    nodes = np.concatenate([own.nodes for own in toes])
    for doubt in list(warnings):
        if "element" in (place := getattr(doubt, "inner_peak", {})):
            element = mesh.find_elements([place["element"]], place.get("instance"))
            if np.isin(mesh.nodes_of(element[element >= 0]), nodes).any():
                del warnings[doubt]


def warn_of_method(job: LifeJob) -> None:
    if job.method is None:
        warn("Only the welds are assessed. For the rest of the part, give a [method] with its sn_curve.")
    elif job.welds and (job.method.survival or job.method.miner):
        warn("method.survival and method.miner hold for the parent metal only. Each weld has its curve as it is given.")
