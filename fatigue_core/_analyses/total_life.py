"""Total life: initiation at the hot spot, then the growth of a crack from there."""

import math
from functools import partial
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from .._arrays import FloatArray
from .._errors import BadKeyError
from .._fe_model import Model
from .._job import Crack, CrackJob, CrackMethod, DamageJob, DamageMethod, LifeJob, LifeMethod, TotalLifeJob
from .._ledger import warn
from .._memo import remembered, remembering
from .._models import method_models
from .._result import Findings, TotalLifeResult, status_of
from .._source import UNITS, Source, load_model
from .._stress import StressField
from .._tensors import as_matrices
from .batches import Batch, Spread, is_among_worst, point_batch
from .crack import analyse_crack, crack_batch, replay_crack
from .damage import analyse_damage, damage_lives_at
from .life import analyse_life, lives_at

_LEAST_TENSION = 0.2
"""Of the compression. Below it, a principal tension is mostly the error of a point that lies under the surface."""


def analyse_total_life(job: TotalLifeJob, workspace: Path | None) -> Findings:
    job.load.refuse("a total-life job", "target_life", "channels", "frames")
    with remembering():
        # Mistakes in the second stage are found before the first has run.
        method_models(job.method)
        _whole_model(job)
        initiation = _initiation(first := _initiation_job(job))
        points, worst = initiation.extra["points"], initiation.summary["location"]["index"]
        remembered("hot spot", lambda: (points, worst, initiation.pointwise, job.crack))
        growth = analyse_crack(second := _growth_job(job, points, worst), workspace)
    if growth.summary["life"] == math.inf > initiation.summary["life"]:
        warn(
            "A crack starts at the hot spot but arrests, so the total life is infinite. Cracks that start later"
            " elsewhere are not followed; source.set picks another place."
        )
    if growth.summary["life"] == 0 < initiation.summary["life"]:
        warn(
            "A crack of crack.initial_length is already critical, so the part breaks before the initiation life is"
            " over. Check that length and material.KIc."
        )
    summary = _joined(initiation.summary, growth.summary)
    parts = {"initiation": attrs.evolve(initiation, job=first), "growth": attrs.evolve(growth, job=second)}
    return Findings(summary, initiation.fields, initiation.models + growth.models, TotalLifeResult, {}, parts)


def quick_total_life(job: TotalLifeJob) -> dict[str, Any] | None:
    first_specimen: Any = remembered("hot spot", lambda: None)
    points, worst, pointwise, crack = first_specimen
    if pointwise:
        lives = _lives_at(job, points.stress)
        life = float(lives.min())
        worst = worst if is_among_worst(lives[worst], life) else int(lives.argmin())
    else:
        found = _initiation(_initiation_job(job)).summary
        worst, life = found["location"]["index"], found["life"]
    second = _growth_job(job, points, worst)
    growth = replay_crack(second, recurring=job.crack == crack) or analyse_crack(second, None).summary
    return _joined({"life": life}, growth)


def total_life_batch(median: Findings, keys: list[str]) -> Batch | None:
    first = point_batch(_lives_at, median.parts["initiation"], keys, same_spot=True)
    second = crack_batch(median.parts["growth"], keys)
    return first and second and Batch(max(first.width, second.width), partial(_both_stages, first, second))


def _both_stages(first: Batch, second: Batch, spread: Spread, count: int) -> FloatArray | None:
    if (initiation := first.lives(spread, count)) is None or (growth := second.lives(spread, count)) is None:
        return None
    return np.hstack([np.where(initiation > 0, initiation + growth, 0), initiation, growth])


def _initiation(job: LifeJob | DamageJob) -> Findings:
    return analyse_damage(job, None) if isinstance(job, DamageJob) else analyse_life(job, None)


def _lives_at(job: TotalLifeJob, stress: FloatArray) -> FloatArray:
    first = _initiation_job(job)
    return damage_lives_at(first, stress) if isinstance(first, DamageJob) else lives_at(first, stress)


def _joined(initiation: dict[str, Any], growth: dict[str, Any]) -> dict[str, Any]:
    # A part that breaks on the first load has no crack to grow.
    life = initiation["life"] and initiation["life"] + growth["life"]
    return {"life": life, "status": status_of(life), "stop": growth["stop"], "initiation": initiation, "growth": growth}


def _own_keys(kind: Any, table: Any) -> dict[str, Any]:
    return {own.name: getattr(table, own.name) for own in attrs.fields(kind) if hasattr(table, own.name)}


def _initiation_job(job: TotalLifeJob) -> LifeJob | DamageJob:
    tables: dict[str, Any] = {"source": job.source, "material": job.material, "load": job.load}
    if job.method.damage is not None:
        return DamageJob(**tables, method=DamageMethod(**_own_keys(DamageMethod, job.method)))
    return LifeJob(**tables, method=LifeMethod(**_own_keys(LifeMethod, job.method)))


def _whole_model(job: TotalLifeJob) -> tuple[Source, Model]:
    """Without the keys that only choose the initiation's points."""
    source = remembered("growth source", lambda: job.source._changed({"set": None, "position": None}))
    return source, remembered("model", lambda: load_model(source))[0]


def _growth_job(job: TotalLifeJob, points: StressField, worst: int) -> CrackJob:
    ends = [end for block in job.load.levels for end in (block.scale, block.scale * block.R)]
    extremes = tuple(round(pick(ends) / (max(map(abs, ends)) or 1), 2) for pick in (min, max))
    key = "start", worst, extremes, job.crack.initial_length
    line = remembered(key, lambda: _first_crack(job, points, worst, extremes))
    crack, method = Crack(points=line, **_own_keys(Crack, job.crack)), CrackMethod(**_own_keys(CrackMethod, job.method))
    return CrackJob(source=_whole_model(job)[0], material=job.material, load=job.load, crack=crack, method=method)


def _first_crack(job: TotalLifeJob, points: StressField, worst: int, extremes: tuple[float, ...]) -> Any:
    """Its mouth and tip in mm. ``extremes`` are the least and the largest factor on the load."""
    method, unit = method_models(job.method)["stress_intensity"], UNITS[job.source.units or "mm-MPa"][0]
    if not hasattr(method.model, "start") or points.coordinates is None:
        raise BadKeyError("method.stress_intensity", f"{method} cannot place a crack at this hot spot")
    values, directions = np.linalg.eigh(as_matrices(points.stress[worst])[:2, :2])
    tension, compression = (pick(np.outer(extremes, values), axis=0) for pick in (np.max, np.min))
    opening = tension.argmax() if tension.max() > -_LEAST_TENSION * compression.min() else compression.argmin()
    place, length = points.coordinates[worst, :2] / unit, job.crack.initial_length / unit
    with method.blamed():
        return (unit * method.model.start(_whole_model(job)[1], place, directions[:, opening], length)).tolist()
