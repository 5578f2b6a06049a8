"""Where on a model a crack starts."""

from collections.abc import Iterator, Sequence
from functools import cache, partial
from typing import Any

import attrs
import numpy as np

from fatigue_core import Cycle, FatigueError, StressField, fe
from fatigue_core.analysis import BadKeyError, build_model, open_ledger
from fatigue_core.toolkit import FloatArray, as_components, as_matrices, progress, warn

from .._shared.subsurface import outer_instants, widest_swings
from ..life._cases import Cases
from ._site import Site, Wall

_ALIKE = 0.99
"""Of the peak's stress. Among such places, the crack takes the one farthest from edges, supports and loads."""
_NEARLY_ALIKE = 0.95
"""A notch across a plate peaks slightly near its edges. The crack then takes the middle, with the peak's stress."""
_EVEN, _LEAST_PLATEAU = 0.02, 0.3
"""A part is evenly stressed if this share of its points are so close to one value."""
_LEANING = 0.3
"""The sine of an angle between the principal stress and the surface."""
_LEAST_OPENING, _MOST_FACES = 0.7, 6
"""A crack that feels a smaller share of its place's stress is tried on other faces."""
_RIVAL = 0.4
"""Of the hot spot's stress: the least at which another place or plane is looked at."""
_MADE_BY_THE_MODEL = {"support", "point load", "tie or coupling"}


def severities(cases: FloatArray, instants: FloatArray, rank: int = 0) -> tuple[FloatArray, FloatArray]:
    """For each point, √(σ_max·Δσ) of the tension on the worst principal plane of its widest swing; and its normal.

    A ``rank`` of 1 gives the second worst plane.
    """
    ways = np.linalg.eigh(as_matrices(widest_swings(cases, instants)))[1].swapaxes(1, 2)
    pulls = np.einsum("nkij,npi,npj->npk", as_matrices(cases), ways, ways, optimize=True) @ instants
    high, low = pulls.max(axis=2).clip(0), pulls.min(axis=2).clip(0)
    # Where nothing is in tension, the widest swing still gives a place and a plane.
    severity = np.sqrt(high * (high - low)) + 1e-6 * np.ptp(pulls, axis=2)
    chosen = np.arange(len(ways)), np.argsort(-severity, kind="stable")[:, rank]
    return severity[chosen], ways[chosen]


def is_pulled(cases: FloatArray, course: FloatArray | None) -> Any:
    """Whether each point's largest tension is about as large as its largest compression, or more."""
    high, low = np.zeros((2, len(cases)))
    for weights in outer_instants(course, cases.shape[1]).T:
        principal = Cycle(weights @ cases, 0).principal
        high, low = np.maximum(high, principal.max(axis=1)), np.minimum(low, principal.min(axis=1))
    return high >= -0.9 * low


