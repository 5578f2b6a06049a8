"""The ``abaqus-odb`` stress source."""

import re
from pathlib import Path
from typing import Any, ClassVar

import attrs
import numpy as np

from fatigue_core import ElementBlock, FatigueError, Mesh, StressField
from fatigue_core.toolkit import FloatArray, IntArray, wants_strains

from .._shared.element_types import shape_of, stress_components
from .._shared.frames import FrameOptions, Position, carried_by, is_mode, warn_of_mode_shape, warn_of_statistics
from .._shared.harmonic import amplitude
from .._shared.job_files import check_finished
from .._shared.nonlinear import check_contact
from .._shared.process import work_folder
from .._shared.strains import mechanical_strain, note_yield, strain_tensors
from .._shared.tensors import as_tensors, join_fields, require_complete, warn_of_skipped
from .._text.eigenvalues import modal_beside
from ._bridge import Launcher, load, refuse_if_locked
from ._sections import check_faces, is_shell, material_named

_MOST_FRAMES_TRIED = 50
_STRAINS = {"NE": "total", "E": "total", "LE": "total", "THE": "thermal", "EE": "elastic", "PE": "plastic"}
"""Of two that are of one kind, the later one is used."""
POSITIONS = {
    "integration-point": "INTEGRATION_POINT",
    "element-node": "ELEMENT_NODAL",
    "node": "NODAL",
    "centroid": "CENTROID",
}


@attrs.frozen(kw_only=True)
class OdbSource(FrameOptions):
    """Abaqus output databases (.odb), read by an installed Abaqus. ``frame`` is the index in the step, from 0."""

    writers: ClassVar[tuple[str, ...]] = ("odb",)
    position: Position | None = None
    command: str | None = None
    """The launcher. The default is the environment variable FATIGUE_ABAQUS, or abaqus."""
    timeout: float | None = None

    @classmethod
    def claims(cls, path: Path) -> bool:
        return path.suffix.lower() == ".odb"

    def read(self, path: Path) -> StressField:
        with work_folder() as folder:
            reply = self.fetch(path, folder, peaks=self.frame is None)
            field = _with_mode(path, folder, reply, stress_field(folder, reply))
        procedure, peaks = reply["step"]["procedure"].upper(), dict(reply.get("peaks", ()))
        if is_mode(reply["description"]):
            warn_of_mode_shape()
        elif re.search("RANDOM|SPECTRUM", procedure):
            warn_of_statistics()
        else:
            sweep = any(block["imaginary"] for block in reply["blocks"])
            self.check_default_frame(list(peaks), lambda number: np.array([peaks[number]]), sweep=sweep)
        check_finished(path, str(reply["step"]["number"]))
        if not (is_mode(reply["description"]) or field.is_harmonic or "PERTURBATION" in procedure):
            check_contact(path)
        alone = reply["step"]["number"] == 1 or "PERTURBATION" in procedure
        return attrs.evolve(field, carried=carried_by(alone, reply["description"]))

    def fetch(
        self, path: Path, folder: Path, field: str = "S", *, displacements: bool = False, peaks: bool = False
    ) -> dict[str, Any]:
        refuse_if_locked(path)
        reply = Launcher(self.command, self.timeout).ask(
            folder,
            "read",
            path=str(path.resolve()),
            field=field,
            step=None if self.step is None else str(self.step).strip(),
            frame=self.frame,
            position=POSITIONS.get(self.position or ""),
            displacements=displacements,
            strains=list(_STRAINS) if wants_strains() else [],
            peaks=_MOST_FRAMES_TRIED * peaks,
        )
        if not reply["frames"]:
            raise FatigueError(
                f"no frame holds the field {field}; request it in the field output, and run the job again"
            )
        if list(self.pick(dict(reply["frames"]))) != reply["chosen"]:
            raise FatigueError(f"set source.step to the name of one of: {', '.join(dict(reply['frames']))}")
        return reply


