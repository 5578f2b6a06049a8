"""The axes that Nastran gives its elements, after its Quick Reference Guide. They are the columns of (n, 3, 3)."""

import numpy as np

from fatigue_core import ElementBlock
from fatigue_core.toolkit import FloatArray, IntArray

from .._shared.vectors import unit

_SLOPES = {
    # At each corner and then the centre: the nodes' weights in the tangents along ξ and η, up to a factor.
    3: np.array(
        [
            [[-3, -1, 0, 4, 0, 0], [-3, 0, -1, 0, 0, 4]],
            [[1, 3, 0, -4, 0, 0], [1, 0, -1, -4, 4, 0]],
            [[1, -1, 0, 0, 4, -4], [1, 0, 3, 0, 0, -4]],
            [[-1, 1, 0, 0, 4, -4], [-1, 0, 1, -4, 4, 0]],
        ],
        float,
    ),
    4: np.array(
        [
            [[-3, -1, 0, 0, 4, 0, 0, 0], [-3, 0, 0, -1, 0, 0, 0, 4]],
            [[1, 3, 0, 0, -4, 0, 0, 0], [0, -3, -1, 0, 0, 4, 0, 0]],
            [[0, 0, 3, 1, 0, 0, -4, 0], [0, 1, 3, 0, 0, -4, 0, 0]],
            [[0, 0, -1, -3, 0, 0, 4, 0], [1, 0, 0, 3, 0, 0, 0, -4]],
            [[0, 0, 0, 0, 0, 1, 0, -1], [0, 0, 0, 0, -1, 0, 1, 0]],
        ],
        float,
    ),
}
_SPANS = {
    # The corners' weights in the vectors R, S and T, which join the middles of opposite faces or edges.
    "hexahedron": np.array([[-1, 1, 1, -1] * 2, [-1, -1, 1, 1] * 2, [-1] * 4 + [1] * 4], float),
    "tetra": np.array([[-1, -1, 1, 1], [-1, 1, -1, 1], [-1, 1, 1, -1]], float),
}
SOLIDS_WITH_AXES = tuple(_SPANS)


def solid_axes(shape: str, corners: FloatArray) -> FloatArray:
    """The axes nearest to R, S and T: in them, those three make a symmetric matrix."""
    left, _, right = np.linalg.svd((_SPANS[shape] @ corners).swapaxes(1, 2))
    return np.asarray(left @ right)


def shell_axes(
    coordinates: FloatArray, block: ElementBlock, rows: IntArray, corners: IntArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The element's x, the direction that a material angle counts from, and the normal.

    A flat quadrilateral's x bisects its diagonals, and a flat triangle's follows its first edge. The axes of CQUAD8 and
    CTRIA6 follow the surface's tangents at each of ``corners``; −1 is the centre.
    """
    count = block.corners.shape[1]
    if block.type in ("CQUAD8", "CTRIA6"):
        places = coordinates[block.nodes[rows]]
        if places.shape[1] == count:
            places = np.concatenate([places, (places + np.roll(places, -1, axis=1)) / 2], axis=1)
        along, across = unit(np.einsum("nik,nkj->inj", _SLOPES[count][corners], places[:, : 2 * count]))
        x = along if count == 3 else unit(along + across) + unit(along - across)
        return unit(x), along, unit(np.cross(along, across))
    places = coordinates[block.corners]
    edge = unit(places[:, 1] - places[:, 0])
    first, second = unit(places[:, 2] - places[:, 0]), unit(places[:, 3 % count] - places[:, 1])
    return (edge if count == 3 else unit(first - second))[rows], edge[rows], unit(np.cross(first, second))[rows]


def in_plane(direction: FloatArray, normal: FloatArray, degrees: FloatArray | float = 0.0) -> FloatArray:
    """Axes whose x is ``direction``, projected on the plane and then turned about its normal."""
    y = unit(np.cross(normal, direction))
    angle = np.radians(degrees)[..., None]
    x = np.cos(angle) * np.cross(y, normal) + np.sin(angle) * y
    return np.stack([x, np.cross(normal, x), normal], axis=2)
