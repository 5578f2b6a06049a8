"""Helpers for writing models that behave like the bundled ones."""

from ._arrays import FloatArray, IntArray, connected
from ._chunks import thread_count
from ._errors import Range, choose
from ._files import staged
from ._jit import kernel
from ._ledger import note_input, warn
from ._load import checked_signal
from ._memo import once_per_file
from ._progress import progress
from ._signals import read_signals
from ._tensors import as_components, as_matrices, own_axes, principal_values
from ._text import peek_text, read_utf8

__all__ = [
    "FloatArray",
    "IntArray",
    "Range",
    "as_components",
    "as_matrices",
    "checked_signal",
    "choose",
    "connected",
    "kernel",
    "note_input",
    "once_per_file",
    "own_axes",
    "peek_text",
    "principal_values",
    "progress",
    "read_signals",
    "read_utf8",
    "staged",
    "thread_count",
    "warn",
]
