"""Running a loading over all points: on threads or a cluster, and past those that are proven harmless."""

from functools import partial
from typing import Any

import numpy as np

from fatigue_core.analysis import open_ledger
from fatigue_core.toolkit import FloatArray

from .._shared.spreading import map_points
from ._loadings import Loading

BOUND_POINTS = 1024
_FIRST_WAVE = 32


def judged(loading: Any, cases: FloatArray, support: FloatArray | None, bound: bool = False) -> FloatArray:
    """Rows of σ_ea and the life."""
    if support is None:
        return np.array(loading.bound(cases) if bound else loading(cases))
    return np.array(loading.supported_bound(cases, support) if bound else loading.supported(cases, support))


def sweep(
    loading: Loading, cases: FloatArray, skip: float | None, support: FloatArray | None = None
) -> dict[str, FloatArray]:
    """``sigma_ea`` and ``life``. A ``skipped`` point has bounds on them: it outlives the worst ``skip`` times."""
    work, arrays = partial(judged, loading), (cases, support)
    evaluate = partial(map_points, work, arrays, 2, "Computing lives", loading.chunk_points)
    # Models also see planes and bounds that do not count; the worst point is evaluated again for their warnings.
    with open_ledger():
        if not hasattr(loading, "bound") or skip is None:
            return dict(zip(("sigma_ea", "life"), evaluate(), strict=True))
        found = map_points(partial(work, bound=True), arrays, 2, "Bounding", BOUND_POINTS)
        skipped = np.ones(len(cases))
        waiting, size, shortest = np.lexsort((-found[0], found[1])), _FIRST_WAVE, np.inf
        while len(waiting):
            wave, waiting, size = waiting[:size], waiting[size:], 4 * size
            found[:, wave], skipped[wave] = evaluate(wave), 0
            shortest = min(shortest, found[1, wave].min())
            waiting = waiting[(found[1, waiting] <= skip * shortest) & (found[1, waiting] < np.inf)]
    return {"sigma_ea": found[0], "life": found[1], "skipped": skipped}


def at(values: FloatArray | None, rows: Any) -> FloatArray | None:
    return None if values is None else values[rows]
