"""From a job, in any of its three forms, to a result."""

import math
import os
import platform
from collections.abc import Mapping
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import attrs

from .._data.findings import Findings
from .._plugins.models import NamedModel, build_model, to_json
from .._plugins.registry import RUN_TIME, registry
from .._support.context import setting
from .._support.errors import FatigueError, under_key
from .._support.ledger import current_ledger, open_ledger, warn
from .._support.progress import showing_progress
from .._support.run_context import RunContext, running
from .job import Job, analysis_of, typed_job
from .job_file import read_job_file
from .load import Load
from .result import DEFAULT_WRITERS, SUMMARY_SCHEMA, Result, as_result
from .source import Source

CHECKPOINT_FOLDER = ".fatigue-steps"
"""Where in a workspace an analysis keeps finished work. The command removes it once the results are saved."""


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
    Specimens run on ``workers`` local processes, by default one per core if the study is long, and a single job's
    points on as many threads; or either on the Dask cluster whose address or client is ``scheduler``.
    """
    folder = None if workspace is None else Path(workspace)
    path = Path(job) if isinstance(job, str | os.PathLike) else None
    context = RunContext(path.parent if path else Path(), workers, scheduler)
    with open_ledger(), showing_progress(progress):
        given = read_job_file(path) if path else job
        try:
            with setting(running, context):
                result = _run(*typed_job(given), folder)
        except FatigueError as error:
            if path is None:
                raise
            raise FatigueError(f"{path}: {error}") from error.__cause__
    if scheduler is not None and not context.sent:
        # Not in the summary, which is the same wherever a job runs.
        warn("The scheduler was not used: this job has too few separate points or specimens to share out.")
    return result


def _run(job: Job, analysis: NamedModel, workspace: Path | None) -> Result:
    with under_key("output.writers"):
        writers = [build_model("writer", spec) for spec in job.output.writers or ()]
    for failure in registry().failures:
        warn(failure)
    _warn_of_lost_scale(getattr(job, "source", None), getattr(job, "load", None))
    study = build_model("study", "sampling").model
    with analysis.blamed():
        if study.claims(job):
            findings = study.analyse(analysis.model, job, workspace)
        else:
            findings = analysis.model.analyse(job, workspace)
    if not isinstance(findings, Findings):
        raise FatigueError(f"{analysis} from {analysis.provider} must return Findings")
    if job.output.writers is None:
        readers = [model.model for model in findings.models if model and model.kind == "source"]
        extra = getattr(readers[0], "writers", ()) if readers else ()
        writers = [build_model("writer", name) for name in (*DEFAULT_WRITERS, *extra)]
    return _result(findings, job, analysis, writers)


def _warn_of_lost_scale(source: object, load: object) -> None:
    if isinstance(source, Source) and isinstance(source.stress, Result):
        earlier = source.stress.summary.get("load", {})
        if (earlier.get("scale", 1) != 1 or "blocks" in earlier) and not (
            isinstance(load, Load) and (load.scale != 1 or load.R is None)
        ):
            warn(
                "The source is a result whose job scaled its stresses, and this job does not. A result passes on"
                " its stresses, not its load: give this job its own load.scale."
            )


def _result(findings: Findings, job: Any, analysis: NamedModel, writers: list[NamedModel]) -> Result:
    if findings.job is not None and type(findings.job) is not type(job):
        analysis = analysis_of(findings.job)
    job, ledger, figure = findings.job or job, current_ledger(), getattr(analysis.model, "figure", "life")
    if isinstance(value := findings.summary.get(figure), float) and math.isnan(value):
        raise FatigueError(f"{analysis} from {analysis.provider} gave NaN as its {figure}; mend it")
    models = ledger.models | {model.kind: model for model in findings.models if model}
    providers = [own.provider.rpartition(" ") for own in (analysis, *models.values()) if own.provider != RUN_TIME]
    parts = {name: _result(part, job, analysis, writers) for name, part in findings.parts.items()}
    summary = {
        "schema": SUMMARY_SCHEMA,
        "analysis": analysis.name,
        **({} if figure == "life" else {"figure": figure}),
        **findings.summary,
        **{name: part.summary for name, part in parts.items() if name in findings.summary},
        "warnings": list(ledger.warnings),
        **_tables(job, findings.summary),
        "models": {model.kind: model.record() for model in models.values()},
        "inputs": list(ledger.inputs.values()),
        "versions": _versions() | {name: version for name, _, version in providers if name},
    }
    members = {"writers": writers, "folder": job.output.folder, "source": getattr(job, "source", None)}
    objects = {model.kind: model.model for model in models.values()}
    return as_result(findings, summary=to_json(summary), models=objects, **members, **parts)


def _tables(job: Job, found: Mapping[str, Any]) -> dict[str, Any]:
    """What the job gave, with what the analysis adds to each table. The method is recorded as its models."""
    given = _given(attrs.asdict(job, recurse=False))
    tables: dict[str, Any] = {"source": _given(found.get("source", {}))}
    for name in sorted(
        given.keys() - {"method", "output"}, key=lambda name: (name == "sampling", [*given].index(name))
    ):
        own, added = given[name], found.get(name, {})
        if isinstance(own, Source):
            tables[name] = _given({"path": own.path, "units": own.units, "set": own.set} | added)
        elif attrs.has(type(own)) and isinstance(added, Mapping):
            tables[name] = _given(attrs.asdict(own, recurse=False)) | dict(added)
        elif name not in found:
            tables[name] = own
    return tables


def _given(values: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


@cache
def _versions() -> dict[str, str]:
    packages = {name: metadata.version(name) for name in ("fatigue-core", "numpy", "numba", "scipy")}
    return packages | {"python": platform.python_version()}
