"""The data of the 3D view, which drawing.js unpacks."""

import base64
import zlib
from typing import Any

import numpy as np

from fatigue_core import Cycle
from fatigue_core.analysis import PointResult

from .._shared.boundary import TRIANGLES
from .._shared.tensors import COMPONENTS
from ._scales import COLOURS, NO_VALUE, SECTION, Scale, rising
from ._scene import scene_of
from ._skin import Skin

_GRID = 2**21
"""Steps along the part's largest extent: half a micrometre in a metre."""
_MOST_FIELDS = 10


class _Packer:
    """Columns of 32-bit words. Each byte of theirs is stored apart, as the high ones hardly change."""

    def __init__(self) -> None:
        self.planes: list[bytes] = []
        self.size = 0

    def _add(self, words: Any, kind: str) -> dict[str, Any]:
        self.planes.append(words.astype("<u4").view(np.uint8).reshape(-1, 4).T.tobytes())
        self.size += 4 * len(words)
        return {"kind": kind, "at": self.size - 4 * len(words), "count": len(words)}

    def whole(self, values: Any) -> dict[str, Any]:
        """As steps from each to the next, with the sign in the lowest bit."""
        steps = np.diff(np.ravel(values), prepend=0).astype(np.int32)
        return self._add((steps << 1) ^ (steps >> 31), "whole")

    def real(self, values: Any) -> dict[str, Any]:
        """To five digits."""
        with np.errstate(over="ignore"):
            words = values.astype(np.float32).view(np.uint32)
        return self._add((words + np.uint32(0x40)) & np.uint32(0xFFFFFF80), "real")

    def text(self) -> str:
        return base64.b64encode(zlib.compress(b"".join(self.planes), 1)).decode()


def viewer_data(result: PointResult) -> dict[str, Any] | None:
    if result.points.coordinates is None or not result.fields:
        return None
    scene, pack = scene_of(result), _Packer()
    skin, points = scene.skin, result.points
    origin, size = skin.box[0], float(skin.extent.max()) or 1.0
    known, rows = skin.rows >= 0, skin.rows.clip(0)

    def shown(values: Any) -> Any:
        return np.where(known, values, np.nan)

    def field(scale: Scale, values: Any) -> dict[str, Any]:
        own = {key: getattr(scale, key) for key in ("name", "label", "worst", "best", "ticks", "is_life")}
        return own | {"values": pack.real(values)}

    fields = []
    for own in scene.scales[:_MOST_FIELDS]:
        values = np.where(np.isnan(own.values[rows]), np.nan, np.asarray(result.fields[own.name], float)[rows])
        fields.append(field(own, shown(values)))
    factor, note = _stress_scale(result.summary.get("load"))
    cycle = Cycle(factor * points.stress[rows], 0)
    stresses = {"Mises": cycle.mises, "largest principal": cycle.principal[:, 0]}
    stresses |= dict(zip(COMPONENTS, cycle.stress.T, strict=True))
    fields += [field(rising(name, f"{name} (MPa)", shown(own)), shown(own)) for name, own in stresses.items()]
    spots = [
        {
            "place": (view.place - origin) / size,
            "axes": view.axes,
            "reach": view.reach / size,
            "cut": None if view.cut is None else view.cut / size,
            "inside": view.inside,
            "vertex": next(iter(np.flatnonzero(skin.rows == index)), None),
            "label": points.describe(index),
        }
        for index, view in zip(scene.spots, scene.views, strict=True)
    ]
    data = {
        "origin": origin.tolist(),
        "size": size,
        "grid": _GRID,
        "places": [pack.whole(np.rint(own * _GRID / size)) for own in (skin.places - origin).T],
        "faces": [
            {"corners": own.corners, "width": own.nodes.shape[1], "nodes": pack.whole(own.nodes)} for own in skin.faces
        ],
        "patterns": TRIANGLES,
        "flat": bool(skin.extent.min() <= 1e-9 * size) and not skin.bottoms,
        "one_sided": bool(skin.bottoms),
        "edge": _usual_edge(skin) / size,
        "solid": skin.solid_triangles,
        "creases": pack.whole(skin.lines[1]),
        "known": pack.whole(known.astype(np.int64)),
        "labels": [_label(pack, name, own[rows]) for name, own in points.labels.items()]
        or [_label(pack, "row", rows + 1)],
        "at_vertices": points.node is not None or not len(skin.triangles),
        "fields": fields,
        "own_fields": len(fields) - len(stresses),
        "first": scene.scales.index(scene.shown),
        "note": note,
        "spots": [{key: np.asarray(own).tolist() for key, own in spot.items()} for spot in spots],
        "colours": {"scale": COLOURS, "none": NO_VALUE, "section": SECTION},
    }
    return data | {"packed": pack.text()}


def _usual_edge(skin: Skin) -> float:
    ends = skin.places[skin.lines[0]]
    lengths = np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1)
    return float(np.median(lengths)) if len(lengths) else 0.0


def _label(pack: _Packer, name: str, values: Any) -> dict[str, Any]:
    """A point that lacks this label has −1, or an empty name."""
    title = name.replace("_", " ")
    if values.dtype != object and np.abs(values).max() < 2**30:
        return {"title": title, "values": pack.whole(values)}
    names: dict[Any, int] = {}
    codes = np.array([names.setdefault(own, len(names)) for own in values.tolist()])
    return {"title": title, "values": pack.whole(codes), "names": [str(own or "") for own in names]}


def _stress_scale(load: Any) -> tuple[float, str]:
    """The factor on the points' stresses, and what they then are."""
    if not isinstance(load, dict):
        return 1.0, "Stress in MPa"
    if load.get("damping") is not None:
        return 1.0, "Stress in MPa of the leading mode alone, at its rms"
    if "interpolation" in load or "psd" in load or "signal" in load:
        return 1.0, "Stress in MPa, under a unit load"
    if "channels" in load or "frames" in load:
        return 1.0, "Stress in MPa, when the worst spot peaks"
    if "R" in load:
        return load.get("scale", 1.0), "Stress in MPa, times the load's scale"
    return 1.0, "Stress in MPa, before any scale"
