"""Total life of a 3D part: initiation at the hot spot, then a surface crack's growth by damage tolerance."""

import math
from contextlib import nullcontext
from functools import partial
from typing import Any

import attrs
import numpy as np

from fatigue_core.analysis import (
    BadKeyError,
    Findings,
    method_models,
    open_ledger,
    reading_strains,
    remembered,
)
from fatigue_core.toolkit import FloatArray, warn

from .._shared.batches import Batch, is_among_worst, point_batch
from .._shared.points import PointFindings
from .._shared.regions import job_in, split
from ..damage_tolerance._analysis import DamageTolerance
from ..damage_tolerance._choosing import chosen_site, course_of, remember_site
from ..damage_tolerance._job import DamageToleranceJob, DamageToleranceMethod, Flaw
from ..damage_tolerance._on_model import read_crack_cases
from ..damage_tolerance._placing import is_pulled
from ..life._cases import Cases
from ._job import TotalLifeJob, TotalLifeMethod
from ._result import TotalLifeResult
from ._stages import (
    both_stages,
    initiate,
    initiation_job,
    initiation_lives_at,
    joined,
    move_to,
    own_keys,
    warn_of_stages,
)

_SAME_LIFE = 1.1
"""Of the places that start a crack so nearly as soon as the first, the crack takes the most stressed and clearest."""


def analyse_spatial(job: TotalLifeJob) -> Findings:
    cases = remembered("3D cases", lambda: _checked_cases(job))
    initiation = initiate(first := initiation_job(job))
    lives, worst = initiation.fields["life"], initiation.summary["location"]["index"]
    best: Any = None
    for site in _sites(job, cases, lives, worst):
        if best is None or lives[site] < best[0]:
            with open_ledger() as ledger:
                growth = DamageTolerance().analyse(
                    second := _growth_job(job, _start(job, cases, initiation, lives, site)), None
                )
            if best is None or lives[site] + growth.summary["life"] < best[0]:
                best = lives[site] + growth.summary["life"], ledger, site, second, growth
    _, ledger, site, second, growth = best
    for message in ledger.warnings:
        warn(message)
    if site != worst:
        move_to(initiation, site)
    warn_of_stages(job, initiation.summary["life"], growth.summary["life"])
    summary = joined(initiation.summary, growth.summary)
    summary |= {key: growth.summary[key] for key in ("location", "a", "c", "life_unit") if key in growth.summary}
    parts = {"initiation": attrs.evolve(initiation, job=first), "growth": attrs.evolve(growth, job=second)}
    return Findings(
        summary, initiation.fields, [*initiation.models, *growth.models], result_type=TotalLifeResult, parts=parts
    )


def spatial_batch(median: Findings, keys: list[str]) -> Batch | None:
    first_job, growth = median.parts["initiation"], median.parts["growth"]
    starts: dict[int, _Start] = remembered("starts", dict)
    if len(starts) > 1:
        return None
    first = point_batch(initiation_lives_at, first_job, keys, same_spot=True)
    second = first and DamageTolerance().batch(growth, [own for own in keys if _drives_growth(own)])
    if first is None or second is None:
        return None
    second = Batch(second.width, partial(_growth_lives, second, next(iter(starts.values()))))
    return Batch(max(first.width, second.width), partial(both_stages, first, second))


def _drives_growth(key: str) -> bool:
    return not key.startswith("method.") or key.startswith(("method.growth", "method.retardation"))


@attrs.frozen
class _Start:
    at: tuple[float, ...] | None
    regions: tuple[int, ...]


def _growth_lives(batch: Batch, start: _Start, spread: Any, count: int) -> FloatArray | None:
    return batch.lives(lambda repeats: _growth_job(spread(repeats), start), count)


def _checked_cases(job: TotalLifeJob) -> Cases:
    """Read once for both stages. Mistakes in the second are found before the first has run."""
    job.load.refuse("a total-life job", "target_life")
    models = method_models(job.method)
    for key in ("direction", "stress_intensity"):
        if getattr(job.method, key) != getattr(attrs.fields(TotalLifeMethod), key).default:
            warn(f"method.{key} is for plane models, and was not used: a surface crack stays in its plane.")
    if job.crack.increment is not None:
        warn("crack.increment is for plane models, and was not used: a surface crack grows cycle by cycle.")
    with reading_strains() if "notch" in models and models["notch"].name == "none" else nullcontext():
        cases = read_crack_cases(job)
    mesh = cases.points.mesh
    flat = mesh is not None and all(own.shape in ("point", "line", "triangle", "quad") for own in mesh.blocks)
    if flat and cases.points.section_point is None and job.crack.geometry is None:
        raise BadKeyError("crack.increment", "missing; add this key")
    remembered("source", lambda: (cases.points, cases.reader))
    return cases


def _sites(job: TotalLifeJob, cases: Cases, lives: FloatArray, worst: int) -> list[int]:
    """The hot spot; and if that is mostly in compression, where a crack hardly opens, the worst point in tension."""
    if job.method.coupled:
        return [worst]
    pulled = remembered("pulled", lambda: is_pulled(cases.stress, course_of(job.load, cases)))
    if pulled[worst] or not (others := np.flatnonzero(pulled & (lives < math.inf))).size:
        return [worst]
    return [worst, int(others[is_among_worst(lives[others], lives[others].min()).argmax()])]


def _start(job: TotalLifeJob, cases: Cases, first: PointFindings, lives: FloatArray, index: int) -> _Start:
    starts: dict[int, _Start] = remembered("starts", dict)
    if index not in starts:
        points, regions, course = first.points, tuple[int, ...](), course_of(job.load, cases)
        alike = (lives <= _SAME_LIFE * lives[index]) & (lives >= lives[index] / _SAME_LIFE)
        if job.regions:
            with open_ledger():
                groups = split(points, [own.set for own in job.regions])
            named = first.summary["region"]["set"]
            holding = [own for own, rows in groups.items() if index in rows]
            regions = max(holding, key=lambda own: (job.regions[own[-1]].set if own else None) == named)  # type: ignore[index]
            alike &= np.isin(np.arange(len(lives)), groups[regions])
        unplaced = _growth_job(job, _Start(None, regions))
        if job.method.coupled:
            site = chosen_site(unplaced, cases, points.location(index)["coordinates"], is_typed=False)
        else:
            pulled = remembered("pulled", lambda: is_pulled(cases.stress, course))
            site = chosen_site(unplaced, cases, among=alike & (pulled == pulled[index]))
        starts[index] = _Start(remember_site(site), regions)
    return starts[index]


def _growth_job(job: TotalLifeJob, start: _Start) -> DamageToleranceJob:
    job, crack = job_in(job, start.regions), job.crack
    geometry = crack.geometry or {"name": "surface", "a": crack.initial_length, "c": crack.initial_length}
    final_a = crack.final_length if crack.final_a is None else crack.final_a
    return DamageToleranceJob(
        source=job.source,
        material=job.material,
        load=job.load,
        inspection=job.inspection,
        crack=Flaw(geometry=geometry, final_a=final_a, at=start.at),
        method=DamageToleranceMethod(**own_keys(DamageToleranceMethod, job.method)),
    )
