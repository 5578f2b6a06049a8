import attrs
import numpy as np

from fatigue_core import Cycle, Material
from fatigue_core.toolkit import FloatArray


@attrs.frozen
class MaxPrincipal:
    """Normal stress on the plane of the cycle's largest principal stress.

    amplitude = a·|p|, mean = m·p, where p is σ's normal stress on that plane, a = (1 − R)/2, m = (1 + R)/2.
    Source: Rankine's hypothesis, as in the Fatigue-Life script. MPa. For brittle metals such as cast iron;
    it underrates shear in ductile ones.
    """

    broadcasts = True

    def equivalent(self, cycle: Cycle, material: Material) -> tuple[FloatArray, FloatArray]:
        first, _, third = cycle.principal.T
        normal = first
        if cycle.R < 0:
            # A tie goes to the third direction, whose amplitude is larger, whichever way rounding falls.
            normal = np.where(cycle.R * third >= first * (1 - 1e-12), third, first)
        return cycle.amplitude_factor * np.abs(normal), cycle.mean_factor * normal
