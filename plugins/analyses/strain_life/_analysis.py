"""The strain-life analysis: notch rule, loops and damage parameter at every point."""

from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

import attrs
import numpy as np

from fatigue_core import History, Material, StressField
from fatigue_core.analysis import BadKeyError, Findings, open_ledger, reading_strains
from fatigue_core.toolkit import FloatArray

from .._shared.batches import Batch, is_specimen, point_batch
from .._shared.part import mark_estimates
from .._shared.points import PointFindings, check_load
from .._shared.review import cycle_between, without_model
from .._shared.strength import peak_of_history, warn_of_units
from .._shared.support import Supporter, try_support
from .._shared.surface import add_surface
from ..life._cases import read_cases
from ..life._load_factor import load_factor, within_strength
from ..life._loaded import Loaded
from ..life._reduction import counter_for, warn_of_swings
from ..life._signals import scaled_signals
from ..life._zones import Assessment, Zone, assess, try_everywhere, zones_of
from ._chain import Chain, build_chain
from ._contract import Loops
from ._diagrams import diagrams
from ._doubts import breaking_stress, warn_of_modulus, warn_of_parameter, warn_of_peak, warn_of_repeats
from ._findings import evaluate, local_peak, worst_loop
from ._held_mean import at_constant_mean
from ._job import StrainLifeJob
from ._local import analyse_solved, analyse_strains, has_no_notch_rule
from ._memory import Memory
from ._net_section import check_net_section
from ._proportional import Proportional
from ._reduction import loading_for
from ._result import StrainLifeResult
from ._solved import solved_history


@attrs.frozen
class StrainLife:
    """Strain-life at every point of a source."""

    job: ClassVar[type] = StrainLifeJob

    def analyse(self, job: StrainLifeJob, workspace: Path | None) -> Findings:
        return analyse_strain_life(job)

    def batch(self, median: Findings, keys: list[str]) -> Batch | None:
        return point_batch(strain_lives_at, median, keys)


def analyse_strain_life(job: Any) -> PointFindings:
    try_everywhere(job, _try_out)
    if job.strain is not None:
        return analyse_strains(job)
    load, counter, is_local = job.load, counter_for(job.load), has_no_notch_rule(job)
    signals = scaled_signals(load)
    with reading_strains() if is_local else nullcontext():
        cases = read_cases(job, surface=True, whole=not is_local)
    check_load(cases.points, load, signals)
    warn_of_swings(counter, signals)
    if is_local and (history := solved_history(cases, load)) is not None:
        return analyse_solved(job, cases, history)
    loaded = Loaded.of(load, cases, signals)
    found = _assessed(job, loaded, cases.points, loaded.stress, "zones")
    findings, zone, summary = found.findings, found.zone, found.findings.summary
    loaded.credit(findings)
    worst = found.worst_cases if zone.support is None else found.worst_cases / zone.support[found.worst]
    findings.extra["hot_spot"] = zone.loading.details(worst)
    summary["sigma_max"] = local_peak(findings.extra["hot_spot"])
    if not load.levels:
        loaded.add_history(findings, counter is not None)
    warn_of_repeats(load, summary)
    peaks = _peaks(found.zones, loaded.course)
    if not is_specimen():
        peaks += _look_again(job, found, loaded)
    for peak, chain in peaks:
        warn_of_peak(chain, peak)
    if load.target_life is not None:
        limits = [(peak, Material(sigma_u=breaking_stress(chain))) for peak, chain in peaks]
        summary["load_factor"] = within_strength(load_factor(found.zones, found.worst, load.target_life), limits)
    pointwise = load.R is not None and not job.regions and job.method.support is None
    return attrs.evolve(findings, points=without_model(findings.points), pointwise=pointwise)


def _assessed(job: StrainLifeJob, loaded: Loaded, points: StressField, stress: FloatArray, key: str) -> Assessment:
    zones = zones_of(job, points, partial(_zone, loaded.signals, loaded.supporter, stress), key)
    return assess(points, zones, evaluate, StrainLifeResult, "strain_amplitude")


def _look_again(job: Any, found: Assessment, loaded: Loaded) -> list[tuple[float, Chain]]:
    """Adds the surface, the hot spots and the safety factors. Gives the peak stresses at the surface."""
    findings, summary, hot_spot = found.findings, found.findings.summary, found.findings.extra["hot_spot"]
    outer, load, chain, index = found, job.load, build_chain(found.zone.job), summary["location"]["index"]
    if above := loaded.at_surface():
        outer = _assessed(job, loaded, *above, "surface zones")
        add_surface(summary, outer.findings.summary)
    for own in found.zones:
        warn_of_units(own.job.material)
        warn_of_modulus(loaded.cases.points, own.rows, own.job.material)
    loaded.supporter.warn_at(index)
    mark_estimates(summary, [model for own in found.zones for model in own.models])
    spot = cycle_between(findings.points, index, History(found.worst_cases, loaded.course).stress[0])
    summary["worst_spot"] = spot | worst_loop(hot_spot) | {"critical_plane": summary.get("critical_plane")}
    hot_spot |= diagrams(chain, summary, load.target_life)
    warn_of_parameter(chain, summary, hot_spot)
    loaded.review(findings)
    check_net_section(found, loaded.cases, loaded.course, abs(load.scale) if load.frames else 1)
    loaded.hold_against_target(found, outer, at_constant_mean)
    return _peaks(outer.zones, loaded.course) if above else []


def _peaks(zones: list[Zone], course: FloatArray | None) -> list[tuple[float, Chain]]:
    """The largest elastic stress of each zone."""
    return [(peak_of_history(own.cases, course), build_chain(own.job)) for own in zones]


def strain_lives_at(job: Any, stress: FloatArray) -> FloatArray:
    loading = Proportional(build_chain(job), Memory.of(np.array([1.0, job.load.R])), np.ones(1))
    return loading((stress * np.reshape(np.asarray(job.load.scale), (-1, 1)))[:, None])[1]


def _zone(signals: FloatArray | None, supporter: Supporter, stress: FloatArray, job: StrainLifeJob, rows: Any) -> Zone:
    chain, (cases, support, fields) = build_chain(job), supporter(job, rows, stress)
    loading = loading_for(job, chain, cases, signals)
    used = [own for key, own in chain.models.items() if key != "plasticity" or not isinstance(loading, Proportional)]
    return Zone(
        job=job, loading=loading, models=used, cases=cases, factors=chain.factors, support=support, fields=fields
    )


def _try_out(job: StrainLifeJob) -> None:
    """A trial on one loop finds a missing constant before a long read or solve."""
    try_support(job)
    with open_ledger():
        chain = build_chain(job)
        stress, strain = chain.local(np.ones(1))
        chain.life(Loops(strain, strain, 0 * stress, stress))
    if chain.in_shear:
        with chain.parameter.blamed():
            job.material.require("nu")
    if job.load and (counter := counter_for(job.load)) and counter.name != "rainflow":
        raise BadKeyError("load.counting", 'the metal\'s memory closes the loops; use "rainflow" or "single-cycle"')
    if job.method.overload != "constant-R" and not (job.load and job.load.target_life) and not is_specimen():
        raise BadKeyError("method.overload", "has no use without load.target_life; give that too")