def _with_mode(path: Path, folder: Path, reply: dict[str, Any], field: StressField) -> StressField:
    field = attrs.evolve(field, procedures=dict.fromkeys(reply["of_modes"], "modes"))
    if not (mode := reply["mode"]):
        return field
    modal = modal_beside(path, mode["number"], mode["frequency"])
    modal |= {"mass": mode["GM"]} if "GM" in mode else {}
    modal |= {"total_mass": mode["total"]} if mode["total"] > 0 else {}
    if "PF1" in mode:
        modal["participation"] = np.array([mode.get(f"PF{axis}", np.nan) for axis in (1, 2, 3)])
    if field.mesh is not None and (blocks := [own for own in reply["displacements"] if own["data"]]):
        moves = np.full((len(field.mesh.coordinates) + 1, 3), np.nan)
        for block in blocks:
            nodes, values = (
                field.mesh.find_nodes(load(folder, block["node"]), block["instance"] or ""),
                load(folder, block["data"]),
            )
            moves[nodes, : values.shape[1]] = values
        modal["displacements"] = moves[:-1]
    return attrs.evolve(field, frequency=mode["frequency"], modal=modal)


def stress_field(folder: Path, reply: dict[str, Any]) -> StressField:
    mesh = _mesh(folder, reply)
    types = np.repeat([block.type for block in mesh.blocks], [len(block.labels) for block in mesh.blocks])
    pieces, imaginary, skipped = [], [], set()
    shells: dict[tuple[str, str], set[int | str]] = {}
    for block in reply["blocks"]:
        data = load(folder, block["data"])
        if data is None:
            continue
        labels = {name: load(folder, block[name]) for name in ("element", "integration_point", "node") if block[name]}
        keep = np.ones(len(data), bool)
        if "element" in labels:
            owners = mesh.find_elements(labels["element"], block["instance"])
            kinds = np.append(types, "elements of the assembly")[owners]
            for kind in np.unique(kinds).tolist():
                if needed := stress_components(kind):
                    require_complete(block["components"], needed)
                    if is_shell(kind):
                        point = (
                            block["section_description"]
                            if "fraction" in block["section_description"]
                            else block["section_point"]
                        )
                        shells.setdefault((block["instance"], kind), set()).add(point)
                else:
                    keep &= kinds != kind
                    skipped.add(kind)
        if keep.any():
            stress = _tensors(block, data, keep)
            imaginary += [_tensors(block, load(folder, block["imaginary"]), keep)] if block["imaginary"] else []
            named: dict[str, Any] = {
                name: np.full(len(stress), block[name], object) for name in ("instance", "section_point") if block[name]
            }
            if block["axes"]:
                named["axes"] = _quaternions(load(folder, block["axes"]).reshape(len(keep), -1)[keep])
            named["strain"] = _strains(folder, reply.get("strains", {}), block, keep, stress)
            pieces.append(StressField(stress, **named, **{name: values[keep] for name, values in labels.items()}))
    if not pieces:
        others = f" ({', '.join(sorted(skipped))} have no full tensor)" if skipped else ""
        raise FatigueError(f"no solid or shell has stresses at this position{others}; try without source.position")
    warn_of_skipped(skipped)
    for points in shells.values():
        check_faces(points)
    step, frame = reply["chosen"]
    field = join_fields(
        pieces,
        mesh=mesh,
        step=step,
        frame=frame,
        frames=dict(reply["frames"]),
        has_yielded=note_yield(reply.get("yielded")),
    )
    return (
        attrs.evolve(field, stress=amplitude(field.stress, np.concatenate(imaginary)), is_harmonic=True)
        if imaginary
        else field
    )


def _tensors(block: dict[str, Any], data: FloatArray, keep: Any) -> FloatArray:
    return as_tensors(dict(zip(block["components"], data.reshape(len(keep), -1)[keep].T, strict=True)))


