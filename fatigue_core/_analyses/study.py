"""A study: one job run for each draw of its distributions. It knows nothing of what the job does."""

import math
import re
import time
from collections.abc import Callable, Hashable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from .._arrays import FloatArray
from .._checkpoint import Journal, fingerprint, origin
from .._chunks import thread_count
from .._errors import BadKeyError, FatigueError, choose, under_key
from .._job import Output, Sampling
from .._ledger import noted_inputs, noted_warnings, warn
from .._memo import remembering
from .._models import NamedModel, build_model, job_folder, method_models
from .._progress import progress
from .._result import Findings, SampledResult, status_of
from .._scatter import Scatter, with_values
from .._workers import Crashed, UnsendableError, pool_for, resources
from .batches import Batch
from .specimens import Outcome, Specimens

MAX_DRAWS = 100_000_000
_BATCH_SECONDS = 0.4
_WORTH_PROCESSES = 5.0
"""Seconds of work below which starting processes gains little."""
_MOST_REPORTED = 20
_FROM_MEDIAN = ("source", "load", "life_unit", "load_factor")
_STAGES = ("initiation", "growth")


@attrs.frozen
class Analysis:
    job: type
    analyse: Callable[[Any, Path | None], Findings]
    batch: Callable[[Findings, list[str]], Batch | None]
    """From the median specimen's findings and the keys that scatter."""
    quick: Callable[[Any], dict[str, Any] | None] | None = None
    """The lives and stop of a specimen's summary, where they can be had for less than ``analyse`` costs."""


def analyse_study(job: Any, scatters: list[Scatter], analysis: Analysis, workspace: Path | None) -> Findings:
    sampling = job.sampling
    if sampling is None:
        raise BadKeyError("sampling", f"missing, and {scatters[0].key} is a distribution; add [sampling] with samples")
    if not scatters:
        raise BadKeyError(
            "sampling", "no number of the job's material, load, method or crack is a distribution; make one so"
        )
    with under_key("sampling.method"):
        sampler = build_model("sampler", sampling.method)
    medians = [float(scatter.distribution.at_scores(np.zeros(1))[0]) for scatter in scatters]
    method_models((median_job := with_values(job, scatters, medians)).method)
    samples = _draw(sampler, sampling, scatters)
    _check_ranges(job, scatters, medians, samples)

    memo: dict[Hashable, Any] = {}
    with remembering(memo):
        median = analysis.analyse(median_job, workspace)
        batch = analysis.batch(median, [scatter.key.casefold() for scatter in scatters])
    # Only the median specimen gets a load factor.
    each = attrs.evolve(job, load=attrs.evolve(job.load, target_life=None))
    specimens = Specimens(each, scatters, partial(_outcome, analysis), batch, memo, job_folder.get())
    # Single precision, as the last bits of draws and lives may differ between machines.
    with np.errstate(over="ignore"):
        numbers = [np.array(own, np.float32) for own in (*samples.values(), median.summary["life"])]
    plain = attrs.evolve(with_values(job, scatters, [float(f"{own:.9g}") for own in medians]), output=Output())
    identity = [plain, numbers, noted_inputs(), list(map(origin, median.models))]
    journal = Journal(workspace, fingerprint(identity))
    outcomes = {number: Outcome(*saved) for number, *saved in journal.read()}
    resumed, rows = len(outcomes), np.column_stack([np.arange(sampling.samples), *samples.values()])
    with progress("Running the specimens", sampling.samples - resumed) as advance:
        for drawn, found in _run(specimens, np.delete(rows, list(outcomes), axis=0)):
            new = dict(zip(drawn[:, 0].astype(int).tolist(), found, strict=True))
            journal.add([n, own.lives, own.unfinished, own.warnings] for n, own in new.items() if not own.error)
            outcomes |= new
            advance(len(new))
    ordered = [outcomes[number] for number in range(sampling.samples)]
    summary, extra = _collect(sampler, sampling, samples, ordered)
    summary |= {key: median.summary[key] for key in _FROM_MEDIAN if key in median.summary}
    if job.load.target_life is not None:
        lives = extra["lives"][~np.isnan(extra["lives"])]
        summary["statistics"]["short_of_target"] = np.mean(lives < job.load.target_life)
    summary |= {"resumed_specimens": resumed, "distributions": {own.key: own.record for own in scatters}}
    return Findings(
        summary, median.fields, [*median.models, sampler], SampledResult, extra, {"median": median}, job=median_job
    )


def _outcome(analysis: Analysis, job: Any) -> Outcome:
    summary = (analysis.quick and analysis.quick(job)) or analysis.analyse(job, None).summary
    lives = [summary["life"], *(summary[stage]["life"] for stage in _STAGES if isinstance(summary.get(stage), dict))]
    return Outcome(lives, summary.get("stop") == "max-steps")


