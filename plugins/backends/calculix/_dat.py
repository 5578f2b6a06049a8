"""The tables that *EL PRINT and *NODE PRINT write to CalculiX's .dat file."""

import re
from pathlib import Path
from typing import Any, Literal

import attrs
import numpy as np

from fatigue_core import FatigueError, StressField
from fatigue_core.toolkit import FloatArray, once_per_file, wants_strains, warn

from .._shared.element_types import element_counts
from .._shared.formats import text_format
from .._shared.frames import (
    FrameOptions,
    carried_by,
    frames_by_step,
    procedures_by_step,
    wants_modes,
    warn_of_mode_shape,
)
from .._shared.harmonic import amplitude
from .._shared.job_files import check_finished, element_types_beside
from .._shared.nonlinear import check_contact, check_unseen_yield
from .._shared.strains import note_yield
from .._shared.tensors import COMPONENTS, warn_of_unassessed
from .._text.cells import to_number
from .._text.eigenvalues import modal_beside
from .._text.printed import read_printed
from .._text.rows import Layout, Rows, TextFile, read_rows
from ._bending import check_types, has_bending, warn_of_one_point
from ._participation import mended

_HEADING = re.compile(
    rb"\n *(?:(?P<what>[a-z][a-z ]*?) *\([^)\n]*\) *for set (?P<set>\S+) and time +(?P<time>\S+)"
    rb"|S T E P +(?P<step>\d{1,9})|E I G E N V A L U E +N U M B E R +(?P<mode>\d+)"
    rb"|P A R T I C I P A T I O N +F A C T O R S +F O R +F R E Q U E N C Y +(?P<frequency>\S+)"
    rb"|(?P<eigenvalues>E I G E N V A L U E +O U T P U T)|(?P<buckling>B U C K L I N G +F A C T O R +O U T P U T))"
)
_EIGENVALUES = re.compile(rb"(?:\s++[A-Z(].*+)*+((?:\s++\d.*+)*+)")
_ORIENTATION = re.compile(rb" ([A-Za-z_]\S*) *\n")
_PEEQ = "equivalent plastic strain"


@attrs.frozen
class Table:
    what: str
    set: str
    key: tuple[str, int]
    is_mode: bool
    is_imaginary: bool
    start: int
    procedure: str = ""
    """Only modes, buckling and harmonic results can be told from the rest."""
    frequency: float | None = None
    mode: int = 0


