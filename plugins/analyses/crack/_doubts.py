"""What a crack's growth should be doubted for."""

import math

import attrs
import numpy as np

from fatigue_core import CrackState, Material
from fatigue_core.analysis import NamedModel, in_words, open_ledger
from fatigue_core.toolkit import FloatArray, warn

from .._shared.retardation import warn_of_credit, warn_of_underloads
from ._growth import History
from ._laws import Laws

_MIXED_MODE = 0.3
_LARGE_CHANGE = 0.25
_LARGE_ERROR = 0.01
_TOUGHEST, _HIGHEST_THRESHOLD = 300.0, 25.0
_FASTEST = 10.0, 2.5e-6
_SLOWEST, _SLOWEST_IF_BRITTLE = (20.0, 5e-9), (10.0, 6e-10)
"""A ΔK in MPa√m, and a rate there in m/cycle that lies beyond those of steels, aluminium and titanium."""
_SHARE_OF_LIFE = 0.05
_FEW_REPEATS = 10


def warn_of_doubts(history: History, laws: Laws) -> None:
    K1, K2, error = (np.array([getattr(state, name) for state in history.states]) for name in ("K1", "K2", "K_error"))
    if (K1[-1] <= 0).any():
        reverse = (
            " The other end of the cycle may open it, which is not modelled."
            if min(own.R for own in laws.levels) < 0
            else ""
        )
        warn(
            f"The crack is closed (K1 <= 0) at a tip, which does not grow. Its faces are not in contact here.{reverse}"
        )
    if any(level.height < 0 and level.R < 1 for level in laws.levels):
        warn("Some blocks load the part the other way. They count as cycles, but grow no tip.")
    if (np.abs(K2) > _MIXED_MODE * np.maximum(K1, 0.1 * np.hypot(K1, K2).max(axis=1, keepdims=True))).any():
        warn("K2 is over 30 % of K1 in some step. Growth and fracture follow K1 alone, which overrates the life there.")
    if (error > _LARGE_ERROR * np.hypot(K1, K2).max(axis=1, keepdims=True)).any():
        warn("K differs by over 1 % between integration domains in some step; see K_error, and raise the refinement.")
    cycles = np.array(history.cycles)
    if 0 < cycles[-1] < math.inf and history.stop != "threshold":
        change = (np.abs(np.diff(K1, axis=0)) / np.maximum(K1, 0.3 * K1.max(axis=1, keepdims=True))[:-1]).max(axis=1)
        if np.diff(cycles)[change > _LARGE_CHANGE].sum() > 0.1 * cycles[-1]:
            warn("K1 changes by over 25 % within steps that take much of the life; use a smaller crack.increment.")
    if history.stop == "max-steps":
        warn("The crack was still growing at crack.max_steps; the life counts only the cycles so far.")
    if history.stop == "boundary" and laws.material.KIc is None:
        warn("Without material.KIc the crack ran to the boundary; it may fracture earlier.")


def warn_of_retardation(history: History, laws: Laws, life: float, unretarded: float) -> None:
    warn_of_credit(life, unretarded, history.shut_off)
    if len(laws.levels) > 1 and 0 < life < _FEW_REPEATS * sum(level.cycles for level in laws.levels):
        warn(f"The blocks repeat fewer than {_FEW_REPEATS} times in this life, so it depends on which comes first.")
    if life > 1.001 * unretarded:
        heights, ratios, _, counts = np.array(laws.levels).T
        warn_of_underloads(heights, np.minimum(heights, heights * ratios), counts)


