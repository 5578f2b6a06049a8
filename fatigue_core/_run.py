"""From a job, in any of its three forms, to a result."""

import os
import platform
from collections.abc import Mapping
from functools import cache, partial
from importlib import metadata
from pathlib import Path
from typing import Any

import attrs

from ._analyses.batches import point_batch
from ._analyses.crack import analyse_crack, crack_batch, replay_crack
from ._analyses.damage import analyse_damage, damage_lives_at
from ._analyses.life import analyse_life, lives_at
from ._analyses.study import Analysis, analyse_study
from ._analyses.total_life import analyse_total_life, quick_total_life, total_life_batch
from ._context import setting
from ._errors import BadKeyError, FatigueError, choose, shown, under_key
from ._job import CrackJob, DamageJob, LifeJob, TotalLifeJob
from ._job_file import read_job_file
from ._ledger import Ledger, open_ledger, warn
from ._models import NamedModel, build_model, job_folder, to_json
from ._progress import showing_progress
from ._registry import RUN_TIME, registry
from ._result import SUMMARY_SCHEMA, Findings, Result
from ._scatter import find_scatter
from ._structure import argument_names, spell_keys, structure
from ._workers import Resources, resources

JOB_SCHEMA = 1
DEFAULT_WRITERS = ("csv", "vtu", "png", "report")


ANALYSES = {
    "life": Analysis(LifeJob, analyse_life, partial(point_batch, lives_at)),
    "crack": Analysis(CrackJob, analyse_crack, crack_batch, replay_crack),
    "damage": Analysis(DamageJob, analyse_damage, partial(point_batch, damage_lives_at)),
    "total-life": Analysis(TotalLifeJob, analyse_total_life, total_life_batch, quick_total_life),
}
Job = LifeJob | CrackJob | DamageJob | TotalLifeJob


def run(
    job: str | os.PathLike[str] | Mapping[str, Any] | Job,
    *,
    progress: bool = False,
    workspace: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: object = None,
) -> Result:
    """Run a job file, a mapping of the same shape, or a typed job. Nothing is written, except to ``workspace``.

    With ``progress``, long work shows a bar on a terminal or in a notebook. A crack's finished steps and a study's
    finished specimens are kept in ``workspace``, and a later run with the same folder resumes from them.
    Specimens run on ``workers`` local processes, by default one per core if the study is long; or on the Dask
    cluster whose address or client is ``scheduler``.
    """
    folder = None if workspace is None else Path(workspace)
    with open_ledger() as ledger, showing_progress(progress), setting(resources, Resources(workers, scheduler)):
        if not isinstance(job, str | os.PathLike):
            return _run(job, ledger, folder)
        path = Path(job)
        table = read_job_file(path)
        try:
            with setting(job_folder, path.parent):
                return _run(table, ledger, folder)
        except FatigueError as error:
            raise FatigueError(f"{path}: {error}") from error.__cause__


def _run(given: object, ledger: Ledger, workspace: Path | None) -> Result:
    job = given if isinstance(given, Job) else _typed_job(given)
    analysis = ANALYSES[_analysis_of(job)]
    with under_key("output.writers"):
        writers = [build_model("writer", spec) for spec in job.output.writers or ()]
    for failure in registry().failures:
        warn(failure)
    if (scatters := find_scatter(job)) or job.sampling:
        findings = analyse_study(job, scatters, analysis, workspace)
    else:
        findings = analysis.analyse(job, workspace)
    if job.output.writers is None:
        readers = [model.model for model in findings.models if model.kind == "source"]
        extra = getattr(readers[0], "writers", ()) if readers else ()
        writers = [build_model("writer", name) for name in (*DEFAULT_WRITERS, *extra)]
    return _result(findings, job, ledger, writers)


def _analysis_of(job: object) -> str:
    return next(name for name, analysis in ANALYSES.items() if isinstance(job, analysis.job))


def _result(findings: Findings, job: Any, ledger: Ledger, writers: list[NamedModel]) -> Result:
    job = findings.job or job
    models = ledger.models | {model.kind: model for model in findings.models}
    providers = [model.provider.rpartition(" ") for model in models.values() if model.provider != RUN_TIME]
    source = job.source and {"path": job.source.path, "units": job.source.units, "set": job.source.set}
    parts = {name: _result(part, job, ledger, writers) for name, part in findings.parts.items()}
    summary = {
        "schema": SUMMARY_SCHEMA,
        "analysis": _analysis_of(job),
        **findings.summary,
        **{name: part.summary for name, part in parts.items() if name in findings.summary},
        "warnings": list(ledger.warnings),
        "source": _given((source or {}) | findings.summary.get("source", {})),
        **{
            table: _given(attrs.asdict(getattr(job, table), recurse=False)) | findings.summary.get(table, {})
            for table in ("material", "load", "crack", "sampling")
            if getattr(job, table, None)
        },
        "models": {model.kind: model.record() for model in models.values()},
        "inputs": list(ledger.inputs.values()),
        "versions": _versions() | {name: version for name, _, version in providers if name},
    }
    return findings.result_type(
        summary=to_json(summary),
        fields=findings.fields,
        **findings.extra,
        **parts,
        models={model.kind: model.model for model in models.values()},
        writers=writers,
        folder=job.output.folder,
    )


def _typed_job(table: object) -> Job:
    if not isinstance(table, Mapping):
        raise FatigueError(f"a job is a path, a mapping or a typed job, not {shown(table)}")
    # These two decide which other keys are valid, so they are judged first.
    header = {str(key).casefold(): value for key, value in table.items()}
    schema = header.get("schema", JOB_SCHEMA)
    if type(schema) is not int or schema != JOB_SCHEMA:
        raise BadKeyError("schema", f"is {shown(schema)}, but this release reads {JOB_SCHEMA}; upgrade fatigue-core")
    with under_key("analysis"):
        name = choose("analysis", header.get("analysis", "crack" if "crack" in header else "life"), ANALYSES)
    kind: Any = ANALYSES[name].job
    tables = spell_keys(table, ["analysis", "schema", *argument_names(kind)])
    return structure({key: tables[key] for key in tables if key not in ("analysis", "schema")}, kind, job_folder.get())


def _given(values: Mapping[str, object]) -> dict[str, object]:
    return {key: value for key, value in values.items() if value is not None}


@cache
def _versions() -> dict[str, str]:
    packages = {name: metadata.version(name) for name in ("fatigue-core", "numpy", "numba", "scipy")}
    return packages | {"python": platform.python_version()}
