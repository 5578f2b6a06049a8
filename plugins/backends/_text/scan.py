"""Compiled scanning of text."""

from fractions import Fraction
from typing import Any

import numpy as np

from .._shared.loops import loop

SKIP, NUMBER, TEXT = 0, 1, 2
SPAN = 4096
"""A text field is stored as start * SPAN + length."""
RECENT_TEXTS = 8
_SPACE, _TAB, _NEWLINE, _QUOTE, _PLUS, _MINUS, _ZERO, _HASH = b' \t\n"+-0#'
_E, _D, _COMMA, _POINT, _STAR = b"ed,.*"
_ONES = np.uint64(0x0101010101010101)
_TENS = 10 ** np.arange(9, dtype=np.int64)

_MAX_POWER = 280
_exact_powers = [Fraction(10) ** power for power in range(-_MAX_POWER, _MAX_POWER + 1)]
_POWER_HEADS = np.array([float(power) for power in _exact_powers])
_POWER_TAILS = np.array([float(power - Fraction(float(power))) for power in _exact_powers])


@loop
def _scaled(digits: int, power: int) -> float:
    """digits * 10**power, rounded as ``float()`` would round it."""
    # This is exact up to 2**53, but a limit amid the sizes of full-length numbers would be a branch hard to predict.
    if digits < 10**14 and -22 <= power <= 22:
        exact = _POWER_HEADS[_MAX_POWER + abs(power)]
        return digits * exact if power >= 0 else digits / exact
    if abs(power) > _MAX_POWER:
        return 0.0 if digits == 0 else digits * 10.0 ** float(power)
    # Dekker's exact product of two doubles, plus the parts of either factor that a double cannot hold.
    a, b = float(digits), _POWER_HEADS[_MAX_POWER + power]
    a_high, b_high = 134217729.0 * a, 134217729.0 * b
    a_high, b_high = a_high - (a_high - a), b_high - (b_high - b)
    a_low, b_low = a - a_high, b - b_high
    error = ((a_high * b_high - a * b) + a_high * b_low + a_low * b_high) + a_low * b_low
    return a * b + (error + a * _POWER_TAILS[_MAX_POWER + power] + (digits - np.int64(a)) * b)


@loop
def _eight_digits(data: Any, at: int) -> tuple[int, int]:
    """The value and the number of the digits that lead the eight bytes at ``at``, found without a branch."""
    word = np.uint64(0)
    for byte in range(8):
        word |= np.uint64(data[np.uint64(at) + np.uint64(byte)]) << np.uint64(8 * byte)
    word ^= np.uint64(_ZERO) * _ONES
    # The top bit of each byte that is over 9. A carry spoils only those after the first.
    others = ((word + np.uint64(0x76) * _ONES) | word) & np.uint64(0x80) * _ONES
    count = (((others - np.uint64(1)) & ~others) >> np.uint64(7) & _ONES) * _ONES >> np.uint64(56)
    # Twice, as a shift by all 64 bits is undefined. Then pairs, fours and all eight are joined.
    half = np.uint64(32) - np.uint64(4) * count
    word = word << half << half
    word = (word * np.uint64(10) + (word >> np.uint64(8))) & np.uint64(0x00FF00FF00FF00FF)
    word = (word * np.uint64(100) + (word >> np.uint64(16))) & np.uint64(0x0000FFFF0000FFFF)
    word = (word * np.uint64(10_000) + (word >> np.uint64(32))) & np.uint64(0xFFFFFFFF)
    return np.int64(word), np.int64(count)  # type: ignore[return-value]


@loop
def _more_digits(data: Any, at: int, end: int, digits: int) -> tuple[int, int, int]:
    """``digits`` extended by those at ``at``, how many did not fit in 64 bits, and the position after them."""
    dropped = 0
    while at + 8 <= end and digits < 9 * 10**10:
        value, count = _eight_digits(data, at)
        digits, at = digits * _TENS[np.uint64(count)] + value, at + count
        if count < 8:
            return digits, dropped, at
    while at < end:
        digit: Any = np.int64(data[np.uint64(at)]) - _ZERO
        if np.uint64(digit) > np.uint64(9):
            break
        if digits >= 9 * 10**17:
            dropped += 1
        else:
            digits = 10 * digits + digit
        at += 1
    return digits, dropped, at


def parse_number(data: Any, at: int, end: int, decimal: int) -> tuple[float, int]:
    """The number that starts at ``at`` and the position after it, which is −1 if there is none."""
    if at >= end:
        return 0.0, -1
    negative = data[at] == _MINUS
    first = at + (negative | (data[at] == _PLUS))
    digits, dropped, at = _more_digits(data, first, end, 0)
    power, count = dropped, at - first
    if at < end and data[at] == decimal:
        first = at + 1
        digits, dropped, at = _more_digits(data, first, end, digits)
        power, count = power - (at - first - dropped), count + at - first
    if count == 0:
        return 0.0, -1
    if at < end and (data[at] | 32 == _E or data[at] | 32 == _D):
        at += 1
        sign = -1 if at < end and data[at] == _MINUS else 1
        if at < end and (sign < 0 or data[at] == _PLUS):
            at += 1
        first, exponent = at, 0
        while at < end and _ZERO <= data[at] <= _ZERO + 9:
            exponent = min(10 * exponent + data[at] - _ZERO, 99999)
            at += 1
        if at == first:
            return 0.0, -1
        power += sign * exponent
    value = _scaled(digits, power)
    return value * (1 - 2 * negative), at


