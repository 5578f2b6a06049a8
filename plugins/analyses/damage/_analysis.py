"""The damage analysis: continuum damage at every point, with or without its effect on the stresses."""

import math
from pathlib import Path
from typing import Any, ClassVar

import attrs
import numpy as np

from fatigue_core import Cycle, FatigueError, StressField
from fatigue_core.analysis import (
    BadKeyError,
    Findings,
    NamedModel,
    load_source,
    method_models,
    open_ledger,
    remembered,
    under_key,
)
from fatigue_core.toolkit import FloatArray, Range, warn

from .._shared.batches import Batch, is_specimen, point_batch
from .._shared.chunks import CHUNK_POINTS
from .._shared.points import (
    NEARBY_LOADS,
    PointFindings,
    check_load,
    point_findings,
    warn_of_jump,
    warn_of_range,
)
from .._shared.review import cycle_between, review, without_model
from .._shared.spectrum import ends_of
from .._shared.spreading import map_points
from .._shared.strength import has_strength, peak_stress, warn_of_peak, warn_of_specimens, warn_of_units
from .._shared.surface import add_surface, surface_above
from ._job import DamageJob
from ._law import DamageLaw
from ._result import DamageResult
from ._softened import SoftenedModel

_HISTORY_POINTS = 41
_UMAT_JUMPS = 200


@attrs.frozen
class ContinuumDamage:
    """Continuum damage at every point of a source."""

    job: ClassVar[type] = DamageJob

    def analyse(self, job: DamageJob, workspace: Path | None) -> Findings:
        return analyse_damage(job)

    def batch(self, median: Findings, keys: list[str]) -> Batch | None:
        return point_batch(damage_lives_at, median, keys)


def _law(job: DamageJob) -> DamageLaw:
    law = DamageLaw(method_models(job.method)["damage"], job.material, job.load)
    with under_key("method.damage"), law.named.blamed():
        Range(above=0, at_most=1).check("Dc", law.Dc)
    return law


def damage_lives_at(job: DamageJob, stress: FloatArray) -> FloatArray:
    law = _law(job)
    warn_of_specimens(cycles := law.cycles(stress), job.material)
    return law.lives(cycles)[1]


def analyse_damage(job: DamageJob) -> PointFindings:
    job.load.refuse("a damage job", "target_life", "channels", "frames")
    law, coupled = _law(job), job.method.coupled
    with open_ledger():
        # A trial finds a missing property before a long read or solve.
        remembered("damage trial", lambda: law.lives(law.cycles(np.eye(1, 6))))
    models: list[NamedModel | None]
    if coupled:
        softened = remembered("softened", lambda: SoftenedModel.of(job.source))
        points, models = softened.points, [softened.reader, softened.solver]
    else:
        points, *models = remembered("source", lambda: load_source(job.source))
    check_load(points, job.load)
    fields = _uncoupled(law, points)
    uncoupled = float(fields["life"].min())
    if coupled and 0 < uncoupled < math.inf:
        fields, history = (_by_user_material if job.method.umat else _coupled)(job, law, softened, uncoupled)
    else:
        fields["damage"], history = _damage_at_failure(law, points, fields)
    severity = fields["damage"] if fields["damage"].any() else Cycle(points.stress, 0.0).mises
    findings = point_findings(points, fields, severity, [*models, law.named], DamageResult)
    warn_of_range(job.load, findings.summary["life"])
    looked_at = [points.stress]
    if not is_specimen():
        warn_of_units(job.material)
        _warn_of_limit(law, points)
        looked_at += _add_surface(job, law, findings.summary, points, uncoupled)
        worst = findings.summary["location"]["index"]
        ends = ends_of(job.load.levels)
        findings.summary["worst_spot"] = cycle_between(points, worst, np.outer(ends, points.stress[worst]))
        review(findings, None, [points], lambda _: [points])
    if has_strength(job.material):
        largest = np.abs(ends_of(job.load.levels)).max()
        warn_of_peak(largest * max(map(peak_stress, looked_at)), job.material)
    findings.summary.update(
        incubation=fields["incubation"][findings.summary["location"]["index"]],
        coupled=coupled,
        uncoupled_life=uncoupled,
        history={"cycles": history[:, 0], "damage": history[:, 1]},
    )
    return attrs.evolve(findings, points=without_model(points), pointwise=not coupled)


def _warn_of_limit(law: DamageLaw, points: StressField) -> None:
    highest = points.stress[np.argsort(-Cycle(points.stress, 0.0).mises)[:8]]
    with open_ledger():
        lives = [float(law.lives(law.cycles(factor * highest))[1].min()) for factor in NEARBY_LOADS]
    warn_of_jump(lives, "the law's fatigue limit")


