"""A part in zones, each with one material and method; and their lives, joined into fields of the whole part."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import attrs
import numpy as np

from fatigue_core import FatigueError, StressField
from fatigue_core.analysis import BadKeyError, NamedModel, remembered
from fatigue_core.toolkit import FloatArray, IntArray

from .._shared.points import PointFindings, materials_of, point_findings, status_of, warn_of_materials
from .._shared.regions import job_in, split, warn_of_inheritance
from ._loadings import Loading

_ABSENT = {"skipped": 0.0, "support": 1.0, "relief": 1.0}
"""In a zone that has no such field."""


@attrs.frozen(eq=False, kw_only=True)
class Zone:
    job: Any
    """With the material and method that hold here."""
    loading: Loading
    models: Sequence[NamedModel | None]
    cases: FloatArray
    """(points here, k, 6), as the loading is to take them."""
    factors: Mapping[str, Any] = attrs.Factory(dict)
    """On the strength, by name. The loading holds them already."""
    support: FloatArray | None = None
    """A further factor on each point's strength, for the loading's ``supported``."""
    fields: Mapping[str, FloatArray] = attrs.Factory(dict)
    """What else the result has for each point."""
    rows: Any = slice(None)
    name: str | None = None
    varying: bool = False
    """Whether its curve is that for a varying amplitude."""
    weld: int | None = None
    """Its number in the job. A weld's cases are not those of the points; its ``rows`` may repeat."""
    takes: IntArray | None = None
    """For a weld: the case that each of ``rows`` shows, unless it has a worse one."""
    anchors: IntArray | None = None
    """For a weld: the point that is nearest to each case."""


def zones_of(
    job: Any, points: StressField, build: Callable[[Any, Any], Zone], key: str = "zones", masked: IntArray | None = None
) -> list[Zone]:
    """``build(job, rows)`` gives the zone of some points. A study keeps the points' regions under ``key``.

    The ``masked`` points are in none.
    """
    if not job.regions:
        remembered("materials", lambda: warn_of_materials(points))
        if masked is None:
            return [build(job, slice(None))]
    zones = []
    groups = remembered(key, lambda: _split(job, points)) if job.regions else {(): np.arange(len(points))}
    for signature, all_rows in groups.items():
        if not len(rows := all_rows if masked is None else all_rows[~np.isin(all_rows, masked)]):
            continue
        name = job.regions[signature[-1]].set if signature else None
        own = job_in(job, signature)
        zones.append(attrs.evolve(in_region(name, build, own, rows), rows=rows, name=name))
    return zones


def _split(job: Any, points: StressField) -> dict[Any, Any]:
    found = split(points, [own.set for own in job.regions])
    # A region that changes only the method leaves its points with the job's material.
    plain = [own for own in found if not any(_has_own_metal(job.regions[number]) for number in own)]
    rest = points.at(np.unique(np.concatenate([found[own] for own in plain]))) if plain else None
    every = set(materials_of(points)) if len(plain) < len(found) else set()
    others = set() if len(every) < 2 else every.difference(() if rest is None else materials_of(rest))
    for signature, rows in found.items():
        is_foreign = bool(others) and signature not in plain and not others.isdisjoint(materials_of(points.at(rows)))
        warn_of_inheritance(job, signature, is_foreign)
    if rest is not None:
        warn_of_materials(rest)
    return found


def _has_own_metal(region: Any) -> bool:
    keys = map(str.casefold, region.method) if isinstance(region.method, Mapping) else ()
    return region.material is not None or any(key.endswith("curve") for key in keys)


