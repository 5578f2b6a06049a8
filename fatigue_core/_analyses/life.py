"""The stress-life analysis: criterion, mean-stress correction and S-N curve at every point."""

import math
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from .._arrays import FloatArray
from .._chunks import map_chunks
from .._cycle import Cycle
from .._job import LifeJob
from .._ledger import open_ledger, warn
from .._memo import remembered
from .._models import method_models
from .._result import Findings, LifeResult
from .._source import load_source
from .._stress import StressField
from .chain import Chain
from .points import peak_stress, point_findings, refuse_reversed_contact, warn_of_range

_LOAD_FACTOR_RANGE = 1e12
_LOAD_FACTOR_TOLERANCE = 1e-10


def analyse_life(job: LifeJob, workspace: Path | None) -> Findings:
    job.load.refuse("a life job", "blocks")
    chain = _build_chain(job)
    with open_ledger():
        # A trial on one point finds a missing strength before a long read or solve.
        trial = Cycle([[1.0, 0, 0, 0, 0, 0]], job.load.levels[0].R)
        chain.evaluate(trial)
        corrected = chain.equivalent(trial)[1] is not None
    if not corrected and job.method.mean_stress is not None and chain.correction.name != "none":
        warn(f"The criterion {chain.criterion.name!r} has its own mean-stress term; {chain.correction} is not applied.")

    points, reader = remembered("source", lambda: load_source(job.source))
    refuse_reversed_contact(points.has_contact, job.load)
    fields, peak = _evaluate_all(chain, points, job)
    models = [reader, chain.criterion, chain.correction if corrected else None, chain.curve]
    findings = point_findings(points, fields, fields["sigma_ea"], models, LifeResult)
    warn_of_range(job, findings.summary["life"], peak)
    findings.summary["sigma_ea"] = fields["sigma_ea"][findings.summary["location"]["index"]]
    if job.load.target_life is not None:
        findings.summary["load_factor"] = _load_factor(chain, points.stress, job, job.load.target_life)
    return attrs.evolve(findings, pointwise=True)


def lives_at(job: LifeJob, stress: FloatArray) -> FloatArray:
    cycle = Cycle(np.reshape(job.load.scale, (-1, 1)) * stress, job.load.levels[0].R)
    warn_of_range(job, math.inf, peak_stress([cycle], job.material))
    return _build_chain(job).evaluate(cycle)[1]


def _build_chain(job: LifeJob) -> Chain:
    models = method_models(job.method)
    return Chain(models["criterion"], models["mean_stress"], models["sn_curve"], job.material)


def _evaluate_all(chain: Chain, points: StressField, job: LifeJob) -> tuple[dict[str, FloatArray], float]:
    """The fields, and the peak stress if it passes σ_u."""
    sigma_ea, life, log_life = (np.empty(len(points)) for _ in range(3))

    def evaluate(chunk: slice) -> float:
        stress = points.stress[chunk]
        cycle = Cycle(stress if job.load.scale == 1 else job.load.scale * stress, job.load.levels[0].R)
        sigma_ea[chunk], life[chunk] = chain.evaluate(cycle)
        with np.errstate(divide="ignore"):
            np.log10(life[chunk], out=log_life[chunk])
        return peak_stress([cycle], job.material)

    peak = max(map_chunks(evaluate, len(points), "Computing lives"))
    return {"sigma_ea": sigma_ea, "life": life, "log_life": log_life}, peak


def _load_factor(chain: Chain, stress: FloatArray, job: LifeJob, target: float) -> float | None:
    """The largest factor on the load at which every point lasts ``target``, by bisection."""

    def falling_short(factor: float, candidates: FloatArray) -> FloatArray:
        def short(chunk: slice) -> Any:
            life = chain.evaluate(Cycle(factor * job.load.scale * candidates[chunk], job.load.levels[0].R))[1]
            return life < target

        return candidates[np.concatenate(map_chunks(short, len(candidates), "Finding the load factor"))]

    # Trial loads are not the job's, so what the models say about them is discarded.
    with open_ledger():
        low, high = 1 / _LOAD_FACTOR_RANGE, 1.0
        while not len(critical := falling_short(high, stress)) and high < _LOAD_FACTOR_RANGE:
            low, high = high, 2 * high
        bracketed = len(critical) and not len(falling_short(low, critical))
        while bracketed and high > low * (1 + _LOAD_FACTOR_TOLERANCE):
            middle = math.sqrt(low * high)
            # Points that last at one load last at every smaller one, so the candidates only shrink.
            if len(short := falling_short(middle, critical)):
                high, critical = middle, short
            else:
                low = middle
    if not bracketed:
        warn(f"No load factor between {1 / _LOAD_FACTOR_RANGE:g} and {_LOAD_FACTOR_RANGE:g} gives the target life.")
        return None
    return low
