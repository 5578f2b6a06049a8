import math

import attrs

from fatigue_core import Cycle, Material
from fatigue_core.toolkit import FloatArray

from ._limits import limit_ratio


@attrs.frozen
class Crossland:
    """Mises amplitude plus the largest hydrostatic stress.

    σ_ea = (a·Mises(σ) + α·σ_h,max) / (1 + α/3), with α = √27·τ_w/σ_w − 3, σ_h = trace/3, a = (1 − R)/2.
    Source: Crossland (1956), scaled so that tension at σ_w and torsion at τ_w both give σ_w. MPa.
    Valid for 1/√3 <= τ_w/σ_w <= 1; below that range it rewards tensile mean stress.
    """

    broadcasts = True

    def equivalent(self, cycle: Cycle, material: Material) -> tuple[FloatArray, None]:
        alpha = math.sqrt(27) * limit_ratio("Crossland", material, lowest=1 / math.sqrt(3)) - 3
        hydrostatic = cycle.largest(cycle.trace / 3)
        return (cycle.amplitude_factor * cycle.mises + alpha * hydrostatic) / (1 + alpha / 3), None
