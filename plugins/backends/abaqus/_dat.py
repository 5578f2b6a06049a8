"""Stress tables that *EL PRINT writes to Abaqus's .dat file."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

import attrs
import numpy as np

from fatigue_core import FatigueError, StressField
from fatigue_core.toolkit import FloatArray, once_per_file, warn

from .._shared.element_types import stress_components
from .._shared.formats import text_format
from .._shared.frames import (
    FrameOptions,
    Position,
    carried_by,
    frames_by_step,
    pick_position,
    warn_of_mode_shape,
    warn_of_statistics,
)
from .._shared.job_files import check_finished
from .._shared.nonlinear import check_contact
from .._shared.tensors import COMPONENTS, PLANE_STRESS, join_fields, require_complete, warn_of_skipped
from .._text.eigenvalues import eigenvalues_above
from .._text.printed import read_printed
from .._text.rows import Layout, TextFile, read_rows
from ._sections import check_faces, is_shell

_MARK = re.compile(
    rb"THE FOLLOWING TABLE IS PRINTED|S T E P +(?P<step>\d+)(?P<procedure>.*)"
    rb"|(?P<linear>THIS IS A LINEAR PERTURBATION STEP)|INCREMENT +(?P<frame>\d+) +SUMMARY"
    rb"|E I G E N V A L U E +N U M B E R +(?P<mode>\d+)|STEP +(?P<page>\d+) +INCREMENT +\d"
)
_LABELS = {"ELEMENT": 0, "PT": 1, "ND": 2, "NODE": 2, "SEC": 3}
_LABEL_NAMES = ("element", "integration_point", "node", "section_point")
_POSITIONS: dict[str, Position] = {
    "INTEGRATION POINTS": "integration-point",
    "AVERAGED AT": "node",
    "AT THE NODES": "element-node",
    "CENTROID": "centroid",
}
_ORIENTED = re.compile(rb"\d +OR\b")
_SECOND_PART = re.compile(rb"\n[ \d]* SSD ")
_FOOTER = re.compile(r"\s*(?:MAXIMUM|MINIMUM|TOTAL|ALL VALUES|THE ANALYSIS|JOB TIME|(?:[A-Z] ){3})")


@attrs.frozen
class _Table:
    key: tuple[str, int]
    is_mode: bool
    procedure: str
    """The step's heading without blanks, and PERTURBATION if it is such a step."""
    position: Position
    element_type: str
    element_set: str | None
    titles: list[str]
    start: int
    end: int


