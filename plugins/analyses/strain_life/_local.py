"""Strain-life with no notch rule: from strains that were typed or measured, or from an elastic-plastic solve."""

from functools import partial
from typing import Any

import attrs
import numpy as np

from fatigue_core import Load, StressField
from fatigue_core.analysis import BadKeyError, method_models
from fatigue_core.toolkit import FloatArray, principal_values, warn

from .._shared.batches import is_specimen
from .._shared.part import mark_estimates
from .._shared.points import PointFindings
from .._shared.review import add_shortfall, cycle_between, signed, without_model
from .._shared.strength import warn_of_units
from .._shared.surface import add_surface
from ..life._cases import Cases
from ..life._load_factor import load_factor
from ..life._loaded import Loaded
from ..life._reduction import counter_for, lone_signal
from ..life._safety import add_safety_factor
from ..life._zones import Assessment, Zone, assess, zones_of
from ._blocks import InOrder, loading_of_levels
from ._chain import Chain, build_chain
from ._diagrams import diagrams
from ._doubts import warn_of_parameter, warn_of_repeats
from ._findings import evaluate, worst_loop
from ._gauged import Gauged, GaugedInOrder
from ._memory import Memory
from ._multiaxial import mises
from ._nonproportional import OfLocalTensors, UnderStrains
from ._result import StrainLifeResult
from ._solved import mechanical, warn_of_solve
from ._strain_table import Readings, read_strains


def has_no_notch_rule(job: Any) -> bool:
    return method_models(job.method)["notch"].name == "none"


def analyse_strains(job: Any) -> PointFindings:
    """The job's ``[strain]``, as one point."""
    if job.method.overload != "constant-R":
        raise BadKeyError("method.overload", "must be constant-R beside strain, whose mean is not that of the stress")
    readings = read_strains(job.strain, job.load)
    job = attrs.evolve(job, load=job.load or Load(R=-1))
    chain, cases = build_chain(job), job.strain.unit_cases()[None]
    if not readings.is_history:
        cases = (readings.values.T @ cases[0])[None]
    loading = _under_strains(job, chain, readings)
    unused = ("notch", "plasticity") if isinstance(loading, Gauged) else ("notch",)
    models = [own for key, own in chain.models.items() if key not in unused]
    zone = Zone(job=job, loading=loading, models=models, cases=cases, factors=chain.factors)
    found = assess(StressField(np.zeros((1, 6))), [zone], evaluate, StrainLifeResult, "strain_amplitude")
    hot_spot, summary = loading.details(cases), found.findings.summary
    if "stress" not in hot_spot:
        hot_spot["stress"] = loading.local(loading.signals.T @ cases[0])[0]
    summary["strain"] = job.strain.described() | {"unit": ", ".join(dict.fromkeys(readings.units))}
    if readings.is_history:
        summary["load"] = {"R": None, "scale": job.load.scale}
    findings = _described(job, found, hot_spot, readings.is_history)
    findings.points = StressField(summary["worst_spot"]["stress"][None])
    if (target := job.load.target_life) is not None:
        summary["load_factor"] = load_factor(found.zones, 0, target)
        if not is_specimen():
            add_safety_factor(found, target)
    return findings


def _under_strains(job: Any, chain: Chain, readings: Readings) -> Any:
    load, is_rosette = job.load, job.strain.rosette is not None
    if not readings.is_history:
        peaks = [attrs.evolve(own, scale=2 * own.scale / (1 - own.R)) for own in load.levels]
        plain = loading_of_levels(chain, Load(blocks=peaks))
        kind = GaugedInOrder if isinstance(plain, InOrder) else Gauged
        return kind(**attrs.asdict(plain, recurse=False), is_rosette=is_rosette)
    if (lone := lone_signal(signals := load.scale * readings.values)) is None:
        imposed = (0, 1, 3) if is_rosette else (0, 3)
        return UnderStrains(chain=chain, signals=signals, single=False, imposed=imposed)
    return Gauged(chain, Memory.of(lone[0]), lone[1], lone[2], is_rosette)