@attrs.frozen(kw_only=True)
class PrintedStresses(FrameOptions):
    """CalculiX .dat files with *EL PRINT of S. Each printed time or frequency is a frame."""

    @classmethod
    def claims(cls, path: Path) -> bool:
        return text_format(path) == "calculix-dat"

    def read(self, path: Path) -> StressField:
        file, every = _tables(path)
        tables = [table for table in every if table.what == "stresses"]
        if not tables:
            raise FatigueError("no table of stresses; the step needs *EL PRINT with S. Or read the job's .frd")
        frames = frames_by_step(table.key for table in tables)
        if (
            self.step is not None
            and self.frame is None
            and len(frames.get("1", ())) > 1
            and b"S T E P" not in file.data
        ):
            raise FatigueError(
                f"this file does not mark its steps, only its {len(frames['1'])} printed times; set source.frame to"
                " one of those in place of source.step, or read the job's .frd"
            )
        step, frame = self.pick(frames)
        by_frame: dict[int, list[Table]] = {}
        for table in tables:
            if table.key[0] == step:
                by_frame.setdefault(table.key[1], []).append(table)
        own = by_frame[frame]
        field = stresses_in(file, [table for table in own if not table.is_imaginary])
        harmonic = own[-1].is_imaginary

        def size_at(number: int) -> FloatArray:
            parts = ([table for table in by_frame[number] if table.is_imaginary == part] for part in (False, True))
            return np.linalg.norm([stresses_in(file, part).stress for part in parts if part], axis=0)

        if own[0].is_mode:
            warn_of_mode_shape()
        else:
            alike = [n for n, other in by_frame.items() if not other[0].is_mode and other[-1].is_imaginary == harmonic]
            self.check_default_frame(alike, size_at, sweep=harmonic)
        if harmonic:
            imaginary = stresses_in(file, [table for table in own if table.is_imaginary])
            field = attrs.evolve(field, stress=amplitude(field.stress, imaginary.stress), is_harmonic=True)
        else:
            field = _with_strains(field, file, [table for table in every if table.key == (step, frame)])
        marked = b"S T E P" in file.data
        check_finished(path, step if marked else None)
        if not (harmonic or own[0].is_mode):
            check_contact(path)
            if not any(table.what == _PEEQ and table.key == (step, frame) for table in every):
                check_unseen_yield(path)
        _check_bending(field, element_types_beside(path))
        carried = carried_by(harmonic or own[0].is_mode or (step == "1" and (marked or frame == 1)))
        is_natural = own[0].procedure == "modes"
        modal = {"mass": 1.0} | modal_beside(path, own[0].mode, own[0].frequency) if is_natural else {}
        points = np.unique(np.unique(field.labels["element"], return_counts=True)[1], return_counts=True)
        return attrs.evolve(
            field,
            step=step,
            frame=frame,
            frames=frames,
            procedures=_procedures(tables),
            frequency=own[-1].frequency,
            modal=mended(modal, path, None) if modal and wants_modes() else modal,
            element_kinds={f"{n}-point": int(count) for n, count in zip(*points, strict=True)},
            carried=carried,
        )

    def on_mesh(self, path: Path, field: StressField) -> StressField:
        """The file names no types, and leaves out the elements that have no stresses."""
        assert field.mesh is not None
        bare = [
            attrs.evolve(block, nodes=block.nodes[rows], labels=block.labels[rows])
            for block in field.mesh.blocks
            for rows in [~np.isin(block.labels, field.labels["element"])]
        ]
        warn_of_unassessed(element_counts(attrs.evolve(field.mesh, blocks=bare)))
        return attrs.evolve(field, element_kinds=element_counts(field.mesh))


def _with_strains(field: StressField, file: TextFile, tables: list[Table]) -> StressField:
    """``tables`` are all those of the field's frame."""
    plastic = (own for own in tables if own.what == _PEEQ)
    yielded = any(read_table(file, own, ["element", "point"], ("PEEQ",)).columns[2].any() for own in plastic)
    strain = None
    for what in ("mechanical strains", "strains") if wants_strains() else ():
        if strain is None and (found := [own for own in tables if own.what == what]):
            strains = stresses_in(file, found)
            if not all(np.array_equal(own, field.labels[name]) for name, own in strains.labels.items()):
                raise FatigueError("the strains are of other elements than the stresses; print both for one set")
            strain = strains.stress
    return attrs.evolve(field, strain=strain, has_yielded=note_yield(yielded))


def _procedures(tables: list[Table]) -> dict[str, str]:
    kinds = {table.key: table.procedure for table in tables}
    # A buckling step begins with the stresses of its load.
    return procedures_by_step(
        (step, "buckling" if not kind and kinds.get((step, frame + 1)) == "buckling" else kind)
        for (step, frame), kind in kinds.items()
    )


def _check_bending(field: StressField, types: set[str]) -> None:
    check_types(types)
    # ccx names an orientation after each shell.
    if "_shell_" in field.system and field.labels["integration_point"].max() == 1:
        warn_of_one_point()
    elif "_shell_" in field.system or has_bending(types):
        warn(
            "The integration points of shells and beams lie inside them, and miss over 20 % of the bending at the"
            " faces. Read the job's .frd, written with OUTPUT=3D."
        )


@once_per_file
def _tables(path: Path) -> tuple[TextFile, list[Table]]:
    file = read_printed(path)
    return file, find_tables(file)


