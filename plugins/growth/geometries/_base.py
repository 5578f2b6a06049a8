"""What the geometries share."""

import numpy as np

from fatigue_core.toolkit import FloatArray, warn

from ._contract import Geometry, Sizes, Stress

DEEPEST = 0.8
BREAKTHROUGH = f"a/thickness ≤ {DEEPEST}"
MEASURED = {"measured": True}
"""Marks a size that a job on a model may leave out."""


def root(a: FloatArray) -> FloatArray:
    """√(πa) in √m."""
    return np.sqrt(np.pi / 1000 * a)


def secant_root(share: FloatArray) -> FloatArray:
    """√sec(π/2·share), kept finite where the crack has cut the section."""
    return np.cos(np.pi / 2 * np.minimum(share, 0.999)) ** -0.5


def left(share: FloatArray) -> FloatArray:
    """The share of a section that a crack leaves, kept above 0."""
    return np.maximum(1 - share, 1e-3)


def collapse_stress(membrane: Stress, bending: Stress) -> FloatArray:
    """The yield stress at which a rectangle under these elastic stresses is a plastic hinge: (N/N₀)² + M/M₀ = 1."""
    return np.abs(bending) / 3 + np.hypot(bending / 3, membrane)


def doubt_face(tension: Stress, bending: Stress) -> None:
    """A through crack's K is taken at one face, which bending out of the plane must load no less than the other."""
    if np.any((np.abs(bending) > 0.02 * np.max(np.abs(tension))) & (np.minimum(tension, bending) < 0)):
        warn(
            "The through crack's K is taken at one face, but the bending may open it more at the other, where it"
            " would grow faster. Run the job with the sign of the bending turned too, and take the shorter life."
        )


class ThroughCrack:
    a: float

    @property
    def initial(self) -> tuple[float, ...]:
        return (self.a,)

    def successor(self, sizes: Sizes, limit: str) -> Geometry | None:
        return None
