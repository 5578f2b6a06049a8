"""The mesh in a Nastran input file."""

import re
from array import array
from pathlib import Path

import attrs
import numpy as np

from fatigue_core import FatigueError, Mesh, StressField
from fatigue_core.toolkit import note_input, shared_by_cases

from .._shared.formats import text_format
from ._bulk import ANGLE_PER_SYSTEM, ANGLE_PLACES, ELEMENTS, Bulk, mesh_of
from ._cards import Card, cards

_OTHER_ELEMENT = re.compile(
    r"C(?:BAR|BEAM3?|BEND|ROD|ONROD|TUBE|SHEAR|BUSH(?:[12]D)?|GAPG?|VISC|WELD|FAST|SEAM|(?:ELAS|DAMP|MASS|ONM)\d"
    r"|QUADX?\d?|TRIAX?\d?|TRAX\d|PLST[NS]\d|IF[A-Z]+|(?:HEX|PENT)CZ|GASK\d+|[TQ]AXI)|PLOTEL"
)
_SYSTEM = re.compile(r"CORD([12])([RCS])")
_CONTACT = ("BCTSET", "BCTABLE", "BCTABL1", "CONTACT")
"""Of NX, and of MSC and OptiStruct, which may use theirs for glue too."""
_UNSET = -1


@attrs.frozen
class Bdf:
    """Nastran input files, for source.mesh: the solids and shells, with their properties as sets."""

    @classmethod
    def claims(cls, path: Path) -> bool:
        return path.suffix.lower() in (".bdf", ".nas", ".fem", ".blk", ".bulk") or text_format(path) == "nastran-bdf"

    def read_mesh(self, path: Path) -> Mesh:
        # Kept apart from the results, so that neither file is read again for each frame.
        known: dict[Path, tuple[Mesh, set[Path]]] = shared_by_cases("nastran-bdf")
        if path not in known:
            known[path] = _mesh(path)
        mesh, included = known[path]
        for file in sorted(included):
            note_input(file)
        return mesh

    def read(self, path: Path) -> StressField:
        raise FatigueError(
            "a Nastran input file holds no stresses, and is not solved here. Give its .op2 as source.path, and this"
            " file as source.mesh if the .op2 has no mesh"
        )


class _Gathered:
    def __init__(self) -> None:
        self.bulk, self.default_system = Bulk(), 0
        self.nodes, self.places = array("q"), array("d")
        self.elements: dict[str, array[int]] = {}

    def add(self, card: Card) -> None:
        name, bulk = "CPYRAM" if card.name == "CPYRA" else card.name, self.bulk
        if name == "GRID":
            self.nodes.extend((card.integer(0), card.integer(1, _UNSET)))
            self.places.extend(map(card.real, (2, 3, 4)))
        elif name in ELEMENTS:
            _, corners, order = ELEMENTS[name]
            nodes = [card.integer(2 + place, None if place < corners else 0) for place in range(len(order))]
            self.elements.setdefault(name, array("q")).extend(
                (label := card.integer(0), card.integer(1, label), *nodes)
            )
            if name in ANGLE_PLACES and (text := card.text(place := ANGLE_PLACES[name])):
                angle = card.real(place)
                bulk.angles[label] = ANGLE_PER_SYSTEM * (angle + 1) if text.isdecimal() else angle % 360
        elif name == "GRDSET":
            self.default_system = card.integer(1, 0)
        elif name == "PSOLID":
            bulk.materials[card.integer(0)] = card.integer(1)
        elif name == "PSHELL":
            fibres = [card.real(place) for place in (8, 9) if card.text(place)]
            bulk.add_shell(card.integer(0), card.integer(1, 0) or card.integer(3, 0), card.real(2), fibres)
        elif name in ("PCOMP", "PCOMPG", "PCOMPP"):
            bulk.laminates.add(card.integer(0))
        elif system := _SYSTEM.fullmatch(name):
            if system[1] == "2":
                points = np.reshape([card.real(place) for place in range(2, 11)], (3, 3))
                bulk.systems.by_points[card.integer(0)] = (system[2], card.integer(1, 0), points)
            else:
                for at in (0, 4) if card.text(4) else (0,):
                    bulk.systems.by_nodes[card.integer(at)] = (system[2], [card.integer(at + k) for k in (1, 2, 3)])
        elif name in _CONTACT:
            bulk.has_contact = True
        elif _OTHER_ELEMENT.fullmatch(name):
            bulk.others[name] += 1
        elif " " in name and name.split()[0] in ("GRID", *ELEMENTS):
            raise card.error("the values are not in fields of 8 columns; align them, or separate them with commas")


def _mesh(path: Path) -> tuple[Mesh, set[Path]]:
    """With the files that it includes."""
    gathered, included = _Gathered(), set[Path]()
    # No command of the case control has the name of a card that is read.
    for card in cards(path, included):
        gathered.add(card)
    if not gathered.nodes or not gathered.elements:
        raise FatigueError("the file has no GRID, or no solid or shell element; give the deck that holds the mesh")
    bulk, (labels, systems) = gathered.bulk, np.array(gathered.nodes).reshape(-1, 2).T
    systems[systems == _UNSET] = gathered.default_system
    bulk.nodes.append((labels, systems, np.array(gathered.places).reshape(-1, 3)))
    for name, values in gathered.elements.items():
        bulk.elements[name] = [np.array(values).reshape(-1, 2 + len(ELEMENTS[name][2]))]
    with np.errstate(all="ignore"):
        return mesh_of(bulk), included