def _strains(folder: Path, fields: dict[str, Any], block: dict[str, Any], keep: Any, stress: FloatArray) -> Any:
    """At the points of one block of stresses. A strain's blocks need not be split as the stresses' are."""

    def points(own: dict[str, Any]) -> list[tuple[int, ...]]:
        labels = (load(folder, own[name]).tolist() for name in ("element", "integration_point", "node") if own[name])
        return list(zip(*labels, strict=True))

    parts = {}
    for name in (name for name in _STRAINS if name in fields):
        rows = {point: row for row, point in enumerate(points(block))}
        values, found = np.zeros((len(keep), 6)), np.zeros(len(keep), bool)
        for own in fields[name]:
            if own["data"] and all(own[key] == block[key] for key in ("instance", "section_point")):
                places = np.array([rows.get(point, -1) for point in points(own)])
                if (here := (places >= 0) & keep[places]).any():
                    data = load(folder, own["data"]).reshape(len(places), -1)[here]
                    columns = {
                        f"S{title[-2:]}": column for title, column in zip(own["components"], data.T, strict=True)
                    }
                    beside = stress[keep.cumsum()[places[here]] - 1]
                    values[places[here]], found[places[here]] = strain_tensors(columns, beside, "engineering"), True
        # Elastic and unheated materials write no such parts.
        if not found[keep].all() and _STRAINS[name] in ("total", "elastic"):
            raise FatigueError(f"some points have S and no {name}; request both for the same elements")
        parts[_STRAINS[name]] = values[keep]
    return mechanical_strain(parts)


def _quaternions(axes: FloatArray) -> FloatArray:
    """Bulk data gives them. Single values give matrices, whose rows are the local axes."""
    from scipy.spatial.transform import Rotation

    return axes if axes.shape[1] == 4 else Rotation.from_matrix(axes.reshape(-1, 3, 3).transpose(0, 2, 1)).as_quat()


def _mesh(folder: Path, reply: dict[str, Any]) -> Mesh:
    instances = [instance for instance in reply["instances"] if instance["labels"]]
    labels = [load(folder, instance["labels"]) for instance in instances]
    places = [load(folder, instance["coordinates"]) for instance in instances]
    mesh = Mesh(
        np.concatenate([np.pad(own, ((0, 0), (0, 3 - own.shape[1]))) for own in places]),
        [],
        node_labels=np.concatenate(labels),
        node_instances=np.repeat(np.array([i["name"] for i in instances], object), list(map(len, labels))),
    )
    blocks = []
    for instance in instances:
        for block in instance["blocks"]:
            rows, kind, name = load(folder, block["rows"]), block["type"], instance["name"]
            nodes = mesh.find_nodes(rows[:, 1:], name)
            if nodes.size and (stress_components(kind) or (nodes >= 0).all()):
                blocks.append(ElementBlock(shape_of(kind, nodes.shape[1]), nodes, rows[:, 0], type=kind, instance=name))
    mesh = attrs.evolve(mesh, blocks=blocks)
    sets: dict[str, dict[str, IntArray]] = {"node": {}, "element": {}}
    for entry in reply["sets"]:
        if entry["labels"]:
            find = mesh.find_nodes if entry["kind"] == "node" else mesh.find_elements
            members, own = find(load(folder, entry["labels"]), entry["instance"] or ""), sets[entry["kind"]]
            own[entry["name"]] = np.r_[own.get(entry["name"], members[:0]), members[members >= 0]]
    materials: dict[str, IntArray] = {}
    for instance in instances:
        for category, listed in instance["sections"]:
            members = mesh.find_elements(load(folder, listed), instance["name"])
            if material := material_named(category):
                materials[material] = np.r_[materials.get(material, members[:0]), members[members >= 0]]
    return attrs.evolve(mesh, node_sets=sets["node"], element_sets=sets["element"], materials=materials)
