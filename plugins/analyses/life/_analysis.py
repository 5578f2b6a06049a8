"""The stress-life analysis: criterion, mean-stress correction and S-N curve at every point."""

import math
from functools import partial
from pathlib import Path
from typing import Any, ClassVar, Self

import attrs
import numpy as np

from fatigue_core import Cycle, History, Material, StressField
from fatigue_core.analysis import BadKeyError, Findings, NamedModel, open_ledger
from fatigue_core.toolkit import FloatArray, warn

from .._shared.batches import Batch, is_specimen, point_batch
from .._shared.part import mark_estimates
from .._shared.points import (
    PointFindings,
    check_load,
    warn_of_few_repeats,
    warn_of_range,
)
from .._shared.review import without_model
from .._shared.spreading import map_points
from .._shared.strength import has_strength, peak_of_history, warn_of_peak, warn_of_specimens, warn_of_units
from .._shared.support import Supporter, try_support
from .._shared.surface import add_surface
from .._shared.weld_curves import is_welded
from ._cases import read_cases
from ._chain import Chain, build_chain
from ._doubts import warn_of_curve_units, warn_of_doubts, warn_of_estimate, warn_of_noise
from ._held_mean import at_constant_mean
from ._job import LifeJob
from ._load_factor import load_factor, within_strength
from ._loaded import Loaded
from ._loadings import ConstantAmplitude, Loading
from ._reduction import counter_for, loading_of_history, loading_of_levels
from ._result import LifeResult
from ._signals import scaled_signals
from ._sweep import judged, sweep
from ._tabulated import Tabulated, untabulated
from ._variation import amplitude_varies
from ._weld_findings import add_welds, excuse_peaks, warn_of_method
from ._welds import Cover, at_welds_alone, covers_of, masked_by, read_toes, weld_job, weld_zones
from ._worst_spot import worst_spot
from ._zones import Assessment, Zone, assess, try_everywhere, zones_of


@attrs.frozen
class StressLife:
    """Stress-life at every point of a source."""

    job: ClassVar[type] = LifeJob

    def analyse(self, job: LifeJob, workspace: Path | None) -> Findings:
        return analyse_life(job)

    def batch(self, median: Findings, keys: list[str]) -> Batch | None:
        return point_batch(lives_at, median, keys)


def analyse_life(job: LifeJob) -> PointFindings:
    load, part = job.load, _Part.read(job)
    job, loaded = part.job, part.loaded
    found = part.assessed(loaded.cases.points, loaded.stress, part.covers, "zones")
    findings, zone, summary = found.findings, found.zone, found.findings.summary
    loaded.credit(findings, part.counter)
    # The worst point's support joins the other factors, so that every second look at it has them all.
    chain = build_chain(zone.job, 1.0 if zone.support is None else zone.support[found.worst], zone.varying)[0]
    loading = zone.loading if zone.support is None else _loading(job, chain, part.counter, zone.cases, loaded.signals)
    hot_spot = findings.extra["hot_spot"] = loading.details(found.worst_cases)
    if load.levels:
        warn_of_few_repeats(load, summary["life"])
    else:
        loaded.add_history(findings, part.counter is not None)
        if zone.weld is not None:
            hot_spot["stress"] = History(found.worst_cases, loaded.signals).stress[0]
    cycles_per_unit = hot_spot["counts"].sum() if part.counter and "counts" in hot_spot else 1
    warn_of_range(load, summary["life"] * max(cycles_per_unit, 1))
    peaks = _peaks(found.zones, History(loaded.stress, loaded.course))
    if not is_specimen():
        _check_inputs(found, loaded, chain, loading)
        peaks += _look_again(found, part, chain)
    for material in {id(own): own for _, own in peaks}.values():
        warn_of_peak(max(peak for peak, own in peaks if own == material), material)
    if load.target_life is not None:
        summary["load_factor"] = within_strength(load_factor(found.zones, found.worst, load.target_life), peaks)
    return attrs.evolve(
        findings,
        points=without_model(findings.points),
        pointwise=load.R is not None and not job.regions and not job.welds and zone.job.method.support is None,
    )


