"""The field ``safety_factor``: the factor on the load at which each point just lasts the target life."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from fatigue_core.analysis import open_ledger
from fatigue_core.toolkit import FloatArray, IntArray

from .._shared.roots import failing_factors
from .._shared.spreading import map_points
from ._loadings import SingleCycle
from ._sweep import BOUND_POINTS, at, judged
from ._tabulated import EXACT_POINTS, Tabulated
from ._zones import Assessment, Zone

Overload = Callable[[FloatArray, FloatArray], tuple[Any, FloatArray]]
"""From some points' cases and a factor for each, to a loading and the cases to give it."""
_USUAL_SLOPE = 6


def at_constant_ratio(zone: Zone) -> Overload:
    loading = zone.loading
    return lambda cases, factors: (loading, cases * factors[:, None, None])


def add_safety_factor(
    assessment: Assessment, target: float, overload: Callable[[Zone], Overload] = at_constant_ratio
) -> None:
    """A skipped point gets a lower bound, which is never below the least exact factor."""
    found = []
    with open_ledger():
        for zone, fields in zip(assessment.zones, assessment.fields, strict=True):
            solve = partial(_factors, zone, overload(zone), target)
            skipped, factors = fields.get("skipped", np.zeros(len(zone.cases))) > 0, np.empty(len(zone.cases))
            factors[~skipped] = solve(np.flatnonzero(~skipped), False)
            factors[skipped] = solve(np.flatnonzero(skipped), True)
            doubtful = np.flatnonzero(skipped & (factors < factors[~skipped].min()))
            factors[doubtful] = solve(doubtful, False)
            if isinstance(zone.loading, Tabulated):
                least_rows = np.argsort(factors, kind="stable")[:EXACT_POINTS]
                factors[least_rows] = solve(least_rows, False)
            found.append(factors)
            fields["safety_factor"] = factors
    findings = assessment.findings
    values = findings.fields["safety_factor"] = assessment.lowest(found)
    worst = findings.summary["location"]["index"]
    least = worst if values[worst] <= values.min() * (1 + 1e-6) else int(values.argmin())
    findings.summary["safety_factor"] = values[least]
    findings.summary["safety"] = {"overload": zone.job.method.overload, "location": findings.points.location(least)}


def _factors(zone: Zone, overload: Overload, target: float, rows: IntArray, bound: bool) -> FloatArray:
    # One cycle's σ_ea is smooth where its life jumps at an endurance limit.
    strength = zone.loading.chain.amplitude_for(target) if isinstance(zone.loading, SingleCycle) else None
    tolerance = 1e-9 if strength else 2e-4 if hasattr(zone.loading, "bound") else 1e-6
    if isinstance(zone.loading, Tabulated) and len(rows) > EXACT_POINTS:
        tolerance = 1e-4
    work = partial(_solved, overload, target, strength, tolerance, bound)
    size = BOUND_POINTS if bound else zone.loading.chunk_points
    return map_points(work, (zone.cases, zone.support), 1, "Computing safety factors", size, rows)[0]


def _solved(
    overload: Overload, target: float, strength: Any, tolerance: float, bound: bool, cases: FloatArray, support: Any
) -> list[FloatArray]:
    def excess(some: IntArray, factors: FloatArray) -> FloatArray:
        (loading, raised), own = overload(cases[some], factors), at(support, some)
        with np.errstate(divide="ignore"):
            if strength:
                return np.log(loading(raised)[0] / strength / (1 if own is None else own))
            return (np.log(target) - np.log(judged(loading, raised, own, bound)[1])) / _USUAL_SLOPE

    return [failing_factors(excess, len(cases), tolerance)]
