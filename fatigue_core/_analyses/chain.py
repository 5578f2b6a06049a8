"""From a cycle to a life: criterion, mean-stress correction and S-N curve."""

import attrs
import numpy as np

from .._arrays import FloatArray
from .._cycle import Cycle
from .._errors import FatigueError
from .._material import Material
from .._models import NamedModel, checked_values


@attrs.frozen
class Chain:
    """The three models of a life job."""

    criterion: NamedModel
    correction: NamedModel
    curve: NamedModel
    material: Material

    def evaluate(self, cycle: Cycle) -> tuple[FloatArray, FloatArray]:
        """σ_ea, which is ``inf`` at a static failure, and the life."""
        amplitude, mean = self.equivalent(cycle)
        sigma_ea = amplitude
        if mean is not None:
            if amplitude.min() < 0:
                raise FatigueError(f"{self.criterion} gave a negative amplitude; take its absolute value")
            with self.correction.blamed():
                corrected = self.correction.model.correct(amplitude, mean, self.material)
            sigma_ea = checked_values(self.correction, corrected, cycle.stress, at_least=0)
            if self.material.sigma_u is not None and np.any(mean >= self.material.sigma_u):
                sigma_ea = np.where(mean >= self.material.sigma_u, np.inf, sigma_ea)
        sigma_ea = np.maximum(sigma_ea, 0)
        cyclic = (sigma_ea > 0) & (sigma_ea < np.inf)
        if cyclic.all():
            return sigma_ea, self._life(sigma_ea)
        life = np.where(sigma_ea > 0, 0.0, np.inf)
        if cyclic.any():
            # Filled, not left out, so that the points stay in line with parameters that have a value for each.
            life = np.where(cyclic, self._life(np.where(cyclic, sigma_ea, sigma_ea[cyclic.argmax()])), life)
        return sigma_ea, life

    def equivalent(self, cycle: Cycle) -> tuple[FloatArray, FloatArray | None]:
        with self.criterion.blamed():
            pair = self.criterion.model.equivalent(cycle, self.material)
        if not isinstance(pair, tuple) or len(pair) != 2:
            raise FatigueError(f"{self.criterion} must return (amplitude, mean), or (sigma_ea, None)")
        mean = None if pair[1] is None else checked_values(self.criterion, pair[1], cycle.stress)
        return checked_values(self.criterion, pair[0], cycle.stress), mean

    def _life(self, sigma_ea: FloatArray) -> FloatArray:
        sigma_ea.flags.writeable = False
        with self.curve.blamed(), np.errstate(over="ignore"):
            return checked_values(self.curve, self.curve.model.life(sigma_ea), sigma_ea, at_least=0)
