import attrs

from fatigue_core import Cycle, Material
from fatigue_core.toolkit import FloatArray

from ._limits import limit_ratio


@attrs.frozen
class Matake:
    """Shear amplitude plus the largest normal stress, on the plane of largest shear amplitude.

    σ_ea = α·τ_a + (2 − α)·σ_n,max, with α = σ_w/τ_w.
    Source: Matake (1977). The Fatigue-Life manual prints α upside down; only this form maps torsion at
    τ_w to σ_w. MPa. Valid for 1/2 <= τ_w/σ_w <= 1; below that range it rewards tensile mean stress.
    """

    broadcasts = True

    def equivalent(self, cycle: Cycle, material: Material) -> tuple[FloatArray, None]:
        alpha = 1 / limit_ratio("Matake", material, lowest=0.5)
        first, _, third = cycle.principal.T
        shear_amplitude = cycle.amplitude_factor / 2 * (first - third)
        return alpha * shear_amplitude + (2 - alpha) * cycle.largest((first + third) / 2), None