def warn_of_crack_units(growth: NamedModel, material: Material) -> None:
    for key, most in (("KIc", _TOUGHEST), ("Kth", _HIGHEST_THRESHOLD)):
        if (value := getattr(material, key)) is not None and value > most:
            warn(
                f"material.{key} = {value:g} is above any metal's in MPa√m. If its unit is MPa√mm, give"
                f" {value / 1000**0.5:.4g}."
            )
    # Near the toughness any rate is possible, and so it is near the threshold.
    highest = 0.7 * (material.KIc or math.inf)
    slowest = _SLOWEST if _SLOWEST[0] < highest else _SLOWEST_IF_BRITTLE
    for (delta_K, bound), sign, words in ((_FASTEST, 1, "fast"), (slowest, -1, "slow")):
        if delta_K < highest:
            with open_ledger(), growth.blamed():
                rate = float(growth.model.rate(np.array([delta_K]), 0.1, attrs.evolve(material, Kth=0.0))[0])
            if rate > 0 and sign * (rate - bound) > 0:
                warn(
                    f"The growth rate is {rate:.2g} m/cycle at a ΔK of {delta_K:g} MPa√m, too {words} for a usual"
                    " metal. Check the units of C: m/cycle and MPa√m, not mm/cycle or MPa√mm."
                )


def warn_of_near_threshold(history: History, laws: Laws) -> None:
    if history.stop == "threshold" and laws.growing_rates(1.02 * history.states[-1].K1).any():
        warn(
            "The life jumps here: the crack arrests, but is within 2 % of the threshold, so a slightly larger load or"
            " crack would grow. Do not rely on the infinite life."
        )


def warn_of_ligament(history: History, outline: FloatArray, material: Material) -> None:
    """K knows nothing of a section that is simply too small for its load."""
    limits = [(key, own) for key in ("sigma_u", "sigma_y") if (own := getattr(material, key)) is not None]
    if not limits or not outline.size:
        return
    # It grows with the crack, so one look is enough: at the last step that still matters to the life.
    cycles = np.array(history.cycles)
    step = max(int(np.searchsorted(cycles, (1 - _SHARE_OF_LIFE) * cycles[-1], side="right")) - 1, 0)
    stress = max(
        _ligament_stress(history.states[step], outline, tip, _heading(history, step, number))
        for number, tip in enumerate(history.tips[step])
    )
    for key, strength in limits:
        if stress > strength:
            outcome = "breaks before this life is over" if key == "sigma_u" else "yields, and K underrates the growth"
            warn(
                f"With a crack of {history.lengths[step]:.4g} mm, after {in_words(history.cycles[step], 'cycles')}, the"
                f" ligament's mean stress is {stress:.0f} MPa. That passes {key} = {strength:g} MPa, so the part"
                f" {outcome}. Check the load, or stop earlier with crack.final_length."
            )
            return


def _heading(history: History, step: int, tip: int) -> complex:
    """Of the path where the tip then was."""
    path = history.path if history.ends[tip] else history.path[::-1]
    at = 1 + int(np.linalg.norm(path[1:] - history.tips[step][tip], axis=1).argmin())
    heading = complex(*(path[at] - path[at - 1]))
    return heading / abs(heading)


def _ligament_stress(state: CrackState, outline: FloatArray, tip: FloatArray, heading: complex) -> float:
    """The mean Mises stress on the straight line from a tip to the next edge."""
    turned = (outline @ [1, 1j] - complex(*tip)) / heading
    one, other = turned[:, :-1].ravel(), turned[:, 1:].ravel()
    slack = 1e-9 * np.abs(turned).max()
    meets = (np.minimum(one.imag, other.imag) <= slack) & (np.maximum(one.imag, other.imag) >= -slack)
    meets &= np.abs((other - one).imag) > slack
    reach = (one + (other - one) * one.imag / np.where(meets, (one - other).imag, 1))[meets].real
    if not len(state.triangles) or not (reach > slack).any():
        return 0.0
    centres = (state.coordinates[state.triangles[:, :3]].mean(axis=1) @ [1, 1j] - complex(*tip)) / heading
    places = reach[reach > slack].min() * (np.arange(50) + 0.5) / 50
    return float(state.mises[np.abs(centres - places[:, None]).argmin(axis=1)].mean())
