"""Compiled splitting of an ASCII .fil file into records."""

from typing import Any

import numpy as np

from .._shared.loops import loop
from .._text.scan import parse_number

_STAR, _SPACE, _NEWLINE, _POINT, _ZERO, _INTEGER, _FLOAT, _SINGLE, _TEXT = b"* \n.0IDEA"
LINE = 80


def join_lines(data: Any, lines: int) -> Any:
    """The text without its line breaks. An editor may have trimmed or added trailing blanks; that is undone."""
    joined = np.empty(len(data) + LINE * lines, np.uint8)
    return joined[: _join(data, joined)]


@loop
def _join(data: Any, joined: Any) -> int:
    size, column = 0, 0
    for byte in data:
        if byte != _NEWLINE:
            joined[size] = byte
            size += 1
            column += 1
        else:
            while column > LINE and joined[size - 1] == _SPACE:
                size, column = size - 1, column - 1
            padding = LINE - column if 0 < column < LINE else 0
            for at in range(size, size + padding):
                joined[at] = _SPACE
            size, column = size + padding, 0
    return size


def split_records(text: Any) -> tuple[Any, Any, int]:
    """All items as floats (for text, its offset), the first item of each record, and where a fault is, or −1."""
    items, records = np.empty(len(text) // 4 + 1), np.empty(len(text) // 9 + 2, np.int64)
    item, record, fault = _split(text, items, records)
    return items[:item], records[: record + 1], fault


@loop
def _split(text: Any, items: Any, records: Any) -> tuple[int, int, int]:
    item, record, at, end = 0, 0, 0, len(text)
    while at < end:
        mark = text[at]
        if mark == _SPACE:
            at += 1
            continue
        if mark == _STAR:
            if record and (item - records[record - 1] < 2 or items[records[record - 1]] != item - records[record - 1]):
                break
            records[record] = item
            record += 1
            at += 1
            continue
        if mark == _INTEGER and at + 3 < end:
            tens = 0 if text[at + 1] == _SPACE else text[at + 1] - _ZERO
            first, stop = at + 3, at + 3 + 10 * tens + text[at + 2] - _ZERO
        elif mark in (_FLOAT, _SINGLE):
            first, stop = at + 1, at + 23
        else:
            first, stop = at + 1, at + 9
        if not record or not first < stop <= end:
            break
        if mark == _TEXT:
            items[item] = first
        elif mark in (_INTEGER, _FLOAT, _SINGLE):
            value, after = parse_number(text, first + (text[first] == _SPACE), stop, _POINT)
            if after == stop - 4:
                # Fortran drops the letter of a three-digit exponent.
                exponent, after = parse_number(text, after, stop, _POINT)
                value *= 10.0**exponent
            if after != stop and mark == _INTEGER:
                break
            items[item] = value if after == stop else np.nan
        else:
            break
        item += 1
        at = stop
    records[record] = item
    return item, record, at if at < end else -1
