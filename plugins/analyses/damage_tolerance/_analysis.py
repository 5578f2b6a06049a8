"""The damage-tolerance analysis: from a job to the growth of its crack, and from that to a summary."""

import math
from pathlib import Path
from typing import Any, ClassVar

import attrs
import numpy as np

from fatigue_core.analysis import Findings, NamedModel, build_model, open_ledger, remembering, under_key
from fatigue_core.toolkit import FloatArray

from .._shared.batches import Batch, is_specimen
from .._shared.inspection import Repeat
from .._shared.strength import warn_of_units
from ..crack._doubts import warn_of_crack_units
from ..life._cases import Cases
from ..life._signals import described
from ._assessment import assessed, residual_strengths
from ._choosing import placed_on
from ._doubts import warn_of_law, warn_of_load, warn_of_near_threshold, warn_of_retardation, warn_of_stop
from ._job import DamageToleranceJob
from ._loading import loading_of
from ._on_model import is_on_model, read_crack_cases
from ._record import Record
from ._rescaling import rescaled_batch
from ._result import DamageToleranceResult
from ._stresses import CrackStresses, typed_stresses


@attrs.frozen
class DamageTolerance:
    """Growth of a handbook crack, cycle by cycle."""

    job: ClassVar[type] = DamageToleranceJob

    def analyse(self, job: DamageToleranceJob, workspace: Path | None) -> Findings:
        job.load.refuse("a damage-tolerance job", "target_life")
        with remembering():
            cases = read_crack_cases(job)
            if is_on_model(job, cases):
                placed = placed_on(job, cases)
                findings = analyse_growth(job, placed.geometry, placed.stresses, job.crack.final_a)[1]
                placed.describe(findings.summary)
            else:
                with under_key("crack.geometry"):
                    geometry = build_model("geometry", job.crack.geometry)
                stresses = typed_stresses(cases.stress[0], job.crack.bending)
                findings = analyse_growth(job, geometry, stresses, job.crack.final_a)[1]
                if job.load.levels:
                    findings.summary["source"] = cases.origins[0] | {"S11": float(stresses.tension[0])}
        findings.summary |= load_summary(job, cases)
        findings.models = [cases.reader, *findings.models]
        return findings

    def batch(self, median: Findings, keys: list[str]) -> Batch | None:
        return rescaled_batch(self.analyse, median, keys)


def analyse_growth(
    job: Any, geometry: NamedModel, stresses: CrackStresses, final_a: float | None = None
) -> tuple[Record, Findings]:
    """``job`` gives ``load``, ``material``, ``method.growth`` and ``method.retardation``."""
    # These load numba, which listing the analyses should not.
    from ._growth import first_count, grow
    from ._rates import Laws

    material, retardation = job.material, None
    with under_key("method.growth"):
        growth = build_model("growth", job.method.growth)
    if job.method.retardation is not None:
        with under_key("method.retardation"):
            retardation = build_model("retardation", job.method.retardation)
    loading = loading_of(job.load, stresses)
    count, laws = first_count(geometry, loading), Laws(growth, retardation, material)
    with open_ledger(), growth.blamed():
        # A trial finds a missing property even if the crack never grows.
        growth.model.rate(np.array([10.0]), 0.1, material)
    # Equal cycles never retard each other.
    retards = retardation is not None and bool((count.runs[:, 4:] != count.runs[0, 4:]).any())
    free = Laws(growth, None, material)
    record = grow(geometry, loading, count, laws if retards else free, final_a)
    summary = summary_of(record)
    if loading.is_history:
        summary |= {"life_unit": "blocks", "cycles_per_block": count.cycles}
    repeat = Repeat(count.cycles, "blocks") if loading.is_history else Repeat.of_blocks(job.load)
    summary["curve"] |= residual_strengths(record, material)
    summary |= assessed(record, material, job.inspection, repeat)
    warn_of_stop(record, material)
    warn_of_law(record, laws)
    if not is_specimen():
        warn_of_units(material)
        stresses.doubt(geometry.model, record.sizes[: record.through].T)
        for own in (geometry.model, record.last_geometry):
            if hasattr(own, "doubt_stresses"):
                # At the load's own instants: a unit case does not tell the sign.
                own.doubt_stresses(*count.sections)
        warn_of_crack_units(growth, material)
        warn_of_load(record, loading, count, material)
        if retardation is not None:
            summary["unretarded_life"] = grow(geometry, loading, count, free, final_a).life if retards else record.life
            warn_of_retardation(record, summary["unretarded_life"], loading, count)
        if record.stop == "threshold" and summary.get("unretarded_life", math.inf) == math.inf:
            larger = loading_of(attrs.evolve(job.load, scale=1.02 * job.load.scale), stresses)
            if grow(geometry, larger, first_count(geometry, larger), free, final_a).stop != "threshold":
                warn_of_near_threshold()
    return record, Findings(summary, models=[geometry, growth, retardation], result_type=DamageToleranceResult)


def load_summary(job: Any, cases: Cases) -> dict[str, Any]:
    """In place of the job's own table, which may hold whole signals."""
    if not job.load.channels:
        return {}
    channels = [described(*own) for own in zip(job.load.channels, cases.origins, strict=True)]
    return {"load": {"channels": channels, "scale": job.load.scale}}


def summary_of(record: Record) -> dict[str, Any]:
    life, two = record.life, record.fronts == 2
    broken = not life and record.stop in ("fracture", "net-section-yield")
    columns: dict[str, FloatArray] = {"cycles": record.cycles, "a": record.sizes[:, 0], "K_a": record.K_max[:, 0]}
    columns |= {"c": record.sizes[:, 1], "K_c": record.K_max[:, 1]} if two else {}
    return {
        "life": life,
        "status": "infinite" if life == math.inf else "static-failure" if broken else "finite",
        "stop": record.stop,
        "a": float(record.sizes[-1, 0]),
        "c": float(record.sizes[-1, 1]) if two else None,
        "location": {"index": 0},
        "breakthrough": None if record.through is None else float(record.cycles[record.through]),
        "curve": columns | {"net_stress": record.net_stress},
    }