parse_number = loop(parse_number, forceinline=True)


@loop
def _after_blanks(data: Any, at: int, end: int, delimiter: int) -> int:
    while at < end:
        byte = data[np.uint64(at)]
        if byte != _SPACE and (byte != _TAB or delimiter == _TAB):
            break
        at += 1
    return at


@loop
def _field_end(data: Any, at: int, end: int, delimiter: int) -> int:
    """Where the field that starts at ``at`` ends, or −1 if its quote is left open."""
    quoted = at < end and data[at] == _QUOTE
    inside = False
    while at < end:
        byte = data[np.uint64(at)]
        if byte == _NEWLINE or (not inside and (byte == delimiter or (delimiter == _SPACE and byte == _TAB))):
            break
        inside ^= quoted and byte == _QUOTE
        at += 1
    return -1 if inside else at


@loop
def _text_span(data: Any, start: int, length: int, recent: Any) -> int:
    """The span of an equal, recent field if there is one, so that few distinct spans need decoding."""
    for span in recent[1:]:
        if span % SPAN == length:
            other, same = span // SPAN, 0
            while same < length and data[np.uint64(other + same)] == data[np.uint64(start + same)]:
                same += 1
            if same == length:
                return span
    recent[1 + recent[0] % RECENT_TEXTS] = start * SPAN + length
    recent[0] += 1
    return start * SPAN + length


@loop
def scan_rows(
    data: Any,
    at: int,
    end: int,
    delimiter: int,
    decimal: int,
    kinds: Any,
    values: Any,
    starts: Any,
    recent: Any,
    row: int,
) -> tuple[int, int]:
    """Read plain rows into ``values[:, row:]``, until a line is not a plain row.

    Returns the next row and the start of the first unread line. A blank as delimiter means any run of blanks.
    ``recent`` is scratch space: zeros, 1 + RECENT_TEXTS for each column.
    """
    while at < end and row < len(starts):
        line = at
        at = _after_blanks(data, at, end, delimiter)
        if at == end or data[at] == _NEWLINE:
            at = min(at + 1, end)
            continue
        if data[at] == _HASH:
            return row, line
        slot = 0
        for column in range(len(kinds)):
            if column > 0 and delimiter != _SPACE:
                if at == end or data[at] != delimiter:
                    return row, line
                at = _after_blanks(data, at + 1, end, delimiter)
            if kinds[column] == NUMBER:
                quoted = at < end and data[at] == _QUOTE
                mark = decimal if quoted or decimal != delimiter else _NEWLINE + 256
                values[slot, row], stop = parse_number(data, at + quoted, end, mark)
                if quoted:
                    stop = stop + 1 if 0 <= stop < end and data[stop] == _QUOTE else -1
            else:
                stop = _field_end(data, at, end, delimiter)
                if stop - at >= SPAN or (stop == at and delimiter == _SPACE):
                    return row, line
                if kinds[column] == TEXT and stop >= 0:
                    values[slot, row] = _text_span(data, at, stop - at, recent[column])
            if stop < 0:
                return row, line
            slot += kinds[column] != SKIP
            at = _after_blanks(data, stop, end, delimiter)
            if delimiter == _SPACE and at == stop and at < end and data[at] != _NEWLINE:
                return row, line
        while at < end and (data[at] == delimiter or data[at] == _SPACE):
            at += 1
        if at < end and data[at] != _NEWLINE:
            return row, line
        starts[row] = line
        row += 1
        at = min(at + 1, end)
    return row, at


@loop
def scan_fields(data: Any, at: int, end: int, values: Any, counts: Any, starts: Any) -> tuple[int, int, int]:
    """Read a deck's lines of comma-separated numbers, of any length. An empty field gives NaN.

    Returns the number of values and of lines, and the start of the first line that holds something else, or −1.
    """
    size, lines = 0, 0
    while at < end:
        line, first, filled = at, size, size
        at = _after_blanks(data, at, end, _COMMA)
        if at < end and data[at] == _STAR:
            while at < end and data[at] != _NEWLINE:
                at += 1
        while at < end and data[at] != _NEWLINE:
            values[size] = np.nan
            if data[at] != _COMMA:
                values[size], at = parse_number(data, at, end, _POINT)
                if at < 0:
                    return first, lines, line
                at = _after_blanks(data, at, end, _COMMA)
                if at < end and data[at] != _COMMA and data[at] != _NEWLINE:
                    return first, lines, line
                filled = size + 1
            size += 1
            if at < end and data[at] == _COMMA:
                at = _after_blanks(data, at + 1, end, _COMMA)
        size, at = filled, at + 1
        if size > first:
            counts[lines], starts[lines] = size - first, line
            lines += 1
    return size, lines, -1
