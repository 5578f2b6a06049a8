"""Nastran's coordinate systems: rectangular, cylindrical and spherical, each given by three points in another."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from fatigue_core import FatigueError
from fatigue_core.toolkit import FloatArray

from .._shared.vectors import unit

_DEEPEST = 100


@attrs.frozen(eq=False)
class System:
    form: str
    """R, C or S."""
    origin: FloatArray
    axes: FloatArray
    """Its columns are the unit vectors, in the basic system."""

    def to_basic(self, points: FloatArray) -> FloatArray:
        """``points`` are x, y, z; or R, θ, z; or R, θ, φ with θ from the z axis. Angles are in degrees."""
        if self.form != "R":
            radius, theta, phi = points[:, 0], np.radians(points[:, 1]), np.radians(points[:, 2])
            if self.form == "C":
                points = np.column_stack([radius * np.cos(theta), radius * np.sin(theta), points[:, 2]])
            else:
                across = radius * np.sin(theta)
                points = np.column_stack([across * np.cos(phi), across * np.sin(phi), radius * np.cos(theta)])
        return self.origin + points @ self.axes.T

    def axes_at(self, places: FloatArray) -> FloatArray:
        """(n, 3, 3) whose columns are the directions in which the three coordinates grow."""
        if self.form == "R":
            return np.broadcast_to(self.axes, (len(places), 3, 3))
        x, y, z = ((places - self.origin) @ self.axes).T
        turn, tilt, zero = np.arctan2(y, x), np.arctan2(np.hypot(x, y), z), np.zeros(len(x))
        outward = np.column_stack([np.cos(turn), np.sin(turn), zero])
        around = np.column_stack([-np.sin(turn), np.cos(turn), zero])
        up = np.column_stack([zero, zero, zero + 1])
        if self.form == "C":
            return self.axes @ np.stack([outward, around, up], axis=2)
        sine, cosine = np.sin(tilt)[:, None], np.cos(tilt)[:, None]
        return self.axes @ np.stack([sine * outward + cosine * up, cosine * outward - sine * up, around], axis=2)


@attrs.define
class Systems:
    by_points: dict[int, tuple[str, int, FloatArray]] = attrs.Factory(dict)
    """CORD2: the form, the system that the points are given in, and the (3, 3) points."""
    by_nodes: dict[int, tuple[str, list[int]]] = attrs.Factory(dict)
    """CORD1: the form and three nodes."""

    def resolver(self, node: Callable[[int], tuple[int, Any]]) -> Callable[[int], System]:
        """``node`` gives a node's system and its coordinates in it."""
        known = {0: System("R", np.zeros(3), np.eye(3))}

        def resolve(number: int, depth: int = 0) -> System:
            if number in known:
                return known[number]
            if depth > _DEEPEST:
                raise FatigueError(f"the coordinate system {number} rests on itself, or on over {_DEEPEST} others")
            if number in self.by_points:
                form, parent, points = self.by_points[number]
                given = [(parent, point) for point in points]
            elif number in self.by_nodes:
                form, given = self.by_nodes[number][0], list(map(node, self.by_nodes[number][1]))
            else:
                raise FatigueError(f"no CORD1 or CORD2 entry defines the coordinate system {number}")
            origin, on_z, in_xz = (resolve(parent, depth + 1).to_basic(point[None])[0] for parent, point in given)
            z = unit(on_z - origin)
            y = np.cross(z, unit(in_xz - origin))
            if not np.linalg.norm(y) > 1e-9:
                raise FatigueError(f"the three points of the coordinate system {number} lie on one line")
            known[number] = System(form, origin, np.column_stack([np.cross(unit(y), z), unit(y), z]))
            return known[number]

        return resolve
