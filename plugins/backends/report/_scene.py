"""What the picture, the report and the 3D view of one result share, so that each part is worked out once."""

from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import attrs
import numpy as np

from fatigue_core import LifeResult, StressField
from fatigue_core.analysis import PointResult
from fatigue_core.toolkit import FloatArray

from .._shared.mapping import drawable_mesh
from ..surface._hot_spots import find_hot_spots
from ._scales import Scale, scales_of
from ._skin import Skin
from ._views import View, laid_open, view_of
from ._wording import life_in_words

MOST_OUTLINED_FACES = 15_000
_LIFE_EXPONENT = 5
"""Turns a life into something like a stress, to tell peaks apart."""


@attrs.frozen(eq=False)
class Scene:
    points: StressField
    scales: list[Scale]
    spots: list[int]
    """Point indices, the worst first."""
    title: str
    order: FloatArray
    """Where points share a node, that with the lowest of these is shown."""

    @cached_property
    def _opened(self) -> list[Any]:
        return [laid_open(self.points, index) for index in self.spots]

    @cached_property
    def skin(self) -> Skin:
        return Skin.of(self.points, self.order, [faces for own in self._opened if own for faces in own[1]])

    @cached_property
    def views(self) -> list[View]:
        pairs = zip(self.spots, self._opened, strict=True)
        return [opened[0] if opened else view_of(self.skin, self.points, index) for index, opened in pairs]

    @property
    def shown(self) -> Scale:
        """Where every life is infinite, the stress has more to tell."""
        first = self.scales[0]
        endless = first.is_life and first.worst >= 29
        return next(
            (own for own in self.scales if endless and own.name in ("sigma_ea", "strain_amplitude", "rms")), first
        )

    @property
    def is_spatial(self) -> bool:
        """Whether it has faces that do not lie in a plane of the axes."""
        if self.points.coordinates is None or drawable_mesh(self.points) is None:
            return False
        extent = self.skin.extent
        return bool(len(self.skin.triangles) and extent.min() > 1e-9 * extent.max())

    @property
    def is_rasterised(self) -> bool:
        """Whether its file is the still picture. matplotlib would take a second over a large flat mesh.

        It still draws one with values on two faces, or on a few nodes only, such as those of its outline.
        """
        if self.is_spatial:
            return True
        if self.points.coordinates is None:
            return False
        many = sum(len(own.nodes) for own in self.skin.flat) > MOST_OUTLINED_FACES
        return many and not self.skin.bottoms and bool((self.skin.rows >= 0).all())


_scenes: WeakKeyDictionary[PointResult, Scene] = WeakKeyDictionary()


def scene_of(result: PointResult) -> Scene:
    if result not in _scenes:
        scales = scales_of(result)
        order = np.nan_to_num(scales[0].values, nan=np.inf, posinf=np.inf, neginf=-np.inf)
        worst = result.summary.get("location", {}).get("index", int(order.argmin()))
        spots = _spots(result, worst) if isinstance(result, LifeResult) else [worst]
        if "sigma_ea" in result.fields and scales[0].is_life:
            # Among equal lives, infinite ones too, the higher stress is the worse point.
            order = order - 1e-9 * np.arctan(np.nan_to_num(result.fields["sigma_ea"]) / 100)
        order[worst] = -np.inf
        title = f"{life_in_words(result.summary)} at {result.points.describe(worst)}"
        _scenes[result] = Scene(result.points, scales, spots, title, order)
    return _scenes[result]


def safety_scene(result: PointResult) -> Scene | None:
    if result.summary.get("safety_factor") is None or result.points.coordinates is None:
        return None
    scale = next(own for own in scene_of(result).scales if own.name == "safety_factor")
    least = result.summary["safety"]["location"]["index"]
    scale = attrs.evolve(scale, values=result.fields["safety_factor"].clip(max=2 * scale.best))
    title = f"Safety factor {result.summary['safety_factor']:.3g} at {result.points.describe(least)}"
    return Scene(result.points, [scale], [least], title, scale.values)


def rms_scene(result: PointResult) -> Scene | None:
    if result.points.coordinates is None:
        return None
    rms = result.fields["rms"]
    title = f"The highest rms stress is {rms.max():.4g} MPa, at {result.points.describe(most := int(rms.argmax()))}"
    return Scene(result.points, [own for own in scene_of(result).scales if own.name == "rms"], [most], title, -rms)


def _spots(result: LifeResult, worst: int) -> list[int]:
    """The analysis lists them only on a mesh. A total life may have started at another one than the worst."""
    if listed := [own["location"]["index"] for own in result.summary.get("hot_spots", ())]:
        return [worst, *(own for own in listed if own != worst)]
    fields, life = result.fields, result.fields["life"]
    summed = len(result.hot_spot.get("counts", ())) > 1 or "skipped" in fields or "sigma_ea" not in fields
    severity = np.maximum(life, 1e-30) ** (-1 / _LIFE_EXPONENT) if summed else fields["sigma_ea"]
    harmless = (life == np.inf) | (fields.get("skipped", 0) > 0)
    return find_hot_spots(result.points, np.where(harmless, 0, severity), worst)