def find_tables(file: TextFile) -> list[Table]:
    tables: list[Table] = []
    step, frame, is_mode, time = "1", 0, False, b""
    seen: set[tuple[bytes, bytes]] = set()
    frequency, is_imaginary = 0.0, False
    mode, eigenproblem, natural = 0, "modes", {}
    for mark in _HEADING.finditer(b"\n" + file.data):
        if mark["eigenvalues"] or mark["buckling"]:
            eigenproblem = "buckling" if mark["buckling"] else "modes"
            natural = {} if mark["buckling"] else _natural_frequencies(file, mark.end() - 1)
            continue
        if not mark["what"]:
            mode = int((mark["mode"] or b"0")[:9])
            step, frame = (mark["step"].decode(), 0) if mark["step"] else (step, frame)
            is_mode, time, frequency = bool(mark["mode"]), b"", _as_number(mark["frequency"])
            continue
        again = mark["time"] == time and (mark["what"], mark["set"]) in seen
        if again and not is_imaginary and abs(_as_number(time) - frequency) < 1e-5 * frequency:
            # A harmonic step prints all real parts, and then all imaginary ones under the same headings.
            is_imaginary, seen = True, set()
        elif again or mark["time"] != time:
            # Older releases mark no steps, and perturbation steps repeat a time; a table that comes again tells.
            is_mode = is_mode and not time
            frame, time, seen, is_imaginary = frame + 1, mark["time"], set(), False
        seen.add((mark["what"], mark["set"]))
        start = file.line_at(mark.start())[1]
        table = Table(mark["what"].decode(), mark["set"].decode(), (step, frame), is_mode, is_imaginary, start)
        if is_mode:
            table = attrs.evolve(table, procedure=eigenproblem, frequency=natural.get(mode), mode=mode)
        elif is_imaginary:
            table = attrs.evolve(table, procedure="harmonic", frequency=frequency)
        tables.append(table)
    return tables


def _natural_frequencies(file: TextFile, start: int) -> dict[int, float]:
    """In Hz, by mode. With cyclic symmetry, a row starts with its nodal diameter."""
    found = _EIGENVALUES.match(file.data, start, start + 2**20)
    rows = [line.split() for line in found[1].splitlines()] if found else []
    return {int(row[-5][:9]): _as_number(row[-2]) for row in rows if len(row) in (5, 6) and row[-5].isdigit()}


def _as_number(text: bytes | None) -> float:
    return (text and to_number(text.decode(), ".")) or 0.0


def read_table(file: TextFile, table: Table, labels: list[str], values: tuple[str, ...]) -> Rows:
    def other_line(offset: int, line: str, cells: list[str]) -> list[str] | Literal["stop"]:
        # A row may end with the name of its local orientation.
        return cells[: len(labels) + len(values)] if cells[0].isdecimal() else "stop"

    kinds: Any = ["label"] * len(labels) + ["number"] * len(values)
    rows = read_rows(file, table.start, len(file.data), Layout([*labels, *values], kinds), other_line)
    if not len(rows) or (rows.end == len(file.data) and not re.search(rb"(?:\n|E[-+]\d\d) *$", file.data[-200:])):
        raise file.error(rows.end, "the file is truncated inside a table; run the job again")
    return rows


def stresses_in(file: TextFile, tables: list[Table]) -> StressField:
    """One frame's tables as one field; their sets may overlap."""
    read = [read_table(file, table, ["element", "point"], COMPONENTS) for table in tables]
    parts = [rows.columns for rows in read]
    names = {name for rows in read for name in _ORIENTATION.findall(file.data, rows.starts[0], rows.end)}
    system = f"the orientation {b', '.join(sorted(names)[:5]).decode()}" if names else ""
    elements, points, *stress = (np.concatenate([part[column] for part in parts]) for column in range(8))
    _, first, which = np.unique(elements * (points.max() + 1) + points, return_index=True, return_inverse=True)
    members = np.split(which, np.cumsum([len(part[0]) for part in parts])[:-1])
    sets = {table.set: np.unique(rows) for table, rows in zip(tables, members, strict=True)}
    return StressField(
        np.column_stack(stress)[first],
        element=elements[first],
        integration_point=points[first],
        sets=sets,
        system=system,
    )
