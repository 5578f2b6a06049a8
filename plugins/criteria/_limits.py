"""The ratio of the two fatigue limits, on which several criteria are calibrated."""

import numpy as np

from fatigue_core import Material
from fatigue_core.toolkit import warn


def limit_ratio(criterion: str, material: Material, lowest: float) -> float:
    """τ_w/σ_w, with a warning outside the range in which the criterion is physical."""
    ratio = material.require("tau_w") / material.require("sigma_w")
    if np.min(ratio) < lowest * (1 - 1e-3):
        warn(
            f"tau_w/sigma_w = {np.min(ratio):.3f} is below {lowest:.3f}, so {criterion}'s criterion rewards tensile"
            " mean stress and may overrate the life. Check both fatigue limits."
        )
    elif np.max(ratio) > 1:
        warn(
            f"tau_w/sigma_w = {np.max(ratio):.3f} is above 1, outside {criterion}'s range. Are the two limits swapped?"
        )
    return ratio
