"""The cycle that stands for a load where it does most harm in all, which need not be where its widest swing does."""

import attrs
import numpy as np

from fatigue_core import Load
from fatigue_core.toolkit import FloatArray, as_matrices, progress

from .._shared.spectrum import counted_levels, ends_of
from ._placing import severities

_EXPONENT = 3
"""Of a usual metal's growth law. It only proposes a place, which the job's own law then judges."""
_MOST_SEEDS, _ROUNDS, _FIRST_POINTS = 8, 3, 256


@attrs.frozen(eq=False)
class Cycles:
    load: Load
    course: FloatArray
    """(cases, t)."""

    def on_plane(self, opening: FloatArray, level: float = 0.0) -> tuple[float, FloatArray]:
        """The harm of a repeat, Σ(σ_max·Δσ)^1.5, to a plane that each case opens so much, less ``level``.

        And the weights (cases, 2) on the cases at the peaks and at the valleys, as means by that harm.
        """
        if self.load.levels:
            levels = counted_levels(self.load)
            ends = ends_of(levels)
            valleys, peaks = np.sort(ends).T[:: 1 if opening[0] > 0 else -1, None]
            counts = np.array([own.cycles for own in levels])
        else:
            from ._counting import valleys_of

            partners = valleys_of(opening @ self.course)
            peaks, valleys, counts = self.course[:, partners >= 0], self.course[:, partners[partners >= 0]], np.ones(1)
        high, low = ((opening @ own - level).clip(0) for own in (peaks, valleys))
        harms = counts * (high * (high - low).clip(0)) ** (_EXPONENT / 2)
        return float(harms.sum()), np.column_stack([peaks @ harms, valleys @ harms]) / (harms.sum() or 1.0)

    def busiest(self, stress: FloatArray) -> tuple[float, FloatArray]:
        """``on_plane`` for the worst plane of the points (n, cases, 6).

        The mean cycle of one plane leads to the plane that it harms most, and so on. Each case begins such a climb.
        """
        count = len(self.course)
        steps = (np.abs(np.diff(self.course, append=self.course[:, :1])) ** _EXPONENT).sum(axis=1)
        sizes = steps * np.maximum(stress.max(axis=(0, 2)), -stress.min(axis=(0, 2))) ** _EXPONENT
        seeds = [own for own in np.argsort(-sizes)[:_MOST_SEEDS] if sizes[own]]
        found: dict[bytes, tuple[float, FloatArray]] = {b"": (0.0, np.zeros((count, 2)))}
        with progress("Placing the crack", 2 * len(seeds)) as tick:
            for way in (sign * np.eye(1, count, own)[0] for own in seeds for sign in (1, -1)):
                # Another case may be a preload, which brings this one's whole range into tension.
                cycle = self.on_plane(way, float(way @ self.course.mean(axis=1)) if count > 1 else 0.0)[1]
                for _ in range(_ROUNDS):
                    if not cycle.any() or (key := (opening := _worst_opening(stress, cycle)).tobytes()) in found:
                        break
                    _, cycle = found[key] = self.on_plane(opening)
                tick(1)
        return max(found.values(), key=lambda own: own[0])


def _worst_opening(stress: FloatArray, cycle: FloatArray) -> FloatArray:
    """How much each case opens the plane that the cycle harms most."""
    # No principal stress exceeds the tensor's norm, so few points need theirs found.
    peak, swing = ((own @ stress) ** 2 @ [1, 1, 1, 2, 2, 2] for own in (cycle[:, 0], cycle @ [1, -1]))
    bounds = (peak * swing) ** 0.25
    rows = np.argsort(-bounds)[:_FIRST_POINTS]
    rows = np.union1d(rows, np.flatnonzero(bounds > severities(stress[rows], cycle)[0].max()))
    severity, normals = severities(stress[rows], cycle)
    return as_matrices(stress[rows[severity.argmax()]]) @ normals[severity.argmax()] @ normals[severity.argmax()]
