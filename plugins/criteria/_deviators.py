"""A history's deviatoric path, in five coordinates whose length is the Mises stress."""

import math

import numpy as np

from fatigue_core import History
from fatigue_core.toolkit import FloatArray, as_components, as_matrices, own_axes

_ROOT3 = math.sqrt(3)
_TO_PATH = np.zeros((6, 5))
_TO_PATH[:3, :2] = np.array([[2, 0], [-1, _ROOT3], [-1, -_ROOT3]]) / 2
_TO_PATH[3:, 2:] = _ROOT3 * np.eye(3)
TO_DEVIATOR = np.linalg.pinv(_TO_PATH)


def in_own_axes(history: History) -> tuple[FloatArray, FloatArray]:
    """The stress (n, t, 6) in axes that turn with it, and those axes."""
    axes = own_axes(history.stress)
    return np.ascontiguousarray(
        as_components(axes.transpose(0, 2, 1)[:, None] @ as_matrices(history.stress) @ axes[:, None])
    ), axes


def deviatoric_path(stress: FloatArray) -> FloatArray:
    """(n, t, 5)."""
    return np.ascontiguousarray(np.einsum("ntc,cd->ntd", stress, _TO_PATH))


def mises_sphere(history: History) -> tuple[FloatArray, FloatArray]:
    """The centre (n, 5) of the smallest sphere around the path, and its radius: the Mises amplitude."""
    from ._balls import smallest_spheres

    return smallest_spheres(deviatoric_path(history.stress))
