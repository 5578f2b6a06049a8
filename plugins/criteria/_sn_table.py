import attrs
import numpy as np

from fatigue_core import FatigueError
from fatigue_core.toolkit import FloatArray, warn


@attrs.frozen
class SNTable:
    """Points of an S-N curve, joined by straight lines on log-log axes.

    ``amplitudes`` are fully reversed, in MPa, and fall as ``cycles`` rise. Beyond either end the nearest
    segment is extended. Two equal amplitudes at the long-life end make an endurance limit: the life
    below it is infinite.
    """

    cycles: tuple[float, ...] = attrs.field(converter=tuple[float, ...])
    amplitudes: tuple[float, ...] = attrs.field(converter=tuple[float, ...])

    def __attrs_post_init__(self) -> None:
        if len(self.cycles) != len(self.amplitudes) or len(self.cycles) < 2:
            raise FatigueError("cycles and amplitudes must be lists of equal length, with at least two points")
        values = np.array([self.cycles, self.amplitudes])
        if values.dtype.kind not in "fiu" or not ((values > 0) & np.isfinite(values)).all():
            raise FatigueError("cycles and amplitudes must be finite numbers above 0")
        log_amplitude, log_cycles, _ = self._sloped_part()
        if len(log_cycles) < 2 or (np.diff(log_amplitude) <= 0).any() or (np.diff(log_cycles) >= 0).any():
            raise FatigueError("amplitudes must fall as cycles rise; only the last ones may be equal")

    def _sloped_part(self) -> tuple[FloatArray, FloatArray, float]:
        """log amplitude, ascending, with its log cycles; and the endurance limit, or 0."""
        cycles, amplitudes = np.array(sorted(zip(self.cycles, self.amplitudes, strict=True), reverse=True)).T
        flat = int(np.argmax(amplitudes != amplitudes[0])) - 1
        return np.log(amplitudes[flat:]), np.log(cycles[flat:]), amplitudes[0] if flat else 0.0

    def life(self, sigma_ea: FloatArray) -> FloatArray:
        x, y, limit = self._sloped_part()
        if np.max(sigma_ea) > max(self.amplitudes):
            warn(f"Some amplitudes lie above the S-N table's {max(self.amplitudes):g} MPa; its line was extended.")
        with np.errstate(divide="ignore", over="ignore"):
            log_amplitude = np.log(sigma_ea)
            segment = (np.searchsorted(x, log_amplitude) - 1).clip(0, len(x) - 2)
            life = np.exp(y[segment] + (np.diff(y) / np.diff(x))[segment] * (log_amplitude - x[segment]))
        return np.where(sigma_ea < limit, np.inf, life)

    def knee(self) -> tuple[float, float, float] | None:
        x, y, limit = self._sloped_part()
        return (limit, np.exp(y[0]), (y[0] - y[1]) / (x[1] - x[0])) if limit else None
