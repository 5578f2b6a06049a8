"""What the planes that may be critical see of one signal, on top of a static stress if there is one."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fatigue_core.toolkit import FloatArray, as_matrices, principal_values

from ._chain import Chain
from ._memory import Memory
from ._multiaxial import hoffmann_seeger, mises

_TIE = 0.02
"""Planes whose shear is within this share of the largest count as tied, so that rounding does not choose."""
_PAIRS = [0, 0, 1], [2, 1, 2]


class Side(NamedTuple):
    """One plane's view of half of each branch, as (branches, points)."""

    strain: FloatArray
    normal_strain: FloatArray
    stress: FloatArray
    top: FloatArray
    """The normal stress at the signal's highest."""
    counted: FloatArray | bool = True
    """The points at which this plane may be the critical one."""


def uniaxial(varying: FloatArray) -> FloatArray:
    """The largest and the least principal stress (2, n), raised."""
    values = principal_values(varying).T
    return (values * (np.abs(values) > 1e-12 * np.abs(values).max(axis=0)))[::2] * raised_to_mises(values)


def raised_to_mises(principal: FloatArray) -> FloatArray:
    """The factor for a uniaxial parameter: Mises's stress over the largest principal stress, where that is above 1."""
    return np.maximum(mises(principal) / np.abs(principal).max(axis=0).clip(1e-300), 1)


def top_axis(tensors: FloatArray, other: FloatArray) -> FloatArray:
    """Of the largest principal value. Among equal ones, the direction in which ``other`` has the most tension."""
    return np.asarray(np.linalg.eigh(as_matrices(tensors) + _nudge(tensors, other) * as_matrices(other))[1][..., 2])


def along(chain: Chain, memory: Memory, halves: FloatArray, slope: FloatArray, offset: FloatArray | float) -> Side:
    """For the uniaxial elastic stress slope·signal + offset. ``halves`` start with the memory's own."""
    stress, strain = chain.local(halves[:, None] * slope)
    first, from_top = first_loading(memory, slope, offset)
    return Side(strain, strain, stress, chain.local(first)[0] - np.where(from_top, 0, 2 * stress[memory.bottom]))


def first_loading(memory: Memory, slope: FloatArray, offset: FloatArray | float) -> tuple[FloatArray, FloatArray]:
    """The elastic stress that is reached on the cyclic curve, and whether that is at the signal's highest."""
    high, low = memory.levels[0] * slope + offset, memory.levels[memory.bottom] * slope + offset
    return np.where(from_top := np.abs(high) >= np.abs(low), high, low), from_top


class Principal(NamedTuple):
    """In the axes of the varying stress, the largest first."""

    elastic: FloatArray
    halves: FloatArray
    """The local stress and strain over half of each branch: (2, 3, branches, n)."""
    top: FloatArray
    """Both as matrices, at the signal's highest: (2, 3, 3, n)."""


def principal(
    chain: Chain, memory: Memory, halves: FloatArray, varying: FloatArray, static: FloatArray | None
) -> Principal:
    """The first loading is straight to the end of larger Mises stress. From there, only the varying part is felt."""
    high, low, diagonal = memory.levels[0], memory.levels[memory.bottom], np.eye(3)[..., None]
    if static is None:
        values = principal_values(varying)
        values = np.take_along_axis(values, np.argsort(-np.abs(values), axis=1), axis=1).T
        from_top = np.array(abs(high) >= abs(low))
        first = np.array(hoffmann_seeger(chain, values, np.array([[high if from_top else low]]))) * diagonal
    else:
        values, axes = _eigen(varying, static)
        ends = static + high * varying, static + low * varying
        from_top = mises(principal_values(ends[0]).T) >= mises(principal_values(ends[1]).T)
        own, turned = _eigen(np.where(from_top[:, None], *ends), varying)
        local, cosines = np.array(hoffmann_seeger(chain, own, np.ones((1, 1)))), axes.transpose(0, 2, 1) @ turned
        first = np.einsum("nik,qkn,njk->qijn", cosines, local[:, :, 0], cosines)
    steps = np.array(hoffmann_seeger(chain, values, halves[:, None]))
    return Principal(values, steps, first - np.where(from_top, 0, 2 * steps[:, :, memory.bottom, None] * diagonal))


def shear_sides(found: Principal, memory: Memory) -> Iterator[Side]:
    """The planes of largest shear, for a load with no static stress."""
    (stress, strain), top = found.halves, found.top[0]
    # Hoffmann-Seeger parts two equal principal stresses a little, but their planes stay tied.
    shears = (np.abs(own[_PAIRS[0]] - own[_PAIRS[1]]) for own in (strain[:, memory.bottom], found.elastic))
    tied = np.any([own >= (1 - _TIE) * own.max(axis=0) for own in shears], axis=0)
    for i, j, counted in zip(*_PAIRS, tied, strict=True):
        if counted.any():
            normal = (strain[i] + strain[j]) / 2, (stress[i] + stress[j]) / 2
            yield Side(strain[i] - strain[j], *normal, (top[i, i] + top[j, j]) / 2, counted)


def _nudge(tensors: FloatArray, other: FloatArray) -> FloatArray:
    sizes = np.abs(tensors).max(axis=1) + 1e-100, np.abs(other).max(axis=1) + 1e-100
    return (1e-5 * sizes[0] / sizes[1])[:, None, None]


def _eigen(tensors: FloatArray, other: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Principal values (3, n) in falling size, and their axes as columns. ``other`` decides among equal ones."""
    nudged, axes = np.linalg.eigh(as_matrices(tensors) + _nudge(tensors, other) * as_matrices(other))
    values, order = principal_values(tensors)[:, ::-1], np.argsort(-np.abs(nudged), axis=1)
    return np.take_along_axis(values, order, axis=1).T, np.take_along_axis(axes, order[:, None], axis=2)
