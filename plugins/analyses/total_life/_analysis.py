"""Total life: initiation at the hot spot, then the growth of a crack from there."""

import math
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

import attrs
import numpy as np

from fatigue_core import Cycle, Source, StressField
from fatigue_core.analysis import (
    BadKeyError,
    Findings,
    current_ledger,
    load_model,
    method_models,
    open_ledger,
    remembered,
    remembering,
)
from fatigue_core.toolkit import FloatArray, warn

from .._shared.batches import Batch, is_among_worst, point_batch
from .._shared.spectrum import ends_of
from ..crack._analysis import analyse_crack, crack_batch, replay_crack
from ..crack._job import CrackJob, CrackMethod
from ..crack._placing import crack_at
from ._job import TotalLifeJob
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


@attrs.frozen
class TotalLife:
    """Initiation at the hot spot, then the growth of a crack from there."""

    job: ClassVar[type] = TotalLifeJob

    def analyse(self, job: TotalLifeJob, workspace: Path | None) -> Findings:
        with remembering():
            if remembered("is 3D", lambda: _is_spatial(job)):
                from ._spatial import analyse_spatial

                return analyse_spatial(job)
            return analyse_total_life(job, workspace)

    def batch(self, median: Findings, keys: list[str]) -> Batch | None:
        if remembered("is 3D", lambda: False):
            from ._spatial import spatial_batch

            return spatial_batch(median, keys)
        first_specimen: Any = remembered("hot spot", lambda: None)
        if len(first_specimen[1]) > 1:
            return None
        first = point_batch(initiation_lives_at, median.parts["initiation"], keys, same_spot=True)
        second = crack_batch(median.parts["growth"], keys)
        return first and second and Batch(max(first.width, second.width), partial(both_stages, first, second))

    def quick(self, job: TotalLifeJob) -> dict[str, Any] | None:
        return None if remembered("is 3D", lambda: False) else quick_total_life(job)


def _is_spatial(job: TotalLifeJob) -> bool:
    if job.crack.geometry is not None or job.crack.increment is None:
        return True
    shapes = {own.shape for own in _loaded_model(job).model.mesh.blocks}
    return not shapes.isdisjoint(("tetra", "pyramid", "wedge", "hexahedron"))


def analyse_total_life(job: TotalLifeJob, workspace: Path | None) -> Findings:
    job.load.refuse("a total-life job", "target_life", "channels", "frames")
    for key, given in (("regions", job.regions), ("crack.final_a", job.crack.final_a)):
        if given is not None:
            raise BadKeyError(key, "has no use in a plane model's total life; remove it")
    with remembering():
        # Mistakes in the second stage are found before the first has run.
        method_models(job.method)
        _whole_model(job)
        initiation = initiate(first := initiation_job(job))
        points, lives = initiation.points, initiation.fields["life"]
        sites = _sites(job, points, lives, initiation.summary["location"]["index"])
        remembered("hot spot", lambda: (points, sites, initiation.pointwise, job.crack))
        site, second, growth = _first_to_break(job, points, {own: lives[own] for own in sites}, workspace)
    if site != sites[0]:
        move_to(initiation, site)
    warn_of_stages(job, initiation.summary["life"], growth.summary["life"])
    summary = joined(initiation.summary, growth.summary)
    if surface := initiation.summary.get("surface"):
        summary["surface"] = surface | {key: joined(surface, growth.summary)[key] for key in ("life", "status")}
    parts = {"initiation": attrs.evolve(initiation, job=first), "growth": attrs.evolve(growth, job=second)}
    return Findings(
        summary, initiation.fields, [*initiation.models, *growth.models], result_type=TotalLifeResult, parts=parts
    )


def _sites(job: TotalLifeJob, points: StressField, lives: FloatArray, worst: int) -> list[int]:
    """The hot spot; and if that is mostly in compression, where a crack hardly opens, the worst point in tension."""
    ends = ends_of(job.load.levels).ravel()
    stresses = Cycle(points.stress, 0).principal[:, ::2, None] * [min(ends), max(ends)]
    pulled = stresses.max(axis=(1, 2)) >= -0.9 * stresses.min(axis=(1, 2))
    if pulled[worst] or not (others := np.flatnonzero(pulled & (lives < math.inf))).size:
        return [worst]
    return [worst, int(others[is_among_worst(lives[others], lives[others].min()).argmax()])]


def _first_to_break(
    job: TotalLifeJob, points: StressField, sites: dict[int, float], workspace: Path | None
) -> tuple[int, CrackJob, Findings]:
    """Of the cracks that start at each site after so many cycles. Only that one's warnings are kept."""
    best: Any = None
    for site, start in sites.items():
        if best is None or start < best[0]:
            with open_ledger() as ledger:
                growth = analyse_crack(second := _growth_job(job, points, site), workspace)
            if best is None or start + growth.summary["life"] < best[0]:
                best = start + growth.summary["life"], ledger, (site, second, growth)
    for message in best[1].warnings:
        warn(message)
    for kind, model in best[1].models.items():
        current_ledger().models.setdefault(kind, model)
    return best[2]


def quick_total_life(job: TotalLifeJob) -> dict[str, Any] | None:
    first_specimen: Any = remembered("hot spot", lambda: None)
    points, sites, pointwise, crack = first_specimen
    lives = initiation_lives_at(job, points.stress) if pointwise else initiate(initiation_job(job)).fields["life"]
    worst = sites[0] if is_among_worst(lives[sites[0]], lives.min()) else int(lives.argmin())
    found: list[dict[str, Any]] = []
    for site in _sites(job, points, lives, worst):
        life = float(lives.min() if site == worst else lives[site])
        if not found or life < found[0]["life"]:
            second = _growth_job(job, points, site)
            growth = replay_crack(second, recurring=job.crack == crack) or analyse_crack(second, None).summary
            found.append(joined({"life": life}, growth))
    return min(found, key=lambda own: own["life"])


def _whole_model(job: TotalLifeJob) -> Source:
    return _loaded_model(job).source


def _loaded_model(job: TotalLifeJob) -> Any:
    """Without the keys that only choose the initiation's points."""
    source = remembered("growth source", lambda: job.source.changed({"set": None, "position": None}))
    return remembered("model", lambda: load_model(source))


def _growth_job(job: TotalLifeJob, points: StressField, worst: int) -> CrackJob:
    method = CrackMethod(**own_keys(CrackMethod, job.method))
    crack = crack_at(job, _whole_model(job), points.stress[worst], points.location(worst).get("coordinates"))
    return CrackJob(
        source=_whole_model(job),
        material=job.material,
        load=job.load,
        crack=crack,
        method=method,
        inspection=job.inspection,
    )
