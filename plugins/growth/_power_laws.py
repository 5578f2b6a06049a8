"""Paris's law and its two classic extensions. Rates are in m/cycle for ΔK = (1 − R)·K_max in MPa√m."""

import attrs
import numpy as np

from fatigue_core import Material
from fatigue_core.toolkit import FloatArray, Range


@attrs.frozen
class Paris:
    """da/dN = C·ΔK^n. Paris and Erdogan (1963). For the middle of the curve, at the R that C was measured at."""

    broadcasts = True
    C: float = attrs.field(validator=Range(above=0))
    n: float = attrs.field(validator=Range(above=0))

    def rate(self, delta_K: FloatArray, R: float, material: Material) -> FloatArray:
        return self.C * delta_K**self.n


@attrs.frozen
class Walker:
    """da/dN = C·(ΔK/(1 − R)^(1−γ))^n, with C for R = 0. Walker (1970). For R < 0, fit γ anew: it is near 0."""

    broadcasts = True
    C: float = attrs.field(validator=Range(above=0))
    n: float = attrs.field(validator=Range(above=0))
    gamma: float = attrs.field(validator=Range(at_least=0, at_most=1))

    def rate(self, delta_K: FloatArray, R: float, material: Material) -> FloatArray:
        return self.C * (delta_K / (1 - R) ** (1 - self.gamma)) ** self.n


@attrs.frozen
class Forman:
    """da/dN = C·ΔK^n / ((1 − R)·K_Ic − ΔK). Forman, Kearney and Engle (1967). Not near the threshold."""

    broadcasts = True
    C: float = attrs.field(validator=Range(above=0))
    n: float = attrs.field(validator=Range(above=0))

    def rate(self, delta_K: FloatArray, R: float, material: Material) -> FloatArray:
        margin = (1 - R) * material.require("KIc") - delta_K
        return np.divide(self.C * delta_K**self.n, margin, out=np.full(np.shape(delta_K), np.inf), where=margin > 0)