def _add_surface(
    job: DamageJob, law: DamageLaw, summary: dict[str, Any], points: StressField, uncoupled: float
) -> list[FloatArray]:
    """Gives the stresses there, if there is a surface."""
    if (above := surface_above(points)) is None:
        return []
    surface = above[0]
    found = point_findings(
        surface, _uncoupled(law, surface), Cycle(surface.stress, 0.0).mises, (), DamageResult
    ).summary
    if not job.method.coupled:
        add_surface(summary, found)
    elif "position" not in map(str.casefold, job.source.options):
        # Softening is taken to lengthen the life there as it does below.
        found["life"] *= summary["life"] / uncoupled if 0 < uncoupled <= summary["life"] < math.inf else 1
        fix = (
            "Coupled damage acts at those points, so refine the mesh there; or, if its parameters were fitted for"
            ' this element size, say so with source.position = "integration-point".'
        )
        add_surface(summary, found, fix)
    return [surface.stress]


def _chunk_size(law: DamageLaw) -> int:
    return CHUNK_POINTS // (1 + len(law.counts) // 16)


def _uncoupled(law: DamageLaw, points: StressField) -> dict[str, FloatArray]:
    work, size = (lambda stress: law.lives(law.cycles(stress))), _chunk_size(law)
    incubation, life = map_points(work, [points.stress], 2, "Computing lives", size)
    return {"life": life, "incubation": incubation}


def _damage_at_failure(law: DamageLaw, points: StressField, fields: dict[str, FloatArray]) -> tuple[FloatArray, Any]:
    """The field when the first point fails, and that point's history."""
    worst = int(fields["life"].argmin())
    life, onset = fields["life"][worst], fields["incubation"][worst]
    if not 0 < life < math.inf:
        return law.Dc * (fields["life"] == 0), np.array([[0, law.Dc * (life == 0)]])
    (field,) = map_points(lambda own: [law.damage_at(own, life)], [points.stress], 1, "Damage", _chunk_size(law))
    cycles = np.r_[0, np.linspace(onset, life, _HISTORY_POINTS)]
    damage = law.damage_at(np.tile(points.stress[worst], (len(cycles), 1)), cycles)
    return field, np.column_stack([cycles, damage])


def _coupled(job: DamageJob, law: DamageLaw, softened: SoftenedModel, uncoupled: float) -> tuple[dict[str, Any], Any]:
    from ._coupled import grow_damage

    softened.compare_with(job.material)
    jumps = None if job.method.jumps == "adaptive" else int(job.method.jumps)
    state, rates, history = grow_damage(law, softened.effective_stress, jumps, uncoupled)
    if not state.has_failed:
        warn("The damage arrested: softening unloaded the damaged points to below the fatigue limit.")
    life = np.where(state.damage >= law.Dc * (1 - 1e-9), state.cycle, state.ends(rates))
    return {"life": life, "incubation": np.minimum(state.onset, state.starts(rates)), "damage": state.damage}, history


def _by_user_material(
    job: DamageJob, law: DamageLaw, softened: SoftenedModel, uncoupled: float
) -> tuple[dict[str, Any], Any]:
    for named, method, fix in (
        (law.named, "user_material", "has no UMAT"),
        (softened.solver, "run_user_material", 'cannot run a UMAT; set source.solver = "abaqus"'),
    ):
        if not hasattr(named.model, method):
            raise BadKeyError("method.umat", f"{named} {fix}")
    if job.source.set is not None:
        raise BadKeyError("source.set", "has no use with method.umat, which damages every element; remove it")
    softened.compare_with(job.material)
    blocks = [(block.scale * softened.megapascals, block.R, block.cycles) for block in law.levels]
    with law.named.blamed():
        source, constants = law.named.model.user_material(blocks, job.material)
    jumps = _UMAT_JUMPS if job.method.jumps == "adaptive" else int(job.method.jumps)
    with softened.solver.blamed():
        found = softened.solver.model.run_user_material(softened.model, source, constants, uncoupled / jumps, jumps)
    if any(len(values) != len(softened.points) for values in found.values()):
        raise FatigueError(f"{softened.solver} gave the UMAT's state at other points than its stresses")
    worst = found["life"].argmin()
    history = [(0, 0), (found["incubation"][worst], 0), (found["life"][worst], law.Dc)]
    return dict(found), np.array(history, np.float64)