def in_region(name: str | None, work: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return work(*arguments)
    except FatigueError as error:
        if name is None:
            raise
        raise FatigueError(f"in the region {name!r}: {error}") from error.__cause__


def try_everywhere(job: Any, trial: Callable[[Any], object]) -> None:
    """Finds mistakes before a long read or solve. Regions may lean on earlier ones, and may leave the job no point."""
    with suppress(*[BadKeyError] * bool(job.regions)):
        trial(job)
    for number, region in enumerate(job.regions or ()):
        try:
            in_region(region.set, trial, job_in(job, (number,)))
        except FatigueError:
            in_region(region.set, trial, job_in(job, tuple(range(number + 1))))


@attrs.frozen(eq=False)
class Assessment:
    findings: PointFindings
    zones: list[Zone]
    """That of the worst point comes first."""
    fields: list[dict[str, FloatArray]]
    """Of each zone."""
    worst: int
    """The worst point's row in its zone."""

    @property
    def zone(self) -> Zone:
        return self.zones[0]

    @property
    def worst_cases(self) -> FloatArray:
        """(1, k, 6)."""
        return self.zone.cases[self.worst : self.worst + 1]

    def lowest(self, values: Sequence[FloatArray]) -> FloatArray:
        """For each point of the part, the least of its zones' values."""
        found = np.full(len(self.findings.points), np.inf)
        for zone, own in zip(self.zones, values, strict=True):
            if zone.takes is None:
                found[zone.rows] = np.minimum(found[zone.rows], own)
            else:
                np.minimum.at(found, zone.rows, own[zone.takes])
        return found


def assess(
    points: StressField,
    zones: list[Zone],
    evaluate: Callable[[Zone], dict[str, FloatArray]],
    result_type: type,
    severity: str = "sigma_ea",
) -> Assessment:
    """``evaluate`` gives a zone's fields: ``life``, and that named ``severity``, which decides among equal lives."""
    found = [{**in_region(zone.name, evaluate, zone), **zone.fields} for zone in zones]
    shown = [_shown(zone, own, severity) for zone, own in zip(zones, found, strict=True)]
    at_points = [
        {key: values[cases] for key, values in own.items()} for own, (_, cases) in zip(found, shown, strict=True)
    ]
    fields, sides = _joined(len(points), [rows for rows, _ in shown], at_points, severity)
    order = fields[severity] / fields["support"] if "support" in fields else fields[severity]
    order = np.where(fields["skipped"], -0.5, order) if "skipped" in fields else order
    for anchors in (zone.anchors for zone in zones if zone.anchors is not None):
        # Of the points that share a toe's values, that on the toe is named.
        order = np.where(np.isin(np.arange(len(order)), anchors), np.nextafter(order, np.inf), order)
    findings = point_findings(points, fields, order, (), result_type, one_material=False)
    summary, index = findings.summary, findings.summary["location"]["index"]
    first = 0 if sides is None else int(sides[index])
    zone = zones[first]
    row = index if sides is None else int(np.searchsorted(shown[first][0], index))
    row = row if zone.takes is None else int(shown[first][1][row])
    findings.models = [own for own in zone.models if own]
    summary[severity] = fields[severity][index]
    factors = dict(zone.factors) | ({} if zone.support is None else {"support": zone.support[row]})
    if factors := factors | {key: own[row] for key, own in zone.fields.items()}:
        summary["factors"] = factors
    if any(own.job.regions for own in zones):
        summary["region"] = {"set": zone.name, "material": _given(zone.job.material)}
        summary["region_lives"] = [
            worst_of(points, *pair, severity) for pair in zip(zones, found, strict=True) if pair[0].weld is None
        ]
    ranks = [first, *(own for own in range(len(zones)) if own != first)]
    return Assessment(findings, [zones[own] for own in ranks], [found[own] for own in ranks], row)


def _given(table: Any) -> dict[str, Any]:
    return {key: value for key, value in attrs.asdict(table).items() if value is not None}


def _shown(zone: Zone, fields: dict[str, FloatArray], severity: str) -> tuple[Any, Any]:
    """The zone's points in order, and the case that each shows."""
    if zone.takes is None:
        return zone.rows, slice(None)
    order = np.lexsort((-fields[severity][zone.takes], fields["life"][zone.takes]))
    rows, first = np.unique(zone.rows[order], return_index=True)
    return rows, zone.takes[order[first]]


def _joined(count: int, zones: list[Any], found: list[dict[str, Any]], severity: str) -> tuple[dict[str, Any], Any]:
    """``zones`` are their rows. Also the zone that each point takes its values from: that of its shorter life."""
    if isinstance(zones[0], slice):
        return found[0], None
    names = dict.fromkeys(name for own in found for name in own if name != "log_life")
    fields = {name: np.full(count, _ABSENT.get(name, np.nan)) for name in names}
    sides = np.full(count, -1)
    for number, (rows, own) in enumerate(zip(zones, found, strict=True)):
        life, size = fields["life"][rows], fields[severity][rows]
        worse = (sides[rows] < 0) | (own["life"] < life) | ((own["life"] == life) & (own[severity] > size))
        sides[rows[worse]] = number
        for name, values in fields.items():
            values[rows[worse]] = own[name][worse] if name in own else _ABSENT.get(name, np.nan)
    return fields, sides


def worst_of(points: StressField, zone: Zone, fields: dict[str, FloatArray], severity: str) -> dict[str, Any]:
    row = np.lexsort((-fields[severity], fields.get("skipped", 0 * fields[severity].clip(0, 1)), fields["life"]))[0]
    life = float(fields["life"][row])
    return {"set": zone.name, "life": life, "status": status_of(life), "location": points.location(int(zone.rows[row]))}
