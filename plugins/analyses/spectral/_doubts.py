"""Second looks at a spectral life."""

import math
from typing import Any

import attrs
import numpy as np

from fatigue_core import StressField
from fatigue_core.analysis import BadKeyError, build_model, in_words, listing, open_ledger
from fatigue_core.toolkit import FloatArray, warn

from .._shared.weld_curves import is_welded
from ._lives import Lives

_COMPARED = ("narrow-band", "dirlik", "tovo-benasciutti", "steinberg")
_WIDE = 2.0
_LOW_CYCLE_LIFE = 1e3
_AGES = 1e12
"""Seconds. Lives beyond this need not agree."""
_TRIAXIAL = 0.7
"""The hydrostatic stress over the Mises stress. Plane stress reaches 2/3."""
_HIDDEN = 1.2


def compare_estimators(lives: Lives, state: FloatArray, own: float) -> dict[str, float]:
    """Each bundled estimator's life at one point, whose ``state`` is its four moments and mean."""
    found = {
        name: float(attrs.evolve(lives, estimator=build_model("estimator", name))(state[None, :4], state[4:5])[0])
        for name in _COMPARED
    }
    # Steinberg's cycles stop at 3σ. That it is the longest says nothing of the others.
    judged = [own, *(life for name, life in found.items() if name != "steinberg")]
    if min(max(judged), _AGES) > _WIDE * min(judged):
        each = ", ".join(f"{name} {in_words(life, 's')}" for name, life in found.items())
        warn(
            f"The estimators disagree by over a factor of {_WIDE:g} at the worst point: {each}. The narrow band is"
            " on the safe side; to know more, count a measured or simulated signal in a life job."
        )
    return found


def warn_of_peak(rms: FloatArray, static: FloatArray, material: Any, where: str = "") -> None:
    peak = float((3 * rms + static).max())
    for key, then in (
        ("sigma_u", "the part may break at one peak. Check source.units, and that the PSD is in the unit load's unit"),
        ("sigma_y", "the part yields at its peaks, and this elastic life may be too long"),
    ):
        if (strength := getattr(material, key)) is not None and peak > strength:
            warn(
                f"{where or 'The'} 3-sigma stress with its static part, {peak:.5g} MPa, passes {key} = {strength:g}"
                f" MPa, so {then}."
            )
            return


def warn_of_few_cycles(life: float, crossings: float) -> None:
    if 0 < life < math.inf and life * crossings < _LOW_CYCLE_LIFE:
        warn(
            f"The life is under {_LOW_CYCLE_LIFE:g} cycles, where plasticity governs and stress-life does not hold."
            " Check that the source's stresses are those of a unit load, in the PSD's unit."
        )


def warn_of_hydrostatic(points: StressField, rows: Any, hydrostatic: FloatArray, mises: FloatArray) -> None:
    """The arrays are the rms of ``rows`` of the points."""
    normal = np.where(hydrostatic > _TRIAXIAL * mises, hydrostatic + 2 / 3 * mises, 0)
    if normal[at := normal.argmax()] > _HIDDEN * mises.max():
        warn(
            f"At {points.describe(int(np.arange(len(points))[rows][at]))} the hydrostatic stress has an rms of"
            f" {hydrostatic[at]:.4g} MPa, which the Mises stress, at {mises[at]:.4g} MPa, does not see. The life may be"
            ' far too long; check it in a life job with "max-principal".'
        )


def check_unit_case(points: StressField, is_alone: bool) -> None:
    """A random load multiplies all of it, both ways. Channels have their carried loads checked as they are read."""
    if points.procedures.get(points.step or "") == "modes":
        raise BadKeyError(
            "load.base",
            'missing; the source holds modes, whose size is arbitrary, so name the shaken axis, such as "y", and'
            " give load.damping; or choose a static step",
        )
    if "modes" in points.procedures.values():
        warn(
            "The source has modes too, but they were not used: the stress was taken to follow the load, with no"
            " resonance. If a mode lies within or near the PSD, the life may be far too long; give load.damping, with"
            " load.base or load.force."
        )
    if points.has_contact:
        raise BadKeyError("load", "reverses the load on a pin or other contact, which is not linear; tie the surfaces")
    held = [*points.steady, *(f"the load of the step {own}" for own in (points.carried or ()) if is_alone)]
    if held:
        warn(
            f"The unit load case also holds {listing(held)}, which the PSD then multiplies too. Put a static load in a"
            " step of its own, name that in load.mean, and make the unit case a perturbation step or use OP=NEW."
        )
    if points.is_harmonic:
        warn(
            "These stresses are the response at one frequency, but were applied at all of the PSD's. Resonances at"
            " other frequencies are missed; use the part's modes."
        )


def warn_of_free_cycles(lives: Lives, state: FloatArray, life: float) -> None:
    """A random load always passes an endurance limit now and then, and so wears it down."""
    chain, rms = lives.chain, np.sqrt(state[:1])
    if chain.miner is not None or not hasattr(curve := chain.curve.model, "knee") or is_welded(chain.curve):
        return
    with open_ledger():
        if not rms[0] or chain.life(np.array([1e-3]))[0] < math.inf or curve.knee() is None:
            return
    worn = attrs.evolve(lives, chain=attrs.evolve(chain, miner=build_model("miner", "haibach")))
    if (shorter := float(worn(state[None, :4], state[4:5])[0])) < min(life / _WIDE, _AGES):
        warn(
            "Cycles below the fatigue limit count for nothing here, though larger ones wear that limit down. With"
            f' method.miner = "haibach" the life is {in_words(shorter, "seconds")}.'
        )
