"""The part's lives and summary, from its points' spectral moments: what static cases and modes have in common."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import attrs
import numpy as np

from fatigue_core import StressField
from fatigue_core.analysis import open_ledger
from fatigue_core.toolkit import FloatArray, IntArray

from .._shared.batches import is_specimen
from .._shared.part import mark_estimates
from .._shared.points import PointFindings
from .._shared.review import add_shortfall, review, without_model
from .._shared.roots import failing_factors
from .._shared.spreading import map_points
from .._shared.strength import warn_of_units
from .._shared.surface import add_surface, surface_above
from ..life._doubts import warn_of_curve_units
from ..life._zones import Assessment, Zone, assess, zones_of
from ._doubts import compare_estimators, warn_of_few_cycles, warn_of_free_cycles, warn_of_hydrostatic, warn_of_peak
from ._lives import build_lives
from ._moments import hydrostatic_rms, mises_moments
from ._result import SpectralResult
from ._static import scalar_means, static_stress, warn_of_carried_mean

_USUAL_SLOPE = 6


def assess_response(
    job: Any,
    points: StressField,
    stress: FloatArray,
    pairs: FloatArray,
    static: FloatArray | None = None,
    jumps: Sequence[FloatArray | None] = (),
) -> PointFindings:
    """``stress`` (n, k, 6) is that of k load cases or modes, and ``pairs`` (4, k, k) the real moments of their factors'
    cross-PSDs, in the order of ``ORDERS``. ``static`` (n, 6) adds to ``load.mean``, which is read here.
    ``jumps`` are those between elements of the first cases; by default the points' own.

    The caller adds ``summary["source"]``, its reader to ``models``, and ``extra["hot_spot"]``.
    """
    number, tensors = static_stress(job, points)
    if tensors is not None:
        warn_of_carried_mean(job, points, stress, tensors)
        static = tensors if static is None else static + tensors
    found = _assess(job, points, stress, pairs, number, static, "zones")
    findings, zone, summary = found.findings, found.zone, found.findings.summary
    worst = summary["location"]["index"]
    summary |= {key: own[worst] for key, own in findings.fields.items() if key not in ("life", "log_life")}
    summary["moments"] = dict(zip(("m0", "m1", "m2", "m4"), zone.cases[found.worst, :4], strict=True))
    warn_of_few_cycles(summary["life"], summary["crossing_rate"])
    for own in found.zones:
        warn_of_peak(np.sqrt(own.cases[:, 0]), own.cases[:, 5], own.job.material)
    if job.load.target_life is not None:
        _add_safety_factor(found, job.load.target_life)
    if not is_specimen():
        _look_again(found, hydrostatic_rms(stress, pairs[0]))
        outer = findings
        if above := surface_above(points):
            lifted = (above[1] @ stress.reshape(len(stress), -1)).reshape(len(above[0]), -1, 6)
            held = None if static is None else above[1] @ static
            outer = _assess(job, above[0], lifted, pairs, number, held, "surface zones").findings
            add_surface(summary, outer.summary)
        shares = np.linalg.norm(stress[worst], axis=1) * np.sqrt(np.diag(pairs[0]).clip(0))
        known, first = dict(enumerate(jumps or [points.jumps])), int(shares.argmax())
        leading = attrs.evolve(points, stress=stress[:, first], jumps=known.get(first))
        review(findings, job.load.target_life, [points], lambda _: [leading])
        if job.load.target_life is not None:
            add_shortfall(summary, outer, job.load.target_life)
    return attrs.evolve(findings, points=without_model(findings.points))


def _assess(
    job: Any, points: StressField, stress: FloatArray, pairs: FloatArray, mean: float, static: Any, key: str
) -> Assessment:
    state = np.column_stack([mises_moments(stress, pairs), *scalar_means(mean, static, len(points))])
    found = assess(points, zones_of(job, points, partial(_zone, state), key), _evaluate, SpectralResult, "rms")
    found.findings.summary["life_unit"] = "seconds"
    if mean or static is not None:
        found.findings.fields["mean_stress"] = state[:, 4].copy()
    return found


def _zone(state: FloatArray, job: Any, rows: Any) -> Zone:
    """Its ``cases`` are each point's four moments, its mean stress and the size of its static stress."""
    lives: Any
    lives, factors, models = build_lives(job)
    return Zone(job=job, loading=lives, models=list(models.values()), cases=state[rows], factors=factors)


def _evaluate(zone: Any) -> dict[str, FloatArray]:
    lives, (m0, _, m2, m4) = zone.loading, zone.cases.T[:4]
    return {
        "life": map_points(lambda own: [lives(own[:, :4], own[:, 4])], [zone.cases], 1, "Computing lives")[0],
        "rms": np.sqrt(m0),
        "crossing_rate": np.sqrt(np.divide(m2, m0, out=0 * m0, where=m0 > 0)),
        "irregularity": np.divide(m2, np.sqrt(m0) * np.sqrt(m4), out=0 * m0, where=(m0 > 0) & (m4 > 0)),
    }


def _look_again(found: Assessment, hydrostatic: FloatArray) -> None:
    zone: Any = found.zone
    summary, state = found.findings.summary, zone.cases[found.worst]
    summary["estimators"] = compare_estimators(zone.loading, state, summary["life"])
    # The curve may have a word to say of the amplitudes that do occur.
    zone.loading.corrected(3 * np.sqrt(state[:1]), state[4:5])
    warn_of_free_cycles(zone.loading, state, summary["life"])
    mark_estimates(summary, [model for own in found.zones for model in own.models])
    for zone in found.zones:
        warn_of_units(zone.job.material)
        warn_of_curve_units(zone.loading.chain)
        warn_of_hydrostatic(found.findings.points, zone.rows, hydrostatic[zone.rows], np.sqrt(zone.cases[:, 0]))


def _add_safety_factor(found: Assessment, target: float) -> None:
    """The factor on the random stress at which each point just lasts the target. The mean is held."""
    with open_ledger():
        factors = [
            map_points(partial(_factors, zone.loading, target), [zone.cases], 1, "Computing safety factors")[0]
            for zone in found.zones
        ]
    findings = found.findings
    values = findings.fields["safety_factor"] = found.lowest(factors)
    least = int(values.argmin())
    findings.summary |= {"safety_factor": values[least], "load_factor": values[least]}
    findings.summary["safety"] = {"overload": "constant-mean", "location": findings.points.location(least)}
    for zone in found.zones if 1 < values[least] < np.inf else ():
        rms = values[least] * np.sqrt(zone.cases[:, 0])
        warn_of_peak(rms, zone.cases[:, 5], zone.job.material, "At the load factor, the")


def _factors(lives: Any, target: float, states: FloatArray) -> list[FloatArray]:
    factors = np.where(lives(0 * states[:, :4], states[:, 4]) == 0, 0, np.inf)
    rows = np.flatnonzero((states[:, 0] > 1e-100) & (factors > 0))
    # Every point starts from the same stress, near which all the answers lie.
    start = 100 / np.sqrt(states[rows, 0])

    def excess(some: IntArray, trials: FloatArray) -> FloatArray:
        state = states[rows[some]]
        found = lives(state[:, :4] * ((trials * start[some]) ** 2)[:, None], state[:, 4])
        with np.errstate(divide="ignore"):
            return (np.log(target) - np.log(found)) / _USUAL_SLOPE

    if len(rows):
        factors[rows] = start * failing_factors(excess, len(rows), 1e-5)
    return [factors]