@attrs.frozen(eq=False)
class _Part:
    """The parent metal and the welds. A job of welds alone takes the first one's method, and only its toes' points."""

    job: LifeJob
    loaded: Loaded
    counter: NamedModel | None
    has_parent_metal: bool
    toes: Any
    covers: list[Cover]

    @classmethod
    def read(cls, job: LifeJob) -> Self:
        counter, parent_metal = counter_for(job.load), job.method is not None
        for number in range(len(job.welds or ())):
            _try_out(weld_job(job, number))
        warn_of_method(job)
        try_everywhere(job := job if parent_metal else weld_job(job, 0), _try_out)
        signals, cases = scaled_signals(job.load), read_cases(job)
        check_load(cases.points, job.load, signals)
        toes = read_toes(job, cases)
        if toes and cases.whole:
            excuse_peaks(cases.whole.points, toes)
        if not parent_metal:
            cases = at_welds_alone(cases, covers_of(job, toes, cases.points))
        loaded = Loaded.of(job.load, cases, signals)
        return cls(job, loaded, counter, parent_metal, toes, covers_of(job, toes, cases.points))

    def assessed(self, points: StressField, stress: FloatArray, covers: list[Cover], key: str) -> Assessment:
        build = partial(_zone, self.counter, self.loaded.signals, self.loaded.supporter, stress)
        zones = zones_of(self.job, points, build, key, masked_by(covers)) if self.has_parent_metal else []
        zones += weld_zones(self.job, self.toes, covers, partial(_zone_of_cases, self.counter, self.loaded.signals))
        return assess(points, zones, _evaluate, LifeResult)


def _check_inputs(found: Assessment, loaded: Loaded, chain: Chain, loading: Loading) -> None:
    summary = found.findings.summary
    if found.zone.weld is None:
        loaded.supporter.warn_at(summary["location"]["index"])
    mark_estimates(summary, [model for own in found.zones for model in own.models])
    if not _is_corrected(chain) and 0 < summary["life"] < math.inf:
        _check_noise(found.findings.extra["hot_spot"], History(found.worst_cases, loaded.course))
    for own in found.zones:
        warn_of_units(own.job.material)
        warn_of_curve_units(build_chain(own.job)[0])
    warn_of_doubts(chain, loading, History(found.zone.cases, loaded.course), found.fields[0])


def _look_again(found: Assessment, part: _Part, chain: Chain) -> list[tuple[float, Material]]:
    """Adds the surface, the hot spots, the safety factors and the welds. Gives the peak stresses at the surface."""
    job, loaded, findings, summary = part.job, part.loaded, found.findings, found.findings.summary
    outer, peaks = found, []
    if part.has_parent_metal and (above := loaded.at_surface()):
        outer = part.assessed(*above, covers_of(job, part.toes, above[0]), "surface zones")
        add_surface(summary, outer.findings.summary)
        peaks = _peaks(outer.zones, History(above[1], loaded.course))
    summary["worst_spot"] = worst_spot(chain, job.load, findings, History(found.worst_cases, loaded.course))
    warn_of_estimate(chain, summary["worst_spot"], findings.extra["hot_spot"])
    loaded.review(findings, _toes_by_point(job, part.covers))
    loaded.hold_against_target(found, outer, at_constant_mean)
    if part.toes:
        add_welds(job, found, part.toes, part.covers, History(loaded.stress, loaded.course))
    return peaks


def _zone(
    counter: NamedModel | None,
    signals: FloatArray | None,
    supporter: Supporter,
    stress: FloatArray,
    job: LifeJob,
    rows: Any,
) -> Zone:
    cases, support, fields = supporter(job, rows, stress)
    zone = _zone_of_cases(counter, signals, job, cases)
    return attrs.evolve(zone, support=support, fields=fields)


