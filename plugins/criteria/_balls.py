"""The smallest circle or sphere around a path. Importing this loads numba.

Both keep the few points that support the ball, add the farthest other one, and try every subset that holds it.
"""

import math
from typing import Any

import numpy as np

from fatigue_core.toolkit import kernel

_SLACK = 1 + 1e-11
_MOST_PIVOTS = 300


@kernel
def smallest_circle(x: Any, y: Any) -> float:
    """Its radius."""
    ax = bx = cx = centre_x = x[0]
    ay = by = cy = centre_y = y[0]
    square = farthest = 0.0
    for _ in range(_MOST_PIVOTS):
        farthest, new = 0.0, 0
        for i in range(len(x)):
            distance = (x[i] - centre_x) ** 2 + (y[i] - centre_y) ** 2
            if distance > farthest:
                farthest, new = distance, i
        if farthest <= square * _SLACK:
            break
        px, py = x[new], y[new]
        us, vs = (ax - px, bx - px, cx - px), (ay - py, by - py, cy - py)
        before, square, best_u, best_v, first, second = square, math.inf, 0.0, 0.0, 0, 0
        for i in range(3):
            for j in range(i, 3):
                u, v, area = us[i] / 2, vs[i] / 2, 2 * (us[i] * vs[j] - us[j] * vs[i])
                if area != 0:
                    one, other = us[i] ** 2 + vs[i] ** 2, us[j] ** 2 + vs[j] ** 2
                    u, v = (one * vs[j] - other * vs[i]) / area, (other * us[i] - one * us[j]) / area
                reach = u * u + v * v
                for k in range(3):
                    reach = max(reach, (us[k] - u) ** 2 + (vs[k] - v) ** 2)
                if reach < square:
                    square, best_u, best_v, first, second = reach, u, v, i, j
        if square <= before and farthest < square * (1 + 1e-7):
            break
        centre_x, centre_y = px + best_u, py + best_v
        ax, ay, bx, by, cx, cy = px + us[first], py + vs[first], px + us[second], py + vs[second], px, py
    return math.sqrt(farthest)


@kernel
def _circumcentre(support: Any, count: int, subset: int, basis: Any, centre: Any) -> bool:
    """Of the origin and the chosen rows, within their span; False if they are not independent."""
    centre[:], used = 0, 0
    for row in range(count):
        if subset >> row & 1:
            length, wanted = 0.0, 0.0
            for axis in range(5):
                basis[used, axis] = support[row, axis]
                length += support[row, axis] ** 2
                wanted += support[row, axis] * (support[row, axis] / 2 - centre[axis])
            for earlier in range(used):
                along = 0.0
                for axis in range(5):
                    along += basis[earlier, axis] * basis[used, axis]
                for axis in range(5):
                    basis[used, axis] -= along * basis[earlier, axis]
            rest = 0.0
            for axis in range(5):
                rest += basis[used, axis] ** 2
            if rest <= 1e-18 * length:
                return False
            for axis in range(5):
                centre[axis] += wanted / rest * basis[used, axis]
                basis[used, axis] /= math.sqrt(rest)
            used += 1
    return True


@kernel
def _farthest(points: Any, count: int, centre: Any) -> tuple[float, int]:
    farthest, found = 0.0, 0
    for row in range(count):
        distance = 0.0
        for axis in range(5):
            distance += (points[row, axis] - centre[axis]) ** 2
        if distance > farthest:
            farthest, found = distance, row
    return farthest, found


@kernel
def smallest_spheres(paths: Any) -> tuple[Any, Any]:
    """The centres (n, 5) and radii of paths (n, t, 5)."""
    centres, radii = np.empty((len(paths), 5)), np.empty(len(paths))
    support, basis, trial, best = np.empty((8, 5)), np.empty((8, 5)), np.empty(5), np.empty(5)
    for point in range(len(paths)):
        path, centre, count, square = paths[point], centres[point], 1, 0.0
        for axis in range(5):
            support[0, axis] = centre[axis] = path[0, axis]
        for _ in range(_MOST_PIVOTS):
            farthest, new = _farthest(path, len(path), centre)
            radii[point] = math.sqrt(farthest)
            if farthest <= square * _SLACK:
                break
            for row in range(count):
                for axis in range(5):
                    support[row, axis] -= path[new, axis]
            square, chosen = math.inf, 0
            for subset in range(1, 2**count):
                if _circumcentre(support, count, subset, basis, trial):
                    own = trial[0] ** 2 + trial[1] ** 2 + trial[2] ** 2 + trial[3] ** 2 + trial[4] ** 2
                    reach = max(_farthest(support, count, trial)[0], own)
                    if reach < square:
                        square, chosen = reach, subset
                        trial, best = best, trial
            kept = 0
            for row in range(count):
                if chosen >> row & 1 and kept < 5:
                    for axis in range(5):
                        support[kept, axis] = support[row, axis] + path[new, axis]
                    kept += 1
            for axis in range(5):
                support[kept, axis], centre[axis] = path[new, axis], best[axis] + path[new, axis]
            count = kept + 1
    return centres, radii
