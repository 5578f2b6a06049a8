"""The ``table`` signal reader."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import islice
from pathlib import Path
from typing import Literal

import attrs
import numpy as np

from fatigue_core import FatigueError
from fatigue_core.toolkit import FloatArray, warn

from .._text.cells import find_decimal_mark, is_number, split_line
from .._text.rows import Kind, Layout, TextFile, check_last_row, read_rows
from ._header import MAX_TITLE_LINES, NO_VALUE
from ._read import SUMMARY_ROW

_COMMENT = re.compile(r"\s*(?:#(?![A-Z/0]+[!?,;\t]|N/A|#)|%|//|sep=.$)")
_UNIT = re.compile(r"[(\[].*[)\]]|-?|[mµk]?(?:s|sec|m|N|N[·.*]?m+|Pa|g|V)|[MG]Pa|[pk]si|lbf?|deg|rad|cycles|m/s\S*")
_FLAGS = {**dict.fromkeys(("true", "yes", "y", "wahr"), 1.0), **dict.fromkeys(("false", "no", "n", "falsch"), 0.0)}


@attrs.frozen(kw_only=True)
class SignalTable:
    """CSV, TSV or blank-separated columns of numbers, with or without titles."""

    decimal: Literal[".", ","] | None = None
    """The decimal mark, needed only if every number could be read either way."""

    @classmethod
    def claims(cls, path: Path) -> bool:
        return path.suffix.lower() in (".csv", ".tsv", ".txt", ".dat", ".asc", ".prn", ".tab", "")

    def read_signals(self, path: Path) -> Mapping[str, FloatArray]:
        file = TextFile.read(path)
        lines = [own for own in islice(file.lines(), 4 * MAX_TITLE_LINES) if not _COMMENT.match(own[1])]
        if not any(re.search(r"\d", line) for _, line in lines):
            raise file.error(0, "the file has no rows of numbers")
        delimiter = self._delimiter(file, lines)
        rows = [split_line(line, delimiter) for _, line in lines]
        first = _first_row(rows)
        if first is None:
            raise file.error(lines[0][0], "the file has no rows of numbers")
        titles = _titles(
            file, lines[first][0], max(map(len, rows[first : first + 1] + rows[first:][-50:-1])), delimiter
        )
        _warn_of_doubts(file, titles, rows[first], lines[first][0])
        return _Columns(file, lines[first][0], titles, delimiter, self.decimal, rows[first:])

    def _delimiter(self, file: TextFile, lines: list[tuple[int, str]]) -> str:
        rows = [(at, line) for at, line in lines if re.search(r"\d", line)]
        rows = rows[len(rows) // 2 :]
        for mark in "\t;|":
            if 2 * sum(mark in line for _, line in rows) > len(rows):
                return mark
        if not any("," in line for _, line in rows):
            return " "
        if self.decimal == "." or not all(all(map(is_number, split_line(line, " "))) for _, line in rows):
            return ","
        if self.decimal == "," or any('"' in line or "," not in line or " " in line.strip() for _, line in rows):
            return " "
        # Every row is like 1,5: two whole numbers, or one with a decimal comma.
        above = [line for _, line in lines if not is_number(line) and not re.fullmatch(r"[-+\d,.eE\s]+", line)]
        if not above:
            raise file.error(
                rows[0][0], 'the comma could separate columns or decimals; set signal.decimal to "." or ","'
            )
        return "," if len(split_line(above[-1], ",")) == 2 else " "


def _first_row(rows: list[list[str]]) -> int | None:
    """The first row with numbers where most rows have them, or a flawed one directly above it."""
    shapes = [{at for at, cell in enumerate(cells) if is_number(cell) or NO_VALUE.fullmatch(cell)} for cells in rows]
    usual = Counter(frozenset(shape) for shape in reversed(shapes) if shape).most_common(1)
    if not usual:
        return None
    first = next(index for index, shape in enumerate(shapes) if shape >= usual[0][0])
    for index in reversed(range(first)):
        cells = rows[index]
        worded = any(cells[at] for at in usual[0][0] - shapes[index] if at < len(cells))
        titled = any(len(rows[own]) > max(usual[0][0]) and not shapes[own] for own in range(index))
        # pandas leaves the title of its index empty, and numbers the others.
        if cells and (not shapes[index] or (worded and not titled) or cells == ["", *map(str, range(len(cells) - 1))]):
            break
        first = index if cells else first
    return first


def _warn_of_doubts(file: TextFile, titles: list[str], first: list[str], start: int) -> None:
    numbers = [cell for cell in first if is_number(cell)]
    counting = numbers in ([str(own + at) for at in range(len(numbers))] for own in (0, 1))
    if titles[0] == "column 1" and len(first) > 1 and (counting or len(numbers) < len(first)):
        warn(f"{file.path.name} has no titles, so line {file.line_number(start)} was read as its first sample.")
    if len(titles) == 1:
        if (quoted := file.data.find(b'\n""\n', start)) >= 0:
            raise file.error(quoted + 1, "the cell is empty, not a number; mend or remove that row")
        gaps, lines = (file.data[start:].rstrip().count(own) for own in (b"\n\n", b"\n"))
        if 0 < gaps < lines / 2:
            gap = file.line_number(file.data.find(b"\n\n", start) + 1)
            warn(f"{file.path.name}: line {gap} is blank and was passed over. Is a sample missing there?")


def _titles(file: TextFile, start: int, count: int, delimiter: str) -> list[str]:
    above = [re.sub(r"^ *(?:#+|%|//) *", "", line) for _, line in file.lines(0, start)]
    above = [line for line in above if line.strip("-=_+|*:;, \t")][-2:]
    rows = [split_line(line, delimiter) for line in above]
    if delimiter == " ":
        spaced = [[line.strip().strip('"')] if count == 1 else re.split(r"\s{2,}", line.strip()) for line in above]
        rows = [wide if len(wide) == count else cells for cells, wide in zip(rows, spaced, strict=True)]
    if len(rows) == 2 and len(rows[0]) >= count and all(map(_UNIT.fullmatch, rows[1])):
        units = [cell.strip("()[]-") for cell in rows.pop()]
        rows[0] = [
            f"{own} ({unit})" if unit else own for own, unit in zip(rows[0], units + [""] * len(rows[0]), strict=False)
        ]
    fits = rows and (len(rows[-1]) == count or (len(rows[-1]) > count and delimiter != " "))
    titles = rows[-1] if fits else [""] * count
    return [own if own and titles.count(own) == 1 else f"{own} column {at}".strip() for at, own in enumerate(titles, 1)]


@attrs.frozen(eq=False)
class _Columns(Mapping[str, FloatArray]):
    """A column is read when it is asked for, so flaws in the others do no harm."""

    _file: TextFile
    _start: int
    _titles: list[str]
    _delimiter: str
    _decimal: str | None
    _sample: list[list[str]]

    def __iter__(self) -> Iterator[str]:
        return iter(self._titles)

    def __len__(self) -> int:
        return len(self._titles)

    def __getitem__(self, title: str) -> FloatArray:
        if title not in self._titles:
            raise KeyError(title)
        file, index = self._file, self._titles.index(title)
        flags = self._sample[0][index:] and self._sample[0][index].casefold() in _FLAGS
        kinds: list[Kind] = ["skip"] * len(self)
        if 2 * sum(is_number(row[0]) for row in self._sample if row) >= len(self._sample):
            # A word in a column of times marks a row that is no sample.
            kinds[0] = "number"
        kinds[index] = "text" if flags else "number"
        try:
            cells = (cell for row in self._sample for cell in row)
            decimal = self._decimal or find_decimal_mark(cells, self._delimiter, "signal.decimal (or --decimal)")
        except FatigueError as error:
            raise FatigueError(f"{file.path}: {error}") from None
        layout = Layout(self._titles, kinds, self._delimiter, decimal, self._decimal is not None, "signal.decimal")
        rows = read_rows(file, self._start, len(file.data), layout, self._judge)
        check_last_row(file, rows)
        while len(rows) > 1 and SUMMARY_ROW.match(file.line_at(int(rows.starts[-1]))[0]):
            self._leave_out(int(rows.starts[-1]))
            rows = rows.take(slice(-1))
        if not flags:
            return rows.columns[index]
        values = np.array([_FLAGS.get(cell.casefold(), np.nan) for cell in rows.columns[index]])
        if np.isnan(values).any():
            raise file.error(rows.starts[np.isnan(values).argmax()], f"{title} is neither true nor false")
        return values

    def _judge(self, offset: int, line: str, cells: list[str]) -> list[str] | Literal["skip"]:
        if SUMMARY_ROW.match(line):
            self._leave_out(offset)
        return "skip" if _COMMENT.match(line) or SUMMARY_ROW.match(line) or cells == self._titles else cells

    def _leave_out(self, offset: int) -> None:
        warn(f"{self._file.path.name}: left out a summary row at line {self._file.line_number(offset)}.")
