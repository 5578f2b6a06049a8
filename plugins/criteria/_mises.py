import attrs

from fatigue_core import Cycle, Material
from fatigue_core.toolkit import FloatArray


@attrs.frozen
class Mises:
    """Mises amplitude with a Mises mean.

    amplitude = a·Mises(σ), mean = m·Mises(σ), with a = (1 − R)/2 and m = (1 + R)/2.
    Source: the Fatigue-Life script. MPa. For ductile metals. The mean has no sign, so compression
    counts as tension, and hydrostatic stress does no harm.
    """

    broadcasts = True

    def equivalent(self, cycle: Cycle, material: Material) -> tuple[FloatArray, FloatArray]:
        return cycle.amplitude_factor * cycle.mises, cycle.mean_factor * cycle.mises
