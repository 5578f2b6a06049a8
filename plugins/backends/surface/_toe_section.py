"""The structural stress at a toe, from the force and moment that the section through the plate carries.

Stresses at a toe are singular, but the work that they do is not. The weld's side of the section is given a virtual
shift, and a virtual turn, that fade out into the plate; by virtual work ∫σ:∇v over the plate is the section's force,
and its moment. With v interpolated as the elements' displacements are, that is the sum of their nodal forces, which
meets statics on any mesh. No element faces need lie in the section. Along the toe, v falls off as a smooth hat.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from fatigue_core.toolkit import FloatArray, IntArray, as_components

from .._mechanics.shapes import Shape, gauss_rule, rule_with, shape
from ._cells import Filled
from ._toe_sides import PROBES, Ray
from ._weights import point_groups

_TWICE_SHEAR = np.array([1.0, 1, 1, 2, 2, 2])


class _Group(NamedTuple):
    """Like elements, at the points (m, q) of a Gauss rule."""

    elements: IntArray
    nodes: IntArray
    values: FloatArray
    """(q, k) of the shape functions."""
    slopes: FloatArray
    """(m, q, 3, k), times the volume that the point stands for."""
    volumes: FloatArray
    stress: FloatArray
    tree: Any
    radius: float
    balanced: bool
    """Whether these are the solver's own stresses, which are in equilibrium at each node."""


