"""The inner loops of solid elements."""

from typing import Any

import numpy as np

from ..._shared.loops import loop


def gradients_of(geometry: Any, slopes: Any, places: Any) -> tuple[Any, Any]:
    """``slopes`` (q, 3, n) by x, y and z, as (m, q, n, 3); and the Jacobians' determinants. ``places`` is (m, k, 3)."""
    found, sizes = np.empty((len(places), len(slopes), slopes.shape[2], 3)), np.empty((len(places), len(slopes)))
    _gradients(geometry, slopes, places, np.empty((3, 3)), np.empty((3, 3)), found, sizes)
    return found, sizes


@loop
def _gradients(geometry: Any, slopes: Any, places: Any, jacobian: Any, inverse: Any, found: Any, sizes: Any) -> None:
    for element in range(len(places)):
        for point in range(len(slopes)):
            for row in range(3):
                x = y = z = 0.0
                for node in range(1, places.shape[1]):
                    x += geometry[point, row, node] * (places[element, node, 0] - places[element, 0, 0])
                    y += geometry[point, row, node] * (places[element, node, 1] - places[element, 0, 1])
                    z += geometry[point, row, node] * (places[element, node, 2] - places[element, 0, 2])
                jacobian[row, 0], jacobian[row, 1], jacobian[row, 2] = x, y, z
            for i in range(3):
                for j in range(3):
                    a, b, c, d = (j + 1) % 3, (j + 2) % 3, (i + 1) % 3, (i + 2) % 3
                    inverse[i, j] = jacobian[a, c] * jacobian[b, d] - jacobian[a, d] * jacobian[b, c]
            size = jacobian[0, 0] * inverse[0, 0] + jacobian[0, 1] * inverse[1, 0] + jacobian[0, 2] * inverse[2, 0]
            sizes[element, point], scale = size, 1 / size if size else 0.0
            for node in range(slopes.shape[2]):
                u, v, w = slopes[point, 0, node], slopes[point, 1, node], slopes[point, 2, node]
                for i in range(3):
                    found[element, point, node, i] = scale * (inverse[i, 0] * u + inverse[i, 1] * v + inverse[i, 2] * w)


def upper_pattern(starts: Any, members: Any, count: int) -> tuple[Any, Any]:
    """The CSR pattern of the upper triangle, for elements whose nodes are ``members[starts[e]:starts[e + 1]]``."""
    first = np.cumsum(np.bincount(members + 2, minlength=count + 2))
    rows, columns = np.zeros(count + 1, np.int32), np.empty(count + (np.diff(starts) ** 2 // 2).sum(), np.int32)
    _list_neighbours(starts, members, first, np.empty(len(members), np.int64), np.full(count, -1), rows, columns)
    return rows, columns[: rows[-1]].copy()


@loop
def _list_neighbours(starts: Any, members: Any, first: Any, touching: Any, marks: Any, rows: Any, columns: Any) -> None:
    for element in range(len(starts) - 1):
        for at in range(starts[element], starts[element + 1]):
            touching[first[members[at] + 1]] = element
            first[members[at] + 1] += 1
    size = 0
    for node in range(len(marks)):
        columns[size] = node
        size += 1
        for place in range(first[node], first[node + 1]):
            for at in range(starts[touching[place]], starts[touching[place] + 1]):
                other = members[at]
                if other > node and marks[other] != node:
                    marks[other], slot = node, size
                    while columns[slot - 1] > other:
                        columns[slot] = columns[slot - 1]
                        slot -= 1
                    columns[slot] = other
                    size += 1
        rows[node + 1] = size


@loop
def _triple(array: Any, i: int, j: int, k: int) -> tuple[float, float, float]:
    return array[i, j, k, 0], array[i, j, k, 1], array[i, j, k, 2]


@loop
def _add_triple(blocks: Any, at: int, first: Any, x: float, y: float, z: float) -> None:
    blocks[at, first] += x
    blocks[at, first + 1] += y
    blocks[at, first + 2] += z


def _add_elements(
    rows: Any, columns: Any, blocks: Any, nodes: Any, gradients: Any, shear: Any, lame: Any, vectors: Any, weights: Any
) -> None:
    """Adds isotropic stiffness, with the moduli times each point's volume; and Σ weight·v·vᵀ over ``vectors``."""
    for element in range(len(nodes)):
        for a in range(nodes.shape[1]):
            row = nodes[element, a]
            for b in range(nodes.shape[1]):
                if nodes[element, b] < row:
                    continue
                xx = xy = xz = yx = yy = yz = zx = zy = zz = 0.0
                for point in range(gradients.shape[1]):
                    ax, ay, az = _triple(gradients, element, point, a)
                    bx, by, bz = _triple(gradients, element, point, b)
                    mu, la = shear[element, point], lame[element, point]
                    both = mu * (ax * bx + ay * by + az * bz)
                    xx += (la + mu) * ax * bx + both
                    yy += (la + mu) * ay * by + both
                    zz += (la + mu) * az * bz + both
                    xy += la * ax * by + mu * ay * bx
                    yx += la * ay * bx + mu * ax * by
                    xz += la * ax * bz + mu * az * bx
                    zx += la * az * bx + mu * ax * bz
                    yz += la * ay * bz + mu * az * by
                    zy += la * az * by + mu * ay * bz
                for own in range(vectors.shape[1]):
                    ax, ay, az = _triple(vectors, element, own, a)
                    bx, by, bz = _triple(vectors, element, own, b)
                    ax, ay, az = weights[element, own] * ax, weights[element, own] * ay, weights[element, own] * az
                    xx, xy, xz = xx + ax * bx, xy + ax * by, xz + ax * bz
                    yx, yy, yz = yx + ay * bx, yy + ay * by, yz + ay * bz
                    zx, zy, zz = zx + az * bx, zy + az * by, zz + az * bz
                at, length = rows[row], rows[row + 1] - rows[row]
                while length > 1:
                    half = length >> 1
                    at += half * (columns[at + half] <= nodes[element, b])
                    length -= half
                share = 0.5 if nodes[element, b] == row else 1.0
                # Plain constants would have it compiled once for each.
                _add_triple(blocks, at, np.int64(0), share * xx, share * xy, share * xz)
                _add_triple(blocks, at, np.int64(3), share * yx, share * yy, share * yz)
                _add_triple(blocks, at, np.int64(6), share * zx, share * zy, share * zz)


add_elements = loop(_add_elements, fastmath={"contract"})
