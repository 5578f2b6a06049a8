"""Loops run from their stored machine code: with the right values, and never from a stale or damaged file."""

import importlib.util
import math
import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fatigue_plugins.backends._shared import loops
from fatigue_plugins.backends._text import scan

SOURCE = """
import math
from fatigue_plugins.backends._shared.loops import loop

@loop
def weighted(value, weight):
    return {factor} * math.sqrt(value) * weight

@loop
def total(table, weight, skip, first_only):
    found, count = 0.0, 0
    for row in range(skip, 1 if first_only else len(table)):
        found, count = found + weighted(table[row, 1], weight), count + 1
    return found, count, found > 20

@loop
def turn(values):
    values[0] = math.atan2(values[0], values[1])

@loop
def checked(value):
    if value < 0:
        raise ValueError
"""
TABLE = np.array([[1.0, 4, 9], [16, 25, 36], [49, 64, 81]])


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Imports the loops as a new process would."""
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (path := tmp_path / "own.py").write_text(SOURCE.format(factor=1), encoding="utf-8")

    def imported():
        spec = importlib.util.spec_from_file_location("own", path)
        spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
        monkeypatch.setitem(sys.modules, "own", module)
        return module

    return imported


def test_each_layout_and_kind_of_number(fresh):
    total = fresh().total
    assert total(TABLE, 2.0, 0, False) == (30, 3, True)
    assert total(TABLE, np.float32(2), np.int32(1), np.False_) == (26, 2, True)
    assert total(TABLE, 2.0, 0, True) == (4, 1, False)
    assert total(TABLE.T, 1.0, 0, False) == (15, 3, False)
    assert total(TABLE.astype(np.int32)[::-2, 1:], 1.0, 0, False) == (12, 2, False)
    with pytest.raises(TypeError, match="not list"):
        total([[1.0, 4.0]], 1.0, 0, False)


def test_a_later_process_needs_no_numba(fresh, tmp_path):
    fresh().total(TABLE, 2.0, 0, False)
    code = "import sys, numpy, own; print(*own.total(numpy.full((2, 2), 9.0), 2.0, 0, False), 'numba' in sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["12.0", "2", "False", "False"]


def test_a_damaged_or_stale_file_is_compiled_anew(fresh, tmp_path):
    assert fresh().weighted(4.0, 1.0) == 2
    (stored,) = tmp_path.glob("__pycache__/*.code")
    whole = stored.read_bytes()
    stored.write_bytes(whole[: len(whole) // 2])
    assert fresh().weighted(4.0, 1.0) == 2
    (tmp_path / "own.py").write_text(SOURCE.format(factor=3), encoding="utf-8")
    os.utime(tmp_path / "own.py", (1e9, 1e9))
    assert fresh().weighted(4.0, 1.0) == 6


def test_with_nowhere_to_write(fresh, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "own.py"))
    assert fresh().weighted(4.0, 1.0) == 2


def test_code_that_cannot_stand_alone_is_left_to_numba(fresh, tmp_path, monkeypatch):
    fresh().turn(values := np.ones(2))
    assert values[0] == pytest.approx(math.pi / 4)
    monkeypatch.setattr(loops, "program_of", lambda *_: None)
    assert fresh().total(TABLE, 2.0, 0, False) == (30, 3, True)
    assert not list(tmp_path.glob("__pycache__/*.code"))


def test_an_exception_is_not_lost(fresh):
    checked = fresh().checked
    assert checked(1) is None
    with pytest.raises((RuntimeError, ValueError)):
        checked(-1)


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.lists(st.from_regex(r"[-+]?[0-9]{1,12}(\.[0-9]{0,18})?([eE]-?[0-9]{1,2})?", fullmatch=True), min_size=1))
def test_the_scanner_reads_numbers_as_python_does(cells):
    data = np.frombuffer(",".join(cells).encode(), np.uint8)
    values, counts, starts = np.zeros(len(cells)), np.zeros(1, np.int64), np.zeros(1, np.int64)
    assert scan.scan_fields(data, 0, len(data), values, counts, starts) == (len(cells), 1, -1)
    for cell, value in zip(cells, values, strict=True):
        # Digits after the eighteenth are dropped.
        assert value == pytest.approx(float(cell), rel=3e-16 * (sum(map(str.isdigit, cell)) > 18), abs=0)