def _zone_of_cases(counter: NamedModel | None, signals: FloatArray | None, job: LifeJob, cases: FloatArray) -> Zone:
    chain, factors, models = build_chain(job)
    if varying := hasattr(chain.curve.model, "for_spectrum") and amplitude_varies(job.load, counter, cases, signals):
        chain, factors, models = build_chain(job, varying=True)
    used = [own for key, own in models.items() if key != "mean_stress" or _is_corrected(chain)]
    loading = _loading(job, chain, counter, cases, signals)
    assert job.method is not None
    if job.method.overload == "constant-mean":
        # Its safety factors add a preload, which has no table.
        loading = untabulated(loading)
    return Zone(job=job, loading=loading, models=used, cases=cases, factors=factors, varying=varying)


def _toes_by_point(job: LifeJob, covers: list[Cover]) -> dict[int, str]:
    return {row: weld.toe for weld, own in zip(job.welds or (), covers, strict=True) for row in own.masked.tolist()}


def _loading(job: LifeJob, chain: Chain, counter: NamedModel | None, cases: FloatArray, signals: Any) -> Loading:
    return loading_of_levels(chain, job.load) if job.load.levels else loading_of_history(chain, counter, cases, signals)


def _evaluate(zone: Zone) -> dict[str, FloatArray]:
    if isinstance(zone.loading, ConstantAmplitude):
        found = map_points(partial(_constant_amplitude, zone.loading), (zone.cases, zone.support), 3, "Computing lives")
        return dict(zip(("sigma_ea", "life", "log_life"), found, strict=True))
    fields = sweep(zone.loading, zone.cases, zone.job.method.skip or None, zone.support)
    if isinstance(zone.loading, Tabulated) and hasattr(zone.loading.plain, "bound") and zone.job.method.skip:
        # A job on planes has this field, whatever its size.
        fields["skipped"] = np.zeros(len(zone.cases))
    return fields


def _peaks(zones: list[Zone], load: History) -> list[tuple[float, Material]]:
    """The largest stress in each zone that has a strength to hold it against."""
    strong = [own for own in zones if has_strength(own.job.material)]
    return [
        (peak_of_history(load.cases[own.rows] if own.weld is None else own.cases, load.signals), own.job.material)
        for own in strong
    ]


def _check_noise(hot_spot: dict[str, FloatArray], worst: History) -> None:
    stress = worst.stress[0]
    whole = {"ranges": np.ptp(stress, axis=0).max(keepdims=True), "damage": np.ones(1)}
    cycles = whole | hot_spot
    warn_of_noise(cycles["ranges"], cycles["damage"], np.abs(stress).max())


def lives_at(job: LifeJob, stress: FloatArray) -> FloatArray:
    assert job.load.R is not None
    cycle = ConstantAmplitude(chain := build_chain(job)[0], job.load.scale, job.load.R).cycle(stress[:, None])
    warn_of_specimens([cycle], job.material)
    return chain.of_cycle(cycle)[1]


def _try_out(job: LifeJob) -> None:
    """A trial on one point finds a missing strength before a long read or solve."""
    assert job.method is not None
    chain = build_chain(job)[0]
    if is_welded(chain.curve) and not _is_corrected(chain):
        raise BadKeyError(
            "method.criterion",
            f"{chain.criterion} has a mean-stress term, and a weld's curve holds the mean's effect already. Use"
            ' "max-principal"',
        )
    try_support(job)
    with open_ledger():
        chain.of_cycle(Cycle([[1.0, 0, 0, 0, 0, 0]], max((own.R for own in job.load.levels), default=0.0)))
    if not _is_corrected(chain) and job.method.mean_stress is not None and chain.correction.name != "none":
        warn(f"The criterion {chain.criterion.name!r} has its own mean-stress term; {chain.correction} is not applied.")
    if job.method.overload != "constant-R" and job.load.target_life is None and not is_specimen():
        raise BadKeyError("method.overload", "has no use without load.target_life; give that too")


def _is_corrected(chain: Chain) -> bool:
    with open_ledger():
        trial = Cycle([[1.0, 0, 0, 0, 0, 0]], 0)
        return chain.equivalent("equivalent", trial.stress, trial)[1] is not None


def _constant_amplitude(loading: ConstantAmplitude, stress: FloatArray, support: Any) -> tuple[FloatArray, ...]:
    sigma_ea, life = judged(loading, stress, support)
    with np.errstate(divide="ignore"):
        return sigma_ea, life, np.log10(life)
