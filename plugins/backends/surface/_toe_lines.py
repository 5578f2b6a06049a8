"""A set of toe nodes, put in order along the edges that join them."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, pairwise

import attrs
import numpy as np

from fatigue_core.toolkit import FloatArray, IntArray

from .._shared.boundary import area_vectors
from .._shared.vectors import unit
from ._toe_skin import Skin

_CORNER, _CREASE = np.cos(np.radians([35, 20]))
Edge = tuple[int, int]


@attrs.frozen(eq=False)
class Leg:
    """A smooth stretch of a line. A closed one does not repeat its first node."""

    line: int
    nodes: IntArray
    distance: FloatArray
    tangents: FloatArray
    spacing: FloatArray
    """The length of the longest element edge at each node."""
    closed: bool = False


def legs_of(skin: Skin, toe: IntArray) -> list[Leg]:
    """Nodes that lie on no edge of the toe are left out."""
    if skin.axis is not None:
        outer = toe[np.isin(toe, np.concatenate([own.nodes.ravel() for own in skin.groups]))]
        return [Leg(n, own, np.zeros(1), skin.axis[None], np.zeros(1)) for n, own in enumerate(outer[:, None])]
    middles, legs = _edges(skin, set(toe.tolist())), list[Leg]()
    for line, corners in enumerate(_chains(list(middles))):
        nodes, spacing = [corners[0]], [0.0]
        for first, second in pairwise(corners):
            size = float(np.linalg.norm(skin.mesh.coordinates[first] - skin.mesh.coordinates[second]))
            added = [*middles[min(first, second), max(first, second)], second]
            nodes, spacing = nodes + added, [*spacing[:-1], max(spacing[-1], size), *[size] * len(added)]
        legs += _split(line, np.array(nodes), np.array(spacing), skin.mesh.coordinates)
    return legs


def _edges(skin: Skin, toe: set[int]) -> dict[Edge, list[int]]:
    """Each with its mid-side node. Edges that only cut a corner, or cross the weld to its other toe, are not kept."""
    mesh, middles, faces, chords = skin.mesh, dict[Edge, list[int]](), defaultdict(list), set[Edge]()
    for group in skin.groups:
        count = group.corners
        for row in np.flatnonzero(np.isin(group.nodes[:, :count], list(toe)).sum(axis=1) > 1):
            nodes, places = group.nodes[row].tolist(), mesh.coordinates[group.nodes[row, :count]]
            normal, centre = unit(area_vectors(places[None], count)[0]), places.mean(axis=0)
            normal *= 1 if skin.is_shell else np.sign(normal @ (centre - mesh.centroids[group.elements[row]]))
            own = []
            for at in range(count):
                first, second = sorted((nodes[at], nodes[(at + 1) % count]))
                if first != second and {first, second} <= toe:
                    own.append(edge := (first, second))
                    middles[edge] = nodes[count + at : count + at + 1]
                    faces[edge].append((normal, centre))
            if len(own) == 3 == len(set(nodes[:count])):
                chords.add(max(own, key=lambda ends: float(np.linalg.norm(np.subtract(*mesh.coordinates[list(ends)])))))
    if any(toe.intersection(own) for own in middles.values()):
        middles = {edge: own for edge, own in middles.items() if toe.issuperset(own)}
    creases = {edge for edge in middles if _is_crease(faces[edge], skin.is_shell)}
    creased = {node for edge in creases for node in edge}
    return {e: own for e, own in middles.items() if e in creases or not (e in chords or creased.issuperset(e))}


def _is_crease(faces: list[tuple[FloatArray, FloatArray]], is_shell: bool) -> bool:
    return any(
        abs(first @ second) < _CREASE and (is_shell or (there - here) @ (first - second) > 0)
        for (first, here), (second, there) in combinations(faces, 2)
    )


def _chains(edges: list[Edge]) -> Iterator[list[int]]:
    """From each end or fork to the next, and then the loops, which end on their first node."""
    links = defaultdict(list)
    for first, second in sorted(edges):
        links[first].append(second)
        links[second].append(first)
    stops = {node for node, own in links.items() if len(own) != 2}
    for start in sorted(stops) + sorted(links):
        while links[start]:
            chain = [start]
            while links[chain[-1]] and (len(chain) == 1 or chain[-1] not in stops):
                chain.append(links[chain[-1]].pop(0))
                links[chain[-1]].remove(chain[-2])
            yield chain


def _split(line: int, nodes: IntArray, spacing: FloatArray, coordinates: FloatArray) -> Iterator[Leg]:
    ways = unit(np.diff(coordinates[nodes], axis=0))
    sharp, closed = (ways * np.roll(ways, 1, axis=0)).sum(axis=1) < _CORNER, bool(nodes[0] == nodes[-1])
    if closed and sharp.any():
        order = np.arange(sharp.argmax(), sharp.argmax() + len(nodes)) % len(ways)
        nodes, spacing, sharp, closed = nodes[order], spacing[order], sharp[order[:-1]], False
    places = coordinates[nodes]
    distance = np.r_[0, np.linalg.norm(np.diff(places, axis=0), axis=1).cumsum()]
    if closed:
        slopes = np.gradient(np.r_[places[-2:-1], places], np.r_[distance[-2] - distance[-1], distance], axis=0)
        yield Leg(line, nodes[:-1], distance[:-1], unit(slopes[1:-1]), spacing[:-1], closed)
        return
    for first, last in pairwise([0, *(1 + np.flatnonzero(sharp[1:])).tolist(), len(ways)]):
        own = slice(first, last + 1)
        slopes = np.gradient(places[own], distance[own], axis=0, edge_order=2 if last > first + 1 else 1)
        yield Leg(line, nodes[own], distance[own], unit(slopes), spacing[own])
