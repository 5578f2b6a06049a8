"""VMAP files: the HDF5 exchange format that Abaqus, Ansys and pyLife export."""

import re
from collections import Counter
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from fatigue_core import ElementBlock, FatigueError, Mesh, StressField
from fatigue_core.toolkit import FloatArray, warn

from .._shared.frames import FrameOptions, frames_by_step
from .._shared.midside import fill_midside
from .._shared.nonlinear import check_turning
from .._shared.remarks import warn_of_harmonic_part, warn_unless_static
from .._shared.strains import is_plastic_measure, note_yield
from .._shared.tensors import VTK_ORDER, as_tensors, join_fields, warn_of_centroids, warn_of_skipped, warn_of_unassessed
from ._doubts import (
    AT_CENTROIDS,
    AT_ELEMENT_NODES,
    AT_INTEGRATION_POINTS,
    AT_NODES,
    THIN,
    coverage,
    is_shell,
    warn_of_thin_shells,
)

_COMPLEX, _RIGHT_HANDED = 2, 2
_STRESS = "STRESS_CAUCHY"
_SHAPES = {"TRIA": "triangle", "QUAD": "quad", "TET": "tetra", "PYRA": "pyramid", "WEDGE": "wedge", "HEX": "hexahedron"}
MAX_DATASET_BYTES = 16 * 2**30


@attrs.frozen
class _Part:
    mesh: Mesh
    """With its sets under their own names."""
    points_per_element: Any
    """Integration points of each element, in the mesh's order; 0 where the file does not say."""
    systems: list[int]
    """The coordinate systems of its elements."""


@attrs.frozen(kw_only=True)
class Vmap(FrameOptions):
    """VMAP files with STRESS_CAUCHY at nodes, element nodes, integration points or centroids."""

    @classmethod
    def claims(cls, path: Path) -> bool:
        return path.suffix.lower() == ".vmap"

    def read(self, path: Path) -> StressField:
        import h5py

        try:
            with h5py.File(path, "r") as file:
                return self._read(_member(file, "VMAP"))
        except (OSError, LookupError, ValueError, TypeError, RuntimeError, AttributeError) as error:
            raise FatigueError(f"truncated, damaged or not a VMAP file ({error}); export it again") from None

    def _read(self, root: Any) -> StressField:
        states = _states(_member(root, "VARIABLES"))
        if not states:
            raise FatigueError(f"no state holds {_STRESS}; export the stresses too")
        frames = frames_by_step(states)
        step, frame = self.pick(frames)
        state, geometry, system = states[step, frame], _member(root, "GEOMETRY"), _member(root, "SYSTEM")
        parts = {key: _part(_member(geometry, key), key, system, _material_names(root)) for key in geometry}
        stressed = {key: _member(state[key], _STRESS) for key in state if _STRESS in _member(state, key)}
        pieces = [_field(variable, parts[key], system) for key, variable in stressed.items()]
        _warn_of_coverage([(variable, parts[key].mesh) for key, variable in stressed.items()])
        local = sorted(
            {own for key, variable in stressed.items() for own in _local_systems(variable, parts[key], system)}
        )
        if bare := [part.mesh.node_instances[0] for key, part in parts.items() if _STRESS not in state.get(key, ())]:
            warn(f"These parts have no stresses in the chosen frame: {', '.join(bare)}.")
        if _is_static(state):
            self.check_default_frame(frames[step], lambda number: _peaks(states[step, number]))
            for key in stressed if self.frame is not None and len(states) > 1 and not local else ():
                _check_turning(state[key], parts[key].mesh)
        mesh = _joined([part.mesh for part in parts.values()])
        plastic = (_member(state[key], name) for key in stressed for name in state[key] if is_plastic_measure(name))
        return join_fields(
            pieces,
            mesh=mesh,
            step=step,
            frame=frame,
            frames=frames,
            system=f"the coordinate system {', '.join(map(str, local[:10]))}" if local else "",
            has_yielded=note_yield(any(np.nan_to_num(_array(own, "MYVALUES")).any() for own in plastic)),
            **_units(system),
        )


def _member(group: Any, name: str) -> Any:
    if type(group.get(name, getlink=True)).__name__ == "ExternalLink":
        raise FatigueError(f"{name} is a link to another file, which is not followed; export one whole file")
    return group[name]


