"""The ``[source]`` table: picking a reader, then attaching a mesh, selecting a set and converting units."""

import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

import attrs
import numpy as np

from ._errors import BadKeyError, FatigueError, choose, listing, shown, under_key
from ._fe_model import Model
from ._ledger import note_input, warn
from ._mesh import Mesh
from ._models import NamedModel, build_model, job_folder
from ._registry import registry
from ._solve import solve
from ._stress import StressField, select_set
from ._structure import argument_names, as_path, spell_keys
from ._text import require_file

_PSI = 0.45359237 * 9.80665 / 25.4**2
UNITS = {"mm-MPa": (1.0, 1.0), "m-Pa": (1000.0, 1e-6), "in-psi": (25.4, _PSI), "in-ksi": (25.4, 1000 * _PSI)}
"""mm per unit of length and MPa per unit of stress."""
_OWN_KEYS = ("path", "stress", "model", "format", "units", "set", "mesh")


@attrs.frozen(init=False, eq=False)
class Source:
    """Where the stresses come from: a file; ``stress``, an (n, 6) array or ``StressField``; or a ``model``.

    Further keywords, such as ``step``, ``frame`` or ``columns``, are options of the file's reader.
    A model takes ``solver``.
    """

    path: Path | None
    stress: Any
    model: Model | None
    format: object
    units: str | None
    set: str | None
    mesh: Path | Mesh | None
    options: Mapping[str, Any]

    def __init__(
        self,
        /,
        path: str | os.PathLike[str] | None = None,
        *,
        stress: Any = None,
        model: Model | None = None,
        format: object = None,
        units: str | None = None,
        set: str | None = None,
        mesh: str | os.PathLike[str] | Mesh | None = None,
        **options: Any,
    ) -> None:
        # attrs.evolve hands the reader's options back as one mapping.
        options = {**options.pop("options"), **options} if isinstance(options.get("options"), Mapping) else options
        if path is None:
            options = spell_keys(options, [*_OWN_KEYS, *(["solver"] if model is not None else [])])
        if sum(given is not None for given in (path, stress, model)) != 1:
            raise FatigueError("give exactly one of path, stress and model")
        if path is None and format is not None:
            raise BadKeyError("format", "applies only to a file; remove it")
        if model is not None and not isinstance(model, Model):
            raise BadKeyError("model", f"expected a fatigue_core.fe.Model, got {shown(model)}")
        if set is not None and not isinstance(set, str):
            raise BadKeyError("set", f"expected a name in quotes, got {shown(set)}")
        with under_key("units"):
            units = None if units is None else choose("units", units, UNITS)
        with under_key("path"):
            path = None if path is None else as_path(path, job_folder.get())
        with under_key("mesh"):
            mesh = mesh if mesh is None or isinstance(mesh, Mesh) else as_path(mesh, job_folder.get())
        self.__attrs_init__(path, stress, model, format, units, set, mesh, options)

    def _changed(self, table: Mapping[Any, Any]) -> "Source":
        """With these keys replaced; None removes one."""
        own = attrs.asdict(self, recurse=False)
        own |= {key.casefold(): value for key, value in own.pop("options").items()}
        # These paths hold the job's folder already.
        own |= {key: own[key].absolute() for key in ("path", "mesh") if isinstance(own[key], Path)}
        own |= {str(key).casefold(): value for key, value in table.items()}
        return self._from_table({key: value for key, value in own.items() if value is not None})

    @classmethod
    def _from_table(cls, table: Mapping[Any, Any]) -> Self:
        own = {key: value for key, value in table.items() if str(key).casefold() in _OWN_KEYS}
        options = {str(key): value for key, value in table.items() if key not in own}
        return cls(**options, **spell_keys(own, _OWN_KEYS))


def read_stress(path: str | os.PathLike[str], **source_options: Any) -> StressField:
    """Read a file's stresses in MPa and its geometry in mm. The options are the keys of ``[source]``."""
    return load_source(Source(path, **source_options))[0]


def load_source(source: Source) -> tuple[StressField, NamedModel | None]:
    """The stresses, and the reader that gave them."""
    reader = None
    if source.model is not None:
        field = solve(source.model, **source.options).stress
    elif source.path is None:
        with under_key("source.stress"):
            field = source.stress if isinstance(source.stress, StressField) else StressField(source.stress)
    else:
        reader = _pick_reader(source.path, source.format, source.options)
        field = read_with(reader, source.path)
    if source.mesh is not None:
        with under_key("source.mesh"):
            field = _with_mesh(field, source.mesh if isinstance(source.mesh, Mesh) else _read_mesh(source.mesh))
    if source.set is not None:
        with under_key("source.set"):
            field = select_set(field, source.set)
    return in_mm_and_mpa(_with_coordinates(field), source.units), reader


def read_model(path: str | os.PathLike[str], **options: Any) -> Model:
    """Read a deck into a model, in the deck's own units. The options are the reader's, such as ``step``."""
    return _read_model(Path(path), options.pop("format", None), options)[0]


def _read_model(path: Path, spec: object, options: Mapping[str, Any]) -> tuple[Model, NamedModel]:
    reader = _pick_reader(path, spec, options)
    if not hasattr(reader.model, "read_model"):
        raise FatigueError(f"{path} holds results, not a model; give the deck")
    return read_with(reader, path, "read_model"), reader


