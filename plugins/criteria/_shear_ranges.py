"""The kernel of Papadopoulos's mean. Importing this loads numba."""

from typing import Any

import numpy as np

from fatigue_core.toolkit import kernel


@kernel
def mean_square_range(paths: Any, resolving: Any, weights: Any) -> Any:
    found, low, high = np.zeros(len(paths)), np.empty(len(weights)), np.empty(len(weights))
    for point in range(len(paths)):
        low[:], high[:] = np.inf, -np.inf
        for instant in range(paths.shape[1]):
            a, b, c, d, e = paths[point, instant]
            for i in range(len(weights)):
                shear = (
                    a * resolving[0, i]
                    + b * resolving[1, i]
                    + c * resolving[2, i]
                    + d * resolving[3, i]
                    + e * resolving[4, i]
                )
                low[i], high[i] = min(low[i], shear), max(high[i], shear)
        for i in range(len(weights)):
            found[point] += weights[i] * (high[i] - low[i]) ** 2
    return found