class Sections:
    def __init__(self, filled: Filled, axis: FloatArray | None) -> None:
        self._filled, self._mesh, self._axis = filled, filled.mesh, axis
        self._is_ring = any(own.is_axisymmetric for own in self._mesh.blocks)
        self._groups = [self._group(*own) for own in self._samples()]

    def _samples(self) -> Iterator[tuple[Shape, IntArray, IntArray, int, FloatArray, bool]]:
        field, mesh, values = self._filled.field, self._mesh, self._filled.values
        if field.node is not None:
            cells, table = self._filled.nodal()
            for own in cells:
                order = 2 if own.form.name in ("triangle", "tetra") or own.nodes.shape[1] in (4, 6) else 3
                at = shape(own.form.name, own.rows.shape[1]).values(gauss_rule(own.form.name, order)[0])
                yield own.form, own.elements, own.nodes, order, at @ table[own.rows], False
            return
        owners = mesh.find_elements(field.labels["element"], field.instance)
        for nodes, points, matrix in point_groups(field, mesh, owners, self._filled.bodies[owners]):
            elements, stress = owners[points[:, 0]], values[points]
            form = shape(next(mesh.by_block(elements[:1]))[0].shape, nodes.shape[1])
            order = 3 if points.shape[1] in (9, 27) else 2
            rule = gauss_rule(form.name, order)[0]
            if matrix is None:
                stress = stress.mean(axis=1, keepdims=True).repeat(len(rule), axis=1)
            elif rule_with(form.name, points.shape[1]) is None:
                stress = form.values(rule) @ matrix @ stress
            # One point in a brick leaves out the forces that hold its hourglass modes.
            balanced = matrix is not None or (form.name, nodes.shape[1]) in (("triangle", 3), ("tetra", 4))
            yield form, elements, nodes, order, stress, balanced

    def _group(
        self, form: Shape, elements: IntArray, nodes: IntArray, order: int, stress: FloatArray, balanced: bool
    ) -> _Group:
        (rule, weights), places = gauss_rule(form.name, order), self._mesh.coordinates[nodes]
        jacobians = form.slopes(rule) @ places[:, None]
        if self._axis is not None:
            jacobians = np.concatenate([jacobians, np.broadcast_to(self._axis, (*jacobians.shape[:2], 1, 3))], axis=2)
        volumes = np.abs(np.linalg.det(jacobians)) * weights
        if self._axis is not None and (sections := self._filled.field.sections) is not None and not self._is_ring:
            volumes = volumes * sections[elements, 2:]
        slopes = np.linalg.inv(jacobians)[..., : rule.shape[1]] @ form.slopes(rule) * volumes[..., None, None]
        centres = places.mean(axis=1)
        radius = np.linalg.norm(places - centres[:, None], axis=2).max()
        stress = stress.reshape(*volumes.shape, -1, 6)
        return _Group(elements, nodes, form.values(rule), slopes, volumes, stress, KDTree(centres), radius, balanced)

    def is_sharp(self, ray: Ray) -> bool:
        """Then v fades within one element. Averaged stresses, and a tie's forces, must be kept clear of."""
        shared = np.isin(ray.spots[0].nodes, ray.leg.nodes).any()
        return bool(shared) and all(own.balanced for own in self._groups)

    def stress(self, ray: Ray, mirrored: bool) -> FloatArray:
        """σ_m + σ_b of each case; NaN if the section has no stresses. A ``mirrored`` wall does not bend."""
        frame, sharp = _Frame(ray, self._mesh.coordinates, self._axis is not None), self.is_sharp(ray)
        work, moments = np.zeros((2, self._filled.values.shape[1] // 6)), np.zeros((2, 2))
        crossed = [self._crossed(group, frame, sharp) for group in self._groups]
        first, last = _unbroken(np.concatenate([spans for _, spans in crossed]), frame.tolerance)
        for group, (rows, spans) in zip(self._groups, crossed, strict=True):
            if len(rows := rows[(spans[:, 0] >= first) & (spans[:, 1] <= last)]):
                own = self._work(group, rows, frame, sharp)
                work, moments = work + own[0], moments + own[1]
        # Of a whole wall, the second moment is a third of the area.
        if moments[0, 0] >= 0 or not 0.2 < moments[1, 1] / moments[0, 0] < 0.5:
            return np.full(work.shape[1], np.nan)
        return work[0] / moments[0, 0] if mirrored else np.linalg.solve(moments, work).sum(axis=0)

    def _crossed(self, group: _Group, frame: "_Frame", sharp: bool) -> tuple[IntArray, FloatArray]:
        """The elements that v strains, and from where to where each lies along the toe."""
        ray = frame.ray
        reach = np.linalg.norm([ray.wall / 2, frame.width, 0 if sharp else frame.ramps[-1]]) + 1.2 * group.radius
        rows = np.array(group.tree.query_ball_point(ray.origin - ray.wall / 2 * ray.normal, reach), np.int64)
        hat, away, height, sag = frame.of(places := self._mesh.coordinates[group.nodes[rows]])
        kept = hat.any(axis=1) & frame.fade(away, sharp).any(axis=1) & (away.max(axis=1) > frame.tolerance)
        kept &= np.abs((height - sag).mean(axis=1)) < 1.02
        along = (places[kept] - ray.origin) @ ray.tangent
        return rows[kept], np.c_[along.min(axis=1), along.max(axis=1)]

    def _work(self, group: _Group, rows: IntArray, frame: "_Frame", sharp: bool) -> tuple[FloatArray, FloatArray]:
        """The work of the stresses in the shift and the turn; and that of a unit membrane and bending stress."""
        ray, places = frame.ray, self._mesh.coordinates[group.nodes[rows]]
        hat, away, height, sag = frame.of(places)
        fade = frame.fade(away, sharp)
        # Of an element that the section cuts, only the plate's side does work.
        beyond = np.clip(0.5 + 2 * (away @ group.values.T) / np.ptp(away, axis=1, keepdims=True), 0, 1)
        beyond[away.min(axis=1) >= -frame.tolerance] = 1
        weights = hat[:, None] * (fade[:, None] - 1 + beyond[..., None])
        slopes = group.slopes[rows] * weights[:, :, None]
        turn = height[..., None] * ray.direction - (2 * away / ray.wall)[..., None] * ray.normal
        moves = np.stack([np.broadcast_to(ray.direction, turn.shape), turn])
        gradients = slopes @ moves[:, :, None]
        strains = as_components(gradients + gradients.swapaxes(-1, -2)) / 2 * _TWICE_SHEAR
        level, radii = (height - sag) @ group.values.T, np.ones(beyond.shape)
        if self._is_ring:
            strains *= (places[..., 0] @ group.values.T)[..., None]
            strains[..., 2] += group.volumes[rows] * ((weights * group.values) @ moves[..., :1])[..., 0]
            radii = ray.origin[0] + (level - 1) * ray.wall / 2 * ray.normal[0]
        fibres = ray.direction + (frame.curvature * away @ group.values.T)[..., None] * ray.normal
        along = np.einsum("mqi,mqik->mqk", fibres, slopes)
        rates, shapes = (
            np.stack([along.sum(axis=2), np.einsum("mqk,mk->mq", along, height - sag)]),
            [radii, radii * level],
        )
        return np.einsum("vmqc,mqkc->vk", strains, group.stress[rows]), np.einsum("vmq,wmq->vw", rates, shapes)


def _unbroken(spans: FloatArray, tolerance: float) -> tuple[float, float]:
    """The ends of the stretch about 0 that the spans (m, 2) cover. Metal beyond a gap carries a load of its own."""
    starts, ends = np.sort(spans, axis=0).T
    gaps = ((starts[1:] + ends[:-1]) / 2)[starts[1:] > ends[:-1] + tolerance]
    return gaps[gaps < 0].max(initial=-np.inf), gaps[gaps > 0].min(initial=np.inf)


class _Frame:
    """Coordinates at one node that follow the toe's curve."""

    def __init__(self, ray: Ray, coordinates: FloatArray, is_plane: bool) -> None:
        self.ray, leg = ray, ray.leg
        self._axes = np.array([ray.tangent, ray.direction, ray.normal]).T
        faces = [own for own in (ray.spots[0], ray.backs[0]) if own is not None]
        sizes = np.array([np.ptp(coordinates[own.nodes] @ self._axes, axis=0) for own in faces])
        self.width = 0 if is_plane else 1.5 * max(leg.spacing[ray.at], sizes[:, 0].max(), ray.wall / 4)
        self.tolerance = 0.02 * min(sizes[0, 1], ray.wall)
        start, step = max(PROBES[1] * ray.wall, sizes[0, 1]), max(ray.wall / 2, sizes[0, 1])
        self.ramps = start + step * np.arange(3)
        _, away, drop = (ray.spots[:3][-1].place - ray.origin) @ self._axes
        self.curvature = 2 * drop / away**2 if len(ray.spots) > 1 else 0
        order = np.arange(len(leg.nodes))
        order = np.roll(order, len(order) // 2 - ray.at) if leg.closed else order
        here, turned = int(np.argmax(order == ray.at)), np.flatnonzero(leg.tangents[order] @ ray.tangent < 0.3)
        order = order[turned[turned < here].max(initial=-1) + 1 : turned[turned > here].min(initial=len(order))]
        self._toe = (coordinates[leg.nodes[order]] - coordinates[ray.node]) @ self._axes

    def of(self, places: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
        """The hat, the distance from the section, the height from −1 to 1 in the wall, and a curved wall's sag."""
        along, away, height = np.moveaxis((places - self.ray.origin) @ self._axes, -1, 0)
        away = away - np.interp(along, self._toe[:, 0], self._toe[:, 1])
        height = height - np.interp(along, self._toe[:, 0], self._toe[:, 2])
        hat = (1 - (along / self.width) ** 2).clip(0) ** 2 if self.width else np.ones(along.shape)
        return hat, away, 1 + 2 * height / self.ray.wall, self.curvature * away**2 / self.ray.wall

    def fade(self, away: FloatArray, sharp: bool) -> FloatArray:
        """From 1 to 0, dipping below it so that a pressure on the plate does no work in the turn."""
        if sharp:
            return (away <= self.tolerance).astype(float)
        a, b, c = self.ramps
        near, far = a * a + a * b + b * b, b * b + b * c + c * c
        return np.interp(away, self.ramps, [1, -near / (far - near), 0])
