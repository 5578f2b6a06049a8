"""Second looks at a strain-life result, for the places where the method misleads."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from fatigue_core import Load, Material, StressField
from fatigue_core.toolkit import FloatArray, principal_values, warn

from .._shared.roots import failing_factors
from ._chain import Chain
from ._multiaxial import mises

_SHEARED = 1.15
_BURIED = 0.1
_OTHER_MODULUS = 0.05
_FEWEST_REPEATS = 10
_TENSILE = 0.05
"""Of σ'_f: a mean stress that matters."""


def warn_of_peak(chain: Chain, elastic: float) -> None:
    """``elastic`` is the largest elastic stress at any point and instant."""
    stress, strain = (float(own[0]) for own in chain.local(np.array([elastic])))
    metal, advice = chain.metal, "Check source.units and load.scale; a singular corner can also cause this."
    if strain > (most := metal.eps_f_prime + metal.sigma_f_prime / metal.E):
        warn(f"The local strain reaches {strain:.3g}, past the ductility of {most:.3g}: the metal tears. {advice}")
    elif metal.material.sigma_u is not None and stress > metal.material.sigma_u:
        warn(
            f"The local stress reaches {stress:.5g} MPa, past sigma_u = {metal.material.sigma_u:g} MPa, so the part may"
            f" break at once. {advice}"
        )


def breaking_stress(chain: Chain) -> float | None:
    """The elastic stress at which the local one reaches σ_u."""
    if (sigma_u := chain.metal.material.sigma_u) is None:
        return None
    return sigma_u * float(failing_factors(lambda _, own: np.log(chain.local(own * sigma_u)[0] / sigma_u), 1, 1e-9)[0])


def warn_of_modulus(points: StressField, rows: Any, material: Material) -> None:
    """``rows`` are the points that have this material."""
    if points.solved is None or (E := material.E) is None:
        return
    model, owners = points.solved.model, points.owners
    if owners is None and points.element is not None:
        owners = model.mesh.find_elements(points.element, points.instance)
    known = np.empty(0, np.int64) if owners is None else owners[rows][owners[rows] >= 0]
    moduli = points.solved.megapascals * np.unique(model.per_element("E")[known if len(known) else slice(None)])
    if abs((nearest := min(moduli, key=lambda own: abs(own - E))) / E - 1) > _OTHER_MODULUS:
        warn(
            f"The model was solved with E = {nearest:g} MPa, but the strains come from material.E = {material.E:g} MPa."
            " Check both, and source.units."
        )


def warn_of_repeats(load: Load, summary: Mapping[str, Any]) -> None:
    life = summary["life"]
    if len(load.levels) > 1 and 1 < life / sum(own.cycles for own in load.levels) < _FEWEST_REPEATS:
        warn(
            f"The blocks repeat fewer than {_FEWEST_REPEATS} times in this life. Their order is not followed in the"
            " last pass, so it may be wrong by up to one repeat."
        )
    elif summary.get("life_unit") == "blocks" and summary["cycles_per_block"] > 1 and 0 < life < _FEWEST_REPEATS:
        warn(
            f"The history repeats fewer than {_FEWEST_REPEATS} times in this life. Its loops are those of a block that"
            " has run before, so the life may be wrong by up to one block."
        )


def warn_of_parameter(
    chain: Chain, summary: Mapping[str, Any], loops: Mapping[str, FloatArray], *, is_elastic: bool = True
) -> None:
    spot, name = summary["worst_spot"], chain.parameter.name
    swing = principal_values(spot["amplitude_tensor"])
    if not loops["counts"].any():
        warn("The load does not vary, so there is no fatigue cycle.")
    if not (size := np.abs(swing).max()):
        return
    if not chain.in_shear and mises(swing) > _SHEARED * size:
        warn(
            f"The worst spot is largely in shear, and {name} is uniaxial: it misses what a stress across the plane of"
            ' shear does. Compare the parameter "brown-miller" or "fatemi-socie".'
        )
    if is_elastic and np.abs(swing).min() > _BURIED * size:
        warn(
            "The worst spot is stressed in all three directions, as a free surface is not, and the notch rule is only"
            " a guess there. If it is under the surface or in contact, check it with an elastic-plastic solve."
        )
    if summary["life"] == math.inf and loops["local_stress"].max() <= 0:
        warn(
            f"The loops stay in compression, where {name} counts no damage. A residual or assembly stress would change"
            ' that; compare the parameter "morrow".'
        )
    elif name == "swt" and (spot["mean"] or 0) < -(spot["amplitude"] or 0) / 2:
        warn(
            'The worst loop is mostly in compression, where "swt" gave lives many times too long for an aluminium'
            ' alloy. Compare the parameter "morrow".'
        )
    if (spot["mean"] or 0) > _TENSILE * chain.metal.sigma_f_prime:
        if name == "strain":
            warn('The worst loop has a tensile mean stress, which the parameter "strain" ignores. Use "swt".')
        elif name == "morrow" and str(chain.metal.material.group).endswith("aluminium"):
            warn('In aluminium, "morrow" takes too little off the life for a tensile mean stress. Compare "swt".')