def _array(group: Any, name: str) -> Any:
    dataset = _member(group, name)
    if dataset.external or dataset.is_virtual:
        raise FatigueError(f"{dataset.name} lies in another file, which is not followed; export one whole file")
    # Unwritten parts of a dataset read as zeros, so a tiny file can claim any size.
    if dataset.nbytes > min(MAX_DATASET_BYTES, 2000 * dataset.id.get_storage_size()):
        raise FatigueError(f"{dataset.name} was never written, or is over the limit of 16 GiB")
    return dataset[()]


def _text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _states(variables: Any) -> dict[tuple[str, int], Any]:
    states = {}
    for key in sorted(variables, key=lambda key: [int(w) if w.isdecimal() else w for w in re.split(r"(\d+)", key)]):
        state = _member(variables, key)
        if any(_STRESS in _member(state, part) for part in state):
            step, frame = _text(state.attrs.get("MYSTATENAME", "")) or key, int(state.attrs.get("MYSTATEINCREMENT", 0))
            states[key if (step, frame) in states else step, frame] = state
    # HDF5 lists names alphabetically; the analysis's own order is that of time.
    return dict(sorted(states.items(), key=lambda item: float(item[1].attrs.get("MYTOTALTIME", 0))))


def _stresses(state: Any) -> list[Any]:
    return [_member(state[key], _STRESS) for key in state if _STRESS in _member(state, key)]


def _peaks(state: Any) -> FloatArray:
    return np.array([np.abs(np.nan_to_num(_array(own, "MYVALUES"))).max(initial=0) for own in _stresses(state)])


def _is_static(state: Any) -> bool:
    """Warn if the state says that it is a mode shape or a part of a harmonic result."""
    variables = _stresses(state)
    described = [_text(own.attrs.get("MYVARIABLEDESCRIPTION", "")) for own in variables]
    imaginary = any(own.startswith(f"{_STRESS}_IM") for key in state for own in _member(state, key))
    if imaginary or any(own.attrs.get("MYENTITY") == _COMPLEX for own in variables):
        warn_of_harmonic_part()
        return False
    return not warn_unless_static("\n".join([_text(state.attrs.get("MYSTATENAME", "")), *described]))


def _owners(variable: Any, mesh: Mesh) -> Any:
    """The labels of the nodes or elements that have values."""
    if "MYGEOMETRYIDS" in variable:
        return _array(variable, "MYGEOMETRYIDS").ravel()
    return mesh.node_labels if variable.attrs["MYLOCATION"] == AT_NODES else mesh.element_labels


def _warn_of_coverage(variables: list[tuple[Any, Mesh]]) -> None:
    found = [coverage(mesh, int(own.attrs["MYLOCATION"]), _owners(own, mesh)) for own, mesh in variables]
    warn_of_unassessed(sum((bare for bare, _ in found), Counter[str]()))
    warn_of_centroids(sum((coarse for _, coarse in found), Counter[str]()))


def _local_systems(variable: Any, part: _Part, system: Any) -> list[int]:
    """Those of the tensors that are not the global one. A variable that names none is in its elements' own."""
    named, known = int(variable.attrs.get("MYCOORDINATESYSTEM", -1)), _table(system, "COORDINATESYSTEM")
    return [
        own
        for own in ([named] if named >= 0 else part.systems)
        if own in known
        and (
            known[own]["myType"] > _RIGHT_HANDED
            or not np.allclose(known[own]["myAxisVectors"].ravel(), np.eye(3).ravel())
        )
    ]


def _check_turning(variables: Any, mesh: Mesh) -> None:
    if "DISPLACEMENT" not in variables:
        return
    variable = _member(variables, "DISPLACEMENT")
    rows, values = mesh.find_nodes(_owners(variable, mesh)), _array(variable, "MYVALUES")
    if values.shape == (len(rows), 3):
        moves = np.full((len(mesh.coordinates) + 1, 3), np.nan)
        moves[rows] = values
        check_turning(mesh.coordinates, moves, [own for own in mesh.blocks if not is_shell(own.type)])


def _material_names(root: Any) -> dict[int, str]:
    listed = _member(root, "MATERIAL") if "MATERIAL" in root else {}
    facts = {key: _member(listed, key).attrs for key in listed}
    return {
        int(own["MYIDENTIFIER"]): _text(own.get("MYNAME", key)) for key, own in facts.items() if "MYIDENTIFIER" in own
    }


def _table(system: Any, name: str) -> dict[int, Any]:
    return {int(row["myIdentifier"]): row for row in _array(system, name).ravel()} if name in system else {}