def _draw(sampler: NamedModel, sampling: Sampling, scatters: list[Scatter]) -> dict[str, FloatArray]:
    if sampling.samples * len(scatters) > MAX_DRAWS:
        raise BadKeyError("sampling.samples", f"times {len(scatters)} distributions is over {MAX_DRAWS:,}; use fewer")
    keys, pairs = [scatter.key for scatter in scatters], {}
    with under_key("sampling.correlations"):
        for *names, value in sampling.correlations:
            first, second = sorted(choose("scattered key", re.sub(r"\[(\d+)\]", r".\1", str(n)), keys) for n in names)
            if first == second or (first, second) in pairs:
                raise FatigueError(f"{first} and {second} are the same key, or a pair that is given twice")
            pairs[first, second] = value
        with sampler.blamed():
            distributions = {scatter.key: scatter.distribution for scatter in scatters}
            drawn = sampler.model.draw(distributions, pairs, sampling.samples, sampling.seed)
    samples = {key: np.asarray(drawn[key], np.float64) for key in keys}
    if any(values.shape != (sampling.samples,) for values in samples.values()):
        raise FatigueError(f"{sampler} must give {sampling.samples} values for each key")
    return samples


def _check_ranges(job: Any, scatters: list[Scatter], medians: list[float], samples: dict[str, FloatArray]) -> None:
    for place, (key, values) in enumerate(samples.items()):
        for number in (int(values.argmin()), int(values.argmax())):
            try:
                trial = [*medians[:place], float(values[number]), *medians[place + 1 :]]
                method_models(with_values(job, scatters, trial).method)
            except FatigueError as error:
                raise BadKeyError(
                    key,
                    f"specimen {number + 1} draws {values[number]:.6g}, which is not valid"
                    f" ({getattr(error, 'problem', error)}). Narrow the distribution, or truncate it with low or high",
                ) from None


def _run(specimens: Specimens, rows: FloatArray) -> Iterator[tuple[FloatArray, list[Outcome]]]:
    """Here, while the work is short; otherwise on the workers."""
    wanted, size, pace = resources.get(), specimens.together, math.inf
    workers = int(wanted.workers or thread_count())
    chosen, spent = wanted.workers is not None or wanted.scheduler is not None, 0.0
    alone = workers == 1 and wanted.scheduler is None
    while len(rows):
        timed = pace < math.inf and (chosen or (spent > _BATCH_SECONDS / 2 and pace * len(rows) > _WORTH_PROCESSES))
        if timed and not alone:
            size = max(1, min(round(_BATCH_SECONDS / pace), len(rows) // (4 * workers)))
            try:
                with pool_for(specimens, min(workers, len(rows)), wanted.scheduler) as pool:
                    for batch, found in pool.map([rows[start : start + size] for start in range(0, len(rows), size)]):
                        lost = Outcome((math.nan,), error="its worker process crashed or was killed, also on a retry")
                        yield batch, [lost] if isinstance(found, Crashed) else found
                return
            except UnsendableError as error:
                warn(f"The specimens ran in one process, as {error}.")
                alone = True
        started = time.perf_counter()
        batch, rows = rows[:size], rows[size:]
        found = specimens(batch)
        spent += (took := time.perf_counter() - started)
        pace = took / len(batch)
        size = max(specimens.together, min(4 * size, round(_BATCH_SECONDS / pace)))
        yield batch, found


def _collect(
    sampler: NamedModel, sampling: Sampling, samples: dict[str, FloatArray], outcomes: list[Outcome]
) -> tuple[dict[str, Any], dict[str, Any]]:
    errors = {number: own.error for number, own in enumerate(outcomes) if own.error}
    if len(errors) == len(outcomes):
        raise FatigueError(f"every specimen failed; the first with: {errors[0]}")
    width = max(len(own.lives) for own in outcomes)
    lives, *stages = np.array([[math.nan] * width if own.error else own.lives for own in outcomes], np.float64).T
    unfinished, done = np.array([own.unfinished for own in outcomes]), ~np.isnan(lives)
    limit = sampling.runout or math.inf
    _repeat_warnings(outcomes)
    if errors:
        first = min(errors)
        warn(
            f"{len(errors)} of {len(outcomes)} specimens failed and are not in the statistics, which may bias them."
            f" Specimen {first + 1}: {errors[first]}"
        )

    def statistics(values: FloatArray, open_ended: Any) -> dict[str, Any]:
        inputs = {key: column[done] for key, column in samples.items()}
        censored = open_ended | (values > limit) | (values == math.inf)
        with sampler.blamed():
            return dict(sampler.model.statistics(inputs, np.minimum(values, limit)[done], censored[done]))

    found = statistics(lives, unfinished) | {"failed": len(errors)}
    found |= {
        name: statistics(values, unfinished & (name == "growth")) for name, values in zip(_STAGES, stages, strict=False)
    }
    life = float(np.median(lives[done]))
    summary = {
        "life": life,
        "status": status_of(life),
        "statistics": found,
        "failures": [{"specimen": number + 1, "error": errors[number]} for number in sorted(errors)[:_MOST_REPORTED]],
    }
    extra = {"samples": samples, "lives": lives, "stages": dict(zip(_STAGES, stages, strict=False)), "errors": errors}
    return summary, extra | {"runouts": unfinished | (lives > limit) | (lives == math.inf)}


def _repeat_warnings(outcomes: list[Outcome]) -> None:
    """Once for each kind, whatever numbers it holds."""

    def kind(message: str) -> str:
        return re.sub(r"[-+]?\d[\d.,]*(?:e[-+]?\d+)?", "", message)

    known = set(map(kind, noted_warnings()))
    for message in dict.fromkeys(message for own in outcomes for message in own.warnings):
        if kind(message) not in known:
            known.add(kind(message))
            warn(f"In some specimens: {message}")
