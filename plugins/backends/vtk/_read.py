"""The ``vtu`` stress source."""

import re
from pathlib import Path
from typing import Any, Literal
from xml.etree.ElementTree import Element

import attrs
import numpy as np

from fatigue_core import FatigueError, Mesh, StressField
from fatigue_core.toolkit import FloatArray, choose, wants_strains, warn

from .._shared.boundary import FLAT_SHAPES, is_shell
from .._shared.frames import FrameOptions, pick_position
from .._shared.midside import fill_midside
from .._shared.remarks import COMPLEX_PART, FACE_WORD, warn_of_faces, warn_of_harmonic_part, warn_unless_static
from .._shared.strains import (
    Shear,
    is_plastic_measure,
    mechanical_strain,
    note_yield,
    strain_named,
    strain_tensors,
    unit_of,
)
from .._shared.tensors import COMPONENTS, VTK_ORDER, as_tensors, component_named, require_complete
from .._text.columns import STRESS_UNITS, column_titled
from ._pieces import Geometry, Pieces
from ._xml import DECODING_ERRORS

_STRESS_NAME = re.compile(
    r"s|sig|sigma|(?:nodal|element|cell|total|cauchy)*stress(?:es)?(?:tensor|cauchy|field)*", re.I
)
_SECTIONS: dict[Any, str] = {"node": "PointData", "centroid": "CellData"}
_ROW_BY_ROW = ("S11", "S12", "S13", "S12", "S22", "S23", "S13", "S23", "S33")


@attrs.frozen(kw_only=True)
class Grid(FrameOptions):
    """VTK .vtu files with a stress tensor, or its components as separate arrays, on points or cells."""

    field: str | None = None
    """The tensor array's name, if it does not say "stress" or there are several."""
    columns: tuple[str, ...] | None = None
    """The array's components, if they are unnamed and not in VTK's order."""
    position: Literal["node", "centroid", "surface"] | None = None
    shear: Shear = "tensor"
    """Or "engineering", if the shear strains are twice the tensor's."""

    @classmethod
    def claims(cls, path: Path) -> bool:
        return path.suffix.lower() == ".vtu"

    def read_mesh(self, path: Path) -> Mesh:
        return _decoding(lambda: Pieces.open(path).geometry().mesh)

    def read(self, path: Path) -> StressField:
        self.refuse_choice()
        return _decoding(lambda: self._read(Pieces.open(path)))

    def _read(self, pieces: Pieces) -> StressField:
        arrays = {position: pieces.arrays(section) for position, section in _SECTIONS.items()}
        names = sorted({name for found in arrays.values() for name in found})
        field = None if self.field is None else choose("field", self.field, names)
        candidates = {position: found for position in arrays if (found := _stress_arrays(arrays[position], field))}
        if not candidates:
            raise FatigueError(f"no array is named as a stress tensor; set source.field to one of: {', '.join(names)}")
        position = pick_position(candidates, self.position)
        section, found = _SECTIONS[position], candidates[position]
        if field is None and all(column_titled(name).role in COMPONENTS for name in found):
            if len({column_titled(name).role for name in found}) < len(found):
                raise FatigueError(f"the arrays {', '.join(found)} give a component twice; remove the extra ones")
            components = {str(column_titled(name).role): pieces.values(section, name).ravel() for name in found}
        elif len(found) > 1:
            raise FatigueError(f"several arrays could be the stress; set source.field to one of: {', '.join(found)}")
        else:
            components = self._components(arrays[position][found[0]], pieces.values(section, found[0]))
        geometry = pieces.geometry()
        mesh = geometry.mesh
        if len(components) < 6 and any(
            block.shape not in ("point", "line", "triangle", "quad") for block in mesh.blocks
        ):
            require_complete(components, COMPONENTS)
        _warn_of_names(pieces, found[0], names)
        if not FACE_WORD.search(found[0]):
            _warn_of_shells(mesh)
        values = np.column_stack(list(components.values()))
        if len(values) != len(mesh.coordinates if position == "node" else geometry.labels):
            raise ValueError("the stresses do not fit the grid")
        if position == "node":
            values = fill_midside(values, mesh.coordinates, geometry.cells)
        keep = _with_stress(values, geometry, position)
        stress, unit = as_tensors(dict(zip(components, values[keep].T, strict=True))), _stated_unit(found)
        if position == "node":
            places: dict[str, Any] = {
                "node": mesh.node_labels[keep],
                "coordinates": mesh.coordinates[keep],
                "mesh": mesh,
            }
        else:
            drawn = mesh if len(mesh.element_labels) == len(geometry.labels) else None
            places = {"element": geometry.labels[keep], "coordinates": geometry.centres[keep], "mesh": drawn}
        strain = self._strains(pieces, position, geometry, keep, stress) if wants_strains() else None
        plastic = ((_SECTIONS[at], name) for at in arrays for name in arrays[at] if is_plastic_measure(name))
        yielded = note_yield(any(np.nan_to_num(pieces.values(*own)).any() for own in plastic))
        return StressField(stress, stress_unit=unit, strain=strain, has_yielded=yielded, **places)

    def _strains(
        self, pieces: Pieces, position: str, geometry: Geometry, keep: Any, stress: FloatArray
    ) -> FloatArray | None:
        kinds: dict[str, dict[str, FloatArray]] = {}
        for name, array in pieces.arrays(section := _SECTIONS[position]).items():
            width = int(array.get("NumberOfComponents") or 1)
            if not (named := strain_named(name)) or (width != 1 if named.component else width < 3):
                continue
            values = pieces.values(section, name) * unit_of(name)
            if position == "node":
                values = fill_midside(values, geometry.mesh.coordinates, geometry.cells)
            found = {named.component: values[keep, 0]} if named.component else self._components(array, values[keep])
            if found.keys() & kinds.setdefault(named.kind, {}).keys():
                raise FatigueError(f"the array {name!r} gives a strain that another gives too; remove one")
            kinds[named.kind] |= found
        return mechanical_strain({kind: strain_tensors(own, stress, self.shear) for kind, own in kinds.items()})

    def _components(self, array: Element, values: Any) -> dict[str, FloatArray]:
        count, name = values.shape[1], array.get("Name")
        titles = list(self.columns or [array.get(f"ComponentName{index}", "") for index in range(count)])
        numbered = [[str(first + index) for index in range(count)] for first in (0, 1)]
        if self.columns is None and count in (6, 9) and (not any(titles) or titles in numbered):
            if count == 6 and titles == numbered[1]:
                warn(
                    f"The components of {name!r} are numbered 1 to 6, and were taken in VTK's order:"
                    f" {', '.join(VTK_ORDER)}. Voigt's order differs; state the right one in source.columns."
                )
            titles = list(VTK_ORDER if count == 6 else _ROW_BY_ROW)
        named = [component_named(title) or component_named("s" + title[-2:]) for title in titles]
        components = {own: values[:, index] for index, own in reversed(list(enumerate(named[:count]))) if own}
        known = len(components) == 6 or all(own or title == "-" for own, title in zip(named, titles, strict=True))
        if len(named) != count or not known or (count != 9 and len(components) < count - named.count(None)):
            raise FatigueError(
                f"{name!r} has {count} components whose order is not known; name each in source.columns,"
                f" from: {', '.join(COMPONENTS)}"
            )
        largest = np.abs(values[np.isfinite(values)]).max(initial=0) if count == 9 else 0
        for own, column in zip(named, values.T, strict=True):
            if own and count == 9 and not np.allclose(column, components[own], 0, 1e-4 * largest, equal_nan=True):
                raise FatigueError(f"{name!r} is not symmetric, so it is no Cauchy stress; choose another source.field")
        return components


