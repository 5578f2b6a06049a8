"""A deck's parts and instances as one mesh, and finding what its names refer to."""

import re
from contextlib import suppress
from typing import Any

import attrs
import numpy as np

from fatigue_core import ElementBlock, FatigueError, Mesh
from fatigue_core.toolkit import FloatArray, IntArray, choose

from .._shared.element_types import shape_of, solid_nodes
from ._cards import Card, Line
from ._generate import fill_nodes, generate_elements, generate_nodes
from ._instances import instances_of, placed
from ._markers import Markers, without_markers
from ._scope import DISCRETE_NODES, Budget, Discrete, Members, Scope, read_discrete, read_elements, read_nodes
from ._sets import NOUNS, read_set

_GEOMETRY = {
    "NODE": read_nodes,
    "ELEMENT": read_elements,
    "NGEN": generate_nodes,
    "NFILL": fill_nodes,
    "ELGEN": generate_elements,
}
_MOVES_NODES = {"SYSTEM", "NCOPY", "NMAP", "ELCOPY", "IMPORT", "PARAMETER"}


@attrs.frozen
class Assembly:
    mesh: Mesh
    cards: list[tuple[str, Card]]
    """The keywords that are not geometry, each with the instance in which its names are looked up."""
    _faults: dict[tuple[str, str], FatigueError]
    """For sets that list a label which the mesh lacks; raised only if the set is used."""
    markers: Markers = attrs.Factory(Markers)
    marker_cards: list[Card] = attrs.Factory(list)
    """The keywords that define only markers, or sets of them."""
    scopes: dict[str, Scope] = attrs.Factory(dict)
    placements: dict[str, Card] = attrs.Factory(dict)

    def placed(self, scope: str, places: FloatArray) -> FloatArray:
        """From an instance's own coordinates to the assembly's."""
        return placed(self.placements[scope], places) if scope in self.placements else places

    def node(self, scope: str, line: Line, name: str) -> int:
        nodes = self.nodes(scope, line, name)
        if len(nodes) != 1:
            raise line.error(f"{name} must be one node, not {len(nodes)}")
        return int(nodes[0])

    def discrete(self, scope: str, name: str) -> list[Discrete]:
        """The springs, masses and coupling elements that a label or a set's name stands for."""
        if not any(own.discrete for own in self.scopes.values()):
            return []
        name = qualified(scope, name, self.mesh.element_sets)
        owner, _, own = name.partition(".")
        owner, own = (owner, own) if own and owner in self.scopes else ("", name)
        if own.isdecimal() and own not in self.scopes[owner].sets["ELSET"]:
            return [self.scopes[owner].discrete[int(own)]] if int(own) in self.scopes[owner].discrete else []
        found = {
            (part.instance, label): self.scopes[part.instance].discrete[label]
            for part in self.scopes[owner].sets["ELSET"].get(own, ())
            for label in part.labels[np.isin(part.labels, list(self.scopes[part.instance].discrete))].tolist()
        }
        return list(found.values())

    def nodes(self, scope: str, line: Line, name: str) -> IntArray:
        """The nodes that a label or a set's name stands for."""
        return self._find("NSET", scope, line, name)

    def elements(self, scope: str, line: Line, name: str) -> IntArray:
        return self._find("ELSET", scope, line, name)

    def marked_sides(self, scope: str, line: Line) -> IntArray | None:
        """Rows of an element and its side, if the line opens with a set of markers."""
        rows = self.markers.sides.get(qualified(scope, line.text(0), self.markers.sides))
        if rows is not None and (not rows[:, 2].all() or len(np.unique(rows[:, 0])) < len(rows)):
            raise line.error(f"{line.text(0)} marks edges of solids, or sides within the body; mark its outer sides")
        return None if rows is None else rows[:, 1:]

    def _find(self, kind: str, scope: str, line: Line, name: str) -> IntArray:
        sets = self.mesh.node_sets if kind == "NSET" else self.mesh.element_sets
        name = qualified(scope, name, sets)
        if name in sets:
            if (kind, name) in self._faults:
                raise self._faults[kind, name]
            return sets[name]
        if kind == "ELSET" and name in self.markers.sides:
            raise line.error(f"the elements of {name} have no section and only mark sides; load those by P or TRVEC")
        instance, _, label = name.rpartition(".")
        if re.fullmatch(r"\d{1,15}", label):
            if kind == "ELSET" and instance in self.scopes and int(label) in self.scopes[instance].discrete:
                return np.empty(0, np.int64)
            found = _locate(self.mesh, kind, np.array([int(label)]), instance)
            if found[0] < 0:
                raise line.error(f"{NOUNS[kind]} {name} is not defined")
            return found
        try:
            return sets[choose(f"{NOUNS[kind]} set", name, sets)]
        except FatigueError as error:
            raise line.error(error) from None