def _part(group: Any, key: str, system: Any, material_names: dict[int, str]) -> _Part:
    name = _text(group.attrs.get("MYNAME", "")) or key
    points = _member(group, "POINTS")
    labels = _array(points, "MYIDENTIFIERS").ravel()
    mesh = Mesh(
        _array(points, "MYCOORDINATES"), [], node_labels=labels, node_instances=np.full(len(labels), name, object)
    )
    elements = _array(_member(group, "ELEMENTS"), "MYELEMENTS").ravel()
    types, rules = _table(system, "ELEMENTTYPES"), _table(system, "INTEGRATIONTYPES")
    blocks, counts, owners = [], [], []
    for identifier in np.unique(elements["myElementType"]).tolist():
        own, kind = elements[elements["myElementType"] == identifier], types[identifier]
        nodes = np.stack(own["myConnectivity"])
        type_name = _text(kind["myTypeName"]).upper()
        shape = next(
            (_SHAPES[word] for word in _SHAPES if word in type_name), "line" if nodes.shape[1] > 1 else "point"
        )
        indices = mesh.find_nodes(nodes.ravel()).reshape(nodes.shape)
        described = _text(kind["myTypeDescription"]).removeprefix("Abaqus: ")
        blocks.append(ElementBlock(shape, indices, own["myIdentifier"], type=described, instance=name))
        rule = rules.get(int(kind["myIntegrationType"]))
        counts.append(np.full(len(own), 0 if rule is None else rule["myNumberOfPoints"]))
        owners.append(own["myMaterialType"])
    ids = np.concatenate(owners)
    materials = {
        material_names.get(own, f"material {own}"): np.flatnonzero(ids == own)
        for own in np.unique(ids).tolist()
        if own >= 0
    }
    mesh = attrs.evolve(mesh, blocks=blocks, materials=materials)
    node_sets: dict[str, Any] = {}
    element_sets: dict[str, Any] = {}
    listed = _member(group, "GEOMETRYSETS") if "GEOMETRYSETS" in group else {}
    for entry in (_member(listed, number) for number in listed):
        # Sets of pairs are element faces.
        if "MYGEOMETRYSETDATA" in entry and entry.attrs.get("MYSETINDEXTYPE", 1) == 1:
            sets, find = (
                (element_sets, mesh.find_elements) if entry.attrs["MYSETTYPE"] else (node_sets, mesh.find_nodes)
            )
            members = find(_array(entry, "MYGEOMETRYSETDATA").ravel())
            sets[_text(entry.attrs["MYSETNAME"])] = members[members >= 0]
    systems = np.unique(elements["myCoordinateSystem"]).tolist() if "myCoordinateSystem" in elements.dtype.names else []
    return _Part(attrs.evolve(mesh, node_sets=node_sets, element_sets=element_sets), np.concatenate(counts), systems)


def _field(variable: Any, part: _Part, system: Any) -> StressField:
    mesh, location, values = part.mesh, int(variable.attrs["MYLOCATION"]), _array(variable, "MYVALUES")
    if values.ndim != 2 or values.shape[1] != 6:
        raise FatigueError(f"{variable.name} has the shape {values.shape}, not six components; export all of them")
    owners = _owners(variable, mesh)
    labels: dict[str, Any]
    if location == AT_NODES:
        labels, keep = {"node": owners}, np.ones(len(values), bool)
        values = _with_midside(values, mesh, owners)
        warn_of_thin_shells(mesh, np.arange(len(mesh.blocks)), np.ones(len(mesh.blocks)), location)
    else:
        labels, keep = _element_points(variable, part, system, owners, values)
    if any(len(column) != len(values) for column in labels.values()):
        raise FatigueError(f"{variable.name} has {len(values)} rows, which does not fit its mesh; export it again")
    tensors = as_tensors(dict(zip(VTK_ORDER, values[keep].T, strict=True)))
    instance = np.full(len(tensors), mesh.node_instances[0], object)
    return StressField(tensors, instance=instance, **{name: column[keep] for name, column in labels.items()})


def _with_midside(values: FloatArray, mesh: Mesh, nodes: Any) -> FloatArray:
    if not np.isnan(values).any() or len(nodes) != len(values) or ((rows := mesh.find_nodes(nodes)) < 0).any():
        return values
    at_nodes = np.full((len(mesh.coordinates), 6), np.nan)
    at_nodes[rows] = values
    cells = [(block.nodes, block.corners.shape[1]) for block in mesh.blocks]
    return np.where(np.isnan(values), fill_midside(at_nodes, mesh.coordinates, cells)[rows], values)


