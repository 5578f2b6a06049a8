"""The blocks of a .frd file. Each has a heading in text, and then rows in text or in binary."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from fatigue_core import FatigueError
from fatigue_core.toolkit import FloatArray, IntArray

from .._text.cells import to_number
from .._text.rows import TextFile

NODES, ELEMENTS = "2C", "3C"
TRUNCATED = "the file is truncated, or the job has not finished; run it to its end"
_HEADING = re.compile(rb"\n(?: {4}([23]C)| {4}(1)PSTEP|  (100)C)([^\n]*)")
_VALUE_WIDTH = 12


@attrs.frozen
class Block:
    name: str
    """NODES, ELEMENTS, or that of a result."""
    heading: str
    start: int
    end: int
    step: str = "1"
    increment: int = 0
    components: tuple[str, ...] = ()
    is_renumbered: bool = False
    """Whether ``step`` is not the file's own number."""

    @property
    def form(self) -> str:
        """0 and 1 are text with short and long labels; 2 and 3 are binary, in single and double precision."""
        return (self.heading.split() or [""])[-1]

    @property
    def is_binary(self) -> bool:
        return self.form in ("2", "3")

    @property
    def label_width(self) -> int:
        return 5 if self.form == "0" else 10

    @property
    def value(self) -> float | None:
        """The time, the frequency or the buckling factor."""
        return to_number(self.heading[6:18].strip(), ".")

    @property
    def procedure(self) -> str:
        """A harmonic step passes for a transient one here; only its imaginary parts tell."""
        kinds = {"0": "static", "1": "transient", "2": "modes", "4": "buckling"}
        kind = kinds.get(self.heading[50:52].strip(), "")
        return "modes" if "MODAL" in self.heading and kind != "buckling" else kind

    @property
    def is_mode(self) -> bool:
        """The first result of a buckling step, at 0, is the load's own."""
        return (
            "MODAL" in self.heading or self.procedure == "modes" or (self.procedure == "buckling" and self.value != 0)
        )

    def row_type(self, count: int) -> Any:
        return np.dtype([("label", "<i4"), ("values", "<f8" if self.form == "3" else "<f4", (count,))])


@attrs.frozen
class Frd:
    path: Path
    text: TextFile | None
    """The whole file, unless it has binary blocks. Then each block is read when it is needed."""

    def bytes_of(self, block: Block) -> bytes:
        if self.text is not None:
            return self.text.data[block.start : block.end]
        with self.path.open("rb") as file:
            file.seek(block.start)
            data = file.read(block.end - block.start)
        if len(data) != block.end - block.start:
            raise self.error(block.start, TRUNCATED)
        return data

    def error(self, offset: int, problem: str) -> FatigueError:
        return self.text.error(offset, problem) if self.text else FatigueError(f"{self.path}, byte {offset}: {problem}")

    def rows(self, block: Block, count: int) -> tuple[IntArray, FloatArray]:
        """Labels and (n, count) values."""
        data = self.bytes_of(block)
        if not block.is_binary:
            return self._text_rows(block, data, count)
        if block.components and len(block.components) != count:
            raise self.error(block.start, f"{block.name} has {len(block.components)} components, not {count}")
        table = np.frombuffer(data, block.row_type(count))
        with np.errstate(invalid="ignore"):
            return table["label"].astype(np.int64), table["values"].astype(np.float64)

    def _text_rows(self, block: Block, data: bytes, count: int) -> tuple[IntArray, FloatArray]:
        """Columns have fixed widths, and no blank separates negative numbers."""
        start, layout = 3 + block.label_width, [("", "S3"), ("label", f"S{block.label_width}")]
        try:
            table = np.frombuffer(data, np.dtype([*layout, ("values", f"S{_VALUE_WIDTH}", (count,)), ("end", "S1")]))
            if (table["end"] == b"\n").all():
                return table["label"].astype(np.int64), table["values"].astype(np.float64)
        except ValueError:
            pass
        # Some Windows builds write three-digit exponents, and editors add blanks.
        labels, rows = [], []
        for found in re.finditer(rb"[^\n]+", data):
            if not (line := found[0].decode(errors="replace")).strip():
                continue
            cells = re.findall(r"-?\d\.\d{5}(?:E[-+]\d\d(?:\d(?!\.))?|[-+]\d{3})", line[start:])
            if len(cells) != count or not line[3:start].strip().isdecimal():
                problem = f"expected a node and {count} numbers, found {line.strip()[:100]!r}"
                raise self.error(block.start + found.start(), problem)
            labels.append(int(line[3:start]))
            rows.append([to_number(cell, ".") for cell in cells])
        return np.array(labels, np.int64), np.array(rows, np.float64).reshape(-1, count)


def text_blocks(file: TextFile) -> Iterator[Block]:
    data, step, increment = file.data, "1", 0
    if not data[-200:].rstrip().endswith(b"9999"):
        raise file.error(len(data), TRUNCATED)
    for mark in _HEADING.finditer(data):
        heading = mark[4].decode()
        if mark[2]:
            step, increment = step_and_increment(heading, step)
            continue
        start, end = mark.end() + 1, data.find(b"\n -3", mark.end()) + 1
        if mark[1]:
            block = Block(mark[1].decode(), heading, start, end)
        elif name := re.match(rb" -4 +(STRESSI?|DISP|TOSTRAIN|MESTRAIN|PE|CONTACT) ", data[start : start + 30]):
            rows = data.find(b"\n -1", start, end) + 1 or end
            names = re.findall(r"^ -5 +(\w+)", data[start:rows].decode(), re.MULTILINE)
            block = Block(name[1].decode(), heading, rows, end, step, increment, tuple(names))
        else:
            continue
        if block.is_binary:
            raise file.error(mark.end(), "this binary block was changed into text; copy the file again, as binary")
        if not end:
            raise file.error(len(data), TRUNCATED)
        yield block


def in_own_steps(blocks: Iterable[Block]) -> Iterator[Block]:
    """ccx numbers every buckling step 1, which would add its modes to the frames of the first step."""
    latest, at_load = 0, False
    for block in blocks:
        if block.name in (NODES, ELEMENTS):
            yield block
            continue
        buckles, step = block.procedure == "buckling", int(block.step)
        was_at_load, at_load = at_load, buckles and not block.is_mode
        latest = max(step, latest + (at_load and not was_at_load))
        yield attrs.evolve(block, step=str(latest), is_renumbered=True) if buckles and step < latest else block


def step_and_increment(heading: str, step: str) -> tuple[str, int]:
    """From what follows 1PSTEP. Old files number neither, and stay in ``step``."""
    numbers = re.findall(r"\d{1,9}", heading)
    return (numbers[2], int(numbers[1])) if len(numbers) > 2 else (step, 0)