def qualified(scope: str, name: str, known: Any) -> str:
    name = name.upper()
    if scope:
        return f"{scope}.{name}"
    return name if name in known else name.removeprefix("ASSEMBLY.")


def _locate(mesh: Mesh, kind: str, labels: IntArray, instance: str) -> IntArray:
    found = (mesh.find_nodes if kind == "NSET" else mesh.find_elements)(labels, instance)
    owners = mesh.node_instances if kind == "NSET" else mesh.element_instances
    # A mesh without instances answers for any name, which here would hide a mistake.
    return found if not len(owners) or owners[max(found.max(initial=0), 0)] == instance else np.full(len(labels), -1)


def assemble(cards: list[Card], *, for_drawing: bool = False) -> Assembly:
    """Only a mesh ``for_drawing`` holds springs and masses as elements."""
    budget = Budget()
    scopes: dict[str, Scope] = {}
    placements: dict[str, Card] = {}
    others = []
    for name, placement, own in instances_of(cards, budget):
        scope = scopes[name] = Scope(name, budget)
        placements |= {name: placement} if placement else {}
        for card in own:
            if card.name == "ELEMENT" and card.option("TYPE") in DISCRETE_NODES and not for_drawing:
                read_discrete(scope, card)
            elif card.name in _GEOMETRY:
                _GEOMETRY[card.name](scope, card)
            elif card.name in NOUNS:
                read_set(scopes, scope, card)
            elif moves_nodes(card):
                raise card.unsupported()
            if not is_geometry(card) or _is_other_element(card):
                others.append((name, card))
        budget.spend(placement or cards[0], sum(map(len, scope.labels)) if placement else 0)
        scope.places = [placed(placement, places) for places in scope.places] if placement else scope.places
    mesh = _mesh(list(scopes.values()))
    sets: dict[str, dict[str, IntArray]] = {"NSET": {}, "ELSET": {}}
    faults: dict[tuple[str, str], FatigueError] = {}
    for scope in scopes.values():
        for kind, named in scope.sets.items():
            for name, members in named.items():
                name = f"{scope.name}.{name}" if scope.name else name
                sets[kind][name] = _resolved(mesh, kind, name, _meshed(scopes, kind, members), faults)
    whole = Assembly(attrs.evolve(mesh, node_sets=sets["NSET"], element_sets=sets["ELSET"]), others, faults)
    sectioned, materials = _sections(whole)
    mesh, markers = without_markers(attrs.evolve(whole.mesh, materials=materials), sectioned)
    idle = _marker_cards(list(scopes.values()), markers)
    others = [pair for pair in others if id(pair[1]) not in idle]
    return Assembly(mesh, others, faults, markers, list(idle.values()), scopes, placements)


def moves_nodes(card: Card) -> bool:
    return card.name in _MOVES_NODES and bool(next(card.lines(), card.options))


def is_geometry(card: Card) -> bool:
    return card.name in (*_GEOMETRY, *NOUNS, *_MOVES_NODES, "PART", "ENDPART", "INSTANCE", "ENDINSTANCE")


def _meshed(scopes: dict[str, Scope], kind: str, members: list[Members]) -> list[Members]:
    """Without springs and masses."""
    return [
        attrs.evolve(part, labels=part.labels[~np.isin(part.labels, list(apart))])
        if kind == "ELSET" and (apart := scopes[part.instance].discrete)
        else part
        for part in members
    ]


