"""From the moments of pairs of load cases or modes to those of the Mises stress. Preumont and Piéfort (1994)."""

from typing import Any

import numpy as np

from fatigue_core.toolkit import FloatArray

from .._shared.chunks import map_chunks
from .._shared.spreading import map_points

_CHUNK_VALUES = 2**16
_ROOT3 = np.sqrt(3)
_DEVIATOR = np.array([[1, -0.5, -0.5, 0, 0, 0], [0, _ROOT3 / 2, -_ROOT3 / 2, 0, 0, 0], *(_ROOT3 * np.eye(6)[3:])])
"""Five components whose length is the Mises stress."""


def deviator(stress: FloatArray) -> FloatArray:
    """(n, 5), of (n, 6)."""
    return stress @ _DEVIATOR.T


def mises_moments(stress: FloatArray, pairs: FloatArray) -> FloatArray:
    """(n, m), from the stresses (n, k, 6) and the real moments (m, k, k) of their factors' cross-PSDs."""
    count, flat = stress.shape[1], pairs.reshape(len(pairs), -1).T

    def work(own: FloatArray) -> FloatArray:
        # Laid out both ways round, as the product is fastest so.
        rows = own.reshape(-1, 6)
        across = (_DEVIATOR @ rows.T).reshape(5, -1, count).transpose(1, 0, 2)
        products = deviator(rows).reshape(-1, count, 5) @ across
        return (products.reshape(len(products), -1) @ flat).T

    size = max(_CHUNK_VALUES // (count * max(count, 6)), 16)
    moments = map_points(work, [stress], len(pairs), "Summing spectra", size).T
    return np.maximum(moments, 0, out=moments)


def mises_psd(stress: FloatArray, densities: Any) -> FloatArray:
    """(f,), of one point's stresses (k, 6) under the cross-PSDs (f, k, k)."""
    return mises_moments(stress[None], densities.real)[0]


def hydrostatic_rms(stress: FloatArray, variances: FloatArray) -> FloatArray:
    """(n,), given the (k, k) moments of order 0."""

    def work(chunk: slice) -> FloatArray:
        pressure = (stress[chunk].reshape(-1, 6) @ np.repeat([1 / 3, 0], 3)).reshape(-1, len(variances))
        return np.einsum("nk,nk->n", pressure @ variances, pressure)

    squares = map_chunks(work, len(stress), "Summing spectra", max(_CHUNK_VALUES // (6 * len(variances)), 16))
    return np.sqrt(np.maximum(np.concatenate(squares), 0))