def _element_points(
    variable: Any, part: _Part, system: Any, owners: Any, values: FloatArray
) -> tuple[dict[str, Any], Any]:
    mesh, location, total = part.mesh, int(variable.attrs["MYLOCATION"]), len(values)
    elements = mesh.find_elements(owners)
    if (elements < 0).any():
        raise FatigueError(f"{variable.name} names element {owners[elements.argmin()]}, which its part lacks")
    sizes = [len(block.labels) for block in mesh.blocks]
    node_counts = np.repeat([block.nodes.shape[1] for block in mesh.blocks], sizes)
    if location == AT_ELEMENT_NODES:
        counts = node_counts[elements]
    elif location == AT_CENTROIDS:
        counts = np.ones(len(elements), int)
    elif location == AT_INTEGRATION_POINTS:
        counts = part.points_per_element[elements]
        if "MYINTEGRATIONTYPES" in variable:
            rules = _table(system, "INTEGRATIONTYPES")
            named = _array(variable, "MYINTEGRATIONTYPES").ravel().tolist()
            counts = np.broadcast_to([rules[rule]["myNumberOfPoints"] for rule in named], len(elements))
        if counts.sum() != total and len(mesh.blocks) == 1:
            counts = np.full(len(elements), total // len(elements))
    else:
        raise FatigueError(f"{variable.name} is at VMAP location {location}; export it at nodes or integration points")
    if counts.sum() != total:
        raise FatigueError(f"{variable.name} has {total} rows where its elements need {counts.sum()}; export it again")
    rows = np.repeat(elements, counts)
    within = np.arange(total) - np.repeat(np.cumsum(counts) - counts, counts)
    labels = {"element": mesh.element_labels[rows]}
    if location == AT_INTEGRATION_POINTS:
        labels["integration_point"] = within + 1
    elif location == AT_ELEMENT_NODES:
        all_nodes = np.concatenate([block.nodes.ravel() for block in mesh.blocks])
        labels["node"] = mesh.node_labels[all_nodes[(np.cumsum(node_counts) - node_counts)[rows] + within]]
    block_of = np.repeat(np.arange(len(sizes)), sizes)[rows]
    thin = [index for index in np.unique(block_of) if mesh.blocks[index].shape in THIN]
    warn_of_skipped({mesh.blocks[index].type for index in thin})
    warn_of_thin_shells(mesh, block_of, np.repeat(counts, counts), location)
    keep = ~np.isin(block_of, thin)
    if location == AT_ELEMENT_NODES:
        # An element that keeps stresses at its corners only has its largest there.
        midside = within >= np.array([block.corners.shape[1] for block in mesh.blocks])[block_of]
        keep &= ~midside | np.isin(rows, rows[midside & ~np.isnan(values).all(axis=1)])
    return labels, keep


def _joined(meshes: list[Mesh]) -> Mesh:
    node_sets: dict[str, Any] = {}
    element_sets: dict[str, Any] = {}
    materials: dict[str, Any] = {}
    blocks, nodes, elements = [], 0, 0
    for mesh in meshes:
        prefix = f"{mesh.node_instances[0]}." if len(meshes) > 1 else ""
        blocks += [attrs.evolve(block, nodes=block.nodes + nodes) for block in mesh.blocks]
        node_sets |= {prefix + name: members + nodes for name, members in mesh.node_sets.items()}
        element_sets |= {prefix + name: members + elements for name, members in mesh.element_sets.items()}
        materials |= {name: np.r_[materials.get(name, []), own + elements] for name, own in mesh.materials.items()}
        nodes, elements = nodes + len(mesh.coordinates), elements + len(mesh.element_labels)
    return Mesh(
        np.concatenate([mesh.coordinates for mesh in meshes]),
        blocks,
        node_labels=np.concatenate([mesh.node_labels for mesh in meshes]),
        node_instances=np.concatenate([mesh.node_instances for mesh in meshes]),
        node_sets=node_sets,
        element_sets=element_sets,
        materials=materials,
    )


def _units(system: Any) -> dict[str, float]:
    """Exporters write SI whatever the model's units were, so only another system counts as a statement."""
    scales = {_text(row["myUnitQuantity"]): float(row["mySIScale"]) for row in _table(system, "UNITSYSTEM").values()}
    length, mass, time = (scales.get(quantity, 1.0) for quantity in ("LENGTH", "MASS", "TIME"))
    if length == mass == time == 1 or not min(length, mass, time) > 0:
        return {}
    return {"length_unit": 1000 * length, "stress_unit": 1e-6 * mass / length / time**2}
