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
from .._ledger import noted_inputs, warn
from .._memo import remembering
from .._models import NamedModel, build_model, job_folder, method_models
from .._progress import progress
from .._result import Findings, SampledResult, status_of
from .._scatter import Scatter, with_values
from .._workers import Crashed, UnsendableError, pool_for, resources
from .batches import Batch
from .outcomes import STAGES, Outcomes
from .specimens import Specimens

MAX_DRAWS = 100_000_000
_BATCH_SECONDS = 0.4
_WORTH_PROCESSES = 5.0
"""Seconds of work below which starting processes gains little."""
_MOST_REPORTED = 20
_LOST = "its worker process crashed or was killed, also on a retry"
_FROM_MEDIAN = ("source", "load", "life_unit", "load_factor")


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
    specimens = Specimens(each, scatters, partial(_summary_of, analysis), batch, memo, job_folder.get())
    # Single precision, as the last bits of draws and lives may differ between machines.
    with np.errstate(over="ignore"):
        numbers = [np.array(own, np.float32) for own in (*samples.values(), median.summary["life"])]
    plain = attrs.evolve(with_values(job, scatters, [float(f"{own:.9g}") for own in medians]), output=Output())
    identity = [plain, numbers, noted_inputs(), list(map(origin, median.models))]
    journal = Journal(workspace, fingerprint(identity))
    saved = Outcomes.joined([Outcomes(*own) for own in journal.read()])
    parts, resumed = [saved], len(saved.numbers)
    rows = np.delete(np.column_stack([np.arange(sampling.samples), *samples.values()]), saved.numbers, axis=0)
    with progress("Running the specimens", len(rows)) as advance:
        for found in _run(specimens, rows):
            journal.add(found.for_journal())
            parts.append(found)
            advance(len(found.numbers) + len(found.errors))
    summary, extra = _collect(sampler, sampling, samples, Outcomes.joined(parts))
    summary |= {key: median.summary[key] for key in _FROM_MEDIAN if key in median.summary}
    if job.load.target_life is not None:
        lives = extra["lives"][~np.isnan(extra["lives"])]
        summary["statistics"]["short_of_target"] = np.mean(lives < job.load.target_life)
    summary |= {"resumed_specimens": resumed, "distributions": {own.key: own.record for own in scatters}}
    return Findings(
        summary, median.fields, [*median.models, sampler], SampledResult, extra, {"median": median}, job=median_job
    )


def _summary_of(analysis: Analysis, job: Any) -> dict[str, Any]:
    return (analysis.quick and analysis.quick(job)) or analysis.analyse(job, None).summary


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


def _run(specimens: Specimens, rows: FloatArray) -> Iterator[Outcomes]:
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
                        yield Outcomes.of_error(int(batch[0, 0]), _LOST) if isinstance(found, Crashed) else found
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
        yield found


def _collect(
    sampler: NamedModel, sampling: Sampling, samples: dict[str, FloatArray], outcomes: Outcomes
) -> tuple[dict[str, Any], dict[str, Any]]:
    errors, done, limit = outcomes.errors, outcomes.numbers, sampling.runout or math.inf
    if not len(done):
        raise FatigueError(f"every specimen failed; the first with: {errors[0]}")
    table, unfinished = np.full((outcomes.lives.shape[1], sampling.samples), np.nan), np.zeros(sampling.samples, bool)
    table[:, done], unfinished[done] = outcomes.lives.T, outcomes.unfinished
    lives, *stages = table
    outcomes.repeat_warnings()
    if errors:
        first = min(errors)
        warn(
            f"{len(errors)} of {sampling.samples} specimens failed and are not in the statistics, which may bias them."
            f" Specimen {first + 1}: {errors[first]}"
        )

    def statistics(values: FloatArray, open_ended: Any) -> dict[str, Any]:
        inputs = {key: column[done] for key, column in samples.items()}
        censored = open_ended | (values > limit) | (values == math.inf)
        with sampler.blamed():
            return dict(sampler.model.statistics(inputs, np.minimum(values, limit)[done], censored[done]))

    found = statistics(lives, unfinished) | {"failed": len(errors)}
    found |= {
        name: statistics(values, unfinished & (name == "growth")) for name, values in zip(STAGES, stages, strict=False)
    }
    life = float(np.median(lives[done]))
    summary = {
        "life": life,
        "status": status_of(life),
        "statistics": found,
        "failures": [{"specimen": number + 1, "error": errors[number]} for number in sorted(errors)[:_MOST_REPORTED]],
    }
    extra = {"samples": samples, "lives": lives, "stages": dict(zip(STAGES, stages, strict=False)), "errors": errors}
    return summary, extra | {"runouts": unfinished | (lives > limit) | (lives == math.inf)}
