"""What the modes leave out, and what a small error in their frequencies would change."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fatigue_core import FatigueError, StressField, fe
from fatigue_core.toolkit import FloatArray, warn

_ENOUGH_MASS, _ENOUGH_WITH_RESIDUAL, _TOO_MUCH = 0.8, 0.5, 1.05
_NEAR = 0.15
"""How far a real part's resonance may well lie from the model's."""
_STEEP = 10
_MOST_G = 100
_NOTABLE = 0.5
"""Of the hot spot's rms."""
_MORE_MODES = "Ask the *Frequency step for more modes"


def check_mass(held: float | None, has_residual: bool) -> None:
    if held is None:
        rest = "" if has_residual else " What they leave out is ignored, so the life may be too long."
        warn(f"The source does not tell the model's mass, so the share that the modes hold is not known.{rest}")
    elif held > _TOO_MUCH:
        raise FatigueError(
            f"the modes hold {held:.0%} of the model's mass, which cannot be; check that the participation factors are"
            " those of modes normalised to unit mass, in the source's units"
        )
    elif has_residual and held < _ENOUGH_WITH_RESIDUAL:
        warn(
            f"The modes hold only {int(100 * held)}% of the mass along load.base. The static stress of the rest is"
            " added, which is right only if its resonances lie well above the PSD."
            f" {_MORE_MODES}, and see that the life stays."
        )
    elif not has_residual and held < _ENOUGH_MASS:
        warn(
            f"The modes hold only {int(100 * held)}% of the mass along load.base, and the stress from the rest is left"
            f" out, so the life may be too long. {_MORE_MODES}."
        )


def warn_of_force() -> None:
    warn(
        "Under load.force only the modes' stresses count: the static stress of higher modes is left out, most of all"
        " near the force and along a stiff direction. See that the life stays with twice as many modes."
    )


def warn_of_level(rms: float, load: Any) -> None:
    if load.base is not None and rms > _MOST_G:
        warn(
            f"The base is shaken with {rms:.4g} g rms, more than shakers give. Under load.base the PSD is in g²/Hz:"
            " for (m/s²)²/Hz set load.scale = 0.10197, and for (mm/s²)²/Hz 1.0197e-4."
        )


def warn_of_reach(corners: FloatArray, levels: FloatArray, highest: float) -> None:
    if levels.any() and (top := corners[min(np.flatnonzero(levels)[-1] + 1, len(corners) - 1)]) > highest:
        warn(
            f"The PSD reaches {top:.4g} Hz, past the highest mode at {highest:.4g} Hz. Any resonance between them is"
            f" missed, so the life may be far too long. {_MORE_MODES}, up to about {1.5 * top:.0f} Hz."
        )


def warn_of_isolation(rows: list[dict[str, Any]], corners: FloatArray, levels: FloatArray) -> None:
    start = corners[max(int((levels > 0).argmax()) - 1, 0)]
    below = [own for own in rows if own["frequency"] < (1 - _NEAR) * start]
    if (held := sum(own["mass_share"] or 0 for own in below)) > _ENOUGH_WITH_RESIDUAL:
        warn(
            f"Modes from {below[0]['frequency']:.3g} Hz, with {held:.0%} of the mass, lie below the PSD's start at"
            f" {start:.4g} Hz, so that mass hardly feels the shaker. If the part is not meant to be so soft, check its"
            " supports, and the unit of its point masses: with mm and MPa it is the tonne."
        )


def warn_of_mirror(points: StressField, direction: FloatArray) -> None:
    """Only a solved model tells of its supports."""
    if points.solved is None:
        return
    model = points.solved.model
    places, held = model.mesh.coordinates, np.zeros(model.mesh.coordinates.shape, bool)
    for own in model.constraints:
        if isinstance(own, fe.Support) and own.dof <= 3:
            held[own.nodes, own.dof - 1] = True
    used = model.mesh.nodes_of(np.arange(len(model.mesh.element_labels)))
    for axis in np.flatnonzero(direction):
        along = places[used, axis]
        for end in along.min(), along.max():
            face = held[used[np.abs(along - end) <= 1e-6 * np.ptp(along)]]
            if len(face) > 2 and face[:, axis].all() and (face.sum(axis=1) == 1).any():
                warn(
                    f"A whole face is held along {'xyz'[axis]} alone, and is shaken as a support. If it is a plane of"
                    " symmetry, this load across it is not symmetric, and the life may be far too long; model the whole"
                    " part."
                )


def warn_of_smearing(mode: dict[str, Any], frequencies: FloatArray, samples: int, is_chosen: bool) -> None:
    """``frequencies`` are those of a signal's PSD."""
    width, step = 2 * mode["damping"] * mode["frequency"], max(frequencies[1], frequencies[-1] / samples)
    if mode["frequency"] < frequencies[-1] and step > width / 4:
        fix = (
            "Use a longer record" if step > frequencies[1] else "Remove load.resolution" if is_chosen else "Resample it"
        )
        warn(
            f"The signal's PSD resolves {step:.3g} Hz, too coarse for the peak of mode {mode['number']}, which is"
            f" {width:.3g} Hz wide. If the signal has a tone there, the life may be far too long. {fix}."
        )


def warn_of_near_misses(
    rows: list[dict[str, Any]],
    density: Callable[[FloatArray], FloatArray],
    corners: FloatArray,
    largest: Callable[[int], float],
    rms: float,
) -> None:
    """``largest`` gives a mode's highest Mises stress under a steady unit load."""
    for index, mode in enumerate(rows):
        natural = mode["frequency"]
        nearby = natural * np.linspace(1 - _NEAR, 1 + _NEAR, 31)
        levels = density(np.r_[natural, nearby, corners[(corners > nearby[0]) & (corners < nearby[-1])]])
        if levels.max() <= _STEEP * levels[0]:
            continue
        # Miles's equation.
        resonant = largest(index) * np.sqrt(np.pi * natural * levels.max() / (4 * mode["damping"]))
        if resonant > _NOTABLE * rms:
            warn(
                f"Mode {mode['number']}, at {natural:.4g} Hz, lies just outside the PSD. If the real part's is"
                f" {_NEAR:.0%} off, it alone may give {resonant:.3g} MPa rms, where this job finds {rms:.3g} in all."
                " Widen the PSD over it to see that life."
            )
            return
