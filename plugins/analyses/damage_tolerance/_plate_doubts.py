"""Where a model differs from the flat plate that its crack's K is taken from."""

import numpy as np

from fatigue_core.toolkit import as_matrices, warn

from ._site import Site, Wall

_RISE, _FALL = 1.1, 0.7
_MOST_TURN = 20
"""Degrees."""
_LEAST_PRESSURE = 0.02


def warn_of_site(site: Site) -> None:
    wall, spot = site.wall, site.spot
    if spot["on"]:
        warn(
            f"The crack starts on a {' and a '.join(spot['on'])}, where the stress depends on the element size. A small"
            " crack's growth there may be far off. Model the real shape, or give another place as crack.at."
        )
    elif spot["resolved"] is False:
        warn(
            f"The mesh does not resolve the stress at the crack: it jumps by {spot['jump']:.0%} between neighbouring"
            " elements, so the life may be too long. Refine the mesh there."
        )
    if wall.round:
        warn(
            "The section at the crack is round or uneven, and was taken as a flat plate as thick as the part is deep"
            " there. K is good only while the crack is small beside the section; end it there with crack.final_a."
        )
    if np.isnan(wall.profile).any():
        warn("The source has no stresses for some of the depth under the crack. The nearest ones were taken there.")
    _warn_of_load(site)
    _warn_of_layers(site)


def _warn_of_load(site: Site) -> None:
    wall = site.wall
    tensors = as_matrices(site.instants.T @ wall.profile[0])
    pulls, (values, ways) = tensors @ wall.normal @ wall.normal, np.linalg.eigh(tensors)
    if pulls.max() < -0.6 * pulls.min():
        warn(
            "The crack's place is mostly in compression, which does not drive a crack here, so the life may be far too"
            " long. Yielding or welding leaves tension at such places: add it as a constant channel."
        )
    strong = (values[:, 2] > 0.5 * pulls.max()) & (values[:, 2] - pulls > 0.1 * values[:, 2]) & (values[:, 2] > 0)
    turns = np.degrees(np.arccos(np.abs(ways[strong, :, 2] @ wall.normal).clip(max=1)))
    if turns.max(initial=0) > _MOST_TURN:
        warn(
            f"The largest principal stress turns up to {turns.max():.0f}° from the crack's normal during the load. Only"
            " the stress that opens this plane counts, so shear, or a crack on another plane, may give a shorter life."
        )
    pressure = -(tensors @ wall.inward @ wall.inward).min()
    if site.pressed is not False and pressure > (_LEAST_PRESSURE if site.pressed else 0.1) * pulls.max() > 0:
        warn(
            f"A pressure of about {pressure:.3g} MPa acts on the surface at the crack. A fluid would also press on the"
            " crack's faces, which is left out and shortens the life. Add it as a channel of equal tension all round."
        )


def _warn_of_layers(site: Site) -> None:
    wall = site.wall
    stress, share = wall.opening(wall.profile) @ site.widest_cycle @ [1, -1], wall.layer / (wall.thickness or np.inf)
    if not share or not stress[0] > 0 or np.isnan(stress).any():
        return
    fall = abs(1 - np.interp(share, wall.depths, stress) / stress[0])
    bent = np.abs(stress - np.polyval(np.polyfit(wall.depths, stress, 1), wall.depths)).max() > 0.1 * stress[0]
    if (wall.linear and fall > 0.3) or (bent and fall > 0.6):
        warn(
            f"The mesh is coarse under the crack: the stress changes by {fall:.0%} within the first element, which is"
            f" {wall.layer:.3g} mm deep. The life may be too long; use more layers, or quadratic elements."
        )


def warn_of_length(site: Site, c: float) -> None:
    """``c`` is the half length that the crack has when most of its life is over."""
    wall: Wall = site.wall
    swing = site.widest_cycle @ [1, -1]
    here, beside = wall.opening(wall.profile[0]) @ swing, wall.opening(wall.beside) @ swing
    if not here > 0 or not (reached := beside[(np.abs(wall.offsets) <= c) & np.isfinite(beside)] / here).size:
        return
    if reached.max() > _RISE:
        warn(
            f"Along the crack's length, the stress at the surface rises {reached.max() - 1:.0%} above that at its"
            " middle, which alone is used. The life may be too long; try crack.at where the stress is higher."
        )
    elif reached.min() < _FALL:
        warn(
            f"Along the crack's length, the stress at the surface falls {1 - reached.min():.0%} below that at its"
            " middle, which alone is used. The life may be too short."
        )