@attrs.frozen(kw_only=True)
class PrintedOutput(FrameOptions):
    """Abaqus .dat files with *EL PRINT of S. Integration points are preferred where there are several positions."""

    position: Position | None = None

    @classmethod
    def claims(cls, path: Path) -> bool:
        return text_format(path) == "abaqus-dat"

    def read(self, path: Path) -> StressField:
        file, tables = _contents(path)
        if not tables:
            raise FatigueError("no table of stresses; the job needs *EL PRINT with S, and must have run to its end")
        frames = frames_by_step(table.key for table in tables)
        step, frame = self.pick(frames)
        of_step = [table for table in tables if table.key[0] == step]
        tables = [table for table in of_step if table.key[1] == frame]
        position = pick_position({table.position for table in tables}, self.position)
        procedure = tables[0].procedure
        if re.search("STEADY-?STATE(?!TRANS)", procedure) or _SECOND_PART.search(
            file.data, tables[0].start, tables[-1].end
        ):
            raise FatigueError(
                "this step is harmonic, and its printed complex stresses cannot be read; read the .odb or the .fil"
            )

        def stress_at(number: int) -> FloatArray:
            own = [t for t in of_step if (t.key[1], t.position) == (number, position) and t.element_type in solid]
            columns = [values for t in own for title, values in _read_columns(file, t).items() if title in COMPONENTS]
            return np.concatenate([np.zeros(1), *columns])

        by_type: dict[str, list[_Table]] = {}
        for table in tables:
            if table.position == position:
                by_type.setdefault(table.element_type, []).append(table)
        solid = {name: group for name, group in by_type.items() if stress_components(name) or not name} or by_type
        warn_of_skipped(set(by_type) - set(solid))
        groups = list(solid.values())
        if position == "node":
            # Each set is averaged by itself, so a node on their border has one value for each.
            groups = [
                [t for t in own if t.element_set == name]
                for own in groups
                for name in dict.fromkeys(t.element_set for t in own)
            ]
        pieces = []
        for group in groups:
            if piece := _merged(file, group):
                pieces.append(piece)
                if is_shell(group[0].element_type):
                    check_faces(set(piece.labels.get("section_point", [0])))
        if not pieces:
            raise FatigueError(f"every stress of step {step}, frame {frame} is zero; choose a loaded frame")
        if tables[0].is_mode:
            warn_of_mode_shape()
        elif re.search("RANDOM|SPECTRUM", procedure):
            warn_of_statistics()
        else:
            self.check_default_frame(frames[step], stress_at)
        if file.data.find(b"ANALYSIS HAS BEEN COMPLETED", tables[-1].start) < 0:
            warn(
                f"{path.name} does not say that the analysis completed. It is truncated, or the job did not finish:"
                " check that this frame has the full load."
            )
        else:
            check_finished(path, step)
        if not (tables[0].is_mode or "PERTURBATION" in procedure):
            check_contact(path)
        sets: dict[str, Any] = {}
        for first, piece in zip(np.cumsum([0, *map(len, pieces)]), pieces, strict=False):
            sets |= {name: np.r_[sets.get(name, rows[:0]), first + rows] for name, rows in piece.sets.items()}
        system = "local orientations" * any(_ORIENTED.search(file.data, own.start, own.end) for own in tables)
        carried = carried_by(step == "1" or tables[0].is_mode or "PERTURBATION" in procedure)
        field = join_fields(pieces, step=step, frame=frame, frames=frames, sets=sets, system=system, carried=carried)
        return _with_local_labels(file, _with_modes(path, field, tables[0]))


def _with_modes(path: Path, field: StressField, table: _Table) -> StressField:
    file, tables = _contents(path)
    steps = {own.key[0]: "modes" for own in tables if own.is_mode and "BUCKL" not in own.procedure}
    if table.key[0] in steps and (found := eigenvalues_above(file.data, table.start)) and table.key[1] in found.masses:
        field = attrs.evolve(field, frequency=found.frequencies[table.key[1]], modal=found.modal(table.key[1]))
    return attrs.evolve(field, procedures=steps)


@once_per_file
def _contents(path: Path) -> tuple[TextFile, list[_Table]]:
    return (file := read_printed(path)), list(_stress_tables(file))


def _stress_tables(file: TextFile) -> Iterator[_Table]:
    marks = list(_MARK.finditer(file.data))
    step, frame, is_mode, procedure = "1", 1, False, ""
    # A page header can fall inside a table, so it sets the step but ends nothing.
    ends = [mark.start() for mark in marks if not mark["page"]] + [len(file.data)]
    for mark in marks:
        if number := mark["step"] or mark["page"]:
            step = number.decode()[:9]
            procedure = mark["procedure"].decode().replace(" ", "") if mark["step"] else procedure
        elif mark["linear"]:
            procedure += "PERTURBATION"
        elif number := mark["frame"] or mark["mode"]:
            frame, is_mode = int(number[:9]), bool(mark["mode"])
        else:
            end = ends[np.searchsorted(ends, mark.end())]
            heading = ""
            for offset, line in file.lines(mark.start(), min(end, mark.start() + 2000)):
                if "FOOT-" not in line:
                    heading += " " + " ".join(line.split())
                    continue
                titles = [title for title in line.split() if title != "FOOT-"]
                position = next((_POSITIONS[words] for words in _POSITIONS if words in heading), None)
                if position and "REBAR" not in heading and set(titles) & set(COMPONENTS):
                    kind, named = re.search(r"TYPE (\w+)", heading), re.search(r"ELEMENT SET (\S+)", heading)
                    start = file.line_at(offset)[1]
                    yield _Table(
                        (step, frame),
                        is_mode,
                        procedure,
                        position,
                        kind[1] if kind else "",
                        named and named[1],
                        titles,
                        start,
                        end,
                    )
                break


