from typing import Any

import attrs
import numpy as np

from fatigue_core import FatigueError
from fatigue_core.toolkit import FloatArray, Range, warn


@attrs.frozen
class Basquin:
    """A power law, with an optional knee and endurance limit.

    N = (σ_ea/σ_f)^(1/b), in cycles: there is no factor 2 for reversals, so a handbook's σ'_f becomes
    σ_f = σ'_f·2^b. Source: Basquin (1910). MPa. Valid from about 1,000 cycles, with b < 0.
    """

    broadcasts = True
    sigma_f: float = attrs.field(validator=Range(above=0))
    b: float = attrs.field(validator=Range(below=0))
    knee_cycles: float | None = attrs.field(default=None, validator=Range(at_least=1), kw_only=True)
    """Beyond this life the exponent is ``b2``; without ``b2`` the curve is flat and the life infinite."""
    b2: float | None = attrs.field(default=None, validator=Range(below=0), kw_only=True)
    endurance_limit: float | None = attrs.field(default=None, validator=Range(above=0), kw_only=True)
    """Amplitudes at or below this, in MPa, give an infinite life."""

    def __attrs_post_init__(self) -> None:
        if self.b2 is not None and self.knee_cycles is None:
            raise FatigueError("b2 is the exponent beyond the knee; give knee_cycles too")

    def life(self, sigma_ea: FloatArray) -> FloatArray:
        if np.min(self.b) <= -1 or (self.b2 is not None and np.min(self.b2) <= -1):
            warn("Basquin's exponent is -1 or steeper. If you have the slope k of N ~ stress^-k, give b = -1/k.")
        with np.errstate(divide="ignore", over="ignore"):
            life = (sigma_ea / self.sigma_f) ** (1 / self.b)
            if self.knee_cycles is not None:
                knee = self.sigma_f * self.knee_cycles**self.b
                beyond = np.inf if self.b2 is None else self.knee_cycles * (sigma_ea / knee) ** (1 / self.b2)
                life = np.where(sigma_ea < knee, beyond, life)
        return life if self.endurance_limit is None else np.where(sigma_ea <= self.endurance_limit, np.inf, life)

    def knee(self) -> tuple[Any, Any, Any] | None:
        bends = [] if self.knee_cycles is None else [self.sigma_f * self.knee_cycles**self.b]
        if not (bends := bends + ([] if self.endurance_limit is None else [self.endurance_limit])):
            return None
        stress = np.maximum(bends[0], bends[-1])
        return stress, (stress / self.sigma_f) ** (1 / self.b), -1 / self.b
