"""The nodes, elements and sets of one instance, or of the deck's top level, by their labels."""

import attrs
import numpy as np

from fatigue_core.toolkit import FloatArray, IntArray, warn

from .._shared.element_types import solid_nodes
from ._cards import Card, Line, Numbers

MAX_GENERATED = 50_000_000
DISCRETE_NODES = {"SPRING1": 1, "SPRING2": 2, "SPRINGA": 2, "MASS": 1, "DCOUP3D": 1}
"""The elements that become constraints and loads, not part of a model's mesh."""


@attrs.define
class Budget:
    """How many labels a deck may still generate, over all its keywords and instances."""

    left: int = MAX_GENERATED

    def spend(self, card: Card, count: float) -> None:
        self.left -= int(count)
        if self.left < 0:
            raise card.error(f"the deck generates more than {MAX_GENERATED:,} labels; check this range and its step")


@attrs.frozen
class Members:
    """Part of a set. Labels from a range may have gaps in the mesh; labels listed one by one must exist."""

    instance: str
    labels: IntArray
    card: Card
    listed: bool = False


@attrs.frozen
class ElementTable:
    card: Card
    type: str
    labels: IntArray
    nodes: IntArray


@attrs.frozen
class Discrete:
    """A spring, a mass or a coupling's element. Its nodes may lie in other instances."""

    scope: str
    card: Card
    line: Line


@attrs.define
class Scope:
    name: str
    budget: Budget
    labels: list[IntArray] = attrs.Factory(list)
    places: list[FloatArray] = attrs.Factory(list)
    tables: list[ElementTable] = attrs.Factory(list)
    sets: dict[str, dict[str, list[Members]]] = attrs.Factory(lambda: {"NSET": {}, "ELSET": {}})
    discrete: dict[int, Discrete] = attrs.Factory(dict)
    has_long_nodes: bool = False
    _known: dict[int, FloatArray] = attrs.Factory(dict)
    _known_chunks: int = 0

    def add_nodes(self, card: Card, labels: IntArray, places: FloatArray) -> None:
        self.labels.append(labels)
        self.places.append(places)
        self.add_to_set("NSET", card.option("NSET"), Members(self.name, labels, card))

    def add_elements(self, card: Card, table: ElementTable) -> None:
        self.tables.append(table)
        self.add_to_set("ELSET", card.option("ELSET"), Members(self.name, table.labels, card))

    def add_to_set(self, kind: str, name: str, *members: Members) -> None:
        if name:
            self.sets[kind].setdefault(name, []).extend(members)

    def place_of(self, card: Card, label: int) -> FloatArray:
        for chunk in range(self._known_chunks, len(self.labels)):
            self._known.update(zip(self.labels[chunk].tolist(), self.places[chunk], strict=True))
        self._known_chunks = len(self.labels)
        if label not in self._known:
            raise card.error(f"node {label} is not defined above this line")
        return self._known[label]

    def distinct_nodes(self) -> tuple[IntArray, FloatArray]:
        """As in Abaqus, a node's last definition holds."""
        labels = np.concatenate([np.empty(0, np.int64), *self.labels])
        places = np.concatenate([np.empty((0, 3)), *self.places])
        distinct, last = np.unique(labels[::-1], return_index=True)
        final = places[::-1][last]
        if len(distinct) < len(labels):
            moved = np.abs(final[np.searchsorted(distinct, labels)] - places).max(axis=1) > 1e-6 * np.abs(places).max()
            if moved.any():
                warn(f"Node {labels[moved.argmax()]} is defined twice, at different places; the last one holds.")
        return distinct, final


def read_nodes(scope: Scope, card: Card) -> None:
    card.allow("NSET", SYSTEM=("R", "C"))
    numbers = card.numbers()
    counts = numbers.counts
    table = np.zeros((len(counts), max(4, min(counts.max(initial=0), 16))))
    if (odd := counts > table.shape[1]).any():
        raise numbers.error(odd.argmax(), "a node needs a label and up to three coordinates")
    table[np.arange(table.shape[1]) < counts[:, None]] = numbers.values
    # Seven items give a shell's or beam's normal too.
    if (odd := (counts > 4) & ((counts != 7) | (np.abs(table[:, 4:]) > 1.001).any(axis=1))).any():
        if not _are_extra(card, counts, np.flatnonzero(odd)):
            raise numbers.error(odd.argmax(), "a node needs a label and up to three coordinates; decimals need a point")
        scope.has_long_nodes = True
    labels = numbers.whole(table[:, 0], np.arange(len(counts)))
    if (odd := np.isinf(table)).any():
        raise numbers.error(odd.any(axis=1).argmax(), "this node's coordinates are out of range")
    places = np.where(np.isnan(table[:, 1:4]), 0, table[:, 1:4])
    if card.option("SYSTEM") == "C":
        radius, angle = places[:, 0], np.radians(places[:, 1])
        places = np.column_stack([radius * np.cos(angle), radius * np.sin(angle), places[:, 2]])
    scope.add_nodes(card, labels, places)


def _are_extra(card: Card, counts: IntArray, long: IntArray) -> bool:
    """Whether the further numbers on these lines are meant, and do not come from decimal commas."""
    pointed = np.array(["." in "".join(line.fields) for line in card.lines()])
    return len(pointed) == len(counts) and bool(pointed[long].all() or (pointed.any() and np.ptp(counts) == 0))


def read_discrete(scope: Scope, card: Card) -> None:
    card.allow("TYPE", "ELSET")
    count, labels = DISCRETE_NODES[card.option("TYPE")], []
    for line in card.lines():
        if len(line.fields) != 1 + count:
            raise line.error(f"a {card.option('TYPE')} element needs a label and {count} nodes")
        if line.whole(0) in scope.discrete:
            raise line.error(f"element {line.whole(0)} is defined twice")
        labels.append(line.whole(0))
        scope.discrete[labels[-1]] = Discrete(scope.name, card, line)
    scope.add_to_set("ELSET", card.option("ELSET"), Members(scope.name, np.array(labels, np.int64), card))


def read_elements(scope: Scope, card: Card) -> None:
    card.allow("TYPE", "ELSET")
    kind = card.required("TYPE")
    if solid_nodes(kind) is None and any("." in field for line in card.lines() for field in line.fields):
        # Connectors between instances have no part in a mesh for drawing, nor in a model.
        return
    numbers = card.numbers()
    if len(numbers.counts):
        width = 1 + (solid_nodes(kind) or _nodes_per_element(card, numbers))
        ends = np.cumsum(numbers.counts)
        # An element may go on over several lines, but no line may hold parts of two.
        if (split := (ends - numbers.counts) // width != (ends - 1) // width).any() or ends[-1] % width:
            line = int(split.argmax()) if split.any() else len(ends) - 1
            line -= split.any() and (ends - numbers.counts)[line] % width != 0
            raise numbers.error(line, f"a {kind} element needs a label and {width - 1} nodes")
        table = numbers.whole(numbers.values, np.repeat(np.arange(len(ends)), numbers.counts)).reshape(-1, width)
        scope.add_elements(card, ElementTable(card, kind, table[:, 0], table[:, 1:]))


def _nodes_per_element(card: Card, numbers: Numbers) -> int:
    """For a type that we do not know: the first element's, whose lines go on after a comma."""
    count = -1
    for line, size in zip(card.lines(), numbers.counts, strict=False):
        count += size
        if size < 8 or not line.file.line_at(line.offset)[0].rstrip().endswith(","):
            break
    return max(count, 1)