class Places:
    """A model's surface. A ``cycle`` (cases, t) has the weights on the cases at the instants that decide the place."""

    def __init__(self, cases: Cases, instants: FloatArray) -> None:
        points, whole, surface = cases.points, cases.whole, build_model("position", "surface").model
        if whole is None or points.mesh is None or not points.mesh.blocks or points.coordinates is None:
            raise BadKeyError("source", "has no mesh to put the crack on; give the deck as source.mesh")
        self.cases, self.instants, self._places = cases, instants, points.coordinates
        self._faces, self._walls = surface.faces(points), cache(partial(surface.walls, whole.points, whole.stress))
        self._severities: dict[bytes, FloatArray] = {}

    def nearest(self, at: Sequence[float]) -> Any:
        apart = np.linalg.norm(self._places - at, axis=1)
        return apart <= apart.min() * (1 + 1e-9)

    def site(self, cycle: FloatArray, at: Sequence[float] | None, among: Any, is_typed: bool) -> Site:
        """At ``at``; or else at the hot spot of the points, or of those ``among`` them."""
        severity = self._severity(cycle)
        with open_ledger() as ledger:
            if at is None:
                index, wall = self._hottest(cycle, among)
            else:
                index = int(np.where(self.nearest(at), severity, -1).argmax())
                wall = self._wall(np.array(at), index, cycle)
                if is_typed and (gap := np.linalg.norm(wall.origin - at)) > max(
                    0.25 * (wall.thickness or np.inf), 1e-9
                ):
                    warn(
                        f"crack.at is {gap:.4g} mm from the surface. The crack was put at the nearest place; check the"
                        " units."
                    )
            cases, location = self.cases, self.cases.points.location(index)
            spot = _spots(cases, np.eye(1, len(severity), index)[0], index)[0]
        if np.linalg.norm(wall.origin - self._places[index]) > 1e-6 * sum(wall.sides):
            location = {"coordinates": wall.origin.tolist()}
        solved = [cases.field(own).solved for own in range(cases.stress.shape[1])]
        pressed = any(isinstance(load, fe.Pressure) for own in solved if own for load in own.model.loads)
        known, notes = pressed if all(solved) else None, list(ledger.warnings)
        return Site(wall=wall, location=location, instants=self.instants, spot=spot, pressed=known, notes=notes)

    def rivals(self, site: Site, cycle: FloatArray, elsewhere: bool) -> Iterator[Site]:
        """For trials: the site's second plane; and ``elsewhere``, the other hot spots that the model did not make."""
        severity, first, surface = self._severity(cycle), site.spot["location"]["index"], site.wall.profile[:1]
        least = _RIVAL * severities(surface, cycle)[0][0]
        starts = [(site.wall.origin, first, 1)] if severities(surface, cycle, 1)[0][0] > least else []
        if elsewhere:
            loaded, last = _loaded_points(self.cases), severity[first]
            with open_ledger():
                spots = _spots(self.cases, np.where(severity > least, severity, 0), first)[1:]
            for index in (own["location"]["index"] for own in spots if not _MADE_BY_THE_MODEL & set(own["on"])):
                # Equal spots are mirror images.
                if not loaded[index] and abs(severity[index] - last) > 1e-4 * last:
                    starts.append((self._places[index], index, 0))
                    last = severity[index]
        for place, index, rank in starts:
            try:
                wall = self._wall(place, index, cycle, rank)
                yield attrs.evolve(site, wall=wall if rank else self._centred(wall, index, cycle))
            except FatigueError:
                continue

    def _severity(self, cycle: FloatArray) -> FloatArray:
        if (key := cycle.tobytes()) not in self._severities:
            parts = np.array_split(self.cases.stress, 1 + len(self._places) // 20_000)
            found = []
            with progress("Finding the hot spot", len(parts)) as tick:
                for part in parts:
                    found.append(severities(part, cycle)[0])
                    tick(1)
            self._severities[key] = np.concatenate(found)
        return self._severities[key]

    def _hottest(self, cycle: FloatArray, among: Any) -> tuple[int, Wall]:
        severity = self._severity(cycle)
        if among is not None:
            severity = np.where(among, severity + 1e-300, 0)
        level = severity.max() if among is not None else _level_past_supports(self.cases, severity)
        found: list[tuple[float, int, Wall]] = []
        for _ in range(_MOST_FACES):
            try:
                wall = self._wall(self._places[index := self._clearest(severity, level)], index, cycle)
            except FatigueError:
                if not found:
                    raise
                break
            found.append((wall.severity(cycle), index, wall))
            # A loaded end, a cut or a joint is pulled across itself, which opens no crack that goes into it.
            on_face = np.abs((self._places - wall.origin) @ wall.inward) < 1e-3 * (wall.thickness or 0)
            severity = np.where(on_face | (severity > level / _ALIKE), 0, severity)
            if not found[-1][0] < _LEAST_OPENING * level or (level := severity.max()) <= found[-1][0]:
                break
        _, index, wall = max(found, key=lambda own: own[0])
        return index, self._centred(wall, index, cycle)

    def _clearest(self, severity: FloatArray, level: float) -> int:
        rows = np.flatnonzero(np.abs(severity - level) <= (1 - _ALIKE) * level)
        clearance = self._walls(bool(self._faces[rows[0]])).clearance(self._places[rows])
        # Clear places are alike too, so that the stress decides among them.
        rows = rows[clearance >= 0.9 * clearance.max()]
        return int(rows[np.abs(severity[rows] - level).argmin()])

    def _stress(self, place: FloatArray, index: int) -> FloatArray:
        """On the kind of wall and the face that the point ``index`` is on."""
        return self._walls(bool(face := int(self._faces[index]))).stress(place, face)

    def _wall(self, place: FloatArray, index: int, cycle: FloatArray, rank: int = 0) -> Wall:
        if np.isnan(stress := self._stress(place, index)).any():
            raise BadKeyError("crack.at", f"the source has no stresses at {np.round(place, 3).tolist()}")
        normal, face = severities(stress[None], cycle, rank)[1][0], int(self._faces[index])
        section = partial(self._walls(bool(face)).section, place, face=face)
        if abs(normal @ (wall := Wall(**section(normal))).inward) < _LEANING:
            return wall
        # As under a load or a joint. A crack is normal to its face, so only the stress along that opens it. At an
        # edge, the stress across this face is along the next.
        flat = np.eye(3) - np.outer(wall.inward, wall.inward)
        normal = severities(as_components(flat @ as_matrices(stress) @ flat)[None], cycle, rank)[1][0]
        return max((Wall(**section(own)) for own in (normal, wall.inward)), key=lambda own: own.severity(cycle))

    def _centred(self, wall: Wall, index: int, cycle: FloatArray) -> Wall:
        if wall.round or abs(shift := (wall.sides[1] - wall.sides[0]) / 2) <= 1e-3 * sum(wall.sides):
            return wall
        ends = np.array([wall.profile[0], self._stress(middle := wall.origin + shift * wall.along, index)])
        passed = wall.beside[(wall.offsets * shift > 0) & (np.abs(wall.offsets) < abs(shift))]
        if not np.isfinite(way := np.concatenate([ends, passed])).all():
            return wall
        found = severities(way, cycle)[0]
        if not found.min() >= _NEARLY_ALIKE * found[0] > 0:
            return wall
        wall = self._wall(middle, index, cycle)
        gain = max(self._severity(cycle)[index] / severities(wall.profile[:1], cycle)[0][0], 1)
        return attrs.evolve(wall, profile=gain * wall.profile, beside=gain * wall.beside)


def _spots(cases: Cases, severity: FloatArray, worst: int) -> list[dict[str, Any]]:
    def leading(index: int) -> list[StressField]:
        return [cases.field(int(np.linalg.norm(cases.stress[index], axis=1).argmax()))]

    return build_model("position", "surface").model.hot_spots(cases.points, severity, worst, leading)


def _loaded_points(cases: Cases) -> Any:
    """Those that bear a nodal force. Equal forces on a face's nodes overload its corners."""
    points, solved = cases.points, [cases.field(own).solved for own in range(cases.stress.shape[1])]
    nodes = [load.nodes for own in solved if own for load in own.model.loads if isinstance(load, fe.Force)]
    if not nodes or points.node is None or points.mesh is None:
        return np.zeros(len(points), bool)
    return np.isin(points.mesh.find_nodes(points.node, points.instance), np.concatenate(nodes))


def _level_past_supports(cases: Cases, severity: FloatArray) -> float:
    """The peak; or the level of an evenly stressed face, if only supports and loads raise the stress above that."""
    peak = float(severity.max())
    ordered = np.sort(severity[severity > 0.4 * severity.max()])
    counts = ordered.searchsorted(ordered * (1 + _EVEN)) - np.arange(len(ordered))
    if counts.max(initial=0) < _LEAST_PLATEAU * (severity > 1e-3 * severity.max()).sum() or not len(ordered):
        return peak
    # The most even third of those: near a clamp, the stress is still a little off.
    even, third = ordered[counts.argmax() :][: counts.max()], counts.max() // 3
    first = int((even[third:] - even[: len(even) - third]).argmin())
    level = float(even[first + third // 2])
    if level >= _ALIKE * severity.max():
        return peak
    spots = _spots(cases, severity, int(severity.argmax()))
    loaded = _loaded_points(cases)
    made = [
        bool(own["on"] or loaded[own["location"]["index"]]) and set(own["on"]) <= _MADE_BY_THE_MODEL for own in spots
    ]
    real = [severity[own["location"]["index"]] for own, artefact in zip(spots, made, strict=True) if not artefact]
    if not made[0] or max(real, default=0) > 1.1 * level:
        return peak
    cause = (spots[0]["on"] or ["loaded node"])[0]
    warn(
        f"The stress peaks on a {cause} at {cases.points.describe(int(severity.argmax()))},"
        f" {severity.max() / level - 1:.0%} above that of the evenly stressed face where the crack was put. If the part"
        " can crack there, its life is shorter: give that place as crack.at."
    )
    return level
