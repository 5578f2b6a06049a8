"""Telling a mass that is in the wrong unit."""

import numpy as np

from fatigue_core import FatigueError, Mesh, StressField
from fatigue_core.toolkit import warn

_LIGHTEST, _DENSEST = 25.0, 2e5
"""In kg/m³: a foam, and ten times tungsten."""
_VOLUMES = {"hexahedron": 8.0, "wedge": 27**0.5, "tetra": 8 / 3}
"""Over the root of the determinant of the corners' covariance."""


def check_mass(field: StressField) -> None:
    """A density in the wrong unit moves every frequency thirty times or more, often out of the load's band."""
    length, stress = field.modal.get("units", (1.0, 1.0))
    steel = f"In these units, with time in seconds, steel has {7.85e-9 * length**2 / stress:.3g}"
    given = field.modal.get("densities", {})
    densities = {name: 1e12 * own * stress / length**2 for name, own in given.items() if own > 0}
    # A filler may be nearly massless on purpose, and a block may stand for a heavy component.
    odd = {name: own for name, own in densities.items() if not _LIGHTEST < own < _DENSEST}
    if odd and (len(odd) == len(densities) or max(odd.values()) > _DENSEST):
        name = max(odd, key=odd.__getitem__)
        words = f"density of {name}, {given[name]:g}, is {odd[name]:.3g} kg/m³. {steel}; mend it, or set source.units"
        if len(odd) == len(densities) and not (odd[name] < _LIGHTEST and field.modal.get("has_point_masses")):
            raise FatigueError(f"the {words}")
        warn(f"The {words}.")
    elif not given and field.mesh is not None and (total := field.modal.get("total_mass")):
        kilograms, size = 1e3 * total * length * stress, np.ptp(field.mesh.coordinates, axis=0)
        if size.all() and kilograms > 1e-9 * _DENSEST * size.prod():
            warn(f"The model weighs {kilograms:.3g} kg, far more than its size explains. Check its units. {steel}.")
        elif kilograms < 1e-9 * _LIGHTEST * (volume := _volume(field.mesh)):
            warn(
                f"The model weighs only {1e9 * kilograms / volume:.3g} kg/m³, so the life may be far too long. Check"
                f" its density and source.units. {steel}."
            )


def _volume(mesh: Mesh) -> float:
    """Of the solids, in mm³, each taken as undistorted."""
    total = 0.0
    for block in (own for own in mesh.blocks if own.shape in _VOLUMES):
        corners = mesh.coordinates[block.corners]
        corners -= corners.mean(axis=1, keepdims=True)
        spreads = np.linalg.det(corners.swapaxes(1, 2) @ corners / corners.shape[1])
        total += _VOLUMES[block.shape] * np.sqrt(np.abs(spreads)).sum()
    return total
