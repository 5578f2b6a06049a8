"""A crack's place on a model, and the wall that it grows into."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from fatigue_core.toolkit import FloatArray, as_matrices

from .._shared.review import signed


@attrs.frozen(eq=False, kw_only=True)
class Wall:
    """The uncracked part in the crack's plane. Lengths are in mm, and tensors in global axes."""

    origin: FloatArray
    inward: FloatArray
    along: FloatArray
    thickness: float | None
    """None for a shell whose file does not tell."""
    sides: Sequence[float]
    """The distance to the edge against ``along``, and with it."""
    depths: FloatArray
    """(m,), as shares of the thickness."""
    profile: FloatArray
    """(m, cases, 6) at those depths; NaN where not known."""
    offsets: FloatArray
    beside: FloatArray
    """(offsets, cases, 6): on the surface, so far ``along`` from the origin."""
    mirrored: Sequence[str] = ()
    """Which of thickness and width go on behind a plane of symmetry."""
    round: bool = False
    layer: float = 0.0
    """The depth of the first element."""
    linear: bool = False

    @property
    def normal(self) -> FloatArray:
        return signed(np.cross(self.inward, self.along))

    def opening(self, tensors: FloatArray) -> FloatArray:
        return as_matrices(tensors) @ self.normal @ self.normal

    def severity(self, cycle: FloatArray) -> float:
        """√(σ_max·Δσ) of the tension that opens the crack at the surface, for weights (cases, t) on the cases."""
        pulls = (self.opening(self.profile[0]) @ cycle).clip(0)
        return float(np.sqrt(pulls.max() * np.ptp(pulls)))


@attrs.frozen(eq=False, kw_only=True)
class Site:
    wall: Wall
    location: dict[str, Any]
    instants: FloatArray
    """(cases, t): the weights on the cases at the load's outermost instants."""
    spot: dict[str, Any]
    """How far the stress can be trusted there, as in a life job's ``hot_spots``."""
    pressed: bool | None
    """Whether the model has a pressure; None if that is not known."""
    notes: Sequence[str] = ()
    """Warnings of how it was found, which hold only if the crack is put here."""

    @property
    def widest_cycle(self) -> FloatArray:
        """(cases, 2): the weights on the cases where the stress that opens the crack is highest, and lowest."""
        pulls = self.wall.opening(self.wall.profile[0]) @ self.instants
        return self.instants[:, [pulls.argmax(), pulls.argmin()]]
