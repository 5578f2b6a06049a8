"""Plane and axisymmetric elements. Every formulation is a strain matrix B, so that K = ∫ Bᵀ C B dV and σ = C B u.

Strains are ordered 11, 22, 33, 12, with engineering shear. About an axis, 33 is the hoop direction.
"""

import re

import attrs
import numpy as np

from fatigue_core.toolkit import FloatArray

from .._mechanics.shapes import gauss_rule, shape
from ._properties import Properties

HOURGLASS_SHARE = 0.005
"""Of the shear modulus: Abaqus/Standard's default hourglass stiffness."""
PLANE_TYPES = re.compile(r"CPS(?:3|4[RI]?|6M?|8R?)|(?:CPE|CAX)(?:3|4[RI]?|6M?|8R?)H?")


@attrs.frozen(eq=False)
class Elements:
    """A batch of m elements of one type, with q integration points and k nodes."""

    strain: FloatArray
    """(m, q, 4, 2k)."""
    volumes: FloatArray
    """(m, q)."""
    elasticity: FloatArray
    """(m, q, 4, 4), or (m, 1, 4, 4)."""
    heat: FloatArray | None
    hourglass: FloatArray | None = None
    """(m, 2k, 2k) stabilising stiffness."""

    def stiffness(self) -> FloatArray:
        matrices = _integral(self.strain, self.elasticity, self.strain, self.volumes)
        return matrices if self.hourglass is None else matrices + self.hourglass

    def stress(self, displacements: FloatArray) -> FloatArray:
        """(m, q, 4) from (m, 2k)."""
        strain = np.einsum("mqik,mk->mqi", self.strain, displacements)
        if self.heat is not None:
            strain[:, :, :3] -= self.heat[..., None]
        if self.elasticity.shape[1] == 1:
            # It is symmetric; and one product serves all of an element's points.
            return strain @ self.elasticity[:, 0]
        return (self.elasticity @ strain[..., None])[..., 0]

    def forces(self, stress: FloatArray) -> FloatArray:
        """(m, 2k): what the nodes must exert to hold this stress."""
        weighted = (stress * self.volumes[..., None]).reshape(len(stress), 1, -1)
        return (weighted @ self.strain.reshape(len(stress), weighted.shape[2], -1))[:, 0]

    def hidden_bending(self, displacements: FloatArray) -> FloatArray:
        """(m,) the bending stress M / W that the hourglass forces stand for, and that the one point does not show."""
        assert self.hourglass is not None
        force = (self.hourglass @ displacements[..., None]).reshape(-1, 4, 2)
        gradients = np.stack([self.strain[:, 0, 0, 0::2], self.strain[:, 0, 1, 1::2]], axis=1)
        # Along a side of length l, the squares of the four gradients sum to 1 / l².
        along = np.linalg.norm(force[:, :1] @ gradients, axis=(1, 2))
        return 6 * (force[:, 0] ** 2).sum(axis=1) / np.where(along > 0, along, 1) / self.volumes[:, 0]


def rule_of(kind: str, count: int) -> tuple[FloatArray, FloatArray]:
    """The Gauss points and weights that an element's geometry is integrated with."""
    return gauss_rule("quad" if count in (4, 8) else "triangle", {3: 1, 6: 2, 4: 2, 8: 2 if "R" in kind else 3}[count])


def plane_elements(kind: str, places: FloatArray, material: Properties, thickness: FloatArray) -> Elements:
    """``places`` is (m, k, 2). The volumes of an inverted element are not all positive."""
    count, variant, is_round = places.shape[1], kind[4:], kind.startswith("CAX")
    element, (points, weights) = shape("quad" if count in (4, 8) else "triangle", count), rule_of(kind, count)
    radii, places = places[..., 0] @ element.values(points).T, places - places[:, :1]
    gradients, jacobians = _gradients(element.slopes(points), element.slopes(points), places)
    volumes = jacobians * weights * (2 * np.pi * radii if is_round else thickness[:, None])
    elasticity, heat = _elasticity(material.E, material.nu, not kind.startswith("CPS")), material.heat
    strain = _strain_matrix(gradients)
    if is_round:
        strain[:, :, 2, 0::2] = element.values(points) / np.where(radii > 0, radii, 1)[..., None]
    if count == 4 and "R" in variant:
        return _uniform_strain(Elements(strain, volumes, elasticity, heat), places)
    if "I" in variant:
        depths = jacobians * (radii / radii.mean(axis=1, keepdims=True) if is_round else 1)
        strain = _with_incompatible_modes(strain, volumes, places, elasticity, depths)
    elif count == 4 and not kind.startswith("CPS"):
        spread = np.array([1, 1, is_round, 0]) / (2 + is_round)
        strain = _with_smoothed_dilatation(strain, volumes, np.ones((4, 1)), spread)
    elif count == 8 and "H" in variant:
        linear = np.column_stack([np.ones(len(points)), points])
        strain = _with_smoothed_dilatation(strain, volumes, linear, np.array([1, 1, 1, 0]) / 3)
        heat = None if heat is None else _fitted(heat[..., None], volumes, linear)[..., 0]
    return Elements(strain, volumes, elasticity, heat)