def _sections(assembly: Assembly) -> tuple[IntArray, dict[str, IntArray]]:
    """The elements that some keyword gives properties, and those of each material."""
    sectioned = [np.empty(0, np.int64)]
    materials: dict[str, list[IntArray]] = {}
    for scope, card in assembly.cards:
        if card.name == "ELEMENT" or not card.option("ELSET") or re.search("OUTPUT|PRINT|FILE", card.name):
            continue
        # A fault is reported when a model is built; a mesh alone need not be refused for it.
        with suppress(FatigueError):
            sectioned.append(assembly.elements(scope, card.head, card.option("ELSET")))
            layers = [line.text(2).upper() for line in card.lines()] if "COMPOSITE" in card.options else []
            for name in filter(None, [card.option("MATERIAL"), *layers]):
                materials.setdefault(name, []).append(sectioned[-1])
    joined = {name: np.flatnonzero(np.bincount(np.concatenate(parts))) for name, parts in materials.items()}
    return np.concatenate(sectioned), {name: members for name, members in joined.items() if len(members)}


def _marker_cards(scopes: list[Scope], markers: Markers) -> dict[int, Card]:
    """By their ids."""
    idle, needed = {}, set()
    for scope in scopes if markers.labels else ():
        parts = [(table.card, scope.name, table.labels) for table in scope.tables]
        parts += [(m.card, m.instance, m.labels) for members in scope.sets["ELSET"].values() for m in members]
        for card, instance, labels in parts:
            idle[id(card)] = card
            if not np.isin(labels, markers.labels.get(instance, [])).all():
                needed.add(id(card))
    return {key: card for key, card in idle.items() if key not in needed}


def _is_other_element(card: Card) -> bool:
    return card.name == "ELEMENT" and solid_nodes(card.option("TYPE")) is None


def _mesh(scopes: list[Scope]) -> Mesh:
    labels, places = zip(*(scope.distinct_nodes() for scope in scopes), strict=True)
    instances = np.repeat(np.array([scope.name for scope in scopes], object), list(map(len, labels)))
    mesh = Mesh(np.concatenate(places), [], node_labels=np.concatenate(labels), node_instances=instances)
    blocks = []
    for scope in scopes:
        by_type: dict[tuple[str, int], list[tuple[IntArray, IntArray]]] = {}
        for table in scope.tables:
            nodes = _locate(mesh, "NSET", table.nodes.ravel(), scope.name).reshape(table.nodes.shape)
            if (nodes >= 0).all():
                by_type.setdefault((table.type, table.nodes.shape[1]), []).append((nodes, table.labels))
            elif solid_nodes(table.type):
                row, column = np.argwhere(nodes < 0)[0]
                raise table.card.error(
                    f"element {table.labels[row]} uses node {table.nodes[row, column]}, which is not defined"
                )
        for (kind, count), tables in by_type.items():
            nodes, own = (np.concatenate(column) for column in zip(*tables, strict=True))
            if len(own):
                blocks.append(ElementBlock(shape_of(kind, count), nodes, own, type=kind, instance=scope.name))
        every = np.sort(np.concatenate([np.array([*scope.discrete], np.int64), *(t.labels for t in scope.tables)]))
        if len(twice := every[1:][every[1:] == every[:-1]]):
            card = [table.card for table in scope.tables if twice[0] in table.labels][-1]
            raise card.error(f"element {twice[0]} is defined twice")
    return attrs.evolve(mesh, blocks=blocks)


def _resolved(mesh: Mesh, kind: str, name: str, members: list[Members], faults: dict[Any, FatigueError]) -> IntArray:
    found = [np.empty(0, np.int64)]
    for part in members:
        found.append(_locate(mesh, kind, part.labels, part.instance))
        if part.listed and (found[-1] < 0).any():
            label = part.labels[found[-1].argmin()]
            faults.setdefault(
                (kind, name), part.card.error(f"{name} lists {NOUNS[kind]} {label}, which is not defined")
            )
    indices = np.concatenate(found)
    if (np.diff(indices, prepend=-1) > 0).all():
        return indices
    distinct, first = np.unique(indices[indices >= 0], return_index=True)
    # Node indices rise with their labels, so this is the order in which *Equation pairs two sets.
    return distinct[np.argsort(first)] if members and "UNSORTED" in members[-1].card.options else distinct
