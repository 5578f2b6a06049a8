"""Specimens whose growth laws differ by a factor alone take the median's path, each at its own pace."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import attrs
import numpy as np

from fatigue_core.analysis import Findings, build_model, remembered
from fatigue_core.toolkit import FloatArray

from .._shared.batches import Batch, Spread, broadcast
from .._shared.inspection import Repeat

_RANGES = np.geomspace(0.1, 1000, 64)
"""The ΔK at which two laws are compared."""
_FEWEST_CYCLES = 1e3
"""A life is counted in whole cycles, which matters in a shorter one."""
_RATIOS = (-1.0, 0.0, 0.5, 0.9)
_FEWEST_REPEATS = 1500
"""A part breaks at the highest peak, so a life is counted in whole repeats of a varying load."""
_STEPS, _STRAIGHT = (1 / 2, 1 / 8), 1e-3
"""In octaves of the pace; and how far the middle of a step may lie from the line between its ends."""
Analyse = Callable[[Any, None], Findings]


def rescaled_batch(analyse: Analyse, median: Findings, keys: list[str]) -> Batch | None:
    law = next(own for own in median.models if own and own.kind == "growth")
    if not all(key.startswith("method.growth") for key in keys) or not broadcast([law]):
        return None
    if (spans := _spans_of(median)).min() < _FEWEST_CYCLES:
        return None
    return Batch(len(_RANGES), partial(_spans, analyse, law.model, spans))


def _spans_of(findings: Findings) -> FloatArray:
    summary = findings.summary
    return np.array([summary["life"], *([summary["inspection"]["window"]] if "inspection" in summary else [])])


def _spans(analyse: Analyse, law: Any, spans: FloatArray, spread: Spread, count: int) -> FloatArray | None:
    if (paces := _paces(law, job := spread(len(_RANGES)), count)) is None:
        return None
    if job.load.R is not None:
        return spans / paces[:, None]
    least = _FEWEST_REPEATS * (Repeat.of_blocks(job.load).cycles or 1)
    if not (attrs.has(type(law)) and hasattr(law, "C") and np.isfinite(spans).all() and spans.min() >= 1.5 * least):
        return None
    work = partial(_work, analyse, job, law)
    return np.array([_between(work, own, least) for own in np.log2(paces).tolist()]) / paces[:, None]


def _paces(law: Any, job: Any, count: int) -> FloatArray | None:
    """Each specimen's rates over the median's, if that is one factor."""
    laws, factors, given = (law, build_model("growth", job.method.growth).model), [], job.load.R
    # The fronts' R is the load's, or its inverse where the other end of the cycle opens them.
    for R in _RATIOS if given is None else {min(own, 0.99) for own in (given, 1 / (given or 1))}:
        before, after = (own.rate(np.tile(_RANGES, count), R, job.material).reshape(count, -1) for own in laws)
        growing = (before[0] > 0) & np.isfinite(before[0])
        if not np.array_equal(before[:, ~growing], after[:, ~growing]):
            return None
        factors.append(after[:, growing] / before[:, growing])
    paces = np.hstack(factors)
    return paces[:, 0] if paces.size and np.allclose(paces, paces[:, :1], rtol=1e-9, atol=0) else None


def _work(analyse: Analyse, job: Any, law: Any, octave: float) -> FloatArray:
    """The spans times the pace, for a pace of 2^octave."""

    def grown() -> FloatArray:
        method = attrs.evolve(job.method, growth=attrs.evolve(law, C=law.C * 2**octave))
        return _spans_of(analyse(attrs.evolve(job, method=method), None)) * 2**octave

    return remembered(("pace", octave), grown)


def _between(work: Callable[[float], FloatArray], octave: float, least: float) -> FloatArray:
    """Under a varying load the pace also changes the retardation, but smoothly: a few cracks grown in full serve all.

    They lie on a fixed grid, so that no life depends on the other specimens. Spans below ``least`` are not smooth.
    """
    for step in _STEPS:
        first = math.floor(octave / step) * step
        low, middle, high = found = np.array([work(first + share * step) for share in (0, 0.5, 1)])
        is_smooth = np.isfinite(found).all() and high.min() >= least * 2 ** (first + step)
        if is_smooth and np.abs((low + high) / 2 / middle - 1).max() <= _STRAIGHT:
            share = 2 * (octave - first) / step - 1
            return middle + abs(share) * ((high if share > 0 else low) - middle)
    return work(octave)