def load_model(source: Source, *allowed: str) -> tuple[Model, NamedModel | None, NamedModel]:
    """The model in its own units, the reader that gave it, and the solver to use."""
    given = {key.casefold(): value for key, value in source.options.items()} | attrs.asdict(source, recurse=False)
    for key in ("stress", "set", "mesh", "position", "frame"):
        if given.get(key) is not None and key not in allowed:
            raise BadKeyError(
                f"source.{key}", "has no use here, as this analysis solves a whole deck or model; remove it"
            )
    model, reader = (
        (source.model, None) if source.path is None else _read_model(source.path, source.format, source.options)
    )
    assert model is not None
    with under_key("source.solver"):
        return model, reader, build_model("solver", given.get("solver", "embedded"))


def _pick_reader(path: Path, spec: object, options: Mapping[str, Any]) -> NamedModel:
    require_file(path)
    if spec is None:
        spec = claimant("source", path)
    if isinstance(spec, str):
        with under_key("source.format"):
            cls = registry().find("source", spec).model
        if attrs.has(cls):
            with under_key("source"):
                options = spell_keys(options, [*_OWN_KEYS, *argument_names(cls)])
    with under_key("source"):
        table = spec if isinstance(spec, Mapping) else {"name": spec}
        return build_model("source", {**options, **table})


def claimant(kind: str, path: Path) -> str:
    if entry := registry().claimant(kind, path):
        return entry.name
    formats = listing(sorted(entry.name for entry in registry().of_kind(kind)))
    problem = f"{path}: no reader knows this kind of file. If it is misnamed, set {kind}.format to one of: {formats}"
    raise FatigueError(". ".join([problem, *registry().failures]))


def read_with(reader: NamedModel, path: Path, method: str = "read") -> Any:
    note_input(path)
    try:
        with reader.blamed():
            return getattr(reader.model, method)(path)
    except BadKeyError:
        raise
    except OSError as error:
        raise FatigueError(f"{path}: cannot be read: {error}") from error
    except FatigueError as error:
        if str(path) in str(error):
            raise
        raise FatigueError(f"{path}: {error}") from error.__cause__


def _read_mesh(path: Path) -> Mesh:
    reader = _pick_reader(path, None, {})
    mesh = read_with(reader, path, "read_mesh") if hasattr(reader.model, "read_mesh") else read_with(reader, path).mesh
    if mesh is None:
        raise FatigueError(f"{path} holds no mesh")
    return mesh


def _with_mesh(field: StressField, mesh: Mesh) -> StressField:
    if field.mesh is not None:
        warn("source.mesh was not used: the source has a mesh of its own, whose labels may differ.")
        return field
    if field.element is None and field.node is None:
        raise FatigueError("the stresses have no element or node labels, so they cannot be placed on a mesh")
    for labels, find in ((field.element, mesh.find_elements), (field.node, mesh.find_nodes)):
        if labels is not None and (missing := find(labels, field.instance) < 0).any():
            place = field.describe(int(missing.argmax()))
            raise FatigueError(f"the mesh has no {place}; give the mesh that these stresses were computed on")
    if field.node is not None and len(mesh.node_labels) and mesh.node_labels.min() == 0 < field.node.min():
        warn("The mesh's nodes count from 0 and the stresses' do not; check that source.mesh has the same labels.")
    if field.node is not None and field.coordinates is not None:
        gaps = np.abs(mesh.coordinates[mesh.find_nodes(field.node, field.instance)] - field.coordinates).max(axis=1)
        if gaps.max() > 0.05 * np.ptp(mesh.coordinates, axis=0).max():
            warn(f"source.mesh puts {field.describe(int(gaps.argmax()))} elsewhere than the stresses do. Is it theirs?")
    return attrs.evolve(field, mesh=mesh)


def _with_coordinates(field: StressField) -> StressField:
    mesh = field.mesh
    if field.coordinates is not None or mesh is None:
        return field
    if field.node is not None:
        places, rows = mesh.coordinates, mesh.find_nodes(field.node, field.instance)
    elif field.element is not None:
        places, rows = mesh.centroids, mesh.find_elements(field.element, field.instance)
    else:
        return field
    if (rows < 0).any():
        warn(f"The file's mesh has no {field.describe(int(np.argmin(rows)))}, so results are not drawn on it.")
        return attrs.evolve(field, mesh=None)
    return attrs.evolve(field, coordinates=places[rows])


def in_mm_and_mpa(field: StressField, units: str | None) -> StressField:
    length, stress = UNITS[units or "mm-MPa"]
    if units and field.stress_unit and not math.isclose(field.stress_unit, stress, rel_tol=1e-4):
        raise BadKeyError("source.units", f"is {units!r}, but the file states another stress unit; remove the key")
    length, stress = field.length_unit or length, field.stress_unit or stress
    if length == stress == 1:
        return field
    return attrs.evolve(
        field,
        stress=field.stress * stress,
        coordinates=None if field.coordinates is None else field.coordinates * length,
        mesh=None if field.mesh is None else attrs.evolve(field.mesh, coordinates=field.mesh.coordinates * length),
        stress_unit=1.0,
        length_unit=1.0,
    )