def _elasticity(E: FloatArray, nu: FloatArray, thick: bool) -> FloatArray:
    shear = (E / (2 * (1 + nu)))[..., None, None]
    lame = 2 * shear * nu[..., None, None] / (1 - 2 * nu if thick else 1 - nu)[..., None, None]
    direct = np.array([1, 1, thick, 0], float)
    return lame * np.outer(direct, direct) + shear * np.diag(2 * direct + [0, 0, 0, 1])


def _gradients(geometry: FloatArray, slopes: FloatArray, places: FloatArray) -> tuple[FloatArray, FloatArray]:
    """``slopes`` (q, 2, n) by x and y, (m, q, 2, n), and the Jacobian determinants."""
    (xu, yu), (xv, yv) = ((places[..., 0] @ row.T, places[..., 1] @ row.T) for row in geometry.transpose(1, 0, 2))
    size = xu * yv - yu * xv
    inverse = np.stack([yv, -yu, -xv, xu], axis=2) / np.where(size == 0, 1, size)[..., None]
    # One product for each point, over all the elements: NumPy is slow over many small ones.
    by_point = inverse.transpose(1, 0, 2).reshape(size.shape[1], -1, 2) @ slopes
    return by_point.reshape(*size.shape[::-1], 2, -1).transpose(1, 0, 2, 3), size


def _strain_matrix(gradients: FloatArray) -> FloatArray:
    strain = np.zeros((*gradients.shape[:2], 4, 2 * gradients.shape[3]))
    strain[:, :, 0, 0::2] = strain[:, :, 3, 1::2] = gradients[:, :, 0]
    strain[:, :, 1, 1::2] = strain[:, :, 3, 0::2] = gradients[:, :, 1]
    return strain


def _integral(left: FloatArray, elasticity: FloatArray, right: FloatArray, volumes: FloatArray) -> FloatArray:
    stresses = (elasticity @ right) * volumes[..., None, None]
    return left.reshape(len(left), -1, left.shape[3]).transpose(0, 2, 1) @ stresses.reshape(
        len(left), -1, right.shape[3]
    )


def _uniform_strain(full: Elements, places: FloatArray) -> Elements:
    """One point with the mean strain, and a stiffness against hourglass modes (Flanagan and Belytschko, 1981)."""
    volume, elasticity = full.volumes.sum(axis=1), full.elasticity
    strain = (full.strain * full.volumes[..., None, None]).sum(axis=1) / volume[:, None, None]
    mean = np.stack([strain[:, 0, 0::2], strain[:, 1, 1::2]], axis=1)
    # Abaqus states its stiffness for a pattern of this size.
    pattern = np.array([1.0, -1, 1, -1]) / 4
    mode = pattern - ((pattern @ places)[:, None] @ mean)[:, 0]
    spring = HOURGLASS_SHARE * elasticity[:, 0, 3, 3] * (mean**2).sum(axis=(1, 2)) * volume
    hourglass = np.kron(spring[:, None, None] * mode[:, :, None] * mode[:, None, :], np.eye(2))
    return Elements(strain[:, None], volume[:, None], elasticity, full.heat, hourglass)


def _with_incompatible_modes(
    strain: FloatArray, volumes: FloatArray, places: FloatArray, elasticity: FloatArray, jacobians: FloatArray
) -> FloatArray:
    """Wilson's modes 1 − ξ² and 1 − η², scaled as by Taylor (1976) to pass the patch test, and condensed."""
    points = gauss_rule("quad", 2)[0]
    at_centre, centre_size = _gradients(
        shape("quad", 4).slopes(0 * points), -2 * points[:, :, None] * np.eye(2), places
    )
    modes = _strain_matrix(at_centre * (centre_size / jacobians)[..., None, None])
    own, coupled = (_integral(modes, elasticity, right, volumes) for right in (modes, strain))
    return strain - modes @ np.linalg.solve(own, coupled)[:, None]


def _with_smoothed_dilatation(
    strain: FloatArray, volumes: FloatArray, basis: FloatArray, spread: FloatArray
) -> FloatArray:
    """B-bar: the volume change is replaced by its least-squares fit on ``basis`` (q, p), against locking."""
    dilatation = strain[:, :, 0] + strain[:, :, 1] + strain[:, :, 2]
    return strain + spread[:, None] * (_fitted(dilatation, volumes, basis) - dilatation)[:, :, None]


def _fitted(values: FloatArray, volumes: FloatArray, basis: FloatArray) -> FloatArray:
    weighted = basis.T * volumes[:, None]
    return basis @ np.linalg.solve(weighted @ basis, weighted @ values)