def analyse_solved(job: Any, cases: Cases, history: FloatArray) -> PointFindings:
    """``history`` is (n, instants, 12): the stresses, then the strains."""
    load: Load = job.load
    if getattr(job.method, "support", None) is not None:
        raise BadKeyError(
            "method.support", "lowers an elastic stress, so it has no use on a solve's strains; remove it"
        )
    zones = zones_of(job, cases.points, partial(_solved_zone, history))
    found = assess(cases.points, zones, evaluate, StrainLifeResult, "strain_amplitude")
    zone, summary = found.zone, found.findings.summary
    hot_spot = zone.loading.details(worst := found.worst_cases)
    hot_spot["stress"] = worst[0, :, :6]
    findings = _described(job, found, hot_spot, counter_for(load) is not None)
    peak = history[:, mises(principal_values(hot_spot["stress"]).T).argmax()]
    findings.points = attrs.evolve(
        cases.points, stress=peak[:, :6], strain=None, frame=None if load.frames else cases.points.frame
    )
    loaded = attrs.evolve(Loaded.of(load, cases, None), stress=history, course=None)
    loaded.credit(findings)
    if load.frames:
        summary["load"] = {"frames": [origin["frame"] for origin in cases.origins]}
    if not is_specimen():
        warn_of_solve(zone.cases, found.worst, build_chain(zone.job).metal, load)
        outer = findings
        if above := loaded.at_surface():
            zones = zones_of(job, above[0], partial(_solved_zone, above[1]), "surface zones")
            outer = assess(above[0], zones, evaluate, StrainLifeResult, "strain_amplitude").findings
            add_surface(summary, outer.summary)
        loaded.review(findings)
        if load.target_life is not None:
            add_shortfall(summary, outer, load.target_life)
            warn("An elastic-plastic result does not scale with its load, so it has no load factor or safety factor.")
    return attrs.evolve(findings, points=without_model(findings.points))


def _solved_zone(history: FloatArray, job: Any, rows: Any) -> Zone:
    if not has_no_notch_rule(job):
        raise BadKeyError("method.notch", 'must be "none" in every region, as the source has its own strains')
    chain = build_chain(job)
    models = [own for key, own in chain.models.items() if key != "plasticity"]
    cases, loading = mechanical(history[rows], job.material), OfLocalTensors.of(job, chain, None)
    return Zone(job=job, loading=loading, models=models, cases=cases, factors=chain.factors)


def _described(job: Any, found: Assessment, hot_spot: dict[str, FloatArray], in_blocks: bool) -> PointFindings:
    findings, summary = found.findings, found.findings.summary
    findings.extra["hot_spot"], summary["sigma_max"] = hot_spot, principal_values(hot_spot["stress"]).max()
    if "normal" in hot_spot:
        summary["critical_plane"] = signed(hot_spot.pop("normal"))
    if in_blocks:
        with np.errstate(divide="ignore", over="ignore"):
            damage = findings.fields["damage"] = 1 / findings.fields["life"]
        summary |= {"life_unit": "blocks", "damage": damage[summary["location"]["index"]]}
        summary["cycles_per_block"] = hot_spot["counts"].sum()
        summary["skipped"] = int(np.sum(findings.fields.get("skipped", 0)))
    spot = cycle_between(findings.points, summary["location"]["index"], hot_spot["stress"])
    summary["worst_spot"] = (
        spot | worst_loop(hot_spot) | {"critical_plane": summary.get("critical_plane"), "is_local": True}
    )
    if not is_specimen():
        hot_spot |= diagrams(chain := build_chain(found.zone.job), summary, job.load.target_life)
        warn_of_units(chain.metal.material)
        warn_of_parameter(chain, summary, hot_spot, is_elastic=False)
    warn_of_repeats(job.load, summary)
    mark_estimates(summary, [model for own in found.zones for model in own.models])
    return findings