def _merged(file: TextFile, tables: list[_Table]) -> StressField | None:
    """One type's tables as one field. Sets may overlap, and components may be spread over several tables."""
    for element_set in {table.element_set for table in tables}:
        own = [table for table in tables if table.element_set == element_set]
        given = {title: None for table in own for title in table.titles if title in COMPONENTS}
        try:
            require_complete(given, stress_components(own[0].element_type) or PLANE_STRESS)
        except FatigueError as error:
            raise file.error(own[0].start, f"{error}, as in *EL PRINT followed by a line S") from None
    columns = [_read_columns(file, table) for table in tables]
    counts = [len(next(iter(table.values()))) for table in columns]
    if not sum(counts):
        return None
    keys = np.zeros((sum(counts), 4), np.int64)
    spans = [slice(end - count, end) for count, end in zip(counts, np.cumsum(counts), strict=True)]
    for values, span in zip(columns, spans, strict=True):
        for title in values.keys() & _LABELS.keys():
            keys[span, _LABELS[title]] = values[title]
    points, where = np.unique(keys, axis=0, return_inverse=True)
    # Abaqus leaves out a row whose values are all zero.
    stress = np.zeros((len(points), 6))
    sets: dict[str, Any] = {}
    for table, values, span in zip(tables, columns, spans, strict=True):
        rows = where.ravel()[span]
        if len(np.unique(rows)) < len(rows):
            raise file.error(table.start, "this table lists a point twice; complex or rebar output is not supported")
        for title in values.keys() & set(COMPONENTS):
            earlier = stress[rows, COMPONENTS.index(title)]
            if ((earlier != 0) & (earlier != values[title])).any():
                raise file.error(
                    table.start, "this table repeats a point with another stress; print one load case a step"
                )
            stress[rows, COMPONENTS.index(title)] = values[title]
        if table.element_set:
            sets[table.element_set] = np.union1d(sets.get(table.element_set, rows), rows)
    labels = {name: values for name, values in zip(_LABEL_NAMES, points.T, strict=True) if values.any()}
    return StressField(stress, sets=sets, **labels)


def _read_columns(file: TextFile, table: _Table) -> dict[str, Any]:
    def other_line(offset: int, line: str, cells: list[str]) -> list[str] | Literal["skip", "stop"]:
        if _FOOTER.match(line):
            return "stop"
        page_break = line.rstrip() == "1" and offset + 2 < len(file.data)
        if page_break or not re.match(r"\s*\d+(?:\s|$)", line):
            return "skip"
        # Footnotes, such as OR for a local orientation, are the only words in a row.
        return [cell for cell in cells if not re.fullmatch(r"[A-Z]{2}(?:,?[A-Z]{2})*,?", cell)]

    kinds: Any = [
        "label" if title in _LABELS else "number" if title in COMPONENTS else "skip" for title in table.titles
    ]
    rows = read_rows(file, table.start, table.end, Layout(table.titles, kinds), other_line)
    if rows.end == len(file.data) and not re.search(rb"\n *\n\s*$", file.data[-200:]):
        raise file.error(rows.end, "the file is truncated inside a table of stresses; run the job again")
    return {table.titles[index]: values for index, values in rows.columns.items()}


def _with_local_labels(file: TextFile, field: StressField) -> StressField:
    """Tables give an assembly's internal numbers; the file's own map leads back to instances and labels."""
    start, end = (file.data.find(words) for words in (b"GLOBAL TO LOCAL NODE AND", b"LOCAL TO GLOBAL NODE AND"))
    if not 0 <= start < end:
        return field
    nodes, _, elements = file.data[start:end].decode().partition("element")
    local: dict[str, Any] = {}
    for name, text in (("node", nodes), ("element", elements)):
        entries = re.findall(r"^ *(\d{1,15}) +(\d{1,15})(?: +(\S.*?))? *$", text, re.MULTILINE)
        known = {int(number): (int(label), instance) for number, label, instance in entries}
        if name in field.labels:
            numbers, which = np.unique(field.labels[name], return_inverse=True)
            pairs = np.array([known.get(number, (number, "")) for number in numbers.tolist()], object)[which]
            local[name], local["instance"] = pairs.T
    return attrs.evolve(field, **local)
