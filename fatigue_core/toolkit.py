"""Helpers for writing models that behave like the bundled ones."""

from ._arrays import FloatArray, IntArray
from ._chunks import thread_count
from ._errors import Range, choose
from ._files import staged
from ._jit import kernel
from ._ledger import note_input, warn
from ._progress import progress
from ._signals import read_signals
from ._text import peek_text, read_utf8

__all__ = [
    "FloatArray",
    "IntArray",
    "Range",
    "choose",
    "kernel",
    "note_input",
    "peek_text",
    "progress",
    "read_signals",
    "read_utf8",
    "staged",
    "thread_count",
    "warn",
]