def _with_stress(values: FloatArray, geometry: Geometry, position: str) -> Any:
    """All rows but the NaN of beams, springs and free nodes. A NaN of a solid or shell stays, to be refused."""
    spare = np.isnan(values).all(axis=1) & (~geometry.solid if position == "node" else geometry.thin)
    if not spare.any() or not geometry.solid.any():
        return slice(None)
    what, labels = ("node", geometry.mesh.node_labels) if position == "node" else ("element", geometry.labels)
    warn(
        f"Left out {spare.sum():,} {what}s, such as {labels[spare.argmax()]}, whose stress is NaN. They are part of no"
        " solid or shell; assess any beams among them separately."
    )
    return ~spare


def _warn_of_shells(mesh: Mesh) -> None:
    """Faces that a mesher leaves on a solid have no nodes of their own. A flat plate cannot be told from a 2D model."""
    in_solid = np.zeros(len(mesh.coordinates), bool)
    for block in mesh.blocks:
        in_solid[block.nodes] |= block.shape not in ("point", "line", *FLAT_SHAPES)
    if any(is_shell(own, mesh) and not in_solid[own.nodes].all() for own in mesh.blocks):
        warn(
            "The grid has curved or slanted faces that bound no solid. If they are shells, this array holds one stress"
            " through their thickness, so their bending may be lost. Run a job for the top and one for the bottom."
        )


def _warn_of_names(pieces: Pieces, stress: str, names: list[str]) -> None:
    """The arrays' names are all that a VTU file says about what kind of result it holds."""
    if face := FACE_WORD.search(stress):
        warn_of_faces([face[0]])
    bare = _bare_name(stress).casefold()
    imaginary = rf"(?:{re.escape(bare)}|stress)(?:i|im|imag|imaginary)|(?:im|imag|imaginary){re.escape(bare)}"
    if COMPLEX_PART.search(stress) or any(re.fullmatch(imaginary, re.sub(r"[\W_]", "", own), re.I) for own in names):
        warn_of_harmonic_part()
    else:
        stated = [array.get("Name", "") for array in pieces.file.root.findall(".//FieldData/*")]
        shapes = [own for own in names if re.search(r"mode[ _]?shape|eigen[ _]?mode", own, re.I)]
        warn_unless_static("\n".join([stress, *shapes, *(re.sub(r"(?i)^mode$", "mode shape", own) for own in stated)]))


def _decoding(read: Any) -> Any:
    try:
        return read()
    except DECODING_ERRORS as error:
        raise FatigueError(f"truncated, damaged or not a VTU file ({error}); save it again") from None


def _stress_arrays(arrays: dict[str, Element], field: str | None) -> list[str]:
    if field is not None:
        return [field] if field in arrays else []
    widths = {name: int(array.get("NumberOfComponents") or 1) for name, array in arrays.items()}
    tensors = [name for name in arrays if widths[name] >= 3 and _STRESS_NAME.fullmatch(_bare_name(name))]
    return tensors + [name for name in arrays if widths[name] == 1 and column_titled(name).role in COMPONENTS]


def _bare_name(title: str) -> str:
    """An array's name without its unit and punctuation."""
    return re.sub(r"[\W_]", "", re.sub(r"[(\[].*|[\s_](?:[MGk]?Pa|[pk]si)$", "", title, flags=re.IGNORECASE))


def _stated_unit(names: list[str]) -> float | None:
    stated = (column_titled(name).unit or "" for name in names)
    units = {None if FACE_WORD.fullmatch(own) or COMPLEX_PART.fullmatch(own) else own or None for own in stated}
    if len(units) > 1 or not units <= {None, *STRESS_UNITS}:
        raise FatigueError(f"the names {', '.join(names)} state units that differ or are unknown; rename the arrays")
    return STRESS_UNITS.get(units.pop() or "")
